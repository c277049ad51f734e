"""One linear recurrence with polynomial coefficients."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from holorec.recurrences.indexing import Index, graded_key


def index_ring(size: int) -> fmpq_mpoly_ctx:
    """The polynomials in the entries of an index."""
    return fmpq_mpoly_ctx.get(("n", size), "degrevlex")


def translated(polynomial: fmpq_mpoly, shift: Sequence[int]) -> fmpq_mpoly:
    """The polynomial at the index plus `shift`."""
    if polynomial.is_constant() or not any(shift):
        return polynomial
    return polynomial.compose(*(n + k for n, k in zip(polynomial.context().gens(), shift, strict=True)))


@dataclass(frozen=True)
class Relation:
    """At each index a >= 0, the sum of terms[s](a) * u(a + s) and constant(a) is 0.

    A shift may have negative entries, if its coefficient vanishes wherever a + s has one.
    """

    terms: Mapping[Index, fmpq_mpoly]
    constant: fmpq_mpoly

    @staticmethod
    def primitive(terms: Mapping[Index, fmpq_mpoly], constant: fmpq_mpoly) -> "Relation":
        """The multiple with coprime integer coefficients, its largest shift first and no zero term."""
        shifts = sorted(
            (shift for shift in terms if not terms[shift].is_zero()), key=graded_key, reverse=True
        )
        numbers = [number for part in [*map(terms.__getitem__, shifts), constant] for number in part.coeffs()]
        if not numbers:
            return Relation({}, constant)
        scale = fmpq(math.lcm(*(int(n.q) for n in numbers)), math.gcd(*(int(n.p) for n in numbers)))
        scale = scale if numbers[0] > 0 else -scale
        return Relation({shift: terms[shift] * scale for shift in shifts}, constant * scale)

    @property
    def size(self) -> int:
        return int(self.constant.context().nvars())

    @property
    def lead(self) -> Index:
        """The shift of the term that comes last in the graded order."""
        return max(self.terms, key=graded_key)

    def shifted(self, shift: Sequence[int]) -> "Relation":
        """What the relation says at the index plus `shift`."""
        if not any(shift):
            return self
        images = [n + k for n, k in zip(self.constant.context().gens(), shift, strict=True)]
        terms = {
            tuple(map(operator.add, old, shift)): coefficient.compose(*images)
            for old, coefficient in self.terms.items()
        }
        return Relation(terms, translated(self.constant, shift))

    def without_negative_shifts(self) -> "Relation":
        """This loses what the relation says at the indices where a term falls outside the orthant."""
        return self.shifted([max(0, *(-shift[k] for shift in self.terms), 0) for k in range(self.size)])

    def permuted(self, axes: Sequence[int]) -> "Relation":
        """The relation for v, where v(a[axes[0]], a[axes[1]], ...) = u(a)."""
        indices = index_ring(self.size).gens()
        images = [indices[list(axes).index(k)] for k in range(self.size)]
        terms = {tuple(shift[k] for k in axes): part.compose(*images) for shift, part in self.terms.items()}
        return Relation.primitive(terms, self.constant.compose(*images))

    def reduced(self, modulus: int) -> "Relation":
        """A primitive relation with its coefficients as the residues nearest to 0."""

        def reduce(polynomial: fmpq_mpoly) -> fmpq_mpoly:
            half = modulus // 2
            residues = {power: (number.p + half) % modulus - half for power, number in polynomial.terms()}
            return polynomial.context().from_dict(residues)

        return Relation.primitive({s: reduce(part) for s, part in self.terms.items()}, reduce(self.constant))
