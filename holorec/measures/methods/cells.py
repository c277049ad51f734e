"""A region of linear inequalities is the sum of its convex cells."""

from typing import Any, cast

from holorec.measures.offers import Answer, Asker, summed
from holorec.measures.problem import Problem, Request

NAME = "shape"
NEEDS = "a polyhedron or an ellipsoid"
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    if problem.domain.kind != "polyhedra" or not problem.density.is_weight or problem.convex is not None:
        return None
    parts = [
        planner.choose(cell, request._replace(method=NAME, stored_bits=0)) for cell in problem.kept(_cells)
    ]
    return summed(f"the sum over {len(parts):,} convex cells", parts)


def _cells(problem: Problem) -> list[Problem]:
    domain = cast(Any, problem.domain)
    return [Problem(domain.only(cell), problem.density) for cell in domain.cells]
