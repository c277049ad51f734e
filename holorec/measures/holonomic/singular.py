"""Plane measures whose density is singular in the closed region, but whose shape reduces them to the line."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from flint import arb, arb_poly, fmpq, fmpq_mat, fmpq_mpoly

from holorec import _core
from holorec.errors import InputError
from holorec.holonomic.analytic.expressions import (
    Call,
    Expression,
    Polynomial,
    Power,
    Product,
    add,
    children,
    multiply,
    substituted,
    with_children,
)
from holorec.holonomic.analytic.values import NotReal, value_at
from holorec.measures.effort import Effort
from holorec.measures.geometry.plane import PlaneDomain
from holorec.measures.geometry.roots import RealRoot, number_between, real_roots
from holorec.measures.holonomic.factors import Factor
from holorec.measures.holonomic.line import LineQuadrature, split_at_singularities
from holorec.measures.holonomic.pieces import balls_of, not_real
from holorec.measures.holonomic.relations import first_order_relations
from holorec.measures.integrals.integrator import PlaneIntegrator
from holorec.measures.polynomials import along, monic, recentred, ring_of, total_degree, univariate
from holorec.measures.region import Region, sign_of
from holorec.measures.weight import Weight
from holorec.precision import working_precision
from holorec.recurrences.indexing import Index, indices_up_to
from holorec.recurrences.system import system_of


class SignRegion(Region):
    """A region given by monic irreducible polynomials and a condition on their signs."""

    def __init__(self, factors: Sequence[fmpq_mpoly], holds: Callable[[Sequence[int]], bool]) -> None:
        self.factors, self.holds = list(factors), holds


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

    @abstractmethod
    def table(self, degree: int, bits: int, effort: Effort) -> _core.Balls: ...


def singular_weight(domain: PlaneDomain, factors: Sequence[Factor]) -> SingularWeight | None:
    curves = domain.boundary
    inners = [curve - curve(0, 0) for curve in curves] or [factor.inner for factor in factors[:1]]
    if inners and all(inner == inners[0] for inner in inners) and total_degree(inners[0]) == 2:
        form = inners[0]
        return _Elliptic(domain, factors, form) if 4 * form[2, 0] * form[0, 2] > form[1, 1] ** 2 else None
    x, y = ring_of(2).gens()
    if domain.box is None or any(total_degree(curve) > 1 for curve in curves):
        return None
    if len(curves) == 4 and inners.count(x) == inners.count(y) == 2:
        return _Rectangle(domain, factors)
    return _Triangle.of(domain, factors, inners) if len(curves) == 3 else None


class _Rectangle(SingularWeight):
    def __init__(self, domain: PlaneDomain, factors: Sequence[Factor]) -> None:
        self._lines = []
        for axis, outer in enumerate(self._take(factors, ring_of(2).gens())):
            left, right = real_roots(
                univariate(curve, axis) for curve in domain.boundary if curve.degrees()[axis]
            )
            self._lines.append(LineQuadrature(split_at_singularities((left, right), outer)))

    def table(self, degree: int, bits: int, effort: Effort) -> _core.Balls:
        across, up = (list(line.moments(0, degree + 1, bits, effort)) for line in self._lines)
        with working_precision(bits):
            return balls_of([across[i] * up[j] for i, j in indices_up_to(2, degree)])


class _Elliptic(SingularWeight):
    """F(Q) between level curves of a positive definite quadratic Q.

    About its centre, a moment of degree 2n is that of the ellipse Q <= 1 times n + 1 times the integral
    of u^n F(u).
    """

    def __init__(self, domain: PlaneDomain, factors: Sequence[Factor], form: fmpq_mpoly) -> None:
        hessian = fmpq_mat([[2 * form[2, 0], form[1, 1]], [form[1, 1], 2 * form[0, 2]]])
        self._centre = hessian.solve(-fmpq_mat([[form[1, 0]], [form[0, 1]]])).entries()
        (outer,), least = self._take(factors, [form]), form(*self._centre)
        outer = substituted(outer, lambda polynomial: recentred(polynomial, [least], [1]))
        levels = sorted({fmpq(0), *(-curve(*self._centre) for curve in domain.boundary)})
        stretches = []
        # The form is monic, so along the x-axis of the centre it is the square of the distance.
        distances = [real_roots([along(ring_of(2).gen(0) ** 2 - level, 0, fmpq(0))])[-1] for level in levels]
        for k, (near, far) in enumerate(zip(distances, [*distances[1:], None], strict=True)):
            if domain.touches((self._centre[0] + number_between(near, far), self._centre[1])):
                ends = RealRoot.of(levels[k]), None if far is None else RealRoot.of(levels[k + 1])
                stretches += split_at_singularities(ends, outer)
        try:
            self._line = LineQuadrature(stretches)
        except InputError as error:
            raise type(error)(f"as a function of the squared distance from the centre, {error}") from None
        self.has_all_moments = self._line.has_all_moments
        rim = recentred(form, self._centre, [1, 1]) - least - 1
        ellipse = PlaneDomain(SignRegion([monic(rim)], lambda signs: signs[0] <= 0))
        self._ellipse = Weight(PlaneIntegrator(ellipse), ring_of(2).constant(0))

    def table(self, degree: int, bits: int, effort: Effort) -> _core.Balls:
        bits += degree * any(self._centre)
        radial = list(self._line.moments(0, degree // 2 + 1, bits, effort))
        plain, indices = self._ellipse.table(degree, bits, bits, effort), list(indices_up_to(2, degree))
        with working_precision(bits):
            moments: dict[Index, arb] = {
                (i, j): arb(0) if (i + j) % 2 else value * ((i + j) // 2 + 1) * radial[(i + j) // 2]
                for (i, j), value in zip(indices, plain, strict=True)
            }
            # A move multiplies the exponential generating function of the moments by exp(shift * t).
            factorials = [arb.fac_ui(k) for k in range(degree + 1)]
            for axis, shift in enumerate(self._centre):
                wave = [arb(shift) ** k / factorial for k, factorial in enumerate(factorials)]
                for other in range(degree + 1) if shift else ():
                    line = [(other, k) if axis else (k, other) for k in range(degree + 1 - other)]
                    series = arb_poly([moments[index] / factorials[k] for k, index in enumerate(line)])
                    moved = series * arb_poly(wave[: len(line)])
                    moments.update({index: moved[k] * factorials[k] for k, index in enumerate(line)})
        return balls_of([moments[index] for index in indices])


class _Triangle(SingularWeight):
    """Powers of the distances from the sides: Dirichlet's integral is the one free moment."""

    @staticmethod
    def of(
        domain: PlaneDomain, factors: Sequence[Factor], inners: Sequence[fmpq_mpoly]
    ) -> "_Triangle | None":
        weight = _Triangle()
        outers = weight._take(factors, inners)
        found = [_exponent(outer, -side(0, 0)) for outer, side in zip(outers, domain.boundary, strict=True)]
        exponents = [exponent for exponent in found if exponent is not None]
        if len(exponents) < 3:
            return None
        if min(exponents) <= -1:
            raise InputError("the density has a pole on a side of the triangle, so the integral diverges")
        weight._set_up(domain.boundary, outers, exponents)
        return weight

    def _set_up(self, sides: list[fmpq_mpoly], outers: list[Expression], exponents: list[fmpq]) -> None:
        self._exponents, self._outers = exponents, outers
        corners = [
            fmpq_mat([[side[1, 0], side[0, 1]] for side in pair])
            .solve(-fmpq_mat([[s(0, 0)] for s in pair]))
            .entries()
            for pair in itertools.combinations(sides, 2)
        ][::-1]
        self._twice_area = abs(fmpq_mat([[*corner, 1] for corner in corners]).det())
        self._peaks = [side(*corner) - side(0, 0) for side, corner in zip(sides, corners, strict=True)]
        product = math.prod(sides)
        slopes = [
            sum(
                a * side.derivative(axis) * (product / side) for a, side in zip(exponents, sides, strict=True)
            )
            for axis in range(2)
        ]
        relations = first_order_relations(sides, [(slope, product) for slope in slopes])
        self._system = system_of(relations, "m", "ij", ("x", "y"))
        try:
            self._mass()
        except NotReal:
            raise not_real("the middle of the triangle") from None

    def _mass(self) -> arb:
        pairs = zip(self._outers, self._peaks, self._exponents, strict=True)
        heights = (value_at(outer, [arb(peak)]) * arb(a + 1).gamma() for outer, peak, a in pairs)
        return math.prod(heights, start=self._twice_area * arb(sum(self._exponents) + 3).rgamma())

    def table(self, degree: int, bits: int, effort: Effort) -> _core.Balls:
        table = self._system.unroll(
            degree, {(0, 0): 1}, digits=bits // 3, threads=effort.threads, progress=False
        )
        with working_precision(bits):
            mass = self._mass()
            return balls_of([value * mass for value in table.values()])


def _exponent(outer: Expression, zero: fmpq) -> fmpq | None:
    """The a for which the function is a constant times |t - zero|^a."""
    if isinstance(outer, Polynomial):
        moved = recentred(outer.value, [zero], [1])
        return fmpq(total_degree(moved)) if len(moved) == 1 else None
    if isinstance(outer, Product):
        parts = [found for part in outer.parts if (found := _exponent(part, zero)) is not None]
        return sum(parts, fmpq(0)) if len(parts) == len(outer.parts) else None
    if isinstance(outer, Power) and isinstance(outer.exponent, fmpq):
        base = _exponent(outer.base, zero)
        return None if base is None else base * outer.exponent
    return None


def with_split_powers(node: Expression, domain: PlaneDomain) -> Expression:
    """Takes the boundary curves out of powers and logarithms, as in sqrt(x y) = sqrt(x) sqrt(y)."""
    if isinstance(node, Power) and isinstance(node.base, Polynomial) and node.integer is None:
        return multiply(*(Power(part, node.exponent) for part in _sides_in(node.base.value, domain)))
    if isinstance(node, Call) and node.function == "log" and isinstance(node.argument, Polynomial):
        return add(*(Call("log", part) for part in _sides_in(node.argument.value, domain)))
    return with_children(node, (with_split_powers(part, domain) for part in children(node)))


def _sides_in(polynomial: fmpq_mpoly, domain: PlaneDomain) -> list[Polynomial]:
    """Factors, of which all but the last are boundary curves that are positive in the region."""
    sides = []
    for curve in domain.boundary:
        signs = {sign_of(curve(*point)) for point in domain.samples()}
        side = curve * min(signs)
        while len(signs) == 1 and polynomial and (division := divmod(polynomial, side))[1].is_zero():
            polynomial = division[0]
            sides.append(Polynomial(side))
    return [*sides, Polynomial(polynomial)]


def keeps_sign(outer: Expression) -> bool:
    """Whether its form shows that a real function does not change its sign."""
    if isinstance(outer, Product):
        return all(map(keeps_sign, outer.parts))
    if isinstance(outer, Polynomial):
        return bool(outer.value.is_constant())
    if isinstance(outer, Call):
        return outer.function == "exp"
    return isinstance(outer, Power) and (outer.integer or 0) % 2 == 0
