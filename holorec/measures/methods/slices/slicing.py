"""The integrals of x^a exp(p) over a bounded region in space."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from flint import arb, fmpq, fmpq_mpoly
from numpy.typing import NDArray

from holorec import _core, limits
from holorec.effort import Effort
from holorec.errors import LimitError, UnsupportedError
from holorec.geometry.solids.domain import MovedSolid, Solid
from holorec.measures.integrator import Integrator, Scope, product_seconds, refuse_constant_density
from holorec.measures.methods.slices.equations import SliceEquations
from holorec.measures.methods.slices.frame import Direction, Frame, middle, mirrors
from holorec.measures.methods.slices.lattice import BadDirection
from holorec.measures.methods.slices.layers import Columns, Layers
from holorec.measures.methods.slices.stack import Stack
from holorec.numbers.polynomials import Point, extents, terms_of, total_degree
from holorec.precision import balls_of, log2_size
from holorec.recurrences.indexing import Index, count_up_to
from holorec.recurrences.plan import require_table

_LOW_DEGREE = 20  # up to which a straight direction without layers beats a slanted one
# Simple ones keep the equations small, and the others are unlikely to be special.
_SLANTS = (
    (fmpq(1), fmpq(1)),
    (fmpq(-2, 3), fmpq(3, 4)),
    (fmpq(5, 11), fmpq(-8, 13)),
    (fmpq(-9, 7), fmpq(-7, 10)),
)


class _Slicing:
    """The moments of one density, by slices in one direction."""

    def __init__(self, frame: Frame) -> None:
        self._frame, self._equations = frame, SliceEquations(frame.surfaces, frame.exponent, frame.flips)
        self.direction, self._layers = frame.direction, Layers(self._equations)
        self._stack: tuple[int, Stack] | None = None
        self._extra_bits = 8

    def rank(self, rows: NDArray[np.int64]) -> int:
        """How slow it is likely to be, from 0 to 3. Without layers, high moments are reduced exactly."""
        frame = self._frame
        degree, is_slanted = max(map(sum, frame.lengths(rows))), any(frame.direction.slant)
        usual = 2 * sum(map(total_degree, frame.surfaces)) + total_degree(frame.exponent)
        trial = min(max(usual, 6), 16)
        if degree <= 2 or all(map(self._layers.is_complete, (trial, trial + 1))):
            return 2 * is_slanted
        return 1 + is_slanted if degree <= _LOW_DEGREE else 3

    def lost_bits(self, rows: NDArray[np.int64]) -> int:
        frame, wanted = self._frame, self._frame.lengths(rows)
        degree = max(map(sum, wanted))
        loss = self._layers.loss(degree, self._layers.base_degree(degree), extents(frame.box))
        # The measure fills only a part of its box, and less of it under a slant or with a peak.
        return (
            loss + wanted[0, 0] * (1 + any(frame.direction.slant)) + 24 * (not frame.exponent.is_constant())
        )

    def moments(self, rows: NDArray[np.int64], bits: int, effort: Effort) -> _core.Balls:
        frame, wanted = self._frame, self._frame.lengths(rows)
        base = self._layers.base_degree(max(map(sum, wanted)))
        lengths = self._layers.lengths(wanted, base)
        stored_bits, bits = bits, bits + self.lost_bits(rows)
        columns, low = Columns(lengths, bits + 16), {i: n for i, n in lengths.items() if sum(i) <= base}
        for index, values in self._columns(low, base, bits, effort.part(0, 0.7)).items():
            columns.fill(index, frame.completed(index, values))
        self._layers.extend(
            columns, base, stored_bits if frame.is_upright else columns.bits, effort.part(0.7, 0.95)
        )
        return frame.moments(columns, rows)

    def _columns(
        self, lengths: Mapping[Index, int], degree: int, bits: int, effort: Effort
    ) -> dict[Index, list[arb]]:
        """Their errors are at most 2^-bits of the bounds that the box gives."""
        if (known := self._stack) is None or known[0] < degree:
            self._stack = known = degree, Stack(self._frame, self._equations.up_to(degree))
        reach = log2_size(extents(self._frame.box)[0])
        while bits + self._extra_bits <= limits.MAX_WORKING_BITS:
            columns = known[1].columns(lengths, bits + self._extra_bits, effort.report)
            missing = bits + max(
                max(balls_of(column).exponents()[1] - reach * np.arange(len(column)))
                - log2_size(self._frame.slice_bound(index))
                for index, column in columns.items()
            )
            # A few bits are within what callers allow for.
            if missing <= 4:
                return columns
            self._extra_bits += math.ceil(min(missing, bits + self._extra_bits)) + 16
        raise LimitError(f"these moments need more than {limits.MAX_WORKING_BITS:,} bits, which is the limit")


def _degrees_across(exponent: fmpq_mpoly) -> list[int]:
    """For each axis, the degree in the other two variables."""
    return [max((sum(power) - power[k] for power, _ in terms_of(exponent)), default=0) for k in range(3)]


class SpaceIntegrator(Integrator):
    domain: Solid

    def __init__(self, domain: Solid) -> None:
        self.domain = domain
        self._slicings: dict[object, _Slicing] = {}  # by the exponent

    def scope(self, exponent: fmpq_mpoly) -> Scope:
        """The layers lose far fewer bits than the recurrences in three indices."""
        return Scope.TABLES

    def check_convergence(self, exponent: fmpq_mpoly) -> None:
        if self.domain.box is not None:
            return
        refuse_constant_density(exponent)
        raise UnsupportedError(
            "the region is unbounded: either the integral diverges, or it is not supported, since in three "
            "variables only Gaussians on polyhedra may be unbounded; add inequalities that bound it"
        )

    def centred(self) -> tuple[Point, Integrator] | None:
        centre = tuple(itertools.starmap(middle, self.domain.box or ()))
        return (centre, SpaceIntegrator(MovedSolid(self.domain, centre))) if any(centre) else None

    def _directions(self, exponent: fmpq_mpoly) -> list[Direction]:
        """Best are slices with an exponent of low degree, then symmetric ones, then few critical values."""
        flips, degrees = mirrors(self.domain, exponent), _degrees_across(exponent)
        axes = sorted(
            range(3), key=lambda k: (degrees[k], sum(flip[k] for flip in flips), self.domain.slab_count(k))
        )
        straight = [Direction((axis, (axis + 1) % 3, (axis + 2) % 3)) for axis in axes]
        return straight + [Direction(straight[0].axes, slant) for slant in _SLANTS]

    def _slicings_to_try(self, exponent: fmpq_mpoly, indices: NDArray[np.int64]) -> Iterator[_Slicing]:
        """The quick ones first. Each takes a while to set up, so that is put off while a better one waits."""
        waiting: list[tuple[int, _Slicing]] = []
        if (known := self._slicings.get(tuple(terms_of(exponent)))) is not None:
            waiting.append((known.rank(indices), known))
        for direction in [*self._directions(exponent), None]:
            best_to_come = 3 if direction is None else 2 * any(direction.slant)
            waiting.sort(key=lambda pair: pair[0])
            while waiting and waiting[0][0] <= best_to_come:
                yield waiting.pop(0)[1]
            if direction is not None and (known is None or direction != known.direction):
                slicing = _Slicing(Frame(self.domain, direction, exponent))
                waiting.append((slicing.rank(indices), slicing))

    def balls(
        self, exponent: fmpq_mpoly, indices: NDArray[np.int64], bits: int, effort: Effort
    ) -> _core.Balls:
        degree = int(indices.sum(axis=1).max())
        require_table(3, degree, 200 + (bits + 2 * degree) // 4)
        for slicing in self._slicings_to_try(exponent, indices):
            try:
                moments = slicing.moments(indices, bits + 8, effort)
            except BadDirection:
                continue
            self._slicings[tuple(terms_of(exponent))] = slicing
            return moments
        raise UnsupportedError(
            "the surfaces of this region are degenerate at infinity in each direction of slicing that was "
            "tried; a slight change of a coefficient of the highest degree avoids that"
        )

    def seconds(self, exponent: fmpq_mpoly, degree: int, bits: int) -> float:
        return self._seconds_at(exponent, degree, bits + 2 * degree)

    def planned_seconds(self, exponent: fmpq_mpoly, degree: int, bits: int) -> float:
        corners = degree * np.eye(3, dtype=np.int64)
        slicing = next(self._slicings_to_try(exponent, corners))
        self._slicings.setdefault(tuple(terms_of(exponent)), slicing)
        return self._seconds_at(exponent, degree, bits + slicing.lost_bits(corners))

    def _seconds_at(self, exponent: fmpq_mpoly, degree: int, bits: int) -> float:
        """For these working bits."""
        size = sum(map(total_degree, self.domain.boundary))
        slabs = 600 * size**2 * (1 + min(_degrees_across(exponent))) ** 2.5 * bits * product_seconds(bits)
        return 0.1 + slabs + count_up_to(2, degree) * (1e-4 + 2 * degree * product_seconds(bits))

    def is_rational(self, exponent: fmpq_mpoly) -> bool:
        return False

    def rationals(self, exponent: fmpq_mpoly, indices: Sequence[Index]) -> list[fmpq]:
        raise NotImplementedError

    def exact_seconds(self, degree: int) -> float:
        return math.inf
