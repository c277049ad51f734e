"""The recurrences of the moments, from operators that annihilate the density cut off outside the region.

The moments of x^a D^b f are (-1)^|b| (n + a)(n + a - 1)... times the moment n + a - b, at every index n.
"""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import mul

from flint import fmpq_mpoly, fmpq_poly

from holorec import syntax
from holorec.algebra import Operator, WeylAlgebra
from holorec.algebra.budget import Budget
from holorec.errors import UnsupportedError
from holorec.holonomic.analytic.equations import Equation, valuation
from holorec.holonomic.analytic.zeros import critical_polynomials
from holorec.holonomic.annihilators import system_of
from holorec.measures.problem import Problem
from holorec.measures.relations.fields import tangent_fields
from holorec.numbers.polynomials import (
    distinct,
    in_variable,
    irreducible_parts,
    ring_of,
    terms_of,
)
from holorec.quadrature.line.pieces import has_unknown_breaks
from holorec.quadrature.refusals import no_recurrence
from holorec.recurrences.indexing import Index, unit_index
from holorec.recurrences.relation import Relation, index_ring

# For the powers of the derivatives, their coefficient on the left.
Coefficients = Mapping[Index, fmpq_mpoly]


def operator_relations(problem: Problem, timeout: float | None) -> list[Relation]:
    """For a density that is not exponential. In several variables it must have all moments."""
    piecewise, (_, variables, functions) = problem.piecewise, problem.density.wording
    if problem.size > 1:
        curves = [curve for piece in problem.pieces for curve in piece.domain.boundary]
        for piece in problem.pieces:
            if not piece.density.is_exponential and piece.separation.is_singular:
                curves += irreducible_parts(critical_polynomials(piece.separation.written))
        return _region_relations([case.tree for case in piecewise.used], variables, distinct(curves))
    if not piecewise.quadrature.has_all_moments:
        raise no_recurrence()
    if any(has_unknown_breaks(case.expression) for case in piecewise.used):
        raise UnsupportedError(
            "a recurrence needs the breaks of abs, sign, min and max at known algebraic points; write "
            "the density with piecewise"
        )
    given = {name: function.operator for name, function in functions.items()}
    operators = [_ordinary_equation(case.tree, variables[0], given, timeout) for case in piecewise.used]
    ends = {str(end.polynomial): end for *ends, _ in piecewise.stretches for end in ends if end is not None}
    return [_line_relation(operators, [fmpq_poly(end.polynomial) for end in ends.values()], timeout)]


def _relation(operator: Coefficients) -> Relation:
    ring = index_ring(len(next(iter(operator))))
    terms: dict[Index, fmpq_mpoly] = {}
    for orders, coefficient in operator.items():
        for powers, value in terms_of(coefficient):
            steps = zip(ring.gens(), powers, orders, strict=True)
            factor = math.prod((k - n - a for n, a, b in steps for k in range(b)), start=ring.constant(value))
            shift = tuple(a - b for a, b in zip(powers, orders, strict=True))
            terms[shift] = terms.get(shift, 0) + factor
    return Relation.primitive(terms, ring.constant(0))


def _line_relation(
    operators: Sequence[Operator], ends: Sequence[fmpq_poly], timeout: float | None
) -> Relation:
    """For pieces that the operators annihilate, which end at roots of the irreducible polynomials `ends`.

    An integrable piece is O(u^a) with a > -1 at the distance u from an end, and each derivative costs one
    power. So no boundary term is left if the coefficient of the i-th derivative is O(u^i). This is
    Theorem 2.12 of Batenkov's paper on the moment inversion of piecewise D-finite functions, without
    the factors that the operator has already.
    """
    first, *others = operators
    rows = Equation.of(first.lclm(*others, timeout=timeout) if others else first).coefficients
    for end in ends:
        power = max(0, *(i - valuation(row, end) for i, row in enumerate(rows) if not row.is_zero()))
        rows = [row * end**power for row in rows]
    return _relation({(i,): in_variable(row, ring_of(1), 0) for i, row in enumerate(rows)})


def _ordinary_equation(
    tree: syntax.Node, variable: str, given: Mapping[str, Operator], timeout: float | None
) -> Operator:
    if isinstance(tree, syntax.Call) and tree.function in given:
        operator = given[tree.function]
    else:
        operator = system_of(tree, [variable], budget=Budget(timeout)).ordinary_equation(0)
    return WeylAlgebra(variable).from_terms(operator.numerator.terms())


def first_order_relations(
    curves: Sequence[fmpq_mpoly], slopes: Sequence[tuple[fmpq_mpoly, fmpq_mpoly]]
) -> list[Relation]:
    """For a density whose logarithm has the rational gradient `slopes`, from the tangent fields."""
    size, denominator = len(slopes), reduce(mul, (below for _, below in slopes))
    curves = distinct([*curves, *irreducible_parts(below for _, below in slopes)])
    relations = []
    for field in tangent_fields(curves, size):
        top = sum(
            part * above * (denominator / below) for part, (above, below) in zip(field, slopes, strict=True)
        )
        common = denominator.gcd(top)
        parts = {axis: part * (denominator / common) for axis, part in zip(_axes(size), field, strict=True)}
        relations.append(_relation({**parts, (0,) * size: -top / common}))
    return relations


def _axes(size: int) -> list[Index]:
    return [unit_index(size, axis) for axis in range(size)]


def _region_relations(
    trees: Sequence[syntax.Node], variables: Sequence[str], curves: Sequence[fmpq_mpoly]
) -> list[Relation]:
    """For a density that is one of the trees between the curves."""
    systems = [system_of(tree, variables) for tree in trees]
    bases = [system.basis() for system in systems]
    ideals = [systems[0].algebra.ideal(operators) for operators, _ in bases]
    operators = [
        _coefficients(part, variables) for part in reduce(lambda a, b: a.intersection(b), ideals).generators
    ]
    size = len(variables)
    zero = ring_of(size).constant(0)
    if len(bases) == 1 and len(bases[0][1]) == 1:
        slopes = [
            (-part.get((0,) * size, zero), part[axis])
            for axis in _axes(size)
            for part in operators
            if axis in part
        ]
        return first_order_relations(curves, slopes)
    # As on the line, an operator of order r leaves no boundary terms once it has the boundary's r-th power.
    relations = []
    for operator in operators:
        order = max(map(sum, operator))
        weight = math.prod(curve**order for curve in curves)
        relations.append(_relation({orders: part * weight for orders, part in operator.items()}))
    return relations


def _coefficients(operator: Operator, variables: Sequence[str]) -> dict[Index, fmpq_mpoly]:
    found: dict[Index, fmpq_mpoly] = {}
    for powers, value in operator.terms():
        orders = tuple(powers.get(f"D{name}", 0) for name in variables)
        monomial = ring_of(len(variables)).from_dict(
            {tuple(powers.get(name, 0) for name in variables): value}
        )
        found[orders] = found.get(orders, 0) + monomial
    return found
