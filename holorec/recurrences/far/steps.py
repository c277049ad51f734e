"""Matrices of polynomials that move a few entries of a sequence along a line of indices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpz, fmpz_poly, nmod_poly

from holorec.caching import cached_property
from holorec.numbers.exact import common_factor
from holorec.recurrences.indexing import Index


@dataclass(frozen=True)
class Step:
    """divisor(t) * after = rows(t) * before, for columns of entries."""

    rows: list[list[Any]]
    divisor: Any

    @cached_property
    def entries(self) -> list[Any]:
        return [entry for row in self.rows for entry in row]

    @cached_property
    def degree(self) -> int:
        return int(max(part.degree() for part in [self.divisor, *self.entries]))

    def at(self, t: int) -> list[fmpz]:
        """The values of the divisor and of the entries."""
        point = fmpz(t)
        return [part(point) for part in [self.divisor, *self.entries]]

    def followed_by_itself(self, moved: Any) -> "Step":
        """This step at t, and then at the polynomial `moved`."""
        later = [[(k, _at(entry, moved)) for k, entry in enumerate(row) if entry != 0] for row in self.rows]
        zero = 0 * self.divisor
        rows = [
            [sum((entry * column[k] for k, entry in row), zero) for column in zip(*self.rows, strict=True)]
            for row in later
        ]
        return Step(rows, self.divisor * _at(self.divisor, moved))

    def cancelled(self) -> "Step":
        """Without the factor common to all parts. It says the same wherever the old divisor is not 0."""
        common = common_factor([self.divisor, *self.entries])
        if common == 1:
            return self
        return Step([[entry // common for entry in row] for row in self.rows], self.divisor // common)


def _at(polynomial: Any, moved: Any) -> Any:
    return polynomial(moved) if isinstance(polynomial, fmpz_poly) else polynomial.compose(moved)


def on_line(monomials: Sequence[tuple[Index, int]], origin: Index, direction: Index) -> fmpz_poly:
    """A polynomial in the indices, at origin + t * direction."""
    coordinates = [fmpz_poly(list(pair)) for pair in zip(origin, direction, strict=True)]
    total = fmpz_poly()
    for powers, number in monomials:
        term = fmpz_poly([number])
        for coordinate, power in zip(coordinates, powers, strict=True):
            if power:
                term *= coordinate**power
        total += term
    return total


def zeros(polynomial: fmpz_poly, first: int, last: int, modulus: int | None) -> list[range]:
    """The integers from `first` to `last` at which it vanishes, or is a multiple of the modulus."""
    reduced = polynomial if modulus is None else nmod_poly(polynomial.coeffs(), modulus)
    if reduced == 0:
        found = [range(first, last + 1)]
    elif reduced.degree() == 0:
        found = []
    elif modulus is None:
        found = [range(max(int(root), first), min(int(root), last) + 1) for root, _ in reduced.roots()]
    else:
        found = [
            range(first + (int(root) - first) % modulus, last + 1, modulus) for root, _ in reduced.roots()
        ]
    return [part for part in found if part]
