"""Balls to decimal text and back, always rounding outward, and without FLINT's global precision."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from flint import arb, fmpz

from holorec._core import make_ball
from holorec.errors import InputError
from holorec.syntax import describe

_DOUBLE_DIGITS = 17
_MOST_PADDING = 10_000  # zeros put after a short number to reach the place of a much smaller one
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


def read_count(text: str) -> int | None:
    """The non-negative integer of at most 20 digits that the text stands for, if there is one."""
    try:
        mantissa, exponent, denominator, _, _ = read_numeral(text)
    except InputError:
        return None
    if abs(exponent) > _SHORT_DIGITS:
        return None
    count, remainder = divmod(mantissa * 10 ** max(exponent, 0), denominator * 10 ** max(-exponent, 0))
    return count if remainder == 0 and 0 <= count < 10**20 else None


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


def enclose(value: Numeral, radii: list[Numeral]) -> arb:
    """A ball around a decimal or an integer whose radius is at least the sum of the decimal radii."""
    midpoint, unit, radius = value.mantissa, value.exponent, 0
    # Count everything in one power of ten. A part far below the others is rounded up to a unit.
    for part in radii:
        gap = part.exponent - unit
        if gap > _MOST_PADDING:
            radius = part.mantissa * 10**_DOUBLE_DIGITS + _divide_up(
                abs(midpoint) + radius, gap - _DOUBLE_DIGITS
            )
            midpoint, unit = 0, part.exponent - _DOUBLE_DIGITS
        elif gap >= 0:
            radius += part.mantissa * 10**gap
        else:
            places = min(-gap, _MOST_PADDING)
            scale = 10**places
            midpoint, unit = midpoint * scale, unit - places
            radius = radius * scale + _divide_up(part.mantissa, -gap - places)
    if unit == 0:
        return make_ball(midpoint, 0, radius, 0)
    # Rounding the precision lets the rows of a file share their powers of ten.
    low, spread, shift = _power_of_ten(unit, (midpoint.bit_length() | 31) + 33)
    return make_ball(midpoint * low, shift, abs(midpoint) * spread + radius * (low + spread), shift)


def _divide_up(size: int, places: int) -> int:
    """size / 10^places, rounded up."""
    return -(-size // 10 ** min(places, size.bit_length()))


def enclose_fraction(value: Numeral, radii: list[Numeral], digits: int) -> arb:
    """Like `enclose`, with a fraction's own error below the radii and past `digits` significant digits."""
    if value.denominator == 1:
        return enclose(value, radii)
    finest = min((part.exponent for part in radii), default=0)
    places = digits + value.denominator.bit_length() // 3 + min(max(-finest, 0), _MOST_PADDING)
    decimal = Numeral(value.mantissa * 10**places // value.denominator, -places)
    return enclose(decimal, [*radii, last_digit(decimal)])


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
