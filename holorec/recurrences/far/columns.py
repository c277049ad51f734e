"""Initial values as the columns of a state, and back."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from flint import arb, fmpq, nmod

from holorec.recurrences.freedom import Combination
from holorec.recurrences.indexing import Index
from holorec.recurrences.plan import Numbers


class SeedColumns:
    """Each seed as a row of integers, over `scale`, times the column of `weights`.

    The first weight is 1, and its column takes all exact values. Each ball has a column of its own, so that
    its radius is multiplied once, by its true coefficient.
    """

    def __init__(
        self, values: Mapping[Index, Any], modulus: int | None, unknown: Iterable[Index] = ()
    ) -> None:
        """A value may be a combination of earlier seeds. Those in `unknown` get a column and no weight."""
        balls = [index for index, value in values.items() if isinstance(value, arb)]
        self.weights: list[Any] = [1, *(values[index] for index in balls)]
        self.own: list[Index | None] = [None, *balls, *unknown]
        numbers = Numbers(modulus)
        rows: dict[Index | None, list[Any]] = {
            index: [numbers.convert(int(index == other)) for other in self.own] for index in self.own
        }
        for index, value in values.items():
            if index not in rows:
                parts: Combination = value if isinstance(value, dict) else {None: numbers.convert(value)}
                rows[index] = [
                    sum((rows[other][k] * factor for other, factor in parts.items()), numbers.convert(0))
                    for k in range(len(self.own))
                ]
        self.scale, integers = over_one_denominator(list(rows.values()))
        self.rows = dict(zip(rows, integers, strict=True))

    def value(self, coefficients: Sequence[Any]) -> Any:
        """Of a row that was computed from `rows`."""
        total = sum(a * b for a, b in zip(coefficients, self.weights, strict=True))
        return total if self.scale == 1 else total * fmpq(1, self.scale)


def over_one_denominator(rows: Sequence[Sequence[fmpq | nmod]]) -> tuple[int, list[list[int]]]:
    scale = math.lcm(*(int(entry.q) for row in rows for entry in row if isinstance(entry, fmpq)))
    return scale, [[int(entry * scale) for entry in row] for row in rows]
