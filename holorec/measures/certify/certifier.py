"""Raising the precision until every ball keeps the promise of `digits`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from flint import arb
from numpy.typing import NDArray

from holorec import _core, limits
from holorec.caching import cached_property
from holorec.errors import LimitError
from holorec.measures.certify.scales import Scale
from holorec.measures.certify.symmetry import Symmetry
from holorec.precision import bits_for

GUARD_BITS = 16


class Tightener(ABC):
    """A subclass tells which moments of its measure cancel, and how large the others could be."""

    def tighten(
        self, estimate: Callable[[int], _core.Balls], rows: Callable[[], NDArray[np.int64]], digits: int
    ) -> _core.Balls:
        """Calls `estimate` with more and more bits, until its balls at these indices have their digits.

        Most tables need no look at their indices, so `rows` makes those on demand.
        """
        target = bits_for(digits) + 2
        bits = target + GUARD_BITS
        while True:
            balls = estimate(bits)
            balls.round(target + GUARD_BITS - 2)
            missing = self._missing_bits(balls, rows, target)
            if missing <= 0:
                return balls
            del balls
            # A ball around 0 gives only an upper estimate of what is missing, so the steps are capped.
            bits += (
                math.ceil(min(missing * 1.02, 3 * bits + 4 * min(int(rows()[-1].sum()), 10**4))) + GUARD_BITS
            )
            if bits > limits.MAX_WORKING_BITS:
                raise LimitError(
                    f"{digits} digits of these moments need more than {limits.MAX_WORKING_BITS:,} bits, the "
                    "limit of the working precision; ask for a lower degree or fewer digits"
                )

    def _missing_bits(
        self, balls: _core.Balls, make_rows: Callable[[], NDArray[np.int64]], target: int
    ) -> float:
        """Sets what a symmetry cancels to 0, and tells how far the worst other moment is from done."""
        midpoints, radii = balls.exponents()
        has_digits = midpoints > radii + 1
        around_zero = ~has_digits & (radii > -np.inf)
        gaps = np.subtract(radii, midpoints, out=midpoints, where=has_digits)
        missing = gaps.max(initial=-np.inf, where=has_digits) + 1 + target
        if not around_zero.any():
            return float(missing)
        rows = make_rows()
        _cancel(balls, rows, around_zero, self._symmetries_about_origin)
        if around_zero.any():
            _cancel(balls, rows, around_zero, self._symmetries_about_centroid)
        if around_zero[0] and not rows[0].any() and self._has_odd_mirror():
            balls[0], around_zero[0] = arb(0), False
        if around_zero.any():
            sizes = self._scale.lower_bounds(rows[around_zero])
            missing = max(missing, np.max(radii[around_zero] - sizes + 2 * target))
        return float(missing)

    @abstractmethod
    def _has_odd_mirror(self) -> bool:
        """Whether a reflection in a line of any slope makes the mass 0."""

    @cached_property
    @abstractmethod
    def _symmetries_about_origin(self) -> list[Symmetry]: ...

    @cached_property
    @abstractmethod
    def _symmetries_about_centroid(self) -> list[Symmetry]: ...

    @cached_property
    @abstractmethod
    def _scale(self) -> Scale: ...


def _cancel(
    balls: _core.Balls, rows: NDArray[np.int64], around_zero: NDArray[np.bool_], found: list[Symmetry]
) -> None:
    """Sets to 0 the balls that a symmetry cancels, and takes them out of `around_zero`."""
    left = np.flatnonzero(around_zero)
    for symmetry in found:
        cancelled = symmetry.cancels(rows[left])
        balls.set_zero(left[cancelled])
        around_zero[left[cancelled]] = False
        left = left[~cancelled]
