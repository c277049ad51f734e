"""Rational functions over Q, and linear dependences over their field."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from flint import fmpq

from holorec.algebra.arithmetic import Polynomial
from holorec.algebra.budget import Budget
from holorec.numbers.exact import common_denominator, common_factor, common_multiple


class Ratio:
    """A quotient of two `fmpq_mpoly` in lowest terms, with a monic denominator."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: Polynomial, denominator: Polynomial = None) -> None:
        if denominator is None:
            denominator = numerator.context().constant(1)
        elif not denominator.is_one():
            common = denominator.gcd(numerator) * denominator.leading_coefficient()
            numerator, denominator = numerator / common, denominator / common
        self.numerator, self.denominator = numerator, denominator

    def __bool__(self) -> bool:
        return bool(self.numerator)

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.denominator == other.denominator:
            return Ratio(self.numerator + other.numerator, self.denominator)
        common = self.denominator.gcd(other.denominator)
        mine, theirs = other.denominator / common, self.denominator / common
        return Ratio(self.numerator * mine + other.numerator * theirs, self.denominator * mine)

    def __mul__(self, other: Any) -> "Ratio":
        if isinstance(other, Ratio):
            return Ratio(self.numerator * other.numerator, self.denominator * other.denominator)
        return Ratio(self.numerator * other, self.denominator)

    def reciprocal(self) -> "Ratio":
        return Ratio(self.denominator, self.numerator)

    def derivative(self, position: int) -> "Ratio":
        top, bottom = self.numerator, self.denominator
        slope = bottom.derivative(position)
        if not slope:
            return Ratio(top.derivative(position), bottom)
        common = bottom.gcd(slope)
        rest = bottom / common
        return Ratio(top.derivative(position) * rest - top * (slope / common), bottom * rest)

    def number(self) -> fmpq | None:
        """The value, if this is a constant."""
        if not (self.numerator.is_constant() and self.denominator.is_one()):
            return None
        return self.numerator.leading_coefficient() if self else fmpq(0)

    def __repr__(self) -> str:
        return f"({self.numerator})/({self.denominator})"


def least_denominator(ratios: Iterable[Ratio], one: Polynomial) -> Polynomial:
    return common_multiple((ratio.denominator for ratio in ratios), one)


def content(polynomials: Iterable[Polynomial]) -> Polynomial:
    """The monic greatest common divisor of at least one nonzero polynomial."""
    common = common_factor(sorted(polynomials, key=len))
    return common / common.leading_coefficient()


def primitive_scale(polynomial: Polynomial) -> fmpq:
    """The positive number whose product with a nonzero polynomial has coprime integer coefficients."""
    coefficients = polynomial.coeffs()
    divisor = abs(common_factor(coefficient.p for coefficient in coefficients))
    return fmpq(common_denominator(coefficients), divisor)


Row = dict[tuple[bool, Hashable], Polynomial]  # True marks a label, False a coordinate


class Dependences:
    """Takes vectors of rational functions one at a time, and finds those that depend on the earlier ones."""

    def __init__(self, one: Polynomial, budget: Budget) -> None:
        self._one = one
        self._budget = budget
        self._rows: list[tuple[tuple[bool, Hashable], Row]] = []
        self._bytes = 0

    def __len__(self) -> int:
        return len(self._rows)

    def pivots(self) -> list[Any]:
        """Coordinates that tell apart all combinations of the vectors kept."""
        return [pivot[1] for pivot, _ in self._rows]

    def add(self, label: Any, vector: Mapping[Any, Ratio]) -> dict[Any, Polynomial] | None:
        """The coprime coefficients, by label, of the relation that ends in this vector.

        If there is none, the vector is kept.
        """
        common = least_denominator(vector.values(), self._one)
        row: Row = {(False, key): c.numerator * (common / c.denominator) for key, c in vector.items() if c}
        row[True, label] = common
        for pivot, other in self._rows:
            if pivot in row:
                self._budget.check(self._bytes)
                row = _eliminated(row, other, pivot)
        coordinates = [key for key in row if not key[0]]
        if not coordinates:
            return {key[1]: c for key, c in row.items()}
        self._rows.append((min(coordinates, key=lambda key: (row[key].total_degree(), len(row[key]))), row))
        self._bytes += sum(len(c) * (24 + c.leading_coefficient().height_bits() // 8) for c in row.values())
        return None


def _eliminated(row: Row, other: Row, pivot: tuple[bool, Hashable]) -> Row:
    common = row[pivot].gcd(other[pivot])
    mine, theirs = other[pivot] / common, row[pivot] / common
    result = {key: c * mine for key, c in row.items() if key != pivot}
    for key, c in other.items():
        if key != pivot:
            result[key] = result[key] - c * theirs if key in result else -c * theirs
    result = {key: c for key, c in result.items() if c}
    divisor = content(result.values()) * next(iter(result.values())).leading_coefficient()
    return {key: c / divisor for key, c in result.items()}
