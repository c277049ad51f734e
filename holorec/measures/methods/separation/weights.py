"""Measures whose density is singular in the closed region, but whose shape reduces them to the line."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from operator import getitem

from flint import arb, fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

from holorec import _core
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.errors import InputError
from holorec.geometry.domain import Domain
from holorec.geometry.ellipsoids import EllipsoidDomain
from holorec.geometry.line import Interval
from holorec.geometry.plane import PlaneDomain
from holorec.geometry.subdomains import SignRegion, Subdomain
from holorec.holonomic.analytic.expressions import (
    Apply,
    Expression,
    Mul,
    Polynomial,
    Pow,
    add,
    children,
    multiply,
    substituted,
    with_children,
)
from holorec.holonomic.analytic.values import NotReal, value_at
from holorec.measures.densities.density import Density
from holorec.measures.densities.factors import Factor, without_constant
from holorec.measures.horner import times_polynomial
from holorec.measures.offers import Asker
from holorec.measures.problem import Problem, Request
from holorec.measures.relations.operators import first_order_relations
from holorec.numbers.exact import sign_of
from holorec.numbers.polynomials import Point, recentred, ring_of, total_degree, univariate
from holorec.numbers.quadratic import Quadratic, is_positive_definite
from holorec.numbers.roots import RealRoot, gaps, number_between, real_roots
from holorec.precision import balls_of, working_precision
from holorec.quadrature.line.stretches import LineQuadrature, split_at_singularities
from holorec.quadrature.refusals import not_real
from holorec.recurrences.indexing import indices_up_to
from holorec.recurrences.system import system_of
from holorec.recurrences.transform import shifted


class SingularWeight(ABC):
    """Takes over some factors of a density. `others` are the rest."""

    others: list[Factor]
    taken: list[Factor]
    has_all_moments = True

    def _take(self, factors: Sequence[Factor], inners: Sequence[fmpq_mpoly]) -> list[Expression]:
        """The outer function for each inner polynomial."""
        self.taken = [factor for factor in factors if factor.inner in inners]
        self.others = [factor for factor in factors if factor.inner not in inners]
        one = Polynomial(ring_of(1).constant(1))
        return [multiply(one, *(factor.outer for factor in factors if factor.inner == q)) for q in inners]

    def converges(self, polynomial: fmpq_mpoly, degree: int) -> bool:
        """Whether its product with the polynomial has all moments up to this degree."""
        return True

    def table(
        self, polynomial: fmpq_mpoly, degree: int, bits: int, planner: Asker, effort: Effort
    ) -> _core.Balls:
        """The moments of its product with the polynomial."""
        highest = [degree + int(extra) for extra in polynomial.degrees()]
        moments = self._moments(degree + total_degree(polynomial), highest, bits, planner, effort)
        return times_polynomial(moments, polynomial, degree, bits, effort)

    @abstractmethod
    def _moments(
        self, degree: int, highest: Sequence[int], bits: int, planner: Asker, effort: Effort
    ) -> _core.Balls:
        """Those with an entry above `highest` need not exist, and may be left 0."""


def singular_weight(domain: Domain, factors: Sequence[Factor]) -> SingularWeight | None:
    if radial := _Radial.of(domain, factors):
        return radial
    curves = domain.boundary
    inners = list(map(without_constant, curves))
    if all(inner in ring_of(domain.size).gens() and inners.count(inner) <= 2 for inner in inners):
        return _Rectangle.of(domain, factors)
    is_simplex = len(curves) == domain.size + 1 and all(total_degree(curve) == 1 for curve in curves)
    return _Simplex.of(domain, factors, inners) if is_simplex and domain.box is not None else None


def _along_axes(factor: Factor) -> list[Factor]:
    """The exponential of a sum of polynomials in one variable each is a product."""
    outer, variables = factor.outer, factor.inner.context().gens()
    if not (isinstance(outer, Apply) and outer.function == "exp" and isinstance(outer.argument, Polynomial)):
        return [factor]
    exponent = outer.argument.value.compose(factor.inner)
    if any(sum(map(bool, powers)) > 1 for powers in exponent.monoms()):
        return [factor]
    t, rest = ring_of(1).gen(0), without_constant(exponent)
    parts = [
        (rest if k else exponent).compose(*(t * int(x == y) for y in variables))
        for k, x in enumerate(variables)
    ]
    return [
        Factor(Apply("exp", Polynomial(part)), x) for part, x in zip(parts, variables, strict=True) if part
    ]


class _Rectangle(SingularWeight):
    """A product of intervals, which may be unbounded."""

    @staticmethod
    def of(domain: Domain, factors: Sequence[Factor]) -> "_Rectangle | None":
        sides = [
            gaps(real_roots(univariate(curve, axis) for curve in domain.boundary if curve.degrees()[axis]))
            for axis in range(domain.size)
        ]
        if domain.box is not None:
            sides = [intervals[1:-1] for intervals in sides]
        cells = [
            cell
            for cell in itertools.product(*sides)
            if domain.touches(tuple(number_between(*i) for i in cell))
        ]
        return _Rectangle(cells[0], factors) if len(cells) == 1 else None

    def __init__(self, intervals: Sequence[Interval], factors: Sequence[Factor]) -> None:
        outers = self._take(
            [part for f in factors for part in _along_axes(f)], ring_of(len(intervals)).gens()
        )
        self._lines = list(map(LineQuadrature, map(split_at_singularities, intervals, outers)))
        self.has_all_moments = all(line.has_all_moments for line in self._lines)

    def converges(self, polynomial: fmpq_mpoly, degree: int) -> bool:
        pairs = zip(self._lines, polynomial.degrees(), strict=True)
        return all(line.has_moment(degree + int(extra)) for line, extra in pairs)

    def _moments(
        self, degree: int, highest: Sequence[int], bits: int, planner: Asker, effort: Effort
    ) -> _core.Balls:
        lines = [
            [*line.moments(0, top + 1, bits, effort), *[arb(0)] * (degree - top)]
            for line, top in zip(self._lines, highest, strict=True)
        ]
        with working_precision(bits):
            return balls_of(
                [math.prod(map(getitem, lines, index)) for index in indices_up_to(len(lines), degree)]
            )


class _Radial(SingularWeight):
    """F(Q) between level sets of a positive definite quadratic Q in d variables, in a cone from its centre.

    About the centre, a moment of degree n is that of the cone's part with Q <= 1, times (n + d)/2, times the
    integral of u^((n + d)/2 - 1) F(u).
    """

    @staticmethod
    def of(domain: Domain, factors: Sequence[Factor]) -> "_Radial | None":
        forms = [without_constant(curve) for curve in domain.boundary]
        forms += [factors[0].inner] if len(factors) == 1 else []
        for form in forms:
            if total_degree(form) == 2 and is_positive_definite(Quadratic.of(form).hessian):
                break
        else:
            return None
        centre, ones = Quadratic.of(form).centre().entries(), [1] * domain.size
        shells = [curve for curve in domain.boundary if without_constant(curve) == form]
        walls = [recentred(curve, centre, ones) for curve in domain.boundary if curve not in shells]
        if (walls and domain.size > 2) or any(len(set(map(sum, wall.monoms()))) > 1 for wall in walls):
            return None
        central = without_constant(recentred(form, centre, ones))
        levels = sorted({fmpq(0), *(-curve(*centre) for curve in shells)})
        intervals = gaps(list(map(RealRoot.of, levels)))[1:]

        def passed(direction: Point) -> tuple[int, ...]:
            """The shells in which the region has this direction."""
            size = central(*direction)
            steps = [real_roots([fmpq_poly([-level, 0, size])])[-1] for level in levels]
            points = (
                tuple(x + number_between(*gap) * d for x, d in zip(centre, direction, strict=True))
                for gap in gaps(steps)[1:]
            )
            return tuple(k for k, point in enumerate(points) if domain.touches(point))

        unit: PlaneDomain | EllipsoidDomain
        if walls:
            unit = Subdomain([central - 1, *walls], lambda point: central(*point) < 1 and bool(passed(point)))
            found = set(map(passed, unit.samples()))
        else:
            inside = SignRegion([central - 1], lambda signs: signs[0] <= 0)
            unit = PlaneDomain(inside) if domain.size == 2 else EllipsoidDomain(inside)
            found = {passed((fmpq(1),) * domain.size)}
        if len(found) > 1:
            return None
        return _Radial(factors, form, centre, unit, [intervals[k] for k in found.pop()])

    def __init__(
        self,
        factors: Sequence[Factor],
        form: fmpq_mpoly,
        centre: list[fmpq],
        unit: PlaneDomain | EllipsoidDomain,
        intervals: Sequence[Interval],
    ) -> None:
        self._centre, self._unit, self._intervals = centre, unit, intervals
        self._plain = Problem(unit, Density.exp(0 * form))
        (outer,) = self._take(factors, [form])
        self._outer = substituted(outer, lambda polynomial: recentred(polynomial, [form(*centre)], [1]))
        self._even = self._line(0)
        self.has_all_moments = self._even.has_all_moments

    def _line(self, parity: int) -> LineQuadrature:
        """Its k-th moment is the integral for n = 2k + parity."""
        outer = self._outer
        if power := fmpq(parity + self._unit.size - 2, 2):
            outer = multiply(outer, Pow(Polynomial(ring_of(1).gen(0)), power))
        return LineQuadrature([s for ends in self._intervals for s in split_at_singularities(ends, outer)])

    @cached_property
    def _odd(self) -> LineQuadrature:
        return self._line(1)

    def converges(self, polynomial: fmpq_mpoly, degree: int) -> bool:
        return self._even.has_moment(fmpq(degree + total_degree(polynomial), 2))

    def _moments(
        self, degree: int, highest: Sequence[int], bits: int, planner: Asker, effort: Effort
    ) -> _core.Balls:
        bits += degree * any(self._centre)
        radial, size = [arb(0)] * (degree + 1), self._unit.size
        radial[::2] = self._even.moments(0, degree // 2 + 1, bits, effort)
        # The odd moments of a whole ellipsoid are 0.
        if degree and isinstance(self._unit, Subdomain):
            radial[1::2] = self._odd.moments(0, (degree + 1) // 2, bits, effort)
        plain = planner.solve(self._plain, Request(size, degree, bits), effort)
        with working_precision(bits):
            central = [
                value * fmpq(total + size, 2) * radial[total]
                for total, value in zip(map(sum, indices_up_to(size, degree)), plain, strict=True)
            ]
            return balls_of(shifted(central, degree, [-x for x in self._centre]))


class _Simplex(SingularWeight):
    """Powers of the distances from the sides: Dirichlet's integral is the one free moment."""

    @staticmethod
    def of(domain: Domain, factors: Sequence[Factor], inners: Sequence[fmpq_mpoly]) -> "_Simplex":
        weight = _Simplex()
        zeros = [-side[(0,) * domain.size] for side in domain.boundary]
        parts = [
            Factor(part, inner)
            for outer, inner in factors
            for part in (outer.parts if isinstance(outer, Mul) else [outer])
        ]
        is_power = [
            inner in inners and _exponent(outer, zeros[inners.index(inner)]) is not None
            for outer, inner in parts
        ]
        outers = weight._take(list(itertools.compress(parts, is_power)), inners)
        weight.others = [part for part, is_taken in zip(parts, is_power, strict=True) if not is_taken]
        exponents = [_exponent(outer, zero) or fmpq(0) for outer, zero in zip(outers, zeros, strict=True)]
        if min(exponents) <= -1:
            raise InputError("the density has a pole on a side of the simplex, so the integral diverges")
        weight._set_up(domain.boundary, outers, exponents)
        return weight

    def _set_up(self, sides: list[fmpq_mpoly], outers: list[Expression], exponents: list[fmpq]) -> None:
        self._exponents, self._outers = exponents, outers
        size, variables = len(sides) - 1, sides[0].context().gens()
        axes = [x.monoms()[0] for x in variables]
        corners = [
            fmpq_mat([[side[axis] for axis in axes] for side in others])
            .solve(-fmpq_mat([[side[(0,) * size]] for side in others]))
            .entries()
            for others in itertools.combinations(sides, size)
        ][::-1]
        self._determinant = abs(fmpq_mat([[*corner, 1] for corner in corners]).det())
        self._peaks = [without_constant(side)(*corner) for side, corner in zip(sides, corners, strict=True)]
        product = math.prod(sides)
        slopes = [
            sum(
                a * side.derivative(axis) * (product / side) for a, side in zip(exponents, sides, strict=True)
            )
            for axis in range(size)
        ]
        relations = first_order_relations(sides, [(slope, product) for slope in slopes])
        self._system = system_of(relations, "m", [f"i{k}" for k in range(size)], list(map(str, variables)))
        try:
            self._mass()
        except NotReal:
            raise not_real("the middle of the region") from None

    def _mass(self) -> arb:
        pairs = zip(self._outers, self._peaks, self._exponents, strict=True)
        heights = (value_at(outer, [arb(peak)]) * arb(a + 1).gamma() for outer, peak, a in pairs)
        return math.prod(
            heights, start=self._determinant * arb(sum(self._exponents) + len(self._exponents)).rgamma()
        )

    def _moments(
        self, degree: int, highest: Sequence[int], bits: int, planner: Asker, effort: Effort
    ) -> _core.Balls:
        table = self._system.unroll(
            degree,
            {(0,) * (len(self._exponents) - 1): 1},
            digits=bits // 3,
            threads=effort.threads,
            progress=False,
        )
        with working_precision(bits):
            mass = self._mass()
            return balls_of([value * mass for value in table.values()])


def _exponent(outer: Expression, zero: fmpq) -> fmpq | None:
    """The a for which the function is a constant times |t - zero|^a."""
    if isinstance(outer, Polynomial):
        moved = recentred(outer.value, [zero], [1])
        return fmpq(total_degree(moved)) if len(moved) == 1 else None
    if isinstance(outer, Mul):
        parts = [found for part in outer.parts if (found := _exponent(part, zero)) is not None]
        return sum(parts, fmpq(0)) if len(parts) == len(outer.parts) else None
    if isinstance(outer, Pow) and isinstance(outer.exponent, fmpq):
        base = _exponent(outer.base, zero)
        return None if base is None else base * outer.exponent
    return None


def with_split_powers(node: Expression, domain: Domain) -> Expression:
    """Takes the boundary curves out of powers and logarithms, as in sqrt(x y) = sqrt(x) sqrt(y)."""
    if isinstance(node, Pow) and isinstance(node.base, Polynomial) and node.integer is None:
        return multiply(*(Pow(part, node.exponent) for part in _sides_in(node.base.value, domain)))
    if isinstance(node, Apply) and node.function == "log" and isinstance(node.argument, Polynomial):
        return add(*(Apply("log", part) for part in _sides_in(node.argument.value, domain)))
    return with_children(node, (with_split_powers(part, domain) for part in children(node)))


def _sides_in(polynomial: fmpq_mpoly, domain: Domain) -> list[Polynomial]:
    """Factors, of which all but the last are boundary curves that are positive in the region."""
    sides, rest = [], polynomial
    for curve in domain.boundary:
        signs = {sign_of(curve(*point)) for point in domain.samples()}
        side = curve * min(signs)
        while len(signs) == 1 and rest and (division := divmod(rest, side))[1].is_zero():
            rest = division[0]
            sides.append(Polynomial(side))
    # Only factors that vary are checked for being real.
    if rest.is_constant() and rest.leading_coefficient() < 0:
        return [Polynomial(polynomial)]
    return [*sides, Polynomial(rest)]


def keeps_sign(outer: Expression) -> bool:
    """Whether its form shows that a real function does not change its sign."""
    if isinstance(outer, Mul):
        return all(map(keeps_sign, outer.parts))
    if isinstance(outer, Polynomial):
        return bool(outer.value.is_constant())
    if isinstance(outer, Apply):
        return outer.function == "exp"
    return isinstance(outer, Pow) and ((outer.integer or 0) % 2 == 0 or keeps_sign(outer.base))
