"""Raising the precision until what is computed from the moments has its digits."""

import math
from collections.abc import Callable, Iterable
from typing import TypeVar

from flint import arb

from holorec import limits
from holorec.errors import LimitError
from holorec.precision import bits_for, log2_size, working_precision

GUARD_BITS = 24

Result = TypeVar("Result")


def target_bits(digits: int) -> int:
    """Enough for the digits, also after `rounded`."""
    return bits_for(digits) + 2


def until_accurate(attempt: Callable[[int], tuple[Result, float]], bits: float) -> Result:
    """`attempt` takes a precision, and returns a result and the bits that it lacks: infinite if unknown."""
    while bits <= limits.MAX_WORKING_BITS:
        result, missing = attempt(math.ceil(bits))
        if missing <= 0:
            return result
        bits += (1.05 * missing if math.isfinite(missing) else bits) + GUARD_BITS
    raise LimitError(
        f"this needs more than {limits.MAX_WORKING_BITS:,} bits, the limit of the working precision; "
        "ask for a lower degree or fewer digits"
    )


def missing_bits(ball: arb, target: int, yardstick: float = -math.inf) -> float:
    """How far a ball is from a relative radius of 2^-target, or one of 2^(yardstick - 2 target)."""
    accuracy = ball.rel_accuracy_bits()
    if accuracy >= target:
        return 0
    if not ball.is_finite():
        return math.inf
    absolute = log2_size(ball.rad()) - yardstick + 2 * target
    return min(absolute, target - accuracy) if accuracy > 1 else absolute


def rounded(balls: Iterable[arb], target: int) -> list[arb]:
    with working_precision(target + 14):
        return [+ball for ball in balls]
