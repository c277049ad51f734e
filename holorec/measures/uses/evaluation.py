"""Values of the orthonormal polynomials at many points, as doubles."""

import math

import numpy as np
from flint import arb, arb_mat

from holorec.caching import cached_property
from holorec.measures.uses.gram import Basis
from holorec.numbers.arrays import Balls, Doubles, ball_array, exactly, product, to_array, to_matrix
from holorec.precision import working_precision
from holorec.recurrences.indexing import index_rows

_ENTRIES_AT_ONCE = 2**18
_SHAKE = 2.0**-51


class Evaluator:
    """Runs the block three-term recurrence, in the coordinates u that are the polynomials of degree 1.

    On thin curved regions that is unstable. A second run with shaken coefficients shows where, and those
    points are done from the coefficients, in balls.
    """

    def __init__(self, basis: Basis) -> None:
        self._basis, size = basis, basis.size
        linear = basis.coefficients[1 : size + 1, : size + 1]
        with working_precision(basis.bits):
            centre = ball_array(basis.centre)
            self._high = centre.astype(float)
            self._low = (centre - exactly(self._high)).astype(float)
            self._steps = [_in_coordinates(step, linear) for step in basis.steps]
            # Column k is the step in t that raises coordinate k by 1.
            self._axes = to_array(to_matrix(linear[:, 1:]).mid().inv()).astype(float)
        self._exponents = np.clip(basis.exponents, -4000, 4000)
        self._linear = linear.astype(float)
        random = np.random.default_rng(0)

        def shaken(array: Doubles) -> Doubles:
            return array * (1 + _SHAKE * random.uniform(-1, 1, array.shape))

        self._runs = (
            _Run(self._linear, self._steps),
            _Run(shaken(self._linear), list(map(shaken, self._steps))),
        )

    def _local(self, points: Doubles) -> Doubles:
        return np.ldexp(points - self._high - self._low, -self._exponents)

    def coordinates(self, points: Doubles) -> Doubles:
        """In these the mean is 0 and the covariance is the identity."""
        return self._local(points) @ self._linear[:, 1:].T + self._linear[:, 0]

    def directions(self, steps: Doubles) -> Doubles:
        """From steps in the coordinates to steps in x."""
        return np.ldexp(steps @ self._axes.T, self._exponents)

    def points(self, coordinates: Doubles) -> Doubles:
        return self._high + (self._low + self.directions(coordinates - self._linear[:, 0]))

    def extent(self, points: int) -> Doubles:
        """The least and the largest coordinates of a Gauss rule with so many points in each direction."""
        count = sum(step.shape[1] for step in self._steps[:points])
        jacobi, start = np.zeros((self._basis.size, count, count)), 0
        for step in self._steps[:points]:
            _, rows, columns = step.shape
            jacobi[:, start : start + rows, start : start + columns] = step[:, :, : count - start]
            start += rows
        return np.linalg.eigvalsh(jacobi, "U")[:, [0, -1]].T

    def __call__(self, points: Doubles, tolerance: float) -> Doubles:
        """A row for each point, whose estimated error is at most `tolerance` times its largest entry."""
        values = np.empty((len(points), len(self._basis.coefficients)))
        chunk = max(_ENTRIES_AT_ONCE // values.shape[1], 256)
        for start in range(0, len(points), chunk):
            part = points[start : start + chunk]
            with np.errstate(all="ignore"):
                plain, shaken = (run(self._local(part)) for run in self._runs)
                errors = abs(plain - shaken).max(axis=1) / abs(plain).max(axis=1)
            if (doubtful := ~(errors <= tolerance)).any():
                plain[doubtful] = self._from_coefficients(part[doubtful])
            values[start : start + chunk] = plain
        return values

    def _from_coefficients(self, points: Doubles) -> Doubles:
        basis = self._basis
        values = np.empty((len(basis.coefficients), len(points)))
        with working_precision(basis.bits):
            powers = monomials(basis.local(exactly(points)), basis.degree)
            for group, matrix in zip(basis.groups, self._matrices, strict=True):
                values[group] = to_array(matrix * to_matrix(powers[group]).mid()).astype(float)
        return values.T

    @cached_property
    def _matrices(self) -> list[arb_mat]:
        return [
            to_matrix(self._basis.coefficients[np.ix_(group, group)]).mid() for group in self._basis.groups
        ]


def _in_coordinates(step: Balls, linear: Balls) -> Doubles:
    size, rows, _ = step.shape
    mixed = product(linear[:, 1:], step.reshape(size, -1)).reshape(step.shape)
    mixed[:, range(rows), range(rows)] += linear[:, :1]
    return mixed.astype(float)


class _Run:
    """u P[k] = A[k] P[k+1] + B[k] P[k] + A[k-1]^T P[k-1] for each u, solved for P[k+1] by least squares."""

    def __init__(self, linear: Doubles, steps: list[Doubles]) -> None:
        self._linear, self._steps = linear, []
        below = np.zeros((len(linear), 0))
        for step in steps:
            size, rows, _ = step.shape
            level, above = (part.reshape(size * rows, -1) for part in (step[:, :, :rows], step[:, :, rows:]))
            self._steps.append((below, level, np.linalg.pinv(above, 1e-100)))
            below = np.concatenate(step[:, :, rows:].transpose(0, 2, 1))

    def __call__(self, local: Doubles) -> Doubles:
        coordinates = self._linear[:, 1:] @ local.T + self._linear[:, :1]
        layers = [np.zeros((0, len(local))), np.ones((1, len(local)))]
        for below, level, solve in self._steps:
            raised = (coordinates[:, None] * layers[-1]).reshape(-1, len(local))
            layers.append(solve @ (raised - level @ layers[-1] - below @ layers[-2]))
        return np.concatenate(layers).T


def monomials(points: Balls, degree: int) -> Balls:
    """A row for each monomial up to the degree, and a column for each row of `points`."""
    powers = np.full((degree + 1, *points.shape), arb(1), object)
    for k in range(degree):
        powers[k + 1] = powers[k] * points
    first, *others = (
        powers[column, :, axis] for axis, column in enumerate(index_rows(points.shape[1], degree).T)
    )
    return math.prod(others, start=first)
