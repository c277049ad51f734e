"""The linear equations that moments put on the unknown coefficients of operators that annihilate a measure.

By parts, the moment of x^a against x^g D^b T is (-1)^|b| times a falling factorial times m(a + g - b).
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from holorec.caching import cached_property
from holorec.inverse.data import Data, Floats, powers_of_two
from holorec.recurrences.encoding import nearest_double
from holorec.recurrences.indexing import Index, count_up_to, ranks_of


class EquationTerm(NamedTuple):
    """unknown number `column` * factor * x^powers * D^orders."""

    column: int
    factor: int | fmpq
    powers: Index
    orders: Index


Ansatz = Sequence[Sequence[EquationTerm]]  # operators, each a sum of terms, that share their unknowns


def reach(operator: Sequence[EquationTerm]) -> int:
    """By how much the operator's equation at an index looks beyond that index's degree."""
    return max([0, *(sum(term.powers) - sum(term.orders) for term in operator)])


class MomentEquations:
    """Entry k adds `counts[k]` * factor of `terms[k]` * moment `ranks[k]` at (`rows[k]`, `columns[k]`)."""

    def __init__(self, ansatz: Ansatz, width: int, data: Data, degree: int) -> None:
        """The equations of each operator at all the indices where it needs no moment beyond `degree`."""
        self.width, self.height, self.degree = width, 0, degree
        self.length = count_up_to(data.size, degree)
        self._factors = [term.factor for operator in ansatz for term in operator]
        parts, units, first = [], [], 0
        for operator in ansatz:
            columns, _, powers, orders = (np.array(part) for part in zip(*operator, strict=True))
            indices = data.indices[: count_up_to(data.size, degree - reach(operator))]
            counts = np.ones((len(indices), len(operator)), np.int64 if orders.max() < 6 else object)
            for axis in range(data.size):
                raised = indices[:, axis, None] + powers[:, axis]
                for step in range(orders[:, axis].max()):
                    counts = counts * np.where(step < orders[:, axis], step - raised, 1)
            # Where an index would be negative the count is 0, so any moment will do.
            ranks = np.minimum(_ranks_of_sums(indices, powers - orders, data), self.length - 1)
            rows, terms = (part.ravel() for part in np.indices(counts.shape))
            parts.append((rows + self.height, columns[terms], ranks, terms + first, counts.ravel()))
            units.append((powers - orders) @ data.shifts)
            self.height, first = self.height + len(indices), first + len(operator)
        self.rows, self.columns, self.ranks, self._terms, self._counts = map(
            np.concatenate, zip(*parts, strict=True)
        )
        self._units = np.concatenate(units)

    @cached_property
    def weights(self) -> Floats:
        """The coefficient of each entry, for the scaled moments and the unknowns in the user's units."""
        factors = powers_of_two(self._units) * [
            float(f) if isinstance(f, int) else nearest_double(f) for f in self._factors
        ]
        return self._counts.astype(float) * factors[self._terms]

    def matrix(self, moments: Floats, squared: bool = False) -> Floats:
        """The matrix that acts on the unknowns. With `squared`, its variances from those of the moments."""
        entries = (self.weights**2 if squared else self.weights) * moments[self.ranks]
        shape = self.height, self.width
        return np.bincount(self.rows * self.width + self.columns, entries, shape[0] * shape[1]).reshape(shape)

    def recurrences(self, unknowns: Floats) -> Floats:
        """The matrix that acts on the moments."""
        entries, shape = self.weights * unknowns[self.columns], (self.height, self.length)
        return np.bincount(self.rows * self.length + self.ranks, entries, shape[0] * shape[1]).reshape(shape)

    def exact_matrix(self, moments: Sequence[Any]) -> Any:
        """`matrix` as an array of objects, for rationals or balls."""
        factors = [fmpq(2) ** unit * f for f, unit in zip(self._factors, self._units.tolist(), strict=True)]
        entries = np.array(moments, dtype=object)[self.ranks] * self._counts.astype(object)
        entries *= np.array(factors, dtype=object)[self._terms]
        matrix = np.zeros((self.height, self.width), dtype=object)
        np.add.at(matrix, (self.rows, self.columns), entries)
        return matrix

    def balance(self, errors: Floats) -> tuple[Floats, Floats]:
        """Factors for rows and columns after which the noise in each column has norm 1, spread evenly."""
        variances = self.matrix(errors[: self.length] ** 2, squared=True)
        columns = _inverse_root(variances.max(axis=0, initial=0))
        for _ in range(3):
            rows = _inverse_root(variances @ columns**2)
            columns = _inverse_root(rows**2 @ variances)
        return rows, columns


def _ranks_of_sums(indices: Any, shifts: Any, data: Data) -> Any:
    """The rank of each index plus each shift, or any rank where that sum has a negative entry."""
    side = data.degree + 1
    if side**data.size > 10**6:
        return ranks_of(np.maximum(indices[:, None] + shifts, 0).reshape(-1, data.size))
    strides, table = side ** np.arange(data.size), np.zeros(side**data.size, np.int64)
    table[data.indices @ strides] = np.arange(len(data.indices))
    return table.take(((indices @ strides)[:, None] + shifts @ strides).ravel(), mode="clip")


def _inverse_root(variances: Floats) -> Floats:
    return 1 / np.sqrt(np.where(variances > 0, variances, 1))


def equation_count(ansatz: Ansatz, size: int, degree: int) -> int:
    return sum(count_up_to(size, degree - reach(operator)) for operator in ansatz)


def degree_for(ansatz: Ansatz, size: int, count: int) -> int:
    """The least degree of moments that gives so many equations."""
    degree = max(map(reach, ansatz))
    while equation_count(ansatz, size, degree) < count:
        degree += 1
    return degree
