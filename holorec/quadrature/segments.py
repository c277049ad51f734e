"""Pieces of a strip on which one Gauss-Legendre rule converges at a proven rate.

A segment is x = origin + (end - origin) t^power for t in [0, 1]. The power is 1 unless arcs ramify at the
origin. Its arcs are analytic in t inside the ellipse with foci 0 and 1 whose axes add up to `rho`, and
the segment knows discs that hold x and each arc's y there.
"""

import math
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import Any, NamedTuple

from flint import acb, arb, fmpq

from holorec import limits
from holorec.caching import cached_property
from holorec.geometry.cells import Arc
from holorec.geometry.plane import PlaneDomain, Strip
from holorec.geometry.ramification import ramification
from holorec.numbers.roots import RealRoot, complex_roots, inner_interval
from holorec.precision import end_points, log2_size, short_number_between, working_precision
from holorec.quadrature.branch_bounds import Cluster, Disc, cluster_around
from holorec.quadrature.subdivision import subdivide

# Half the major axis for foci at -1 and 1. Wider ellipses save few nodes and loosen the bounds.
_WIDEST = 3.0
_NARROWEST = 1.1


class Enclosure(NamedTuple):
    rho: float  # a lower bound
    log_speed: float  # log2 of a bound on |dx/dt|
    x: Disc
    heights: list[Disc]  # one for each arc


class StripAnalysis:
    """The singular points of one strip's arcs, shared by its segments."""

    def __init__(self, domain: PlaneDomain, strip: Strip) -> None:
        self.domain, self.strip, self.arcs = domain, strip, strip.arcs
        self._factors = domain.singular_factors(strip.arcs)
        self._points: list[tuple[int, int, acb]] = []
        self._bits = 0
        assert domain.box is not None
        width, height = (upper - lower for lower, upper in domain.box)
        # Far below an arc's own movement, however steep or flat the region is.
        self._slack = height / width / 2**24

    def first_segments(self) -> list["Segment"]:
        left, right = self.strip.left, self.strip.right
        powers = self._ramification(left, right), self._ramification(right, left)
        if powers[0] and powers[1]:
            middle = RealRoot.of(short_number_between(*inner_interval(left, right)))
            return [Segment(self, left, middle, powers[0]), Segment(self, right, middle, powers[1])]
        return [Segment(self, right, left, powers[1]) if powers[1] else Segment(self, left, right, powers[0])]

    def singular_points(self, bits: int, without: RealRoot | None = None) -> list[acb]:
        if bits > self._bits:
            self._bits = 2 * bits
            self._points = [
                (k, number, point)
                for k, factor in enumerate(self._factors)
                for number, point in enumerate(complex_roots(factor, self._bits))
            ]
        left_out = None if without is None else (self._factors.index(without.polynomial), without.number)
        return [point for k, number, point in self._points if (k, number) != left_out]

    def height_disc(self, arc: Arc, disc: Disc, x: fmpq) -> Cluster | None:
        """A disc that holds the arc above `disc`, and how many branches it holds. x is inside both."""
        height = self.domain.height(arc, x)
        slack = disc.radius * self._slack
        height.narrow(slack)
        centre = short_number_between(height.lower - slack, height.upper + slack)
        return cluster_around(self.domain.curves[arc.curve], disc, Disc(centre, 3 * slack))

    def _ramification(self, origin: RealRoot, other: RealRoot) -> int:
        """The power that makes all arcs analytic at an end of the strip; 0 if it is not singular."""
        if origin.polynomial not in self._factors:
            return 0
        lower, upper = inner_interval(*sorted((origin, other)))
        step = (upper - lower) / 2**32
        side = 1 if origin < other else -1
        while True:
            origin.narrow(step / 16)
            disc = Disc(short_number_between(origin.lower - step / 8, origin.upper + step / 8), 2 * step)
            x, bits = disc.centre + side * step, _bits_to_resolve(disc.centre, step)
            clusters = [self.height_disc(arc, disc, x) for arc in self.arcs]
            with working_precision(bits):
                alone = all(
                    abs(z - disc.centre) > 2 * disc.radius for z in self.singular_points(bits, origin)
                )
            if alone and None not in clusters:
                break
            step /= 2**32
        powers = []
        for arc, cluster in zip(self.arcs, clusters, strict=True):
            assert cluster is not None
            (centre, radius), count = cluster
            curve = self.domain.factors[arc.curve]
            powers.append(ramification(curve, origin, centre - radius, centre + radius, count))
        return math.lcm(*powers)


def _bits_to_resolve(position: fmpq, distance: fmpq) -> int:
    return 64 + math.ceil(max(log2_size(position) - log2_size(distance), 0))


class Segment:
    """`ramified` is the power at a singular origin, and 0 where neither end is singular."""

    def __init__(self, analysis: StripAnalysis, origin: RealRoot, end: RealRoot, ramified: int) -> None:
        self.analysis, self.origin, self.end, self._ramified = analysis, origin, end, ramified
        self.power = max(ramified, 1)
        self.lower, self.upper = inner_interval(*sorted((origin, end)))
        length = self.upper - self.lower
        self.middle = short_number_between(
            self.lower + length * fmpq(7, 16), self.upper - length * fmpq(7, 16)
        )
        self.bits = _bits_to_resolve(self.middle, length)  # the precision that tells its points apart
        self.extra_bits = 0  # what telling its arcs apart has turned out to need

    @cached_property
    def halves(self) -> tuple["Segment", "Segment"]:
        return self._cut_at(self.middle)

    def _cut_at(self, x: fmpq) -> tuple["Segment", "Segment"]:
        point, analysis = RealRoot.of(x), self.analysis
        return Segment(analysis, self.origin, point, self._ramified), Segment(analysis, point, self.end, 0)

    def cut_for(self, rho: float) -> tuple["Segment", "Segment"]:
        """The longest first part that has about this rho, and the rest. It needs fewer parts than halving."""
        axis = (rho + 1 / rho) / 2
        with working_precision(self.bits):
            origin = self.origin.ball(self.bits)
            span = self.end.ball(self.bits) - origin
            points = self.analysis.singular_points(self.bits, self.origin if self._ramified else None)
            points = [(z - origin) / span for z in points]
            if self._ramified:
                shares = [abs(z) * (2 / (1 + axis)) ** self.power for z in points]
            else:
                shares = [2 * (axis * abs(z) - z.real) / (axis**2 - 1) for z in points]
        share = min([0.9, *(float(share.mid()) for share in shares)])
        if not share > 2**-10:
            return self.halves
        start, end = (self.lower, self.upper) if self.origin < self.end else (self.upper, self.lower)
        step = (end - start) * fmpq(int(share * 2**20), 2**20)
        return self._cut_at(short_number_between(*sorted([start + step, start + step * fmpq(63, 64)])))

    @cached_property
    def _axis(self) -> float:
        """Half the major axis of an ellipse without singular points, for foci at -1 and 1."""
        with working_precision(self.bits):
            origin, end = self.origin.ball(self.bits), self.end.ball(self.bits)
            length = abs(end - origin)
            if not self._ramified:
                points = self.analysis.singular_points(self.bits)
                return _largest_axis([(abs(z - origin) + abs(z - end)) / length for z in points])
            # The ellipse lies in the disc |t| <= (1 + axis) / 2.
            points = self.analysis.singular_points(self.bits, self.origin)
            ratios = [(abs(z - origin) / length).abs_lower().root(self.power) for z in points]
            return _largest_axis([2 * ratio - 1 for ratio in ratios])

    @property
    def rho(self) -> float:
        """A lower bound, which is much quicker to find than the enclosure."""
        return (self._axis + math.sqrt(self._axis**2 - 1)) * (1 - 1e-9)

    @cached_property
    def enclosure(self) -> Enclosure | None:
        """None if the segment is too long to have one."""
        if (axis := self._axis) < _NARROWEST:
            return None
        with working_precision(self.bits):
            origin, end = self.origin.ball(self.bits), self.end.ball(self.bits)
            length = abs(end - origin)
            if self._ramified:
                centre, radius = origin, length * ((1 + arb(axis)) / 2) ** self.power
                speed = self.power * radius * 2 / (1 + arb(axis))
            else:
                centre, radius, speed = (origin + end) / 2, length * axis / 2, length
            margin = (self.upper - self.lower) / 64
            lowest, highest = end_points(centre)
            short_centre = short_number_between(lowest - margin, highest + margin)
            shift = abs(centre - short_centre)
            with working_precision(16):
                disc = Disc(short_centre, end_points(radius + shift)[1])
        heights = []
        for arc in self.analysis.arcs:
            found = self.analysis.height_disc(arc, disc, self.middle)
            if found is None:
                return None
            heights.append(found.disc)
        return Enclosure(self.rho, log2_size(speed), disc, heights)


def fitting_segments(
    segments: Iterable[Segment],
    bound: Callable[[Enclosure], float],
    fits: Callable[[float, Segment, Enclosure], bool],
    least_rho: float,
    advice: str,
    cut: Callable[[Segment], Iterable[Segment]] | None = None,
) -> list[tuple[float, Segment, Enclosure]]:
    """Halves segments, the heaviest first, until each has the `least_rho`, has an enclosure and `fits`.

    `bound` gives log2 of a bound on the integrand, and each segment comes with that of its integral. `cut`
    may know a better way to the `least_rho`. `advice` is for a job that needs too many segments.
    """

    def weighed(segment: Segment) -> tuple[float, Segment, Any]:
        enclosure = None if segment.rho < least_rho else segment.enclosure
        return math.inf if enclosure is None else bound(enclosure) + enclosure.log_speed, segment, enclosure

    def split(piece: tuple[float, Segment, Any]) -> list[tuple[float, Segment, Any]]:
        _, segment, enclosure = piece
        if enclosure is not None and fits(*piece):
            return []
        return list(map(weighed, cut(segment) if cut and segment.rho < least_rho else segment.halves))

    return list(subdivide(list(map(weighed, segments)), split, limits.MAX_SEGMENTS, advice, itemgetter(0)))


def _largest_axis(bounds: list[arb]) -> float:
    """A float safely below all the balls."""
    if not all(bound.is_finite() for bound in bounds):
        return 1.0
    return max(min([_WIDEST, *(float(bound.lower()) * (1 - 1e-6) for bound in bounds)]), 1.0)
