"""One moment of a plane region by binary splitting on the recurrences of the density 1.

The moment comes out as a combination of the free ones. Its coefficients and the free moments each get the
precision that their own errors call for. Where another solution of the recurrences outgrows the moments,
the combination cancels by a number of bits that is linear in the index, and this method gives up.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpq_mpoly

from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.measures.certify.symmetry import Symmetry, symmetries
from holorec.measures.densities.density import Density
from holorec.measures.densities.taylor import Taylor
from holorec.measures.methods.splitting.window import reduced_window
from holorec.measures.offers import Asker, product_seconds
from holorec.measures.problem import NOT_FOR_SEEDS, Problem, Request
from holorec.measures.relations.derivation import Derivation
from holorec.numbers.polynomials import absolute_size, extents, terms_of, total_degree
from holorec.precision import exponential, log2_size, working_precision
from holorec.recurrences.far.columns import SeedColumns
from holorec.recurrences.far.products import BallArithmetic, ExactArithmetic, StepArithmetic
from holorec.recurrences.far.routes import Route, find_route
from holorec.recurrences.far.single import Walk
from holorec.recurrences.freedom import Freedom
from holorec.recurrences.indexing import Index, added, count_up_to
from holorec.recurrences.plan import Plan

_GUARD_BITS = 48
# What a window loses with each degree is far less.
_WINDOW_BITS_PER_DEGREE = 24
_SECONDS_PER_WINDOW_ENTRY = 1.5e-5


class Splitting:
    def __init__(self, plain: Problem) -> None:
        self._plain, self._derivation, self._box = plain, plain.kept(Derivation), plain.domain.box or ()

    @property
    def _plan(self) -> Plan:
        plan = self._derivation.attempt(math.inf)
        assert plan is not None
        return plan

    def _seeds(self, free: list[Index], bits: int, planner: Asker, effort: Effort) -> list[Any]:
        request = Request.at(free, bits, without=NOT_FOR_SEEDS)
        return list(planner.solve(self._plain, request, effort.part(0, 0)))

    def rational(self, factor: fmpq_mpoly, index: Index, planner: Asker, effort: Effort) -> fmpq | None:
        """For a region with rational moments. None if no path leads to the index."""
        weights = self._reduced(index, dict(terms_of(factor)))
        if not weights:
            return fmpq(0)
        if (route := find_route(self._plan, list(weights))) is None:
            return None
        free, first_rows, scale = self._start(route)
        seeds = self._seeds(free, 0, planner, effort)
        column = [[_dot(row, seeds) / scale] for row in first_rows]
        moments = route.follow(column, ExactArithmetic(effort.counting(route.length + 1)))
        return _dot(list(weights.values()), [moment for (moment,) in moments])

    def ball(
        self, density: Density, index: Index, bits: int, seconds: float, planner: Asker, effort: Effort
    ) -> arb | None:
        """A ball with `bits` of accuracy, or None if that seems to take longer than `seconds`."""
        taylor = None if density.exponent.is_constant() else Taylor(density.exponent, self._box)
        if taylor is not None:
            if (reach := taylor.order(bits + 8) * total_degree(density.exponent)) == math.inf:
                return None
            seconds -= _SECONDS_PER_WINDOW_ENTRY * count_up_to(len(index), int(reach))
        if seconds < 0 or (plan := self._derivation.attempt(seconds)) is None:
            return None
        windows, level = self._windows(density, index, taylor, bits + 8)
        points = sorted({point for window in windows for point in window})
        if not points or (route := find_route(plan, points)) is None:
            return None
        weights = [[window.get(point, 0) for point in points] for window in windows]
        ball = self._refined(route, weights, sum(index), bits, seconds, planner, effort)
        with working_precision(bits + _GUARD_BITS):
            return None if ball is None else ball * exponential(level, bits + _GUARD_BITS)

    def _windows(
        self, density: Density, index: Index, taylor: Taylor | None, bits: int
    ) -> tuple[list[dict[Index, Any]], fmpq]:
        """The moment over exp(level) lies within the second combination, if any, of the first."""
        if taylor is None:
            return [self._reduced(index, dict(terms_of(density.factor)))], density.exponent(*[0] * len(index))
        box, series, approximant = self._box, density.factor, taylor.approximant(bits)
        for k in range(approximant.order, 0, -1):
            series = density.factor + series * taylor.variable / k
        lost = math.ceil(approximant.lost_bits) + _WINDOW_BITS_PER_DEGREE * total_degree(series)
        with working_precision(bits + lost + 4):
            window = self._reduced(index, {power: arb(value) for power, value in terms_of(series)})
            # The integral of |x^a| is at most an even moment, times an extent for each odd entry.
            odd = tuple(entry % 2 for entry in index)
            bound = absolute_size(density.factor, box) * math.prod(map(pow, extents(box), odd))
            return [window, {added(index, odd, -1): approximant.error * bound}], taylor.level

    def _reduced(self, index: Index, weights: dict[Index, Any]) -> dict[Index, Any]:
        """Without the moments that a symmetry cancels, whose states are often apart from the others."""
        offsets = list(weights)
        kept = self._not_cancelled([added(index, offset) for offset in offsets])
        return reduced_window(self._plan, index, {offsets[k]: weights[offsets[k]] for k in kept})

    def _not_cancelled(self, indices: Sequence[Index]) -> list[int]:
        cancelled = [symmetry.cancels(np.array(indices)) for symmetry in self._symmetries]
        return np.flatnonzero(~np.any([np.zeros(len(indices), bool), *cancelled], axis=0)).tolist()

    @cached_property
    def _symmetries(self) -> list[Symmetry]:
        return symmetries(self._plain)

    @cached_property
    def _freedom(self) -> Freedom:
        return Freedom(self._plan)

    def _start(self, route: Route) -> tuple[list[Index], list[list[fmpq]], int]:
        """The free moments, and the start of the route in terms of them, over a scale."""
        plan = self._plan
        seeds = plan.seeds(route.degree)
        dependent = self._freedom.dependent(seeds)
        free = [seed for seed in seeds if seed not in dependent]
        columns = SeedColumns({seed: dependent[seed] for seed in seeds if seed in dependent}, None, free)
        kept = self._not_cancelled(free)
        rows = {seed: [row[k + 1] for k in kept] for seed, row in columns.rows.items()}
        return [free[k] for k in kept], route.first_rows(plan, rows), columns.scale

    def _refined(
        self,
        route: Route,
        weights: list[list[Any]],
        degree: int,
        bits: int,
        seconds: float,
        planner: Asker,
        effort: Effort,
    ) -> arb | None:
        product_bits, seed_bits = bits + 2 * _GUARD_BITS + 12 * degree.bit_length(), bits + 2 * _GUARD_BITS
        is_free = bool(planner.choose(self._plain, Request(self._plain.size, 0, 0)))  # the seeds are rational
        if self._seconds(route, is_free, product_bits, seed_bits) > seconds:
            return None
        free, first_rows, scale = self._start(route)
        rows, seeds = None, None
        while True:
            seconds -= self._seconds(route, is_free, 0 if rows else product_bits, 0 if seeds else seed_bits)
            if seconds < 0:
                return None
            seeds = seeds or self._seeds(free, seed_bits, planner, effort)
            with working_precision(max(product_bits, seed_bits)):
                arithmetic = BallArithmetic(effort.counting(route.length + 1))
                rows = rows or _combined(route, first_rows, weights, arithmetic, product_bits)
                ball = _dot(rows[0], seeds)
                errors = (
                    _dot([c.rad() for c in rows[0]], map(abs, seeds)),
                    _dot(map(abs, rows[0]), [s.rad() for s in seeds]),
                )
                if ball.rel_accuracy_bits() >= bits:
                    return (ball + sum(arb(0, _dot(row, seeds).abs_upper()) for row in rows[1:])) / scale
            if ball.contains(0):
                # The loss is unknown, and is likely to be linear in the degree.
                loss = degree // 2
                if self._seconds(route, is_free, product_bits + loss, seed_bits + loss) > seconds:
                    return None
                goal = log2_size(ball.rad()) - max(product_bits, seed_bits)
            else:
                goal = log2_size(ball.mid()) - bits - 8
            if (missing := log2_size(errors[0]) - goal) > 0:
                rows, product_bits = None, product_bits + math.ceil(missing) + _GUARD_BITS
            if (missing := log2_size(errors[1]) - goal) > 0:
                seeds, seed_bits = None, seed_bits + math.ceil(missing) + _GUARD_BITS
            if rows and seeds:
                return None

    def _seconds(self, route: Route, is_free: bool, product_bits: int, seed_bits: int) -> float:
        products = sum(
            leg.run.leaf_seconds(product_seconds(product_bits)) for leg in route.legs if product_bits
        )
        return products + 1e-3 + (0 if is_free else 0.15 * (seed_bits / 1300) ** 2.6)


def on_half_line(problem: Problem, power: int, planner: Asker) -> fmpq:
    """An exact moment of exp(linear)."""
    plan = problem.kept(Derivation).attempt(math.inf)
    assert plan is not None
    walk, arithmetic = Walk(plan), ExactArithmetic()
    seeds = walk.seeds(power)
    values = planner.solve(problem, Request.at(seeds, 0, without=NOT_FOR_SEEDS), Effort())
    columns = SeedColumns(dict(zip(seeds, values, strict=True)), None)
    visits = walk.visit([power], columns.rows, arithmetic)
    return next(columns.value(arithmetic.quotients(row, below)) for n, row, _, below in visits if n == power)


def _combined(
    route: Route,
    first_rows: list[list[fmpq]],
    weights: list[list[Any]],
    arithmetic: StepArithmetic,
    bits: int,
) -> list[list[arb]]:
    """For each row of weights, the coefficients of the free moments."""
    with working_precision(bits):
        columns = list(zip(*route.follow(first_rows, arithmetic), strict=True))
        return [[_dot(row, column) for column in columns] for row in weights]


def _dot(first: Any, second: Any) -> Any:
    return sum(a * b for a, b in zip(first, second, strict=True))
