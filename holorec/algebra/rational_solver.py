"""Bases and normal forms with rational functions as coefficients."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from flint import fmpq_mpoly, fmpz_mpoly_ctx

from holorec.algebra import fraction_free
from holorec.algebra.arithmetic import (
    Polynomial,
    balanced_sum,
    common_denominator,
    polynomial_context,
    renamed,
)
from holorec.algebra.budget import Budget
from holorec.algebra.fraction_free import Reducer, Row, Rule
from holorec.algebra.orders import Monomial, TermOrder

if TYPE_CHECKING:
    from holorec.algebra.algebras import OreAlgebra
    from holorec.algebra.operators import Operator


class RationalSolver:
    """A vector is a row of polynomials. Its denominator stands at a monomial of its own, which nothing
    reduces; a row without one is read as monic. An algebraic number is treated as a central operator."""

    def __init__(self, algebra: "OreAlgebra", order: TermOrder, components: int) -> None:
        self.algebra = algebra
        self.components = components
        self.order = order.extended(algebra._root, components)
        self.positions = [algebra._position[name] for name in self.order.names]
        self.denominator_key = (-1, (0,) * len(self.positions))
        self.variables = [name for name in algebra.names if name not in self.order.names]
        self.outer = [algebra._position[name] for name in self.variables]
        self.context = polynomial_context(len(self.variables), algebra.modulus, "lex")
        if algebra.modulus is None:
            self.context = fmpz_mpoly_ctx.get(("g", len(self.variables)), "lex")
        self.rules = [self._rule(name) for name in self.order.names]

    def _rule(self, name: str) -> Rule:
        if name not in self.algebra._operator_names:
            return Rule()
        generators = self.context.gens()
        step = generators[-1] if self.algebra.homogenized else self.context.constant(1)
        position = self.variables.index(name[1:])
        if name[1:] in self.algebra.derivatives:
            return Rule(variable=position, factor=step**2)
        return Rule(images=tuple(g + step if k == position else g for k, g in enumerate(generators)))

    def _row(self, numerators: dict[int, Polynomial]) -> Row:
        """The row of a numerator for each component, times a number that makes it integral."""
        terms = {component: polynomial.to_dict() for component, polynomial in numerators.items()}
        scale = common_denominator(c for part in terms.values() for c in part.values())
        grouped: dict[Monomial, dict[tuple[int, ...], int]] = {}
        for component, part in terms.items():
            for key, c in part.items():
                coefficient = grouped.setdefault(
                    (component, tuple([int(key[k]) for k in self.positions])), {}
                )
                coefficient[tuple([key[k] for k in self.outer])] = (c * scale).numerator
        return {monomial: self.context.from_dict(coefficient) for monomial, coefficient in grouped.items()}

    def encode(self, vector: Sequence["Operator"]) -> Row:
        common = self.algebra._arithmetic.one
        for operator in vector:
            common *= operator._quotient[1] / common.gcd(operator._quotient[1])
        numerators = {k: entry._quotient[0] * (common / entry._quotient[1]) for k, entry in enumerate(vector)}
        return self._row(numerators | {self.denominator_key[0]: common})

    def relations(self) -> list[Row]:
        relation = self.algebra._arithmetic.relation
        return [self._row({k: relation}) for k in range(self.components) if relation is not None]

    def _lifted(self, coefficient: Polynomial) -> Polynomial:
        rational = coefficient if self.algebra.modulus else fmpq_mpoly(coefficient)
        return renamed(rational, self.algebra._arithmetic.context, dict(enumerate(self.outer)))

    def decode(self, row: Row) -> tuple["Operator", ...]:
        arithmetic = self.algebra._arithmetic
        denominator = self._lifted(row.get(self.denominator_key) or row[self.lead(row)])
        parts: list[list[Polynomial]] = [[] for _ in range(self.components)]
        for (component, exponents), coefficient in row.items():
            if component >= 0:
                parts[component].append(
                    self._lifted(coefficient) * arithmetic.monomial(self.positions, exponents)
                )
        numerators = [balanced_sum(part, arithmetic.zero) for part in parts]
        if self.components > 1:
            quotients = [arithmetic.cancelled(numerator, denominator) for numerator in numerators]
        else:
            # The row is primitive, so there is nothing to cancel.
            unit = denominator.leading_coefficient()
            quotients = [(numerators[0] / unit, denominator / unit)]
        return tuple(self.algebra._wrap(*quotient, self.order) for quotient in quotients)

    def lead(self, row: Row) -> Monomial:
        return max(self._without_denominator(row), key=self.order.key)

    def _without_denominator(self, row: Row) -> Row:
        return {monomial: c for monomial, c in row.items() if monomial != self.denominator_key}

    def basis(self, rows: list[Row], proof: bool, budget: Budget) -> list[Row]:
        generators = [*self.relations(), *map(self._without_denominator, rows)]
        return fraction_free.reduced_basis(Reducer(self.rules, self.order.key, budget), generators)

    def normal_form(self, basis: list[Row], row: Row, budget: Budget) -> Row:
        reducer = Reducer(self.rules, self.order.key, budget)
        reducer.include(map(self._without_denominator, basis))
        return reducer.reduce(row)
