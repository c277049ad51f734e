"""Raising the precision until what is computed from the moments has its digits."""

import math
from collections.abc import Iterable

from flint import arb

from holorec.precision import bits_for, log2_size, working_precision

GUARD_BITS = 24


def target_bits(digits: int) -> int:
    """Enough for the digits, also after `rounded`."""
    return bits_for(digits) + 2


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
