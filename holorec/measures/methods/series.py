"""The moments of a density from those of the density 1, by Horner's rule for its approximation."""

from holorec import _core
from holorec.effort import Effort
from holorec.measures.densities.taylor import Taylor
from holorec.measures.horner import Chain
from holorec.measures.offers import Answer, Asker, Offer, Refusal, pending, total_of
from holorec.measures.problem import Problem, Request
from holorec.recurrences.indexing import count_up_to

NAME = "series"
NEEDS = "a bounded region, and exp(p) or in several variables an analytic density"
LEAST_SECONDS = 5e-4

_VARIES_TOO_MUCH = (
    "this exponent varies too much over the region for its Taylor series to fit in memory. No series is "
    "needed for a Gaussian or a linear exponent on a polytope, for a quadratic exponent on an ellipsoid, or "
    "for a sum of terms in one variable each on a box"
)
_TOO_LONG = "the series of this density is too long; ask for fewer digits or moments"


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    density, box = problem.density, problem.domain.box
    if request.is_exact or not request.is_table or box is None:
        return None
    if density.is_exponential:
        if density.is_one or not density.is_weight:
            return None
        if not problem.knows(_taylor):
            length = count_up_to(problem.size, request.degree + 8)
            seconds = LEAST_SECONDS + 6e-5 * min(16 + 4**problem.size, 1024) + 4e-7 * length
            return pending("the Taylor series of exp", seconds, lambda patience: problem.kept(_taylor))
        chains = [Chain(density.factor, [problem.kept(_taylor)], box, request.bits)]
    elif problem.is_one_expression and not problem.separation.is_singular and problem.separation.terms:
        chains = []
        for term in problem.separation.terms:
            factors = [problem.separation.approximation(each, request.signed_bits) for each in term.factors]
            chains.append(Chain(term.polynomial, factors, box, request.signed_bits, term.constant))
    else:
        return None
    if not all(chain.is_usable for chain in chains):
        return Refusal(_VARIES_TOO_MUCH if density.is_exponential else _TOO_LONG)
    top = request.degree + max(chain.extra_degree for chain in chains)
    bits = max(chain.guessed_bits for chain in chains)
    if not (plain := planner.choose(problem.plain, Request(problem.size, top, bits))):
        is_mostly_series = density.is_exponential and top > 2 * request.degree
        return Refusal(_VARIES_TOO_MUCH) if is_mostly_series else plain.refusal

    def run(effort: Effort) -> _core.Balls:
        needed = Request(problem.size, top, max(chain.working_bits for chain in chains))
        source = plain if needed == plain.request else planner.plan(problem.plain, needed)
        moments = source.run(effort.part(0, 0.3))
        shares = zip(chains, effort.part(0.3, 1).shares(len(chains)), strict=True)
        return total_of((chain.apply(moments, request.degree, share) for chain, share in shares), needed.bits)

    what = f"Horner's rule in {int(sum(sum(chain.orders) for chain in chains))} steps"
    seconds = LEAST_SECONDS + sum(chain.seconds(request.degree) for chain in chains)
    return Offer(what, seconds, run, [plain], plain.request.length * (220 + bits // 2))


def _taylor(problem: Problem) -> Taylor:
    assert problem.domain.box is not None
    return Taylor(problem.density.exponent, problem.domain.box)
