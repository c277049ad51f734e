"""A density of any kind on a domain, cut into the parts on which it is one expression."""

from collections.abc import Sequence

from flint import arb, fmpq

from holorec.caching import cached_property
from holorec.errors import UnsupportedError
from holorec.geometry.domain import Domain
from holorec.geometry.line import Interval, LineDomain
from holorec.geometry.subdomains import Subdomain
from holorec.holonomic.analytic import expressions
from holorec.holonomic.analytic.values import NotAnalytic, value_at
from holorec.measures.densities.cases import Case, Cases
from holorec.measures.densities.density import Wording
from holorec.numbers.polynomials import Point, distinct, univariate
from holorec.numbers.roots import number_between, real_roots
from holorec.precision import working_precision
from holorec.quadrature.line.stretches import LineQuadrature, Stretch, cut, split_at_singularities


class Piecewise:
    """`used` are the cases that occur and are not 0. If it `is_whole`, no other occurs."""

    def __init__(self, domain: Domain, wording: Wording) -> None:
        self._domain, self.cases = domain, Cases(*wording)
        found = {id(case): case for case in self.cases.settle(self._samples)}.values()
        self.used = [case for case in found if not expressions.is_zero(case.expression)]
        self.is_whole = len(found) == 1

    def _samples(self) -> list[Point]:
        if self._domain.size == 1:
            return [(number_between(*interval),) for interval in self._intervals()]
        return self.part(None).samples()

    def _intervals(self) -> list[Interval]:
        assert isinstance(self._domain, LineDomain)
        points = real_roots(univariate(switch, 0) for switch in self.cases.switches)
        return [part for interval in self._domain.intervals for part in cut(interval, points)]

    def part(self, case: Case | None) -> Domain:
        """In several variables: the part that has this case, or else all, cut along the switches."""
        if not self.cases.switches:
            return self._domain
        if self._domain.size > 2:
            raise UnsupportedError(
                "in more than two variables a density cannot have pieces, as abs, sign, min, max and "
                "piecewise make; take a measure for each piece of the region"
            )
        return Subdomain(
            distinct([*self._domain.boundary, *self.cases.switches]),
            lambda point: self._domain.touches(point) and (case is None or self.cases.at(point) is case),
        )

    @cached_property
    def stretches(self) -> list[Stretch]:
        """On the line: the intervals between the breaks and the singular points, unless it is 0 there."""
        chosen = [(ends, self.cases.at((number_between(*ends),)).expression) for ends in self._intervals()]
        return [
            stretch
            for ends, expression in chosen
            if not expressions.is_zero(expression)
            for stretch in split_at_singularities(ends, expression)
        ]

    @cached_property
    def quadrature(self) -> LineQuadrature:
        """On the line. Making it refuses a density that has a pole, is not real, or has no finite mass."""
        return LineQuadrature(self.stretches)

    def centres(self) -> list[arb]:
        """On the line, guesses at a centre of symmetry: the middle, or the means of the density's roots."""
        assert isinstance(self._domain, LineDomain)
        left, right = self._domain.intervals[0][0], self._domain.intervals[-1][1]
        with working_precision(256):
            if left is not None and right is not None:
                return [(left.ball(256) + right.ball(256)) / 2]
            parts = [univariate(p, 0) for case in self.used for p in expressions.leaves(case.expression)]
            return list(map(arb, {-p[p.degree() - 1] / p[p.degree()] / p.degree() for p in parts}))

    def value(self, point: Point, radii: Sequence[fmpq] | None = None) -> arb:
        """The density at a point, or on a box that is all in one case of the region. Otherwise NaN."""
        with working_precision(128 + max(x.height_bits() for x in point)):
            balls = [arb(x, radius) for x, radius in zip(point, radii or [0] * len(point), strict=True)]
            curves = [*self._domain.boundary, *self.cases.switches] if radii or self.cases.switches else []
            if any(value_at(expressions.Polynomial(curve), balls).contains(0) for curve in curves):
                return arb.nan()
            # A single case may go on beyond the region, which gives pictures a smooth edge.
            if (radii or curves or self._domain.size == 1) and not self._domain.touches(point):
                return arb.nan()
            try:
                return value_at(self.cases.at(point).expression, balls)
            except NotAnalytic:
                return arb.nan()
