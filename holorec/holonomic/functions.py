"""Functions as polynomials in atoms, with rational functions as coefficients.

An atom is a root, an exponential, a constant, or a function whose derivatives are again such polynomials.
The only identities used are those that hold for the principal branches everywhere, so a combination of
derivatives that is zero here is zero wherever the function is analytic.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from flint import fmpq, fmpz

from holorec import limits
from holorec.algebra.arithmetic import polynomial_context
from holorec.algebra.budget import Budget
from holorec.caching import cached_property
from holorec.errors import LimitError
from holorec.holonomic.fractions import Dependences, Ratio
from holorec.syntax.literals import MAX_NUMBER_BITS

Monomial = tuple[tuple[int, Any], ...]  # pairs (number of an atom, exponent), ascending
Kind = Literal["root", "exponential", "constant", "function"]

# Larger numbers under a root are not factored.
_FACTORED_BITS = 64


class NoInverse(ArithmeticError):
    """The reciprocal of the argument, a function, is no polynomial in atoms."""


class NamedDerivative(NamedTuple):
    """A derivative of a named function at arguments, which are functions or tuples of them."""

    name: Any
    arguments: tuple[Any, ...] = ()
    order: int = 0

    def key(self) -> Hashable:
        keys = (tuple(f.key for f in a) if isinstance(a, tuple) else a.key for a in self.arguments)
        return self.name, tuple(keys), self.order


@dataclass
class Atom:
    kind: Kind
    # The base of a root, or the argument of an exponential.
    inner: Any = None
    # The power of a root that equals `inner`: 1 for a radical, whose exponents are fractions.
    degree: int = 1
    # What `Tower.slope` gives for a function or an implicit root, by the position of the variable.
    rule: Any = None
    form: "NamedDerivative | None" = None
    slopes: dict[int, "Function"] = field(default_factory=dict)


def _check_product(left: tuple[int, int, int], right: tuple[int, int, int]) -> None:
    """Refuses in advance, as FLINT cannot be interrupted."""
    bits = left[2] + right[2]
    if (
        left[0] * right[0] * (1 + bits // 64) > limits.MAX_EXPANSION_WORK
        or left[1] + right[1] > 2 * limits.MAX_EXPRESSION_DEGREE
        or bits > MAX_NUMBER_BITS
    ):
        raise LimitError("multiplied out, the function is too large; use smaller powers or fewer factors")


class Function:
    """An immutable element of a `Tower`."""

    def __init__(self, tower: "Tower", terms: dict[Monomial, Ratio]) -> None:
        self.tower = tower
        self.terms = terms

    @cached_property
    def key(self) -> Hashable:
        return frozenset((monomial, repr(c)) for monomial, c in self.terms.items())

    @cached_property
    def _size(self) -> tuple[int, int, int]:
        """The terms, the degree and roughly the bits of the coefficients."""
        parts = [part for c in self.terms.values() for part in (c.numerator, c.denominator)]
        degree = max((part.total_degree() for part in parts), default=0)
        bits = max((part.leading_coefficient().height_bits() for part in parts), default=0)
        return sum(map(len, parts)), int(degree), int(bits + degree)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Any) -> "Function":
        return self.tower.sum([self, self.tower.lift(other)])

    __radd__ = __add__

    def __neg__(self) -> "Function":
        return Function(self.tower, {monomial: c * -1 for monomial, c in self.terms.items()})

    def __sub__(self, other: Any) -> "Function":
        return self + -other

    def __rsub__(self, other: Any) -> "Function":
        return -self + other

    def __mul__(self, other: Any) -> "Function":
        tower, other = self.tower, self.tower.lift(other)
        _check_product(self._size, other._size)
        return tower.sum(
            tower.term(left + right, c * d)
            for left, c in self.terms.items()
            for right, d in other.terms.items()
        )

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Function":
        return self * self.tower.lift(other).inverse

    def __pow__(self, exponent: int) -> "Function":
        base, result = (self if exponent >= 0 else self.inverse), self.tower.lift(1)
        for bit in bin(abs(exponent))[2:]:
            result = result * result * base if bit == "1" else result * result
        return result

    def kinds(self) -> set[Kind]:
        return {self.tower.atoms[atom].kind for monomial in self.terms for atom, _ in monomial}

    def is_algebraic(self) -> bool:
        return self.kinds() <= {"root"}

    def is_constant(self) -> bool:
        """Whether it is free of the variables. It may hold parameters."""
        return not any(self.gradient)

    def ratio(self) -> Ratio | None:
        """The function as a rational function, if it is one."""
        if self.kinds():
            return None
        return self.terms.get((), Ratio(self.tower.one * 0))

    def number(self) -> fmpq | None:
        ratio = self.ratio()
        return None if ratio is None else ratio.number()

    @cached_property
    def gradient(self) -> list["Function"]:
        return [self.derivative(position) for position in range(self.tower.dimension)]

    def derivative(self, position: int) -> "Function":
        tower, parts = self.tower, []
        for monomial, c in self.terms.items():
            parts.append(tower.term(monomial, c.derivative(position)))
            for atom, exponent in monomial:
                rest = (*monomial, (atom, -1)) if tower.atoms[atom].kind == "function" else monomial
                if slope := tower.slope(atom, position):
                    parts.append(slope * tower.term(rest, c * fmpq(exponent.numerator, exponent.denominator)))
        return tower.sum(parts)

    @cached_property
    def inverse(self) -> "Function":
        """Exists for a product of an algebraic function, constants and exponentials."""
        tower = self.tower
        if not self:
            raise ZeroDivisionError
        outside = {tuple(p for p in m if tower.atoms[p[0]].kind != "root") for m in self.terms}
        shared = outside.pop()
        if outside or any(tower.atoms[atom].kind == "function" for atom, _ in shared):
            if self.is_constant():
                return tower.constant(NamedDerivative("reciprocal", (self,)))
            raise NoInverse(self)
        if len(self.terms) == 1:
            ((monomial, c),) = self.terms.items()
            return tower.term(tuple((atom, -exponent) for atom, exponent in monomial), c.reciprocal())
        unit = tower.term(tuple((atom, -exponent) for atom, exponent in shared), Ratio(tower.one))
        return unit * (self * unit)._algebraic_inverse()

    def _algebraic_inverse(self) -> "Function":
        """From the minimal polynomial."""
        tower = self.tower
        powers, dependences = [tower.lift(1)], Dependences(tower.one, tower.budget)
        while (relation := dependences.add(len(powers) - 1, powers[-1].terms)) is None:
            if len(powers) > limits.MAX_ROOT_DEGREE:
                raise LimitError(
                    f"an algebraic function has a degree above {limits.MAX_ROOT_DEGREE}; use fewer roots"
                )
            powers.append(powers[-1] * self)
        if 0 not in relation:
            raise ZeroDivisionError
        return tower.sum(powers[k - 1] * Ratio(-c, relation[0]) for k, c in relation.items() if k)


class Tower:
    """The atoms of one computation. Coefficients are in `dimension` variables and then the parameters."""

    def __init__(self, dimension: int, parameters: int, budget: Budget) -> None:
        self.dimension = dimension
        self.budget = budget
        self.context = polynomial_context(dimension + parameters, None)
        self.one = self.context.constant(1)
        self.atoms: list[Atom] = []
        self._numbers: dict[Hashable, int] = {}
        self._exponentials: dict[Monomial, Monomial] = {}
        self.pi = self._intern("pi", Atom("constant", form=NamedDerivative("pi")))

    def _intern(self, key: Hashable, atom: Atom) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self.atoms)
            self.atoms.append(atom)
        return self._numbers[key]

    def lift(self, value: Any) -> Function:
        """A number, polynomial or ratio as a function."""
        if isinstance(value, Function):
            return value
        ratio = value if isinstance(value, Ratio) else Ratio(self.one * value)
        return Function(self, {(): ratio} if ratio else {})

    def sum(self, parts: Iterable[Function]) -> Function:
        terms: dict[Monomial, Ratio] = {}
        for part in parts:
            for monomial, c in part.terms.items():
                terms[monomial] = terms[monomial] + c if monomial in terms else c
            self.budget.check(0)
            if len(terms) > limits.MAX_FUNCTION_TERMS:
                raise LimitError(
                    f"multiplied out, the function has more than {limits.MAX_FUNCTION_TERMS} "
                    "independent terms; use smaller powers or fewer factors"
                )
        return Function(self, {monomial: c for monomial, c in terms.items() if c})

    def term(self, factors: Monomial, coefficient: Ratio) -> Function:
        """The product of any powers of atoms. Exponentials merge, and roots stay below their degree."""
        if not coefficient:
            return Function(self, {})
        exponents: dict[int, Any] = {}
        for atom, exponent in factors:
            exponents[atom] = exponents.get(atom, 0) + exponent
        kept: list[tuple[int, Any]] = []
        exponentials: list[tuple[int, Any]] = []
        carries = []
        for atom, exponent in sorted(exponents.items()):
            kind = self.atoms[atom].kind
            if kind == "root" and (whole := exponent // self.atoms[atom].degree):
                carries.append(self.atoms[atom].inner ** whole)
                exponent %= self.atoms[atom].degree
            if exponent:
                (exponentials if kind == "exponential" else kept).append((atom, exponent))
        monomial = tuple(sorted((*kept, *self._merged(tuple(exponentials)))))
        result = Function(self, {monomial: coefficient})
        for carry in carries:
            result = result * carry
        return result

    def _merged(self, exponentials: Monomial) -> Monomial:
        if [exponent for _, exponent in exponentials] in ([], [1]):
            return exponentials
        if exponentials not in self._exponentials:
            argument = self.sum(self.atoms[atom].inner * int(exponent) for atom, exponent in exponentials)
            (self._exponentials[exponentials],) = self.exponential(argument).terms
        return self._exponentials[exponentials]

    def slope(self, number: int, position: int) -> Function:
        """The derivative of a function atom, and the logarithmic derivative of any other."""
        atom = self.atoms[number]
        if position not in atom.slopes:
            if atom.rule is not None:
                slope = atom.rule(position)
            elif atom.kind == "constant":
                slope = self.lift(0)
            else:
                slope = atom.inner.gradient[position]
                slope = slope / atom.inner if slope and atom.kind == "root" else slope
            atom.slopes[position] = slope
        return atom.slopes[position]

    def atom(self, number: int, exponent: Any = 1) -> Function:
        return self.term(((number, exponent),), Ratio(self.one))

    def constant(self, form: NamedDerivative) -> Function:
        return self.atom(self._intern(("constant", form.key()), Atom("constant", form=form)))

    def function(self, form: NamedDerivative, rule: Callable[[int], Function]) -> Function:
        """The atom whose derivative by the variable at each position `rule` gives."""
        return self.atom(self._intern(("function", form.key()), Atom("function", rule=rule, form=form)))

    def implicit(self, name: str, coefficients: Sequence[Function]) -> Function:
        """A root of an irreducible polynomial of degree 2 or more, with these ascending coefficients."""
        atom = Atom("root", degree=len(coefficients) - 1)
        root = self.atom(self._intern(("implicit", name), atom))
        terms = [c * root**k for k, c in enumerate(coefficients[:-1])]
        atom.inner = -self.sum(terms) / coefficients[-1]
        euler = self.sum(k * c * root**k for k, c in enumerate(coefficients))
        atom.rule = lambda j: -self.sum(c.gradient[j] * root**k for k, c in enumerate(coefficients)) / euler
        return root

    def exponential(self, argument: Function) -> Function:
        if not argument:
            return self.lift(1)
        number = self._intern(("exponential", argument.key), Atom("exponential", argument))
        return Function(self, {((number, 1),): Ratio(self.one)})

    def root(self, base: Any, exponent: Fraction) -> Function:
        """The principal power of a nonzero algebraic function."""
        base = self.lift(base)
        value, factors = base.number(), [(base, 1)]
        if value is not None and value.height_bits() <= _FACTORED_BITS:
            primes = [*fmpz(value.p).factor(), *((p, -k) for p, k in fmpz(value.q).factor())]
            factors = [(self.lift(p), int(k)) for p, k in primes + [(-1, 1)] * (value < 0)]
        powers = ((self._intern(("root", b.key), Atom("root", b)), exponent * k) for b, k in factors)
        return self.term(tuple(powers), Ratio(self.one))
