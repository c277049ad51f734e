"""Lower bounds of the integral of |x^a f|, the yardstick for moments that are zero or nearly so."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from flint import arb, fmpq, fmpq_mpoly
from numpy.typing import NDArray

from holorec.geometry.domain import Domain
from holorec.measures.densities.density import Density
from holorec.numbers.polynomials import Box, Point, range_on
from holorec.precision import clipped_float, log2_size, until_accurate
from holorec.recurrences.indexing import Index


class Scale:
    """Integrates over small boxes inside the region, on which the integrand is almost constant."""

    def __init__(self, domain: Domain, density: Density, points: Iterable[Point]) -> None:
        self._domain, self._density = domain, density
        self._patches = [patch for point in points if (patch := self._patch(point)) is not None]

    def lower_bounds(self, rows: NDArray[np.int64]) -> NDArray[np.float64]:
        """Their base-2 logarithms, for each index."""
        best = np.full(len(rows), -np.inf)
        for mass, coordinates in self._patches:
            growth = rows @ coordinates
            best = np.maximum(best, mass + growth - 1 - 1e-12 * (abs(mass) + rows @ np.abs(coordinates)))
        return best

    def _patch(self, point: Point) -> tuple[float, NDArray[np.float64]] | None:
        """log2 of the mass of a box near the point and of its least coordinates, as lower bounds."""
        boundary, factor, exponent = self._domain.boundary, self._density.factor, self._density.exponent
        if not self._domain.touches(point) or any(curve(*point) == 0 for curve in boundary):
            return None
        sides = self._domain.box or tuple((fmpq(0), fmpq(1)) for _ in point)
        radii = [(upper - lower) / 8 for lower, upper in sides]
        near = list(boundary)

        def is_inside_and_level(box: Box) -> bool:
            lower, upper = range_on(exponent, box)
            # Each box lies in the one before, so a curve that has left does not come back.
            while upper - lower < 4 and near and _keeps_sign(*range_on(near[-1], box)):
                near.pop()
            return upper - lower < 4 and not near

        radii = _shrink(point, radii, is_inside_and_level)
        # Moving off the centre gets off the axes, and off the zeros of the factor but for rare chance.
        point = tuple(
            x + r * fmpq(k + 29, 97 + 6 * k) for k, (x, r) in enumerate(zip(point, radii, strict=True))
        )
        if factor(*point) == 0 or 0 in point:
            return None
        radii = [min(r / 2, abs(x) / 256) for x, r in zip(point, radii, strict=True)]
        radii = _shrink(point, radii, lambda box: _keeps_sign(*range_on(factor, box)))
        box = _box(point, radii)
        mass = log2_size(min(map(abs, range_on(factor, box)))) + sum(log2_size(2 * r) for r in radii)
        least = clipped_float(range_on(exponent, box)[0])
        return mass + least / math.log(2), np.array([log2_size(min(map(abs, side))) for side in box])


def _keeps_sign(lower: fmpq, upper: fmpq) -> bool:
    return lower > 0 or upper < 0


def _box(point: Point, radii: list[fmpq]) -> Box:
    return tuple((x - r, x + r) for x, r in zip(point, radii, strict=True))


def _shrink(point: Point, radii: list[fmpq], is_small_enough: Callable[[Box], bool]) -> list[fmpq]:
    factor = 4
    while not is_small_enough(_box(point, radii)):
        radii, factor = [radius / factor for radius in radii], factor * 2
    return radii


class FarScale:
    """Boxes inside the region miss the peak of a far moment, so this uses moments that cannot cancel.

    By Hoelder's inequality the integral of |g| is at least that of g^2 to the power 3/2, over the square root
    of that of g^4. Here g is the polynomial factor times the variables whose index is odd.
    """

    def __init__(self, factor: fmpq_mpoly, integral: Callable[[fmpq_mpoly, Index, int], arb]) -> None:
        """`integral` takes a polynomial in place of the factor, an index and bits."""
        self._factor, self._integral = factor, integral
        self._known: dict[Index, float] = {}

    def lower_bounds(self, rows: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.array([self._lower_bound(tuple(row)) for row in rows.tolist()])

    def _lower_bound(self, index: Index) -> float:
        if index not in self._known:
            second, fourth = self._even_moment(index, 2), self._even_moment(index, 4)
            self._known[index] = 1.5 * second - 0.5 * fourth - 2 - 1e-13 * abs(second)
        return self._known[index]

    def _even_moment(self, index: Index, power: int) -> float:
        even = tuple(entry + entry % 2 * (power - 1) for entry in index)

        def attempt(bits: int) -> tuple[arb, float]:
            ball = self._integral(self._factor**power, even, bits)
            return ball, 2 * bits * (ball.rel_accuracy_bits() < 4)

        return log2_size(until_accurate(attempt, 32))
