"""Moments as coefficients of orthonormal polynomials, in which white noise on a signal stays white."""

import math
from functools import lru_cache

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_poly
from numpy.polynomial import legendre

from holorec.inverse.data import Data, Floats
from holorec.inverse.verdicts import RecoveryError
from holorec.numbers.arrays import to_array
from holorec.precision import log2_size, working_precision
from holorec.recurrences.encoding import nearest_double
from holorec.recurrences.families import family

_MOST_TERMS = 121
_ROUNDING = 2e-14  # of a coefficient of a model, relative to the signal's size


@lru_cache(maxsize=16)
def gauss_rule(count: int) -> tuple[Floats, Floats]:
    """On [-1, 1], with weights that add up to 1."""
    nodes, weights = legendre.leggauss(count)
    return nodes, weights / 2


def legendre_values(points: Floats, count: int) -> Floats:
    """Along a new last axis, the polynomials whose squares have the mean 1 on [-1, 1]."""
    from scipy import special

    if hasattr(special, "legendre_p_all"):
        values = np.moveaxis(special.legendre_p_all(count - 1, points)[0], 0, -1)
    else:
        values = legendre.legvander(points, count - 1)
    return values * np.sqrt(2 * np.arange(count) + 1)


class Spectrum:
    """Inner products of the signal on t in [-1, 1], divided by `scale`, with orthonormal polynomials.

    `values` are `count` such products, with the polynomials of `tests`, and `errors` are theirs.
    `series` holds the leading Legendre coefficients, as far as the errors of the moments leave them.
    """

    def __init__(self, data: Data, interval: tuple[fmpq, fmpq], least: int) -> None:
        """Products that the errors of the moments swamp are left out, beyond the first `least`."""
        self.terms = min(data.degree + 1, max(_MOST_TERMS, least))
        self._rotation: Floats | None = None
        self._take_series(data, interval, least)
        if len(self.series) < self.terms and not data.is_precise:
            self._take_best_combinations(data, interval, least)
        else:
            self.terms = len(self.series)
        self.count = len(self.values)

    def tests(self, points: Floats) -> Floats:
        values = legendre_values(points, self.terms)
        return values if self._rotation is None else values @ self._rotation

    def _take_series(self, data: Data, interval: tuple[fmpq, fmpq], least: int) -> None:
        lower, upper = interval
        log_errors = data.log_errors()
        values: list[fmpq] = []
        logs: list[float] = []
        largest = -math.inf
        for k, polynomial in zip(range(self.terms), family("legendre", interval, fmpq_poly), strict=False):
            weights = (polynomial / (upper - lower)).coeffs()
            value = sum((w * m for w, m in zip(weights, data.values, strict=False)), fmpq(0))
            error = (
                np.logaddexp2.reduce(2 * (np.array(list(map(log2_size, weights))) + log_errors[: k + 1])) / 2
            )
            if k >= least and error > largest - 2 > -math.inf:
                break
            largest = max(largest, log2_size(value)) if log2_size(value) > error + 2 else largest
            values.append(value)
            logs.append(error)
        if not abs(largest) < 900:
            raise RecoveryError(
                f"on this interval, {data.describe()} say nothing of a signal; check the interval"
            )
        shift, norms = round(largest), np.sqrt(2 * np.arange(len(values)) + 1)
        scaled = np.array([nearest_double(value / fmpq(2) ** shift) for value in values]) * norms
        errors = np.exp2(np.minimum(np.array(logs) - shift, 100)) * norms
        length = float(np.linalg.norm(scaled[errors < np.abs(scaled)]))
        self.values = self.series = scaled / length
        self.errors, self.scale = errors / length + _ROUNDING, math.ldexp(length, shift)

    def _take_best_combinations(self, data: Data, interval: tuple[fmpq, fmpq], least: int) -> None:
        """The errors of high coefficients are correlated, so some combinations of them are still accurate."""
        (lower, upper), count = interval, self.terms
        logs = data.log_errors()[:count]
        with working_precision(192):
            centre, radius, zero = arb(lower + upper) / 2, arb(upper - lower) / 2, arb(0)
            links = np.array([k / arb(4 * k * k - 1).sqrt() * radius for k in range(1, count)], dtype=object)
            row, rows = np.array([2 * radius * self.scale, *[zero] * (count - 1)], dtype=object), []
            factors = [arb(2) ** -float(log) for log in logs]
            for factor in factors:
                # The moments of the polynomials, one power of x after the other.
                rows.append(list(row * factor))
                row = row * centre + np.r_[[zero], row[:-1] * links] + np.r_[row[1:] * links, [zero]]
            matrix = arb_mat(rows)
            target = arb_mat([[factor * value] for factor, value in zip(factors, data.values, strict=False)])
            # Any rotation keeps the errors white; this one need only be near the best.
            left = arb_mat(np.linalg.svd(to_array(matrix).astype(float))[0].T.tolist())
            rotated, observed = (to_array(left * part).astype(float) for part in (matrix, target))
        lengths = np.linalg.norm(rotated, axis=1)
        rotation, triangle = np.linalg.qr((rotated / lengths[:, None]).T)
        kept = max(int(np.argmax(np.r_[np.abs(np.diag(triangle)) * lengths, 0] < 4)), least)
        self._rotation = rotation[:, :kept]
        solver = np.linalg.inv(triangle[:kept, :kept]).T / lengths[:kept]
        self.values, self.errors = solver @ observed[:kept, 0], np.linalg.norm(solver, axis=1) + _ROUNDING
