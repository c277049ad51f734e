"""Checking the plain arguments of public functions: numbers, counts, flags and lists of names."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz

from holorec.counts import to_count
from holorec.errors import InputError, describe
from holorec.syntax.evaluate import to_constant
from holorec.syntax.literals import is_instance, number_value
from holorec.syntax.parser import parse
from holorec.syntax.tokens import check_name


def to_rational(number: object) -> fmpq:
    """The value of a real number object, or of text such as "1/3". A float is the decimal it prints as."""
    value = number_value(number)
    if value is not None:
        return value
    if isinstance(number, str) or is_instance(number, "sympy", "Basic"):
        return to_constant(parse(number))
    raise InputError(f"expected a number, not {describe(number)}")


def to_number(value: object) -> fmpq | arb:
    """A finite ball as it is, and any other number as an exact rational."""
    return value if isinstance(value, arb) and value.is_finite() else to_rational(value)


def to_flag(value: Any, name: str, choices: str = "True or False") -> bool:
    """The argument called `name` as a bool. 0 and 1 serve too."""
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise InputError(f"{name} must be {choices}, not {describe(value)}")
    return bool(value)


def to_prime(value: Any) -> int:
    """A `modulus` argument, which is below 2^63."""
    prime = to_count(value, "the modulus (a prime, or None for Q)", minimum=2)
    if not fmpz(prime).is_prime():
        raise InputError(f"the modulus {prime} is composite; give a prime such as 32003, or None for Q")
    return prime


def is_list(value: Any) -> bool:
    """Whether it is a sequence or an array, and not text."""
    is_array = isinstance(value, np.ndarray) and value.ndim > 0
    return is_array or (isinstance(value, Sequence) and not isinstance(value, str | bytes))


def name_list(source: Any, what: str = "variables") -> tuple[str, ...]:
    """Distinct valid names, in order, from "x, y", a SymPy symbol, or an iterable of names or symbols."""
    if isinstance(source, str):
        items: Iterable[Any] = source.replace(",", " ").split()
    elif is_instance(source, "sympy", "Symbol"):
        items = [source]
    elif isinstance(source, set | frozenset) and len(source) > 1:
        raise InputError(f"{what} must be in a definite order; give a list, not a set")
    else:
        try:
            items = iter(source)
        except TypeError:
            raise InputError(f'{what} must be names, as in "x, y", not {describe(source)}') from None
    found: dict[str, None] = {}
    for item in items:
        if not isinstance(item, str) and not is_instance(item, "sympy", "Symbol"):
            raise InputError(f"{what} must be names or SymPy symbols, not {describe(item)}")
        name = check_name(str(getattr(item, "name", item)).strip())
        if name in found:
            raise InputError(f"{name!r} occurs twice in {what}")
        found[name] = None
    return tuple(found)
