"""The faces of a convex polyhedron, and computing something for each from that of its facets."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from holorec import _core, limits
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.errors import LimitError
from holorec.geometry.polyhedra.convex import Polyhedron, members
from holorec.numbers.polynomials import Point
from holorec.numbers.quadratic import column, inner


class Wall(NamedTuple):
    """The inequality normal . x <= bound."""

    normal: fmpq_mat
    bound: fmpq

    def gap(self, point: fmpq_mat) -> fmpq:
        return self.bound - inner(self.normal, point)


class Faces:
    """Makes each face once, when it is first needed."""

    def __init__(self, polyhedron: Polyhedron) -> None:
        self.polyhedron, self.size = polyhedron, polyhedron.size
        self.walls = [Wall(-column(rest), fmpq(first)) for first, *rest in polyhedron.planes]
        self.vertices = sum(1 << k for k in polyhedron.vertices)
        self._known: dict[int, Face] = {}
        self.whole = Face(self, (1 << len(polyhedron.corners)) - 1, None)

    def facet(self, corners: int, parent: "Face", wall: int) -> "Face":
        if corners not in self._known:
            if len(self._known) == limits.MAX_POLYTOPE_FACES:
                raise LimitError(
                    f"this needs more than {limits.MAX_POLYTOPE_FACES:,} faces of a convex part of the "
                    "region, which is the limit; use fewer inequalities"
                )
            self._known[corners] = Face(self, corners, (parent, wall))
        return self._known[corners]


class Face:
    """It is a graph over some of the coordinates, and is measured by its shadow on them."""

    def __init__(self, faces: Faces, corners: int, origin: "tuple[Face, int] | None") -> None:
        self._faces, self.corners, self._origin = faces, corners, origin
        self.dimension: int = faces.size if origin is None else origin[0].dimension - 1

    @cached_property
    def facet_walls(self) -> dict[int, int]:
        """For the corners of each facet, the number of a wall that cuts it out."""
        faces = self._faces
        walls = range(len(faces.walls)) if self._origin is None else self._origin[0].facet_walls.values()
        parts = {self.corners & faces.polyhedron.corners_on[wall]: wall for wall in walls}
        largest: dict[int, int] = {}
        for part in sorted(parts, key=int.bit_count, reverse=True):
            if part != self.corners and part & faces.vertices and all(part & ~other for other in largest):
                largest[part] = parts[part]
        return largest

    def facets(self, without: int = 0) -> list[tuple["Face", Wall]]:
        """Those that have none of the corners `without`."""
        return [
            (self._faces.facet(part, self, wall), self._faces.walls[wall])
            for part, wall in self.facet_walls.items()
            if not part & without
        ]

    @cached_property
    def first_vertex(self) -> tuple[int, Point]:
        """As a set of one corner, and as a point."""
        number = next(members(self.corners & self._faces.vertices))
        return 1 << number, self._faces.polyhedron.vertices[number]

    @cached_property
    def directions(self) -> list[fmpq_mat]:
        """For each coordinate of the shadow, the step along the face that raises it alone by 1."""
        size = self._faces.size
        if self._origin is None:
            return [column([int(j == k) for j in range(size)]) for k in range(size)]
        parent, normal = self._origin[0], self._faces.walls[self._origin[1]].normal
        slopes = [(inner(normal, step), step) for step in parent.directions]
        pivot = next(k for k, (slope, _) in enumerate(slopes) if slope)
        steepness, lost = slopes.pop(pivot)
        return [step - lost * (slope / steepness) for slope, step in slopes]

    def flux(self, wall: Wall) -> fmpq:
        """The flow of a field v through a facet is normal . v times this times the measure of the facet."""
        return 1 / abs(next(slope for step in self.directions if (slope := inner(wall.normal, step))))


class Ascent:
    """An order in which each face comes after the faces that it needs."""

    def __init__(self, top: Face, needs: Callable[[Face], Iterable[Face]]) -> None:
        self.needs: dict[Face, list[Face]] = {}

        def visit(face: Face) -> None:
            parts = list(needs(face))
            for part in parts:
                if part not in self.needs:
                    visit(part)
            self.needs[face] = parts

        visit(top)
        self._top = top
        last_use = {part: face for face, parts in self.needs.items() for part in parts}
        self._last_use, freed = last_use, Counter(last_use.values())
        held = self.most_held = 0
        for face in self.needs:
            self.most_held = max(self.most_held, held + 1)
            held += 1 - freed[face]

    def run(self, table: Callable[[Face, list[_core.Balls]], _core.Balls], effort: Effort) -> _core.Balls:
        """The table of the top face. Each other is kept only until its last use."""
        tables: dict[Face, _core.Balls] = {}
        for done, (face, parts) in enumerate(self.needs.items()):
            effort.report(done / len(self.needs))
            given = [tables.pop(part) if self._last_use[part] is face else tables[part] for part in parts]
            tables[face] = table(face, given)
        return tables[self._top]
