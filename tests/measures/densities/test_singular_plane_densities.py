"""Densities that are singular on curves, at points or at infinity, against closed forms."""

import pytest
from density_checks import assert_agrees, enough_precision_to_compare  # noqa: F401
from flint import acb, arb, fmpq
from planning import problem_of, rough_table

import holorec as hr
from holorec.quadrature.resolution import terms

DISC, SQUARE, QUADRANT = "x^2 + y^2 <= 1", "0 <= x <= 1 and 0 <= y <= 1", "x >= 0 and y >= 0"
HALF_DISC, SECTOR = f"{DISC} and y >= 0", f"{DISC} and 0 <= y <= x"


def beta(a, b):
    return arb(a).gamma() * arb(b).gamma() / (arb(a) + b).gamma()


def airy_moment():
    return -acb.integral(lambda z, _: z.airy_ai(), 0, 1).real


def flat_moment():
    return 2 * (arb(2).sqrt() - 1) * (arb(2) / 3 + arb(1).expint(2.5))


@pytest.mark.parametrize(
    ("region", "density", "index", "moment"),
    [
        (HALF_DISC, "sqrt(y)", (2, 1), lambda: beta(1.5, 1.25) / 5.5),
        (HALF_DISC, "y^(-9/10)", (0, 0), lambda: beta(0.5, fmpq(1, 20)) / fmpq(11, 10)),
        (DISC, "1/(1 - x)", (0, 0), lambda: 2 * arb.pi()),
        (SQUARE, "log(x^2 + y^2)", (0, 0), lambda: arb(2).log() - 3 + arb.pi() / 2),
        (SQUARE, "abs(x - y)^(1/2)", (1, 0), lambda: arb(4) / 15),
        (SQUARE, "log(1 + x*y) / (x*y)", (0, 0), lambda: 3 * arb(3).zeta() / 4),
        (SQUARE, "atan(y/x)", (0, 0), lambda: arb.pi() / 4),
        (SQUARE, "1/(sqrt(x) + sqrt(y))", (0, 0), lambda: 8 * (1 - arb(2).log()) / 3),
        (SECTOR, "besselk(0, sqrt(x^2 + y^2))", (0, 0), lambda: arb.pi() / 4 * (1 - arb(1).bessel_k(1))),
        (SECTOR, "(1 - sqrt(x^2 + y^2))^(-1/2)", (0, 0), lambda: arb.pi() / 3),
        ("y^2 <= x^3 and x <= 1", "(x^3 - y^2)^(1/3)", (1, 2), lambda: beta(1.5, fmpq(4, 3)) / 7.5),
        (
            "x^2 - 2 <= y <= 0",
            "log(y - x^2 + 2)",
            (0, 0),
            lambda: arb(2).sqrt() * (72 * arb(2).log() - 64) / 9,
        ),
        ("y >= x^2", "exp(-y)", (2, 1), lambda: 5 * arb.pi().sqrt() / 4),
        ("0 <= y <= x <= 1", "(1 + exp(-1/x)) / sqrt(x + y)", (0, 0), flat_moment),
        ("x >= 0 and 0 <= y <= 1", "airyaiprime(x + y)", (0, 0), airy_moment),
        (QUADRANT, "(1 + x + y)^(-6)", (2, 1), lambda: arb(2) / 120),
        ("x >= 1 and 0 <= x*y <= 1", "x^(-5)", (3, 1), lambda: arb(1) / 6),
    ],
)
def test_closed_forms(region, density, index, moment):
    measure = hr.Measure(region, density)
    assert_agrees(measure.moment(index, digits=12, method="quadrature"), moment(), 12)
    # At a few bits, the bounds on what is left out are most of each radius.
    assert rough_table(problem_of(region, density), sum(index), 1, "quadrature")[index].contains(moment())


def test_many_digits_of_an_irrational_power():
    moment = hr.Measure("0 <= x <= 1 and 0 <= y <= 1 + x", "y^sqrt(2)").moment((0, 0), digits=80)
    assert_agrees(moment, (4 * 2 ** arb(2).sqrt() - 1) / (4 + 3 * arb(2).sqrt()), 80)


@pytest.mark.parametrize("order", [1, 3])
def test_slanted_parabola_and_cusp(order):
    u, v = "(x + y/2 - 1)", "(y + x/3)"
    measure = hr.Measure(f"{v}^2 <= {u}^{order} and 0 <= {u} <= 1", f"1/sqrt({u}^{order} - {v}^2)")
    assert_agrees(measure.moment((0, 0), digits=6), 6 * arb.pi() / 5, 6)


def test_points_in_a_tower_of_fields():
    quarter = hr.Measure("0 <= x <= sqrt(2) and 0 <= y <= sqrt(3)", "x*y / sqrt((x^2 - 2)^2 + (y^2 - 3)^2)")
    expected = (2 * arb(1.5).asinh() + 3 * (arb(2) / 3).asinh()) / 4
    assert_agrees(quarter.moment((0, 0), digits=10), expected, 10)


def test_heavy_tails_have_only_some_moments():
    measure = hr.Measure(QUADRANT, "(1 + x + y)^(-6)")
    with pytest.raises(hr.InputError, match="beyond degree 3"):
        measure.moments(4)
    with pytest.raises(hr.InputError, match="finitely many"):
        measure.recurrences()


@pytest.mark.parametrize(
    ("region", "density", "highest"),
    [
        ("x^2 + y^2 >= 1", "(x^2 + y^2)^(-3/2)", 0),
        ("x^2 + y^2 >= 1", "x * (x^2 + y^2)^(-4)", 4),
        ("x^2 + y^2 + z^2 >= 1", "(x^2 + y^2 + z^2)^(-3)", 2),
        ("x >= 0 and 0 <= y <= 1", "x * y^5 / (1 + x)^4", 1),
    ],
)
def test_shapes_that_reduce_to_the_line_have_just_the_moments_that_converge(region, density, highest):
    measure = hr.Measure(region, density)
    assert any(value != 0 for value in measure.moments(highest).values())
    with pytest.raises(hr.InputError, match=f"beyond degree {highest};"):
        measure.moments(highest + 1)


def test_a_removable_quotient_is_not_taken_as_bounded_at_infinity():
    with pytest.raises(hr.InputError, match="diverge"):
        hr.Measure("x >= 2 and 0 <= y <= x", "sinh(2x) / x * exp(-x - y)").moments(0)


def test_a_product_keeps_the_decay_of_both_factors():
    first, second = (
        [terms.TileTerm(terms.disc(0, 1), is_rough=True, decay=terms.Decay(arb(rate), powers))]
        for rate, powers in ((1, (fmpq(-2), fmpq(0))), (9, (fmpq(0), fmpq(-1))))
    )
    rate, (a, b) = terms.multiplied(first, second)[0].decay
    assert rate > 0 and a < 0 and b < 0
    for s, t in ((arb(1) / k, arb(1) / j) for k in range(2, 12) for j in range(2, 12)):
        assert not rate * s**a * t**b > 1 / s**2 + 9 / t


def test_radial_densities_in_a_cone():
    half_plane = hr.Measure("y >= 0", "besselk(0, sqrt(x^2 + y^2))").moments(9, digits=10)
    for i, j in [(0, 0), (0, 1), (4, 5), (2, 6)]:
        radial = 2 ** (i + j) * (arb(i + j + 2) / 2).gamma() ** 2
        assert_agrees(half_plane[i, j], beta(fmpq(i + 1, 2), fmpq(j + 1, 2)) * radial, 10)
    assert half_plane[3, 2].is_zero()
    # In u = x + y - 1 and v = 2y, a quadrant without the unit disc.
    form = "((x + y - 1)^2 + 4y^2)"
    slanted = hr.Measure(f"{form} >= 1 and y >= 0 and x + y >= 1", f"{form}^(-5/2)").moments(1)
    assert_agrees(slanted[1, 0], arb.pi() / 12 + fmpq(1, 8), 15)


def test_sectors_with_different_radii_are_no_cone():
    density = "(x^2 + y^2)^(-1/2)"
    assert "shape" in hr.Measure(HALF_DISC, density).methods(2)
    assert "shape" not in hr.Measure(f"{HALF_DISC} or (y <= 0 and x^2 + y^2 <= 4)", density).methods(2)
