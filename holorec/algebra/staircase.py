"""Counting and listing the monomials outside a monomial ideal, given by its generators' exponents."""

from collections.abc import Collection, Iterator
from functools import cache
from itertools import pairwise

from holorec.algebra.arithmetic import Exponents


def dimension(leads: Collection[Exponents], size: int) -> int:
    """The most variables that together hold no lead; -1 if 1 is a lead."""

    @cache
    def fewest_hitting(supports: frozenset[frozenset[int]]) -> int:
        if not supports:
            return 0
        rests = (frozenset(s for s in supports if chosen not in s) for chosen in min(supports, key=len))
        return 1 + min(map(fewest_hitting, rests))

    supports = frozenset(frozenset(k for k, power in enumerate(lead) if power) for lead in leads)
    return -1 if frozenset() in supports else size - fewest_hitting(supports)


def is_finite(leads: Collection[Exponents], size: int) -> bool:
    """Whether a power of each variable is among the leads."""
    return all(any(lead[k] == sum(lead) for lead in leads) for k in range(size))


def _slabs(leads: Collection[Exponents]) -> Iterator[tuple[range, set[Exponents]]]:
    """The ranges of the first exponent over which the staircase in the others stays the same."""
    for start, stop in pairwise(sorted({0, *(lead[0] for lead in leads)})):
        yield range(start, stop), {lead[1:] for lead in leads if lead[0] <= start}


def count(leads: Collection[Exponents], size: int) -> int:
    """The number of monomials under a finite staircase."""
    if size == 0:
        return 0 if leads else 1
    return sum(len(powers) * count(rest, size - 1) for powers, rest in _slabs(leads))


def monomials(leads: Collection[Exponents], size: int) -> list[Exponents]:
    """The monomials under a finite staircase."""
    if size == 0:
        return [] if leads else [()]
    return [
        (k, *tail) for powers, rest in _slabs(leads) for tail in monomials(rest, size - 1) for k in powers
    ]
