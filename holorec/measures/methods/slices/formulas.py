"""Formulas for a moment of a slice in terms of lower ones, with polynomials in t as coefficients.

A few neighbouring identities combine into one whose only unknown term of the top degree is a given monomial.
"""

import itertools
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from flint import fmpq_mat, fmpz_mat, nmod_mat

from holorec.caching import cached_property
from holorec.measures.methods.slices.identities import IdentityFamily
from holorec.numbers.exact import pivots_of
from holorec.recurrences.indexing import Index

# An identity: its family, and by how much the power of y in its monomial exceeds that in the sought one.
_Name = tuple[int, int]
_Shift = tuple[int, int, int]  # of the powers of t, y and z
_OWN = (0, 0, 0)
_REMEMBERED = 24
_PRIME = 2**31 - 1


class LayerFormula(NamedTuple):
    shifts: list[_Shift]
    integers: list[int]  # the divisor, and a weight for each shift


class _Pattern:
    """Some identities, as matrices that are linear in the exponents (b, c) of the sought monomial."""

    def __init__(
        self, families: list[IdentityFamily], names: list[_Name], kept: Collection[_Shift] = ()
    ) -> None:
        """The top terms at `kept` need not cancel."""
        self._gaps = [(gap, -gap - families[number].degree) for number, gap in names]
        columns = [
            {
                (power, i + db, j + dc): (p + db * q + dc * r, q, r)
                for (power, i, j), (p, q, r) in families[number].terms.items()
            }
            for (number, _), (db, dc) in zip(names, self._gaps, strict=True)
        ]
        shifts = sorted({shift for column in columns for shift in column} - {_OWN})
        self._cancelled = [shift for shift in shifts if shift[1] + shift[2] == 0 and shift not in kept]
        self._others = [shift for shift in shifts if shift not in self._cancelled]
        self._sideways = [(k, db) for k, (_, db, dc) in enumerate(self._others) if db + dc == 0]
        # Most formulas are one identity as it stands, which needs no matrices.
        is_alone = len(columns) == 1 and not self._cancelled and _OWN in columns[0]
        self._linear = [columns[0][shift] for shift in (_OWN, *self._others)] if is_alone else []
        # The last column is the goal: 1 times the monomial itself.
        self._columns, self._top = columns, _matrices([*columns, {_OWN: (1, 0, 0)}], [*self._cancelled, _OWN])

    @cached_property
    def _rest(self) -> fmpz_mat:
        """The matrices of the other terms, side by side."""
        terms = [[column.get(shift, (0, 0, 0)) for column in self._columns] for shift in self._others]
        entries = [term[k] for row in terms for k in range(3) for term in row]
        return fmpz_mat(len(terms), 3 * len(self._columns), entries)

    def _exists_at(self, index: Index) -> bool:
        return all(index[0] + db >= 0 and index[1] + dc >= 0 for db, dc in self._gaps)

    def weights(self, index: Index, modular: bool = False) -> dict[int, Any] | None:
        """Those of the earliest identities that suffice, by their position. Residues only tell which."""
        if not self._exists_at(index):
            return None
        top = self._top[0] + self._top[1] * index[0] + self._top[2] * index[1]
        echelon, rank = (nmod_mat(top, _PRIME) if modular else fmpq_mat(top)).rref()
        pivots, last = pivots_of(echelon, rank), len(self._gaps)
        if pivots[-1] == last:
            return None
        return {pivot: weight for row, pivot in enumerate(pivots) if (weight := echelon[row, last]) != 0}

    def formula(self, index: Index, known: Collection[int]) -> LayerFormula | None:
        """`known` has the powers of y whose columns of the same degree may be used."""
        divisor, values = self._alone(index) if self._linear else self._combined(index)
        if not divisor or any(values[k] and index[0] + db not in known for k, db in self._sideways):
            return None
        return LayerFormula(list(itertools.compress(self._others, values)), [divisor, *filter(None, values)])

    def _alone(self, index: Index) -> tuple[int, list[int]]:
        b, c = index
        own, *values = [p + q * b + r * c for p, q, r in self._linear]
        return -own * self._exists_at(index), values

    def _combined(self, index: Index) -> tuple[int, list[int]]:
        if (weights := self.weights(index)) is None:
            return 0, []
        (b, c), count = index, len(self._gaps)
        numerators, divisor = fmpq_mat(1, count, [weights.get(k, 0) for k in range(count)]).numer_denom()
        column = fmpz_mat(3 * count, 1, (fmpz_mat(3, 1, [-1, -b, -c]) * numerators).entries())
        return int(divisor), list(map(int, (self._rest * column).entries()))


def _matrices(columns: list[dict[_Shift, tuple[int, int, int]]], rows: list[_Shift]) -> list[fmpz_mat]:
    terms = [column.get(shift, (0, 0, 0)) for shift in rows for column in columns]
    return [fmpz_mat(len(rows), len(columns), [term[k] for term in terms]) for k in range(3)]


class LayerFormulas:
    def __init__(self, families: list[IdentityFamily]) -> None:
        self._families = families
        self._spans = [
            (min(tops), max(tops))
            if (tops := [i for _, i, j in each.terms if i + j == each.degree])
            else (0, 0)
            for each in families
        ]
        self._reach = 2 * max(last - first for first, last in self._spans) + 2
        # What served a neighbour mostly serves again. The latest come first; those that sweep are kept apart.
        self._patterns: dict[bool, list[_Pattern]] = {False: [], True: []}

    def of_layer(self, indices: Sequence[Index]) -> dict[Index, LayerFormula]:
        """For those of some monomials of one degree that have any, in the order of their use."""
        found: dict[Index, LayerFormula] = {}
        # Formulas that use their own layer carry errors along it, so they are the last resort.
        for order, may_sweep in ((indices, False), (indices, True), (indices[::-1], True)):
            if may_sweep and not found:
                break
            known = {b for b, _ in found} if may_sweep else set()
            for index in order:
                if index not in found and (formula := self._formula(index, known)) is not None:
                    found[index] = formula
                    if may_sweep:
                        known.add(index[0])
        return found

    def _formula(self, index: Index, known: Collection[int]) -> LayerFormula | None:
        patterns = self._patterns[bool(known)]
        for number, pattern in enumerate(patterns):
            if (formula := pattern.formula(index, known)) is not None:
                if number:
                    self._patterns[bool(known)] = [pattern, *patterns[:number], *patterns[number + 1 :]]
                return formula
        if (found := self._search(index, known)) is None:
            return None
        self._patterns[bool(known)] = [found, *patterns[:_REMEMBERED]]
        return found.formula(index, known)

    def _search(self, index: Index, known: Collection[int]) -> _Pattern | None:
        b, c = index
        distances = {
            (number, gap): distance
            for number, (first, last) in enumerate(self._spans)
            for gap in range(
                max(-b, -self._reach - first), min(c - self._families[number].degree, self._reach - last) + 1
            )
            for distance in [max(-gap - first, gap + last)]
        }
        names = sorted(distances, key=distances.__getitem__)
        height = max(family.height for family in self._families)
        kept = {(power, other - b, b - other) for other in known for power in range(height + 1)}
        for count in (len(names) // 2, len(names)):
            if (
                count
                and (weights := _Pattern(self._families, names[:count], kept).weights(index, True))
                is not None
            ):
                return _Pattern(self._families, [names[k] for k in weights], kept)
        return None
