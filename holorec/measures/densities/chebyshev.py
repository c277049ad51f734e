"""Multiplying a measure by F(q): Horner's rule on whole tables, with a Chebyshev interpolant of F.

If F is bounded by M in the Bernstein ellipse rho, its k-th Chebyshev coefficient is at most 2 M rho^-k.
Interpolation of degree n counts each later one at most twice, so it is within 4 M rho^-n / (rho - 1).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb, fmpq, fmpq_mpoly, fmpz, fmpz_poly

from holorec import _core
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.holonomic.analytic.models import USUAL_ORDER
from holorec.holonomic.analytic.values import NotAnalytic, value_at
from holorec.measures.densities.factors import Factor, outer_model
from holorec.measures.methods.horner import absolute_moments, stencil
from holorec.numbers.polynomials import Box, absolute_size, total_degree
from holorec.precision import log2_size, short_number_between, working_precision
from holorec.recurrences.indexing import count_up_to

_ELLIPSES = (1.1, 1.25, 1.5, 2, 2.5, 3.2, 4, 5, 6.5, 8, 12, 16, 24, 32, 64, 128, 512, 4096)
_MOST_CUTS = 6
_HIGHEST_ORDER = 4000


class Interpolant(NamedTuple):
    """unit * (z^order + the sum of weights[k] z^k) is within `error` of the factor. `size` bounds both."""

    weights: list[fmpz]
    unit: arb
    error: arb
    size: arb
    lost_bits: float  # by which applying it widens the balls of a table


class Approximation:
    """Of one factor between two bounds of q, in z = (q - centre) / radius."""

    def __init__(self, factor: Factor, lower: fmpq, upper: fmpq) -> None:
        self._outer = factor.outer
        margin = (upper - lower) / 128
        lower, upper = (
            short_number_between(lower - margin, lower),
            short_number_between(upper, upper + margin),
        )
        self._centre, self._radius = (lower + upper) / 2, (upper - lower) / 2
        self.variable = (factor.inner - self._centre) / self._radius
        self._guard = 64 + math.ceil(max(log2_size(self._centre) - log2_size(self._radius), 0))
        self._bounds: dict[float, float] = {}

    def _bound(self, rho: float) -> float:
        """log2 of M. Discs with real centres cover the ellipse, so real models serve."""
        if rho not in self._bounds:
            with working_precision(self._guard):
                axis = (arb(rho) + 1 / arb(rho)) / 2
                self._bounds[rho] = self._bound_between(axis, arb(-1), arb(1), _MOST_CUTS)
        return self._bounds[rho]

    def _bound_between(self, axis: arb, left: arb, right: arb, cuts: int) -> float:
        """On the part of the ellipse where Re z / axis lies between the two."""
        centre = ((left + right) / (2 * axis)).mid()
        # The squared distance to the rim is convex in Re z, so it is largest at an end.
        squares = [
            (axis * end - centre) * (axis * end - centre) + (axis**2 - 1) * (1 - end * end)
            for end in (left, right)
        ]
        radius = (squares[0].max(squares[1]).sqrt() * self._radius).upper()
        try:
            model = outer_model(
                self._outer, self._centre + centre * self._radius, radius, USUAL_ORDER, USUAL_ORDER
            )
            return log2_size(model.norm)
        except NotAnalytic:
            if not cuts:
                return math.inf
        middle = (left + right) / 2
        first = self._bound_between(axis, left, middle, cuts - 1)
        return first if first == math.inf else max(first, self._bound_between(axis, middle, right, cuts - 1))

    @cached_property
    def _height(self) -> float:
        """Roughly log2 of the largest size on the range."""
        with working_precision(self._guard):
            points = [arb(self._centre + self._radius * fmpq(k, 7)) for k in range(-7, 8, 2)]
            return max(log2_size(value_at(self._outer, [point])) for point in points)

    def order(self, bits: int) -> tuple[float, float]:
        """The degree that gives this accuracy, which may be infinite, and the ellipse that shows it."""

        def needed(rho: float) -> float:
            if self._bound(rho) == math.inf or not math.isfinite(self._height):
                return math.inf
            return (self._bound(rho) - self._height + bits + 2 - math.log2(rho - 1)) / math.log2(rho)

        best = _ELLIPSES[0]
        for wider in _ELLIPSES[1:]:
            if needed(best) == math.inf or needed(wider) > needed(best):
                break
            best = wider
        # Up to a singularity, wider is better.
        for _ in range(2 if needed(best) < math.inf == needed(wider) else 0):
            middle = (best + wider) / 2
            best, wider = (middle, wider) if needed(middle) < needed(best) else (best, middle)
        return (max(math.ceil(needed(best)), 1), best) if needed(best) < _HIGHEST_ORDER else (math.inf, 1.0)

    def interpolant(self, bits: int, box: Box) -> Interpolant:
        order, rho = self.order(bits)
        count = int(order) + 1
        with working_precision(bits + self._guard):
            nodes = [arb.cos_pi_fmpq(fmpq(2 * k + 1, 2 * count)) for k in range(count)]
            samples = [value_at(self._outer, [self._centre + self._radius * node]) for node in nodes]
            spectrum = acb.dft(samples + samples[::-1])
            unit = arb(2) ** math.floor(self._height - bits - math.log2(count) - 1)
            error = 8 * arb(2) ** arb(self._bound(rho)) / arb(rho) ** order / (arb(rho) - 1) + unit
            total, size = fmpz_poly(), arb(0)
            for k in range(count):
                exact = (spectrum[k] * acb(fmpq(-k, 2 * count)).exp_pi_i()).real / (count if k else 2 * count)
                rounded = (exact.mid() / unit).mid().floor().unique_fmpz()
                total += rounded * fmpz_poly.chebyshev_t(k)
                error += abs(exact - rounded * unit)
                size += abs(rounded * unit)
            weights = [total[k] for k in range(count)]
            growth = arb(absolute_size(self.variable, box))
            spread = sum(abs(weight) * growth**k for k, weight in enumerate([*weights, 1])) * unit
            return Interpolant(
                weights, unit, error, size + unit + error, max(log2_size(spread) - self._height, 0)
            )


class Chain:
    """A polynomial times several factors, applied one after another."""

    def __init__(self, polynomial: fmpq_mpoly, factors: Sequence[Approximation], box: Box, bits: int) -> None:
        self._polynomial, self._factors, self._box, self._bits = polynomial, factors, box, bits
        self._orders = [factor.order(bits)[0] + 1 for factor in factors]
        self.is_usable = math.inf not in self._orders

    @property
    def extra_degree(self) -> int:
        pairs = zip(self._orders, self._factors, strict=True)
        return total_degree(self._polynomial) + sum(int(n) * total_degree(f.variable) for n, f in pairs)

    def seconds(self, degree: int) -> float:
        """Roughly, with the moments of the density 1."""
        top, limbs, size = degree + self.extra_degree, self._bits / 48, len(self._box)
        seconds = count_up_to(size, top) * (6e-7 + 2e-8 * (limbs + top / 128))
        for order, factor in zip(self._orders, self._factors, strict=True):
            step = total_degree(factor.variable)
            entries = (count_up_to(size + 1, top) - count_up_to(size + 1, top - int(order) * step)) / step
            seconds += entries * (len(factor.variable) + 4 + limbs) * (1.5e-8 + 1e-9 * limbs)
            top -= int(order) * step
        return seconds

    @cached_property
    def _interpolants(self) -> list[Interpolant]:
        return [factor.interpolant(self._bits, self._box) for factor in self._factors]

    @property
    def working_bits(self) -> int:
        return self._bits + math.ceil(sum(part.lost_bits for part in self._interpolants)) + 24

    def apply(self, moments: _core.Balls, degree: int, effort: Effort) -> _core.Balls:
        """The moments must be those of a positive measure, and go `extra_degree` further."""
        ring, bits = self._polynomial.context(), self.working_bits
        if not self._factors:
            return times_polynomial(moments, self._polynomial, degree, bits, effort)
        table, top, polynomial = moments, degree + self.extra_degree, self._polynomial
        error, size, unit = arb(0), arb(1), arb(1)
        for factor, part in zip(self._factors, self._interpolants, strict=True):
            order = len(part.weights)
            top -= order * total_degree(factor.variable) + total_degree(polynomial)
            stencils = stencil(polynomial), stencil(factor.variable)
            table = _core.expand_density(
                table, ring.nvars(), top, *stencils, order, bits, effort.threads, None, part.weights
            )
            polynomial = ring.constant(1)
            error, size, unit = error * part.size + size * part.error, size * part.size, unit * part.unit
        table.scale(unit, bits)
        size = log2_size(error * absolute_size(self._polynomial, self._box))
        table.widen(absolute_moments(moments, self._box, degree) + size + 1)
        return table


def times_polynomial(
    moments: _core.Balls, polynomial: fmpq_mpoly, degree: int, bits: int, effort: Effort
) -> _core.Balls:
    nothing, size = stencil(polynomial.context().constant(0)), polynomial.context().nvars()
    return _core.expand_density(moments, size, degree, stencil(polynomial), nothing, 0, bits, effort.threads)
