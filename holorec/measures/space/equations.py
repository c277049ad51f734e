"""The Picard-Fuchs system: how the moments of the slice at t change with t.

The variables are (t, y, z), and m(f) is the integral of f exp(p) over a slice. For a field v that is tangent
to the surfaces, the divergence theorem gives m(f v_t)' = m(div(f v) + f v(p)). Fields inside the slices make
the left side 0, and reduce all moments to a few. The others give the derivatives of those.
"""

import random
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import fmpq_mat, fmpq_mpoly, fmpq_poly, nmod_mat, nmod_poly

from holorec import limits
from holorec.errors import LimitError
from holorec.measures.fields import Field, derivative_along, tangent_fields
from holorec.measures.polynomials import terms_of
from holorec.measures.space.forms import ONE, Form, Row, combination, solve
from holorec.recurrences.indexing import Index, indices_up_to

# Equations are picked by their rank at one point modulo a prime. Those picked are then solved exactly.
_PRIME = 2**61 - 1
# A relation among low moments may appear only after higher ones cancel.
_LOOKAHEAD = 3


class Equations(NamedTuple):
    """The keys are the exponents of y and z."""

    derivatives: dict[Index, Form]  # of the basic moments
    moments: dict[Index, Form]  # all up to a degree


class Identity(NamedTuple):
    flux: Row  # the derivative of these moments...
    divergence: Row  # ...equals these


def _row(polynomial: fmpq_mpoly) -> Row:
    parts: dict[Index, list[object]] = {}
    for (power, *index), value in terms_of(polynomial):
        part = parts.setdefault(tuple(index), [])
        part += [0] * (power + 1 - len(part))
        part[power] = value
    return {index: fmpq_poly(part) for index, part in parts.items()}


class Identities:
    """The identities of some fields, with the monomials in y and z for f."""

    def __init__(self, fields: Sequence[Field], exponent: fmpq_mpoly) -> None:
        self._fields: list[tuple[int, list[Row]]] = []
        for field in fields:
            rate = derivative_along(field, exponent) + sum(part.derivative(k) for k, part in enumerate(field))
            rows = [_row(part) for part in (*field, rate)]
            degrees = [
                max(map(sum, row), default=-1) - lost for row, lost in zip(rows, (0, 1, 1, 0), strict=True)
            ]
            self._fields.append((max(degrees), rows))
        self._fields.sort(key=lambda parts: max(value.degree() for row in parts[1] for value in row.values()))

    def of_degree(self, degree: int) -> list[Identity]:
        """Those whose terms have this degree in y and z, unless they cancel."""
        return [
            self._identity((b, degree - own - b), *rows)
            for own, rows in self._fields
            for b in range(degree - own + 1)
        ]

    def up_to(self, degree: int) -> list[Identity]:
        return [identity for layer in range(degree + 1) for identity in self.of_degree(layer)]

    @staticmethod
    def _identity(index: Index, flux: Row, along_y: Row, along_z: Row, rate: Row) -> Identity:
        b, c = index
        total: Row = {}
        for factor, (i, j), row in ((b, (b - 1, c), along_y), (c, (b, c - 1), along_z), (1, (b, c), rate)):
            for (k, n), value in row.items() if factor else ():
                total[i + k, j + n] = total.get((i + k, j + n), 0) + factor * value
        shifted = {(b + k, c + n): value for (k, n), value in flux.items()}
        return Identity(shifted, {key: value for key, value in total.items() if value})


class SliceEquations:
    def __init__(self, surfaces: Sequence[fmpq_mpoly], exponent: fmpq_mpoly) -> None:
        """No surface may lie in a slice."""
        self.within = Identities(tangent_fields(surfaces, 3, parameters=1), exponent)
        self._across = Identities([field for field in tangent_fields(surfaces, 3) if field[0] != 0], exponent)
        self._point = random.Random(0).randrange(_PRIME)

    def up_to(self, degree: int) -> Equations:
        for top in range(degree, max(degree + 8, limits.MAX_SLICE_DEGREE) + 1):
            relations = [each.divergence for each in self.within.up_to(top + _LOOKAHEAD)]
            picked = self._pick(relations, self._across.up_to(top), top)
            if picked is not None and (found := self._solve(*picked, top)) is not None:
                return found._replace(moments={i: found.moments[i] for i in indices_up_to(2, degree)})
        raise LimitError(
            f"the equations of this region's slices pass degree {limits.MAX_SLICE_DEGREE}, which is the "
            "limit; split the region into parts with fewer or simpler surfaces"
        )

    def _pick(
        self, relations: list[Row], changes: list[Identity], top: int
    ) -> tuple[list[Row], list[Identity]] | None:
        """Independent equations that give the derivatives of all moments up to `top`, if there are enough."""
        columns = list(indices_up_to(2, top + _LOOKAHEAD))[::-1]
        low = sum(sum(index) <= top for index in columns)
        rows = [self._residues(row, columns) for row in (*relations, *(change.flux for change in changes))]
        if len(rows) < low:
            return None
        chosen = pivots_of(*nmod_mat(rows, _PRIME).transpose().rref())
        kept = [k for k in chosen if k < len(relations)]

        def low_rank(numbers: list[int]) -> int:
            pivots = pivots_of(*nmod_mat([rows[k] for k in numbers], _PRIME).rref()) if numbers else []
            return sum(pivot >= len(columns) - low for pivot in pivots)

        if low_rank(chosen) < low:
            return None
        reached = low_rank(kept)
        for limit in range(top, top + _LOOKAHEAD):
            fewer = [k for k in kept if max(map(sum, relations[k])) <= limit]
            if low_rank(fewer) == reached:
                kept = fewer
                break
        return [relations[k] for k in kept], [
            changes[k - len(relations)] for k in chosen if k >= len(relations)
        ]

    def _residues(self, row: Row, columns: list[Index]) -> list[int]:
        values = {
            key: int(nmod_poly(value.numer(), _PRIME)(self._point))
            * pow(int(value.denom()), _PRIME - 2, _PRIME)
            for key, value in row.items()
        }
        return [values.get(key, 0) for key in columns]

    @staticmethod
    def _solve(relations: list[Row], changes: list[Identity], top: int) -> Equations | None:
        moments = {index: Form({index: ONE}) for index in indices_up_to(2, top)}
        solved = solve(relations, sum)
        moments = {index: solved.get(index, form) for index, form in moments.items()}
        basis = [index for index, form in moments.items() if index in form.numerators]
        if len(basis) > limits.MAX_SLICE_RANK:
            raise LimitError(
                f"the slices of this region have {len(basis)} independent moments; the limit is "
                f"{limits.MAX_SLICE_RANK}, so split the region into parts with fewer or simpler surfaces"
            )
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
        return Equations({index: _renamed(solved[1, index], lambda key: key[1]) for index in basis}, moments)


def _renamed(form: Form, rename: Callable[..., object]) -> Form:
    return form._replace(numerators={rename(key): value for key, value in form.numerators.items()})


def pivots_of(echelon: nmod_mat | fmpq_mat, rank: int) -> list[int]:
    """The first independent columns."""
    found, column = [], 0
    for row in range(rank):
        while echelon[row, column] == 0:
            column += 1
        found.append(column)
    return found
