"""The one type of density, and finding out whether it is a polynomial times exp(a polynomial)."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import arb, fmpq, fmpq_mpoly

from holorec import limits, syntax
from holorec.caching import cached_property
from holorec.errors import InputError, LimitError
from holorec.numbers.polynomials import ring_of, total_degree
from holorec.precision import until_accurate, working_precision
from holorec.syntax.tree import with_children

# Most densities have no irrational constant, so what reads one is loaded only for it.
if TYPE_CHECKING:
    from holorec.holonomic.analytic.expressions import Expression

_SIGN_BITS = (64, 512, 4096)
SWITCHES = ("abs", "sign", "min", "max", "piecewise")


class Wording(NamedTuple):
    """A density as it was written. The tree calls each `DFinite` by its name in `functions`."""

    tree: syntax.Node
    variables: Sequence[str]
    functions: Mapping[str, Any]


@dataclass(frozen=True)
class Density:
    """If it `is_exponential`, it is factor * exp(exponent) times powers of positive constants.

    Otherwise only its wording tells what it is, and the factor is 1 and the exponent 0.
    """

    factor: fmpq_mpoly
    exponent: fmpq_mpoly
    constants: tuple[tuple["Expression", int], ...] = ()  # those that are not known to be rational
    is_exponential: bool = True
    written: Wording | None = None

    @staticmethod
    def exp(exponent: fmpq_mpoly) -> "Density":
        return Density(exponent.context().constant(1), exponent)

    @cached_property
    def is_weight(self) -> bool:
        """Whether it is 1, or exp(p) for a polynomial that is not constant. Most methods take only these."""
        has_level = self.exponent.is_constant() and not self.exponent.is_zero()
        return self.is_exponential and self.factor.is_one() and not (self.constants or has_level)

    @property
    def is_one(self) -> bool:
        return self.is_weight and self.exponent.is_zero()

    @property
    def wording(self) -> Wording:
        if self.written is not None:
            return self.written
        assert not self.constants
        tree = syntax.parse(f"({self.factor})*exp({self.exponent})")
        return Wording(tree, self.factor.context().names(), {})

    def _of_other_kind(self) -> "Density":
        return Density(self.factor**0, 0 * self.exponent, is_exponential=False)

    def __add__(self, other: "Density") -> "Density":
        if not (self.is_exponential and other.is_exponential):
            return self._of_other_kind()
        if self.factor.is_zero() or other.factor.is_zero():
            return other if self.factor.is_zero() else self
        if self.exponent != other.exponent or _joined(self.constants, other.constants, -1):
            return self._of_other_kind()
        return Density(self.factor + other.factor, self.exponent, self.constants)

    def __neg__(self) -> "Density":
        return Density(-self.factor, self.exponent, self.constants) if self.is_exponential else self

    def __mul__(self, other: "Density") -> "Density":
        if not (self.is_exponential and other.is_exponential):
            return self._of_other_kind()
        constants = _joined(self.constants, other.constants, 1)
        return Density(self.factor * other.factor, self.exponent + other.exponent, constants)

    def __pow__(self, power: int) -> "Density":
        constants = _joined((), self.constants, power)
        return Density(self.factor**power, self.exponent * power, constants, self.is_exponential)

    def __truediv__(self, other: "Density") -> "Density":
        if other.factor.is_zero():
            raise InputError("division by zero in a density")
        quotient, remainder = divmod(self.factor, other.factor)
        if not (self.is_exponential and other.is_exponential and remainder.is_zero()):
            return self._of_other_kind()
        return Density(quotient, self.exponent - other.exponent, _joined(self.constants, other.constants, -1))

    def constant(self, bits: int) -> arb:
        """The product of the constants, to this relative accuracy."""

        def attempt(precision: int) -> tuple[arb, float]:
            with working_precision(precision):
                product = arb(math.prod(_value_of(part) ** power for part, power in self.constants))
            return product, 0 if product.rel_accuracy_bits() >= bits else math.inf

        advice = "simplify the constant factor of the density, which cancels"
        return until_accurate(attempt, bits + 16, advice)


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


def read_density(wording: Wording) -> Density:
    tree, reader = syntax.read_products(wording.tree, wording.variables), _DensityReader(wording.variables)
    _check_parts(tree, wording.functions)
    density = reader.read(tree) if all(map(_may_be_exponential, syntax.walk(tree))) else reader.other_kind
    degree = max(total_degree(density.factor), total_degree(density.exponent))
    if degree > limits.MAX_DENSITY_DEGREE:
        message = f"the density has a polynomial of degree {degree}; the limit is {limits.MAX_DENSITY_DEGREE}"
        raise syntax.error_at(tree, message, LimitError)
    exponent = density.factor if density.factor.is_zero() else density.exponent
    return Density(density.factor, exponent, density.constants, density.is_exponential, wording)


def _may_be_exponential(node: syntax.Node) -> bool:
    is_function = isinstance(node, syntax.Call) and node.function != "exp"
    is_choice = syntax.is_condition(node) or isinstance(node, syntax.Group)
    return not (is_choice or ((is_function or _is_root(node)) and syntax.names(node)))


class _DensityReader:
    def __init__(self, variables: Sequence[str]) -> None:
        self._variables, self._ring = variables, ring_of(len(variables))
        self._zero = zero = self._ring.constant(0)
        self.other_kind = Density(zero + 1, zero, is_exponential=False)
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
        if isinstance(node, syntax.Call):
            return node
        return with_children(node, tuple(map(self._marked, syntax.children(node))))

    def _is_plain(self, constant: syntax.Node) -> bool:
        """Whether it is a rational times the exponential of a rational."""
        for node in syntax.walk(constant):
            is_function = isinstance(node, syntax.Call) and node.function != "exp"
            if is_function or node == syntax.Constant("pi") or _is_root(node):
                return False
        value = syntax.fold(constant, self._densities)
        return value.is_exponential and not value.constants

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
        if not (density.is_exponential and rest.is_exponential and rest.exponent.is_zero()) or rest.constants:
            return self.other_kind
        return Density(density.factor, rest.factor, density.constants)

    def _constant(self, node: syntax.Node) -> Density:
        """One that may be 0 counts as a density of another kind."""
        from holorec.holonomic.analytic import expressions
        from holorec.holonomic.analytic.reading import ExpressionReader

        if any(isinstance(part, syntax.Call) and part.function in SWITCHES for part in syntax.walk(node)):
            return self.other_kind
        value = ExpressionReader(self._variables, "a density").read(node)
        density = Density(self._ring.constant(1), self._zero)
        for part in value.parts if isinstance(value, expressions.Mul) else [value]:
            if isinstance(part, expressions.Polynomial):
                density *= Density(part.value, self._zero)
                continue
            if (sign := self._ring.constant(_sign_of(part))).is_zero():
                return self.other_kind
            density *= Density(
                sign, self._zero, ((expressions.multiply(expressions.Polynomial(sign), part), 1),)
            )
        return density


def _value_of(constant: "Expression") -> arb:
    from holorec.holonomic.analytic import values

    return values.constant(constant)


def _sign_of(constant: "Expression") -> int:
    """0 if that cannot be told."""
    for bits in _SIGN_BITS:
        with working_precision(bits):
            ball = _value_of(constant)
        if ball > 0 or ball < 0:
            return 1 if ball > 0 else -1
    return 0


def _check_parts(tree: syntax.Node, functions: Mapping[str, Any]) -> None:
    """Refuses what no density may have."""
    for node in syntax.walk(tree):
        if isinstance(node, syntax.Call) and node.function not in functions:
            syntax.check_call(node, "a density")
        elif isinstance(node, syntax.Power) and node.base == syntax.Name("e") and syntax.names(node.exponent):
            raise syntax.error_at(node, "e is an ordinary variable; write exp(...) for the exponential")


def _is_root(node: syntax.Node) -> bool:
    """Whether it is a power whose exponent is not plainly a whole number."""
    try:
        return isinstance(node, syntax.Power) and syntax.to_constant(node.exponent).q != 1
    except InputError:
        return True
