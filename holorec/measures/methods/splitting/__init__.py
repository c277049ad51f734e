"""One far moment by binary splitting, along a path of the recurrences."""

from typing import Any

from holorec import limits
from holorec.effort import Effort
from holorec.measures.offers import Answer, Asker, Offer, Refusal
from holorec.measures.problem import Problem, Request
from holorec.precision import balls_of

NAME = "recurrences"
NEEDS = "one variable, or P exp(p) on a bounded plane region"
LEAST_SECONDS = 0.015

# In three variables, a path that takes longer than this to find is rarely found at all, and is not sought
# for a moment whose table is small.
_SOLID_SECONDS, _SOLID_DEGREE = 60, 150


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    density, kind, index = problem.density, problem.domain.kind, request.is_far and request.rows[0].tolist()
    if not index or not density.is_exponential or density.constants:
        return None
    if request.is_exact:
        has_path = density.is_weight and not density.is_one if kind == "line" else kind == "plane"
        applies = has_path and bool(planner.plan(problem, Request(problem.size, 0, 0)))
    else:
        has_path = kind == "plane" or (kind == "solid" and sum(index) > _SOLID_DEGREE)
        applies = has_path and bool(problem.domain.box)
    if not applies:
        return None

    def run(effort: Effort) -> Any:
        from holorec.measures.methods.splitting.paths import Splitting, on_half_line

        if kind == "line":
            return [on_half_line(problem, index[0], planner)]
        splitting = problem.plain.kept(Splitting)
        seconds = min(effort.patience, _SOLID_SECONDS if kind == "solid" else limits.MAX_FAR_SECONDS)
        if request.is_exact:
            moment = splitting.rational(density.factor, tuple(index), planner, effort)
        else:
            moment = splitting.ball(density, tuple(index), request.bits, seconds, planner, effort)
        if moment is None:
            return Refusal("no quick path of the recurrences leads to this moment; ask for a nearer index")
        return [moment] if request.is_exact else balls_of([moment])

    return Offer("binary splitting", LEAST_SECONDS, run)
