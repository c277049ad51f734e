"""Coordinates (t, y, z) that centre and scale a solid, its slices in them, and the way back."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, arb_poly, ctx, fmpq, fmpq_mpoly, fmpq_poly
from numpy.typing import NDArray

from holorec.measures.density import Density
from holorec.measures.effort import Effort
from holorec.measures.expansion import exponential
from holorec.measures.geometry.plane import PlaneDomain
from holorec.measures.integrals.exponential import check_logarithm
from holorec.measures.integrals.integrator import PlaneIntegrator
from holorec.measures.polynomials import Box, extents, range_on, ring_of, univariate
from holorec.measures.space.domain import SpaceDomain
from holorec.measures.space.slices import Slice
from holorec.measures.symmetry import parity_under, reflect
from holorec.precision import clipped_float, log2_size, short_number_between
from holorec.recurrences.indexing import Index


class Direction(NamedTuple):
    """t is the scaled coordinate axes[0], plus these multiples of y and z, which are the other two."""

    axes: tuple[int, ...]
    slant: tuple[fmpq, fmpq] = (fmpq(0), fmpq(0))


class Frame:
    def __init__(self, domain: SpaceDomain, direction: Direction, exponent: fmpq_mpoly) -> None:
        assert domain.box is not None
        self._domain, self.direction = domain, direction
        sides = [domain.box[axis] for axis in direction.axes]
        self._units = [fmpq(2) ** round(log2_size((upper - lower) / 2)) for lower, upper in sides]
        self._centre = [_middle(*side) / unit for side, unit in zip(sides, self._units, strict=True)]
        t, y, z = ring_of(3).gens()
        slant = direction.slant[0] * y + direction.slant[1] * z
        images = [
            unit * (x + at) for unit, at, x in zip(self._units, self._centre, (t - slant, y, z), strict=True)
        ]
        self._images = [images[direction.axes.index(axis)] for axis in range(3)]
        scaled = tuple(
            (lower / unit - at, upper / unit - at)
            for (lower, upper), unit, at in zip(sides, self._units, self._centre, strict=True)
        )
        self.box: Box = (range_on(t + slant, scaled), *scaled[1:])
        self._level = range_on(exponent, domain.box, cuts=4)[1]
        check_logarithm(clipped_float(self._level))
        self.exponent = exponent.compose(*self._images) - self._level  # at most 0 on the region
        surfaces = [surface.compose(*self._images) for surface in domain.boundary]
        self.surfaces = [surface for surface in surfaces if any(surface.degrees()[1:])]
        self.faces = [univariate(surface, 0) for surface in surfaces if surface not in self.surfaces]
        # For each of t, y and z, whether the measure is even in it. Then only t >= 0 is integrated.
        self.even = [
            not any(direction.slant)
            and parity_under(domain, Density(t**0, exponent), partial(reflect, mirror)) > 0
            for axis, unit, at in zip(direction.axes, self._units, self._centre, strict=True)
            for mirror in [ring_of(3).gen(axis) - unit * at]
        ]
        self.faces += [fmpq_poly([0, 1])] * self.even[0]
        self._slices: dict[fmpq, PlaneIntegrator] = {}

    def slice_at(self, position: fmpq) -> PlaneIntegrator:
        if position not in self._slices:
            images = [_at(image, position) for image in self._images]
            is_skipped = self.even[0] and position < 0
            surfaces, contains = (
                ([], lambda _: False) if is_skipped else (self._domain.boundary, self._domain.touches)
            )
            plane = Slice(surfaces, images, contains)
            self._slices[position] = PlaneIntegrator(PlaneDomain(plane))
        return self._slices[position]

    def slice_moments(self, position: fmpq, indices: list[Index], bits: int) -> dict[Index, arb]:
        integrator = self.slice_at(position)
        if integrator.domain.is_empty:
            return dict.fromkeys(indices, arb(0))
        balls = integrator.balls(_at(self.exponent, position), np.array(indices), bits, Effort())
        return dict(zip(indices, balls, strict=True))

    def slice_bound(self, index: Index) -> fmpq:
        """On that moment of every slice."""
        sides = self.box[1:]
        return math.prod(upper - lower for lower, upper in sides) * math.prod(map(pow, extents(sides), index))

    def lengths(self, rows: NDArray[np.int64]) -> dict[Index, int]:
        """For each exponent of y and z, how many powers of t the moments at these indices need."""
        rows = rows[:, self.direction.axes]
        degree = int(rows.sum(axis=1).max())
        across = degree if any(self.direction.slant) else int(rows[:, 1:].sum(axis=1).max())
        return {(b, c): degree - b - c + 1 for b in range(across + 1) for c in range(across - b + 1)}

    def moments(self, columns: dict[Index, list[arb]], rows: NDArray[np.int64]) -> list[arb]:
        """Those in the user's coordinates, at the current precision, from columns with the `lengths`."""
        degree, across = len(columns[0, 0]) - 1, max(map(sum, columns))
        table = np.full((degree + 1, across + 1, across + 1), arb(0), object)
        for (b, c), column in columns.items():
            table[: len(column), b, c] = column
        if self.even[0]:
            table[1::2] = arb(0)
        for axis, slope in enumerate(self.direction.slant, 1):
            if slope:
                _shear(table, axis, _binomials(-slope, degree))
        for axis, offset in enumerate(self._centre):
            if offset:
                _translate(np.moveaxis(table, axis, 0), degree, _binomials(offset, degree))
        rows = rows[:, self.direction.axes]
        powers = ((rows + 1) @ [round(log2_size(unit)) for unit in self._units] + self.even[0]).tolist()
        level = exponential(self._level, ctx.prec)
        factors = {power: level * arb((1, power)) for power in set(powers)}
        return [value * factors[power] for value, power in zip(table[tuple(rows.T)], powers, strict=True)]


def _middle(lower: fmpq, upper: fmpq) -> fmpq:
    """0 where that is near enough, since it keeps the surfaces sparse."""
    if lower <= 0 <= upper:
        return fmpq(0)
    return short_number_between((3 * lower + 2 * upper) / 5, (2 * lower + 3 * upper) / 5)


def _at(polynomial: fmpq_mpoly, position: fmpq) -> fmpq_mpoly:
    return polynomial.compose(ring_of(2).constant(position), *ring_of(2).gens())


def _binomials(offset: fmpq, degree: int) -> NDArray[Any]:
    """Row k has the coefficients of (x + offset)^k."""
    rows, power = np.full((degree + 1, degree + 1), arb(0), object), arb_poly([1])
    for k in range(degree + 1):
        rows[k, : k + 1] = power.coeffs()
        power *= arb_poly([offset, 1])
    return rows


def _apply(table: NDArray[Any], lines: tuple[Any, ...], binomials: NDArray[Any]) -> None:
    """`lines` picks entries, one line of them in each column."""
    part = table[lines]
    if part.size:
        matrix = arb_mat(binomials[: len(part), : len(part)].tolist())
        table[lines] = np.array((matrix * arb_mat(part.tolist())).tolist(), object)


def _translate(table: NDArray[Any], degree: int, binomials: NDArray[Any]) -> None:
    """Along the first axis."""
    for others in range(degree + 1):
        second = np.arange(max(others - table.shape[2] + 1, 0), min(others + 1, table.shape[1]))
        _apply(table, (slice(degree - others + 1), second, others - second), binomials)


def _shear(table: NDArray[Any], axis: int, binomials: NDArray[Any]) -> None:
    """Adds a multiple of the coordinate `axis` to the first."""
    view = table if axis == 1 else table.transpose(0, 2, 1)
    for both in range(len(table)):
        first = np.arange(both + 1)
        _apply(view, (first, both - first, slice(len(table) - both)), binomials)
