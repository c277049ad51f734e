"""Trying orders and degrees from small to large, until the recurrences found are enough."""

import operator
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from holorec import limits
from holorec.errors import LimitError, TimeLimitError
from holorec.recurrences.basis import complete
from holorec.recurrences.guessing.ansatz import Fitter, Unknown
from holorec.recurrences.guessing.evidence import LEAST_SPARE, confirmed
from holorec.recurrences.indexing import Index, added, count_up_to, indices_up_to, layer
from holorec.recurrences.plan import Plan
from holorec.recurrences.relation import Relation

# The unknown coefficients that a search goes up to by itself, for exact data and for balls.
_MOST_UNKNOWNS = {False: (250, 400), True: (64, 160)}
_SAMPLE_MARGIN = 12
_BASIS_SECONDS = 2.0
# Where the data allow no recurrence, what fits is made to fit, and there is no end of that.
_MOST_REJECTIONS = 12


class Found(NamedTuple):
    relation: Relation
    spare: int
    lead: Unknown


class Search:
    """`order` bounds the total shift, and `degree` the total degree of the coefficients."""

    def __init__(self, fitter: Fitter, order: int | None, degree: int | None) -> None:
        self._fitter, self._data, self._order, self._degree = fitter, fitter.data, order, degree
        self._size = self._data.size
        self._most = _MOST_UNKNOWNS[self._data.bits > 0][self._size > 1]
        needed = self.unknowns(order or 1, degree or 0)
        if needed > limits.MAX_GUESS_UNKNOWNS:
            raise LimitError(
                f"this order and degree make {needed:,} unknown coefficients, and the limit is "
                f"{limits.MAX_GUESS_UNKNOWNS:,}; ask for less"
            )
        self._most = max(self._most, needed if None not in (order, degree) else 4 * needed)
        # Only the start of long data is searched. Whatever is found there is checked on all of it.
        last = sorted(map(sum, self._data.nonzero))[: 3 * self._most][-1]
        self._bases = [{base: base in self._data.nonzero for base in self._data.values if sum(base) <= last}]
        self.found: list[Found] = []
        self.tried: dict[int, int] = {}  # by order, the highest degree

    def unknowns(self, order: int, degree: int) -> int:
        return count_up_to(self._size, order) * count_up_to(self._size, degree)

    def bases(self, order: int) -> list[Index]:
        """The first of those at which the data have every shift up to this order, and not only zeros."""
        values, nonzero = self._data.values, self._data.nonzero
        while len(self._bases) <= order:
            shifts, extended = list(layer(self._size, len(self._bases))), {}
            for base, is_telling in self._bases[-1].items():
                places = [added(base, shift) for shift in shifts]
                if all(map(values.__contains__, places)):
                    extended[base] = is_telling or not nonzero.isdisjoint(places)
            self._bases.append(extended)
        return [base for base, is_telling in self._bases[order].items() if is_telling]

    def highest_degree(self, order: int, unknowns: int) -> int:
        degree = -1
        while degree != self._degree and self.unknowns(order, degree + 1) <= unknowns:
            degree += 1
        return degree

    def run(self) -> list[Found]:
        last_success = 0
        for order, degree in self._shapes():
            if self._size == 1 and self.found:
                # A recurrence of lower order may need a higher degree.
                (least,), (power,) = self.found[0].lead
                if self.unknowns(order, degree) > 6 * (least + 1) * (power + 2):
                    break
                if order >= least:
                    continue
            elif self.found and self._order is None and self.unknowns(order, degree) > 4 * last_success + 100:
                break
            if (
                covered := min(degree, self.highest_degree(order, len(self.bases(order)) + 1 - LEAST_SPARE))
            ) >= 0:
                self.tried[order] = covered
            if self._extend(order, degree):
                last_success = self.unknowns(order, degree)
                if self._size > 1 and self._determine_all():
                    break
        for item in reversed(self.found[:]):
            if self._follows(item.relation, [other.relation for other in self.found if other is not item]):
                self.found.remove(item)
        return self.found

    def _shapes(self) -> Iterator[tuple[int, int]]:
        """For rising numbers of unknowns, the largest orders and degrees that stay within them."""
        seen: set[tuple[int, int]] = set()
        budget = 0
        while budget < self._most:
            budget, shapes = min(budget + 1 + budget // 3, self._most), {}
            for order in range(1, 1 + min(budget, budget if self._order is None else self._order)):
                # A recurrence with few terms can be confirmed even where not all unknowns can.
                if (degree := self.highest_degree(order, min(budget, len(self.bases(order))))) < 0:
                    break
                shapes[degree] = order
            new = {(order, degree) for degree, order in shapes.items()} - seen
            seen |= new
            yield from sorted(new, key=lambda shape: (self.unknowns(*shape), shape))

    def _extend(self, order: int, degree: int) -> bool:
        """Whether this shape has a new recurrence."""
        columns = [
            Unknown(shift, power)
            for shift in indices_up_to(self._size, order)
            for power in indices_up_to(self._size, degree)
        ]
        if self._size > 1:
            columns = [column for column in columns if not self._is_multiple(column, degree)]
        # Most shapes have nothing, which a sample of the equations shows.
        bases = self.bases(order)
        sample = bases
        if len(bases) > len(columns) + _SAMPLE_MARGIN:
            sample = sorted(random.Random(0).sample(bases, len(columns) + _SAMPLE_MARGIN))
        dependencies = self._fitter.dependencies(columns, sample) if columns else []
        if dependencies and sample is not bases:
            dependencies = self._fitter.dependencies(columns, bases)
        is_new, rejections = False, 0
        for dependency in dependencies:
            if self._size > 1 and self._is_multiple(dependency[-1], degree):
                continue
            if (result := confirmed(self._fitter, dependency)) is None:
                if (rejections := rejections + 1) > _MOST_REJECTIONS:
                    break
            elif self._size == 1:
                self.found = [Found(*result, dependency[-1])]
                return True
            elif not self._follows(result[0], [item.relation for item in self.found]):
                self.found.append(Found(*result, dependency[-1]))
                is_new = True
        return is_new

    def _is_multiple(self, column: Unknown, degree: int) -> bool:
        """Whether it leads a multiple, within this degree, of a known recurrence."""
        return any(
            all(map(operator.ge, column.shift + column.power, lead.shift + lead.power))
            and sum(column.power) - sum(lead.power) + max(p.total_degree() for p in relation.terms.values())
            <= degree
            for relation, _, lead in self.found
        )

    def _basis(self, relations: Sequence[Relation]) -> list[Relation] | None:
        try:
            # A lone relation would come back as it is, and not in the form that a basis gives it.
            return complete([*relations, relations[0]], self._data.modulus, _BASIS_SECONDS)
        except TimeLimitError:  # only that of the seconds given here, never a caller's timeout
            return None

    def _follows(self, relation: Relation, others: Sequence[Relation]) -> bool:
        basis = self._basis(others) if others else None
        return basis is not None and basis == self._basis([*others, relation])

    def _determine_all(self) -> bool:
        """Whether the data hold every value that the recurrences leave free, and the free ones end."""
        relations = [item.relation for item in self.found]
        if (basis := self._basis(relations)) is None:
            return True  # more would only be harder to use
        plan = Plan(self._size, relations, basis, self._data.modulus)
        reach = max(map(sum, self._data.values))
        degree = reach + 1
        while degree < 2 * reach + 8 and count_up_to(self._size, degree + 1) < 50_000:
            degree += 1
        return all(seed in self._data.values for seed in plan.seeds(degree))
