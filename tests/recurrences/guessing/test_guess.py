"""Guessed recurrences against known ones, and refusals of data that show none."""

import math
import pickle
import random
from decimal import Decimal
from fractions import Fraction
from math import comb, factorial

import flint
import mpmath
import numpy as np
import pytest
from flint import arb, fmpq, nmod

import holorec as hr

SHIFTS = hr.ShiftAlgebra("n")
APERY = SHIFTS("(n+2)^3*Sn^2 - (2n+3)*(17n^2+51n+39)*Sn + (n+1)^3")
CATALAN = SHIFTS("(n+2)*Sn - (4n+2)")


def apery(n):
    return sum((comb(n, k) * comb(n + k, k)) ** 2 for k in range(n + 1))


def catalan(n):
    return comb(2 * n, n) // (n + 1)


def delannoy(i, j):
    return sum(comb(i, k) * comb(j, k) * 2**k for k in range(min(i, j) + 1))


def first(function, count):
    return list(map(function, range(count)))


def test_known_operators_and_the_count_of_spare_terms():
    system = hr.guess(first(apery, 20))
    assert isinstance(system, hr.RecurrenceSystem) and system.operators == [APERY]
    assert system.is_guessed and system.spare_terms == 7
    assert "guessed and not proven, confirmed by 7 spare terms" in repr(system)
    assert hr.guess(first(factorial, 6)).operators == [SHIFTS("Sn - n - 1")]


def test_one_term_too_few_is_refused_and_the_error_says_so():
    assert hr.guess(first(apery, 16)).operators == [APERY]
    with pytest.raises(
        hr.InputError, match=r"order 2 up to degree 2.*1 more term would allow order 2 with degree 3"
    ):
        hr.guess(first(apery, 15))


@pytest.mark.parametrize(
    "convert",
    [
        tuple,
        iter,
        np.array,
        lambda values: dict(enumerate(values)),
        lambda values: {(n,): fmpq(value, 7) for n, value in enumerate(values) if n},
        lambda values: [value / 3 for value in values],
        lambda values: [mpmath.mpf(value) * mpmath.pi for value in values],
        lambda values: [Decimal(value) / 7 for value in values],
        lambda values: [value * arb(2).sqrt() for value in values],
        lambda values: [*values[:9], None, *values[10:]],
        lambda values: hr.Table("n", len(values) - 1, list(map(fmpq, values))),
    ],
)
def test_forms_of_data(convert):
    precision = flint.ctx.prec
    assert hr.guess(convert(first(catalan, 20))).operators == [CATALAN]
    assert flint.ctx.prec == precision


@pytest.mark.parametrize(
    "function",
    [
        lambda n: catalan(n - 5) if n >= 5 else 0,
        lambda n: 0 if n % 2 else catalan(n // 2),
        lambda n: apery(n // 3) if n % 3 == 1 else 0,
        lambda n: comb(20, n),
        lambda n: sum(Fraction(1, k * k) for k in range(1, n + 1)),
        lambda n: 7 if n == 3 else 2**n,
    ],
)
def test_the_guess_extends_the_data(function):
    table = hr.guess(first(function, 70)).unroll(100)
    assert [Fraction(int(value.p), int(value.q)) for value in table.values()] == first(function, 101)


def test_data_that_start_late():
    system = hr.guess({n: fmpq(1, n) for n in range(1, 20)})
    assert system.term(1000, {0: 0, 1: 1}) == fmpq(1, 1000)


@pytest.mark.parametrize("seed", range(6))
def test_random_recurrences_are_found_again(seed):
    rng = random.Random(seed)
    order, degree = rng.randint(1, 4), rng.randint(1, 4)
    terms = [f"{rng.randint(1, 10**6)}*n^{d}*Sn^{k}" for k in range(order + 1) for d in range(degree + 1)]
    operator = SHIFTS(" + ".join(terms))
    table = hr.RecurrenceSystem(operator).unroll(60, [rng.randint(1, 99) for _ in range(order)])
    assert hr.guess(table).operators == [operator]
    assert hr.guess(table, order=order, degree=degree).unroll(60) == table
    with pytest.raises(hr.InputError, match="no recurrence"):
        hr.guess(table, order=order, degree=degree - 1)


@pytest.mark.parametrize("prime", [1009, 2**61 - 1])
def test_residues(prime):
    for system in (
        hr.guess([nmod(apery(n), prime) for n in range(30)]),
        hr.guess(first(apery, 30), modulus=prime),
    ):
        assert system.term(400) == nmod(apery(400), prime)


def test_a_prime_that_divides_the_data_is_passed_over():
    from holorec.recurrences.guessing.exact import _FIRST_PRIME

    assert flint.fmpz(_FIRST_PRIME).is_prime()
    for factor in fmpq(_FIRST_PRIME), fmpq(1, _FIRST_PRIME):
        assert hr.guess([factor * catalan(n) for n in range(12)]).operators == [CATALAN]


@pytest.mark.parametrize(
    ("function", "data"),
    [
        (comb, [[comb(i, j) for j in range(12)] for i in range(12)]),
        (comb, [[comb(i, j) for j in range(i + 1)] for i in range(14)]),
        (delannoy, {(i, j): delannoy(i, j) for i in range(14) for j in range(14 - i)}),
        (lambda i, j: int(i == j), np.eye(16)),
    ],
)
def test_two_indices(function, data):
    system = hr.guess(data)
    assert len(system.operators) == 2
    assert all(value == function(*index) for index, value in system.unroll(40).items())
    assert system.term((400, 150)) == function(400, 150)


def test_three_indices():
    data = [[[comb(i + j + k, i) * comb(j + k, j) for k in range(6)] for j in range(6)] for i in range(6)]
    system = hr.guess(data, indices="a, b, c")
    assert system.indices == ("a", "b", "c") and system.free == [(0, 0, 0)]
    assert system.unroll(30)[7, 9, 14] == comb(30, 7) * comb(23, 9)


def test_recurrences_that_leave_the_edges_free():
    system = hr.guess([[flint.fmpz.stirling_s2(i, j) for j in range(9)] for i in range(14)])
    assert system.operators == [hr.ShiftAlgebra("i, j")("Si*Sj - (j+1)*Sj - 1")]
    with pytest.raises(hr.InputError, match="do not determine"):
        system.unroll(20)


def test_exact_moments():
    triangle = hr.Measure("x >= 0 and y >= 0 and x + y <= 1")
    assert hr.guess(triangle.moments(12, exact=True)).unroll(30) == triangle.moments(30, exact=True)


@pytest.mark.parametrize(("region", "density"), [("x^2 + y^2 <= 1", "1"), ("0 <= x <= 1", "exp(-x^2)")])
def test_ball_moments(region, density):
    measure = hr.Measure(region, density)
    extended = hr.guess(measure.moments(20, digits=60)).unroll(34)
    for index, true in measure.moments(34, digits=30).items():
        assert extended[index].overlaps(true) and extended[index].rad() < 1e-25


def junk():
    rng = random.Random(5)
    yield [1, 2, 5]
    yield [3, 1, 4, 1, 5] + [0] * 40
    yield [0] * 30 + [1]
    yield [rng.randrange(1, 99) * (n % 2) for n in range(60)]
    yield [*first(catalan, 12), 1]
    yield [[rng.randrange(1, 99) * (j <= i) for j in range(12)] for i in range(12)]
    yield [[rng.randrange(1, 99) * (i < 4 and j < 4) for j in range(20)] for i in range(20)]
    yield [[rng.randrange(1, 99) for _ in range(3)] for _ in range(30)]
    yield [math.sqrt(n + 1) for n in range(20)]
    yield [1, 0] + [1] * 10
    yield [1, -1, -1, 1, 1, 1, 1, 1, -1, -1, 1, 1, 1, 1, 1, -1]
    yield [1, 1, -1, -1, 1, 1, -1, -1, -1, 1, 1, -1, 1, 1, 1, 1]
    yield [1, 1, 1, 0, 1, 1, 0, 1, 1, 1, 0, 1, 1, 0, 1, 1, 0, 1, 1, 0]
    for length in (8, 14, 30) * 5:
        yield [rng.choice([1, -1]) for _ in range(length)]


@pytest.mark.parametrize("data", list(junk()))
def test_junk_is_refused(data):
    with pytest.raises(hr.InputError, match="no recurrence fits"):
        hr.guess(data)


@pytest.mark.parametrize(
    ("period", "length"), [([1], 10), ([1, -1], 10), ([0, 1, 0, -1], 24), ([1, 1, -1], 16)]
)
def test_short_periods_need_few_terms(period, length):
    assert list(hr.guess((period * 30)[:length]).unroll(29).values()) == (period * 30)[:30]


def test_a_recurrence_that_breaks_late_is_refused():
    with pytest.raises(hr.InputError, match="no recurrence fits"):
        hr.guess([*range(1, 3000), 0], order=2, degree=1)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([], {}, "no values"),
        ([0] * 20, {}, "all the values are 0"),
        ("1, 2, 3", {}, "must be a table"),
        ([1, [2, 3]], {}, "an index here is"),
        ({-1: 2}, {}, "non-negative"),
        ([1, math.inf], {}, "finite"),
        ([nmod(1, 5), nmod(1, 7)], {}, "one modulus"),
        ([0.1, 0.2], {"modulus": 7}, "no residues"),
        ([1, 2], {"modulus": 15}, "prime"),
        ([1, 2], {"order": 0}, "order"),
        ([1, 2], {"order": 900, "degree": 900}, "limit"),
        ([1, 2], {"indices": "i, j"}, "1 name"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(hr.InputError, match=message):
        hr.guess(data, **options)


def test_a_pickled_guess_is_still_a_guess():
    system = hr.guess(first(catalan, 12))
    copy = pickle.loads(pickle.dumps(system))
    assert repr(copy) == repr(system) and copy.term(500) == catalan(500)


def test_a_series_is_read_by_its_indices():
    class Series(list):
        def items(self):
            return enumerate(self, start=1)

    factorials = Series([1, 2, 6, 24, 120, 720, 5040, 40320, 362880])
    assert str(hr.guess(factorials)) == "(Sn - n - 1) a = 0"
    with pytest.raises(hr.InputError, match=r"do not determine a\(0\)"):
        hr.RecurrenceSystem("a(n+1) = 2*a(n)").unroll(3, Series([2]))
