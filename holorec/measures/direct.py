"""Integrators that run recurrences of their own, so that none need be derived for them."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
from flint import fmpq, fmpq_mpoly
from numpy.typing import NDArray

from holorec import _core, limits
from holorec.effort import Effort
from holorec.errors import LimitError, UnsupportedError
from holorec.geometry.plane import PlaneDomain
from holorec.measures.integrator import Integrator, PlaneIntegrator, Scope
from holorec.measures.lattice import Lattice
from holorec.numbers.polynomials import Point
from holorec.recurrences.indexing import Index


class DirectIntegrator(Integrator):
    """It takes any index for the exponents that it handles, and leaves others to their Taylor series."""

    @abstractmethod
    def handles(self, exponent: fmpq_mpoly) -> bool:
        """If not, `balls` refuses, and `seconds` is infinite."""

    def scope(self, exponent: fmpq_mpoly) -> Scope:
        return Scope.ANY_INDEX if self.handles(exponent) else Scope.TABLES

    def require_handled(self, exponent: fmpq_mpoly) -> None:
        if not self.handles(exponent):
            raise UnsupportedError(
                "this exponent varies too much over the region for its Taylor series to fit in memory. No "
                "series is needed for a Gaussian or a linear exponent on a polytope, for a quadratic "
                "exponent on an ellipsoid, or for a sum of terms in one variable each on a box"
            )


def accurate_table(
    lattice: Lattice, estimate: Callable[[int], _core.Balls], bits: int, loss: float
) -> _core.Balls:
    """Raises the precision of `estimate` until the even moments have `bits`. It starts `loss` bits higher."""
    working = bits + math.ceil(loss) + 8
    while working <= limits.MAX_WORKING_BITS:
        table = estimate(working)
        if (accuracy := lattice.accuracy(table)) >= bits:
            return table
        del table
        # A ball around 0 does not tell how much is missing.
        working += math.ceil(bits - accuracy) + 16 if accuracy > 1 else max(working, bits + 16)
    raise LimitError(
        f"these moments need more than {limits.MAX_WORKING_BITS:,} bits, the limit of the working "
        "precision; ask for a lower degree or fewer digits"
    )


def point_near(exponent: fmpq_mpoly, peak: Point, inner: Point) -> Point:
    """A point between a peak on the boundary and an inner point, where the exponent is at most 1 lower."""
    step, least = fmpq(1, 4), exponent(*peak) - 1
    while exponent(*(point := tuple(x + step * (y - x) for x, y in zip(peak, inner, strict=True)))) < least:
        step /= 4
    return point


class AidedPlaneIntegrator(PlaneIntegrator):
    """Leaves a quadratic exponent on a polygon or an ellipse to a direct integrator, whose cost hardly
    depends on it. With `aids_all` it leaves it whatever it handles, and whole tables.

    Far moments still take the plane's own ways.
    """

    def __init__(self, domain: PlaneDomain, aid: DirectIntegrator, aids_all: bool) -> None:
        super().__init__(domain)
        self._aid, self._aids_all = aid, aids_all

    def _is_aided(self, exponent: fmpq_mpoly) -> bool:
        return (self._aids_all or exponent.total_degree() == 2) and self._aid.handles(exponent)

    def scope(self, exponent: fmpq_mpoly) -> Scope:
        return Scope.TABLES if self._aids_all and self._is_aided(exponent) else Scope.SEEDS

    def balls(
        self, exponent: fmpq_mpoly, indices: NDArray[np.int64], bits: int, effort: Effort
    ) -> _core.Balls:
        method = self._aid.balls if self._is_aided(exponent) else super().balls
        return method(exponent, indices, bits, effort)

    def seconds(self, exponent: fmpq_mpoly, degree: int, bits: int) -> float:
        method = self._aid.seconds if self._is_aided(exponent) else super().seconds
        return method(exponent, degree, bits)

    def heavy_points(self, exponent: fmpq_mpoly) -> list[Point]:
        return self._aid.heavy_points(exponent)

    def rationals(self, exponent: fmpq_mpoly, indices: Sequence[Index]) -> list[fmpq]:
        method = self._aid.rationals if self._is_aided(exponent) else super().rationals
        return method(exponent, indices)
