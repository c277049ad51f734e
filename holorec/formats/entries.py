"""The entries of a table as lines of a file, and those of a file in the order of a table."""

import operator
from collections.abc import Iterable, Iterator, Sequence

from holorec.errors import InputError
from holorec.recurrences.encoding import Value, is_identical
from holorec.recurrences.indexing import Index, count_up_to, indices_up_to
from holorec.syntax import describe


def entry_lines(template: str, indices: Iterable[Index], texts: Iterable[str]) -> Iterator[str]:
    """The template filled in with each index and its text. No Python code runs for a line."""
    return map(template.__mod__, map(operator.add, indices, zip(texts, strict=True)))


def in_graded_order(
    indices: Sequence[Index], values: Sequence[Value], degree: int, unit: str, numbers: Sequence[int]
) -> list[Value]:
    """The value of each index up to the degree. Entry k of the file is called `unit` `numbers[k]`.

    An index may be repeated only with the same value.
    """
    if not indices:
        raise InputError("the file has no values; it may be cut short")
    size = len(indices[0])
    if len(indices) == count_up_to(size, degree) and all(
        map(operator.eq, indices, indices_up_to(size, degree))
    ):
        return list(values)
    positions: dict[Index, int] = {}
    for position, index in enumerate(indices):
        first = positions.setdefault(index, position)
        if first != position and not is_identical(values[first], values[position]):
            raise InputError(
                f"{unit} {numbers[position]}: the index {describe(index)} has another value "
                f"in {unit} {numbers[first]}; keep one of the two"
            )
    highest = max(positions, key=sum)
    where_highest = f"{unit} {numbers[positions[highest]]}"
    if sum(highest) > degree:
        raise InputError(f"{where_highest}: the index {describe(highest)} is beyond the degree {degree}")
    try:
        # The first gap comes within as many steps as there are entries, however high the degree.
        return [values[positions[index]] for index in indices_up_to(size, degree)]
    except KeyError as error:
        others = count_up_to(size, degree) - len(positions) - 1
        more = f", and {others:,} more" if others else ""
        raise InputError(
            f"the index {error.args[0]} is missing{more}: a table has every index up to its total degree, "
            f"here {degree} ({where_highest} has {highest}); the file may be cut short"
        ) from None
