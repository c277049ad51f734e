"""The Taylor polynomial of exp(p) on a box, and what it has in common with other approximations."""

import bisect
import math
from typing import NamedTuple, Protocol

from flint import arb, fmpq_mpoly, fmpz

from holorec.numbers.polynomials import Box, absolute_size, range_on
from holorec.precision import clipped_float, exponential, log2_size, short_number_between, working_precision
from holorec.quadrature.exponential import check_logarithm

# An exponent that varies more than this needs a series too long to be of use.
_WIDEST_RANGE = 10**5


class Approximant(NamedTuple):
    """A polynomial in q. A function, over `unit`, is within `error` of it, and `size` bounds both."""

    order: int
    weights: list[fmpz] | None  # of the powers below q^order, whose weight is 1; None for the series of exp
    unit: arb
    error: arb
    size: arb
    lost_bits: float  # by which applying it widens the balls of a table


class Approximation(Protocol):
    """Of a function of the polynomial q, which is `variable`."""

    variable: fmpq_mpoly
    has_long_weights: bool

    def order(self, bits: int) -> float:
        """That of the approximant, or infinite if there is none."""

    def guessed_loss(self, bits: int) -> float: ...

    def approximant(self, bits: int) -> Approximant: ...


class Taylor:
    """exp(exponent) on a box, as exp(level) times a Taylor polynomial in q = exponent - level."""

    has_long_weights = False

    def __init__(self, exponent: fmpq_mpoly, box: Box) -> None:
        lower, upper = range_on(exponent, box, cuts=4)
        spread = (upper - lower) / 64
        self.level = short_number_between((lower + upper) / 2 - spread, (lower + upper) / 2 + spread)
        self.variable = exponent - self.level
        self._reach = max(upper - self.level, self.level - lower)  # bounds |q|
        self._log_size = log2_size(absolute_size(self.variable, box))

    def order(self, bits: int) -> float:
        if self._reach >= _WIDEST_RANGE:
            return math.inf
        reach, log_reach = clipped_float(self._reach), log2_size(self._reach)

        # Where q is least, the density is exp(2 * reach) times smaller than the bound on the error assumes.
        def suffices(order: int) -> bool:
            return (order + 1) * log_reach + (2 * reach - math.lgamma(order + 2)) / math.log(2) <= 2 - bits

        return bisect.bisect(range(6 * math.ceil(reach) + bits), False, key=suffices)

    def guessed_loss(self, bits: int) -> float:
        """Radii grow as if no terms of q cancelled."""
        steps = int(min(self.order(bits), 2 ** min(self._log_size, 64)))
        return steps * self._log_size + (clipped_float(self._reach) - math.lgamma(steps + 1)) / math.log(2)

    def approximant(self, bits: int) -> Approximant:
        check_logarithm(clipped_float(self.level))
        order, loss = int(self.order(bits)), self.guessed_loss(bits)
        with working_precision(64):
            reach = arb(self._reach)
            lagrange = reach ** (order + 1) / arb.fac_ui(order + 1) * reach.exp()
            unit = exponential(self.level, bits + math.ceil(loss) + 4)
            return Approximant(order, None, unit, lagrange, reach.exp(), loss)
