"""Boxes, on which a density that is a product over the axes has products as its moments."""

import math

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_poly

from holorec import _core, syntax
from holorec.effort import Effort
from holorec.geometry.line import LineDomain
from holorec.geometry.polyhedra.faces import Faces
from holorec.geometry.region import Region
from holorec.measures.integrator import LineIntegrator
from holorec.measures.lattice import Lattice
from holorec.measures.methods.unrolling import Weight
from holorec.numbers.polynomials import Point, ring_of, terms_of, univariate
from holorec.numbers.roots import real_roots
from holorec.precision import balls_of

# From this power on, a side skips the moments below the least that is wanted.
_FAR_POWER = 200


class SeparableBox:
    """Its sides may be unbounded."""

    def __init__(self, sides: list[LineIntegrator], exponents: list[fmpq_mpoly]) -> None:
        self._parts = list(zip(sides, exponents, strict=True))
        self._weights = [Weight(side, exponent) for side, exponent in self._parts]

    @staticmethod
    def of(faces: Faces, exponent: fmpq_mpoly) -> "SeparableBox | None":
        """None unless each wall, and each term of the exponent, has one variable."""
        line = ring_of(1)
        exponents = [line.constant(0)] * faces.size
        for power, value in terms_of(exponent):
            if max(power) < sum(power):
                return None
            axis = power.index(max(power))
            exponents[axis] = exponents[axis] + value * line.gen(0) ** max(power)
        conditions: list[list[syntax.Node]] = [[] for _ in range(faces.size)]
        for _, wall in faces.whole.facets():
            (axis, slope), *others = ((k, entry) for k, entry in enumerate(wall.normal.entries()) if entry)
            if others:
                return None
            end = syntax.Number(wall.bound / slope)
            conditions[axis].append(syntax.Comparison(syntax.Name("x"), "<" if slope > 0 else ">", end))
        regions = (Region(syntax.And(tuple(parts)), ["x"]) for parts in conditions)
        return SeparableBox([LineIntegrator(LineDomain(region)) for region in regions], exponents)

    def check_convergence(self) -> None:
        for side, exponent in self._parts:
            side.check_convergence(exponent)

    @property
    def is_rational(self) -> bool:
        return all(side.is_rational(exponent) for side, exponent in self._parts)

    @property
    def peak(self) -> Point:
        """Near where the exponent is largest."""
        return tuple(_peak(side.domain, univariate(exponent, 0)) for side, exponent in self._parts)

    def balls(self, lattice: Lattice, bits: int, effort: Effort) -> _core.Balls:
        """The wanted moments."""
        firsts = [power * (power >= _FAR_POWER) for power in lattice.wanted.min(axis=0).tolist()]
        factors = []
        for axis, (first, last) in enumerate(zip(firsts, lattice.wanted.max(axis=0).tolist(), strict=True)):
            if first:
                side, exponent = self._parts[axis]
                factors.append(balls_of(side.window(exponent, first, last - first, bits + 8)))
            else:
                share = effort.part(axis / lattice.size, (axis + 1) / lattice.size)
                factors.append(self._weights[axis].table(last, bits + 8, bits + 8, share))
        return _core.gathered_products(factors, lattice.wanted - np.array(firsts), bits + 8)

    def rationals(self, lattice: Lattice) -> list[fmpq]:
        """The wanted moments."""
        factors = []
        for (side, exponent), column in zip(self._parts, lattice.wanted.T, strict=True):
            powers = np.unique(column).tolist()
            side.check_exact_size(exponent, powers[-1])
            factors.append(dict(zip(powers, side.rationals(exponent, [(k,) for k in powers]), strict=True)))
        return [math.prod(map(dict.__getitem__, factors, index)) for index in lattice.wanted.tolist()]


def _peak(domain: LineDomain, exponent: fmpq_poly) -> fmpq:
    places = [end.lower for end in domain.intervals[0] if end is not None]
    for root in real_roots([exponent.derivative()]) if exponent.degree() > 1 else ():
        while (
            abs(exponent(root.upper) - exponent(root.lower))
            + abs(exponent((root.lower + root.upper) / 2) - exponent(root.lower))
            > 1
        ):
            root.narrow((root.upper - root.lower) / 16)
        places += [root.lower] if domain.touches((root.lower,)) else []
    return max(places or domain.samples()[0], key=exponent)
