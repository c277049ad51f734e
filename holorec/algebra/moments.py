"""Algorithm 1 of Bréhard, Joldes and Lasserre, "On Moment Problems with Holonomic Functions"."""

from collections.abc import Iterable
from typing import Any

from holorec import syntax
from holorec.algebra.algebras import OreAlgebra
from holorec.algebra.budget import Budget
from holorec.algebra.names import read_names
from holorec.algebra.operators import Operator
from holorec.errors import InputError


def moment_recurrences(
    boundary: Any,
    operators: Any,
    *,
    variables: Any = None,
    indices: Any = None,
    basis: bool = True,
    proof: bool = True,
    timeout: float | None = None,
    memory_limit: int | None = None,
) -> Any:
    """Recurrences for the moments of a density f on a compact region whose boundary lies in g = 0.

    `boundary` is g, and the `operators` annihilate f. Each L of order r gives the moment transform of g^r*L.
    The result is their reduced Gröbner basis for degrevlex in the shift algebra with rational coefficients.
    It has divided by polynomials in the indices, so it need not hold where those vanish. With basis=False
    the result is the list of the transforms themselves, which hold at every index.

    The variables are `variables`, or those of the operators' algebra, or else the x for which Dx occurs,
    sorted. Every other name is a parameter. `indices` names one index for each variable.
    """
    budget = Budget(timeout, memory_limit)
    if isinstance(operators, str) or not isinstance(operators, Iterable):
        operators = [operators]
    sources = [item if isinstance(item, Operator) else syntax.parse(item) for item in (boundary, *operators)]
    if len(sources) == 1:
        raise InputError('the density needs operators that annihilate it; for a constant give ["Dx", "Dy"]')
    algebra = _common_algebra(sources, variables)
    polynomial, *annihilators = map(algebra, sources)
    if polynomial.order() != 0 or polynomial.degree() < 1 or polynomial.denominator.degree() > 0:
        raise InputError(
            f"the boundary must be a polynomial that depends on {', '.join(algebra.derivatives)}, "
            f'such as "x^2 + y^2 - 1", not {syntax.describe(polynomial)}'
        )
    if any(operator.order() < 1 for operator in annihilators):
        raise InputError(
            "an operator without derivatives annihilates no density; give operators like Dx + 2*x"
        )
    recurrences = [
        (polynomial.numerator ** operator.order() * operator.numerator).to_recurrence(indices)
        for operator in annihilators
    ]
    field = recurrences[0].algebra
    if not basis:
        return list(map(field.replace(rational=False), recurrences))
    ideal = field.ideal(recurrences)
    return ideal._basis(ideal._default_order(), budget, syntax.to_flag(proof, "proof"))


def _common_algebra(sources: list[Any], variables: Any) -> OreAlgebra:
    """The Weyl algebra with rational coefficients that holds these operators and trees."""
    algebras = {source.algebra for source in sources if isinstance(source, Operator)}
    if len(algebras) > 1:
        raise InputError("the operators belong to different algebras; make them all in one")
    known = algebras.pop() if algebras else None
    if known and (known.shifts or known.homogenized):
        raise InputError("a density's operators are differential ones; use a WeylAlgebra without h")
    found = [set() if isinstance(source, Operator) else set(syntax.names(source)) for source in sources]
    names, derivatives = set().union(*found), read_names(variables, "variables")
    if variables is None and known:
        derivatives = known.derivatives
    elif variables is None:
        derivatives = tuple(
            sorted(name[1:] for name in set().union(*found[1:]) if name[0] == "D" and name[1:])
        )
    if not derivatives:
        raise InputError("no derivative occurs in the operators; write the derivative in x as Dx")
    names |= set(known.parameters if known else ())
    names -= {*derivatives, *(f"D{name}" for name in derivatives), *(known._root if known else ())}
    for name in names:
        if name[0] == "D" and name[1:] in names:
            raise InputError(f"{name} occurs, but {name[1:]} is no variable; add it to the variables")
    changes = {"derivatives": derivatives, "parameters": sorted(names), "rational": True}
    return (known or OreAlgebra(derivatives)).replace(**changes)
