"""Right division, greatest common right divisors and least common left multiples in one operator."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from holorec.algebra.bases import GroebnerBasis
from holorec.algebra.budget import Budget
from holorec.algebra.orders import TermOrder
from holorec.errors import InputError
from holorec.numbers.exact import common_denominator

if TYPE_CHECKING:
    from holorec.algebra.algebras import OreAlgebra
    from holorec.algebra.operators import Operator


def _over_fractions(operators: Sequence["Operator"], what: str) -> tuple["OreAlgebra", list["Operator"]]:
    algebra = operators[0].algebra
    used = [name for name in algebra._operator_names if any(entry.order(name) > 0 for entry in operators)]
    if len(used) > 1:
        raise InputError(
            f"{what} needs operators in one derivative or shift, and these have {', '.join(used)}; "
            "use ideals, with their groebner_basis() and intersection()"
        )
    field = algebra.replace(rational=True)
    return field, list(map(field, operators))


def _normalized(monic: "Operator", algebra: "OreAlgebra") -> "Operator":
    """The monic operator itself, or for polynomial coefficients its least multiple with integer ones."""
    if algebra.rational:
        return algebra(monic)
    numerator = monic._quotient[0]
    return algebra._wrap(numerator * common_denominator(numerator.coeffs()))


def divide(dividend: "Operator", divisor: "Operator") -> tuple["Operator", "Operator"]:
    field, (dividend_there, divisor_there) = _over_fractions([dividend, divisor], "division with remainder")
    if not divisor:
        raise InputError("division by zero; divide by a nonzero operator")
    (quotient,), remainder = field.ideal([divisor_there]).groebner_basis().divide(dividend_there)
    quotient = quotient / divisor_there.leading_coefficient()
    return dividend.algebra(quotient), dividend.algebra(remainder)


def gcrd(operators: Sequence["Operator"], budget: Budget) -> "Operator":
    field, moved = _over_fractions(operators, "a greatest common right divisor")
    basis = field.ideal(moved)._any_basis(budget)
    return _normalized(basis[0] if basis else field(0), operators[0].algebra)


def lclm(operators: Sequence["Operator"], budget: Budget) -> "Operator":
    field, (multiple, *others) = _over_fractions(operators, "a least common left multiple")
    if not all(operators):
        return operators[0].algebra(0)
    order = TermOrder(field._operator_names).components_first([1, 0])
    for other in others:
        # The least left factor that takes the multiple so far into the ideal of the other.
        vectors = [(multiple, field(1)), (other, field(0))]
        ((factor,),) = GroebnerBasis._compute(field, order, 2, vectors, budget)._tails(1)
        multiple = factor.numerator * multiple
    return _normalized(multiple.leading_coefficient() ** -1 * multiple, operators[0].algebra)
