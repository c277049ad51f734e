"""exp(p) on a bounded plane region, by Gauss-Legendre quadrature of its vertical slices."""

from holorec.geometry.plane import PlaneDomain
from holorec.measures.certify.symmetry import symmetries
from holorec.measures.methods.line import interval_seconds
from holorec.measures.offers import Answer, Asker, Offer, product_seconds
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import total_degree
from holorec.quadrature.plane import PlaneQuadrature

NAME = "quadrature"
NEEDS = "two variables"
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    domain, exponent = problem.domain, problem.density.exponent
    if request.is_exact or not (isinstance(domain, PlaneDomain) and problem.density.is_weight and domain.box):
        return None
    degree, bits = request.degree, request.bits
    # Curves of high degree have many singular points nearby, and so need many segments.
    curve_degree = min(max(map(total_degree, domain.boundary)), 20)
    nodes = (bits + degree) * (0.6 + 0.3 * curve_degree + 0.1 * len(domain.strips))
    # Computing the rule and the heights of the arcs takes hundreds of products for each node.
    products = 600 * (bits + degree) + nodes * (request.length + 12 * degree + 200)
    slices = 0 if exponent.is_zero() else interval_seconds(int(exponent.degrees()[1]), degree, bits)
    return Offer(
        "Gauss-Legendre rules along the arcs",
        products * product_seconds(bits + 64) + 2 * nodes * slices,
        lambda effort: problem.kept(_quadrature).moments(exponent, request.rows, bits, effort.report),
        memory=request.length * (100 + bits // 8),
    )


def _quadrature(problem: Problem) -> PlaneQuadrature:
    """The density 1 shares the symmetries of the region."""
    assert isinstance(problem.domain, PlaneDomain)
    found = symmetries(problem) if problem.density.is_one else []
    flips = {each.signs for each in found if each.axes == (0, 1)}
    return PlaneQuadrature(problem.domain, ((-1, 1) in flips, (1, -1) in flips))
