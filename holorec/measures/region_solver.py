"""The solver for a holonomic density in two or more variables."""

from collections.abc import Sequence

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from holorec import _core, limits
from holorec.effort import Effort
from holorec.errors import UnsupportedError
from holorec.geometry.domain import Domain
from holorec.geometry.plane import PlaneDomain
from holorec.geometry.subdomains import Subdomain
from holorec.holonomic.analytic import expressions
from holorec.holonomic.analytic.zeros import critical_polynomials
from holorec.measures.densities.cases import Case, Cases
from holorec.measures.densities.density import Density
from holorec.measures.holonomic_solver import HolonomicSolver
from holorec.measures.integrator import Integrator
from holorec.measures.part import Part, total_of
from holorec.measures.plane_part import PlanePart
from holorec.measures.relations import operators as relations
from holorec.measures.solver import Solver
from holorec.measures.space_part import SpacePart
from holorec.numbers.polynomials import Box, Point, distinct, irreducible_parts
from holorec.precision import working_precision
from holorec.quadrature.refusals import no_recurrence
from holorec.recurrences.indexing import Index, rank_of
from holorec.recurrences.relation import Relation


class RegionSolver(HolonomicSolver):
    def __init__(self, integrator: Integrator, cases: Cases) -> None:
        super().__init__(integrator.domain, cases)
        self._integrator = integrator
        cases.settle(lambda: self._cells(None).samples())
        self._used = list({id(case): case for case in map(cases.at, self._cells(None).samples())}.values())
        is_whole = len(self._used) == 1
        self._used = [case for case in self._used if not expressions.is_zero(case.expression)]
        self._parts = [
            self._part(self.domain if is_whole else self._cells(case), case) for case in self._used
        ]

    def _part(self, domain: Domain, case: Case) -> Part:
        if isinstance(domain, PlaneDomain):
            return PlanePart(domain, case.expression)
        return SpacePart(self._integrator, case.expression)

    def _cells(self, case: Case | None) -> Domain:
        """The part of the region that has this case, or all of it, cut along the switches."""
        if not self._cases.switches:
            return self.domain
        if self.domain.size > 2:
            raise UnsupportedError(
                "in more than two variables a density cannot have pieces, as abs, sign, min, max and "
                "piecewise make; take a measure for each piece of the region"
            )
        return Subdomain(
            distinct([*self.domain.boundary, *self._cases.switches]),
            lambda point: self.domain.touches(point) and (case is None or self._cases.at(point) is case),
        )

    @property
    def is_zero(self) -> bool:
        return not self._parts

    @property
    def is_rational(self) -> bool:
        return all(
            isinstance(part.expression, expressions.Polynomial)
            and part.integrator.is_rational(self._one.exponent)
            for part in self._parts
        )

    def exact_table(self, degree: int, effort: Effort) -> Sequence[fmpq]:
        tables = []
        for part in self._parts:
            assert isinstance(part.expression, expressions.Polynomial)
            solver = Solver(part.integrator, Density(part.expression.value, self._one.exponent))
            tables.append(solver.exact_table(degree, effort))
        return [sum(column, fmpq(0)) for column in zip(*tables, strict=True)]

    def _estimate(self, degree: int, bits: int, effort: Effort) -> _core.Balls:
        count = len(self._parts)
        tables = [
            part.table(degree, bits, effort.part(k / count, (k + 1) / count))
            for k, part in enumerate(self._parts)
        ]
        return total_of(tables, bits + 32)

    def ball(self, index: Index, digits: int, effort: Effort) -> arb:
        if sum(index) > limits.MAX_PLANE_MOMENT_DEGREE:
            raise UnsupportedError(
                f"beyond degree {limits.MAX_PLANE_MOMENT_DEGREE:,}, a single moment in several variables is "
                "supported only for a polynomial times exp(a polynomial); ask for a nearer index"
            )
        return self.table(sum(index), digits, effort)[rank_of(index)]

    def relations(self) -> list[Relation]:
        if not all(part.has_all_moments for part in self._parts):
            raise no_recurrence()
        curves = [curve for part in self._parts for curve in part.domain.boundary]
        for part, case in zip(self._parts, self._used, strict=True):
            singular = critical_polynomials(case.expression) if part.is_singular else []
            curves += irreducible_parts(singular)
        return relations.region_relations(
            [case.tree for case in self._used], self._cases.variables, distinct(curves)
        )

    def window(self) -> Box | None:
        return self.domain.box

    def _centres(self) -> list[list[arb]]:
        if self.domain.box is None:
            return []
        mass, *first = Solver(self._integrator, self._one).weight.table(1, 256, 256, Effort())
        with working_precision(256):
            return [[moment / mass for moment in first]]

    def _heavy_points(self, rows: NDArray[np.int64]) -> list[tuple[Point, Point]]:
        found = []
        for domain in (part.domain for part in self._parts):
            sides = tuple(upper - lower for lower, upper in domain.box or [(fmpq(0), fmpq(1))] * domain.size)
            points = domain.samples() + (domain.outlying_points() if domain.box else [])
            found += [(point, sides) for point in points]
        return found
