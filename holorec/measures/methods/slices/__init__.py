"""exp(p) on any bounded solid, by the differential equations of its plane slices."""

from holorec.measures.offers import Answer, Asker, Offer, Refusal, product_seconds
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import total_degree
from holorec.recurrences.indexing import count_up_to

NAME = "slices"
NEEDS = "P exp(p) on a solid that is no polytope or ellipsoid"
LEAST_SECONDS = 0.1


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    domain, density, degree = problem.domain, problem.density, request.degree
    if domain.kind != "solid" or not density.is_weight or request.is_exact:
        return None
    if domain.box is None:
        return Refusal(
            "the region is unbounded: either the integral diverges, or it is not supported, since in three "
            "variables only Gaussians on polyhedra may be unbounded; add inequalities that bound it"
        )
    from holorec.measures.methods.slices.slicing import LOW_DEGREE, Slicings, degrees_across

    slicings = problem.kept(Slicings)
    loss, lacks_layers = slicings.forecasts.get(degree, (2 * degree, False))
    bits = request.bits + loss
    size = sum(map(total_degree, domain.boundary))
    slabs = 600 * size**2 * (1 + min(degrees_across(density.exponent))) ** 2.5 * bits * product_seconds(bits)
    seconds = LEAST_SECONDS + slabs + count_up_to(2, degree) * (1e-4 + 2 * degree * product_seconds(bits))
    seconds += lacks_layers * 2.5 * (degree / 40) ** 5
    # At a high degree, such as the series of exp needs, the layers may lose very many bits, or not exist.
    is_known = degree in slicings.forecasts or (degree <= LOW_DEGREE and not density.is_one)
    return Offer(
        "the equations of the slices",
        seconds,
        lambda effort: slicings.balls(request.rows, request.bits, planner, effort),
        memory=count_up_to(3, degree) * (200 + bits // 4),
        prepare=None if is_known else lambda patience: slicings.forecast(degree, planner, patience),
    )
