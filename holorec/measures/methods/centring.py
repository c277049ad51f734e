"""A solid is moved to the origin, about which the series of exp(p) cancels far less."""

from holorec import _core
from holorec.effort import Effort
from holorec.measures.densities.density import Density
from holorec.measures.offers import Answer, Asker, Offer
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import Point, recentred
from holorec.precision import balls_of, working_precision
from holorec.recurrences.transform import shifted

NAME = None
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    density = problem.density
    if problem.domain.kind != "solid" or not request.is_table or not density.is_weight or density.is_one:
        return None
    if (found := problem.kept(_centred)) is None:
        return None
    centre, moved = found
    if not (central := planner.choose(moved, request.guarded(8))):
        return central.refusal

    def run(effort: Effort) -> _core.Balls:
        moments = list(central.run(effort))
        with working_precision(request.bits + 8):
            return balls_of(shifted(moments, request.degree, [-x for x in centre]))

    return Offer("the solid about its middle", 5e-6 * request.length, run, [central])


def _centred(problem: Problem) -> tuple[Point, Problem] | None:
    from holorec.geometry.solids.domain import MovedSolid, Solid, middle

    assert isinstance(problem.domain, Solid)
    if not any(centre := tuple(middle(*side) for side in problem.domain.box or ())):
        return None
    exponent = recentred(problem.density.exponent, centre, [1] * len(centre))
    return centre, Problem(MovedSolid(problem.domain, centre), Density.exp(exponent))
