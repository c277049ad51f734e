"""Operators applied to functions, and Lagrange's bilinear concomitant."""

from typing import TYPE_CHECKING, Any

import flint
import numpy as np

from holorec import syntax
from holorec.algebra.printing import coefficients_to_sympy, polynomial_to_sympy, symbols_for
from holorec.algebra.sequences import SequenceAction
from holorec.errors import InputError, UnsupportedError
from holorec.syntax.literals import is_instance

if TYPE_CHECKING:
    from holorec.algebra.algebras import OreAlgebra
    from holorec.algebra.operators import Operator


def apply(operator: "Operator", argument: Any) -> Any:
    if isinstance(argument, type(operator)):
        return _apply_to_coefficient(operator, operator.algebra._element(argument))
    is_expression = is_instance(argument, "sympy", "Expr") or is_instance(argument, "sympy", "Poly")
    if is_expression or isinstance(argument, str | flint.fmpq_mpoly | flint.fmpz_mpoly):
        return _apply_to_expression(operator, argument)
    if isinstance(argument, list | tuple | range | np.ndarray):
        return SequenceAction(operator).on_array(argument)
    if hasattr(argument, "items"):
        return SequenceAction(operator).on_mapping(dict(argument.items()))
    if callable(argument):
        return SequenceAction(operator).on_function(argument)
    return _apply_to_expression(operator, argument)


def _apply_to_coefficient(operator: "Operator", function: "Operator") -> "Operator":
    arithmetic = operator.algebra._arithmetic
    if function.order() > 0:
        raise InputError("an operator acts on functions, not on operators; for the product write L*M")
    numerator, denominator = (operator * function)._quotient
    # What the product does to the constant 1.
    values = {o: 0 for _, o in arithmetic.weyl_pairs} | {o: 1 for _, o in arithmetic.shift_pairs}
    return operator.algebra._wrap(*arithmetic.cancelled(numerator.subs(values), denominator))


def _read_expressions(algebra: "OreAlgebra", *sources: Any) -> tuple[list[Any], dict[str, Any]]:
    """The SymPy expressions of the sources, and the symbols that stand for the generators in them."""
    import sympy

    sources = tuple(source.as_expr() if isinstance(source, sympy.Poly) else source for source in sources)
    symbols = symbols_for(algebra, *(source for source in sources if isinstance(source, sympy.Expr)))
    expressions = [
        source if isinstance(source, sympy.Expr) else syntax.to_sympy(syntax.parse(source), symbols)
        for source in sources
    ]
    for expression in expressions:
        if not isinstance(expression, sympy.Expr):
            raise InputError(f"an operator acts on an expression, not on the condition {expression}")
        if any(str(symbol) in algebra._operator_names for symbol in expression.free_symbols):
            raise InputError(f"{expression} is an operator, not a function; for the product write L*M")
    return expressions, symbols


def _apply_to_expression(operator: "Operator", source: Any) -> Any:
    import sympy

    algebra = operator.algebra
    if algebra.modulus is not None:
        # Only rational functions have a meaning modulo a prime.
        field = algebra.replace(rational=True)
        return _apply_to_coefficient(field(operator), field(source)).to_sympy()
    (function,), symbols = _read_expressions(algebra, source)
    step = symbols["h"] if algebra.homogenized else 1
    count = len(algebra.derivatives)
    summands = []
    for exponents, coefficient in coefficients_to_sympy(operator, symbols).items():
        image = function
        for name, power in zip(algebra.derivatives, exponents, strict=False):
            for _ in range(power):
                if (image := step**2 * image.diff(symbols[name])) == 0:
                    break
        for name, power in zip(algebra.shifts, exponents[count:], strict=True):
            image = image.subs(symbols[name], symbols[name] + power * step)
        summands.append(coefficient * image)
    return _tidied(sympy.Add(*summands), algebra, symbols)


def _tidied(expression: Any, algebra: "OreAlgebra", symbols: dict[str, Any]) -> Any:
    """The expression multiplied out, or 0 where a common denominator shows that it is."""
    import sympy

    if algebra.shifts and expression.has(sympy.factorial, sympy.binomial, sympy.gamma):
        expression = sympy.gammasimp(expression)
    expression = sympy.expand_mul(expression)
    if algebra.algebraic is not None:
        root = symbols[algebra._root[0]]
        relation = polynomial_to_sympy(algebra._arithmetic.relation, symbols.values())
        powers = [p for p in expression.atoms(sympy.Pow) if p.base == root and p.exp.is_Integer and p.exp > 0]
        expression = sympy.expand_mul(expression.xreplace({p: sympy.rem(p, relation, root) for p in powers}))
    if sympy.powsimp(sympy.expand(sympy.together(expression).as_numer_denom()[0])) == 0:
        return sympy.Integer(0)
    return expression


def concomitant(operator: "Operator", f: Any, g: Any) -> tuple[Any, ...]:
    import sympy

    algebra = operator.algebra
    if algebra.shifts or algebra.homogenized or algebra.modulus is not None or not algebra.derivatives:
        raise UnsupportedError(
            "the bilinear concomitant is defined for differential operators; "
            "use an algebra with derivatives, and without shifts, h or a modulus"
        )
    functions, symbols = _read_expressions(algebra, *(1 if given is None else given for given in (f, g)))
    variables = [symbols[name] for name in algebra.derivatives]
    f, g = (
        sympy.Function(name)(*variables) if given is None else function
        for name, given, function in zip("fg", (f, g), functions, strict=True)
    )
    field = [sympy.Integer(0)] * len(variables)
    for exponents, coefficient in coefficients_to_sympy(operator, symbols).items():
        # Integration by parts moves one derivative at a time from f to the weight.
        weight, remaining = coefficient * g, list(exponents)
        for axis, variable in enumerate(variables):
            while remaining[axis]:
                remaining[axis] -= 1
                field[axis] += weight * f.diff(*zip(variables, remaining, strict=True))
                weight = -weight.diff(variable)
    return tuple(sympy.expand_mul(component) for component in field)
