"""On a box, a density that is a product over the axes has products as its moments."""

import math
import operator
from typing import Any, cast

import numpy as np
from flint import fmpq, fmpq_poly

from holorec import _core, syntax
from holorec.effort import Effort
from holorec.geometry.line import LineDomain
from holorec.geometry.region import Region
from holorec.measures.densities.density import Density
from holorec.measures.offers import Answer, Asker, Choice, Offer, product_seconds
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import Point, point_near, ring_of, terms_of, univariate
from holorec.numbers.roots import real_roots

NAME = "shape"
NEEDS = "a polyhedron or an ellipsoid"
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    if problem.convex is None or (sides := problem.kept(_sides)) is None:
        return None
    parts = []
    for axis, side in enumerate(sides):
        needed = Request(1, request.degree, request.bits)
        if request.indices is not None:
            needed = Request.at(np.unique(request.indices[:, axis])[:, None], request.bits)
        parts.append(planner.choose(side, needed.guarded(8)))
        if not parts[-1]:
            return parts[-1].refusal

    def run(effort: Effort) -> Any:
        factors, places = list(map(Choice.run, parts, effort.shares(len(parts)))), request.rows
        if not request.is_table:
            places = np.column_stack([np.unique(powers, return_inverse=True)[1] for powers in places.T])
        if request.is_exact:
            return [math.prod(map(operator.getitem, factors, row)) for row in places.tolist()]
        return _core.gathered_products(factors, places, request.bits + 8)

    def heavy_points() -> list[Point]:
        peak = tuple(
            _peak(cast(LineDomain, side.domain), univariate(side.density.exponent, 0)) for side in sides
        )
        return [point_near(problem.density.exponent, peak, problem.domain.samples()[0])]

    seconds = request.length * problem.size * (product_seconds(request.bits) if request.bits else 1e-6)
    memory = request.length * (100 + 24 * problem.size + (request.bits // 4 or request.degree))
    return Offer("products over the sides of a box", seconds, run, parts, memory, heavy_points=heavy_points)


def _sides(problem: Problem) -> list[Problem] | None:
    """None unless each wall, and each term of the exponent, has one variable. A side may be unbounded."""
    faces, exponent = problem.convex, problem.density.exponent
    assert faces is not None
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
    one = line.constant(1)
    return [Problem(LineDomain(side), Density(one, p)) for side, p in zip(regions, exponents, strict=True)]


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
