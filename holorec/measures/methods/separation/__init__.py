"""Densities that may be singular, where the shape of the region reduces their terms to the line."""

from holorec.measures.offers import Answer, Asker, Offer, Refusal
from holorec.measures.problem import Problem, Request

NAME = "shape"
NEEDS = "a density that separates on a box, a simplex or an ellipsoid"
LEAST_SECONDS = 0.1

_UNBOUNDED = (
    "the region is unbounded. In more than two variables that is supported for a Gaussian on a polyhedron "
    "or outside an ellipsoid, for a linear exponent on a polyhedron, and for a sum of terms in one variable "
    "each on a box; add inequalities that bound it"
)
_NOT_SEPARATED = (
    "the integral diverges, or the density is not real, or it is not supported: in more than two variables "
    "it must be made of sums and products of functions of one polynomial each, such as sin(x + y*z), which "
    "are analytic on a bounded region. Singular factors are possible on a box, in one variable each; as "
    "powers of the sides of a simplex; and as functions of the quadratic form of an ellipsoid or a shell"
)


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    is_exponential, degree = problem.density.is_exponential, request.degree
    if request.is_exact or not request.is_table or (is_exponential and problem.domain.box):
        return None
    if not problem.is_one_expression:
        return None
    from holorec.measures.methods.separation.terms import WeightedTerms

    if not (terms := problem.kept(WeightedTerms)).weights:
        if problem.size == 2 or not problem.separation.is_singular:
            return None
        return Refusal(_UNBOUNDED if is_exponential else _NOT_SEPARATED)
    return Offer(
        "integrals on the line for each term",
        LEAST_SECONDS + 2e-5 * degree**2 + 2e-6 * request.length,
        lambda effort: terms.table(request, planner, effort),
        memory=request.length * (320 + request.bits // 2),
        has_all_moments=all(weight.has_all_moments for _, weight in terms.weights),
    )
