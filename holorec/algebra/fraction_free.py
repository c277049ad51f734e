"""Buchberger's algorithm over a field of rational functions, without fractions.

A row maps (component, exponents of the operators) to a polynomial in the variables. It stands for all its
multiples by rational functions, so it is kept primitive, with integer coefficients over Q.

The cost lies in the degrees of the coefficients, and three choices keep those low: tails are reduced only
at the end, rows with superseded leads stay on as reducers, and pairs are taken by total degree.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from operator import le, sub
from typing import Any, NamedTuple

from holorec.algebra.arithmetic import Exponents, Polynomial
from holorec.algebra.orders import Monomial

Row = dict[Monomial, Polynomial]


@dataclass(frozen=True)
class Rule:
    """How an operator moves past a coefficient c: it becomes c(*images)*operator + factor * dc/dvariable."""

    images: tuple[Polynomial, ...] | None = None
    variable: int | None = None
    factor: Polynomial = None


class _Element:
    def __init__(self, lead: Monomial, row: Row) -> None:
        self.lead = lead
        self.row = row
        self.terms = sum(map(len, row.values()))
        self.degree = int(row[lead].total_degree())
        self.multiples: dict[Exponents, Row] = {}


class _Pair(NamedTuple):
    lead: Monomial
    first: _Element
    second: _Element


def _divides(small: Monomial, large: Monomial) -> bool:
    return small[0] == large[0] and all(map(le, small[1], large[1]))


def _least_multiple(first: Monomial, second: Monomial) -> Monomial:
    return first[0], tuple(map(max, first[1], second[1]))


def _bytes_of(polynomials: Iterable[Polynomial]) -> int:
    """An estimate from each polynomial's length and its middle coefficient."""
    return sum(200 + len(c) * (40 + c.coefficient(len(c) // 2).bit_length() // 8) for c in polynomials)


class Reducer:
    """A list of rows, and reduction by them.

    `checkpoint` is called between operations on polynomials, with the bytes in use; it may raise.
    """

    def __init__(
        self, rules: Sequence[Rule], key: Callable[[Monomial], Any], checkpoint: Callable[[int], None]
    ) -> None:
        self.rules = rules
        self.key = cache(key)
        self.checkpoint = checkpoint
        self.elements: list[_Element] = []
        self.held = 0

    def include(self, row: Row) -> _Element:
        self.elements.append(_Element(max(row, key=self.key), row))
        self.held += _bytes_of(row.values())
        return self.elements[-1]

    def _step(self, position: int, row: Row) -> Row:
        """The product of the operator at `position` and a row."""
        rule = self.rules[position]
        product: Row = {}
        for (component, exponents), coefficient in row.items():
            self.checkpoint(self.held)
            raised = (*exponents[:position], exponents[position] + 1, *exponents[position + 1 :])
            product[component, raised] = coefficient.compose(*rule.images) if rule.images else coefficient
        if rule.variable is not None:
            for monomial, coefficient in row.items():
                if total := coefficient.derivative(rule.variable) * rule.factor + product.pop(monomial, 0):
                    product[monomial] = total
        return product

    def multiple(self, element: _Element, lead: Monomial) -> Row:
        """The product of a monomial and `element` that has this leading monomial."""
        exponents = list(map(sub, lead[1], element.lead[1]))
        path = []
        while any(exponents) and tuple(exponents) not in element.multiples:
            position = exponents.index(max(exponents))
            path.append((tuple(exponents), position))
            exponents[position] -= 1
        row = element.multiples.get(tuple(exponents), element.row)
        for reached, position in reversed(path):
            row = element.multiples[reached] = self._step(position, row)
            self.held += _bytes_of(row.values())
        return row

    def _divisor(self, monomial: Monomial) -> _Element | None:
        divisors = (element for element in self.elements if _divides(element.lead, monomial))
        return min(divisors, key=lambda element: element.terms, default=None)

    def reduce(
        self,
        row: Row,
        *,
        tail: bool = True,
        keep: Monomial | None = None,
        first: _Element | None = None,
        depth: int = 0,
    ) -> Row:
        """The primitive normal form, or without `tail` a row whose lead is irreducible.

        The term at `keep` is left alone, and `first` is the reducer of the first step. The result is 0 as
        soon as the initial form, by the first `depth` comparisons of the order, has cancelled.
        """
        if not row:
            return row
        # The running result stays a combination of rows, so a step rescales only the multipliers, and each
        # coefficient is multiplied out once.
        rows, multipliers = [row], [next(iter(row.values())).context().constant(1)]
        pending, final, extra = set(row), [], 0
        level = max(map(self.key, row))[:depth]

        def coefficient(monomial: Monomial) -> Polynomial:
            self.checkpoint(self.held + extra)
            products = [
                c * part[monomial] for c, part in zip(multipliers, rows, strict=True) if monomial in part
            ]
            return sum(products[1:], products[0])

        while pending:
            monomial = max(pending, key=self.key)
            if self.key(monomial)[:depth] != level:
                return {}
            pending.remove(monomial)
            divisor, first = first or (None if monomial == keep else self._divisor(monomial)), None
            if divisor is None and tail:
                final.append(monomial)
            elif value := coefficient(monomial):
                if divisor is None:
                    final += [monomial, *pending]
                    break
                reducer = self.multiple(divisor, monomial)
                common = value.gcd(reducer[monomial])
                scale = reducer[monomial] / common
                if not scale.is_one():
                    multipliers = [multiplier * scale for multiplier in multipliers]
                rows.append(reducer)
                multipliers.append(-value / common)
                pending |= reducer.keys() - {monomial}
                extra = _bytes_of(multipliers[:1] + multipliers[-1:]) * len(multipliers) // 2
        result = {}
        for monomial in final:
            if value := coefficient(monomial):
                result[monomial] = value
                extra += _bytes_of([value])
        return self._primitive(result) if result else result

    def _primitive(self, row: Row) -> Row:
        """The row divided by the gcd of its coefficients."""
        shortest = sorted(row.values(), key=len)[:2]
        common = shortest[0].gcd(shortest[-1])
        # The first gcd is mostly the final one, and a division costs far less than a gcd.
        quotients: Row = {}
        for monomial, coefficient in row.items():
            if common.is_one():
                return row
            self.checkpoint(self.held)
            quotient, remainder = divmod(coefficient, common)
            if remainder:
                smaller = common.gcd(coefficient)
                excess, common = common / smaller, smaller
                quotients = {key: value * excess for key, value in quotients.items()}
                quotient = coefficient / common
            quotients[monomial] = quotient
        return quotients

    def complete(self, rows: Iterable[Row], depth: int = 0) -> None:
        """Includes rows until they are a Gröbner basis of the given ones.

        The caller may know that the rows' initial forms, by the first `depth` comparisons of the order,
        generate those of all members. Then only initial forms need to be completed.
        """

        def size(row: Row) -> tuple[Any, ...]:
            lead = max(map(self.key, row))
            return lead[:depth], max(c.total_degree() for c in row.values()) if depth else 0, lead

        waiting = sorted(filter(None, rows), key=size, reverse=True)
        minimal: list[_Element] = []
        pairs: list[_Pair] = []
        # Most pairs cancel on their initial forms alone, and this spares them the multiples of their tails.
        forms = Reducer(self.rules, self.key, lambda size: self.checkpoint(self.held + size))
        form_of: dict[_Element, _Element] = {}
        while waiting or pairs:
            if waiting:
                row = self.reduce(waiting.pop(), tail=False, depth=depth)
            else:
                lead, first, second = pair = min(pairs, key=self._priority)
                pairs.remove(pair)
                if depth and not forms._remainder(_Pair(lead, form_of[first], form_of[second]), depth):
                    continue
                row = self._remainder(pair, depth)
            if row:
                new = self.include(row)
                pairs = _updated_pairs(pairs, minimal, new)
                minimal = [element for element in minimal if not _divides(new.lead, element.lead)] + [new]
                if depth:
                    level = self.key(new.lead)[:depth]
                    form_of[new] = forms.include(
                        {m: c for m, c in row.items() if self.key(m)[:depth] == level}
                    )

    def _remainder(self, pair: _Pair, depth: int) -> Row:
        return self.reduce(self.multiple(pair.first, pair.lead), tail=False, first=pair.second, depth=depth)

    def _priority(self, pair: _Pair) -> tuple[Any, ...]:
        return sum(pair.lead[1]) + max(pair.first.degree, pair.second.degree), self.key(pair.lead)

    def minimal_basis(self) -> list[Row]:
        """The shortest row for each minimal lead, ascending."""
        minimal: list[_Element] = []
        for element in sorted(self.elements, key=lambda element: (self.key(element.lead), element.terms)):
            if not any(_divides(smaller.lead, element.lead) for smaller in minimal):
                minimal.append(element)
        return [element.row for element in minimal]


def _updated_pairs(pairs: list[_Pair], elements: list[_Element], new: _Element) -> list[_Pair]:
    """Gebauer and Möller's update, with the chain criterion only: the product criterion is false here."""
    kept = [
        pair
        for pair in pairs
        if not _divides(new.lead, pair.lead)
        or pair.lead
        in (_least_multiple(pair.first.lead, new.lead), _least_multiple(pair.second.lead, new.lead))
    ]
    partners = {_least_multiple(e.lead, new.lead): e for e in elements if e.lead[0] == new.lead[0]}
    return kept + [
        _Pair(lead, partner, new)
        for lead, partner in partners.items()
        if not any(other != lead and _divides(other, lead) for other in partners)
    ]
