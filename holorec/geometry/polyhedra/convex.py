"""Convex polyhedra by their inequalities and their vertices at once: the double description method.

Vectors are homogeneous and whole. (1, x) is a point, (0, x) a direction, and a plane p keeps the vectors v
with p . v >= 0. Sets of planes, and sets of vertices and rays, are the bits of an int.
"""

import math
import operator
from collections.abc import Iterator, Sequence

from flint import fmpq

from holorec import limits
from holorec.caching import cached_property
from holorec.errors import LimitError
from holorec.numbers.exact import common_denominator
from holorec.numbers.polynomials import Box, Point
from holorec.recurrences.indexing import unit_index

Vector = tuple[int, ...]


def dot(left: Sequence[int], right: Sequence[int]) -> int:
    return sum(map(operator.mul, left, right))


def negated(vector: Vector) -> Vector:
    return tuple(-entry for entry in vector)


def whole(entries: Sequence[fmpq]) -> Vector:
    """A positive multiple."""
    denominator = common_denominator(entries)
    return tuple(int((entry * denominator).p) for entry in entries)


def members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def _on_plane(above: Vector, height: int, other: Vector, other_height: int) -> Vector:
    """The combination with height 0, in which `other` counts positively."""
    entries = [height * b - other_height * a for a, b in zip(above, other, strict=True)]
    divisor = math.gcd(*entries)
    return tuple(entry // divisor for entry in entries)


class Polyhedron:
    """Never empty. It is the sum of its `lines` and the hull of its `corners`, the vertices and rays.

    `tight` has for each corner the planes through it. The first plane is that at infinity.
    """

    def __init__(
        self, planes: list[Vector], lines: list[Vector], corners: list[Vector], tight: list[int]
    ) -> None:
        self.planes, self.lines, self.corners, self._tight = planes, lines, corners, tight
        self.size = len(planes[0]) - 1

    @staticmethod
    def everything(size: int) -> "Polyhedron":
        origin, *axes = (unit_index(size + 1, k) for k in range(size + 1))
        return Polyhedron([origin], axes, [origin], [0])

    def sides(self, plane: Vector) -> list[int]:
        """The signs that the plane has in the relative interior, but for the 0 between -1 and 1."""
        if any(dot(plane, line) for line in self.lines):
            return [-1, 1]
        heights = [dot(plane, corner) for corner in self.corners]
        return [-1] * (min(heights) < 0) + [1] * (max(heights) > 0) or [0]

    def cut(self, plane: Vector) -> "Polyhedron":
        """The positive side of a plane that has both signs."""
        planes, bit = [*self.planes, plane], 1 << len(self.planes)
        for k, line in enumerate(self.lines):
            if height := dot(plane, line):
                ray, height = line if height > 0 else negated(line), abs(height)
                lines, corners = (
                    [_on_plane(ray, height, vector, dot(plane, vector)) for vector in vectors]
                    for vectors in (self.lines[:k] + self.lines[k + 1 :], self.corners)
                )
                return Polyhedron(planes, lines, [*corners, ray], [*(t | bit for t in self._tight), bit - 1])
        heights = [dot(plane, corner) for corner in self.corners]
        kept = [k for k, height in enumerate(heights) if height >= 0]
        corners = [self.corners[k] for k in kept]
        tight = [self._tight[k] | bit * (heights[k] == 0) for k in kept]
        for above, below in self._crossing_edges(heights):
            corners.append(
                _on_plane(self.corners[above], heights[above], self.corners[below], heights[below])
            )
            tight.append(self._tight[above] & self._tight[below] | bit)
        if len(corners) > limits.MAX_POLYTOPE_VERTICES:
            raise LimitError(
                f"a convex part of this region has more than {limits.MAX_POLYTOPE_VERTICES:,} vertices, "
                "which is the limit; use fewer inequalities"
            )
        return Polyhedron(planes, self.lines, corners, tight)

    def _crossing_edges(self, heights: list[int]) -> Iterator[tuple[int, int]]:
        """Two corners make an edge if no third lies on all the planes that they share."""
        fewest, everything = self.size - len(self.lines) - 1, (1 << len(heights)) - 1
        lower = [(k, self._tight[k]) for k, height in enumerate(heights) if height < 0]
        for above, tight in enumerate(self._tight):
            if heights[above] > 0:
                for below in [k for k, other in lower if (tight & other).bit_count() >= fewest]:
                    between = everything
                    for plane in members(tight & self._tight[below]):
                        between &= self.corners_on[plane]
                    if between.bit_count() == 2:
                        yield above, below

    @cached_property
    def corners_on(self) -> list[int]:
        """For each plane."""
        found = [0] * len(self.planes)
        for k, tight in enumerate(self._tight):
            for plane in members(tight):
                found[plane] |= 1 << k
        return found

    def part(self, corners: int) -> "Polyhedron":
        """The face with these corners."""
        kept = list(members(corners))
        return Polyhedron(
            self.planes, self.lines, [self.corners[k] for k in kept], [self._tight[k] for k in kept]
        )

    def contains(self, point: Point) -> bool:
        vector = whole([fmpq(1), *point])
        return all(dot(plane, vector) >= 0 for plane in self.planes)

    @cached_property
    def vertices(self) -> dict[int, Point]:
        """By their place among the corners. If there are lines, they are points of the least faces."""
        return {
            k: tuple(fmpq(entry, scale) for entry in rest)
            for k, (scale, *rest) in enumerate(self.corners)
            if scale
        }

    @cached_property
    def directions(self) -> list[Vector]:
        """Those that generate the cone in which it is unbounded."""
        rays = [corner for corner in self.corners if not corner[0]]
        return [vector[1:] for vector in (*rays, *self.lines, *map(negated, self.lines))]

    @cached_property
    def box(self) -> Box | None:
        columns = zip(*self.vertices.values(), strict=True)
        return None if self.directions else tuple((min(values), max(values)) for values in columns)

    @cached_property
    def sample(self) -> Point:
        """An inner point. Its uneven weights keep it off other planes, but for rare chance."""
        weights = [1009 + k * k % 997 for k in range(len(self.corners) + len(self.lines))]
        total = [fmpq(0)] * (self.size + 1)
        for weight, vector in zip(weights, [*self.corners, *self.lines], strict=True):
            scale = fmpq(weight, vector[0] or max(map(abs, vector)))
            total = [entry + scale * step for entry, step in zip(total, vector, strict=True)]
        exact = tuple(entry / total[0] for entry in total[1:])
        # Many vertices give it a huge denominator, which would slow all that is done with it.
        bits = 64
        while bits < max(entry.height_bits() for entry in exact):
            short = tuple(fmpq((entry * 2**bits).floor(), 2**bits) for entry in exact)
            if all(dot(plane, whole([fmpq(1), *short])) > 0 for plane in self.planes):
                return short
            bits *= 2
        return exact
