"""What the divergence theorem says about the moments of the slice at t.

The variables are (t, y, z), and m(f) is the integral of f exp(p) over a slice. A field v tangent to the
surfaces gives m(f v_t)' = m(div(f v) + f v(p)). Here f is a monomial in y and z, named by its exponents.
"""

from typing import NamedTuple

from flint import fmpq_mpoly, fmpq_poly

from holorec.measures.fields import Field, derivative_along
from holorec.measures.polynomials import terms_of
from holorec.measures.space.forms import Row
from holorec.recurrences.indexing import Index

_ZERO = fmpq_poly()


class Identity(NamedTuple):
    flux: Row  # the derivative of these moments...
    divergence: Row  # ...equals these


class Family:
    """The identities of one field. Their degree in y and z is at most that of f plus `degree`."""

    def __init__(self, field: Field, exponent: fmpq_mpoly) -> None:
        rate = derivative_along(field, exponent) + sum(part.derivative(k) for k, part in enumerate(field))
        self._flux = _row(field[0])
        parts = _row(rate), _shifted(_row(field[1]), (-1, 0)), _shifted(_row(field[2]), (0, -1))
        shifts = sorted({shift for part in parts for shift in part})
        self.degree = max(map(sum, [*shifts, *self._flux]))
        self.height = max(value.degree() for part in (*parts, self._flux) for value in part.values())
        # For each shift, the constant part of its coefficient, and the factors of the two exponents of f.
        self._terms = {shift: [part.get(shift, _ZERO) for part in parts] for shift in shifts}
        self._top = {shift: term for shift, term in self._terms.items() if sum(shift) == self.degree}

    def divergence(self, index: Index, *, top_only: bool = False) -> Row:
        b, c = index
        terms = (self._top if top_only else self._terms).items()
        return {(b + i, c + j): value for (i, j), (p, q, r) in terms if (value := p + b * q + c * r)}

    def monomials(self, degree: int) -> list[Index]:
        """Those whose identities have this degree, unless their terms cancel."""
        return [(b, degree - self.degree - b) for b in range(degree - self.degree + 1)]

    def identity(self, index: Index) -> Identity:
        return Identity(_shifted(self._flux, index), self.divergence(index))


def families_of(fields: list[Field], exponent: fmpq_mpoly) -> list[Family]:
    """Those of low degree in t come first."""
    return sorted((Family(field, exponent) for field in fields), key=lambda family: family.height)


def _row(polynomial: fmpq_mpoly) -> Row:
    row: Row = {}
    for (power, b, c), value in terms_of(polynomial):
        row[b, c] = row.get((b, c), _ZERO) + fmpq_poly([value]).left_shift(power)
    return row


def _shifted(row: Row, shift: Index) -> Row:
    return {(b + shift[0], c + shift[1]): value for (b, c), value in row.items()}
