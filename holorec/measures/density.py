"""Densities: a polynomial times the exponential of a polynomial."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq_mpoly

from holorec import limits, syntax
from holorec.errors import InputError, LimitError
from holorec.measures.polynomials import ring_of, total_degree


class _OtherKind(Exception):
    """The density is no polynomial times the exponential of a polynomial."""


@dataclass(frozen=True)
class Density:
    """factor * exp(exponent)."""

    factor: fmpq_mpoly
    exponent: fmpq_mpoly

    def __add__(self, other: "Density") -> "Density":
        if self.factor.is_zero() or other.factor.is_zero():
            return other if self.factor.is_zero() else self
        if self.exponent != other.exponent:
            raise _OtherKind
        return Density(self.factor + other.factor, self.exponent)

    def __neg__(self) -> "Density":
        return Density(-self.factor, self.exponent)

    def __mul__(self, other: "Density") -> "Density":
        return Density(self.factor * other.factor, self.exponent + other.exponent)

    def __pow__(self, power: int) -> "Density":
        return Density(self.factor**power, self.exponent * power)

    def __truediv__(self, other: "Density") -> "Density":
        if other.factor.is_zero():
            raise InputError("division by zero in a density")
        quotient, remainder = divmod(self.factor, other.factor)
        if not remainder.is_zero():
            raise _OtherKind
        return Density(quotient, self.exponent - other.exponent)


def read_density(tree: syntax.Node, variables: Sequence[str]) -> Density | None:
    """None for a density of another kind."""
    ring = ring_of(len(variables))
    zero, one = ring.constant(0), ring.constant(1)
    tree = syntax.read_products(tree, variables)
    if not _has_only_exponentials(tree):
        return None

    def exponential(call: syntax.Call) -> Density:
        argument = syntax.fold(call.arguments[0], densities)
        if not argument.exponent.is_zero():
            raise _OtherKind
        return Density(one, argument.factor)

    densities: syntax.Ring[Density] = syntax.Ring(
        "a density",
        lambda number: Density(ring.constant(number), zero),
        {name: Density(variable, zero) for name, variable in zip(variables, ring.gens(), strict=True)},
        power=operator.pow,
        divide=operator.truediv,
        call=exponential,
    )
    try:
        density = syntax.fold(tree, densities)
    except _OtherKind:
        return None
    degree = max(total_degree(density.factor), total_degree(density.exponent))
    if degree > limits.MAX_DENSITY_DEGREE:
        message = f"the density has a polynomial of degree {degree}; the limit is {limits.MAX_DENSITY_DEGREE}"
        raise syntax.error_at(tree, message, LimitError)
    return Density(zero, zero) if density.factor.is_zero() else density


def _has_only_exponentials(tree: syntax.Node) -> bool:
    """Whether exp is its only function, and all its powers are whole. It refuses what no density may have."""
    found = True
    for node in syntax.walk(tree):
        if isinstance(node, syntax.Call):
            syntax.check_call(node, "a density")
            found &= node.function == "exp"
        elif isinstance(node, syntax.Power):
            if node.base == syntax.Name("e") and syntax.names(node.exponent):
                raise syntax.error_at(node, "e is an ordinary variable; write exp(...) for the exponential")
            found &= _is_whole(node.exponent)
        found &= node != syntax.Constant("pi")
    return found


def _is_whole(exponent: syntax.Node) -> bool:
    try:
        return bool(syntax.to_constant(exponent).q == 1)
    except InputError:
        return False
