"""Unlucky primes, forced on the engine. It takes one prime to lead, a second as a witness if there is no
proof, and then eight at a time."""

from math import prod

import pytest
from flint import fmpq, fmpz

from holorec.algebra.engine import Order, Ring, groebner_basis

WEYL = Ring(2, weyl_pairs=((0, 1),))
X, DX, ONE = (0, (1, 0)), (0, (0, 1)), (0, (0, 0))
E0, E1, E2 = ((component, (0, 0)) for component in range(3))
PRIMES = tuple(n for n in range(2**31 - 1, 2**31 - 1500, -2) if fmpz(n).is_prime())[:50]


def problems(bad):
    """Generators and their basis, which looks different modulo each factor of `bad`."""
    return {
        "a leading coefficient vanishes": ([{X: bad, DX: 1}], [{X: 1, DX: fmpq(1, bad)}]),
        "a denominator vanishes": ([{X: 1, DX: fmpq(1, bad)}], [{X: 1, DX: fmpq(1, bad)}]),
        "a lower term vanishes": ([{X: 1, DX: bad}], [{X: 1, DX: bad}]),
        "the rank drops": ([{X: 1, DX: 1}, {X: 1, DX: 1 + bad}], [{ONE: 1}]),
        "a pivot vanishes": (
            [{E0: 1, E1: 1, E2: 1}, {E0: 1, E1: 1 + bad, E2: 2}],
            [{E1: 1, E2: fmpq(1, bad)}, {E0: 1, E2: 1 - fmpq(1, bad)}],
        ),
        "an S-pair vanishes": ([{(0, (1, 1)): 1, ONE: bad - 1}, {(0, (0, 2)): 1}], [{ONE: 1}]),
        "a coefficient looks small": ([{X: 1, DX: bad + 1}], [{X: 1, DX: bad + 1}]),
    }


KINDS = list(problems(7))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("proof", [True, False])
@pytest.mark.parametrize("position", [0, 1, 2, 9, 12])
def test_one_unlucky_prime_is_noticed(kind, proof, position):
    generators, expected = problems(PRIMES[position])[kind]
    assert groebner_basis(WEYL, Order(), generators, proof=proof, _first_primes=PRIMES) == expected


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [2, 9, 17, 50])
def test_no_run_of_unlucky_primes_fools_the_proof(kind, count):
    generators, expected = problems(prod(PRIMES[:count]))[kind]
    assert groebner_basis(WEYL, Order(), generators, _first_primes=PRIMES) == expected


@pytest.mark.parametrize("kind", ["the rank drops", "an S-pair vanishes", "a coefficient looks small"])
def test_forced_primes_do_fool_a_run_without_proof(kind):
    """This is what makes the test above mean something."""
    generators, expected = problems(prod(PRIMES))[kind]
    assert groebner_basis(WEYL, Order(), generators, proof=False, _first_primes=PRIMES) != expected
    assert groebner_basis(WEYL, Order(), generators, proof=False) == expected


@pytest.mark.parametrize("linear", [(1, -2), (2, -1)], ids=["large multipliers", "large denominator"])
def test_the_proof_bounds_numbers_that_are_in_no_polynomial(linear):
    """2 and 1/2 are roots of x^2520 - 1 modulo each of these primes, and all coefficients are tiny."""
    primes = tuple(n for n in range(3, 2522) if fmpz(n).is_prime() and 2520 % (n - 1) == 0)
    x, one = (0, (1,)), (0, (0,))
    generators = [dict(zip((x, one), linear, strict=True)), {(0, (2520,)): 1, one: -1}]
    assert len(groebner_basis(Ring(1), Order(), generators, proof=False, _first_primes=primes)[0]) == 2
    assert groebner_basis(Ring(1), Order(), generators, _first_primes=primes) == [{one: 1}]
