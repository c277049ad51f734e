"""Lower bounds of the integral of |x^a f|, for a density that can only be evaluated in balls."""

from collections.abc import Callable, Sequence

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from holorec.measures.certify.scales import Scale
from holorec.numbers.polynomials import Point
from holorec.precision import log2_size
from holorec.quadrature.refusals import seems_zero


class SampledScale(Scale):
    """Integrates over tiny boxes on which a ball shows that the density is not 0.

    `value` encloses the density on a box. `places` gives points for some indices, with the room around each.
    """

    def __init__(
        self,
        value: Callable[[Point, Sequence[fmpq]], arb],
        places: Callable[[NDArray[np.int64]], list[tuple[Point, Point]]],
    ) -> None:
        self._value, self._places = value, places
        self._patches = []
        self._tried: set[Point] = set()

    def lower_bounds(self, rows: NDArray[np.int64]) -> NDArray[np.float64]:
        for point, sides in self._places(rows):
            if point not in self._tried and (patch := self._tiny_patch(point, sides)):
                self._patches.append(patch)
            self._tried.add(point)
        if not self._patches:
            raise seems_zero()
        return super().lower_bounds(rows)

    def _tiny_patch(self, point: Point, sides: Point) -> tuple[float, NDArray[np.float64]] | None:
        # Moving a little gets off the axes, and off the zeros of the density but for rare chance.
        pairs = list(enumerate(zip(point, sides, strict=True)))
        point = tuple(x + side * fmpq(97 + 6 * k, 2**20) for k, (x, side) in pairs)
        for shrinking in (2**8, 2**24, 2**64) if all(point) else ():
            radii = [min(side, abs(x)) / shrinking for x, side in zip(point, sides, strict=True)]
            height = self._value(point, radii)
            if height.is_finite() and not height.contains(0):
                mass = log2_size(height.abs_lower()) + sum(log2_size(2 * radius) for radius in radii)
                return mass, np.array([log2_size(abs(x) - r) for x, r in zip(point, radii, strict=True)])
        return None
