"""The solver for a holonomic density on the line."""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb, fmpq, fmpq_poly
from numpy.typing import NDArray

from holorec import _core
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.errors import HolorecError, UnsupportedError
from holorec.geometry.line import Interval, LineDomain
from holorec.holonomic.analytic import expressions
from holorec.measures.densities.cases import Cases
from holorec.measures.holonomic_solver import HolonomicSolver
from holorec.measures.lattice import check_moment_degree
from holorec.measures.relations import operators as relations
from holorec.numbers.polynomials import Box, Point, univariate
from holorec.numbers.roots import number_between, real_roots
from holorec.precision import working_precision
from holorec.quadrature.line.pieces import has_special_function, has_unknown_breaks
from holorec.quadrature.line.stretches import LineQuadrature, cut, split_at_singularities
from holorec.quadrature.refusals import no_recurrence
from holorec.recurrences.basis import complete
from holorec.recurrences.indexing import Index
from holorec.recurrences.plan import Numbers, Plan, require_table
from holorec.recurrences.relation import Relation

# Below this degree times bits, quadrature of the whole table is about as quick as finding the recurrence.
_LEAST_UNROLLED = 20_000
_PATIENCE_SECONDS = 1.0


class LineSolver(HolonomicSolver):
    domain: LineDomain

    def __init__(self, domain: LineDomain, cases: Cases) -> None:
        super().__init__(domain, cases)
        cases.settle(lambda: [(number_between(*interval),) for interval in self._intervals()])
        chosen = [(interval, cases.at((number_between(*interval),))) for interval in self._intervals()]
        self._pieces = [
            (interval, case) for interval, case in chosen if not expressions.is_zero(case.expression)
        ]
        self._stretches = [
            s for interval, case in self._pieces for s in split_at_singularities(interval, case.expression)
        ]
        self._quadrature = LineQuadrature(self._stretches)

    def _intervals(self) -> list[Interval]:
        points = real_roots(univariate(switch, 0) for switch in self._cases.switches)
        return [part for interval in self.domain.intervals for part in cut(interval, points)]

    @property
    def is_zero(self) -> bool:
        return not self._stretches

    @property
    def is_rational(self) -> bool:
        return all(
            isinstance(expression, expressions.Polynomial)
            and all(end and end.rational is not None for end in ends)
            for *ends, expression in self._stretches
        )

    def exact_table(self, degree: int, effort: Effort) -> Sequence[fmpq]:
        require_table(1, degree, 16 + degree / 4)
        moments = [fmpq(0)] * (degree + 1)
        for left, right, expression in self._stretches:
            assert left and right and isinstance(expression, expressions.Polynomial)
            for (power,), value in expression.value.terms():
                for k, n in enumerate(range(power + 1, power + degree + 2)):
                    moments[k] += value * (right.lower**n - left.lower**n) / n
        return moments

    def _estimate(self, degree: int, bits: int, effort: Effort) -> _core.Balls:
        # The cost of quadrature is about that of evaluating the density plus one product for each moment.
        is_special = any(has_special_function(stretch.expression) for stretch in self._stretches)
        evaluation = 60 + is_special * bits / 4
        if degree * bits > _LEAST_UNROLLED and (plan := self._plan) and (seeds := plan.seeds(degree)):
            working_bits, count = bits + self._loss(plan, degree), seeds[-1][0] + 1
            if (evaluation + count) * working_bits**2.6 < (evaluation + degree) * bits**2.6:
                first = self._quadrature.moments(0, count, working_bits, effort)
                numbers = Numbers(bits=working_bits + 16, stored_bits=bits + 16)
                return plan.table(degree, {seed: first[seed[0]] for seed in seeds}, numbers)
        return self._quadrature.moments(0, degree + 1, bits, effort)

    @cached_property
    def _plan(self) -> Plan | None:
        """None if there is no recurrence, or none is found quickly."""
        try:
            relation = self._relation(_PATIENCE_SECONDS)
        except HolorecError:
            return None
        return Plan(1, [relation], complete([relation]))

    def _loss(self, plan: Plan, degree: int) -> int:
        """Roughly the bits that unrolling loses. Radii grow whatever the midpoints are."""
        sizes = self._quadrature.guessed_sizes(degree)
        seeds = {seed: arb(0, (1, round(sizes[seed]))) for seed in plan.seeds(degree)}
        radii = plan.table(degree, seeds, Numbers(bits=16, stored_bits=16)).exponents()[1]
        return math.ceil(1.02 * np.max(radii - sizes)) + 24

    def ball(self, index: Index, digits: int, effort: Effort) -> arb:
        check_moment_degree(index[0])
        rows = np.array([index], np.int64)
        return self._tightened(
            lambda bits: self._quadrature.moments(index[0], 1, bits, effort), rows, digits
        )[0]

    def relations(self) -> list[Relation]:
        return [self._relation(None)]

    def _relation(self, timeout: float | None) -> Relation:
        if not self._quadrature.has_all_moments:
            raise no_recurrence()
        if any(has_unknown_breaks(case.expression) for _, case in self._pieces):
            raise UnsupportedError(
                "a recurrence needs the breaks of abs, sign, min and max at known algebraic points; write "
                "the density with piecewise"
            )
        given = {name: function.operator for name, function in self._cases.functions.items()}
        cases = {id(case): case for _, case in self._pieces}.values()
        operators = [
            relations.ordinary_equation(case.tree, self._cases.variables[0], given, timeout) for case in cases
        ]
        ends = {str(end.polynomial): end for *ends, _ in self._stretches for end in ends if end is not None}
        return relations.line_relation(
            operators, [fmpq_poly(end.polynomial) for end in ends.values()], timeout
        )

    def window(self) -> Box | None:
        if self.domain.box is not None or self.is_zero:
            return self.domain.box or ((fmpq(-1), fmpq(1)),)
        marks = self._quadrature.bulk() + [end.lower for *ends, _ in self._stretches for end in ends if end]
        return ((min(marks), max(marks)),)

    def _centres(self) -> list[list[arb]]:
        """The middle of the region, or else the means of the roots of the density's polynomials."""
        left, right = self.domain.intervals[0][0], self.domain.intervals[-1][1]
        with working_precision(256):
            if left is not None and right is not None:
                return [[(left.ball(256) + right.ball(256)) / 2]]
            parts = [
                univariate(p, 0) for _, case in self._pieces for p in expressions.leaves(case.expression)
            ]
            return [[arb(mean)] for mean in {-p[p.degree() - 1] / p[p.degree()] / p.degree() for p in parts}]

    def _heavy_points(self, rows: NDArray[np.int64]) -> list[tuple[Point, Point]]:
        return self._quadrature.heaviest(rows[:, 0])
