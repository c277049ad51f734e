"""Evaluating an arithmetic tree in a ring, within the limits on size."""

import operator
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from holorec.errors import InputError, shorten
from holorec.syntax.functions import function_error
from holorec.syntax.parser import read_products
from holorec.syntax.sizes import Size, SizeGuard, size_of_generator, size_of_number
from holorec.syntax.tree import (
    Call,
    Constant,
    Name,
    Negative,
    Node,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    error_at,
)

Element = TypeVar("Element")


@dataclass(frozen=True)
class Semantics(Generic[Element]):
    """What `fold` needs to know of a ring.

    An InputError or ZeroDivisionError from a callback gets the place added, except from `call`,
    which has the node and can point at it.
    """

    role: str  # for messages, such as "an operator"
    number: Callable[[fmpq], Element]
    variables: Mapping[str, Element]
    add: Callable[[Element, Element], Element] = operator.add
    multiply: Callable[[Element, Element], Element] = operator.mul
    negate: Callable[[Any], Element] = operator.neg
    power: Callable[[Element, int], Element] | None = None  # None: by repeated squaring
    divide: Callable[[Element, Element], Element] | None = None  # None: only numbers may divide
    call: Callable[[Call], Element] | None = None  # None: no functions
    operators: Mapping[str, str] = field(default_factory=dict)  # what does not commute, as {"Dx": "x"}


def fold(tree: Node, ring: Semantics[Element]) -> Element:
    """The value of an arithmetic tree. Factors keep their order, and parts without names stay in Q."""
    evaluator = _Folder(ring)
    return evaluator.element(tree, evaluator.evaluate(read_products(tree, ring.variables)))


def to_polynomial(tree: Node, context: fmpq_mpoly_ctx, role: str = "this expression") -> fmpq_mpoly:
    """The polynomial that a tree stands for; `role`, such as "a boundary", goes into the messages."""
    variables = dict(zip(context.names(), context.gens(), strict=True))
    return fold(tree, Semantics(role, context.constant, variables, power=operator.pow))


def to_constant(tree: Node, role: str = "a rational number") -> fmpq:
    """The rational number that a tree without names stands for."""
    return fold(tree, Semantics(role, fmpq, {}))


def unknown_variable(node: Name, role: str, variables: Collection[str]) -> InputError:
    """The error for a name that is not among the variables."""
    message = f"unknown variable {shorten(node.name)!r} in {role}"
    if variables:
        message += f"; the variables are {shorten(', '.join(variables))}"
    for first in variables:
        if node.name.startswith(first) and node.name[len(first) :] in variables:
            return error_at(node, f"{message}; did you mean {first}*{node.name[len(first) :]}?")
    return error_at(node, message)


class _Value(NamedTuple):
    content: Any  # an fmpq if `rational`, else an element of the ring
    size: Size
    rational: bool = False


def _rational(value: fmpq) -> _Value:
    return _Value(value, size_of_number(value), rational=True)


class _Folder(Generic[Element]):
    def __init__(self, ring: Semantics[Element]) -> None:
        self.ring = ring
        self.budget = SizeGuard(ring.operators)

    def evaluate(self, node: Node) -> _Value:
        ring = self.ring
        match node:
            case Number(number):
                return _rational(number)
            case Name(name):
                if name not in ring.variables:
                    raise unknown_variable(node, ring.role, ring.variables)
                return _Value(ring.variables[name], size_of_generator(name))
            case Negative(operand):
                value = self.evaluate(operand)
                content = -value.content if value.rational else self.apply(node, ring.negate, value.content)
                return value._replace(content=content)
            case Sum(terms):
                return self.sum(node, [self.evaluate(term) for term in terms])
            case Product(factors, ordered):
                values = [self.evaluate(factor) for factor in factors]
                product, *others = values if ordered else self.operators_last(node, values)
                for other in others:
                    product = self.product(node, product, other)
                return product
            case Quotient(numerator, denominator):
                return self.quotient(node, self.evaluate(numerator), self.evaluate(denominator))
            case Power():
                return self.power(node)
            case Call():
                if ring.call is None:
                    raise function_error(node, ring.role)
                return _Value(ring.call(node), size_of_generator(f"call {id(node)}"))
            case Constant(name):
                raise error_at(node, f"{name} is not allowed in {ring.role}: numbers must be rational there")
        raise error_at(node, f"{ring.role} must be an expression, not a comparison")

    def apply(self, node: Node, callback: Callable[..., Element], *arguments: object) -> Element:
        try:
            return callback(*arguments)
        except ZeroDivisionError:
            raise error_at(node, f"division by zero in {self.ring.role}") from None
        except InputError as error:
            raise error_at(node, str(error), type(error)) from None

    def element(self, node: Node, value: _Value) -> Element:
        return self.apply(node, self.ring.number, value.content) if value.rational else value.content

    def sum(self, node: Node, values: list[_Value]) -> _Value:
        size = self.budget.sum(node, [value.size for value in values])
        if all(value.rational for value in values):
            return _rational(sum(value.content for value in values))
        elements = [self.element(node, value) for value in values]
        # Adding in pairs keeps a long sum from taking quadratic time.
        while len(elements) > 1:
            pairs = zip(elements[::2], elements[1::2], strict=False)
            left_over = elements[-1:] if len(elements) % 2 else []
            elements = [self.apply(node, self.ring.add, *pair) for pair in pairs] + left_over
        return _Value(elements[0], size)

    def operators_last(self, node: Node, values: list[_Value]) -> list[_Value]:
        """Order commuting SymPy factors by the convention that variables stand left of operators."""
        if not self.ring.operators:
            return values
        values = sorted(
            values, key=lambda value: any(name in self.ring.operators for name in value.size.degrees)
        )
        for position, left in enumerate(values):
            if any(self.budget.clashes(left.size, right.size) for right in values[position + 1 :]):
                raise error_at(
                    node,
                    "SymPy has lost the order of these factors; "
                    "give the operator as text, or use symbols with commutative=False",
                )
        return values

    def product(self, node: Node, left: _Value, right: _Value) -> _Value:
        size = self.budget.product(node, left.size, right.size)
        if left.rational and right.rational:
            return _rational(left.content * right.content)
        factors = self.element(node, left), self.element(node, right)
        return _Value(self.apply(node, self.ring.multiply, *factors), size)

    def quotient(self, node: Node, numerator: _Value, denominator: _Value) -> _Value:
        ring = self.ring
        if denominator.rational:
            if denominator.content == 0:
                raise error_at(node, f"division by zero in {ring.role}")
            return self.product(node, numerator, _rational(1 / denominator.content))
        if ring.divide is None:
            what = "a negative power of" if isinstance(node, Power) else "division by"
            raise error_at(node, f"{what} a non-constant is not allowed in {ring.role}: it is not polynomial")
        size = self.budget.product(node, numerator.size, denominator.size)
        return _Value(self.apply(node, ring.divide, self.element(node, numerator), denominator.content), size)

    def power(self, node: Power) -> _Value:
        base, exponent = self.evaluate(node.base), self.evaluate(node.exponent)
        if not exponent.rational or exponent.content.q != 1:
            what = "a fractional power" if exponent.rational else "a variable exponent"
            raise error_at(node, f"{what} is not allowed in {self.ring.role}: it is not polynomial")
        count = abs(int(exponent.content.p))
        if count == 0:
            return _rational(fmpq(1))
        if base.rational and base.content in (-1, 0, 1):
            count = 2 - count % 2
        size = self.budget.power(node, base.size, count)
        if base.rational:
            power = _rational(base.content**count)
        else:
            power = _Value(self.apply(node, self.ring.power or self.by_squaring, base.content, count), size)
        return power if exponent.content > 0 else self.quotient(node, _rational(fmpq(1)), power)

    def by_squaring(self, base: Element, count: int) -> Element:
        result = base
        for bit in f"{count:b}"[1:]:
            result = self.ring.multiply(result, result)
            if bit == "1":
                result = self.ring.multiply(result, base)
        return result
