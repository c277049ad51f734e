"""Moments of exp(p) on a region: a few by integration, and the rest by unrolling their recurrences."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, fmpq_mpoly

from holorec import _core
from holorec.algebra.engine import WorkLimit
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.errors import MemoryLimitError, TimeLimitError
from holorec.measures.densities.density import Density
from holorec.measures.integrator import Integrator, Scope
from holorec.measures.relations.fields import moment_relations
from holorec.numbers.polynomials import extents, total_degree
from holorec.precision import log2_size, working_precision
from holorec.recurrences.basis import complete
from holorec.recurrences.freedom import solve_constraints
from holorec.recurrences.indexing import Index, count_up_to, index_rows, indices_up_to
from holorec.recurrences.plan import Numbers, Plan, require_table
from holorec.recurrences.relation import Relation
from holorec.recurrences.tuning import tuned_preferences

# Deriving the recurrences rarely takes less, so a quicker table is integrated whole.
_QUICK_SECONDS = 0.04
# They get at least this long, and otherwise as long as integrating everything would take.
_LEAST_PATIENCE_SECONDS = 1.0
_SECONDS_TO_RELATE_A_SEED = 0.04
_SEED_GUARD_BITS = 32
_SHORTEST_TRIAL = 48
_LEAST_TUNED_DEGREE = 150


class Weight:
    """The measure exp(exponent) dx. Its balls are always true, and usually as tight as asked."""

    def __init__(self, integrator: Integrator, exponent: fmpq_mpoly) -> None:
        self._integrator, self._exponent = integrator, exponent
        self._size = integrator.domain.size
        self._plan: Plan | None = None
        self.derived: tuple[list[Relation], list[Relation]] | None = None  # the plan's relations and basis
        self._wasted_seconds = 0.0
        self._tuned_degree = _LEAST_TUNED_DEGREE // 2
        self._trial: tuple[int, float, float] | None = None  # a degree, the loss there, and its slope

    def table(self, degree: int, bits: int, stored_bits: int, effort: Effort) -> _core.Balls:
        if not self._unrolls:
            require_table(self._size, degree, 200 + 16 * self._size + bits // 4)
            return self._integrator.balls(self._exponent, index_rows(self._size, degree), bits, effort)
        require_table(
            self._size, degree, Numbers(bits=bits, stored_bits=stored_bits).entry_bytes(stored=True)
        )
        direct_seconds = self._integrator.seconds(self._exponent, degree, bits)
        if direct_seconds > _QUICK_SECONDS and self._parts:
            return self._sum_of_parts(degree, bits + 8, effort)
        plan = self._plan_for(degree, direct_seconds)
        if plan is not None:
            self._tune(plan, degree)
            working_bits = bits + self._loss(plan, degree, effort.part(0, 0))
            # Far-off branches of the boundary can make unrolling lose so much that it is the slower way.
            if self._seconds_to_unroll(plan, degree, working_bits) < direct_seconds:
                return self._unroll(plan, degree, Numbers(bits=working_bits, stored_bits=stored_bits), effort)
        return self._integrator.balls(self._exponent, index_rows(self._size, degree), bits, effort)

    def seconds(self, degree: int, bits: int) -> float:
        """Roughly those of a `table` on a bounded region. This needs no integrals."""
        if not self._unrolls:
            return self._integrator.planned_seconds(self._exponent, degree, bits)
        direct_seconds = self._integrator.seconds(self._exponent, degree, bits)
        if direct_seconds > _QUICK_SECONDS and self._parts:
            return sum(part.seconds(degree, bits) for _, part in self._parts)
        if (plan := self._plan_for(degree, direct_seconds)) is None:
            return direct_seconds
        short = min(degree, _SHORTEST_TRIAL)
        loss = self._loss_from_radii(plan, short) * degree // max(short, 1)
        return min(direct_seconds, self._seconds_to_unroll(plan, degree, bits + loss))

    def _seconds_to_unroll(self, plan: Plan, degree: int, bits: int) -> float:
        seeds = self._integrator.seconds(self._exponent, sum(plan.seeds(degree)[-1]), bits)
        return seeds + _unrolling_seconds(plan, degree, bits)

    @property
    def _unrolls(self) -> bool:
        return self._integrator.scope(self._exponent) is Scope.SEEDS

    @cached_property
    def _parts(self) -> list[tuple[int, "Weight"]]:
        """Recurrences grow quickly with the number of curves. A peak inside a hole would cancel, though."""
        parts = self._integrator.simpler_parts() if self._exponent.is_zero() else []
        return [(sign, Weight(part, self._exponent)) for sign, part in parts]

    def _sum_of_parts(self, degree: int, bits: int, effort: Effort) -> _core.Balls:
        total, count = _core.Balls(count_up_to(self._size, degree)), len(self._parts)
        for number, (sign, part) in enumerate(self._parts):
            share = effort.part(number / count, (number + 1) / count)
            total.add_multiple(part.table(degree, bits, bits, share), arb(sign), bits)
        return total

    def _tune(self, plan: Plan, degree: int) -> None:
        box = self._integrator.domain.box
        if self._size == 2 and box is not None and degree > 2 * self._tuned_degree:
            plan.preferences = tuned_preferences(plan.formulas, list(map(log2_size, extents(box))), degree)
            self._tuned_degree, self._trial = degree, None

    def exact_table(self, degree: int, effort: Effort) -> Sequence[object]:
        """For a measure whose integrator has rational moments."""
        require_table(self._size, degree, 16 if self._unrolls else 300 + 24 * self._size + degree)
        plan = self._plan_for(degree, self._integrator.exact_seconds(degree)) if self._unrolls else None
        indices = list(indices_up_to(self._size, degree)) if plan is None else plan.seeds(degree)
        values = self._integrator.rationals(self._exponent, indices)
        if plan is None:
            return values
        poll = effort.counting(count_up_to(self._size, degree))
        return plan.table(degree, dict(zip(indices, values, strict=True)), Numbers(), effort.threads, poll)

    @cached_property
    def _density(self) -> Density:
        return Density(self._exponent.context().constant(1), self._exponent)

    def plan(self, seconds: float | None = None) -> Plan:
        """Gives up after work that takes roughly `seconds`, so that the clock never decides a route."""
        if self._plan is None:
            timeout = None if seconds is None else WorkLimit(seconds)
            relations = moment_relations(self._integrator.domain.boundary, self._density, timeout)
            self.derived = relations, complete(relations, timeout=timeout)
            self._plan = Plan(self._size, *self.derived)
        return self._plan

    def _plan_for(self, degree: int, direct_seconds: float) -> Plan | None:
        """The recurrences, or None where integrating the whole table is the quicker way."""
        # Below the degree of the boundary, most moments are free.
        if direct_seconds < _QUICK_SECONDS or degree < sum(
            map(total_degree, self._integrator.domain.boundary)
        ):
            return None
        patience = max(direct_seconds, _LEAST_PATIENCE_SECONDS)
        if self._plan is None and patience < 2 * self._wasted_seconds:
            return None
        try:
            plan = self.plan(patience)
        except (TimeLimitError, MemoryLimitError):
            self._wasted_seconds = patience
            return None
        return plan if 2 * len(plan.seeds(degree)) < count_up_to(self._size, degree) else None

    def _unroll(self, plan: Plan, degree: int, numbers: Numbers, effort: Effort) -> _core.Balls:
        seeds = self._seeds(plan, degree, numbers.bits, effort.part(0, 0.4))
        poll = effort.part(0.4, 1).counting(count_up_to(self._size, degree))
        return plan.table(degree, seeds, numbers, effort.threads, poll)

    def _seeds(self, plan: Plan, degree: int, bits: int, effort: Effort) -> dict[Index, arb]:
        """Where integrals are dear, the seeds that follow from others are not integrated."""
        seeds = plan.seeds(degree)
        seconds = self._integrator.seconds(self._exponent, sum(seeds[-1]), bits)
        is_dear = 2 * sum(seeds[-1]) < degree and seconds > _SECONDS_TO_RELATE_A_SEED * len(seeds)
        dependent = solve_constraints(plan, sum(seeds[-1])) if is_dear else {}
        free = [index for index in seeds if index not in dependent]
        bits += _SEED_GUARD_BITS * bool(dependent)
        balls = self._integrator.balls(self._exponent, np.array(free), bits, effort)
        values: dict[Any, arb] = dict(zip(free, balls, strict=True))
        with working_precision(bits):
            for index, combination in dependent.items():
                values[index] = sum((values[other] * factor for other, factor in combination.items()), arb(0))
        return values

    def guessed_loss(self, degree: int) -> int:
        """Roughly the bits that unrolling loses, without a trial."""
        # Other solutions grow like the moments of exp(-|x|^order) on a half-line.
        order = total_degree(self._exponent)
        return math.ceil(degree * (2 + math.log2(degree + 1) / order)) if order else 3 * degree

    def _loss(self, plan: Plan, degree: int, effort: Effort) -> int:
        """For the density 1 the loss is linear in the degree, so a short run shows it."""
        trial_degree = max(degree // 12, _SHORTEST_TRIAL)
        if not self._exponent.is_zero():
            # Far-off or nearly degenerate curves lose much more than usual, and radii show that.
            is_bounded_plane = self._size == 2 and self._integrator.domain.box is not None
            return max(
                self.guessed_loss(degree), self._loss_from_radii(plan, degree) if is_bounded_plane else 0
            )
        if degree < 3 * trial_degree:
            return self._loss_from_radii(plan, degree)
        if self._trial is None or 2 * self._trial[0] < trial_degree:
            self._trial = self._measure_loss(plan, trial_degree, effort)
        reached, loss, slope = self._trial
        return math.ceil(loss + 1.04 * slope * max(degree - reached, 0) + degree / 32) + 24

    def _loss_from_radii(self, plan: Plan, degree: int) -> int:
        """Radii grow whatever the midpoints are, so this needs no integrals. It only guesses the moments."""
        box = self._integrator.domain.box
        assert box is not None
        growth = np.array(list(map(log2_size, extents(box))))
        seeds = {index: arb(0, (1, round(index @ growth))) for index in plan.seeds(degree)}
        radii = plan.table(degree, seeds, Numbers(bits=16, stored_bits=16)).exponents()[1]
        return math.ceil(max(radii - index_rows(self._size, degree) @ growth) + degree / 2) + 8

    def _measure_loss(self, plan: Plan, degree: int, effort: Effort) -> tuple[int, float, float]:
        layers = np.arange(degree // 3, degree + 1)
        starts = [count_up_to(self._size, layer - 1) for layer in layers.tolist()]
        for bits in (96 + 2 * degree, 128 + 8 * degree, 256 + 32 * degree, 512 + 128 * degree):
            midpoints, radii = self._unroll(
                plan, degree, Numbers(bits=bits, stored_bits=bits), effort
            ).exponents()
            is_nonzero = midpoints > radii + 1
            # No symmetry empties a layer of even degree, so nothing was left of it.
            if not np.logical_or.reduceat(is_nonzero, starts)[layers % 2 == 0].all():
                loss = self._loss_from_radii(plan, degree)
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


def _unrolling_seconds(plan: Plan, degree: int, bits: int) -> float:
    # On average an entry keeps a third of the bits.
    terms = max(
        formula.cost(degree) for formula in [choice.formula for choice in plan.preferences] or plan.formulas
    )
    return count_up_to(plan.size, degree) * terms * (1.5e-8 + 1e-9 * bits / 192)
