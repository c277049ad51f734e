"""Which formula gives which entry, and running the compiled unroller on them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from flint import arb, fmpq, nmod

from holorec import _core, limits
from holorec.caching import cached_property
from holorec.errors import InputError
from holorec.numbers.exact import residue_of
from holorec.precision import bits_for, working_precision
from holorec.recurrences.formula import Formula, Preference
from holorec.recurrences.indexing import Index, count_up_to, index_at, rank_of
from holorec.recurrences.relation import Relation
from holorec.resources import require_memory

Checks = Literal["none", "given", "all"]
_GUARD_BITS = 64

NO_SOLUTION = "the recurrences contradict each other: no sequence satisfies them all"


@dataclass(frozen=True)
class Numbers:
    """Balls if `bits` is set, residues if `modulus` is, and otherwise rationals."""

    modulus: int | None = None
    bits: int = 0  # the working precision
    stored_bits: int = 0  # the precision of the results

    def vector(self, length: int) -> _core.Vector:
        if self.bits:
            return _core.Balls(length)
        return _core.Rationals(length) if self.modulus is None else _core.Residues(length, self.modulus)

    def convert(self, value: Any) -> Any:
        """An integer, a rational, or a number of this kind already, as one of this kind."""
        if isinstance(value, arb | nmod):
            return value
        value = fmpq(value)
        if self.bits:
            with working_precision(self.bits):
                return arb(value)
        return value if self.modulus is None else nmod(residue_of(value, self.modulus), self.modulus)

    def vector_of(self, values: Sequence[Any]) -> _core.Vector:
        vector = self.vector(len(values))
        for position, value in enumerate(values):
            vector[position] = self.convert(value)
        return vector

    def entry_bytes(self, stored: bool) -> int:
        """The size of a number in a table or in the unroller; for a rational, the least size."""
        if not self.bits:
            return 16 if self.modulus is None else 8
        if not stored:
            return 80 + self.bits // 8
        return 48 if self.stored_bits <= 128 else 72 + self.stored_bits // 8


def numbers_for(values: Sequence[Any], digits: int | None, modulus: int | None) -> Numbers:
    """The arithmetic that these initial values call for. Balls get all the precision that they carry."""
    balls = [value for value in values if isinstance(value, arb)]
    if not balls and digits is None:
        return Numbers(modulus)
    carried = max([0, *(ball.bits() if ball.is_exact() else ball.rel_accuracy_bits() for ball in balls)])
    bits = min(max(carried, bits_for(digits or 15)) + _GUARD_BITS, limits.MAX_WORKING_BITS)
    return Numbers(bits=bits, stored_bits=bits if digits is None else bits_for(digits) + 16)


class Plan:
    """`relations` define the sequence, and `consequences` of them give further formulas.

    A seed is an entry that no formula gives.
    """

    def __init__(
        self,
        size: int,
        relations: Sequence[Relation],
        consequences: Sequence[Relation],
        modulus: int | None = None,
    ) -> None:
        self.size, self.modulus, self.relations = size, modulus, relations
        self.formulas: list[Formula] = []
        for relation in [*relations, *consequences]:
            if not relation.terms:
                raise InputError(NO_SOLUTION)
            if all(relation != formula.relation for formula in self.formulas):
                # A leading shift with a negative entry misses the instances at the edge of the orthant.
                starts = dict.fromkeys([relation.lead, tuple(max(entry, 0) for entry in relation.lead)])
                self.formulas += [Formula(relation, start) for start in starts]
        self.preferences: list[Preference] = []  # tried first, for balls
        self._scanned: tuple[int, list[Index]] = (-1, [])

    @cached_property
    def solved_seeds(self) -> list[Index] | None:
        """All seeds, where they can be solved for: with one index, in characteristic zero."""
        if self.size > 1 or self.modulus is not None or not self.formulas:
            return None
        candidates = set(range(max(formula.start[0] for formula in self.formulas)))
        for factor, _ in max((formula.divisor for formula in self.formulas), key=bool).factor()[1]:
            if factor.total_degree() == 1 and (root := -factor(0) / factor.leading_coefficient()).q == 1:
                candidates.add(max(int(root.p), 0))
        return [(n,) for n in sorted(candidates) if not any(formula.gives((n,)) for formula in self.formulas)]

    def seeds(self, degree: int) -> list[Index]:
        """The seeds up to a total degree, in order."""
        if self.solved_seeds is not None:
            return [index for index in self.solved_seeds if index[0] <= degree]
        reached, found = self._scanned
        if degree > reached:
            numbers = Numbers(self.modulus)
            self._require_layers(degree, 1, numbers)
            formulas = [choice.pack(degree, divisor_only=True) for choice in self._ordered(degree, False)]
            scan = _core.Unroller(self.size, degree, formulas, [], numbers.vector(0), numbers.vector(1))
            scan.advance(degree, stop_at_finding=False)
            found = [index_at(self.size, rank) for rank, _, _ in scan.findings()]
            self._scanned = degree, found
        return [index for index in found if sum(index) <= degree]

    def _ordered(self, degree: int, for_checking: bool) -> list[Preference]:
        formulas = [formula for formula in self.formulas if for_checking or not formula.divisor.is_zero()]
        formulas.sort(key=lambda formula: (formula.same_layer, formula.cost(degree)))
        return list(map(Preference.everywhere, formulas))

    def choices(self, degree: int) -> list[Preference]:
        """The formulas for balls, in the order in which they are tried."""
        return self.preferences + self._ordered(degree, False)

    def unroller(
        self,
        degree: int,
        seeds: Mapping[Index, Any],
        numbers: Numbers,
        *,
        checks: Checks = "none",
        constant: int = 1,
        threads: int = 1,
    ) -> _core.Unroller:
        """Ready to go up to `degree`. The constant terms of the relations are multiplied by `constant`."""
        depth = max((-sum(offset) for formula in self.formulas for offset in formula.terms), default=0)
        self._require_layers(degree, min(depth, degree) + 1, numbers)
        formulas = [choice.pack(degree) for choice in self.preferences if numbers.bits]
        for choice in self._ordered(degree, checks != "none"):
            is_checked = checks == "all" or (checks == "given" and choice.formula.relation in self.relations)
            formulas.append(choice.pack(degree, is_checked))
        ordered = sorted(seeds, key=rank_of)
        values, one = numbers.vector_of([seeds[index] for index in ordered]), numbers.vector_of([constant])
        ranks = [rank_of(index) for index in ordered]
        return _core.Unroller(
            self.size, degree, formulas, ranks, values, one, numbers.bits, numbers.stored_bits, threads
        )

    def table(
        self,
        degree: int,
        seeds: Mapping[Index, Any],
        numbers: Numbers,
        threads: int = 1,
        poll: Callable[[int], object] | None = None,
    ) -> Any:
        """All entries up to `degree`, from seeds that are known to be complete and consistent."""
        output = self.empty_table(degree, seeds, numbers)
        unroller = self.unroller(degree, seeds, numbers, threads=threads)
        unroller.advance(degree, output, poll=poll)
        if unroller.findings():
            raise RuntimeError("a seed of the recurrences was not given")
        return output

    def empty_table(self, degree: int, seeds: Mapping[Index, Any], numbers: Numbers) -> _core.Vector:
        """Room for all entries, unless they would outgrow the memory."""
        require_table(self.size, degree, numbers.entry_bytes(stored=True))
        if numbers == Numbers() and degree >= 256:
            short = degree // 16 if self.size > 1 else min(degree // 16, 2000)
            mean_degree = degree * self.size / (self.size + 1)
            require_table(self.size, degree, 16 + self.exact_bits(seeds, short, mean_degree) / 8)
        return numbers.vector(count_up_to(self.size, degree))

    def exact_bits(self, seeds: Mapping[Index, Any], short: int, degree: float) -> float:
        """Roughly the size of a rational entry of this degree, from a run up to `short`."""
        near = {index: value for index, value in seeds.items() if sum(index) <= short}
        unroller, sizes = self.unroller(short, near, Numbers()), []
        for total in (short // 2, short):
            layer = Numbers().vector(count_up_to(self.size - 1, total))
            unroller.advance(total - 1, stop_at_finding=False)
            unroller.advance(total, layer, stop_at_finding=False)
            sizes.append(sum(value.p.bit_length() + value.q.bit_length() for value in layer) / len(layer))
        # They grow like degree * log(degree) at most.
        return float(sizes[1] + max(sizes[1] - sizes[0], 0) * 2 * degree / short)

    def _require_layers(self, degree: int, layers: int, numbers: Numbers) -> None:
        size = layers * count_up_to(self.size - 1, degree) * (numbers.entry_bytes(stored=False) + 4)
        require_memory(size, f"unrolling to degree {degree:,}", "ask for a lower degree")


def require_table(size: int, degree: int, entry_bytes: float) -> None:
    count = count_up_to(size, degree)
    require_memory(
        min(count, 10**200) * entry_bytes,
        f"a table of degree {degree:,}, with {count:,} entries,",
        "ask for a lower degree, or for single entries",
    )
