"""What the divergence theorem says about the moments of the slice at t.

The variables are (t, y, z), and m(f) is the integral of f exp(p) over a slice. A field v tangent to the
surfaces gives m(f v_t)' = m(div(f v) + f v(p)). Here f is a monomial in y and z, named by its exponents.
"""

from collections.abc import Iterable
from typing import NamedTuple

from flint import fmpq_mpoly, fmpq_poly

from holorec.measures.methods.slices.forms import Row
from holorec.measures.relations.fields import Field, derivative_along
from holorec.numbers.exact import common_denominator
from holorec.numbers.polynomials import terms_of
from holorec.recurrences.indexing import Index


class Identity(NamedTuple):
    flux: Row  # the derivative of these moments...
    divergence: Row  # ...equals these


class IdentityFamily:
    """The identities of one field. Their degree in y and z is at most that of f plus `degree`."""

    def __init__(self, field: Field, exponent: fmpq_mpoly) -> None:
        scale = common_denominator(value for part in field for value in part.coeffs())
        field = [part * scale * common_denominator(exponent.coeffs()) for part in field]
        rate = derivative_along(field, exponent) + sum(part.derivative(k) for k, part in enumerate(field))
        self._flux = [(power, int(value.p)) for power, value in terms_of(field[0])]
        parts = [
            {(a, b - db, c - dc): int(value.p) for (a, b, c), value in terms_of(part)}
            for part, db, dc in ((rate, 0, 0), (field[1], 1, 0), (field[2], 0, 1))
        ]
        # For each shift of the three powers: a constant, and the factors of the two exponents of f.
        self.terms = {key: [part.get(key, 0) for part in parts] for key in sorted(set().union(*parts))}
        shifts = [*self.terms, *dict(self._flux)]
        self.degree, self.height = max(b + c for _, b, c in shifts), max(a for a, _, _ in shifts)

    def monomials(self, degree: int) -> list[Index]:
        """Those whose identities have this degree, unless their terms cancel."""
        return [(b, degree - self.degree - b) for b in range(degree - self.degree + 1)]

    def identity(self, index: Index) -> Identity:
        b, c = index
        divergence = ((shift, p + b * q + c * r) for shift, (p, q, r) in self.terms.items())
        return Identity(_row(self._flux, index), _row(divergence, index))


def families_of(fields: list[Field], exponent: fmpq_mpoly) -> list[IdentityFamily]:
    """Those of low degree in t come first."""
    return sorted((IdentityFamily(field, exponent) for field in fields), key=lambda family: family.height)


def _row(terms: Iterable[tuple[Index, int]], index: Index) -> Row:
    row: Row = {}
    for (power, b, c), value in terms:
        if value:
            key = index[0] + b, index[1] + c
            row[key] = row.get(key, 0) + fmpq_poly([value]).left_shift(power)
    return row
