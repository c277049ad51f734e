"""A Gaussian on a convex polyhedron, from its moments on the faces."""

from typing import Any

from holorec import _core
from holorec.effort import Effort
from holorec.measures.lattice import Lattice
from holorec.measures.methods.cones import face_seconds
from holorec.measures.offers import Answer, Asker, Offer
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import Point, point_near
from holorec.numbers.quadratic import Bell

NAME = "shape"
NEEDS = "a polyhedron or an ellipsoid"
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    faces = problem.convex
    if faces is None or request.is_exact or problem.kept(_bell) is None:
        return None

    def run(effort: Effort) -> _core.Balls:
        gaussian, lattice = problem.kept(_gaussian), Lattice(request.rows)
        return lattice.accurate(
            lambda bits: gaussian.balls(lattice, bits, effort), request.bits, gaussian.loss(lattice)
        )

    def heavy_points() -> list[Point]:
        return [point_near(problem.density.exponent, problem.kept(_gaussian).peak, faces.polyhedron.sample)]

    return Offer(
        "Stein's identity on the faces", face_seconds(problem, request), run, heavy_points=heavy_points
    )


def _bell(problem: Problem) -> Bell | None:
    return Bell.of(problem.density.exponent)


def _gaussian(problem: Problem) -> Any:
    from holorec.measures.methods.gaussian_faces.stein import TruncatedGaussian

    faces, bell = problem.convex, problem.kept(_bell)
    assert faces is not None and bell is not None
    return TruncatedGaussian(faces, bell)
