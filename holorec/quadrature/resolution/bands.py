"""Cutting a bounded region into bands: the points between two walls in a chart, with no curve among them."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mpoly, fmpq_poly

from holorec.errors import LimitError
from holorec.geometry.cells import Arc, Column, Decomposition
from holorec.holonomic.analytic.expressions import Polynomial
from holorec.holonomic.analytic.values import value_at
from holorec.numbers.number_fields import NumberField
from holorec.numbers.polynomials import Point, along, ring_of
from holorec.numbers.roots import RealRoot, inner_interval, simple_roots
from holorec.precision import midpoint, short_number_between, working_precision
from holorec.quadrature.branch_bounds import Disc
from holorec.quadrature.resolution.frames import BITS, Branch, BranchCluster, Substitution, marks_of
from holorec.quadrature.resolution.walls import BandWall, Chart, Graph, Level, tube_around

_AROUND_START, _AROUND_MIDDLE = Disc(fmpq(0), fmpq(2)), Disc(fmpq(1, 2), fmpq(1))
_COORDINATES = ring_of(2).gens()


class Band(NamedTuple):
    chart: Chart
    lower: BandWall
    upper: BandWall
    is_singular: bool  # whether the density may be, at t = 0


class _TooLong(Exception):
    pass


def _too_close() -> LimitError:
    return LimitError(
        "the curves on which this density is singular, and those of the region, come too close to be told "
        "apart; a linear change of variables that widens narrow features may help"
    )


def point_at(chart: Chart, t: arb, w: arb) -> list[arb]:
    return [
        rows.at(t)(w) * t ** rows.powers[0] * w ** rows.powers[1] for rows in map(chart.rows, _COORDINATES)
    ]


class Cutter:
    """`is_inside` is asked about points off the curves. The density is analytic off the `singular` ones."""

    def __init__(
        self,
        curves: Sequence[fmpq_mpoly],
        singular: Sequence[fmpq_mpoly],
        is_inside: Callable[[Point], bool],
    ) -> None:
        self._curves, self._singular, self._is_inside = curves, singular, is_inside
        self._answers: dict[tuple[Substitution, int], bool] = {}

    def bands(self) -> list[Band]:
        found = []
        for column in Decomposition(self._curves).columns:
            levels = [k for k, y in enumerate(column.heights) if self._is_inside((column.sample, y))]
            if not levels:
                continue
            assert column.left is not None and column.right is not None
            lower, upper = inner_interval(column.left, column.right)
            with working_precision(BITS):
                start, first = self._beside(column.left, 1, upper - lower)
                end, last = self._beside(column.right, -1, upper - lower)
                found += first + last
                for level in levels:
                    found += self._between(column, level, start, end, 0)
        return found

    def _between(self, column: Column, level: int, start: fmpq, end: fmpq, depth: int) -> Iterator[Band]:
        chart = Chart(Substitution.beside(RealRoot.of(start), 1), partial(arb, end - start))
        try:
            lower, upper = (
                self._graph(chart, self._branch(arc, (start + end) / 2), _AROUND_MIDDLE)
                for arc in column.arcs[level - 1 : level + 1]
            )
        except _TooLong:
            if depth > BITS // 2:
                raise _too_close() from None
            for ends in ((start, (start + end) / 2), ((start + end) / 2, end)):
                yield from self._between(column, level, *ends, depth + 1)
        else:
            yield Band(chart, lower, upper, False)

    def _branch(self, arc: Arc, x: fmpq) -> Branch:
        curve = self._curves[arc.curve]
        return Branch(curve, simple_roots(along(curve, 1, x).numer())[arc.number].ball(BITS))

    def _graph(self, chart: Chart, branch: Branch, disc: Disc) -> Graph:
        tube = tube_around(chart.rows(branch.curve), disc, branch.start)
        if tube is None:
            raise _TooLong
        return Graph(chart, branch.curve, disc, tube, branch.curve in self._singular)

    def _beside(self, x: RealRoot, side: int, room: fmpq) -> tuple[fmpq, list[Band]]:
        """The bands from a critical value of x to a rational one, which is returned too."""
        frame = Substitution.beside(x, side)
        marks = marks_of(frame, self._curves)
        for halvings in range(BITS // 2):
            step = side * room / 3 / 2**halvings
            x.narrow(abs(step) / 64)
            end = short_number_between(*sorted((x.lower + step * 7 / 8, x.lower + step)))
            length = partial(_distance, x, end)
            try:
                return end, list(self._bands(frame, marks, None, length))
            except _TooLong:
                continue
        raise _too_close()

    def _bands(
        self,
        frame: Substitution,
        marks: list[Branch | BranchCluster],
        reach: fmpq | None,
        length: Callable[[], arb],
    ) -> Iterator[Band]:
        """Curves neither cross nor end within a column, so they keep their order if they avoid each level."""
        chart = Chart(frame, length)
        ends = [*marks] if reach is None else [-reach, *marks, reach]
        for number, pair in enumerate(itertools.pairwise(ends)):
            if (frame, number) not in self._answers:
                self._answers[frame, number] = self._holds(frame, _start(pair[0]), _start(pair[1]), length())
            if not self._answers[frame, number]:
                continue
            lower, upper = (
                self._wall(chart, mark, side, length) for mark, side in zip(pair, (1, -1), strict=True)
            )
            if not lower.height(arb(0)) < upper.height(arb(0)):
                raise _TooLong
            yield Band(chart, lower, upper, True)
            for mark, side in zip(pair, (1, -1), strict=True):
                if isinstance(mark, BranchCluster):
                    walls = Level(partial(arb, 0), is_singular=True), Level(partial(arb, 1))
                    yield Band(Chart(mark.corners[side], length), *walls, True)
        for mark in marks:
            if isinstance(mark, BranchCluster):
                yield from self._bands(mark.inner, mark.marks, mark.reach, length)

    def _wall(
        self, chart: Chart, mark: Branch | BranchCluster | fmpq, side: int, length: Callable[[], arb]
    ) -> BandWall:
        if isinstance(mark, Branch):
            return self._graph(chart, mark, _AROUND_START)
        if isinstance(mark, BranchCluster):
            inner = Chart(mark.inner, length)
            level = Level(lambda: mark.start + side * mark.reach * inner.unit ** int(mark.slope.p))
        else:
            level = Level(partial(arb, mark))
        if not chart.avoids(self._curves, level.height(arb(0))):
            raise _TooLong
        return level

    def _holds(self, frame: Substitution, lower: arb, upper: arb, length: arb) -> bool:
        """Whether the points between two heights are in the region for small t."""
        w, step = ((lower + upper) / 2).mid(), length.lower()
        for _ in range(BITS):
            if (chart := Chart(frame, partial(arb, step))).avoids(self._curves, w):
                break
            step /= 4**frame.ramification
        else:
            raise _too_close()
        for bits in (BITS, 4 * BITS, 16 * BITS):
            with working_precision(bits):
                point = point_at(chart, arb(1), w)
                if all(value_at(Polynomial(curve), point) != 0 for curve in self._curves):
                    return self._is_inside(tuple(map(midpoint, point)))
        raise _too_close()


def _start(mark: Branch | BranchCluster | fmpq) -> arb:
    return arb(mark) if isinstance(mark, fmpq) else mark.start


def _distance(x: RealRoot, end: fmpq) -> arb:
    field = NumberField(x)
    return abs(field.enclosure(fmpq_poly([-end, 1]) % field.modulus))
