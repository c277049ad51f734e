"""The ideals that restriction and integration return, with their certificates."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from flint import fmpq

from holorec.algebra import Ideal, Operator, OreAlgebra
from holorec.algebra.bases import Vector
from holorec.algebra.budget import Budget
from holorec.errors import HolorecError

# Takes a member of the result and gives an operator for each variable that was removed.
Solver = Callable[[Operator], list[Operator]]


class _Certified(Ideal):
    """`source` is the ideal that this one came from, and `variables` are those that were removed."""

    def __init__(
        self,
        algebra: OreAlgebra,
        generators: Iterable[Operator],
        source: Ideal,
        variables: tuple[str, ...],
        solver: Solver,
        budget: Budget,
    ) -> None:
        super().__init__(algebra, generators)
        self.source, self.variables = source, variables
        self._solver, self._budget = solver, budget

    def _spanned_by(self, vectors: Iterable[Vector], algebra: OreAlgebra | None = None) -> Any:
        # What is made from this ideal has no certificates.
        return Ideal(algebra or self.algebra, [vector[0] for vector in vectors])

    def __reduce__(self) -> tuple[Any, ...]:
        return Ideal, (self.algebra, self.generators)

    def _parts(self, operator: Any, factors: Iterable[Operator]) -> tuple[Operator, list[Operator]]:
        """The P0 in the source and the parts with operator = P0 + sum(factor*part), checked exactly."""
        operator, source = self.algebra._element(operator), self.source
        basis = source._any_basis(self._budget)
        parts = self._solver(operator)
        if not source.algebra.rational:
            parts = [form for (form,) in basis._normal_forms([(part,) for part in parts], self._budget)]
        member = source.algebra(operator)
        for factor, part in zip(factors, parts, strict=True):
            member -= factor * part
        if basis._normal_form((member,), self._budget)[0]:
            raise HolorecError(f"the certificate of {operator} failed its check; please report this")
        return member, parts


class Restriction(_Certified):
    """The result of `Ideal.restrict`. `point` has the value of each of `variables`."""

    point: Mapping[str, fmpq]
    method: str

    @property
    def _place(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.point.items())

    @property
    def caveat(self) -> str:
        """Where the equations are proven, and where not."""
        return (
            f"proven for a solution at {self._place} where it is analytic in all variables; "
            "not proven where it is singular, even if it has a limit"
        )

    def certificate(
        self, operator: Any, *, timeout: float | None = None, memory_limit: int | None = None
    ) -> tuple[Operator, ...]:
        """One Q for each variable y, such that P + sum((y - point[y])*Q) lies in `source`.

        P is any member for the method "d-module", and a generator for the others.
        """
        self._budget.restart(timeout, memory_limit)
        algebra = self.source.algebra
        factors = (algebra(name) - self.point[name] for name in self.variables)
        return tuple(-part for part in self._parts(operator, factors)[1])

    def __repr__(self) -> str:
        return f"Restriction({self.generators}, for solutions analytic at {self._place})"


class Integration(_Certified):
    """The result of `Ideal.integrate`."""

    def certificate(
        self, operator: Any, *, timeout: float | None = None, memory_limit: int | None = None
    ) -> tuple[Operator, ...]:
        """For a member P, the (P0, P1, ..., Pm) with P = P0 + Dt1*P1 + ... + Dtm*Pm and P0 in `source`."""
        self._budget.restart(timeout, memory_limit)
        return self._certificate(operator)

    def _certificate(self, operator: Any) -> tuple[Operator, ...]:
        member, parts = self._parts(operator, (self.source.algebra(f"D{name}") for name in self.variables))
        return (member, *parts)
