"""Lower bounds of the integral of |x^a f|, for a density that can only be evaluated in balls."""

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from holorec.measures.certify.scales import Scale
from holorec.measures.problem import Problem
from holorec.numbers.polynomials import Point
from holorec.precision import log2_size
from holorec.quadrature.refusals import seems_zero


class SampledScale(Scale):
    """Integrates over tiny boxes on which a ball shows that the density is not 0."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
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

    def _places(self, rows: NDArray[np.int64]) -> list[tuple[Point, Point]]:
        """Inner points, among them some near the weight of each moment, and the room around each."""
        if self._problem.size == 1:
            return self._problem.piecewise.quadrature.heaviest(rows[:, 0])
        found = []
        for domain in (piece.domain for piece in self._problem.pieces):
            sides = tuple(upper - lower for lower, upper in domain.box or [(fmpq(0), fmpq(1))] * domain.size)
            points = domain.samples() + (domain.outlying_points() if domain.box else [])
            found += [(point, sides) for point in points]
        return found

    def _tiny_patch(self, point: Point, sides: Point) -> tuple[float, NDArray[np.float64]] | None:
        # Moving a little gets off the axes, and off the zeros of the density but for rare chance.
        pairs = list(enumerate(zip(point, sides, strict=True)))
        point = tuple(x + side * fmpq(97 + 6 * k, 2**20) for k, (x, side) in pairs)
        for shrinking in (2**8, 2**24, 2**64) if all(point) else ():
            radii = [min(side, abs(x)) / shrinking for x, side in zip(point, sides, strict=True)]
            height = self._problem.piecewise.value(point, radii)
            if height.is_finite() and not height.contains(0):
                mass = log2_size(height.abs_lower()) + sum(log2_size(2 * radius) for radius in radii)
                return mass, np.array([log2_size(abs(x) - r) for x, r in zip(point, radii, strict=True)])
        return None
