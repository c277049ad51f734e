"""Moments of products of Chebyshev or Legendre polynomials on a box."""

import math
from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from holorec.errors import InputError
from holorec.measures.uses.accuracy import GUARD_BITS, missing_bits, rounded, target_bits
from holorec.measures.uses.source import Source
from holorec.numbers.polynomials import Box
from holorec.precision import log2_lower, log2_size, until_accurate, working_precision
from holorec.recurrences.families import family
from holorec.recurrences.plan import require_table
from holorec.recurrences.transform import polynomial_type, transformed


def default_box(source: Source) -> Box:
    if source.domain.is_empty:
        return ((fmpq(-1), fmpq(1)),) * source.size
    if source.domain.box is None:
        raise InputError("the region is unbounded, so say which box the basis is for, as in box=(-1, 1)")
    return source.domain.box


def basis_moments(source: Source, degree: int, digits: int | None, basis: str, box: Box) -> Sequence[Any]:
    def convert(moments: Sequence[Any]) -> list[Any]:
        kind = polynomial_type(moments[0])
        return transformed(moments, degree, [family(basis, side, kind) for side in box])

    if source.is_zero:
        return source.table(degree, digits)
    if digits is None:
        return convert(source.rationals(degree))
    target = target_bits(digits)

    def attempt(bits: int) -> tuple[list[arb], float]:
        require_table(source.size, degree, 400 + bits // 2)
        with working_precision(bits + GUARD_BITS):
            values = convert(source.balls(degree, bits))
        yardstick = log2_lower(values[0]) if values[0] != 0 else max(map(log2_lower, values))
        if yardstick == -math.inf:
            # A density of both signs can cancel them all. The mass then shows what the table calls small.
            yardstick = max(log2_size(value.rad()) for value in values) + 2 * target
        return values, max(missing_bits(value, target, yardstick) for value in values)

    # Many of these moments are tiny or 0, and those take twice the digits.
    return rounded(until_accurate(attempt, 2 * target + GUARD_BITS + degree * max(map(_loss, box))), target)


def _loss(side: tuple[fmpq, fmpq]) -> float:
    """log2 of the rate at which the sizes of a polynomial's terms on the side outgrow their sum."""
    lower, upper = side
    reach = log2_size((2 * max(abs(lower), abs(upper)) + abs(lower + upper)) / (upper - lower))
    return reach + math.log2(1 + math.sqrt(1 + 4.0**-reach))
