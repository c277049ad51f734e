"""Working with python-flint's balls: their precision, and conversions that keep the direction of a bound."""

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import flint
from flint import arb, fmpq, fmpz

from holorec import _core, limits, pickling
from holorec.errors import LimitError
from holorec.syntax import to_count

Result = TypeVar("Result")

_STEP_BITS = 24  # the least by which a precision is raised
_ADVICE = "ask for a lower degree or fewer digits"

# python-flint has one precision for the whole process, so threads take turns at setting it.
_precision_lock = threading.RLock()


def _renew_lock() -> None:
    """A forked worker lacks the thread that may have held the lock."""
    global _precision_lock
    _precision_lock = threading.RLock()


os.register_at_fork(after_in_child=_renew_lock)
pickling.register()  # every part that makes balls imports this module


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Sets python-flint's precision, and puts back the caller's afterwards."""
    with _precision_lock:
        saved = flint.ctx.prec
        flint.ctx.prec = bits
        try:
            yield
        finally:
            flint.ctx.prec = saved


@contextmanager
def series_length(count: int) -> Iterator[None]:
    """Sets the most terms that python-flint's series keep, and puts back the caller's afterwards."""
    with _precision_lock:
        saved, flint.ctx.cap = flint.ctx.cap, count
        try:
            yield
        finally:
            flint.ctx.cap = saved


def until_accurate(
    attempt: Callable[[int], tuple[Result, float]], bits: float, advice: str = _ADVICE
) -> Result:
    """The one loop that raises a precision.

    `attempt` takes a number of bits. It returns a result and the bits that this lacks, infinite if unknown.
    """
    while bits <= limits.MAX_WORKING_BITS:
        result, missing = attempt(math.ceil(bits))
        if missing <= 0:
            return result
        del result  # a large table must not wait for the next one
        bits += (1.05 * missing if math.isfinite(missing) else bits) + _STEP_BITS
    raise LimitError(
        f"this needs more than {limits.MAX_WORKING_BITS:,} bits, the limit of the working precision; {advice}"
    )


def until_decided(attempt: Callable[[int], Result | None], bits: int, advice: str = _ADVICE) -> Result:
    """Doubles the bits until `attempt` returns something other than None."""
    found: Any = until_accurate(lambda n: (each := attempt(n), math.inf if each is None else 0), bits, advice)
    return found


def read_digits(digits: object) -> int:
    """The checked `digits` argument."""
    count = to_count(digits, "digits", minimum=1)
    if count > limits.MAX_DIGITS:
        raise LimitError(f"digits is {count:,}; the limit is {limits.MAX_DIGITS:,}")
    return count


def bits_for(digits: int) -> int:
    """The least b with 2^-b <= 10^-digits, or one more."""
    return digits * 3321928095 // 10**9 + 1


def midpoint(ball: arb) -> fmpq:
    mantissa, exponent = ball.mid().man_exp()
    return fmpq(mantissa << int(exponent)) if exponent >= 0 else fmpq(mantissa, 1 << -int(exponent))


def end_points(ball: arb) -> tuple[fmpq, fmpq]:
    return _core.end_points(ball)


def log2_size(number: arb | fmpq | fmpz) -> float:
    """log2 of the absolute value, to about 15 digits; for a ball, of its upper bound. Never overflows."""
    if isinstance(number, fmpq):
        return _core.log2_rational(number)
    if isinstance(number, arb):
        if not number.is_finite():
            return math.inf
        mantissa, exponent = number.abs_upper().man_exp()
        return log2_size(mantissa) + clipped_float(exponent)
    return math.log2(abs(int(number))) if number else -math.inf


def log2_lower(ball: arb) -> float:
    """log2 of a lower bound of the absolute value."""
    return log2_size(ball.abs_lower()) if ball.is_finite() else -math.inf


def log2_sum(sizes: Sequence[float]) -> float:
    """log2 of the sum of the numbers with these base-2 logarithms."""
    top = max(sizes, default=-math.inf)
    return top + math.log2(sum([2.0 ** (size - top) for size in sizes])) if math.isfinite(top) else top


def clipped_float(number: fmpq | fmpz) -> float:
    """The nearest float within +-2^900, where sums and small multiples cannot overflow."""
    clipped = fmpq(max(min(number, 2**900), -(2**900)))
    return int(clipped.p) / int(clipped.q)


def short_number_between(lower: fmpq, upper: fmpq) -> fmpq:
    """A number with a small power of two as denominator, in the middle half of the interval."""
    return _core.short_number_between(lower, upper)


def balls_of(values: Iterable[arb]) -> _core.Balls:
    listed = list(values)
    balls = _core.Balls(len(listed))
    for position, value in enumerate(listed):
        balls[position] = value
    return balls


def from_float(value: float) -> fmpq:
    """Its exact binary value, where `syntax.to_rational` takes the decimal that it prints as."""
    return fmpq(*float(value).as_integer_ratio())


def nearest_fraction(value: fmpq, largest_denominator: int) -> fmpq:
    from fractions import Fraction

    nearest = Fraction(int(value.p), int(value.q)).limit_denominator(largest_denominator)
    return fmpq(nearest.numerator, nearest.denominator)


def exponential(value: fmpq, bits: int) -> arb:
    with working_precision(bits + math.ceil(max(log2_size(value), 0)) + 8):
        return arb(value).exp()
