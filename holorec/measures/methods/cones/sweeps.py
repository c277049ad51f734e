"""Moments of the density 1 and of exp(linear) on a convex polyhedron, from those of its faces.

Take a vertex v of a face of dimension d. The divergence theorem for the field x - v shows that
N(a) = (|a| + d)! m(a) is the sum of v_j a_j N(a - e_j) and of the N(a) of the facets that miss v, each
times its height. This triangulates the polytope, but shares the work on common faces.
"""

import math

from flint import arb, fmpq, fmpq_mat, fmpq_mpoly, fmpz

from holorec import _core
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.geometry.polyhedra.faces import Ascent, Face, Faces
from holorec.measures.lattice import Lattice
from holorec.numbers.exact import common_denominator
from holorec.numbers.quadratic import Quadratic, column, entry_balls, inner
from holorec.precision import clipped_float, exponential, log2_size, working_precision
from holorec.quadrature.exponential import check_logarithm

# At this precision, sums of products of integers are not rounded, and take only the limbs that they need.
_UNROUNDED = 2**40


class Cones:
    """For a bounded face."""

    def __init__(self, top: Face) -> None:
        self._top = top
        self._heights: dict[Face, list[fmpq]] = {}
        self.ascent = Ascent(top, self._bases)

    def _bases(self, face: Face) -> list[Face]:
        corner, vertex = face.first_vertex
        facets = face.facets(without=corner)
        self._heights[face] = [wall.gap(column(vertex)) * face.flux(wall) for _, wall in facets]
        return [facet for facet, _ in facets]

    def loss(self, lattice: Lattice) -> float:
        return min(lattice.degree, 64) + 8

    def balls(self, lattice: Lattice, bits: int, effort: Effort) -> _core.Balls:
        lattice.require(self.ascent.most_held + 1, bits)

        def sweep(face: Face, tables: list[_core.Balls]) -> _core.Balls:
            with working_precision(bits):
                apex, weights = (list(map(arb, part)) for part in (face.first_vertex[1], self._heights[face]))
            return lattice.sweeps.cone(apex, tables, weights, bits)

        table = self.ascent.run(sweep, effort)
        with working_precision(bits):
            factors = [1 / arb.fac_ui(self._top.dimension + k) for k in range(lattice.degree + 1)]
        return lattice.scaled_by_degree(table, factors, bits)

    @cached_property
    def _whole_heights(self) -> tuple[dict[Face, list[fmpz]], fmpq]:
        """Weights for tables that are each divided by a unit of their own, and the unit of the top face."""
        weights, units = {}, dict[Face, fmpq]()
        for face, bases in self.ascent.needs.items():
            shares = [height * units[base] for height, base in zip(self._heights[face], bases, strict=True)]
            units[face] = fmpq(math.gcd(*(int(share.p) for share in shares)) or 1, common_denominator(shares))
            weights[face] = [(share / units[face]).p for share in shares]
        return weights, units[self._top]

    def rationals(self, lattice: Lattice) -> list[fmpq]:
        """The wanted moments."""
        coordinates = [entry for face in self.ascent.needs for entry in face.first_vertex[1]]
        denominator, (weights, unit) = common_denominator(coordinates), self._whole_heights
        growth = log2_size(max(map(abs, coordinates)) * denominator * (lattice.degree + 1))
        lattice.require(self.ascent.most_held + 2, lattice.degree * growth - min(log2_size(unit), 0))

        def sweep(face: Face, tables: list[_core.Balls]) -> _core.Balls:
            apex = [arb((entry * denominator).p) for entry in face.first_vertex[1]]
            return lattice.sweeps.cone(apex, tables, list(map(arb, weights[face])), _UNROUNDED)

        table = lattice.picked(self.ascent.run(sweep, Effort()))
        degrees = lattice.wanted.sum(axis=1).tolist()
        scales = {k: unit / (denominator**k * fmpz.fac_ui(self._top.dimension + k)) for k in set(degrees)}
        return [_integer(ball) * scales[k] for ball, k in zip(table, degrees, strict=True)]


def _integer(ball: arb) -> fmpz:
    if not ball.is_exact():
        raise RuntimeError("an exact moment was rounded")
    return ball.unique_fmpz()


class LinearExponent:
    """Along a direction u in which the exponent has slope 1, m(a) + sum of u_j a_j m(a - e_j) is the flow
    through the facets. That leads down to faces on which the exponent is constant.
    """

    def __init__(self, faces: Faces, exponent: fmpq_mpoly) -> None:
        self._exponent, self._slope = exponent, Quadratic.of(exponent).slope
        self._steps: dict[Face, tuple[fmpq_mat, list[fmpq]]] = {}
        self._level: dict[Face, Cones] = {}
        self.ascent = Ascent(faces.whole, self._crossed)
        self._levels = sorted({exponent(*face.first_vertex[1]) for face in self._level})
        check_logarithm(clipped_float(self._levels[-1]))

    def _crossed(self, face: Face) -> list[Face]:
        step = max(face.directions, key=lambda step: abs(inner(self._slope, step)), default=None)
        if step is None or not inner(self._slope, step):
            self._level[face] = Cones(face)
            return []
        step = step / inner(self._slope, step)
        facets = [(facet, wall) for facet, wall in face.facets() if inner(wall.normal, step)]
        self._steps[face] = -step, [inner(wall.normal, step) * face.flux(wall) for _, wall in facets]
        return [facet for facet, _ in facets]

    def loss(self, lattice: Lattice) -> float:
        """Roughly the bits that cancel, which are many where the exponent hardly varies."""
        order, spread = lattice.degree + lattice.size, self._levels[-1] - self._levels[0]
        return order * (1 + log2_size(1 + order / spread)) if spread else order

    def balls(self, lattice: Lattice, bits: int, effort: Effort) -> _core.Balls:
        lattice.require(self.ascent.most_held + 1, bits)

        def sweep(face: Face, tables: list[_core.Balls]) -> _core.Balls:
            if face in self._level:
                table = self._level[face].balls(lattice, bits, Effort())
                table.scale(exponential(self._exponent(*face.first_vertex[1]), bits), bits)
                return table
            with working_precision(bits):
                apex, weights = entry_balls(self._steps[face][0]), list(map(arb, self._steps[face][1]))
            return lattice.sweeps.cone(apex, tables, weights, bits)

        return self.ascent.run(sweep, effort)
