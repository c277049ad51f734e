"""D-finite systems: the derivatives of a function as vectors over the rational functions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from holorec.algebra import Ideal, Operator, OreAlgebra
from holorec.algebra.arithmetic import Exponents, Polynomial, balanced_sum, polynomial_context, renamed
from holorec.algebra.budget import Budget
from holorec.algebra.orders import degrevlex_key
from holorec.errors import InputError, UnsupportedError
from holorec.holonomic.fractions import Dependences, Ratio, primitive_scale
from holorec.holonomic.spaces import divides

Vector = Mapping[Any, Ratio]


def require_weyl(algebra: OreAlgebra, what: str) -> None:
    if (
        algebra.shifts
        or algebra.homogenized
        or algebra.modulus
        or algebra.algebraic
        or not algebra.derivatives
    ):
        raise UnsupportedError(
            f"{what} needs differential operators over Q; use an algebra with derivatives, "
            "and without shifts, h, a modulus or an algebraic number"
        )


def normalized(operator: Operator) -> Operator:
    """The multiple with coprime integer coefficients whose highest term is positive."""
    if not operator:
        return operator
    numerator = operator._quotient[0]
    sign = 1 if operator.leading_coefficient()._quotient[0].leading_coefficient() > 0 else -1
    return operator.algebra._wrap(numerator * (sign * primitive_scale(numerator)))


def stepped(exponents: Exponents, position: int, step: int = 1) -> Exponents:
    return (*exponents[:position], exponents[position] + step, *exponents[position + 1 :])


class System:
    """A function in a space of finite dimension on which the derivatives act.

    `algebra` has polynomial coefficients. Those of the vectors are in its variables and then its parameters.
    """

    def __init__(
        self, algebra: OreAlgebra, start: Vector, derive: Callable[[Any, int], Vector], budget: Budget
    ) -> None:
        self.algebra = algebra
        self.budget = budget
        self.size = len(algebra.derivatives)
        self.names = algebra.derivatives + algebra.parameters
        self.context = polynomial_context(len(self.names), None)
        self.one = self.context.constant(1)
        # Once `basis` has run: as many coordinates as the rank, which tell all the vectors apart.
        self.coordinates: list[Any] = []
        self._derive = derive
        self._derivatives = {(0,) * self.size: start}

    def derivative(self, exponents: Exponents) -> Vector:
        path = []
        while exponents not in self._derivatives:
            position = next(k for k, power in enumerate(exponents) if power)
            path.append(position)
            exponents = stepped(exponents, position, -1)
        for position in reversed(path):
            self.budget.check(0)
            vector, exponents = self._derivatives[exponents], stepped(exponents, position)
            self._derivatives[exponents] = self._derive(vector, position)
        return self._derivatives[exponents]

    def lifted(self, coefficient: Polynomial) -> Polynomial:
        """A coefficient as a polynomial of the algebra."""
        mapping = {k: self.algebra._position[name] for k, name in enumerate(self.names)}
        return renamed(coefficient, self.algebra._arithmetic.context, mapping)

    def operator(self, coefficients: Mapping[Exponents, Polynomial]) -> Operator:
        arithmetic = self.algebra._arithmetic
        terms = (
            self.lifted(c) * arithmetic.monomial(arithmetic.operators, key) for key, c in coefficients.items()
        )
        return self.algebra._wrap(balanced_sum(terms, arithmetic.zero))

    def basis(self) -> tuple[list[Operator], list[Exponents]]:
        """The degrevlex basis of all equations over the rational functions, with its denominators cleared,
        and the derivatives under its staircase. This is the algorithm of Faugère, Gianni, Lazard and Mora."""
        dependences = Dependences(self.one, self.budget)
        operators: list[Operator] = []
        staircase: list[Exponents] = []
        leads: list[Exponents] = []
        pending = {(0,) * self.size}
        while pending:
            exponents = min(pending, key=degrevlex_key)
            pending.remove(exponents)
            if any(divides(lead, exponents) for lead in leads):
                continue
            relation = dependences.add(exponents, self.derivative(exponents))
            if relation is None:
                staircase.append(exponents)
                pending.update(stepped(exponents, position) for position in range(self.size))
            else:
                leads.append(exponents)
                operators.append(normalized(self.operator(relation)))
        self.coordinates = dependences.pivots()
        return operators, staircase

    def ordinary_equation(self, position: int, image: Callable[[Vector], Vector] = dict) -> Operator:
        """The relation of least order among the derivatives at `position` alone, or among their images."""
        dependences, exponents = Dependences(self.one, self.budget), (0,) * self.size
        while (relation := dependences.add(exponents, image(self.derivative(exponents)))) is None:
            exponents = stepped(exponents, position)
        return normalized(self.operator(relation))

    def applied(self, operator: Operator) -> Vector:
        """The image of the function under an operator of the algebra."""
        mapping = {self.algebra._position[name]: k for k, name in enumerate(self.names)}
        result: dict[Any, Ratio] = {}
        for exponents, (coefficient, _) in operator._coefficients().items():
            factor = renamed(coefficient, self.context, mapping)
            for key, c in self.derivative(exponents).items():
                result[key] = result[key] + c * factor if key in result else c * factor
        return {key: c for key, c in result.items() if c}


class Connection:
    """The action of the derivatives on the quotient by an ideal of finite rank.

    `matrices[k][i]` is the derivative at position k of the i-th monomial under the staircase. The first is 1.
    """

    def __init__(self, ideal: Ideal, budget: Budget) -> None:
        require_weyl(ideal.algebra, "a D-finite system")
        self.algebra = ideal.algebra.replace(rational=False)
        self.budget = budget
        field = ideal.algebra.replace(rational=True)
        span = ideal if ideal.algebra.rational else ideal.change_algebra(field)
        self.basis = span._basis(span._default_order(), budget)
        if self.basis._staircase_size() is None:
            raise InputError(
                "the system is not holonomic: its rank is infinite; add equations, so that the derivatives "
                "span a space of finite dimension over the rational functions"
            )
        self.staircase: Sequence[Exponents] = self.basis.staircase
        self.rank = len(self.staircase)
        names = field.derivatives + field.parameters
        self.context = polynomial_context(len(names), None)
        self._mapping = {field._position[name]: k for k, name in enumerate(names)}
        arithmetic = field._arithmetic
        self.matrices = [
            [
                self.vector(field._wrap(arithmetic.monomial(arithmetic.operators, stepped(exponents, k))))
                for exponents in self.staircase
            ]
            for k in range(len(field.derivatives))
        ]

    def vector(self, operator: Operator) -> dict[int, Ratio]:
        """The normal form of an operator with rational coefficients."""
        (form,) = self.basis._normal_form((operator,), self.budget)
        return {
            self.staircase.index(exponents): Ratio(*(renamed(p, self.context, self._mapping) for p in pair))
            for exponents, pair in form._coefficients().items()
        }

    def _derive(self, vector: Vector, position: int) -> Vector:
        result = {index: c.derivative(position) for index, c in vector.items()}
        for index, c in vector.items():
            for column, entry in self.matrices[position][index].items():
                result[column] = result[column] + c * entry if column in result else c * entry
        return {index: c for index, c in result.items() if c}

    def system(self) -> System:
        start = {0: Ratio(self.context.constant(1))} if self.rank else {}
        return System(self.algebra, start, self._derive, self.budget)
