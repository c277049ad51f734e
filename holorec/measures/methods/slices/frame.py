"""Coordinates (t, y, z) that centre and scale a solid, its slices in them, and the way back."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, arb_poly, fmpq, fmpq_mpoly, fmpq_poly
from numpy.typing import NDArray

from holorec import _core
from holorec.effort import Effort
from holorec.geometry.plane import PlaneDomain
from holorec.geometry.solids.domain import Solid, middle
from holorec.geometry.solids.slices import Slice
from holorec.measures.certify.symmetry import Symmetry, parity_under
from holorec.measures.densities.density import Density
from holorec.measures.methods.slices.layers import Columns
from holorec.measures.offers import Asker
from holorec.measures.problem import NOT_FOR_SEEDS, Problem, Request
from holorec.numbers.polynomials import Box, extents, range_on, ring_of, univariate
from holorec.precision import clipped_float, exponential, log2_size, working_precision
from holorec.quadrature.exponential import check_logarithm
from holorec.recurrences.indexing import Index

_Positions = NDArray[np.int64]


class Direction(NamedTuple):
    """t is the scaled coordinate axes[0], plus these multiples of y and z, which are the other two."""

    axes: tuple[int, ...]
    slant: tuple[fmpq, fmpq] = (fmpq(0), fmpq(0))


class Frame:
    def __init__(self, domain: Solid, direction: Direction, exponent: fmpq_mpoly, planner: Asker) -> None:
        assert domain.box is not None
        self._domain, self.direction, self._planner = domain, direction, planner
        sides = [domain.box[axis] for axis in direction.axes]
        self._units = [fmpq(2) ** round(log2_size((upper - lower) / 2)) for lower, upper in sides]
        self._centre = [middle(*side) / unit for side, unit in zip(sides, self._units, strict=True)]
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
        flips = [] if any(direction.slant) else mirrors(domain, exponent)
        flips = [tuple(flip[axis] for axis in direction.axes) for flip in flips]
        self.flips = [flip[1:] for flip in flips if not flip[0]]  # the symmetries of each slice
        # With a symmetry that negates t, only t >= 0 is integrated.
        self._halving = next((flip for flip in flips if flip[0]), None)
        self.faces += [fmpq_poly([0, 1])] * bool(self._halving)
        self._slices: dict[fmpq, Problem] = {}

    def slice_at(self, position: fmpq) -> Problem:
        if position not in self._slices:
            images = [_at(image, position) for image in self._images]
            is_skipped = self._halving and position < 0
            surfaces, contains = (
                ([], lambda _: False) if is_skipped else (self._domain.boundary, self._domain.touches)
            )
            plane, density = Slice(surfaces, images, contains), Density.exp(_at(self.exponent, position))
            self._slices[position] = Problem(PlaneDomain(plane), density)
        return self._slices[position]

    def slice_moments(self, position: fmpq, indices: list[Index], bits: int) -> dict[Index, arb]:
        problem = self.slice_at(position)
        if problem.domain.is_empty:
            return dict.fromkeys(indices, arb(0))
        # Each slice is needed once, so deriving its recurrences would not pay.
        request = Request.at(indices, bits, without=NOT_FOR_SEEDS if problem.density.is_one else frozenset())
        balls = self._planner.solve(problem, request, Effort())
        return dict(zip(indices, balls, strict=True))

    def slice_bound(self, index: Index) -> fmpq:
        """On that moment of every slice."""
        sides = self.box[1:]
        return math.prod(upper - lower for lower, upper in sides) * math.prod(map(pow, extents(sides), index))

    @property
    def is_upright(self) -> bool:
        """Whether the way back only scales and reorders the moments, and so loses no bits."""
        return not any((*self._centre, *self.direction.slant))

    def lengths(self, rows: NDArray[np.int64]) -> dict[Index, int]:
        """For each exponent of y and z, how many powers of t the moments at these indices need."""
        rows = rows[:, self.direction.axes]
        degree = int(rows.sum(axis=1).max())
        across = degree if any(self.direction.slant) else int(rows[:, 1:].sum(axis=1).max())
        return {(b, c): degree - b - c + 1 for b in range(across + 1) for c in range(across - b + 1)}

    def completed(self, index: Index, column: list[arb]) -> list[arb]:
        """A column of the whole region, up to a power of 2, from that of the part that was integrated."""
        if self._halving is None:
            return column
        parity = index[0] * self._halving[1] + index[1] * self._halving[2]
        return [arb(0) if (a + parity) % 2 else value for a, value in enumerate(column)]

    def moments(self, columns: Columns, rows: NDArray[np.int64]) -> _core.Balls:
        """Those in the user's coordinates, from columns of at least the `lengths`, which it overwrites."""
        if not self.is_upright:
            self._move_back(columns, self.lengths(rows))
        rows = rows[:, self.direction.axes]
        powers = (rows + 1) @ [round(log2_size(unit)) for unit in self._units] + bool(self._halving)
        moments = _core.gather_balls(
            columns.balls, columns.starts[rows[:, 1], rows[:, 2]] + rows[:, 0], powers.astype(np.int64)
        )
        if self._level:
            moments.scale(exponential(self._level, columns.bits), columns.bits)
        return moments

    def _move_back(self, columns: Columns, wanted: dict[Index, int]) -> None:
        balls, degree, across = columns.balls, wanted[0, 0] - 1, max(map(sum, wanted))
        positions = np.full((degree + 1, across + 1, across + 1), -1)
        for (b, c), length in wanted.items():
            positions[:length, b, c] = columns.starts[b, c] + np.arange(length)
        with working_precision(columns.bits):
            for axis, slope in enumerate(self.direction.slant, 1):
                if slope:
                    _substitute(balls, _sheared_lines(np.moveaxis(positions, axis, 1)), -slope, degree)
            for axis, offset in enumerate(self._centre):
                if offset:
                    _substitute(
                        balls, _straight_lines(np.moveaxis(positions, axis, 0), degree), offset, degree
                    )


def mirrors(domain: Solid, exponent: fmpq_mpoly) -> list[Index]:
    """The symmetries that negate some centred coordinates, each as a 1 for those."""
    assert domain.box is not None
    centre, density = [middle(*side) for side in domain.box], Density.exp(exponent)
    found = []
    for flip in itertools.product((0, 1), repeat=3):
        signs, offsets = (
            tuple(1 - 2 * k for k in flip),
            tuple(2 * k * at for k, at in zip(flip, centre, strict=True)),
        )
        if any(flip) and parity_under(domain, density, Symmetry((0, 1, 2), signs, offsets).apply):
            found.append(flip)
    return found


def _at(polynomial: fmpq_mpoly, position: fmpq) -> fmpq_mpoly:
    return polynomial.compose(ring_of(2).constant(position), *ring_of(2).gens())


def _substitute(balls: _core.Balls, groups: Iterable[_Positions], offset: fmpq, degree: int) -> None:
    """Replaces entry k of each line by the combination that (x + offset)^k stands for.

    Each column of a group has the positions of one line. It may end in entries that do not exist, marked -1.
    """
    binomials, power = [], arb_poly([1])
    for _ in range(degree + 1):
        binomials.append([power[k] for k in range(degree + 1)])
        power *= arb_poly([offset, 1])
    for group in groups:
        length, count = group.shape
        positions = group.ravel().tolist()
        lines = arb_mat(length, count, [balls[position] if position >= 0 else 0 for position in positions])
        product = arb_mat([row[:length] for row in binomials[:length]]) * lines
        for position, value in zip(positions, product.entries(), strict=True):
            if position >= 0:
                balls[position] = value


def _straight_lines(positions: _Positions, degree: int) -> Iterator[_Positions]:
    """Along the first axis."""
    for others in range(min(degree + 1, sum(positions.shape[1:]) - 1)):
        second = np.arange(max(others - positions.shape[2] + 1, 0), min(others + 1, positions.shape[1]))
        yield positions[: degree - others + 1, second, others - second]


def _sheared_lines(positions: _Positions) -> Iterator[_Positions]:
    """Those on which the first power rises as the second falls."""
    for both in range(len(positions)):
        first = np.arange(both + 1)
        yield positions[first, both - first, : len(positions) - both]
