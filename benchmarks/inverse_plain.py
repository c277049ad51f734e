"""The published algorithms as their authors ran them, in double precision, for comparison."""

import numpy as np
from numpy.polynomial import Polynomial, legendre


def indices(degree):
    return [(total - j, j) for total in range(degree + 1) for j in range(total + 1)]


def algorithm_two_matrix(moments, boundary_degree, exponent_degree):
    """Columns for g, h_1 and h_2, in that order. `moments` is a square array."""
    reach = boundary_degree + exponent_degree - 1
    rows, own, slopes = (np.array(indices(d)) for d in (len(moments) - 1 - reach, boundary_degree, reach))
    blocks = []
    for axis, step in enumerate(np.eye(2, dtype=int)):
        raised = rows[:, None] + own
        derivative = -raised[..., axis] * moments[tuple(((raised - step) * (raised[..., [axis]] > 0)).T)].T
        plain = -moments[tuple((rows[:, None] + slopes).T)].T
        blocks.append([derivative, plain * (axis == 0), plain * (axis == 1)])
    return np.block(blocks)


def plain_boundary(moments, boundary_degree, exponent_degree):
    """Least squares with the coefficient of the highest power of y set to 1 (Bréhard, Joldes, Lasserre)."""
    matrix, count = (
        algorithm_two_matrix(moments, boundary_degree, exponent_degree),
        len(indices(boundary_degree)),
    )
    solution = np.linalg.lstsq(np.delete(matrix, count - 1, axis=1), -matrix[:, count - 1], rcond=1e-300)[0]
    return np.r_[solution[: count - 1], 1]


def _operator(moments, order, degrees):
    """Batenkov's square system on [0, 1] with the last unknown set to 1: a polynomial for each order."""
    ends = (Polynomial([0, -1, 1]) ** order).coef
    unknowns = [(step, power) for step, degree in degrees.items() for power in range(degree + 1)]

    def entry(k, step, power):
        return sum(
            value * np.prod(np.arange(step) - (k + power + j)) * moments[k + power + j - step]
            for j, value in enumerate(ends)
            if value
        )

    matrix = np.array([[entry(k, *unknown) for unknown in unknowns] for k in range(len(unknowns) - 1)])
    solution = np.r_[np.linalg.solve(matrix[:, :-1], -matrix[:, -1]), 1]
    parts = np.split(solution, np.cumsum([degree + 1 for degree in degrees.values()])[:-1])
    return dict(zip(degrees, map(Polynomial, parts), strict=True))


def _jumps(polynomial, multiplicity):
    return np.sort(polynomial.roots().real).reshape(-1, multiplicity).mean(axis=1)


def _pieces(moments, jumps, basis, points):
    """The square system for the pieces. None where a jump is outside the interval."""
    if not ((jumps > 0) & (jumps < 1)).all():
        return None
    ends, (nodes, weights) = np.r_[0, jumps, 1], legendre.leggauss(40)
    count = (len(jumps) + 1) * basis(points[:1]).shape[1]
    blocks = []
    for lower, length in zip(ends, np.diff(ends), strict=False):
        x = lower + length * (1 + nodes) / 2
        blocks.append((np.vander(x, count, increasing=True).T * weights * length / 2) @ basis(x))
    solution = np.linalg.lstsq(np.hstack(blocks), moments[:count], rcond=1e-300)[0].reshape(len(blocks), -1)
    return (basis(points) * solution[np.searchsorted(jumps, points)]).sum(axis=1)


def plain_signal(moments, model, jumps, degree, points):
    """The values at the points by the appendix of Batenkov's paper, or None where it calls the run failed."""
    if model == "polynomial":
        order = degree + 1
        places = _jumps(_operator(moments, order, {order: jumps * order})[order], order)
        return _pieces(moments, places, lambda x: np.vander(x, order), points)
    if model == "sinusoid":
        operator = _operator(moments, 2, {0: 2 * jumps, 2: 2 * jumps})
        places, square = (_jumps(operator[0], 2) + _jumps(operator[2], 2)) / 2, operator[0].coef[-1]
        if square <= 0:
            return None
        return _pieces(
            moments, places, lambda x: np.sin(np.sqrt(square) * x[:, None] + [0, np.pi / 2]), points
        )
    operator = _operator(moments, 1, {0: sum(degree) - 1, 1: sum(degree)})
    # The equation has order 1, so its solution is a product over the roots of the leading coefficient.
    roots = operator[1].roots().astype(complex)
    powers = -operator[0](roots) / operator[1].deriv()(roots)
    with np.errstate(all="ignore"):
        solution = np.exp((powers * np.log(1 - points[:, None] / roots)).sum(axis=1)).real
        values = solution * moments[0] / np.sum(np.diff(points) * (solution[1:] + solution[:-1]) / 2)
    return values if np.isfinite(values).all() else None
