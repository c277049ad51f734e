"""Any density in the plane, also where it is singular or the region unbounded, by product rules on tiles."""

from typing import Any

from holorec.geometry.plane import PlaneDomain
from holorec.measures.offers import Answer, Asker, Offer, pending, product_seconds
from holorec.measures.problem import Problem, Request

NAME = "quadrature"
NEEDS = "two variables"
LEAST_SECONDS = 0.1


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    domain, degree, bits = problem.domain, request.degree, request.signed_bits
    if not isinstance(domain, PlaneDomain) or request.is_exact or not request.is_table:
        return None
    if (problem.density.is_exponential and domain.box) or not problem.is_one_expression:
        return None
    from holorec.holonomic.analytic.expressions import Apply, walk

    value = sum(
        (50 if isinstance(node.function, str) else 600) if isinstance(node, Apply) else 10
        for node in walk(problem.separation.expression)
    )
    products = (bits + degree) / 2 * (value + 2 * degree) + request.length
    slices = (bits + degree) * (len(domain.strips) + 1) * (4 if problem.separation.is_singular else 1)
    what, seconds = (
        "product rules on tiles",
        LEAST_SECONDS + slices * (5e-4 + products * product_seconds(bits + 64)),
    )
    if not problem.knows(_quadrature):
        return pending(what, seconds, lambda patience: problem.kept(_quadrature))
    quadrature = problem.kept(_quadrature)
    return Offer(
        what,
        seconds,
        lambda effort: quadrature.moments(request.rows, bits, effort),
        memory=request.length * (320 + bits // 2),
        has_all_moments=quadrature.has_all_moments,
    )


def _quadrature(problem: Problem) -> Any:
    from holorec.quadrature.resolution.quadrature import ResolvedQuadrature

    assert isinstance(problem.domain, PlaneDomain)
    return ResolvedQuadrature(problem.domain, problem.separation.expression)
