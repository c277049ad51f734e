"""Raising the precision around the planner, until every ball keeps the promise of `digits`."""

import math

import numpy as np
from flint import arb, fmpq_mpoly
from numpy.typing import NDArray

from holorec import _core
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.errors import InputError
from holorec.measures.certify.scales import FarScale, Scale
from holorec.measures.certify.symmetry import Symmetry, has_odd_mirror, symmetries
from holorec.measures.offers import Asker, Choice
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import univariate
from holorec.numbers.roots import real_roots
from holorec.precision import bits_for, log2_lower, log2_size, midpoint, until_accurate, working_precision
from holorec.recurrences.indexing import Index

_GUARD_BITS = 16
_CENTROID_BITS = 224
_MOST_HEAVY_POINTS = 8


class Certifier:
    """For a measure that is not 0. It alone promises digits."""

    def __init__(self, problem: Problem, planner: Asker) -> None:
        self.problem, self._planner = problem, planner
        self._near_scale: Scale | None = None

    def first_request(self, request: Request, digits: int | None) -> Request:
        """With the bits that are tried first for these digits, where None stands for rationals."""
        if digits is None:
            return request
        bits = bits_for(digits) + _GUARD_BITS
        return request._replace(bits=bits + 2, stored_bits=bits)

    def balls(self, request: Request, digits: int, effort: Effort) -> _core.Balls:
        request, target = self.first_request(request, digits), bits_for(digits) + 2
        functions = written.functions.values() if (written := self.problem.density.written) else ()
        known = min((function.accuracy for function in functions), default=math.inf)

        def attempt(bits: int) -> tuple[_core.Balls, float]:
            # Only the first attempt may round early, lest a sum of rounded parts never get better.
            more = bits - request.bits
            choice = self._planner.plan(self.problem, request.guarded(more) if more else request)
            if choice and request.is_far and self._is_cancelled(choice):
                return _core.Balls(1), 0
            balls = choice.run(effort)
            balls.round(target + _GUARD_BITS - 2)
            if (missing := self._missing_bits(balls, choice, target)) > 0 and bits > known + 16:
                raise InputError(
                    f"the initial values are balls too wide for {digits} digits; give them more digits, give "
                    "them exactly or as text, or ask for fewer"
                )
            # A ball around 0 gives only an upper estimate of what is missing, so the steps are capped.
            return balls, min(missing, 3 * bits + 4 * min(request.degree, 10**4))

        return until_accurate(attempt, request.bits)

    def _is_cancelled(self, choice: Choice) -> bool:
        """Whether a single moment is known to converge, and to be 0 by a symmetry."""
        converges = self.problem.density.is_exponential and choice.has_all_moments
        rows = choice.request.rows
        return converges and any(each.cancels(rows)[0] for each in self._symmetries_about_origin)

    def _missing_bits(self, balls: _core.Balls, choice: Choice, target: int) -> float:
        """Sets what a symmetry cancels to 0, and tells how far the worst other moment is from done."""
        midpoints, radii = balls.exponents()
        has_digits = midpoints > radii + 1
        around_zero = ~has_digits & (radii > -np.inf)
        gaps = np.subtract(radii, midpoints, out=midpoints, where=has_digits)
        missing = gaps.max(initial=-np.inf, where=has_digits) + 1 + target
        if not around_zero.any():
            return float(missing)
        rows = choice.request.rows  # most tables need no look at their indices
        _cancel(balls, rows, around_zero, self._symmetries_about_origin)
        if around_zero.any():
            _cancel(balls, rows, around_zero, self._symmetries_about_centroid)
        if around_zero[0] and not rows[0].any() and has_odd_mirror(self.problem):
            balls[0], around_zero[0] = arb(0), False
        if around_zero.any():
            sizes = self._lower_bounds(rows[around_zero], choice)
            missing = max(missing, np.max(radii[around_zero] - sizes + 2 * target))
        return float(missing)

    @cached_property
    def _symmetries_about_origin(self) -> list[Symmetry]:
        return symmetries(self.problem)

    @cached_property
    def _symmetries_about_centroid(self) -> list[Symmetry]:
        if self.problem.size == 1 and not self.problem.density.is_exponential:
            centres = [[centre] for centre in self.problem.piecewise.centres()]
        else:
            centres = [] if self._centroid is None else [self._centroid]
        return [symmetry for centre in centres for symmetry in symmetries(self.problem, centre)]

    @cached_property
    def _centroid(self) -> list[arb] | None:
        """That of the weight, which every symmetry keeps in its place. None where that is out of reach."""
        weight, domain = self.problem.weight, self.problem.domain
        # On an unbounded region, the general quadrature would take far longer for it than for the moments.
        method = "shape" if domain.size > 1 and not domain.box else None
        request, plan = Request(domain.size, 1, _CENTROID_BITS, method=method), self._planner.plan
        if domain.box is None and (weight.density.is_one or not plan(weight, request).has_all_moments):
            return None

        def attempt(bits: int) -> tuple[list[arb], float]:
            mass, *first = self._planner.solve(weight, request._replace(bits=bits), Effort())
            missing = bits if mass.rel_accuracy_bits() < _CENTROID_BITS - 32 else 0
            with working_precision(bits):
                return [moment / mass for moment in first], missing

        # A far tail can move it off 0 by so little that the rational number would fill the memory.
        parts = [*domain.boundary, weight.density.exponent]
        least = -4096 - 8 * max((value.height_bits() for part in parts for value in part.coeffs()), default=0)
        centroid = until_accurate(attempt, _CENTROID_BITS)
        return [arb(0, x.abs_upper()) if log2_size(x.mid()) < least else x for x in centroid]

    def _lower_bounds(self, rows: NDArray[np.int64], choice: Choice) -> NDArray[np.float64]:
        """log2 of those of the integrals of |x^a f|."""
        density = self.problem.density
        if not density.is_exponential or self._centroid is None:
            from holorec.measures.certify.sampled_scale import SampledScale

            return self.problem.kept(SampledScale).lower_bounds(rows)
        scale = self._far_scale if choice.request.is_far else self._scale(choice)
        return scale.lower_bounds(rows) + log2_lower(density.constant(16))

    def _scale(self, choice: Choice) -> Scale:
        if self._near_scale is None:
            domain, exponent = self.problem.domain, self.problem.density.exponent
            points = [*domain.outlying_points(), tuple(map(midpoint, self._centroid or ()))]
            if domain.size == 1:
                points += [(peak.lower,) for peak in real_roots([univariate(exponent, 0).derivative()])]
            heavy = [] if exponent.is_constant() else choice.heavy_points()
            self._near_scale = Scale(domain, self.problem.density, points + heavy[:_MOST_HEAVY_POINTS])
        return self._near_scale

    @cached_property
    def _far_scale(self) -> FarScale:
        def integral(factor: fmpq_mpoly, index: Index, bits: int) -> arb:
            problem = self.problem.with_factor(factor)
            return self._planner.solve(problem, Request.at([index], bits), Effort())[0]

        return FarScale(self.problem.density.factor, integral)


def _cancel(
    balls: _core.Balls, rows: NDArray[np.int64], around_zero: NDArray[np.bool_], found: list[Symmetry]
) -> None:
    """Sets to 0 the balls that a symmetry cancels, and takes them out of `around_zero`."""
    left = np.flatnonzero(around_zero)
    for symmetry in found:
        cancelled = symmetry.cancels(rows[left])
        balls.set_zero(left[cancelled])
        around_zero[left[cancelled]] = False
        left = left[~cancelled]
