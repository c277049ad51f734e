"""Densities: a constant times a polynomial times the exponential of a polynomial."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flint import arb, fmpq, fmpq_mpoly

from holorec import limits, syntax
from holorec.errors import InputError, LimitError
from holorec.numbers.polynomials import ring_of, total_degree
from holorec.precision import working_precision
from holorec.syntax.tree import with_children

# Most densities have no irrational constant, so what reads one is loaded only for it.
if TYPE_CHECKING:
    from holorec.holonomic.analytic.expressions import Expression

_SIGN_BITS = (64, 512, 4096)


class _OtherKind(Exception):
    """The density is no polynomial times the exponential of a polynomial."""


@dataclass(frozen=True)
class Density:
    """factor * exp(exponent), times positive constants that are not known to be rational, with powers."""

    factor: fmpq_mpoly
    exponent: fmpq_mpoly
    constants: tuple[tuple["Expression", int], ...] = ()

    def __add__(self, other: "Density") -> "Density":
        if self.factor.is_zero() or other.factor.is_zero():
            return other if self.factor.is_zero() else self
        if self.exponent != other.exponent or _joined(self.constants, other.constants, -1):
            raise _OtherKind
        return Density(self.factor + other.factor, self.exponent, self.constants)

    def __neg__(self) -> "Density":
        return Density(-self.factor, self.exponent, self.constants)

    def __mul__(self, other: "Density") -> "Density":
        constants = _joined(self.constants, other.constants, 1)
        return Density(self.factor * other.factor, self.exponent + other.exponent, constants)

    def __pow__(self, power: int) -> "Density":
        return Density(self.factor**power, self.exponent * power, _joined((), self.constants, power))

    def __truediv__(self, other: "Density") -> "Density":
        if other.factor.is_zero():
            raise InputError("division by zero in a density")
        quotient, remainder = divmod(self.factor, other.factor)
        if not remainder.is_zero():
            raise _OtherKind
        return Density(quotient, self.exponent - other.exponent, _joined(self.constants, other.constants, -1))

    def constant(self, bits: int) -> arb:
        """The product of the constants, to this relative accuracy."""
        precision = bits + 16
        while precision <= limits.MAX_WORKING_BITS:
            with working_precision(precision):
                product = arb(1)
                for part, power in self.constants:
                    product *= _value_of(part) ** power
            if product.rel_accuracy_bits() >= bits:
                return product
            precision *= 2
        raise LimitError("the constant factor of the density cancels too much to be evaluated; simplify it")


def _joined(
    first: Sequence[tuple["Expression", int]], second: Sequence[tuple["Expression", int]], times: int
) -> tuple[tuple["Expression", int], ...]:
    """The first constants times a power of the second."""
    parts, powers = [part for part, _ in first], [power for _, power in first]
    for part, power in second:
        if part in parts:
            powers[parts.index(part)] += times * power
        else:
            parts.append(part)
            powers.append(times * power)
    return tuple((part, power) for part, power in zip(parts, powers, strict=True) if power)


def read_density(tree: syntax.Node, variables: Sequence[str]) -> Density | None:
    """None for a density of another kind."""
    tree = syntax.read_products(tree, variables)
    _check_parts(tree)
    try:
        density = _DensityReader(variables).read(tree)
    except _OtherKind:
        return None
    degree = max(total_degree(density.factor), total_degree(density.exponent))
    if degree > limits.MAX_DENSITY_DEGREE:
        message = f"the density has a polynomial of degree {degree}; the limit is {limits.MAX_DENSITY_DEGREE}"
        raise syntax.error_at(tree, message, LimitError)
    return Density(density.factor, density.factor) if density.factor.is_zero() else density


class _DensityReader:
    def __init__(self, variables: Sequence[str]) -> None:
        self._variables, self._ring = variables, ring_of(len(variables))
        self._zero = zero = self._ring.constant(0)
        self._densities: syntax.Semantics[Density] = syntax.Semantics(
            "a density",
            lambda number: Density(self._ring.constant(number), zero),
            {name: Density(x, zero) for name, x in zip(variables, self._ring.gens(), strict=True)},
            power=operator.pow,
            divide=operator.truediv,
            call=self._call,
        )

    def read(self, tree: syntax.Node) -> Density:
        return syntax.fold(self._marked(tree), self._densities)

    def _marked(self, node: syntax.Node) -> syntax.Node:
        """With each constant that is not plainly rational inside a call that has no name."""
        if isinstance(node, syntax.Number | syntax.Name):
            return node
        if not syntax.names(node):
            return node if self._is_plain(node) else syntax.Call("", (node,), place=node.place)
        if isinstance(node, syntax.Call) and node.function == "exp":
            return node
        if isinstance(node, syntax.Call) or syntax.is_condition(node) or _is_root(node):
            raise _OtherKind
        return with_children(node, tuple(map(self._marked, syntax.children(node))))

    def _is_plain(self, constant: syntax.Node) -> bool:
        """Whether it is a rational times the exponential of a rational."""
        for node in syntax.walk(constant):
            is_function = isinstance(node, syntax.Call) and node.function != "exp"
            if is_function or node == syntax.Constant("pi") or _is_root(node):
                return False
        try:
            return not syntax.fold(constant, self._densities).constants
        except _OtherKind:
            return False

    def _call(self, call: syntax.Call) -> Density:
        argument = call.arguments[0]
        if not call.function:
            return self._constant(argument)
        density = Density(self._ring.constant(1), self._zero)
        terms = argument.terms if isinstance(argument, syntax.Sum) else (argument,)
        varying = []
        for term in terms:
            if syntax.names(term) or self._is_plain(term):
                varying.append(term)
            else:
                density *= self._constant(syntax.Call("exp", (term,), place=call.place))
        rest = self.read(syntax.Sum((*varying, syntax.Number(fmpq(0)))))
        if not rest.exponent.is_zero() or rest.constants:
            raise _OtherKind
        return Density(density.factor, rest.factor, density.constants)

    def _constant(self, node: syntax.Node) -> Density:
        """Whatever is wrong with it, or may be 0, is left to the reader of holonomic densities."""
        from holorec.holonomic.analytic import expressions
        from holorec.holonomic.analytic.reading import ExpressionReader

        try:
            value = ExpressionReader(self._variables, "a density").read(node)
        except InputError:
            raise _OtherKind from None
        density = Density(self._ring.constant(1), self._zero)
        for part in value.parts if isinstance(value, expressions.Multiplication) else [value]:
            if isinstance(part, expressions.Polynomial):
                density *= Density(part.value, self._zero)
                continue
            sign = self._ring.constant(_sign_of(part))
            density *= Density(
                sign, self._zero, ((expressions.multiply(expressions.Polynomial(sign), part), 1),)
            )
        return density


def _value_of(constant: "Expression") -> arb:
    from holorec.holonomic.analytic import values

    return values.constant(constant)


def _sign_of(constant: "Expression") -> int:
    for bits in _SIGN_BITS:
        with working_precision(bits):
            ball = _value_of(constant)
        if ball > 0 or ball < 0:
            return 1 if ball > 0 else -1
    raise _OtherKind


def _check_parts(tree: syntax.Node) -> None:
    """Refuses what no density may have."""
    for node in syntax.walk(tree):
        if isinstance(node, syntax.Call):
            syntax.check_call(node, "a density")
        elif isinstance(node, syntax.Power) and node.base == syntax.Name("e") and syntax.names(node.exponent):
            raise syntax.error_at(node, "e is an ordinary variable; write exp(...) for the exponential")


def _is_root(node: syntax.Node) -> bool:
    """Whether it is a power whose exponent is not plainly a whole number."""
    try:
        return isinstance(node, syntax.Power) and syntax.to_constant(node.exponent).q != 1
    except InputError:
        return True
