"""Far terms with one index, against closed forms and against unrolling."""

import math
import random

import flint
import pytest
from flint import arb, fmpq, fmpz, nmod

import holorec as hr
from holorec.precision import working_precision

APERY = hr.RecurrenceSystem("(n+2)^3*a(n+2) = (2n+3)*(17n^2+51n+39)*a(n+1) - (n+1)^3*a(n)")
FIBONACCI = hr.RecurrenceSystem("a(n+2) = a(n+1) + a(n)")
PRIME = 2**61 - 1


def apery_sum(n):
    total = term = fmpz(1)
    for k in range(n):
        term = term * ((n - k) * (n + k + 1)) ** 2 // (k + 1) ** 4
        total += term
    return total


def test_apery_in_each_arithmetic():
    n, precision = 14001, flint.ctx.prec
    true = apery_sum(n)
    exact = APERY.term(n, initial={0: 1, 1: 5})
    assert type(exact) is fmpq and exact == true
    assert APERY.term(n, [1, 5], modulus=PRIME) == nmod(true, PRIME)
    assert APERY.term(n, [nmod(1, PRIME), nmod(5, PRIME)]) == nmod(true, PRIME)
    ball = APERY.term(n, [1, 5], digits=50)
    assert ball.contains(true) and ball.rel_accuracy_bits() >= 167
    assert flint.ctx.prec == precision


def test_constant_and_telescoping_recurrences_go_any_distance():
    assert FIBONACCI.term(123457, [0, 1]) == fmpz.fib_ui(123457)
    assert FIBONACCI.term(2016 * 10**20 + 30, [0, 1], modulus=1009) == int(fmpz.fib_ui(30)) % 1009
    n = 10**15
    assert hr.RecurrenceSystem("a(n+1) = a(n) + (n+1)^2").term(n, [0]) == n * (n + 1) * (2 * n + 1) // 6
    assert hr.RecurrenceSystem("(n+1)*a(n+1) = (n+2)*a(n)").term(n, [fmpq(1, 3)]) == fmpq(n + 1, 3)


def test_a_high_order_is_unrolled():
    assert hr.RecurrenceSystem("a(n+500) = 2*a(n)").term(5007, lambda at: at[0]) == 7 * 2**10


def test_wilsons_theorem():
    assert hr.RecurrenceSystem("a(n+1) = (n+1)*a(n)").term(10**7 + 18, [1], modulus=10**7 + 19) == -1


def test_singular_indices_that_come_back_modulo_a_prime():
    prime, small = 1009, APERY.unroll(1008, [1, 5], modulus=1009)

    def by_lucas_congruence(index):
        return int(small[index[0] % prime] * small[index[0] // prime])

    assert APERY.term(9876, by_lucas_congruence, modulus=prime) == by_lucas_congruence((9876,))
    with pytest.raises(ValueError, match=r"do not determine a\(1009\)"):
        APERY.term(10**12, [1, 5], modulus=prime)


def outcome(job):
    try:
        return job()
    except hr.InputError as error:
        return getattr(error, "missing", "contradiction" if "contradict" in str(error) else error)


@pytest.mark.parametrize("seed", range(40))
def test_random_recurrences_do_what_unrolling_does(seed):
    rng = random.Random(seed)

    def polynomial():
        return f"({rng.randint(-3, 3)}*n + {rng.randint(1, 4)})"

    order, index = rng.randint(1, 3), rng.randint(540, 620)
    lead = rng.choice(["1", "(n+1)", f"(n-{rng.randint(0, 620)})", "(2n-7)*(n-505)", "(n-3)*(n-510)"])
    right = [f"{polynomial()}*a(n+{k})" for k in range(order)] + [polynomial()] * rng.randint(0, 1)
    system = hr.RecurrenceSystem(f"{lead}*a(n+{order}) = {' + '.join(right)}")
    modulus = rng.choice([None, PRIME, PRIME, 331])
    for initial in [lambda at: fmpq(at[0] + 1, 3), {0: 1}, {k: k + 1 for k in range(order)}]:
        expected = outcome(lambda: system.unroll(index, initial, modulus=modulus)[index])  # noqa: B023
        found = outcome(lambda: system.term(index, initial, modulus=modulus))  # noqa: B023
        assert found == expected


def test_far_singular_index():
    system = hr.RecurrenceSystem("(n-50000)*a(n+1) = a(n)")
    with pytest.raises(ValueError, match=r"do not determine a\(50001\)"):
        system.term(60000, {0: 0})
    with pytest.raises(ValueError, match=r"contradict.*a\(50001\)"):
        system.term(60000, {0: 1, 50001: 1})
    assert system.term(50011, {50001: 7}) == fmpq(7, math.factorial(10))
    beyond = hr.RecurrenceSystem("(n-10^9)*a(n+1) = (n+1-10^9)*a(n)")
    assert beyond.term(10**8, [10**9]) == 9 * 10**8


def test_several_recurrences_are_all_checked():
    system = hr.RecurrenceSystem(["(n-700)*(a(n+1) - 2*a(n)) = 0", "a(n+2) = 4*a(n)"])
    assert system.term(1000, {0: 3}) == 3 * 2**1000
    with pytest.raises(ValueError, match="contradict"):
        system.term(1000, [1, -2])


def test_extra_values_are_checked():
    assert FIBONACCI.term(2000, {0: 0, 1: 1, 1500: fmpz.fib_ui(1500)}) == fmpz.fib_ui(2000)
    for options in ({}, {"digits": 10}, {"modulus": PRIME}):
        with pytest.raises(ValueError, match=r"a\(1500\) = 7.* contradicts"):
            FIBONACCI.term(2000, {0: 0, 1: 1, 1500: 7}, **options)


def test_balls_keep_what_accuracy_they_can():
    with working_precision(1000):
        ratio = (1 - arb(5).sqrt()) / 2
        true = ratio**500
    ball = FIBONACCI.term(500, [1, ratio])
    assert ball.overlaps(true) and 280 < ball.rel_accuracy_bits() < 320
    assert FIBONACCI.term(500, [1, ratio], digits=60).rel_accuracy_bits() >= 200
    with pytest.raises(ValueError, match="too wide for 100 digits"):
        FIBONACCI.term(500, [1, ratio], digits=100)
    with pytest.raises(ValueError, match="too wide"):
        FIBONACCI.term(5000, [1, ratio], digits=10)


def test_digits_of_a_solution_that_others_outgrow():
    system = hr.RecurrenceSystem("3*a(n+2) = 10*a(n+1) - 3*a(n)")
    for index in (400, 9000):
        ball = system.term(index, [3, 1], digits=20)
        with working_precision(200):
            assert ball.overlaps(arb(3) ** (1 - index)) and ball.rel_accuracy_bits() >= 67
    assert hr.RecurrenceSystem("a(n+1) = a(n) - 1/3").term(3000, [1000], digits=20).is_zero()


@pytest.mark.parametrize("options", [{}, {"digits": 10}, {"modulus": PRIME}])
def test_hopeless_terms_are_refused_with_an_estimate(options):
    with pytest.raises(hr.LimitError, match="would take about"):
        APERY.term(10**17, [1, 5], **options)


@pytest.mark.parametrize("index", [-1, 1.5, (1, 2), "7"])
def test_bad_indices(index):
    with pytest.raises(hr.InputError, match="non-negative integer"):
        APERY.term(index, [1, 5])


@pytest.mark.parametrize("index", [10**17, 10**30])
def test_a_term_whose_exponent_is_beyond_doubles(index):
    term = FIBONACCI.term(index, [0, 1], digits=40)
    with flint.ctx.workprec(400):
        assert term.overlaps(((1 + arb(5).sqrt()) / 2) ** index / arb(5).sqrt())
    assert term.rel_accuracy_bits() > 133


@pytest.mark.parametrize("options", [{}, {"digits": 5}, {"modulus": 7}])
def test_an_index_too_long_to_print_is_refused(options):
    with pytest.raises(hr.LimitError, match=r"about 10\^5000"):
        hr.RecurrenceSystem("a(n+1) = (n+1)*a(n)").term(10**5000, [1], **options)
