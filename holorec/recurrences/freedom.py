"""Which seeds are really free.

Where leading coefficients vanish, or where several relations overlap, the relations that were not used to
compute an entry constrain the seeds. Exact linear algebra finds these constraints.
"""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq_mat, nmod_mat

from holorec.caching import cached_property
from holorec.errors import InputError
from holorec.numbers.exact import pivots_of
from holorec.recurrences.indexing import Index, count_up_to, index_at
from holorec.recurrences.plan import NO_SOLUTION, Numbers, Plan

# Coefficients by free index. The key None stands for the number 1.
Combination = dict[Index | None, Any]

_SCANNED_ENTRIES = 100_000
# Far seeds are not searched for constraints unless a table reaches them.
_EAGER_ENTRIES = 5_000
_CHEAP_ENTRIES = 200_000
_LOOK_AHEAD = 4
_SCOUTING_PRIME = 2**62 - 57


@dataclass(frozen=True)
class _Constraints:
    degree: int
    dependent: dict[Index, Combination]  # each in terms of earlier, free seeds


class Freedom:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.margin = (
            max((sum(map(abs, formula.start)) for formula in plan.formulas), default=0) + _LOOK_AHEAD
        )
        self._known = _Constraints(-1, {})

    @cached_property
    def horizon(self) -> int:
        """The total degree up to which indices are scanned, where singular ones cannot be solved for."""
        degree = 2 * self.margin
        while count_up_to(self.plan.size, 2 * degree) <= _SCANNED_ENTRIES:
            degree *= 2
        return degree

    @cached_property
    def all_seeds(self) -> list[Index] | None:
        """None if they do not end."""
        plan = self.plan
        if plan.solved_seeds is not None:
            return plan.solved_seeds
        seeds = plan.seeds(self.horizon)
        return None if seeds and 2 * sum(seeds[-1]) > self.horizon else seeds

    def dependent(self, seeds: list[Index]) -> Mapping[Index, Combination]:
        """The seeds that follow from earlier ones; it is as complete as can be for those in `seeds`."""
        near = [
            index for index in self.all_seeds or [] if count_up_to(len(index), sum(index)) <= _EAGER_ENTRIES
        ]
        degree = max(map(sum, near + seeds), default=0) + self.margin
        # Many seeds without a constraint early on are taken as free. Unrolling checks that.
        is_dear = len(seeds) * count_up_to(self.plan.size, degree) > _CHEAP_ENTRIES
        if is_dear and self.all_seeds is None and not self._constraints(min(degree, 3 * self.margin)):
            return {}
        return self._constraints(degree)

    def _constraints(self, degree: int) -> dict[Index, Combination]:
        if degree > (known := self._known).degree:
            self._known = known = _Constraints(degree, solve_constraints(self.plan, degree))
        return known.dependent


def _accepts_arbitrary_seeds(plan: Plan, degree: int, numbers: Numbers) -> bool:
    """One run instead of one for each seed. Missing a constraint would only leave a value free."""
    generator = random.Random(0)
    seeds = {index: generator.getrandbits(60) for index in plan.seeds(degree)}
    unroller = plan.unroller(degree, seeds, numbers, checks="all")
    unroller.advance(degree)
    return not unroller.findings()


def _residuals(
    plan: Plan, degree: int, numbers: Numbers
) -> tuple[list[Index | None], dict[tuple[int, int], list[Any]]]:
    """The unknowns, and their coefficients in each failed check, by the rank of the entry and the formula."""
    # Late seeds come first, so that they become the pivots and early ones stay free.
    unknowns: list[Index | None] = [*reversed(plan.seeds(degree)), None]
    rows: dict[tuple[int, int], list[Any]] = {}
    for column, unknown in enumerate(unknowns):
        seeds = {} if unknown is None else {unknown: 1}
        unroller = plan.unroller(degree, seeds, numbers, checks="all", constant=int(unknown is None))
        unroller.advance(degree, stop_at_finding=False)
        for rank, formula, residual in unroller.findings():
            if formula is not None:
                rows.setdefault((rank, formula), [0] * len(unknowns))[column] = residual
    return unknowns, rows


def _last_telling_degree(plan: Plan, degree: int) -> int:
    """That of the last check which adds a constraint modulo a prime, or -1. Rationals can stop there."""
    numbers = Numbers(_SCOUTING_PRIME)
    if _accepts_arbitrary_seeds(plan, degree, numbers):
        return -1
    rows = _residuals(plan, degree, numbers)[1]
    checks = sorted(rows)
    if not checks:
        return degree  # the prime divides a leading coefficient
    last = pivots_of(*nmod_mat([rows[check] for check in checks], _SCOUTING_PRIME).transpose().rref())[-1]
    return sum(index_at(plan.size, checks[last][0]))


def solve_constraints(plan: Plan, degree: int) -> dict[Index, Combination]:
    """The seeds that the relations up to a total degree give in terms of earlier ones."""
    numbers = Numbers(plan.modulus)
    if plan.modulus is None and plan.size > 2:
        degree = _last_telling_degree(plan, degree)
    if degree < 0 or (plan.modulus is None and _accepts_arbitrary_seeds(plan, degree, numbers)):
        return {}
    unknowns, rows = _residuals(plan, degree, numbers)
    return solved_for_pivots(unknowns, list(rows.values()), plan.modulus)


def solved_for_pivots(
    unknowns: Sequence[Index | None], rows: list[list[Any]], modulus: int | None
) -> dict[Index, Combination]:
    """From rows that must be worth 0, the first unknowns in terms of later ones."""
    if not rows:
        return {}
    echelon, rank = (fmpq_mat(rows) if modulus is None else nmod_mat(rows, modulus)).rref()
    dependent = {}
    for row in range(rank):
        (pivot, _), *others = [
            (unknown, v) for k, unknown in enumerate(unknowns) if (v := echelon[row, k]) != 0
        ]
        if pivot is None:
            raise InputError(NO_SOLUTION)
        dependent[pivot] = {unknown: -value for unknown, value in others}
    return dependent
