"""The public face of guessing."""

from collections.abc import Mapping
from typing import Any

from holorec import syntax
from holorec.algebra import ShiftAlgebra
from holorec.caching import cached_property
from holorec.errors import InputError
from holorec.recurrences.encoding import Value
from holorec.recurrences.equations import Equations
from holorec.recurrences.guessing.data import KnownValues
from holorec.recurrences.guessing.evidence import LEAST_SPARE
from holorec.recurrences.guessing.exact import ExactFitter
from holorec.recurrences.guessing.inexact import BallFitter
from holorec.recurrences.guessing.search import Search
from holorec.recurrences.indexing import Index
from holorec.recurrences.relation import Relation
from holorec.recurrences.system import RecurrenceSystem
from holorec.recurrences.table import Table, require_monomials

_SHAPES_SHOWN = 6


class GuessedSystem(RecurrenceSystem):
    """Recurrences that fit some data. Nothing proves that they hold beyond those.

    Where `initial` is left out, the data serve as the initial values.
    """

    def __init__(self, equations: Equations, variables: Any, data: Mapping[Index, Value], spare: int) -> None:
        self._set_up(equations, variables)
        self._data, self._spare = data, spare

    @property
    def is_guessed(self) -> bool:
        return True

    @property
    def spare_terms(self) -> int:
        """How many terms confirm the least confirmed recurrence, beyond those that it took to find it."""
        return self._spare

    def _shown_relations(self) -> list[Relation]:
        return self._equations.relations

    def _prepare(self, degree: int, initial: Any, digits: int | None, modulus: Any) -> Any:
        if initial is None:
            # A far term, which comes with no degree, would follow a path to each of the data.
            initial = self._free_data if degree < 0 and len(self.indices) > 1 else self._data
        return super()._prepare(degree, initial, digits, modulus)

    @cached_property
    def _free_data(self) -> dict[Index, Value]:
        """The data that give all others, once that has been checked."""
        degree = max(map(sum, self._data))
        self.unroll(degree, progress=False)
        return {index: self._data[index] for index in self.free_up_to(degree) if index in self._data}

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, guessed and not proven, confirmed by {self._spare:,} spare terms>"


def guess(
    data: Any,
    *,
    order: int | None = None,
    degree: int | None = None,
    indices: Any = None,
    modulus: int | None = None,
) -> GuessedSystem:
    """Recurrences that fit the data, and that predicted terms which were kept back. This is no proof.

    >>> print(guess([1, 1, 2, 5, 14, 42, 132, 429, 1430]))
    ((n + 2)*Sn - 4*n - 2) a = 0

    `data` is a table, a dict from index to value, a list, nested lists or an array. `order` bounds the total
    shift, and `degree` the total degree of the coefficients. `indices` names the indices. A prime `modulus`
    reduces the data.
    """
    order = None if order is None else syntax.to_count(order, "order", minimum=1)
    degree = None if degree is None else syntax.to_count(degree, "degree")
    modulus = None if modulus is None else syntax.to_prime(modulus)
    require_monomials(data, "guess")
    read = KnownValues(data, modulus)
    if read.modulus is not None:
        syntax.to_prime(read.modulus)
    variables = data.variables if isinstance(data, Table) and indices is None else None
    names = _index_names(indices, variables, read.size)
    search = Search(BallFitter(read) if read.bits else ExactFitter(read), order, degree)
    if not (found := search.run()):
        raise InputError(_failure(search, read, order, degree))
    relations = [_from_the_start(item.relation, read) for item in found]
    equations = Equations("a", names, relations, [None] * len(relations), read.modulus)
    return GuessedSystem(equations, variables, read.values, min(item.spare for item in found))


def _index_names(indices: Any, variables: tuple[str, ...] | None, size: int) -> tuple[str, ...]:
    if indices is not None:
        names = syntax.name_list(indices, "indices")
        if len(names) != size:
            raise InputError(
                f"indices must have {size} name{'s' * (size > 1)}, one for each index of the data"
            )
        return ShiftAlgebra(names).shifts
    # The variables of a measure name coordinates, and not indices.
    if variables is not None and {"x", "y", "z"}.isdisjoint(variables):
        return variables
    return ("n",) if size == 1 else tuple("ijkl"[:size]) if size <= 4 else tuple(f"n{k}" for k in range(size))


def _from_the_start(relation: Relation, data: KnownValues) -> Relation:
    """Where data start late, the relation keeps silent at earlier indices that it could not give a value."""
    if data.size > 1:
        return relation
    (start,), (lowest,) = next(iter(data.values)), min(relation.terms)
    factor = relation.constant + 1
    for part, _ in relation.terms[lowest,].factor()[1]:
        root = -part(0) / part.leading_coefficient()
        if part.total_degree() == 1 and root.q == 1 and 0 <= root < start - lowest:
            factor *= part
    return Relation.primitive(
        {shift: part * factor for shift, part in relation.terms.items()}, relation.constant
    )


def _failure(search: Search, data: KnownValues, order: int | None, degree: int | None) -> str:
    count = len(data.values)
    zeros = f", {count - len(data.nonzero):,} of them 0," if len(data.nonzero) < count else ""
    message = (
        f"no recurrence fits these {count:,} terms{zeros} and is confirmed by {LEAST_SPARE} or more to spare"
    )
    shapes = sorted(search.tried.items())
    if len(shapes) > _SHAPES_SHOWN:
        shapes = [*shapes[: _SHAPES_SHOWN - 1], shapes[-1]]
    if shapes:
        message += "; tried " + ", ".join(f"order {r} up to degree {d}" for r, d in shapes)
    if data.bits:
        message += (
            f"; the data have {int(data.bits * 0.301)} digits at most, and larger recurrences need "
            "more digits or exact values"
        )
    if order is not None and degree is not None:
        wanted = order, degree
    else:
        least = order or (2 if search.tried else 1)
        wanted = least, search.tried.get(least, -1) + 1 if degree is None else degree
    missing = search.unknowns(*wanted) - 1 + LEAST_SPARE - len(search.bases(wanted[0]))
    if missing > 0:
        more = f"{missing:,} more term{'s' * (missing > 1)}"
        return f"{message}; at least {more} would allow order {wanted[0]} with degree {wanted[1]}"
    return f"{message}; give more terms, or a higher order= and degree= to search further"
