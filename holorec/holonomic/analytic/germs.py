"""A function on one side of a point where it may be singular, in a variable s with 0 < s <= 1."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from flint import acb, arb, fmpq, fmpq_mpoly

from holorec.holonomic.analytic import expressions
from holorec.holonomic.analytic.equations import Point
from holorec.holonomic.analytic.models import Model
from holorec.holonomic.analytic.special import SIGN, Oscillation, Solution
from holorec.holonomic.analytic.values import NotAnalytic, constant
from holorec.holonomic.analytic.waves import Poles, Wave, joined_poles, phase_key
from holorec.holonomic.analytic.zeros import rationalised

_ZERO = fmpq(0)
_MOST_HANKEL_TERMS = 120
_ORIGIN = Point.of(_ZERO)


class Ramified(Exception):
    """The variable must be replaced by its power `args[0]`."""


class TooShort(Exception):
    """The models need a higher order."""


class Undecided(Exception):
    """The expansion depends on whether a ball around 0 is exactly 0, or is not of the supported form."""


class GermTerm(NamedTuple):
    """s^power log(s)^logs model(s) exp(poles), times the wave."""

    power: fmpq | arb
    logs: int
    model: Model
    poles: Poles = ()
    wave: Wave | None = None


Germ = list[GermTerm]


def add(terms: Iterable[GermTerm]) -> Germ:
    """Joins the terms that can share a series."""
    joined: dict[object, GermTerm] = {}
    for number, term in enumerate(terms):
        key: object = number
        if isinstance(term.power, fmpq) and not term.poles:
            wave = term.wave and (term.wave.multiples, term.wave.is_sine)
            key = (
                term.power - term.power.floor() * bool(term.model.series),
                term.logs,
                wave,
                not term.model.series,
            )
        if key in joined:
            low, high = sorted((joined[key], term), key=lambda part: part.power)
            term = low._replace(model=low.model + high.model.raised(int(high.power - low.power)))
        joined[key] = term
    return [term for term in joined.values() if not term.model.norm.is_zero()]


def multiply(first: Germ, second: Germ) -> Germ:
    return add(term for a in first for b in second for term in _products(a, b))


def _products(a: GermTerm, b: GermTerm) -> Germ:
    term = GermTerm(a.power + b.power, a.logs + b.logs, a.model * b.model, joined_poles(a.poles + b.poles))
    if not term.model.series:
        return [term]
    if a.wave and b.wave:
        return [term._replace(model=term.model.scaled(k), wave=wave) for k, wave in a.wave.times(b.wave)]
    return [term._replace(wave=a.wave or b.wave)]


def leading_term(germ: Germ) -> GermTerm:
    """A germ without logarithms as one term whose model does not start with an exact 0."""
    if not germ or any(term.logs or term.wave or not term.model.series for term in germ):
        raise Undecided
    if len(germ) > 1:
        if any(term.poles or not isinstance(term.power, fmpq) for term in germ):
            raise Undecided
        raise Ramified(math.lcm(*(int(term.power.q) for term in germ)))
    (term,) = germ
    zeros = term.model.zeros
    if zeros > term.model.order - 2:
        raise TooShort
    return term._replace(power=term.power + zeros, model=term.model.lowered(zeros))


def _laurent(germ: Germ) -> tuple[int, Model]:
    term = leading_term(germ)
    if term.poles or not isinstance(term.power, fmpq):
        raise Undecided
    if term.power.q != 1:
        raise Ramified(int(term.power.q))
    return int(term.power), term.model


def _nonzero(model: Model) -> Model:
    if model.series[0].contains(0):
        raise Undecided
    return model


def power(germ: Germ, exponent: fmpq | arb) -> Germ:
    if isinstance(exponent, fmpq) and exponent.q == 1 and exponent > 0:
        if exponent == 1:
            return germ
        half = power(germ, fmpq(exponent.p // 2))
        return multiply(multiply(half, half), germ) if exponent.p % 2 else multiply(half, half)
    term = leading_term(germ)
    poles = tuple((order, value * exponent) for order, value in term.poles)
    model = _nonzero(term.model).power(exponent)
    return [GermTerm(scaled_power(term.power, exponent), 0, model, poles)]


def scaled_power(power: fmpq | arb, factor: fmpq | arb) -> fmpq | arb:
    """An exact 0 stays rational."""
    return power if isinstance(power, fmpq) and not power else power * factor


def _logarithm(germ: Germ) -> Germ:
    term = leading_term(germ)
    if term.poles:
        raise Undecided
    model = _nonzero(term.model)
    return add([GermTerm(_ZERO, 0, model.call("log")), GermTerm(_ZERO, 1, model.constant(term.power))])


def _exponential(germ: Germ) -> Germ:
    least, model = _laurent(germ)
    if least >= 0:
        return [GermTerm(_ZERO, 0, model.raised(least).call("exp"))]
    poles, rest = _polar(least, model)
    return [GermTerm(_ZERO, 0, rest.call("exp"), poles)]


def _polar(least: int, model: Model) -> tuple[Poles, Model]:
    """The negative powers of s^least model(s), and the rest."""
    if model.order + least < 2:
        raise TooShort
    poles = joined_poles((-least - k, value) for k, value in enumerate(model.series[:-least]))
    return poles, model.lowered(-least)


def _cosine(phase: Germ, key: tuple[fmpq, str], shift: fmpq | arb) -> Germ:
    """cos(phase - shift * pi)."""
    (poles, rest), (scale, name) = _polar(*_laurent(phase)), key
    rest += rest.constant(-shift * arb.pi())
    named = {name: tuple((order, value / scale) for order, value in poles)}
    cosine, sine = (Wave(((name, abs(scale)),), named, is_sine) for is_sine in (False, True))
    return [
        GermTerm(_ZERO, 0, rest.call("cos"), wave=cosine),
        GermTerm(_ZERO, 0, rest.call("sin").scaled(-scale / abs(scale)), wave=sine),
    ]


def _bounded(size: arb) -> Germ:
    return [GermTerm(_ZERO, 0, Model([], 0, size.abs_upper()))]


class Expander:
    """`leaf` gives the germ of a polynomial, with its power exact."""

    def __init__(self, leaf: Callable[[fmpq_mpoly], GermTerm], count: int, order: int) -> None:
        self._leaf, self._count, self._order = leaf, count, order

    def _constant(self, value: arb | fmpq | int) -> Germ:
        return add([GermTerm(_ZERO, 0, Model.of([value], self._count, self._order))])

    def germ(self, node: expressions.Expression) -> Germ:
        """It may raise NotAnalytic, Ramified, TooShort or Undecided."""
        if not node.varies:
            return self._constant(constant(node))
        if isinstance(node, expressions.Polynomial):
            return [self._leaf(node.value)]
        if isinstance(node, expressions.Pow):
            exponent = node.exponent if isinstance(node.exponent, fmpq) else constant(node.exponent)
            return power(self._exact_germ(node.base), exponent)
        if isinstance(node, expressions.Apply):
            return self._call(node, self._exact_germ(node.argument))
        if isinstance(node, expressions.Mul):
            return functools.reduce(multiply, map(self._exact_germ, node.parts))
        return add(term for part in expressions.children(node) for term in self.germ(part))

    def _exact_germ(self, node: expressions.Expression) -> Germ:
        """Its power is exact even where roots cancel, as they do in x - sqrt(2)."""
        germ = self.germ(node)
        if len(germ) == 1 and (found := rationalised(node)):
            first = next((value for value in germ[0].model.series if not value.is_zero()), arb(1))
            if first.contains(0):
                with contextlib.suppress(Undecided):
                    below = power(self.germ(found.denominator), fmpq(-1))
                    return multiply(self.germ(expressions.Polynomial(found.numerator)), below)
        return germ

    def _call(self, node: expressions.Apply, argument: Germ) -> Germ:
        function = node.function
        if function in ("exp", "log"):
            return _exponential(argument) if function == "exp" else _logarithm(argument)
        if function is SIGN:
            try:
                return [GermTerm(_ZERO, 0, _nonzero(leading_term(argument).model).call(SIGN))]
            except Undecided:
                return _bounded(arb(1))
        least, model = _laurent(argument)
        if least < 0:
            return self._at_infinity(node, argument, least, _nonzero(model))
        model = model.raised(least)
        if isinstance(function, Solution) and (point := self._singular_point(function, node.argument, model)):
            offset = Model([arb(0), *model.series[1:]], model.order, model.tail)
            distance = argument if least else [GermTerm(_ZERO, 0, offset)]
            return self._at_singular_point(function, point, distance)
        return add([GermTerm(_ZERO, 0, model.call(function))])

    def _singular_point(
        self, function: Solution, argument: expressions.Expression, model: Model
    ) -> Point | None:
        """The one that the argument tends to."""
        limit = model.series[0]
        near = [point for point in function.equation.singular_points if point.ball().overlaps(acb(limit))]
        if len(near) != 1:
            return None
        (point,) = near
        assert point.minimal is not None
        if point.rational is not None and (limit - point.rational).is_zero():
            return point
        if isinstance(argument, expressions.Polynomial):
            image = sum(value * argument.value**k for k, value in enumerate(point.minimal.coeffs()))
            return point if self._leaf(image).power > 0 else None
        return None

    def _at_singular_point(self, function: Solution, point: Point, offset: Germ) -> Germ:
        least, model = _laurent(offset)
        side = 1 if _nonzero(model).series[0] > 0 else -1
        distance, inner = [GermTerm(fmpq(least), 0, model.scaled(side))], model.scaled(side).raised(least)
        radius, terms = inner.spread, []
        for exponent, logs, outer in function.local_terms(point, side, radius, self._count, self._order):
            term = [GermTerm(_ZERO, 0, inner.inside(outer, radius))]
            if isinstance(exponent, arb) or exponent != 0:
                term = multiply(term, power(distance, exponent))
            terms += multiply(term, power(_logarithm(distance), fmpq(logs))) if logs else term
        return add(terms)

    def _at_infinity(self, node: expressions.Apply, argument: Germ, least: int, model: Model) -> Germ:
        function, side = node.function, 1 if model.series[0] > 0 else -1
        if function == "atan":
            rest = model.power(fmpq(-1)).raised(-least).call("atan").scaled(-1)
            return add([*self._constant(side * arb.pi() / 2), GermTerm(_ZERO, 0, rest)])
        if function in ("sin", "cos"):
            return _cosine(argument, phase_key(node.argument), fmpq(int(function == "sin"), 2))
        if not isinstance(function, Solution):
            raise Undecided
        if function.at_infinity is not None:
            return self._at_singular_point(function.at_infinity, _ORIGIN, power(argument, fmpq(-1)))
        smallest = (model.series[0].abs_lower() - model.tail_from(1)).lower()
        if not smallest >= 1:
            raise NotAnalytic
        size = multiply(argument, self._constant(side))
        if form := function.oscillation(side):
            scale, name = phase_key(node.argument)
            if form.rate == form.degree == 1:
                return self._oscillating(form, size, (side * scale, name))
            name = f"{form.rate} {form.degree} {expressions.scaled_key(node.argument)}"
            return self._oscillating(form, size, (fmpq(1), name))
        growth = function.growth(side, smallest)
        rest_bound = _bounded(growth.factor)
        if growth.power:
            rest_bound = multiply(rest_bound, power(size, fmpq(growth.power)))
        if growth.rate != 0:
            exponent = multiply(power(size, growth.degree), self._constant(growth.rate))
            rest_bound = multiply(rest_bound, _exponential(exponent))
        return add(self._constant(growth.limit) + rest_bound)

    def _oscillating(self, form: Oscillation, size: Germ, key: tuple[fmpq, str]) -> Germ:
        """Hankel's expansion. For real arguments, the rest of each of its two series is at most the first
        term left out, once there are more terms than the order.
        """
        phase = multiply(power(size, form.degree), self._constant(form.rate))
        least, model = _laurent(power(phase, fmpq(-1)))
        radius = (inverse := model.raised(least)).spread
        count = 2 * math.ceil(
            max(min(float(1 / radius), _MOST_HANKEL_TERMS), float(abs(form.order)) + 12) / 2
        )
        series = [arb(1)]
        for k in range(1, count + 2):
            series.append(series[-1] * (4 * form.order * form.order - (2 * k - 1) ** 2) / (8 * k) * radius)
        rest = (abs(series[count]) + abs(series[count + 1])) * (model.norm / radius).max(arb(1)) ** (
            count + 1
        )
        terms = [GermTerm(fmpq(least * count), 0, Model([], 0, rest.abs_upper()))]
        for odd in (0, 1):
            part = [(-1) ** (k // 2) * value * (k % 2 == odd) for k, value in enumerate(series[:count])]
            outer = inverse.inside(Model.of(part, self._count, self._order), radius)
            terms += multiply([GermTerm(_ZERO, 0, outer)], _cosine(phase, key, form.shift - fmpq(odd, 2)))
        return multiply(multiply(add(terms), power(size, form.power)), self._constant(form.factor))
