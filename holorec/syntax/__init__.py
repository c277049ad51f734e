"""The one parser for regions, densities, operators and recurrences, and the conversion of numbers."""

from holorec.counts import to_count
from holorec.errors import describe
from holorec.syntax.arguments import name_list, to_flag, to_number, to_prime, to_rational
from holorec.syntax.evaluate import Semantics, fold, to_constant, to_polynomial, unknown_variable
from holorec.syntax.functions import KNOWN_FUNCTIONS, check_call
from holorec.syntax.parser import parse, read_products
from holorec.syntax.sympy_output import to_sympy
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
    Power,
    Product,
    Quotient,
    Sum,
    children,
    error_at,
    is_condition,
    names,
    source_text,
    walk,
)

__all__ = [
    "KNOWN_FUNCTIONS",
    "And",
    "Call",
    "Comparison",
    "Constant",
    "Group",
    "Name",
    "Negative",
    "Node",
    "Not",
    "Number",
    "Or",
    "Power",
    "Product",
    "Quotient",
    "Semantics",
    "Sum",
    "check_call",
    "children",
    "describe",
    "error_at",
    "fold",
    "is_condition",
    "name_list",
    "names",
    "parse",
    "read_products",
    "source_text",
    "to_constant",
    "to_count",
    "to_flag",
    "to_number",
    "to_polynomial",
    "to_prime",
    "to_rational",
    "to_sympy",
    "unknown_variable",
    "walk",
]
