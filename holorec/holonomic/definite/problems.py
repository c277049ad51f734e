"""From an integrand and its limits, as the user gave them, to an integral over a fixed box."""

from collections.abc import Mapping
from typing import Any

import sympy

from holorec import syntax
from holorec.algebra import OreAlgebra
from holorec.algebra.budget import Budget
from holorec.errors import InputError, UnsupportedError
from holorec.holonomic.annihilators import read_expression, split_names
from holorec.holonomic.definite.assumptions import Assumptions, NotShown, is_below
from holorec.holonomic.definite.equations import CertificateFinder, Equation
from holorec.holonomic.definite.forms import is_zero


def _read_interval(name: str, ends: Any) -> tuple[Any, Any]:
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InputError(
            f'{name}={syntax.describe(ends)} is no interval; give its limits, as {name}=(0, "oo")'
        )
    values = []
    for end in ends:
        if isinstance(end, float) and abs(end) == float("inf"):
            end = "oo" if end > 0 else "-oo"
        value = syntax.to_sympy(syntax.parse(end), role="a limit")
        infinite = value in (sympy.oo, -sympy.oo)
        if not infinite and (
            not isinstance(value, sympy.Expr)
            or value.has(sympy.oo, -sympy.oo, sympy.I)
            or (value.is_number and not value.is_real)
        ):
            raise InputError(f"the limit {value} of {name} is not real; give a number, a name, oo or -oo")
        values.append(value)
    if values[0] == values[1] or is_zero(values[1] - values[0]):
        raise InputError(f"the limits of {name} are equal, so the integral is 0; give an interval")
    return values[0], values[1]


def _fixed_box(integrand: Any, box: dict[Any, tuple[Any, Any]], moving: set[Any]) -> tuple[Any, int]:
    """Substitutes until the limits hold no symbol of `moving` and ascend. Changes the box, and returns the
    new integrand and the sign that it lacks."""
    sign = 1
    for variable in list(box):
        low, high = box[variable]
        if low == sympy.oo or high == -sympy.oo or ((high - low).is_number and is_below(high - low, 0)):
            low, high, sign = high, low, -sign
        box[variable] = low, high
        if low.has(variable) or high.has(variable):
            raise InputError(f"the limits of {variable} depend on {variable} itself; rename one of the two")
        if not (low.free_symbols | high.free_symbols) & moving:
            continue
        if low.is_infinite or high.is_infinite:
            image = high - variable if low.is_infinite else low + variable
            factor, box[variable] = 1, (sympy.S.Zero, sympy.oo)
        else:
            image, factor = low + (high - low) * variable, high - low
            box[variable] = sympy.S.Zero, sympy.S.One
        integrand = factor * integrand.xreplace({variable: image})
        for other, (start, stop) in box.items():
            box[other] = start.xreplace({variable: image}), stop.xreplace({variable: image})
    return integrand, sign


def solve(
    expression: Any,
    limits: Mapping[str, Any],
    variables: Any,
    parameters: Any,
    homogeneous: bool,
    budget: Budget,
) -> tuple[list[Equation], Any]:
    """The equations and the condition under which they hold."""
    tree = read_expression(expression)
    if syntax.is_condition(tree):
        raise syntax.error_at(tree, "a function is needed here, not a condition")
    inner = syntax.name_list(list(limits), "the variables of integration")
    intervals = {name: _read_interval(name, ends) for name, ends in zip(inner, limits.values(), strict=True)}
    box = {sympy.Symbol(name): intervals[name] for name in sorted(inner)}
    found = [name for name in syntax.names(tree) if name not in inner]
    in_limits = {symbol.name for ends in box.values() for end in ends for symbol in end.free_symbols}
    in_limits -= {*inner, *found}
    chosen, fixed = split_names(found, variables, parameters)
    if not chosen and variables is None:
        chosen = tuple(sorted(in_limits - set(fixed)))
    if not chosen or set(inner) & {*chosen, *fixed}:
        raise InputError(
            "an integral has equations only in a variable that is left over; put one in the integrand or a "
            "limit, and do not list the variables of integration in variables or parameters"
        )
    constants = sorted(in_limits - {*chosen, *fixed})
    algebra = OreAlgebra(chosen, parameters=[*fixed, *constants])
    original = syntax.to_sympy(tree, role="an integrand")
    assumptions = Assumptions(budget)
    integrator = CertificateFinder(algebra, assumptions)
    try:
        integrand, sign = _fixed_box(original, box, {*box, *map(sympy.Symbol, chosen)})
        equations = integrator.equations(integrand, box, tree if integrand is original else None)
    except NotShown as reason:
        raise UnsupportedError(
            f"the integral is not shown to converge with known boundary terms: {reason}; "
            "split or change the domain, or use annihilator(...).integrate(...) and its certificates"
        ) from None
    if homogeneous:
        equations = integrator.homogeneous(equations)
    used = {name for operator, _ in equations for name in operator._names_used()}
    algebra = algebra.replace(parameters=[*fixed, *(name for name in constants if name in used)])
    given = [expression, *(end for ends in limits.values() for end in ends)]
    theirs = {sympy.Symbol(s.name): s for part in given for s in getattr(part, "free_symbols", ())}
    equations = [(algebra(operator), (sign * value).xreplace(theirs)) for operator, value in equations]
    return equations, assumptions.condition(theirs)
