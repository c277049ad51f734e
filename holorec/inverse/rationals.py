"""Rational numbers from approximations."""

import math
from collections.abc import Sequence

from flint import fmpq

from holorec.precision import from_float

_CHANCE = 1e-4  # that a number with no short form is taken for one that has


def simplest_near(value: fmpq, error: float) -> fmpq:
    """The first convergent of the continued fraction that is within the error."""
    tolerance = from_float(error)
    if abs(value) <= tolerance:
        return fmpq(0)
    previous, current, rest = (1, 0), (int(value.floor()), 1), value - value.floor()
    while abs(fmpq(*current) - value) > tolerance:
        whole = int((1 / rest).floor())
        rest = 1 / rest - whole
        previous, current = current, (whole * current[0] + previous[0], whole * current[1] + previous[1])
    return fmpq(*current)


def recognise(values: Sequence[fmpq], errors: Sequence[float]) -> list[fmpq] | None:
    """The rationals that the values stand for, if each is far shorter than its accuracy would explain."""
    found, denominator = [], 1
    for value, error in zip(values, errors, strict=True):
        if not math.isfinite(error):
            return None
        # Coefficients tend to share their denominators, which then need not be found again.
        for scale in (1, denominator):
            near = simplest_near(value * scale, error * scale)
            size = 2 * math.log(int(near.q)) + math.log(scale)
            if error == 0 or size + math.log(error) < math.log(_CHANCE):
                break
        else:
            return None
        found.append(near / scale)
        denominator = min(math.lcm(denominator, int(found[-1].q)), 10**100)
    return found


def rounded(value: fmpq | float, error: float) -> fmpq:
    """A decimal with no more digits than the error calls for; 0 if the value is lost in the error."""
    exact = from_float(value) if isinstance(value, float) else value
    if error == 0:
        return exact
    if abs(exact) <= from_float(3 * error):
        return fmpq(0)
    unit = fmpq(10) ** (math.floor(math.log10(error)) - 1)
    return (exact / unit + fmpq(1, 2)).floor() * unit
