"""From a syntax tree to an expression over exp, log, sin, cos, atan, powers and the special functions."""

import math
from collections.abc import Callable, Mapping, Sequence

from flint import fmpq, fmpq_mpoly_ctx

from holorec import limits, syntax
from holorec.errors import LimitError, UnsupportedError
from holorec.holonomic.analytic import catalogue
from holorec.holonomic.analytic.expressions import (
    LONGEST_EXPANSION,
    Apply,
    Expression,
    Mul,
    Pi,
    Polynomial,
    Pow,
    add,
    integer_power,
    is_zero,
    multiply,
)
from holorec.holonomic.analytic.special import Special
from holorec.holonomic.analytic.values import NotReal, constant
from holorec.precision import working_precision

# In terms of simpler functions. The forms show each parity, and are analytic wherever the function is.
_DEFINITIONS = {
    "sqrt": "z^(1/2)",
    "cbrt": "z^(1/3)",
    "abs": "(z^2)^(1/2)",
    "sign": "z / abs(z)",
    "sinc": "sin(z) / z",
    "tan": "sin(z) / cos(z)",
    "cot": "cos(z) / sin(z)",
    "sec": "1 / cos(z)",
    "csc": "1 / sin(z)",
    "sinh": "(exp(z) - exp(-z)) / 2",
    "cosh": "(exp(z) + exp(-z)) / 2",
    "tanh": "sinh(z) / cosh(z)",
    "coth": "cosh(z) / sinh(z)",
    "sech": "1 / cosh(z)",
    "csch": "1 / sinh(z)",
    "asin": "2 * atan(z / (1 + sqrt(1 - z^2)))",
    "acos": "pi / 2 - asin(z)",
    "asinh": "(log(sqrt(1 + z^2) + z) - log(sqrt(1 + z^2) - z)) / 2",
    "acosh": "log(z + sqrt(z^2 - 1))",
    "atanh": "(log(1 + z) - log(1 - z)) / 2",
    "acot": "atan(1 / z)",
    "asec": "acos(1 / z)",
    "acsc": "asin(1 / z)",
    "acoth": "(log((z + 1) / z) - log((z - 1) / z)) / 2",
    "asech": "acosh(1 / z)",
    "acsch": "asinh(1 / z)",
    "factorial": "gamma(z + 1)",
    "binomial": "gamma(z + 1) / (gamma(w + 1) * gamma(z - w + 1))",
}


class ExpressionReader:
    """`functions` are further names that may be called."""

    def __init__(
        self, variables: Sequence[str], role: str, functions: Mapping[str, Special] | None = None
    ) -> None:
        self._ring = fmpq_mpoly_ctx.get(("x", max(len(variables), 1)), "degrevlex")
        self._named = fmpq_mpoly_ctx.get(tuple(variables) or ("x",), "degrevlex")
        self._role, self._functions = role, functions or {}
        self._variables = dict(zip(variables, map(Polynomial, self._ring.gens()), strict=False))

    def read(self, node: syntax.Node, bound: Mapping[str, Expression] | None = None) -> Expression:
        """`bound` gives the names their values, in place of the variables."""
        try:
            result = self._build(node, bound)
        except ZeroDivisionError:
            if bound is not None:
                raise
            raise syntax.error_at(node, f"division by zero in {self._role}") from None
        if bound is None and not isinstance(result, Polynomial) and not result.varies:
            self._check_constant(result, node)
        return result

    def _check_constant(self, value: Expression, node: syntax.Node) -> None:
        for bits in (64, 512, 4096):
            try:
                with working_precision(bits):
                    if constant(value).is_finite():
                        return
            except NotReal:
                break
        raise syntax.error_at(node, f"this is not a finite real number, as each part of {self._role} must be")

    def _number(self, value: fmpq | int) -> Polynomial:
        return Polynomial(self._ring.constant(value))

    def _build(self, node: syntax.Node, bound: Mapping[str, Expression] | None) -> Expression:
        if bound is None and self._is_polynomial(node):
            polynomial = syntax.to_polynomial(node, self._named, self._role)
            return Polynomial(self._ring.from_dict(polynomial.to_dict()))

        def read(part: syntax.Node) -> Expression:
            return self.read(part, bound)

        match node:
            case syntax.Number(value):
                return self._number(value)
            case syntax.Name(name):
                if bound is None:
                    raise syntax.unknown_variable(node, self._role, self._variables)
                return bound[name]
            case syntax.Constant("pi"):
                return Pi()
            case syntax.Negative(operand):
                return multiply(self._number(-1), read(operand))
            case syntax.Sum(terms):
                return add(*map(read, terms))
            case syntax.Product(factors):
                return multiply(*map(read, factors))
            case syntax.Quotient(numerator, denominator):
                return multiply(read(numerator), integer_power(read(denominator), -1))
            case syntax.Power(base, exponent):
                return self._power(node, read(base), read(exponent))
            case syntax.Call():
                return self._call(node, read)
        raise syntax.error_at(node, f"{self._role} needs a finite number or a function here")

    def _is_polynomial(self, node: syntax.Node) -> bool:
        """Whether its form shows that. Such parts go to the parser's evaluator, which limits their size."""
        if isinstance(node, syntax.Power):
            count = node.exponent.value if isinstance(node.exponent, syntax.Number) else fmpq(-1)
            return count.q == 1 and 0 <= count <= LONGEST_EXPANSION and self._is_polynomial(node.base)
        if isinstance(node, syntax.Quotient) and not isinstance(node.denominator, syntax.Number):
            return False
        if isinstance(node, syntax.Name):
            return node.name in self._variables
        kinds = syntax.Number | syntax.Negative | syntax.Sum | syntax.Product | syntax.Quotient
        return isinstance(node, kinds) and all(map(self._is_polynomial, syntax.children(node)))

    def _power(self, node: syntax.Node, base: Expression, exponent: Expression) -> Expression:
        if exponent.varies:
            return Apply("exp", multiply(exponent, Apply("log", base)))
        value = rational_value(exponent)
        if value is not None and abs(value) > limits.MAX_EXPRESSION_DEGREE:
            message = f"an exponent in {self._role} can be at most {limits.MAX_EXPRESSION_DEGREE:,}"
            raise syntax.error_at(node, message, LimitError)
        if is_zero(base) and value is not None and value > 0:
            return base
        if isinstance(base, Apply) and base.function == "exp":
            return Apply("exp", multiply(exponent, base.argument))
        if value is None or value.q != 1:
            return Pow(base, exponent if value is None else value)
        return integer_power(base, int(value)) if value else self._number(1)

    def _call(self, call: syntax.Call, read: Callable[[syntax.Node], Expression]) -> Expression:
        name = call.function
        if name in self._functions:
            return Apply(self._functions[name], read(call.arguments[0]))
        syntax.check_call(call, self._role)
        if name in ("min", "max", "piecewise"):
            raise syntax.error_at(call, f"{name} cannot be used in {self._role}", UnsupportedError)
        *leading, last = call.arguments
        argument = read(last)
        if name in _DEFINITIONS:
            if name in ("sinc", "sign") and is_zero(argument):
                return self._number(int(name == "sinc"))
            values = dict(zip("zw", [*map(read, leading), argument], strict=False))
            return self.read(syntax.parse(_DEFINITIONS[name]), values)
        if name in ("exp", "log", "sin", "cos", "atan", "gamma"):
            return Apply(name, argument)
        if name.startswith(("erf", "airy")):
            return Apply((catalogue.airy if name[0] == "a" else catalogue.error_function)(name), argument)
        if name == "hyper":
            return self._hypergeometric(call, read, argument)
        if name.startswith("bessel") and _is_irrational(order := read(leading[0])):
            return Apply(catalogue.bessel(name[-1], order), argument)
        orders = [self._order(node, read) for node in leading]
        if name.startswith("bessel"):
            is_reflected = name[-1] in "ji" and orders[0].q == 1 and orders[0] < 0
            sign = -1 if is_reflected and name[-1] == "j" and orders[0].p % 2 else 1
            function = catalogue.bessel(name[-1], -orders[0] if is_reflected else orders[0])
            return multiply(self._number(sign), Apply(function, argument))
        tree = syntax.parse(
            syntax.to_sympy(syntax.Call(name, (*leading, syntax.Name("z")), place=call.place))
        )
        if any(isinstance(part, syntax.Call) and part.function == name for part in syntax.walk(tree)):
            message = f"{name} has no closed form for these orders; write it with hyper"
            raise syntax.error_at(call, message, UnsupportedError)
        return self.read(tree, {"z": argument})

    def _order(self, node: syntax.Node, read: Callable[[syntax.Node], Expression]) -> fmpq:
        value = rational_value(read(node))
        if value is None:
            message = f"in {self._role}, this parameter must be written as a rational number"
            raise syntax.error_at(node, message, UnsupportedError)
        if abs(value) > limits.MAX_FUNCTION_ORDER:
            raise syntax.error_at(
                node, f"this parameter can be at most {limits.MAX_FUNCTION_ORDER}", LimitError
            )
        return value

    def _hypergeometric(
        self, call: syntax.Call, read: Callable[[syntax.Node], Expression], argument: Expression
    ) -> Expression:
        if not all(isinstance(group, syntax.Group) for group in call.arguments[:2]):
            raise syntax.error_at(call, "write hyper([a1, a2], [b1], x)")
        upper, lower = ([self._order(item, read) for item in syntax.children(g)] for g in call.arguments[:2])
        end, pole = (
            min((int(-a) for a in row if a.q == 1 and a <= 0), default=math.inf) for row in (upper, lower)
        )
        if pole < end or (end == math.inf and len(upper) > len(lower) + 1):
            raise syntax.error_at(call, "this series is undefined or diverges; change its parameters")
        if end == math.inf:
            return Apply(catalogue.hypergeometric(upper, lower), argument)
        total: Expression = self._number(1)
        for k in range(int(end) - 1, -1, -1):
            ratio = math.prod((a + k for a in upper), start=fmpq(1, k + 1)) / math.prod(b + k for b in lower)
            total = add(self._number(1), multiply(self._number(ratio), argument, total))
        return total


def _is_irrational(node: Expression) -> bool:
    """Whether it is a constant of moderate size that is not written as a rational, nor a multiple of 1/2."""
    if node.varies or rational_value(node) is not None:
        return False
    with working_precision(128):
        return bool(abs(constant(node)) < limits.MAX_FUNCTION_ORDER and (2 * constant(node)).sin_pi() != 0)


def rational_value(node: Expression) -> fmpq | None:
    if isinstance(node, Polynomial) and node.value.is_constant():
        return fmpq(node.value.leading_coefficient())
    return None


def is_holonomic(node: Expression) -> bool:
    """Whether its form shows that, with any real constants in its equations."""
    if not node.varies or isinstance(node, Polynomial | Pi):
        return True
    if isinstance(node, Apply):
        return node.function != "gamma" and _is_algebraic(node.argument)
    if isinstance(node, Pow):
        return is_holonomic(node.base) if (node.integer or -1) > 0 else _is_invertible(node.base)
    return all(map(is_holonomic, node.parts))


def _is_algebraic(node: Expression) -> bool:
    if not node.varies or isinstance(node, Polynomial | Pi):
        return True
    if isinstance(node, Pow):
        return isinstance(node.exponent, fmpq) and _is_algebraic(node.base)
    return not isinstance(node, Apply) and all(map(_is_algebraic, node.parts))


def _is_invertible(node: Expression) -> bool:
    if isinstance(node, Mul):
        return all(map(_is_invertible, node.parts))
    if isinstance(node, Pow):
        return _is_invertible(node.base)
    return _is_algebraic(node.argument if isinstance(node, Apply) and node.function == "exp" else node)
