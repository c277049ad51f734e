"""From a syntax tree to a function in a tower, with errors that point at the part that is not holonomic."""

from collections.abc import Mapping, Sequence
from math import prod

from flint import fmpq_mpoly_ctx

from holorec import limits, syntax
from holorec.algebra import Ideal
from holorec.algebra.budget import Budget
from holorec.errors import InputError, LimitError, UnsupportedError
from holorec.holonomic import special
from holorec.holonomic.functions import Function, NamedDerivative, NoInverse, Tower
from holorec.holonomic.systems import Connection

_ROLE = "a holonomic function"


class Reader:
    """`functions` maps names that may be called to ideals that annihilate them."""

    def __init__(
        self,
        variables: Sequence[str],
        parameters: Sequence[str],
        budget: Budget,
        functions: Mapping[str, Ideal] | None = None,
    ) -> None:
        self.variables = tuple(variables)
        self._varying_names = set(variables)
        self.tower = Tower(len(variables), len(parameters), budget)
        generators = map(self.tower.lift, self.tower.context.gens())
        self.values = dict(zip((*variables, *parameters), generators, strict=True))
        self.functions = {name: Connection(ideal, budget) for name, ideal in (functions or {}).items()}

    def define_root(self, name: str, tree: syntax.Node) -> None:
        """Lets a name stand for any root of a polynomial in it and the names known so far."""
        names = (name, *self.values)
        context = fmpq_mpoly_ctx.get(names, "lex")
        polynomial = syntax.to_polynomial(tree, context, f"the equation of {name}")
        degree = int(polynomial.degrees()[0])
        if degree < 2 or [power for factor, power in polynomial.factor()[1] if factor.degrees()[0]] != [1]:
            raise syntax.error_at(tree, f"give an irreducible polynomial of degree 2 or more in {name}")
        if degree > limits.MAX_ROOT_DEGREE:
            message = f"the degree in {name} is limited to {limits.MAX_ROOT_DEGREE}; use a lower one"
            raise syntax.error_at(tree, message, LimitError)
        values, coefficients = [self.tower.lift(0), *self.values.values()], []
        for k in range(degree + 1):
            coefficients.append(special.evaluated(polynomial, values, self.tower))
            polynomial = polynomial.derivative(0) / (k + 1)
        self.values[name] = self.tower.implicit(name, coefficients)
        self._varying_names.add(name)

    def read(self, tree: syntax.Node) -> Function:
        if syntax.is_condition(tree):
            raise syntax.error_at(tree, "a function is needed here, not a condition")
        return self._read(syntax.read_products(tree, self.values.keys() - self.functions.keys()))

    def _read(self, node: syntax.Node) -> Function:
        try:
            return self._build(node)
        except ZeroDivisionError:
            message = "this is singular everywhere, or on one branch of a root; simplify it"
            raise syntax.error_at(node, message) from None
        except special.Undefined as error:
            raise syntax.error_at(node, f"this is undefined, as {error}; change the parameters") from None
        except (NoInverse, special.NotAlgebraic) as error:
            if error.args[0].kinds() <= {"root", "constant"}:
                raise self._transcendental(node) from None
            reason = "its argument or exponent is not an algebraic function"
            if isinstance(error, NoInverse):
                reason = "it divides by a function that is not an algebraic one times an exponential"
            raise self._refusal(node, reason) from None

    def _refusal(self, node: syntax.Node, reason: str) -> InputError:
        return syntax.error_at(
            node,
            f"{syntax.source_text(node)} is not holonomic as it is written: {reason}; use sums and products "
            "of holonomic functions of algebraic arguments, and declare names in exponents as parameters",
        )

    def _transcendental(self, node: syntax.Node) -> InputError:
        return syntax.error_at(
            node,
            f"the equations of {syntax.source_text(node)} would have a constant such as pi or log(2) in "
            "their coefficients, which must be rational; write a parameter in its place",
            UnsupportedError,
        )

    def _build(self, node: syntax.Node) -> Function:
        tower = self.tower
        match node:
            case syntax.Number(value):
                return tower.lift(value)
            case syntax.Name(name):
                if name not in self.values:
                    raise syntax.error_at(node, f"{name} is unknown; list it in variables or parameters")
                return self.values[name]
            case syntax.Constant("pi"):
                return tower.atom(tower.pi)
            case syntax.Negative(operand):
                return -self._read(operand)
            case syntax.Sum(terms):
                return tower.sum(map(self._read, terms))
            case syntax.Product(factors):
                return prod(map(self._read, factors), start=tower.lift(1))
            case syntax.Quotient(numerator, denominator):
                return self._read(numerator) / self._read(denominator)
            case syntax.Power(base, exponent):
                return special.power(self._read(base), self._read(exponent))
            case syntax.Call():
                return self._call(node)
        raise syntax.error_at(node, "a finite number or a function is needed here")

    def _call(self, call: syntax.Call) -> Function:
        name = call.function
        if name in self.functions:
            return self._given(call)
        if name == "diff":
            return self._derivative(call)
        syntax.check_call(call, _ROLE)
        plain = not any(
            isinstance(part, syntax.Call) and part.function not in syntax.KNOWN_FUNCTIONS
            for part in syntax.walk(call)
        )
        if (
            plain
            and name not in ("sqrt", "cbrt", "exp")
            and not set(syntax.names(call)) & self._varying_names
        ):
            return self._constant(call)
        if name == "hyper":
            upper, lower, argument = call.arguments
            if not isinstance(upper, syntax.Group) or not isinstance(lower, syntax.Group):
                raise syntax.error_at(call, "write hyper([a1, a2], [b1], x)")
            orders = [[self._order(item, call) for item in group.items] for group in (upper, lower)]
            return special.hypergeometric(orders[0], orders[1], self._varying(argument, call))
        if name in ("gamma", "factorial", "binomial"):
            raise self._refusal(call, "it satisfies no linear differential equation")
        if name == "abs" and (inner := self._read(call.arguments[0])).ratio() is not None:
            return special.FUNCTIONS["sqrt"](inner * inner)
        if name not in special.FUNCTIONS and name not in special.POLYNOMIAL_FAMILIES:
            message = f"{name} is not analytic, so it has no annihilator here; treat each piece on its own"
            raise syntax.error_at(call, message, UnsupportedError)
        if name in special.POLYNOMIAL_FAMILIES:
            return self._polynomial(call)
        *leading, argument = call.arguments
        if leading:
            return special.FUNCTIONS[name](self._order(leading[0], call), self._varying(argument, call))
        return special.FUNCTIONS[name](self._read(argument))

    def _varying(self, node: syntax.Node, call: syntax.Call) -> Function:
        argument = self._read(node)
        if not argument:
            raise syntax.error_at(call, "this argument is always 0; write the function's value there")
        return argument

    def _order(self, node: syntax.Node, call: syntax.Call) -> Function:
        order = self._read(node)
        if not order.is_constant():
            raise self._refusal(call, f"its order {syntax.source_text(node)} depends on a variable")
        if not order.is_algebraic():
            raise self._transcendental(call)
        return order

    def _constant(self, call: syntax.Call) -> Function:
        import sympy

        value = syntax.to_sympy(call)
        if value.has(sympy.oo, -sympy.oo):
            raise syntax.error_at(call, "this is infinite; use a finite constant")
        if value.has(sympy.Function, sympy.I, sympy.Min, sympy.Max, sympy.NumberSymbol):
            return self.tower.constant(NamedDerivative(value))
        return self._read(syntax.parse(value))

    def _polynomial(self, call: syntax.Call) -> Function:
        """A member of a classical family: multiplied out if its degree is a number, else by its equation."""
        *nodes, last = call.arguments
        orders, argument = [self._order(node, call) for node in nodes], self._read(last)
        values = [order.number() for order in orders[: 2 if call.function == "assoc_legendre" else 1]]
        if any(value is None or value.q != 1 for value in values):
            equation = special.POLYNOMIAL_FAMILIES[call.function](*orders, argument)
            return special.solution(NamedDerivative(call.function, (*orders, argument)), equation)
        name = "z" + "_" * max(map(len, self.values))
        expanded = syntax.to_sympy(syntax.Call(call.function, (*nodes, syntax.Name(name)), place=call.place))
        tree = syntax.parse(expanded)
        if any(isinstance(part, syntax.Call) and name in syntax.names(part) for part in syntax.walk(tree)):
            message = f"{call.function} has no closed form for these orders; write it with hyper"
            raise syntax.error_at(call, message, UnsupportedError)
        self.values[name] = argument
        try:
            return self._read(tree)
        finally:
            del self.values[name]

    def _derivative(self, call: syntax.Call) -> Function:
        names = [getattr(node, "name", None) for node in call.arguments[1:]]
        if not names or not set(names) <= set(self.variables):
            raise syntax.error_at(call, "write diff(function, x) or diff(function, x, x, y), with variables")
        function = self._read(call.arguments[0])
        for name in names:
            function = function.derivative(self.variables.index(name))
        return function

    def _given(self, call: syntax.Call) -> Function:
        """A function that an ideal annihilates, at algebraic arguments, by the chain rule."""
        connection, tower = self.functions[call.function], self.tower
        algebra = connection.algebra
        if len(call.arguments) != len(algebra.derivatives):
            raise syntax.error_at(call, f"write {call.function}({', '.join(algebra.derivatives)})")
        arguments = [self._read(node) for node in call.arguments]
        for argument in arguments:
            if not argument.is_algebraic():
                raise special.NotAlgebraic(argument)
        values = arguments + [self.values[name] for name in algebra.parameters]
        try:
            matrices = [
                [
                    {
                        column: special.evaluated(c.numerator, values, tower)
                        / special.evaluated(c.denominator, values, tower)
                        for column, c in row.items()
                    }
                    if any(argument.gradient)
                    else {}
                    for row in matrix
                ]
                for matrix, argument in zip(connection.matrices, arguments, strict=True)
            ]
        except ZeroDivisionError:
            message = f"these arguments lie where the equations of {call.function} are singular; use restrict"
            raise syntax.error_at(call, message, UnsupportedError) from None

        def member(index: int) -> Function:
            def rule(position: int) -> Function:
                return tower.sum(
                    member(column) * c * argument.gradient[position]
                    for matrix, argument in zip(matrices, arguments, strict=True)
                    for column, c in matrix[index].items()
                )

            return tower.function(NamedDerivative(call.function, tuple(arguments), index), rule)

        return member(0) if connection.rank else tower.lift(0)
