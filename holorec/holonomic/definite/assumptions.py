"""The conditions on the real variables and parameters under which the equations of an integral hold."""

import random
from itertools import pairwise
from typing import Any

import sympy

from holorec.algebra.budget import Budget

# A condition counts as impossible if none of so many points satisfies it. That can only cause a refusal.
_SAMPLES = 600
_GRID = [sympy.Rational(sign * k, 97) for k in (3, 31, 59, 89, 131, 241, 599, 9001) for sign in (1, -1)]


class NotShown(ArithmeticError):
    """Something that the equations rest on could not be shown; the argument says what."""


class Assumptions:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._conditions: list[Any] = []
        self._real: dict[Any, Any] = {}

    def _relation(self, kind: Any, value: Any) -> Any:
        for symbol in value.free_symbols:
            self._real.setdefault(symbol, sympy.Symbol(symbol.name, real=True))
        try:
            return kind(sympy.factor_terms(sympy.expand(value.xreplace(self._real))), 0)
        except TypeError:  # the value is not real
            return sympy.false

    def positive(self, value: Any) -> Any:
        return self._relation(sympy.Gt, value)

    def nonzero(self, value: Any) -> Any:
        return self._relation(sympy.Ne, value)

    def assume(self, condition: Any) -> bool:
        """Adds the condition if some point satisfies it together with the earlier ones."""
        if condition is sympy.true or condition in self._conditions:
            return True
        if condition is sympy.false or not self._is_possible(sympy.And(condition, *self._conditions)):
            return False
        self._conditions.append(condition)
        return True

    def require(self, condition: Any, otherwise: str) -> None:
        if not self.assume(condition):
            raise NotShown(otherwise)

    def sign(self, value: Any) -> int:
        """The sign of a value, which is assumed to be 1 where it could be either."""
        for sign in (1, -1):
            if self.assume(self.positive(sign * value)):
                return sign
        raise NotShown(f"the sign of {value} is unknown")

    def _is_possible(self, condition: Any) -> bool:
        symbols = sorted(condition.free_symbols, key=str)
        candidates = [_GRID + _between_roots(condition, symbol) for symbol in symbols]
        generator = random.Random(0)
        points = candidates[0] if len(symbols) == 1 else range(_SAMPLES)
        for point in points:
            self.budget.check(0)
            values = [point] if len(symbols) == 1 else map(generator.choice, candidates)
            try:
                if condition.xreplace(dict(zip(symbols, values, strict=True))) is sympy.true:
                    return True
            except TypeError:  # a side is not real at this point
                continue
        return False

    def condition(self, symbols: dict[Any, Any]) -> Any:
        """All conditions, with the plain symbols replaced as the dict says."""
        groups = sympy.sift(self._conditions, lambda condition: frozenset(condition.free_symbols))
        parts = [_as_intervals(sympy.And(*conditions)) for conditions in groups.values()]
        plain = {real: symbols.get(symbol, symbol) for symbol, real in self._real.items()}
        return sympy.And(*parts).xreplace(plain)


def _polynomials(condition: Any, symbol: Any) -> list[Any]:
    """The relations' differences that are polynomials over Q in this symbol alone."""
    sides = (relation.lhs - relation.rhs for relation in condition.atoms(sympy.Rel))
    polynomials = (side.as_poly(symbol) for side in sides if side.free_symbols == {symbol})
    return [p for p in polynomials if p is not None and (p.domain.is_ZZ or p.domain.is_QQ)]


def _between_roots(condition: Any, symbol: Any) -> list[Any]:
    ends = {end for p in _polynomials(condition, symbol) for pair, _ in p.intervals(eps=1e-9) for end in pair}
    points = sorted(ends)
    points = [points[0] - 1, *points, points[-1] + 1] if points else []
    return [(left + right) / 2 for left, right in pairwise(points)]


def _as_intervals(condition: Any) -> Any:
    """A condition on polynomials in one symbol as a union of open intervals, if their ends are radicals."""
    symbol, *others = condition.free_symbols
    polynomials = _polynomials(condition, symbol)
    if others or len(polynomials) != len(condition.atoms(sympy.Rel)):
        return condition
    roots = sorted({root for polynomial in polynomials for root in polynomial.real_roots()})
    if any(root.has(sympy.CRootOf) for root in roots):
        return condition
    intervals: list[tuple[Any, Any]] = []
    for low, high in pairwise([-sympy.oo, *roots, sympy.oo]):
        if condition.xreplace({symbol: inside(low, high)}) is sympy.true:
            joins = intervals and intervals[-1][1] == low and low.is_Rational
            start = intervals.pop()[0] if joins and condition.xreplace({symbol: low}) is sympy.true else low
            intervals.append((start, high))
    return sympy.Or(*((symbol > low) & (symbol < high) for low, high in intervals))


def is_below(first: Any, second: Any) -> bool:
    """For real constants."""
    try:
        return bool(first < second)
    except TypeError:
        raise NotShown(f"{first} cannot be told from {second}") from None


def inside(low: Any, high: Any) -> Any:
    """A point of the open interval."""
    if low.is_infinite:
        return sympy.S.Zero if high.is_infinite else high - 1
    return low + 1 if high.is_infinite else (low + high) / 2
