"""Exact moments on intervals with rational ends."""

import math
from typing import Any, cast

from flint import fmpq, fmpq_mpoly

from holorec.effort import Effort
from holorec.geometry.line import LineDomain
from holorec.measures.offers import Answer, Asker, Offer
from holorec.measures.problem import Problem, Request
from holorec.quadrature import rational
from holorec.resources import require_memory, require_time

NAME = "shape"
NEEDS = "exact moments on the line"
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    domain, density, degree = problem.domain, problem.density, request.degree
    if not request.is_exact or not isinstance(domain, LineDomain):
        return None
    if density.is_weight:
        parts = [(ends, density.factor) for ends in domain.intervals]
    elif density.is_exponential or any(case.polynomial is None for case in problem.piecewise.used):
        return None
    else:
        parts = [((left, right), cast(Any, part).value) for left, right, part in problem.piecewise.stretches]
    if not all(rational.has_rational_moments(ends, density.exponent) for ends, _ in parts):
        return None

    def run(effort: Effort) -> list[fmpq]:
        if not request.is_table:
            _check_size([end.lower for ends, _ in parts for end in ends if end], density.exponent, request)
        powers = request.rows[:, 0].tolist()
        moments = [
            rational.interval_moments(ends, factor, density.exponent, powers) for ends, factor in parts
        ]
        return [sum(column) for column in zip(*moments, strict=True)]

    seconds = 4e-5 * (request.length if density.exponent.is_zero() else degree + 1) * len(parts)
    return Offer(
        "antiderivatives", seconds, run, memory=request.length * (16 + degree / 4) * request.is_table
    )


def _check_size(ends: list[fmpq], exponent: fmpq_mpoly, request: Request) -> None:
    power = request.degree
    bits = power * sum(math.log2(max(abs(int(end.p)), int(end.q))) for end in ends)
    bits += 0 if exponent.is_zero() else power**2 * math.log2(power + 2)
    advice = "ask for digits= in place of an exact value"
    require_memory(2 * bits, "this exact moment", advice)
    require_time(5e-6 * bits * request.length, "this exact moment", advice)
