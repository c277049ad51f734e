"""Restriction by linear dependences among normal forms, after Zhang, "The Restriction Problem for D-finite
Functions". Each method gives one ordinary equation for each remaining variable, at the origin."""

from collections.abc import Callable
from functools import cache

from holorec.algebra import Ideal, Operator
from holorec.algebra.arithmetic import Polynomial
from holorec.algebra.budget import Budget
from holorec.errors import InputError, UnsupportedError
from holorec.holonomic.fractions import Dependences, Ratio, content, least_denominator
from holorec.holonomic.systems import Connection, Vector, normalized, stepped

# An equation P, and a way to a member of the ideal that is P at the origin.
Equation = tuple[Operator, Callable[[], Operator]]


class Restrictor:
    """Sets the last `count` variables of an ideal with rational coefficients to 0."""

    def __init__(self, ideal: Ideal, count: int, budget: Budget) -> None:
        self.connection = Connection(ideal, budget)
        self.system = self.connection.system()
        self.field, self.budget = ideal.algebra, budget
        self.positions = range(self.system.size - count, self.system.size)

    def _at_zero(self, polynomial: Polynomial) -> Polynomial:
        """Serves coefficients and operators alike, as the variables come first in both."""
        return polynomial.subs(dict.fromkeys(self.positions, 0))

    def elimination(self, position: int) -> Equation:
        """Finds the relation first, and then sets the variables to 0."""
        algebra = self.system.algebra
        member = self.system.ordinary_equation(position)
        if not self._at_zero(member._quotient[0]):
            # With several variables all coefficients can vanish; differentiating brings out the lowest terms.
            lowest = min(algebra._arithmetic.split(member._quotient[0], self.positions), key=sum)
            derivatives = [algebra._arithmetic.operators[k] for k in self.positions]
            member = algebra._wrap(algebra._arithmetic.monomial(derivatives, lowest)) * member
        restricted = algebra._wrap(self._at_zero(member._quotient[0]))
        divisor = content(c for c, _ in restricted._coefficients().values())
        equation = normalized(algebra._wrap(restricted._quotient[0] / divisor))
        factor = self.field(equation.leading_coefficient()) / self.field(restricted.leading_coefficient())
        return equation, lambda: factor * self.field(member)

    def normal_forms(self, position: int) -> Equation:
        """Sets the variables to 0 in the normal forms, and then finds the relation."""

        def restricted(vector: Vector) -> Vector:
            if not all(self._at_zero(c.denominator) for c in vector.values()):
                raise UnsupportedError(
                    'method="normal-forms" fails, as a normal form has a pole where the variables are set; '
                    'use method="cramer" or "d-module"'
                )
            return {k: Ratio(*map(self._at_zero, (c.numerator, c.denominator))) for k, c in vector.items()}

        equation = self.field(self.system.ordinary_equation(position, restricted))
        return equation, lambda: equation - self.connection.basis._normal_form((equation,), self.budget)[0]

    def cramer(self, position: int) -> Equation:
        """Clears the denominators in each row of the matrix of normal forms, and sets the variables to 0.

        Where the maximal minors do not all vanish then, they are the relation, by Cramer's rule. Where they
        do, they have to be expanded first, which is elimination.
        """
        system, monomials = self.system, [(0,) * self.system.size]
        slow = cache(lambda: self.elimination(position))
        while True:
            vectors = list(map(system.derivative, monomials))
            columns: list[dict[int, Ratio]] = [{} for _ in vectors]
            rows = sorted({key for vector in vectors for key in vector})
            for key in rows:
                entries = {j: vector[key] for j, vector in enumerate(vectors) if key in vector}
                common = least_denominator(entries.values(), system.one)
                for j, c in entries.items():
                    columns[j][key] = Ratio(self._at_zero((c * common).numerator))
            dependences = Dependences(system.one, self.budget)
            relations = list(map(dependences.add, monomials, columns))
            if relations[-1] is not None and len(dependences) == len(rows) == len(monomials) - 1:
                return normalized(system.operator(relations[-1])), lambda: slow()[1]()
            if any(relations):
                return slow()
            monomials.append(stepped(monomials[-1], position))

    def parts(self, equations: list[Equation], operator: Operator) -> list[Operator]:
        """The Q with operator - sum(y*Q) in the ideal, for one of the equations."""
        operator = self.field(operator)
        for equation, member in equations:
            if self.field(equation) == operator:
                (rest, denominator), parts = (operator - member())._quotient, []
                for position in self.positions:
                    quotient, rest = divmod(rest, self.field._arithmetic.generators[position])
                    parts.append(self.field._wrap(*self.field._arithmetic.cancelled(quotient, denominator)))
                return parts
        raise InputError('this method certifies its generators only; give one, or use method="d-module"')


METHODS: dict[str, Callable[[Restrictor, int], Equation]] = {
    "elimination": Restrictor.elimination,
    "normal-forms": Restrictor.normal_forms,
    "cramer": Restrictor.cramer,
}
