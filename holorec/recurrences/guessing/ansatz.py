"""The linear equations that data put on the unknown coefficients of a recurrence."""

import itertools
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from holorec.recurrences.guessing.data import KnownValues
from holorec.recurrences.indexing import Index, added
from holorec.recurrences.relation import Relation, index_ring


class Unknown(NamedTuple):
    """The unknown multiple of a^power * u(a + shift). Each base a gives one equation."""

    shift: Index
    power: Index


def shifts_of(columns: Iterable[Unknown]) -> list[Index]:
    return list(dict.fromkeys(column.shift for column in columns))


def telling_bases(data: KnownValues, shifts: Sequence[Index], most: int | None = None) -> list[Index]:
    """The first bases at which the data have all the terms, and not only zeros."""

    def all_bases() -> Iterator[Index]:
        for index in data.values:
            base = tuple(map(operator.sub, index, shifts[0]))
            places = [added(base, shift) for shift in shifts]
            if (
                min(base) >= 0
                and all(map(data.values.__contains__, places))
                and not data.nonzero.isdisjoint(places)
            ):
                yield base

    return list(itertools.islice(all_bases(), most))


def relation_of(columns: Sequence[Unknown], coefficients: Sequence[fmpq | int]) -> Relation:
    ring = index_ring(len(columns[0].shift))
    terms = {shift: ring.constant(0) for shift in shifts_of(columns)}
    for (shift, power), number in zip(columns, coefficients, strict=True):
        terms[shift] += ring.from_dict({power: number})
    return Relation.primitive(terms, ring.constant(0))


class Fitter(ABC):
    """Linear algebra for one kind of data. It only proposes: each relation is then checked on them all."""

    def __init__(self, data: KnownValues) -> None:
        self.data = data

    @abstractmethod
    def dependencies(self, columns: Sequence[Unknown], bases: Sequence[Index]) -> list[list[Unknown]]:
        """For each column that depends on earlier independent ones: those that it needs, and then itself."""

    def nullity(self, columns: Sequence[Unknown], bases: Sequence[Index]) -> int:
        return len(self.dependencies(columns, bases))

    @abstractmethod
    def solve(self, columns: Sequence[Unknown], bases: Sequence[Index]) -> Relation | None:
        """The relation among the columns of one dependency."""
