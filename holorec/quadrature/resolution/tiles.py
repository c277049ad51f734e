"""Rectangles in the coordinates (t, s) of a band, with w = near + s (far - near) between its two walls."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from flint import arb, arb_poly, fmpq, fmpq_mpoly

from holorec.caching import cached_property
from holorec.holonomic.analytic.equations import norm_of
from holorec.holonomic.analytic.expressions import leaves
from holorec.holonomic.analytic.models import Model
from holorec.holonomic.analytic.values import NotAnalytic, values
from holorec.precision import log2_size, midpoint, working_precision
from holorec.quadrature.branch_bounds import Disc
from holorec.quadrature.refusals import shown_point
from holorec.quadrature.resolution.bands import Band, point_at
from holorec.quadrature.resolution.terms import Factors, Terms, TileExpander, TileTerm, disc
from holorec.quadrature.resolution.views import View
from holorec.quadrature.resolution.walls import BandWall, Tube

Range = tuple[fmpq, fmpq]
_WHOLE, _FIRST_THIRD, _SECOND_THIRD = (fmpq(0), fmpq(1)), (fmpq(0), fmpq(1, 3)), (fmpq(1, 3), fmpq(2, 3))


class TileExpansion(NamedTuple):
    """Of the integrand over the unit square, and of the two coordinates of the moments."""

    terms: Terms
    ramifications: list[int]
    coordinates: list[TileTerm]


class Tile:
    def __init__(
        self, view: View, band: Band, walls: tuple[BandWall, BandWall], ranges: tuple[Range, Range]
    ) -> None:
        self.view, self.band, self.walls, self.ranges = view, band, walls, ranges
        # Whether the density may be singular on the side where each coordinate is least.
        self.is_singular = band.is_singular and not ranges[0][0], walls[0].is_singular and not ranges[1][0]
        self._discs = [
            Disc(fmpq(0), 2 * upper) if is_singular else Disc((lower + upper) / 2, upper - lower)
            for (lower, upper), is_singular in zip(ranges, self.is_singular, strict=True)
        ]
        # For each coordinate, log2 of the largest relative change that it makes in a polynomial.
        self._strains = [log2_size(upper - lower) - 4 for lower, upper in ranges]

    @staticmethod
    def covering(view: View, band: Band) -> Iterator["Tile"]:
        lower, upper = band.lower, band.upper
        if lower.is_singular and upper.is_singular:
            yield Tile(view, band, (lower, upper), (_WHOLE, _FIRST_THIRD))
            yield Tile(view, band, (lower, upper), (_WHOLE, _SECOND_THIRD))
            yield Tile(view, band, (upper, lower), (_WHOLE, _FIRST_THIRD))
        else:
            yield Tile(view, band, (upper, lower) if upper.is_singular else (lower, upper), (_WHOLE, _WHOLE))

    @property
    def depth(self) -> float:
        return -min(log2_size(upper - lower) for lower, upper in self.ranges)

    @cached_property
    def place(self) -> str:
        """That of the centre of its discs, which is on the singular sides."""
        with working_precision(128):
            t, s = (arb(part.centre) + arb(2) ** -60 for part in self._discs)
            near, far = (wall.height(t) for wall in self.walls)
            u, v = point_at(self.band.chart, t, near + s * (far - near))
            point = [
                values(part, lambda p: [u * p[1, 0] + v * p[0, 1]], 1)[0] for part in self.view.coordinates
            ]
            if not all(abs(x) < 2**24 for x in point):
                return "infinity"
        return shown_point(map(midpoint, point[:: -1 if self.view.is_turned else 1]))

    def halves(self, axis: int | None = None) -> list["Tile"]:
        """By default across the coordinate that matters more."""
        axis = int(self._strains[1] > self._strains[0]) if axis is None else axis
        (lower, upper), other = self.ranges[axis], self.ranges[1 - axis]
        parts = (lower, (lower + upper) / 2), ((lower + upper) / 2, upper)
        return [Tile(self.view, self.band, self.walls, (other, p) if axis else (p, other)) for p in parts]

    def expansion(self) -> TileExpansion:
        """It may raise NotAnalytic or Unresolved."""
        near, far = (wall.tube(self._discs[0]) for wall in self.walls)
        if near is None or far is None:
            self._strains[0] = math.inf
            raise NotAnalytic
        gap = far.line - near.line
        width = disc(gap[0], norm_of(gap.coeffs()[1:]) + near.radius + far.radius)
        known: dict[int, Factors] = {}

        def leaf(polynomial: fmpq_mpoly) -> Factors:
            scale = polynomial.leading_coefficient()
            found: Factors = [] if scale == 1 else [([TileTerm(disc(scale))], 1)]
            for factor, count in self.view.factors(polynomial):
                if id(factor) not in known:
                    known[id(factor)] = self._factor(factor, (near, far), width)
                found += [(terms, count * power) for terms, power in known[id(factor)]]
            return found

        expander, (powers, area) = TileExpander(leaf), self.band.chart.jacobian
        area *= math.prod(upper - lower for lower, upper in self.ranges)
        element = [
            ([TileTerm(width.scaled(area))], 1),
            *(([self._coordinate(k)], powers[k]) for k in range(2)),
        ]
        terms = expander.product([(expander.terms(self.view.integrand), 1), *element])
        coordinates = [term for part in self.view.coordinates for term in expander.terms(part)]
        return TileExpansion(terms, expander.ramifications, coordinates)

    def _coordinate(self, axis: int) -> TileTerm:
        """t or s. In corners, which alone have powers of w, that is s."""
        centre, radius = self._discs[axis]
        if self.is_singular[axis]:
            return TileTerm(disc(radius), (fmpq(1 - axis), fmpq(axis)))
        return TileTerm(disc(centre, radius))

    def _factor(self, factor: fmpq_mpoly, tubes: tuple[Tube, Tube], width: Model) -> Factors:
        """An irreducible polynomial: a monomial, the distances from its own walls, and a rest."""
        (near, far), s, curve = tubes, self._discs[1], self.band.chart.rows(factor)
        # Each part comes with the coordinate that changes it.
        parts = [(self._coordinate(axis), count, axis) for axis, count in enumerate(curve.powers) if count]
        own = [k for k, wall in enumerate(self.walls) if wall.curve is not None and wall.curve == factor]
        for k in own:
            parts += [
                (TileTerm(disc(s.centre - 1, s.radius)) if k else self._coordinate(1), 1, 1),
                (TileTerm(width), 1, 0),
            ]
        line = near.line + (far.line - near.line) * arb(s.centre)
        # w is within the sum of these from the line.
        moves = (1 - s.centre) * near.radius + s.centre * far.radius, s.radius * width.norm
        walls = [Tube(tubes[k].line - line, tubes[k].radius) for k in own]
        rows, error = _divided(curve.around(self._discs[0], line), walls, sum(moves))
        slope = arb_poly([norm_of(row.coeffs()) for row in rows[1:]])(sum(moves))
        centre = rows[0][0]
        changes = norm_of(rows[0].coeffs()[1:]) + slope * moves[0] + error, slope * moves[1]
        if factor in self.view.singular:
            for term, _, axis in parts:
                self._strain(axis, term.model.tail, term.model.series[0])
        size = centre if factor in self.view.singular else abs(centre) + 4 * sum(changes) + 1
        for axis, change in enumerate(changes):
            self._strain(axis, change, size)
        return [*(([term], count) for term, count, _ in parts), ([TileTerm(disc(centre, sum(changes)))], 1)]

    def _strain(self, axis: int, change: arb, size: arb) -> None:
        self._strains[axis] = max(self._strains[axis], log2_size(change) - max(log2_size(size), -1e9))

    def samples(
        self, rules: list[tuple[list[arb], list[arb]]], bits: int
    ) -> tuple[list[arb], list[arb], list[arb]]:
        """For the product of two rules on [0, 1], row by row: the two coordinates, and the weighted values.

        Outside corners, the first coordinate is given only once for each row. Polynomials are evaluated at
        the current precision, and the functions of them with `bits`.
        """
        chart, (powers, area) = self.band.chart, self.band.chart.jacobian
        ts, ss = (
            [lower + (upper - lower) * node for node in nodes]
            for (lower, upper), (nodes, _) in zip(self.ranges, rules, strict=True)
        )
        area *= math.prod(upper - lower for lower, upper in self.ranges)
        lines = [arb_poly([near := self.walls[0].height(t), self.walls[1].height(t) - near]) for t in ts]
        known: dict[tuple[int, int], list[arb]] = {}

        def leaf(polynomial: fmpq_mpoly, count: int = len(ss)) -> list[arb]:
            if (key := (id(polynomial), count)) not in known:
                curve, known[key] = chart.rows(polynomial), []
                for t, line in zip(ts, lines, strict=True):
                    row = (curve.at(t)(line) * t ** curve.powers[0]).left_shift(curve.powers[1])
                    known[key] += map(row, ss[:count]) if row.length() > 1 else [row[0]] * count
            return known[key]

        inner = [weight * s ** powers[1] for s, weight in zip(ss, rules[1][1], strict=True)]
        outer = [
            w * area * t ** powers[0] * abs(line[1])
            for t, w, line in zip(ts, rules[0][1], lines, strict=True)
        ]
        for polynomial in leaves(self.view.sampled):
            leaf(polynomial)
        first, second = self.view.coordinates
        count = len(ss) if chart.frame.is_corner else 1
        with working_precision(bits):
            heights = iter(values(self.view.sampled, leaf, len(ts) * len(ss)))
            return (
                values(first, lambda polynomial: leaf(polynomial, count), len(ts) * count),
                values(second, leaf, len(ts) * len(ss)),
                [a * b * next(heights) for a in outer for b in inner],
            )


def _divided(rows: list[arb_poly], roots: list[Tube], reach: arb) -> tuple[list[arb_poly], arb]:
    """The polynomial less its roots in these tubes, and a bound on the error of that within `reach` of 0.

    The quotient is a divided difference. Moving one of its points changes it by the next such difference.
    """
    if not roots:
        return rows, arb(0)
    reach = functools.reduce(arb.max, (norm_of(root.line.coeffs()) + root.radius for root in roots), reach)
    order = len(roots) + 1
    bound = arb_poly([math.comb(j, order) * norm_of(row.coeffs()) for j, row in enumerate(rows)][order:])
    for root in roots:
        rows = rows[1:]
        for j in range(len(rows) - 2, -1, -1):
            rows[j] += rows[j + 1] * root.line
    return rows, bound(reach) * sum(root.radius for root in roots)
