"""Buchberger's algorithm over a field of rational functions, without fractions.

An element maps (component, exponents of the operators) to a polynomial in the variables. It stands for all
its multiples by rational functions, so it is kept primitive, with integer coefficients over Q.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from operator import le, sub
from typing import Any

from holorec.algebra.arithmetic import Exponents, Polynomial
from holorec.algebra.budget import Budget
from holorec.algebra.orders import Monomial

Row = dict[Monomial, Polynomial]


@dataclass(frozen=True)
class Rule:
    """How an operator moves past a coefficient c: it becomes c(*images)*operator + factor * dc/dvariable."""

    images: tuple[Polynomial, ...] | None = None
    variable: int | None = None
    factor: Polynomial = None


@dataclass(eq=False)
class _Element:
    lead: Monomial
    row: Row
    multiples: dict[Exponents, Row] = field(default_factory=dict)


def divides(small: Monomial, large: Monomial) -> bool:
    return small[0] == large[0] and all(map(le, small[1], large[1]))


def _least_multiple(first: Monomial, second: Monomial) -> Monomial:
    return first[0], tuple(map(max, first[1], second[1]))


def _bytes_of(row: Row) -> int:
    """An estimate from each polynomial's length and its middle coefficient."""
    return sum(200 + len(c) * (40 + int(c.coefficient(len(c) // 2)).bit_length() // 8) for c in row.values())


def primitive(row: Row) -> tuple[Row, Polynomial]:
    """A nonzero row divided by the gcd of its coefficients, and that gcd."""
    coefficients = sorted(row.values(), key=len)
    common = coefficients[0].gcd(coefficients[1]) if len(coefficients) > 1 else coefficients[0]
    # The first gcd is mostly the final one, and a division costs far less than a gcd.
    quotients: Row = {}
    for monomial, coefficient in row.items():
        if common.is_one():
            return row, common
        quotient, remainder = divmod(coefficient, common)
        if remainder:
            smaller = common.gcd(coefficient)
            excess, common = common / smaller, smaller
            quotients = {key: value * excess for key, value in quotients.items()}
            quotient = coefficient / common
        quotients[monomial] = quotient
    return quotients, common


class Reducer:
    """A list of rows, and reduction by them."""

    def __init__(self, rules: Sequence[Rule], key: Callable[[Monomial], Any], budget: Budget) -> None:
        self.rules = rules
        self.key = cache(key)
        self.budget = budget
        self.elements: list[_Element] = []

    def include(self, rows: Iterable[Row]) -> None:
        self.elements += [_Element(max(row, key=self.key), row) for row in rows]

    def _check(self, row: Row) -> None:
        self.budget.seconds_left()
        if self.budget.memory_limit is not None:
            held = [row, *(kept for e in self.elements for kept in (e.row, *e.multiples.values()))]
            self.budget.check_memory(sum(map(_bytes_of, held)))

    def _step(self, position: int, row: Row) -> Row:
        """The product of the operator at `position` and a row."""
        rule = self.rules[position]
        product: Row = {}
        for (component, exponents), coefficient in row.items():
            self.budget.seconds_left()
            raised = (*exponents[:position], exponents[position] + 1, *exponents[position + 1 :])
            product[component, raised] = coefficient.compose(*rule.images) if rule.images else coefficient
        if rule.variable is not None:
            for monomial, coefficient in row.items():
                total = coefficient.derivative(rule.variable) * rule.factor + product.pop(monomial, 0)
                if total:
                    product[monomial] = total
        return product

    def multiple(self, element: _Element, lead: Monomial) -> Row:
        """The product of a monomial and `element` that has this leading monomial."""
        exponents = list(map(sub, lead[1], element.lead[1]))
        path = []
        while any(exponents) and tuple(exponents) not in element.multiples:
            position = max(range(len(exponents)), key=exponents.__getitem__)
            path.append((tuple(exponents), position))
            exponents[position] -= 1
        row = element.multiples.get(tuple(exponents), element.row)
        for reached, position in reversed(path):
            row = element.multiples[reached] = self._step(position, row)
            self._check(row)
        return row

    def cancel(self, row: Row, reducer: Row, monomial: Monomial) -> tuple[Row, Polynomial]:
        """The row scale * row - c * reducer in which `monomial` is gone, and the scale."""
        common = row[monomial].gcd(reducer[monomial])
        scale, factor = reducer[monomial] / common, -row[monomial] / common
        result = {}
        for key in row.keys() | reducer.keys():
            if key == monomial:
                continue
            self.budget.seconds_left()
            if key not in reducer:
                result[key] = row[key] * scale
            elif key not in row:
                result[key] = reducer[key] * factor
            elif total := row[key] * scale + reducer[key] * factor:
                result[key] = total
        self._check(result)
        return result, scale

    def _reducible(self, row: Row, keep: Monomial | None) -> tuple[Monomial, _Element] | None:
        for monomial in sorted(row, key=self.key, reverse=True):
            if monomial != keep:
                divisors = [e for e in self.elements if divides(e.lead, monomial)]
                if divisors:
                    return monomial, min(divisors, key=lambda e: len(e.row[e.lead]))
        return None

    def reduce(self, row: Row, keep: Monomial | None = None) -> Row:
        """The normal form up to a factor. The term at `keep` is not reduced."""
        while found := self._reducible(row, keep):
            monomial, element = found
            row, scale = self.cancel(row, self.multiple(element, monomial), monomial)
            if row and not scale.is_constant():
                row, _ = primitive(row)
        return primitive(row)[0] if row else row


def reduced_basis(reducer: Reducer, rows: Iterable[Row]) -> list[Row]:
    """The reduced basis of the rows, ascending. `reducer` starts empty."""
    key = reducer.key
    waiting = [row for row in rows if row]
    pairs: list[tuple[Monomial, _Element, _Element]] = []
    while waiting or pairs:
        if waiting:
            waiting.sort(key=lambda row: max(map(key, row)), reverse=True)
            row = waiting.pop()
        else:
            pairs.sort(key=lambda pair: key(pair[0]), reverse=True)
            lead, first, second = pairs.pop()
            row, _ = reducer.cancel(reducer.multiple(first, lead), reducer.multiple(second, lead), lead)
        if row := reducer.reduce(row):
            new = _Element(max(row, key=key), row)
            pairs = _updated_pairs(pairs, reducer.elements, new)
            reducer.elements = [e for e in reducer.elements if not divides(new.lead, e.lead)] + [new]
    return inter_reduced(reducer)


def inter_reduced(reducer: Reducer) -> list[Row]:
    """The reduced basis, ascending, from a reducer that holds a minimal basis."""
    reducer.elements.sort(key=lambda element: reducer.key(element.lead))
    for element in reducer.elements:
        element.row = reducer.reduce(element.row, element.lead)
        element.multiples = {}
    return [element.row for element in reducer.elements]


def _updated_pairs(
    pairs: list[tuple[Monomial, _Element, _Element]], elements: list[_Element], new: _Element
) -> list[tuple[Monomial, _Element, _Element]]:
    """Gebauer and Möller's update, with the chain criterion only: the product criterion is false here."""
    kept = [
        (lead, first, second)
        for lead, first, second in pairs
        if not divides(new.lead, lead)
        or lead in (_least_multiple(first.lead, new.lead), _least_multiple(second.lead, new.lead))
    ]
    partners = {_least_multiple(e.lead, new.lead): e for e in elements if e.lead[0] == new.lead[0]}
    return kept + [
        (lead, partner, new)
        for lead, partner in partners.items()
        if not any(other != lead and divides(other, lead) for other in partners)
    ]
