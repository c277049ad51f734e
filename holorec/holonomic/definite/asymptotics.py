"""The expansion of an expression at one end of an interval."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

import sympy

from holorec.holonomic.definite.assumptions import Assumptions, NotShown
from holorec.holonomic.definite.forms import is_zero
from holorec.holonomic.definite.series import PLAIN, ZERO, AsymptoticSeries, Block, Imprecise, Magnitude

Answer = TypeVar("Answer")

_LONGEST = 16  # orders in an expansion
_HALF = sympy.S.Half
_Z = sympy.Dummy("z")
_BESSEL = (sympy.besselj, sympy.bessely, sympy.besseli, sympy.besselk)
_AIRY = (sympy.airyai, sympy.airybi, sympy.airyaiprime, sympy.airybiprime)

# For arguments near a singular point: the same function through logarithms, roots or a regular argument.
_REWRITTEN = {
    sympy.asin: lambda sign: sign * (sympy.pi / 2 - 2 * sympy.asin(sympy.sqrt((1 - sign * _Z) / 2))),
    sympy.atan: lambda sign: sign * sympy.pi / 2 - sympy.atan(1 / _Z),
    sympy.asinh: lambda sign: sign * sympy.log(sign * _Z + sympy.sqrt(_Z**2 + 1)),
    sympy.acosh: lambda _: sympy.log(_Z + sympy.sqrt(_Z**2 - 1)),
    sympy.atanh: lambda _: (sympy.log(1 + _Z) - sympy.log(1 - _Z)) / 2,
}


class End:
    """The variable is point + side*e, or -side/e at an infinite point: `side` looks into the interval.

    `others` are the other variables of integration. Their factors are known not to vanish.
    """

    def __init__(
        self, variable: Any, point: Any, side: int, others: Collection[Any], assumptions: Assumptions
    ) -> None:
        self.variable, self.point, self.side = variable, point, side
        self.others, self.assumptions = others, assumptions

    def __str__(self) -> str:
        return f"{self.variable} = {self.point}"

    def examine(self, expression: Any, question: Callable[[AsymptoticSeries], Answer]) -> Answer:
        """The answer from the shortest expansion that gives one."""
        length = 1
        while True:
            try:
                return question(
                    self._expand(expression, self.variable, self._polynomial(self.variable, length))
                )
            except Imprecise:
                length *= 2
                if length > _LONGEST:
                    raise

    def _expand(self, expression: Any, symbol: Any, value: AsymptoticSeries) -> AsymptoticSeries:
        """The expression with a series for the symbol."""
        self.assumptions.budget.check(0)
        if not expression.has(symbol):
            return value.term(expression)
        if expression == symbol:
            return value
        if symbol == self.variable and expression.is_polynomial(symbol):
            return self._polynomial(expression, value.length)
        if expression.is_Add or expression.is_Mul:
            total, *parts = (self._expand(part, symbol, value) for part in expression.args)
            for part in parts:
                total = total + part if expression.is_Add else total * part
            return total
        if expression.is_Pow and not expression.exp.has(symbol):
            return self._power(self._expand(expression.base, symbol, value), expression.exp)
        *orders, last = expression.args
        if not isinstance(expression, sympy.Function) or any(order.has(symbol) for order in orders):
            raise NotShown(f"{expression} has no expansion here")
        return self._function(expression.func, orders, self._expand(last, symbol, value))

    def _polynomial(self, expression: Any, length: int) -> AsymptoticSeries:
        symbol, infinite = self.variable, self.point.is_infinite
        moved = expression.xreplace({symbol: -self.side * _Z if infinite else self.point + self.side * _Z})
        terms = {(ZERO + (-k if infinite else k), 0): c for (k,), c in sympy.Poly(moved, _Z).terms()}
        return AsymptoticSeries([(PLAIN, Block(terms))], length)

    def _require(self, condition: Callable[[Any], Any], value: Any) -> None:
        if not value.has(*self.others):
            self.assumptions.require(condition(value), f"the leading coefficient {value} has the wrong sign")

    def _power(self, base: AsymptoticSeries, exponent: Any) -> AsymptoticSeries:
        if exponent.is_Integer and exponent > 0:
            half = self._power(base, exponent // 2) if exponent > 1 else base.term(1)
            return half * half * base if exponent % 2 else half * half
        scale, power, first, small = base.leading()
        self._require(self.assumptions.nonzero if exponent.is_Integer else self.assumptions.positive, first)
        lead = base.term(first**exponent, power * exponent, 0, PLAIN.times(scale, exponent))
        return lead * small.power_series(lambda k: sympy.ff(exponent, k) / sympy.factorial(k))

    def _exponential(self, argument: AsymptoticSeries) -> AsymptoticSeries:
        large, constant, small = argument.split()
        shift = large.pop((ZERO, 1), 0)
        if any(logs for _, logs in large):
            raise NotShown("an exponent grows with a logarithm")
        scale = PLAIN.times(Magnitude(tuple((power, c) for (power, _), c in large.items())))
        lead = argument.term(sympy.exp(constant), shift, 0, scale)
        return lead * small.power_series(lambda k: 1 / sympy.factorial(k))

    def _logarithm(self, argument: AsymptoticSeries) -> AsymptoticSeries:
        scale, power, first, small = argument.leading()
        self._require(self.assumptions.positive, first)
        total = small.power_series(lambda k: sympy.Rational(-((-1) ** k), k) if k else sympy.log(first))
        for exponent, c in scale.growth:
            total += argument.term(c, exponent)
        return total + argument.term(power + scale.shift, 0, 1)

    def _function(self, function: Any, orders: list[Any], argument: AsymptoticSeries) -> AsymptoticSeries:
        if function is sympy.exp:
            return self._exponential(argument)
        if function is sympy.log:
            return self._logarithm(argument)
        large, constant, small = argument.split()
        if large:
            first = argument.leading()[2]
            if first.has(*self.others):
                raise NotShown(f"the argument of {function} is not uniformly large")
            sign = self.assumptions.sign(first)
            if function is sympy.hyper:
                return self._hyper_at_infinity(orders[0], orders[1], argument, sign)
            return self._at_infinity(function, argument, sign)
        if function in _BESSEL and constant == 0:
            return self._bessel_at_zero(function, orders[0], argument)
        if function in (sympy.asin, sympy.acosh, sympy.atanh) and is_zero(constant**2 - 1):
            return self._expand(_REWRITTEN[function](sympy.cancel(constant)), _Z, argument)
        if function is sympy.hyper and len(orders[0]) > len(orders[1]) and is_zero(constant - 1):
            raise NotShown("hyper has no expansion at 1")
        whole = function(*orders, _Z)
        return small.power_series(lambda k: whole.diff(_Z, k).xreplace({_Z: constant}) / sympy.factorial(k))

    def _at_infinity(self, function: Any, argument: AsymptoticSeries, sign: int) -> AsymptoticSeries:
        """Only sizes are needed, and on which scales they lie."""
        if function in _REWRITTEN and function not in (sympy.asin, sympy.atanh):
            return self._expand(_REWRITTEN[function](sign), _Z, argument)
        rates: tuple[Any, ...]
        if function in (sympy.erf, sympy.erfi):
            phase, power, rates = _Z**2, -2 * _HALF, (-1 if function is sympy.erf else 1,)
        elif function in _BESSEL:
            rates = {sympy.besseli: (1,), sympy.besselk: (-1,)}.get(function, (sympy.I, -sympy.I))
            phase, power = _Z, -_HALF
        elif function in _AIRY:
            rates = (sympy.I, -sympy.I) if sign < 0 else (-1 if function in _AIRY[::2] else 1,)
            phase, power = 2 * _Z ** (3 * _HALF) / 3, (-_HALF if function in _AIRY[:2] else _HALF) / 2
        else:
            raise NotShown(f"{function} has no expansion at infinity")
        total = argument.term(sign if function is sympy.erf else 0)
        for rate in rates:
            total += self._expand(sympy.exp(rate * phase) * _Z**power, _Z, argument * sign).bound()
        return total

    def _hyper_at_infinity(
        self, upper: Any, lower: Any, argument: AsymptoticSeries, sign: int
    ) -> AsymptoticSeries:
        """The sizes in DLMF 16.11: a power for each upper parameter, and the dominant exponentials."""
        sizes, root = [_Z**-a for a in upper], ZERO + len(lower) + 1 - len(upper)
        if root:
            power, angle = (sum(upper) - sum(lower) + (root - 1) / 2) / root, sympy.pi / root * int(sign < 0)
            rates = {root * (sympy.cos(angle) + side * sympy.I * sympy.sin(angle)) for side in (1, -1)}
            sizes += [sympy.exp(rate * _Z ** (1 / root)) * _Z**power for rate in rates]
        return sum((self._expand(size, _Z, argument * sign).bound() for size in sizes), argument.term(0))

    def _bessel_at_zero(self, function: Any, order: Any, argument: AsymptoticSeries) -> AsymptoticSeries:
        half = argument * _HALF
        modified = function in (sympy.besseli, sympy.besselk)
        square = half * half * (1 if modified else -1)

        def series(n: Any, weight: Callable[[int], Any] = lambda _: 1) -> AsymptoticSeries:
            total = square.power_series(lambda k: weight(k) / (sympy.factorial(k) * sympy.gamma(n + k + 1)))
            return total * self._power(half, n) if n != 0 else total

        if function in (sympy.besselj, sympy.besseli):
            return series(order)
        if not order.is_Rational:
            raise NotShown(f"{function} of a symbolic order has no expansion at 0")
        if not order.is_Integer:
            angle = sympy.pi * order
            regular = series(order) * (-1 if modified else -sympy.cos(angle))
            return (series(-order) + regular) * ((sympy.pi / 2 if modified else -1) / sympy.sin(angle))
        # SymPy has made an integer order positive. These are the series of DLMF 10.8.1 and 10.31.1.
        n = int(order)
        total = series(order, lambda k: sympy.digamma(k + 1) + sympy.digamma(n + k + 1))
        total = (total + self._logarithm(half) * series(order) * -2) * ((-1) ** n if modified else 1)
        for k in range(n):
            size = sympy.factorial(n - k - 1) / sympy.factorial(k) * ((-1) ** k if modified else 1)
            total += self._power(half, ZERO + 2 * k - n) * size if 2 * k != n else half.term(size)
        return total * (_HALF if modified else -1 / sympy.pi)
