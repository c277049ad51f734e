"""Each term of a density as a singular weight, times analytic factors for Horner's rule."""

import bisect
from collections.abc import Iterator

from holorec import _core
from holorec.effort import Effort
from holorec.errors import InputError, UnsupportedError
from holorec.measures.densities.factors import SeparatedTerm, separated
from holorec.measures.horner import Chain
from holorec.measures.methods.separation.weights import (
    SingularWeight,
    keeps_sign,
    singular_weight,
    with_split_powers,
)
from holorec.measures.offers import Asker, total_of
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import ring_of
from holorec.precision import working_precision
from holorec.quadrature.refusals import slow_decay
from holorec.recurrences.plan import require_table


class WeightedTerms:
    """`weights` has one for each term, or is empty if the shape does not reduce them all."""

    def __init__(self, problem: Problem) -> None:
        self._domain, self._separation = problem.domain, problem.separation
        self.weights: list[tuple[SeparatedTerm, SingularWeight]] = []
        terms = separated(with_split_powers(self._separation.written, self._domain), ring_of(problem.size))
        for term in terms or []:
            if (weight := self._weight(term)) is None:
                self.weights = []
                break
            self.weights.append((term, weight))

    def _weight(self, term: SeparatedTerm) -> SingularWeight | None:
        try:
            weight = singular_weight(self._domain, term.factors)
        except InputError:  # a factor alone can diverge, or not be real, where the whole density is fine
            return None
        if weight is None or not weight.others:
            return weight
        # The error of a series is bounded by the moments of the weight, which must therefore not cancel.
        has_one_sign = all(keeps_sign(factor.outer) for factor in weight.taken)
        is_needed = self._separation.is_singular and self._domain.box is not None
        is_usable = is_needed and has_one_sign and self._separation.can_approximate(weight.others)
        return weight if is_usable else None

    def table(self, request: Request, planner: Asker, effort: Effort) -> _core.Balls:
        def diverges(degree: int) -> bool:
            return not all(weight.converges(term.polynomial, degree) for term, weight in self.weights)

        if diverges(request.degree):
            raise slow_decay(bisect.bisect(range(request.degree), False, key=diverges) - 1)
        return total_of(self._tables(request.degree, request.signed_bits, planner, effort), request.bits + 32)

    def _tables(self, degree: int, bits: int, planner: Asker, effort: Effort) -> Iterator[_core.Balls]:
        for (term, weight), share in zip(self.weights, effort.shares(len(self.weights)), strict=True):
            if not weight.others:
                table = weight.table(term.polynomial, degree, bits + 32, planner, share)
                with working_precision(bits + 32):
                    table.scale(term.constant(), bits + 32)
                yield table
                continue
            factors = [self._separation.approximation(factor, bits) for factor in weight.others]
            chain = Chain(term.polynomial, factors, self._domain.box or (), bits, term.constant)
            if not chain.is_usable:
                raise UnsupportedError(
                    "the series of this density is too long at this accuracy; ask for fewer digits"
                )
            top, working = degree + chain.extra_degree, chain.working_bits
            require_table(self._domain.size, top, 500 + working // 2)
            yield chain.apply(weight.table(term.polynomial**0, top, working, planner, share), degree, share)
