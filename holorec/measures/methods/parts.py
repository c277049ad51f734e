"""A region whose curves fall into groups that never meet is a sum of simpler ones, with signs.

Recurrences grow quickly with the number of curves. This takes only the density 1, since a peak inside a hole
would cancel.
"""

from holorec.geometry.plane import PlaneDomain
from holorec.measures.offers import Answer, Asker, pending, summed
from holorec.measures.problem import Problem, Request

NAME = None
NEEDS = "the density 1 on a plane region with separate curves"
LEAST_SECONDS = 0.008


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    domain = problem.domain
    if (
        domain.kind != "plane"
        or not problem.density.is_one
        or not request.is_table
        or len(domain.boundary) < 2
    ):
        return None
    if not problem.knows(_parts):
        return pending("the separate curves", LEAST_SECONDS, lambda patience: problem.kept(_parts))
    parts = [planner.choose(part, request.guarded(8)) for part in problem.kept(_parts)]
    return summed(f"the sum over {len(parts)} regions with fewer curves", parts) if parts else None


def _parts(problem: Problem) -> list[Problem]:
    assert isinstance(problem.domain, PlaneDomain)
    one = problem.density
    return [Problem(part, one if sign > 0 else -one) for sign, part in problem.domain.simpler_parts()]
