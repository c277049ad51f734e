"""Choosing a method for each convex cell of a region, and adding up their moments."""

import math
import operator
from collections.abc import Hashable, Sequence

import numpy as np
from flint import arb, fmpq, fmpq_mpoly
from numpy.typing import NDArray

from holorec import _core
from holorec.effort import Effort
from holorec.errors import InputError
from holorec.geometry.polyhedra.convex import Polyhedron
from holorec.geometry.polyhedra.domain import PolyhedralDomain
from holorec.measures.direct import DirectIntegrator, accurate_table, point_near
from holorec.measures.integrator import product_seconds, refuse_constant_density
from holorec.measures.lattice import Lattice
from holorec.measures.methods.boxes import SeparableBox
from holorec.measures.methods.cones import Cones, LinearExponent
from holorec.measures.methods.gaussian_faces.stein import TruncatedGaussian
from holorec.numbers.polynomials import Point, terms_of, total_degree
from holorec.numbers.quadratic import Bell, Quadratic, column, inner
from holorec.precision import clipped_float
from holorec.quadrature.exponential import check_logarithm
from holorec.recurrences.indexing import Index, count_up_to

_Method = SeparableBox | Cones | LinearExponent | TruncatedGaussian


class PolyhedralIntegrator(DirectIntegrator):
    domain: PolyhedralDomain

    def __init__(self, domain: PolyhedralDomain) -> None:
        self.domain = domain
        self._boxes: dict[Hashable, list[SeparableBox | None]] = {}
        self._methods: dict[Hashable, list[_Method]] = {}

    def _boxes_for(self, exponent: fmpq_mpoly) -> list[SeparableBox | None]:
        if (key := tuple(terms_of(exponent))) not in self._boxes:
            self._boxes[key] = [SeparableBox.of(self.domain.faces[c], exponent) for c in self.domain.cells]
        return self._boxes[key]

    def _methods_for(self, exponent: fmpq_mpoly) -> list[_Method]:
        if (key := tuple(terms_of(exponent))) not in self._methods:
            self.require_handled(exponent)
            pairs = zip(self.domain.cells, self._boxes_for(exponent), strict=True)
            self._methods[key] = [box or self._method(cell, exponent) for cell, box in pairs]
        return self._methods[key]

    def _method(self, cell: Polyhedron, exponent: fmpq_mpoly) -> _Method:
        faces = self.domain.faces[cell]
        if (bell := Bell.of(exponent)) is not None:
            return TruncatedGaussian(faces, bell)
        return Cones(faces.whole) if exponent.is_zero() else LinearExponent(faces, exponent)

    def handles(self, exponent: fmpq_mpoly) -> bool:
        return total_degree(exponent) <= 1 or Bell.of(exponent) is not None or all(self._boxes_for(exponent))

    def check_convergence(self, exponent: fmpq_mpoly) -> None:
        if self.domain.box is not None or Bell.of(exponent) is not None:
            return
        refuse_constant_density(exponent)
        for cell, box in zip(self.domain.cells, self._boxes_for(exponent), strict=True):
            if box is not None:
                box.check_convergence()
            elif total_degree(exponent) <= 2:
                _check_decay(cell, Quadratic.of(exponent))

    def heavy_points(self, exponent: fmpq_mpoly) -> list[Point]:
        if exponent.is_constant() or not self.handles(exponent):
            return []
        peaks = [
            (_peak(cell, method, exponent), cell.sample)
            for cell, method in zip(self.domain.cells, self._methods_for(exponent), strict=True)
        ]
        peaks.sort(key=lambda pair: exponent(*pair[0]), reverse=True)
        return [point_near(exponent, peak, sample) for peak, sample in peaks[:8]]

    def balls(
        self, exponent: fmpq_mpoly, indices: NDArray[np.int64], bits: int, effort: Effort
    ) -> _core.Balls:
        lattice, methods = Lattice(indices), self._methods_for(exponent)
        if levels := [method.level for method in methods if isinstance(method, TruncatedGaussian)]:
            check_logarithm(clipped_float(max(levels)))
        total = _cell_balls(methods[0], lattice, bits, effort.part(0, 1 / len(methods)))
        for number, method in enumerate(methods[1:], start=1):
            share = effort.part(number / len(methods), (number + 1) / len(methods))
            total.add_multiple(_cell_balls(method, lattice, bits, share), arb(1), bits + 16)
        return total

    def seconds(self, exponent: fmpq_mpoly, degree: int, bits: int) -> float:
        if not self.handles(exponent):
            return math.inf
        size = self.domain.size
        faces = sum(len(cell.corners) for cell in self.domain.cells) * 2 ** (size - 1)
        working = bits + degree * math.log2(degree + 2) * (total_degree(exponent) > 0)
        products = count_up_to(size, degree) * (size + 3) + 400 * working * (total_degree(exponent) == 2)
        return faces * products * product_seconds(working)

    def is_rational(self, exponent: fmpq_mpoly) -> bool:
        return exponent.is_zero() or all(box and box.is_rational for box in self._boxes_for(exponent))

    def rationals(self, exponent: fmpq_mpoly, indices: Sequence[Index]) -> list[fmpq]:
        lattice, total = Lattice(np.array(indices, np.int64)), list[fmpq]()
        for method in self._methods_for(exponent):
            assert isinstance(method, SeparableBox | Cones)
            values = method.rationals(lattice)
            total = list(map(operator.add, total, values)) if total else values
        return total


def _cell_balls(method: _Method, lattice: Lattice, bits: int, effort: Effort) -> _core.Balls:
    if isinstance(method, SeparableBox):
        return method.balls(lattice, bits, effort)
    loss = min(lattice.degree, 64) + 8 if isinstance(method, Cones) else method.loss(lattice)
    return lattice.picked(
        accurate_table(lattice, lambda working: method.balls(lattice, working, effort), bits, loss)
    )


def _peak(cell: Polyhedron, method: _Method, exponent: fmpq_mpoly) -> Point:
    if isinstance(method, SeparableBox | TruncatedGaussian):
        return method.peak
    return max(cell.vertices.values(), key=lambda vertex: exponent(*vertex))


def _check_decay(cell: Polyhedron, exponent: Quadratic) -> None:
    """For a linear exponent this finds every divergence."""
    for direction in cell.directions:
        step = column(direction)
        bend = inner(step, exponent.hessian * step)
        if bend > 0 or (not any((exponent.hessian * step).entries()) and inner(step, exponent.slope) >= 0):
            raise InputError(
                f"the region is unbounded in the direction {direction} and the density does not decay there, "
                "so the integral diverges; bound the region, or let the density decay"
            )
