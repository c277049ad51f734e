"""The inner integrals of y^power f(x, y) between the arcs of a segment, for one high power."""

import math

from flint import arb, arb_poly, arb_series, fmpq_mpoly

from holorec import _core
from holorec.numbers.polynomials import Box, absolute_size, coefficients_in
from holorec.precision import clipped_float, series_length, working_precision
from holorec.quadrature.branch_bounds import Disc
from holorec.quadrature.exponential import exponential_moments, input_bits
from holorec.quadrature.segments import Enclosure
from holorec.quadrature.slices import Heights, slice_bound

# An exponent that varies by at most this between an arc and y = 0 gets one Taylor series for all of that.
SERIES_VARIATION = 600
# On a region where it varies more, the series is kept for the segments where it is cheap.
_SMALL_VARIATION = 40
_CAUCHY_RADII = (1.25, 1.5, 2, 3, 4, 6, 8, 16, 64, 1024)
# `exponential_moments` takes a lower power as a degree.
_HIGH_POWER = 12


class PowerSlices:
    """Sizes are base-2 logarithms."""

    def __init__(self, factor: fmpq_mpoly, exponent: fmpq_mpoly, power: int, bits: int, box: Box) -> None:
        self._density, self._power, self._bits = (factor, exponent), power, bits
        self._is_polynomial = exponent.is_zero()
        variation = variation_in_y(exponent, box)
        self._variation = (
            math.ceil(1.25 * variation) + 8 if variation <= SERIES_VARIATION else _SMALL_VARIATION
        )
        # The terms of the series can be exp(2 * variation) times its sum.
        self.precision = bits + 32 if self._is_polynomial else input_bits(bits) + 3 * self._variation
        with working_precision(self.precision + power.bit_length()):
            self._factor_rows = [arb_poly(row) for row in coefficients_in(factor, 1)]
            self._exponent_rows = [arb_poly(row) for row in coefficients_in(exponent, 1)]

    def bound(self, x: Disc, heights: list[Disc]) -> float:
        """Of the slice, for x and the ends anywhere in their discs."""
        return slice_bound(*self._density, self._power, x, heights)

    def values(self, rule: _core.NodeRule, heights: Heights, enclosure: Enclosure) -> list[arb]:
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


def _exponential_series(exponent: list[arb], length: int) -> arb_poly:
    """Without the constant term of the exponent."""
    with series_length(length):
        return arb_poly(arb_series([0, *exponent[1:]], prec=length).exp().coeffs())
