"""The piece of the line next to a point where the density may be singular, or next to infinity.

On it x = point + side * length * (2 s)^power for 0 < s <= 1/2. The density is a sum of series in s times
powers of s and of log(s), which are integrated term by term; of such series times waves, which are integrated
by parts; and of terms that are so small that a bound will do.
"""

import math
import operator

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_mpoly, fmpq_poly
from numpy.typing import NDArray

from holorec import limits
from holorec.caching import cached_property
from holorec.errors import InputError, UnsupportedError
from holorec.holonomic.analytic import germs
from holorec.holonomic.analytic.equations import valuation
from holorec.holonomic.analytic.expressions import Expression
from holorec.holonomic.analytic.germs import Germ, GermTerm
from holorec.holonomic.analytic.models import USUAL_ORDER, Model
from holorec.holonomic.analytic.values import NotAnalytic, NotReal
from holorec.holonomic.analytic.waves import power_log_integral, wave_integral
from holorec.numbers.arrays import series_product
from holorec.numbers.polynomials import univariate
from holorec.numbers.roots import RealRoot
from holorec.precision import log2_size, log2_sum, short_number_between, working_precision
from holorec.quadrature.line.pieces import Inner, LinePiece, Sizes, Totals
from holorec.quadrature.refusals import not_real, shown

_HALF = fmpq(1, 2)
_HIGHEST_ORDER = 700
# Next to a point other than 0, x^k changes by at most exp(this).
_STEEPEST = 8
# From this many on, one product of polynomials is the quicker way to sums of products.
_MANY_SUMS = 40
# Toward infinity, a term that is only bounded must fall like this power, or its piece starts too far out.
_LEAST_RATE = 8


class EndPiece(LinePiece):
    """`point` is None for infinity. Then `side` is its sign, and otherwise the side of the piece."""

    def __init__(
        self,
        expression: Expression,
        point: RealRoot | None,
        side: int,
        length: fmpq,
        earlier: "EndPiece | None" = None,
    ) -> None:
        self._expression, self._point, self._side, self._nominal = expression, point, side, length
        self._power: int = earlier._power if earlier else -1 if point is None else 1
        self._order: int = earlier._order if earlier else USUAL_ORDER
        self._guard: int = earlier._guard if earlier else 96
        # The disc of the series reaches 2^power times as far as the piece, so that many halvings are free.
        self._halvings: int = earlier._halvings + 1 if earlier else 0
        self.depth = self._halvings - abs(self._power)
        self._is_shifted = point is not None and point.rational != 0
        if point is None or point.rational is not None:
            self.inner = (0 if point is None else point.lower) + side * length
        else:
            point.narrow(length / 64)
            self.inner = short_number_between(*sorted(point.lower + side * length * k / 8 for k in (7, 8)))
        self._resolution = math.ceil(max(log2_size(self.inner) - log2_size(length), 0))

    @property
    def place(self) -> str:
        return f"{'+' if self._side > 0 else '-'}oo" if self._point is None else shown(self._point.lower)

    @cached_property
    def halves(self) -> tuple[LinePiece, LinePiece]:
        length = self._nominal * 2 if self._point is None else self._nominal / 2
        rest = EndPiece(self._expression, self._point, self._side, length, self)
        return rest, Inner(self._expression, *sorted((self.inner, rest.inner)))

    def _centre(self, bits: int) -> arb:
        return arb(0) if self._point is None else self._point.ball(bits)

    def _leaf(self, polynomial: fmpq_mpoly, count: int, bits: int) -> GermTerm:
        exact, point = univariate(polynomial, 0), self._point
        step = fmpq(2) ** self._power
        if point is None:
            power, values = -exact.degree(), exact(fmpq_poly([0, self.inner * step])).coeffs()[::-1]
        else:
            power = valuation(exact, fmpq_poly(point.polynomial))
            if point.rational is not None:
                moved = exact(fmpq_poly([point.rational, (self.inner - point.rational) * step]))
            else:
                moved = arb_poly(exact)(arb_poly([point.ball(bits), (self.inner - point.ball(bits)) * step]))
            values = moved.coeffs()[power:]
        stride = abs(self._power)
        spread = [0] * (stride * (len(values) - 1) + 1)
        spread[::stride] = values
        return GermTerm(fmpq(power * stride), 0, Model.of(spread, count, self._order))

    def _expand(self, count: int, bits: int) -> Germ:
        count += self._order
        with working_precision(bits):
            expander = germs.Expander(
                lambda polynomial: self._leaf(polynomial, count, bits), count, self._order
            )
            return expander.germ(self._expression)

    @cached_property
    def _germ(self) -> Germ | None:
        """None if the piece is too long to have one."""
        while abs(self._power) <= limits.MAX_RAMIFICATION and self._order < _HIGHEST_ORDER:
            try:
                germ = self._expand(0, self._guard + self._resolution)
                if not any(map(self._is_too_short, germ)):
                    return germ
                self._order *= 2
            except germs.Ramified as request:
                self._power *= request.args[0]
            except germs.TooShort:
                self._order *= 2
            except germs.Undecided:
                if self._guard > 1000:
                    break
                self._guard *= 4
            except NotReal:
                raise not_real(self.place) from None
            except NotAnalytic:
                return None
        raise UnsupportedError(
            f"the density has no expansion at {self.place} that can be proven: a part that is inverted, "
            "or under a root or logarithm, may be 0 there; simplify it, or keep the region away from there"
        )

    def _is_too_short(self, term: GermTerm) -> bool:
        """Whether only more zeros can make up for its pole, as in sin(x^12) / x^12."""
        count = len(term.model.series)
        return _is_computed(term) and term.model.zeros == count and not self._rate(term, count, 0) > 0

    @property
    def has_bound(self) -> bool:
        return self._germ is not None

    def _worst(self, first: int, last: int) -> int:
        """The power of the distance from the point that makes the integral converge worst."""
        return 0 if self._is_shifted else last if self._point is None else first

    def check_convergence(self, first: int, last: int) -> None:
        with working_precision(self._guard):
            for term in sorted(self._germ or [], key=_is_doubtful):
                self._check_term(term, self._worst(first, last))

    def _check_term(self, term: GermTerm, power: int) -> None:
        series, skipped = term.model.series, term.model.zeros
        if term.poles:
            if term.poles[0][1] < 0:
                return
        elif self._rate(term, skipped, power) > (0 if series or self._point else _LEAST_RATE):
            if not term.wave or term.wave.phase[0][1] != 0:
                return
            raise UnsupportedError(
                f"the density oscillates toward {self.place} with frequencies that cannot be told apart; "
                "write equal frequencies in the same way"
            )
        # A ball is != 0 only if it does not contain 0.
        if skipped < len(series) and series[skipped] != 0:
            if not term.poles:
                raise self._divergence(term, skipped)
            if term.poles[0][1] > 0:
                raise InputError(
                    f"the density has a term that grows exponentially toward {self.place}, so the "
                    "integral diverges; bound the region, or leave out terms that cancel"
                )
        raise UnsupportedError(
            f"the integral may diverge at {self.place}: a special function that does not oscillate must "
            "be outweighed by exponential decay there, and poles must cancel exactly; simplify the density, "
            "or keep the region away from there"
        )

    def _divergence(self, term: GermTerm, skipped: int) -> InputError:
        if self._point is not None:
            return InputError(
                f"the density has a pole, or as strong a singularity, at {self.place}, so the integral "
                "diverges; keep the region away from that point"
            )
        highest = math.ceil(float(arb(self._rate(term, skipped, 0) / -self._power))) - 1
        if highest < 0:
            return InputError(
                f"the density decays too slowly toward {self.place}, so the integral of its "
                "absolute value diverges; bound the region"
            )
        return InputError(
            f"the density decays only like a power toward {self.place}, so the integral diverges for every "
            f"moment beyond degree {highest}; ask for no more, or bound the region"
        )

    @property
    def has_all_moments(self) -> bool:
        return self._point is not None or all(term.poles for term in self._germ or [])

    def has_moment(self, power: int | fmpq) -> bool:
        terms = [] if self._point else self._germ or []
        return all(term.poles or self._rate(term, term.model.zeros, power) > 0 for term in terms)

    def _rate(self, term: GermTerm, position: int, power: int | fmpq) -> fmpq | arb:
        """The integrand of that term of the series, times the distance to that power, is s^(rate - 1)."""
        return term.power + (position + self._power * (power + 1))

    def _mass(self, term: GermTerm, skipped: int, power: int, length: arb) -> arb:
        """Bounds the integral of a term whose series starts with s^skipped and is at most 1."""
        rate = self._rate(term, skipped, power)
        factor = abs(self._power) * length ** (power + 1) * arb(_HALF) ** arb(term.power + skipped)
        if not term.poles:
            return abs(factor * power_log_integral(rate, term.logs))
        # With 1 / s in place of |log(s)|, the integrand must rise all the way to s = 1/2.
        (order, value), *others = term.poles
        push = -order * value * 2**order - sum(p * c.max(arb(0)) * 2**p for p, c in others)
        if not (push > 0 and push + rate - 1 - term.logs > 0):
            return arb.pos_inf()
        return factor * 2**term.logs * sum((c * 2**p for p, c in term.poles), arb(0)).exp()

    def _sizes(self, masses: list[arb], powers: NDArray[np.int64], sign: int = 1) -> Sizes:
        """Spreads the sum of masses at the worst power over all powers, from above or else from below."""
        centre = abs(self._centre(64 + self._resolution))
        length = abs(self.inner - self._centre(64 + self._resolution))
        growth = log2_size(centre + sign * length if self._is_shifted else length)
        steps = powers - self._worst(int(powers[0]), int(powers[-1]))
        return log2_sum([log2_size(mass) for mass in masses]) + steps * growth

    def sizes(self, powers: NDArray[np.int64]) -> tuple[Sizes, Sizes]:
        first, last = int(powers[0]), int(powers[-1])
        nothing = np.full(len(powers), -np.inf)
        if self._is_shifted and last:
            assert self._point is not None
            if self._nominal * max(last, 2 * _STEEPEST) > _STEEPEST * abs(self._point.lower):
                return -nothing, nothing
        if self._germ is None:
            return -nothing, nothing
        self.check_convergence(first, last)
        upper, typical = [], []
        with working_precision(self._guard + self._resolution):
            length = abs(self.inner - self._centre(64 + self._resolution))
            for term in self._germ:
                skipped = 0 if term.poles else term.model.zeros
                mass = self._mass(term, skipped, self._worst(first, last), length)
                upper.append(mass * term.model.norm)
                if not term.poles and not term.wave:
                    typical += [
                        mass * value.abs_lower() for value in term.model.series[skipped : skipped + 1]
                    ]
            return self._sizes(upper, powers), self._sizes(typical, powers, -1)

    def _vanishing_part(self, germ: Germ, powers: NDArray[np.int64]) -> Sizes:
        """Bounds the integrals of the terms that are not computed."""
        worst = self._worst(int(powers[0]), int(powers[-1]))
        with working_precision(self._guard + self._resolution):
            length = abs(self.inner - self._centre(64 + self._resolution))
            terms = [term for term in germ if not _is_computed(term)]
            return self._sizes([self._mass(t, 0, worst, length) * t.model.norm for t in terms], powers)

    def is_short_enough(self, powers: NDArray[np.int64], reference: Sizes, bits: int) -> bool:
        if not super().is_short_enough(powers, reference, bits):
            return False
        if not (self._vanishing_part(self._germ or [], powers) < reference - bits).all():
            return False
        waves = [term for term in self._germ or [] if term.wave and _is_computed(term)]
        is_quick = all(self._oscillates_quickly(term, powers, bits) for term in waves)
        return is_quick or bool((self.sizes(powers)[0] < reference - bits).all())

    def _oscillates_quickly(self, term: GermTerm, powers: NDArray[np.int64], bits: int) -> bool:
        """Whether each integration by parts gains as many bits as it raises the power of s."""
        assert term.wave is not None
        leading, *others = (abs(float(order * value)) for order, value in term.wave.phase)
        ends = (0, bits) if self._is_shifted else (int(powers[0]), int(powers[-1]))
        return leading > 2 * sum(others) + bits + max(float(arb(self._rate(term, 0, k))) for k in ends)

    def add_moments(self, totals: Totals, upper: Sizes) -> None:
        excess = float(np.max(upper - totals.reference))
        if excess < -totals.bits:
            totals.add_error(upper)
            return
        count = math.ceil(totals.bits + excess) + 8
        bits = count + self._guard + self._resolution + int(totals.powers[-1]).bit_length()
        first, last = int(totals.powers[0]), int(totals.powers[-1])
        germ = self._expand(count, bits)
        totals.add_error(self._vanishing_part(germ, totals.powers))
        germ = list(filter(_is_computed, germ))
        with working_precision(bits):
            centre = self._centre(bits)
            length = abs(self.inner - centre)
            worst = self._worst(first, last)
            # By Cauchy's estimate, the rest of a series is at most twice its bound times s^count.
            rests = [
                2 * term.model.norm * self._mass(term, len(term.model.series), worst, length) for term in germ
            ]
            totals.add_error(self._sizes(rests, totals.powers))
            if not self._is_shifted:
                moments = self._distance_moments(germ, first, len(totals.powers), length)
                totals.add(0, [-m if self._side < 0 and k % 2 else m for k, m in enumerate(moments, first)])
                return
            # x^k is centre^k times a binomial series in the distance, which is a polynomial in k.
            steepness, terms, rest = last * length / abs(centre), 1, arb(0)
            while (
                terms <= last
                and (rest := steepness**terms / arb.fac_ui(terms) * steepness.exp()) > arb(2) ** -count
            ):
                terms += 1
            if terms <= last:
                totals.add_error(upper + log2_size(rest))
            polynomial = arb_poly()
            for k, moment in reversed(list(enumerate(self._distance_moments(germ, 0, terms, length)))):
                polynomial = polynomial * arb_poly([-k, 1]) * (self._side / centre / (k + 1)) + moment
            totals.add(0, [centre**k * polynomial(arb(k)) for k in range(first, last + 1)])

    def _distance_moments(self, germ: Germ, first: int, count: int, length: arb) -> list[arb]:
        moments, stride = [arb(0)] * count, abs(self._power)
        for term in germ:
            skipped = term.model.zeros
            series = [value * _HALF**k for k, value in enumerate(term.model.series)][skipped:]
            factor = stride * arb(_HALF) ** arb(term.power)
            if term.wave:
                rates = (self._rate(term, skipped, k) for k in range(first, first + count))
                parts = [wave_integral(series, rate, term.logs, term.wave) for rate in rates]
                moments = [a + factor * b for a, b in zip(moments, parts, strict=True)]
                continue
            least = self._rate(term, skipped, first if self._power > 0 else first + count - 1)
            kernel = [
                power_log_integral(least + n, term.logs) for n in range(len(series) + stride * (count - 1))
            ]
            if count < _MANY_SUMS or not series:
                parts = [sum(map(operator.mul, series, kernel[stride * k :]), arb(0)) for k in range(count)]
            else:
                sums = arb_poly(series_product(series[::-1], kernel, len(kernel)))
                parts = [sums[len(series) - 1 + stride * k] for k in range(count)]
            moments = [a + factor * b for a, b in zip(moments, parts[:: self._power // stride], strict=True)]
        return [total * length ** (k + 1) for k, total in enumerate(moments, first)]


def _is_doubtful(term: GermTerm) -> bool:
    """Whether its size is not known to be that of its power."""
    return next((value.contains(0) for value in term.model.series[term.model.zeros :]), True)


def _is_computed(term: GermTerm) -> bool:
    return bool(term.model.series) and not term.poles
