"""Densities in the plane, against closed forms and one method against another."""

import numpy as np
import pytest
from density_checks import assert_agrees, assert_recurrences_hold, enough_precision_to_compare  # noqa: F401
from flint import arb, fmpq
from planning import problem_of, rough_table

import holorec as hr

DISC, SQUARE = "x^2 + y^2 <= 1", "0 <= x <= 1 and 0 <= y <= 1"
TRIANGLE = "x >= 0 and y >= 0 and x + y <= 1"


def gamma(p, q=1):
    return arb.gamma_fmpq(fmpq(p, q))


def ball_moment(i, j):
    """Of sqrt(1 - x^2 - y^2)."""
    return gamma(i + 1, 2) * gamma(j + 1, 2) * gamma(3, 2) / gamma(i + j + 5, 2)


@pytest.mark.parametrize(
    ("region", "density", "index", "moment"),
    [
        (DISC, "exp(x) + exp(-2y)", (0, 0), lambda: arb.pi() * (2 * arb(1).bessel_i(1) + arb(2).bessel_i(1))),
        (
            DISC,
            "cos(pi*x + y)",
            (0, 0),
            lambda: 2 * arb.pi() * (r := (arb.pi() ** 2 + 1).sqrt()).bessel_j(1) / r,
        ),
        (DISC, "1/(11/10 - x^2 - y^2)", (0, 0), lambda: arb.pi() * arb(11).log()),
        (TRIANGLE, "1/(1 + x + y) / sqrt(2)", (0, 0), lambda: (1 - arb(2).log()) / arb(2).sqrt()),
        (SQUARE, "exp(x/(1 + y))/(1 + y)^3", (0, 0), lambda: arb(1).exp() - arb(0.5).exp() - 0.5),
        (SQUARE, "sin(x*y)/(x*y)", (2, 1), lambda: 1 - arb(1).sin()),
        (SQUARE, "abs(x - y) * pi", (0, 0), lambda: arb.pi() / 3),
        (DISC, "sqrt(1 - x^2 - y^2)", (20, 10), lambda: ball_moment(20, 10)),
        (DISC, "sqrt(1 - x^2 - y^2) * exp(x)", (0, 0), lambda: 2 * arb.pi() / arb(1).exp()),
        ("(x-1)^2 + 4y^2 <= 1", "log(1 - (x-1)^2 - 4y^2)", (2, 0), lambda: -11 * arb.pi() / 16),
        ("1 <= x^2 + y^2 <= 4", "1/sqrt(x^2 + y^2 - 1)", (0, 0), lambda: 2 * arb.pi() * arb(3).sqrt()),
        ("x^2 + y^2 >= 0", "exp(-sqrt(x^2 + y^2))", (2, 0), lambda: 6 * arb.pi()),
        (SQUARE, "log(x*y)", (1, 0), lambda: arb(-0.75)),
        (SQUARE, "log(x) / sqrt(y)", (3, 2), lambda: -arb(1) / 40),
        (
            TRIANGLE,
            "sqrt(x*y) / (1-x-y)^(1/3)",
            (5, 2),
            lambda: gamma(13, 2) * gamma(7, 2) * gamma(2, 3) / gamma(32, 3),
        ),
    ],
)
def test_closed_forms(region, density, index, moment):
    measure = hr.Measure(region, density)
    assert_agrees(measure.moment(index, digits=20), moment(), 20)
    # At a few bits, the bounds on what is left out are most of each radius.
    rough = rough_table(problem_of(region, density), sum(index), 4)
    assert rough[index].overlaps(moment())


def test_high_degree():
    # The mean of cos(x + 2y) over a circle is a Bessel function.
    table = hr.Measure(DISC, "cos(x + 2y)").moments(200, digits=30)
    radial = sum(table[2 * k, 200 - 2 * k] * arb.bin_uiui(100, k) for k in range(101))
    assert_agrees(radial, arb.pi() / 101 * arb(fmpq(-5, 4)).hypgeom([101], [1, 102]), 29)


@pytest.mark.parametrize(
    ("region", "density"),
    [
        ("x^2 + x*y + 2y^2 <= 1", "atan(x*y + 1) * log(3 + x) - erf(y)"),
        ("y >= x^2 and y <= x + 1", "besselj(1, sqrt(x^2 + y^2)) / sqrt(x^2 + y^2)"),
    ],
)
def test_quadrature_agrees_with_horner(region, density):
    by_series = hr.Measure(region, density).moments(6, digits=10, method="series")
    for index, value in hr.Measure(region, density).moments(6, digits=8, method="quadrature").items():
        assert_agrees(value, by_series[index], 8)


@pytest.mark.parametrize(
    ("region", "density"),
    [
        (DISC, "sin(x + 2y + 1)"),
        (DISC, "1/(3 + x + y^2)"),
        (DISC, "(1 - x^2 - y^2)^(-1/2) * exp(x + y)"),
        (SQUARE, "log(x) * sqrt(y)"),
        (SQUARE, "max(x, 2y)"),
        (TRIANGLE, "1/sqrt(x^2 + y^2)"),
        ("y >= x^2", "exp(-y) * sqrt(y - x^2)"),
    ],
)
def test_recurrences_hold_from_the_first_index(region, density):
    assert_recurrences_hold(hr.Measure(region, density), further=2)


def test_a_rational_density_has_finitely_many_free_moments():
    measure = hr.Measure(DISC, "1/(3 + x + y^2)")
    table, combination = measure.moments(9, digits=30), measure.recurrences().reduce((7, 2))
    assert_agrees(table[7, 2], sum(table[index] * factor for index, factor in combination.items()), 15)


@pytest.mark.parametrize(
    ("region", "density", "is_zero"),
    [
        (DISC, "sin(x) * cosh(y)", lambda i, j: i % 2 == 0 or j % 2 == 1),
        (SQUARE, "sin(x - y)", lambda i, j: i == j),
        (SQUARE, "sin(x + y - 1)", lambda i, j: i == j == 0),
    ],
)
def test_symmetry_zeros_are_exact(region, density, is_zero):
    for index, value in hr.Measure(region, density).moments(4).items():
        assert value.is_zero() == is_zero(*index), index


def test_pieces_keep_to_the_chosen_component():
    measure = hr.Measure("1 <= x^2 <= 4 and y^2 <= 1", "abs(y)", containing=(1.5, 0))
    assert measure.moments(1, exact=True)[1, 0] == fmpq(3, 2)


@pytest.mark.parametrize(
    ("region", "density", "message"),
    [
        (DISC, "1/(x - y)", "pole"),
        (DISC, "1/(x^2 + y^2)", "diverges"),
        (DISC, "1/(1 - x^2 - y^2)", "diverges"),
        (TRIANGLE, "sqrt(y)/x", "diverges"),
        (DISC, "log(x^2 + y^2 - 3)", "not real"),
        (SQUARE, "1/(x^2 + y^2)", r"near \(0, 0\), so the integral diverges"),
        (DISC, "sin(1/(1 - x))", "oscillates without end"),
        (DISC, "exp(1/(1 - x))", "grow exponentially"),
        (DISC, "sqrt(x)", "not real"),
        (DISC, "1/cosh(x*y)", "not holonomic"),
        (DISC, hr.DFinite("Dx - 1", [1]), "must be an expression"),
        ("y >= x^2", "sin(x)", "decays too slowly"),
    ],
)
def test_refusals(region, density, message):
    with pytest.raises(hr.InputError, match=message):
        hr.Measure(region, density).moments(0)


def test_plot_shows_the_density():
    picture = hr.Measure(SQUARE, "sin(3x)").plot().axes[0].images[0].get_array()
    assert abs(picture[10].argmax() / picture.shape[1] - np.pi / 6) < 0.03
