"""The density of a normal distribution, from its mean and covariance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx

from holorec import limits, syntax
from holorec.errors import InputError, LimitError
from holorec.numbers.quadratic import is_positive_definite
from holorec.recurrences.table import default_variables

# Floats this close, against the deviations of their row and column, differ only by rounding.
_ROUNDING = fmpq(1, 10**12)


def gaussian(mean: Any, covariance: Any, *, variables: Any = None) -> "Gaussian":
    """The normal density with total mass 1, to be given to `Measure`.

    >>> density = gaussian([0, 0], [[1, 0.5], [0.5, 1]])
    >>> hr.Measure("u >= 0 and v >= 0", density).moment((0, 0)).str(9, radius=False)
    '0.333333333'

    `mean` is a vector and `covariance` a symmetric, positive definite matrix. In one variable they may be
    numbers: the mean and the variance. The coordinates are the variables of the measure in their order,
    unless `variables` names them. Multiplying the result by a polynomial gives a density too.
    """
    entries = [_entries(entry) for entry in _entries(mean)]  # a column serves too
    if any(len(entry) != 1 for entry in entries):
        raise InputError(f"the mean must be a vector, not {syntax.describe(mean)}")
    centre = [syntax.to_rational(entry) for (entry,) in entries]
    size = len(centre)
    if not size:
        raise InputError("the mean is empty; give one number for each variable")
    if size > limits.MAX_MEASURE_VARIABLES:
        raise LimitError(f"the mean has {size:,} entries; the limit is {limits.MAX_MEASURE_VARIABLES}")
    names = None if variables is None else syntax.name_list(variables)
    if names is not None and len(names) != size:
        raise InputError(
            f"the mean has {size} entries, but there are {len(names)} variables; give one of each"
        )
    matrix = _read_covariance(covariance, size)
    return Gaussian(tuple(centre), tuple(map(tuple, matrix.tolist())), names)


def _entries(source: Any) -> list[Any]:
    """Of a list, an array or a matrix; a number stands for the list of itself."""
    if isinstance(source, np.matrix):
        source = np.asarray(source)
    elif not isinstance(source, np.ndarray | np.generic) and hasattr(source, "tolist"):
        source = source.tolist()
    if isinstance(source, np.ndarray):
        source = list(np.atleast_1d(source))
    return list(source) if isinstance(source, list | tuple | range) else [source]


def _read_covariance(source: Any, size: int) -> fmpq_mat:
    rows = [_entries(row) for row in _entries(source)]
    if len(rows) != size or any(len(row) != size for row in rows):
        raise InputError(
            f"the mean has {size} entries, so the covariance must be a {size} by {size} matrix, not "
            f"{syntax.describe(source)}; for independent variables, put their variances on its diagonal"
        )
    matrix = fmpq_mat([[syntax.to_rational(entry) for entry in row] for row in rows])
    for j in range(size):
        for k in range(j):
            is_rounded = isinstance(rows[j][k], float | np.floating)
            slack = _ROUNDING**2 * abs(matrix[j, j] * matrix[k, k]) if is_rounded else 0
            if (matrix[j, k] - matrix[k, j]) ** 2 > slack:
                raise InputError(
                    f"the covariance must be symmetric, but its entries [{k}][{j}] and [{j}][{k}] differ"
                )
    matrix = (matrix + matrix.transpose()) / 2
    if not is_positive_definite(matrix):
        raise InputError(
            "the covariance is not positive definite: every combination of the variables must have a "
            "variance above 0; if one is constant, leave a variable out"
        )
    return matrix


class Gaussian:
    """What `gaussian` returns. `str()` of it is the density as text."""

    __array_ufunc__ = None  # so that a NumPy number leaves the product to this class

    def __init__(
        self,
        mean: tuple[fmpq, ...],
        covariance: tuple[tuple[fmpq, ...], ...],
        variables: tuple[str, ...] | None,
        factors: tuple[Any, ...] = (),
    ) -> None:
        self.mean, self.covariance, self.variables, self._factors = mean, covariance, variables, factors

    def __mul__(self, factor: Any) -> "Gaussian":
        syntax.parse(factor)
        return Gaussian(self.mean, self.covariance, self.variables, (*self._factors, factor))

    __rmul__ = __mul__

    def _text(self, variables: Sequence[str]) -> str:
        matrix, size = fmpq_mat(list(map(list, self.covariance))), len(self.mean)
        offsets = [x - m for x, m in zip(fmpq_mpoly_ctx.get(("x", size)).gens(), self.mean, strict=True)]
        precision = matrix.inv()
        exponent: Any = (
            -sum(precision[j, k] * offsets[j] * offsets[k] for j in range(size) for k in range(size)) / 2
        )
        terms = (
            "*".join(
                [f"({value})", *(name for name, k in zip(variables, power, strict=True) for _ in range(k))]
            )
            for power, value in exponent.terms()
        )
        return f"exp({' + '.join(terms)}) / sqrt({matrix.det()}*(2*pi)^{size})"

    def _coordinates(self, region: syntax.Node, variables: Any) -> tuple[str, ...]:
        if self.variables is not None:
            return self.variables
        size = len(self.mean)
        if variables is not None:
            names = syntax.name_list(variables)
        else:
            trees = region, *map(syntax.parse, self._factors)
            names = tuple(sorted({name for tree in trees for name in syntax.names(tree)}))
            # A half-space such as x >= 0 does not name all variables.
            for usual in (default_variables(size), tuple(f"x{k + 1}" for k in range(size))):
                if len(names) < size and set(names) <= set(usual):
                    names = usual
        if len(names) != size:
            raise InputError(
                f"the Gaussian has {size} coordinates, but the measure has {len(names)} "
                f"({', '.join(names)}); name one for each coordinate with variables="
            )
        return names

    def _tree(self, region: syntax.Node, variables: Any) -> syntax.Node:
        """For a measure with this region and this `variables` argument."""
        density = syntax.parse(self._text(self._coordinates(region, variables)))
        return syntax.Product((density, *map(syntax.parse, self._factors))) if self._factors else density

    def __str__(self) -> str:
        text = self._text(self.variables or default_variables(len(self.mean)))
        return " * ".join([text, *(f"({factor})" for factor in self._factors)])

    def __repr__(self) -> str:
        names = "" if self.variables is None else f", variables={', '.join(self.variables)!r}"
        arguments = f"{_shown(self.mean)}, [{', '.join(map(_shown, self.covariance))}]{names}"
        return " * ".join([f"gaussian({arguments})", *map(repr, self._factors)])


def _shown(numbers: Sequence[fmpq]) -> str:
    return f"[{', '.join(str(number) if number.q == 1 else repr(str(number)) for number in numbers)}]"
