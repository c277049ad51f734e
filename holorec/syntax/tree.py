"""The tree that the parser builds, and errors that point at a part of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar, dataclass_transform

from flint import fmpq

from holorec.errors import InputError, describe, shorten

_EXCERPT_MARGIN = 40
_Kind = TypeVar("_Kind")


class Place(NamedTuple):
    """Where a node came from: `source[start:end]` of a text, or else the object `source` itself."""

    source: object
    start: int = 0
    end: int = 0
    enclosed: bool = False  # the node stood in brackets of its own


@dataclass_transform(eq_default=False, field_specifiers=(field,))
def _node(kind: type[_Kind]) -> type[_Kind]:
    """A dataclass that generates only `__init__`. All its methods would take a third of holorec's import."""
    kind.__doc__ = kind.__doc__ or kind.__name__
    return dataclass(eq=False, repr=False, slots=True)(kind)


@_node
class Node:
    """Base of all nodes, which are never changed. Equality ignores the place."""

    place: Place | None = field(default=None, kw_only=True)

    def _fields(self) -> list[object]:
        names: tuple[str, ...] = self.__match_args__
        return [getattr(self, name) for name in names]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and type(self) is type(other) and self._fields() == other._fields()

    def __hash__(self) -> int:
        return hash((type(self), *self._fields()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._fields()))})"


@_node
class Number(Node):
    value: fmpq


@_node
class Name(Node):
    name: str


@_node
class Constant(Node):
    name: str  # "pi" or "oo"


@_node
class Negative(Node):
    operand: Node


@_node
class Sum(Node):
    terms: tuple[Node, ...]


@_node
class Product(Node):
    factors: tuple[Node, ...]
    ordered: bool = True  # False where SymPy has sorted the factors, so that the order typed is lost


@_node
class Quotient(Node):
    numerator: Node
    denominator: Node


@_node
class Power(Node):
    base: Node
    exponent: Node


@_node
class Call(Node):
    function: str
    arguments: tuple[Node, ...]


@_node
class Group(Node):
    """A list as the argument of a call, as in `hyper([1, 2], [3], x)`."""

    items: tuple[Node, ...]


@_node
class Comparison(Node):
    """One comparison; a chain such as `0 <= x <= 1` is an `And` of these."""

    left: Node
    relation: str  # "<", "<=", ">", ">=", "=" or "!="
    right: Node


@_node
class And(Node):
    operands: tuple[Node, ...]


@_node
class Or(Node):
    operands: tuple[Node, ...]


@_node
class Not(Node):
    operand: Node


def is_condition(node: Node) -> bool:
    """Whether the node is true or false, rather than a number."""
    return isinstance(node, Comparison | And | Or | Not)


def children(node: Node) -> tuple[Node, ...]:
    """The direct parts of a node, from left to right."""
    match node:
        case Number() | Name() | Constant():
            return ()
        case Sum(parts) | Product(parts) | Call(_, parts) | Group(parts) | And(parts) | Or(parts):
            return parts
        case Quotient(left, right) | Power(left, right) | Comparison(left, _, right):
            return (left, right)
        case Negative(operand) | Not(operand):
            return (operand,)
    return ()


def with_children(node: Node, parts: tuple[Node, ...]) -> Node:
    """The same node with other parts; the inverse of `children`."""
    match node:
        case Sum() | Group() | And() | Or():
            return type(node)(parts, place=node.place)
        case Product():
            return replace(node, factors=parts)
        case Call():
            return replace(node, arguments=parts)
        case Quotient() | Power():
            return type(node)(parts[0], parts[1], place=node.place)
        case Comparison():
            return replace(node, left=parts[0], right=parts[1])
        case Negative() | Not():
            return replace(node, operand=parts[0])
    return node


def walk(tree: Node) -> Iterator[Node]:
    """Every node, parents first and from left to right."""
    pending = [tree]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(children(node)))


def names(tree: Node) -> tuple[str, ...]:
    """The variable names that occur, sorted. The name of a call is not among them."""
    return tuple(sorted({node.name for node in walk(tree) if isinstance(node, Name)}))


def source_text(node: Node) -> str:
    """What the user wrote for this node, shortened for a message."""
    if node.place is None:
        return describe(node)
    if isinstance(node.place.source, str):
        return shorten(" ".join(node.place.source[node.place.start : node.place.end].split()))
    return describe(node.place.source)


def error_at(where: Node | Place | None, message: str, kind: type[InputError] = InputError) -> InputError:
    """An error to raise, whose message ends by showing the spot."""
    place = where.place if isinstance(where, Node) else where
    if place is None:
        return kind(message)
    if not isinstance(place.source, str):
        return kind(f"{message}\n    in {describe(place.source)}")
    return kind(f"{message}\n{_excerpt(place.source, place.start, place.end)}")


def _excerpt(text: str, start: int, end: int) -> str:
    line_start = text.rfind("\n", 0, start) + 1
    line_end = text.find("\n", start)
    line_end = len(text) if line_end < 0 else line_end
    end = min(end, line_end, start + _EXCERPT_MARGIN)
    first, last = max(line_start, start - _EXCERPT_MARGIN), min(line_end, end + _EXCERPT_MARGIN)
    before = "    " + ("... " if first > line_start else "")
    after = " ..." if last < line_end else ""
    shown = "".join(character if character.isprintable() else " " for character in text[first:last])
    return f"{before}{shown}{after}\n{' ' * (len(before) + start - first)}{'^' * max(1, end - start)}"
