"""The cylindrical decomposition of the plane by a set of irreducible curves.

Between two neighbouring critical values of x the curves are disjoint graphs, the arcs, which cut the
column into open cells. Only exact arithmetic and proven root isolation decide anything here.
"""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_poly

from holorec import limits
from holorec.errors import LimitError
from holorec.measures.geometry.roots import (
    RealRoot,
    gaps,
    neighbours,
    number_between,
    real_roots,
    samples_between,
    simple_roots,
)
from holorec.measures.polynomials import (
    Point,
    coefficients_in,
    compiled_curve,
    in_variable,
    total_degree,
    univariate,
)


class Arc(NamedTuple):
    curve: int  # the position of its polynomial among the factors
    number: int  # how many arcs of the same curve lie below it
    count: int  # type: ignore[assignment]  # how many arcs the curve has in this column


class Column(NamedTuple):
    left: RealRoot | None
    right: RealRoot | None
    sample: fmpq  # a value of x inside
    arcs: list[Arc]  # ascending
    heights: list[fmpq]  # a value of y in each cell, at that x


class Cell(NamedTuple):
    column: int
    level: int  # how many arcs lie below it


def singular_polynomials(curve: fmpq_mpoly, axis: int) -> list[fmpq_poly]:
    """Polynomials in the variable `axis`, away from whose roots the curve's branches are analytic in it."""
    rows = coefficients_in(curve, 1 - axis)
    # A curve in y^k has the singular points of the simpler curve in y, and those where y is 0.
    stride = math.gcd(*(power for power, row in enumerate(rows) if not row.is_zero()))
    found = [rows[-1], rows[0]] if stride > 1 else [rows[-1]]
    if stride and len(rows) > stride + 1:
        curve = curve.deflate([1 if k == axis else stride for k in range(2)])
        _check_elimination(curve, curve.derivative(1 - axis))
        found.append(univariate(curve.discriminant(1 - axis), axis))
    return found


def crossing_polynomial(first: fmpq_mpoly, second: fmpq_mpoly, axis: int) -> fmpq_poly:
    """A polynomial that vanishes at the coordinate `axis` of each common point."""
    return univariate(first.resultant(second, 1 - axis), axis)


def _check_elimination(first: fmpq_mpoly, second: fmpq_mpoly) -> None:
    (a, b), (c, d) = first.degrees(), second.degrees()
    points = min(total_degree(first) * total_degree(second), a * d + b * c)
    if points > limits.MAX_SPECIAL_POINTS:
        raise LimitError(
            f"curves of this region may turn or cross at {points} complex points; the limit is "
            f"{limits.MAX_SPECIAL_POINTS}, so use boundaries of lower degree"
        )


def critical_values(factors: Sequence[fmpq_mpoly], axis: int) -> list[RealRoot]:
    """The coordinates along `axis` at which curves turn, cross, or run off to infinity."""
    graphs = [factor for factor in factors if factor.degrees()[1 - axis] > 0]
    for pair in itertools.combinations(graphs, 2):
        _check_elimination(*pair)
    polynomials = [polynomial for factor in factors for polynomial in singular_polynomials(factor, axis)]
    return real_roots(
        polynomials + [crossing_polynomial(*pair, axis) for pair in itertools.combinations(graphs, 2)]
    )


def connected_groups(curves: Sequence[fmpq_mpoly]) -> list[list[fmpq_mpoly]]:
    """The curves in groups such that no real point lies on two groups."""

    def may_meet(first: fmpq_mpoly, second: fmpq_mpoly) -> bool:
        if first.degrees()[0] == second.degrees()[0] == 0 or first.degrees()[1] == second.degrees()[1] == 0:
            return False
        return all(real_roots([crossing_polynomial(first, second, axis)]) for axis in range(2))

    groups: list[list[fmpq_mpoly]] = []
    for curve in curves:
        met = [group for group in groups if any(may_meet(curve, other) for other in group)]
        groups = [group for group in groups if group not in met] + [[curve, *itertools.chain(*met)]]
    return groups


class Decomposition:
    def __init__(self, factors: Sequence[fmpq_mpoly]) -> None:
        self.factors = factors
        self._graphs = {k: factor for k, factor in enumerate(factors) if factor.degrees()[1] > 0}
        self.curves = list(map(compiled_curve, factors))
        self.critical = critical_values(factors, 0)
        self.columns = [self._column(left, right) for left, right in gaps(self.critical)]

    def _column(self, left: RealRoot | None, right: RealRoot | None) -> Column:
        sample = number_between(left, right)
        fibre = self.fibre(sample)
        heights = samples_between([root for root, _ in fibre])
        return Column(left, right, sample, [arc for _, arc in fibre], heights)

    def fibre(self, x: fmpq) -> list[tuple[RealRoot, Arc]]:
        """Where the arcs pass above a value of x that is not critical, ascending."""
        found = []
        for curve in self._graphs:
            roots = simple_roots(self.curves[curve].along(1, x))
            found += [(root, Arc(curve, number, len(roots))) for number, root in enumerate(roots)]
        return sorted(found, key=lambda pair: pair[0])

    def meetings(self, axis: int, other: fmpq) -> list[RealRoot]:
        """Where the curves that are not vertical meet a line along `axis`, ascending."""
        return real_roots(self.curves[curve].along(axis, other) for curve in self._graphs)

    def cells(self) -> Iterator[Cell]:
        for number, column in enumerate(self.columns):
            for level in range(len(column.heights)):
                yield Cell(number, level)

    def sample(self, cell: Cell) -> Point:
        column = self.columns[cell.column]
        return column.sample, column.heights[cell.level]

    def locate(self, x: fmpq, y: fmpq) -> Cell:
        """The cell of a point that lies in one."""
        height = RealRoot.of(y)
        level = sum(root < height for root, _ in self.fibre(x))
        return Cell(bisect.bisect(self.critical, RealRoot.of(x)), level)

    def _beside(self, x: RealRoot, y: fmpq) -> tuple[fmpq, fmpq]:
        """Values just left and right of x, with no arc between them at the height y."""
        near = self.critical[max(bisect.bisect_left(self.critical, x) - 1, 0) :][:3]
        return neighbours(x, near + self.meetings(0, y))

    def crossings(self, x: RealRoot) -> Iterator[tuple[Cell, Cell, tuple[Point, Point]]]:
        """The cells that share a stretch of the vertical line at x, and a segment across each stretch."""
        line = in_variable(x.polynomial, self.factors[0].context(), 0)
        ends = real_roots(crossing_polynomial(line, factor, 1) for factor in self._graphs.values())
        for y in samples_between(ends):
            left, right = self._beside(x, y)
            yield self.locate(left, y), self.locate(right, y), ((left, y), (right, y))

    def cells_touching(self, point: Point) -> set[Cell]:
        """The cells whose closure holds the point."""
        x, y = point
        below, above = neighbours(RealRoot.of(y), self.meetings(1, x))
        (left_below, right_below), (left_above, right_above) = (
            self._beside(RealRoot.of(x), height) for height in (below, above)
        )
        touching = set()
        # No arc crosses the top or the bottom of this box, so each arc inside it runs into the point.
        for side in (max(left_below, left_above), min(right_below, right_above)):
            lowest, highest = self.locate(side, below), self.locate(side, above)
            touching |= {Cell(lowest.column, level) for level in range(lowest.level, highest.level + 1)}
        return touching
