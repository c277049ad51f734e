"""The cells, the box and the samples of regions, against signs at points and against closed forms."""

import itertools
import math
import random
from fractions import Fraction

import pytest
from flint import arb, fmpq

import holorec as hr
from holorec import syntax
from holorec.geometry.cells import critical_values
from holorec.geometry.plane import PlaneDomain
from holorec.geometry.region import Region
from holorec.numbers.polynomials import along
from holorec.numbers.roots import real_roots, samples_between
from holorec.precision import working_precision

# Small coefficients make curves touch, and meet three at a point.
CURVES = (
    "{}*x + {}*y + {}",
    "x - {}",
    "y - {}",
    "(x - {})^2 + (y - {})^2 - 1 - ({})^2",
    "x*y + {}*x + {}",
    "y^2 - x^3 + {}*x",
    "x^2 - 2",
)


def random_region(seed):
    draw = random.Random(seed)
    parts = [
        f"{draw.choice(CURVES).format(*(f'({draw.randint(-2, 2)})' for _ in range(3)))} {draw.choice('<>')} 0"
        for _ in range(4)
    ]
    rim = draw.choice(["x^2 + y^2 <= 9", "x^2 <= 9 and y^2 <= 4", "(x + y)^2 <= 9 and (x - y)^2 <= 9"])
    words = draw.choices(["and", "or"], k=3)
    joined = f"({parts[0]} {words[0]} {parts[1]}) {words[1]} ({parts[2]} {words[2]} {parts[3]})"
    return Region(syntax.parse(f"{rim} and ({joined})"), "xy")


@pytest.mark.parametrize("seed", range(25))
def test_cells_and_box_agree_with_signs_at_points(seed):
    region = random_region(seed)
    domain = PlaneDomain(region)
    plane = domain._plane
    for cell in plane.cells():
        signs = region.signs_at(point := plane.sample(cell))
        assert all(signs) and region.holds(signs) == (cell in domain._inside) and plane.locate(*point) == cell
    if domain.is_empty:
        return
    # Between the heights at which any two curves cross, a horizontal line shows the region or none does.
    heights = critical_values(region.factors, 1)
    met = [
        k
        for k, y in enumerate(samples_between(heights))
        for x in samples_between(real_roots(along(curve, 0, y) for curve in region.factors))
        if region.holds(region.signs_at((x, y)))
    ]
    lowest, highest, (lower, upper) = heights[met[0] - 1], heights[met[-1]], domain.box[1]
    assert lowest.lower - fmpq(1, 100) < lower <= lowest.upper
    assert highest.lower <= upper < highest.upper + fmpq(1, 100)


def test_a_polygon_of_many_sides_with_float_coefficients():
    angles = [2 * math.pi * (k + 0.3) / 30 for k in range(30)]
    lines = [(Fraction(str(math.cos(angle))), Fraction(str(math.sin(angle)))) for angle in angles]
    corners = [
        ((d - b) / (a * d - b * c), (a - c) / (a * d - b * c))
        for (a, b), (c, d) in itertools.pairwise([*lines, lines[0]])
    ]
    area = sum(x * v - y * u for (x, y), (u, v) in itertools.pairwise([*corners, corners[0]])) / 2
    area = fmpq(area.numerator, area.denominator)
    region = [f"{math.cos(angle)}*x + {math.sin(angle)}*y <= 1" for angle in angles]
    polygon = hr.Measure(region)
    assert polygon.moments(2, exact=True)[0, 0] == area
    with working_precision(300):
        assert polygon.moments(12, 30)[0, 0].contains(arb(area))
        halves = [hr.Measure([*region, f"x^2 + y^2 {side} 1/2"]).moments(0, 20)[0, 0] for side in "<>"]
        assert halves[0].overlaps(arb.pi() / 2) and sum(halves).overlaps(arb(area))


def test_an_interval_between_two_square_roots_is_not_taken_for_symmetric():
    """Its boundary polynomials are even, and its middle is near 0."""
    with working_precision(400):
        assert hr.Measure("-sqrt(2 + 1e-80) <= x <= sqrt(2)").moment(1).contains(arb("-5e-81"))
    assert not hr.Measure("-sqrt(200) <= x <= sqrt(300)", "exp(-x^4/100)").moment(1).is_zero()
    assert hr.Measure("-sqrt(2) <= x <= sqrt(2)").moment(1).is_zero()


def test_a_list_of_numbers_on_the_line_is_a_list_of_points():
    measure = hr.Measure("x*(x - 1)*(x - 2)*(x - 4)*(x - 5)*(x - 9) <= 0", containing=[0.5, 6])
    assert measure.moment(0, exact=True) == 5


def test_a_steep_density_on_a_region_that_is_pinched_in_its_middle():
    whole, half = (hr.Measure(f"{left} <= x <= 1 and y^2 <= x^4", "exp(-300*x^2 + y)") for left in (-1, 0))
    mass = whole.moment((0, 0))
    assert mass.overlaps(2 * half.moment((0, 0)))
    assert float(mass) == pytest.approx(3.41111271481381e-4, rel=1e-13)  # of 2 sinh(x^2) exp(-300 x^2)


@pytest.mark.parametrize("slices", ["0 <= y <= (x - 63/128)^2", "y > 0 and 0 <= y^2 - 2 <= (x - 63/128)^2"])
def test_no_outlying_point_falls_where_two_arcs_touch(slices):
    region = Region(syntax.parse(f"0 <= x <= 1 and {slices}"), ["x", "y"])
    signs = list(map(region.signs_at, PlaneDomain(region).outlying_points()))
    assert signs and all(map(all, signs)) and all(map(region.holds, signs))
