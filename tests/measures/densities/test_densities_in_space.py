"""Densities in three and more variables, against closed forms."""

import pytest
from density_checks import assert_agrees, assert_recurrences_hold, enough_precision_to_compare  # noqa: F401
from flint import arb

import holorec as hr

BALL, OCTANT = "x^2 + y^2 + z^2 <= 1", "x >= 0 and y >= 0 and z >= 0"
SIMPLEX = f"{OCTANT} and x + y + z <= 1"


def gamma(x):
    return arb(x).gamma()


@pytest.mark.parametrize(
    ("region", "density", "index", "moment"),
    [
        (BALL, "cos(x + 2y + 2z)", (0, 0, 0), lambda: 4 * arb.pi() * (arb(3).sin() - 3 * arb(3).cos()) / 27),
        (BALL, "1/(x^2 + y^2 + z^2 - 4)", (0, 0, 0), lambda: 4 * arb.pi() * (1 - arb(3).log())),
        (SIMPLEX, "1/(1 + x + y + z)^3", (0, 0, 0), lambda: arb(2).log() / 2 - arb(5) / 16),
        (SIMPLEX, "sqrt(x*y*z)", (2, 0, 1), lambda: gamma(3.5) * gamma(1.5) * gamma(2.5) / gamma(8.5)),
        (SIMPLEX, "exp(x) / sqrt(x)", (0, 0, 0), lambda: arb(1).hypgeom_1f1(0.5, 3.5) * 8 / 15),
        (OCTANT, "sqrt(x) * exp(1 - x - y^2 - z)", (1, 1, 2), lambda: arb(1).exp() * gamma(2.5)),
        ("x^2 + (y-1)^2 + z^2 <= 1", "1/sqrt(x^2 + (y-1)^2 + z^2)", (0, 2, 0), lambda: 7 * arb.pi() / 3),
        ("x^2 + y^2 <= z <= 1", "sin(z)", (0, 0, 0), lambda: arb.pi() * (arb(1).sin() - arb(1).cos())),
    ],
)
def test_closed_forms(region, density, index, moment):
    assert_agrees(hr.Measure(region, density).moment(index, digits=15), moment(), 15)


def test_recurrences_hold_from_the_first_index():
    assert_recurrences_hold(hr.Measure(BALL, "1/(3 + x)"), further=1)


@pytest.mark.parametrize(
    ("region", "density", "message"),
    [
        (BALL, "abs(x)", "pieces"),
        (BALL, "1/x", "diverges"),
        (SIMPLEX, "sqrt(-x*y*z)", "not real"),
        (OCTANT, "log(-x*y) * exp(-x - y - z)", "not real"),
    ],
)
def test_refusals(region, density, message):
    with pytest.raises(hr.InputError, match=message):
        hr.Measure(region, density).moments(0)
