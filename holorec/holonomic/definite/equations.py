"""The inhomogeneous equations of a definite integral, after Nakayama and Nishiyama, "An algorithm of
computing inhomogeneous differential equations for definite integrals"."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import sympy

from holorec import syntax
from holorec.algebra import Operator, OreAlgebra
from holorec.holonomic.annihilators import function_system, system_of
from holorec.holonomic.closure import holonomic_ideal
from holorec.holonomic.definite.assumptions import Assumptions
from holorec.holonomic.definite.asymptotics import End
from holorec.holonomic.definite.convergence import converges_at, decays_in_box
from holorec.holonomic.definite.forms import expression_of, is_zero, tidied
from holorec.holonomic.definite.regularity import Box, Regularity
from holorec.holonomic.definite.series import AsymptoticSeries
from holorec.holonomic.functions import Function
from holorec.holonomic.operations import integrate
from holorec.holonomic.reading import Reader
from holorec.holonomic.systems import normalized

Equation = tuple[Operator, Any]


class CertificateFinder:
    """`algebra` has the variables of the integral, and every other name as a parameter."""

    def __init__(self, algebra: OreAlgebra, assumptions: Assumptions) -> None:
        self.algebra, self.assumptions, self.budget = algebra, assumptions, assumptions.budget

    def _parameters(self, tree: syntax.Node) -> list[str]:
        return sorted(set(syntax.names(tree)) & set(self.algebra.parameters))

    def equations(self, integrand: Any, box: Box, tree: syntax.Node | None = None) -> list[Equation]:
        """By ascending order. Errors point into `tree`, if the integrand came from one."""
        tree = tree or syntax.parse(integrand)
        inner = [variable.name for variable in box]
        variables, parameters = [*inner, *self.algebra.derivatives], self._parameters(tree)
        function = Reader(variables, parameters, self.budget).read(tree)
        symbols = list(map(sympy.Symbol, variables + parameters))
        ends = self._ends(integrand, expression_of(function, symbols), box)
        system = function_system(function, OreAlgebra(variables, parameters=parameters))
        ideal = integrate(holonomic_ideal(system), inner, self.budget)
        equations = []
        for operator in ideal.generators:
            faces: list[tuple[Any, Box]] = []
            parts = ideal._certificate(operator)[1:] if any(ends.values()) else ()
            for variable, part in zip(box, parts, strict=False):
                if ends[variable]:
                    flux = expression_of(Function(function.tower, dict(system.applied(part))), symbols)
                    values = (-end.side * _limit(flux, end, regular) for end, regular in ends[variable])
                    faces.append((tidied(sympy.Add(*values)), {v: box[v] for v in box if v != variable}))
            equations += self._without_integrals(self.algebra(operator), sympy.S.Zero, faces)
        return sorted(equations, key=lambda equation: equation[0].order())

    def _ends(self, integrand: Any, expanded: Any, box: Box) -> dict[Any, list[tuple[End, bool]]]:
        """Checks convergence. Lists the ends that can give a boundary term, and whether each is regular."""
        assumptions = self.assumptions
        regularity = Regularity(integrand, box, assumptions)
        if len(box) > 1 and expanded != 0 and any(end.is_infinite for ends in box.values() for end in ends):
            decays_in_box(expanded, box, assumptions)
        found: dict[Any, list[tuple[End, bool]]] = {variable: [] for variable in box}
        for variable, points in regularity.points.items():
            others = [other for other in box if other != variable]
            for low, high in pairwise(points):
                for end in (
                    End(variable, point, side, others, assumptions) for point, side in ((low, 1), (high, -1))
                ):
                    if end.point.is_infinite:
                        if not others and not converges_at(end, expanded):
                            found[variable].append((end, False))
                    elif (variable, end.point) not in regularity.singular:
                        found[variable].append((end, True))
                    else:
                        if (high - low).free_symbols and not (high - low).has(sympy.oo, -sympy.oo):
                            assumptions.require(assumptions.positive(high - low), "the limits are reversed")
                        if not converges_at(end, expanded):
                            found[variable].append((end, False))
        return found

    def _without_integrals(
        self, operator: Operator, known: Any, faces: list[tuple[Any, Box]]
    ) -> list[Equation]:
        """From operator(F) = known + the integrals over the faces: applies the equations of each of those."""
        if not faces:
            return [_normalized(operator, known)]
        (integrand, box), *rest = faces
        value = _elementary_integral(integrand, box)
        if value is not None:
            return self._without_integrals(operator, known + value, rest)
        equations = self.equations(integrand, box)
        found = []
        # In one variable a single equation is enough to keep the rank finite.
        for left, value in equations[:1] if len(self.algebra.derivatives) == 1 else equations:
            moved = [(tidied(left(face)), domain) for face, domain in rest]
            found += self._without_integrals(left * operator, left(known) + value, moved)
        return found

    def homogeneous(self, equations: Sequence[Equation]) -> list[Equation]:
        """Each operator, with those that annihilate its right-hand side on its left."""
        operators = []
        for operator, value in equations:
            tree = syntax.parse(value)
            lefts, _ = system_of(tree, self.algebra.derivatives, self._parameters(tree), self.budget).basis()
            operators += [normalized(self.algebra(left) * operator) for left in lefts]
        return [(operator, sympy.S.Zero) for operator in sorted(dict.fromkeys(operators), key=Operator.order)]


def _normalized(operator: Operator, value: Any) -> Equation:
    scaled = normalized(operator)
    factor = scaled._quotient[0].leading_coefficient() / operator._quotient[0].leading_coefficient()
    return scaled, tidied(value * sympy.Rational(int(factor.p), int(factor.q)))


def _limit(flux: Any, end: End, regular: bool) -> Any:
    """The constant term. As the integral converges, all other terms vanish, oscillate or cancel."""
    if regular:
        place = {end.variable: end.point}
        divisors = (power.base for power in flux.atoms(sympy.Pow) if power.exp.is_negative)
        if not any(is_zero(divisor.xreplace(place)) for divisor in divisors):
            return flux.xreplace(place)
    return end.examine(flux, AsymptoticSeries.constant)


def _elementary_integral(integrand: Any, box: Box) -> Any:
    """The integral, if each term is a power of the variable on a finite interval, or that times
    exp(-c*t^n) from 0 or over the whole line, for a number c; otherwise None."""
    if not box or integrand == 0:
        return integrand
    (variable, (low, high)), *others = box.items()
    total = sympy.S.Zero
    for term in sympy.Add.make_args(sympy.expand(integrand)):
        constant, rest = term.as_independent(variable, as_Add=False)
        factors = sympy.sift(sympy.Mul.make_args(rest), lambda factor: isinstance(factor, sympy.exp))
        one, power = sympy.Mul(*factors[False]).as_coeff_exponent(variable)
        rate, degree = sympy.Add(*(-factor.args[0] for factor in factors[True])).as_coeff_exponent(variable)
        if one != 1 or not (power.is_Integer and power >= 0):
            return None
        if rate == 0 and not (low.is_infinite or high.is_infinite):
            total += constant * (high ** (power + 1) - low ** (power + 1)) / (power + 1)
            continue
        whole_line = low == -sympy.oo and degree.is_even
        if not (rate.is_Rational and rate > 0 and degree.is_Integer and degree > 0):
            return None
        if high != sympy.oo or not (low == 0 or whole_line):
            return None
        ratio = (power + 1) / degree
        half = sympy.expand_func(sympy.gamma(ratio)) / (degree * rate**ratio)
        total += constant * half * (1 + (-1) ** power if whole_line else 1)
    return _elementary_integral(total, dict(others))
