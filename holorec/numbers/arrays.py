"""Matrices of balls as NumPy arrays, which can be sliced, with FLINT doing their products."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray

from holorec import syntax
from holorec.errors import InputError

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
    return to_array(to_matrix(left) * to_matrix(right))


def exactly(doubles: Doubles) -> Balls:
    return ball_array(list(map(arb, doubles.ravel().tolist()))).reshape(doubles.shape)


def real_array(numbers: Any, name: str) -> Doubles:
    try:
        if not np.iscomplexobj(numbers):
            return np.asarray(numbers, dtype=float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be real numbers, not {syntax.describe(numbers)}")
