"""Splitting a noisy boundary into factors, where the moments allow it.

Noise makes every polynomial irreducible and tears a curve apart where its components meet. A product of
lines or conics has far fewer coefficients, so it is found more accurately, and its corners stay closed.
"""

from collections.abc import Callable

import numpy as np

from holorec.inverse import dense
from holorec.inverse.data import Data, Floats
from holorec.recurrences.indexing import count_up_to

_STARTS = 24
_FARTHEST = 30  # roughly the standard deviations within which a repeated factor is looked for
_REACH = 0.25  # of the neighbourhood in which a component is fitted, in standard deviations of the measure


def product_and_derivatives(factors: list[Floats], size: int) -> tuple[Floats, Floats]:
    blocks = [
        dense.multiplier(
            dense.product(factors[:k] + factors[k + 1 :], size), size, dense.degree_of(own, size)
        )
        for k, own in enumerate(factors)
    ]
    return blocks[0] @ factors[0], np.hstack(blocks)


def centre_and_spread(data: Data) -> tuple[Floats, Floats]:
    """The mean and the standard deviation along each axis, as far as the moments give them."""
    units = np.exp2(data.shifts.astype(float))
    if data.degree < 2 or data.values[0] == 0:
        return 0 * units, units
    (squares,) = np.nonzero((data.indices == 2).any(axis=1) & (data.indices.sum(axis=1) == 2))
    means = [value / data.values[0] for value in data.values[1 : data.size + 1]]
    variances = dense.to_floats(
        [data.values[k] / data.values[0] - mean**2 for k, mean in zip(squares, means, strict=True)]
    )
    return dense.to_floats(means), np.where(variances > 0, np.sqrt(np.abs(variances)), units)


def may_repeat(boundary: Floats, covariance_root: Floats, data: Data) -> bool:
    """Whether it may have a repeated factor: on each of some lines, it turns where it is 0 within errors."""
    degree, (centre, spread) = dense.degree_of(boundary, data.size), centre_and_spread(data)

    def touches(origin: Floats, step: Floats) -> bool:
        def monomials(t: Floats) -> Floats:
            return dense.monomial_values(centre + spread * (origin / 2 + np.outer(t, step)), degree)

        along = np.polynomial.Chebyshev.interpolate(lambda t: monomials(t) @ boundary, degree)
        turns = along.deriv().roots()
        values = monomials(turns[(turns.imag == 0) & (np.abs(turns) < _FARTHEST)].real)
        errors = 3 * np.linalg.norm(values @ covariance_root, axis=1) + 1e-15 * np.abs(values) @ abs(boundary)
        return bool((np.abs(values @ boundary) <= errors).any())

    return all(touches(*line) for line in np.random.default_rng(0).uniform(-1, 1, (3, 2, data.size)))


def split(boundary: Floats, covariance_root: Floats, data: Data) -> list[Floats]:
    """Factors whose product is within the errors of the boundary. Lines and conics are looked for."""
    size = data.size
    if size == 1 or dense.degree_of(boundary, size) < 2:
        return [boundary]
    units = data.units(len(boundary))
    target = boundary * units
    # The scale of the boundary is arbitrary, so it is given a small variance of its own.
    scaled = covariance_root * units[:, None]
    scaled = np.column_stack([scaled, target * np.linalg.norm(scaled) / np.linalg.norm(target)])
    left, values, _ = np.linalg.svd(scaled, full_matrices=False)
    floors = [*(values[0] * 10.0 ** -np.arange(8)), 0]
    least = 1e-13 * np.linalg.norm(target)
    metrics = [left.T / np.maximum(values, max(floor, least))[:, None] for floor in floors]
    centre, spread = (np.ldexp(part, -data.shifts) for part in centre_and_spread(data))
    factors, generator = [target], np.random.default_rng(0)

    def adjust(start: list[Floats]) -> list[Floats] | None:
        return _adjusted(start, target, metrics, size, 10 * len(target))

    while better := _peeled(factors, adjust, centre, spread, generator):
        factors = better
    return [factor / units[: len(factor)] for factor in factors]


def _peeled(
    factors: list[Floats],
    adjust: Callable[[list[Floats]], list[Floats] | None],
    centre: Floats,
    spread: Floats,
    generator: np.random.Generator,
) -> list[Floats] | None:
    """The factors with one more split off the last, if any is found."""
    size, rest = len(centre), factors[-1]
    degree = dense.degree_of(rest, size)
    seeds = _project(rest, centre + 1.5 * spread * generator.normal(size=(_STARTS, size)), spread)
    patches = [
        _project(rest, seed + _REACH * spread * generator.normal(size=(8 * size**2, size)), spread)
        for seed in seeds
    ]
    for own in range(1, min(2, degree // 2) + 1):
        candidates = []
        for points in patches:
            if len(points) > count_up_to(size, own):
                factor = np.linalg.svd(dense.monomial_values(points, own), full_matrices=False)[2][-1]
                matrix = dense.multiplier(factor, size, degree - own)
                quotient = np.linalg.lstsq(matrix, rest, rcond=None)[0]
                candidates.append((np.linalg.norm(matrix @ quotient - rest), factor, quotient))
        for _, factor, quotient in sorted(candidates, key=lambda candidate: candidate[0])[:3]:
            if found := adjust([*factors[:-1], factor, quotient]):
                return found
    return None


def _project(polynomial: Floats, points: Floats, spread: Floats) -> Floats:
    """The points of the zero set to which Newton's method leads."""
    size = len(spread)
    degree = dense.degree_of(polynomial, size)
    gradient = np.column_stack([dense.differentiator(size, degree, k) @ polynomial for k in range(size)])
    for _ in range(16):
        values = dense.monomial_values(points, degree)
        slopes = values[:, : len(gradient)] @ gradient * spread
        steps = slopes * (values @ polynomial / ((slopes**2).sum(axis=1) + 1e-300))[:, None]
        lengths = np.linalg.norm(steps, axis=1)
        points = points - spread * steps / np.maximum(lengths, 1)[:, None]
    return points[lengths < 1e-8]


def _adjusted(
    factors: list[Floats], target: Floats, metrics: list[Floats], size: int, allowed: float
) -> list[Floats] | None:
    """Gauss-Newton steps towards the nearest product, in ever stricter norms. None if it is too far."""
    ends = np.cumsum([len(factor) for factor in factors])[:-1]
    # Only the last factor may change its length.
    lengths = np.zeros((len(ends), sum(map(len, factors))))
    for k, end in enumerate(ends):
        lengths[k, end - len(factors[k]) : end] = factors[k]
    free = np.linalg.svd(lengths)[2][len(ends) :].T
    for metric in metrics:
        for _ in range(8 if metric is metrics[0] else 3):
            value, derivatives = product_and_derivatives(factors, size)
            step = free @ np.linalg.lstsq(metric @ derivatives @ free, metric @ (target - value), 1e-15)[0]
            if not np.abs(step).max() < 1e3 * max(np.abs(target).max(), 1):
                return None
            factors = np.split(np.concatenate(factors) + step, ends)
        if np.sum((metric @ (dense.product(factors, size) - target)) ** 2) > allowed:
            return None
    return factors
