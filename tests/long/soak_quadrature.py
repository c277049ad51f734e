"""Moments by iterated quadrature in doubles, with no code of holorec's.

Each variable's range is cut wherever slices can change shape: at the roots of resultants and discriminants.
The last variable takes Gauss's rule, and the others the tanh-sinh rule, which bears singular ends.
"""

import math
from itertools import combinations

import numpy as np
from flint import fmpq_poly
from soak_measures import BOX, Case

_BATCH = 2000  # intervals at a time; a solid can have 10^8 nodes


def reference_moments(case: Case, indices: list[tuple[int, ...]]) -> tuple[np.ndarray, np.ndarray]:
    """The moments of u + offset, each divided by its `units`, and generous estimates of their errors."""
    levels = _projections(case)
    (coarse, _, _), (fine, absolute, peak) = (
        _sums(case, indices, _rule(case, levels, count, np.zeros((1, 0)), np.ones(1)))
        for count in ((16, 23) if case.size == 3 else (40, 61))
    )
    return fine, 30 * abs(fine - coarse) + 1e-10 * absolute + 1e-12 * peak + 1e-300


def units(case: Case) -> list[int]:
    """Powers of these keep the monomials within the range of doubles."""
    return [offset + BOX for offset in case.offsets]


def _sums(case, indices, batches):
    signed, absolute, peak = np.zeros((3, len(indices)))
    is_empty = True
    for points, weights in batches:
        density, is_empty = case.density(points[:, 0], points[:, -1]), False
        scaled = np.ascontiguousarray(((points + case.offsets) / units(case)).T)
        for k, index in enumerate(indices):
            values = density * math.prod(map(_power, scaled, index))
            signed[k] += values @ weights
            absolute[k] += abs(values) @ weights
            peak[k] = max(peak[k], abs(values).max())
    return signed, absolute, peak + is_empty


def _power(values, exponent):
    """By squaring, which is many times quicker than NumPy's power of negative numbers."""
    if exponent < 2:
        return values if exponent else 1
    root = _power(values, exponent // 2)
    return root * root * values if exponent % 2 else root * root


def _projections(case):
    """For each variable, the polynomials in it and the earlier ones at whose roots its range is cut."""
    levels, pool = [], case.polynomials
    for position in reversed(range(case.size)):
        factors = list({str(f): f for p in pool if not p.is_zero() for f, _ in p.factor()[1]}.values())
        level = [f for f in factors if f.degrees()[position]]
        levels.insert(0, level)
        pool = [f for f in factors if not f.degrees()[position]]
        if position:
            pool += [f.resultant(f.derivative(position), position) for f in level]
            pool += [f.resultant(g, position) for f, g in combinations(level, 2)]
    return levels


def _rule(case, levels, count, points, weights):
    """Batches of the nodes in the region that begin with these points, and their weights."""
    if points.shape[1] == case.size:
        yield points, weights
        return
    if points.shape[1] < case.size - 1:
        steps = np.linspace(-3.1, 3.1, 2 * count + 1)
        nodes = np.tanh(np.pi / 2 * np.sinh(steps))
        shares = (steps[1] - steps[0]) * np.pi / 2 * np.cosh(steps) / np.cosh(np.pi / 2 * np.sinh(steps)) ** 2
    else:
        nodes, shares = np.polynomial.legendre.leggauss(case.degree // 2 + count // 4 + 8)
    intervals = _intervals(case, levels, points)
    for start in range(0, len(intervals[0]), _BATCH):
        rows, lower, upper = (array[start : start + _BATCH] for array in intervals)
        half = (upper - lower)[:, None] / 2
        coordinates = (lower[:, None] + half * (1 + nodes)).ravel()
        longer = np.column_stack([points[rows].repeat(len(nodes), axis=0), coordinates])
        yield from _rule(case, levels, count, longer, (weights[rows, None] * half * shares).ravel())


def _intervals(case, levels, points):
    """Those of the next variable that meet the region: the row of the point, and the two ends."""
    ends = np.tile([-BOX, 0.0, BOX], (len(points), 1))
    cuts = np.sort(np.hstack([ends, *(_roots(f, points) for f in levels[points.shape[1]])]).clip(-BOX, BOX))
    rows, columns = np.nonzero(np.diff(cuts) > 0)
    lower, upper = cuts[rows, columns], cuts[rows, columns + 1]
    # Off the middle, where an isolated zero is likeliest.
    samples = np.column_stack([points[rows], lower + 0.4771 * (upper - lower)])
    if samples.shape[1] == case.size:
        kept = case.holds([_signs(polynomial, samples) <= 0 for polynomial in case.polynomials])
    else:
        kept = np.unique(_intervals(case, levels, samples)[0])
    return rows[kept], lower[kept], upper[kept]


def _terms(polynomial, points):
    """Each term's exponents, and its values without the variables that `points` lacks."""
    for exponents, coefficient in polynomial.terms():
        values = np.full(len(points), int(coefficient.p) / int(coefficient.q), np.longdouble)
        for column, exponent in zip(points.T, exponents, strict=False):
            for _ in range(exponent):
                values = values * column
        yield exponents, values


def _signs(polynomial, points):
    content, factors = polynomial.factor()
    signs = np.full(len(points), (content > 0) - (content < 0))
    for factor, multiplicity in factors:
        signs = signs * np.sign(sum(values for _, values in _terms(factor, points))) ** int(multiplicity)
    return signs


def _roots(polynomial, points):
    """Real parts of the roots in the next variable. A complex root close to the axis is worth a cut too."""
    position = points.shape[1]
    degree = int(polynomial.degrees()[position])
    if position == 0:
        coefficients = [0] * (degree + 1)
        for exponents, coefficient in polynomial.terms():
            coefficients[exponents[0]] = coefficient
        roots = np.array([[complex(root) for root, _ in fmpq_poly(coefficients).complex_roots()]])
    else:
        columns = np.zeros((len(points), degree + 1), np.longdouble)
        for exponents, values in _terms(polynomial, points):
            columns[:, int(exponents[position])] += values
        roots = _batch_roots(columns)
    return np.where(abs(roots.imag) < 0.4, roots.real, BOX)


def _batch_roots(columns):
    """Eigenvalues of companion matrices, polished by Newton's method in extended precision."""
    degree = columns.shape[1] - 1
    companions = np.tile(np.eye(degree, k=-1), (len(columns), 1, 1))
    floor = 1e-17 * abs(columns).max(axis=1, keepdims=True) + 1e-100
    lead = np.where(abs(columns[:, -1:]) < floor, floor, columns[:, -1:])
    companions[:, 0] = -columns[:, -2::-1] / lead
    roots = np.linalg.eigvals(companions).astype(np.clongdouble)
    for _ in range(3):
        value = slope = np.zeros_like(roots)
        for column in columns.T[::-1]:
            value, slope = value * roots + column[:, None], slope * roots + value
        is_safe = abs(value) < 1e-3 * abs(slope)
        roots = roots - np.divide(value, slope, out=np.zeros_like(roots), where=is_safe)
    return roots.astype(complex)
