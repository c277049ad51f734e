"""Exact values of decimal literals and of other libraries' number objects."""

import math
import numbers
import sys
from typing import Any

import flint
import numpy as np
from flint import fmpq, fmpz

from holorec.errors import InputError, LimitError, describe
from holorec.limits import MAX_NUMBER_DIGITS

MAX_NUMBER_BITS = math.ceil(MAX_NUMBER_DIGITS * math.log2(10))
NUMBER_TOO_LONG = f"this number needs more than {MAX_NUMBER_DIGITS:,} digits, which is the limit"


def is_instance(value: object, module: str, class_name: str) -> bool:
    """`isinstance` for a library that is slow to import: unless it is loaded, none of its objects exist."""
    return isinstance(value, getattr(sys.modules.get(module), class_name, ()))


def decimal_value(text: str) -> fmpq:
    """The value of a well-formed decimal such as `-1.5e-3`, of any length up to the limit."""
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.lstrip("+-").partition(".")
    digits = (whole + fraction).lstrip("0")
    if not digits:
        return fmpq(0)
    shift = fmpz(exponent.lstrip("+") or "0") - len(fraction)
    if max(len(digits), len(digits) + shift, -shift) > MAX_NUMBER_DIGITS:
        raise LimitError(NUMBER_TOO_LONG)
    value = fmpz(digits) * fmpq(10) ** int(shift)
    return -value if mantissa.startswith("-") else value


def number_value(value: Any) -> fmpq | None:
    """The rational that a number object stands for, or None if the object is no number.

    A binary floating-point number stands for the shortest decimal that rounds to it.
    """
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool | np.bool_):
        raise InputError(f"{value} is a truth value, not a number")
    if isinstance(value, int | fmpz | fmpq):
        return fmpq(value)
    if isinstance(value, np.timedelta64):  # NumPy registers it as an integer
        return None
    if isinstance(value, numbers.Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    if isinstance(value, float | np.floating):
        _require_finite(value, bool(np.isfinite(value)))
        return decimal_value(np.format_float_scientific(value, unique=True))
    if is_instance(value, "decimal", "Decimal"):
        _require_finite(value, value.is_finite())
        return decimal_value(str(value))
    if isinstance(value, flint.arb):
        _require_finite(value, value.is_finite())
        if not value.is_exact():
            raise InputError(f"an exact number is needed, not the ball {value.str(10)}; use its .mid()")
        return _dyadic(*value.man_exp())
    return _multiprecision_value(value)


def _multiprecision_value(value: Any) -> fmpq | None:
    if is_instance(value, "gmpy2", "mpfr"):
        _require_finite(value, value.is_finite())
        mantissa, exponent = value.as_mantissa_exp()
        return _shortest_decimal(int(mantissa), int(exponent), value.precision)
    if is_instance(value, "sympy", "Basic") and not value.is_Float:
        return None
    if hasattr(value, "_mpf_") and not isinstance(value, type):
        negative, mantissa, exponent, _ = value._mpf_
        _require_finite(value, bool(mantissa) or not exponent)
        precision = value._prec if is_instance(value, "sympy", "Float") else value.context.prec
        return _shortest_decimal(int(-mantissa if negative else mantissa), int(exponent), precision)
    if isinstance(value, numbers.Complex | flint.acb):
        raise InputError(f"a real number is needed, not {describe(value)}")
    return None


def _require_finite(value: object, finite: bool) -> None:
    if not finite:
        raise InputError(f"a finite number is needed, not {describe(value)}")


def _dyadic(mantissa: int | fmpz, exponent: int | fmpz) -> fmpq:
    if abs(exponent) > MAX_NUMBER_BITS:
        raise LimitError(NUMBER_TOO_LONG)
    return mantissa * fmpq(2) ** int(exponent)


def _shortest_decimal(mantissa: int, exponent: int, precision: int) -> fmpq:
    if mantissa == 0:
        return fmpq(0)
    exact, length = _dyadic(mantissa, exponent), mantissa.bit_length()
    precision = max(precision, length)
    # Just below a power of two, floats lie twice as close.
    tolerance = _dyadic(1, exponent + length - precision - (2 if mantissa.bit_count() == 1 else 1))
    # Start with a step wider than the floats' spacing: it finds every shorter decimal too.
    step = fmpq(10) ** (math.ceil((exponent + length - precision) * math.log10(2)) + 1)
    while True:
        rounded = (exact / step + fmpq(1, 2)).floor() * step
        if abs(rounded - exact) < tolerance:
            return rounded
        step /= 10
