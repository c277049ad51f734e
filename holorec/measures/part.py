"""A part of a region on which the density is one expression: choosing the method for its moments."""

import bisect
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from flint import arb, fmpq, fmpq_mpoly

from holorec import _core
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.errors import InputError, UnsupportedError
from holorec.geometry.ellipsoids import is_ellipsoid
from holorec.holonomic.analytic.expressions import Expression, scaled_key
from holorec.holonomic.analytic.values import constant
from holorec.measures.densities.boxes import range_in
from holorec.measures.densities.chebyshev import Approximation, Chain
from holorec.measures.densities.factors import Factor, SeparatedTerm, regularised, separated
from holorec.measures.integrator import Integrator
from holorec.measures.methods.separation.weights import (
    SingularWeight,
    keeps_sign,
    plain_weight,
    singular_weight,
    with_split_powers,
)
from holorec.measures.methods.unrolling import Weight
from holorec.numbers.polynomials import ring_of
from holorec.numbers.quadratic import Quadratic
from holorec.precision import working_precision
from holorec.quadrature.refusals import slow_decay
from holorec.quadrature.resolution.quadrature import ResolvedQuadrature
from holorec.recurrences.indexing import count_up_to, index_rows
from holorec.recurrences.plan import require_table
from holorec.resources import available_memory


class Part(ABC):
    """Refuses a density that has a pole, is not real, or is singular in a way that is not supported."""

    def __init__(self, integrator: Integrator, expression: Expression) -> None:
        self.integrator, domain = integrator, integrator.domain
        self.domain, self.expression, self._size = domain, regularised(expression), domain.size
        self._approximations: dict[str, Approximation] = {}
        self._terms = separated(self.expression, ring_of(self._size))
        self._reduced = with_split_powers(expression, domain)
        self.is_singular = domain.box is None or not self._is_analytic()
        self.has_all_moments = True
        if self.is_singular:
            answers = [weight.has_all_moments for _, weight in self.weights]
            self.has_all_moments = all(answers) if answers else self._quadrature.has_all_moments

    @cached_property
    def weights(self) -> list[tuple[SeparatedTerm, SingularWeight]]:
        """One for each term, if the shape of the region reduces them all to the line."""
        found = []
        for term in separated(self._reduced, ring_of(self._size)) or []:
            try:
                weight = singular_weight(self.domain, term.factors)
            except InputError:
                # The factors can diverge where the whole density does not.
                return []
            if weight is None or (weight.others and not self._can_expand(term, weight)):
                return []
            found.append((term, weight))
        return found

    def _can_expand(self, term: SeparatedTerm, weight: SingularWeight) -> bool:
        # The error of a series is bounded by the moments of the weight, which must therefore not cancel.
        if not self.is_singular or self.domain.box is None:
            return False
        has_one_sign = all(keeps_sign(factor.outer) for factor in weight.taken)
        return has_one_sign and self._chain(term, weight.others, 32).is_usable

    @cached_property
    def plain(self) -> Weight:
        return plain_weight(self.integrator)

    @cached_property
    def _quadrature(self) -> ResolvedQuadrature:
        return self._general_method()

    def _range(self, inner: fmpq_mpoly, is_fine: bool) -> tuple[fmpq, fmpq]:
        curve, *others = self.domain.boundary
        if not others and (level := inner - curve).is_constant() and is_ellipsoid(curve):
            form = Quadratic.of(inner)
            return form.at(form.centre()), level.leading_coefficient()
        return range_in(self.domain, inner, *((fmpq(1, 512), 500) if is_fine else (fmpq(1, 32), 32)))

    def _chain(self, term: SeparatedTerm, factors: Sequence[Factor], bits: int) -> Chain:
        assert self.domain.box is not None
        keys = [f"{scaled_key(factor.outer)} at {factor.inner}" for factor in factors]
        for key, factor in zip(keys, factors, strict=True):
            if key not in self._approximations:
                approximation = Approximation(factor, *self._range(factor.inner, is_fine=False))
                if approximation.order(bits)[0] > bits:
                    # A singularity is near the range, so a tighter range is worth its cost.
                    approximation = Approximation(factor, *self._range(factor.inner, is_fine=True))
                self._approximations[key] = approximation
        return Chain(term.polynomial, [self._approximations[key] for key in keys], self.domain.box, bits)

    def table(self, degree: int, bits: int, effort: Effort) -> _core.Balls:
        """True balls, which usually have `bits` of accuracy."""
        # Among many moments of a density that changes its sign, some cancel by chance.
        bits += count_up_to(self._size, degree).bit_length()
        terms, chains = self._terms or [], [] if self.is_singular else self._chains(degree, bits)
        is_quick = chains and sum(chain.seconds(degree) for chain in chains) < 0.1 + 2e-5 * degree**2
        if not is_quick and self.weights:
            self._check_degree(degree)
            terms = [term for term, _ in self.weights]
            tables = [self._weighted(term, weight, degree, bits, effort) for term, weight in self.weights]
        elif chains:
            top = degree + max(chain.extra_degree for chain in chains)
            working_bits = max(chain.working_bits for chain in chains)
            plain = self.plain.table(top, working_bits, working_bits, effort.part(0, 0.3))
            tables = [chain.apply(plain, degree, effort) for chain in chains]
        else:
            return self._quadrature.moments(index_rows(self._size, degree), bits, effort)
        with working_precision(bits + 32):
            for term, table in zip(terms, tables, strict=True):
                table.scale(math.prod(map(constant, term.constants), start=arb(1)), bits + 32)
        return total_of(tables, bits + 32)

    def _weighted(
        self, term: SeparatedTerm, weight: SingularWeight, degree: int, bits: int, effort: Effort
    ) -> _core.Balls:
        if not weight.others:
            return weight.table(term.polynomial, degree, bits + 32, effort)
        chain = self._chain(term, weight.others, bits)
        if not chain.is_usable:
            raise UnsupportedError(
                "the series of this density is too long at this accuracy; ask for fewer digits"
            )
        require_table(self._size, degree + chain.extra_degree, 500 + chain.working_bits // 2)
        moments = weight.table(term.polynomial**0, degree + chain.extra_degree, chain.working_bits, effort)
        return chain.apply(moments, degree, effort)

    def _check_degree(self, degree: int) -> None:
        def diverges(degree: int) -> bool:
            return not all(weight.converges(term.polynomial, degree) for term, weight in self.weights)

        if diverges(degree):
            raise slow_decay(bisect.bisect(range(degree), False, key=diverges) - 1)

    def _chains(self, degree: int, bits: int) -> list[Chain]:
        """One for each term, where Horner's rule is the quicker method."""
        chains = [self._chain(term, term.factors, bits) for term in self._terms or []]
        if not chains or not all(chain.is_usable for chain in chains):
            return []
        memory = count_up_to(self._size, degree + max(chain.extra_degree for chain in chains)) * (320 + bits)
        is_quicker = sum(chain.seconds(degree) for chain in chains) < self._quadrature_seconds(degree, bits)
        return chains if is_quicker and memory < min(available_memory() / 4, 1.5e9) else []

    @abstractmethod
    def _is_analytic(self) -> bool:
        """Whether that is shown on the closure of a bounded region."""

    @abstractmethod
    def _general_method(self) -> ResolvedQuadrature:
        """It refuses what it cannot do."""

    @abstractmethod
    def _quadrature_seconds(self, degree: int, bits: int) -> float: ...


def total_of(tables: Sequence[_core.Balls], bits: int) -> _core.Balls:
    """The sum, which takes the place of the first."""
    total, *others = tables
    for table in others:
        total.add_multiple(table, arb(1), bits)
    return total
