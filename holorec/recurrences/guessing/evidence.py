"""Whether a relation that fits is confirmed by the data, or could have been made to fit any."""

import math
from collections.abc import Iterator, Sequence

from flint import arb, fmpq

from holorec import limits
from holorec.precision import working_precision
from holorec.recurrences.encoding import Value
from holorec.recurrences.guessing.ansatz import Fitter, Unknown, shifts_of, telling_bases
from holorec.recurrences.guessing.data import KnownValues
from holorec.recurrences.indexing import Index, added
from holorec.recurrences.relation import Relation

LEAST_SPARE = 3
# Among small numbers a few equations hold by chance, so the spare ones must have this many bits together.
_LEAST_BITS = 12
_MOST_BASES = 1500


def confirmed(fitter: Fitter, columns: Sequence[Unknown]) -> tuple[Relation, int] | None:
    """The relation of a dependency, and how many equations that are not all zeros it meets to spare."""
    data, shifts = fitter.data, shifts_of(columns)
    bases = telling_bases(data, shifts, _MOST_BASES)
    if len(bases) - (len(columns) - 1) < LEAST_SPARE:
        return None
    # The last terms, and those at each far edge, must be predicted by the others.
    if any(not kept or fitter.nullity(columns, kept) != 1 for kept in _training_sets(bases)):
        return None
    relation = fitter.solve(columns, bases[:-LEAST_SPARE])
    if relation is None or _bits(data, relation, bases, len(columns) - 1) < _bits_needed(data, columns):
        return None
    bases = telling_bases(data, shifts)
    with working_precision(2 * data.bits + 64):
        for base in bases:
            total = sum(
                data.values[added(base, shift)] * part(*base).p for shift, part in relation.terms.items()
            )
            if not (arb(total).contains(0) if data.bits else total == 0):
                return None
    return relation, len(bases) - (len(columns) - 1)


def _training_sets(bases: list[Index]) -> Iterator[list[Index]]:
    yield bases[:-LEAST_SPARE]
    if len(bases[0]) > 1:
        for entries in [list(map(sum, bases)), *zip(*bases, strict=True)]:
            edge = max(entries)
            yield [base for base, entry in zip(bases, entries, strict=True) if entry < edge]


def _bits_needed(data: KnownValues, columns: Sequence[Unknown]) -> int:
    """A longer recurrence was picked from more candidates, and needs more."""
    needed = _LEAST_BITS + len(columns) // 3
    if data.size == 1 and data.has_few_values:
        # Their sums vanish more often than their sizes suggest, so each candidate term costs a bit.
        order, degree = max(shift for (shift,), _ in columns), max(power for _, (power,) in columns)
        needed += (order + 1) * (degree + 1) - 2
    return needed


def _bits(data: KnownValues, relation: Relation, bases: Sequence[Index], needed: int) -> float:
    """Roughly log2 of the odds against the equations after the first `needed` holding by chance."""
    total = 0.0
    for position, base in enumerate(bases):
        values = (part(*base).p for part in relation.terms.values())
        if data.size == 1 and not any(value % data.modulus if data.modulus else value for value in values):
            # Coefficients that all vanish excuse an exception, which could have been put anywhere.
            total -= math.log2(len(bases))
        elif position >= needed:
            heights = (_height(data.values[added(base, shift)]) for shift in relation.terms)
            total += min(math.log2(1 + sum(heights)), math.log2(data.modulus or math.inf))
    return total


def _height(value: Value) -> int:
    """Roughly how many other values are as simple."""
    if isinstance(value, fmpq):
        return 1 << value.height_bits() if value.height_bits() > 64 else int(abs(value.p) * value.q)
    if not isinstance(value, arb):
        return min(int(value), int(-value))
    whole = value.unique_fmpz() if abs(value) < 2**_LEAST_BITS else None
    accuracy = min(max(value.rel_accuracy_bits(), 0), limits.MAX_GUESS_BITS)
    return 1 << accuracy if whole is None else int(abs(whole))
