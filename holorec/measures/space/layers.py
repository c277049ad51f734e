"""Moments of high degree in y and z from lower ones, by the identities inside the slices.

A column holds the integrals of t^a m(y^b z^c) for a = 0, 1, ..., and a polynomial in t acts on it by shifts.
A few neighbouring identities combine into one whose only term of the top degree is a given monomial.
"""

import math
from collections.abc import Collection, Mapping, Sequence

from flint import arb, arb_poly, fmpq, fmpq_mat

from holorec.measures.space.equations import Identities, pivots_of
from holorec.measures.space.forms import Row, add_multiple
from holorec.precision import log2_size, log2_sum
from holorec.recurrences.indexing import Index

_Top = dict[tuple[int, int], fmpq]  # by the powers of y and of t


class Layers:
    def __init__(self, identities: Identities) -> None:
        self._identities = identities
        self._formulas: list[dict[Index, Row]] = []  # for each degree, in the order of their use

    def base_degree(self, degree: int) -> int:
        """The last layer, up to this one, that has a column without a formula."""
        while len(self._formulas) <= degree:
            self._formulas.append(self._derive(len(self._formulas)))
        return max((layer for layer in range(degree + 1) if len(self._formulas[layer]) <= layer), default=0)

    def _derive(self, layer: int) -> dict[Index, Row]:
        rows = []
        for row in (each.divergence for each in self._identities.of_degree(layer)):
            tops = ((b, value) for (b, c), value in row.items() if b + c == layer)
            if top := {(b, p): value[p] for b, value in tops for p in range(len(value)) if value[p]}:
                rows.append((min(top)[0], max(top)[0], top, row))
        reach = 2 * max((last - first for first, last, _, _ in rows), default=0) + 2
        found: dict[Index, Row] = {}
        # Formulas that use their own layer carry errors along it, so they are the last resort.
        for order, may_sweep in (
            (range(layer + 1), False),
            (range(layer + 1), True),
            (range(layer, -1, -1), True),
        ):
            for b in order:
                if (b, layer - b) not in found:
                    near = [each for each in rows if b - reach <= each[0] and each[1] <= b + reach]
                    near.sort(key=lambda each: max(b - each[0], each[1] - b))
                    known = {index[0] for index in found} if may_sweep else ()
                    if (formula := _isolate((b, layer - b), [each[2:] for each in near], known)) is not None:
                        found[b, layer - b] = formula
        return found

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


def _isolate(index: Index, rows: list[tuple[_Top, Row]], known: Collection[int]) -> Row | None:
    """The column as a combination of others, by the earliest identities that suffice."""
    keys = list({key for top, _ in rows for key in top if key[0] not in known} | {(index[0], 0)})
    system = [[*(top.get(key, 0) for top, _ in rows), int(key == (index[0], 0))] for key in keys]
    echelon, rank = fmpq_mat(system).rref()
    pivots = pivots_of(echelon, rank)
    if pivots[-1] == len(rows):
        return None
    total: Row = {}
    for number, pivot in enumerate(pivots):
        if weight := echelon[number, len(rows)]:
            add_multiple(total, -weight, rows[pivot][1])
    return {other: value for other, value in total.items() if value and other != index}
