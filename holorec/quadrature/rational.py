"""Exact moments, for the measures whose moments are provably all rational.

Those are intervals with rational ends, and plane regions bounded by graphs y = p(x) or x = p(y) that meet
at rational points. Each becomes a signed sum of integrals of polynomials (Green's theorem).
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_poly

from holorec.geometry.cells import Arc
from holorec.geometry.line import Interval
from holorec.geometry.plane import PlaneDomain
from holorec.numbers.polynomials import coefficients_in, terms_of, total_degree
from holorec.numbers.roots import RealRoot, number_between, real_roots
from holorec.recurrences.indexing import Index

_IDENTITY = fmpq_poly([0, 1])


class Edge(NamedTuple):
    """A piece of the boundary, directed so that the region lies on its right."""

    x: fmpq_poly
    y: fmpq_poly
    start: fmpq
    end: fmpq


def polynomial_edges(domain: PlaneDomain) -> list[Edge] | None:
    """The boundary without its vertical parts, or None if it is not of the kind above."""
    if any(min(curve.degrees()) > 1 for curve in domain.boundary):  # this spares most regions the rest
        return None
    stretches: list[tuple[Arc, int, RealRoot, RealRoot]] = []
    for left, right, arcs in domain.strips:
        for number, arc in enumerate(arcs):
            start = left
            if left.polynomial not in domain.singular_factors((arc,)):
                for earlier in [s for s in stretches if s[:2] == (arc, number % 2) and s[3] == left]:
                    stretches.remove(earlier)
                    start = earlier[2]
            stretches.append((arc, number % 2, start, right))
    edges = []
    for arc, is_upper, left, right in stretches:
        edge = _edge(domain, arc, left, right)
        if edge is None:
            return None
        edges.append(edge if is_upper else edge._replace(start=edge.end, end=edge.start))
    return edges


def _as_graph(curve: fmpq_mpoly, axis: int) -> fmpq_poly | None:
    """The polynomial in the other variable that the variable `axis` equals on the curve."""
    rows = coefficients_in(curve, axis)
    return -rows[0] / rows[1][0] if len(rows) == 2 and rows[1].degree() == 0 else None


def _edge(domain: PlaneDomain, arc: Arc, left: RealRoot, right: RealRoot) -> Edge | None:
    if left.rational is None or right.rational is None:
        return None
    if (y := _as_graph(domain.factors[arc.curve], 1)) is not None:
        return Edge(_IDENTITY, y, left.rational, right.rational)
    if (x := _as_graph(domain.factors[arc.curve], 0)) is None:
        return None
    # x is monotone along the arc, so each end is the one solution with no turning point on the way to it.
    inner, turns = domain.height(arc, number_between(left, right)), real_roots([x.derivative()])
    ends = [
        root.rational
        for value in (left.rational, right.rational)
        for root in real_roots([x - value])
        if not any(min(root, inner) < turn < max(root, inner) for turn in turns)
    ]
    return None if None in ends else Edge(x, _IDENTITY, *ends)


def edge_moments(edges: Sequence[Edge], indices: Sequence[Index]) -> list[fmpq]:
    """The moments of the density 1."""
    moments = [fmpq(0)] * len(indices)
    top = max(map(max, indices))
    for x, y, start, end in edges:
        lefts, rights = [x.derivative()], [y]
        for _ in range(top):
            lefts.append(lefts[-1] * x)
            rights.append(rights[-1] * y)
        for position, (i, j) in enumerate(indices):
            primitive = (lefts[i] * rights[j]).integral()
            moments[position] += (primitive(end) - primitive(start)) / (j + 1)
    return moments


def has_rational_moments(interval: Interval, exponent: fmpq_mpoly) -> bool:
    """Whether the ends are rational, and exp(exponent) is 1 or else is 1 at the only finite end."""
    ends = [end.rational for end in interval if end is not None]
    decays = len(ends) == 2 or not exponent.is_zero()
    return decays and None not in ends and total_degree(exponent) <= 1 and not any(map(exponent, ends))


def interval_moments(
    interval: Interval, factor: fmpq_mpoly, exponent: fmpq_mpoly, powers: list[int]
) -> list[fmpq]:
    """Of factor * exp(exponent). The factor must be 1 unless the exponent is 0."""
    ends = [(end.lower, sign) for end, sign in zip(interval, (-1, 1), strict=True) if end]
    if exponent.is_zero():
        terms = [(end, j + 1, sign * value) for end, sign in ends for (j,), value in terms_of(factor)]
        return [sum(value * end ** (k + j) / (k + j) for end, j, value in terms) for k in powers]
    moments, slope = [fmpq(0)], exponent.leading_coefficient()
    for k in range(max(powers) + 1):
        moments.append((sum(sign * end**k for end, sign in ends) - k * moments[-1]) / slope)
    return [moments[k + 1] for k in powers]
