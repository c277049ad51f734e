"""Where a function may be 0 or singular, as far as its form tells."""

import math
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from holorec.holonomic.analytic.expressions import (
    Add,
    Apply,
    Expression,
    Mul,
    Pi,
    Polynomial,
    Pow,
    add,
    children,
    fraction,
    joined_fractions,
    leaves,
    multiply,
    scaled_key,
    walk,
)
from holorec.numbers.polynomials import resultant

# Of the roots in one sum, all together.
_HIGHEST_DEGREE = 32


class Rationalised(NamedTuple):
    """The numerator is the product of a function's conjugates, so its zeros are exact."""

    numerator: fmpq_mpoly
    denominator: Expression


class _Radicals:
    """Polynomials in the variables and in roots. Each root is scaled so that its power is a polynomial."""

    def __init__(self, ring: fmpq_mpoly_ctx, powers: list[Pow]) -> None:
        self._base, self._count = ring, len(powers)
        # Later roots come first, so that dividing by a relation lowers the power of its own root.
        self._ring = fmpq_mpoly_ctx.get(("r", 1 + self._count + ring.nvars()), "lex")
        self._quotients: dict[str, tuple[fmpq_mpoly, fmpq_mpoly]] = {}
        self._roots: list[tuple[int, fmpq_mpoly, Expression]] = []
        for power in powers:
            order, root = _order(power), self._ring.gen(self._count - len(self._roots))
            top, bottom = self.quotient(power.base)
            value = multiply(Pow(power.base, fmpq(1, order)), self.expression(bottom))
            self._quotients[_key(power)] = root, bottom
            self._roots.append((order, root**order - top * bottom ** (order - 1), value))

    def quotient(self, node: Expression) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        if isinstance(node, Polynomial):
            image = node.value.compose(*self._ring.gens()[1 + self._count :], ctx=self._ring)
            return image, self._ring.constant(1)
        if isinstance(node, Pow):
            assert isinstance(node.exponent, fmpq)
            top, bottom = self.quotient(node.base) if node.integer else self._quotients[_key(node)]
            count = int(node.exponent.p)
            return (top**count, bottom**count) if count > 0 else (bottom**-count, top**-count)
        return joined_fractions(node, map(self.quotient, children(node)))

    def _reduced(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        for _, relation, _ in reversed(self._roots):
            polynomial %= relation
        return polynomial

    def expression(self, polynomial: fmpq_mpoly) -> Expression:
        groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
        for powers, value in self._reduced(polynomial).terms():
            groups.setdefault(powers[self._count : 0 : -1], {})[powers[1 + self._count :]] = value
        parts = [
            multiply(
                Polynomial(self._base.from_dict(terms)),
                *(
                    root
                    for (_, _, root), count in zip(self._roots, powers, strict=False)
                    for _ in range(count)
                ),
            )
            for powers, terms in groups.items()
        ]
        return add(Polynomial(self._base.constant(0)), *parts)

    def rationalised(self, node: Expression) -> Rationalised | None:
        top, bottom = map(self._reduced, self.quotient(node))
        unit, *others = self._ring.gens()
        for position, (order, _, _) in enumerate(reversed(self._roots)):
            if top.degrees()[1 + position] > 0:
                turned = top.compose(unit, *(x * unit if k == position else x for k, x in enumerate(others)))
                conjugates = self._reduced(resultant((unit**order - 1) / (unit - 1), turned, 0))
                top, bottom = self._reduced(top * conjugates), bottom * conjugates
        numerator = self.expression(top)
        assert isinstance(numerator, Polynomial)
        return Rationalised(numerator.value, self.expression(bottom)) if top else None


def _order(power: Pow) -> int:
    assert isinstance(power.exponent, fmpq)
    return int(power.exponent.q)


def _key(power: Pow) -> str:
    return f"{scaled_key(power.base)} {_order(power)}"


def _evident_sign(node: Expression) -> int:
    if isinstance(node, Polynomial):
        return 0 if node.varies else 1 if node.value.leading_coefficient() > 0 else -1
    if isinstance(node, Add):
        return int(sum(map(_evident_sign, node.parts)) / len(node.parts))
    if isinstance(node, Mul):
        return math.prod(map(_evident_sign, node.parts))
    return int(isinstance(node, Pow) and (node.integer or 0) % 2 == 0)


def rationalised(node: Expression) -> Rationalised | None:
    """For a sum with roots in it, such as x - sqrt(2) or 1 - sqrt(x^2 + y^2), whose terms can cancel."""
    if "rationalised" not in node.derived:
        node.derived["rationalised"] = _rationalised(node) if isinstance(node, Add) and node.varies else None
    found: Rationalised | None = node.derived["rationalised"]
    return found


def _rationalised(node: Add) -> Rationalised | None:
    parts = list(walk(node))
    powers = [part for part in parts if isinstance(part, Pow) and part.integer is None]
    if any(isinstance(part, Apply | Pi) for part in parts) or not all(
        isinstance(p.exponent, fmpq) for p in powers
    ):
        return None
    # A root must follow all that are inside it.
    powers = list({_key(power): power for power in reversed(powers)}.values())
    if not 1 < math.prod(map(_order, powers)) <= _HIGHEST_DEGREE:
        return None
    if _evident_sign(node):
        return None
    return _Radicals(leaves(node)[0].context(), powers).rationalised(node)


def zeros_of(node: Expression) -> list[fmpq_mpoly]:
    """Polynomials that show where a function is 0."""
    if found := fraction(node) or rationalised(node):
        return [found[0]]
    return [zero for part in children(node) for zero in zeros_of(part)] * isinstance(node, Mul | Pow)


def has_known_zeros(node: Expression) -> bool:
    """Whether it changes its sign only where its `zeros_of` or its critical polynomials are 0."""
    if isinstance(node, Mul | Pow):
        return all(map(has_known_zeros, children(node)))
    if isinstance(node, Apply) and node.function == "exp":
        return True
    return bool(not node.varies or _evident_sign(node) or fraction(node) or rationalised(node))


def critical_polynomials(node: Expression) -> list[fmpq_mpoly]:
    """Polynomials at whose zeros a part of the function may be singular. There can be other such places."""
    found = []
    for part in walk(node):
        if isinstance(part, Pow) and (part.integer or -1) < 0:
            found += zeros_of(part.base)
        elif isinstance(part, Apply) and part.function == "log":
            found += zeros_of(part.argument)
        elif isinstance(part, Apply) and not isinstance(part.function, str) and part.varies:
            quotient, ring = fraction(part.argument), leaves(part)[0].context()
            for factor in part.function.singular_factors:
                if quotient is not None:
                    top, bottom, degree = *quotient, factor.degree()
                    found.append(
                        sum(c * top**k * bottom ** (degree - k) for k, c in enumerate(factor.coeffs()))
                    )
                elif factor.degree() == 1:
                    found += zeros_of(add(part.argument, Polynomial(ring.constant(factor[0] / factor[1]))))
    return [polynomial for polynomial in found if not polynomial.is_constant()]
