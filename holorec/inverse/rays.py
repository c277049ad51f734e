"""The constant factor of a density by quadrature along rays, where no `Measure` can give the region's mass.

The region is taken to be what is seen from the mean, or the bounded part of one side of the boundary.
Low moments tell which, and how well the quadrature has done.
"""

import math

import numpy as np
from flint import fmpq_mpoly

from holorec.inverse import dense
from holorec.inverse.data import Data, Floats
from holorec.inverse.factors import centre_and_spread
from holorec.numbers.polynomials import recentred
from holorec.precision import from_float

_RAYS = 6000
_NODES = 40  # on one stretch of a ray
_REACH = 30  # standard deviations, beyond which there is taken to be no mass
_DEGREE = 3  # of the moments that are compared


def log_constant(curves: list[fmpq_mpoly], exponent: fmpq_mpoly, data: Data) -> tuple[float, float]:
    """The logarithm of the constant's size, and the largest relative misfit of a low moment."""
    centre, spread = centre_and_spread(data)
    centre = centre + spread / (97 + np.arange(data.size))  # off any boundary through the mean
    frame = list(map(from_float, centre)), list(map(from_float, spread))
    levels, *local = (dense.to_floats(dense.to_rationals(recentred(p, *frame))) for p in (exponent, *curves))
    directions, areas = _sphere(data.size, int((_RAYS / 2) ** (1 / (data.size - 1))))
    crossings = [_crossings(curve, directions) for curve in local]
    rim = np.full((len(areas), 1), float(_REACH))
    ends = np.sort(np.hstack([0 * rim, *crossings, rim]))
    # The sign of the boundary changes at each crossing.
    stretches = np.arange(ends.shape[1] - 1)
    choices = [(stretches == 0) & (ends[:, 1:] > 0)]
    choices += [(stretches % 2 == side) & (ends[:, 1:] < _REACH) for side in (0, 1)]
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    best = math.nan, math.inf
    for rays, numbers in (np.nonzero(choice) for choice in choices if choice.any()):
        lower, halves = ends[rays, numbers, None], np.diff(ends)[rays, numbers, None] / 2
        radii = lower + halves * (1 + nodes)
        points = (radii[..., None] * directions[rays, None]).reshape(-1, data.size)
        logs = dense.evaluate(levels, points)
        masses = (areas[rays, None] * halves * weights * radii ** (data.size - 1)).ravel()
        values = dense.monomial_values(
            np.ldexp(centre + spread * points, -data.shifts), min(data.degree, _DEGREE)
        )
        moments = masses * np.exp(logs - logs.max()) @ values
        ratio, count = data.floats[0] / moments[0], len(moments)
        misfit = float(np.abs((ratio * moments - data.floats[:count]) / data.sizes[:count]).max())
        if misfit < best[1]:
            scale = data.mass_shift * math.log(2) - float(np.log(spread).sum()) - logs.max()
            best = math.log(abs(ratio)) + scale, misfit
    return best


def _sphere(size: int, count: int) -> tuple[Floats, Floats]:
    """A product rule on the unit sphere, with `count` nodes for each polar angle."""
    from scipy.special import roots_jacobi

    if size == 2:
        angles = np.pi * (np.arange(2 * count) + 0.5) / count
        return np.column_stack([np.cos(angles), np.sin(angles)]), np.full(2 * count, np.pi / count)
    inner, areas = _sphere(size - 1, count)
    heights, weights = roots_jacobi(count, (size - 3) / 2, (size - 3) / 2)
    rings = [np.column_stack([math.sqrt(1 - h * h) * inner, np.full(len(inner), h)]) for h in heights]
    return np.vstack(rings), np.outer(weights, areas).ravel()


def _crossings(curve: Floats, directions: Floats) -> Floats:
    """For each ray the distances at which it crosses the curve, filled up with the reach."""
    size = directions.shape[1]
    degree = dense.degree_of(curve, size)
    by_degree = dense.monomials(size, degree).sum(axis=1)[:, None] == np.arange(degree + 1)
    along = (dense.monomial_values(directions, degree) * curve) @ by_degree
    # The roots in 1/r are those of a polynomial whose leading coefficient is the same for all rays.
    companions = np.tile(np.eye(degree, k=-1), (len(directions), 1, 1))
    companions[:, 0] = -along[:, 1:] / curve[0]
    roots = np.linalg.eigvals(companions)
    return 1 / np.where((roots.imag == 0) & (roots.real > 1 / _REACH), roots.real, 1 / _REACH)
