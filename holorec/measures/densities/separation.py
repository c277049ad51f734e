"""A density that is one expression in several variables, as terms whose factors have approximations."""

import math
from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly

from holorec.caching import cached_property
from holorec.geometry.domain import Domain
from holorec.geometry.ellipsoids import is_ellipsoid
from holorec.holonomic.analytic.expressions import Expression, scaled_key
from holorec.measures.densities.boxes import is_analytic, range_in
from holorec.measures.densities.chebyshev import Chebyshev
from holorec.measures.densities.factors import Factor, regularised, separated
from holorec.numbers.polynomials import ring_of
from holorec.numbers.quadratic import Quadratic


class Separation:
    """`terms` is empty if the density does not fall apart like that."""

    def __init__(self, domain: Domain, expression: Expression) -> None:
        self._domain, self.written, self.expression = domain, expression, regularised(expression)
        self.terms = separated(self.expression, ring_of(domain.size)) or []
        self._approximations: dict[str, Chebyshev] = {}

    @cached_property
    def is_singular(self) -> bool:
        """Unless the region is bounded, and the density is shown to be analytic on its closure."""
        if self._domain.box is None:
            return True
        if self._domain.size == 2:
            return not is_analytic(self._domain, self.expression)
        return not (self.terms and all(self.can_approximate(term.factors) for term in self.terms))

    def can_approximate(self, factors: Sequence[Factor]) -> bool:
        return all(self.approximation(factor, 32).order(32) < math.inf for factor in factors)

    def approximation(self, factor: Factor, bits: int) -> Chebyshev:
        if (key := f"{scaled_key(factor.outer)} at {factor.inner}") not in self._approximations:
            box = self._domain.box
            assert box is not None
            approximation = Chebyshev(factor, *self._range(factor.inner, is_fine=False), box)
            if approximation.order(bits) > bits + 1:
                # A singularity is near the range, so a tighter range is worth its cost.
                approximation = Chebyshev(factor, *self._range(factor.inner, is_fine=True), box)
            self._approximations[key] = approximation
        return self._approximations[key]

    def _range(self, inner: fmpq_mpoly, is_fine: bool) -> tuple[fmpq, fmpq]:
        curve, *others = self._domain.boundary
        if not others and (level := inner - curve).is_constant() and is_ellipsoid(curve):
            form = Quadratic.of(inner)
            return form.at(form.centre()), level.leading_coefficient()
        return range_in(self._domain, inner, *((fmpq(1, 512), 500) if is_fine else (fmpq(1, 32), 32)))
