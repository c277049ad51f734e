"""Moments of high degree in y and z from lower ones, one degree after another.

A column holds the integrals of t^a m(y^b z^c) for a = 0, 1, ..., and a power of t acts on it by a shift.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from flint import arb, fmpq

from holorec import _core
from holorec.effort import Effort
from holorec.measures.methods.slices.equations import SliceEquations
from holorec.measures.methods.slices.formulas import LayerFormula, LayerFormulas
from holorec.precision import log2_size
from holorec.recurrences.indexing import Index, indices_up_to
from holorec.resources import require_memory

_SHORTEST_TRIAL = 30


class Columns:
    """All in one array, and 0 at first."""

    def __init__(self, lengths: Mapping[Index, int], bits: int) -> None:
        *starts, size = itertools.accumulate(lengths.values(), initial=0)
        require_memory(3 * size * (64 + bits // 8), f"a table of {size:,} moments", "ask for a lower degree")
        self.lengths, self.bits, self.balls = lengths, bits, _core.Balls(size)
        indices = np.array(list(lengths))
        self.starts = np.zeros(indices.max(axis=0) + 1, np.int64)  # by the exponents of y and z
        self.starts[tuple(indices.T)] = starts

    def fill(self, index: Index, values: Sequence[arb]) -> None:
        for position, value in enumerate(values, int(self.starts[index])):
            self.balls[position] = value


class Layers:
    def __init__(self, equations: SliceEquations) -> None:
        self._is_unknown, self._finder = equations.is_unknown, LayerFormulas(equations.within)
        self._formulas: dict[int, dict[Index, LayerFormula]] = {}  # by the degree

    def base_degree(self, degree: int) -> int:
        """The last layer, up to this one, that has a column without a formula."""
        return next((layer for layer in range(degree, 0, -1) if not self.is_complete(layer)), 0)

    def is_complete(self, layer: int) -> bool:
        indices = list(filter(self._is_unknown, ((b, layer - b) for b in range(layer + 1))))
        if layer not in self._formulas:
            # Another thread may be using those that it found first.
            self._formulas.setdefault(layer, self._finder.of_layer(indices))
        return len(self._formulas[layer]) == len(indices)

    def _above(self, base: int, indices: Mapping[Index, int]) -> Iterator[tuple[Index, LayerFormula]]:
        for layer in range(base + 1, max(map(sum, indices)) + 1):
            yield from self._formulas[layer].items()

    def lengths(self, wanted: Mapping[Index, int], base: int) -> dict[Index, int]:
        """How long each column must be, given those wanted of all up to some degree."""
        lengths = dict(wanted)
        for (b, c), formula in reversed(list(self._above(base, wanted))):
            length = lengths[b, c]
            for power, db, dc in formula.shifts:
                if lengths[b + db, c + dc] < length + power:
                    lengths[b + db, c + dc] = length + power
        return lengths

    def extend(self, columns: Columns, base: int, stored_bits: int, effort: Effort) -> None:
        """Fills the columns above the base degree."""
        steps = [(index, columns.lengths[index], *each) for index, each in self._above(base, columns.lengths)]
        poll = effort.counting(len(columns.balls))
        _core.fill_columns(columns.balls, columns.starts, steps, columns.bits, stored_bits, poll)

    def loss(self, degree: int, base: int, extents: Sequence[fmpq]) -> int:
        """Roughly the bits by which errors outgrow the monomials on a box, up to a degree in y and z."""
        # Radii grow whatever the midpoints are, and by about the same factor in each layer.
        trial = min(degree, base + max(degree // 4, _SHORTEST_TRIAL))
        lengths = self.lengths(dict.fromkeys(indices_up_to(2, trial), 1), base)
        columns, (time, *sides) = Columns(lengths, 16), map(log2_size, extents)
        sizes = np.concatenate(
            [np.arange(n) * time + b * sides[0] + c * sides[1] for (b, c), n in lengths.items()]
        )
        columns.balls.widen(sizes)
        self.extend(columns, base, 16, Effort())
        return math.ceil(
            max(columns.balls.exponents()[1] - sizes) * max(degree - base, 1) / max(trial - base, 1)
        )
