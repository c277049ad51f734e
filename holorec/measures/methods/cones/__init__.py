"""The density 1 and exp(linear) on a convex polyhedron, from the moments of its faces."""

from typing import Any

from holorec.effort import Effort
from holorec.measures.lattice import Lattice
from holorec.measures.offers import Answer, Asker, Offer, product_seconds
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import Point, point_near, total_degree

NAME = "shape"
NEEDS = "a polyhedron or an ellipsoid"
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    faces, exponent = problem.convex, problem.density.exponent
    if faces is None or total_degree(exponent) > (0 if request.is_exact else 1):
        return None

    def run(effort: Effort) -> Any:
        sweeps, lattice = problem.kept(_sweeps), Lattice(request.rows)
        if request.is_exact:
            return sweeps.rationals(lattice)
        return lattice.accurate(
            lambda bits: sweeps.balls(lattice, bits, effort), request.bits, sweeps.loss(lattice)
        )

    def heavy_points() -> list[Point]:
        peak = max(faces.polyhedron.vertices.values(), key=lambda vertex: exponent(*vertex))
        return [point_near(exponent, peak, faces.polyhedron.sample)]

    return Offer("cones over the faces", face_seconds(problem, request), run, heavy_points=heavy_points)


def face_seconds(problem: Problem, request: Request) -> float:
    """Roughly the time of a recurrence that runs over all faces."""
    assert problem.convex is not None
    order, degree = total_degree(problem.density.exponent), request.degree
    bits = request.bits + degree * (3 if problem.domain.box else 1) * bool(order or request.is_exact)
    masses = 100 * (problem.size - 1) ** 1.5 * bits if order == 2 else 0
    products = request.length_below * (problem.size + 3) + masses
    vertices = len(problem.convex.polyhedron.vertices) or 1
    faces = vertices * (2 ** (problem.size - 1) if order == 2 else problem.size)
    return faces * (5e-5 * 3**order + products * product_seconds(bits))


def _sweeps(problem: Problem) -> Any:
    from holorec.measures.methods.cones.sweeps import Cones, LinearExponent

    faces = problem.convex
    assert faces is not None
    return Cones(faces.whole) if problem.density.is_one else LinearExponent(faces, problem.density.exponent)
