"""Random ideals and modules against the plain Buchberger algorithm."""

import random

import pytest
from flint import fmpq, fmpz
from plain_buchberger import from_field, plain_basis, remainder, to_field

from holorec.algebra.engine import Order, Ring, groebner_basis, normal_forms

MODULI = [None, None, None, 2, 3, 32003, 2**31 - 1, 2**31 + 11, 2**63 - 25]
TINY_PRIMES = tuple(n for n in range(300, 1, -1) if fmpz(n).is_prime())
# (Weyl pairs, shift pairs, central generators)
ALGEBRAS = [(1, 0, 0), (0, 1, 0), (1, 0, 1), (0, 1, 1), (2, 0, 0), (0, 2, 0), (1, 1, 0), (0, 0, 3)]


def random_element(rng, ring, rank, degree):
    element = {}
    for _ in range(rng.randint(2, 3)):
        exponents = [0] * ring.size
        for _ in range(degree if ring.homogenizer is not None else rng.randint(1, degree)):
            exponents[rng.randrange(ring.size)] += 1
        value = rng.choice([-3, -2, -1, 1, 2, 5, 10**12 + 39])
        element[rng.randrange(rank), tuple(exponents)] = (
            value if ring.modulus else fmpq(value, rng.randint(1, 3))
        )
    return element


def random_problem(seed):
    rng = random.Random(seed)
    weyl, shift, central = rng.choice(ALGEBRAS)
    homogenized = rng.random() < 0.3
    size = 2 * (weyl + shift) + central
    positions = rng.sample(range(size), size)
    pairs = tuple((positions[2 * k], positions[2 * k + 1]) for k in range(weyl + shift))
    ring = Ring(
        size + homogenized, pairs[:weyl], pairs[weyl:], size if homogenized else None, rng.choice(MODULI)
    )
    rank = rng.choice([1, 1, 2, 3])
    weights = [[rng.randint(0, 2) for _ in range(size)] + [0] * homogenized for _ in range(rng.randint(0, 2))]
    if homogenized and weights:
        for x, dx in ring.weyl_pairs:
            weights[0][x] = -weights[0][dx]
    offsets = [[rng.randint(0, 2) for _ in range(rank)] for _ in weights]
    if rng.random() < 0.3:
        weights.insert(0, [0] * ring.size)
        offsets.insert(0, [-k for k in range(rank)])
    order = Order(tuple(map(tuple, weights)), tuple(map(tuple, offsets)))
    count = 2 + (rank > 1 and rng.random() < 0.5)
    return ring, order, [random_element(rng, ring, rank, rng.randint(2, 3)) for _ in range(count)], rank


def listed(elements):
    return [list(element.items()) for element in elements]


@pytest.mark.parametrize("group", range(6))
def test_bases_and_normal_forms_agree_with_the_plain_algorithm(group):
    compared = 0
    for seed in range(30 * group, 30 * group + 30):
        ring, order, generators, rank = random_problem(seed)
        expected = plain_basis(ring, order, generators, most_terms=90)
        if expected is None:
            continue
        for proof in (True, False):
            assert listed(groebner_basis(ring, order, generators, proof=proof)) == listed(expected), seed
        # Tiny primes are unlucky all the time, and only the proof can tell.
        assert groebner_basis(ring, order, generators, _first_primes=TINY_PRIMES) == expected, seed
        elements = [random_element(random.Random(seed + k), ring, rank, 4) for k in range(3)] + [
            {},
            *generators,
        ]
        divisors = [to_field(ring, element) for element in expected]
        rests = [from_field(ring, remainder(ring, order, divisors, to_field(ring, f))) for f in elements]
        assert listed(normal_forms(ring, order, expected, elements)) == listed(rests), seed
        compared += 1
    assert compared >= 15
