"""The graded order of multi-indices, in which tables are stored and unrolled.

Indices come by total degree, and within a degree by falling first index, then falling second index:
(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), ... This is degrevlex, ascending, with the last variable largest.
"""

from collections.abc import Iterator
from math import comb

Index = tuple[int, ...]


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


def graded_key(index: Index) -> tuple[int, ...]:
    """A sort key for the graded order that also serves for shifts with negative entries."""
    return (sum(index), *(-entry for entry in index))


def layer(size: int, degree: int) -> Iterator[Index]:
    """The indices of one total degree, in order."""
    if size == 1:
        yield (degree,)
        return
    for first in range(degree, -1, -1):
        for rest in layer(size - 1, degree - first):
            yield (first, *rest)


def indices_up_to(size: int, degree: int) -> Iterator[Index]:
    """The indices of total degree at most `degree`, in order."""
    for total in range(degree + 1):
        yield from layer(size, total)
