"""The indices over which a recurrence must run to reach some wanted ones."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from flint import arb
from numpy.typing import NDArray

from holorec import _core
from holorec.caching import cached_property
from holorec.precision import balls_of, until_accurate
from holorec.recurrences.indexing import count_up_to, index_rows, ranks_of
from holorec.resources import require_memory


class Lattice:
    """All indices up to the wanted total degree, or the box that holds the wanted ones if that is smaller."""

    def __init__(self, wanted: NDArray[np.int64]) -> None:
        self.wanted, self.size = wanted, wanted.shape[1]
        self._sides = (wanted.max(axis=0) + 1).tolist()
        self.degree = int(wanted.sum(axis=1).max())
        self._is_box = math.prod(self._sides) < count_up_to(self.size, self.degree)
        if self._is_box:
            self.degree = sum(self._sides) - self.size
        self.count: int = math.prod(self._sides) if self._is_box else count_up_to(self.size, self.degree)

    def require(self, tables: int, bits: float) -> None:
        """Refuses if that many tables do not fit in memory."""
        entry = 40 * self.size + tables * (48 + (bits > 128) * (24 + bits / 8))
        what = f"the {self.count:,} moments that lead to degree {self.degree:,}"
        require_memory(min(self.count, 10**200) * entry, what, "ask for a lower degree")

    @cached_property
    def rows(self) -> NDArray[np.int64]:
        if not self._is_box:
            return index_rows(self.size, self.degree)
        return np.ascontiguousarray(np.indices(self._sides, np.int64).reshape(self.size, -1).T)

    def _positions(self, rows: NDArray[np.int64]) -> NDArray[np.int64]:
        return rows @ np.cumprod([1, *self._sides[:0:-1]])[::-1] if self._is_box else ranks_of(rows)

    @cached_property
    def sweeps(self) -> _core.Sweeps:
        steps = np.eye(self.size, dtype=np.int64)
        lower = np.column_stack([self._positions(np.maximum(self.rows - step, 0)) for step in steps])
        return _core.Sweeps(self.rows, lower)

    def scaled_by_degree(self, table: _core.Balls, factors: Iterable[arb], bits: int) -> _core.Balls:
        """Each entry times the factor for its total degree."""
        positions = np.column_stack([np.arange(self.count), self.rows.sum(axis=1)])
        return _core.gathered_products([table, balls_of(factors)], positions, bits)

    def picked(self, table: _core.Balls) -> _core.Balls:
        """The wanted entries."""
        positions = self._positions(self.wanted)
        if np.array_equal(positions, np.arange(self.count)):
            return table
        return _core.gathered_products([table], positions.reshape(-1, 1), 0)

    def accurate(self, estimate: Callable[[int], _core.Balls], bits: int, loss: float) -> _core.Balls:
        """The wanted entries, once the even moments have `bits`. It starts `loss` bits higher."""

        def attempt(working: int) -> tuple[_core.Balls, float]:
            accuracy = self._accuracy(table := estimate(working))
            # A ball around 0 does not tell how much is missing.
            return table, bits - accuracy if accuracy > 1 or accuracy >= bits else math.inf

        return self.picked(until_accurate(attempt, bits + loss + 8))

    def _accuracy(self, table: _core.Balls) -> float:
        """The fewest correct bits among the even moments, which cannot be 0 for a positive measure."""
        midpoints, radii = table.exponents()
        even = ~(self.rows % 2).any(axis=1)
        with np.errstate(invalid="ignore"):
            return float(np.nan_to_num(midpoints[even] - radii[even] - 1, nan=-np.inf).min())
