"""A combination of many neighbouring moments, as one of the few that the recurrences leave."""

import operator
from collections.abc import Mapping
from typing import Any

from flint import fmpq

from holorec.recurrences.formula import Formula
from holorec.recurrences.indexing import Index, added, layer
from holorec.recurrences.plan import Plan


def reduced_window(plan: Plan, corner: Index, weights: Mapping[Index, Any]) -> dict[Index, Any]:
    """From weights by offset from the corner to weights by index. They are balls or rationals.

    The last moment hands its weight to those that give it, as long as they lie in the window too.
    """
    formulas = sorted(
        plan.formulas, key=lambda formula: (formula.same_layer, formula.degree, len(formula.terms))
    )
    pending, kept = dict(weights), {}
    for total in range(max(map(sum, weights), default=-1), -1, -1):
        for offset in reversed(list(layer(plan.size, total))):
            if offset not in pending:
                continue
            weight, index = pending.pop(offset), added(corner, offset)
            uses = (_used_at(formula, index, offset) for formula in formulas)
            if (shares := next((use for use in uses if use is not None), None)) is None:
                kept[index] = weight
                continue
            for earlier, share in shares.items():
                pending[earlier] = pending.get(earlier, 0) + weight * share
    return kept


def _used_at(formula: Formula, index: Index, offset: Index) -> dict[Index, fmpq] | None:
    if not all(map(operator.ge, offset, formula.start)) or (divisor := formula.divisor(*index)) == 0:
        return None
    shares = {}
    for move, part in formula.terms.items():
        if (value := part(*index)) != 0:
            if min(earlier := added(offset, move)) < 0:
                return None
            shares[earlier] = value / divisor
    return shares
