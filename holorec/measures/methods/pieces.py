"""A density in pieces is a sum of densities on parts of the region."""

from holorec.measures.offers import Answer, Asker, summed
from holorec.measures.problem import Problem, Request

NAME = None
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    if problem.size == 1 or problem.is_one_expression:
        return None
    parts = [planner.choose(piece, request.guarded(0)) for piece in problem.pieces]
    if any(parts):
        # A forced method need only take some of the pieces.
        parts = [part or planner.choose(part.problem, part.request._replace(method=None)) for part in parts]
    return summed(f"the sum over {len(parts)} pieces of the density", parts)
