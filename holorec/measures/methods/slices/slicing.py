"""The integrals of x^a exp(p) over a bounded region in space."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from flint import arb, fmpq, fmpq_mpoly
from numpy.typing import NDArray

from holorec import _core
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.geometry.solids.domain import Solid
from holorec.measures.methods.slices.equations import SliceEquations
from holorec.measures.methods.slices.frame import Direction, Frame, mirrors
from holorec.measures.methods.slices.layers import Columns, Layers
from holorec.measures.methods.slices.stack import Stack
from holorec.measures.offers import Asker, Refusal
from holorec.measures.problem import Problem
from holorec.numbers.polynomials import extents, terms_of, total_degree
from holorec.precision import balls_of, log2_size, until_accurate
from holorec.recurrences.indexing import Index

LOW_DEGREE = 20  # up to which a straight direction without layers beats a slanted one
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
        return 1 + is_slanted if degree <= LOW_DEGREE else 3

    def lost_bits(self, rows: NDArray[np.int64]) -> int:
        frame, wanted = self._frame, self._frame.lengths(rows)
        degree = max(map(sum, wanted))
        loss = self._layers.loss(degree, self._layers.base_degree(degree), extents(frame.box))
        # The measure fills only a part of its box, and less of it under a slant or with a peak.
        return (
            loss + wanted[0, 0] * (1 + any(frame.direction.slant)) + 24 * (not frame.exponent.is_constant())
        )

    def moments(self, rows: NDArray[np.int64], bits: int, effort: Effort) -> _core.Balls | None:
        """None if this direction is degenerate."""
        frame, wanted = self._frame, self._frame.lengths(rows)
        base = self._layers.base_degree(max(map(sum, wanted)))
        lengths = self._layers.lengths(wanted, base)
        stored_bits, bits = bits, bits + self.lost_bits(rows)
        columns, low = Columns(lengths, bits + 16), {i: n for i, n in lengths.items() if sum(i) <= base}
        if (integrated := self._columns(low, base, bits, effort.part(0, 0.7))) is None:
            return None
        for index, values in integrated.items():
            columns.fill(index, frame.completed(index, values))
        self._layers.extend(
            columns, base, stored_bits if frame.is_upright else columns.bits, effort.part(0.7, 0.95)
        )
        return frame.moments(columns, rows)

    def _columns(
        self, lengths: Mapping[Index, int], degree: int, bits: int, effort: Effort
    ) -> dict[Index, list[arb]] | None:
        """Their errors are at most 2^-bits of the bounds that the box gives."""
        if (known := self._stack) is None or known[0] < degree:
            self._stack = known = degree, Stack(self._frame, self._equations.up_to(degree))
        stack, reach = known[1], log2_size(extents(self._frame.box)[0])
        if stack.is_degenerate:
            return None

        def attempt(working: int) -> tuple[dict[Index, list[arb]], float]:
            self._extra_bits, columns = working - bits, stack.columns(lengths, working, effort.report)
            missing = bits + max(
                max(balls_of(column).exponents()[1] - reach * np.arange(len(column)))
                - log2_size(self._frame.slice_bound(index))
                for index, column in columns.items()
            )
            # A few bits are within what callers allow for.
            return columns, min(missing - 4, working)

        return until_accurate(attempt, bits + self._extra_bits)


def degrees_across(exponent: fmpq_mpoly) -> list[int]:
    """For each axis, the degree in the other two variables."""
    return [max((sum(power) - power[k] for power, _ in terms_of(exponent)), default=0) for k in range(3)]


class Slicings:
    """Picks the direction of the slices, and takes another if that is degenerate."""

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.domain, Solid)
        self.domain, self._exponent = problem.domain, problem.density.exponent
        self._last: _Slicing | None = None
        # By the degree: the bits that a table will lose, and whether its moments must be reduced exactly.
        self.forecasts: dict[int, tuple[int, bool]] = {}

    @cached_property
    def directions(self) -> list[Direction]:
        """Best are slices with an exponent of low degree, then symmetric ones, then few critical values."""
        flips, degrees = mirrors(self.domain, self._exponent), degrees_across(self._exponent)
        axes = sorted(
            range(3), key=lambda k: (degrees[k], sum(flip[k] for flip in flips), self.domain.slab_count(k))
        )
        straight = [Direction((axis, (axis + 1) % 3, (axis + 2) % 3)) for axis in axes]
        return straight + [Direction(straight[0].axes, slant) for slant in _SLANTS]

    def _slicings_to_try(self, indices: NDArray[np.int64], planner: Asker) -> Iterator[_Slicing]:
        """The quick ones first. Each takes a while to set up, so that is put off while a better one waits."""
        waiting: list[tuple[int, _Slicing]] = []
        if (known := self._last) is not None:
            waiting.append((known.rank(indices), known))
        for direction in [*self.directions, None]:
            best_to_come = 3 if direction is None else 2 * any(direction.slant)
            waiting.sort(key=lambda pair: pair[0])
            while waiting and waiting[0][0] <= best_to_come:
                yield waiting.pop(0)[1]
            if direction is not None and (known is None or direction != known.direction):
                slicing = _Slicing(Frame(self.domain, direction, self._exponent, planner))
                waiting.append((slicing.rank(indices), slicing))

    def forecast(self, degree: int, planner: Asker, patience: float) -> None:
        """A closer estimate matters only if there is another method."""
        self.forecasts[degree], corners = (2 * degree, False), degree * np.eye(3, dtype=np.int64)
        if patience < math.inf:
            self._last = next(self._slicings_to_try(corners, planner))
            self.forecasts[degree] = self._last.lost_bits(corners), self._last.rank(corners) == 3

    def balls(
        self, indices: NDArray[np.int64], bits: int, planner: Asker, effort: Effort
    ) -> _core.Balls | Refusal:
        for slicing in self._slicings_to_try(indices, planner):
            if (moments := slicing.moments(indices, bits + 8, effort)) is not None:
                self._last = slicing
                return moments
        return Refusal(
            "the surfaces of this region are degenerate at infinity in each direction of slicing that was "
            "tried; a slight change of a coefficient of the highest degree avoids that"
        )
