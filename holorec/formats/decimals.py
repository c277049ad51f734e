"""Numbers as people and programs write them, and balls around those, whatever FLINT's precision."""

import re
from typing import NamedTuple

from flint import arb, fmpz

from holorec._core import decimal_ball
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
    except InputError:  # it is no number at all
        return None
    if abs(exponent) > _SHORT_DIGITS:
        return None
    count, remainder = divmod(mantissa * 10 ** max(exponent, 0), denominator * 10 ** max(-exponent, 0))
    return count if remainder == 0 and 0 <= count < 10**20 else None


def lost_digits(value: Numeral, radius: Numeral) -> bool:
    """Whether the value has fewer digits than `ball_decimals` gives it for this radius."""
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
    return decimal_ball(fmpz(midpoint), fmpz(radius), unit)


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
