"""The operators g*D_i - h_i of a density exp(p) on a region with boundary g = 0, where h_i is g*p_i."""

import itertools
from collections.abc import Sequence

import numpy as np

from holorec.inverse import dense
from holorec.inverse.data import Floats
from holorec.inverse.equations import Ansatz, EquationTerm
from holorec.inverse.factors import product_and_derivatives
from holorec.recurrences.indexing import Index, count_up_to, indices_up_to, unit_index


class Layout:
    """The unknowns are the coefficients of h_1, ..., h_n, and then of g. A constant p needs no h."""

    def __init__(self, size: int, boundary_degree: int, exponent_degree: int) -> None:
        self.size, self.boundary_degree, self.exponent_degree = size, boundary_degree, exponent_degree
        self.reach = boundary_degree + exponent_degree - 1
        self.block = count_up_to(size, self.reach) if exponent_degree else 0
        self.start = size * self.block  # of g
        self.width = self.start + count_up_to(size, boundary_degree)

    def height(self, degree: int) -> int:
        return self.size * count_up_to(self.size, degree - max(self.reach, 0))

    @property
    def sure_degree(self) -> int:
        """Exact moments up to this degree determine the answer, by Theorem 1 of Bréhard et al."""
        return 4 * self.boundary_degree + 2 * self.exponent_degree - 2

    @property
    def confirming_degree(self) -> int:
        """From here on there are spare equations, even for a measure that depends only on the radius."""
        return 2 * (self.boundary_degree + self.exponent_degree)

    def ansatz(self, rotations: bool = False) -> Ansatz:
        """With `rotations`, also the fields along the boundary, which reach one degree further."""
        size, none = self.size, (0,) * self.size
        boundary = list(enumerate(indices_up_to(size, self.boundary_degree), self.start))
        slopes = [
            list(enumerate(indices_up_to(size, self.reach), axis * self.block)) if self.block else []
            for axis in range(size)
        ]
        operators = [
            [EquationTerm(column, 1, powers, unit_index(size, axis)) for column, powers in boundary]
            + [EquationTerm(column, -1, powers, none) for column, powers in slopes[axis]]
            for axis in range(size)
        ]
        for i, j in itertools.combinations(range(size), 2) if rotations and self.boundary_degree else ():
            operators.append(
                _derived(boundary, j, 1, unit_index(size, i))
                + _derived(boundary, i, -1, unit_index(size, j))
                + _derived(slopes[i], j, -1, none)
                + _derived(slopes[j], i, 1, none)
            )
        return operators

    def by_boundary(self, exponent: Floats) -> Floats:
        """The matrix that takes g to the unknowns, for a fixed p."""
        blocks = [
            dense.multiplier(slope @ exponent, self.size, self.boundary_degree) for slope in self._slopes()
        ]
        return np.vstack([*blocks, np.eye(self.width - self.start)])

    def by_exponent(self, boundary: Floats) -> Floats:
        """The derivative of the unknowns by p, for a fixed g."""
        blocks = [
            dense.multiplier(boundary, self.size, self.exponent_degree - 1) @ slope
            for slope in self._slopes()
        ]
        return np.vstack([*blocks, np.zeros((len(boundary), count_up_to(self.size, self.exponent_degree)))])

    def _slopes(self) -> list[Floats]:
        axes = range(self.size if self.block else 0)
        return [dense.differentiator(self.size, self.exponent_degree, axis) for axis in axes]


def _derived(unknowns: list[tuple[int, Index]], axis: int, sign: int, orders: Index) -> list[EquationTerm]:
    return [
        EquationTerm(
            column, sign * powers[axis], tuple(e - (k == axis) for k, e in enumerate(powers)), orders
        )
        for column, powers in unknowns
        if powers[axis]
    ]


class ProductModel:
    """The parameters are the coefficients of the factors of g, and then those of p."""

    def __init__(self, layout: Layout, factors: Sequence[Floats]) -> None:
        self.layout = layout
        self._ends = np.cumsum([len(factor) for factor in factors])

    def parts(self, parameters: Floats) -> tuple[list[Floats], Floats]:
        *factors, exponent = np.split(parameters, self._ends)
        return factors, exponent

    def __call__(self, parameters: Floats) -> tuple[Floats, Floats]:
        factors, exponent = self.parts(parameters)
        boundary, derivatives = product_and_derivatives(factors, self.layout.size)
        lift = self.layout.by_boundary(exponent)
        return lift @ boundary, np.hstack([lift @ derivatives, self.layout.by_exponent(boundary)])
