"""The entry to the parser: anything that users may give for an expression becomes a checked tree."""

from collections.abc import Collection

import flint

from holorec.errors import InputError, LimitError, describe
from holorec.syntax.from_sympy import check_extent, from_sympy
from holorec.syntax.functions import KNOWN_FUNCTIONS
from holorec.syntax.grammar import ambiguous_division, parse_text
from holorec.syntax.literals import is_instance, number_value
from holorec.syntax.tree import (
    And,
    Call,
    Group,
    Name,
    Negative,
    Node,
    Not,
    Number,
    Or,
    Place,
    Power,
    Product,
    Quotient,
    children,
    error_at,
    is_condition,
    source_text,
    with_children,
)


def parse(source: object) -> Node:
    """The tree of a text, a number, a SymPy object, or a list of conditions, which means `and`."""
    try:
        tree = _convert(source, 1)
    except RecursionError:
        raise LimitError("the expression is nested too deeply for what is left of Python's stack") from None
    _check(tree)
    return tree


def _convert(source: object, depth: int) -> Node:
    if isinstance(source, Node):
        return source
    if isinstance(source, str | flint.fmpq_mpoly | flint.fmpz_mpoly):
        return parse_text(str(source))
    if isinstance(source, list | tuple):
        check_extent(depth, len(source))
        if not source:
            raise InputError("the list is empty; it needs at least one comparison")
        operands = tuple([_convert(item, depth + 1) for item in source])
        return operands[0] if len(operands) == 1 else And(operands)
    if is_instance(source, "sympy", "Basic"):
        return from_sympy(source)
    if isinstance(source, bool):
        raise InputError(f"{source} is not an expression; with SymPy symbols, write Eq(a, b) for a == b")
    value = number_value(source)
    if value is None:
        raise InputError(f"expected text, a number or a SymPy expression, not {describe(source)}")
    return Number(value, place=Place(source))


def _check(tree: Node) -> None:
    """Check the size of a tree, and that conditions, lists and numbers stand where they make sense."""
    pending: list[tuple[Node, Node | None, int]] = [(tree, None, 1)]
    parts = 0
    while pending:
        node, parent, depth = pending.pop()
        parts += 1
        check_extent(depth, parts)
        if isinstance(node, Group) and not isinstance(parent, Call):
            raise error_at(
                node, "a list cannot stand here; group with round brackets, and write decimals with a point"
            )
        if isinstance(parent, And | Or | Not):
            if not is_condition(node):
                raise error_at(node, "a comparison such as x <= 1 is needed here")
        elif is_condition(node) and not isinstance(parent, Group | None):
            raise error_at(node, "a comparison cannot be used as a number; join comparisons with and, or")
        pending.extend([(child, node, depth + 1) for child in reversed(children(node))])


def read_products(tree: Node, variables: Collection[str]) -> Node:
    """The tree with each `x(...)` read as a product, where x is a variable and no known function."""

    def leading_call(node: Node) -> Call | None:
        """The call of a variable that the node starts with, unless brackets hold the node together."""
        if node.place is None or node.place.enclosed:
            return None
        if isinstance(node, Negative | Power):
            return leading_call(children(node)[0])
        return node if isinstance(node, Call) and is_product(node) else None

    def is_product(call: Call) -> bool:
        first = call.arguments[0] if len(call.arguments) == 1 else Group(())
        return (
            call.function in variables
            and call.function not in KNOWN_FUNCTIONS
            and not isinstance(first, Group)
        )

    def rewrite(node: Node) -> Node:
        match node:
            case Quotient(_, denominator) if call := leading_call(denominator):
                raise ambiguous_division(call.function, f"({source_text(call.arguments[0])})", node.place)
            case Power(_, exponent) if call := leading_call(exponent):
                name = call.function
                raise error_at(node, f"this is ambiguous: write ^{name}*(...) or ^({name}*(...))")
            case Power(base, exponent) if call := leading_call(base):
                power = Power(rewrite(call.arguments[0]), rewrite(exponent), place=node.place)
                return Product((Name(call.function, place=call.place), power), place=node.place)
            case Call(name, arguments) if is_product(node):
                return Product((Name(name, place=node.place), rewrite(arguments[0])), place=node.place)
        parts = children(node)
        rewritten = tuple([rewrite(part) for part in parts])
        unchanged = all(new is old for new, old in zip(rewritten, parts, strict=True))
        return node if unchanged else with_children(node, rewritten)

    return rewrite(tree)
