"""A Gaussian on a polyhedron with algebraic coefficients: rounding them, and bounding what that changes.

docs/gaussians.md derives the bound.
"""

import numpy as np
from flint import arb
from numpy.typing import NDArray

from holorec import _core
from holorec.effort import Effort
from holorec.geometry.kinds import Outline
from holorec.measures.lattice import Lattice
from holorec.measures.offers import Answer, Asker, Offer, Refusal
from holorec.measures.problem import Problem, Request
from holorec.numbers.quadratic import Bell, entry_balls
from holorec.precision import exponential, log2_size, working_precision

NAME = "shape"
NEEDS = "a polyhedron or an ellipsoid"
LEAST_SECONDS = 0

_ROUGH_BITS = 64
# The bound is against the whole Gaussian, so the coefficients need more bits the lower the density is.
_LOWEST_LEVEL = -2000


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    outline, exponent = problem.outline, problem.density.exponent
    if outline is None or outline.region.is_rational or outline.containing is not None or request.is_exact:
        return None
    applies = problem.size > 1 and not problem.domain.box and problem.density.is_weight
    if not applies or not (bell := Bell.of(exponent)) or (rough := problem.kept(_rough)) is None:
        return None
    if not (part := planner.choose(rough, request._replace(method=NAME))):
        return None
    if all(exponent(*point) - bell.peak < _LOWEST_LEVEL for point in part.heavy_points()):
        return Refusal("the region lies too far in the tail of the Gaussian to round its coefficients")

    def run(effort: Effort) -> _core.Balls:
        lattice = Lattice(request.rows)
        lattice.require(2, request.bits)

        def estimate(working: int) -> _core.Balls:
            near, table = _rounded(problem, 2 * working), _core.Balls(lattice.count)
            if near is not None:
                table = planner.solve(near, Request.at(lattice.rows, request.bits + 8, method=NAME), effort)
            table.widen(_changes(bell, lattice, len(outline.region.irrational)) - working)
            return table

        return lattice.accurate(estimate, request.bits, 16 + 2 * lattice.degree)

    return Offer("the polyhedron with rounded coefficients", 0, run, [part])


def _rough(problem: Problem) -> Problem | None:
    assert problem.outline is not None
    is_linear = all(polynomial.degree == 1 for polynomial in problem.outline.region.irrational)
    return _rounded(problem, _ROUGH_BITS) if is_linear else None


def _rounded(problem: Problem, bits: int) -> Problem | None:
    """None if that is empty, or no polyhedron."""
    assert problem.outline is not None
    near = Outline(problem.outline.region.rounded(bits)).special_domain()
    return Problem(near, problem.density) if near and near.kind == "polyhedra" and not near.is_empty else None


def _changes(bell: Bell, lattice: Lattice, walls: int) -> NDArray[np.float64]:
    """log2 of bounds on the change of each moment, over the root of the error of a coefficient."""
    axes, precision = range(lattice.size), bell.covariance.inv()
    with working_precision(64):
        means = list(map(abs, entry_balls(bell.mean)))
        deviations = [arb(bell.covariance[k, k]).sqrt() for k in axes]
        steepest = arb(max(precision[k, k] for k in axes)).sqrt()
        chance = walls * steepest * sum(means + deviations, arb(1))
        size = log2_size(exponential(bell.peak, 64) * bell.volume() * chance.sqrt())
    degrees = np.maximum(lattice.rows.sum(axis=1, keepdims=True), 1)
    norms = np.logaddexp2(
        list(map(log2_size, means)), np.array(list(map(log2_size, deviations))) + np.log2(2 * degrees) / 2
    )
    # The margin covers the rounding of the logarithms.
    return size + (lattice.rows * norms).sum(axis=1) + 1 + 1e-12 * abs(size)
