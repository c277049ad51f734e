"""Orthonormal polynomials with proven coefficients, and the Christoffel function."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import arb

from holorec import syntax
from holorec.caching import cached_property
from holorec.errors import InputError, LimitError
from holorec.long_calls import interruptibly
from holorec.measures.uses.accuracy import missing_bits, rounded, target_bits
from holorec.measures.uses.evaluation import Evaluator
from holorec.measures.uses.gram import Basis, Orthonormaliser
from holorec.measures.uses.source import Source
from holorec.numbers import costs
from holorec.numbers.arrays import Balls, Doubles, ball_array, product, real_array, zeros
from holorec.precision import log2_size, working_precision
from holorec.recurrences.indexing import (
    Index,
    as_index,
    count_up_to,
    index_rows,
    indices_up_to,
    rank_of,
    ranks_of,
)
from holorec.recurrences.table import TableIndexError
from holorec.recurrences.transform import powers_of

_TOLERANCE = 1e-12
_DOUBLE_BITS = 64


class OrthogonalPolynomials:
    """What Gram-Schmidt makes of the monomials 1, x, y, x^2, x y, ..., with positive leading coefficients.

    Calling it gives the values of all of them, as doubles.
    """

    def __init__(self, source: Source, degree: int, digits: int, measure: Any) -> None:
        # The picture needs the domain. That does not pickle, and the measure does.
        self._variables, self._measure, self._degree = source.variables, measure, degree
        count, target = count_up_to(source.size, degree), target_bits(digits)
        orthonormaliser = Orthonormaliser(
            source, max(degree, 1), "a basis of orthogonal polynomials", is_proven=True
        )

        def finish(basis: Basis) -> tuple[tuple[Basis, Balls], float]:
            seconds = costs.matrix_seconds(10 * count**2, basis.bits)  # NumPy's loops over all entries
            coefficients = interruptibly(seconds, lambda: _enclosure(basis))[:count, :count]
            missing = max(
                missing_bits(ball, target, yardstick)
                for column, yardstick in zip(coefficients.T, yardsticks, strict=True)
                for ball in column
            )
            return (basis, coefficients), missing

        # A coefficient is small if its term is, in the mean square.
        squares = orthonormaliser.moments(20)
        yardsticks = [-log2_size(squares[rank]) / 2 for rank in ranks_of(2 * index_rows(source.size, degree))]
        # Many coefficients are 0, and those take twice the digits.
        self._basis, coefficients = orthonormaliser.solve(finish, max(2 * target + 2 * degree, _DOUBLE_BITS))
        self._coefficients = ball_array(rounded(coefficients.ravel(), target)).reshape(count, count)
        self._coefficients.flags.writeable = False

    @property
    def variables(self) -> tuple[str, ...]:
        return self._variables

    @property
    def degree(self) -> int:
        return self._degree

    @property
    def indices(self) -> list[Index]:
        """The monomials in the graded order. Each is the leading one of the polynomial in its place."""
        return list(indices_up_to(len(self._variables), self._degree))

    @property
    def coefficients(self) -> Balls:
        """A lower triangular array of balls: a row for each polynomial, and a column for each monomial."""
        return self._coefficients

    def __len__(self) -> int:
        return len(self._coefficients)

    def __iter__(self) -> Iterator[dict[Index, arb]]:
        return map(self.__getitem__, self.indices)

    def __getitem__(self, leading: Any) -> dict[Index, arb]:
        """The terms of the polynomial with this leading monomial, or in this place, less those that are 0."""
        index, place = as_index(leading, len(self._variables)), as_index(leading, 1)
        rank = place[0] if place else rank_of(index) if index else len(self)
        if rank >= len(self):
            raise TableIndexError(
                f"there is no polynomial {syntax.describe(leading)}; give an index of total degree at most "
                f"{self._degree}, or a place below {len(self)}"
            )
        pairs = zip(self.indices, self._coefficients[rank], strict=True)
        return {index: ball for index, ball in pairs if not ball.is_zero()}

    def __repr__(self) -> str:
        names = ", ".join(self._variables)
        return f"<{len(self):,} orthonormal polynomials in {names} up to degree {self._degree}>"

    def __call__(self, *points: Any) -> Doubles:
        """At an array with a point in each row, or at one array for each variable. The last axis is new."""
        with working_precision(_DOUBLE_BITS):
            return _scaled(self._values(points), self._basis.mass.rsqrt())

    def christoffel(self, *points: Any) -> Doubles:
        """One over the sum of their squares: the least integral of p^2 for a p that is 1 at the point."""
        values = self._values(points)
        largest = abs(values).max(axis=-1)
        return _scaled(
            (1 / largest) ** 2 / ((values / largest[..., None]) ** 2).sum(axis=-1), self._basis.mass
        )

    def plot(self, *, box: Any = None, path: Any = None) -> Any:
        """A Matplotlib figure of the Christoffel function, on the line or in the plane. `path` saves it."""
        from holorec.plots.christoffel import plot_christoffel

        return plot_christoffel(self, self._measure._source(1, False).domain, self._evaluator, box, path)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._basis)

    def _values(self, arguments: tuple[Any, ...]) -> Doubles:
        """For the measure over its mass."""
        points = _read_points(arguments, self._variables)
        values = self._evaluator(points.reshape(-1, points.shape[-1]), _TOLERANCE)[:, : len(self)]
        return _scaled(values, arb(1)).reshape(*points.shape[:-1], len(self))


def _enclosure(basis: Basis) -> Balls:
    """The true polynomials in x: (I + F) times those of the basis, with F lower triangular and small."""
    rows, change = index_rows(basis.size, basis.degree), np.array(basis.mass.rsqrt(), object)
    for column, coordinate in zip(rows.T, basis.coordinates(), strict=True):
        table = zeros(basis.degree + 1, basis.degree + 1)
        for k, power in zip(range(basis.degree + 1), powers_of(coordinate), strict=False):
            table[k, : k + 1] = ball_array(power.coeffs())
        change = change * table[np.ix_(column, column)]
    is_diagonal = all(centre.is_zero() for centre in basis.centre)
    coefficients = (
        basis.coefficients * change.diagonal() if is_diagonal else product(basis.coefficients, change)
    )
    error = arb(0, 2 * basis.stretch)
    for group in basis.groups:
        coefficients[group] += abs(coefficients[group]).cumsum(axis=0) * error
    return coefficients


def _read_points(arguments: tuple[Any, ...], variables: tuple[str, ...]) -> Doubles:
    size = len(variables)
    advice = f"give one array for each of {', '.join(variables)}, or one whose last axis has length {size}"
    given = [real_array(argument, "points") for argument in arguments]
    try:
        arrays = np.broadcast_arrays(*given)
    except ValueError:
        raise InputError(f"these points differ in shape; {advice}") from None
    if len(arrays) == 1 and arrays[0].shape[-1:] == (size,) and (size > 1 or arrays[0].ndim == 2):
        points = arrays[0]
    elif len(arrays) == size:
        points = np.stack(arrays, axis=-1)
    else:
        raise InputError(f"these points have the wrong shape; {advice}")
    if not np.isfinite(points).all():
        raise InputError("points must be finite, but one is NaN or infinite")
    return points


def _scaled(values: Doubles, factor: arb) -> Doubles:
    with np.errstate(all="ignore"):
        values = values * float(factor)
    if not np.isfinite(values).all() or not 0 < float(factor) < math.inf:
        raise LimitError(
            "a value is beyond the range of doubles; keep the points nearer to the weight of the measure, "
            "or scale the density to a mass near 1"
        )
    return values
