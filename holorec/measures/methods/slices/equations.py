"""The Picard-Fuchs system: how the moments of the slice at t change with t.

The identities of fields inside the slices have no flux, and reduce all moments to a few. Those of the other
fields give the derivatives of these.
"""

import random
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import fmpq_mpoly, nmod, nmod_mat, nmod_poly

from holorec import limits
from holorec.errors import LimitError
from holorec.long_calls import interruptibly
from holorec.measures.methods.slices.forms import ONE, Form, Row, combination, solve
from holorec.measures.methods.slices.identities import Identity, IdentityFamily, families_of
from holorec.measures.relations.fields import tangent_fields
from holorec.numbers.exact import pivots_of
from holorec.numbers.polynomials import total_degree
from holorec.recurrences.indexing import Index, indices_up_to

# Equations are picked by their rank at one point modulo a prime. Those picked are then solved exactly.
_PRIME = 2**61 - 1


class SliceForms(NamedTuple):
    """The keys are the exponents of y and z."""

    derivatives: dict[Index, Form]  # of the basic moments
    moments: dict[Index, Form]  # all up to a degree


class SliceEquations:
    def __init__(self, surfaces: Sequence[fmpq_mpoly], exponent: fmpq_mpoly, flips: Sequence[Index]) -> None:
        """No surface may lie in a slice. Each of `flips` marks those of y and z that a symmetry negates."""
        self._flips = flips
        self.within = families_of(tangent_fields(surfaces, 3, parameters=1), exponent)
        self._across = families_of(
            [field for field in tangent_fields(surfaces, 3) if field[0] != 0], exponent
        )
        # A relation among low moments may appear only after higher ones cancel.
        self._lookahead = 3 + 2 * total_degree(exponent)
        self._point = random.Random(0).randrange(_PRIME)

    def up_to(self, degree: int) -> SliceForms:
        for top in range(degree, max(degree + 8, limits.MAX_SLICE_DEGREE) + 1):
            relations = [each.divergence for each in self._identities(self.within, top + self._lookahead)]
            picked = self._pick(relations, self._identities(self._across, top), top)
            if picked is not None and (found := self._solve(*picked, top)) is not None:
                return found._replace(
                    moments={i: found.moments.get(i, Form({})) for i in indices_up_to(2, degree)}
                )
        raise LimitError(
            f"the equations of this region's slices pass degree {limits.MAX_SLICE_DEGREE}, which is the "
            "limit; split the region into parts with fewer or simpler surfaces"
        )

    def is_unknown(self, index: Index) -> bool:
        """False for a moment that a symmetry makes 0."""
        return not any((index[0] * y + index[1] * z) % 2 for y, z in self._flips)

    def _unknowns(self, degree: int) -> list[Index]:
        return list(filter(self.is_unknown, indices_up_to(2, degree)))

    def _identities(self, families: list[IdentityFamily], degree: int) -> list[Identity]:
        found = (
            Identity(
                *({key: row[key] for key in filter(self.is_unknown, row)} for row in family.identity(index))
            )
            for layer in range(degree + 1)
            for family in families
            for index in family.monomials(layer)
        )
        return list(filter(any, found))

    def _pick(
        self, relations: list[Row], changes: list[Identity], top: int
    ) -> tuple[list[Row], list[Identity]] | None:
        """Independent equations that give the derivatives of all moments up to `top`, if there are enough."""
        columns = self._unknowns(top + self._lookahead)[::-1]
        low = sum(sum(index) <= top for index in columns)
        rows = [self._residues(row, columns) for row in (*relations, *(change.flux for change in changes))]
        chosen = _pivots(rows, transposed=True)
        kept = [k for k in chosen if k < len(relations)]

        def low_rank(numbers: list[int]) -> int:
            pivots = _pivots([rows[k] for k in numbers])
            return sum(pivot >= len(columns) - low for pivot in pivots)

        if low - (reached := low_rank(kept)) > limits.MAX_SLICE_RANK:
            raise LimitError(
                f"the slices of this region have more than {limits.MAX_SLICE_RANK} independent moments, "
                "which is the limit; split the region into parts with fewer or simpler surfaces"
            )
        if low_rank(chosen) < low:
            return None
        for limit in range(top, top + self._lookahead):
            fewer = [k for k in kept if max(map(sum, relations[k])) <= limit]
            if low_rank(fewer) == reached:
                kept = fewer
                break
        used = [changes[k - len(relations)] for k in chosen if k >= len(relations)]
        return [relations[k] for k in kept], used

    def _residues(self, row: Row, columns: list[Index]) -> list[int]:
        values = {
            key: int(nmod_poly(value.numer(), _PRIME)(self._point))
            * int(nmod(value.denom(), _PRIME) ** (_PRIME - 2))
            for key, value in row.items()
        }
        return [values.get(key, 0) for key in columns]

    def _solve(self, relations: list[Row], changes: list[Identity], top: int) -> SliceForms | None:
        solved = solve(relations, sum)
        moments = {index: solved.get(index, Form({index: ONE})) for index in self._unknowns(top)}
        basis = [index for index, form in moments.items() if index in form.numerators]
        # The key (1, index) stands for a derivative, and (0, index) for the moment itself.
        rows = []
        for change in changes:
            flux, divergence = (Form(row).substituted(moments) for row in (change.flux, change.divergence))
            parts = ((ONE, flux, 1), (ONE, flux.derivative(), 0), (-ONE, divergence, 0))
            terms = [
                (sign, _renamed(form, lambda key, order=order: (order, key))) for sign, form, order in parts
            ]
            rows.append(combination(terms).numerators)
        solved = solve(rows, lambda key: key[0])
        forms = [solved.get((1, index)) for index in basis]
        if any(form is None or any(order for order, _ in form.numerators) for form in forms):
            return None
        return SliceForms({index: _renamed(solved[1, index], lambda key: key[1]) for index in basis}, moments)


def _pivots(rows: list[list[int]], transposed: bool = False) -> list[int]:
    def reduce() -> list[int]:
        matrix = nmod_mat(rows, _PRIME)
        return pivots_of(*(matrix.transpose() if transposed else matrix).rref())

    return interruptibly(len(rows) * len(rows[0]) * (1e-7 + 1e-9 * len(rows[0])), reduce) if rows else []


def _renamed(form: Form, rename: Callable[..., object]) -> Form:
    return form._replace(numerators={rename(key): value for key, value in form.numerators.items()})
