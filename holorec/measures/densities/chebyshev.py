"""The Chebyshev interpolant of a factor F(q) of a density.

If F is bounded by M in the Bernstein ellipse rho, its k-th Chebyshev coefficient is at most 2 M rho^-k.
Interpolation of degree n counts each later one at most twice, so it is within 4 M rho^-n / (rho - 1).
"""

import math

from flint import acb, arb, fmpq, fmpz_poly

from holorec.caching import cached_property
from holorec.holonomic.analytic.models import USUAL_ORDER
from holorec.holonomic.analytic.values import NotAnalytic, value_at
from holorec.measures.densities.factors import Factor, outer_model
from holorec.measures.densities.taylor import Approximant
from holorec.numbers.polynomials import Box, absolute_size
from holorec.precision import log2_size, short_number_between, working_precision

_ELLIPSES = (1.1, 1.25, 1.5, 2, 2.5, 3.2, 4, 5, 6.5, 8, 12, 16, 24, 32, 64, 128, 512, 4096)
_MOST_CUTS = 6
_HIGHEST_ORDER = 4000


class Chebyshev:
    """Of one factor between two bounds of q, in z = (q - centre) / radius."""

    has_long_weights = True

    def __init__(self, factor: Factor, lower: fmpq, upper: fmpq, box: Box) -> None:
        self._outer, self._box = factor.outer, box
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

    def order(self, bits: int) -> float:
        return self._degree(bits)[0] + 1

    def guessed_loss(self, bits: int) -> float:
        return bits / 3

    def _degree(self, bits: int) -> tuple[float, float]:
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

    def approximant(self, bits: int) -> Approximant:
        order, rho = self._degree(bits)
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
            growth = arb(absolute_size(self.variable, self._box))
            spread = sum(abs(weight) * growth**k for k, weight in enumerate([*weights, 1])) * unit
            lost_bits = max(log2_size(spread) - self._height, 0) + 20
            return Approximant(count, weights, unit, error / unit, (size + error) / unit + 1, lost_bits)
