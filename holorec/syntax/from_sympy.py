"""Trees from SymPy expressions, by walking them."""

from typing import Any

from flint import fmpq

from holorec.errors import InputError, LimitError, UnsupportedError
from holorec.limits import MAX_EXPRESSION_DEPTH, MAX_TEXT_LENGTH
from holorec.syntax.functions import ALIASES
from holorec.syntax.literals import number_value
from holorec.syntax.tokens import check_name
from holorec.syntax.tree import (
    And,
    Call,
    Comparison,
    Constant,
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
    Sum,
    error_at,
)


def check_extent(depth: int, parts: int) -> None:
    """Refuse a tree that is too deep or too large to walk."""
    if depth > MAX_EXPRESSION_DEPTH:
        raise LimitError(
            f"the expression is nested too deeply; the limit is {MAX_EXPRESSION_DEPTH} operations "
            "applied to one another's results"
        )
    if parts > MAX_TEXT_LENGTH:
        raise LimitError(f"the expression has more than {MAX_TEXT_LENGTH:,} parts, which is the limit")


def from_sympy(expression: Any) -> Node:
    """The tree of a SymPy expression, relation or Boolean."""
    import sympy

    # SymPy shares equal parts, so a small object can stand for an enormous tree.
    converted: dict[int, tuple[Any, Node]] = {}

    def convert(part: Any, depth: int) -> Node:
        if id(part) not in converted:
            check_extent(depth, len(converted))
            plain = part.as_expr() if isinstance(part, sympy.Poly) else part
            if plain.is_Atom:
                node = _leaf(plain)
            else:
                node = _branch(plain, tuple([convert(child, depth + 1) for child in _parts(plain)]))
            converted[id(part)] = (part, node)  # holding the part keeps its id from being reused
        return converted[id(part)][1]

    return convert(expression, 1)


def _unsupported(part: Any) -> InputError:
    return error_at(
        Place(part),
        f"SymPy's {type(part).__name__} is not supported; "
        "use real numbers, symbols, arithmetic, functions, comparisons, And, Or and Not",
        UnsupportedError,
    )


def _parts(part: Any) -> tuple[Any, ...]:
    import sympy

    arithmetic = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Function, sympy.Min, sympy.Max, sympy.Tuple)
    if not isinstance(part, (*arithmetic, sympy.Rel, sympy.And, sympy.Or, sympy.Not)):
        raise _unsupported(part)
    return tuple(part.args)


def _leaf(part: Any) -> Node:
    import sympy

    place = Place(part, enclosed=True)
    zero, one = Number(fmpq(0), place=place), Number(fmpq(1), place=place)
    if part.is_Symbol:
        return Name(check_name(part.name), place=place)
    if part.is_Rational or part.is_Float:
        return Number(number_value(part), place=place)
    if part is sympy.pi or part is sympy.oo:
        return Constant(str(part), place=place)
    if part is sympy.S.NegativeInfinity:
        return Negative(Constant("oo", place=place), place=place)
    if part is sympy.E:
        return Call("exp", (one,), place=place)
    if part is sympy.true or part is sympy.false:
        return Comparison(zero, "<" if part else ">", one, place=place)
    raise _unsupported(part)


def _branch(part: Any, parts: tuple[Node, ...]) -> Node:
    import sympy

    place = Place(part, enclosed=True)
    if part.is_Add:
        return Sum(parts, place=place)
    if part.is_Mul:
        return Product(parts, ordered=not part.is_commutative, place=place)
    if isinstance(part, sympy.Pow):
        return Power(parts[0], parts[1], place=place)
    if part.is_Relational:
        return Comparison(parts[0], "=" if part.rel_op == "==" else part.rel_op, parts[1], place=place)
    if isinstance(part, sympy.Not):
        return Not(parts[0], place=place)
    for sympy_kind, kind in ((sympy.And, And), (sympy.Or, Or), (sympy.Tuple, Group)):
        if isinstance(part, sympy_kind):
            return kind(parts, place=place)
    name = type(part).__name__
    return Call(ALIASES.get(name, name), parts, place=place)
