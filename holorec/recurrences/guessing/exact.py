"""Fitting exact data and residues: modulo a prime first, and over the rationals only where that succeeds."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq_mat, fmpz, nmod, nmod_mat

from holorec.numbers.exact import pivots_of
from holorec.recurrences.guessing.ansatz import Fitter, Unknown, relation_of, shifts_of
from holorec.recurrences.guessing.data import KnownValues
from holorec.recurrences.indexing import Index, added
from holorec.recurrences.plan import Numbers
from holorec.recurrences.relation import Relation

# Products of residues fit NumPy's integers. It is no round number, which data would be likelier to contain.
_FIRST_PRIME = 2_987_654_317


class ExactFitter(Fitter):
    def __init__(self, data: KnownValues) -> None:
        super().__init__(data)
        self._prime = data.modulus or _FIRST_PRIME
        while data.modulus is None and not self._keeps_the_data(self._prime):
            self._prime -= 1
        self._residues = {
            index: int(Numbers(self._prime).convert(value)) for index, value in data.values.items()
        }

    def _keeps_the_data(self, prime: int) -> bool:
        values = (self.data.values[index] for index in self.data.nonzero)
        return bool(fmpz(prime).is_prime()) and all(value.p % prime and value.q % prime for value in values)

    def _matrix(self, columns: Sequence[Unknown], bases: Sequence[Index]) -> nmod_mat:
        """Transposed: one row for each column."""
        prime = self._prime
        kind = np.int64 if prime <= _FIRST_PRIME else object
        values = {
            shift: np.array([self._residues[added(base, shift)] for base in bases], kind)
            for shift in shifts_of(columns)
        }
        coordinates = np.array([[entry % prime for entry in base] for base in bases], kind).T
        monomials: dict[Index, Any] = {(0,) * self.data.size: 1}

        def monomial(power: Index) -> Any:
            if power not in monomials:
                axis = max(k for k, entry in enumerate(power) if entry)
                lower = tuple(entry - (k == axis) for k, entry in enumerate(power))
                monomials[power] = monomial(lower) * coordinates[axis] % prime
            return monomials[power]

        return nmod_mat(
            [(values[shift] * monomial(power) % prime).tolist() for shift, power in columns], prime
        )

    def dependencies(self, columns: Sequence[Unknown], bases: Sequence[Index]) -> list[list[Unknown]]:
        echelon, rank = self._matrix(columns, bases).transpose().rref()
        pivots = pivots_of(echelon, rank)
        return [
            [*(columns[pivot] for row, pivot in enumerate(pivots) if echelon[row, k] != 0), columns[k]]
            for k in sorted(set(range(len(columns))) - set(pivots))
        ]

    def solve(self, columns: Sequence[Unknown], bases: Sequence[Index]) -> Relation | None:
        if len(columns) == 1:
            return relation_of(columns, [1])
        independent = [bases[k] for k in pivots_of(*self._matrix(columns[:-1], bases).rref())]
        if len(independent) < len(columns) - 1:
            return None
        rows = [
            [
                self.data.values[added(base, shift)] * math.prod(map(pow, base, power))
                for shift, power in columns
            ]
            for base in independent
        ]
        left, right = [row[:-1] for row in rows], [[-row[-1]] for row in rows]
        if (modulus := self.data.modulus) is None:
            # Dixon's lifting stops at the size of the solution, which is far below that of the determinant.
            return relation_of(
                columns, [*fmpq_mat(left).solve(fmpq_mat(right), algorithm="dixon").entries(), 1]
            )
        solution = [*nmod_mat(left, modulus).solve(nmod_mat(right, modulus)).entries(), nmod(1, modulus)]
        return relation_of(columns, list(map(int, solution))).reduced(modulus)
