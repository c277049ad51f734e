"""All that is computed for one measure, and kept from one call to the next."""

from typing import TYPE_CHECKING, Any

from holorec import syntax
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.long_calls import interruptibly
from holorec.measures.certify.certifier import Certifier
from holorec.measures.densities.density import Density, Wording, read_density
from holorec.measures.explanation import alternatives, explain
from holorec.measures.planner import Planner
from holorec.measures.problem import Problem, Request, check_moment_degree
from holorec.measures.relations.derivation import Derivation
from holorec.measures.relations.fields import field_relation
from holorec.measures.uses.source import Source
from holorec.precision import bits_for
from holorec.progress import progress_bar
from holorec.quadrature.refusals import no_recurrence
from holorec.recurrences.indexing import Index
from holorec.recurrences.plan import Numbers, require_table
from holorec.recurrences.relation import Relation, index_ring

if TYPE_CHECKING:
    from holorec.recurrences.system import RecurrenceSystem

PLANNER = Planner()

_PROGRESS_STEPS = 1000


def checked_density(wording: Wording) -> Density:
    density = read_density(wording)
    if not density.is_exponential:
        from holorec.measures.densities.cases import Cases

        Cases(*wording).check()
    return density


class Calculator:
    """Where digits are asked for, None stands for exact values."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._certifier = problem, Certifier(problem, PLANNER)

    def source(self, threads: int, progress: Any, method: str | None) -> Source:
        problem, (tree, variables, functions) = self.problem, self.problem.density.wording

        def table(degree: int, digits: int | None) -> Any:
            return self._values(self._table_request(degree, digits, method), digits, threads, progress)

        def moment(index: Index, digits: int | None) -> Any:
            check_moment_degree(sum(index))
            return self._values(Request.at([index], 0, method=method), digits, threads, progress)[0]

        def times(factor: syntax.Node) -> Source:
            density = checked_density(Wording(syntax.Product((tree, factor)), variables, functions))
            product = Calculator(Problem(problem.domain, density, problem.outline))
            return product.source(threads, progress, method)

        def is_rational() -> bool:
            return problem.is_zero or bool(PLANNER.plan(problem, Request(problem.size, 0, 0)))

        facts = tuple(variables), problem.domain, tree, functions, problem.is_zero
        return Source(*facts, is_rational, table, moment, times)

    def _table_request(self, degree: int, digits: int | None, method: str | None) -> Request:
        # While it is checked, a ball also has its index and a few floats.
        bits = bits_for(digits or 0)
        require_table(self.problem.size, degree, 16 if digits is None else 128 + (bits > 100) * bits // 8)
        return Request(self.problem.size, degree, 0, method=method)

    def _values(self, request: Request, digits: int | None, threads: int, progress: Any) -> Any:
        with progress_bar(_PROGRESS_STEPS, "moments", progress) as update:
            effort = Effort(threads, lambda fraction: update(int(min(fraction, 1) * _PROGRESS_STEPS)))
            if self.problem.is_zero:
                values = Numbers(bits=int(digits is not None)).vector(request.length)
            elif digits is None:
                values = self._rationals(request, effort)
            else:
                values = self._certifier.balls(request, digits, effort)
            update(_PROGRESS_STEPS)
            return values

    def _rationals(self, request: Request, effort: Effort) -> Any:
        if request.is_table:
            return PLANNER.solve(self.problem, request, effort)
        # A far moment can be so long that bringing it to lowest terms takes seconds.
        heights = (value.height_bits() for curve in self.problem.domain.boundary for value in curve.coeffs())
        seconds = 1e-7 * request.degree * max(heights, default=0)
        return interruptibly(seconds, lambda: PLANNER.solve(self.problem, request, effort))

    def explain(self, degree: int, digits: int | None, method: str | None) -> str:
        if self.problem.is_zero:
            return "No method is needed: the region is empty or the density is 0."
        request = self._certifier.first_request(self._table_request(degree, digits, method), digits)
        return explain(PLANNER, self.problem, request)

    def methods(self, degree: int, digits: int | None) -> list[str]:
        if self.problem.is_zero:
            return []
        request = self._certifier.first_request(self._table_request(degree, digits, None), digits)
        return [str(each.request.method) for each in alternatives(PLANNER, self.problem, request)[1] if each]

    @cached_property
    def system(self) -> "RecurrenceSystem":
        from holorec.recurrences.system import system_of

        size, (relations, basis) = self.problem.size, self._relations()
        names = list("ijkl"[:size]) if size <= 4 else [f"i{k + 1}" for k in range(size)]
        return system_of(relations, "m", names, tuple(self.problem.density.wording.variables), basis)

    def _relations(self) -> tuple[list[Relation], list[Relation] | None]:
        """With their basis, if a table has needed that."""
        problem, density, size = self.problem, self.problem.density, self.problem.size
        if problem.is_zero:
            return [Relation({(0,) * size: index_ring(size).constant(1)}, index_ring(size).constant(0))], None
        if problem.domain.box is None or not density.is_exponential:
            if not (mass := PLANNER.plan(problem, Request(size, 0, 64))):
                raise PLANNER.error(mass)
            if not mass.has_all_moments:
                raise no_recurrence()
        is_weight = density.is_exponential and density.factor.is_constant()
        derivation = (problem.weight if is_weight else problem).kept(Derivation)
        # These follow from the others, but give each entry where a leading coefficient of those vanishes.
        known = [field_relation(field, density) for field in problem.domain.known_fields() if is_weight]
        return derivation.relations() + known, None if known else derivation.basis
