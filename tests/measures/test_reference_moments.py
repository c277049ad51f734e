"""Moments against values that did not come from holorec."""

import json
import random
from pathlib import Path

import flint
import pytest
from flint import arb, fmpq

import holorec as hr

CASES = {
    case["name"]: case
    for name in ("moments-plane.json", "moments-line.json")
    for case in json.loads((Path(__file__).parents[1] / "cases" / name).read_text())
}


def assert_has_digits(table, digits):
    tolerance = arb(10) ** -digits
    for index, value in table.items():
        assert value.rad() <= tolerance * abs(value.mid()), index


@pytest.mark.parametrize("name", CASES)
def test_reference_case_to_38_digits(name):
    case = CASES[name]
    expected = {tuple(map(int, key.split(","))): arb(text) for key, text in case["moments"].items()}
    table = hr.Measure(case["region"], case["density"]).moments(max(map(sum, expected)), digits=38)
    for index, value in expected.items():
        assert table[index].overlaps(value * arb(1, 1e-38)), index
    assert_has_digits(table, 38)


def disc_moment(i, j):
    if i % 2 or j % 2:
        return arb(0)
    return arb.gamma_fmpq(fmpq(i + 1, 2)) * arb.gamma_fmpq(fmpq(j + 1, 2)) / arb.fac_ui((i + j) // 2 + 1)


def test_disc_at_degree_1000():
    table = hr.Measure("x^2 + y^2 <= 1").moments(1000, digits=30)
    generator = random.Random(1)
    inner = [(i := generator.randrange(1001), generator.randrange(1001 - i)) for _ in range(500)]
    for i, j in [(i, 1000 - i) for i in range(1001)] + inner:
        assert table[i, j].contains(disc_moment(i, j)), (i, j)
        assert table[i, j].rad() <= 1e-30 * abs(table[i, j].mid())


def test_thousands_of_digits():
    table = hr.Measure("x^2 + y^2 <= 1 and (x - 1)^2 + y^2 <= 1").moments(2, digits=700)
    with flint.ctx.workprec(2600):
        assert table[0, 0].contains(2 * arb.pi() / 3 - arb(3).sqrt() / 2)
        assert table[0, 0].rad() < arb(10) ** -700


def test_triangle_integral_is_exact():
    triangle = hr.Measure("y <= 3 and 2x + y >= 3 and 2y - x >= 1")
    table = triangle.moments(10, exact=True)
    assert table[6, 4] + table[5, 5] + 2 * table[0, 10] == fmpq(13062161, 27)


def test_exact_simplex_through_the_unroller():
    table = hr.Measure("x >= 0 and y >= 0 and x + y <= 1", "3x").moments(120, exact=True)
    for i, j in [(0, 0), (7, 113), (60, 60), (120, 0)]:
        expected = 3 * arb.fac_ui(i + 1) * arb.fac_ui(j) / arb.fac_ui(i + j + 3)
        assert expected.contains(table[i, j])


@pytest.mark.parametrize(
    ("region", "density", "index", "value"),
    [
        ("y >= x^2 and x >= y^2", 1, (1, 0), fmpq(3, 20)),
        ("x^3 <= y <= 1 and x >= -1", "y", (0, 0), fmpq(6, 7)),
        ("y^2 <= x <= y + 2", 1, (0, 1), fmpq(9, 4)),
        ("0 <= x <= 1 or 2 <= x <= 3", "x", (1,), fmpq(20, 3)),
        ("x >= 0", "exp(-x)", (20,), fmpq(2432902008176640000)),
        ("x <= 1", "exp(2x - 2)", (2,), fmpq(1, 4)),
    ],
)
def test_other_rational_measures(region, density, index, value):
    assert hr.Measure(region, density).moments(sum(index), exact=True)[index] == value


def area_of_superellipse(n):
    return 4 * (1 + arb(1) / n).gamma() ** 2 / (1 + arb(2) / n).gamma()


@pytest.mark.parametrize(
    ("region", "area"),
    [
        ("x^10 + y^10 <= 1", lambda: area_of_superellipse(10)),
        ("x^6 + y^6 <= 2", lambda: area_of_superellipse(6) * arb(2).root(3)),
        ("(x^2 + y^2)^3 <= 4x^2*y^2", lambda: arb.pi() / 2),  # four petals
        ("(x^2 + y^2)^3 <= x^5 - 10x^3*y^2 + 5x*y^4", lambda: arb.pi() / 4),  # five
        ("(x^2 + y^2 - 1)^3 + 27x^2*y^2 <= 0", lambda: 3 * arb.pi() / 8),  # astroid
        ("(x^2 + y^2 - x)^2 <= x^2 + y^2", lambda: 3 * arb.pi() / 2),  # cardioid
        ("(x^2 + y^2)^2 + 18(x^2 + y^2) - 27 <= 8(x^3 - 3x*y^2)", lambda: 2 * arb.pi()),  # deltoid
        (
            "(y^2 - 3)^3 >= x^2 - 2 and y <= 2 and x <= 2 and x >= 0 and y >= 0",
            None,
        ),  # ramified at irrational points
        ("(x - 10^6)^2 + (y + 10^9)^2 <= 10^-12", lambda: arb.pi() / 10**12),
        ("x^2 + y^2 <= 10^-60", lambda: arb.pi() / 10**60),
        ("10^20*(x - y)^2 + (x + y)^2 <= 1", lambda: arb.pi() / 2 / 10**10),
        ("(x^2 + y^2 - 1)^2 <= 10^-12", lambda: 2 * arb.pi() / 10**6),
        ("x^2 + y^2 <= 4 and not (x - 1)^2 + y^2 < 1", lambda: 3 * arb.pi()),  # a tangent hole
        ("(x^2 + y^2 - 1) * ((x - 3)^2 + y^2) <= 0", lambda: arb.pi()),  # an isolated point
        ("y^2 <= x^2*(x - 1)*(2 - x)", lambda: 3 * arb.pi() / 8),  # one on the curve itself
        ("(x^2 + y^2 - 1)^3 <= 0 and (x - y)^2 >= 0", lambda: arb.pi()),  # repeated factors
        ("x*y <= 1 and 0 <= x <= 2 and 0 <= y <= 2", lambda: 1 + arb(4).log()),  # an asymptote at the edge
        ("x^2 <= 2y^2 and y^2 <= 1", lambda: 2 * arb(2).sqrt()),  # conjugate lines that cross
        ("x^2 <= 2 and y^2 <= 3", lambda: 4 * arb(6).sqrt()),
    ],
)
def test_awkward_regions(region, area):
    measure = hr.Measure(region)
    table = measure.moments(60, digits=25)
    if area is None:
        swapped = hr.Measure(region, variables="y, x").moments(0, digits=30)
        assert table[0, 0].overlaps(swapped[0, 0])
    else:
        assert table[0, 0].overlaps(area())
    assert table[0, 0].rad() <= 1e-25 * table[0, 0].mid()


def gaussian_tail(x):
    return (arb(x) / arb(2).sqrt()).erfc() * (arb.pi() / 2).sqrt()


@pytest.mark.parametrize(
    ("region", "density", "mass"),
    [
        ("x^2 + y^2 <= 10^6", "exp(-x^2 - y^2)", lambda: arb.pi() * (1 - arb(-(10**6)).exp())),
        ("x^2 + y^2 <= 100", "exp(-(x^2 + y^2)^2 / 4)", lambda: arb.pi() ** 1.5 * arb(50).erf()),
        ("30 <= x <= 31 and -1 <= y <= 40", "exp(-x^2/2 - y^2/2)", None),
        ("x^2 <= 10^12", "exp(-x^2)", lambda: arb.pi().sqrt() * arb(10**6).erf()),
        ("0 <= x <= 1000", "exp(-(x - 10^6)^2/2)", lambda: gaussian_tail(999000) - gaussian_tail(10**6)),
        ("-oo < x < oo", "exp(-x^6)", lambda: 2 * (arb(7) / 6).gamma()),
        ("x <= 3", "exp(x)", lambda: arb(3).exp()),
        ("x >= 0", "exp(-x^3/10^30)", lambda: 10**10 * (arb(4) / 3).gamma()),
        ("0 <= x <= 40", "exp(x^2)", lambda: arb(40).erfi() * arb.pi().sqrt() / 2),
        ("0 <= x <= 2", "7*exp(1/3)", lambda: 14 * (arb(1) / 3).exp()),
    ],
)
def test_sharp_peaks_and_far_tails(region, density, mass):
    value = next(iter(hr.Measure(region, density).moments(2, digits=15).values()))
    if mass is None:
        expected = (gaussian_tail(30) - gaussian_tail(31)) * (gaussian_tail(-1) - gaussian_tail(40))
    else:
        expected = mass()
    assert value.overlaps(expected)
    assert value.rad() <= 1e-15 * value.mid()


def test_gaussian_on_a_disc_at_high_degree():
    table = hr.Measure("x^2 + y^2 <= 4", "exp(-x^2 - y^2)").moments(300, digits=30)
    for i, j in [(0, 0), (300, 0), (150, 150), (2, 298)]:
        radial = arb(4).gamma_lower((i + j) // 2 + 1) * ((i + j) // 2 + 1)
        assert table[i, j].overlaps(radial * disc_moment(i, j))
    assert_has_digits(table, 30)


def test_holes_and_islands_add_up():
    # Two of the circles are ovals of one polynomial, and wind twice around the centre.
    rings = "(x^2 + y^2 - 5)^2 - 12"
    region = f"(x^2 + y^2 - 4)*({rings}) <= 0 and (x - 5/2)^2 + y^2 >= 1/16"
    table = hr.Measure(region).moments(120, digits=20)
    hole = hr.Measure("(x - 5/2)^2 + y^2 <= 1/16").moments(120, digits=30)
    squares = [(5 + arb(12).sqrt(), 1), (arb(4), -1), (5 - arb(12).sqrt(), 1)]
    for i, j in [(0, 0), (1, 0), (60, 60), (119, 0), (120, 0)]:
        discs = sum(sign * square ** ((i + j) // 2 + 1) for square, sign in squares)
        assert table[i, j].overlaps(discs * disc_moment(i, j) - hole[i, j])
    assert_has_digits(table, 20)
