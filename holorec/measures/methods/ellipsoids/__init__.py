"""The density 1 and exp(quadratic) on an ellipsoid or outside it, in any number of variables."""

from holorec.measures.lattice import Lattice
from holorec.measures.offers import Answer, Asker, Offer, product_seconds
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import total_degree

NAME = "shape"
NEEDS = "a polyhedron or an ellipsoid"
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    density, size = problem.density, problem.size
    if problem.domain.kind != "ellipsoid" or not density.is_weight or request.is_exact:
        return None
    if total_degree(density.exponent) > 2:
        return None
    from holorec.measures.methods.ellipsoids.integrals import EllipsoidIntegrals

    integrals, bits = problem.kept(EllipsoidIntegrals), request.bits + 3 * request.degree
    if density.is_one and integrals.is_upright and 20 * request.length < request.length_below:
        seconds = 2e-5 * size * request.length
        return Offer("Dirichlet's integral", seconds, lambda effort: integrals.upright_moments(request))
    sweep = request.length_below * (size + 2) * product_seconds(bits)
    return Offer(
        "the recurrences of an ellipsoid" if density.is_one else "an inverse Laplace transform",
        3e-4
        + (1.5 * sweep if density.is_one else 1.3 * bits * (4e-5 + 4 * sweep + 200 * product_seconds(bits))),
        lambda effort: integrals.balls(Lattice(request.rows), request.bits, effort),
        heavy_points=integrals.heavy_points,
    )
