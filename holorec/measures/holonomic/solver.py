"""Tables of moments for any holonomic density, with the same promise as for exponential ones."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from flint import arb, fmpq, fmpq_poly
from numpy.typing import NDArray

from holorec import _core, limits
from holorec.errors import InputError, LimitError, UnsupportedError
from holorec.holonomic.analytic import expressions
from holorec.holonomic.analytic.values import NotAnalytic, value_at
from holorec.measures.density import Density
from holorec.measures.effort import Effort
from holorec.measures.geometry.domain import Domain
from holorec.measures.geometry.line import Interval, LineDomain
from holorec.measures.geometry.plane import PlaneDomain
from holorec.measures.geometry.roots import number_between, real_roots
from holorec.measures.holonomic import relations
from holorec.measures.holonomic.cases import Case, Cases
from holorec.measures.holonomic.line import LineQuadrature, cut, split_at_singularities
from holorec.measures.holonomic.plane import Part, Subdomain, total_of
from holorec.measures.holonomic.scale import SampledScale
from holorec.measures.integrals.integrator import PlaneIntegrator
from holorec.measures.polynomials import Box, Point, distinct, factorization, ring_of, univariate
from holorec.measures.scale import Scale
from holorec.measures.solver import Solver
from holorec.measures.symmetry import Symmetry, parity_under, reflect, symmetries
from holorec.measures.tightening import Tightener
from holorec.precision import bits_for, working_precision
from holorec.recurrences.indexing import Index, index_rows, rank_of
from holorec.recurrences.plan import require_table
from holorec.recurrences.relation import Relation

_FEW_MOMENTS = "the density decays only like a power, so it has only finitely many moments and no recurrence"


class HolonomicSolver(Tightener):
    """For a region that is not empty."""

    def __init__(self, domain: Domain, cases: Cases) -> None:
        self.domain, self._cases, self._ring = domain, cases, ring_of(domain.size)
        self._one = Density(self._ring.constant(1), self._ring.constant(0))

    @property
    @abstractmethod
    def is_zero(self) -> bool: ...

    @property
    @abstractmethod
    def is_rational(self) -> bool:
        """Whether `exact_table` can be used."""

    @abstractmethod
    def exact_table(self, degree: int, effort: Effort) -> Sequence[fmpq]: ...

    @abstractmethod
    def ball(self, index: Index, digits: int, effort: Effort) -> arb: ...

    @abstractmethod
    def relations(self) -> list[Relation]: ...

    @abstractmethod
    def window(self) -> Box | None:
        """A box that shows the measure."""

    @abstractmethod
    def _estimate(self, degree: int, bits: int, effort: Effort) -> _core.Balls: ...

    @abstractmethod
    def _centres(self) -> list[list[arb]]:
        """Guesses at a centre of symmetry."""

    @abstractmethod
    def _heavy_points(self, rows: NDArray[np.int64]) -> list[tuple[Point, Point]]:
        """Inner points, among them some near the weight of each moment, and the room around each."""

    def table(self, degree: int, digits: int, effort: Effort) -> _core.Balls:
        require_table(self.domain.size, degree, 320 + bits_for(digits) // 2)
        rows = index_rows(self.domain.size, degree)
        return self._tightened(lambda bits: self._estimate(degree, bits, effort), rows, digits)

    def rational(self, index: Index, effort: Effort) -> fmpq:
        return self.exact_table(sum(index), effort)[rank_of(index)]

    def _tightened(
        self, estimate: Callable[[int], _core.Balls], rows: NDArray[np.int64], digits: int
    ) -> _core.Balls:
        known = min((function.accuracy for function in self._cases.functions.values()), default=math.inf)
        tried = [0]

        def within_the_data(bits: int) -> _core.Balls:
            if tried[-1] > known + 16:
                raise InputError(
                    f"the initial values are balls too wide for {digits} digits; give them more digits, give "
                    "them exactly or as text, or ask for fewer"
                )
            tried.append(bits)
            return estimate(bits)

        return self.tighten(within_the_data, rows, digits)

    def value(self, point: Point, radii: Sequence[fmpq] | None = None) -> arb:
        """The density at a point, or on a box that is all in one case of the region. Otherwise NaN."""
        with working_precision(128 + max(x.height_bits() for x in point)):
            balls = [arb(x, radius) for x, radius in zip(point, radii or [0] * len(point), strict=True)]
            curves = [*self.domain.boundary, *self._cases.switches] if radii or self._cases.switches else []
            if any(value_at(expressions.Polynomial(curve), balls).contains(0) for curve in curves):
                return arb.nan()
            # A single case may go on beyond the region, which gives pictures a smooth edge.
            if (radii or curves or self.domain.size == 1) and not self.domain.touches(point):
                return arb.nan()
            try:
                return value_at(self._cases.at(point).expression, balls)
            except NotAnalytic:
                return arb.nan()

    def _proven(self, centre: list[arb] | None) -> list[Symmetry]:
        return [
            symmetry._replace(parity=parity)
            for symmetry in symmetries(self.domain, self._one, centre)
            if (parity := self._cases.parity(symmetry.apply))
        ]

    @cached_property
    def _symmetries_about_origin(self) -> list[Symmetry]:
        return self._proven(None)

    @cached_property
    def _symmetries_about_centroid(self) -> list[Symmetry]:
        return [symmetry for centre in self._centres() for symmetry in self._proven(centre)]

    def _has_odd_mirror(self) -> bool:
        factors = distinct(factor for part in self._cases.polynomials() for factor, _ in factorization(part))
        mirrors = (partial(reflect, factor) for factor in factors if factor.total_degree() == 1)
        return any(
            parity_under(self.domain, self._one, move) and self._cases.parity(move) < 0 for move in mirrors
        )

    @cached_property
    def _scale(self) -> Scale:
        return SampledScale(self.value, self._heavy_points)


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
        return self._quadrature.moments(0, degree + 1, bits, effort)

    def ball(self, index: Index, digits: int, effort: Effort) -> arb:
        if index[0] > limits.MAX_MOMENT_DEGREE:
            raise LimitError(f"the total degree of a moment can be at most {limits.MAX_MOMENT_DEGREE:,}")
        rows = np.array([index], np.int64)
        return self._tightened(
            lambda bits: self._quadrature.moments(index[0], 1, bits, effort), rows, digits
        )[0]

    def relations(self) -> list[Relation]:
        if not self._quadrature.has_all_moments:
            raise InputError(f"{_FEW_MOMENTS} that holds at every index; bound the region")
        given = {name: function.operator for name, function in self._cases.functions.items()}
        cases = {id(case): case for _, case in self._pieces}.values()
        operators = [
            relations.ordinary_equation(case.tree, self._cases.variables[0], given) for case in cases
        ]
        ends = {str(end.polynomial): end for *ends, _ in self._stretches for end in ends if end is not None}
        return [relations.line_relation(operators, [fmpq_poly(end.polynomial) for end in ends.values()])]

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


class PlaneSolver(HolonomicSolver):
    domain: PlaneDomain

    def __init__(self, domain: PlaneDomain, cases: Cases) -> None:
        super().__init__(domain, cases)
        cases.settle(lambda: self._cells(None).samples())
        self._used = list({id(case): case for case in map(cases.at, self._cells(None).samples())}.values())
        is_whole = len(self._used) == 1
        self._used = [case for case in self._used if not expressions.is_zero(case.expression)]
        self._parts = [
            Part(domain if is_whole else self._cells(case), case.expression) for case in self._used
        ]

    def _cells(self, case: Case | None) -> PlaneDomain:
        """The part of the region that has this case, or all of it, cut along the switches."""
        if not self._cases.switches:
            return self.domain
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
            and PlaneIntegrator(part.domain).is_rational(self._one.exponent)
            for part in self._parts
        )

    def exact_table(self, degree: int, effort: Effort) -> Sequence[fmpq]:
        tables = []
        for part in self._parts:
            assert isinstance(part.expression, expressions.Polynomial)
            solver = Solver(PlaneIntegrator(part.domain), Density(part.expression.value, self._one.exponent))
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
                f"beyond degree {limits.MAX_PLANE_MOMENT_DEGREE:,}, a single moment in the plane is "
                "supported only for a polynomial times exp(a polynomial); ask for a nearer index"
            )
        return self.table(sum(index), digits, effort)[rank_of(index)]

    def relations(self) -> list[Relation]:
        if not all(
            weight.has_all_moments for part in self._parts if part.is_singular for _, weight in part.weights
        ):
            raise InputError(f"{_FEW_MOMENTS} that holds at every index; bound the region")
        curves = [curve for part in self._parts for curve in part.domain.boundary]
        for part, case in zip(self._parts, self._used, strict=True):
            singular = expressions.critical_polynomials(case.expression) if part.is_singular else []
            curves += [factor for polynomial in singular for factor, _ in factorization(polynomial)]
        return relations.plane_relations(
            [case.tree for case in self._used], self._cases.variables, distinct(curves)
        )

    def window(self) -> Box | None:
        return self.domain.box

    def _centres(self) -> list[list[arb]]:
        if self.domain.box is None:
            return []
        mass, *first = Solver(PlaneIntegrator(self.domain), self._one).weight.table(1, 256, 256, Effort())
        with working_precision(256):
            return [[moment / mass for moment in first]]

    def _heavy_points(self, rows: NDArray[np.int64]) -> list[tuple[Point, Point]]:
        found = []
        for domain in (part.domain for part in self._parts):
            sides = tuple(upper - lower for lower, upper in domain.box or [(fmpq(0), fmpq(1))] * 2)
            points = domain.samples() + (domain.outlying_points() if domain.box else [])
            found += [(point, sides) for point in points]
        return found


def holonomic_solver(domain: Domain, cases: Cases) -> HolonomicSolver | None:
    """None if the density is 0 on the region."""
    solver: HolonomicSolver
    if isinstance(domain, LineDomain):
        solver = LineSolver(domain, cases)
    else:
        assert isinstance(domain, PlaneDomain)
        solver = PlaneSolver(domain, cases)
    return None if solver.is_zero else solver
