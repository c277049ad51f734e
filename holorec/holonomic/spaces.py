"""Free modules over Weyl algebras with unnamed generators, on the engine's plain dicts of terms.

The exponents of a term are those of the variables, then of their derivatives, then of further central
generators, and last of the parameters. Parameters are compared last, so a basis is also one over their
rational functions.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import inf
from operator import le, mul
from typing import Any

from holorec.algebra import Operator, OreAlgebra, engine, staircase
from holorec.algebra.arithmetic import Arithmetic, Exponents, Polynomial
from holorec.algebra.budget import Budget
from holorec.algebra.orders import Monomial, TermOrder
from holorec.algebra.polynomial_solver import Element, within_budget
from holorec.caching import cached_property


def weight(row: Sequence[int], exponents: Exponents) -> int:
    return sum(map(mul, row, exponents))


def initial_form(element: Element, row: Sequence[int]) -> Element:
    top = max(weight(row, exponents) for _, exponents in element)
    return {key: c for key, c in element.items() if weight(row, key[1]) == top}


def principal_symbol(element: Element, pairs: int) -> Element:
    return initial_form(element, [0] * pairs + [1] * pairs)


def divides(small: Exponents, large: Exponents) -> bool:
    return all(map(le, small, large))


def collected(terms: Iterable[tuple[Monomial, Any]]) -> Element:
    element: Element = {}
    for key, c in terms:
        element[key] = element[key] + c if key in element else c
    return {key: c for key, c in element.items() if c}


def layout(variables: Sequence[str], parameters: Sequence[str]) -> tuple[str, ...]:
    return (*variables, *(f"D{name}" for name in variables), *parameters)


def to_element(operator: Operator, names: Sequence[str]) -> Element:
    """The numerator of an operator, with exponents in the order of `names`."""
    positions = [operator.algebra._position[name] for name in names]
    return {(0, tuple([int(key[k]) for k in positions])): c for key, c in operator._quotient[0].terms()}


def to_operator(element: Element, names: Sequence[str], algebra: OreAlgebra) -> Operator:
    positions = [names.index(name) for name in algebra.names]
    terms = {tuple([key[k] for k in positions]): c for (_, key), c in element.items()}
    return algebra._wrap(algebra._arithmetic.from_coefficients(terms))


class Space:
    """A free module and an order on it.

    `pairs` counts the variables, and `central` the further generators; if `homogenized`, the last is h.
    """

    def __init__(
        self,
        pairs: int,
        parameters: int,
        budget: Budget,
        rows: Sequence[Sequence[int]] = (),
        offsets: Sequence[Sequence[int]] = (),
        *,
        components: int = 1,
        central: int = 0,
        homogenized: bool = False,
    ) -> None:
        self.pairs, self.parameters, self.components, self.budget = pairs, parameters, components, budget
        self.size = 2 * pairs + central
        names = tuple(map(str, range(self.size + parameters)))
        order = TermOrder(names[: self.size], tuple(map(tuple, rows)), tuple(map(tuple, offsets)))
        order = order.extended(names[self.size :], components)
        self.key = order.key
        self._order = engine.Order(order.rows, order.offsets if components > 1 else ())
        weyl_pairs = tuple((k, pairs + k) for k in range(pairs))
        self._ring = engine.Ring(len(names), weyl_pairs, (), self.size - 1 if homogenized else None)

    @cached_property
    def arithmetic(self) -> Arithmetic:
        return Arithmetic(self._ring.size, self._ring.weyl_pairs, ())

    def polynomial(self, element: Element) -> Polynomial:
        return self.arithmetic.from_coefficients({key: c for (_, key), c in element.items()})

    def element(self, polynomial: Polynomial) -> Element:
        return {(0, tuple(map(int, key))): c for key, c in polynomial.terms()}

    def product(self, left: Element, right: Element) -> Element:
        """Of two operators."""
        self.budget.check(0)
        return self.element(self.arithmetic.product(self.polynomial(left), self.polynomial(right)))

    def basis(self, elements: Iterable[Element], proof: bool = True) -> list[Element]:
        return within_budget(
            engine.groebner_basis, self.budget, self._ring, self._order, elements, proof=proof
        )

    def normal_forms(self, basis: list[Element], elements: list[Element]) -> list[Element]:
        return within_budget(engine.normal_forms, self.budget, self._ring, self._order, basis, elements)

    def lead(self, element: Element) -> Monomial:
        """Of an element of a basis, without the parameters."""
        component, exponents = next(iter(element))
        return component, exponents[: self.size]

    def leads(self, basis: list[Element]) -> list[list[Exponents]]:
        """The leading exponents in each component."""
        leads: list[list[Exponents]] = [[] for _ in range(self.components)]
        for component, exponents in map(self.lead, basis):
            leads[component].append(exponents)
        return leads

    def dimension(self, basis: list[Element]) -> int:
        return max(staircase.dimension(leads, self.size) for leads in self.leads(basis))

    def multiplicity(self, elements: list[Element]) -> int | float:
        """The multiplicity, in the dimension of holonomic modules, of the quotient by the leads."""
        total = 0
        for leads in self.leads(elements):
            for kept in combinations(range(self.size), self.pairs):
                self.budget.check(0)
                projected = {tuple(lead[k] for k in kept) for lead in leads}
                if not staircase.is_finite(projected, self.pairs):
                    return inf
                total += staircase.count(projected, self.pairs)
        return total

    def minimal(self, basis: list[Element]) -> list[Element]:
        """The part of a basis that is a minimal one over the rational functions of the parameters."""
        kept: list[Element] = []
        for element in basis:
            if self._divisor(kept, self.lead(element)) is None:
                kept.append(element)
        return kept

    def _divisor(self, basis: list[Element], monomial: Monomial) -> Element | None:
        for element in basis:
            component, exponents = self.lead(element)
            if component == monomial[0] and divides(exponents, monomial[1]):
                return element
        return None

    def generic_form(self, basis: list[Element], element: Element) -> tuple[Element, Element]:
        """A nonzero polynomial c in the parameters, and the normal form of c*element over their field."""
        size = self.size
        factor: Element = {(0, (0,) * self._ring.size): 1}
        while True:
            (element,) = self.normal_forms(basis, [element])
            divisors = (self._divisor(basis, key) for key in element) if self.parameters else ()
            divisor = next(filter(None, divisors), None)
            if divisor is None:
                return factor, element
            lead = self.lead(divisor)
            coefficient = [(e[size:], c) for (k, e), c in divisor.items() if (k, e[:size]) == lead]
            factor, element = (
                collected(
                    ((k, (*e[:size], *map(sum, zip(e[size:], powers, strict=True)))), c * d)
                    for (k, e), c in old.items()
                    for powers, d in coefficient
                )
                for old in (factor, element)
            )
