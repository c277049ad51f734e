"""Any density on the line, by quadrature between its breaks and its singular points."""

from holorec import _core
from holorec.effort import Effort
from holorec.measures.offers import Answer, Asker, Offer, product_seconds
from holorec.measures.problem import Problem, Request
from holorec.precision import balls_of

NAME = "quadrature"
NEEDS = "one variable"
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    if problem.size > 1 or problem.density.is_exponential or request.is_exact:
        return None
    from holorec.quadrature.line.pieces import has_special_function

    quadrature, bits = problem.piecewise.quadrature, request.bits
    first = 0 if request.indices is None else int(request.indices.min())
    count = request.degree - first + 1

    def run(effort: Effort) -> _core.Balls:
        moments = quadrature.moments(first, count, bits, effort)
        return moments if request.is_table else balls_of(moments[k - first] for (k,) in request.rows.tolist())

    # The cost is about that of evaluating the density, plus one product for each moment.
    evaluation = 60 + bits / 4 * any(has_special_function(case.expression) for case in problem.piecewise.used)
    seconds = (evaluation + count) * bits * (6e-7 + 2 * product_seconds(bits))
    return Offer("rules on pieces of the line", seconds, run, memory=count * (320 + bits // 2))
