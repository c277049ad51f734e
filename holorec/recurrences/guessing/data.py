"""Reading the data to guess from: a table, a mapping, nested lists or an array."""

import math
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np
from flint import arb, fmpq, nmod

from holorec import limits, syntax
from holorec.caching import cached_property
from holorec.errors import InputError, LimitError
from holorec.precision import working_precision
from holorec.recurrences.encoding import Value
from holorec.recurrences.indexing import Index, graded_key
from holorec.recurrences.initial import listed, read_index
from holorec.recurrences.plan import Numbers

# The last bits of a float that was computed are not trusted.
_DOUBTFUL_BITS = 4
_KINDS = "a table, a dict from index to value, a list, nested lists or an array"


class KnownValues:
    """Values of one kind by index, in the graded order. `bits` is the accuracy of the best ball, if any."""

    def __init__(self, source: Any, modulus: int | None) -> None:
        pairs = [(index, value) for index, value in _pairs(source) if not _is_absent(value)]
        if not pairs:
            raise InputError(f"there are no values to guess from; give {_KINDS}")
        first = pairs[0][0]
        self.size = max(len(first), 1) if isinstance(first, tuple) else 1
        if self.size > limits.MAX_INDICES:
            raise LimitError(f"a sequence can have at most {limits.MAX_INDICES} indices")
        given = {read_index(index, self.size): value for index, value in pairs}
        if len(given) < len(pairs):
            raise InputError("the data have an index twice, once as a number and once as a tuple")
        moduli = {int(value.modulus()) for value in given.values() if isinstance(value, nmod)}
        moduli |= set() if modulus is None else {modulus}
        if len(moduli) > 1:
            raise InputError(f"the data must have one modulus, not {' and '.join(map(str, sorted(moduli)))}")
        self.modulus = moduli.pop() if moduli else None
        self.values: dict[Index, Value] = _numbers({k: given[k] for k in sorted(given, key=graded_key)})
        balls = [value for value in self.values.values() if isinstance(value, arb)]
        self.bits = max([0, *(min(ball.rel_accuracy_bits(), limits.MAX_GUESS_BITS) for ball in balls)])
        if balls and self.modulus is not None:
            raise InputError("inexact numbers have no residues; give exact data, or leave modulus out")
        if balls:
            self.bits = max(self.bits, 2)
        numbers = Numbers(self.modulus, self.bits and self.bits + 32)
        self.values = {index: numbers.convert(value) for index, value in self.values.items()}
        self.nonzero = {
            index for index, value in self.values.items() if not (value.contains(0) if balls else value == 0)
        }
        if not self.nonzero:
            raise InputError("all the values are 0, so every recurrence fits; give some that are not")

    @cached_property
    def has_few_values(self) -> bool:
        """Whether the start repeats each of its values several times on average, as signs or digits do."""
        start = [float(value) if self.bits else value for value in islice(self.values.values(), 100)]
        return 3 * len(set(start)) <= len(start)


def _pairs(source: Any) -> Iterator[tuple[Any, Any]]:
    if hasattr(source, "items"):  # iterating would skip the indices of a pandas Series
        yield from source.items()
    elif _is_list(source):
        yield from _nested(source, ())
    else:
        raise InputError(f"the data must be {_KINDS}, not {syntax.describe(source)}")


def _is_list(source: Any) -> bool:
    is_other = isinstance(source, str | bytes | set | frozenset | Mapping) or getattr(source, "ndim", 1) == 0
    return isinstance(source, Iterable) and not is_other


def _nested(source: Any, prefix: Index) -> Iterator[tuple[Index, Any]]:
    if len(prefix) >= limits.MAX_INDICES:
        raise LimitError(f"a sequence can have at most {limits.MAX_INDICES} indices")
    for position, item in enumerate(listed(np.asarray(source) if isinstance(source, np.matrix) else source)):
        if _is_list(item):
            yield from _nested(item, (*prefix, position))
        else:
            yield (*prefix, position), item


def _is_absent(value: Any) -> bool:
    return (
        value is None
        or value is np.ma.masked
        or (isinstance(value, float | np.floating) and math.isnan(value))
    )


def _numbers(given: Mapping[Index, Any]) -> dict[Index, Value]:
    """Floating-point numbers become balls, unless they are all whole and small enough to be exact."""
    values = {k: value if isinstance(value, nmod) else syntax.to_number(value) for k, value in given.items()}
    precisions = {index: bits for index, value in given.items() if (bits := _float_bits(value))}
    # A decimal drops its trailing zeros, so the longest shows the precision of all.
    longest = max((bits for k, bits in precisions.items() if isinstance(given[k], Decimal)), default=0)
    precisions = {k: longest if isinstance(given[k], Decimal) else bits for k, bits in precisions.items()}
    if all(values[k].q == 1 and values[k].height_bits() <= bits for k, bits in precisions.items()):
        return values
    for index, bits in precisions.items():
        with working_precision(bits + 32):
            values[index] = values[index] * arb(1, fmpq(2) ** (_DOUBTFUL_BITS - bits))
    return values


def _float_bits(value: Any) -> int:
    """The precision of a floating-point number, and 0 for any other."""
    if isinstance(value, float | np.floating):
        return int(np.finfo(type(value)).nmant) + 1
    if isinstance(value, Decimal):
        return math.ceil(len(value.as_tuple().digits) * math.log2(10))
    if hasattr(value, "_mpf_"):
        holder = getattr(value, "context", value)
        return int(
            next((getattr(holder, n) for n in ("prec", "_prec", "precision") if hasattr(holder, n)), 0)
        )
    return 0
