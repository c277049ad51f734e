"""The inner integrals of y^power f(x, y) between the arcs of a segment, for one high power."""

import heapq
import math

from flint import arb, arb_poly, arb_series, fmpq, fmpq_mpoly

from holorec import _core
from holorec.measures.density import Density
from holorec.measures.expansion import absolute_size
from holorec.measures.integrals.branch_bounds import Disc
from holorec.measures.integrals.exponential import exponential_moments, input_bits
from holorec.measures.integrals.segments import Enclosure
from holorec.measures.integrals.slices import Heights, exponential_bound
from holorec.measures.polynomials import Box, coefficients_in, recentred
from holorec.precision import clipped_float, log2_size, log2_sum, series_length, working_precision

# An exponent that varies by at most this between an arc and y = 0 gets one Taylor series for all of that.
SERIES_VARIATION = 600
# On a region where it varies more, the series is kept for the segments where it is cheap.
_SMALL_VARIATION = 40
_CAUCHY_RADII = (1.25, 1.5, 2, 3, 4, 6, 8, 16, 64, 1024)
# `exponential_moments` takes a lower power as a degree.
_HIGH_POWER = 12


class PowerSlices:
    """Sizes are base-2 logarithms."""

    def __init__(self, density: Density, power: int, bits: int, box: Box) -> None:
        self._density, self._power, self._bits = density, power, bits
        self._is_polynomial = density.exponent.is_zero()
        variation = variation_in_y(density.exponent, box)
        self._variation = (
            math.ceil(1.25 * variation) + 8 if variation <= SERIES_VARIATION else _SMALL_VARIATION
        )
        # The terms of the series can be exp(2 * variation) times its sum.
        self.precision = bits + 32 if self._is_polynomial else input_bits(bits) + 3 * self._variation
        with working_precision(self.precision + power.bit_length()):
            self._factor_rows = [arb_poly(row) for row in coefficients_in(density.factor, 1)]
            self._exponent_rows = [arb_poly(row) for row in coefficients_in(density.exponent, 1)]

    def bound(self, x: Disc, heights: list[Disc]) -> float:
        """Of the slice, for x and the ends anywhere in their discs."""
        if self._is_polynomial:
            reach = max(disc.reach for disc in heights)
            factor = _largest(self._density.factor, x, Disc(fmpq(0), reach))
            return (self._power + 1) * log2_size(reach) + log2_size(factor * len(heights) / (self._power + 1))
        # The path goes from each arc to its disc's centre, and between those on the real axis.
        parts = [self._bound_on(x, disc, is_real=False)[0] for disc in heights]
        added = [
            Disc((lower.centre + upper.centre) / 2, abs(upper.centre - lower.centre) / 2)
            for lower, upper in zip(heights[::2], heights[1::2], strict=True)
            if lower.centre != upper.centre
        ]
        pending: list[tuple[float, bool, Disc]] = []
        while added:
            for piece in added:
                size, is_loose = self._bound_on(x, piece, is_real=True)
                heapq.heappush(pending, (-size, is_loose, piece))
            added = []
            if pending[0][1] and -pending[0][0] > max(parts) + 8:
                centre, radius = heapq.heappop(pending)[2]
                added = [Disc(centre + side * radius / 2, radius / 2) for side in (-1, 1)]
        return log2_sum(parts + [-size for size, _, _ in pending])

    def _bound_on(self, x: Disc, y: Disc, is_real: bool) -> tuple[float, bool]:
        """The size of the integral across `y`, and whether halving y could gain much."""
        height, is_loose = exponential_bound(self._density.exponent, x, y, is_real)
        length = 2 * min(y.radius, y.reach / (self._power + 1))
        size = log2_size(length * _largest(self._density.factor, x, y)) + self._power * log2_size(y.reach)
        return size + height + 1e-13 * abs(height), is_loose

    def values(self, rule: _core.GaussRule, heights: Heights, enclosure: Enclosure) -> list[arb]:
        """Above each node, at the working precision."""
        count, values = len(rule.nodes), []
        reach = arb(max(disc.reach for disc in enclosure.heights))
        series = self._series_length(arb(enclosure.x.centre, enclosure.x.radius), reach)
        for k, x in enumerate(rule.nodes):
            ends = [branches[row * count + k] for branches, row in heights]
            factor = [row(x) for row in self._factor_rows]
            exponent = [row(x) for row in self._exponent_rows]
            if series is None:
                values.append(self._by_pieces(factor, exponent, ends))
            else:
                values.append(self._by_series(factor, exponent, ends, reach, *series))
        return values

    def _series_length(self, x: arb, reach: arb) -> tuple[int, arb] | None:
        """Terms for exp(q(x, y) - q(x, 0)), and Cauchy's bound on the rest; None if they would be many."""
        sizes = arb_poly([0, *(abs(row(x)).abs_upper() for row in self._exponent_rows[1:])])
        if sizes.degree() < 1:
            return 1, arb(0)
        if not (variation := sizes(reach)) < self._variation:
            return None
        length, radius = min(
            (
                (self._bits + float(variation + sizes(reach * radius)) / math.log(2)) / math.log2(radius),
                radius,
            )
            for radius in _CAUCHY_RADII
        )
        if length > 8 * self.precision:
            return None
        return math.ceil(length), arb(0, 5 * sizes(reach * radius).exp() / arb(radius) ** math.ceil(length))

    def _by_series(
        self, factor: list[arb], exponent: list[arb], ends: list[arb], reach: arb, length: int, rest: arb
    ) -> arb:
        """The integrals from y = 0 to each arc, term by term."""
        terms, error = factor, rest
        if not rest.is_zero():
            terms = (_exponential_series(exponent, length) * arb_poly(factor)).coeffs()
            error = rest * arb_poly(list(map(abs, factor)))(reach) / (self._power + 1)
        primitive = arb_poly([term / k for k, term in enumerate(terms, start=self._power + 1)])
        parts = [y ** (self._power + 1) * (primitive(y) + error) for y in ends]
        total = sum(parts[1::2]) - sum(parts[::2])
        return total if self._is_polynomial else total * exponent[0].exp()

    def _by_pieces(self, factor: list[arb], exponent: list[arb], ends: list[arb]) -> arb:
        low = self._power if self._power < _HIGH_POWER else 0
        total = arb(0)
        for lower, upper in zip(ends[::2], ends[1::2], strict=True):
            moments = exponential_moments(
                arb_poly(exponent), lower, upper, low + len(factor) - 1, self._bits, self._power - low
            )
            total += sum(a * b for a, b in zip(factor, moments[low:], strict=True))
        return total


def variation_in_y(exponent: fmpq_mpoly, box: Box) -> float:
    return clipped_float(absolute_size(exponent - exponent.subs({1: 0}), box))


def _largest(polynomial: fmpq_mpoly, x: Disc, y: Disc) -> fmpq:
    """A bound on its size for complex values in the discs."""
    if not polynomial.is_constant():
        polynomial = recentred(polynomial, (x.centre, y.centre), (x.radius, y.radius))
    return sum(map(abs, polynomial.coeffs()))


def _exponential_series(exponent: list[arb], length: int) -> arb_poly:
    """Without the constant term of the exponent."""
    with series_length(length):
        return arb_poly(arb_series([0, *exponent[1:]], prec=length).exp().coeffs())
