"""The differential equations of a definite integral."""

from collections.abc import Iterable, Mapping
from typing import Any

from holorec.algebra import Operator
from holorec.algebra.budget import Budget
from holorec.errors import InputError
from holorec.syntax import to_flag


class IntegralEquations(list[tuple[Operator, Any]]):
    """Pairs (operator, right-hand side). They hold where all names are real and satisfy `conditions`, a SymPy
    Boolean that is enough for convergence but need not be necessary."""

    def __init__(self, equations: Iterable[tuple[Operator, Any]], conditions: Any) -> None:
        super().__init__(equations)
        self.conditions = conditions

    def __repr__(self) -> str:
        return super().__repr__() + (f" where {self.conditions}" if self.conditions.free_symbols else "")


def integral_equations(
    expression: Any,
    limits: Mapping[Any, Any] | None = None,
    /,
    *,
    variables: Any = None,
    parameters: Any = None,
    homogeneous: bool = False,
    timeout: float | None = None,
    memory_limit: int | None = None,
    **named_limits: Any,
) -> IntegralEquations:
    """Pairs (P, r) with P(F) = r, where F is the integral of the expression over a box such as t=(0, "oo").

    The limits can also be one dict. The other names of the integrand are `variables`, unless they are listed
    as `parameters`. With `homogeneous`, every r is 0. An integral that is not shown to converge is refused.
    """
    from holorec.holonomic.definite.problems import solve

    budget = Budget(timeout, memory_limit)
    if limits is not None and (named_limits or not isinstance(limits, Mapping)):
        raise InputError('give the limits either by name, as t=(0, 1), or as one dict such as {"t": (0, 1)}')
    if not (limits or named_limits):
        raise InputError('an integral needs limits; give them by name, as in t=(0, "oo")')
    homogeneous = to_flag(homogeneous, "homogeneous")
    return IntegralEquations(
        *solve(expression, limits or named_limits, variables, parameters, homogeneous, budget)
    )
