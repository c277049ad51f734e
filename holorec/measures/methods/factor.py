"""A polynomial or constant factor of the density only combines the moments of exp(p)."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq

from holorec.effort import Effort
from holorec.measures.horner import times_polynomial
from holorec.measures.offers import Answer, Asker, Offer
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import absolute_size, range_on, terms_of, total_degree
from holorec.precision import balls_of, clipped_float, exponential, log2_size, working_precision
from holorec.quadrature.exponential import check_logarithm
from holorec.recurrences.indexing import Index, ranks_of

NAME = None
LEAST_SECONDS = 0


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    density = problem.density
    if not density.is_exponential or density.is_weight:
        return None
    factor, level = density.factor, density.exponent - problem.weight.density.exponent
    if request.is_exact and (density.constants or not level.is_zero()):
        return None
    terms, needed = terms_of(factor), request
    if not factor.is_constant():
        needed = request.guarded(_lost_bits(problem, request.degree))
        needed = needed._replace(degree=request.degree + total_degree(factor))
        if request.indices is not None:
            shifted = request.indices[:, None] + np.array([power for power, _ in terms])
            needed = needed._replace(indices=shifted.reshape(-1, problem.size))
    if not (weight := planner.choose(problem.weight, needed)):
        return weight.refusal

    def run(effort: Effort) -> Any:
        moments, bits = weight.run(effort), needed.bits + 8
        if request.is_table and not request.is_exact and not factor.is_constant():
            moments = times_polynomial(moments, factor, request.degree, bits, effort)
        elif request.is_exact or not factor.is_constant():
            moments = _combined(moments, terms, request, bits)
        if request.is_exact:
            return moments
        check_logarithm(clipped_float(level.leading_coefficient()))
        with working_precision(bits):
            scale = exponential(level.leading_coefficient(), bits) * density.constant(bits)
            moments.scale(scale * (terms[0][1] if factor.is_constant() else 1), needed.stored_bits or bits)
        return moments

    memory = 0 if factor.is_constant() else needed.length * (220 + needed.bits // 2)
    return Offer("the factor of the density", 3e-8 * request.length * len(terms), run, [weight], memory)


def _lost_bits(problem: Problem, degree: int) -> int:
    """Roughly. The terms cancel where the factor is small, and all over a region far from the origin."""
    factor, box = problem.density.factor, problem.domain.box
    # Each further bit lengthens the series of an exponential, but costs the density 1 next to nothing.
    lost = 32.0
    if not problem.weight.density.is_one:
        lost = min(4 + total_degree(factor) * math.log2(degree + 2) * (len(factor) > 1), lost)
    if box is not None and not all(lower <= 0 <= upper for lower, upper in box):
        lost += max(log2_size(absolute_size(factor, box) / max(map(abs, range_on(factor, box)))), 0)
    return math.ceil(lost)


def _combined(moments: Sequence[Any], terms: list[tuple[Index, fmpq]], request: Request, bits: int) -> Any:
    """`moments` are a table, or else they come term by term for one index after another."""
    if request.is_table:
        places = np.column_stack([ranks_of(request.rows + power) for power, _ in terms])
    else:
        places = np.arange(len(moments)).reshape(-1, len(terms))
    with working_precision(bits):
        sums = [sum(moments[k] * c for k, (_, c) in zip(row, terms, strict=True)) for row in places.tolist()]
    return sums if request.is_exact else balls_of(sums)
