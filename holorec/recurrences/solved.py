"""A system solved for its last terms, over one field: what it needs, and unrolling it with all checks."""

import itertools
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from flint import arb

from holorec import _core
from holorec.caching import cached_property
from holorec.errors import HolorecWarning, InputError
from holorec.precision import working_precision
from holorec.recurrences.basis import complete
from holorec.recurrences.encoding import Value
from holorec.recurrences.equations import Equations
from holorec.recurrences.freedom import Combination, Freedom
from holorec.recurrences.indexing import (
    Index,
    count_up_to,
    graded_key,
    index_at,
    index_rows,
    layer,
    rank_of,
    ranks_of,
)
from holorec.recurrences.initial import Initial
from holorec.recurrences.plan import Numbers, Plan
from holorec.recurrences.relation import Relation

_NAMES_SHOWN = 8
_MOST_PERMUTED_INDICES = 5


class MissingValuesError(InputError):
    """Unrolling needs initial values that were not given. `missing` lists their indices."""

    missing: list[Index]


class SolvedSystem:
    """The plan works on "inner" indices: the user's, permuted so that left sides come last if they can."""

    def __init__(
        self, equations: Equations, modulus: int | None, basis: list[Relation] | None = None
    ) -> None:
        """A `basis` that is known may be given, for equations that are not solved for a term."""
        self.equations, self.modulus, self.size = equations, modulus, len(equations.indices)
        orders = itertools.permutations(range(self.size)) if self.size <= _MOST_PERMUTED_INDICES else []
        self.axes = next(filter(self._keeps_left_sides, orders), tuple(range(self.size)))
        relations = [relation.permuted(self.axes) for relation in equations.relations]
        if modulus is not None:
            reduced = (relation.reduced(modulus) for relation in relations)
            relations = [
                relation for relation in reduced if relation.terms or not relation.constant.is_zero()
            ]
        self.basis = complete(relations, modulus) if basis is None else basis
        self.plan = Plan(self.size, relations, self.basis, modulus)
        self.freedom = Freedom(self.plan)

    def _keeps_left_sides(self, axes: Sequence[int]) -> bool:
        return all(
            left is None
            or left == max(relation.terms, key=lambda shift: graded_key(tuple(shift[k] for k in axes)))
            for relation, left in zip(self.equations.relations, self.equations.solved_for, strict=True)
        )

    def inner(self, index: Index) -> Index:
        return tuple(index[k] for k in self.axes)

    def outer(self, index: Index) -> Index:
        return tuple(index[self.axes.index(k)] for k in range(self.size))

    def name(self, index: Index) -> str:
        """Of an inner index."""
        return f"{self.equations.sequence}({', '.join(map(str, self.outer(index)))})"

    def free_among(self, seeds: list[Index]) -> list[Index]:
        dependent = self.freedom.dependent(seeds)
        return [index for index in seeds if index not in dependent]

    @cached_property
    def free(self) -> list[Index] | None:
        """Inner indices, or None if they do not end."""
        seeds = self.freedom.all_seeds
        if seeds is not None:
            dependent = self.freedom.dependent([])
            return [index for index in seeds if index not in dependent]
        free = self.free_among(self.plan.seeds(3 * self.freedom.margin))
        return None if free and sum(free[-1]) > 2 * self.freedom.margin else free

    def seed_values(self, seeds: list[Index], initial: Initial) -> dict[Index, Value | Combination]:
        """For each seed its value, or the combination of other seeds that gives it."""
        given = {self.inner(index): value for index, value in initial.given.items()}
        values: dict[Index, Value | Combination] = {index: given[index] for index in seeds if index in given}
        if len(values) == len(seeds):
            return values
        dependent = self.freedom.dependent(seeds)
        missing = [index for index in seeds if index not in given and index not in dependent]
        if missing and initial.function is None:
            raise self._missing_error(missing)
        if missing and not self._keeps_left_sides(self.axes):
            warnings.warn(
                "a recurrence is solved for its term of highest total degree, which is not its left side; "
                f"the function is asked for {self._names(missing)}",
                HolorecWarning,
                stacklevel=4,
            )
        values |= {index: initial.ask(self.outer(index)) for index in missing}
        return {index: values[index] if index in values else dependent[index] for index in seeds}

    def _names(self, indices: list[Index]) -> str:
        more = f" and {len(indices) - _NAMES_SHOWN:,} more" if len(indices) > _NAMES_SHOWN else ""
        return ", ".join(map(self.name, indices[:_NAMES_SHOWN])) + more

    def _missing_error(self, missing: list[Index]) -> MissingValuesError:
        first = self.outer(missing[0])
        example = f"initial={{{first[0] if self.size == 1 else first}: ...}}"
        where = "" if self.modulus is None else f" modulo {self.modulus}"
        error = MissingValuesError(
            f"the recurrences do not determine {self._names(missing)}{where}; "
            f"give {'them' if len(missing) > 1 else 'it'} as in {example}"
            + (", or give a function of the index" if len(missing) > _NAMES_SHOWN else "")
        )
        error.missing = list(map(self.outer, missing))
        return error

    def start(
        self, degree: int, seeds: Mapping[Index, Value], numbers: Numbers, threads: int
    ) -> _core.Unroller:
        return self.plan.unroller(degree, seeds, numbers, checks="given", threads=threads)

    def advance(
        self, unroller: _core.Unroller, degree: int, output: Any, poll: Callable[[int], object] | None = None
    ) -> None:
        unroller.advance(degree, output, poll=poll)
        if findings := unroller.findings():
            raise self.contradiction(index_at(self.size, min(rank for rank, _, _ in findings)))

    def contradiction(self, index: Index) -> InputError:
        return InputError(
            f"the initial values contradict the recurrence that leads to {self.name(index)}; "
            "give only the free values, which the system lists, or correct the others"
        )

    def compare(self, index: Index, given: Value, computed: Value, numbers: Numbers) -> None:
        """Refuses an initial value, at an inner index, that differs from what the recurrences give."""
        given = numbers.convert(given)
        if not (given.overlaps(computed) if isinstance(given, arb) else given == computed):
            raise InputError(
                f"the initial value {self.name(index)} = {str(given)[:60]} contradicts the recurrences, "
                f"which give {str(computed)[:60]}; leave it out, or correct the others"
            )

    def table(
        self,
        degree: int,
        seeds: Mapping[Index, Value],
        initial: Initial,
        numbers: Numbers,
        threads: int,
        poll: Callable[[int], object],
    ) -> _core.Vector:
        """All entries in the inner order."""
        output = self.plan.empty_table(degree, seeds, numbers)
        self.advance(self.start(degree, seeds, numbers, threads), degree, output, poll)
        for index, value in initial.given.items():
            if sum(index) <= degree:
                self.compare(self.inner(index), value, output[rank_of(self.inner(index))], numbers)
        return output

    def in_outer_order(self, values: _core.Vector, degree: int) -> Sequence[Value]:
        if self.axes == tuple(range(self.size)):
            return values
        return tuple(values[rank] for rank in ranks_of(index_rows(self.size, degree)[:, self.axes]).tolist())

    def layers(
        self, degree: int, seeds: Mapping[Index, Value], initial: Initial, numbers: Numbers, threads: int
    ) -> Iterator[dict[Index, Value]]:
        unroller = self.start(degree, seeds, numbers, threads)
        for total in range(degree + 1):
            output = numbers.vector(count_up_to(self.size - 1, total))
            self.advance(unroller, total, output)
            found = dict(zip(map(self.outer, layer(self.size, total)), output, strict=True))
            for index in found.keys() & initial.given.keys():
                self.compare(self.inner(index), initial.given[index], found[index], numbers)
            yield {index: found[index] for index in layer(self.size, total)}

    def entry(self, index: Index, seeds: Mapping[Index, Value], numbers: Numbers, constant: int = 1) -> Value:
        """One entry at an inner index, by unrolling all layers up to it without checks."""
        degree = sum(index)
        unroller = self.plan.unroller(degree, seeds, numbers, constant=constant)
        output = numbers.vector(count_up_to(self.size - 1, degree))
        unroller.advance(degree - 1, stop_at_finding=False)
        unroller.advance(degree, output, stop_at_finding=False)
        return output[rank_of(index) - count_up_to(self.size, degree - 1)]


def evaluate_seeds(
    values: Mapping[Index, Value | Combination], numbers: Numbers, constant: int = 1
) -> dict[Index, Value]:
    """Seeds in ascending order as numbers of one kind, with their combinations worked out."""
    seeds: dict[Any, Value] = {None: numbers.convert(constant)}
    with working_precision(max(numbers.bits, 2)):
        for index, value in values.items():
            if isinstance(value, dict):
                value = sum((seeds[other] * weight for other, weight in value.items()), numbers.convert(0))
            seeds[index] = numbers.convert(value)
    del seeds[None]
    return seeds
