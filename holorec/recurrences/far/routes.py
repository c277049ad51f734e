"""Several indices: a path of straight legs from near the origin to far entries.

It is searched backwards. A leg starts at the edge of the orthant or just past a zero of a divisor, and the
one before it runs in another direction: along the edge, along the singular line, or past the point.
"""

import itertools
import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from holorec.recurrences.far.columns import over_one_denominator
from holorec.recurrences.far.lines import Leg, Place, Ray
from holorec.recurrences.far.products import StepArithmetic
from holorec.recurrences.indexing import Index, count_up_to, rank_of, unit_index
from holorec.recurrences.plan import Numbers, Plan

# A table of this many entries serves as the start.
_START_ENTRIES = 3000
_LONGEST_STRIDE = 12
_MOST_LINES = 150


class Route(NamedTuple):
    legs: list[Leg]  # from the origin outward
    start: list[Place]

    @property
    def degree(self) -> int:
        """Of the table that holds the start."""
        return max(sum(place or ()) for place in self.start)

    @property
    def length(self) -> int:
        return sum(leg.run.count for leg in self.legs)

    def first_rows(self, plan: Plan, seeds: Mapping[Any, Sequence[Any]]) -> list[list[Any]]:
        """The exact entries at the start, for each column of the seeds. None is the seed of the number 1."""
        numbers, columns = Numbers(plan.modulus), []
        for k, constant in enumerate(seeds[None]):
            values = {seed: seeds[seed][k] for seed in plan.seeds(self.degree)}
            table = numbers.vector(count_up_to(plan.size, self.degree))
            plan.unroller(self.degree, values, numbers, constant=constant).advance(self.degree, table)
            columns.append([table[rank_of(place)] if place else fmpq(constant) for place in self.start])
        return [list(row) for row in zip(*columns, strict=True)]

    def follow(self, first_rows: Sequence[Sequence[Any]], arithmetic: StepArithmetic) -> list[list[Any]]:
        """The rows of the wanted entries."""
        scale, rows = over_one_denominator(first_rows)
        state = arithmetic.scaled(rows, scale)
        for _, run, finish in self.legs:
            state = arithmetic.evaluate(finish, run.first + run.count).after(arithmetic.advance(run, state))
        return [arithmetic.quotients(row, state.denominator) for row in state.matrix.tolist()]


def find_route(plan: Plan, wanted: Sequence[Place]) -> Route | None:
    """For entries that lie close together."""
    return _RouteSearch(plan).route(list(wanted))


class _RouteSearch:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._lines_left = plan, _MOST_LINES
        self._reach = max((sum(map(abs, formula.start)) for formula in plan.formulas), default=0)
        # Formulas that only link entries of one parity, say, keep the state small if strides do so too.
        moves = [move for formula in plan.formulas for move in formula.terms]
        self._periods = [math.gcd(*(move[k] for move in moves)) or 1 for k in range(plan.size)]

    def route(self, wanted: list[Place]) -> Route | None:
        points = [place for place in wanted if place is not None]
        corner = tuple(map(min, zip(*points, strict=True)))
        if count_up_to(self._plan.size, max(sum(corner) - 2 * self._reach, 0)) <= _START_ENTRIES:
            return Route([], wanted)
        for leg in self._legs(corner, wanted):
            if (earlier := self.route(leg.start)) is not None:
                return Route([*earlier.legs, leg], earlier.start)
        return None

    def _legs(self, corner: Index, wanted: list[Place]) -> Iterator[Leg]:
        """Those that reach the edge come first, and those that stop at a singular index last."""
        short = []
        for avoids_zeros, margin in ((False, 0), (True, 0), (False, self._reach), (True, self._reach)):
            apex = tuple(max(entry - margin, 0) for entry in corner)
            for direction in self._directions(apex):
                self._lines_left -= 1
                if self._lines_left < 0:
                    return
                leg = Ray(self._plan, apex, direction, avoids_zeros).leg(wanted)
                if leg is None:
                    continue
                if leg.start == [None] or leg.run.first <= 4 * self._reach < leg.run.count:
                    yield leg
                elif leg.run.count > 4 * self._reach:
                    short.append(leg)
            yield from sorted(short, key=lambda leg: leg.run.first)
            short.clear()

    def _directions(self, apex: Index) -> Iterator[Index]:
        size = len(apex)
        axes = [unit_index(size, n) for n in sorted(range(size), key=apex.__getitem__)]
        far = tuple(int(entry > 8 * self._reach) for entry in apex)
        for direction in dict.fromkeys([*self._straight(apex), *axes, far, *self._singular_directions()]):
            if any(direction) and all(map(operator.ge, far, map(bool, direction))):
                pairs = zip(self._periods, direction, strict=True)
                times = math.lcm(*(period // math.gcd(period, move) for period, move in pairs))
                yield tuple(times * move for move in direction)

    def _straight(self, apex: Index) -> Iterator[Index]:
        """A short stride that leads from near the origin to the apex, if there is one."""
        total = max(sum(apex), 1)
        for length in range(1, _LONGEST_STRIDE + 1):
            stride = tuple((2 * entry * length + total) // (2 * total) for entry in apex)
            misses = (abs(entry * length - move * total) for entry, move in zip(apex, stride, strict=True))
            if max(misses) <= length * 2 * self._reach:
                yield stride
                return

    def _singular_directions(self) -> Iterator[Index]:
        """Those along which a linear factor of a divisor stays constant."""
        size = self._plan.size
        for formula in self._plan.formulas:
            for factor, _ in formula.divisor.factor()[1]:
                if factor.total_degree() == 1:
                    slopes = [factor.derivative(k)(*[0] * size) for k in range(size)]
                    for a, b in itertools.combinations(range(size), 2):
                        if slopes[a] * slopes[b] < 0 and (ratio := -slopes[b] / slopes[a]).height_bits() < 7:
                            yield tuple({a: int(ratio.p), b: int(ratio.q)}.get(k, 0) for k in range(size))
