"""A Gaussian on a polyhedron with algebraic coefficients: rounding them, and bounding what that changes.

docs/gaussians.md derives the bound.
"""

import numpy as np
from flint import arb, fmpq_mpoly
from numpy.typing import NDArray

from holorec import _core
from holorec.effort import Effort
from holorec.geometry.domain import Domain
from holorec.geometry.polyhedra.domain import PolyhedralDomain, is_polyhedral
from holorec.geometry.region import Region
from holorec.measures.direct import DirectIntegrator, accurate_table
from holorec.measures.lattice import Lattice
from holorec.measures.methods.cells import PolyhedralIntegrator
from holorec.measures.methods.horner import exponential
from holorec.numbers.polynomials import Point
from holorec.numbers.quadratic import Bell, entry_balls
from holorec.precision import log2_size, working_precision

_ROUGH_BITS = 64
# The bound is against the whole Gaussian, so the coefficients need more bits the lower the density is.
_LOWEST_LEVEL = -2000


class RoundedIntegrator(DirectIntegrator):
    """`domain` is the whole of the region, exactly."""

    def __init__(self, domain: Domain, region: Region) -> None:
        self.domain, self._region = domain, region
        self._rough = self._rounded(_ROUGH_BITS)

    @staticmethod
    def takes(region: Region) -> bool:
        is_linear = all(polynomial.degree == 1 for polynomial in region.irrational)
        return is_linear and is_polyhedral(region.rounded(_ROUGH_BITS).factors)

    def _rounded(self, bits: int) -> PolyhedralIntegrator:
        return PolyhedralIntegrator(PolyhedralDomain(self._region.rounded(bits)))

    def handles(self, exponent: fmpq_mpoly) -> bool:
        bell = Bell.of(exponent)
        return bell is not None and any(
            exponent(*point) - bell.peak > _LOWEST_LEVEL for point in self.heavy_points(exponent)
        )

    def heavy_points(self, exponent: fmpq_mpoly) -> list[Point]:
        return self._rough.heavy_points(exponent)

    def seconds(self, exponent: fmpq_mpoly, degree: int, bits: int) -> float:
        return self._rough.seconds(exponent, degree, bits)

    def balls(
        self, exponent: fmpq_mpoly, indices: NDArray[np.int64], bits: int, effort: Effort
    ) -> _core.Balls:
        lattice, bell = Lattice(indices), Bell.of(exponent)
        assert bell is not None
        lattice.require(2, bits)

        def estimate(working: int) -> _core.Balls:
            near = self._rounded(2 * working)
            if near.domain.is_empty:
                table = _core.Balls(lattice.count)
            else:
                table = near.balls(exponent, lattice.rows, bits + 8, effort)
            table.widen(self._changes(bell, lattice) - working)
            return table

        return lattice.picked(accurate_table(lattice, estimate, bits, 16 + 2 * lattice.degree))

    def _changes(self, bell: Bell, lattice: Lattice) -> NDArray[np.float64]:
        """log2 of bounds on the change of each moment, over the root of the error of a coefficient."""
        axes, precision = range(lattice.size), bell.covariance.inv()
        with working_precision(64):
            means = list(map(abs, entry_balls(bell.mean)))
            deviations = [arb(bell.covariance[k, k]).sqrt() for k in axes]
            steepest = arb(max(precision[k, k] for k in axes)).sqrt()
            chance = len(self._region.irrational) * steepest * sum(means + deviations, arb(1))
            size = log2_size(exponential(bell.peak, 64) * bell.volume() * chance.sqrt())
        degrees = np.maximum(lattice.rows.sum(axis=1, keepdims=True), 1)
        norms = np.logaddexp2(
            list(map(log2_size, means)), np.array(list(map(log2_size, deviations))) + np.log2(2 * degrees) / 2
        )
        # The margin covers the rounding of the logarithms.
        return size + (lattice.rows * norms).sum(axis=1) + 1 + 1e-12 * abs(size)
