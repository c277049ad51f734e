"""The graded order of multi-indices, in which tables are stored and unrolled.

Indices come by total degree, and within a degree by falling first index, then falling second index:
(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), ... This is degrevlex, ascending, with the last variable largest.
"""

import operator
from bisect import bisect_right
from collections.abc import Collection, Iterator
from functools import partial
from itertools import chain
from math import comb, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

Index = tuple[int, ...]


def as_index(key: Any, size: int) -> Index | None:
    """The index that a user's tuple, list, array or single number stands for; None if it is none."""
    several = isinstance(key, tuple | list) or (isinstance(key, np.ndarray) and key.ndim == 1)
    try:
        index = tuple(map(operator.index, key if several else (key,)))
    except TypeError:
        return None
    return index if len(index) == size and min(index) >= 0 else None


def unit_index(size: int, axis: int, entry: int = 1) -> Index:
    return tuple(entry * (k == axis) for k in range(size))


def added(first: Index, second: Index, times: int = 1) -> Index:
    if times == 1:
        return tuple(map(operator.add, first, second))
    return tuple(a + times * b for a, b in zip(first, second, strict=True))


def count_up_to(size: int, degree: int) -> int:
    """The number of indices with `size` entries and total degree at most `degree`."""
    return comb(degree + size, size) if degree >= 0 else 0


def rank_of(index: Index) -> int:
    """The position of an index in the graded order."""
    rank = tail_degree = 0
    for tail_size, entry in enumerate(reversed(index), start=1):
        tail_degree += entry
        rank += count_up_to(tail_size, tail_degree - 1)
    return rank


def index_at(size: int, rank: int) -> Index:
    """The inverse of `rank_of`."""
    tail_degrees = []
    for tail_size in range(size, 0, -1):
        tail_degrees.append(bisect_right(range(rank + 1), rank, key=partial(count_up_to, tail_size)))
        rank -= count_up_to(tail_size, tail_degrees[-1] - 1)
    return tuple(a - b for a, b in zip(tail_degrees, [*tail_degrees[1:], 0], strict=True))


def graded_key(index: Index) -> tuple[int, ...]:
    """A sort key for the graded order that also serves for shifts with negative entries."""
    return (sum(index), *(-entry for entry in index))


def layer(size: int, degree: int) -> Iterator[Index]:
    """The indices of one total degree, in order."""
    if size == 1:
        return iter([(degree,)])
    firsts = range(degree, -1, -1)
    if size == 2:
        return zip(firsts, range(degree + 1), strict=True)
    return ((first, *rest) for first in firsts for rest in layer(size - 1, degree - first))


def indices_up_to(size: int, degree: int) -> Iterator[Index]:
    """The indices of total degree at most `degree`, in order."""
    return chain.from_iterable(map(partial(layer, size), range(degree + 1)))


def complete_degree_of_box(indices: Collection[Index]) -> int | None:
    """If the indices fill a box with no side of length 1, the total degree up to which none is missing."""
    sides = [max(column) for column in zip(*indices, strict=True)]
    is_box = (
        len(sides) > 1 and min(sides) > 0 and len(set(indices)) == len(indices) == prod(s + 1 for s in sides)
    )
    return min(sides) if is_box else None


def index_rows(size: int, degree: int) -> NDArray[np.int64]:
    """The same indices as the rows of an array."""
    rows = np.arange(degree + 1, dtype=np.int64).reshape(-1, 1)
    for tail_size in range(1, size):
        # The layer n puts a first entry before each shorter index of degree at most n.
        tails = np.column_stack([-rows.sum(axis=1), rows])
        lengths = [count_up_to(tail_size, n) for n in range(degree + 1)]
        rows = np.concatenate([tails[:length] for length in lengths])
        rows[:, 0] += np.repeat(np.arange(degree + 1), lengths)
    return rows


def ranks_of(rows: NDArray[np.int64]) -> NDArray[np.int64]:
    """`rank_of` for each row."""
    ranks, tail_degrees = np.zeros(len(rows), np.int64), np.zeros(len(rows), np.int64)
    for tail_size in range(1, rows.shape[1] + 1):
        tail_degrees += rows[:, -tail_size]
        below = np.ones(len(rows), np.int64)
        for k in range(tail_size):
            below = below * (tail_degrees + k) // (k + 1)
        ranks += below
    return ranks
