"""Rank, dimension and holonomicity of the quotient by an ideal or a submodule."""

import math
from typing import TYPE_CHECKING

from holorec.algebra import staircase
from holorec.algebra.bases import GroebnerBasis
from holorec.algebra.budget import Budget
from holorec.algebra.orders import TermOrder
from holorec.algebra.rational_solver import RationalSolver
from holorec.errors import UnsupportedError

if TYPE_CHECKING:
    from holorec.algebra.ideals import _Span


def _without_h(span: "_Span") -> "_Span":
    return span.dehomogenize() if span.algebra.homogenized else span


def _rational_leads(span: "_Span", budget: Budget) -> GroebnerBasis:
    """A basis over rational functions that is good for its leads only: reducing tails can cost far more."""
    if not span.algebra.rational:
        span = span.change_algebra(span.algebra.replace(rational=True))
    order = span._default_order()
    if order in span._bases:
        return span._basis(order, budget)
    solver = RationalSolver(span.algebra, order, span._width)
    rows = solver.minimal_basis(list(map(solver.encode, span._vectors)), True, budget)
    return GroebnerBasis(span.algebra, order, span._components, rows, True)


def rank(span: "_Span", budget: Budget) -> int | float:
    size = _rational_leads(_without_h(span), budget)._staircase_size()
    return math.inf if size is None else size


def dimension(span: "_Span", budget: Budget) -> int:
    span = _without_h(span)
    algebra = span.algebra
    if algebra.rational:
        basis, size = _rational_leads(span, budget), len(algebra._operator_names)
    else:
        # With the parameters last and compared last, the basis is also one over their rational functions.
        size = len(algebra.names) - len(algebra.parameters)
        order = TermOrder(algebra.names[:size]).extended(algebra.parameters, span._width)
        basis = span._basis(order, budget)
    dimensions = (staircase.dimension([lead[:size] for lead in leads], size) for leads in basis._leads())
    return max(dimensions, default=-1)


def is_holonomic(span: "_Span", budget: Budget) -> bool:
    span = _without_h(span)
    algebra = span.algebra
    variables = len(algebra._operator_names)
    if not algebra.rational:
        return dimension(span, budget) <= variables
    if dimension(span, budget) > 0:
        return False
    # Finite rank is enough for differential operators, and in one variable.
    if not algebra.shifts or variables == 1:
        return True
    polynomial = algebra.replace(rational=False)
    vectors = []
    for vector in span._vectors + span._any_basis(budget)._vectors:
        common = math.prod({entry.denominator for entry in vector}, start=algebra(1))
        vectors.append(tuple(polynomial(common * entry) for entry in vector))
    if is_holonomic(span._spanned_by(vectors, polynomial), budget):
        return True
    raise UnsupportedError(
        "the rank is finite, but for recurrences in several variables with rational coefficients that "
        "does not decide holonomicity; use rank(), or ask in an algebra with rational=False"
    )
