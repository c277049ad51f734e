"""Functions as trees over a few kinds of node, in the form that evaluation needs."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from flint import fmpq, fmpq_mpoly

from holorec.caching import cached_property
from holorec.numbers.polynomials import unit_and_factors

if TYPE_CHECKING:
    from holorec.holonomic.analytic.special import Special

Fraction = tuple[fmpq_mpoly, fmpq_mpoly]
# A power of a polynomial is multiplied out up to this degree.
LONGEST_EXPANSION = 200
_PARITIES = {"sin": -1, "cos": 1, "atan": -1}


class _Subexpression:
    @cached_property
    def varies(self) -> bool:
        return bool(leaves(cast("Expression", self)))

    @cached_property
    def enclosures(self) -> dict[int, Any]:
        """Of a constant, by precision."""
        return {}

    @cached_property
    def derived(self) -> dict[object, Any]:
        """Other forms of it, which those who find them keep here."""
        return {}


@dataclass(frozen=True)
class Polynomial(_Subexpression):
    value: fmpq_mpoly


@dataclass(frozen=True)
class Pi(_Subexpression):
    pass


@dataclass(frozen=True)
class Add(_Subexpression):
    parts: tuple["Expression", ...]


@dataclass(frozen=True)
class Mul(_Subexpression):
    parts: tuple["Expression", ...]


@dataclass(frozen=True)
class Pow(_Subexpression):
    base: "Expression"
    exponent: "fmpq | Expression"  # a constant

    @property
    def integer(self) -> int | None:
        return int(self.exponent) if isinstance(self.exponent, fmpq) and self.exponent.q == 1 else None


@dataclass(frozen=True)
class Apply(_Subexpression):
    function: "str | Special"  # exp, log, sin, cos or atan; gamma, of a constant; or a special function
    argument: "Expression"


Expression: TypeAlias = Polynomial | Pi | Add | Mul | Pow | Apply


def add(*parts: Expression) -> Expression:
    flat = [inner for part in parts for inner in (part.parts if isinstance(part, Add) else [part])]
    others: list[Expression] = [part for part in flat if not isinstance(part, Polynomial)]
    if len(others) < len(flat):
        total: Any = sum(part.value for part in flat if isinstance(part, Polynomial))
        if not others or not total.is_zero():
            others.append(Polynomial(total))
    return others[0] if len(others) == 1 else Add(tuple(others))


def multiply(*parts: Expression) -> Expression:
    flat = [inner for part in parts for inner in (part.parts if isinstance(part, Mul) else [part])]
    exponents = [part.argument for part in flat if isinstance(part, Apply) and part.function == "exp"]
    others: list[Expression] = [
        part
        for part in flat
        if not isinstance(part, Polynomial) and not (isinstance(part, Apply) and part.function == "exp")
    ]
    if exponents:
        others.append(Apply("exp", add(*exponents)))
    if polynomials := [part.value for part in flat if isinstance(part, Polynomial)]:
        total: Any = math.prod(polynomials)
        if total.is_zero():
            return Polynomial(total)
        for k, part in reversed(list(enumerate(others))):
            if isinstance(part, Pow) and isinstance(part.base, Polynomial) and (left := part.integer):
                while left < 0 and (division := divmod(total, part.base.value))[1].is_zero():
                    total, left = division[0], left + 1
                others[k : k + 1] = [Pow(part.base, fmpq(left))] if left else []
        if not others or not total.is_one():
            others.append(Polynomial(total))
    return others[0] if len(others) == 1 else Mul(tuple(others))


def integer_power(base: Expression, count: int) -> Expression:
    """For a count that is not 0. Denominators are split into their factors."""
    if isinstance(base, Polynomial):
        if count > 0:
            is_short = count == 1 or count * base.value.total_degree() <= LONGEST_EXPANSION
            return Polynomial(base.value**count) if is_short else Pow(base, fmpq(count))
        if base.value.is_zero():
            raise ZeroDivisionError
        unit, factors = unit_and_factors(base.value)
        powers = [Pow(Polynomial(factor), fmpq(count * int(power))) for factor, power in factors]
        return multiply(Polynomial(base.value.context().constant(unit**count)), *powers)
    if isinstance(base, Mul):
        return multiply(*(integer_power(part, count) for part in base.parts))
    if isinstance(base, Pow) and isinstance(base.exponent, fmpq) and (base.exponent * count).q == 1:
        return integer_power(base.base, int(base.exponent * count))
    return base if count == 1 else Pow(base, fmpq(count))


def children(node: Expression) -> tuple[Expression, ...]:
    """The parts that may depend on the variables."""
    if isinstance(node, Add | Mul):
        return node.parts
    if isinstance(node, Pow):
        return (node.base,)
    return (node.argument,) if isinstance(node, Apply) else ()


def with_children(node: Expression, parts: Iterable[Expression]) -> Expression:
    if isinstance(node, Add | Mul):
        return type(node)(tuple(parts))
    if isinstance(node, Pow):
        return Pow(next(iter(parts)), node.exponent)
    return Apply(node.function, next(iter(parts))) if isinstance(node, Apply) else node


def walk(node: Expression) -> Iterator[Expression]:
    yield node
    for child in children(node):
        yield from walk(child)


def leaves(node: Expression) -> list[fmpq_mpoly]:
    """The polynomials in it that are not constant."""
    return [
        part.value for part in walk(node) if isinstance(part, Polynomial) and not part.value.is_constant()
    ]


def is_zero(node: Expression) -> bool:
    return isinstance(node, Polynomial) and node.value.is_zero()


def substituted(node: Expression, image: Callable[[fmpq_mpoly], fmpq_mpoly]) -> Expression:
    if isinstance(node, Polynomial):
        return Polynomial(image(node.value))
    return with_children(node, [substituted(child, image) for child in children(node)])


def fraction(node: Expression) -> Fraction | None:
    """The numerator and denominator of a rational function."""
    if isinstance(node, Polynomial):
        return node.value, node.value**0
    if isinstance(node, Pow) and (count := node.integer) and (base := fraction(node.base)):
        return (base[0] ** count, base[1] ** count) if count > 0 else (base[1] ** -count, base[0] ** -count)
    if not isinstance(node, Add | Mul):
        return None
    parts = [found for part in node.parts if (found := fraction(part))]
    return joined_fractions(node, parts) if len(parts) == len(node.parts) else None


def joined_fractions(node: Expression, parts: Iterable[Fraction]) -> Fraction:
    """That of a sum or a product, from those of its parts."""
    (top, bottom), *others = parts
    for above, below in others:
        top, bottom = (
            top * below + above * bottom if isinstance(node, Add) else top * above,
            bottom * below,
        )
    return top, bottom


def scaled_key(node: Expression) -> tuple[fmpq, str]:
    """Each function is its number times a function that depends only on its text."""
    if isinstance(node, Polynomial):
        scale = node.value.leading_coefficient()
        return scale, f"<{node.value / scale if scale else 0}>"
    if isinstance(node, Mul):
        pairs = [scaled_key(part) for part in node.parts]
        texts = sorted(text for _, text in pairs if text != "<1>")
        return math.prod(scale for scale, _ in pairs), texts[0] if len(texts) == 1 else f"({'*'.join(texts)})"
    if isinstance(node, Add):
        pairs = sorted((scaled_key(part) for part in node.parts), key=lambda pair: pair[1])
        return pairs[0][0], f"({'+'.join(f'{scale / pairs[0][0]}{text}' for scale, text in pairs)})"
    if isinstance(node, Pi):
        return fmpq(1), "pi"
    scale, text = scaled_key(children(node)[0])
    if isinstance(node, Pow):
        if node.integer:
            return scale**node.integer, f"^{node.integer}[{text}]"
        name, parity = (
            f"^{node.exponent if isinstance(node.exponent, fmpq) else scaled_key(node.exponent)}",
            0,
        )
    elif isinstance(node.function, str):
        name, parity = node.function, _PARITIES.get(node.function, 0)
    else:
        name, parity = node.function.name, node.function.parity
    return fmpq(parity if parity and scale < 0 else 1), f"{name}[{abs(scale) if parity else scale}{text}]"
