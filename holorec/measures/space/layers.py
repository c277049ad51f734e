"""Moments of high degree in y and z from lower ones, by the identities inside the slices.

A column holds the integrals of t^a m(y^b z^c) for a = 0, 1, ..., and a polynomial in t acts on it by shifts.
A few neighbouring identities combine into one whose only term of the top degree is a given monomial.
"""

import math
from collections.abc import Collection, Mapping, Sequence

from flint import arb, arb_poly, fmpq, fmpq_mat

from holorec.measures.space.equations import pivots_of
from holorec.measures.space.forms import Row, add_multiple
from holorec.measures.space.identities import Family
from holorec.precision import log2_size, log2_sum
from holorec.recurrences.indexing import Index

_Top = dict[tuple[int, int], fmpq]  # by the powers of y and of t
_Name = tuple[int, int]  # of an identity: its family, and the power of y in its monomial


class Layers:
    def __init__(self, families: list[Family]) -> None:
        self._families = families
        self._formulas: list[dict[Index, Row]] = []  # for each degree

    def base_degree(self, degree: int) -> int:
        """The last layer, up to this one, that has a column without a formula."""
        while len(self._formulas) <= degree:
            self._formulas.append(_Layer(self._families, len(self._formulas)).formulas())
        return max((layer for layer in range(degree + 1) if len(self._formulas[layer]) <= layer), default=0)

    def _above(self, base: int, degree: int) -> list[tuple[Index, Row]]:
        return [pair for layer in self._formulas[base + 1 : degree + 1] for pair in layer.items()]

    def lengths(self, wanted: Mapping[Index, int], base: int) -> dict[Index, int]:
        """How long each column must be, for those that are wanted with these lengths."""
        lengths = dict(wanted)
        for index, formula in reversed(self._above(base, max(map(sum, wanted)))):
            for other, value in formula.items() if index in lengths else ():
                lengths[other] = max(lengths.get(other, 0), lengths[index] + value.degree())
        return lengths

    def loss(self, lengths: Collection[Index], base: int, extents: Sequence[fmpq]) -> int:
        """The bits by which errors outgrow the sizes of the monomials on a box."""
        time, *sides = map(log2_size, extents)
        errors = {index: index[0] * sides[0] + index[1] * sides[1] for index in lengths}
        sizes = dict(errors)
        for index, formula in self._above(base, max(map(sum, lengths))):
            if index in lengths:
                terms = ((other, enumerate(value.coeffs())) for other, value in formula.items())
                errors[index] = log2_sum(
                    [errors[other] + log2_size(c) + p * time for other, cs in terms for p, c in cs]
                )
        return math.ceil(max(errors[index] - sizes[index] for index in lengths))

    def extend(
        self, columns: Mapping[Index, list[arb]], lengths: Mapping[Index, int], base: int
    ) -> dict[Index, list[arb]]:
        """All columns from those up to the base degree, at the current precision."""
        # Read backward, a column is a polynomial, and shifting it is multiplying.
        backward = {index: arb_poly(column[: lengths[index]][::-1]) for index, column in columns.items()}
        for index, formula in self._above(base, max(map(sum, lengths))):
            if index in lengths:
                length, total = lengths[index], arb_poly()
                for other, value in formula.items():
                    product = backward[other].right_shift(
                        lengths[other] - length - value.degree()
                    ) * arb_poly(value)
                    total += product.right_shift(value.degree())
                backward[index] = total.truncate(length)
        return {index: [each[k] for k in reversed(range(lengths[index]))] for index, each in backward.items()}


class _Layer:
    """The identities of one degree."""

    def __init__(self, families: list[Family], degree: int) -> None:
        self._families, self._degree = families, degree
        self._tops: dict[_Name, _Top] = {}
        self._rows: dict[_Name, Row] = {}
        for number, family in enumerate(families):
            for index in family.monomials(degree):
                terms = family.divergence(index, top_only=True).items()
                if top := {(b, p): c for (b, _), value in terms for p, c in enumerate(value.coeffs()) if c}:
                    self._tops[number, index[0]] = top
        self._spans = {name: (min(top)[0], max(top)[0]) for name, top in self._tops.items()}

    def formulas(self) -> dict[Index, Row]:
        """In the order of their use."""
        found: dict[Index, Row] = {}
        ascending = range(self._degree + 1)
        # Formulas that use their own layer carry errors along it, so they are the last resort.
        for order, may_sweep in ((ascending, False), (ascending, True), (ascending[::-1], True)):
            pattern: list[_Name] = []
            for b in (b for b in order if (b, self._degree - b) not in found):
                known = {index[0] for index in found} if may_sweep else ()
                # What served the neighbour mostly serves again, one place on.
                moved = [name for number, gap in pattern if (name := (number, b + gap)) in self._tops]
                if weights := self._weights(b, moved, known) or self._weights(b, self._near(b), known):
                    pattern = [(number, first - b) for number, first in weights]
                    found[b, self._degree - b] = self._formula(b, weights)
        return found

    def _near(self, b: int) -> list[_Name]:
        reach = 2 * max((last - first for first, last in self._spans.values()), default=0) + 2
        distances = {name: max(b - first, last - b) for name, (first, last) in self._spans.items()}
        return sorted((name for name in distances if distances[name] <= reach), key=distances.__getitem__)

    def _weights(self, b: int, names: list[_Name], known: Collection[int]) -> dict[_Name, fmpq]:
        """Those of the earliest identities that leave y^b as the one unknown top term; none if all do not."""
        tops = [self._tops[name] for name in names]
        keys = {key for top in tops for key in top if key[0] not in known} | {(b, 0)}
        echelon, rank = fmpq_mat(
            [[*(top.get(key, 0) for top in tops), int(key == (b, 0))] for key in keys]
        ).rref()
        pivots = pivots_of(echelon, rank)
        if pivots[-1] == len(tops):
            return {}
        return {
            names[pivot]: weight for row, pivot in enumerate(pivots) if (weight := echelon[row, len(tops)])
        }

    def _formula(self, b: int, weights: Mapping[_Name, fmpq]) -> Row:
        total: Row = {}
        for (number, first), weight in weights.items():
            if (number, first) not in self._rows:
                family = self._families[number]
                self._rows[number, first] = family.divergence((first, self._degree - family.degree - first))
            add_multiple(total, -weight, self._rows[number, first])
        return {other: value for other, value in total.items() if value and other != (b, self._degree - b)}
