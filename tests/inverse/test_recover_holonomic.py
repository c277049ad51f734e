"""Operators of densities, and boundaries for known operators."""

import math
from fractions import Fraction

import pytest
import sympy
from inverse_cases import LOBES, ball_moment, distance, indices, lobe_moments, rounded, to_float, x, y, z

import holorec as hr

D = hr.WeylAlgebra("x, y")
CIRCLE = x**2 + y**2 - 1
# sin(x) + cos(x) on the unit disc, from its Taylor series
WAVE = {
    (i, j): sum(ball_moment((i + k, j)) * (-1) ** (k // 2) / math.factorial(k) for k in range(44))
    for i, j in indices(2, 16)
}


def test_an_operator_of_order_two():
    assert hr.recover_density(WAVE, "x", 2, 4, digits=40) == D("Dx^2 + 1")
    assert hr.recover_density(WAVE, "y", 2, 4, digits=40) == D("Dy")
    assert hr.recover_density(rounded(WAVE, 16), x, 2, 4) == D("Dx^2 + 1")
    with pytest.raises(hr.RecoveryError, match="no operator of order 1"):
        hr.recover_density(WAVE, "x", 1, 4, digits=40)


@pytest.mark.parametrize("size", [Fraction(1, 10**6), 10**9])
def test_the_unit_of_length_does_not_matter(size):
    moments = hr.Measure("-1 <= x <= 2", "sin(3x)").moments(24, 20)
    scaled = [float(value) * float(size) ** k for (k,), value in moments.items()]
    (second, _), (zeroth, value) = hr.recover_density(scaled, "x", 2, 4, digits=14).terms()
    assert (second, zeroth) == ({"Dx": 2}, {}) and to_float(value) * size**2 == pytest.approx(9, rel=1e-4)


def test_an_operator_whose_order_is_in_doubt_is_refused():
    with pytest.raises(hr.RecoveryError, match="do not determine"):
        hr.recover_density(rounded(hr.Measure("-1 <= x <= 2", "sin(x)").moments(24), 5), "x", 2, 4, digits=5)


def test_an_operator_from_exact_moments():
    moments = hr.Measure("x >= 0 and y >= 0 and x + y <= 1", "1 + x^2 + y").moments(14, exact=True)
    assert hr.recover_density(moments, "x", order=1) == D("(x^2 + y + 1)*Dx - 2*x")


def test_an_operator_from_rounded_moments():
    difference = hr.recover_density(rounded(lobe_moments(), 9), "y", 1, 5) - D("Dy + y - x")
    assert all(abs(to_float(value)) < 1e-5 for _, value in difference.terms())


@pytest.mark.parametrize("degree", [2, 3, None])
def test_the_support_for_known_operators(degree):
    assert hr.recover_support(WAVE, ["Dx^2 + 1", D("Dy")], degree, digits=40).boundary == CIRCLE


def test_the_support_from_rounded_moments():
    fit = hr.recover_support(rounded(WAVE, 7), D.ideal(["Dx^2 + 1", "Dy"]), 2)
    assert distance(fit.boundary, CIRCLE) < 1e-5
    assert not fit.exact
    with pytest.raises(hr.UnsupportedError, match="no measure"):
        fit.measure.moments(1)


def test_the_support_in_three_variables():
    moments = {index: ball_moment(index) for index in indices(3, 6)}
    assert hr.recover_support(moments, ["Dx", "Dy", "Dz"]).boundary == x**2 + y**2 + z**2 - 1


def test_both_in_one_call():
    fit = hr.recover_holonomic(lobe_moments(), 1, 5)
    assert fit.operators == [D("Dx + 2*x - y"), D("Dy + y - x")]
    assert fit.boundary == sympy.expand(LOBES)
    assert distance(hr.recover_holonomic(rounded(lobe_moments(), 10), 1, 5, 4).boundary, LOBES) < 1e-5


def test_a_boundary_where_the_operator_is_singular_is_announced():
    moments = [Fraction(1, k + 3) for k in range(10)]
    with pytest.warns(hr.HolorecWarning, match="singular where x = 0"):
        assert hr.recover_support(moments, "x*Dx - 2").boundary == x - 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: hr.recover_density(WAVE, "t", 1, 2), "one of x, y"),
        (lambda: hr.recover_density(WAVE, "x", 0, 2), "order"),
        (lambda: hr.recover_density(WAVE, "x", 3, 9), "too few"),
        (lambda: hr.recover_support(WAVE, ["Dx^2 + 1"], 2), "derivative Dy"),
        (lambda: hr.recover_density([2**k + 1 for k in range(14)], "x", 1, 3), "no density"),
        (lambda: hr.recover_support(WAVE, [], 2), "needs a derivative"),
        (lambda: hr.recover_support(WAVE, ["Dx", "Dy"], 2, digits=40), "no boundary"),
        (lambda: hr.recover_support(WAVE, ["Dx^2 + 1", "Dy"], 7), "too few"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(hr.InputError, match=words):
        call()
