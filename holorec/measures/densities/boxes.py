"""Bounds on boxes that cover a region: of a polynomial, and of a density on the discs around them."""

import heapq
import itertools
from collections.abc import Iterator, Sequence

from flint import arb, fmpq, fmpq_mpoly

from holorec.geometry.domain import Domain
from holorec.holonomic.analytic.expressions import Expression
from holorec.holonomic.analytic.models import Model, model_of
from holorec.holonomic.analytic.values import NotAnalytic, NotReal
from holorec.holonomic.analytic.zeros import critical_polynomials
from holorec.numbers.polynomials import Box, range_on, recentred
from holorec.precision import working_precision
from holorec.quadrature.branch_bounds import Disc
from holorec.quadrature.refusals import not_real, shown_point

# A box this many times halved that still has no bound counts as holding a singularity.
_DEEPEST = 16
_MOST_BOXES = 2000


def _model_on(expression: Expression, discs: Sequence[Disc]) -> Model:
    centre, radii = zip(*discs, strict=True)

    def leaf(polynomial: fmpq_mpoly) -> Model:
        moved = recentred(polynomial, centre, radii)
        value = moved[0, 0]
        return Model([arb(value)], 1, arb(sum(map(abs, moved.coeffs())) - abs(value)))

    with working_precision(96):
        return model_of(expression, leaf, 1, 1)


def _discs(box: Box) -> list[Disc]:
    return [Disc((lower + upper) / 2, (upper - lower) / 2) for lower, upper in box]


def _halves(lower: fmpq, upper: fmpq) -> Box:
    return (lower, (lower + upper) / 2), ((lower + upper) / 2, upper)


def _quarters(box: Box) -> Iterator[Box]:
    return itertools.product(*itertools.starmap(_halves, box))


def _position(domain: Domain, box: Box) -> int:
    """1 for a box inside the region, -1 for one outside, and 0 if it may meet the boundary."""
    if any(lower <= 0 <= upper for lower, upper in (range_on(curve, box) for curve in domain.boundary)):
        return 0
    return 1 if domain.touches(tuple(disc.centre for disc in _discs(box))) else -1


def range_in(domain: Domain, polynomial: fmpq_mpoly, tolerance: fmpq, most_cuts: int) -> tuple[fmpq, fmpq]:
    """Bounds on a bounded region. They stop improving at about `tolerance` of their distance."""
    assert domain.box is not None
    lower, upper = range_on(polynomial, domain.box)
    least = -_upper_bound(domain, -polynomial, (upper - lower) * tolerance, most_cuts)
    return least, _upper_bound(domain, polynomial, (upper - least) * tolerance, most_cuts)


def _upper_bound(domain: Domain, polynomial: fmpq_mpoly, slack: fmpq, most_cuts: int) -> fmpq:
    """Boxes cover the region, and the one with the highest bound is halved, along each axis in turn."""
    assert domain.box is not None
    lower, upper = range_on(polynomial, domain.box)
    pending = [(-upper, lower, 0, domain.box)]
    for _ in range(most_cuts):
        negated, lower, depth, box = pending[0]
        if -negated - lower < slack:
            break
        heapq.heappop(pending)
        axis = depth % len(box)
        for side in _halves(*box[axis]):
            if _position(domain, part := (*box[:axis], side, *box[axis + 1 :])) >= 0:
                lower, upper = range_on(polynomial, part)
                heapq.heappush(pending, (max(-upper, negated), lower, depth + 1, part))
    return -pending[0][0]


def is_analytic(domain: Domain, expression: Expression) -> bool:
    """Whether that can be shown on the closed region. It refuses a density that is found not to be real."""
    assert domain.box is not None
    pending, critical = [(0, 0, domain.box)], critical_polynomials(expression)
    for _ in range(_MOST_BOXES):
        if not pending:
            return True
        _, depth, box = pending.pop()
        discs = _discs(box)
        try:
            if _model_on(expression, discs).norm.is_finite():
                continue
        except NotReal:
            if domain.touches(tuple(disc.centre for disc in discs)):
                raise not_real(shown_point(disc.centre for disc in discs)) from None
        except NotAnalytic:
            pass
        if depth == _DEEPEST:
            return False
        parts = [(_position(domain, part), depth + 1, part) for part in _quarters(box)]
        parts = [part for part in parts if part[0] >= 0]
        pending += sorted(parts, key=lambda part: _urgency(domain.boundary, critical, part[0], part[2]))
    return False


def _urgency(
    boundary: list[fmpq_mpoly], critical: list[fmpq_mpoly], position: int, box: Box
) -> tuple[bool, int, fmpq]:
    """Steers the search to a singular point: one inside the region, or else where its curve touches it."""
    corners = list(itertools.product(*box))
    signs = [[curve(*corner) for corner in corners] for curve in critical]
    remoteness = min(
        sum(min((abs(curve(*corner)) for curve in curves), default=0) for curves in (boundary, critical))
        for corner in corners
    )
    return any(min(values) <= 0 <= max(values) for values in signs), position, -remoteness
