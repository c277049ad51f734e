"""One index: jumping from one special place to the next, and going through those entry by entry.

The jumps use the formula of least order. All others are its multiples, over shifts of its divisor, so they
can only say something new within their order of the start or of a zero of that divisor.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from flint import fmpz_poly

from holorec.recurrences.far.columns import SeedColumns
from holorec.recurrences.far.products import ExactArithmetic, ModularArithmetic, Scaled, StepArithmetic
from holorec.recurrences.far.runs import StepRun
from holorec.recurrences.far.steps import Step, on_line, zeros
from holorec.recurrences.formula import Formula
from holorec.recurrences.freedom import Combination, Freedom, solved_for_pivots
from holorec.recurrences.indexing import Index
from holorec.recurrences.plan import Plan

# Up to here, unrolling finds the constraints on the seeds as quickly.
_NEAR_SEED = 500


def order_of(plan: Plan) -> int:
    return max((-offset for formula in plan.formulas for (offset,) in formula.terms), default=1)


class Walk:
    """The state before an index holds the `order` entries below it, oldest first, and then the number 1."""

    def __init__(self, plan: Plan) -> None:
        self._modulus = plan.modulus
        self.order = order_of(plan)
        self._has_constant = any(not formula.constant.is_zero() for formula in plan.formulas)
        self._width = self.order + self._has_constant
        self._formulas = [(formula.start[0], *self._solved(formula)) for formula in plan.formulas]
        usable = [formula for formula in self._formulas if formula[1] != 0]
        _, divisor, row = min(usable, key=lambda formula: (formula[0], formula[1].degree()))
        units = [[divisor * int(k == n) for k in range(self._width)] for n in range(self._width)]
        self._step = Step([*units[1 : self.order], row, *units[self.order :]], divisor)
        self._reach = max(self.order, *(start for start, _, _ in self._formulas)) + 1

    def _solved(self, formula: Formula) -> tuple[fmpz_poly, list[fmpz_poly]]:
        divisor, *parts = (on_line(part, (0,), (1,)) for part in formula.monomials)
        row = [fmpz_poly()] * self._width
        for (offset,), part in zip(formula.terms, parts, strict=False):
            row[self.order + offset] = part
        if not formula.constant.is_zero():
            row[-1] = parts[-1]
        return divisor, row

    def singular(self, last: int) -> list[range]:
        return zeros(self._step.divisor, 0, last, self._modulus)

    def _special(self, last: int) -> set[int]:
        starts = [0, *(n for part in self.singular(last) for n in part)]
        return {n for start in starts for n in range(start, min(start + 2 * self._reach, last) + 1)}

    def _is_zero(self, number: Any) -> bool:
        return bool(number == 0 if self._modulus is None else number % self._modulus == 0)

    def seeds(self, last: int) -> list[Index]:
        return [
            (n,)
            for n in sorted(self._special(last))
            if all(n < start or self._is_zero(divisor(n)) for start, divisor, _ in self._formulas)
        ]

    def visit(
        self, stops: Collection[int], seeds: Mapping[Any, list[int]], arithmetic: StepArithmetic
    ) -> Iterator[tuple[int, list[Any], list[list[Any]], Any]]:
        """For each stop and special index: its row, the rows that must be worth 0, and the row's denominator.

        `seeds` has a row for each seed, and under None that of the number 1.
        """
        nothing = [0] * len(seeds[None])
        state, reached = arithmetic.scaled([nothing] * self.order + [seeds[None]] * self._has_constant, 1), 0
        for n in sorted({*stops, *self._special(max(stops))}):
            if n > reached:
                state = arithmetic.advance(StepRun(self._step, reached, n - reached), state)
            state, residuals = self._one_step(n, state, seeds, arithmetic)
            reached = n + 1
            yield n, state.matrix.tolist()[self.order - 1], residuals, state.denominator

    def _one_step(
        self, n: int, state: Scaled, seeds: Mapping[Any, list[int]], arithmetic: StepArithmetic
    ) -> tuple[Scaled, list[list[Any]]]:
        claims = []
        for start, divisor, row in self._formulas:
            if n >= start:
                weights = arithmetic.scaled([[part(n) for part in row]], 1).matrix
                claims.append((divisor(n), (weights * state.matrix).entries()))
        giving = next((k for k, claim in enumerate(claims) if not self._is_zero(claim[0])), None)
        if giving is None:
            factor, new = 1, [entry * state.denominator for entry in seeds[(n,)]]
        else:
            factor, new = claims.pop(giving)
        residuals = [
            [divisor * a - factor * b for a, b in zip(new, others, strict=True)] for divisor, others in claims
        ]
        rows = (state.matrix * factor).tolist()
        moved = [*rows[1 : self.order], new, *rows[self.order :]]
        return arithmetic.scaled(moved, state.denominator * factor), residuals


class FarFreedom(Freedom):
    """Finds the constraints that far singular indices put on the seeds, without unrolling up to them."""

    def __init__(self, near: Freedom, walk: Walk) -> None:
        super().__init__(near.plan)
        self._near, self._walk = near, walk

    def dependent(self, seeds: list[Index]) -> Mapping[Index, Combination]:
        if not seeds or seeds[-1][0] <= _NEAR_SEED:
            return self._near.dependent(seeds)
        modulus, last = self.plan.modulus, seeds[-1][0] + self.margin
        columns = SeedColumns({}, modulus, self._walk.seeds(last))
        arithmetic = ExactArithmetic() if modulus is None else ModularArithmetic(modulus)
        # Late seeds come first, so that they become the pivots and early ones stay free.
        rows = [
            row[::-1] for *_, rows, _ in self._walk.visit([last], columns.rows, arithmetic) for row in rows
        ]
        return solved_for_pivots(columns.own[::-1], rows, modulus)
