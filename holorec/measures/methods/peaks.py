"""One far moment in the plane, by a quadrature that spends its nodes where the integrand peaks."""

from typing import Any

from holorec import _core
from holorec.effort import Effort
from holorec.geometry.plane import PlaneDomain
from holorec.measures.offers import Answer, Asker, Offer
from holorec.measures.problem import Problem, Request
from holorec.precision import balls_of
from holorec.resources import require_time

NAME = "quadrature"
NEEDS = "two variables"
LEAST_SECONDS = 0.003


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    domain, density = problem.domain, problem.density
    is_taken = density.is_exponential and not density.constants and not request.is_exact
    if not (request.is_far and is_taken and isinstance(domain, PlaneDomain) and domain.box):
        return None
    from holorec.quadrature.peaks import peak_seconds

    seconds = max(peak_seconds(density.exponent, domain.box, request.degree, request.bits), LEAST_SECONDS)

    def run(effort: Effort) -> _core.Balls:
        require_time(seconds, "this moment", "ask for a nearer index or fewer digits")
        quadrature, index = problem.plain.kept(_quadrature), tuple(request.rows[0].tolist())
        moment = quadrature.moment(density.factor, density.exponent, index, request.bits, effort.report)
        return balls_of([moment])

    return Offer("rules near the peaks", seconds, run)


def _quadrature(problem: Problem) -> Any:
    from holorec.quadrature.peaks import PeakQuadrature

    assert isinstance(problem.domain, PlaneDomain)
    return PeakQuadrature(problem.domain)
