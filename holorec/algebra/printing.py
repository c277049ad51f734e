"""Operators as text that parses back, as LaTeX, and as SymPy expressions."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flint import fmpq

from holorec.algebra.arithmetic import Polynomial
from holorec.errors import InputError
from holorec.numbers.exact import common_denominator

if TYPE_CHECKING:
    from holorec.algebra.algebras import OreAlgebra
    from holorec.algebra.operators import Operator

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|chi|psi|omega"
)


@dataclass(frozen=True)
class _Style:
    times: str
    power: str
    group: str
    number: Callable[[fmpq], str]


_TEXT = _Style("*", "{}^{}", "({})", str)
_LATEX = _Style(
    " ", "{}^{{{}}}", r"\left({}\right)", lambda c: str(c) if c.q == 1 else rf"\frac{{{c.p}}}{{{c.q}}}"
)


def to_text(operator: "Operator") -> str:
    return _write(operator, operator.algebra._all_names, _TEXT)


def to_latex(operator: "Operator") -> str:
    algebra = operator.algebra
    names = {name: _latex_name(name) for name in algebra._all_names}
    names.update({f"D{name}": rf"\partial_{{{names[name]}}}" for name in algebra.derivatives})
    names.update({f"S{name}": f"S_{{{names[name]}}}" for name in algebra.shifts})
    return _write(operator, tuple(names.values()), _LATEX)


def _latex_name(name: str) -> str:
    stem = name.rstrip("0123456789")
    subscript = name[len(stem) :]
    if "_" in name.strip("_"):
        stem, subscript = name.split("_", 1)
    stem, subscript = stem.replace("_", r"\_"), subscript.replace("_", r"\_")
    if _GREEK.fullmatch(stem):
        stem = "\\" + stem
    elif len(stem) > 1:
        stem = rf"\mathit{{{stem}}}"
    return f"{stem}_{{{subscript}}}" if subscript else stem


def _write(operator: "Operator", names: tuple[str, ...], style: _Style) -> str:
    """One summand for each monomial in the operators, highest first, with its coefficient on the left."""
    operator_names = [names[position] for position in operator.algebra._arithmetic.operators]
    summands = []
    for exponents, (numerator, denominator) in operator._coefficients().items():
        tail = _powers(operator_names, exponents, style)
        if denominator.is_one() and (len(numerator) == 1 or not tail):
            summands += _summands(numerator, names, style, tail)
            continue
        if not denominator.is_one() and operator.algebra.modulus is None:
            scale = common_denominator(numerator.coeffs() + denominator.coeffs())
            numerator, denominator = numerator * scale, denominator * scale
        negative = operator.algebra.modulus is None and numerator.leading_coefficient() < 0
        text = _join(_summands(-numerator if negative else numerator, names, style, []))
        if style is _LATEX and not denominator.is_one():
            text = rf"\frac{{{text}}}{{{_join(_summands(denominator, names, style, []))}}}"
        else:
            text = style.group.format(text) if len(numerator) > 1 else text
            if not denominator.is_one():
                below = _join(_summands(denominator, names, style, []))
                text += f"/({below})" if len(denominator) > 1 or "*" in below else f"/{below}"
        summands.append((negative, style.times.join([text, *tail])))
    return _join(summands)


def _powers(names: Iterable[str], exponents: Iterable[int], style: _Style) -> list[str]:
    pairs = zip(names, exponents, strict=True)
    return [name if power == 1 else style.power.format(name, power) for name, power in pairs if power]


def _summands(
    polynomial: Polynomial, names: tuple[str, ...], style: _Style, tail: list[str]
) -> list[tuple[bool, str]]:
    """For each term times `tail`: whether it is negative, and the text of its absolute value."""
    summands = []
    for exponents, coefficient in polynomial.terms():
        value = fmpq(coefficient)
        factors = _powers(names, exponents, style) + tail
        if abs(value) != 1 or not factors:
            factors.insert(0, style.number(abs(value)))
        summands.append((value < 0, style.times.join(factors)))
    return summands


def _join(summands: list[tuple[bool, str]]) -> str:
    if not summands:
        return "0"
    text = "".join((" - " if negative else " + ") + summand for negative, summand in summands)
    return ("-" if summands[0][0] else "") + text[3:]


def symbols_for(algebra: "OreAlgebra", *expressions: Any) -> dict[str, Any]:
    """A SymPy symbol for each generator: the expressions' own, with its assumptions, where they have one."""
    import sympy

    symbols = {name: sympy.Symbol(name) for name in algebra._all_names}
    seen: dict[str, Any] = {}
    for symbol in set().union(*(expression.free_symbols for expression in expressions)):
        name = str(symbol)
        if name in symbols and seen.setdefault(name, symbol) != symbol:
            raise InputError(f"two different SymPy symbols are called {name}; use one symbol throughout")
    return symbols | seen


def polynomial_to_sympy(polynomial: Polynomial, symbols: Iterable[Any]) -> Any:
    import sympy

    symbols = list(symbols)
    summands = []
    for exponents, coefficient in polynomial.terms():
        value = fmpq(coefficient)
        powers = (symbol ** int(power) for symbol, power in zip(symbols, exponents, strict=True) if power)
        summands.append(sympy.Mul(sympy.Rational(int(value.p), int(value.q)), *powers))
    return sympy.Add(*summands)


def coefficients_to_sympy(operator: "Operator", symbols: dict[str, Any]) -> dict[tuple[int, ...], Any]:
    """The coefficient of each monomial in the operators, as a SymPy expression."""
    return {
        exponents: polynomial_to_sympy(numerator, symbols.values())
        / polynomial_to_sympy(denominator, symbols.values())
        for exponents, (numerator, denominator) in operator._coefficients().items()
    }


def to_sympy(operator: "Operator") -> Any:
    import sympy

    algebra = operator.algebra
    symbols = symbols_for(algebra)
    operators = [symbols[name] for name in algebra._operator_names]
    return sympy.Add(
        *(
            sympy.Mul(coefficient, *(s**power for s, power in zip(operators, exponents, strict=True)))
            for exponents, coefficient in coefficients_to_sympy(operator, symbols).items()
        )
    )
