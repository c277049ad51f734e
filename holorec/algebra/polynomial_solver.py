"""Bases and normal forms with polynomial coefficients: the way to the compiled engine and back."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from holorec.algebra import engine
from holorec.algebra.budget import Budget
from holorec.algebra.orders import Monomial, TermOrder
from holorec.errors import TimeLimitError

if TYPE_CHECKING:
    from holorec.algebra.algebras import OreAlgebra
    from holorec.algebra.operators import Operator

Element = dict[Monomial, Any]


class PolynomialSolver:
    """An algebraic number is one more generator, the least of all, and its relation one more element."""

    def __init__(self, algebra: "OreAlgebra", order: TermOrder, components: int) -> None:
        self.algebra = algebra
        self.components = components
        self.order = order.extended(algebra._root, components)
        names = self.order.names
        self.positions = [algebra._position[name] for name in names]
        self.ring = engine.Ring(len(names), *algebra._relations(names), algebra.modulus)
        self.engine_order = engine.Order(self.order.rows, self.order.offsets if components > 1 else ())

    def encode(self, vector: Sequence["Operator"]) -> Element:
        element: Element = {}
        for component, operator in enumerate(vector):
            if (
                operator._listing is not None
                and operator._order
                and operator._order.names == self.order.names
            ):
                element.update({(component, key[1]): c for key, c in operator._listing.items()})
            else:
                element.update(self._encode_polynomial(component, operator._quotient[0]))
        return element

    def _encode_polynomial(self, component: int, polynomial: Any) -> Element:
        return {(component, tuple([int(key[k]) for k in self.positions])): c for key, c in polynomial.terms()}

    def relations(self) -> list[Element]:
        relation = self.algebra._arithmetic.relation
        return [self._encode_polynomial(k, relation) for k in range(self.components) if relation is not None]

    def decode(self, element: Element) -> tuple["Operator", ...]:
        parts = [element]
        if self.components != 1:
            parts = [{} for _ in range(self.components)]
            for key, coefficient in element.items():
                parts[key[0]][key] = coefficient
        return tuple(self.algebra._wrap_listing(part, self.order) for part in parts)

    def lead(self, element: Element) -> Monomial:
        """The leading monomial of an element of a basis."""
        return next(iter(element))

    def basis(self, elements: list[Element], proof: bool, budget: Budget) -> list[Element]:
        generators = elements + self.relations()
        return self._run(
            engine.groebner_basis,
            budget,
            generators,
            proof=proof,
            threads=budget.threads,
            executor=budget.executor,
        )

    def normal_forms(self, basis: list[Element], elements: list[Element], budget: Budget) -> list[Element]:
        return self._run(engine.normal_forms, budget, basis, elements)

    def _run(
        self, function: Callable[..., list[Element]], budget: Budget, *inputs: Any, **options: Any
    ) -> list[Element]:
        return within_budget(function, budget, self.ring, self.engine_order, *inputs, **options)


def within_budget(
    function: Callable[..., list[Element]], budget: Budget, *inputs: Any, **options: Any
) -> list[Element]:
    """Calls a function of the engine with what is left of the budget."""
    options.update(timeout=budget.seconds_left(), memory_limit=budget.memory_limit)
    try:
        return function(*inputs, **options)
    except TimeLimitError:
        # The engine knows only the time that was left.
        raise budget.expired() from None
