"""A relation solved for its last term, in the form that the compiled unroller takes."""

import itertools
from typing import NamedTuple

from flint import fmpq_mpoly

from holorec.recurrences.indexing import Index
from holorec.recurrences.relation import Relation, translated


class PackedFormula(NamedTuple):
    """The fields of `formula` in _native/unroll/formula.h."""

    width: int
    degree: int
    is_local: bool
    is_checked: bool
    has_constant: bool
    start: Index
    offsets: list[int]
    term_ends: list[int]
    exponents: list[int]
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
        parts = [self.divisor, *self.terms.values(), *([] if self.constant.is_zero() else [self.constant])]
        self._monomials = [_integer_terms(part) for part in parts]

    def gives(self, index: Index) -> bool:
        """Whether it determines the entry, in characteristic zero."""
        return all(b >= s for b, s in zip(index, self.start, strict=True)) and self.divisor(*index) != 0

    def value_bits(self, degree: int) -> int:
        """Bits that hold the size of each coefficient, up to a total degree."""
        reach = max(degree, 1)
        return max(sum(abs(c) * reach ** sum(power) for power, c in part) for part in self._monomials).bit_length()

    def cost(self, degree: int) -> float:
        """Roughly the limb products for one entry, for each limb of precision."""
        return len(self._monomials) * (self.value_bits(degree) // 64 + 1 + self.value_bits(degree) / 1024)

    def pack(self, degree: int, is_checked: bool = False, divisor_only: bool = False) -> PackedFormula:
        parts = self._monomials[:1] if divisor_only else self._monomials
        here = (0,) * len(self.start)
        offsets = [here, *self.terms, here][: len(parts)]
        monomials = [monomial for part in parts for monomial in part]
        return PackedFormula(
            width=self.value_bits(degree) // 64 + 1,
            degree=max((sum(power) for power, _ in monomials), default=0),
            is_local=divisor_only or self.same_layer == 0,
            is_checked=is_checked,
            has_constant=not divisor_only and not self.constant.is_zero(),
            start=self.start,
            offsets=[entry for offset in offsets for entry in offset],
            term_ends=list(itertools.accumulate(map(len, parts))),
            exponents=[entry for power, _ in monomials for entry in power],
            coefficients=[coefficient for _, coefficient in monomials],
        )


def _integer_terms(polynomial: fmpq_mpoly) -> list[tuple[Index, int]]:
    return [(tuple(map(int, power)), int(number.p)) for power, number in polynomial.terms()]
