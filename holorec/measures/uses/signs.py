"""Looking for a point of the region at which the density is negative.

A point that is found is proven. The search is complete on the line and in the plane if the sign is that of a
polynomial. Otherwise the question cannot be decided in general, and boxes are halved for a while.
"""

import itertools
import math
import random
from collections import deque
from collections.abc import Iterator, Sequence

from flint import arb, fmpq, fmpq_mpoly

from holorec.errors import InputError, LimitError
from holorec.geometry.cells import Decomposition
from holorec.holonomic.analytic import expressions
from holorec.holonomic.analytic.expressions import Add, Apply, Expression, Mul, Pi, Polynomial, Pow
from holorec.holonomic.analytic.values import NotAnalytic, value_at
from holorec.measures.densities.cases import Cases
from holorec.measures.uses.lines import crossings
from holorec.measures.uses.source import Source
from holorec.numbers.polynomials import Box, Point, distinct, factorization, univariate
from holorec.numbers.roots import real_roots, samples_between
from holorec.precision import from_float, midpoint, working_precision
from holorec.quadrature.line.pieces import has_special_function

_MOST_BOXES = 600
_MOST_HALVINGS = 70
_MOST_LINES = 120
_MOST_POINTS = 300
# How far an unbounded region is searched. A special function may have to be continued all the way.
_REACH, _SPECIAL_REACH = 2**64, 2**7


def changes_sign(what: str, evidence: str) -> InputError:
    return InputError(
        f"{what} needs a weight that does not change sign and is not negative, but {evidence}; keep the "
        "region to where the density is positive, or treat its positive and negative parts separately"
    )


class SignCheck:
    """Refuses a density that it finds negative somewhere. `what` is the thing that was asked for."""

    def __init__(self, source: Source, what: str) -> None:
        source.require_mass(what.removeprefix("a "))
        self._source, self._domain, self._what = source, source.domain, what
        self._cases = Cases(source.density, source.variables, source.functions)
        self._cases.settle(lambda: self._cell_samples([]))
        self._samples = self._cell_samples([])
        factors = [factor for point in self._samples for factor in self._factors_at(point)]
        polynomials = [factor.value for factor in factors if isinstance(factor, Polynomial)]
        curves = distinct(curve for part in polynomials for curve, _ in factorization(part))
        is_polynomial, descends = len(polynomials) == len(factors), source.size > 2 and bool(curves)
        self._is_decided = is_polynomial and not descends
        try:
            self._samples = self._cell_samples(curves) if curves else self._samples
        except LimitError:  # the curves are beyond the limits of the geometry
            self._is_decided = False
        for point in self._samples:
            self._check(point)
        if descends:
            first = self._factors_at(self._samples[0])
            self._descend(curves, math.prod(part.value for part in first if isinstance(part, Polynomial)))
        if not (self._is_decided or (descends and is_polynomial)):
            self._search(_SPECIAL_REACH if any(map(has_special_function, factors)) else _REACH)

    def check_points(self, points: Sequence[Point]) -> None:
        """Adds points near the weight of the measure to the search."""
        for point in [] if self._is_decided else points[:: 1 + len(points) // _MOST_POINTS]:
            self._check(point)

    def _cell_samples(self, curves: Sequence[fmpq_mpoly]) -> list[Point]:
        """Up to the plane, a point in each cell that the curves and the switches cut from the region."""
        curves = [*curves, *self._cases.switches]
        if not curves or self._source.size > 2:
            return self._domain.samples()
        curves = distinct([*curves, *self._domain.boundary])
        points: list[Point]
        if self._source.size == 1:
            points = [(x,) for x in samples_between(real_roots(univariate(curve, 0) for curve in curves))]
        else:
            plane = Decomposition(curves)
            points = list(map(plane.sample, plane.cells()))
        return list(filter(self._domain.touches, points))

    def _factors_at(self, point: Point) -> list[Expression]:
        self._cases.settle(lambda: [point])
        return list(_signed_factors(self._cases.at(point).expression))

    def _sign(self, centre: Point, radii: Sequence[fmpq]) -> int | None:
        """1 if the case of the centre is not negative on the box, and -1 if it is negative."""
        factors = self._factors_at(centre)
        with working_precision(128 + 2 * max(x.height_bits() for x in centre)):
            balls = _balls(centre, radii)
            if _may_vanish(self._cases.switches, balls):
                return None
            try:
                values = [value_at(factor, balls) for factor in factors]
            except (NotAnalytic, ValueError):  # an argument has no bounds, or no path leads to it
                return None
        if any(value.is_zero() for value in values):
            return 1
        return math.prod(1 if value > 0 else -1 for value in values) if all(v != 0 for v in values) else None

    def _check(self, point: Point) -> None:
        is_inside = all(curve(*point) != 0 for curve in self._domain.boundary) and self._domain.touches(point)
        if is_inside and self._sign(point, [fmpq(0)] * len(point)) == -1:
            with working_precision(64):
                shown = (arb(x).str(12, radius=False) if x.height_bits() > 20 else x for x in point)
                place = ", ".join(map("{} = {}".format, self._source.variables, shown))
            raise changes_sign(self._what, f"the density is negative at {place}")

    def _descend(self, curves: Sequence[fmpq_mpoly], polynomial: fmpq_mpoly) -> None:
        """Boxes are too many in space, so this checks whole lines through the lowest points that it knows."""
        draw, surfaces = random.Random(0), distinct([*curves, *self._domain.boundary])
        known = [(polynomial(*point), point) for point in self._domain.outlying_points()[:_MOST_LINES]]
        for _ in range(_MOST_LINES if known else 0):
            known.sort()
            origin, first, second = (
                known[0][1],
                *(known[int(len(known) * draw.random() ** 2)][1] for _ in "ab"),
            )
            direction = [
                (a - b) * draw.randint(4, 8) + (a - x) * draw.randint(-2, 2)
                for x, a, b in zip(origin, first, second, strict=True)
            ]
            roots = sorted({t for surface in surfaces for t in crossings(surface, origin, direction)})
            for lower, upper in itertools.pairwise([roots[0] - 1, *roots, roots[-1] + 1] if roots else []):
                for share in (0.2, 0.8):
                    step = from_float(lower + share * (upper - lower))
                    with working_precision(80):
                        point = tuple(
                            midpoint(arb(x + step * v)) for x, v in zip(origin, direction, strict=True)
                        )
                    if not self._domain.touches(point):
                        break
                    known.append((value := polynomial(*point), point))
                    if value < 0:
                        self._check(point)

    def _search(self, reach: int) -> None:
        pending = deque((box, 0) for box in self._first_boxes(reach))
        for _ in range(_MOST_BOXES):
            if not pending:
                return
            box, depth = pending.popleft()
            centre = tuple((lower + upper) / 2 for lower, upper in box)
            radii = [(upper - lower) / 2 for lower, upper in box]
            with working_precision(128 + 2 * max(x.height_bits() for x in centre)):
                is_cut = _may_vanish(self._domain.boundary, _balls(centre, radii))
            is_inside = self._domain.touches(centre)
            if not (is_inside or is_cut) or (is_inside and self._sign(centre, radii) == 1):
                continue
            self._check(centre)
            if depth < _MOST_HALVINGS * len(box):
                axis = depth % len(box)
                for side in (box[axis][0], centre[axis]), (centre[axis], box[axis][1]):
                    pending.append(((*box[:axis], side, *box[axis + 1 :]), depth + 1))

    def _first_boxes(self, reach: int) -> Iterator[Box]:
        """The box of the region, or else ever larger ones around one of its points."""
        if self._domain.box is not None:
            yield self._domain.box
            return
        centre = self._samples[0]
        for power in range(reach.bit_length()):
            radius = fmpq(2) ** power
            if len(centre) == 1 and power:
                yield from (((centre[0] + a, centre[0] + a + radius / 2),) for a in (-radius, radius / 2))
            elif power < 8:
                yield tuple((x - radius, x + radius) for x in centre)


def _balls(centre: Point, radii: Sequence[fmpq]) -> list[arb]:
    return [arb(x, radius) for x, radius in zip(centre, radii, strict=True)]


def _may_vanish(curves: Sequence[fmpq_mpoly], balls: Sequence[arb]) -> bool:
    return any(value_at(Polynomial(curve), balls).contains(0) for curve in curves)


def _signed_factors(node: Expression) -> Iterator[Expression]:
    """Functions whose product has the sign of the node, almost everywhere."""
    if isinstance(node, Mul):
        for part in node.parts:
            yield from _signed_factors(part)
    elif isinstance(node, Pow):
        if (node.integer or 0) % 2:
            yield from _signed_factors(node.base)
    elif isinstance(node, Polynomial):
        if not (node.value.is_constant() and node.value.leading_coefficient() >= 0):
            yield node
    elif isinstance(node, Apply) and node.function == "atan":
        yield from _signed_factors(node.argument)
    elif isinstance(node, Apply) and node.function == "log" and (pair := expressions.fraction(node.argument)):
        yield Polynomial((pair[0] - pair[1]) * pair[1])
    elif isinstance(node, Add) and (parts := expressions.fraction(node)):
        yield Polynomial(parts[0] * parts[1])
    elif isinstance(node, Add):
        if any(list(_signed_factors(part)) for part in node.parts):
            yield node
    elif not isinstance(node, Pi) and node.function != "exp":
        yield node
