"""The recurrence p[k+1] = (x - alpha[k]) p[k] - beta[k] p[k-1] of a weight's monic orthogonal polynomials.

Chebyshev's algorithm in balls loses three times the bits that the problem itself does. So it runs in floating
point. Its result is the exact recurrence of some measure, whose moments are then compared with the true ones.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from flint import arb, arb_poly, ctx, fmpq_poly

from holorec import limits
from holorec.errors import InputError, LimitError, UnsupportedError
from holorec.long_calls import interruptibly
from holorec.measures.uses.accuracy import GUARD_BITS, missing_bits, rounded, target_bits
from holorec.measures.uses.signs import SignCheck, changes_sign
from holorec.measures.uses.source import Source
from holorec.numbers import costs
from holorec.numbers.arrays import series_product
from holorec.precision import log2_lower, log2_size, until_accurate, working_precision

# Trials with a quarter of the steps tell how many bits each step loses, down to about this many steps.
_FEWEST_STEPS = 8
_FEWEST_HALVED = 32
_BOUND_BITS = 60

Result = TypeVar("Result")


class ThreeTerm(NamedTuple):
    alpha: list[Any]
    beta: list[Any]  # the first is the mass


class Nearby(NamedTuple):
    """A recurrence with exact terms, and how far the true measure is from the one that has it."""

    terms: ThreeTerm  # in the variable x - centre
    centre: arb
    stretch: arb  # bounds the relative change in the integral of the square of any of the polynomials
    drift: arb  # bounds the change in each root of each of them
    is_symmetric: bool  # whether the true odd moments are 0

    def enclosure(self) -> ThreeTerm:
        """The true terms. A beta is a ratio of least norms, and an alpha a difference of sums of roots."""
        alphas = [
            alpha if self.is_symmetric else alpha + self.centre + arb(0, (2 * k + 1) * self.drift)
            for k, alpha in enumerate(self.terms.alpha)
        ]
        norm = arb(1, self.stretch)
        return ThreeTerm(alphas, [beta * norm / norm for beta in self.terms.beta])


def three_term_recurrence(source: Source, count: int, digits: int | None) -> ThreeTerm:
    line = LineRecurrence(source, count, "a three-term recurrence")
    if digits is None:
        return line.exact_terms()
    target = target_bits(digits)
    return ThreeTerm(*(rounded(part, target) for part in line.terms(target)))


class LineRecurrence:
    """The first `count` steps for a measure. `what` is the thing that was asked for."""

    def __init__(self, source: Source, count: int, what: str) -> None:
        if source.size != 1:
            raise UnsupportedError(
                f"{what} needs a measure in one variable, and this one has {', '.join(source.variables)}; "
                "use cubature or orthogonal_polynomials instead"
            )
        if count > limits.MAX_GAUSS_NODES:
            raise LimitError(f"{what} can have at most {limits.MAX_GAUSS_NODES:,} terms, not {count:,}")
        self._source, self._count, self._what = source, count, what
        self.signs = SignCheck(source, what)
        self._centre: arb | None = None
        self._loss = 6.0  # the bits that a step costs, as far as trials have shown
        self._checking_loss = 16.0  # likewise, in multiplying out the recurrence to compare its moments

    def exact_terms(self) -> ThreeTerm:
        terms = _chebyshev(self._source.rationals(2 * self._count - 1), [], fmpq_poly, lambda value: value)
        if len(terms.beta) < self._count:
            raise self._refusal(len(terms.beta))
        return terms

    def terms(self, target: int) -> ThreeTerm:
        def finish(nearby: Nearby) -> tuple[ThreeTerm, float]:
            terms = nearby.enclosure()
            lengths = [log2_lower(beta) / 2 for beta in terms.beta[1:]]
            missing = [missing_bits(beta, target) for beta in terms.beta]
            missing += map(missing_bits, terms.alpha, [target] * self._count, lengths + lengths[-1:])
            return terms, max(missing)

        if self._count > 1:
            return self.solve(finish, target)
        # The mean inherits the promise of the table.
        mass, first = self._moments(1, target + GUARD_BITS)
        if not mass > 0:
            raise changes_sign(self._what, "the mass is not positive")
        with working_precision(target + GUARD_BITS):
            return ThreeTerm([first / mass], [mass])

    def solve(self, finish: Callable[[Nearby], tuple[Result, float]], target: int) -> Result:
        """`finish` returns a result and the bits that it lacks."""
        counts = [self._count // 4**k for k in range(6, 0, -1) if self._count // 4**k >= _FEWEST_STEPS]
        for count in counts:
            self._run(count, lambda nearby: (None, 0), 0)
        return self._run(self._count, finish, target + 3 * self._count.bit_length())

    def _run(self, count: int, finish: Callable[[Nearby], tuple[Any, float]], target: int) -> Any:
        def attempt(bits: int) -> tuple[Any, float]:
            with working_precision(bits + GUARD_BITS):
                centre, moments = self._centred(self._moments(count, bits))
            # What centring has cost the moments need not be carried along.
            precision = min(bits, max(moments[-2].rel_accuracy_bits(), 64) + count) + GUARD_BITS
            with working_precision(precision + precision // 6):  # halving loses a little more
                terms = guarded(count, lambda: _in_halves([(+moment).mid() for moment in moments], []))
            checking_bits = max(round(bits + (self._checking_loss - self._loss) * count), precision + count)
            with working_precision(checking_bits):
                if (done := len(terms.beta)) < count:
                    if guarded(done, lambda: _integral(transfer(terms)[0] ** 2, moments)) <= 0:
                        raise self._refusal(done)
                    return None, bits * min(count / max(done, 1) - 0.75, 3)
                nearby, rounding = guarded(count, lambda: _nearby(terms, centre, moments))
            lost = min(max(checking_bits + log2_size(rounding), 0), 2 * checking_bits)
            self._checking_loss = 1.1 * lost / count
            if not nearby.stretch < 2**-8:
                return None, min(log2_size(nearby.stretch) + target + 8, 2 * bits)
            self._loss = 1.02 * max(bits + log2_size(nearby.stretch) + 16, 0) / count
            with working_precision(bits + GUARD_BITS):
                self._centre = short_near(centre + terms.alpha[-1], terms.beta[-1])
                return finish(nearby)

        return until_accurate(attempt, target + self._loss * count + 2 * GUARD_BITS)

    def _moments(self, count: int, bits: int) -> list[arb]:
        return self._source.needed_balls(2 * count - 1, bits, self._what, 2 * self._count - 1)

    def _centred(self, moments: list[arb]) -> tuple[arb, list[arb]]:
        """A point in the thick of the weight, and the moments about it."""
        if all(moment.is_zero() for moment in moments[1::2]) or not moments[0] > 0:
            return arb(0), moments
        mean = moments[1] / moments[0]
        centre = (
            short_near(mean, moments[2] / moments[0] - mean * mean) if self._centre is None else self._centre
        )
        return centre, moments if centre.is_zero() else _about(centre, moments)

    def _refusal(self, degree: int) -> InputError:
        return changes_sign(
            self._what, f"the square of a polynomial of degree {degree} has no positive integral"
        )


def guarded(count: int, call: Callable[[], Result]) -> Result:
    """Runs work on the polynomials of so many steps, at the current precision, so that it can be stopped."""
    return interruptibly(costs.series_seconds(4 * count, ctx.prec), call)


def _about(centre: arb, moments: Sequence[arb]) -> list[arb]:
    """The binomial theorem, as one product of exponential generating functions."""
    factorials, powers = [arb(1)], [arb(1)]
    for k in range(1, len(moments)):
        factorials.append(factorials[-1] * k)
        powers.append(-powers[-1] * centre / k)
    product = arb_poly(series_product(list(map(operator.truediv, moments, factorials)), powers, len(powers)))
    return [product[k] * factorial for k, factorial in enumerate(factorials)]


def _in_halves(row: list[arb], previous: list[arb]) -> ThreeTerm:
    """As `_chebyshev`. Half of the steps need half of each row, and then act on the rest in one product."""
    half = len(row) // 4
    if half < _FEWEST_HALVED:
        return _chebyshev(row, previous, arb_poly, arb.mid)
    first = _in_halves(row[: 2 * half], previous[: 2 * half + 1])
    if len(first.beta) < half:
        return first
    a, b, c, d = transfer(first)
    upper, lower = arb_poly(row[::-1]), arb_poly(previous[::-1])
    rows = (
        [product[k].mid() for k in range(end, half - 1, -1)]
        for product, end in (
            (a * upper + b * lower, len(row) - half - 1),
            (c * upper + d * lower, len(row) - half),
        )
    )
    second = _in_halves(*rows)
    return ThreeTerm(first.alpha + second.alpha, first.beta + second.beta)


def _chebyshev(
    current: list[Any], earlier: list[Any], vector: Any, settled: Callable[[Any], Any]
) -> ThreeTerm:
    """Chebyshev's algorithm, up to the first norm that is not positive. `settled` drops a ball's radius.

    Entry j of a row is the integral of x^(k+j) p[k]. At the start those are the moments, and none is earlier.
    """
    terms, row, previous = ThreeTerm([], []), vector(current), vector(earlier)
    last_norm, last_ratio = (earlier[0], earlier[1] / earlier[0]) if earlier else (1, 0)
    for k in range(len(current) // 2):
        if not (norm := settled(row[0])) > 0:
            break
        ratio = settled(row[1]) / norm
        alpha, beta = settled(ratio - last_ratio), settled(norm / last_norm)
        terms.alpha.append(alpha)
        terms.beta.append(beta)
        following = row.right_shift(2) - row.right_shift(1) * alpha - previous.right_shift(2) * beta
        row, previous = following.truncate(len(current) - 2 * k - 2), row
        last_norm, last_ratio = norm, ratio
    return terms


def transfer(terms: ThreeTerm) -> tuple[arb_poly, ...]:
    """The entries, by rows, of the matrix that takes (p[0], p[-1]) to (p[n], p[n-1])."""
    one, zero, half = arb_poly([1]), arb_poly([]), len(terms.alpha) // 2
    if not terms.alpha:
        return one, zero, zero, one
    if not half:
        return arb_poly([-terms.alpha[0], 1]), arb_poly([-terms.beta[0]]), one, zero
    a, b, c, d = transfer(ThreeTerm(terms.alpha[half:], terms.beta[half:]))
    e, f, g, h = transfer(ThreeTerm(terms.alpha[:half], terms.beta[:half]))
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def _nearby(terms: ThreeTerm, centre: arb, moments: Sequence[arb]) -> tuple[Nearby, arb]:
    """In the orthonormal basis of the terms, the true Gram matrix is I + E, and that of x is J + F.

    The second result is the part of the stretch that stems from rounding here.
    """
    denominator, numerator, _, _ = transfer(terms)
    # The moments of the terms are the coefficients of their continued fraction at infinity.
    series = -numerator.left_shift(len(moments)) // denominator
    errors = [(moment - series[len(moments) - 1 - k]).abs_upper() for k, moment in enumerate(moments)]
    with working_precision(_BOUND_BITS):
        # The coefficients of `last` are at least as large as those of p[k].
        total, before, last, norm = arb_poly([]), arb_poly([]), arb_poly([1]), arb(1)
        for alpha, beta in zip(*terms, strict=True):
            norm *= beta
            total += last * norm.rsqrt()
            before, last = last, last.left_shift(1) + last * abs(alpha) + before * (+beta)
        square = total * total
        stretch, push = _integral(square, errors), _integral(square, errors[1:])  # bound the norms of E and F
        rounding = _integral(square, [series[k].rad() for k in reversed(range(len(moments)))])
        beside = max(beta.sqrt().abs_upper() for beta in terms.beta[1:])
        reach = max(alpha.abs_upper() for alpha in terms.alpha) + 2 * beside  # bounds that of J
        drift = (push + stretch * reach) / (1 - stretch)
    is_symmetric = all(value.is_zero() for value in (centre, *moments[1::2], *terms.alpha))
    return Nearby(terms, centre, stretch.abs_upper(), drift.abs_upper(), is_symmetric), rounding


def _integral(polynomial: arb_poly, moments: Sequence[arb]) -> arb:
    return sum((value * moment for value, moment in zip(polynomial.coeffs(), moments, strict=False)), arb(0))


def short_near(value: arb, variance: arb) -> arb:
    """An exact number of few bits, within a fraction of the deviation."""
    excess = log2_size(value) - log2_size(variance) / 2
    if not excess > -4:
        return arb(0)
    with working_precision(8 + round(min(excess, value.bits()))):
        return (+value).mid()
