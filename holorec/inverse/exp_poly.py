"""A region and a density exp(p) from their moments: the search for the least degrees that fit."""

import itertools
from collections.abc import Iterator
from typing import Any

from holorec import limits, syntax
from holorec.errors import InputError
from holorec.inverse import verdicts
from holorec.inverse.data import Data, read_data
from holorec.inverse.exp_poly_fits import (
    NoisyFit,
    equations_of,
    linear_fit,
    misfit_with_more,
    precise_shape,
    refined_fit,
)
from holorec.inverse.exp_poly_model import Layout
from holorec.inverse.factors import may_repeat
from holorec.inverse.fit import Fit, Shape
from holorec.inverse.kernels import null_vectors
from holorec.inverse.noisy import ACCURATE, BalancedEquations
from holorec.recurrences.indexing import count_up_to

_SEARCHED_UNKNOWNS = 600
_MOST_REFINEMENTS = 16
_EVIDENT_GAP = 300


def recover_exp_poly(
    moments: Any,
    boundary_degree: int | None = None,
    exponent_degree: int | None = None,
    digits: int | None = None,
    *,
    variables: Any = None,
    refine: bool | None = None,
) -> Fit:
    """The boundary g = 0 of a region and the exponent p of its density, from their moments.

    >>> recover_exp_poly([2, 0, "2/3", 0, "2/5", 0, "2/7"]).boundary
    x**2 - 1

    The degrees are upper bounds, and one that is left out is searched for. `digits` says how many
    significant digits of the moments are correct. `refine` forces or suppresses the nonlinear
    refinement of noisy fits; by default it runs unless the linear fit is good to 8 digits.
    """
    refine = None if refine is None else syntax.to_flag(refine, "refine", "True, False or None")
    data = read_data(moments, digits, variables)
    search = _DegreeSearch(data, boundary_degree, exponent_degree, refine)
    for reading in data.readings():
        found = search.precise(reading) if reading.is_precise else search.noisy(reading)
        if found is not None:
            return found
    if data.is_unrated and refine is not False and (found := search.unknown_noise(data)) is not None:
        return found
    raise search.failure(data)


class _DegreeSearch:
    def __init__(self, data: Data, boundary_degree: Any, exponent_degree: Any, refine: bool | None) -> None:
        self.size, self.degree, self.refine = data.size, data.degree, refine
        self.given = [
            None if degree is None else syntax.to_count(degree, name)
            for degree, name in ((boundary_degree, "boundary_degree"), (exponent_degree, "exponent_degree"))
        ]
        most = limits.MAX_SEARCHED_BOUNDARY_DEGREE, limits.MAX_SEARCHED_EXPONENT_DEGREE
        self.most = [bound if given is None else given for given, bound in zip(self.given, most, strict=True)]
        self.top = None if None in self.given else Layout(data.size, *self.most)
        least = Layout(data.size, 2 if self.given[0] is None else self.given[0], self.given[1] or 0)
        if self.given == [0, 0]:
            raise InputError("a measure needs a boundary or an exponent; one of the degrees must be positive")
        verdicts.check_unknowns(least.width)
        needed = next(
            degree for degree in itertools.count() if least.height(degree) >= max(least.width - 1, 1)
        )
        if None in self.given:
            needed = max(needed, least.confirming_degree if self.given[0] is None else 0)
        if data.degree < needed:
            raise verdicts.too_few(data, _model_name(least), needed, least.sure_degree)
        self.is_ambiguous = False
        self.layouts = [
            layout
            for total in range(1, sum(self.most) + 1)
            for degree in range(min(total, self.most[0]), max(total - self.most[1], 0) - 1, -1)
            if self._can_test(layout := Layout(data.size, degree, total - degree))
        ]

    def _can_test(self, layout: Layout) -> bool:
        if layout.boundary_degree == self.given[0] and layout.exponent_degree == (self.given[1] or 0):
            return True
        is_small = self.top is not None or layout.width <= _SEARCHED_UNKNOWNS
        return (
            is_small and self.degree >= layout.confirming_degree and layout.height(self.degree) > layout.width
        )

    def _is_given(self, layout: Layout) -> bool:
        return [layout.boundary_degree, layout.exponent_degree] == self.given

    def _screened(self, data: Data) -> Iterator[tuple[Layout, BalancedEquations]]:
        """The degrees, from the least, whose equations have a solution as far as doubles can tell."""
        top = BalancedEquations(equations_of(self.top, data), data) if self.top else None
        for layout in self.layouts if top is None or top.nullity else ():
            if self.top is not None and top is not None:
                if self._is_given(layout):
                    yield layout, top
                    return
                # Each multiple of a boundary of lower degree would be a solution too.
                if count_up_to(self.size, self.top.boundary_degree - layout.boundary_degree) > top.nullity:
                    continue
            system = BalancedEquations(equations_of(layout, data), data)
            if system.nullity:
                yield layout, system

    def precise(self, data: Data) -> Fit | None:
        for layout, system in self._screened(data):
            vectors = null_vectors(system.equations, data)
            if len(vectors) > 1 or (vectors and vectors[0].quality.error > 1e-6):
                # Lower degrees have no solution, so these are not multiples of one boundary.
                self.is_ambiguous |= data.degree < layout.sure_degree and self._is_given(layout)
                self.is_ambiguous |= any(precise_shape(layout, vector) for vector in vectors[:2])
            elif vectors and (shape := precise_shape(layout, vectors[0])):
                return self._result(data, layout, shape)
        return self.noisy(data) if self.is_ambiguous and not data.is_exact and data.digits < 40 else None

    def noisy(self, data: Data) -> Fit | None:
        fallback, refinements = None, 0
        for layout, system in self._screened(data):
            fit = None if self.refine else linear_fit(layout, system)
            if fit is not None and (self.refine is False or fit.estimate.error < ACCURATE):
                if fit.estimate.fits:
                    return self._noisy_result(data, fit)
                continue
            if (refinements := refinements + 1) > _MOST_REFINEMENTS and self.top is None:
                break
            fit = refined_fit(layout, data)
            if fit.estimate.fits:
                if fit.estimate.error < 1e-6 or self._is_best(fit, self._richer(layout, self.most)):
                    return self._noisy_result(data, fit)
                fallback = fallback or fit
        if fallback is not None:
            # These degrees fit within the errors, but higher ones do much better without being determined.
            raise verdicts.several_models(data, "the degrees")
        return None

    def unknown_noise(self, data: Data) -> Fit | None:
        """For floats that are worse than they look: the degrees beyond which the fit stops improving."""
        loose, refinements = data.with_errors(1e-3 * data.sizes), 0
        screened = [(layout, system.values[-1]) for layout, system in self._screened(loose)]
        for layout, least in screened:
            # A model that only approximates the measure is outdone by some other, though not by each.
            if least > 100 * min(other for _, other in screened):
                continue
            richer = self._richer(layout, [degree + 2 for degree in self.most])
            if (
                richer is None
                or least > 30 * BalancedEquations(equations_of(richer, loose), loose).values[-1]
            ):
                continue
            if (refinements := refinements + 1) > _MOST_REFINEMENTS:
                break
            fit = refined_fit(layout, loose)
            least_gap = verdicts.CLEAR_GAP if self._is_given(layout) else _EVIDENT_GAP
            if fit.estimate.fits and fit.estimate.gap > least_gap and self._is_best(fit, richer):
                rated = data.with_errors(loose.errors * fit.estimate.misfit / 0.3)
                verdicts.warn_of_noise(rated)
                return self.noisy(rated)
        # The errors of pixels or of random samples are smooth, so higher degrees always fit them better.
        if self.top is not None and BalancedEquations(equations_of(self.top, loose), loose).nullity:
            fit = refined_fit(self.top, loose)
            if fit.estimate.misfit < 0.3 and fit.estimate.gap > _EVIDENT_GAP:
                rated = data.with_errors(loose.errors * 10 * fit.estimate.misfit)
                verdicts.warn_of_noise(rated, "; if they are better, the model is only an approximation")
                return self._noisy_result(rated, refined_fit(self.top, rated))
        return None

    def _richer(self, layout: Layout, most: list[int]) -> Layout | None:
        for more in ((2, 2), (2, 1), (2, 0), (1, 1), (1, 0), (0, 1)):
            degrees = layout.boundary_degree + more[0], layout.exponent_degree + more[1]
            richer = Layout(self.size, *map(min, degrees, most))
            is_testable = (
                richer.height(self.degree) > richer.width and self.degree >= richer.confirming_degree
            )
            if layout.width < richer.width <= limits.MAX_INVERSE_UNKNOWNS and is_testable:
                return richer
        return None

    def _is_best(self, fit: NoisyFit, richer: Layout | None) -> bool:
        """Whether what is left looks like noise, which higher degrees cannot explain either."""
        # With few equations to spare, the ratio of two misfits varies widely.
        ratio = 1.5 + 12 / fit.estimate.freedom
        return richer is None or fit.estimate.misfit <= ratio * misfit_with_more(fit, richer)

    def _noisy_result(self, data: Data, fit: NoisyFit) -> Fit:
        layout = fit.model.layout
        if fit.estimate.gap < verdicts.CLEAR_GAP and not self._is_given(layout):
            # In so much noise, low degrees fit whatever the true ones are.
            raise verdicts.several_models(data, "the degrees")
        verdicts.judge(data, fit.estimate.gap, fit.doubt(), "the boundary and the exponent")
        if fit.lacks_boundary:
            raise verdicts.no_density()
        if may_repeat(fit.boundary, fit.estimate.spread[: len(fit.boundary)], data):
            verdicts.warn(
                f"{data.describe()} allow a repeated factor in the boundary, so they may belong to masses on "
                "points or curves, or to a part or a gap too thin for their digits"
            )
        fit = fit.as_product() if fit.is_refined else fit
        rational = not data.has_floats and fit.estimate.error < ACCURATE
        return self._result(data, layout, fit.shape(rational))

    def _result(self, data: Data, layout: Layout, shape: Shape) -> Fit:
        if data.degree < layout.confirming_degree:
            verdicts.warn_unconfirmed("this fit")
        return Fit(data, shape, layout.sure_degree)

    def failure(self, data: Data) -> InputError:
        last = self.top or max(self.layouts, key=lambda layout: layout.boundary_degree, default=None)
        if last is None:
            return verdicts.too_few(data, "an exponent without a boundary", 4)
        if self.is_ambiguous:
            error = verdicts.several_models(data, "the boundary and the exponent")
            sure = f"; for exact moments, degree {last.sure_degree} always suffices" if self.top else ""
            return verdicts.RecoveryError(f"{error}{sure}")
        exponent_degree = max(layout.exponent_degree for layout in self.layouts)
        name = _model_name(Layout(self.size, last.boundary_degree, exponent_degree))[2:]
        way_out = "raise the degrees" if self.top else "higher degrees need more moments, or must be given"
        return verdicts.no_model(data, name, way_out)


def _model_name(layout: Layout) -> str:
    return (
        f"a boundary of degree {layout.boundary_degree} with an exponent of degree {layout.exponent_degree}"
    )
