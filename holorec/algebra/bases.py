"""Reduced Gröbner bases."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from holorec import limits, syntax
from holorec.algebra import staircase
from holorec.algebra.arithmetic import Exponents
from holorec.algebra.budget import Budget
from holorec.algebra.orders import Monomial, TermOrder
from holorec.algebra.polynomial_solver import PolynomialSolver
from holorec.algebra.rational_solver import RationalSolver
from holorec.caching import cached_property
from holorec.errors import InputError, LimitError
from holorec.resources import require_memory

if TYPE_CHECKING:
    from holorec.algebra.algebras import OreAlgebra
    from holorec.algebra.operators import Operator

Vector = tuple["Operator", ...]


def read_vector(algebra: "OreAlgebra", source: Any, components: int | None) -> Vector:
    """A vector of that many operators. With None, the source is one operator, as in an ideal."""
    if components is None:
        if isinstance(source, list | tuple):
            raise InputError("an ideal holds operators, not lists of them; for vectors use algebra.submodule")
        return (algebra._element(source),)
    entries = list(source) if isinstance(source, Iterable) and not isinstance(source, str) else None
    if entries is None or len(entries) != components:
        raise InputError(
            f"{syntax.describe(source)} is no vector of this module; give a list of {components} operators"
        )
    return tuple(map(algebra._element, entries))


def with_tags(algebra: "OreAlgebra", vectors: Sequence[Vector]) -> list[Vector]:
    """Each vector followed by its own unit vector, which records how the vectors get combined."""
    zero, one = algebra._element(0), algebra._element(1)
    return [(*v, *(one if j == k else zero for j in range(len(vectors)))) for k, v in enumerate(vectors)]


def _solver_for(algebra: "OreAlgebra", order: TermOrder, width: int) -> Any:
    return (RationalSolver if algebra.rational else PolynomialSolver)(algebra, order, width)


class GroebnerBasis(Sequence[Any]):
    """The reduced left Gröbner basis of an ideal or a submodule: a sequence of monic operators, or of tuples
    of operators, by ascending leading monomial. `groebner_basis()` makes it.

    `variables` names the generators that exponent tuples refer to, largest first. `proven` is False if the
    basis was computed with proof=False.
    """

    def __init__(
        self,
        algebra: "OreAlgebra",
        order: TermOrder,
        components: int | None,
        elements: list[Any],
        proven: bool,
    ) -> None:
        self.algebra = algebra
        self.variables = order.names
        self.proven = proven
        self._order = order
        self._components = components
        self._width = 1 if components is None else components
        self._solver = _solver_for(algebra, order, self._width)
        self._elements = elements

    @classmethod
    def _compute(
        cls,
        algebra: "OreAlgebra",
        order: TermOrder,
        components: int | None,
        vectors: Iterable[Vector],
        budget: Budget,
        proof: bool = True,
    ) -> "GroebnerBasis":
        basis = cls(algebra, order, components, [], proof)
        basis._elements = basis._solver.basis(list(map(basis._solver.encode, vectors)), proof, budget)
        return basis

    @cached_property
    def _listed(self) -> list[tuple[Monomial, Any]]:
        """Leads and elements, without the relations of an algebraic number."""
        size = len(self.variables)
        leads = map(self._solver.lead, self._elements)
        return [
            ((component, exponents[:size]), element)
            for (component, exponents), element in zip(leads, self._elements, strict=True)
            if not any(exponents[size:])
        ]

    @cached_property
    def _vectors(self) -> list[Vector]:
        return [self._solver.decode(element) for _, element in self._listed]

    def _leads(self) -> list[list[Exponents]]:
        """The leading exponents in each component."""
        return [[lead[1] for lead, _ in self._listed if lead[0] == k] for k in range(self._width)]

    def _tails(self, start: int) -> list[Vector]:
        """The elements whose leads come after the first `start` components, without those components."""
        return [self._solver.decode(element)[start:] for lead, element in self._listed if lead[0] >= start]

    def _shown(self, vector: Vector) -> Any:
        return vector[0] if self._components is None else vector

    def _shown_monomials(self, monomials: Iterable[Monomial]) -> list[Any]:
        return [monomial[1] if self._components is None else monomial for monomial in monomials]

    def __len__(self) -> int:
        return len(self._listed)

    def __iter__(self) -> Iterator[Any]:
        return map(self._shown, self._vectors)

    def __getitem__(self, position: Any) -> Any:
        chosen = self._vectors[position]
        return list(map(self._shown, chosen)) if isinstance(position, slice) else self._shown(chosen)

    @property
    def leading_exponents(self) -> list[Any]:
        """The exponent tuple of each leading monomial; for a submodule, pairs (component, exponents)."""
        return self._shown_monomials(lead for lead, _ in self._listed)

    def _staircase_size(self) -> int | None:
        size = len(self.variables)
        if not all(staircase.is_finite(leads, size) for leads in self._leads()):
            return None
        return sum(staircase.count(leads, size) for leads in self._leads())

    @property
    def staircase(self) -> list[Any]:
        """The monomials that no leading monomial divides, ascending, in the form of `leading_exponents`."""
        total = self._staircase_size()
        if total is None:
            hint = (
                "" if self.algebra.rational else ", or an algebra with rational=True to count operators only"
            )
            raise InputError(
                f"infinitely many monomials lie under this staircase; use leading_exponents{hint}"
            )
        if total > limits.MAX_STAIRCASE_SIZE:
            raise LimitError(f"{total} monomials lie under this staircase, too many to list; use rank()")
        size = len(self.variables)
        require_memory(total * (300 + 24 * size), "this staircase", "use rank()")
        found = [(k, m) for k, leads in enumerate(self._leads()) for m in staircase.monomials(leads, size)]
        return self._shown_monomials(sorted(found, key=self._order.key))

    def _normal_forms(self, vectors: Iterable[Vector], budget: Budget) -> list[Vector]:
        solver = self._solver
        return list(
            map(solver.decode, solver.normal_forms(self._elements, list(map(solver.encode, vectors)), budget))
        )

    def _normal_form(self, vector: Vector, budget: Budget) -> Vector:
        return self._normal_forms([vector], budget)[0]

    def reduce(self, element: Any, *, timeout: float | None = None, memory_limit: int | None = None) -> Any:
        """The normal form: it differs from `element` by a member, and its terms lie under the staircase."""
        vector = read_vector(self.algebra, element, self._components)
        return self._shown(self._normal_form(vector, Budget(timeout, memory_limit)))

    def divide(
        self, element: Any, *, timeout: float | None = None, memory_limit: int | None = None
    ) -> tuple[list["Operator"], Any]:
        """The quotients q and the normal form r with element = q[0]*G[0] + q[1]*G[1] + ... + r."""
        vector, width = read_vector(self.algebra, element, self._components), self._width
        order = self._order.components_first([1] * width + [0] * len(self))
        tagged = _assemble(
            self.algebra, order, width + len(self), with_tags(self.algebra, self._vectors), True
        )
        zeros = (self.algebra._element(0),) * len(self)
        result = tagged._normal_form(vector + zeros, Budget(timeout, memory_limit))
        return [-quotient for quotient in result[width:]], self._shown(result[:width])

    def __contains__(self, element: object) -> bool:
        """Whether the element lies in the ideal or submodule that the basis generates."""
        return not any(self._normal_form(read_vector(self.algebra, element, self._components), Budget()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, GroebnerBasis):
            return NotImplemented
        return self.algebra == other.algebra and list(self) == list(other)

    def __hash__(self) -> int:
        return hash((self.algebra, *self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _assemble, (self.algebra, self._order, self._components, self._vectors, self.proven)

    def __repr__(self) -> str:
        return f"GroebnerBasis({list(self)}{'' if self.proven else ', proven=False'})"

    def _repr_latex_(self) -> str:
        note = "" if self.proven else r"\quad\text{(not proven)}"
        return rf"$\left\{{{latex_list(self)}\right\}}{note}$"


def latex_list(elements: Iterable[Any]) -> str:
    return r",\; ".join(
        rf"\left({latex_list(element)}\right)" if isinstance(element, tuple) else element.to_latex()
        for element in elements
    )


def _assemble(
    algebra: "OreAlgebra", order: TermOrder, components: int | None, vectors: list[Vector], proven: bool
) -> GroebnerBasis:
    """A basis from monic vectors that are known to be one."""
    basis = GroebnerBasis(algebra, order, components, [], proven)
    solver = basis._solver
    for element in [*map(solver.encode, vectors), *solver.relations()]:
        basis._elements.append(
            {key: element[key] for key in sorted(element, key=solver.order.key, reverse=True)}
        )
    return basis
