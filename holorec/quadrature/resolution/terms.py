"""A function on a square, as powers and logarithms of the two coordinates times bounded analytic functions.

The coordinates are real between 0 and 1/2. A model is used as a disc that holds all values on the product
of the unit discs. Its function need only be analytic in roots of the coordinates.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

from flint import arb, fmpq, fmpq_mpoly

from holorec.holonomic.analytic import expressions
from holorec.holonomic.analytic.equations import Point
from holorec.holonomic.analytic.expressions import Add, Apply, Expression, Mul, Polynomial, Pow
from holorec.holonomic.analytic.germs import scaled_power
from holorec.holonomic.analytic.models import USUAL_ORDER, Model, short_above
from holorec.holonomic.analytic.special import Solution
from holorec.holonomic.analytic.values import NotAnalytic, NotReal, constant
from holorec.holonomic.analytic.zeros import rationalised
from holorec.precision import working_precision

Exponent: TypeAlias = fmpq | arb
NO_POWERS = fmpq(0), fmpq(0)
# Bounds on functions need less precision than those on polynomials do.
_FUNCTION_BITS = 96


class Unresolved(Exception):
    """The function has no such form, however small the square."""


class Decay(NamedTuple):
    """exp(-rate * the monomial), where no power is positive. The rate is exact, and may be negative."""

    rate: arb
    powers: tuple[Exponent, Exponent]


class TileTerm(NamedTuple):
    """A rough one need not be analytic: its size is at most this, times its decay, at real points."""

    model: Model
    powers: tuple[Exponent, Exponent] = NO_POWERS
    logs: tuple[int, int] = (0, 0)
    is_rough: bool = False
    decay: Decay | None = None


Terms = list[TileTerm]
Factors = list[tuple[Terms, int]]


def disc(centre: Any, radius: Any = 0) -> Model:
    return Model([arb(centre)], 1, arb(radius))


def _added(terms: Iterable[TileTerm]) -> Terms:
    joined: dict[object, TileTerm] = {}
    for number, term in enumerate(terms := list(terms)):
        can_join = (
            len(terms) > 1 and not term.is_rough and all(isinstance(power, fmpq) for power in term.powers)
        )
        key = str(term[1:3]) if can_join else number
        joined[key] = term._replace(model=term.model + joined[key].model) if key in joined else term
    return [
        term for term in joined.values() if not (term.model.tail.is_zero() and term.model.series[0].is_zero())
    ]


def multiplied(first: Terms, second: Terms) -> Terms:
    return _added(
        TileTerm(
            a.model * b.model,
            (a.powers[0] + b.powers[0], a.powers[1] + b.powers[1]),
            (a.logs[0] + b.logs[0], a.logs[1] + b.logs[1]),
            a.is_rough or b.is_rough,
            _joint_decay(a.decay, b.decay),
        )
        for a in first
        for b in second
    )


def _joint_decay(first: Decay | None, second: Decay | None) -> Decay | None:
    if first is None or second is None:
        return first or second
    for strong, weak in ((first, second), (second, first)):
        if all(a <= b for a, b in zip(strong.powers, weak.powers, strict=True)):
            share = weak.rate * 2 ** arb(sum(strong.powers) - sum(weak.powers))
            rate = (strong.rate + (share if share < 0 or first.powers == second.powers else 0)).lower()
            if rate > 0 or (strong.rate < 0 and (weak.rate < 0 or first.powers != second.powers)):
                return Decay(rate, strong.powers)
            raise NotAnalytic
    if first.rate > 0 and second.rate > 0:
        # By the inequality of the means, which keeps the decay along both axes.
        a, b = ((p + q) / 2 for p, q in zip(first.powers, second.powers, strict=True))
        return Decay((2 * (first.rate * second.rate).sqrt()).lower(), (a, b))
    raise Unresolved


def _product(factors: Iterable[Terms]) -> Terms:
    return functools.reduce(multiplied, list(factors) or [[TileTerm(disc(1))]])


def _powered(term: TileTerm, exponent: Exponent) -> Terms:
    a, b = (scaled_power(power, exponent) for power in term.powers)
    if exponent == -1:
        # The reciprocals fill a disc. One about the reciprocal of the centre holds 0 much sooner.
        centre, radius = term.model.series[0], term.model.tail.abs_upper()
        if not (gap := centre * centre - radius * radius) > 0:
            raise NotAnalytic
        return [TileTerm(disc(centre / gap, (radius / gap).abs_upper()), (a, b))]
    return [TileTerm(term.model.power(exponent), (a, b))]


def _logarithm(units: list[tuple[TileTerm, int]]) -> Terms:
    """That of a product of powers."""
    terms = []
    for unit, count in units:
        terms.append(TileTerm(unit.model.call("log").scaled(count)))
        terms += [
            TileTerm(disc(count * power), logs=(1 - axis, axis)) for axis, power in enumerate(unit.powers)
        ]
    return _added(terms)


def _sign(term: TileTerm) -> int:
    if not term.model.tail < abs(term.model.series[0]):
        raise NotAnalytic
    return 1 if term.model.series[0] > 0 else -1


def _absolute(term: TileTerm) -> TileTerm:
    return term._replace(model=term.model.scaled(_sign(term)))


def _called(model: Model, function: Any) -> Model:
    with working_precision(_FUNCTION_BITS):
        return model.call(function)


def _range(outer: Model) -> TileTerm:
    return TileTerm(disc(outer.series[0], outer.tail_from(1)))


class TileExpander:
    """`leaf` gives the factors of a polynomial.

    The models are analytic in the roots of the coordinates that `ramifications` names afterwards.
    """

    def __init__(self, leaf: Callable[[fmpq_mpoly], Factors]) -> None:
        self._leaf, self.ramifications = leaf, [1, 1]

    def terms(self, node: Expression) -> Terms:
        """It may raise NotAnalytic or Unresolved."""
        if not node.varies:
            return _added([TileTerm(disc(constant(node)))])
        if isinstance(node, Add):
            return _added(term for part in node.parts for term in self.terms(part))
        if isinstance(node, Apply):
            if node.function == "log":
                return self._vanishing_logarithm(node.argument) or _logarithm(self._positive(node.argument))
            try:
                return self._call(node)
            except (NotAnalytic, Unresolved):
                if isinstance(node.function, str) or node.function.definition is None:
                    raise
                return self.terms(node.function.definition)
        if isinstance(node, Pow) and node.integer is None:
            exponent = node.exponent if isinstance(node.exponent, fmpq) else constant(node.exponent)
            return _product(_powered(unit, exponent * count) for unit, count in self._positive(node.base))
        return self.product(self._factors(node))

    def product(self, factors: Factors) -> Terms:
        return _product(self._whole_power(*factor) for factor in factors if factor[1])

    def _whole_power(self, terms: Terms, count: int) -> Terms:
        if count == 1:
            return terms
        if count < 0 or (len(terms) == 1 and not terms[0].is_rough and terms[0].logs == (0, 0)):
            return _powered(self._single(terms), fmpq(count))
        return _product([terms] * count)

    def _factors(self, node: Expression) -> Factors:
        """They are kept apart, since the disc of a product holds 0 much sooner than theirs do."""
        if isinstance(node, Polynomial) and node.varies:
            return self._leaf(node.value)
        if isinstance(node, Mul):
            return [factor for part in node.parts for factor in self._factors(part)]
        if isinstance(node, Pow) and (power := node.integer):
            return [(terms, count * power) for terms, count in self._factors(node.base)]
        terms = self.terms(node)
        if (found := rationalised(node)) and not self._is_unit(terms):
            with contextlib.suppress(NotAnalytic, Unresolved):
                if self._is_unit(below := self.terms(found.denominator)):
                    return [*self._leaf(found.numerator), (below, -1)]
        return [(terms, 1)]

    def _is_unit(self, terms: Terms) -> bool:
        model = self._single(terms).model
        return bool(model.tail < abs(model.series[0]))

    def _signed(self, node: Expression) -> tuple[int, list[tuple[TileTerm, int]]]:
        units = [(self._single(terms), count) for terms, count in self._factors(node) if count]
        sign = math.prod(_sign(unit) for unit, count in units if count % 2)
        return sign, [(_absolute(unit), count) for unit, count in units]

    def _positive(self, node: Expression) -> list[tuple[TileTerm, int]]:
        sign, units = self._signed(node)
        if sign < 0:
            raise NotReal
        return units

    def _single(self, terms: Terms) -> TileTerm:
        """The sum as one term without logarithms."""
        if not terms or any(term.is_rough or term.logs != (0, 0) for term in terms):
            raise Unresolved
        if len(terms) == 1:
            return terms[0]
        a, b = (min(term.powers[axis] for term in terms) for axis in range(2))
        models = [self._model(t._replace(powers=(t.powers[0] - a, t.powers[1] - b))) for t in terms]
        return TileTerm(sum(models[1:], models[0]), (a, b))

    def _model(self, term: TileTerm) -> Model:
        """For a term with no negative power."""
        for axis, power in enumerate(term.powers):
            if not isinstance(power, fmpq) or power < 0:
                raise Unresolved
            self.ramifications[axis] = math.lcm(self.ramifications[axis], int(power.q))
        return term.model if term.powers == NO_POWERS else disc(0, term.model.norm)

    def _vanishing_logarithm(self, argument: Expression) -> Terms | None:
        """log(1 + z) with the powers of a rational z that tends to 0, so that they can cancel a pole.

        It is z times a mean of 1 / w between 1 and 1 + z, and a disc of 1 + z holds all those w.
        """
        if not expressions.fraction(argument) or not (offset := _less(argument, fmpq(1))).varies:
            return None
        small = self._single(self.product(self._factors(offset)))
        if small.powers == NO_POWERS or min(small.powers) < 0:
            return None
        whole = self._single(self.product(self._factors(argument)))
        return multiplied([small], _powered(whole, fmpq(-1)))

    def _call(self, node: Apply) -> Terms:
        function, argument = node.function, self._single(self.product(self._factors(node.argument)))
        if any(power < 0 for power in argument.powers):
            if any(power > 0 for power in argument.powers):
                raise Unresolved
            return self._at_infinity(function, node.argument)
        for point in function.equation.singular_points if isinstance(function, Solution) else ():
            if point.rational is not None and isinstance(function, Solution):
                offset = _less(node.argument, point.rational)
                if self._single(self.product(self._factors(offset))).powers != NO_POWERS:
                    return self._at_singular_point(function, point, *self._signed(offset))
        if function == "exp" and argument.powers == NO_POWERS and argument.model.tail > 2:
            with contextlib.suppress(NotAnalytic):
                return [TileTerm(_steep_exponential(argument.model, *self._signed(node.argument)))]
        return self._analytic(function, argument)

    def _analytic(self, function: Any, argument: TileTerm) -> Terms:
        model = self._model(argument)
        if argument.powers == NO_POWERS:
            return [TileTerm(_called(model, function))]
        # The value at 0 and the order of the rest are kept, so that they can cancel a pole.
        radius = short_above(model.norm)
        outer = _called(Model.of([0, radius], USUAL_ORDER, USUAL_ORDER), function)
        count = next((k for k in range(1, 4) if not outer.series[k].is_zero()), 4)
        rest = _powered(argument._replace(model=argument.model.scaled(1 / radius)), fmpq(count))
        return _added([TileTerm(disc(outer.series[0])), *multiplied(rest, [_range(outer.lowered(count))])])

    def _at_singular_point(
        self, function: Solution, point: Point, side: int, units: list[tuple[TileTerm, int]]
    ) -> Terms:
        radius = short_above(self._model(_power_of(units, fmpq(1))).norm)
        logarithm = _logarithm(units)
        return _added(
            term
            for exponent, logs, outer in function.local_terms(point, side, radius, USUAL_ORDER, USUAL_ORDER)
            for term in _product([[_range(outer)], [_power_of(units, exponent)], *[logarithm] * logs])
        )

    def _at_infinity(self, function: Any, argument: Expression) -> Terms:
        side, units = self._signed(argument)
        inverse = _power_of(units, fmpq(-1))
        if function == "exp":
            return [_exponential(fmpq(side), inverse)]
        if function == "atan":
            rest = self._analytic("atan", inverse._replace(model=inverse.model.scaled(-side)))
            return _added([TileTerm(disc(side * arb.pi() / 2)), *rest])
        if function in ("sin", "cos"):
            return [TileTerm(disc(0, 1), is_rough=True)]
        if not isinstance(function, Solution):
            raise Unresolved
        if function.at_infinity is not None:
            inverted = [(unit, -count) for unit, count in units]
            return self._at_singular_point(function.at_infinity, Point.of(fmpq(0)), side, inverted)
        smallest = (1 / inverse.model.norm).lower()
        if not smallest >= 1:
            raise NotAnalytic
        with working_precision(_FUNCTION_BITS):
            growth = function.growth(side, smallest)
        parts = [[TileTerm(disc(0, growth.factor), is_rough=True)], [_power_of(units, fmpq(growth.power))]]
        if growth.rate != 0:
            parts.append([_exponential(growth.rate, _power_of(units, -growth.degree))])
        return _added([TileTerm(disc(growth.limit)), *_product(parts)])


def _power_of(units: list[tuple[TileTerm, int]], exponent: Exponent) -> TileTerm:
    if isinstance(exponent, fmpq) and not exponent:
        return TileTerm(disc(1))
    (term,) = _product(_powered(unit, exponent * count) for unit, count in units)
    return term


def _steep_exponential(argument: Model, sign: int, units: list[tuple[TileTerm, int]]) -> Model:
    """A product of discs lies in a sector, which bounds its real part far better than a disc does."""
    angle, least, most = arb(0), arb(1), arb(1)
    for unit, count in units:
        centre, radius = unit.model.series[0], unit.model.tail
        small, large = ((centre - radius) ** count, (centre + radius) ** count)[:: 1 if count > 0 else -1]
        angle, least, most = angle + abs(count) * (radius / centre).asin(), least * small, most * large
    cosine = angle.upper().min(arb.pi()).cos()
    real = most if sign > 0 else (-least * cosine).max(-most * cosine)
    centre = argument.series[0].exp()
    if not real < argument.series[0] + argument.tail:
        return argument.call("exp")
    return disc(centre, (real.exp() + centre).abs_upper())


def _exponential(rate: Exponent, inverse: TileTerm) -> TileTerm:
    """exp(rate / inverse), for a positive term that tends to 0."""
    size = inverse.model.norm if rate < 0 else _absolute(inverse).model.series[0] - inverse.model.tail
    decay = Decay((-rate / size).lower(), (-inverse.powers[0], -inverse.powers[1]))
    return TileTerm(disc(0, 1), is_rough=True, decay=decay)


def _less(node: Expression, number: fmpq) -> Expression:
    if (key := f"less {number}") not in node.derived:
        ring = expressions.leaves(node)[0].context()
        node.derived[key] = as_quotients(expressions.add(node, Polynomial(ring.constant(-number))))
    found: Expression = node.derived[key]
    return found


def as_quotients(node: Expression) -> Expression:
    """With each sum of rational functions over one denominator."""
    if isinstance(node, Add) and (quotient := expressions.fraction(node)):
        top, bottom = map(Polynomial, quotient)
        return expressions.multiply(top, expressions.integer_power(bottom, -1))
    return expressions.with_children(node, map(as_quotients, expressions.children(node)))
