"""Weyl, shift and mixed algebras, and the ways to make their elements."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx, fmpz

from holorec import limits, syntax
from holorec.algebra.arithmetic import Arithmetic, Polynomial, Quotient, balanced_sum
from holorec.algebra.ideals import Ideal, Submodule
from holorec.algebra.names import read_names
from holorec.algebra.operators import Operator
from holorec.algebra.orders import Monomial, TermOrder
from holorec.caching import cached_property
from holorec.errors import InputError, LimitError, UnsupportedError
from holorec.numbers.exact import common_denominator


class OreAlgebra:
    """An algebra of linear differential and recurrence operators.

    Each name x in `derivatives` brings the generators x and Dx, with Dx*x = x*Dx + 1. Each n in `shifts`
    brings n and Sn, with Sn*n = (n + 1)*Sn. The `parameters` commute with everything.

    `rational` allows rational functions of the variables and parameters as coefficients. `homogenized` adds
    a central h, with Dx*x = x*Dx + h^2 and Sn*n = (n + h)*Sn. The numbers are rational, or residues modulo
    the prime `modulus`, or lie in the field that a root of `algebraic` generates, as in "r^2 - 2".

    Calling the algebra makes an operator from text, a SymPy expression or a number, or carries one over
    from another algebra. Algebras with equal arguments are equal.
    """

    def __init__(
        self,
        derivatives: Any = (),
        shifts: Any = (),
        parameters: Any = (),
        rational: bool = False,
        homogenized: bool = False,
        modulus: int | None = None,
        *,
        algebraic: Any = None,
    ) -> None:
        self.derivatives = read_names(derivatives, "derivatives")
        self.shifts = read_names(shifts, "shifts")
        self.parameters = read_names(parameters, "parameters")
        self.rational = syntax.to_flag(rational, "rational")
        self.homogenized = syntax.to_flag(homogenized, "homogenized")
        self.modulus = None if modulus is None else syntax.to_prime(modulus)
        if algebraic is not None and modulus is not None:
            raise UnsupportedError("an algebraic number extends Q only; leave out modulus or algebraic")
        self._root, minimal_polynomial = _read_algebraic(algebraic)
        self.algebraic = None if algebraic is None else str(minimal_polynomial)

        self._operator_names = (*(f"D{x}" for x in self.derivatives), *(f"S{n}" for n in self.shifts))
        count = len(self.derivatives)
        self.names = (
            *self.derivatives,
            *self._operator_names[:count],
            *self.shifts,
            *self._operator_names[count:],
            *self.parameters,
            *(["h"] if self.homogenized else []),
        )
        self._all_names = self.names + self._root
        self._position = {name: position for position, name in enumerate(self._all_names)}
        self._check_names()
        self._arithmetic = Arithmetic(
            len(self._all_names),
            *self._relations(self._all_names),
            self.modulus,
            minimal_polynomial.to_dict() if algebraic is not None else {},
        )

    def _check_names(self) -> None:
        if not self.names:
            raise InputError(
                'an algebra needs a generator; give derivatives, shifts or parameters, as "x, y"'
            )
        if len(self._all_names) > limits.MAX_ENGINE_GENERATORS:
            raise LimitError(
                f"an algebra has at most {limits.MAX_ENGINE_GENERATORS} generators; use fewer names"
            )
        for position, name in enumerate(self._all_names):
            if self._position[name] != position:
                raise InputError(
                    f"two generators would be called {name}; rename one "
                    "(a derivative x brings Dx, a shift n brings Sn, and homogenized=True brings h)"
                )

    def _relations(self, names: Sequence[str]) -> tuple[Any, Any, int | None]:
        """The Weyl pairs, the shift pairs and the homogenizer, as positions in `names`."""
        return (
            tuple((names.index(x), names.index(f"D{x}")) for x in self.derivatives),
            tuple((names.index(n), names.index(f"S{n}")) for n in self.shifts),
            names.index("h") if self.homogenized else None,
        )

    @cached_property
    def _arguments(self) -> dict[str, Any]:
        keys = ("derivatives", "shifts", "parameters", "rational", "homogenized", "modulus", "algebraic")
        return {key: getattr(self, key) for key in keys}

    def replace(self, **changes: Any) -> "OreAlgebra":
        """The algebra with some arguments changed, as in `replace(rational=True)`."""
        for key in changes.keys() - self._arguments.keys():
            raise InputError(f"an algebra has no argument {key}; choose from: {', '.join(self._arguments)}")
        return OreAlgebra(**(self._arguments | changes))

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, OreAlgebra) and self._arguments == other._arguments)

    def __hash__(self) -> int:
        return hash(tuple(self._arguments.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._arguments,)

    def __repr__(self) -> str:
        shown = {k: list(v) if isinstance(v, tuple) else v for k, v in self._arguments.items() if v}
        return f"OreAlgebra({', '.join(f'{key}={value!r}' for key, value in shown.items())})"

    @cached_property
    def generators(self) -> tuple[Operator, ...]:
        """The generators as operators, in the order of `names`."""
        return tuple(self._wrap(generator) for generator in self._arithmetic.generators[: len(self.names)])

    def _wrap(
        self, numerator: Polynomial, denominator: Polynomial = None, order: TermOrder | None = None
    ) -> Operator:
        """The operator of a quotient that is already in lowest terms."""
        operator = Operator.__new__(Operator)
        operator.algebra, operator._order = self, order
        operator._quotient = numerator, self._arithmetic.one if denominator is None else denominator
        return operator

    def _wrap_listing(self, listing: Mapping[Monomial, Any], order: TermOrder) -> Operator:
        """The operator of terms from the engine."""
        operator = Operator.__new__(Operator)
        operator.algebra, operator._order, operator._listing = self, order, listing
        return operator

    def __call__(self, source: Any) -> Operator:
        if isinstance(source, Operator) and source.algebra != self:
            return self._carry_over(source)
        return self._element(source)

    def _element(self, source: Any) -> Operator:
        """As calling the algebra, but an operator of another algebra is an error."""
        if not isinstance(source, Operator):
            return self._wrap(*syntax.fold(syntax.parse(source), self._syntax_ring))
        if source.algebra != self:
            raise InputError(
                f"operators of different algebras cannot be combined: {self} and {source.algebra}; "
                "carry one over by calling the other's algebra on it"
            )
        return source

    @cached_property
    def _syntax_ring(self) -> syntax.Semantics[Quotient]:
        arithmetic = self._arithmetic
        generators = zip(self._all_names, arithmetic.generators, strict=True)
        return syntax.Semantics(
            "an operator",
            lambda value: (arithmetic.context.constant(arithmetic.scalar(value)), arithmetic.one),
            {name: (arithmetic.reduced(generator), arithmetic.one) for name, generator in generators},
            add=arithmetic.add,
            multiply=arithmetic.multiply,
            negate=lambda value: (-value[0], value[1]),
            power=arithmetic.power,
            divide=lambda left, right: arithmetic.multiply(left, self._reciprocal(right)),
            operators=dict(zip(self._operator_names, self.derivatives + self.shifts, strict=True)),
        )

    def _reciprocal(self, value: Quotient) -> Quotient:
        if not value[0]:
            raise InputError("division by zero; divide by a nonzero coefficient")
        if self._arithmetic.has_operators(value[0]):
            raise InputError(
                "an operator of positive order has no inverse; for division with remainder use divmod"
            )
        if not self.rational and any(degree > 0 for degree in value[0].degrees()[: len(self.names)]):
            raise InputError("division by a polynomial needs rational coefficients; use rational=True")
        return self._arithmetic.reciprocal(value)

    def _carry_over(self, operator: Operator) -> Operator:
        """The operator with the same terms here, matching generators by name."""
        source = operator.algebra
        if source.modulus not in (None, self.modulus):
            raise InputError(
                f"residues modulo {source.modulus} have no value in {self}; use the same modulus in both"
            )
        used = operator._names_used()
        for name in used:
            if name not in self._position:
                raise InputError(f"{name} is no generator of {self}; use an algebra that has it")
            if (name in source._operator_names) != (name in self._operator_names) or (
                name in source._root and source.algebraic != self.algebraic
            ):
                raise InputError(f"{name} means different things in {source} and {self}; rename it in one")
        mapping = {source._position[name]: self._position[name] for name in used}
        # With integers below, a prime divides the denominator only if the quotient has no residue.
        scale = common_denominator(operator._quotient[1].coeffs()) if self.modulus else 1
        numerator, denominator = (
            self._arithmetic.imported(part * scale, mapping) for part in operator._quotient
        )
        if denominator.is_one():
            return self._wrap(numerator)
        reciprocal = self._reciprocal((denominator, self._arithmetic.one))
        return self._wrap(*self._arithmetic.multiply(reciprocal, (numerator, self._arithmetic.one)))

    def from_terms(self, terms: Iterable[tuple[Mapping[str, int], Any]]) -> Operator:
        """The sum of terms such as ({"x": 1, "Dx": 2}, 3) for 3*x*Dx^2; the inverse of `Operator.terms`."""
        arithmetic = self._arithmetic
        numbers: dict[tuple[int, ...], fmpq] = {}
        others = []
        for term in terms if isinstance(terms, Iterable) else [terms]:
            if not isinstance(term, tuple | list) or len(term) != 2 or not isinstance(term[0], Mapping):
                raise InputError(
                    f'{syntax.describe(term)} is no term; give pairs like ({{"x": 1, "Dx": 2}}, 3)'
                )
            exponents, coefficient = self._exponents(term[0]), term[1]
            if isinstance(coefficient, fmpq | fmpz) or type(coefficient) is int:
                numbers[exponents] = numbers.get(exponents, 0) + fmpq(coefficient)
            else:
                monomial = arithmetic.reduced(arithmetic.context.from_dict({exponents: 1}))
                others.append(self._element(coefficient) * self._wrap(monomial))
        polynomial = arithmetic.from_coefficients({key: arithmetic.scalar(c) for key, c in numbers.items()})
        return balanced_sum([self._wrap(arithmetic.reduced(polynomial)), *others], None)

    def _exponents(self, powers: Mapping[str, int]) -> tuple[int, ...]:
        exponents = [0] * len(self._all_names)
        for name, power in powers.items():
            if name not in self._position:
                raise InputError(f"{name!r} is no generator; choose from: {', '.join(self._all_names)}")
            exponents[self._position[name]] = syntax.to_count(power, f"the exponent of {name}")
        if max(exponents) > limits.MAX_OPERATOR_EXPONENT:
            raise LimitError(f"an exponent is above {limits.MAX_OPERATOR_EXPONENT}; use a smaller power")
        return tuple(exponents)

    def ideal(self, *generators: Any) -> Ideal:
        """The left ideal of these operators, given as one list or one by one."""
        if (
            len(generators) == 1
            and isinstance(generators[0], Iterable)
            and not isinstance(generators[0], str)
        ):
            generators = tuple(generators[0])
        return Ideal(self, generators)

    def submodule(self, generators: Iterable[Sequence[Any]], components: int | None = None) -> Submodule:
        """The left submodule that these vectors generate, each a list of `components` operators."""
        return Submodule(self, generators, components)


class WeylAlgebra(OreAlgebra):
    """`OreAlgebra` with derivatives only: `WeylAlgebra("x, y")` has the generators x, y, Dx and Dy."""

    def __init__(self, variables: Any, parameters: Any = (), **options: Any) -> None:
        super().__init__(derivatives=variables, parameters=parameters, **options)


class ShiftAlgebra(OreAlgebra):
    """`OreAlgebra` with shifts only: `ShiftAlgebra("i, j")` has the generators i, j, Si and Sj."""

    def __init__(self, indices: Any, parameters: Any = (), **options: Any) -> None:
        super().__init__(shifts=indices, parameters=parameters, **options)


def _restore(arguments: dict[str, Any]) -> OreAlgebra:
    return OreAlgebra(**arguments)


def _read_algebraic(source: Any) -> tuple[tuple[str, ...], Any]:
    """The name of the algebraic number, in a tuple, and its monic minimal polynomial."""
    if source is None:
        return (), None
    tree = syntax.parse(source)
    names = syntax.names(tree)
    if len(names) != 1:
        raise InputError('algebraic must be a minimal polynomial in one name, such as "r^2 - 2"')
    polynomial = syntax.to_polynomial(tree, fmpq_mpoly_ctx.get(names, "lex"), "a minimal polynomial")
    if polynomial.total_degree() > limits.MAX_ALGEBRAIC_DEGREE:
        raise LimitError(f"a minimal polynomial can have a degree of at most {limits.MAX_ALGEBRAIC_DEGREE}")
    if polynomial.total_degree() < 2 or [power for _, power in polynomial.factor()[1]] != [1]:
        raise InputError(
            f"{polynomial} defines no irrational number; give an irreducible polynomial of degree 2 or more"
        )
    return names, polynomial / polynomial.leading_coefficient()
