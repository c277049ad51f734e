"""The inner integrals of any density that is analytic on the closed region, by Gauss-Legendre rules."""

import heapq
import math

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_mpoly

from holorec import _core, limits
from holorec.errors import LimitError
from holorec.holonomic.analytic.expressions import Expression, leaves
from holorec.holonomic.analytic.values import values
from holorec.measures.geometry.plane import PlaneDomain
from holorec.measures.holonomic.boxes import bound_on
from holorec.measures.holonomic.pieces import RHO, Rules
from holorec.measures.integrals.branch_bounds import Disc
from holorec.measures.integrals.exponential import check_logarithm
from holorec.measures.integrals.plane import error_factor
from holorec.measures.integrals.segments import Enclosure, Segment
from holorec.measures.integrals.slices import Heights, Slices
from holorec.measures.polynomials import coefficients_in, extents
from holorec.precision import log2_size, log2_sum, working_precision

# A disc of this many times an interval's radius holds the Bernstein ellipse beside it.
_DISCS = ((12, 23.9), (5, 9.89), (2, RHO))


class AnalyticSlices(Slices):
    def __init__(self, domain: PlaneDomain, expression: Expression) -> None:
        assert domain.box is not None
        self._domain, self._expression, self._rules = domain, expression, Rules()
        self._sides = [upper - lower for lower, upper in domain.box]
        self._extent = log2_size(extents(domain.box)[1])
        self._aspect = round(log2_size(self._sides[0] / self._sides[1])) - 1
        self._rows = {id(polynomial): coefficients_in(polynomial, 1) for polynomial in leaves(expression)}
        self._known: dict[object, tuple[float, float, float]] = {}
        # The largest size that the density has been seen to take. Errors count against it.
        self._height = -math.inf
        for x, y in domain.outlying_points():
            self._size(Disc(x, fmpq(0)), Disc(y, fmpq(0)), is_inside=True)
        if self._height == -math.inf:
            raise LimitError("the density cannot be told from 0 on this region; simplify it")

    def _size(self, x: Disc, y: Disc, is_inside: bool = False) -> tuple[float, float]:
        """A bound on the discs, and the size at their centre."""
        model = bound_on(self._expression, x, y)
        if model is None:
            return math.inf, -math.inf
        height = log2_size(model.series[0].abs_lower())
        if is_inside or (height > self._height + 4 and self._domain.touches((x.centre, y.centre))):
            self._height = max(self._height, height)
        return log2_size(model.norm), height

    def working_bits(self, bits: int) -> int:
        return bits + 32

    def bound(self, enclosure: Enclosure) -> float:
        # The path goes from each arc to its disc's centre, and between those on the real axis.
        x, discs = enclosure.x, enclosure.heights
        parts = [self._size(x, disc)[0] + log2_size(disc.radius) for disc in discs]
        for lower, upper in zip(discs[::2], discs[1::2], strict=True):
            if lower.centre != upper.centre and math.inf not in parts:
                parts += self._bounds_between(x, lower.centre, upper.centre)
        return log2_sum(parts)

    def _bounds_between(self, x: Disc, start: fmpq, end: fmpq) -> list[float]:
        pending: list[tuple[float, float, Disc]] = []
        added = [Disc((start + end) / 2, abs(end - start) / 2)]
        while True:
            for piece in added:
                size, height = self._size(x, piece)
                heapq.heappush(pending, (-size, height, piece))
            size, height, (centre, radius) = pending[0]
            # Where x moves much more than y, it is the segment that must be halved.
            if (
                -size < max(height, self._height) + 8
                or 8 * radius / self._sides[1] < x.radius / self._sides[0]
            ):
                return [log2_size(2 * piece.radius) - size for size, _, piece in pending]
            heapq.heappop(pending)
            added = [Disc(centre + side * radius / 2, radius / 2) for side in (-1, 1)]

    def typical(self, segment: Segment, enclosure: Enclosure) -> float:
        domain, arcs = segment.analysis.domain, segment.analysis.arcs
        ends = [domain.height(arc, segment.middle).lower for arc in arcs]
        for lower, upper in zip(ends[::2], ends[1::2], strict=True):
            for fraction in (fmpq(1, 16), fmpq(1, 2), fmpq(15, 16)):
                y = lower + (upper - lower) * fraction
                self._size(Disc(segment.middle, fmpq(0)), Disc(y, fmpq(0)), is_inside=True)
        check_logarithm(self._height)
        return self._height + log2_size(self._sides[0] * self._sides[1]) - 4

    def values(self, rule: _core.GaussRule, heights: Heights, degree: int, bits: int) -> _core.Balls:
        count, powers = len(rule.nodes), np.arange(degree + 1)
        slices, errors = _core.Balls((degree + 1) * count), np.full((degree + 1, count), -np.inf)
        indices = np.outer(powers, [1, 0])
        precision = self.working_bits(bits) + 32
        with working_precision(precision):
            for k, x in enumerate(rule.nodes):
                sums = _core.Balls(degree + 1)
                ends = [branches[row * count + k] for branches, row in heights]
                pending = [
                    (lower, upper - lower, 0) for lower, upper in zip(ends[::2], ends[1::2], strict=True)
                ]
                while pending:
                    lower, length, depth = pending.pop()
                    choice = self._choose(x, lower, length, degree, bits)
                    if choice is None:
                        if depth > limits.MAX_HALVINGS:
                            raise LimitError(
                                "the density has singularities too close to the region to bound it"
                            )
                        pending += [(lower + side * length / 2, length / 2, depth + 1) for side in (0, 1)]
                        continue
                    nodes, size, reach, rho = choice
                    if nodes > 0:
                        inner = self._rules.at_least(nodes, precision).substituted(lower, length, 1)
                        inner.accumulate(sums, indices, self._values(x, list(inner.nodes)))
                        size += error_factor(rho, len(inner.nodes))
                    errors[:, k] = np.logaddexp2(errors[:, k], size + powers * reach)
                for j, value in enumerate(sums):
                    slices[j * count + k] = value
        slices.widen(errors.ravel() + 1 + 1e-12 * np.abs(np.nan_to_num(errors.ravel(), neginf=0)))
        return slices

    def _choose(
        self, x: arb, lower: arb, length: arb, degree: int, bits: int
    ) -> tuple[float, float, float, float] | None:
        """The nodes that a piece of a slice needs, the sizes of its bound and of y there, and the ellipse."""
        # The discs snap to a grid, so that neighbouring slices share their bounds.
        middle, half = lower + length / 2, log2_size(length) - 1
        level = math.floor(max(half - 1, log2_size(middle.rad()) + 5))
        across = max(level + self._aspect, math.ceil(max(log2_size(x.rad()) + 5, -(2**30))))
        cell = (across, _cell(x, across)), (level, _cell(middle, level))
        for factor, rho in _DISCS:
            width = math.ceil(factor * 2 ** (half - level) + 0.6)
            if (cell, width) not in self._known:
                wide, high = (fmpq(2) ** exponent for exponent, _ in cell)
                column, y = (
                    (cell[0][1] + fmpq(1, 2)) * wide,
                    Disc((cell[1][1] + fmpq(1, 2)) * high, width * high),
                )
                size = self._size(Disc(column, wide * fmpq(9, 16)), y)[0]
                self._known[cell, width] = size, log2_size(y.reach), log2_size(abs(y.centre) + 2 * high)
            size, reach, real = self._known[cell, width]
            growth, excess = max(reach - max(real, self._extent - 1), 0) * degree, size - self._height
            if excess < bits / 3 + 12 and (rho == RHO or growth < bits / 2):
                needed = excess + growth + bits + 4
                return (needed / (2 * math.log2(rho)) + 1) * (needed > 0), size + half + 1, reach, rho
        return None

    def _values(self, x: arb, nodes: list[arb]) -> _core.Balls:
        def leaf(polynomial: fmpq_mpoly) -> list[arb]:
            return list(map(arb_poly([arb_poly(row)(x) for row in self._rows[id(polynomial)]]), nodes))

        found = _core.Balls(len(nodes))
        for position, value in enumerate(values(self._expression, leaf, len(nodes))):
            found[position] = value
        return found


def _cell(ball: arb, level: int) -> int:
    """The k for which the midpoint is between k and k + 1 times 2^level."""
    mantissa, exponent = map(int, ball.mid().man_exp())
    return mantissa << (exponent - level) if exponent >= level else mantissa >> (level - exponent)
