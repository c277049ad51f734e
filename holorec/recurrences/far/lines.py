"""Several indices: the step along one line, derived from formulas that hold at every index.

The entries at apex(t) + offset, for offsets >= 0, are rewritten by the formulas into those that no formula
gives from within that cone. Only the formulas' own divisors are ever divided by, each at the very index
where it is used. So the step is true at every t that is not a zero of one of them, and those are known.
"""

import operator
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz_poly

from holorec.numbers.exact import common_factor, common_multiple
from holorec.recurrences.far.runs import StepRun
from holorec.recurrences.far.steps import Step, on_line, zeros
from holorec.recurrences.formula import Formula
from holorec.recurrences.indexing import Index, added
from holorec.recurrences.plan import Plan

_LARGEST_STATE = 96
_MOST_REWRITINGS = 4000
_ONE = fmpz_poly([1])

# An entry of the sequence, or None for the number 1.
Place = Index | None


class Leg(NamedTuple):
    """The entries at `start`, moved by `run` and multiplied by `finish`, give the wanted ones."""

    start: list[Place]
    run: StepRun
    finish: Step  # at the t where the run ends


class _StateForm(NamedTuple):
    """A combination of the entries that are not rewritten."""

    parts: dict[Place, fmpz_poly]
    denominator: fmpz_poly


class _RayRule(NamedTuple):
    divisor: fmpz_poly
    parts: dict[Place, fmpz_poly]


class Ray:
    """apex(t) = origin + t * direction, from the edge of the orthant at t = 0 to `apex` at t = `last`."""

    def __init__(self, plan: Plan, apex: Index, direction: Index, avoids_zeros: bool) -> None:
        """With `avoids_zeros`, a divisor that vanishes far along is not used, and the state grows instead."""
        self._plan, self._apex, self._direction, self._avoids_zeros = plan, apex, direction, avoids_zeros
        self._last = min(entry // move for entry, move in zip(apex, direction, strict=True) if move)
        self._origin = added(apex, direction, -self._last)
        self._formulas = sorted(
            (formula for formula in plan.formulas if not formula.divisor.is_zero()),
            key=lambda formula: (formula.degree, formula.same_layer, len(formula.terms)),
        )
        self._forms: dict[Place, _StateForm] = {None: _StateForm({None: _ONE}, _ONE)}
        self._rules: dict[Index, _RayRule | None] = {}
        self._first = 0  # past every zero of the divisors used

    def leg(self, wanted: Sequence[Place]) -> Leg | None:
        """None if the state does not stay small, or if a divisor vanishes at the very end."""
        offsets = [place and added(place, self._apex, -1) for place in wanted]
        if not self._rewrite(offsets):
            return None
        state = list(dict.fromkeys(place for offset in offsets for place in self._forms[offset].parts)) or [
            None
        ]
        following = []
        for place in state:
            following.append(place and added(place, self._direction))
            if len(state) > _LARGEST_STATE or not self._rewrite(following[-1:]):
                return None
            state += [other for other in self._forms[following[-1]].parts if other not in state]
        if self._first > self._last:
            return None
        corner = added(self._origin, self._direction, self._first)
        run = StepRun(self._step(following, state), self._first, self._last - self._first)
        return Leg([place and added(corner, place) for place in state], run, self._step(offsets, state))

    def _step(self, places: Sequence[Place], state: Sequence[Place]) -> Step:
        forms = [self._forms[place] for place in places]
        divisor = common_multiple((form.denominator for form in forms), _ONE)
        return Step(
            [
                [parts.get(place, 0) * (divisor // denominator) for place in state]
                for parts, denominator in forms
            ],
            divisor,
        )

    def _rewrite(self, offsets: Sequence[Place]) -> bool:
        """Fills in their forms, unless that takes too long."""
        pending = [offset for offset in offsets if offset is not None]
        while pending and len(self._rules) < _MOST_REWRITINGS:
            if (offset := pending[-1]) in self._forms:
                pending.pop()
                continue
            if offset not in self._rules:
                self._rules[offset] = self._rule(offset)
            if (rule := self._rules[offset]) is None:
                self._forms[offset] = _StateForm({offset: _ONE}, _ONE)
            elif missing := [place for place in rule.parts if place is not None and place not in self._forms]:
                pending += missing
            else:
                self._forms[offset] = self._substituted(rule)
        return not pending

    def _rule(self, offset: Index) -> _RayRule | None:
        """Of the formulas that stay within the cone, the one that can be used from the least t on."""
        best: tuple[int, _RayRule] | None = None
        here = added(self._origin, offset)
        for formula in self._formulas:
            if not all(map(operator.ge, offset, formula.start)):
                continue
            divisor = on_line(formula.monomials[0], here, self._direction)
            found = zeros(divisor, 0, self._last, self._plan.modulus)
            first = max((part[-1] + 1 for part in found), default=0)
            is_everywhere = any(part == range(self._last + 1) for part in found)
            if (
                is_everywhere
                or (self._avoids_zeros and 2 * first > self._last)
                or (best and best[0] <= first)
            ):
                continue
            if (parts := self._parts(formula, offset)) is not None:
                best = first, _RayRule(divisor, parts)
                if first <= self._first:
                    break
        if best is None:
            return None
        self._first = max(self._first, best[0])
        return best[1]

    def _parts(self, formula: Formula, offset: Index) -> dict[Place, fmpz_poly] | None:
        here, parts = added(self._origin, offset), {}
        places: list[Place] = [*(added(offset, move) for move in formula.terms), None]
        for place, monomials in zip(places, formula.monomials[1:], strict=False):
            if (part := on_line(monomials, here, self._direction)) != 0:
                if place is not None and min(place) < 0:
                    return None
                parts[place] = part
        return parts

    def _substituted(self, rule: _RayRule) -> _StateForm:
        denominator = common_multiple((self._forms[place].denominator for place in rule.parts), _ONE)
        total: dict[Place, fmpz_poly] = {}
        for place, part in rule.parts.items():
            form = self._forms[place]
            factor = part * (denominator // form.denominator)
            for other, value in form.parts.items():
                total[other] = total.get(other, 0) + factor * value
        denominator *= rule.divisor
        common = common_factor([denominator, *total.values()])
        return _StateForm(
            {place: part // common for place, part in total.items() if part != 0}, denominator // common
        )
