"""The moments of the measure divided by its mass: about the origin, and about the mean."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from holorec.errors import InputError
from holorec.measures.uses.accuracy import GUARD_BITS, missing_bits, rounded, target_bits
from holorec.measures.uses.source import Source
from holorec.precision import log2_lower, until_accurate, working_precision
from holorec.recurrences.indexing import count_up_to, index_rows, indices_up_to, rank_of, unit_index
from holorec.recurrences.transform import shifted


def over_mass(values: Sequence[Any], mass: Any) -> list[Any]:
    if not mass != 0:  # a ball is != 0 only if it does not contain 0
        raise InputError(
            "the mass is 0, or cannot be told from 0, so nothing can be divided by it; "
            "use integrate or moments, which do not divide"
        )
    return [value / mass for value in values]


def _normalized(moments: Sequence[Any]) -> list[Any]:
    return [type(moments[0])(1), *over_mass(moments[1:], moments[0])]


def normalized_moments(source: Source, degree: int, digits: int | None) -> list[Any]:
    """A quotient of moments has no cancellation, so it inherits their promise."""
    source.require_mass("normalised moments")
    if digits is None:
        return _normalized(source.rationals(degree))
    with working_precision(target_bits(digits) + GUARD_BITS):
        return rounded(_normalized(list(source.table(degree, digits + 1))), target_bits(digits))


def _central(moments: Sequence[Any], size: int, degree: int) -> list[Any]:
    moments = _normalized(moments)
    central = shifted(moments, degree, moments[1 : size + 1])
    central[1 : size + 1] = [type(moments[0])(0)] * size
    return central


def _along(size: int, axis: int, power: int) -> int:
    return rank_of(unit_index(size, axis, power))


def central_moments(source: Source, degree: int, digits: int | None, standardized: bool = False) -> list[Any]:
    source.require_mass("central moments")
    size, count = source.size, count_up_to(source.size, degree)
    if digits is None:
        if standardized:
            raise InputError(
                "standardised moments have square roots in them; use digits= instead of exact=True"
            )
        return _central(source.rationals(max(degree, 1)), size, max(degree, 1))[:count]
    if degree < 2:
        return [*normalized_moments(source, 0, digits), *[arb(0)] * (count - 1)]
    target, rows, rounds = target_bits(digits), index_rows(size, degree), itertools.count(1)

    def attempt(bits: int) -> tuple[list[arb], float]:
        # A density of both signs may have the variance 0. A higher moment then gives the length.
        top = max(degree, 2 * (next(rounds) // 2))
        with working_precision(bits + GUARD_BITS):
            central = _central(source.balls(top, bits), size, top)
            lengths = np.array([_length(central, size, axis, top) for axis in range(size)])
            if not np.isfinite(lengths).all():
                return [], math.inf
            missing = max(map(missing_bits, central, itertools.repeat(target + 2), (rows @ lengths).tolist()))
            if not standardized or missing > 0:
                return central[:count], missing
            values = _standardized(central, source.variables, degree)
        return values, max(missing_bits(value, target, 0) for value in values)

    return rounded(until_accurate(attempt, target + GUARD_BITS + 4 * degree), target)


def _length(central: Sequence[arb], size: int, axis: int, degree: int) -> float:
    """log2 of a lower bound of the standard deviation, or of what takes its place."""
    lengths = (log2_lower(central[_along(size, axis, power)]) / power for power in range(2, degree + 1, 2))
    return next(filter(math.isfinite, lengths), -math.inf)


def _standardized(central: Sequence[arb], variables: Sequence[str], degree: int) -> list[arb]:
    size, scales = len(variables), []
    for axis, name in enumerate(variables):
        if not (variance := central[_along(size, axis, 2)]) > 0:
            raise InputError(f"the variance of {name} is not positive, so there are no standardised moments")
        scales.append([variance.rsqrt() ** k for k in range(degree + 1)])
    values = [
        math.prod((scale[k] for scale, k in zip(scales, index, strict=True)), start=value)
        for index, value in zip(indices_up_to(size, degree), central, strict=False)
    ]
    for axis in range(size):
        values[_along(size, axis, 2)] = arb(1)
    return values


def covariance(source: Source, digits: int | None) -> NDArray[np.object_]:
    source.require_mass("covariance")
    central, units = central_moments(source, 2, digits), np.eye(source.size, dtype=int)
    return np.array([[central[rank_of(tuple(a + b))] for a in units] for b in units], object)
