"""One face for the integrals of x^a exp(p) over a region, whatever its number of variables."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_mpoly
from numpy.typing import NDArray

from holorec import _core
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.errors import InputError
from holorec.geometry.domain import Domain
from holorec.geometry.line import LineDomain
from holorec.geometry.plane import PlaneDomain
from holorec.measures.certify.symmetry import symmetries
from holorec.measures.densities.density import Density
from holorec.numbers.polynomials import Point, ring_of, total_degree, univariate
from holorec.precision import working_precision
from holorec.quadrature import rational
from holorec.quadrature.exponential import exponential_moments, input_bits
from holorec.quadrature.plane import PlaneQuadrature
from holorec.recurrences.indexing import Index, count_up_to
from holorec.recurrences.plan import Numbers
from holorec.resources import require_memory, require_time


def product_seconds(bits: float) -> float:
    """Roughly the time of one multiplication of balls. Such estimates only choose between methods."""
    return 3e-8 + 3e-9 * (bits / 64) ** 1.65


def _interval_seconds(order: int, degree: int, bits: int) -> float:
    """Roughly the time for the moments of one interval, with an exponent of this order."""
    step = 5e-7 + product_seconds(bits)
    if order <= 2:
        return (100 + 10 * math.sqrt(bits) * bool(order) + degree**2) * step
    return 2e-3 + 2 * bits * (degree + 8) * product_seconds(bits) + 10 * degree**2 * step


def refuse_constant_density(exponent: fmpq_mpoly) -> None:
    """For an unbounded region, on which a density that does not decay has no moments."""
    if total_degree(exponent) == 0:
        raise InputError("the region is unbounded, so its moments diverge; add inequalities that bound it")


class Scope(Enum):
    """What an integrator is best asked for."""

    SEEDS = auto()  # a few low moments, from which the recurrences of the measure give the rest
    TABLES = auto()  # whole tables, since it runs recurrences of its own
    ANY_INDEX = auto()  # whatever is wanted: it pays about the same for each index at or below those


class Integrator(ABC):
    domain: Domain

    def scope(self, exponent: fmpq_mpoly) -> Scope:
        return Scope.SEEDS

    def simpler_parts(self) -> list[tuple[int, "Integrator"]]:
        """Integrators of regions with simpler boundaries that add up to this one with their signs, if any."""
        return []

    def centred(self) -> tuple[Point, "Integrator"] | None:
        """A point, and the integrator of the region about it, if it works about that point anyway."""
        return None

    def heavy_points(self, exponent: fmpq_mpoly) -> list[Point]:
        """Inner points at which the exponent is near its largest value, if any are known."""
        return []

    def check_convergence(self, exponent: fmpq_mpoly) -> None:
        """Refuses an exponent for which the integrals evidently diverge."""
        if self.domain.box is None:
            refuse_constant_density(exponent)

    @abstractmethod
    def balls(
        self, exponent: fmpq_mpoly, indices: NDArray[np.int64], bits: int, effort: Effort
    ) -> _core.Balls:
        """True balls, accurate to about `bits` unless the integrals cancel."""

    @abstractmethod
    def seconds(self, exponent: fmpq_mpoly, degree: int, bits: int) -> float:
        """Roughly what `balls` takes for a whole table."""

    def planned_seconds(self, exponent: fmpq_mpoly, degree: int, bits: int) -> float:
        """A closer estimate, which may cost the preparations for that table."""
        return self.seconds(exponent, degree, bits)

    def is_rational(self, exponent: fmpq_mpoly) -> bool:
        """Whether `rationals` can be used."""
        return False

    def rationals(self, exponent: fmpq_mpoly, indices: Sequence[Index]) -> list[fmpq]:
        raise NotImplementedError

    def exact_seconds(self, degree: int) -> float:
        """Roughly what `rationals` takes for a whole table, which counts only for the scope `SEEDS`."""
        return math.inf


class LineIntegrator(Integrator):
    domain: LineDomain

    def __init__(self, domain: LineDomain) -> None:
        self.domain = domain

    def check_convergence(self, exponent: fmpq_mpoly) -> None:
        degree = total_degree(exponent)
        for end, side in ((self.domain.intervals[0][0], -1), (self.domain.intervals[-1][1], 1)):
            if end is None and not (degree > 0 and exponent.leading_coefficient() * side**degree < 0):
                raise InputError(
                    f"the region is unbounded toward {'+' if side > 0 else '-'}oo and the density does not "
                    "decay there, so the integral diverges; bound the region, or let the density decay"
                )

    def balls(
        self, exponent: fmpq_mpoly, indices: NDArray[np.int64], bits: int, effort: Effort
    ) -> _core.Balls:
        moments = self.window(exponent, 0, int(indices.max()), bits)
        return Numbers(bits=bits).vector_of([moments[k] for k in indices[:, 0]])  # type: ignore[return-value]

    def window(self, exponent: fmpq_mpoly, first: int, width: int, bits: int) -> list[arb]:
        """The moments from `first`, which is 0 or large, to `first + width`."""
        precision = input_bits(bits) + first.bit_length()
        totals = [arb(0)] * (width + 1)
        for interval in self.domain.intervals:
            lower, upper = (None if end is None else end.ball(precision) for end in interval)
            with working_precision(precision):
                if exponent.is_zero() and lower is not None and upper is not None:
                    parts = [(upper**k - lower**k) / k for k in range(first + 1, first + width + 2)]
                else:
                    parts = exponential_moments(
                        arb_poly(univariate(exponent, 0)), lower, upper, width, bits, first
                    )
                totals = [total + part for total, part in zip(totals, parts, strict=True)]
        return totals

    def seconds(self, exponent: fmpq_mpoly, degree: int, bits: int) -> float:
        return _interval_seconds(total_degree(exponent), degree, bits) * len(self.domain.intervals)

    def is_rational(self, exponent: fmpq_mpoly) -> bool:
        return rational.has_rational_moments(self.domain, exponent)

    def rationals(self, exponent: fmpq_mpoly, indices: Sequence[Index]) -> list[fmpq]:
        return rational.interval_moments(self.domain, exponent, indices)

    def check_exact_size(self, exponent: fmpq_mpoly, power: int, count: int = 1) -> None:
        """Refuses `count` exact moments near this power if they are beyond the memory or the time."""
        ends = [end.lower for interval in self.domain.intervals for end in interval if end is not None]
        bits = power * sum(math.log2(max(abs(int(end.p)), int(end.q))) for end in ends)
        bits += 0 if exponent.is_zero() else power**2 * math.log2(power + 2)
        advice = "ask for digits= in place of an exact value"
        require_memory(2 * bits, "this exact moment", advice)
        require_time(5e-6 * bits * count, "this exact moment", advice)

    def exact_seconds(self, degree: int) -> float:
        return 1e-4 * degree


class PlaneIntegrator(Integrator):
    domain: PlaneDomain

    def __init__(self, domain: PlaneDomain) -> None:
        self.domain = domain

    def simpler_parts(self) -> list[tuple[int, Integrator]]:
        return [(sign, PlaneIntegrator(part)) for sign, part in self.domain.simpler_parts()]

    @cached_property
    def _quadrature(self) -> PlaneQuadrature:
        return PlaneQuadrature(self.domain)

    @cached_property
    def _plain_quadrature(self) -> PlaneQuadrature:
        """For the density 1, which shares the symmetries of the region."""
        ring = ring_of(2)
        found = symmetries(self.domain, Density(ring.constant(1), ring.constant(0)))
        flips = {symmetry.signs for symmetry in found if symmetry.axes == (0, 1)}
        return PlaneQuadrature(self.domain, ((-1, 1) in flips, (1, -1) in flips))

    @cached_property
    def _edges(self) -> list[rational.Edge] | None:
        return rational.polynomial_edges(self.domain)

    def balls(
        self, exponent: fmpq_mpoly, indices: NDArray[np.int64], bits: int, effort: Effort
    ) -> _core.Balls:
        degree = int(indices.sum(axis=1).max())
        if self._exact_if_possible(exponent, degree) < self._quadrature_seconds(exponent, degree, bits):
            values = self.rationals(exponent, [tuple(row) for row in indices.tolist()])
            return Numbers(bits=bits).vector_of(values)  # type: ignore[return-value]
        quadrature = self._plain_quadrature if exponent.is_zero() else self._quadrature
        return quadrature.moments(exponent, indices, bits, effort.report)

    def seconds(self, exponent: fmpq_mpoly, degree: int, bits: int) -> float:
        return min(
            self._exact_if_possible(exponent, degree), self._quadrature_seconds(exponent, degree, bits)
        )

    def _exact_if_possible(self, exponent: fmpq_mpoly, degree: int) -> float:
        return self.exact_seconds(degree) if self.is_rational(exponent) else math.inf

    def _quadrature_seconds(self, exponent: fmpq_mpoly, degree: int, bits: int) -> float:
        nodes = (bits + degree) * (len(self.domain.strips) + 1)
        # Computing the rule and the heights of the arcs takes hundreds of products for each node.
        products = 600 * (bits + degree) + nodes * (count_up_to(2, degree) + 12 * degree + 200)
        slices = 0 if exponent.is_zero() else _interval_seconds(int(exponent.degrees()[1]), degree, bits)
        return products * product_seconds(bits + 64) + 2 * nodes * slices

    def is_rational(self, exponent: fmpq_mpoly) -> bool:
        return exponent.is_zero() and self._edges is not None

    def rationals(self, exponent: fmpq_mpoly, indices: Sequence[Index]) -> list[fmpq]:
        assert self._edges is not None
        return rational.edge_moments(self._edges, indices)

    def exact_seconds(self, degree: int) -> float:
        return count_up_to(2, degree) * len(self._edges or []) * (8e-6 + 2e-8 * degree**2)
