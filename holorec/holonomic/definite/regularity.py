"""Where an integrand is analytic on a box, and under which conditions."""

from collections.abc import Iterator, Mapping
from itertools import pairwise, product
from typing import Any

import sympy

from holorec.errors import InputError
from holorec.holonomic.definite.assumptions import Assumptions, NotShown, inside, is_below
from holorec.holonomic.definite.forms import is_zero

Box = Mapping[Any, tuple[Any, Any]]

_ENTIRE = (
    *(sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.sinc, sympy.erf, sympy.erfc, sympy.erfi),
    *(sympy.airyai, sympy.airybi, sympy.airyaiprime, sympy.airybiprime),
)
# What must be positive for a function of u to be real and analytic.
_DOMAINS = {
    **dict.fromkeys((sympy.log, sympy.besselj, sympy.bessely, sympy.besseli, sympy.besselk), lambda u: [u]),
    **dict.fromkeys((sympy.asin, sympy.acos, sympy.atanh), lambda u: [1 - u**2]),
    **dict.fromkeys((sympy.asec, sympy.acsc, sympy.acoth), lambda u: [u**2 - 1]),
    **dict.fromkeys((sympy.atan, sympy.asinh), lambda u: [1 + u**2]),
    **dict.fromkeys((sympy.acot, sympy.acsch), lambda u: [1 + u**-2]),
    sympy.acosh: lambda u: [u - 1],
    sympy.asech: lambda u: [u, 1 - u**2],
    sympy.Abs: lambda u: [u**2],
}


def _critical(expression: Any) -> Iterator[tuple[Any, bool]]:
    """What must not vanish, innermost first, and whether it must be positive as well."""
    if not expression.free_symbols:
        return
    parts = list(expression.args)
    if expression.is_Mul:
        # A sine makes up for one power of a divisor of its argument.
        for sine in (part for part in expression.args if isinstance(part, sympy.sin | sympy.sinh)):
            for part in parts:
                if part.is_Pow and part.exp == -1 and sympy.cancel(sine.args[0] * part).is_polynomial():
                    parts[parts.index(part)] = part.base
                    break
    for part in parts:
        yield from _critical(part)
    if expression.is_Pow:
        if expression.base.free_symbols and not (expression.exp.is_Integer and expression.exp > 0):
            yield expression.base, not expression.exp.is_Integer
    elif isinstance(expression, sympy.hyper):
        if len(expression.ap) > len(expression.bq):
            yield 1 - expression.argument, True
    elif isinstance(expression, sympy.besselj | sympy.besseli) and expression.order.is_Integer:
        return
    elif expression.func in _DOMAINS:
        yield from ((value, True) for value in _DOMAINS[expression.func](expression.args[-1]))
    elif isinstance(expression, sympy.gamma):
        yield expression.args[0], True
    elif isinstance(expression, sympy.Function) and not isinstance(expression, _ENTIRE):
        raise NotShown(f"the singular points of {expression} are unknown")


def _halves(interval: tuple[Any, Any]) -> list[tuple[Any, Any]]:
    low, high = interval
    return [(low, sympy.S.Zero), (sympy.S.Zero, high)] if low.is_infinite and high.is_infinite else [interval]


def _coefficients(polynomial: Any, box: Box) -> list[Any]:
    """Values that are all positive only if the polynomial is so on the closed box, by Descartes' rule.

    Each variable is mapped onto (0, oo). A coefficient may be 0 unless it is the value at a corner.
    """
    variables = [variable for variable in box if polynomial.has(variable)]
    if not variables:
        return [polynomial]
    values = []
    for intervals in product(*(_halves(box[variable]) for variable in variables)):
        moved, corners = polynomial, []
        for variable, (low, high) in zip(variables, intervals, strict=True):
            if low.is_infinite or high.is_infinite:
                moved = moved.xreplace({variable: high - variable if low.is_infinite else low + variable})
                corners.append([0])
            else:
                descending = sympy.Poly(moved, variable).all_coeffs()
                degree = len(descending) - 1
                top, bottom = low + high * variable, 1 + variable
                moved = sum(c * top ** (degree - k) * bottom**k for k, c in enumerate(descending))
                corners.append([0, degree])
        terms = sympy.Poly(moved, *variables).as_dict()
        values += [*terms.values(), *(terms.get(corner, sympy.S.Zero) for corner in product(*corners))]
    return values


def positivity(polynomial: Any, box: Box, assumptions: Assumptions) -> Any:
    """A condition that is enough for a polynomial to have a positive lower bound on the closed box."""
    condition = sympy.And(*map(assumptions.positive, dict.fromkeys(_coefficients(polynomial, box))))
    variables = [variable for variable in box if polynomial.has(variable)]
    if len(variables) == 1 and sympy.degree(polynomial, variables[0]) == 2:
        a, b, c = sympy.Poly(polynomial, variables[0]).all_coeffs()
        condition |= assumptions.positive(a) & assumptions.positive(4 * a * c - b**2)
    return condition


class Regularity:
    """Makes sure that the integrand is real and analytic on the closed box, but for hyperplanes t = c.

    `points[t]` are the ends for t with the places of such hyperplanes between them, ascending. `singular`
    holds the pairs (t, place).
    """

    def __init__(self, integrand: Any, box: Box, assumptions: Assumptions) -> None:
        self.box, self.assumptions = box, assumptions
        self.singular: set[tuple[Any, Any]] = set()
        self.points = {variable: list(ends) for variable, ends in box.items()}
        for value, positive in dict.fromkeys(_critical(integrand)):
            self._keep_sign(value, positive)

    def _keep_sign(self, value: Any, positive: bool) -> None:
        self.assumptions.budget.check(0)
        for part in sympy.Mul.make_args(sympy.factor(sympy.together(value))):
            factor, exponent = part.as_base_exp()
            if factor.free_symbols and exponent.is_Integer:
                self._keep_from_zero(factor)
        if positive:
            samples = [[inside(*pair) for pair in pairwise(points)] for points in self.points.values()]
            for point in product(*samples):
                sample = value.xreplace(dict(zip(self.points, point, strict=True)))
                reason = f"{value} is not positive in the domain, so the integrand may not be real"
                self.assumptions.require(self.assumptions.positive(sample), reason)

    def _keep_from_zero(self, factor: Any) -> None:
        assumptions = self.assumptions
        variables = [variable for variable in self.box if factor.has(variable)]
        if not variables:
            condition = assumptions.nonzero(factor)
        elif not factor.is_polynomial(*variables):
            if not factor.is_Add or len(variables) > 1:
                raise NotShown(f"the zeros of {factor} are unknown")
            for summand in factor.args:
                self._keep_sign(summand, True)
            self.singular.update((variables[0], point) for point in self.points[variables[0]])
            return
        elif len(variables) == 1 and self._finds_roots(factor, variables[0]):
            return
        else:
            if len(variables) == 1:
                factor = self._without_ends(factor, variables[0])
            condition = positivity(factor, self.box, assumptions) | positivity(-factor, self.box, assumptions)
        assumptions.require(condition, f"it may diverge at a zero of {factor} in the domain")

    def _without_ends(self, factor: Any, variable: Any) -> Any:
        for end in self.box[variable]:
            if not end.is_infinite and is_zero(factor.xreplace({variable: end})):
                self.singular.add((variable, end))
                factor = sympy.quo(factor, variable - end, variable)
        return factor

    def _finds_roots(self, factor: Any, variable: Any) -> bool:
        """For numbers only, the roots are isolated exactly."""
        polynomial, (low, high) = sympy.Poly(factor, variable), self.box[variable]
        if low.free_symbols or high.free_symbols or not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
            return False
        self._without_ends(factor, variable)
        for root in polynomial.real_roots():
            if any(is_zero(root - end) for end in (low, high) if not end.is_infinite):
                continue
            if is_below(low, root) and is_below(root, high):
                if root.has(sympy.CRootOf):
                    raise InputError(
                        f"the integrand is singular inside the domain, where {factor} = 0, so the integral "
                        "may diverge; choose limits on one side of that point"
                    )
                self.singular.add((variable, root))
                self.points[variable] = sorted({*self.points[variable], root})
        return True
