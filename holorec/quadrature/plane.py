"""Moments of a bounded plane region by Gauss-Legendre quadrature of its vertical slices."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq, fmpq_mpoly
from numpy.typing import NDArray

from holorec import _core
from holorec.geometry.plane import PlaneDomain, Strip
from holorec.numbers.polynomials import extents
from holorec.numbers.roots import RealRoot
from holorec.precision import log2_size, until_decided, working_precision
from holorec.quadrature.rules import add_errors, error_factor, is_kept, unit_rule
from holorec.quadrature.segments import Enclosure, Segment, StripAnalysis, fitting_segments
from holorec.quadrature.slices import ExponentialSlices, Heights, PlainSlices, Slices

# A segment is halved unless each node gains about this many bits, as it does for rho = 3.
_BITS_PER_NODE = 3.15
# Nodes are dear at high precision, so all segments share a few rules: these fractions of the largest.
_RULE_FRACTIONS: Sequence[float] = (0.08, 0.25, 0.42, 0.66, 1.0)
_FEW_RULE_FRACTIONS = (0.08, 0.25, 1.0)
# In a small table of the density 1, this many nodes cost less than the bounds for one more segment.
_CHEAP_NODES, _SMALL_DEGREE = 64, 16


class Job(NamedTuple):
    segment: Segment
    nodes: int  # 0 for a segment that is only bounded
    error: float  # log2 of the bound for the moment (0, 0)
    reach: tuple[float, float]  # log2 of the factors by which that bound grows with each index


class PlaneQuadrature:
    """Keeps what it has learnt about the region's arcs from one call to the next.

    `mirrored` tells for each coordinate whether the measure is even in it. Then only its positive side is
    integrated. For y that needs the density 1.
    """

    def __init__(self, domain: PlaneDomain, mirrored: tuple[bool, bool] = (False, False)) -> None:
        assert domain.box is not None
        self._domain = domain
        self._extents = [log2_size(extent) for extent in extents(domain.box)]
        self._log_area = log2_size(domain.box[0][1] - domain.box[0][0]) + self._extents[1]
        self._mirrored = mirrored
        self._segments: list[Segment] = []
        zero = RealRoot.of(fmpq(0))
        for left, right, arcs in domain.strips:
            if not mirrored[0] or zero < right:
                strip = Strip(
                    max(left, zero) if mirrored[0] else left, right, arcs[len(arcs) // 2 * mirrored[1] :]
                )
                self._segments += StripAnalysis(domain, strip).first_segments()

    def moments(
        self, exponent: fmpq_mpoly, indices: NDArray[np.int64], bits: int, report: Callable[[float], object]
    ) -> _core.Balls:
        """The moments of exp(exponent) at the given pairs. `report` gets the finished fraction."""
        slices = PlainSlices(self._log_area) if exponent.is_zero() else ExponentialSlices(exponent)
        jobs = self._jobs(slices, int(indices.sum(axis=1).max()), bits)
        sums, errors = _core.Balls(len(indices)), np.full(len(indices), -np.inf)
        rules: dict[tuple[int, int], _core.NodeRule] = {}
        for number, job in enumerate(jobs):
            errors = np.logaddexp2(errors, job.error + indices @ np.array(job.reach))
            if job.nodes:
                rule, heights = self._nodes(job, slices.working_bits(bits), rules)
                rule.accumulate(sums, indices, slices.values(rule, heights, int(indices[:, 1].max()), bits))
            report((number + 1) / len(jobs))
        slices.finish(sums, indices, bits)
        add_errors(sums, errors, np.abs(indices @ np.array(self._extents)))
        sums.set_zero(np.flatnonzero((indices[:, self._mirrored] % 2).any(axis=1)))
        sums.scale(arb(2 ** sum(self._mirrored)), slices.working_bits(bits))
        return sums

    def _jobs(self, slices: Slices, degree: int, bits: int) -> list[Job]:
        """Halves segments until each meets the tolerance, starting with those that may weigh most."""
        is_plain = isinstance(slices, PlainSlices)
        ladder = _ladder(degree, bits, is_plain and degree <= _SMALL_DEGREE)
        least_rho = 2 ** ((bits + 4) / (2 * ladder[-1]))
        # For the density 1 the bounds are known beforehand to be about this loose at most.
        ample_rho = 2 ** ((bits + 20 + 1.25 * degree) / (2 * ladder[-1] - 2))
        cut = (lambda segment: segment.cut_for(ample_rho)) if is_plain else None
        advice = "a linear change of variables that widens narrow features may help"
        reference, jobs = -math.inf, []

        def fits(size: float, segment: Segment, enclosure: Enclosure) -> bool:
            nonlocal reference
            reach = log2_size(enclosure.x.reach), log2_size(max(disc.reach for disc in enclosure.heights))
            allowance = bits + 4 + degree * self._growth(segment, enclosure, reach)
            scale = reference
            if size + allowance > reference:
                scale = max(reference, slices.typical(segment))
            for nodes in ladder:
                error = size + error_factor(enclosure.rho, nodes)
                if error + allowance <= scale:
                    reference = scale
                    jobs.append(Job(segment, nodes, error, reach))
                    return True
            return False

        fitting_segments(self._segments, slices.bound, fits, least_rho, advice, cut)
        return jobs

    def _growth(self, segment: Segment, enclosure: Enclosure, reach: tuple[float, float]) -> float:
        """Roughly the bits by which each further degree loosens the bound, against the real integrand."""
        real = (
            max(abs(segment.lower), abs(segment.upper)),
            max(abs(disc.centre) for disc in enclosure.heights),
        )
        sizes = zip(reach, real, self._extents, strict=True)
        return max(0.0, *(bound - max(log2_size(value), extent - 2) for bound, value, extent in sizes))

    def _nodes(
        self, job: Job, bits: int, rules: dict[tuple[int, int], _core.NodeRule]
    ) -> tuple[_core.NodeRule, Heights]:
        """The rule on the segment, and the heights of its arcs there."""
        segment = job.segment
        # Nodes crowd toward the origin like the power of 1 / nodes^2.
        least_guard = segment.bits - 64 + 2 * segment.power * job.nodes.bit_length()

        def attempt(guard: int) -> tuple[_core.NodeRule, Heights] | None:
            segment.extra_bits = guard - least_guard
            precision = -(-(bits + max(guard, 64 if bits > 256 else 0)) // 64) * 64
            if (job.nodes, precision) not in rules:
                rules[job.nodes, precision] = unit_rule(job.nodes, precision)
            origin, end = segment.origin.ball(precision), segment.end.ball(precision)
            with working_precision(precision):
                rule = rules[job.nodes, precision].substituted(origin, end - origin, segment.power)
            heights = self._heights(segment, rule)
            return None if heights is None else (rule, heights)

        return until_decided(attempt, least_guard + segment.extra_bits, "the region's arcs are too close")

    def _heights(self, segment: Segment, rule: _core.NodeRule) -> Heights | None:
        arcs, found = segment.analysis.arcs, {}
        for curve, count in {(arc.curve, arc.count) for arc in arcs}:
            wanted = [arc.number for arc in arcs if arc.curve == curve]
            branches = rule.branches(self._domain.curves[curve], count, wanted)
            if branches is None:
                return None
            found.update({(curve, number): (branches, row) for row, number in enumerate(wanted)})
        return [found[arc.curve, arc.number] for arc in arcs]


def _ladder(degree: int, bits: int, nodes_are_cheap: bool) -> list[int]:
    """The sizes of the rules to choose from, ascending. Even ones are the quickest to compute."""
    most = math.ceil((bits + 12 + 0.75 * degree) / _BITS_PER_NODE) + 2
    fractions = _RULE_FRACTIONS
    if nodes_are_cheap:
        most = max(most, _CHEAP_NODES)
        fractions = fractions if is_kept(most, bits) else _FEW_RULE_FRACTIONS
    return [0, *(2 * math.ceil(fraction * most / 2) for fraction in fractions)]
