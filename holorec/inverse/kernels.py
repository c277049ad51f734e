"""Null vectors of the equations in FLINT's arithmetic, for exact and for high-precision moments.

Each vector writes one column in terms of the independent columns before it. So the order of the
unknowns decides which solution comes first, and that one is the smallest in this order.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq, fmpq_mat

from holorec.inverse.data import Data
from holorec.inverse.equations import MomentEquations
from holorec.inverse.rationals import recognise
from holorec.inverse.verdicts import Quality
from holorec.numbers.arrays import exactly, to_array, to_matrix, zeros
from holorec.numbers.exact import pivots_of
from holorec.precision import midpoint, working_precision

_TOLERANCE = 30  # of a squared residual, in units of what the errors would give if they were independent


class NullVector(NamedTuple):
    column: int  # its last entry that is not 0, which is 1
    entries: list[fmpq]
    errors: list[float] | None  # None if the entries are exact
    quality: Quality


def null_vectors(equations: MomentEquations, data: Data, rational: bool = True) -> list[NullVector]:
    """A basis of the solutions. With `rational`, the first is exact if the data determine it as such."""
    if not data.is_exact:
        errors, bits = data.fine_errors()
        with working_precision(2 * bits + 128):
            return _approximate_vectors(equations, data, errors, bits, rational)
    echelon, rank = fmpq_mat(equations.exact_matrix(data.scaled_values).tolist()).rref()
    pivots, vectors = pivots_of(echelon, rank), []
    for column in sorted(set(range(equations.width)) - set(pivots)):
        entries = [fmpq(int(k == column)) for k in range(equations.width)]
        for row, pivot in enumerate(pivots):
            entries[pivot] = -echelon[row, column]
        vectors.append(NullVector(column, entries, None, Quality()))
    return vectors


def _approximate_vectors(
    equations: MomentEquations, data: Data, errors: Any, bits: int, rational: bool
) -> list[NullVector]:
    rows, columns = equations.balance(errors)
    entries = equations.exact_matrix([arb(value).mid() for value in data.scaled_values[: equations.length]])
    matrix = to_matrix(entries * exactly(rows)[:, None]).mid()
    gram = to_array((matrix.transpose() * matrix).mid())
    # The noise of each column keeps the pivots positive, and is what they are compared with.
    noise = np.array([(arb(2) ** -bits / column) ** 2 for column in columns], dtype=object)
    basis, pivots = _orthogonalise(gram + np.diag(noise))
    levels = [(pivot / floor).sqrt() for pivot, floor in zip(pivots, noise @ basis**2, strict=True)]
    free = [k for k, level in enumerate(levels) if level.mid() ** 2 < _TOLERANCE]
    vectors: list[NullVector] = []
    for column in free:
        before = [k for k in range(column) if k not in free]
        # Removing the parts along earlier solutions leaves only independent columns.
        vector = basis[:, column].copy()
        for earlier in vectors:
            vector = vector - vector[earlier.column] * np.array(list(map(arb, earlier.entries)), dtype=object)
        spread = (noise @ vector**2).sqrt()
        variances = basis[:, before] ** 2 @ (1 / pivots[before]) if before else [0] * len(vector)
        bounds = [float(3 * spread * arb(variance).sqrt()) for variance in variances]
        values = [midpoint(arb(entry)) for entry in vector]
        exact = recognise(values, bounds) if rational and not vectors else None
        if exact is not None:
            vector = np.array(list(map(arb, exact)), dtype=object)
        misfit = abs(((image := matrix * to_matrix(vector[:, None])).transpose() * image)[0, 0]).sqrt()
        is_exact = exact is not None and misfit.mid() ** 2 < _TOLERANCE * (spread**2).mid()
        others = [float(level) for k, level in enumerate(levels) if k not in free]
        quality = Quality(
            residual=float(misfit / (np.diag(gram) @ vector**2 + spread**2).sqrt()),
            gap=min(others, default=math.inf) / float(levels[column]),
            error=math.hypot(*bounds) / float((vector @ vector).sqrt()),
        )
        found = exact if exact is not None and is_exact else values
        vectors.append(NullVector(column, found, None if is_exact else bounds, quality))
    return vectors


def _orthogonalise(gram: Any) -> tuple[Any, Any]:
    """The unit upper triangular W and the diagonal of W' G W, by halves so that FLINT does the products."""
    size, half = len(gram), len(gram) // 2
    if size == 1:
        return np.array([[arb(1)]], dtype=object), gram[0]
    first, first_pivots = _orthogonalise(gram[:half, :half])
    overlaps = _product(first.T, gram[:half, half:])
    parts = overlaps / first_pivots[:, None]
    second, second_pivots = _orthogonalise(gram[half:, half:] - _product(overlaps.T, parts))
    corner = -_product(_product(first, parts), second)
    basis = np.block([[first, corner], [zeros(size - half, half), second]])
    return basis, np.array([pivot.mid() for pivot in (*first_pivots, *second_pivots)], dtype=object)


def _product(left: Any, right: Any) -> Any:
    return to_array((to_matrix(left).mid() * to_matrix(right).mid()).mid())
