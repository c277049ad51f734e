"""Single moments from the table around them."""

from typing import Any

from holorec import limits
from holorec.effort import Effort
from holorec.measures.offers import Answer, Asker, Offer, Refusal
from holorec.measures.problem import Problem, Request
from holorec.precision import balls_of
from holorec.recurrences.indexing import ranks_of

NAME = None
LEAST_SECONDS = 5e-4


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    density = problem.density
    # On a bounded region, a factor is taken out first.
    if request.indices is None or (density.is_exponential and not density.is_weight and problem.domain.box):
        return None
    is_general = problem.size > 1 and (problem.domain.box is None or not density.is_exponential)
    if is_general and request.degree > limits.MAX_PLANE_MOMENT_DEGREE:
        return Refusal(
            f"beyond degree {limits.MAX_PLANE_MOMENT_DEGREE:,}, a single moment in several variables is "
            "supported only for a polynomial times exp(a polynomial); ask for a nearer index"
        )
    if not (table := planner.choose(problem, request._replace(indices=None))):
        return table.refusal

    def run(effort: Effort) -> Any:
        moments = table.run(effort)
        picked = [moments[rank] for rank in ranks_of(request.rows).tolist()]
        return picked if request.is_exact else balls_of(picked)

    return Offer("entries of a table", LEAST_SECONDS + 1e-6 * request.length, run, [table])
