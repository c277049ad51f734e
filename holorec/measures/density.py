"""Densities: a polynomial times the exponential of a polynomial."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq_mpoly

from holorec import limits, syntax
from holorec.errors import InputError, LimitError, UnsupportedError
from holorec.measures.polynomials import ring_of, total_degree
from holorec.measures.region import read_polynomial

_SUPPORTED = "a density must be a polynomial times exp(a polynomial); other densities are not supported yet"


@dataclass(frozen=True)
class Density:
    """factor * exp(exponent)."""

    factor: fmpq_mpoly
    exponent: fmpq_mpoly

    def __add__(self, other: "Density") -> "Density":
        if self.factor.is_zero() or other.factor.is_zero():
            return other if self.factor.is_zero() else self
        if self.exponent != other.exponent:
            raise UnsupportedError(f"this is a sum of different exponentials, but {_SUPPORTED}")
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
            raise UnsupportedError(f"this is a rational function, but {_SUPPORTED}")
        return Density(quotient, self.exponent - other.exponent)


def read_density(tree: syntax.Node, variables: Sequence[str]) -> Density:
    ring = ring_of(len(variables))
    zero, one = ring.constant(0), ring.constant(1)
    tree = syntax.read_products(tree, variables)
    _refuse_other_kinds(tree)

    def exponential(call: syntax.Call) -> Density:
        return Density(one, read_polynomial(call.arguments[0], variables, "the exponent of a density"))

    densities = syntax.Ring(
        "a density",
        lambda number: Density(ring.constant(number), zero),
        {name: Density(variable, zero) for name, variable in zip(variables, ring.gens(), strict=True)},
        power=operator.pow,
        divide=operator.truediv,
        call=exponential,
    )
    density = syntax.fold(tree, densities)
    degree = max(total_degree(density.factor), total_degree(density.exponent))
    if degree > limits.MAX_DENSITY_DEGREE:
        message = f"the density has a polynomial of degree {degree}; the limit is {limits.MAX_DENSITY_DEGREE}"
        raise syntax.error_at(tree, message, LimitError)
    return Density(zero, zero) if density.factor.is_zero() else density


def _refuse_other_kinds(tree: syntax.Node) -> None:
    for node in syntax.walk(tree):
        if isinstance(node, syntax.Call):
            syntax.check_call(node, "a density")
            if node.function != "exp":
                raise syntax.error_at(node, f"{node.function} cannot be used: {_SUPPORTED}", UnsupportedError)
        elif node == syntax.Constant("pi"):
            message = (
                "pi in a density is not supported yet; leave a constant factor out and scale the moments"
            )
            raise syntax.error_at(node, message, UnsupportedError)
        elif isinstance(node, syntax.Power) and node.base == syntax.Name("e") and syntax.names(node.exponent):
            raise syntax.error_at(node, "e is an ordinary variable; write exp(...) for the exponential")
        elif isinstance(node, syntax.Power) and (
            syntax.names(node.exponent) or syntax.to_constant(node.exponent, "an exponent").q != 1
        ):
            raise syntax.error_at(node, f"this power cannot be used: {_SUPPORTED}", UnsupportedError)
