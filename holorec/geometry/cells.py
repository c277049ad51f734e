"""The cylindrical decomposition of the plane by a set of irreducible curves.

Between two neighbouring critical values of x the curves are disjoint graphs, the arcs, which cut the
column into open cells. Only exact arithmetic and proven root isolation decide anything here.
"""

import bisect
import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_poly, fmpz_poly

from holorec import _core, limits
from holorec.caching import cached_property
from holorec.errors import LimitError
from holorec.numbers.polynomials import (
    Point,
    coefficients_in,
    compiled_curve,
    discriminant,
    in_variable,
    resultant,
    total_degree,
    univariate,
)
from holorec.numbers.roots import (
    RealRoot,
    gaps,
    irreducible_factors,
    neighbours,
    number_between,
    real_roots,
    samples_between,
    simple_roots,
)


class Arc(NamedTuple):
    curve: int  # the position of its polynomial among the factors
    number: int  # how many arcs of the same curve lie below it
    count: int  # type: ignore[assignment]  # how many arcs the curve has in this column


class Fibre:
    """The vertical line at a value of x where no curve turns. A curve is solved when first asked for."""

    def __init__(self, curves: Sequence[_core.Curve], x: fmpq) -> None:
        self._curves, self.x = curves, x
        self._roots: dict[int, list[RealRoot]] = {}

    def solve(self, curve: int) -> tuple[list[Arc], bool]:
        """Its arcs, and whether it is negative below them all."""
        polynomial = self._curves[curve].along(1, self.x)
        degree = polynomial.degree()
        roots = self._roots[curve] = simple_roots(polynomial) if degree else []
        arcs = [Arc(curve, number, len(roots)) for number in range(len(roots))]
        return arcs, (polynomial[degree] < 0) != (degree % 2 == 1)

    def height(self, arc: Arc) -> RealRoot:
        if arc.curve not in self._roots:
            self.solve(arc.curve)
        return self._roots[arc.curve][arc.number]


class Column:
    """`changed` are the curves that turn, cross or stand upright at its left end.

    Sets of curves are also kept as the bits of an int: `negative_below` has those that are negative in the
    lowest cell.
    """

    def __init__(
        self,
        left: RealRoot | None,
        right: RealRoot | None,
        curves: Sequence[_core.Curve],
        changed: set[int],
        before: "Column | None",
    ) -> None:
        self.left, self.right, self.changed = left, right, changed
        self.sample = number_between(left, right)  # a value of x inside
        self._fibre = Fibre(curves, self.sample)
        # The other arcs go on in their order, so many curves cost little more for each column than few.
        self.arcs: list[Arc] = [arc for arc in before.arcs if arc.curve not in changed] if before else []
        self.negative_below: int = before.negative_below if before else 0
        for curve in sorted(changed):
            arcs, is_negative = self._fibre.solve(curve)
            self.negative_below = self.negative_below & ~(1 << curve) | is_negative << curve
            for arc in arcs:
                bisect.insort(self.arcs, arc, key=self._fibre.height)

    def height(self, level: int) -> fmpq:
        """A value of y in a cell, above the sample."""
        return number_between(*(arc and self._fibre.height(arc) for arc in self.arcs_around(level)))

    @cached_property
    def heights(self) -> list[fmpq]:
        return list(map(self.height, range(len(self.arcs) + 1)))

    def arcs_around(self, level: int) -> tuple[Arc | None, Arc | None]:
        return self.arcs[level - 1] if level else None, self.arcs[level] if level < len(self.arcs) else None

    def negatives(self) -> Iterator[int]:
        """For each cell, the curves that are negative in it. All roots above the sample are simple."""
        bits = [1 << arc.curve for arc in self.arcs]
        return itertools.accumulate(bits, operator.xor, initial=self.negative_below)


class Cell(NamedTuple):
    column: int
    level: int  # how many arcs lie below it


def singular_polynomials(curve: fmpq_mpoly, axis: int) -> list[fmpq_poly]:
    """Polynomials in the variable `axis`, away from whose roots the curve's branches are analytic in it."""
    if curve.total_degree() == 1:
        return [] if curve.degrees()[1 - axis] else [univariate(curve, axis)]
    rows = coefficients_in(curve, 1 - axis)
    # A curve in y^k has the singular points of the simpler curve in y, and those where y is 0.
    stride = math.gcd(*(power for power, row in enumerate(rows) if not row.is_zero()))
    found = [rows[-1], rows[0]] if stride > 1 else [rows[-1]]
    if stride and len(rows) > stride + 1:
        curve = curve.deflate([1 if k == axis else stride for k in range(2)])
        _check_elimination(curve, curve.derivative(1 - axis))
        found.append(univariate(discriminant(curve, 1 - axis), axis))
    return found


def crossing_polynomial(first: fmpq_mpoly, second: fmpq_mpoly, axis: int) -> fmpq_poly:
    """A polynomial that vanishes at the coordinate `axis` of each common point."""
    return univariate(resultant(first, second, 1 - axis), axis)


def _check_elimination(first: fmpq_mpoly, second: fmpq_mpoly) -> None:
    if first.total_degree() * second.total_degree() <= limits.MAX_SPECIAL_POINTS:
        return
    (a, b), (c, d) = first.degrees(), second.degrees()
    points = min(total_degree(first) * total_degree(second), a * d + b * c)
    if points > limits.MAX_SPECIAL_POINTS:
        raise LimitError(
            f"curves of this region may turn or cross at {points} complex points; the limit is "
            f"{limits.MAX_SPECIAL_POINTS}, so use boundaries of lower degree"
        )


def _events(
    factors: Sequence[fmpq_mpoly], axis: int, pairs: Iterable[tuple[int, int]] | None = None
) -> list[tuple[RealRoot, set[int]]]:
    """The critical values, each with the curves that it stems from."""
    is_graph = [factor.degrees()[1 - axis] > 0 for factor in factors]
    pairs = itertools.combinations(range(len(factors)), 2) if pairs is None else pairs
    pairs = [(j, k) for j, k in pairs if is_graph[j] and is_graph[k]]
    for j, k in pairs:
        _check_elimination(factors[j], factors[k])
    sources = [({k}, singular_polynomials(factor, axis)) for k, factor in enumerate(factors)]
    sources += [({j, k}, [crossing_polynomial(factors[j], factors[k], axis)]) for j, k in pairs]
    found: dict[tuple[int, ...], tuple[fmpz_poly, set[int]]] = {}
    for curves, polynomials in sources:
        for factor in irreducible_factors(polynomials):
            found.setdefault(tuple(map(int, factor.coeffs())), (factor, set()))[1].update(curves)
    events = [(root, curves) for factor, curves in found.values() for root in simple_roots(factor)]
    return sorted(events, key=operator.itemgetter(0))


def critical_values(
    factors: Sequence[fmpq_mpoly], axis: int, pairs: Iterable[tuple[int, int]] | None = None
) -> list[RealRoot]:
    """The coordinates along `axis` at which curves turn, run off or cross; if given, only `pairs` cross."""
    return [root for root, _ in _events(factors, axis, pairs)]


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
        events = _events(factors, 0)
        self.critical = [root for root, _ in events]
        changes = [set(range(len(factors))), *(curves for _, curves in events)]
        self.columns: list[Column] = []
        for (left, right), changed in zip(gaps(self.critical), changes, strict=True):
            self.columns.append(Column(left, right, self.curves, changed, self.columns[-1] if left else None))

    def upright(self, column: int) -> int | None:
        """The factor that has a vertical line at the left end of a column, if any does."""
        return next((k for k in self.columns[column].changed if k not in self._graphs), None)

    def meetings(self, axis: int, other: fmpq) -> list[RealRoot]:
        """Where the curves that are not vertical meet a line along `axis`, ascending."""
        return real_roots(self.curves[curve].along(axis, other) for curve in self._graphs)

    def cells(self) -> Iterator[Cell]:
        for number, column in enumerate(self.columns):
            for level in range(len(column.arcs) + 1):
                yield Cell(number, level)

    def sample(self, cell: Cell) -> Point:
        column = self.columns[cell.column]
        return column.sample, column.height(cell.level)

    def locate(self, x: fmpq, y: fmpq) -> Cell:
        """The cell of a point that lies in one."""
        number = bisect.bisect(self.critical, RealRoot.of(x))
        height = Fibre(self.curves, x).height
        return Cell(number, bisect.bisect(self.columns[number].arcs, RealRoot.of(y), key=height))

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
