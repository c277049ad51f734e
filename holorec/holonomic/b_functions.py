"""Bases for the weights (-w, w), and b-functions."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_poly

from holorec.algebra.arithmetic import Exponents, Polynomial, polynomial_context
from holorec.algebra.budget import Budget
from holorec.algebra.polynomial_solver import Element
from holorec.errors import InputError
from holorec.holonomic.fractions import Dependences, Ratio
from holorec.holonomic.spaces import Space, initial_form, principal_symbol, weight


def require_holonomic(space: Space, generators: list[Element]) -> None:
    symbols = [principal_symbol(element, space.pairs) for element in generators if element]
    commutative = Space(0, space.parameters, space.budget, central=space.size)
    # The generators' own symbols often settle it.
    if commutative.dimension(commutative.basis(symbols)) <= space.pairs:
        return
    dimension = space.dimension(space.basis(generators))
    if dimension > space.pairs:
        raise InputError(
            f"the system is not holonomic: its dimension is {dimension}, above the number of variables, "
            f"{space.pairs}; add equations, or take weyl_closure() if its rank is finite"
        )


class WeightBasis:
    """The basis of an ideal for the weights (-w, w), through the homogenized algebra.

    `elements` holds pairs (weight of the initial form, element).
    """

    def __init__(
        self, generators: list[Element], weights: Sequence[int], parameters: int, budget: Budget
    ) -> None:
        self.weights, size = weights, 2 * len(weights)
        self.row = (*(-w for w in weights), *weights)
        self.space = Space(len(weights), parameters, budget)
        rows = [(1,) * (size + 1), (*self.row, 0)]
        graded = Space(len(weights), parameters, budget, rows, central=1, homogenized=True)
        homogeneous = []
        for generator in filter(None, generators):
            top = max(sum(e[:size]) for _, e in generator)
            homogeneous.append(
                {(0, (*e[:size], top - sum(e[:size]), *e[size:])): c for (_, e), c in generator.items()}
            )
        basis = graded.basis(homogeneous)
        self.elements: list[tuple[int, Element]] = []
        for element in basis:
            plain = {(0, e[:size] + e[size + 1 :]): c for (_, e), c in element.items()}
            self.elements.append((weight(self.row, next(iter(plain))[1]), plain))

    def b_function(self) -> list[Polynomial]:
        """The coefficients, ascending, of the least polynomial in sum(w*x*Dx) in the initial ideal.

        They are coprime polynomials in the parameters. The ideal must be holonomic.
        """
        space, count = self.space, len(self.weights)
        forms = [initial_form(element, self.row) for _, element in self.elements]
        # The forms are a basis already, and those with a lead that another divides add nothing.
        forms.sort(key=lambda form: space.key(next(iter(form))))
        basis = space.basis(forms) if space.parameters else space.minimal(forms)
        zero = (0,) * (2 * count + space.parameters)
        euler = {
            (0, tuple(int(j in (k, count + k)) for j in range(len(zero)))): fmpq(w)
            for k, w in enumerate(self.weights)
            if w
        }
        context = polynomial_context(max(space.parameters, 1), None)

        def by_monomial(element: Element) -> dict[Exponents, Polynomial]:
            grouped: dict[Exponents, dict[Exponents, Any]] = {}
            for (_, e), c in element.items():
                grouped.setdefault(e[: 2 * count], {})[e[2 * count :] or (0,)] = c
            return {key: context.from_dict(terms) for key, terms in grouped.items()}

        denominator = context.constant(1)
        dependences, power = Dependences(denominator, space.budget), {(0, zero): fmpq(1)}
        while True:
            factor, power = space.generic_form(basis, power)
            denominator = denominator * by_monomial(factor)[zero[: 2 * count]]
            vector = {key: Ratio(c, denominator) for key, c in by_monomial(power).items()}
            relation = dependences.add(len(dependences), vector)
            if relation is not None:
                return [relation.get(k, denominator * 0) for k in range(len(dependences) + 1)]
            power = space.product(euler, power)


def integer_roots(coefficients: Sequence[Polynomial]) -> list[int]:
    """The integers at which the polynomial with these coefficients vanishes identically, ascending."""
    parts: dict[Exponents, list[Any]] = {}
    for k, coefficient in enumerate(coefficients):
        for monomial, c in coefficient.terms():
            parts.setdefault(monomial, [0] * len(coefficients))[k] = c
    common = fmpq_poly(0)
    for part in parts.values():
        common = common.gcd(fmpq_poly(part))
    return sorted(int(root.p) for root, _ in common.roots() if root.q == 1)
