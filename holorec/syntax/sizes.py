"""Upper bounds on the size of an expression once multiplied out, known before the work is done."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq, fmpz

from holorec.errors import LimitError
from holorec.limits import MAX_EXPANSION_WORK, MAX_EXPRESSION_DEGREE, MAX_EXPRESSION_TERMS
from holorec.resources import require_memory
from holorec.syntax.literals import MAX_NUMBER_BITS, NUMBER_TOO_LONG
from holorec.syntax.tree import Node, error_at

_ONE = fmpz(1)


class Size(NamedTuple):
    terms: int
    degree: int
    degrees: Mapping[str, int]  # in each generator that occurs
    magnitude: float  # log2 of the sum of the coefficients' absolute values
    denominator: fmpz  # common to all coefficients


def size_of_number(value: fmpq) -> Size:
    magnitude = math.log2(abs(int(value.p)) or 1) - math.log2(int(value.q))
    return Size(1, 0, {}, magnitude, value.q)


def size_of_generator(name: str) -> Size:
    return Size(1, 1, {name: 1}, 0.0, _ONE)


class SizeGuard:
    """Bounds each step of one evaluation, and refuses the step that would pass a limit."""

    def __init__(self, operators: Mapping[str, str]) -> None:
        self.operators = operators
        self.work = 0.0

    def clashes(self, left: Size, right: Size) -> list[tuple[int, int]]:
        """For each operator on the left that acts on a variable on the right, the degrees of the two."""
        return [
            (left.degrees[operator], right.degrees[variable])
            for operator, variable in self.operators.items()
            if operator in left.degrees and variable in right.degrees
        ]

    def sum(self, node: Node, sizes: Sequence[Size]) -> Size:
        degrees: dict[str, int] = {}
        denominator = _ONE
        for size in sizes:
            for name, degree in size.degrees.items():
                degrees[name] = max(degree, degrees.get(name, 0))
            denominator = denominator.lcm(size.denominator)
            _check_bits(node, denominator.bit_length())
        largest = max(size.magnitude for size in sizes)
        magnitude = largest + math.log2(sum(2 ** (size.magnitude - largest) for size in sizes))
        terms, degree = sum(size.terms for size in sizes), max(size.degree for size in sizes)
        return self._admit(node, Size(terms, degree, degrees, magnitude, denominator), 0)

    def product(self, node: Node, left: Size, right: Size) -> Size:
        degrees = dict(left.degrees)
        for name, degree in right.degrees.items():
            degrees[name] = degree + degrees.get(name, 0)
        pairs, magnitude = left.terms * right.terms, left.magnitude + right.magnitude
        terms = pairs
        # Moving an operator past its variable makes new terms and larger coefficients.
        for order, degree in self.clashes(left, right):
            terms *= degree + 1
            magnitude += degree * math.log2(order + 1)
        size = Size(
            terms, left.degree + right.degree, degrees, magnitude, left.denominator * right.denominator
        )
        return self._admit(node, size, terms)

    def power(self, node: Node, base: Size, exponent: int) -> Size:
        """The size of a power whose exponent is not negative."""
        _check_degree(node, base.degree * exponent)
        _check_bits(node, exponent)
        _check_bits(node, exponent * (max(base.magnitude, 0) + math.log2(int(base.denominator))))
        degrees = {name: degree * exponent for name, degree in base.degrees.items()}
        size = Size(1, base.degree * exponent, degrees, base.magnitude * exponent, base.denominator**exponent)
        if exponent > 1 and self.clashes(base, base):
            terms = _dense_terms(size)
            magnitude = size.magnitude + size.degree * math.log2(size.degree)
            return self._admit(node, size._replace(terms=terms, magnitude=magnitude), terms * size.degree)
        terms = math.comb(base.terms + exponent - 1, exponent)
        return self._admit(node, size._replace(terms=terms), min(terms, _dense_terms(size)) * base.terms)

    def _admit(self, node: Node, size: Size, products: int) -> Size:
        _check_degree(node, size.degree)
        bits = max(size.magnitude, 0) + size.denominator.bit_length()
        _check_bits(node, bits)
        if size.terms > 1:
            size = size._replace(terms=min(size.terms, _dense_terms(size)))
        if size.terms > MAX_EXPRESSION_TERMS:
            message = f"multiplied out, this can have more than {MAX_EXPRESSION_TERMS:,} terms, the limit"
            raise error_at(node, message, LimitError)
        self.work += min(products, MAX_EXPANSION_WORK + 1) + size.terms * (len(size.degrees) + bits / 64)
        if self.work > MAX_EXPANSION_WORK:
            message = f"this is too large to multiply out; the limit is {MAX_EXPANSION_WORK:,} steps"
            raise error_at(node, message, LimitError)
        if size.terms * bits > 2**24:
            require_memory(size.terms * bits, "multiplying this out", "use smaller powers or numbers")
        return size


def _dense_terms(size: Size) -> int:
    box = math.prod(degree + 1 for degree in size.degrees.values())
    return min(box, math.comb(size.degree + len(size.degrees), size.degree))


def _check_degree(node: Node, degree: int) -> None:
    if degree > MAX_EXPRESSION_DEGREE:
        raise error_at(
            node, f"the degree of this is too high; the limit is {MAX_EXPRESSION_DEGREE:,}", LimitError
        )


def _check_bits(node: Node, bits: float) -> None:
    if bits > MAX_NUMBER_BITS + 2:
        raise error_at(node, NUMBER_TOO_LONG, LimitError)
