"""The inner integrals of y^j exp(p(x, y)) between the arcs of a segment: their values and their bounds."""

import math
from abc import ABC, abstractmethod
from operator import itemgetter

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_mpoly
from numpy.typing import NDArray

from holorec import _core, limits
from holorec.numbers.polynomials import along, coefficients_in, recentred, terms_of
from holorec.precision import clipped_float, log2_size, log2_sum, working_precision
from holorec.quadrature.branch_bounds import Disc
from holorec.quadrature.exponential import ADVICE, check_logarithm, exponential_moments, input_bits
from holorec.quadrature.segments import Enclosure, Segment
from holorec.quadrature.subdivision import subdivide

# For each arc, ascending: the heights of some branches above all nodes, and the arc's row among them.
Heights = list[tuple[_core.Balls, int]]
# A bound between the arcs that is at most this far above those at the arcs is not worth improving.
_SLACK_BITS = 6


class Slices(ABC):
    """One kind of density. Sizes are base-2 logarithms."""

    @abstractmethod
    def working_bits(self, bits: int) -> int:
        """The precision of nodes and heights for an accuracy of `bits`."""

    @abstractmethod
    def bound(self, enclosure: Enclosure) -> float:
        """Adding j times the size of the largest height bounds the slice j throughout the enclosure."""

    @abstractmethod
    def typical(self, segment: Segment) -> float:
        """Roughly the size against which the errors on this segment count."""

    @abstractmethod
    def values(self, rule: _core.NodeRule, heights: Heights, degree: int, bits: int) -> _core.Balls:
        """For each j up to `degree`, the slices above all nodes."""

    def finish(self, sums: _core.Balls, indices: NDArray[np.int64], bits: int) -> None:  # noqa: B027
        """Applies to the sums any factor that `values` has left out."""


class PlainSlices(Slices):
    """The density 1."""

    def __init__(self, log_area: float) -> None:
        self._log_area = log_area

    def working_bits(self, bits: int) -> int:
        return bits + 8

    def bound(self, enclosure: Enclosure) -> float:
        return log2_size(sum(disc.reach for disc in enclosure.heights))

    def typical(self, segment: Segment) -> float:
        return self._log_area

    def values(self, rule: _core.NodeRule, heights: Heights, degree: int, bits: int) -> _core.Balls:
        slices = _core.Balls((degree + 1) * len(rule.nodes))
        # Counted from the top, since the lowest slice may start on the axis, where the powers are 0.
        for number, (branches, row) in enumerate(reversed(heights)):
            rule.add_powers(slices, branches, row, -1 if number % 2 else 1)
        return slices

    def finish(self, sums: _core.Balls, indices: NDArray[np.int64], bits: int) -> None:
        sums.divide(indices[:, 1] + 1, self.working_bits(bits))


class ExponentialSlices(Slices):
    def __init__(self, exponent: fmpq_mpoly) -> None:
        self._exponent, self._one = exponent, exponent.context().constant(1)

    def working_bits(self, bits: int) -> int:
        return input_bits(bits)

    def bound(self, enclosure: Enclosure) -> float:
        return slice_bound(self._one, self._exponent, 0, enclosure.x, enclosure.heights)

    def typical(self, segment: Segment) -> float:
        bits = 16 + segment.bits // 2
        domain = segment.analysis.domain
        with working_precision(input_bits(bits) + segment.bits):
            exponent = arb_poly(along(self._exponent, 1, segment.middle))
            ends = [
                domain.height(arc, segment.middle).ball(2 * input_bits(bits)) for arc in segment.analysis.arcs
            ]
            masses = [
                exponential_moments(exponent, *pair, 0, bits)[0]
                for pair in zip(ends[::2], ends[1::2], strict=True)
            ]
            size = log2_size(sum(masses, arb(0)) * (segment.upper - segment.lower))
        check_logarithm(size)
        return size

    def values(self, rule: _core.NodeRule, heights: Heights, degree: int, bits: int) -> _core.Balls:
        count = len(rule.nodes)
        slices = _core.Balls((degree + 1) * count)
        with working_precision(self.working_bits(bits)):
            rows = [arb_poly(row) for row in coefficients_in(self._exponent, 1)]
            for k, x in enumerate(rule.nodes):
                exponent = arb_poly([row(x) for row in rows])
                ends = [branches[row * count + k] for branches, row in heights]
                for lower, upper in zip(ends[::2], ends[1::2], strict=True):
                    for j, value in enumerate(exponential_moments(exponent, lower, upper, degree, bits)):
                        slices[j * count + k] += value
        return slices


def slice_bound(factor: fmpq_mpoly, exponent: fmpq_mpoly, power: int, x: Disc, heights: list[Disc]) -> float:
    """log2 of a bound on the slice of y^power factor exp(exponent), for x and the ends in their discs."""
    if exponent.is_zero():
        reach = max(disc.reach for disc in heights)
        largest = _largest(factor, x, Disc(fmpq(0), reach))
        return (power + 1) * log2_size(reach) + log2_size(largest * len(heights) / (power + 1))
    is_settled = False

    def along_radius(y: Disc, is_real: bool) -> tuple[float, bool, Disc]:
        height, is_loose = _exponential_bound(exponent, x, y, is_real)
        size = log2_size(min(y.radius, y.reach / (power + 1)) * _largest(factor, x, y))
        return size + power * log2_size(y.reach) + height + 1e-13 * abs(height), is_loose, y

    def split(piece: tuple[float, bool, Disc]) -> list[tuple[float, bool, Disc]]:
        nonlocal is_settled
        size, is_loose, (centre, radius) = piece
        # Once the heaviest piece stays, halving the others gains little.
        if is_settled := is_settled or not (is_loose and size + 1 > max(parts) + _SLACK_BITS):
            return []
        return [along_radius(Disc(centre + side * radius / 2, radius / 2), is_real=True) for side in (-1, 1)]

    # The path goes from each arc to its disc's centre, and between those on the real axis.
    parts = [along_radius(disc, is_real=False)[0] for disc in heights]
    between = [
        along_radius(Disc((lower.centre + upper.centre) / 2, abs(upper.centre - lower.centre) / 2), True)
        for lower, upper in zip(heights[::2], heights[1::2], strict=True)
        if lower.centre != upper.centre
    ]
    pieces = subdivide(between, split, limits.MAX_SEGMENTS, ADVICE, itemgetter(0))
    return log2_sum(parts + [size + 1 for size, _, _ in pieces])


def _largest(polynomial: fmpq_mpoly, x: Disc, y: Disc) -> fmpq:
    """A bound on its size for complex values in the discs."""
    if not polynomial.is_constant():
        polynomial = recentred(polynomial, (x.centre, y.centre), (x.radius, y.radius))
    return sum(map(abs, polynomial.coeffs()))


def _exponential_bound(exponent: fmpq_mpoly, x: Disc, y: Disc, is_real: bool) -> tuple[float, bool]:
    """log2 of a bound on exp(exponent) in the discs, or for real y; and whether halving y would gain."""
    upper, from_x, from_y = fmpq(0), fmpq(0), fmpq(0)
    for (i, j), value in terms_of(recentred(exponent, (x.centre, y.centre), (x.radius, y.radius))):
        if (i, j) == (0, 0):
            upper += value
        elif not (is_real and i == 0 and j % 2 == 0 and value < 0):
            upper += abs(value)
        from_x += abs(value) if i and not j else 0
        from_y += abs(value) if j else 0
    return clipped_float(upper) / math.log(2), from_y > 4 + from_x / 4
