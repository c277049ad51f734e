"""A relation solved for its last term, in the form that the compiled unroller takes."""

import itertools
from typing import NamedTuple

from holorec.caching import cached_property
from holorec.recurrences.indexing import Index
from holorec.recurrences.relation import Relation, translated


class PackedFormula(NamedTuple):
    """The fields of `formula` in _native/unroll/formula.h."""

    width: int
    degree: int
    is_local: bool
    is_checked: bool
    has_constant: bool
    first: Index
    last: Index
    offsets: list[int]
    factors: list[int]
    term_ends: list[int]
    powers: list[int]
    coefficients: list[int]


class Formula:
    """At each index b >= `start`:  divisor(b) u(b) = sum of terms[o](b) u(b + o) + constant(b).

    The coefficients are integers, and each offset o leads to an earlier index in the graded order.
    `start` is the relation's leading shift. With a later one the divisor is 0, and it can only be checked.
    """

    def __init__(self, relation: Relation, start: Index) -> None:
        self.relation, self.start = relation, start
        back = [-entry for entry in self.start]
        moved = relation.shifted(back)
        here = (0,) * relation.size
        self.divisor = moved.terms.get(here, 0 * relation.constant)
        self.terms = {offset: -coefficient for offset, coefficient in moved.terms.items() if offset != here}
        self.constant = -translated(relation.constant, back)
        self.same_layer = sum(sum(offset) == 0 for offset in self.terms)
        self._parts = [
            self.divisor,
            *self.terms.values(),
            *([] if self.constant.is_zero() else [self.constant]),
        ]
        self.degree = max(0, *(int(part.total_degree()) for part in self._parts))

    def gives(self, index: Index) -> bool:
        """Whether it determines the entry, in characteristic zero."""
        return all(b >= s for b, s in zip(index, self.start, strict=True)) and self.divisor(*index) != 0

    @cached_property
    def monomials(self) -> list[list[tuple[Index, int]]]:
        """Of the divisor, each term and any constant."""
        return [
            [
                (tuple(map(int, power)), int(number.p))
                for power, number in zip(part.monoms(), part.coeffs(), strict=True)
            ]
            for part in self._parts
        ]

    @cached_property
    def packed(self) -> PackedFormula:
        """Without a width or a range, which `Preference.pack` adds."""
        here = (0,) * len(self.start)
        offsets = [here, *self.terms, here][: len(self._parts)]
        return _pack(self.monomials, offsets, self.same_layer == 0, not self.constant.is_zero())

    @cached_property
    def packed_divisor(self) -> PackedFormula:
        return _pack(self.monomials[:1], [(0,) * len(self.start)], True, False)

    @cached_property
    def _majorant(self) -> list[int]:
        """The coefficients of a polynomial in the total degree that bounds every coefficient."""
        sums = [[0] * (self.degree + 1) for _ in self.monomials]
        for row, part in zip(sums, self.monomials, strict=True):
            for power, number in part:
                row[sum(power)] += abs(number)
        return [max(column) for column in zip(*sums, strict=True)]

    def value_bits(self, degree: int) -> int:
        """Bits that hold the size of each coefficient, up to a total degree."""
        return sum(
            number * max(degree, 1) ** power for power, number in enumerate(self._majorant)
        ).bit_length()

    def cost(self, degree: int) -> float:
        """Roughly the limb products for one entry, for each limb of precision."""
        return len(self._parts) * (self.value_bits(degree) // 64 + 1 + self.degree / 8)


def _numbered_powers(powers: set[Index], size: int) -> tuple[dict[Index, int], list[int]]:
    """A number for each power, and for each number an earlier one and the axis that leads on from it."""
    numbers, factors = {(0,) * size: 0}, [0, 0]
    for power in sorted(powers):
        missing = []
        while power not in numbers:
            axis = next(k for k, entry in enumerate(power) if entry)
            missing.append((power, axis))
            power = (*power[:axis], power[axis] - 1, *power[axis + 1 :])
        for later, axis in reversed(missing):
            factors += numbers[power], axis
            numbers[later], power = len(numbers), later
    return numbers, factors


def _pack(
    parts: list[list[tuple[Index, int]]], offsets: list[Index], is_local: bool, has_constant: bool
) -> PackedFormula:
    monomials = [monomial for part in parts for monomial in part]
    numbers, factors = _numbered_powers({power for power, _ in monomials}, len(offsets[0]))
    return PackedFormula(
        width=0,
        degree=max((sum(power) for power, _ in monomials), default=0),
        is_local=is_local,
        is_checked=False,
        has_constant=has_constant,
        first=(),
        last=(),
        offsets=[entry for offset in offsets for entry in offset],
        factors=factors,
        term_ends=list(itertools.accumulate(map(len, parts))),
        powers=[numbers[power] for power, _ in monomials],
        coefficients=[coefficient for _, coefficient in monomials],
    )


class Preference(NamedTuple):
    """A formula, and the range of each entry of the index in which to try it. None leaves a range open."""

    formula: Formula
    first: Index
    last: tuple[int | None, ...]

    @staticmethod
    def everywhere(formula: Formula) -> "Preference":
        return Preference(formula, formula.start, (None,) * len(formula.start))

    def pack(self, degree: int, is_checked: bool = False, divisor_only: bool = False) -> PackedFormula:
        formula = self.formula
        arrays = formula.packed_divisor if divisor_only else formula.packed
        return arrays._replace(
            width=formula.value_bits(degree) // 64 + 1,
            is_checked=is_checked,
            first=tuple(map(max, self.first, formula.start)),
            last=tuple(degree if entry is None else entry for entry in self.last),
        )
