"""The initial values that users give: a mapping, a list, or a function of the index."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from flint import nmod

from holorec import limits, syntax
from holorec.errors import InputError, LimitError
from holorec.recurrences.encoding import Value
from holorec.recurrences.indexing import Index, as_index
from holorec.recurrences.table import require_monomials


def read_index(index: Any, size: int) -> Index:
    if (entries := as_index(index, size)) is None:
        wanted = "a non-negative integer" if size == 1 else f"a tuple of {size} non-negative integers"
        raise InputError(f"an index here is {wanted}, not {syntax.describe(index)}")
    return entries


def listed(source: Iterable[Any]) -> list[Any]:
    """Refuses an iterator that may never end."""
    items = list(islice(source, limits.MAX_GUESS_TERMS + 1))
    if len(items) > limits.MAX_GUESS_TERMS:
        raise LimitError(f"a list of data can have at most {limits.MAX_GUESS_TERMS:,} entries; give fewer")
    return items


class Initial:
    """`given` holds the values known so far; `function`, if there is one, supplies free ones on demand."""

    def __init__(self, source: Any, size: int, modulus: int | None) -> None:
        self.function: Callable[[Index], Any] | None = None
        require_monomials(source, "initial")
        if source is None or hasattr(source, "items"):  # a pandas Series has indices too
            pairs = [] if source is None else list(source.items())
        elif callable(source):
            pairs, self.function = [], source
        elif (
            size == 1
            and isinstance(source, Iterable)
            and not isinstance(source, str | bytes | set | frozenset)
        ):
            pairs = list(enumerate(source if isinstance(source, list | tuple) else listed(source)))
        else:
            raise InputError("initial must be a dict from index to value, or a function of the index")
        residues = [value for _, value in pairs if isinstance(value, nmod)]
        self.modulus = syntax.to_prime(residues[0].modulus()) if residues and modulus is None else modulus
        self.given = {read_index(index, size): self._read_value(value) for index, value in pairs}
        if len(self.given) < len(pairs):
            raise InputError("initial has an index twice, once as a number and once as a tuple")

    def ask(self, index: Index) -> Value:
        assert self.function is not None
        return self._read_value(self.function(index))

    def _read_value(self, value: Any) -> Value:
        if not isinstance(value, nmod):
            return syntax.to_number(value) if self.modulus is None else syntax.to_rational(value)
        if value.modulus() != self.modulus:
            raise InputError(f"an initial value is a residue modulo {value.modulus()}; pass that as modulus=")
        return value
