"""Regions in space, known through their plane slices."""

import operator
from abc import abstractmethod
from collections.abc import Iterator

from flint import fmpq, fmpq_mpoly

from holorec.caching import cached_property
from holorec.geometry.domain import Domain
from holorec.geometry.plane import PlaneDomain
from holorec.geometry.region import Region
from holorec.geometry.solids.pieces import Pieces, point_beside
from holorec.geometry.solids.slices import Sweep
from holorec.numbers.polynomials import Box, Point, irreducible_parts, recentred
from holorec.numbers.roots import inner_interval, outer_interval
from holorec.precision import short_number_between


class Solid(Domain):
    size, kind = 3, "solid"

    @abstractmethod
    def slab_count(self, axis: int) -> int:
        """Into how many stretches the changes of the slices' shape cut the axis."""


class SpaceDomain(Solid):
    def __init__(self, region: Region, containing: Point | list[Point] | None = None) -> None:
        self._region = region
        self._pieces = None if containing is None else Pieces(region, containing)
        self._sweeps: dict[int, Sweep] = {}

    def sweep(self, axis: int) -> Sweep:
        if axis not in self._sweeps:
            self._sweeps[axis] = Sweep(self._region.factors, axis, self._contains)
        return self._sweeps[axis]

    def slab_count(self, axis: int) -> int:
        return len(self.sweep(axis))

    def _contains(self, point: Point) -> bool:
        """For a point on no surface."""
        inside = self._region.holds(self._region.signs_at(point))
        return inside and (self._pieces is None or self._pieces.contains(point))

    def touches(self, point: Point) -> bool:
        """Exact off the boundary. On it, the inequalities decide, and a piece has no such point."""
        if all(signs := self._region.signs_at(point)):
            return self._contains(point)
        if any(surface(*point) == 0 for surface in self.boundary):
            return self._pieces is None and self._region.holds(signs)
        return self._contains(point_beside(point, self.boundary, self._region.factors))

    @cached_property
    def is_empty(self) -> bool:
        return self.sweep(0).filled_slabs() is None

    @cached_property
    def box(self) -> Box | None:
        sides = []
        for sweep in map(self.sweep, range(3)):
            first, last = sweep.filled_slabs() or (0, 0)
            if first == 0 or last == len(sweep) - 1:
                return None
            sides.append(outer_interval(sweep.critical[first - 1], sweep.critical[last]))
        return tuple(sides)

    @cached_property
    def boundary(self) -> list[fmpq_mpoly]:
        surfaces = self._region.factors
        # A face shows in the slices across x, unless it lies in such a plane.
        across_x = [k for k, surface in enumerate(surfaces) if any(surface.degrees()[1:])]
        found = set(self._bounding(self.sweep(0), set(across_x)))
        if level := set(range(len(surfaces))) - set(across_x):
            found.update(self._bounding(self.sweep(1), level))
        return [surfaces[k] for k in sorted(found)]

    @staticmethod
    def _bounding(sweep: Sweep, candidates: set[int]) -> Iterator[int]:
        # Neighbouring slabs are much alike, so they are visited far apart.
        for slab in sorted(range(len(sweep)), key=lambda k: -((k + 1) & -(k + 1))):
            if not candidates:
                return
            plane, domain = sweep[slab]
            curves = [] if domain.is_empty else domain.boundary
            seen = {
                k for k in candidates if any(part in curves for part in irreducible_parts([plane.traces[k]]))
            }
            candidates -= seen
            yield from seen

    def samples(self) -> list[Point]:
        return self._samples

    @cached_property
    def _samples(self) -> list[Point]:
        slices = map(self.sweep(0).__getitem__, range(len(self.sweep(0))))
        return [plane.in_space(point) for plane, domain in slices for point in domain.samples()]

    def outlying_points(self) -> list[Point]:
        if self.box is None:
            return self.samples()
        points: list[Point] = []
        for sweep in map(self.sweep, range(3)):
            first, last = sweep.filled_slabs() or (0, 0)
            for slab, at in ((first, fmpq(1, 8)), ((first + last) // 2, fmpq(1, 2)), (last, fmpq(7, 8))):
                lower, upper = inner_interval(*sweep.critical[slab - 1 : slab + 1])
                position = lower + at * (upper - lower)
                plane = sweep.slice_at(short_number_between(position, position + (upper - lower) / 64))
                points += map(plane.in_space, PlaneDomain(plane).outlying_points()[::4])
        return points


class MovedSolid(Solid):
    """Another one, in coordinates that start from `origin`."""

    def __init__(self, solid: Solid, origin: Point) -> None:
        self._solid, self._origin = solid, origin

    def _moved(self, point: Point) -> Point:
        return tuple(map(operator.sub, point, self._origin))

    @property
    def is_empty(self) -> bool:
        return self._solid.is_empty

    @property
    def box(self) -> Box | None:
        box = self._solid.box
        return box and tuple((a - x, b - x) for (a, b), x in zip(box, self._origin, strict=True))

    @cached_property
    def boundary(self) -> list[fmpq_mpoly]:
        return [recentred(surface, self._origin, [1] * 3) for surface in self._solid.boundary]

    def slab_count(self, axis: int) -> int:
        return self._solid.slab_count(axis)

    def touches(self, point: Point) -> bool:
        return self._solid.touches(tuple(map(operator.add, point, self._origin)))

    def samples(self) -> list[Point]:
        return list(map(self._moved, self._solid.samples()))

    def outlying_points(self) -> list[Point]:
        return list(map(self._moved, self._solid.outlying_points()))


def middle(lower: fmpq, upper: fmpq) -> fmpq:
    """0 where that is near enough, since it keeps the surfaces sparse."""
    if lower <= 0 <= upper:
        return fmpq(0)
    return short_number_between((3 * lower + 2 * upper) / 5, (2 * lower + 3 * upper) / 5)
