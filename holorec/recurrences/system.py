"""The public face of systems of recurrences."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from flint import arb, fmpq

from holorec import _core, syntax
from holorec.algebra import Operator, ShiftAlgebra
from holorec.errors import InputError
from holorec.precision import bits_for, read_digits, until_accurate
from holorec.progress import progress_bar
from holorec.recurrences.encoding import Value
from holorec.recurrences.equations import Equations, read_equations
from holorec.recurrences.indexing import Index, count_up_to, graded_key
from holorec.recurrences.initial import Initial, read_index
from holorec.recurrences.plan import Numbers, numbers_for, require_table
from holorec.recurrences.relation import Relation
from holorec.recurrences.solved import SolvedSystem, evaluate_seeds
from holorec.recurrences.table import Table
from holorec.resources import thread_count


class RecurrenceSystem:
    """Linear recurrences with polynomial coefficients, for one sequence with any number of indices.

    >>> RecurrenceSystem("a(n+2) = a(n+1) + a(n)").unroll(10, initial={0: 0, 1: 1})[10]
    55

    `equations` is one equation or shift operator, or a list of them. An equation holds wherever its index
    names and all its terms' indices are non-negative, and no denominator vanishes.
    """

    def __init__(self, equations: Any, *, indices: Any = None) -> None:
        self._set_up(read_equations(equations, indices))

    def _set_up(self, equations: Equations, variables: Sequence[str] | None = None) -> None:
        self._equations, self._variables = equations, variables
        self._by_modulus: dict[int | None, SolvedSystem] = {}

    def _solved(self, modulus: int | None = None) -> SolvedSystem:
        modulus = self._equations.modulus if modulus is None else modulus
        if self._equations.modulus not in (None, modulus):
            raise InputError(f"these recurrences hold modulo {self._equations.modulus}, not modulo {modulus}")
        if modulus not in self._by_modulus:
            self._by_modulus[modulus] = SolvedSystem(self._equations, modulus)
        return self._by_modulus[modulus]

    @property
    def indices(self) -> tuple[str, ...]:
        """The names of the indices."""
        return self._equations.indices

    @property
    def operators(self) -> list[Operator]:
        """The recurrences as shift operators that hold at every index; for a measure, a Groebner basis."""
        return [self._operator(relation.terms) for relation in self._shown_relations()]

    @property
    def right_hand_sides(self) -> list[Operator]:
        """For each operator, the polynomial that it gives when applied to the sequence."""
        here = (0,) * len(self.indices)
        return [self._operator({here: -relation.constant}) for relation in self._shown_relations()]

    def _shown_relations(self) -> list[Relation]:
        return self._equations.relations if self._variables is None else self._solved().basis

    def _operator(self, terms: Mapping[Index, Any]) -> Operator:
        names = (*self.indices, *(f"S{name}" for name in self.indices))
        return ShiftAlgebra(self.indices, modulus=self._equations.modulus).from_terms(
            (dict(zip(names, (*map(int, power), *shift), strict=True)), number)
            for shift, coefficient in terms.items()
            for power, number in coefficient.terms()
        )

    @property
    def free(self) -> list[Index]:
        """The indices whose values give all others.

        With several indices this comes from a scan of the first 100,000 entries or so. Unrolling does not
        rely on it: it asks by name for any further value that it meets.
        """
        solved = self._solved()
        if solved.free is None:
            shown = ", ".join(map(solved.name, solved.plan.seeds(solved.freedom.horizon)[:6]))
            raise InputError(
                f"infinitely many values are free, such as {shown}; list them with free_up_to(degree), "
                "and give initial as a function of the index"
            )
        return sorted(map(solved.outer, solved.free), key=graded_key)

    def free_up_to(self, degree: int) -> list[Index]:
        """The indices of the initial values that a table of this degree needs."""
        solved = self._solved()
        seeds = solved.plan.seeds(syntax.to_count(degree, "degree"))
        return sorted(map(solved.outer, solved.free_among(seeds)), key=graded_key)

    def reduce(self, index: Any) -> dict[Any, Value]:
        """One entry as an exact combination of the free ones: their indices, with the nonzero coefficients.

        What right-hand sides add stands under the key None.
        """
        from holorec.recurrences.far.layers import require_layers, require_unrolling
        from holorec.recurrences.far.term import is_near

        solved = self._solved()
        target, numbers = solved.inner(read_index(index, solved.size)), Numbers(solved.modulus)
        if not is_near(target):
            require_layers(solved, sum(target), 0)
            require_unrolling(solved, sum(target), dict.fromkeys(solved.plan.seeds(sum(target)), 1), numbers)
        seeds = solved.plan.seeds(sum(target))
        dependent = solved.freedom.dependent(seeds)
        combination = {}
        for unknown in [*solved.free_among(seeds), None]:
            values = {seed: dependent.get(seed, fmpq(int(seed == unknown))) for seed in seeds}
            constant = int(unknown is None)
            coefficient = solved.entry(target, evaluate_seeds(values, numbers, constant), numbers, constant)
            if coefficient != 0:
                combination[None if unknown is None else solved.outer(unknown)] = coefficient
        return combination

    def unroll(
        self,
        degree: int,
        initial: Any = None,
        *,
        digits: int | None = None,
        modulus: int | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Table:
        """The table of all entries of total degree at most `degree`.

        `initial` maps indices to values, or is a function of the index tuple, or with one index a list.
        Rationals give rationals, balls give balls, and a prime `modulus` gives residues. `digits` asks for
        balls of that relative accuracy. Values that break a recurrence within the table are an error.
        """
        degree, digits = syntax.to_count(degree, "degree"), None if digits is None else read_digits(digits)
        require_table(len(self.indices), degree, 8)
        solved, given, values, numbers = self._prepare(degree, initial, digits, modulus)
        is_limited = any(isinstance(value, arb) and not value.is_exact() for value in values.values())
        earlier = math.inf

        def attempt(bits: int) -> tuple[_core.Vector, float]:
            nonlocal earlier
            working = replace(numbers, bits=bits)
            seeds = evaluate_seeds(values, working)
            output = solved.table(degree, seeds, given, working, thread_count(threads), update)
            missing = 0 if digits is None else _missing_bits(output, bits_for(digits) + 2)
            if is_limited and missing > max(earlier - 8, 0):
                raise InputError(
                    f"the initial balls are too wide for {digits} digits at degree {degree}; give them "
                    f"about {math.ceil(missing * 0.302)} more, or leave digits out to get what they allow"
                )
            earlier = missing
            return output, min(missing, 3 * bits)

        with progress_bar(count_up_to(solved.size, degree), "unrolling", progress) as update:
            output = until_accurate(attempt, numbers.bits)
        return Table(self._variables or self.indices, degree, solved.in_outer_order(output, degree), digits)

    def term(
        self, index: Any, initial: Any = None, *, digits: int | None = None, modulus: int | None = None
    ) -> Value:
        """One entry, however far, without the table. The other arguments are those of `unroll`.

        >>> RecurrenceSystem("a(n+2) = a(n+1) + a(n)").term(10**18, [0, 1], modulus=10**9 + 7)
        209783453
        """
        from holorec.recurrences.far.term import far_term, is_near

        index, digits = read_index(index, len(self.indices)), None if digits is None else read_digits(digits)
        if is_near(index):
            return self.unroll(sum(index), initial, digits=digits, modulus=modulus)[index]
        solved, given, _, _ = self._prepare(-1, initial, digits, modulus)  # no seeds are sought yet
        return far_term(solved, solved.inner(index), given, digits)

    def layers(
        self, degree: int, initial: Any = None, *, modulus: int | None = None, threads: int | None = None
    ) -> Iterator[dict[Index, Value]]:
        """As `unroll`, but yields one dict for each total degree and keeps only the layers it still needs."""
        degree = syntax.to_count(degree, "degree")
        solved, given, values, numbers = self._prepare(degree, initial, None, modulus)
        return solved.layers(degree, evaluate_seeds(values, numbers), given, numbers, thread_count(threads))

    def _prepare(
        self, degree: int, initial: Any, digits: int | None, modulus: Any
    ) -> tuple[SolvedSystem, Initial, dict[Index, Any], Numbers]:
        modulus = self._equations.modulus if modulus is None else syntax.to_prime(modulus)
        given = Initial(initial, len(self.indices), modulus)
        if digits is not None and given.modulus is not None:
            raise InputError("residues have no digits; give digits or modulus, not both")
        solved = self._solved(given.modulus)
        values = solved.seed_values(solved.plan.seeds(degree), given)
        numbers = numbers_for([*values.values(), *given.given.values()], digits, given.modulus)
        return solved, given, values, numbers

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_by_modulus": {}}

    def __str__(self) -> str:
        pairs = zip(self.operators, self.right_hand_sides, strict=True)
        return "\n".join(f"({left}) {self._equations.sequence} = {right}" for left, right in pairs)

    def __repr__(self) -> str:
        count = len(self._shown_relations())
        return f"<RecurrenceSystem in {', '.join(self.indices)}: {count} recurrence{'s' * (count != 1)}>"


def system_of(
    relations: list[Relation],
    sequence: str,
    indices: Sequence[str],
    variables: Sequence[str],
    basis: list[Relation] | None = None,
) -> RecurrenceSystem:
    """The system of a measure's moments, whose tables carry the measure's variables."""
    system = RecurrenceSystem.__new__(RecurrenceSystem)
    system._set_up(Equations(sequence, tuple(indices), relations, [None] * len(relations)), variables)
    if basis is not None:
        system._by_modulus[None] = SolvedSystem(system._equations, None, basis)
    return system


def _missing_bits(balls: _core.Vector, target: int) -> float:
    """A ball around 0 is done once its radius is 2 * target bits below every entry that is not."""
    assert isinstance(balls, _core.Balls)
    midpoints, radii = balls.exponents()
    has_digits = midpoints > radii + 1
    missing = np.max(radii[has_digits] - midpoints[has_digits] + 1 + target, initial=-np.inf)
    smallest = np.min(midpoints[has_digits]) if has_digits.any() else 0
    return float(max(missing, np.max(radii[~has_digits] - smallest + 2 * target, initial=-np.inf)))
