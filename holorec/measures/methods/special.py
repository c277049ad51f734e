"""A plane region that is a polygon or an ellipse is handed to the methods for those."""

from holorec.measures.offers import Answer, Asker, Offer, pending
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import total_degree

NAME = "shape"
NEEDS = "a polyhedron or an ellipsoid"
LEAST_SECONDS = 0.002


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    domain, outline = problem.domain, problem.outline
    if domain.kind != "plane" or outline is None or not problem.density.is_weight:
        return None
    degrees = [total_degree(factor) for factor in outline.region.factors]
    if domain.box is not None and not problem.knows(_recast):
        is_likely = outline.region.is_rational and (degrees == [2] or max(degrees) == 1)
        seconds = LEAST_SECONDS + 1e-4 * len(degrees)
        return pending("the shape", seconds, lambda patience: problem.kept(_recast)) if is_likely else None
    if (recast := problem.kept(_recast)) is None:
        return None
    part = planner.choose(recast, request._replace(method=NAME))
    return Offer("the region as a polygon or an ellipse", 0, part.run, [part]) if part else part.refusal


def _recast(problem: Problem) -> Problem | None:
    special = problem.plain.special
    return None if special is None else Problem(special, problem.density)
