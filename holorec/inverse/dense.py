"""Polynomials as vectors of coefficients in the graded order, and their passage to FLINT and SymPy."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly

from holorec.inverse.data import Floats
from holorec.numbers.polynomials import ring_of, terms_of
from holorec.recurrences.encoding import nearest_double
from holorec.recurrences.indexing import count_up_to, index_rows, indices_up_to, rank_of, ranks_of


@lru_cache(maxsize=256)
def monomials(size: int, degree: int) -> Any:
    return index_rows(size, degree) if degree >= 0 else np.zeros((0, size), np.int64)


def degree_of(vector: Sequence[Any] | Floats, size: int) -> int:
    """The degree up to which a vector has entries, be they 0 or not."""
    degree = -1
    while count_up_to(size, degree) < len(vector):
        degree += 1
    return degree


@lru_cache(maxsize=256)
def _product_ranks(size: int, left: int, right: int) -> Any:
    sums = monomials(size, left)[:, None] + monomials(size, right)
    return ranks_of(sums.reshape(-1, size)).reshape(sums.shape[:2])


def multiplier(factor: Floats, size: int, degree: int) -> Floats:
    """The matrix that multiplies a polynomial of this degree by the factor."""
    own = degree_of(factor, size)
    matrix = np.zeros((count_up_to(size, own + degree), count_up_to(size, degree)))
    matrix[_product_ranks(size, own, degree), np.arange(matrix.shape[1])] = factor[:, None]
    return matrix


def product(factors: Sequence[Floats], size: int) -> Floats:
    result = np.ones(1)
    for factor in factors:
        result = multiplier(result, size, degree_of(factor, size)) @ factor
    return result


@lru_cache(maxsize=256)
def differentiator(size: int, degree: int, axis: int) -> Floats:
    """The matrix of the derivative along an axis."""
    powers = monomials(size, degree)
    matrix = np.zeros((count_up_to(size, degree - 1), len(powers)))
    (columns,) = np.nonzero(powers[:, axis])
    matrix[ranks_of(powers[columns] - np.eye(size, dtype=np.int64)[axis]), columns] = powers[columns, axis]
    return matrix


def monomial_values(points: Floats, degree: int) -> Floats:
    """For points as rows, the value of each monomial."""
    powers = monomials(points.shape[1], degree)
    values = np.ones((len(points), len(powers)))
    for axis, coordinates in enumerate(points.T):
        values *= np.vander(coordinates, degree + 1, increasing=True)[:, powers[:, axis]]
    return values


def evaluate(vector: Floats, points: Floats) -> Floats:
    return monomial_values(points, degree_of(vector, points.shape[1])) @ vector


def to_flint(vector: Sequence[fmpq], size: int) -> fmpq_mpoly:
    return ring_of(size).from_dict(
        dict(zip(indices_up_to(size, degree_of(vector, size)), vector, strict=True))
    )


def to_rationals(polynomial: fmpq_mpoly, degree: int | None = None) -> list[fmpq]:
    size = polynomial.context().nvars()
    vector = [fmpq(0)] * count_up_to(size, max(polynomial.total_degree(), 0) if degree is None else degree)
    for powers, value in terms_of(polynomial):
        vector[rank_of(powers)] = value
    return vector


def to_floats(vector: Sequence[fmpq]) -> Floats:
    return np.array([nearest_double(value) for value in vector], dtype=float)


def to_sympy(vector: Sequence[Any] | Floats, variables: Sequence[str], digits: int | None = None) -> Any:
    """Rationals stay exact unless `digits` is given."""
    import sympy

    symbols = [sympy.Symbol(name) for name in variables]
    powers = indices_up_to(len(symbols), degree_of(vector, len(symbols)))
    return sympy.Add(
        *(
            sympy_number(value, digits) * math.prod(map(pow, symbols, power))
            for value, power in zip(vector, powers, strict=True)
            if value != 0
        )
    )


def sympy_number(value: Any, digits: int | None = None) -> Any:
    import sympy

    if not isinstance(value, fmpq):
        return sympy.Float(float(value))
    exact = sympy.Rational(int(value.p), int(value.q))
    return exact if digits is None else exact.evalf(digits)


def cofactors(polynomials: Sequence[Floats], size: int, error: float) -> list[Floats]:
    """The polynomials divided by their approximate greatest common divisor, up to a common scale.

    `error` is the relative error of their coefficients. The first polynomial must not vanish.
    """
    norm = np.linalg.norm(np.concatenate(polynomials))
    parts = [_trimmed(polynomial / norm, size, error) for polynomial in polynomials]
    degrees = [degree_of(part, size) for part in parts]
    others = [k for k in range(1, len(parts)) if degrees[k] >= 0]
    for common in range(min(degrees[k] for k in [0, *others]), 0, -1):
        # The quotients q satisfy h_k q_0 = h_0 q_k.
        starts = np.cumsum([0, *(count_up_to(size, degree - common) for degree in degrees)])
        blocks = [np.zeros((starts[-1], starts[-1]))]
        for k in others:
            left = multiplier(parts[k], size, degrees[0] - common)
            blocks.append(np.zeros((len(left), starts[-1])))
            blocks[-1][:, : starts[1]] = left
            blocks[-1][:, starts[k] : starts[k + 1]] = -multiplier(parts[0], size, degrees[k] - common)
        _, values, vectors = np.linalg.svd(np.vstack(blocks), full_matrices=False)
        if values[-1] <= 3 * error:
            return np.split(vectors[-1], starts[1:-1])
    return parts


def _trimmed(vector: Floats, size: int, error: float) -> Floats:
    """Without the highest degrees, where they are lost in the error."""
    degree = degree_of(vector, size)
    while degree >= 0 and np.linalg.norm(vector[count_up_to(size, degree - 1) :]) <= 3 * error:
        degree -= 1
    return vector[: count_up_to(size, degree)]
