"""Quadrature on the line and over plane regions, with a few bits."""

import numpy as np
import pytest
from bound_checks import (
    assert_all_hold,
    assert_at_most,
    assert_holds,
    expression,
    integral,
    on_circle,
    polynomial,
    region,
)
from flint import arb, arb_poly, fmpq, fmpz

from holorec import _core
from holorec.effort import Effort
from holorec.geometry.plane import PlaneDomain
from holorec.numbers.roots import RealRoot
from holorec.precision import balls_of, working_precision
from holorec.quadrature.branch_bounds import Disc, cluster_around
from holorec.quadrature.exponential import exponential_moments
from holorec.quadrature.line.ends import EndPiece
from holorec.quadrature.line.pieces import Inner, Totals
from holorec.quadrature.line.stretches import LineQuadrature, split_at_singularities
from holorec.quadrature.peaks import PeakQuadrature
from holorec.quadrature.plane import PlaneQuadrature
from holorec.quadrature.power_slices import PowerSlices
from holorec.quadrature.segments import Enclosure
from holorec.quadrature.slices import slice_bound

ZERO, ONE = polynomial("0"), polynomial("1")


def test_a_short_series_of_an_exponential():
    (ball,) = exponential_moments(arb_poly([0, 0, 0, 1]), arb(0), arb(1), 0, 4)
    assert_holds(ball, integral(lambda x: (x**3).exp(), 0, 1))


@pytest.mark.parametrize("bits", range(2, 40, 3))
def test_an_exponential_on_a_half_line(bits):
    (ball,) = exponential_moments(arb_poly([0, 0, 0, -1]), arb(0), None, 0, bits)
    assert_holds(ball, arb.gamma_fmpq(fmpq(4, 3)))


def test_a_steep_exponential_between_wide_balls():
    (ball,) = exponential_moments(arb_poly([0, 0, 0, 1000]), arb(0), arb(1, 0.125), 0, 4)
    assert_holds(ball, arb(1000).hypgeom_1f1(fmpq(1, 3), fmpq(4, 3)))


@pytest.mark.parametrize("bits", range(2, 12))
def test_an_exponential_times_a_power(bits):
    (ball,) = exponential_moments(arb_poly([0]), arb(7), arb(9), 0, bits, power=12)
    assert_holds(ball, fmpq(9**13 - 7**13, 13))


def disc_moment(i, j):
    """For even powers."""
    a, b = fmpq(i + 1, 2), fmpq(j + 1, 2)
    return arb.gamma_fmpq(a) * arb.gamma_fmpq(b) / arb.gamma_fmpq(a + b + 1)


@pytest.mark.parametrize("radius", [1, 1000])
def test_plane_quadrature_of_a_disc(radius):
    rows = [(0, 0), (2, 0), (0, 2), (12, 6)]
    quadrature = PlaneQuadrature(PlaneDomain(region(f"x^2 + y^2 <= {radius}^2")))
    balls = quadrature.moments(polynomial(f"x / {radius}"), np.array(rows), 4, bool)
    for ball, (i, j) in zip(balls, rows, strict=True):
        series = sum(disc_moment(i + k, j) / arb.fac_ui(k) for k in range(0, 100, 2))
        assert_holds(ball, series * radius ** (i + j + 2))


def test_plane_quadrature_leaves_out_light_segments():
    quadrature = PlaneQuadrature(PlaneDomain(region("0 <= x <= 1 and 0 <= y <= 1")))
    (ball,) = quadrature.moments(polynomial("-60*x"), np.array([(0, 0)]), 4, bool)
    assert_holds(ball, -arb(-60).expm1() / 60)


@pytest.mark.parametrize("index", [(0, 0), (40, 20), (400, 0), (2000, 2000)])
def test_one_moment_from_its_peaks(index):
    quadrature = PeakQuadrature(PlaneDomain(region("x^2 + y^2 <= 1")))
    assert_holds(quadrature.moment(ONE, ZERO, index, 4, bool), disc_moment(*index))


def test_one_moment_far_from_zero():
    quadrature = PeakQuadrature(PlaneDomain(region("x^2 + y^2 <= 1000^2")))
    assert_holds(quadrature.moment(ONE, ZERO, (40, 0), 4, bool), disc_moment(40, 0) * 1000**42)


def test_a_slice_with_a_power_by_a_short_series():
    box, ends = ((fmpq(0), fmpq(1)),) * 2, [Disc(fmpq(0), fmpq(0)), Disc(fmpq(1), fmpq(0))]
    slices, heights = PowerSlices(ONE, polynomial("y"), 3, 4, box), balls_of([arb(0), arb(1)])
    enclosure = Enclosure(3.0, 0.0, ends[0], ends)
    (ball,) = slices.values(_core.NodeRule(1, 64), [(heights, 0), (heights, 1)], enclosure)
    assert_holds(ball, 6 - 2 * arb(1).exp())


@pytest.mark.parametrize(
    ("rate", "centres", "radius"), [(0, (0, 8), 1), (1, (0, 8), fmpq(1, 64)), (1, (0, 0), 3)]
)
def test_the_bound_on_a_slice(rate, centres, radius):
    heights = [Disc(fmpq(centre), fmpq(radius)) for centre in centres]
    size = slice_bound(ONE, polynomial(f"{rate}*(x + y)"), 0, Disc(fmpq(0), fmpq(3)), heights)
    lower, upper = centres[0] - radius, centres[1] + radius
    assert_at_most(integral(lambda y: (rate * (3 + y)).exp(), lower, upper), arb(2) ** size)


@pytest.mark.parametrize("slopes", [(1, 0), (0, 1)])
def test_the_disc_around_a_branch(slopes):
    """The curve is (4 + b x) y = 4 + a x."""
    a, b = slopes
    curve = _core.Curve([((0, 1), fmpz(4)), ((1, 1), fmpz(b)), ((0, 0), fmpz(-4)), ((1, 0), fmpz(-a))], 1, 1)
    (centre, radius), _ = cluster_around(curve, Disc(fmpq(0), fmpq(2)), Disc(fmpq(1), fmpq(1, 1000)))
    for x in on_circle():
        assert_at_most(abs((4 + 2 * a * x) / (4 + 2 * b * x) - centre), radius)


def test_line_quadrature():
    interval = RealRoot.of(fmpq(0)), RealRoot.of(fmpq(1))
    quadrature = LineQuadrature(split_at_singularities(interval, expression("1 / (1 + x^2)")))
    assert_all_hold(quadrature.moments(0, 2, 4, Effort()), [arb.pi() / 4, arb(2).log() / 2])


def piece_moments(piece, powers, bits):
    """Those of a single piece, so that no other's bound can cover for it. `bits` count from its own bound."""
    powers = np.array(powers)
    upper = piece.sizes(powers)[0]
    totals = Totals(powers, upper, 0)
    totals.reference = upper - np.array(bits)
    with working_precision(100):
        piece.add_moments(totals, upper)
    totals.sums.widen(totals.errors)
    return totals.sums


def inner_piece(text):
    return Inner(expression(text), fmpq(0), fmpq(1))


def end_piece(text, point, length):
    return EndPiece(expression(text), None if point is None else RealRoot.of(fmpq(point)), 1, fmpq(length))


def test_an_inner_piece_that_is_only_bounded():
    assert_all_hold(piece_moments(inner_piece("exp(x)"), [0], -5), [arb(1).expm1()])


def test_an_inner_piece_by_a_short_rule():
    assert_all_hold(piece_moments(inner_piece("exp(x)"), [0], 5), [arb(1).expm1()])


def test_an_inner_piece_far_from_zero():
    piece = Inner(expression("x"), fmpq(100), fmpq(101))
    assert_all_hold(piece_moments(piece, [20], 5), [fmpq(101**22 - 100**22, 22)])


def test_an_inner_piece_leaves_out_a_block_of_powers():
    balls = piece_moments(inner_piece("1 + x"), range(257), [5] * 256 + [-5])
    assert_holds(balls[256], fmpq(1, 257) + fmpq(1, 258))


def erf_integral(power):
    return integral(lambda x: x**power * x.erf(), 0, 1)


def test_an_inner_piece_by_a_short_series():
    assert_all_hold(piece_moments(inner_piece("erf(x)"), [0], 5), [erf_integral(0)])


def test_an_inner_piece_with_values_from_a_short_series():
    assert_all_hold(piece_moments(inner_piece("erf(x)"), [1], 5), [erf_integral(1)])


def test_an_end_piece_that_is_only_bounded():
    assert_all_hold(piece_moments(end_piece("sqrt(x)", 0, 1), [0], -5), [fmpq(2, 3)])


def test_an_end_piece_by_a_short_series():
    assert_all_hold(piece_moments(end_piece("1 / (3 + x)", 0, 1), [0], 1), [arb(fmpq(4, 3)).log()])


def test_an_end_piece_with_a_term_that_vanishes():
    balls = piece_moments(end_piece("1 / x^2 + exp(-x)", None, 8), [0], 20)
    assert_all_hold(balls, [fmpq(1, 8) + arb(-8).exp()])


def test_an_end_piece_with_a_short_binomial_series():
    balls = piece_moments(end_piece("x", 64, 1), [40], 1)
    assert_all_hold(balls, [fmpq(65**42 - 64**42, 42)])
