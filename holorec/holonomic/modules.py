"""The ideal of the restriction module, and the members of the original ideal that its elements come from."""

from collections.abc import Sequence

from flint import fmpq

from holorec.algebra.arithmetic import balanced_sum
from holorec.algebra.polynomial_solver import Element
from holorec.caching import cached_property
from holorec.errors import InputError
from holorec.holonomic.presentations import present
from holorec.holonomic.spaces import Space


class RestrictionModule:
    """D/(I + t D) for a holonomic ideal I and its first `count` variables t."""

    def __init__(self, space: Space, generators: list[Element], count: int) -> None:
        self.space, self.count = space, count
        self.presentation = present(space, generators, count)
        self.pairs, self.width = space.pairs - count, self.presentation.components

    def _module(self, ranks: Sequence[int], degrees: Sequence[int] | None = None) -> Space:
        """The order that compares a rank for each component, and then the degree."""
        space, size = self.space, 2 * self.pairs
        rows, offsets = [[0] * size, [1] * size], [ranks, degrees or [0] * len(ranks)]
        return Space(self.pairs, space.parameters, space.budget, rows, offsets, components=len(ranks))

    def ideal(self) -> list[Element]:
        """Generators of the annihilator of 1."""
        last = self.width - 1
        plain, eliminating = self._module([0] * self.width), self._module([1] * last + [0])
        # A basis by degree is cheap, and elimination is far faster from it than from the relations.
        basis = found = plain.basis(self.presentation.relations)
        if last:
            # This proves the result at less cost than the engine does. The leads of members bound from above
            # the multiplicities of the submodule that 1 generates and of the quotient by it. If the bounds
            # add up to the whole, the members miss only a holonomic module of multiplicity 0, which is 0.
            found = eliminating.basis(basis, proof=False)
            complete = eliminating.multiplicity(found) == plain.multiplicity(basis)
            if not complete or any(plain.normal_forms(basis, found)):
                found = eliminating.basis(basis)
        found = plain.minimal([element for element in found if next(iter(element))[0] == last])
        return [{(0, e): c for (_, e), c in element.items()} for element in found]

    @cached_property
    def _tagged(self) -> tuple[list[int], list[int], list[Element]]:
        """Enough of the relations, their degrees, and their basis with tags that record the cofactors."""
        relations, plain = self.presentation.relations, self._module([0] * self.width)
        degrees = {j: max(sum(e) for _, e in relation) for j, relation in enumerate(relations) if relation}
        # Every needless relation would bring syzygies, which the basis with tags has to find.
        pending = sorted(degrees, key=lambda j: (degrees[j], len(relations[j])))
        chosen: list[int] = []
        basis: list[Element] = []
        while pending:
            batch = [j for j in pending if degrees[j] == degrees[pending[0]]][: self.width]
            chosen += batch
            basis = plain.basis(basis + [relations[j] for j in batch])
            forms = plain.normal_forms(basis, [relations[j] for j in pending])
            pending = [j for j, form in zip(pending, forms, strict=True) if form]
        one = (0,) * (2 * self.pairs + self.space.parameters)
        tagged = [relations[j] | {(self.width + k, one): fmpq(1)} for k, j in enumerate(chosen)]
        offsets = [degrees[j] for j in chosen]
        return chosen, offsets, self._with_tags(offsets).basis(tagged)

    def _with_tags(self, degrees: list[int]) -> Space:
        return self._module([1] * self.width + [0] * len(degrees), [0] * self.width + degrees)

    def parts(self, operator: Element) -> list[Element]:
        """The Q with operator - t[0]*Q[0] - t[1]*Q[1] - ... in I."""
        chosen, degrees, basis = self._tagged
        space, pairs, padding = self.space, self.pairs, (0,) * self.count
        vector = {(self.width - 1, e): c for (_, e), c in operator.items()}
        (form,) = self._with_tags(degrees).normal_forms(basis, [vector])
        if any(component < self.width for component, _ in form):
            raise InputError("only a member of the ideal has a certificate; test with `in` first")
        groups: dict[int, Element] = {}
        for (component, e), c in [*form.items(), *vector.items()]:
            groups.setdefault(component, {})[0, padding + e[:pairs] + padding + e[pairs:]] = c
        summands = [space.polynomial(groups.pop(self.width - 1, {}))]
        for component, cofactor in groups.items():
            space.budget.check(0)
            member = self.presentation.lift(chosen[component - self.width])
            summands.append(space.arithmetic.product(space.polynomial(cofactor), space.polynomial(member)))
        rest, parts = balanced_sum(summands, None), []
        for variable in space.arithmetic.generators[: self.count]:
            quotient, rest = divmod(rest, variable)
            parts.append(space.element(quotient))
        return parts
