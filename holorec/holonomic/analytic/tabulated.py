"""A special function at very many points, from a few series that are kept."""

import math
from contextlib import suppress

from flint import arb, arb_poly, ctx, fmpq

from holorec.holonomic.analytic.equations import Point
from holorec.holonomic.analytic.expressions import Apply, Expression, children, with_children
from holorec.holonomic.analytic.models import USUAL_ORDER, Model
from holorec.holonomic.analytic.special import Solution, Special
from holorec.holonomic.analytic.values import NotAnalytic, real_power
from holorec.precision import clipped_float

# A series is used on this fraction of its disc.
_FRACTION = 8
_REACH = 1.001 / _FRACTION
# Discs are halved from 2^this, and not beyond 2^-this times the size of the point.
_LEVELS = 2, 24


def _series_of(model: Model) -> arb_poly:
    """It holds the function's values for |t| <= _REACH, by Cauchy's estimate."""
    return arb_poly(model.series) + arb(0, 2 * model.norm * arb(_REACH) ** len(model.series))


class _Tabulated(Special):
    def __init__(self, function: Special) -> None:
        self.name, self._function = function.name, function
        points = function.equation.singular_points if isinstance(function, Solution) else []
        self._points = [(p, clipped_float(p.rational)) for p in points if p.rational is not None]
        self._cells: dict[tuple[int, int, int], arb_poly | None] = {}
        self._ends: dict[tuple[int, Point, int], tuple[arb, list[tuple[fmpq | arb, int, arb_poly]]]] = {}

    def model(self, centre: arb, radius: arb, count: int, order: int) -> Model:
        return self._function.model(centre, radius, count, order)

    def value(self, z: arb) -> arb:
        place = float(z)
        for point, position in self._points:
            if abs(place - position) < 1 and (offset := z - point.rational) != 0:
                radius, terms = self._end(point, 1 if offset > 0 else -1)
                if _FRACTION * (u := abs(offset)) < radius:
                    parts = (real_power(u, a) * u.log() ** k * series(u / radius) for a, k, series in terms)
                    return sum(parts, arb(0))
        for level in range(_LEVELS[0], -_LEVELS[1], -1) if abs(place) < 2.0 ** _LEVELS[1] else ():
            radius = 2.0**level
            number = round(place / radius * _FRACTION / 2)
            centre = 2 * number * radius / _FRACTION
            if (key := (ctx.prec, level, number)) not in self._cells:
                self._cells[key] = self._series(arb(centre), arb(radius))
            if (series := self._cells[key]) is not None:
                if abs(t := (z - centre) / radius) < _REACH:
                    return series(t)
                break
        return self._function.value(z)

    @property
    def _count(self) -> int:
        return math.ceil(ctx.prec / math.log2(_FRACTION)) + USUAL_ORDER

    def _series(self, centre: arb, radius: arb) -> arb_poly | None:
        with suppress(NotAnalytic):
            rough = self.model(centre, radius, USUAL_ORDER, USUAL_ORDER)
            if rough.norm < 2**16 * (abs(rough.series[0]) + abs(rough.series[1])):
                return _series_of(self.model(centre, radius, self._count, USUAL_ORDER))
        return None

    def _end(self, point: Point, side: int) -> tuple[arb, list[tuple[fmpq | arb, int, arb_poly]]]:
        assert isinstance(self._function, Solution)
        if (key := (ctx.prec, point, side)) not in self._ends:
            self._ends[key] = arb(0), []
            for radius in (arb(2) ** level for level in range(_LEVELS[0], -_LEVELS[1], -1)):
                try:
                    terms = self._function.local_terms(point, side, radius, self._count, USUAL_ORDER)
                except NotAnalytic:
                    continue
                self._ends[key] = radius, [(a, k, _series_of(model)) for a, k, model in terms]
                break
        return self._ends[key]


def tabulated(node: Expression, tables: dict[Special, Special]) -> Expression:
    """The same function, for finding its values. Expressions that share `tables` share their series."""
    node = with_children(node, (tabulated(child, tables) for child in children(node)))
    if isinstance(node, Apply) and node.varies and not isinstance(node.function, str):
        return Apply(tables.setdefault(node.function, _Tabulated(node.function)), node.argument)
    return node
