"""The table of all values up to a total degree."""

import os
import sys
import warnings
from collections.abc import ItemsView, Iterable, Iterator, Mapping, Sequence, ValuesView
from typing import Any

import numpy as np
from flint import arb, nmod

from holorec.errors import HolorecWarning, InputError, LimitError, MemoryLimitError, UnsupportedError
from holorec.limits import MAX_ARRAY_BYTES, MAX_TABLE_VARIABLES
from holorec.recurrences.encoding import (
    KINDS,
    Value,
    decoder,
    encoder,
    is_identical,
    nearest_double,
    to_gmpy2,
)
from holorec.recurrences.families import MONOMIAL, Box, box_as_text, read_basis, read_box
from holorec.recurrences.indexing import Index, as_index, count_up_to, index_rows, indices_up_to, rank_of
from holorec.recurrences.matrices import localizing_matrix
from holorec.syntax import describe, name_list, to_count


class TableIndexError(InputError, KeyError, IndexError):
    """A table has no such index."""

    def __str__(self) -> str:
        return Exception.__str__(self)  # KeyError would put the message in quotes


class Table(Mapping[Index, Value]):
    """A read-only mapping from every index of total degree at most `degree` to its value.

    `table[20, 10]` is a flint.arb, a flint.fmpq or a flint.nmod, of the same kind throughout.
    Iteration goes by total degree: (0, 0), (1, 0), (0, 1), (2, 0), ...
    """

    def __init__(
        self,
        variables: str | Iterable[Any],
        degree: int,
        values: Sequence[Value],
        digits: int | None = None,
        *,
        basis: str = MONOMIAL,
        box: Any = None,
    ) -> None:
        """`values` come in the order of iteration. A list or an array is copied; other sequences are kept."""
        self._variables = table_variables(variables)
        self._degree = to_count(degree, "degree")
        self._digits = None if digits is None else to_count(digits, "digits", minimum=1)
        self._values = tuple(values) if isinstance(values, list | np.ndarray) else values
        _check_values(self._values, len(self._variables), self._degree)
        self._basis = read_basis(basis, box)
        self._box = None if self._basis == MONOMIAL else read_box(box, self._variables)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names that the entries of an index belong to."""
        return self._variables

    @property
    def degree(self) -> int:
        """The highest total degree."""
        return self._degree

    @property
    def digits(self) -> int | None:
        """The number of digits that was asked for, if any."""
        return self._digits

    @property
    def basis(self) -> str:
        """What the values are the moments of: "monomial", "chebyshev" or "legendre" polynomials."""
        return self._basis

    @property
    def box(self) -> Box | None:
        """For each variable, the ends that the basis maps to -1 and 1; None for monomials."""
        return self._box

    @property
    def kind(self) -> str:
        """What the values are: "ball", "rational" or "residue"."""
        return KINDS[type(self._values[0])]

    @property
    def modulus(self) -> int | None:
        """The modulus of residues; None for other kinds."""
        first = self._values[0]
        return first.modulus() if isinstance(first, nmod) else None

    def __len__(self) -> int:
        return len(self._values)

    def __iter__(self) -> Iterator[Index]:
        return indices_up_to(len(self._variables), self._degree)

    def __getitem__(self, key: Any) -> Value:
        return self._values[rank_of(self._index(key))]

    def _index(self, key: Any) -> Index:
        size = len(self._variables)
        if (index := as_index(key, size)) is None:
            wanted = "a non-negative integer" if size == 1 else f"{size} non-negative integers"
            raise TableIndexError(
                f"an index of this table is {wanted}, for {', '.join(self._variables)}; got {describe(key)}"
            )
        if sum(index) > self._degree:
            raise TableIndexError(
                f"the index {describe(index)} is beyond the table, whose total degree is {self._degree}; "
                "compute a table of higher degree"
            )
        return index

    def values(self) -> ValuesView[Value]:
        """The values, in the order of the indices."""
        return _Values(self)

    def items(self) -> ItemsView[Index, Value]:
        """The pairs (index, value), in the order of the indices."""
        return _Items(self)

    def __eq__(self, other: object) -> bool:
        """Tables are equal if their variables and values are; balls must have equal midpoints and radii."""
        if not isinstance(other, Table):
            return NotImplemented
        if any(
            getattr(self, name) != getattr(other, name)
            for name in ("variables", "degree", "kind", "modulus", "basis", "box")
        ):
            return False
        return self is other or all(map(is_identical, self._values, other._values))

    def __repr__(self) -> str:
        details = f", {self._digits} digits" if self._digits else ""
        details += f" modulo {self.modulus}" if self.modulus else ""
        if self._box is not None:
            details += f", {self._basis} basis on " + " x ".join(f"[{a}, {b}]" for a, b in self._box)
        entries = f"{len(self):,} {self.kind}{'s' if len(self) > 1 else ''}"
        return f"<Table in {', '.join(self._variables)} up to degree {self._degree}: {entries}{details}>"

    def __reduce__(self) -> tuple[Any, ...]:
        text = "\n".join(value_texts(self))
        fields = self._variables, self._degree, self._digits, self.kind, self.modulus, text
        return _restore, fields if self._box is None else (*fields, self._basis, box_as_text(self._box))

    def to_numpy(self) -> np.ndarray:
        """The nearest doubles, in an array of shape (degree + 1, ...) with NaN past the total degree.

        A value too large for a double is an error, and values too small give a warning.
        """
        if self.kind == "residue":
            raise UnsupportedError("residues have no floating-point value; use int(table[index])")
        size = 8 * (self._degree + 1) ** len(self._variables)
        if size > MAX_ARRAY_BYTES:
            raise LimitError(
                f"the array would take {size >> 20:,} MiB, and the limit is {MAX_ARRAY_BYTES >> 20:,} MiB; "
                "use table.items(), or save the table as .npz"
            )
        indices, doubles = flat_arrays(self)
        if not np.isfinite(doubles).all():
            index = tuple(indices[np.argmin(np.isfinite(doubles))].tolist())
            raise LimitError(
                f"the value at {index} overflows float64, whose limit is 1.8e308; "
                "read it as table[index], or use a lower degree or a rescaled region"
            )
        # A ball is != 0 only if it does not contain 0.
        small = np.flatnonzero(np.abs(doubles) < sys.float_info.min).tolist()
        lost = [position for position in small if self._values[position] != 0]
        if lost:
            warnings.warn(
                f"values below 2.2e-308 underflow float64 and lose digits or become 0: {len(lost):,} in all, "
                f"the first at {tuple(indices[lost[0]].tolist())}; read them as table[index]",
                HolorecWarning,
                stacklevel=2,
            )
        return dense_array(indices, doubles, self._degree)

    def to_gmpy2(self) -> dict[Index, Any]:
        """The values by index: rationals as mpq, residues as mpz, and balls' exact midpoints as mpfr."""
        return dict(zip(self, map(to_gmpy2, finite_values(self)), strict=True))

    def matrix_indices(self, order: int) -> list[Index]:
        """The monomials of the rows and columns of a moment matrix: 1, x, y, x^2, x y, y^2, ..."""
        order = to_count(order, "order")
        if order > self._degree:
            raise InputError(f"the order {order} is beyond the table, whose total degree is {self._degree}")
        return list(indices_up_to(len(self._variables), order))

    def moment_matrix(self, order: int | None = None, *, floats: bool = False) -> np.ndarray:
        """The array of table[a + b], for a and b in `matrix_indices(order)`; by default the largest one.

        It holds the table's own balls or rationals, or with `floats` the nearest doubles.
        """
        return self.localizing_matrix(1, order, floats=floats)

    def localizing_matrix(
        self, polynomial: Any, order: int | None = None, *, floats: bool = False
    ) -> np.ndarray:
        """The moment matrix of the polynomial times the measure."""
        require_monomials(self, "a moment matrix")
        return localizing_matrix(self, polynomial, order, floats)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table as .json, .csv or .npz, by the extension. A failure leaves an old file whole."""
        from holorec.formats import save_table

        save_table(self, path)


class _Values(ValuesView[Value]):
    _mapping: Table

    def __iter__(self) -> Iterator[Value]:
        return iter(self._mapping._values)


class _Items(ItemsView[Index, Value]):
    _mapping: Table

    def __iter__(self) -> Iterator[tuple[Index, Value]]:
        return zip(self._mapping, self._mapping._values, strict=True)


def default_variables(size: int) -> tuple[str, ...]:
    """The names for data that come without any."""
    return tuple("xyz"[:size]) if size <= 3 else tuple(f"x{k + 1}" for k in range(size))


def table_variables(variables: object) -> tuple[str, ...]:
    """The checked names of a table's variables."""
    names = name_list(variables)
    if not names:
        raise InputError("a table needs at least one variable")
    if len(names) > MAX_TABLE_VARIABLES:
        raise LimitError(f"a table has {len(names):,} variables; the limit is {MAX_TABLE_VARIABLES}")
    return names


def require_monomials(data: object, user: str) -> None:
    """Refuses a table in another basis, whose values would be taken for moments of monomials."""
    if isinstance(data, Table) and data.basis != MONOMIAL:
        raise InputError(
            f"{user} needs the moments of monomials, and this table is in the {data.basis} basis; "
            "compute it without basis="
        )


def finite_values(table: Table) -> Iterable[Value]:
    """The values of a table that is to be stored, which no ball without finite bounds can be."""
    if table.kind == "ball" and not all(map(arb.is_finite, table.values())):
        index = next(index for index, ball in table.items() if not ball.is_finite())
        raise InputError(f"the value at {index} is not finite, so the table cannot be stored")
    return table.values()


def value_texts(table: Table) -> Iterator[str]:
    """The values as text without loss."""
    return map(encoder(table.kind), finite_values(table))


def flat_arrays(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The indices as rows, and the nearest doubles of balls or rationals, infinite on overflow."""
    doubles = np.fromiter(map(nearest_double, table.values()), np.float64, len(table))
    return index_rows(len(table.variables), table.degree), doubles


def dense_array(indices: np.ndarray, doubles: np.ndarray, degree: int) -> np.ndarray:
    """The array that has the doubles at their indices, and NaN elsewhere."""
    try:
        array = np.full((degree + 1,) * indices.shape[1], np.nan)
    except MemoryError:
        raise MemoryLimitError("the array does not fit in memory; use table.items() instead") from None
    array[tuple(indices.T)] = doubles
    return array


def _check_values(values: Sequence[Value], size: int, degree: int) -> None:
    if isinstance(values, Mapping) or not (hasattr(values, "__len__") and hasattr(values, "__getitem__")):
        raise InputError(f"the values of a table must be a sequence, not {type(values).__name__}")
    if len(values) != count_up_to(size, degree):
        raise InputError(
            f"a table of degree {degree} in these variables has {count_up_to(size, degree):,} values, "
            f"not {len(values):,}"
        )
    # A compiled sequence holds one kind by construction, and makes its objects only on demand.
    sample = values if isinstance(values, tuple) else (values[0],)
    types = set(map(type, sample))
    if len(types) > 1 or not types <= KINDS.keys():
        raise InputError("the values of a table must be all flint.arb, all flint.fmpq or all flint.nmod")
    if nmod in types and len({value.modulus() for value in sample}) > 1:
        raise InputError("the residues of a table must have one modulus")


def _restore(
    variables: tuple[str, ...],
    degree: int,
    digits: int | None,
    kind: str,
    modulus: int | None,
    text: str,
    basis: str = MONOMIAL,
    box: Any = None,
) -> Table:
    values = tuple(map(decoder(kind, modulus), text.split("\n")))
    return Table(variables, degree, values, digits, basis=basis, box=box)
