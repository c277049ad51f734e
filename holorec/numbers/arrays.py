"""Matrices of balls as NumPy arrays, which can be sliced, with FLINT doing their products."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, arb_mat, arb_poly, ctx
from numpy.typing import NDArray

from holorec import syntax
from holorec.errors import InputError
from holorec.long_calls import interruptibly
from holorec.numbers import costs

Balls = NDArray[np.object_]
Doubles = NDArray[np.float64]


def ball_array(values: Sequence[Any]) -> Balls:
    return np.fromiter(values, object, len(values))


def zeros(*shape: int) -> Balls:
    return np.full(shape, arb(0), object)


def to_matrix(array: Balls) -> arb_mat:
    return arb_mat(*array.shape, array.ravel().tolist())


def to_array(matrix: arb_mat) -> Balls:
    return ball_array(matrix.entries()).reshape(matrix.nrows(), matrix.ncols())


def product(left: Balls, right: Balls) -> Balls:
    seconds = costs.matrix_seconds(left.size * right.shape[1], ctx.prec) / 2  # large ones go in blocks
    return interruptibly(seconds, lambda: to_array(to_matrix(left) * to_matrix(right)))


def series_product(first: list[arb], second: list[arb], count: int) -> list[arb]:
    """The first coefficients of the product of two polynomials, less any zeros at the end."""
    left, right = arb_poly(first), arb_poly(second)
    seconds = min(
        costs.series_seconds(max(len(left), len(right)), ctx.prec),
        costs.matrix_seconds(len(left) * len(right), ctx.prec),
    )
    return interruptibly(seconds, lambda: (left * right).coeffs()[:count])


def exactly(doubles: Doubles) -> Balls:
    return ball_array(list(map(arb, doubles.ravel().tolist()))).reshape(doubles.shape)


def real_array(numbers: Any, name: str) -> Doubles:
    try:
        if not np.iscomplexobj(numbers):
            return np.asarray(numbers, dtype=float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be real numbers, not {syntax.describe(numbers)}")
