"""Integrals of x^j exp(p(x)) over an interval, with proven bounds.

The interval is halved until p varies little on a piece, where exp(p) is then a short Taylor series.
Pieces that cannot matter are only bounded, so narrow peaks, far tails and half-lines cost little more.
"""

import itertools
import math
from dataclasses import dataclass

from flint import arb, arb_poly

from holorec import _core, limits
from holorec.errors import LimitError
from holorec.precision import log2_size, working_precision
from holorec.quadrature.closed_forms import closed_form_moments
from holorec.quadrature.subdivision import subdivide

# Floats steer the work, and they must still count single bits.
LARGEST_LOGARITHM = 2.0**46
_CAUCHY_RADII = (0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 11, 16, 24, 32, 64, 128)  # as powers of two
ADVICE = "take a density whose exponent varies less"


def input_bits(bits: int) -> int:
    """The precision that the ends and the exponent need, for results with `bits` of accuracy."""
    return bits + bits // 4 + 64


def check_logarithm(value: float) -> None:
    if abs(value) > LARGEST_LOGARITHM:
        raise LimitError("the density is beyond 2^(2^46) or its inverse on this region; rescale its exponent")


@dataclass
class _Subinterval:
    """On it the integrand is `height` * exp(sum of series[k] t^k), at x = centre + radius * t."""

    lower: arb
    upper: arb | None
    mass: arb  # bounds the integral of the absolute value for j = 0
    reach: arb  # times reach^j, it bounds that for each j
    variation: float = math.inf
    height: arb | None = None
    series: tuple[arb, ...] = ()

    def __post_init__(self) -> None:
        self.log_mass, self.log_reach = log2_size(self.mass), log2_size(self.reach)


def exponential_moments(
    exponent: arb_poly, lower: arb | None, upper: arb | None, degree: int, bits: int, power: int = 0
) -> list[arb]:
    """The integrals of x^(power + j) exp(exponent) for j up to `degree`. An end that is None is infinite.

    The integrals must converge. `power` is meant to be 0 or large: near x = 0 it costs bits / power pieces.
    """
    with working_precision(input_bits(bits) + power.bit_length()):
        if not power and (moments := closed_form_moments(exponent, lower, upper, degree, bits)):
            return moments
        if lower is not None:
            return _IntervalIntegrals(exponent, degree, bits, power).integrate(lower, upper)
        cut = arb(0) if upper is None else upper
        mirrored = _IntervalIntegrals(exponent(arb_poly([0, -1])), degree, bits, power).integrate(-cut, None)
        moments = [-value if (power + j) % 2 else value for j, value in enumerate(mirrored)]
        if upper is not None:
            return moments
        right = _IntervalIntegrals(exponent, degree, bits, power).integrate(cut, None)
        return [a + b for a, b in zip(moments, right, strict=True)]


class _IntervalIntegrals:
    def __init__(self, exponent: arb_poly, degree: int, bits: int, power: int) -> None:
        self.exponent, self.degree, self.bits, self.power = exponent, degree, bits, power

    def integrate(self, lower: arb, upper: arb | None) -> list[arb]:
        totals = [arb(0)] * (self.degree + 1)
        largest = {0: -math.inf, self.degree: -math.inf}

        def is_negligible(piece: _Subinterval) -> bool:
            mass, reach = piece.log_mass, piece.log_reach
            return all(mass + j * reach <= size - self.bits - 8 for j, size in largest.items())

        def split(piece: _Subinterval) -> tuple[_Subinterval, ...]:
            if piece.variation <= self.bits / 12 + 4 or is_negligible(piece) or self._is_too_short(piece):
                return ()
            check_logarithm(min(piece.log_mass, 0))  # floats cannot rank such pieces, so this would not end
            cut = 2 * piece.lower.abs_upper() + 1 if piece.upper is None else (piece.lower + piece.upper) / 2
            return self._piece(piece.lower, cut.mid()), self._piece(cut.mid(), piece.upper)

        whole = self._piece(lower, upper)
        for piece in subdivide([whole], split, limits.MAX_SEGMENTS, ADVICE, lambda piece: piece.log_mass):
            if is_negligible(piece):
                parts = [arb(0, piece.mass * piece.reach**j) for j in range(self.degree + 1)]
            else:
                check_logarithm(piece.log_mass)
                parts, reach = self._expand(piece), piece.log_reach
                for j in largest:
                    largest[j] = max(largest[j], log2_size(parts[0]) + j * (reach - 1), log2_size(parts[j]))
            totals = [total + part for total, part in zip(totals, parts, strict=True)]
        return totals

    def _is_too_short(self, piece: _Subinterval) -> bool:
        """Whether the precision, rather than the length, keeps the variation up."""
        if piece.upper is None:
            return False
        return (piece.upper - piece.lower).rel_accuracy_bits() < 8 or piece.variation < sum(
            4 * float(term.rad()) for term in piece.series
        )

    def _piece(self, lower: arb, upper: arb | None) -> _Subinterval:
        if upper is None:
            return self._tail(lower)
        centre, radius = (lower + upper) / 2, (upper - lower) / 2
        reach = abs(centre).abs_upper() + radius.abs_upper()
        constant, *series = self.exponent(arb_poly([centre, radius])).coeffs() or [arb(0)]
        if self.power and not 4 * abs(radius) < abs(centre):
            mass = 2 * radius * (constant + _upper_bound(series)).exp() * reach**self.power
            return _Subinterval(lower, upper, mass.abs_upper(), reach)
        height = constant.exp()
        if self.power:
            logarithm, error = self._logarithm_series(radius / centre)
            series = [a + b for a, b in itertools.zip_longest(series, logarithm, fillvalue=arb(0))]
            height *= centre**self.power * error.exp()
        mass = 2 * radius * height * _upper_bound(series).exp()
        variation = sum(float(term.abs_upper()) for term in series)
        return _Subinterval(lower, upper, mass.abs_upper(), reach, variation, height, tuple(series))

    def _logarithm_series(self, ratio: arb) -> tuple[list[arb], arb]:
        """power * log(1 + ratio * t) without its constant term, and a ball around what is left out."""
        count = math.ceil((self.bits + self.power.bit_length() + 8) / -log2_size(ratio))
        series = [-self.power * (-ratio) ** k / k for k in range(1, count + 1)]
        return series, arb(0, 2 * self.power * ratio.abs_upper() ** (count + 1))

    def _tail(self, start: arb) -> _Subinterval:
        constant, *series = self.exponent(arb_poly([start, 1])).coeffs()
        decay = -series[0] - (self.power + self.degree) / start
        if start > 0 and decay > 0 and all(term <= 0 for term in series[1:]):
            mass = start**self.power * constant.exp() / decay
            return _Subinterval(start, None, mass.abs_upper(), start.abs_upper())
        return _Subinterval(start, None, arb.pos_inf(), arb(1))

    def _expand(self, piece: _Subinterval) -> list[arb]:
        if piece.upper is None or piece.height is None or piece.variation > self.bits + 64:
            return [arb(0, piece.mass * piece.reach**j) for j in range(self.degree + 1)]
        centre, radius = (piece.lower + piece.upper) / 2, (piece.upper - piece.lower) / 2
        # The terms can be exp(variation) times larger than 1, and the integrand that much smaller.
        cancellation = math.ceil(1.5 * piece.variation)
        count, tail = _series_length(piece.series, self.bits + cancellation + 8)
        sums = _core.series_moments(piece.series, self.degree, count, self.bits + 2 * cancellation + 32)
        central = [value + arb(0, 2 * tail) for value in sums]
        moments = []
        while central:
            moments.append(central[0] * radius * piece.height)
            central = [centre * low + radius * high for low, high in itertools.pairwise(central)]
        return moments


def _upper_bound(series: list[arb]) -> arb:
    """Of the sum of series[k - 1] t^k for real t in [-1, 1]."""
    terms = [term for k, term in enumerate(series, start=1) if k % 2 or not term < 0]
    return sum((term.abs_upper() for term in terms), arb(0)).abs_upper()


def _series_length(series: tuple[arb, ...], bits: float) -> tuple[int, arb]:
    """A number of Taylor terms, and by Cauchy's estimate a bound on the sum of the others' sizes."""
    sizes = [log2_size(term) for term in series]

    best, count = 1.0, math.inf
    for log_radius in _CAUCHY_RADII:
        growth = sum(2.0 ** min(size + k * log_radius, 60) for k, size in enumerate(sizes, start=1))
        needed = (bits + 4 + growth / math.log(2)) / log_radius
        if needed > count:
            break
        best, count = log_radius, needed
    length = math.ceil(count)
    with working_precision(53):
        radius = (arb(2) ** arb(best)).mid()
        majorant = arb_poly([0, *map(abs, series)])(radius).exp()
        return length, (majorant / radius**length / (1 - 1 / radius)).abs_upper()
