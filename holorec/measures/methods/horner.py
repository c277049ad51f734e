"""Moments of P exp(q) from those of the density 1, by the Taylor series of exp.

Multiplying the density by a monomial shifts the moments, so Horner's rule runs on whole tables. It loses
no more bits at degree 1000 than at degree 10, unlike the recurrences of an exponential density.
"""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb, fmpq, fmpq_mpoly, fmpz
from numpy.typing import NDArray

from holorec import _core
from holorec.effort import Effort
from holorec.numbers.exact import common_denominator
from holorec.numbers.polynomials import Box, absolute_size, extents, range_on, terms_of, total_degree
from holorec.precision import clipped_float, log2_size, short_number_between, working_precision
from holorec.recurrences.indexing import Index, count_up_to, index_rows, ranks_of

# An exponent that varies more than this needs a series too long to be of use.
_WIDEST_RANGE = 10**5


def stencil(polynomial: fmpq_mpoly) -> tuple[Sequence[Index], Sequence[fmpz], fmpz]:
    denominator = common_denominator(polynomial.coeffs())
    terms = terms_of(polynomial * denominator)
    return [power for power, _ in terms], [value.p for _, value in terms], denominator


def absolute_moments(moments: _core.Balls, box: Box, degree: int) -> NDArray[np.float64]:
    """log2 of bounds on the integrals of |x^a|, from the moments of a positive measure in the box."""
    # Each is at most an even moment, times an extent for each odd entry.
    rows = index_rows(len(box), degree)
    even = np.maximum(*moments.exponents())[ranks_of(rows - rows % 2)] + 1
    return even + (rows % 2) @ np.array([log2_size(extent) for extent in extents(box)])


class Expansion:
    """exp(exponent) on a box, as exp(level) times a Taylor polynomial in q = exponent - level."""

    def __init__(self, exponent: fmpq_mpoly, box: Box, bits: int) -> None:
        self._box = box
        lower, upper = range_on(exponent, box, cuts=4)
        spread = (upper - lower) / 64
        self.level = short_number_between((lower + upper) / 2 - spread, (lower + upper) / 2 + spread)
        self.variation = exponent - self.level
        self._reach = max(upper - self.level, self.level - lower)  # bounds |q|
        self.is_usable = self._reach < _WIDEST_RANGE
        reach, log_reach = clipped_float(self._reach), log2_size(self._reach)
        # Where q is least, the density is exp(2 * reach) times smaller than the bound on the error assumes.
        self.order, term = 0, log_reach
        while self.is_usable and term + 2 * reach / math.log(2) > 6 - bits:
            self.order += 1
            term += log_reach - math.log2(self.order + 1)
        # Radii grow as if no terms of q cancelled.
        log_size = log2_size(absolute_size(self.variation, box))
        steps = (max(log_size - math.log2(k), 0) for k in range(1, self.order + 1))
        self.bits = bits + math.ceil(sum(steps) + min(reach, _WIDEST_RANGE) / math.log(2)) + 4
        self.extra_degree = self.order * total_degree(exponent)

    def table_entries(self, degree: int) -> int:
        """Roughly the entries that all steps together compute."""
        size, top = len(self._box), degree + self.extra_degree
        return (count_up_to(size + 1, top) - count_up_to(size + 1, degree - 1)) // total_degree(
            self.variation
        )

    def seconds(self, degree: int) -> float:
        """Roughly, with the moments of the density 1."""
        top, limbs = degree + self.extra_degree, self.bits / 64
        unrolling = count_up_to(len(self._box), top) * (6e-7 + 2e-8 * (limbs + top / 128))
        return unrolling + self.table_entries(degree) * (len(self.variation) + 4) * (1.2e-8 + 1e-9 * limbs)

    def memory(self, degree: int) -> int:
        return count_up_to(len(self._box), degree + self.extra_degree) * (220 + self.bits // 2)

    def remainder(self) -> arb:
        """Lagrange's bound on what the Taylor polynomial leaves out."""
        with working_precision(64):
            reach = arb(self._reach)
            return reach ** (self.order + 1) / arb.fac_ui(self.order + 1) * reach.exp()

    def apply(self, plain: _core.Balls, factor: fmpq_mpoly, degree: int, effort: Effort) -> _core.Balls:
        """The moments of factor * exp(exponent). `plain` must go `extra_degree` beyond the factor's needs."""
        size = len(self._box)
        poll = effort.counting(self.table_entries(degree + total_degree(factor)) + len(plain))
        moments = _core.expand_density(
            plain,
            size,
            degree,
            stencil(factor),
            stencil(self.variation),
            self.order,
            self.bits,
            effort.threads,
            poll,
        )
        sizes = absolute_moments(plain, self._box, degree)
        moments.widen(sizes + log2_size(self.remainder()) + log2_size(absolute_size(factor, self._box)) + 1)
        moments.scale(exponential(self.level, self.bits), self.bits)
        return moments


def exponential(value: fmpq, bits: int) -> arb:
    with working_precision(bits + math.ceil(max(log2_size(value), 0)) + 8):
        return arb(value).exp()
