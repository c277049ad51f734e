"""Operators applied to functions and to sequences."""

import itertools
import numbers
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import flint
import numpy as np

from holorec import syntax
from holorec.algebra.arithmetic import Exponents, balanced_sum
from holorec.algebra.printing import coefficients_to_sympy, polynomial_to_sympy, symbols_for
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
        return _SequenceAction(operator).on_array(argument)
    if hasattr(argument, "items"):
        return _SequenceAction(operator).on_mapping(dict(argument.items()))
    if callable(argument):
        return _SequenceAction(operator).on_function(argument)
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
                image = step**2 * image.diff(symbols[name])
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


class _SequenceAction:
    """A recurrence operator, ready to be evaluated at indices."""

    def __init__(self, operator: "Operator") -> None:
        self.algebra = algebra = operator.algebra
        self.size = len(algebra.shifts)
        if not self.size:
            raise InputError("only recurrences act on sequences; give an expression, or use to_recurrence()")
        degrees = zip(algebra._all_names, *(part.degrees() for part in operator._quotient), strict=True)
        allowed = algebra.shifts + algebra._operator_names[-self.size :]
        others = [name for name, *powers in degrees if max(powers) > 0 and name not in allowed]
        if others or algebra.homogenized:
            raise InputError(
                f"an operator with {', '.join(others or 'h')} cannot act on a sequence of numbers; "
                "substitute() values for parameters, or apply it to an expression"
            )
        self.coefficients = {key[-self.size :]: value for key, value in operator._coefficients().items()}
        self.reach = [max((shift[k] for shift in self.coefficients), default=0) for k in range(self.size)]

    def at(self, index: Exponents, lookup: Callable[[Exponents], Any]) -> Any:
        modulus = self.algebra.modulus
        named = dict(zip(self.algebra.shifts, index, strict=True))
        point = [named.get(name, 0) for name in self.algebra._all_names]
        point = [entry % modulus for entry in point] if modulus else point
        summands = []
        for shift, (numerator, denominator) in self.coefficients.items():
            below = flint.fmpq(denominator(*point))
            if not below:
                raise InputError(f"a coefficient has a pole at the index {index}; apply L.numerator instead")
            summands.append(self.scaled(lookup(_moved(index, shift)), numerator(*point) / below))
        return balanced_sum(summands, flint.fmpq(0))

    def scaled(self, value: Any, factor: flint.fmpq) -> Any:
        """The product, exact where the value is, and otherwise in the value's own type."""
        modulus = self.algebra.modulus
        if modulus is not None:
            if not isinstance(value, flint.nmod) or value.modulus() != modulus:
                value = flint.nmod(self.algebra._arithmetic.scalar(syntax.to_rational(value)), modulus)
            return value * self.algebra._arithmetic.scalar(factor)
        if is_instance(value, "sympy", "Expr"):
            return value * int(factor.p) / int(factor.q)
        if isinstance(value, numbers.Rational | flint.fmpz | flint.fmpq | str):
            return syntax.to_rational(value) * factor
        if not isinstance(value, numbers.Number | flint.arb | flint.acb | flint.nmod):
            raise InputError(
                f"the sequence holds {syntax.describe(value)}; give one number for each index "
                f"({', '.join(self.algebra.shifts)})"
            )
        entry: Any = value
        return entry * int(factor.p) / int(factor.q)

    def on_array(self, values: Any) -> Any:
        """The values from index 0 on, as far as the shifted ones are known."""
        array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
        if array.ndim != self.size:
            raise InputError(
                f"the sequence needs one axis for each of {', '.join(self.algebra.shifts)}; "
                "give a rectangular array, or a dict from index to value"
            )
        shape = [max(length - reach, 0) for length, reach in zip(array.shape, self.reach, strict=True)]
        inexact = array.dtype.kind in "fc" and self.algebra.modulus is None
        result = np.empty(shape, dtype=array.dtype if inexact else object)
        for index in itertools.product(*map(range, shape)):
            result[index] = self.at(index, array.__getitem__)
        return result if isinstance(values, np.ndarray) else result.tolist()

    def on_mapping(self, values: Mapping[Any, Any]) -> dict[Any, Any]:
        """The values at those of the given indices where the shifted ones are given too."""
        known = {self.read_index(key): value for key, value in values.items()}
        return {
            key: self.at(index, known.__getitem__)
            for key, index in zip(values, map(self.read_index, values), strict=True)
            if all(_moved(index, shift) in known for shift in self.coefficients)
        }

    def on_function(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """A function of one integer for each index, as `function` is."""

        def image(*index: int) -> Any:
            return self.at(self.read_index(index), lambda moved: function(*moved))

        return image

    def read_index(self, key: Any) -> Exponents:
        entries = key if isinstance(key, tuple) else (key,)
        if len(entries) != self.size or not all(
            isinstance(e, numbers.Integral | flint.fmpz) for e in entries
        ):
            raise InputError(
                f"{syntax.describe(key)} is no index; "
                f"give one integer for each of {', '.join(self.algebra.shifts)}"
            )
        return tuple(map(int, entries))


def _moved(index: Exponents, shift: Exponents) -> Exponents:
    return tuple(a + b for a, b in zip(index, shift, strict=True))
