"""Taylor series on the unit disc that carry a proven bound."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb, arb_poly, arb_series, ctx, fmpq, fmpq_mpoly

from holorec.caching import cached_property
from holorec.holonomic.analytic import expressions
from holorec.holonomic.analytic.equations import norm_of
from holorec.holonomic.analytic.values import NotAnalytic, NotReal, constant, real_power
from holorec.long_calls import interruptibly
from holorec.numbers import costs
from holorec.numbers.arrays import series_product
from holorec.precision import series_length

# The order at which bounds are close to the truth and still cheap.
USUAL_ORDER = 10
_LONGEST_COMPOSITION = 300


@dataclass(frozen=True)
class Model:
    """A function of t, analytic for |t| <= 1, whose first Taylor coefficients are `series`.

    Less its first `order` terms, it is at most tail * |t|^order. With no coefficients at all it need not
    be analytic, and the bound holds for real t.
    """

    series: list[arb]
    order: int
    tail: arb

    @staticmethod
    def of(coefficients: Sequence[Any], count: int, order: int, rest: arb | int = 0) -> "Model":
        """A polynomial, plus later terms whose sizes add up to `rest`."""
        balls = [arb(value) for value in coefficients]
        return Model(_padded(balls, count), order, norm_of(balls[order:]) + rest)

    @cached_property
    def norm(self) -> arb:
        """A bound on the disc."""
        return (norm_of(self.series[: self.order]) + self.tail).abs_upper()

    @property
    def zeros(self) -> int:
        """How many of its first coefficients are exactly 0."""
        return next((k for k, value in enumerate(self.series) if not value.is_zero()), len(self.series))

    def constant(self, value: Any) -> "Model":
        return Model.of([value], len(self.series), self.order)

    def tail_from(self, order: int) -> arb:
        return norm_of(self.series[order : self.order]) + self.tail

    def __add__(self, other: "Model") -> "Model":
        order = min(self.order, other.order)
        series = [a + b for a, b in zip(self.series, other.series, strict=False)]
        return Model(series, order, self.tail_from(order) + other.tail_from(order))

    def __mul__(self, other: "Model") -> "Model":
        order, count = min(self.order, other.order), min(len(self.series), len(other.series))
        if order == count == 1:
            tail = self.tail_from(1) * other.norm + abs(self.series[0]) * other.tail_from(1)
            return Model([self.series[0] * other.series[0]], 1, tail)
        heads = (arb_poly(self.series[:order]) * arb_poly(other.series[:order])).coeffs()
        tail = norm_of(heads[order:]) + self.tail_from(order) * other.norm
        tail += norm_of(self.series[:order]) * other.tail_from(order)
        if count > order:
            heads = series_product(self.series, other.series, count)
        return Model(_padded(heads, count), order, tail)

    def scaled(self, factor: Any) -> "Model":
        return Model([value * factor for value in self.series], self.order, self.tail * abs(arb(factor)))

    def raised(self, count: int) -> "Model":
        """Times t^count."""
        zeros = [arb(0)] * min(count, len(self.series))
        tail = self.tail_from(max(self.order - count, 0))
        return Model((zeros + self.series)[: len(self.series)], self.order, tail)

    def lowered(self, count: int) -> "Model":
        """Without its first terms, and divided by t^count. The order must be at least that."""
        return Model(self.series[count:], self.order - count, self.tail)

    def power(self, exponent: fmpq | arb) -> "Model":
        is_integer = isinstance(exponent, fmpq) and exponent.q == 1
        if is_integer and exponent > 0:
            half = self.power(fmpq(exponent.p // 2)) if exponent > 1 else None
            return self if half is None else half * half * self if exponent.p % 2 else half * half
        size = self._distance_from_zero(is_integer)
        centre, ball = self.series[0], arb(exponent)
        height = real_power(centre, exponent)

        def series(argument: arb_series) -> arb_series:
            ratio = arb_series([1, *(value / centre for value in self.series[1:])], prec=len(self.series))
            if not is_integer and ratio.length() ** 2 < len(self.series):
                return _short_power(ratio.coeffs(), ball, len(self.series)) * height
            return (ratio.inv() ** int(-exponent) if is_integer else (ratio.log() * ball).exp()) * height

        return self._composed(series, lambda d: ((1 - d * (1 / size)).log() * -abs(ball)).exp() * abs(height))

    def call(self, function: Any) -> "Model":
        centre = self.series[0]
        if function == "exp":
            return self._composed(arb_series.exp, lambda d: d.exp() * centre.exp().abs_upper())
        if function in ("sin", "cos"):
            return self._composed(getattr(arb_series, function), lambda d: d.exp())
        if function in ("log", "atan"):
            size = (
                self._distance_from_zero(False) if function == "log" else (1 + centre * centre).sqrt().lower()
            )
            return self._composed(getattr(arb_series, function), lambda d: -(1 - d * (1 / size)).log())
        radius = self.spread
        if not centre.is_finite() or not radius.is_finite():
            raise NotAnalytic
        if radius.is_zero():
            return self.constant(function.value(centre))
        order = max(self.order, USUAL_ORDER)
        return self.inside(function.model(centre, radius, max(len(self.series), order), order), radius)

    @property
    def spread(self) -> arb:
        """How far it moves from its value at 0, rounded up to a short number."""
        return short_above(self.tail_from(1))

    def inside(self, outer: "Model", radius: arb) -> "Model":
        """outer((self - self(0)) / radius), where `radius` is at least the spread."""
        count = min(len(self.series), len(outer.series))

        def series(argument: arb_series) -> arb_series:
            inner = arb_series([0, *(value / radius for value in self.series[1:count])], prec=count)
            return _composition(outer.series[:count], inner)

        def majorant(d: Any) -> Any:
            total, ratio = outer.tail, d * (1 / radius)
            for value in reversed(outer.series[: outer.order]):
                total = total * ratio + value.abs_upper()
            return total

        order = min(self.order, outer.order)
        return Model(self.series[:count], order, self.tail_from(order))._composed(series, majorant)

    def _distance_from_zero(self, may_be_negative: bool) -> arb:
        if self.series[0] < 0 and not may_be_negative:
            raise NotReal
        size = self.series[0].abs_lower()
        if not self.tail_from(1) < size:
            raise NotAnalytic
        return size

    def _composed(
        self, function: Callable[[arb_series], arb_series], majorant: Callable[[Any], Any]
    ) -> "Model":
        """`majorant` has Taylor coefficients at least as large as the function's about self(0).

        It must not divide its argument, since python-flint 0.8 cannot divide the zero series.
        """
        count, order = len(self.series), self.order
        sizes = [arb(0), *(value.abs_upper() for value in self.series[1:order])]
        with series_length(count):
            argument, seconds = arb_series(self.series, prec=count), 4 * costs.series_seconds(count, ctx.prec)
            series = _padded(interruptibly(seconds, lambda: function(argument).coeffs()), count)
        with series_length(order):
            head = majorant(arb_series(sizes, prec=order)).coeffs() if order > 1 else [majorant(arb(0))]
        tail = majorant(sum(sizes) + self.tail.abs_upper()) - sum(head)
        if not tail.is_finite() or not series[0].is_finite():
            raise NotAnalytic
        return Model(series, order, tail.abs_upper())


def _composition(outer: list[arb], inner: arb_series) -> arb_series:
    """For an inner series that starts with 0."""
    count = len(outer)
    if not inner.length():
        return arb_series(outer[:1], prec=count)
    if inner.length() == 2 or count < _LONGEST_COMPOSITION:
        return arb_series(outer, prec=count)(inner)
    # Baby steps and giant steps, as in FLINT, but in calls that Ctrl-C need not wait long for.
    stride, powers = math.isqrt(count), [arb_series([1], prec=count)]
    for _ in range(stride):
        powers.append(powers[-1] * inner)
    giant, total = powers.pop(), list[arb]()
    for start in reversed(range(0, count, stride)):
        length = count - start
        terms = (arb_series(power, prec=length) * c for power, c in zip(powers, outer[start:], strict=False))
        total = sum(terms, arb_series(total, prec=length) * giant).coeffs()
    return arb_series(total, prec=count)


def _short_power(base: list[arb], exponent: arb, count: int) -> arb_series:
    """The power y of a short polynomial g that starts with 1, from g y' = exponent g' y."""
    steps = [
        (k, value, (exponent + 1) * k * value) for k, value in enumerate(base) if k and not value.is_zero()
    ]
    terms = [arb(1)]
    for n in range(1, count):
        terms.append(sum(((slope - n * g) * terms[n - k] for k, g, slope in steps if k <= n), arb(0)) / n)
    return arb_series(terms, prec=count)


def short_above(number: arb) -> arb:
    """An exact number of a few bits that is at least as large."""
    if number.is_zero() or not number.is_finite():
        return number
    mantissa, exponent = number.abs_upper().man_exp()
    dropped = max(mantissa.bit_length() - 6, 0)
    return arb(((mantissa >> dropped) + (dropped > 0), exponent + dropped))


def recentred_model(wide: Model, centre: arb, radius: arb, count: int, order: int) -> Model:
    """wide(centre + radius * t), where |centre| + radius is at most about 1/2."""
    reach = abs(centre) + radius
    error = (wide.norm * reach ** len(wide.series) / (1 - reach)).abs_upper()
    seconds = 8 * costs.series_seconds(len(wide.series), ctx.prec)
    moved = interruptibly(seconds, lambda: arb_poly(wide.series)(arb_poly([centre, radius])).coeffs())
    series = _padded(moved, max(count, len(wide.series)))
    return Model([value + arb(0, error) for value in series[:count]], order, norm_of(series[order:]) + error)


def model_of(
    node: expressions.Expression, leaf: Callable[[fmpq_mpoly], Model], count: int, order: int
) -> Model:
    """The model of an expression from those of its polynomials. It may raise NotAnalytic."""
    if not node.varies:
        return Model.of([constant(node)], count, order)
    if isinstance(node, expressions.Polynomial):
        return leaf(node.value)
    first, *others = (model_of(part, leaf, count, order) for part in expressions.children(node))
    if isinstance(node, expressions.Pow):
        return first.power(node.exponent if isinstance(node.exponent, fmpq) else constant(node.exponent))
    if isinstance(node, expressions.Apply):
        return first.call(node.function)
    for other in others:
        first = first + other if isinstance(node, expressions.Add) else first * other
    return first


def _padded(values: list[arb], count: int) -> list[arb]:
    return values[:count] + [arb(0)] * (count - len(values))
