"""exp(p) on the line: in closed form up to degree 2, and else by Taylor series on short pieces."""

import math

from flint import arb, arb_poly, fmpq_mpoly

from holorec import _core
from holorec.effort import Effort
from holorec.geometry.line import LineDomain
from holorec.measures.offers import Answer, Asker, Offer, product_seconds
from holorec.measures.problem import NEAR_DEGREE, Problem, Request
from holorec.numbers.polynomials import absolute_size, total_degree, univariate
from holorec.precision import balls_of, clipped_float, working_precision
from holorec.quadrature.exponential import exponential_moments, input_bits

NAME = "quadrature"
NEEDS = "one variable"
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    domain, exponent = problem.domain, problem.density.exponent
    if not isinstance(domain, LineDomain) or not problem.density.is_weight or request.is_exact:
        return None
    order, bits, last = total_degree(exponent), request.bits, request.degree
    least = 0 if request.indices is None else int(request.indices.min())
    variation = clipped_float(absolute_size(exponent, domain.box)) if domain.box else math.inf
    starts = [(interval_seconds(order, last, bits, variation), 0)]
    if not order:
        starts = [((last - least + 10) * (1e-6 + math.log2(last + 2) * product_seconds(bits) / 4), least)]
    elif least > NEAR_DEGREE:
        # A high power adds a long series to the exponent, which is dear at many digits.
        power_seconds = 2 * bits**2 * (2e-7 + product_seconds(bits))
        starts.append((power_seconds + interval_seconds(order, last - least, bits), least))
    seconds, first = min(starts)

    def run(effort: Effort) -> _core.Balls:
        moments = _window(domain, exponent, first, last - first, bits)
        return balls_of(moments[k - first] for k in request.rows[:, 0].tolist())

    memory = (last - first) * (400 + bits)
    return Offer("integrals over the intervals", seconds * len(domain.intervals), run, memory=memory)


def interval_seconds(order: int, degree: int, bits: int, variation: float = 0) -> float:
    """Roughly the time for the moments of one interval, with an exponent of this order and size."""
    step = 5e-7 + product_seconds(bits)
    if order <= 2:
        # The closed forms cancel at degrees beyond the variation, and then series take over.
        series = degree**2 / 8 * (degree > 3 * variation)
        return (20 + 6 * degree + order * (2 * order * math.sqrt(bits) + series)) * step
    return 2e-3 + 2 * bits * (degree + 8) * product_seconds(bits) + 10 * degree**2 * step


def _window(domain: LineDomain, exponent: fmpq_mpoly, first: int, width: int, bits: int) -> list[arb]:
    """The moments from `first`, which is 0 or large, to `first + width`."""
    precision = input_bits(bits) + first.bit_length()
    totals = [arb(0)] * (width + 1)
    for interval in domain.intervals:
        lower, upper = (None if end is None else end.ball(precision) for end in interval)
        with working_precision(precision):
            if exponent.is_zero() and lower is not None and upper is not None:
                parts = [(upper**k - lower**k) / k for k in range(first + 1, first + width + 2)]
            else:
                parts = exponential_moments(
                    arb_poly(univariate(exponent, 0)), lower, upper, width, bits, first
                )
            totals = [total + part for total, part in zip(totals, parts, strict=True)]
    return totals
