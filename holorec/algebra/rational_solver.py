"""Bases and normal forms with rational functions as coefficients."""

import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from flint import fmpq_mpoly, fmpz_mpoly_ctx

from holorec.algebra import engine
from holorec.algebra.arithmetic import Exponents, Polynomial, balanced_sum, polynomial_context, renamed
from holorec.algebra.budget import Budget
from holorec.algebra.fraction_free import Reducer, Row, Rule
from holorec.algebra.orders import Monomial, TermOrder
from holorec.errors import LimitError, TimeLimitError
from holorec.numbers.exact import common_denominator

if TYPE_CHECKING:
    from holorec.algebra.algebras import OreAlgebra
    from holorec.algebra.operators import Operator

# The CPU time that Buchberger's algorithm has before the engine's first turn.
_FIRST_TURN_SECONDS = 0.01
# The engine looks at the clock only now and then, so a shorter turn would save nothing.
_SHORTEST_ENGINE_TURN = 0.03


class _Overtaken(Exception):
    """The engine finished first; its basis is the argument."""


def _taking_turns(rival: Callable[[float], list[Row] | None], budget: Budget) -> Callable[[int], None]:
    """A checkpoint that starts the rival afresh after each turn, with turns that double in length."""
    turn = _FIRST_TURN_SECONDS
    turn_end = time.thread_time() + turn

    def checkpoint(size: int) -> None:
        nonlocal turn, turn_end
        budget.check(size)
        if time.thread_time() >= turn_end:
            turn = max(turn, _SHORTEST_ENGINE_TURN)
            found = rival(turn)
            if found is not None:
                raise _Overtaken(found)
            turn *= 2
            turn_end = time.thread_time() + turn

    return checkpoint


class RationalSolver:
    """A vector is a row of polynomials. Its denominator stands at a monomial of its own, which nothing
    reduces; a row without one is read as monic. An algebraic number is treated as a central operator."""

    def __init__(self, algebra: "OreAlgebra", order: TermOrder, components: int) -> None:
        self.algebra = algebra
        self.components = components
        self.order = order.extended(algebra._root, components)
        self.positions = [algebra._position[name] for name in self.order.names]
        self.denominator_key = (-1, (0,) * len(self.positions))
        self.variables = tuple(name for name in algebra.names if name not in self.order.names)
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

    def _gathered(self, terms: dict[tuple[Monomial, Exponents], Any]) -> Row:
        """The row with these numbers at (monomial, exponents of the variables), scaled to integers."""
        scale = common_denominator(terms.values())
        grouped: dict[Monomial, dict[Exponents, Any]] = {}
        for (monomial, powers), c in terms.items():
            grouped.setdefault(monomial, {})[powers] = (c * scale).numerator
        return {monomial: self.context.from_dict(coefficient) for monomial, coefficient in grouped.items()}

    def _row(self, numerators: dict[int, Polynomial]) -> Row:
        """The row that has a polynomial of the algebra in each component."""
        return self._gathered(
            {
                (
                    (component, tuple([int(key[k]) for k in self.positions])),
                    tuple([key[k] for k in self.outer]),
                ): c
                for component, polynomial in numerators.items()
                for key, c in polynomial.terms()
            }
        )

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

    def _reducer(self, rows: Iterable[Row], budget: Budget) -> Reducer:
        reducer = Reducer(self.rules, self.order.key, budget.check)
        for row in rows:
            reducer.include(row)
        return reducer

    def basis(self, rows: list[Row], proof: bool, budget: Budget) -> list[Row]:
        reducer = self._reducer([], budget)
        # Only smaller leads can reduce a tail, and those rows are already reduced.
        return [reducer.include(reducer.reduce(row)).row for row in self.minimal_basis(rows, proof, budget)]

    def minimal_basis(self, rows: list[Row], proof: bool, budget: Budget) -> list[Row]:
        """A basis whose tails are not reduced.

        A basis with polynomial coefficients, for an order that starts with the same degree, leaves only
        initial forms to complete. The engine can be far faster or far slower at that than Buchberger's
        algorithm is at the whole task, so the two take turns. The leads do not depend on which finishes.
        """
        generators = [*self.relations(), *map(self._without_denominator, rows)]
        whole = self.order.extended(self.variables, self.components)
        depth = 1 + next((k for k, row in enumerate(whole.rows) if any(row)), 0)
        order = TermOrder(whole.names, whole.rows[:depth], whole.offsets[:depth])
        rival = partial(self._polynomial_basis, generators, order, proof, budget)
        # In one operator Buchberger's algorithm is Euclid's, which needs no rival.
        checkpoint = _taking_turns(rival, budget) if len(self.algebra._operator_names) > 1 else budget.check
        reducer = Reducer(self.rules, self.order.key, checkpoint)
        try:
            reducer.complete(generators)
        except _Overtaken as overtaken:
            reducer = self._reducer([], budget)
            reducer.complete(overtaken.args[0], depth)
        return reducer.minimal_basis()

    def _polynomial_basis(
        self, rows: list[Row], order: TermOrder, proof: bool, budget: Budget, seconds: float
    ) -> list[Row] | None:
        """The basis with polynomial coefficients, or None if the engine does not finish."""
        size = len(self.positions)
        elements = [
            {
                (component, (*exponents, *map(int, powers))): c
                for (component, exponents), coefficient in row.items()
                for powers, c in coefficient.terms()
            }
            for row in rows
        ]
        timeout = min(seconds, budget.seconds_left() or seconds)
        try:
            basis = engine.groebner_basis(
                engine.Ring(len(order.names), *self.algebra._relations(order.names), self.algebra.modulus),
                engine.Order(order.rows, order.offsets),
                elements,
                proof=proof,
                threads=budget.threads,
                executor=budget.executor,
                timeout=timeout,
                memory_limit=budget.memory_limit,
            )
        except (TimeLimitError, LimitError):  # its turn is over, or its exponents grew too large
            budget.seconds_left()  # raises if the caller's time is up as well
            return None
        return [
            self._gathered({((k, key[:size]), key[size:]): c for (k, key), c in element.items()})
            for element in basis
        ]

    def normal_forms(self, basis: list[Row], rows: list[Row], budget: Budget) -> list[Row]:
        return list(map(self._reducer(map(self._without_denominator, basis), budget).reduce, rows))
