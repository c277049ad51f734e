"""The elements of an Ore algebra."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flint import fmpq

from holorec import syntax
from holorec.algebra import actions, division, printing, transforms
from holorec.algebra.arithmetic import Exponents, Quotient
from holorec.algebra.budget import Budget
from holorec.algebra.names import read_choice
from holorec.algebra.orders import TermOrder, degrevlex_key
from holorec.caching import cached_property
from holorec.errors import InputError

if TYPE_CHECKING:
    from holorec.algebra.algebras import OreAlgebra


class Operator:
    """An immutable linear operator. Make one by calling its algebra: `WeylAlgebra("x")("x*Dx + 1")`.

    `+ - * **` work, also with numbers, text and SymPy expressions. `L / c` is `L * (1/c)`.
    """

    algebra: "OreAlgebra"
    # The order of the basis that this operator came from; `terms` follows it.
    _order: TermOrder | None = None
    # The terms as the engine gave them, largest first. They become a polynomial only when one is needed.
    _listing: Mapping[tuple[int, Exponents], Any] | None = None

    # These make SymPy and NumPy leave mixed products to this class, which keeps the order of the factors.
    _op_priority = 100.0
    __array_ufunc__ = None

    def __init__(self, algebra: "OreAlgebra", source: Any) -> None:
        self.algebra = algebra
        self._quotient = algebra(source)._quotient

    @cached_property
    def _quotient(self) -> Quotient:
        arithmetic = self.algebra._arithmetic
        names = self._order.names if self._order else ()
        listed = arithmetic.from_coefficients({key[1]: c for key, c in (self._listing or {}).items()})
        mapping = {k: self.algebra._position[name] for k, name in enumerate(names)}
        return arithmetic.imported(listed, mapping), arithmetic.one

    def _coefficients(self) -> dict[Exponents, Quotient]:
        """The coefficient of each monomial in the operators, in lowest terms, highest monomial first."""
        arithmetic = self.algebra._arithmetic
        numerator, denominator = self._quotient
        parts = arithmetic.split(numerator, arithmetic.operators)
        return {
            exponents: arithmetic.cancelled(parts[exponents], denominator)
            for exponents in sorted(parts, key=degrevlex_key, reverse=True)
        }

    def _names_used(self) -> list[str]:
        degrees = zip(self.algebra._all_names, *(part.degrees() for part in self._quotient), strict=True)
        return [name for name, above, below in degrees if above > 0 or below > 0]

    # Parts

    def terms(self) -> list[tuple[dict[str, int], Any]]:
        """The pairs (powers, coefficient), largest first, with variables standing left of operators.

        The coefficient is an fmpq. Only where it is a rational function with a denominator, it is an operator
        of order 0, and the powers are those of the operators alone.
        """
        if self._listing is not None and self._order is not None:
            names = self._order.names
            return [(_powers(names, key[1]), fmpq(c)) for key, c in self._listing.items()]
        algebra = self.algebra
        if not algebra.rational:
            return self._in_order(_plain_terms(algebra, self._quotient[0], {}))
        terms: list[tuple[dict[str, int], Any]] = []
        for powers, coefficient in self.coefficients():
            numerator, denominator = coefficient._quotient
            terms += (
                _plain_terms(algebra, numerator, powers) if denominator.is_one() else [(powers, coefficient)]
            )
        return terms

    def coefficients(self) -> list[tuple[dict[str, int], "Operator"]]:
        """The pairs (powers of the operators, coefficient on their left), highest first."""
        algebra = self.algebra
        pairs = [
            (_powers(algebra._operator_names, exponents), algebra._wrap(*coefficient))
            for exponents, coefficient in self._coefficients().items()
        ]
        return self._in_order(pairs) if algebra.rational else pairs

    def leading_coefficient(self) -> "Operator":
        """The coefficient of the highest monomial in the operators; 0 for 0."""
        return self.coefficients()[0][1] if self else self

    def _in_order(self, pairs: list[tuple[dict[str, int], Any]]) -> list[tuple[dict[str, int], Any]]:
        order = self._order
        if order is not None:
            pairs.sort(key=lambda pair: order.key(order.monomial(pair[0])), reverse=True)
        return pairs

    @property
    def numerator(self) -> "Operator":
        """`denominator * self`, which has polynomial coefficients."""
        return self.algebra._wrap(self._quotient[0])

    @property
    def denominator(self) -> "Operator":
        """The monic least common denominator of the coefficients."""
        return self.algebra._wrap(self._quotient[1])

    def order(self, variable: Any = None) -> int:
        """The total degree in the derivatives and shifts, or the degree in that of `variable`; -1 for 0."""
        algebra = self.algebra
        variables = algebra.derivatives + algebra.shifts
        positions = algebra._arithmetic.operators
        if variable is not None:
            owners = dict(zip(variables + algebra._operator_names, positions * 2, strict=True))
            positions = tuple({owners[name] for name in read_choice(variable, list(owners), "variable")})
        return max(map(sum, algebra._arithmetic.split(self._quotient[0], positions)), default=-1)

    def degree(self, generators: Any = None) -> int:
        """The total degree of the numerator in these generators (default: the variables); -1 for 0."""
        algebra = self.algebra
        names = algebra.derivatives + algebra.shifts
        if generators is not None:
            names = read_choice(generators, algebra.names, "generators")
        positions = [algebra._position[name] for name in names]
        return max(map(sum, algebra._arithmetic.split(self._quotient[0], positions)), default=-1)

    # Arithmetic

    def _combine(self, other: Any, combine: Callable[[Quotient, Quotient], Quotient]) -> "Operator":
        return self.algebra._wrap(*combine(self._quotient, self.algebra._element(other)._quotient))

    def __add__(self, other: Any) -> "Operator":
        return self._combine(other, self.algebra._arithmetic.add)

    __radd__ = __add__

    def __neg__(self) -> "Operator":
        return self.algebra._wrap(-self._quotient[0], self._quotient[1])

    def __pos__(self) -> "Operator":
        return self

    def __sub__(self, other: Any) -> "Operator":
        return self + -self.algebra._element(other)

    def __rsub__(self, other: Any) -> "Operator":
        return -self + other

    def __mul__(self, other: Any) -> "Operator":
        return self._combine(other, self.algebra._arithmetic.multiply)

    def __rmul__(self, other: Any) -> "Operator":
        return self.algebra._element(other) * self

    def __truediv__(self, other: Any) -> "Operator":
        return self * self.algebra._element(other) ** -1

    def __rtruediv__(self, other: Any) -> "Operator":
        return self.algebra._element(other) / self

    def __pow__(self, exponent: Any) -> "Operator":
        value = syntax.to_rational(exponent)
        if value.q != 1:
            raise InputError(f"an operator has no power {value}; use an integer exponent")
        base = self._quotient if value >= 0 else self.algebra._reciprocal(self._quotient)
        return self.algebra._wrap(*self.algebra._arithmetic.power(base, abs(int(value.p))))

    def __divmod__(self, other: Any) -> tuple["Operator", "Operator"]:
        """The Q and R with self = Q*other + R and R of lower order, in one operator and with `rational`."""
        return division.divide(self, self.algebra._element(other))

    def __floordiv__(self, other: Any) -> "Operator":
        return divmod(self, other)[0]

    def __mod__(self, other: Any) -> "Operator":
        return divmod(self, other)[1]

    def gcrd(self, *others: Any, timeout: float | None = None, memory_limit: int | None = None) -> "Operator":
        """The greatest common right divisor, over rational functions, of operators in one Dx or Sn.

        It is monic if the algebra is rational, and otherwise has coprime polynomial coefficients.
        """
        return division.gcrd([self, *map(self.algebra._element, others)], Budget(timeout, memory_limit))

    def lclm(self, *others: Any, timeout: float | None = None, memory_limit: int | None = None) -> "Operator":
        """The least common left multiple, normalized as `gcrd` is."""
        return division.lclm([self, *map(self.algebra._element, others)], Budget(timeout, memory_limit))

    # Transforms and actions

    def adjoint(self) -> "Operator":
        """The image under the map that reverses products and sends Dx to -Dx and n to -n."""
        return transforms.adjoint(self)

    def fourier(self, variables: Any = None, *, inverse: bool = False) -> "Operator":
        """The image under x -> -Dx, Dx -> x for each of `variables` (default: all with a derivative)."""
        return transforms.fourier(self, variables, inverse)

    def to_recurrence(self, indices: Any = None, *, kind: str = "moments") -> "Operator":
        """The recurrence of the moments of a distribution that this operator annihilates.

        This is the moment transform x -> Si, Dx -> -i/Si, times the least shift on the left that clears
        negative powers. `indices` names the new indices (default: i, j, k, ...). With kind="series" it is
        the recurrence of a solution's Taylor coefficients at 0: x -> 1/Si, Dx -> (i + 1)*Si.
        """
        return transforms.to_recurrence(self, indices, kind)

    def homogenize(self) -> "Operator":
        """The operator of the homogenized algebra whose terms h fills up to the highest total degree."""
        return transforms.homogenize(self)

    def dehomogenize(self) -> "Operator":
        """The operator at h = 1, in the algebra without h."""
        return transforms.dehomogenize(self)

    def initial_form(self, weights: Any) -> "Operator":
        """The terms of highest weight. `weights` is one number for each generator, or a dict by name."""
        return transforms.initial_form(self, weights)

    def substitute(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> "Operator":
        """The operator with values for parameters, as in `substitute(a=3)`, in the same algebra."""
        return transforms.substitute(self, {} if values is None else values, named)

    def concomitant(self, f: Any = None, g: Any = None) -> tuple[Any, ...]:
        """Lagrange's bilinear concomitant: a vector field P of SymPy expressions, one for each derivative,
        with g*L(f) - f*L.adjoint()(g) = div P. Left out, f and g are undefined functions."""
        return actions.concomitant(self, f, g)

    def __call__(self, argument: Any) -> Any:
        """The operator applied to a function or a sequence.

        Text, a number or a SymPy expression gives a SymPy expression, and an operator of order 0 gives
        another. A list, array, dict, table or callable of indices gives the same kind of sequence.
        """
        return actions.apply(self, argument)

    # Comparing, printing and storing

    def _constant(self) -> fmpq | None:
        numerator, denominator = self._quotient
        if not numerator.is_constant() or not denominator.is_one():
            return None
        return fmpq(numerator.coeffs()[0] if numerator else 0)

    def __bool__(self) -> bool:
        return bool(self._quotient[0])

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Operator):
            return self.algebra == other.algebra and self._quotient == other._quotient
        if self._constant() is None or isinstance(other, str):
            return NotImplemented
        try:
            return self._constant() == self.algebra._arithmetic.scalar(syntax.to_rational(other))
        except InputError:  # the other is no number
            return NotImplemented

    def __hash__(self) -> int:
        constant = self._constant()
        if constant is not None:
            return hash(Fraction(int(constant.p), int(constant.q)))
        return hash((self.algebra, *(tuple(part.terms()) for part in self._quotient)))

    def __reduce__(self) -> tuple[Any, ...]:
        parts = [{tuple(map(int, key)): c for key, c in part.terms()} for part in self._quotient]
        return _restore, (self.algebra, parts, self._order)

    def __repr__(self) -> str:
        return printing.to_text(self)

    def to_latex(self) -> str:
        """LaTeX source, without dollar signs."""
        return printing.to_latex(self)

    def _repr_latex_(self) -> str:
        return f"${self.to_latex()}$"

    def to_sympy(self) -> Any:
        """An expression in commuting symbols, to be read with variables left of operators."""
        return printing.to_sympy(self)

    def _sympy_(self) -> Any:
        return self.to_sympy()


def _powers(names: tuple[str, ...], exponents: Exponents) -> dict[str, int]:
    return {name: power for name, power in zip(names, exponents, strict=True) if power}


def _plain_terms(
    algebra: "OreAlgebra", polynomial: Any, tail: dict[str, int]
) -> list[tuple[dict[str, int], Any]]:
    return [
        (_powers(algebra._all_names, tuple(map(int, exponents))) | tail, fmpq(coefficient))
        for exponents, coefficient in polynomial.terms()
    ]


def _restore(algebra: "OreAlgebra", parts: list[dict[Exponents, Any]], order: TermOrder | None) -> Operator:
    numerator, denominator = map(algebra._arithmetic.from_coefficients, parts)
    return algebra._wrap(numerator, denominator, order)
