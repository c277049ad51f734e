"""The formulas for an ellipsoid and for its outside."""

import functools
import math
from collections.abc import Sequence

from flint import arb, fmpq_mpoly

from holorec import _core
from holorec.effort import Effort
from holorec.geometry.ellipsoids import EllipsoidDomain
from holorec.measures.lattice import Lattice
from holorec.measures.methods.ellipsoids.contour import Contour
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import Point, point_near
from holorec.numbers.quadratic import Bell, column, entry_balls
from holorec.precision import balls_of, exponential, working_precision


class EllipsoidIntegrals:
    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.domain, EllipsoidDomain)
        self.domain, self._exponent = problem.domain, problem.density.exponent
        # There is one for each side.
        self._contour = functools.cache(functools.partial(Contour, self.domain, self._exponent))

    def heavy_points(self) -> list[Point]:
        domain, exponent = self.domain, self._exponent
        if exponent.is_zero():
            return []
        points = [self._contour(-1).peak] if -1 in domain.sides else []
        if 1 in domain.sides:
            contour = self._contour(1)
            start, spread = column(contour.peak), column(contour.spread)
            points.append(contour.peak)
            for step in (spread, -spread, start - domain.centre):
                if any(step.entries()) and (rim := domain.exit(start, step)) is not None:
                    beyond = tuple((2 * rim - domain.centre).entries())
                    points.append(point_near(exponent, tuple(rim.entries()), beyond))
        return points

    def balls(self, lattice: Lattice, bits: int, effort: Effort) -> _core.Balls:
        exponent = self._exponent

        def estimate(working: int) -> _core.Balls:
            if exponent.is_zero():
                return self._plain(lattice, working)
            if self.domain.box is not None:
                return self._contour(-1).balls(lattice, working, effort)
            return self._unbounded(exponent, lattice, working, effort)

        if exponent.is_zero():
            loss = 1.3 * lattice.degree * any(self.domain.centre.entries())
        else:
            loss = self._contour(max(self.domain.sides)).loss(lattice)
        return lattice.accurate(estimate, bits, loss)

    @property
    def is_upright(self) -> bool:
        """Whether it lies about the origin and along the axes."""
        filled = sum(map(bool, self.domain.form.entries()))
        return filled == self.domain.size and not any(self.domain.centre.entries())

    def upright_moments(self, request: Request) -> _core.Balls:
        with working_precision(request.bits + 2 * request.degree.bit_length() + 16):
            return balls_of(map(self._upright_moment, request.rows.tolist()))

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
        if is_outside and self._contour(1).is_usable(lattice.degree, bits):
            return self._contour(1).balls(lattice, bits, effort)
        assert bell is not None
        lattice.require(4, bits)
        with working_precision(bits):
            mass = exponential(bell.peak, bits) * bell.volume()
            mean, covariance = entry_balls(bell.mean), entry_balls(bell.covariance)
        table = lattice.sweeps.gaussian(mass, mean, covariance, [], [], bits)
        if is_outside:
            table.add_multiple(self._contour(-1).balls(lattice, bits, effort), arb(-1), bits)
        return table
