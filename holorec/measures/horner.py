"""Horner's rule on whole tables: from the moments of a measure to those of it times functions of polynomials.

Multiplying the density by a monomial shifts the moments. This loses no more bits at degree 1000 than at
degree 10, unlike the recurrences of an exponential density.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import arb, fmpq_mpoly, fmpz
from numpy.typing import NDArray

from holorec import _core
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.measures.densities.taylor import Approximant, Approximation
from holorec.numbers.exact import common_denominator
from holorec.numbers.polynomials import Box, absolute_size, extents, terms_of, total_degree
from holorec.precision import log2_size, working_precision
from holorec.recurrences.indexing import Index, count_up_to, index_rows, ranks_of


class Chain:
    """A constant times a polynomial times several factors, which are applied one after another."""

    def __init__(
        self,
        polynomial: fmpq_mpoly,
        factors: Sequence[Approximation],
        box: Box,
        bits: int,
        constant: Callable[[], arb] = lambda: arb(1),
    ) -> None:
        self._polynomial, self._factors, self._box, self._constant = polynomial, factors, box, constant
        self._bits, self.orders = bits, [factor.order(bits) for factor in factors]
        self.is_usable = math.inf not in self.orders

    @cached_property
    def extra_degree(self) -> int:
        pairs = zip(self.orders, self._factors, strict=True)
        return total_degree(self._polynomial) + sum(int(n) * total_degree(f.variable) for n, f in pairs)

    @cached_property
    def guessed_bits(self) -> int:
        """Roughly the `working_bits`, which take longer to find."""
        return self._bits + math.ceil(sum(factor.guessed_loss(self._bits) for factor in self._factors)) + 4

    @property
    def working_bits(self) -> int:
        return self._bits + math.ceil(sum(part.lost_bits for part in self._approximants)) + 4

    @cached_property
    def _approximants(self) -> list[Approximant]:
        return [factor.approximant(self._bits) for factor in self._factors]

    def _entries(self, degree: int) -> list[int]:
        """For each factor, roughly how many entries its steps compute."""
        top, size, counts = degree + self.extra_degree, len(self._box), []
        for order, factor in zip(self.orders, self._factors, strict=True):
            step = total_degree(factor.variable)
            below = top - int(order) * step - 1
            counts.append((count_up_to(size + 1, top) - count_up_to(size + 1, below)) // step)
            top -= int(order) * step
        return counts

    def seconds(self, degree: int) -> float:
        limbs = self.guessed_bits / 64
        terms = [len(factor.variable) + 4 + limbs * factor.has_long_weights for factor in self._factors]
        steps = sum(count * each for count, each in zip(self._entries(degree), terms, strict=True))
        return 2e-7 * count_up_to(len(self._box), degree + self.extra_degree) + steps * (8e-9 + 7e-10 * limbs)

    def apply(self, moments: _core.Balls, degree: int, effort: Effort) -> _core.Balls:
        """The moments must be those of a positive measure, and go `extra_degree` further."""
        bits, counts = self.working_bits, self._entries(degree)
        table, top, polynomial = moments, degree + self.extra_degree, self._polynomial
        if not self._factors:
            table = times_polynomial(moments, polynomial, degree, bits, effort)
        shares = effort.shares(len(counts))
        for factor, part, share, count in zip(self._factors, self._approximants, shares, counts, strict=True):
            top -= part.order * total_degree(factor.variable) + total_degree(polynomial)
            poll = share.counting(count + len(table))
            stencils, polynomial = (_stencil(polynomial), _stencil(factor.variable)), polynomial**0
            table = _core.expand_density(
                table, len(self._box), top, *stencils, part.order, bits, effort.threads, poll, part.weights
            )
        with working_precision(bits + 8):
            error, size, unit = arb(0), arb(1), self._constant()
            for part in self._approximants:
                error, size, unit = error * part.size + size * part.error, size * part.size, unit * part.unit
            missed = log2_size(error * absolute_size(self._polynomial, self._box))
        table.widen(_absolute_moments(moments, self._box, degree) + missed + 1)
        table.scale(unit, bits)
        return table


def times_polynomial(
    moments: _core.Balls, polynomial: fmpq_mpoly, degree: int, bits: int, effort: Effort
) -> _core.Balls:
    stencils, size = (_stencil(polynomial), _stencil(0 * polynomial)), polynomial.context().nvars()
    return _core.expand_density(moments, size, degree, *stencils, 0, bits, effort.threads)


def _stencil(polynomial: fmpq_mpoly) -> tuple[Sequence[Index], Sequence[fmpz], fmpz]:
    denominator = common_denominator(polynomial.coeffs())
    terms = terms_of(polynomial * denominator)
    return [power for power, _ in terms], [value.p for _, value in terms], denominator


def _absolute_moments(moments: _core.Balls, box: Box, degree: int) -> NDArray[np.float64]:
    """log2 of bounds on the integrals of |x^a|, from the moments of a positive measure in the box."""
    # Each is at most an even moment, times an extent for each odd entry.
    rows = index_rows(len(box), degree)
    even = np.maximum(*moments.exponents())[ranks_of(rows - rows % 2)] + 1
    return even + (rows % 2) @ np.array([log2_size(extent) for extent in extents(box)])
