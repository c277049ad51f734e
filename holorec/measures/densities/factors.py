"""A density of several variables as sums of products of factors F(q), where q is a polynomial."""

import itertools
import math
from typing import NamedTuple

from flint import arb, arb_poly, ctx, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from holorec.holonomic.analytic import germs
from holorec.holonomic.analytic.expressions import (
    Add,
    Apply,
    Expression,
    Mul,
    Polynomial,
    Pow,
    add,
    children,
    leaves,
    multiply,
    scaled_key,
    substituted,
    walk,
    with_children,
)
from holorec.holonomic.analytic.models import USUAL_ORDER, Model, model_of, recentred_model
from holorec.holonomic.analytic.special import Special
from holorec.holonomic.analytic.values import NotAnalytic, constant, value_at
from holorec.holonomic.analytic.zeros import critical_polynomials
from holorec.numbers.polynomials import monic, ring_of, total_degree, univariate
from holorec.precision import log2_size, working_precision

# A density with more products than this is integrated directly.
_MOST_TERMS = 64


class Factor(NamedTuple):
    outer: Expression  # in one variable
    inner: fmpq_mpoly  # monic, and without a constant term


class SeparatedTerm(NamedTuple):
    constants: list[Expression]
    polynomial: fmpq_mpoly
    factors: list[Factor]

    def constant(self) -> arb:
        """The product of the constants, at the current precision."""
        return math.prod(map(constant, self.constants), start=arb(1))


def without_constant(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    return polynomial - polynomial[(0,) * len(polynomial.degrees())]


def _in_powers_of(polynomial: fmpq_mpoly, inner: fmpq_mpoly) -> fmpq_mpoly | None:
    ring = ring_of(1)
    total, power = ring.constant(0), ring.constant(1)
    while not polynomial.is_zero():
        polynomial, remainder = divmod(polynomial, inner)
        if not remainder.is_constant():
            return None
        total, power = total + power * remainder.leading_coefficient(), power * ring.gen(0)
    return total


def as_factor(node: Expression, inner: fmpq_mpoly | None = None) -> Factor | None:
    """For a function that is not constant. By default its simplest polynomial is the inner one."""
    parts = leaves(node)
    if inner is None:
        simplest = min(parts, key=total_degree)
        axes = [
            axis for axis in range(len(simplest.degrees())) if any(part.degrees()[axis] for part in parts)
        ]
        inner = simplest.context().gen(axes[0]) if len(axes) == 1 else monic(without_constant(simplest))
    if any(_in_powers_of(part, inner) is None for part in parts):
        return None
    return Factor(substituted(node, lambda part: _in_powers_of(part, inner)), inner)


def separated(node: Expression, ring: fmpq_mpoly_ctx) -> list[SeparatedTerm] | None:
    one = ring.constant(1)
    if isinstance(node, Polynomial):
        return [SeparatedTerm([], node.value, [])]
    if not node.varies:
        return [SeparatedTerm([node], one, [])]
    if factor := as_factor(node):
        return [SeparatedTerm([], one, [factor])]
    if isinstance(node, Pow) and 0 < (count := node.integer or 0) <= _MOST_TERMS:
        node = Mul((node.base,) * count)
    if isinstance(node, Apply):
        node = _by_addition_theorem(node, ring)
    if not isinstance(node, Add | Mul):
        return None
    parts = [terms for part in node.parts if (terms := separated(part, ring))]
    count = (sum if isinstance(node, Add) else math.prod)(map(len, parts))
    if len(parts) < len(node.parts) or count > _MOST_TERMS:
        return None
    if isinstance(node, Add):
        return [term for terms in parts for term in terms]
    return [_product(choice) for choice in itertools.product(*parts)]


def _by_addition_theorem(call: Apply, ring: fmpq_mpoly_ctx) -> Expression:
    """It separates the terms of an argument that is no polynomial over Q, as in sin(pi x + y)."""
    argument = call.argument
    if isinstance(argument, Mul):
        *others, last = sorted(argument.parts, key=lambda part: isinstance(part, Add))
        if isinstance(last, Add):
            argument = Add(tuple(multiply(part, *others) for part in last.parts))
    if not isinstance(argument, Add) or call.function not in ("exp", "sin", "cos"):
        return call
    first, rest = argument.parts[0], add(*argument.parts[1:])
    if call.function == "exp":
        return Mul((Apply("exp", first), Apply("exp", rest)))
    other, sign = ("cos", 1) if call.function == "sin" else ("sin", -1)
    turned = Polynomial(ring.constant(sign)), Apply(other, first), Apply("sin", rest)
    return Add((Mul((Apply(call.function, first), Apply("cos", rest))), Mul(turned)))


def _product(terms: tuple[SeparatedTerm, ...]) -> SeparatedTerm:
    factors: list[Factor] = []
    for outer, inner in (factor for term in terms for factor in term.factors):
        alike = [factor.outer for factor in factors if factor.inner == inner]
        factors = [factor for factor in factors if factor.inner != inner]
        factors.append(Factor(multiply(outer, *alike), inner))
    polynomial = math.prod(term.polynomial for term in terms)
    return SeparatedTerm([constant for term in terms for constant in term.constants], polynomial, factors)


def outer_model(outer: Expression, centre: arb, radius: arb, count: int, order: int) -> Model:
    def leaf(polynomial: fmpq_mpoly) -> Model:
        return Model.of(
            arb_poly(univariate(polynomial, 0))(arb_poly([centre, radius])).coeffs(), count, order
        )

    return model_of(outer, leaf, count, order)


class _Removable(Special):
    """A function of t that is analytic at `point` although its parts are not, such as sin(t) / t.

    `local` is the function at point + s^stride. With a stride of 2 it is even in s.
    """

    def __init__(self, outer: Expression, point: fmpq, local: Expression, stride: int) -> None:
        self.name, self._outer, self._point = str(scaled_key(outer)), outer, point
        self._local, self._stride = local, stride
        self._models: dict[tuple[int, int], Model] = {}  # by precision and log2 of the radius

    def around(self, radius: arb, count: int) -> Model:
        """The model at point + radius * t, for a radius that is a power of 2^stride."""
        step, order = radius.root(self._stride), 3 * USUAL_ORDER
        count = self._stride * count + order

        def leaf(polynomial: fmpq_mpoly) -> germs.GermTerm:
            values = arb_poly(univariate(polynomial, 0))(arb_poly([0, step])).coeffs()
            power = next(k for k, value in enumerate(values) if not value.is_zero())
            return germs.GermTerm(fmpq(power), 0, Model.of(values[power:], count, order))

        term = germs.leading_term(germs.Expander(leaf, count, order).germ(self._local))
        if term.poles or not isinstance(term.power, fmpq) or term.power < 0 or term.power.q != 1:
            raise germs.Undecided
        model = term.model.raised(int(term.power))
        return Model(
            model.series[:: self._stride], (model.order + self._stride - 1) // self._stride, model.tail
        )

    def _recentred(self, offset: arb, radius: arb, count: int, order: int) -> Model:
        reach = max(log2_size(abs(offset) + radius), -24)
        if reach == math.inf:
            raise NotAnalytic
        # A wider disc needs fewer terms, but the function may be far larger on it.
        level = self._stride * math.ceil((reach + (1 if reach > -2 else 2)) / self._stride)
        wide, terms = arb((1, level)), ctx.prec // (1 if level >= 0 else 2) + order
        model = self._models.get((ctx.prec, level))
        if model is None or len(model.series) < terms:
            model = self._models[ctx.prec, level] = self.around(wide, terms)
        return recentred_model(model, offset / wide, radius / wide, count, order)

    def value(self, z: arb) -> arb:
        offset = z - self._point
        if offset > 2.0**-30 or (self._stride == 1 and offset < -(2.0**-30)):
            with working_precision(ctx.prec + 64):
                return value_at(self._outer, [z])
        return self._recentred(offset, arb(0), 1, 1).series[0]

    def model(self, centre: arb, radius: arb, count: int, order: int) -> Model:
        offset = centre - self._point
        if offset > 2 * radius or (self._stride == 1 and offset < -2 * radius):
            return outer_model(self._outer, centre, radius, count, order)
        return self._recentred(offset, radius, count, order)


def _without_roots(node: Expression) -> Expression:
    """With s in place of each square root of s^2."""
    if isinstance(node, Pow) and isinstance(node.exponent, fmpq) and node.exponent.q == 2:
        base = node.base
        if isinstance(base, Polynomial) and base.value.monoms() == [(2,)] and base.value(1) > 0:
            ring = base.value.context()
            scale = Pow(Polynomial(ring.constant(base.value(1))), node.exponent)
            return Mul((scale, Pow(Polynomial(ring.gen(0)), fmpq(node.exponent.p))))
    return with_children(node, map(_without_roots, children(node)))


def _removable(outer: Expression, point: fmpq) -> _Removable | None:
    s = ring_of(1).gen(0)
    for stride in (1, 2):
        local = substituted(outer, lambda polynomial: polynomial.compose(point + s**stride))  # noqa: B023
        local = _without_roots(local) if stride == 2 else local
        if stride == 2 and scaled_key(local) != scaled_key(substituted(local, lambda p: p.compose(-s))):
            continue
        function, tiny = _Removable(outer, point, local, stride), arb(4) ** -32
        try:
            with working_precision(256):
                # Only a quotient of analytic functions has the same series on both sides.
                for part in walk(local):
                    if isinstance(part, Apply) or (isinstance(part, Pow) and part.integer is None):
                        outer_model(part, arb(0), tiny, USUAL_ORDER, USUAL_ORDER)
                function.around(tiny, USUAL_ORDER)
        except (NotAnalytic, germs.Undecided, germs.Ramified, germs.TooShort):
            continue
        return function
    return None


def _wrapped(factor: Factor) -> Expression | None:
    """The factor with its removable singularities removed, if it has one."""
    outer = factor.outer
    if all(isinstance(part, Polynomial | Pow | Mul) for part in walk(outer)):
        return None
    product = math.prod((univariate(p, 0) for p in critical_polynomials(outer)), start=fmpq_poly([1]))
    powers = [part for part in walk(outer) if isinstance(part, Pow)]
    for point, _ in product.roots():
        # Special functions have bounds of their own where only their equations are singular.
        if all(zero(point) for part in powers for zero in critical_polynomials(part)):
            continue
        if found := _removable(outer, point):
            found.singular_factors = [part for part, _ in product.factor()[1] if part(point)]
            found.definition = substituted(outer, lambda polynomial: polynomial.compose(factor.inner))
            return Apply(found, Polynomial(factor.inner))
    return None


def regularised(node: Expression) -> Expression:
    """The same function, in a form that has bounds where a quotient such as sin(x - y) / (x - y) is 0/0."""
    if not critical_polynomials(node):
        return node
    if (factor := as_factor(node)) and (wrapped := _wrapped(factor)):
        return wrapped
    if isinstance(node, Mul):
        for argument in (
            leaf for part in node.parts if not isinstance(part, Polynomial) for leaf in leaves(part)
        ):
            whole = _over(node, argument)
            parts = whole.parts if isinstance(whole, Mul) else (whole,)
            inner = monic(without_constant(argument))
            chosen = [part for part in parts if part.varies and as_factor(part, inner)]
            if chosen and (factor := as_factor(multiply(*chosen), inner)) and (wrapped := _wrapped(factor)):
                others = [part for part in parts if not any(part is taken for taken in chosen)]
                return multiply(wrapped, regularised(multiply(*others))) if others else wrapped
    return with_children(node, map(regularised, children(node)))


def _over(node: Expression, polynomial: fmpq_mpoly) -> Expression:
    """A product with the polynomial in place of each denominator that divides it."""
    for part in children(node) if isinstance(node, Mul) else ():
        if (
            isinstance(part, Pow)
            and isinstance(part.base, Polynomial)
            and (count := -(part.integer or 0)) > 0
        ):
            rest, remainder = divmod(polynomial, part.base.value)
            if remainder.is_zero() and not rest.is_constant():
                others = [other for other in children(node) if other is not part]
                whole = Pow(Polynomial(polynomial), fmpq(-count))
                return _over(multiply(*others, whole, Polynomial(rest**count)), polynomial)
    return node
