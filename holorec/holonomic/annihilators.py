"""The differential equations of an expression."""

from collections.abc import Mapping, Sequence
from typing import Any

from holorec import syntax
from holorec.algebra import Ideal, OreAlgebra
from holorec.algebra.budget import Budget
from holorec.errors import InputError
from holorec.holonomic.closure import holonomic_ideal
from holorec.holonomic.functions import Function
from holorec.holonomic.reading import Reader
from holorec.holonomic.systems import System
from holorec.syntax.literals import is_instance


def system_of(
    tree: syntax.Node,
    variables: Sequence[str],
    parameters: Sequence[str] = (),
    budget: Budget | None = None,
) -> System:
    """The D-finite system of a syntax tree, without the Weyl closure.

    Its `basis()` gives the equations and their staircase, and `ordinary_equation(k)` the one in the k-th
    derivative alone. They hold wherever the function is analytic.
    """
    algebra = OreAlgebra(variables, parameters=parameters)
    return function_system(Reader(variables, parameters, budget or Budget()).read(tree), algebra)


def function_system(function: Function, algebra: OreAlgebra) -> System:
    tower = function.tower

    def derive(terms: Any, position: int) -> Any:
        return Function(tower, terms).derivative(position).terms

    return System(algebra, function.terms, derive, tower.budget)


def read_expression(expression: Any) -> syntax.Node:
    if is_instance(expression, "sympy", "Expr"):
        import sympy

        expression = expression.replace(lambda part: isinstance(part, sympy.Derivative), lambda d: d.doit())
    return syntax.parse(expression)


def _read_functions(functions: Any) -> dict[str, Ideal]:
    if functions is None:
        return {}
    if not isinstance(functions, Mapping) or not all(isinstance(v, Ideal) for v in functions.values()):
        raise InputError('functions must map names to ideals, as in {"f": ideal}')
    names = syntax.name_list(list(functions), "functions")
    for name in names:
        if name in syntax.KNOWN_FUNCTIONS or name == "diff":
            raise InputError(f"{name} is a function already; choose another name in functions")
    return dict(zip(names, functions.values(), strict=True))


def _read_roots(roots: Any) -> dict[str, syntax.Node]:
    if roots is None:
        return {}
    if not isinstance(roots, Mapping):
        raise InputError('roots must map names to polynomials, as in {"w": "w^3 + x*w + 1"}')
    return dict(zip(syntax.name_list(list(roots), "roots"), map(syntax.parse, roots.values()), strict=True))


def split_names(
    found: Sequence[str], variables: Any, parameters: Any
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The variables and parameters. Where one list is left out, it takes the other names that occur."""
    given = () if parameters is None else syntax.name_list(parameters, "parameters")
    if variables is None:
        return tuple(name for name in found if name not in given), given
    chosen = syntax.name_list(variables)
    return chosen, tuple(name for name in found if name not in chosen) if parameters is None else given


def annihilator(
    expression: Any,
    variables: Any = None,
    parameters: Any = None,
    *,
    functions: Any = None,
    roots: Any = None,
    timeout: float | None = None,
    memory_limit: int | None = None,
) -> Ideal:
    """A holonomic ideal of differential operators that annihilate the expression wherever it is analytic.

    Names are `variables`, which get a derivative, or `parameters`; by default all are variables. `functions`
    maps further names to ideals, as in {"f": I}: then f(x*y) stands for any solution of I at these arguments,
    and diff(f(x), x) for its derivative. `roots` defines algebraic functions, as in {"w": "w^3 + x*w + 1"}.
    The result's `weyl_closure()` can be larger.
    """
    budget = Budget(timeout, memory_limit)
    tree, given = read_expression(expression), _read_functions(functions)
    equations = _read_roots(roots)
    inherited = [name for ideal in given.values() for name in ideal.algebra.parameters]
    found = {name for part in (tree, *equations.values()) for name in syntax.names(part)}
    variables, parameters = split_names(sorted(found - {*inherited, *equations}), variables, parameters)
    parameters = tuple(dict.fromkeys([*parameters, *inherited]))
    if not variables:
        raise InputError('the expression has no variable; name one, as in variables="x"')
    algebra = OreAlgebra(variables, parameters=parameters)
    reader = Reader(variables, parameters, budget, given)
    for name, equation in equations.items():
        if name in algebra.names:
            raise InputError(f"{name} is a variable or a parameter already; choose another name in roots")
        reader.define_root(name, equation)
    return holonomic_ideal(function_system(reader.read(tree), algebra))
