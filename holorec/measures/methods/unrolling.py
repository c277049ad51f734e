"""A table from a few seeds, by unrolling the recurrences of the moments."""

import math
from functools import partial
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from holorec.effort import Effort
from holorec.measures.densities.density import Density
from holorec.measures.methods.parts import falls_apart
from holorec.measures.offers import Answer, Asker, Choice, Offer, Refusal, pending
from holorec.measures.problem import NOT_FOR_SEEDS, Problem, Request
from holorec.measures.relations.derivation import Derivation
from holorec.numbers.polynomials import extents, total_degree
from holorec.precision import log2_size, working_precision
from holorec.recurrences.freedom import solve_constraints
from holorec.recurrences.indexing import Index, count_up_to, index_rows, rank_of
from holorec.recurrences.plan import Numbers, Plan
from holorec.recurrences.tuning import tuned_preferences

NAME = "recurrences"
NEEDS = "one variable, or P exp(p) on a bounded plane region"
LEAST_SECONDS = 0.001

_SECONDS_TO_RELATE_A_SEED = 0.04
_SEED_GUARD_BITS = 32
_SHORT_DEGREE = 32  # up to which an estimate may follow the radii
_SHORTEST_TRIAL = 48
_LEAST_TUNED_DEGREE = 150


def offer(problem: Problem, request: Request, planner: Asker) -> Answer:
    domain, density = problem.domain, problem.density
    if domain.kind == "line":
        applies = density.is_weight or not (density.is_exponential or request.is_exact)
    else:
        applies = domain.kind == "plane" and density.is_weight and bool(domain.box)
    if not applies or not request.is_table or falls_apart(problem):
        return None
    derivation, degree = problem.kept(Derivation), request.degree
    if derivation.obstacle is not None:
        return Refusal(derivation.obstacle)
    # Below the degree of the boundary, most moments are free.
    seed_degree, loss = sum(map(total_degree, domain.boundary)), _guessed_loss(density, degree)
    terms: float = min(math.prod(map(len, domain.boundary)), count_up_to(problem.size, seed_degree))
    if (plan := derivation.plan) is not None:
        seed_degree = max(map(sum, plan.seeds(min(degree, 4 * _SHORT_DEGREE))), default=0)
        terms = _terms(plan, degree)
        loss = 0 if request.is_exact else problem.kept(_Unrolling).estimated_loss(degree)
    bits = request.bits and request.bits + loss
    needed = Request(problem.size, min(seed_degree, degree), bits, without=NOT_FOR_SEEDS)
    if not (seeds := planner.choose(problem, needed)):
        return seeds.refusal
    seconds = LEAST_SECONDS + _unrolling_seconds(request, terms, bits)
    if plan is None:
        least = 0.002 + 2e-4 * terms if problem.size > 1 else 0.012 * (not density.is_exponential)
        seconds += max(least, 2 * derivation.wasted_seconds)
        # The seeds may differ once the recurrences are known, so nothing is prepared for these.
        return pending("the recurrences", seconds + seeds.seconds, derivation.attempt)
    numbers = Numbers(bits=bits, stored_bits=request.stored_bits or request.bits)
    run = partial(problem.kept(_Unrolling).table, request, planner)
    return Offer("unrolling from seeds", seconds, run, [seeds], request.length * numbers.entry_bytes(True))


def _terms(plan: Plan, degree: int) -> float:
    return max(each.cost(degree) for each in [choice.formula for choice in plan.preferences] or plan.formulas)


def _unrolling_seconds(request: Request, terms: float, bits: int) -> float:
    # On average a ball keeps a third of the bits. Rationals grow with the degree.
    return request.length * terms * (1.5e-8 + 1e-9 * bits / 192 if bits else 8e-8 + 5e-10 * request.degree)


def _guessed_loss(density: Density, degree: int) -> int:
    """Roughly the bits that unrolling loses, without the recurrences."""
    # Other solutions grow like the moments of exp(-|x|^order) on a half-line.
    order = total_degree(density.exponent)
    return math.ceil(degree * (2 + math.log2(degree + 1) / order)) if order else degree * density.is_one


class _Unrolling:
    """For a problem whose recurrences have been derived."""

    def __init__(self, problem: Problem) -> None:
        plan = problem.kept(Derivation).plan
        assert plan is not None
        self._problem, self._plan, self._size, self._box = problem, plan, problem.size, problem.domain.box
        self._log_extents = list(map(log2_size, extents(self._box or ())))
        self._tuned_degree = _LEAST_TUNED_DEGREE // 2
        self._trial: tuple[int, float, float] | None = None  # a degree, the loss there, and its slope
        self._radius_losses: dict[int, int] = {}

    def table(self, request: Request, planner: Asker, effort: Effort) -> Any:
        degree, plan = request.degree, self._plan
        if request.is_exact:
            return self._unroll(degree, Numbers(), planner, effort)
        if self._size == 2 and self._box is not None and degree > 2 * self._tuned_degree:
            plan.preferences = tuned_preferences(plan.formulas, self._log_extents, degree)
            self._tuned_degree, self._trial, self._radius_losses = degree, None, {}
        bits = request.bits + self._loss(degree, planner, effort.part(0, 0))
        # Far-off branches of the boundary can make unrolling lose so much that it is the slower way.
        seconds = self._seed_choice(plan.seeds(degree), bits, planner).seconds
        if seconds + _unrolling_seconds(request, _terms(plan, degree), bits) > effort.patience:
            return Refusal(f"it would lose {bits - request.bits:,} bits")
        numbers = Numbers(bits=bits, stored_bits=request.stored_bits or request.bits + 16)
        return self._unroll(degree, numbers, planner, effort)

    def _unroll(self, degree: int, numbers: Numbers, planner: Asker, effort: Effort) -> Any:
        seeds = self._seeds(degree, numbers.bits, planner, effort.part(0, 0.4))
        poll = effort.part(0.4, 1).counting(count_up_to(self._size, degree))
        return self._plan.table(degree, seeds, numbers, effort.threads, poll)

    def _seed_choice(self, seeds: list[Index], bits: int, planner: Asker) -> Choice:
        request = Request.at(seeds or [(0,) * self._size], bits, without=NOT_FOR_SEEDS)
        return planner.choose(self._problem, request)

    def _seeds(self, degree: int, bits: int, planner: Asker, effort: Effort) -> dict[Index, Any]:
        """Where integrals are dear, the seeds that follow from others are not integrated."""
        if not (seeds := self._plan.seeds(degree)):
            return {}
        may_relate = bits and self._size > 1 and 2 * sum(seeds[-1]) < degree
        each = self._seed_choice(seeds, bits, planner).seconds / len(seeds) if may_relate else 0
        dependent = solve_constraints(self._plan, sum(seeds[-1])) if each > _SECONDS_TO_RELATE_A_SEED else {}
        free = [index for index in seeds if index not in dependent]
        bits += _SEED_GUARD_BITS * bool(dependent)
        found = planner.solve(self._problem, Request.at(free, bits, without=NOT_FOR_SEEDS), effort)
        values: dict[Any, Any] = dict(zip(free, found, strict=True))
        for index, combination in dependent.items():
            with working_precision(bits):
                values[index] = sum((values[other] * factor for other, factor in combination.items()), arb(0))
        return values

    def estimated_loss(self, degree: int) -> int:
        """This needs no integrals. Far-off or nearly degenerate curves lose much more than usual."""
        density, short = self._problem.density, min(degree, _SHORT_DEGREE)
        if self._box is None or not density.is_exponential or (self._size == 1 and not density.is_one):
            return _guessed_loss(density, degree)
        return max(_guessed_loss(density, degree), self._loss_from_radii(short) * degree // max(short, 1))

    def _loss(self, degree: int, planner: Asker, effort: Effort) -> int:
        """For the density 1 the loss is linear in the degree, so a short run shows it."""
        density, trial_degree = self._problem.density, max(degree // 12, _SHORTEST_TRIAL)
        if not density.is_exponential:
            sizes = self._problem.piecewise.quadrature.guessed_sizes(degree)
            return math.ceil(1.02 * self._excess_of_radii(degree, sizes)) + 24
        if not density.is_one:
            from_radii = self._loss_from_radii(degree) if self._size == 2 else 0
            return max(_guessed_loss(density, degree), from_radii)
        if degree < 3 * trial_degree:
            return self._loss_from_radii(degree)
        if self._trial is None or 2 * self._trial[0] < trial_degree:
            self._trial = self._measure_loss(trial_degree, planner, effort)
        reached, loss, slope = self._trial
        return math.ceil(loss + 1.04 * slope * max(degree - reached, 0) + degree / 32) + 24

    def _excess_of_radii(self, degree: int, sizes: NDArray[np.float64]) -> float:
        """Over guesses at log2 of the moments. Radii grow whatever the midpoints are."""
        seeds = {index: arb(0, (1, round(sizes[rank_of(index)]))) for index in self._plan.seeds(degree)}
        radii = self._plan.table(degree, seeds, Numbers(bits=16, stored_bits=16)).exponents()[1]
        return float(np.max(radii - sizes, initial=0))

    def _loss_from_radii(self, degree: int) -> int:
        if degree not in self._radius_losses:
            sizes = index_rows(self._size, degree) @ np.array(self._log_extents)
            self._radius_losses[degree] = math.ceil(self._excess_of_radii(degree, sizes) + degree / 2) + 8
        return self._radius_losses[degree]

    def _measure_loss(self, degree: int, planner: Asker, effort: Effort) -> tuple[int, float, float]:
        layers = np.arange(degree // 3, degree + 1)
        starts = [count_up_to(self._size, layer - 1) for layer in layers.tolist()]
        for bits in (96 + 2 * degree, 128 + 8 * degree, 256 + 32 * degree, 512 + 128 * degree):
            numbers = Numbers(bits=bits, stored_bits=bits)
            midpoints, radii = self._unroll(degree, numbers, planner, effort).exponents()
            is_nonzero = midpoints > radii + 1
            # No symmetry empties a layer of even degree, so nothing was left of it.
            if not np.logical_or.reduceat(is_nonzero, starts)[layers % 2 == 0].all():
                loss = self._loss_from_radii(degree)
                return degree, loss, loss / degree
            accuracy = np.full(len(radii), float(bits))
            accuracy[is_nonzero] = np.minimum(midpoints[is_nonzero] - radii[is_nonzero], bits)
            worst = np.minimum.reduceat(accuracy, starts)
            if worst.min() > 16:
                break
        # Layers that a symmetry empties say nothing.
        measured = worst < bits
        if measured.sum() < 2:
            return degree, 0, 0
        slope = max(np.polyfit(layers[measured], -worst[measured], 1)[0], 0)
        return degree, bits - worst.min(), slope
