"""SymPy expressions from trees."""

from collections.abc import Mapping
from typing import Any

from holorec.errors import HolorecError, LimitError, shorten
from holorec.limits import MAX_EXPRESSION_DEGREE, MAX_FUNCTION_ORDER
from holorec.syntax.functions import check_call
from holorec.syntax.literals import MAX_NUMBER_BITS, NUMBER_TOO_LONG
from holorec.syntax.parser import read_products
from holorec.syntax.tree import (
    Call,
    Comparison,
    Constant,
    Group,
    Name,
    Negative,
    Node,
    Number,
    Power,
    Quotient,
    children,
    error_at,
    names,
)


def to_sympy(tree: Node, symbols: Mapping[str, Any] | None = None, role: str = "an expression") -> Any:
    """The SymPy object of a tree. `symbols` says what names stand for; others become plain symbols."""
    import sympy

    values = {name: sympy.Symbol(name) for name in names(tree)} | dict(symbols or {})

    def convert(node: Node) -> Any:
        if isinstance(node, Name):
            return values[node.name]
        if isinstance(node, Call):
            check_call(node, role)
            _check_lists(node)
        parts = [convert(child) for child in children(node)]
        try:
            result = _build(node, parts)
        except (HolorecError, MemoryError):
            raise
        except Exception as error:  # SymPy raises many unrelated types on odd arguments
            raise error_at(node, f"SymPy cannot represent this: {shorten(str(error))}") from None
        if not isinstance(node, Group) and result.has(sympy.nan, sympy.zoo):
            raise error_at(node, "this is undefined: a division by zero, a pole or a misuse of oo")
        return result

    return convert(read_products(tree, values))


def _check_lists(call: Call) -> None:
    lists = [isinstance(argument, Group) for argument in call.arguments]
    if call.function == "hyper":
        if lists != [True, True, False]:
            raise error_at(call, "write hyper([a1, a2], [b1], x)")
    elif call.function == "piecewise":
        pairs = call.arguments if lists[-1] else call.arguments[:-1]
        if not all(isinstance(pair, Group) and len(pair.items) == 2 for pair in pairs):
            raise error_at(call, "write piecewise((value, condition), ..., value elsewhere)")
    elif any(lists):
        raise error_at(call, f"{call.function} takes no list; write decimals with a point")


def _build(node: Node, parts: list[Any]) -> Any:
    import sympy

    match node:
        case Number(value):
            return sympy.Rational(int(value.p), int(value.q))
        case Constant(name):
            return getattr(sympy, name)
        case Negative():
            return -parts[0]
        case Quotient():
            return parts[0] / parts[1]
        case Power():
            _check_power(node, *parts)
            return sympy.Pow(*parts)
        case Call():
            return _call(node, parts)
        case Group():
            return tuple(parts)
        case Comparison(_, relation, _):
            return sympy.Rel(*parts, "==" if relation == "=" else relation)
    kind = {"Sum": "Add", "Product": "Mul"}.get(type(node).__name__, type(node).__name__)
    return getattr(sympy, kind)(*parts)


def _check_power(node: Node, base: Any, exponent: Any) -> None:
    """SymPy works out powers of numbers at once, however large they are."""
    import sympy

    largest = max((abs(number) for number in exponent.atoms(sympy.Rational)), default=1)
    bits = sum(max(abs(number.p), number.q).bit_length() - 1 for number in base.atoms(sympy.Rational))
    if bits * largest > MAX_NUMBER_BITS:
        raise error_at(node, NUMBER_TOO_LONG, LimitError)
    inner = base.exp if base.is_Pow and base.exp.is_Rational else 1
    if not base.is_Rational and exponent.is_Rational and abs(exponent * inner) > MAX_EXPRESSION_DEGREE:
        raise error_at(node, f"the exponent is too large; the limit is {MAX_EXPRESSION_DEGREE:,}", LimitError)


def _call(call: Call, arguments: list[Any]) -> Any:
    import sympy

    function = check_call(call, "an expression")
    if any(order.is_Rational and abs(order) > MAX_FUNCTION_ORDER for order in arguments[: function.orders]):
        raise error_at(call, f"the order of {call.function} is limited to {MAX_FUNCTION_ORDER}", LimitError)
    if call.function == "exp":  # exp(n*log(b)) turns into b^n
        for logarithm in arguments[0].atoms(sympy.log):
            _check_power(call, logarithm.args[0], arguments[0].coeff(logarithm))
    if call.function == "piecewise" and not isinstance(arguments[-1], tuple):
        arguments[-1] = (arguments[-1], True)
    return getattr(sympy, function.sympy_name)(*arguments)
