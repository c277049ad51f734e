"""One far term, with the checks and the arithmetic of a table: choosing a method and a precision."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from flint import arb

from holorec import limits
from holorec.errors import InputError
from holorec.precision import bits_for, log2_size, until_decided, working_precision
from holorec.recurrences.encoding import Value
from holorec.recurrences.far.columns import SeedColumns
from holorec.recurrences.far.layers import require_layers, unrolled_entry
from holorec.recurrences.far.products import (
    BallArithmetic,
    ExactArithmetic,
    ModularArithmetic,
    StepArithmetic,
)
from holorec.recurrences.far.routes import Route, find_route
from holorec.recurrences.far.single import FarFreedom, Walk, order_of
from holorec.recurrences.indexing import Index, count_up_to
from holorec.recurrences.initial import Initial
from holorec.recurrences.plan import Numbers, numbers_for
from holorec.recurrences.solved import SolvedSystem, evaluate_seeds
from holorec.resources import require_time

# Up to this many entries, by the number of indices, a table is as quick as anything else.
_NEAR_ENTRIES = (300, 5000)
# Each far place that needs care costs as much as unrolling this many entries.
_ENTRIES_PER_STOP = (200, 200_000)
_FEW_PERIODS = 4
# Matrices cost the cube of the order, and each of their products as much as unrolling this many entries.
_ENTRIES_PER_PRODUCT = 20
# Balls that cancel past this precision are dearer than exact numbers.
_MOST_BITS_BEFORE_EXACT = 2**14


def is_near(index: Index) -> bool:
    return count_up_to(len(index), sum(index)) <= _NEAR_ENTRIES[len(index) > 1]


def far_term(solved: SolvedSystem, index: Index, initial: Initial, digits: int | None) -> Value:
    """At an inner index."""
    method = _choose(solved, index, initial)
    numbers = numbers_for([*method.values.values(), *initial.given.values()], digits, initial.modulus)
    if not numbers.bits:
        return method.compute(numbers)[0]
    has_balls = any(isinstance(value, arb) for value in method.values.values())
    seeds = [value for value in method.values.values() if not isinstance(value, dict)]
    least_seed = min((log2_size(value) for value in seeds if abs(value) > 0), default=0)
    target, earlier = bits_for(digits or 15) + 2, math.inf

    def attempt(bits: int) -> Value | None:
        nonlocal earlier
        if not has_balls and bits > _MOST_BITS_BEFORE_EXACT + 4 * target and method.is_given_exactly:
            return Numbers(bits=numbers.stored_bits).convert(method.compute(Numbers())[0])
        with working_precision(bits):
            ball, size = method.compute(Numbers(bits=bits, stored_bits=bits))
        radius, midpoint = _exponent(ball.rad()), _exponent(ball.mid())
        # A ball around 0 is done once its radius is far below each seed and the terms that cancel in it.
        missing = 0 if ball.is_exact() else math.inf if ball.mid() == 0 else radius - midpoint + target + 1
        if has_balls and ball.contains(0):
            missing = min(missing, log2_size(ball.rad()) - min(size, least_seed) + 2 * target)
        is_limited = has_balls and radius > earlier - 8
        if is_limited and digits is not None and missing > 0:
            raise InputError(
                f"the initial balls are too wide for {digits} digits of {solved.name(index)}; give them at "
                f"least {math.ceil(missing * 0.302):,} more, or leave digits out to get what they allow"
            )
        if is_limited or (
            missing <= 0 and (digits is not None or ball.rel_accuracy_bits() > numbers.bits - 96)
        ):
            with working_precision(numbers.stored_bits):
                return +ball
        earlier = radius
        return None

    return until_decided(attempt, min(numbers.bits + 4 * sum(index).bit_length(), limits.MAX_WORKING_BITS))


def _exponent(number: arb) -> float:
    """The least e with |number| < 2^e. It is an integer, since a float would blur those of far terms."""
    mantissa, exponent = number.man_exp()
    return int(exponent) + mantissa.bit_length() if mantissa else -math.inf


class _Method(ABC):
    def __init__(self, solved: SolvedSystem, index: Index, initial: Initial, seeds: list[Index]) -> None:
        self.solved, self.index, self.given = solved, index, _given_up_to(solved, initial, sum(index))
        self.values = solved.seed_values(seeds, initial)
        self.is_given_exactly = not any(isinstance(value, arb) for value in self.given.values())

    @abstractmethod
    def compute(self, numbers: Numbers) -> tuple[Value, float]:
        """The term, and for a ball log2 of the largest of its summands, if they are known."""


def _given_up_to(solved: SolvedSystem, initial: Initial, degree: int) -> dict[Index, Value]:
    return {solved.inner(index): value for index, value in initial.given.items() if sum(index) <= degree}


def _choose(solved: SolvedSystem, index: Index, initial: Initial) -> _Method:
    degree, plan = sum(index), solved.plan
    given = _given_up_to(solved, initial, degree)
    most_stops = count_up_to(solved.size, degree) // _ENTRIES_PER_STOP[solved.size > 1]
    if solved.size == 1 and plan.formulas and degree > _ENTRIES_PER_PRODUCT * (order_of(plan) - 4) ** 3:
        seconds = 1e-6 * order_of(plan) ** 3 * degree.bit_length()
        require_time(seconds, "a product of matrices of this order", "ask for a nearer index")
        walk, walking = Walk(plan), copy.copy(solved)
        walking.freedom = FarFreedom(solved.freedom, walk)
        stops = sum((part[-1] - part[0]) // part.step for part in walk.singular(degree))
        if stops > _FEW_PERIODS and plan.modulus is not None and initial.function is None:
            # Modulo a prime, singular indices come back. A missing value is named before all are visited.
            walking.seed_values(walk.seeds(min(degree, 2 * plan.modulus)), initial)
        if stops <= min(most_stops, limits.MAX_FAR_STOPS):
            return _Walked(walking, index, initial, walk)
    elif solved.size > 1 and solved.freedom.all_seeds is not None:
        far = [other for other in given if not is_near(other) and other not in solved.freedom.all_seeds]
        if len(far) <= most_stops:
            routes = {other: route for other in [*far, index] if (route := find_route(plan, [other]))}
            if routes.keys() == {*far, index}:
                return _Routed(solved, index, initial, routes)
    require_layers(solved, degree, 0)
    return _Unrolled(solved, index, initial, plan.seeds(degree))


class _Unrolled(_Method):
    def compute(self, numbers: Numbers) -> tuple[Value, float]:
        seeds = evaluate_seeds(self.values, numbers)
        return unrolled_entry(self.solved, self.index, seeds, self.given, numbers), math.inf


class _Split(_Method):
    def compute(self, numbers: Numbers) -> tuple[Value, float]:
        columns = SeedColumns(self.values, numbers.modulus)
        exact = ExactArithmetic() if numbers.modulus is None else ModularArithmetic(numbers.modulus)
        rows = self._rows(columns, BallArithmetic() if numbers.bits else exact, numbers)
        for other in rows.keys() & self.given.keys():
            self.solved.compare(other, self.given[other], columns.value(rows[other]), numbers)
        parts = zip(rows[self.index], columns.weights, strict=True)
        size = max(log2_size(a * b) for a, b in parts) - math.log2(columns.scale) if numbers.bits else 0
        return columns.value(rows[self.index]), size

    @abstractmethod
    def _rows(
        self, columns: SeedColumns, arithmetic: StepArithmetic, numbers: Numbers
    ) -> dict[Index, list[Any]]:
        """The coefficients of the term, and of the given values that are not checked otherwise."""


class _Walked(_Split):
    def __init__(self, solved: SolvedSystem, index: Index, initial: Initial, walk: Walk) -> None:
        super().__init__(solved, index, initial, walk.seeds(index[0]))
        self._walk = walk

    def _rows(
        self, columns: SeedColumns, arithmetic: StepArithmetic, numbers: Numbers
    ) -> dict[Index, list[Any]]:
        stops = {n for (n,) in [self.index, *self.given]}
        found: dict[Index, list[Any]] = {}
        for n, row, residuals, denominator in self._walk.visit(stops, columns.rows, arithmetic):
            for residual in residuals:
                total = columns.value(residual)
                if not (total.contains(0) if numbers.bits else total == 0):
                    raise self.solved.contradiction((n,))
            if n in stops:
                found[(n,)] = arithmetic.quotients(row, denominator)
        return found


class _Routed(_Split):
    def __init__(
        self, solved: SolvedSystem, index: Index, initial: Initial, routes: Mapping[Index, Route]
    ) -> None:
        near = [other for other in _given_up_to(solved, initial, sum(index)) if other not in routes]
        reached = [*map(sum, near + (solved.freedom.all_seeds or [])), *(r.degree for r in routes.values())]
        self._degree = max(min(max(reached) + solved.freedom.margin, sum(index)), *reached[-len(routes) :])
        super().__init__(solved, index, initial, solved.plan.seeds(self._degree))
        self._routes, self._near = routes, near

    def _rows(
        self, columns: SeedColumns, arithmetic: StepArithmetic, numbers: Numbers
    ) -> dict[Index, list[Any]]:
        # Exact seeds are checked exactly, whatever the arithmetic further on.
        is_exact = self.is_given_exactly and len(columns.weights) == 1
        checking = Numbers(numbers.modulus) if is_exact else numbers
        near = {other: self.given[other] for other in self._near}
        corner = (self._degree,) + (0,) * (self.solved.size - 1)
        unrolled_entry(self.solved, corner, evaluate_seeds(self.values, checking), near, checking)
        return {
            other: route.follow(route.first_rows(self.solved.plan, columns.rows), arithmetic)[0]
            for other, route in self._routes.items()
        }
