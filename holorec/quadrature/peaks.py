"""One moment of a plane region by a proven quadrature that spends its nodes where x^i y^j f peaks.

The peaks narrow like 1/sqrt(i + j) and the rest is only bounded, so the work grows like that square root.
No other solution of the recurrences is involved, so nothing cancels but the integral itself.
"""

import math
from collections.abc import Callable, Iterator

from flint import arb, fmpq_mpoly

from holorec import _core
from holorec.numbers.polynomials import Box
from holorec.precision import log2_size, working_precision
from holorec.quadrature.branch_bounds import Disc
from holorec.quadrature.plane import Job, PlaneQuadrature
from holorec.quadrature.power_slices import SERIES_VARIATION, PowerSlices, variation_in_y
from holorec.quadrature.rules import error_factor
from holorec.quadrature.segments import Enclosure, Segment, fitting_segments
from holorec.recurrences.indexing import Index

# Bounding a segment costs as much as dozens of nodes, so a bound may be this loose before it is halved.
_LOOSE_BITS = 300
_BITS_PER_NODE = 4.5
_LEAST_RHO = 2.7
_RULE_FRACTIONS = (0.1, 0.2, 0.35, 0.5, 0.75, 1.0)


class PeakQuadrature(PlaneQuadrature):
    def moment(
        self,
        factor: fmpq_mpoly,
        exponent: fmpq_mpoly,
        index: Index,
        bits: int,
        report: Callable[[float], object],
    ) -> arb:
        """A true ball, accurate to about `bits` unless the integral cancels."""
        bits += sum(index).bit_length()
        assert self._domain.box is not None
        slices = PowerSlices(factor, exponent, index[1], bits, self._domain.box)
        jobs = list(self._peak_jobs(slices, index[0], bits))
        precision = slices.precision + sum(index).bit_length()
        rules: dict[tuple[int, int], _core.NodeRule] = {}
        total, done, nodes = arb(0), 0, sum(job.nodes for job in jobs)
        for job in jobs:
            # The margin covers the rounding of the logarithms.
            margin = 2 + 1e-13 * (abs(job.error) + index[0] * job.reach[0] + index[1] * job.reach[1])
            with working_precision(precision):
                total += arb(0, (1, math.ceil(job.error + margin)))
            if not job.nodes:
                continue
            rule, heights = self._nodes(job, precision, rules)
            assert job.segment.enclosure is not None
            with working_precision(precision):
                values = slices.values(rule, heights, job.segment.enclosure)
                for x, weight, value in zip(rule.nodes, rule.weights, values, strict=True):
                    total += weight * x ** index[0] * value
            done += job.nodes
            report(done / nodes)
        return total

    def _peak_jobs(self, slices: PowerSlices, power: int, bits: int) -> Iterator[Job]:
        """Halves the segments that may weigh most, until each meets the tolerance that the peak sets."""
        most_nodes = math.ceil((bits + _LOOSE_BITS) / _BITS_PER_NODE)
        ladder = [0, *(2 * math.ceil(fraction * most_nodes / 2) for fraction in _RULE_FRACTIONS)]
        peak = -math.inf

        def bound(enclosure: Enclosure) -> float:
            return slices.bound(enclosure.x, enclosure.heights) + power * log2_size(enclosure.x.reach)

        def fits(size: float, segment: Segment, enclosure: Enclosure) -> bool:
            nonlocal peak
            if size > peak:
                peak = max(peak, _typical(slices, power, segment, enclosure))
            return size + error_factor(enclosure.rho, most_nodes) <= peak - bits

        kept = fitting_segments(self._segments, bound, fits, _LEAST_RHO, "ask for a nearer index")
        for size, segment, enclosure in kept:
            nodes = next(n for n in ladder if size + error_factor(enclosure.rho, n) <= peak - bits)
            heights = max(abs(log2_size(disc.reach)) for disc in enclosure.heights)
            reach = abs(log2_size(enclosure.x.reach)) + segment.bits, heights + segment.bits
            yield Job(segment, nodes, size + error_factor(enclosure.rho, nodes), reach)


def _typical(slices: PowerSlices, power: int, segment: Segment, enclosure: Enclosure) -> float:
    """Roughly log2 of what the segment adds, if all of it is like its middle."""
    length = segment.upper - segment.lower
    x = Disc(segment.middle, length / 2**24)
    heights = []
    for arc, disc in zip(segment.analysis.arcs, enclosure.heights, strict=True):
        height = segment.analysis.domain.height(arc, segment.middle)
        height.narrow(disc.radius / 2**24)
        heights.append(Disc(height.lower, disc.radius / 2**24))
    return slices.bound(x, heights) + power * log2_size(x.reach) + log2_size(length)


def peak_seconds(exponent: fmpq_mpoly, box: Box, degree: int, bits: int) -> float:
    """Roughly the time of a moment whose peaks lie on smooth arcs."""
    nodes = 4 * math.sqrt(min(degree, 10**100) * bits) + 8 * bits
    variation = min(variation_in_y(exponent, box), SERIES_VARIATION)
    return nodes * (1 if exponent.is_constant() else 4 + variation / 2) * (1e-5 + 5e-10 * bits**1.6)
