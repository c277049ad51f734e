"""What `Ideal.b_function`, `Ideal.restrict` and `Ideal.integrate` do with their arguments."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import lcm
from typing import Any

from flint import fmpq

from holorec import syntax
from holorec.algebra import Ideal, Operator, OreAlgebra
from holorec.algebra.arithmetic import polynomial_context, renamed
from holorec.algebra.budget import Budget
from holorec.algebra.names import read_choice
from holorec.algebra.printing import polynomial_to_sympy
from holorec.errors import InputError
from holorec.holonomic.b_functions import WeightBasis, require_holonomic
from holorec.holonomic.closure import holonomic_ideal
from holorec.holonomic.modules import RestrictionModule
from holorec.holonomic.normal_forms import METHODS, Restrictor
from holorec.holonomic.results import Integration, Restriction, Solver
from holorec.holonomic.spaces import Space, layout, to_element, to_operator
from holorec.holonomic.systems import Connection, normalized, require_weyl


def _with_polynomials(ideal: Ideal, budget: Budget) -> Ideal:
    return holonomic_ideal(Connection(ideal, budget).system()) if ideal.algebra.rational else ideal


def _read_weights(weights: Any, variables: Sequence[str]) -> list[fmpq]:
    """The w, from itself or from the row (-w, w)."""
    count = len(variables)
    if isinstance(weights, Mapping):
        names = layout(variables, ())
        given = dict(zip(read_choice(list(weights), names, "weights"), weights.values(), strict=True))
        weights = [given.get(name, 0) for name in (variables if given.keys() <= {*variables} else names)]
    listed = weights if isinstance(weights, Iterable) and not isinstance(weights, str) else [weights]
    values = list(map(syntax.to_rational, listed))
    if len(values) == 2 * count and not any(map(fmpq.__add__, values[:count], values[count:])):
        values = values[count:]
    if len(values) != count or not any(values):
        raise InputError(
            f"weights needs one number for each of {', '.join(variables)}, not all of them 0; "
            "or give a dict from these names to weights"
        )
    return values


def b_function(ideal: Ideal, weights: Any, symbol: Any, budget: Budget) -> Any:
    import sympy

    algebra = ideal.algebra
    require_weyl(algebra, "a b-function")
    values, names = _read_weights(weights, algebra.derivatives), syntax.name_list(symbol, "symbol")
    if len(names) != 1 or names[0] in algebra.parameters:
        raise InputError('the b-function needs one name that is no parameter; give another, as symbol="z"')
    scale, count = lcm(*(int(value.q) for value in values)), len(algebra.parameters)
    generators = [to_element(g, algebra.names) for g in _with_polynomials(ideal, budget).generators]
    require_holonomic(Space(len(values), count, budget), generators)
    basis = WeightBasis(generators, [int((value * scale).p) for value in values], count, budget)
    context = polynomial_context(count + 1, None, "lex")
    mapping = {k: k + 1 for k in range(count)}
    terms = (
        (renamed(c, context, mapping) if count else c.leading_coefficient() if c else 0)
        * (scale * context.gens()[0]) ** k
        for k, c in enumerate(basis.b_function())
    )
    symbols = [symbol if isinstance(symbol, sympy.Symbol) else sympy.Symbol(names[0])]
    symbols += map(sympy.Symbol, algebra.parameters)
    result = sympy.Integer(1)
    for factor, power in sum(terms, context.constant(0)).factor()[1]:
        expression = polynomial_to_sympy(factor, symbols)
        result *= (expression / sympy.LC(expression, symbols[0])) ** power
    return result


def _split(algebra: OreAlgebra, variables: Any, verb: str) -> tuple[tuple[str, ...], OreAlgebra]:
    """The variables to remove, and the algebra of the others."""
    require_weyl(algebra, f"{verb}()")
    chosen = read_choice(variables, algebra.derivatives, f"the variables to {verb}")
    others = [name for name in algebra.derivatives if name not in chosen]
    if not chosen or not (others or algebra.parameters):
        raise InputError(
            f"name at least one variable to {verb} and leave at least one, "
            f"out of {', '.join(algebra.derivatives)}; the result is an ideal in those left"
        )
    return chosen, OreAlgebra(others, parameters=algebra.parameters)


def _through_module(
    source: Ideal,
    chosen: Sequence[str],
    target: OreAlgebra,
    there: Callable[[Operator], Operator],
    back: Callable[[Operator], Operator],
    budget: Budget,
) -> tuple[list[Operator], Solver]:
    """The restriction to the origin of the image of the source under `there`, whose inverse is `back`."""
    # Sorted names make the work and the generators independent of the order in the algebra.
    first, others, parameters = sorted(chosen), sorted(target.derivatives), sorted(target.parameters)
    names, small = layout(first + others, parameters), layout(others, parameters)
    space = Space(len(first + others), len(parameters), budget)
    require_holonomic(space, [to_element(g, names) for g in source.generators])
    module = RestrictionModule(space, [to_element(there(g), names) for g in source.generators], len(first))
    generators = [normalized(to_operator(element, small, target)) for element in module.ideal()]

    def solver(operator: Operator) -> list[Operator]:
        parts = dict(zip(first, module.parts(to_element(operator, small)), strict=True))
        return [back(to_operator(parts[name], names, source.algebra)) for name in chosen]

    return sorted(generators, key=Operator.order), solver


def _translated(operator: Operator, point: Mapping[str, fmpq], sign: int) -> Operator:
    algebra = operator.algebra
    offsets = {algebra._position[name]: sign * value for name, value in point.items()}
    return algebra._wrap(*(algebra._arithmetic.translated(part, offsets) for part in operator._quotient))


def _read_point(chosen: Sequence[str], at: Any) -> dict[str, fmpq]:
    if isinstance(at, Mapping):
        given = dict(zip(read_choice(list(at), chosen, "at"), at.values(), strict=True))
        at = [given.get(name, 0) for name in chosen]
    if isinstance(at, str) or not isinstance(at, Iterable):
        at = [0 if at is None else at] * len(chosen)
    values = list(map(syntax.to_rational, at))
    if len(values) != len(chosen):
        raise InputError(f"at needs one rational number for each of {', '.join(chosen)}")
    return dict(zip(chosen, values, strict=True))


def restrict(ideal: Ideal, variables: Any, at: Any, method: str, budget: Budget) -> Restriction:
    if isinstance(variables, Mapping):
        if at is not None:
            raise InputError("the point is given twice; give a dict of values, or names and at=")
        variables, at = list(variables), variables
    chosen, target = _split(ideal.algebra, variables, "restrict")
    point = _read_point(chosen, at)
    if method == "d-module":
        source = _with_polynomials(ideal, budget)
        there, back = (lambda g: _translated(g, point, 1)), (lambda g: _translated(g, point, -1))
        generators, solver = _through_module(source, chosen, target, there, back, budget)
    elif isinstance(method, str) and method in METHODS:
        source = ideal.change_algebra(ideal.algebra.replace(rational=True))
        generators, solver = _through_normal_forms(source, point, target, method, budget)
    else:
        choices = ", ".join(f'"{name}"' for name in ("d-module", *METHODS))
        raise InputError(f"method={syntax.describe(method)} is unknown; choose from {choices}")
    result = Restriction(target, generators, source, chosen, solver, budget)
    result.point, result.method = point, method
    return result


def _through_normal_forms(
    source: Ideal, point: dict[str, fmpq], target: OreAlgebra, method: str, budget: Budget
) -> tuple[list[Operator], Solver]:
    if not target.derivatives:
        raise InputError(f'method="{method}" needs a variable that is left; use method="d-module"')
    # The remaining derivatives come first in the order, so normal forms hold those of the others.
    others, last = sorted(target.derivatives), sorted(point)
    field = source.algebra.replace(derivatives=others + last)
    moved = field.ideal([field(_translated(g, point, 1)) for g in source.generators])
    restrictor = Restrictor(moved, len(last), budget)
    equations = [METHODS[method](restrictor, position) for position in range(len(others))]

    def solver(operator: Operator) -> list[Operator]:
        parts = dict(zip(last, restrictor.parts(equations, operator), strict=True))
        return [_translated(source.algebra(parts[name]), point, -1) for name in point]

    return list(dict.fromkeys(target(equation) for equation, _ in equations)), solver


def integrate(ideal: Ideal, variables: Any, budget: Budget) -> Integration:
    chosen, target = _split(ideal.algebra, variables, "integrate")
    source = _with_polynomials(ideal, budget)
    there, back = (lambda g: g.fourier(chosen)), (lambda g: g.fourier(chosen, inverse=True))
    generators, solver = _through_module(source, chosen, target, there, back, budget)
    return Integration(target, generators, source, chosen, solver, budget)
