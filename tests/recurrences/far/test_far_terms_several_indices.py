"""Far terms with several indices: on axes, diagonals and singular lines."""

import math
import random

import pytest
from flint import arb, fmpq, fmpz, nmod

import holorec as hr

BINOMIALS = hr.RecurrenceSystem(["(i+1-j)*b(i+1,j) = (i+1)*b(i,j)", "(j+1)*b(i,j+1) = (i-j)*b(i,j)"])
DELANNOY = hr.RecurrenceSystem("d(i+1,j+1) = d(i,j+1) + d(i+1,j) + d(i,j)")
FOUR_CIRCLES = "x^2+y^2 >= 1 and x^2+y^2 <= 9 and x^2+(y-2)^2 >= 1 and (x-2)^2+y^2 >= 1 and x >= 0 and y >= 0"
PRIME = 2**61 - 1


@pytest.mark.parametrize(
    "index",
    [(100000, 50000), (100003, 31415), (70000, 70000), (70000, 70001), (0, 10**6), (10**9, 0), (300, 90000)],
)
def test_binomials(index):
    true = fmpz.bin_uiui(*index)
    assert BINOMIALS.term(index, {(0, 0): 1}) == true
    assert BINOMIALS.term(index, {(0, 0): 1}, modulus=PRIME) == nmod(true, PRIME)
    assert BINOMIALS.term(index, {(0, 0): 1}, digits=20).contains(true)


def test_a_sequence_that_lives_on_a_singular_line():
    """Over the rational functions, these recurrences say that the sequence is 0."""
    system = hr.RecurrenceSystem(["(2i-j)*u(i,j) = 0", "(2i-j)*u(i,j) + u(i+1,j+2) = (i+1)*u(i,j)"])
    assert system.term((100000, 200000), {(0, 0): 1}, modulus=PRIME) == nmod(fmpz.fac_ui(100000), PRIME)
    assert system.term((100000, 200001), {(0, 0): 1}) == 0


def test_right_hand_sides():
    system = hr.RecurrenceSystem(["u(i+1,j) = u(i,j) + j^2", "u(i,j+1) = u(i,j) + i*(2j+1) + 1"])
    i, j = 10**12 + 1, 314159265358
    assert system.term((i, j), {(0, 0): fmpq(1, 2)}) == i * j**2 + j + fmpq(1, 2)
    ball = system.term((i, j), {(0, 0): arb(0, 1)})
    assert ball.contains(i * j**2 + j + 1) and ball.rel_accuracy_bits() > 100


def test_three_indices():
    system = hr.RecurrenceSystem(
        [
            f"({n}+1)*m({at}) = (i+j+k+1)*m(i,j,k)"
            for n, at in zip("ijk", ["i+1,j,k", "i,j+1,k", "i,j,k+1"], strict=True)
        ]
    )
    assert system.term((5003, 1777, 31), {(0, 0, 0): 1}) == math.comb(6811, 5003) * math.comb(1808, 31)


@pytest.mark.parametrize(
    "region", [FOUR_CIRCLES, "x^4 + x^3*y + 3*y^4 - 2*x*y^2 + x <= 5", "y^2 <= x^3*(1-x)"]
)
def test_recurrences_of_measures_against_unrolling(region):
    rng, system, modulus = random.Random(region), hr.Measure(region).recurrences(), 1009

    def initial(index):
        return random.Random(str(index)).randrange(1000)

    table = system.unroll(160, initial, modulus=modulus)
    for index in [(80, 80), (150, 0), (2, 155), (rng.randrange(80), 79)]:
        assert system.term(index, initial, modulus=modulus) == table[index], index


def test_given_values_are_checked_near_and_far():
    true = {(0, 0): 1, (5, 2): 10, (2000, 3): math.comb(2000, 3)}
    assert BINOMIALS.term((90000, 2), true) == math.comb(90000, 2)
    for wrong in [(5, 2), (2000, 3)]:
        with pytest.raises(ValueError, match="contradicts"):
            BINOMIALS.term((90000, 2), {**true, wrong: 11})
    with pytest.raises(ValueError, match=r"do not determine b\(0, 0\)"):
        BINOMIALS.term((90000, 2))


def test_delannoy_numbers_are_unrolled():
    true = sum(math.comb(150, k) * math.comb(120, k) * 2**k for k in range(121))
    assert DELANNOY.term((150, 120), lambda index: 1) == true
    ball = DELANNOY.term((150, 120), lambda index: 1, digits=30)
    assert ball.contains(true) and ball.rel_accuracy_bits() >= 100
    edges = {index: 1 for k in range(271) for index in [(k, 0), (0, k)]}
    with pytest.raises(ValueError, match=r"d\(100, 100\) = 5 contradicts"):
        DELANNOY.term((150, 120), {**edges, (100, 100): 5})
    with pytest.raises(hr.LimitError, match="would take about"):
        DELANNOY.term((10**7, 10**7), lambda index: 1)
