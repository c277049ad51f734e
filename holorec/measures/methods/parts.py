"""A region whose curves fall into groups that never meet is a sum of simpler ones, with signs.

Recurrences grow quickly with the number of curves. This takes only the density 1, since a peak inside a hole
would cancel.
"""

from holorec.geometry.plane import PlaneDomain
from holorec.measures.offers import Answer, Asker, pending, summed
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import total_degree

NAME = None
LEAST_SECONDS = 0.002


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    domain = problem.domain
    if domain.kind != "plane" or not problem.density.is_one or not request.is_table:
        return None
    # Lines that bound a region meet.
    if len(domain.boundary) < 2 or all(total_degree(curve) == 1 for curve in domain.boundary):
        return None
    if not problem.knows(_parts):
        seconds = LEAST_SECONDS + 1.5e-4 * len(domain.boundary) ** 2
        return pending("the separate curves", seconds, lambda patience: problem.kept(_parts))
    parts = [planner.choose(part, request.guarded(8)) for part in problem.kept(_parts)]
    return summed(f"the sum over {len(parts)} regions with fewer curves", parts) if parts else None


def falls_apart(problem: Problem) -> bool:
    """Whether that has been found."""
    return problem.knows(_parts) and bool(problem.kept(_parts))


def _parts(problem: Problem) -> list[Problem]:
    assert isinstance(problem.domain, PlaneDomain)
    one = problem.density
    return [Problem(part, one if sign > 0 else -one) for sign, part in problem.domain.simpler_parts()]
