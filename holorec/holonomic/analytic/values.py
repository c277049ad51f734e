"""Real values of an expression."""

import math
from collections.abc import Callable, Sequence

from flint import arb, ctx, fmpq, fmpq_mpoly

from holorec.holonomic.analytic.expressions import Add, Apply, Expression, Pi, Polynomial, Pow


class NotAnalytic(Exception):
    """No bound was found. A smaller disc may have one."""


class NotReal(NotAnalytic):
    """A root or a logarithm of a negative number."""


def values(node: Expression, leaf: Callable[[fmpq_mpoly], list[arb]], count: int) -> list[arb]:
    """At `count` points, where `leaf` evaluates the polynomials. A ball may be infinite."""
    if isinstance(node, Polynomial):
        return (
            [arb(node.value.leading_coefficient())] * count if node.value.is_constant() else leaf(node.value)
        )
    if count > 1 and not node.varies:
        return [constant(node)] * count
    if isinstance(node, Pi):
        return [arb.pi()] * count
    if isinstance(node, Pow):
        exponent = node.exponent if isinstance(node.exponent, fmpq) else constant(node.exponent)
        return _powers(values(node.base, leaf, count), exponent)
    if isinstance(node, Apply):
        arguments = values(node.argument, leaf, count)
        if node.function == "log" and any(argument < 0 for argument in arguments):
            raise NotReal
        function = getattr(arb, node.function) if isinstance(node.function, str) else node.function.value
        return list(map(function, arguments))
    columns = zip(*(values(part, leaf, count) for part in node.parts), strict=True)
    return list(map(sum if isinstance(node, Add) else math.prod, columns))


def value_at(node: Expression, point: Sequence[arb]) -> arb:
    def leaf(polynomial: fmpq_mpoly) -> list[arb]:
        # A power of a ball around 0 must be a product.
        terms = (
            math.prod(
                (real_power(x, fmpq(k)) for x, k in zip(point, powers, strict=True) if k), start=arb(number)
            )
            for powers, number in polynomial.terms()
        )
        return [sum(terms, arb(0))]

    return values(node, leaf, 1)[0]


def constant(node: Expression) -> arb:
    if ctx.prec not in node.enclosures:
        node.enclosures[ctx.prec] = value_at(node, ())
    return node.enclosures[ctx.prec]


def _powers(bases: list[arb], exponent: fmpq | arb) -> list[arb]:
    zero = arb(0)
    if len(bases) == 1 or not all(map(zero.__lt__, bases)):
        return [real_power(base, exponent) for base in bases]
    if isinstance(exponent, fmpq) and exponent.q == 2:
        bases, exponent = list(map(arb.sqrt if exponent > 0 else arb.rsqrt, bases)), abs(2 * exponent)
    ball = arb(exponent)
    return bases if ball == 1 else [base**ball for base in bases]


def real_power(base: arb, exponent: fmpq | arb) -> arb:
    if isinstance(exponent, fmpq) and exponent.q == 1:
        count = int(exponent)
        if count == 1:  # FLINT has no first power of a ball whose midpoint is 0
            return base
        return arb(0, base.abs_upper() ** count) if count > 1 and base.contains(0) else base**count
    if base < 0:
        raise NotReal
    if base.contains(0) and exponent > 0:
        return arb(0, base.abs_upper() ** arb(exponent)) if not base.is_zero() else base
    if isinstance(exponent, fmpq) and exponent.q == 2:
        return base.sqrt() ** int(exponent.p)
    return base ** arb(exponent)
