"""Any condition on the signs of linear polynomials, as disjoint convex cells."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly

from holorec import limits
from holorec.caching import cached_property
from holorec.errors import LimitError
from holorec.geometry.domain import Domain, pieces_around
from holorec.geometry.polyhedra.conditions import OpenSign, SignCondition
from holorec.geometry.polyhedra.convex import Polyhedron, Vector, negated, whole
from holorec.geometry.polyhedra.faces import Faces
from holorec.geometry.region import Region
from holorec.numbers.polynomials import Box, Point, ring_of
from holorec.numbers.quadratic import Bell, Quadratic

_MOST_OUTLYING_CELLS = 8


class _Fork(NamedTuple):
    factor: int
    branches: "dict[int, _Tree]"  # by the sign of the factor


_Tree: TypeAlias = _Fork | Polyhedron | None  # None is outside the region


def is_positive(factor: fmpq_mpoly) -> bool:
    """Whether it is a quadratic that is positive but for one point at most, as in x^2 + y^2 >= 0."""
    return (bell := Bell.of(-factor)) is not None and bell.peak <= 0


def is_polyhedral(factors: Sequence[fmpq_mpoly]) -> bool:
    return all(factor.total_degree() == 1 or is_positive(factor) for factor in factors)


def _plane_of(linear: fmpq_mpoly) -> Vector:
    level, slope, _ = Quadratic.of(linear)
    return whole([level, *slope.entries()])


class PolyhedralDomain(Domain):
    kind = "polyhedra"

    def __init__(self, region: Region, containing: Point | list[Point] | None = None) -> None:
        self.size, self._factors = len(region.variables), (factors := region.factors)
        self._formula = SignCondition(region.tree, region.variables, factors)
        self._planes = {
            k: _plane_of(factor) for k, factor in enumerate(factors) if factor.total_degree() == 1
        }
        self._fixed = {k: 1 for k in range(len(factors)) if k not in self._planes}
        self._all_cells: list[Polyhedron] = []
        self._tree = self._split(Polyhedron.everything(self.size), self._fixed, self._all_cells)
        self.cells = self._all_cells
        if containing is not None:
            kept = pieces_around(
                containing, lambda at: [cell for cell in self._all_cells if cell.contains(at)], self._links()
            )
            self.cells = [cell for cell in self._all_cells if cell in kept]

    def _split(self, cell: Polyhedron, known: Mapping[int, int], found: list[Polyhedron]) -> _Tree:
        """Cuts the cell until the formula is decided, and adds the parts where it holds to `found`."""
        signs = dict(known)
        while isinstance(value := self._formula.value(signs), OpenSign):
            sides = cell.sides(self._planes[value])
            if len(sides) == 1:
                signs[value] = sides[0]
                continue
            branches: dict[int, _Tree] = dict.fromkeys(sides)
            for side in sides:
                if self._formula.value(further := {**signs, value: side}) is not False:
                    branches[side] = self._split(_side_of(cell, self._planes[value], side), further, found)
            return _Fork(value, branches)
        if not value:
            return None
        if len(found) == limits.MAX_POLYTOPE_CELLS:
            raise LimitError(
                f"this region falls into more than {limits.MAX_POLYTOPE_CELLS:,} convex parts, which is the "
                "limit; split it yourself, or use fewer inequalities"
            )
        found.append(cell)
        return cell

    def _leaves(
        self, tree: _Tree, part: Polyhedron, planes: Mapping[int, Vector], toward: int = 0
    ) -> Iterator[tuple[Polyhedron | None, Polyhedron]]:
        """The leaves that a polyhedron meets, with its part in each. Within a plane it leans to `toward`."""
        if not isinstance(tree, _Fork):
            yield tree, part
            return
        sides = part.sides(planes[tree.factor])
        for side in sides:
            piece = part if len(sides) == 1 else _side_of(part, planes[tree.factor], side)
            yield from self._leaves(tree.branches[side or toward], piece, planes, toward)

    @cached_property
    def faces(self) -> dict[Polyhedron, Faces]:
        return {cell: Faces(cell) for cell in self._all_cells}

    def only(self, cell: Polyhedron) -> "PolyhedralDomain":
        """One of its cells, as a domain of its own."""
        part = PolyhedralDomain.__new__(PolyhedralDomain)
        vars(part).update(vars(self), cells=[cell], faces=self.faces, box=cell.box)
        vars(part).pop("boundary", None)
        return part

    @cached_property
    def _numbers(self) -> dict[Vector, tuple[int, int]]:
        """For the planes of the cells: the number of the factor, and its sign in the cell."""
        return {
            oriented: (number, side)
            for number, plane in self._planes.items()
            for oriented, side in ((plane, 1), (negated(plane), -1))
        }

    def _neighbours(self, cell: Polyhedron) -> Iterator[tuple[int, Polyhedron | None, Polyhedron]]:
        """Across each facet: the number of its factor, a leaf, and the part of the facet next to that."""
        for corners, wall in self.faces[cell].whole.facet_walls.items():
            number, side = self._numbers[cell.planes[wall]]
            if len(self._all_cells) == 1:
                yield number, None, cell
                continue
            for leaf, part in self._leaves(self._tree, cell.part(corners), self._planes, -side):
                yield number, leaf, part

    def _links(self) -> Iterator[tuple[Polyhedron, Polyhedron]]:
        """Pairs of cells whose common wall belongs to the region, at least in part."""
        for cell in self._all_cells:
            for _, leaf, part in self._neighbours(cell):
                if leaf is not None:
                    self._split(part, self._fixed, inside := list[Polyhedron]())
                    if inside:
                        yield cell, leaf

    @property
    def is_empty(self) -> bool:
        return not self.cells

    @cached_property
    def box(self) -> Box | None:
        boxes = [cell.box for cell in self.cells if cell.box is not None]
        if len(boxes) < len(self.cells):
            return None
        return tuple(
            (min(lower for lower, _ in sides), max(upper for _, upper in sides))
            for sides in zip(*boxes, strict=True)
        )

    @cached_property
    def boundary(self) -> list[fmpq_mpoly]:
        cells = set(self.cells)
        numbers = {k for cell in self.cells for k, leaf, _ in self._neighbours(cell) if leaf not in cells}
        return [self._factors[number] for number in sorted(numbers)]

    def samples(self) -> list[Point]:
        return [cell.sample for cell in self.cells]

    def outlying_points(self) -> list[Point]:
        points = self.samples()
        for cell in self.cells[:_MOST_OUTLYING_CELLS]:
            vertices = list(cell.vertices.values())
            rim = [max(vertices, key=lambda vertex: abs(vertex[axis])) for axis in range(self.size)]
            rim.append(max(vertices, key=lambda vertex: sum(map(abs, vertex))))
            points += [
                tuple(x + (y - x) * fmpq(1, 8) for x, y in zip(vertex, cell.sample, strict=True))
                for vertex in dict.fromkeys(rim)
            ]
        return points

    def touches(self, point: Point) -> bool:
        return any(cell.contains(point) for cell in self.cells)

    def is_kept_by(self, move: Callable[[Point], Point]) -> bool:
        """A cell need not be one of the boundary's, so all of its image must be shown to be inside."""
        if len(self.cells) == 1:
            return super().is_kept_by(move)
        images, cells = move(ring_of(self.size).gens()), set(self.cells)
        planes = {number: _plane_of(self._factors[number].compose(*images)) for number in self._planes}
        return all(leaf in cells for cell in cells for leaf, _ in self._leaves(self._tree, cell, planes))


def _side_of(cell: Polyhedron, plane: Vector, side: int) -> Polyhedron:
    return cell.cut(plane if side > 0 else negated(plane))
