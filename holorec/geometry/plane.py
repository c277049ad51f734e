"""Regions in the plane, as sets of cells of a cylindrical decomposition."""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpz_poly

from holorec.caching import cached_property
from holorec.geometry.cells import (
    Arc,
    Cell,
    Decomposition,
    Fibre,
    connected_groups,
    critical_values,
    singular_polynomials,
)
from holorec.geometry.domain import Domain, pieces_around
from holorec.geometry.region import Region
from holorec.numbers.polynomials import Box, Point
from holorec.numbers.roots import (
    RealRoot,
    inner_interval,
    irreducible_factors,
    number_between,
    outer_interval,
    real_roots,
    samples_between,
)
from holorec.precision import short_number_between

_NEAR_THE_RIM = (fmpq(1, 16), fmpq(1, 2), fmpq(15, 16))
_MOST_OUTLYING_STRIPS = 16


class Strip(NamedTuple):
    """The part of a bounded region between two values of x, where its arcs are analytic.

    Inside it they may touch, but not above a rational x.
    """

    left: RealRoot
    right: RealRoot
    arcs: tuple[Arc, ...]  # ascending: the region lies between the first two, the next two, and so on


class PlaneDomain(Domain):
    size, kind = 2, "plane"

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
        self._last_fibre = Fibre(plane.curves, fmpq(0))
        self._singular: dict[int, list[fmpz_poly]] = {}

    @cached_property
    def _factors_decide(self) -> bool:
        """Whether membership rests on the signs of the factors, and on no further ones."""
        return len(self._region.signs_at((fmpq(0), fmpq(0)))) == len(self.factors)

    def _cells_that_hold(self) -> Iterator[Cell]:
        region, plane = self._region, self._plane
        if not self._factors_decide:
            yield from (cell for cell in plane.cells() if region.holds(region.signs_at(plane.sample(cell))))
            return
        bits = [1 << k for k in range(len(self.factors))]

        @functools.cache
        def holds(negative: int) -> bool:
            return region.holds([-1 if negative & bit else 1 for bit in bits])

        for number, column in enumerate(plane.columns):
            levels = itertools.compress(itertools.count(), map(holds, column.negatives()))
            yield from (Cell(number, level) for level in levels)

    def _levels_by_column(self) -> list[list[int]]:
        levels: list[list[int]] = [[] for _ in self._plane.columns]
        for column, level in sorted(self._inside):
            levels[column].append(level)
        return levels

    _levels = cached_property(_levels_by_column)

    def _links(self) -> Iterator[tuple[Cell, Cell]]:
        """Pairs of inner cells whose common edge belongs to the region."""
        plane, inside = self._plane, self._inside
        for cell in inside:
            above = Cell(cell.column, cell.level + 1)
            if above in inside and self._region.holds_between(plane.sample(cell), plane.sample(above)):
                yield cell, above
        levels = self._levels_by_column()
        for number, x in enumerate(plane.critical):
            if not (levels[number] and levels[number + 1]):
                continue
            sides = [[Cell(k, level) for level in levels[k]] for k in (number, number + 1)]
            before, after = ([plane.columns[k].arcs_around(level) for k, level in side] for side in sides)
            curves = {arc.curve for pair in before for arc in pair if arc}
            is_untouched = before == after and curves.isdisjoint(plane.columns[number + 1].changed)
            if is_untouched and plane.upright(number + 1) is None:
                yield from zip(*sides, strict=True)
                continue
            for left, right, segment in plane.crossings(x):
                if {left, right} <= inside and self._region.holds_between(*segment):
                    yield left, right

    def _parts_cells(self, vertical: int, column: int) -> bool:
        """Whether the region lies on just one side of the vertical line at a column's left end, somewhere."""
        region, plane, x = self._region, self._plane, self._plane.critical[column - 1]
        if len(plane.columns[column].changed) == 1:
            return self._levels[column - 1] != self._levels[column]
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

    @cached_property
    def _rims(self) -> list[list[int]]:
        """For each column, the places of the arcs that part the inside from the outside, ascending."""
        return [
            sorted((set(levels) ^ {level - 1 for level in levels}) - {-1, len(column.arcs)})
            for column, levels in zip(self._plane.columns, self._levels, strict=True)
        ]

    @cached_property
    def _bounding_arcs(self) -> list[tuple[Arc, ...]]:
        pairs = zip(self._plane.columns, self._rims, strict=True)
        return [tuple(column.arcs[k] for k in rims) for column, rims in pairs]

    @property
    def is_empty(self) -> bool:
        return not self._inside

    @cached_property
    def _boundary_numbers(self) -> list[int]:
        curves = {arc.curve for arcs in self._bounding_arcs for arc in arcs}
        for column in range(1, len(self._plane.columns)):
            vertical = self._plane.upright(column)
            if vertical is not None and vertical not in curves and self._parts_cells(vertical, column):
                curves.add(vertical)
        return sorted(curves)

    @cached_property
    def boundary(self) -> list[fmpq_mpoly]:
        return [self.factors[k] for k in self._boundary_numbers]

    def _corner_pairs(self) -> set[tuple[int, int]]:
        """Positions in `boundary` that include any two curves which meet on the rim of the region."""
        place, pairs = {curve: k for k, curve in enumerate(self._boundary_numbers)}, set[tuple[int, int]]()
        for column, (before, after) in enumerate(itertools.pairwise(self._bounding_arcs), start=1):
            curves = {arc.curve for arc in before + after}
            meeting = sorted(place[k] for k in curves & self._plane.columns[column].changed)
            pairs.update(itertools.combinations(meeting, 2))
            if (vertical := self._plane.upright(column)) in place:
                pairs.update((place[vertical], place[k]) for k in curves)
        return pairs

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
        heights, side = critical_values(self.boundary, 1, self._corner_pairs()), outer_interval(left, right)
        samples = list(enumerate(samples_between(heights)))
        # Only along an asymptote can an arc leave every box.
        if all(map(_has_constant_lead, self.boundary)):
            samples = samples[1:-1]
        lowest = next(k for k, y in samples if self._meets_line(y, side))
        highest = next(k for k, y in reversed(samples) if k == lowest or self._meets_line(y, side))
        if lowest == 0 or highest == len(heights):
            return None
        return side, outer_interval(heights[lowest - 1], heights[highest])

    def _meets_line(self, y: fmpq, side: tuple[fmpq, fmpq]) -> bool:
        """The region lies within `side`, so it is bounded there by two of the curves."""
        ends = real_roots(self.curves[k].along(0, y) for k in self._boundary_numbers)
        ends = [end for end in ends if side[0] <= end.upper and end.lower <= side[1]]
        return any(self.touches((number_between(*pair), y)) for pair in itertools.pairwise(ends))

    def with_cells(self, cells: set[Cell]) -> "PlaneDomain":
        """Another region of the same decomposition."""
        other = PlaneDomain.__new__(PlaneDomain)
        other._set_up(self._region, self._plane)
        other._inside, other._is_whole = cells, False
        return other

    def simpler_parts(self) -> list[tuple[int, "PlaneDomain"]]:
        """Regions with fewer boundary curves that add up to this bounded one with their signs, or none.

        The curves fall into groups that never meet. The boundary on one group is closed, and winds around
        the parts that it stands for: a disc with holes is the disc less each hole.
        """
        groups = connected_groups(self.boundary)
        parts = []
        for group in groups if len(groups) > 1 else []:
            winding = dict(self._winding({k for k, factor in enumerate(self.factors) if factor in group}))
            for count in sorted(set(winding.values())):
                cells = {cell for cell, turns in winding.items() if turns / count >= 1}
                parts.append((1 if count > 0 else -1, self.with_cells(cells)))
        return parts

    def _winding(self, curves: set[int]) -> Iterator[tuple[Cell, int]]:
        """The cells around which the boundary on these curves winds, and how often."""
        for number, (column, rims) in enumerate(zip(self._plane.columns, self._rims, strict=True)):
            turns = 0
            for count, (lower, upper) in enumerate(itertools.pairwise(rims)):
                turns += (-1) ** count * (column.arcs[lower].curve in curves)
                yield from ((Cell(number, level + 1), turns) for level in range(lower, upper) if turns)

    def samples(self) -> list[Point]:
        return [self._plane.sample(cell) for cell in sorted(self._inside) if not self._goes_on(cell)]

    def _goes_on(self, cell: Cell) -> bool:
        """Whether it evidently continues a cell on its left, along an arc and across no curve."""
        column = self._plane.columns[cell.column]
        is_along = any(arc and arc.curve not in column.changed for arc in column.arcs_around(cell.level))
        return is_along and self._plane.upright(cell.column) is None

    def outlying_points(self) -> list[Point]:
        if self.box is None:
            return self.samples()
        points = []
        for strip in self.strips[: -1 : 1 + len(self.strips) // _MOST_OUTLYING_STRIPS] + self.strips[-1:]:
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
        if (fibre := self._last_fibre).x != x:
            fibre = self._last_fibre = Fibre(self.curves, x)
        return fibre.height(arc)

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
        for column, arcs in zip(self._plane.columns, self._bounding_arcs, strict=True):
            left, right = column.left, column.right
            if not arcs or left is None or right is None:
                continue
            continues = strips and (strips[-1].right, strips[-1].arcs) == (left, arcs)
            if continues and self._pass_freely(arcs, left, column.changed):
                left = strips.pop().left
            strips.append(Strip(left, right, arcs))
        return strips

    def _pass_freely(self, arcs: tuple[Arc, ...], x: RealRoot, changed: set[int]) -> bool:
        """Whether they are analytic at a critical value, and apart if a sample could fall on it."""
        curves = changed.intersection(arc.curve for arc in arcs)
        if curves and x.polynomial in self.singular_factors(arcs):
            return False
        if len(curves) < 2 or x.rational is None:
            return True
        fibres = [self.curves[curve].along(1, x.rational) for curve in curves]
        return all(first.gcd(second).degree() < 1 for first, second in itertools.combinations(fibres, 2))


def _has_constant_lead(curve: fmpq_mpoly) -> bool:
    """Or is a vertical line."""
    top = curve.degrees()[1]
    return not top or all(i == 0 for i, j in curve.monoms() if j == top)


def _spread(lower: fmpq, upper: fmpq) -> list[fmpq]:
    length = upper - lower
    return [
        short_number_between(lower + (at - fmpq(1, 64)) * length, lower + at * length) for at in _NEAR_THE_RIM
    ]
