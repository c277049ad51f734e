"""Wide exponents, limits on time and memory, Ctrl-C and bad arguments."""

import signal
import threading
from math import comb, perm

import pytest
from flint import fmpq
from groebner_cases import ideal_of, matches_reference, order_of

import holorec as hr
from holorec.algebra.engine import Order, Ring, groebner_basis, normal_forms

WEYL = Ring(2, weyl_pairs=((0, 1),))


def power(size, position, exponent):
    return 0, tuple(exponent * (k == position) for k in range(size))


def tower(size, exponent):
    """x_k - x_(k+1)^exponent in the lexicographic order, which makes x_0 a huge power of the last one."""
    order = Order(tuple(power(size, k, 1)[1] for k in range(size)))
    return order, [{power(size, k, 1): 1, power(size, k + 1, exponent): -1} for k in range(size - 1)]


@pytest.mark.parametrize("modulus", [None, 32003, 2**61 - 1])
@pytest.mark.parametrize(("size", "exponent"), [(8, 2), (8, 3), (3, 200), (4, 33)])
def test_exponents_that_outgrow_their_fields_get_wider_ones(size, exponent, modulus):
    order, generators = tower(size, exponent)
    ring, minus_one = Ring(size, modulus=modulus), modulus - 1 if modulus else -1
    highest = power(size, size - 1, exponent ** (size - 1))
    assert groebner_basis(ring, order, generators)[-1] == {power(size, 0, 1): 1, highest: minus_one}
    assert normal_forms(ring, order, generators, [{power(size, 0, 1): 1}]) == [{highest: 1}]


def test_an_exponent_beyond_the_widest_field_is_refused():
    largest = 2**31 - 1
    order, generators = tower(2, largest)
    assert groebner_basis(Ring(2), order, generators) == generators
    with pytest.raises(hr.LimitError, match="exponent"):
        normal_forms(Ring(2), order, generators, [{(0, (1, 1)): 1}])
    with pytest.raises(hr.LimitError, match="exponent"):
        groebner_basis(Ring(2), order, [*generators, {(0, (1, 1)): 1}])


def test_weights_of_any_size_are_compared_exactly():
    large = 2**63 - 1
    element = {(0, (0, 5, 0)): 1, (0, (5, 0, 0)): 2, (0, (0, 0, 6)): 3, (0, (2, 3, 0)): 4}
    [result] = normal_forms(Ring(3), Order(((large - 1, large, 0),)), [], [element])
    assert list(result.values()) == [1, 4, 2, 3]


def test_high_powers_commute_exactly():
    # Dx^k x^k, less its leading term, is what x^k Dx^k reduces to by x^k; likewise for shifts.
    k = 90
    [rest] = normal_forms(Ring(3, ((0, 1),)), Order(), [{(0, (k, 0, 1)): 1}], [{(0, (k, k, 1)): 1}])
    assert rest == {(0, (k - j, k - j, 1)): -comb(k, j) * perm(k, j) for j in range(1, k + 1)}
    [rest] = normal_forms(Ring(2, (), ((0, 1),)), Order(), [{(0, (k, 0)): 1}], [{(0, (k, 7)): 1}])
    assert rest == {(0, (k - j, 7)): -comb(k, j) * 7**j for j in range(1, k + 1)}


@pytest.mark.parametrize("proof", [True, False])
@pytest.mark.parametrize("bits", [62, 64, 4096, 4097, 8192, 20000])
def test_long_coefficients(bits, proof):
    a, b = 2**bits - 1, -(3 ** (bits // 2))
    x, y, one = (0, (1, 0)), (0, (0, 1)), (0, (0, 0))
    basis = groebner_basis(Ring(2), Order(), [{x: a, y: b, one: 1}, {x: 1, y: 1}], proof=proof)
    assert basis == [{y: 1, one: fmpq(1, b - a)}, {x: 1, one: fmpq(1, a - b)}]


def test_empty_and_constant_input():
    one = {(0, (0, 0)): 1}
    assert groebner_basis(WEYL, Order(), []) == groebner_basis(WEYL, Order(), [{}, {(0, (1, 1)): 0}]) == []
    assert groebner_basis(Ring(0), Order(), [{(1, ()): 3}]) == [{(1, ()): 1}]
    assert normal_forms(WEYL, Order(), [], []) == []
    assert normal_forms(WEYL, Order(), [one], [{}, {(0, (3, 4)): fmpq(1, 3)}]) == [{}, {}]


def endless(modulus=None, **options):
    """The cyclic 12-roots problem, which no machine finishes during a test."""
    names = [f"x{k}" for k in range(12)]
    sums = ["+".join("*".join((names * 2)[k : k + length]) for k in range(12)) for length in range(1, 12)]
    algebra = hr.OreAlgebra(parameters=names, modulus=modulus)
    return algebra.ideal([*sums, "*".join(names) + "-1"]).groebner_basis(**options)


def still_works():
    return matches_reference("small-weyl", ideal_of("small-weyl").groebner_basis(**order_of("small-weyl")))


@pytest.mark.parametrize(("modulus", "threads"), [(None, 1), (32003, 3), (2**61 - 1, 2)])
def test_timeout(modulus, threads):
    with pytest.raises(hr.TimeLimitError):
        endless(modulus, timeout=0.15, threads=threads)
    assert still_works()


@pytest.mark.parametrize("threads", [1, 3])
def test_ctrl_c(threads):
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            endless(32003, threads=threads, timeout=60)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert still_works()


def test_memory_limit():
    with pytest.raises(hr.MemoryLimitError):
        endless(memory_limit=5_000_000)
    assert still_works()


@pytest.mark.parametrize(
    ("modulus", "proof"), [(None, True), (None, False), (32003, True), (2**61 - 1, True)]
)
def test_memory_may_run_out_at_any_point(modulus, proof):
    ideal, order = ideal_of("small-mixed", modulus), order_of("small-mixed")
    refusals = 0
    for limit in range(1, 10**7, 499):
        try:
            basis = ideal.groebner_basis(**order, proof=proof, memory_limit=limit)
            break
        except hr.MemoryLimitError:
            refusals += 1
    assert refusals > 50
    assert matches_reference("small-mixed", basis)


def test_huge_commutation_factors_count_as_memory():
    with pytest.raises(hr.MemoryLimitError):
        groebner_basis(WEYL, Order(), [{(0, (10**6, 0)): 1}, {(0, (0, 10**6)): 1}], memory_limit=10**7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Ring(2, modulus=15), "not a prime"),
        (lambda: Ring(2, modulus=2**89 - 1), "too large"),
        (lambda: Ring(2, ((0, 2),)), "distinct positions"),
        (lambda: Ring(3, ((0, 1),), ((1, 2),)), "distinct positions"),
        (lambda: Ring(10**6), "generators"),
        (lambda: Order(((1, 1),), ((0,), (1,))), "one row for each"),
        (lambda: Order(((2**63, 1),)), "too large"),
        (lambda: groebner_basis(WEYL, Order(((1,),)), []), "each of the 2 generators"),
        (lambda: groebner_basis(WEYL, Order(((1, 1),), ((0,),)), [{(1, (0, 0)): 1}]), "2 components"),
        (lambda: groebner_basis(WEYL, Order(((-1, 0),)), []), "commutation"),
        (lambda: groebner_basis(Ring(3, ((1, 2),), (), 0), Order(), []), "commutation"),
        (lambda: groebner_basis(Ring(3, (), ((1, 2),), 0), Order(), []), "commutation"),
        (lambda: groebner_basis(WEYL, Order(), [{(0, (1,)): 1}]), "2 exponents"),
        (lambda: groebner_basis(WEYL, Order(), [{(0, (1, -1)): 1}]), "2 exponents"),
        (lambda: groebner_basis(WEYL, Order(), [{(0, (2**31, 0)): 1}]), "too large"),
        (lambda: groebner_basis(WEYL, Order(), [{(10**9, (0, 0)): 1}]), "components"),
        (lambda: groebner_basis(Ring(1, modulus=5), Order(), [{(0, (1,)): fmpq(1, 5)}]), "denominator"),
        (lambda: groebner_basis(WEYL, Order(), [], threads=0), "threads"),
        (lambda: groebner_basis(WEYL, Order(), [], timeout=-1), "timeout"),
        (lambda: groebner_basis(WEYL, Order(), [], memory_limit=0), "memory_limit"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(hr.InputError, match=message):
        call()
