"""Balls to decimal text and back, always rounding outward, and without FLINT's global precision."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from flint import arb, fmpz

from holorec.errors import InputError
from holorec.recurrences.encoding import make_ball
from holorec.syntax import describe

_DOUBLE_DIGITS = 17
_MOST_PADDING = 10_000  # zeros written after a short midpoint with a tiny radius
_SHORT_DIGITS = 600  # Python converts this many digits whatever its settings; FLINT converts any number

# Fortran marks an exponent with D, and Mathematica with *^.
_DECIMAL = re.compile(r"([-+]?[0-9]*)(?:([.,])([0-9]*))?(?:(?:[eEdD]|\*\^)([-+]?[0-9]{1,600}))?")
_FRACTION = re.compile(r"\+?(-?[0-9]+) */ *0*([1-9][0-9]*)")


class Numeral(NamedTuple):
    """mantissa * 10^exponent / denominator, as it was written."""

    mantissa: int
    exponent: int = 0
    denominator: int = 1
    exact: bool = True  # an integer or a fraction, rather than a rounded decimal
    mark: str | None = None  # the decimal point or comma, if there was one


def _integer(digits: str) -> int:
    return int(digits) if len(digits) < _SHORT_DIGITS else int(fmpz(digits.lstrip("+")))


def read_numeral(text: str) -> Numeral:
    match = _DECIMAL.fullmatch(text)
    if match:
        whole, mark, fraction, exponent = match.groups()
        digits = whole + fraction if fraction else whole
        if digits not in ("", "+", "-"):
            shift = (int(exponent) if exponent else 0) - (len(fraction) if fraction else 0)
            return Numeral(_integer(digits), shift, 1, not (mark or exponent), mark)
    match = _FRACTION.fullmatch(text)
    if match is None:
        raise InputError(f"{describe(text)} is not a number such as 12, -1/3 or 1.5e-3")
    return Numeral(_integer(match[1]), 0, _integer(match[2]))


def write_ball(ball: arb, digits: int | None) -> tuple[str, str]:
    """A decimal value and radius that enclose the ball; `digits` is how many an exact ball gets at least.

    The radius is 0.100 to 0.999 units of the value's last digit. So the value is right even without
    the radius, and one that has lost digits in a spreadsheet shows by a radius that is too small.
    """
    if ball.is_zero():
        return "0", "0"
    wanted = max(digits or 0, _DOUBLE_DIGITS, math.ceil(ball.bits() * math.log10(2)))
    if not ball.is_exact():
        wanted = min(wanted + _MOST_PADDING, math.ceil(max(ball.rel_accuracy_bits(), 0) * math.log10(2)))
    midpoint, radius, exponent = map(int, ball.mid_rad_10exp(wanted + 6))
    dropped = len(str(radius))
    while True:
        unit = 10**dropped
        rounded = (midpoint + unit // 2) // unit
        thousandths = -(-1000 * (radius + abs(midpoint - rounded * unit)) // unit)
        if thousandths < 1000:
            exponent += dropped
            return _write_decimal(rounded, exponent), _write_scientific(
                str(max(thousandths, 100)), exponent - 3
            )
        dropped += 1


def _write_decimal(mantissa: int, exponent: int) -> str:
    sign, size = "-" if mantissa < 0 else "", abs(mantissa)
    digits = str(size if size.bit_length() < 3 * _SHORT_DIGITS else fmpz(size))
    point = len(digits) + exponent
    if mantissa == 0 or exponent >= 0 or not -4 < point <= 6:
        return sign + _write_scientific(digits, exponent)
    if point <= 0:
        return f"{sign}0.{'0' * -point}{digits}"
    return f"{sign}{digits[:point]}.{digits[point:]}"


def _write_scientific(digits: str, exponent: int) -> str:
    return f"{digits[0]}{'.' if digits[1:] else ''}{digits[1:]}e{exponent + len(digits) - 1:+03d}"


def lost_digits(value: Numeral, radius: Numeral) -> bool:
    """Whether the value has fewer digits than `write_ball` gives it for this radius."""
    if value.mantissa == 0 or value.denominator != 1:
        return False
    places = value.exponent - 1 - radius.exponent
    if radius.mantissa == 0 or places > radius.mantissa.bit_length():
        return True
    return places > 0 and radius.mantissa < 10**places


def rounding_radii(value: Numeral) -> list[Numeral]:
    """Bounds on what a program that holds numbers as doubles may have changed, if it printed this."""
    if value.mantissa == 0 or value.denominator != 1:
        return []
    return [last_digit(value), Numeral(abs(value.mantissa), value.exponent - 14)]


def last_digit(value: Numeral) -> Numeral:
    """One unit in the last digit of a decimal."""
    return Numeral(1, value.exponent)


def enclose(value: Numeral, radii: list[Numeral], precision: int = 64) -> arb:
    """A ball around the value with at least the sum of the radii; `precision` is for fractions, in bits."""
    if value.denominator != 1:  # keep a fraction's own error well below the radii
        precision += max(
            [0, *(r.denominator.bit_length() - 4 * max(r.exponent, -_MOST_PADDING) for r in radii)]
        )
    midpoint, error, exponent = _binary(value, precision)
    bounds = [(error, exponent)] if error else []
    for radius in radii:
        if radius.mantissa:
            low, error, radius_exponent = _binary(radius, 64)
            bounds.append((low + error, radius_exponent))
    if not bounds:
        return make_ball(midpoint, exponent, 0, 0)
    unit = max([bound.bit_length() + shift for bound, shift in bounds]) - 60
    total = 0
    for bound, shift in bounds:
        total += bound << (shift - unit) if shift >= unit else (bound >> (unit - shift)) + 1
    return make_ball(midpoint, exponent, total, unit)


def _binary(numeral: Numeral, precision: int) -> tuple[int, int, int]:
    """(m, r, e) such that the numeral lies within r*2^e of m*2^e."""
    mantissa, exponent, denominator, _, _ = numeral
    if exponent == 0 and denominator == 1:
        return mantissa, 0, 0
    if denominator != 1:
        shift = precision + denominator.bit_length()
        quotient, remainder = divmod(mantissa << shift, denominator)
        return quotient, int(remainder != 0), -shift
    # Rounding the precision lets the rows of a file share their powers of ten.
    low, spread, shift = _power_of_ten(exponent, (mantissa.bit_length() | 63) + 65)
    return mantissa * low, abs(mantissa) * spread, shift


@lru_cache(maxsize=8192)
def _power_of_ten(exponent: int, precision: int) -> tuple[int, int, int]:
    """(m, r, e) such that 10^exponent lies between m*2^e and (m + r)*2^e."""
    precision += exponent.bit_length()  # each squaring doubles the relative error
    low, high, shift = 1, 1, 0
    for bit in f"{abs(exponent):b}":
        factor = 10 if bit == "1" else 1
        low, high = low * low * factor, high * high * factor
        excess = max(high.bit_length() - precision, 0)
        low, high, shift = low >> excess, -(-high >> excess), 2 * shift + excess
    if exponent < 0:
        scale = precision + high.bit_length()
        low, high, shift = (1 << scale) // high, (1 << scale) // low + 1, -shift - scale
    return low, high - low, shift
