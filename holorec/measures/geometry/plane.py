"""Regions in the plane, as sets of cells of a cylindrical decomposition."""

from collections.abc import Iterator
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpz_poly

from holorec.caching import cached_property
from holorec.measures.geometry.cells import (
    Arc,
    Cell,
    Decomposition,
    connected_groups,
    critical_values,
    singular_polynomials,
)
from holorec.measures.geometry.domain import Domain, pieces_around
from holorec.measures.geometry.roots import (
    RealRoot,
    inner_interval,
    irreducible_factors,
    outer_interval,
    real_roots,
    samples_between,
    simple_roots,
)
from holorec.measures.polynomials import Box, Point
from holorec.measures.region import Region
from holorec.precision import short_number_between

_NEAR_THE_RIM = (fmpq(1, 16), fmpq(1, 2), fmpq(15, 16))


class Strip(NamedTuple):
    """The part of a bounded region between two values of x, where its arcs are analytic."""

    left: RealRoot
    right: RealRoot
    arcs: tuple[Arc, ...]  # ascending: the region lies between the first two, the next two, and so on


class PlaneDomain(Domain):
    size = 2

    def __init__(self, region: Region, containing: Point | list[Point] | None = None) -> None:
        self._set_up(region, plane := Decomposition(region.factors))
        self._inside = set(self._cells_that_hold())
        self._is_whole = containing is None
        if containing is not None:
            inside = self._inside
            self._inside = pieces_around(
                containing, lambda at: plane.cells_touching(at) & inside, self._links()
            )

    def _set_up(self, region: Region, plane: Decomposition) -> None:
        self._region, self.factors, self._plane = region, region.factors, plane
        self.curves = plane.curves
        self._last_fibre: tuple[object, list[RealRoot]] = None, []
        self._singular: dict[int, list[fmpz_poly]] = {}

    @cached_property
    def _factors_decide(self) -> bool:
        """Whether membership rests on the signs of the factors, and on no further ones."""
        return len(self._region.signs_at(self._plane.sample(Cell(0, 0)))) == len(self.factors)

    def _cells_that_hold(self) -> Iterator[Cell]:
        region, plane = self._region, self._plane
        signs: list[int] = []
        for cell in plane.cells():
            if cell.level == 0 or not self._factors_decide:
                signs = region.signs_at(plane.sample(cell))
            else:
                # Above a column's sample all roots are simple, so an arc turns the sign of its own curve.
                signs[plane.columns[cell.column].arcs[cell.level - 1].curve] *= -1
            if region.holds(signs):
                yield cell

    def _links(self) -> Iterator[tuple[Cell, Cell]]:
        """Pairs of inner cells whose common edge belongs to the region."""
        plane, inside = self._plane, self._inside
        for cell in inside:
            above = Cell(cell.column, cell.level + 1)
            if above in inside and self._region.holds_between(plane.sample(cell), plane.sample(above)):
                yield cell, above
        columns = {cell.column for cell in inside}
        for number, x in enumerate(plane.critical):
            if {number, number + 1} <= columns:
                for left, right, segment in plane.crossings(x):
                    if {left, right} <= inside and self._region.holds_between(*segment):
                        yield left, right

    def _parts_cells(self, vertical: int, x: RealRoot) -> bool:
        """Whether the region lies on just one side of a factor's vertical line, somewhere."""
        region, plane = self._region, self._plane
        if not (self._is_whole and self._factors_decide) or x.rational is None:
            return any(
                (left in self._inside) != (right in self._inside) for left, right, _ in plane.crossings(x)
            )
        for y in samples_between(plane.meetings(1, x.rational)):
            left = region.signs_at((x.rational, y))
            right = left.copy()
            left[vertical], right[vertical] = -1, 1
            if region.holds(left) != region.holds(right):
                return True
        return False

    def _bounding_arcs(self, column: int) -> tuple[Arc, ...]:
        return tuple(
            arc
            for level, arc in enumerate(self._plane.columns[column].arcs)
            if (Cell(column, level) in self._inside) != (Cell(column, level + 1) in self._inside)
        )

    @property
    def is_empty(self) -> bool:
        return not self._inside

    @cached_property
    def _graph_boundary(self) -> list[int]:
        columns = {cell.column for cell in self._inside}
        return sorted({arc.curve for column in columns for arc in self._bounding_arcs(column)})

    @cached_property
    def boundary(self) -> list[fmpq_mpoly]:
        curves = set(self._graph_boundary)
        for k, factor in enumerate(self.factors):
            lines = real_roots([self.curves[k].along(0, fmpq(0))]) if factor.degrees()[1] == 0 else []
            if any(self._parts_cells(k, x) for x in lines):
                curves.add(k)
        return [self.factors[k] for k in sorted(curves)]

    @cached_property
    def box(self) -> Box | None:
        columns = self._plane.columns
        left = columns[min(cell.column for cell in self._inside)].left
        right = columns[max(cell.column for cell in self._inside)].right
        if left is None or right is None:
            return None
        if any(cell.level in (0, len(columns[cell.column].arcs)) for cell in self._inside):
            return None
        # Between neighbouring critical heights, either every horizontal line meets the region or none.
        heights = critical_values(self.boundary, 1)
        samples = list(enumerate(samples_between(heights)))
        # Only along an asymptote can an arc leave every box.
        if all(_has_constant_lead(self.factors[k]) for k in self._graph_boundary):
            samples = samples[1:-1]
        lowest = next(k for k, y in samples if self._meets_line(y))
        highest = next(k for k, y in reversed(samples) if k == lowest or self._meets_line(y))
        if lowest == 0 or highest == len(heights):
            return None
        return outer_interval(left, right), outer_interval(heights[lowest - 1], heights[highest])

    def _meets_line(self, y: fmpq) -> bool:
        ends = real_roots(curve.along(0, y) for curve in self.curves)
        return any(self.touches((x, y)) for x in samples_between(ends))

    def with_cells(self, cells: set[Cell]) -> "PlaneDomain":
        """Another region of the same decomposition."""
        other = PlaneDomain.__new__(PlaneDomain)
        other._set_up(self._region, self._plane)
        other._inside, other._is_whole = cells, False
        return other

    def simpler_parts(self) -> list[tuple[int, "PlaneDomain"]]:
        """Regions with fewer boundary curves that add up to this one with their signs, or else none.

        The curves fall into groups that never meet. The boundary on one group is closed, and winds around
        the parts that it stands for: a disc with holes is the disc less each hole.
        """
        groups = connected_groups(self.boundary)
        parts = []
        for group in groups if len(groups) > 1 else []:
            winding: dict[Cell, int] = {}
            for cell in self._plane.cells():
                below = Cell(cell.column, cell.level - 1)
                winding[cell] = winding.get(below, 0)
                if (
                    cell.level
                    and self.factors[self._plane.columns[cell.column].arcs[below.level].curve] in group
                ):
                    winding[cell] += (cell in self._inside) - (below in self._inside)
            for count in set(winding.values()) - {0}:
                cells = {cell for cell, turns in winding.items() if turns / count >= 1}
                parts.append((1 if count > 0 else -1, self.with_cells(cells)))
        return parts

    def samples(self) -> list[Point]:
        return [self._plane.sample(cell) for cell in sorted(self._inside)]

    def outlying_points(self) -> list[Point]:
        points = []
        for strip in self.strips:
            for x in _spread(*inner_interval(strip.left, strip.right)):
                heights = [self.height(arc, x) for arc in strip.arcs]
                for lower, upper in zip(heights[::2], heights[1::2], strict=True):
                    points += [(x, y) for y in _spread(*inner_interval(lower, upper))]
        return points

    def touches(self, point: Point) -> bool:
        if all(signs := self._region.signs_at(point)):
            if self._is_whole:
                return self._region.holds(signs)
            if RealRoot.of(point[0]) not in self._plane.critical:
                return self._plane.locate(*point) in self._inside
        return not self._inside.isdisjoint(self._plane.cells_touching(point))

    def height(self, arc: Arc, x: fmpq) -> RealRoot:
        """Where an arc passes above a point inside its strip."""
        # The arcs of one curve are mostly asked for in turn.
        key, roots = self._last_fibre
        if key != (arc.curve, x):
            roots = simple_roots(self.curves[arc.curve].along(1, x))
            self._last_fibre = (arc.curve, x), roots
        return roots[arc.number]

    def singular_factors(self, arcs: tuple[Arc, ...]) -> list[fmpz_poly]:
        """Irreducible polynomials in x whose roots include each complex singularity of the arcs."""
        found: list[fmpz_poly] = []
        for curve in sorted({arc.curve for arc in arcs}):
            if curve not in self._singular:
                self._singular[curve] = irreducible_factors(singular_polynomials(self.factors[curve], 0))
            found += [factor for factor in self._singular[curve] if factor not in found]
        return found

    @cached_property
    def strips(self) -> list[Strip]:
        """A bounded region from left to right, cut only where its own arcs make that necessary."""
        strips: list[Strip] = []
        for number, (left, right, *_) in enumerate(self._plane.columns):
            arcs = self._bounding_arcs(number)
            if not arcs or left is None or right is None:
                continue
            continues = strips and (strips[-1].right, strips[-1].arcs) == (left, arcs)
            if continues and left.polynomial not in self.singular_factors(arcs):
                left = strips.pop().left
            strips.append(Strip(left, right, arcs))
        return strips


def _has_constant_lead(curve: fmpq_mpoly) -> bool:
    top = curve.degrees()[1]
    return all(i == 0 for i, j in curve.monoms() if j == top)


def _spread(lower: fmpq, upper: fmpq) -> list[fmpq]:
    length = upper - lower
    return [
        short_number_between(lower + (at - fmpq(1, 64)) * length, lower + at * length) for at in _NEAR_THE_RIM
    ]
