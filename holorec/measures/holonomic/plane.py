"""A part of a plane region on which the density is one expression: choosing the method for its moments."""

import math
from collections.abc import Callable, Sequence

from flint import arb, fmpq_mpoly

from holorec import _core
from holorec.caching import cached_property
from holorec.errors import InputError, UnsupportedError
from holorec.holonomic.analytic.expressions import Call, Expression, scaled_key, walk
from holorec.holonomic.analytic.values import constant
from holorec.measures.effort import Effort
from holorec.measures.geometry.plane import PlaneDomain
from holorec.measures.holonomic.boxes import covering, is_analytic
from holorec.measures.holonomic.factors import Factor, Term, regularised, separated
from holorec.measures.holonomic.horner import Approximation, Chain, times_polynomial
from holorec.measures.holonomic.resolution.quadrature import ResolvedQuadrature
from holorec.measures.holonomic.singular import (
    SignRegion,
    SingularWeight,
    keeps_sign,
    singular_weight,
    with_split_powers,
)
from holorec.measures.integrals.integrator import PlaneIntegrator, product_seconds
from holorec.measures.polynomials import Box, Point, ring_of, total_degree
from holorec.measures.weight import Weight
from holorec.precision import working_precision
from holorec.recurrences.indexing import count_up_to, index_rows
from holorec.recurrences.plan import require_table
from holorec.resources import available_memory


class Subdomain(PlaneDomain):
    """The cells that some curves cut out of the plane, and whose sample points are wanted."""

    def __init__(self, curves: Sequence[fmpq_mpoly], is_wanted: Callable[[Point], bool]) -> None:
        super().__init__(SignRegion(curves, lambda signs: True))
        self._inside = {cell for cell in self._inside if is_wanted(self._plane.sample(cell))}
        self._is_whole = False


class Part:
    """Refuses a density that has a pole, is not real, or is singular in a way that is not supported."""

    def __init__(self, domain: PlaneDomain, expression: Expression) -> None:
        self.domain, self.expression = domain, regularised(expression)
        self._approximations: dict[str, Approximation] = {}
        self._terms = separated(self.expression)
        self._reduced = with_split_powers(expression, domain)
        self.is_singular = domain.box is None or not is_analytic(domain, self.expression)
        self.has_all_moments = True
        if self.is_singular:
            answers = [weight.has_all_moments for _, weight in self.weights]
            self.has_all_moments = all(answers) if answers else self._quadrature.has_all_moments

    @cached_property
    def weights(self) -> list[tuple[Term, SingularWeight]]:
        """One for each term, if the shape of the region reduces them all to the line."""
        found = []
        for term in separated(self._reduced) or []:
            try:
                weight = singular_weight(self.domain, term.factors)
            except InputError:
                # The factors can diverge where the whole density does not.
                return []
            if weight is None or (weight.others and not self._can_expand(term, weight)):
                return []
            found.append((term, weight))
        return found

    def _can_expand(self, term: Term, weight: SingularWeight) -> bool:
        # The error of a series is bounded by the moments of the weight, which must therefore not cancel.
        if not self.is_singular or self.domain.box is None:
            return False
        has_one_sign = all(keeps_sign(factor.outer) for factor in weight.taken)
        return has_one_sign and self._chain(term, weight.others, 32).is_usable

    @cached_property
    def plain(self) -> Weight:
        return Weight(PlaneIntegrator(self.domain), ring_of(2).constant(0))

    @cached_property
    def _quadrature(self) -> ResolvedQuadrature:
        return ResolvedQuadrature(self.domain, self.expression)

    @cached_property
    def _boxes(self) -> list[Box]:
        return covering(self.domain, 3)

    def _chain(self, term: Term, factors: Sequence[Factor], bits: int) -> Chain:
        assert self.domain.box is not None
        keys = [f"{scaled_key(factor.outer)} at {factor.inner}" for factor in factors]
        for key, factor in zip(keys, factors, strict=True):
            if key not in self._approximations:
                approximation = Approximation(factor, self._boxes)
                if approximation.order(bits)[0] > bits:
                    # A singularity is near the range, so a tighter range is worth its cost.
                    approximation = Approximation(factor, covering(self.domain, 5))
                self._approximations[key] = approximation
        return Chain(term.polynomial, [self._approximations[key] for key in keys], self.domain.box, bits)

    def table(self, degree: int, bits: int, effort: Effort) -> _core.Balls:
        """True balls, which usually have `bits` of accuracy."""
        # Among many moments of a density that changes its sign, some cancel by chance.
        bits += count_up_to(2, degree).bit_length()
        terms, chains = self._terms or [], [] if self.is_singular else self._chains(degree, bits)
        is_quick = chains and sum(chain.seconds(degree) for chain in chains) < 0.1 + 2e-5 * degree**2
        if not is_quick and self.weights:
            terms = [term for term, _ in self.weights]
            tables = [self._weighted(term, weight, degree, bits, effort) for term, weight in self.weights]
        elif chains:
            top = degree + max(chain.extra_degree for chain in chains)
            working_bits = max(chain.working_bits for chain in chains)
            plain = self.plain.table(top, working_bits, working_bits, effort.part(0, 0.3))
            tables = [chain.apply(plain, degree, effort) for chain in chains]
        else:
            return self._quadrature.moments(index_rows(2, degree), bits, effort)
        with working_precision(bits + 32):
            for term, table in zip(terms, tables, strict=True):
                table.scale(math.prod(map(constant, term.constants), start=arb(1)), bits + 32)
        return total_of(tables, bits + 32)

    def _weighted(
        self, term: Term, weight: SingularWeight, degree: int, bits: int, effort: Effort
    ) -> _core.Balls:
        if not weight.others:
            moments = weight.table(degree + total_degree(term.polynomial), bits + 32, effort)
            return times_polynomial(moments, term.polynomial, degree, bits + 32, effort)
        chain = self._chain(term, weight.others, bits)
        if not chain.is_usable:
            raise UnsupportedError(
                "the series of this density is too long at this accuracy; ask for fewer digits"
            )
        require_table(2, degree + chain.extra_degree, 500 + chain.working_bits // 2)
        return chain.apply(
            weight.table(degree + chain.extra_degree, chain.working_bits, effort), degree, effort
        )

    def _chains(self, degree: int, bits: int) -> list[Chain]:
        """One for each term, where Horner's rule is the quicker method."""
        chains = [self._chain(term, term.factors, bits) for term in self._terms or []]
        if not chains or not all(chain.is_usable for chain in chains):
            return []
        memory = count_up_to(2, degree + max(chain.extra_degree for chain in chains)) * (320 + bits)
        is_quicker = sum(chain.seconds(degree) for chain in chains) < self._quadrature_seconds(degree, bits)
        return chains if is_quicker and memory < min(available_memory() / 4, 1.5e9) else []

    def _quadrature_seconds(self, degree: int, bits: int) -> float:
        product = product_seconds(bits + 64)
        value = sum(
            (50 if isinstance(node.function, str) else 600) if isinstance(node, Call) else 10
            for node in walk(self.expression)
        )
        slices = (bits + degree) * (len(self.domain.strips) + 1)
        return slices * (
            5e-4 + product * ((bits + degree) / 2 * (value + 2 * degree) + count_up_to(2, degree))
        )


def total_of(tables: Sequence[_core.Balls], bits: int) -> _core.Balls:
    """The sum, which takes the place of the first."""
    total, *others = tables
    with working_precision(bits):
        for table in others:
            for position, value in enumerate(table):
                total[position] += value
    return total
