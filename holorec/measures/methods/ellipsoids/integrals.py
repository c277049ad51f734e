"""Choosing a method for an ellipsoid or its outside."""

import math
from collections.abc import Hashable, Sequence

import numpy as np
from flint import arb, fmpq_mpoly
from numpy.typing import NDArray

from holorec import _core
from holorec.effort import Effort
from holorec.errors import InputError
from holorec.geometry.ellipsoids import EllipsoidDomain
from holorec.measures.direct import DirectIntegrator, accurate_table, point_near
from holorec.measures.integrator import product_seconds
from holorec.measures.lattice import Lattice
from holorec.measures.methods.ellipsoids.contour import Contour
from holorec.measures.methods.horner import exponential
from holorec.numbers.polynomials import Point, terms_of, total_degree
from holorec.numbers.quadratic import Bell, column, entry_balls
from holorec.precision import balls_of, working_precision
from holorec.recurrences.indexing import count_up_to


class EllipsoidIntegrator(DirectIntegrator):
    domain: EllipsoidDomain

    def __init__(self, domain: EllipsoidDomain) -> None:
        self.domain = domain
        self._contours: dict[Hashable, Contour] = {}

    def _contour(self, exponent: fmpq_mpoly, side: int) -> Contour:
        if (key := (tuple(terms_of(exponent)), side)) not in self._contours:
            self._contours[key] = Contour(self.domain, exponent, side)
        return self._contours[key]

    def handles(self, exponent: fmpq_mpoly) -> bool:
        return total_degree(exponent) <= 2

    def check_convergence(self, exponent: fmpq_mpoly) -> None:
        if self.domain.box is None and self.handles(exponent) and Bell.of(exponent) is None:
            raise InputError(
                "the region is unbounded and the density does not decay in every direction, so the integral "
                "diverges; add inequalities that bound it"
            )

    def heavy_points(self, exponent: fmpq_mpoly) -> list[Point]:
        domain = self.domain
        if exponent.is_constant() or not self.handles(exponent):
            return []
        points = [self._contour(exponent, -1).peak] if -1 in domain.sides else []
        if 1 in domain.sides:
            contour = self._contour(exponent, 1)
            start, spread = column(contour.peak), column(contour.spread)
            points.append(contour.peak)
            for step in (spread, -spread, start - domain.centre):
                if any(step.entries()) and (rim := domain.exit(start, step)) is not None:
                    beyond = tuple((2 * rim - domain.centre).entries())
                    points.append(point_near(exponent, tuple(rim.entries()), beyond))
        return points

    def balls(
        self, exponent: fmpq_mpoly, indices: NDArray[np.int64], bits: int, effort: Effort
    ) -> _core.Balls:
        self.require_handled(exponent)
        lattice = Lattice(indices)
        if exponent.is_zero() and self._is_upright and 20 * len(indices) < lattice.count:
            with working_precision(bits + 2 * lattice.degree.bit_length() + 16):
                return balls_of(map(self._upright_moment, indices.tolist()))

        def estimate(working: int) -> _core.Balls:
            if exponent.is_zero():
                return self._plain(lattice, working)
            if self.domain.box is not None:
                return self._contour(exponent, -1).balls(lattice, working, effort)
            return self._unbounded(exponent, lattice, working, effort)

        if exponent.is_zero():
            loss = 1.3 * lattice.degree * any(self.domain.centre.entries())
        else:
            loss = self._contour(exponent, max(self.domain.sides)).loss(lattice)
        return lattice.picked(accurate_table(lattice, estimate, bits, loss))

    @property
    def _is_upright(self) -> bool:
        """Whether it lies about the origin and along the axes."""
        filled = sum(map(bool, self.domain.form.entries()))
        return filled == self.domain.size and not any(self.domain.centre.entries())

    def _upright_moment(self, index: Sequence[int]) -> arb:
        """Dirichlet's integral."""
        if any(power % 2 for power in index):
            return arb(0)
        halves = [arb(power + 1) / 2 for power in index]
        parts = (arb(self.domain.shape[k, k]) ** half * half.gamma() for k, half in enumerate(halves))
        return math.prod(parts, start=(sum(halves, arb(1))).rgamma())

    def _plain(self, lattice: Lattice, bits: int) -> _core.Balls:
        """By the recurrences of the domain's known fields."""
        lattice.require(1, bits)
        centre, shape, size = self.domain.centre, self.domain.shape, self.domain.size
        with working_precision(bits):
            volume = (arb.pi() ** size * shape.det()).sqrt() * (arb(size) / 2 + 1).rgamma()
            point, form = entry_balls(centre), entry_balls(shape - centre * centre.transpose())
        return lattice.sweeps.ellipsoid(volume, point, form, bits)

    def _unbounded(self, exponent: fmpq_mpoly, lattice: Lattice, bits: int, effort: Effort) -> _core.Balls:
        is_outside, bell = self.domain.sides == {1}, Bell.of(exponent)
        if is_outside and self._contour(exponent, 1).is_usable(lattice.degree, bits):
            return self._contour(exponent, 1).balls(lattice, bits, effort)
        assert bell is not None
        lattice.require(4, bits)
        with working_precision(bits):
            mass = exponential(bell.peak, bits) * bell.volume()
            mean, covariance = entry_balls(bell.mean), entry_balls(bell.covariance)
        table = lattice.sweeps.gaussian(mass, mean, covariance, [], [], bits)
        if is_outside:
            table.add_multiple(self._contour(exponent, -1).balls(lattice, bits, effort), arb(-1), bits)
        return table

    def seconds(self, exponent: fmpq_mpoly, degree: int, bits: int) -> float:
        if not self.handles(exponent):
            return math.inf
        size, working = self.domain.size, bits + 3 * degree
        sweep = count_up_to(size, degree) * (size + 2) * product_seconds(working)
        return sweep if exponent.is_zero() else 1.3 * working * (4 * sweep + 400 * product_seconds(working))
