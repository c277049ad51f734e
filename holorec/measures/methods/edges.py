"""Exact moments of a plane region that graphs of polynomials bound, by Green's theorem."""

from typing import Any

from holorec.effort import Effort
from holorec.geometry.plane import PlaneDomain
from holorec.measures.offers import Answer, Asker, Offer
from holorec.measures.problem import Problem, Request
from holorec.quadrature import rational
from holorec.recurrences.plan import Numbers

NAME = "shape"
NEEDS = "the density 1 between graphs of polynomials"
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    applies = problem.domain.kind == "plane" and problem.density.is_one
    if not applies or (edges := problem.kept(_edges)) is None:
        return None

    def run(effort: Effort) -> Any:
        moments = rational.edge_moments(edges, request.rows.tolist())
        return moments if request.is_exact else Numbers(bits=request.bits).vector_of(moments)

    seconds = (request.length + request.degree) * len(edges) * (3e-6 + 4e-9 * request.degree**2)
    return Offer("integrals along the edges", seconds, run)


def _edges(problem: Problem) -> list[rational.Edge] | None:
    assert isinstance(problem.domain, PlaneDomain)
    return rational.polynomial_edges(problem.domain)
