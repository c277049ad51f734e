"""The connected pieces of a region in space, from a cylindrical decomposition.

Above each cell of the plane that the shadows of the surfaces leave, the surfaces are a stack of graphs.
"""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from holorec.errors import InputError
from holorec.geometry.cells import Cell, Decomposition
from holorec.geometry.domain import pieces_around
from holorec.geometry.region import Region
from holorec.geometry.solids.slices import Slice, shadows
from holorec.numbers.polynomials import Point, in_variable, range_on, ring_of, terms_of, univariate
from holorec.numbers.roots import RealRoot, real_roots, samples_between


class _StackCell(NamedTuple):
    base: Cell
    level: int  # how many graphs lie below it


def point_beside(point: Point, kept: Sequence[fmpq_mpoly], avoided: Sequence[fmpq_mpoly]) -> Point:
    """A point on none of `avoided`, reached without meeting any of `kept`, which miss the given one."""
    radius = fmpq(1, 64)
    while any(lower <= 0 <= upper for lower, upper in _ranges(kept, point, radius)):
        radius *= radius
    # A polynomial of degree d that is not 0 has values other than 0 on a grid with d + 1 points a side.
    grids = (itertools.product(range(count), repeat=3) for count in itertools.count(2))
    for steps in itertools.chain.from_iterable(grids):
        moved = tuple(x + radius / (step + 1) for x, step in zip(point, steps, strict=True))
        if all(each(*moved) != 0 for each in avoided):
            break
    return moved


def _ranges(polynomials: Sequence[fmpq_mpoly], point: Point, radius: fmpq) -> Iterator[tuple[fmpq, fmpq]]:
    return (range_on(each, tuple((x, x + radius) for x in point)) for each in polynomials)


class Pieces:
    """Those around some points."""

    def __init__(self, region: Region, points: Point | list[Point]) -> None:
        self._region, ring = region, ring_of(3)
        self._plane = Decomposition(shadows(region.factors, 2, with_trailing=True))
        # Points on these have no cell.
        self._walls = [
            ring.from_dict({(*p, 0): c for p, c in terms_of(each)}) for each in self._plane.factors
        ]
        self._walls += [in_variable(x.polynomial, ring, 0) for x in self._plane.critical]
        self._inside: dict[Cell, dict[int, Point]] = {}
        for cell in self._plane.cells():
            base = self._plane.sample(cell)
            stack = [(*base, z) for z in samples_between(self._heights(base))]
            self._inside[cell] = {level: point for level, point in enumerate(stack) if self._holds(point)}
        self._kept = pieces_around(points, self._blocks_at, self._links())

    def contains(self, point: Point) -> bool:
        """For a point on no surface."""
        return self._locate(point) in self._kept

    def _holds(self, point: Point) -> bool:
        return self._region.holds(self._region.signs_at(point))

    def _heights(self, base: Point) -> list[RealRoot]:
        return real_roots(univariate(each.subs(dict(enumerate(base))), 2) for each in self._region.factors)

    def _locate(self, point: Point) -> _StackCell:
        if any(wall(*point) == 0 for wall in self._walls):
            point = point_beside(point, self._region.factors, self._walls)
        return _StackCell(
            self._plane.locate(*point[:2]), bisect.bisect(self._heights(point[:2]), RealRoot.of(point[2]))
        )

    def _blocks_at(self, point: Point) -> list[_StackCell]:
        if all(self._region.signs_at(point)):
            return [self._locate(point)] if self._holds(point) else []
        raise InputError(
            f"containing=({', '.join(map(str, point))}) lies on a surface of the inequalities; in three "
            "variables, give a point on none of them"
        )

    def _links(self) -> Iterator[tuple[_StackCell, _StackCell]]:
        """Pairs of inner blocks whose common face belongs to the region."""
        plane, inside = self._plane, self._inside
        for cell, stack in inside.items():
            for level, point in stack.items():
                if level + 1 in stack and self._region.holds_between(point, stack[level + 1]):
                    yield _StackCell(cell, level), _StackCell(cell, level + 1)
            above = Cell(cell.column, cell.level + 1)
            if stack and inside.get(above):
                yield from self._links_across(cell, above, plane.sample(cell), plane.sample(above))
        columns = {cell.column for cell, stack in inside.items() if stack}
        for number, x in enumerate(plane.critical):
            for left, right, segment in plane.crossings(x) if {number, number + 1} <= columns else ():
                if inside[left] and inside[right]:
                    yield from self._links_across(left, right, *segment)

    def _links_across(
        self, first: Cell, second: Cell, start: Point, end: Point
    ) -> Iterator[tuple[_StackCell, _StackCell]]:
        """Through the upright plane above a segment that crosses one edge."""
        if all(curve(*start) * curve(*end) > 0 for curve in self._plane.factors):
            yield from (
                (_StackCell(first, level), _StackCell(second, level)) for level in self._inside[first]
            )
            return
        along, height = ring_of(2).gens()
        images = [*(a + (b - a) * along for a, b in zip(start, end, strict=True)), height]
        upright = Slice(self._region.factors, images, self._holds)
        cut = Decomposition(upright.factors)
        walls = [s for s in cut.critical if RealRoot.of(fmpq(0)) < s < RealRoot.of(fmpq(1))]
        if not walls:
            yield from (
                (_StackCell(first, level), _StackCell(second, level)) for level in self._inside[first]
            )
        for before, after, segment in cut.crossings(walls[0]) if walls else ():
            is_inner = before.level in self._inside[first] and after.level in self._inside[second]
            if is_inner and self._region.holds_between(*map(upright.in_space, segment)):
                yield _StackCell(first, before.level), _StackCell(second, after.level)
