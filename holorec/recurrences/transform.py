"""From the moments of monomials to those of products of polynomials in one variable each."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from flint import arb, arb_mat, arb_poly, ctx, fmpq_mat, fmpq_poly

from holorec.long_calls import interruptibly
from holorec.numbers import costs
from holorec.recurrences.indexing import count_up_to, index_rows, ranks_of

_BAND = 48  # polynomials that go into one matrix product
_MOST_BANDS = 8  # in several variables, where each band reads the table anew


def polynomial_type(value: Any) -> Any:
    return arb_poly if isinstance(value, arb) else fmpq_poly


def powers_of(linear: Any) -> Iterator[Any]:
    power = type(linear)([1])
    while True:
        yield power
        power *= linear


def shifted(moments: Sequence[Any], degree: int, centre: Sequence[Any]) -> list[Any]:
    """The moments about another point."""
    kind = polynomial_type(moments[0])
    return transformed(moments, degree, [None if c == 0 else powers_of(kind([-c, 1])) for c in centre])


def transformed(moments: Sequence[Any], degree: int, families: Sequence[Iterator[Any] | None]) -> list[Any]:
    """A family has a polynomial of each degree, of balls or of rationals; None keeps the powers."""
    size, is_exact = len(families), not isinstance(moments[0], arb)
    band = _BAND if size == 1 else max(_BAND, degree // _MOST_BANDS + 1)
    bits = max(value.height_bits() for value in moments[-degree - 2 :]) + degree if is_exact else ctx.prec
    seconds = costs.matrix_seconds(min(band, degree + 1) * len(moments), bits)
    return interruptibly(seconds, lambda: _transformed(moments, degree, families, band))


def _transformed(
    moments: Sequence[Any], degree: int, families: Sequence[Iterator[Any] | None], band: int
) -> list[Any]:
    size, matrix = len(families), arb_mat if isinstance(moments[0], arb) else fmpq_mat
    rows, zero = index_rows(size, degree), type(moments[0])(0)
    # The last entry stands for all that are past the degree.
    values = np.fromiter([*moments, zero], object)
    for axis, family in enumerate(families):
        if family is None:
            continue
        # Each column holds the positions of one line along the axis, the longest first.
        starts = rows[rows[:, axis] == 0]
        lines = np.full((degree + 1, len(starts)), len(rows))
        for power in range(degree + 1):
            count = count_up_to(size - 1, degree - power)
            lines[power, :count] = ranks_of(starts[:count] + power * (np.arange(size) == axis))
        result = values.copy()
        for first in range(0, degree + 1, band):
            end, count = min(first + band, degree + 1), count_up_to(size - 1, degree - first)
            padded = [(p.coeffs() + [zero] * end)[:end] for p in islice(family, end - first)]
            product = matrix(padded) * matrix(end, count, values[lines[:end, :count].ravel()].tolist())
            result[lines[first:end, :count].ravel()] = np.fromiter(product.entries(), object)
        values = result
        values[-1] = zero
    return values[:-1].tolist()
