"""Plane slices of a region in space, and the positions at which their shape can change."""

import itertools
from collections.abc import Callable, Sequence

from flint import fmpq, fmpq_mpoly

from holorec import limits
from holorec.errors import LimitError
from holorec.geometry.cells import critical_values
from holorec.geometry.plane import PlaneDomain
from holorec.geometry.region import Region
from holorec.numbers.exact import sign_of
from holorec.numbers.polynomials import (
    Point,
    discriminant,
    irreducible_parts,
    resultant,
    ring_of,
    terms_of,
    total_degree,
)
from holorec.numbers.roots import samples_between

Membership = Callable[[Point], bool]


class Slice(Region):
    """The plane with the coordinates `images`, three polynomials of degree 1 in two variables.

    `contains` is only asked about points on no surface, unless the whole plane lies in one.
    """

    def __init__(self, surfaces: Sequence[fmpq_mpoly], images: Sequence[fmpq_mpoly], contains: Membership):
        self._images, self._contains = images, contains
        self.traces = [surface.compose(*images) for surface in surfaces]
        self.factors = irreducible_parts(self.traces)
        self.holds = lambda signs: signs[-1] > 0

    def in_space(self, point: Point) -> Point:
        return tuple(image(*point) for image in self._images)

    def signs_at(self, point: Point) -> list[int]:
        signs = [sign_of(factor(*point)) for factor in self.factors]
        return [*signs, all(signs) and (1 if self._contains(self.in_space(point)) else -1)]


def shadows(surfaces: Sequence[fmpq_mpoly], axis: int, *, with_trailing: bool = False) -> list[fmpq_mpoly]:
    """Curves in the other two coordinates, off which the surfaces are disjoint graphs along the axis.

    `with_trailing` adds what makes them so above each stretch of a curve too (Lazard's projection).
    """
    graphs = [surface for surface in surfaces if surface.degrees()[axis] > 0]
    found = [_coefficient(surface, axis, int(surface.degrees()[axis])) for surface in surfaces]
    for surface in graphs:
        if with_trailing and not _coefficient(surface, axis, int(surface.degrees()[axis])).is_constant():
            found.append(_coefficient(surface, axis, 0))
        stride = int(surface.deflation()[1][axis])
        if stride > 1:
            found.append(_coefficient(surface, axis, 0))
            surface = surface.deflate([stride if k == axis else 1 for k in range(3)])
        if surface.degrees()[axis] > 1:
            _check_elimination(surface, surface.derivative(axis), axis)
            found.append(discriminant(surface, axis))
    for first, second in itertools.combinations(graphs, 2):
        _check_elimination(first, second, axis)
        found.append(resultant(first, second, axis))
    flat = [{p[:axis] + p[axis + 1 :]: value for p, value in terms_of(each)} for each in found]
    return irreducible_parts([ring_of(2).from_dict(terms) for terms in flat])


def _coefficient(surface: fmpq_mpoly, axis: int, power: int) -> fmpq_mpoly:
    terms = {(*p[:axis], 0, *p[axis + 1 :]): value for p, value in terms_of(surface) if p[axis] == power}
    return surface.context().from_dict(terms)


def _check_elimination(first: fmpq_mpoly, second: fmpq_mpoly, axis: int) -> None:
    a, b, m, n = total_degree(first), total_degree(second), first.degrees()[axis], second.degrees()[axis]
    degree = a * b - (a - m) * (b - n)
    if degree > limits.MAX_SHADOW_DEGREE:
        raise LimitError(
            f"surfaces of this region may turn or meet along a curve of degree {degree}; the limit is "
            f"{limits.MAX_SHADOW_DEGREE}, so use boundaries of lower degree"
        )


class Sweep:
    """One slice across the axis in each slab between `critical` values. Within a slab all have one shape."""

    def __init__(self, surfaces: Sequence[fmpq_mpoly], axis: int, contains: Membership) -> None:
        self._surfaces, self._axis, self._contains = surfaces, axis, contains
        others = [k for k in range(3) if k != axis]
        # The second projection is the dear one, so the first should give curves of low degree.
        dropped = min(reversed(others), key=lambda k: sum(int(each.degrees()[k]) for each in surfaces))
        self.critical = critical_values(shadows(surfaces, dropped), axis - (dropped < axis))
        self.positions = samples_between(self.critical)
        self._slices: dict[int, tuple[Slice, PlaneDomain]] = {}

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, slab: int) -> tuple[Slice, PlaneDomain]:
        if slab not in self._slices:
            plane = self.slice_at(self.positions[slab])
            self._slices[slab] = plane, PlaneDomain(plane)
        return self._slices[slab]

    def slice_at(self, position: fmpq) -> Slice:
        images = list(ring_of(2).gens())
        images.insert(self._axis, ring_of(2).constant(position))
        return Slice(self._surfaces, images, self._contains)

    def filled_slabs(self) -> tuple[int, int] | None:
        """The first and the last slab that meet the region."""
        first = next((k for k in range(len(self)) if not self[k][1].is_empty), None)
        if first is None:
            return None
        return first, next(k for k in reversed(range(len(self))) if not self[k][1].is_empty)
