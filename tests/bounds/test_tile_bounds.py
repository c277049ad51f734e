"""Quadrature of densities that are singular in the plane: its rules, walls, and bounds on tiles."""

import itertools

import numpy as np
import pytest
from bound_checks import assert_at_most, assert_holds, expression, on_circle, polynomial, region
from flint import acb_poly, arb, arb_poly, fmpq

from holorec.effort import Effort
from holorec.geometry.plane import PlaneDomain
from holorec.holonomic.analytic.values import value_at
from holorec.numbers.roots import RealRoot
from holorec.precision import working_precision
from holorec.quadrature.branch_bounds import Disc
from holorec.quadrature.resolution.bands import Band
from holorec.quadrature.resolution.frames import Substitution
from holorec.quadrature.resolution.quadrature import ResolvedQuadrature
from holorec.quadrature.resolution.rules import Axis, AxisRules
from holorec.quadrature.resolution.terms import TileExpander, TileTerm, disc
from holorec.quadrature.resolution.tiles import Tile
from holorec.quadrature.resolution.views import View
from holorec.quadrature.resolution.walls import BandWall, Chart, Graph, Rows, Tube, tube_around

SQUARE = "0 <= x <= 1 and 0 <= y <= 1"
UNIT_DISC = Disc(fmpq(0), fmpq(1))


def mass_on_square(text, bits):
    quadrature = ResolvedQuadrature(PlaneDomain(region(SQUARE)), expression(text, "xy"))
    return quadrature.moments(np.array([(0, 0)]), bits, Effort())[0]


@pytest.mark.parametrize("name", "xy")
def test_a_short_rule_along_one_axis(name):
    assert_holds(mass_on_square(f"1 / (2 + {name})", 4), arb(1.5).log())


def test_tiles_far_from_zero():
    domain = PlaneDomain(region("1000 <= x <= 2000 and 0 <= y <= 1"))
    balls = ResolvedQuadrature(domain, expression("1 / (2 + y)", "xy")).moments(
        np.array([(3, 0)]), 4, Effort()
    )
    assert_holds(balls[0], arb(1.5).log() * (2000**4 - 1000**4) / 4)


def test_tiles_that_are_only_bounded():
    assert_holds(mass_on_square("exp(-100*x)", 1), -arb(-100).expm1() / 100)


def test_a_term_that_is_not_analytic():
    assert_holds(mass_on_square("exp(-1/x)", 4), arb(1).expint(2))


def test_the_error_of_a_rule_for_a_logarithm():
    """It must cover the sum of the errors for all (u / 2)^k log(u / 2)."""
    rules = AxisRules()
    choice = rules.choice(Axis(((fmpq(0), 1),)), 8)
    pairs, total = list(zip(*rules.nodes(choice, 400), strict=True)), arb(0)
    for k in range(60):
        truth = -(arb(2).log() + fmpq(1, k + 1)) / (k + 1) / 2**k
        total += abs(sum(weight * (u / 2) ** k * (u / 2).log() for u, weight in pairs) - truth)
    assert_at_most(total, arb(2) ** choice.error * (1 + 1e-12))


def plain_chart():
    """x = t and y = w."""
    return Chart(Substitution.beside(RealRoot.of(fmpq(0)), 1), lambda: arb(1))


def test_the_tube_around_a_branch():
    curve = Rows((0, 0), [arb_poly([-16, -1]), arb_poly([]), arb_poly([1])])
    line, radius, _ = tube_around(curve, UNIT_DISC, arb(4))
    for t in on_circle():
        assert_at_most(abs((16 + t).sqrt() - acb_poly(line)(t)), radius)


def test_the_tube_around_a_branch_holds_the_given_height():
    height = arb(4, 0.125)
    line, radius, _ = tube_around(Rows((0, 0), [arb_poly([-4]), arb_poly([1])]), UNIT_DISC, height)
    assert_at_most(abs(height.upper() - line[0]), radius)


def test_the_height_of_a_wall():
    chart, curve = plain_chart(), polynomial("y^2 - x - 16")
    wall = Graph(chart, curve, UNIT_DISC, tube_around(chart.rows(curve), UNIT_DISC, arb(4)), False)
    with working_precision(40):
        ball = wall.height(arb(0.5))
    assert_holds(ball, arb(16.5).sqrt())


@pytest.mark.parametrize("line", [fmpq(1, 4), fmpq(1, 2)])
@pytest.mark.parametrize("bits", range(18, 22))
def test_the_height_of_a_wall_where_newton_strays(bits, line):
    """Rounding makes the root seem to lie outside a tube that only just holds it."""
    chart, curve = plain_chart(), polynomial("3*y - 1")
    tube = Tube(arb_poly([line]), arb(line - fmpq(1, 3)).abs_upper(), arb(3))
    with working_precision(bits):
        ball = Graph(chart, curve, UNIT_DISC, tube, False).height(arb(0))
    assert_holds(ball, fmpq(1, 3))


class LooseWall(BandWall):
    """A straight line that lies on the rim of its tube."""

    def __init__(self, line, shift, curve=None):
        self.line, self.shift, self.curve, self.is_singular = arb_poly(line), arb(shift), curve, False

    def height(self, t):
        return self.line(t)

    def tube(self, disc):
        return Tube(self.line(arb_poly(list(disc))) + self.shift, abs(self.shift))


def assert_bounds_tile(text, walls, along):
    """At the real points on the rims of its discs, which reach half a side beyond the tile."""
    density = expression(text, "xy")
    view = View([], bool, density, {})
    tile = Tile(view, Band(plain_chart(), *walls, False), walls, ((fmpq(0), fmpq(1)), along))
    (term,), (lower, upper) = tile.expansion().terms, along
    for t, u in itertools.product([-0.5, 1.5], repeat=2):
        near, far = (wall.height(arb(t)) for wall in walls)
        y = near + (far - near) * (lower + (upper - lower) * arb(u))
        value = value_at(density, [arb(t), y]) * (far - near) * (upper - lower)
        assert_at_most(abs(value - term.model.series[0]), term.model.tail)


@pytest.mark.parametrize("shifts", [(0, 0), (0.25, 0), (-0.25, 0), (0, 0.25), (0, -0.25)])
@pytest.mark.parametrize("text", ["1", "x + 3", "y + 1"])
@pytest.mark.parametrize("slope", [0, 1])
def test_the_bound_on_a_tile(slope, text, shifts):
    walls = LooseWall([-4], shifts[0]), LooseWall([4, slope], shifts[1])
    assert_bounds_tile(text, walls, (fmpq(63, 128), fmpq(65, 128)))


@pytest.mark.parametrize("shift", [0.25, -0.25])
def test_the_bound_on_a_tile_beside_its_own_curve(shift):
    walls = LooseWall([arb(2).sqrt()], shift, polynomial("y^2 - 2")), LooseWall([101], 0)
    assert_bounds_tile("y^2 - 2", walls, (fmpq(1, 2**20), fmpq(2, 2**20)))


def term_value(term, s):
    value = (term.model.series[0] + arb(0, term.model.tail)) * s ** arb(term.powers[0])
    if term.decay:
        value *= (-term.decay.rate * s ** arb(term.decay.powers[0])).exp()
    return value * s.log() ** term.logs[0]


@pytest.mark.parametrize(
    "text",
    [
        "1 / y",
        "exp(-y^2)",
        "1 / (4 + sqrt(x))",
        "exp(x)",
        "sin(1/x)",
        "erfc(1/x)",
        "exp(-1/x)",
        "besselk(0, x)",
    ],
)
def test_the_terms_on_a_square(text):
    """x is a quarter of the first coordinate, and y is anywhere in a disc."""
    x, y = TileTerm(disc(0.25), (fmpq(1), fmpq(0))), TileTerm(disc(3, 1))

    def leaf(monomial):
        ((powers, scale),) = monomial.terms()
        return [([TileTerm(disc(scale))], 1), ([x], int(powers[0])), ([y], int(powers[1]))]

    density = expression(text, "xy")
    terms = TileExpander(leaf).terms(density)
    for s, height in itertools.product([arb(0.125), arb(0.5)], [arb(2), arb(4)]):
        ball = sum((term_value(term, s) for term in terms), arb(0))
        assert_holds(ball, value_at(density, [s / 4, height]))
