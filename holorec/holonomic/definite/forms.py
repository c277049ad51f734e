"""SymPy expressions of the functions in a tower."""

from collections.abc import Sequence
from typing import Any

import sympy

from holorec.algebra.printing import polynomial_to_sympy
from holorec.holonomic.functions import Function


def expression_of(function: Function, symbols: Sequence[Any]) -> Any:
    """`symbols` stand for the variables and then the parameters. Sines come as complex exponentials."""
    summands = []
    for monomial, c in function.terms.items():
        top, bottom = (polynomial_to_sympy(part, symbols) for part in (c.numerator, c.denominator))
        powers = (_power(function, number, exponent, symbols) for number, exponent in monomial)
        summands.append(sympy.Mul(top, 1 / bottom, *powers))
    return sympy.Add(*summands)


def _power(function: Function, number: int, exponent: Any, symbols: Sequence[Any]) -> Any:
    atom, exponent = function.tower.atoms[number], sympy.Rational(exponent.numerator, exponent.denominator)
    if atom.form is None:
        inner = expression_of(atom.inner, symbols)
        return inner**exponent if atom.kind == "root" else _exponential(inner)
    name, order = atom.form.name, atom.form.order
    if not atom.form.arguments:
        return (sympy.pi if name == "pi" else name) ** exponent
    *orders, argument = (
        [expression_of(f, symbols) for f in part] if isinstance(part, tuple) else expression_of(part, symbols)
        for part in atom.form.arguments
    )
    if name == "reciprocal":
        return argument**-exponent
    z = sympy.Dummy()
    return getattr(sympy, name)(*orders, z).diff(z, order).xreplace({z: argument}) ** exponent


def _exponential(argument: Any) -> Any:
    """With exp(a*log(u)) as u^a."""
    factors = []
    for logarithm in argument.atoms(sympy.log):
        argument = sympy.expand_mul(argument)
        exponent = argument.coeff(logarithm)
        factors.append(logarithm.args[0] ** exponent)
        argument = sympy.expand_mul(argument - exponent * logarithm)
    return sympy.Mul(sympy.exp(argument), *factors)


def split_complex(value: Any) -> tuple[Any, Any]:
    """The real and imaginary parts, where everything but the explicit I is real."""
    if not value.has(sympy.I):
        return value, sympy.S.Zero
    value = sympy.expand_mul(value)
    imaginary = value.coeff(sympy.I)
    return sympy.expand_mul(value - sympy.I * imaginary), imaginary


def is_zero(value: Any) -> bool:
    """True is certain; False is not."""
    if value.is_Mul:
        return any(map(is_zero, value.args))
    if not value.is_Add:
        return value == 0
    return sympy.expand(sympy.together(value).as_numer_denom()[0]) == 0


def tidied(value: Any) -> Any:
    """With sines and cosines again, and with like terms collected."""

    def real_form(argument: Any) -> Any:
        real, imaginary = split_complex(argument)
        return sympy.exp(real) * (sympy.cos(imaginary) + sympy.I * sympy.sin(imaginary))

    value = value.replace(lambda part: isinstance(part, sympy.hyper) and part.argument == 0, lambda _: 1)
    if value.has(sympy.I):
        value = sympy.expand_mul(value.replace(sympy.exp, real_form))
    groups: dict[Any, list[Any]] = {}
    for term in sympy.Add.make_args(value):
        parts = sympy.sift(sympy.Mul.make_args(term), lambda factor: bool(factor.is_rational_function()))
        groups.setdefault(sympy.Mul(*parts[False]), []).append(sympy.Mul(*parts[True]))
    return sympy.Add(*(sympy.cancel(sympy.Add(*terms)) * rest for rest, terms in groups.items()))
