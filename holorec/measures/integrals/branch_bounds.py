"""Where a branch of a curve can be when x is complex."""

import math
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from holorec.measures.polynomials import recentred
from holorec.precision import log2_size, log2_sum, short_number_between

# Sizes are base-2 logarithms of exact numbers. Each test keeps a margin far above their rounding errors.
_MARGIN = 0.99
_WIDENINGS = [math.log2(factor) for factor in (1.05, 1.25, 1.6, 2.1, 3.0, 6.0)]


class Disc(NamedTuple):
    centre: fmpq
    radius: fmpq

    @property
    def reach(self) -> fmpq:
        return abs(self.centre) + self.radius


class Cluster(NamedTuple):
    disc: Disc
    size: int  # the number of roots in it


def cluster_around(curve: fmpq_mpoly, x: Disc, y: Disc) -> Cluster | None:
    """A disc that contains `y`, and the same number of roots above every point of `x`.

    No root lies on its rim. So a branch that enters `y` anywhere above `x` stays inside on every path.
    """
    moved = recentred(curve, (x.centre, y.centre), (x.radius, 1))
    found = _pellet_radius(moved, y.radius)
    if found is None:
        return None
    radius, count = found
    if count > 2:
        # About the mean of the roots the disc can be `count` times smaller.
        mean = -moved[0, count - 1] / (count * moved[0, count])
        shift = short_number_between(mean - radius / 2**12, mean + radius / 2**12)
        again = _pellet_radius(recentred(moved, (fmpq(0), shift), (1, 1)), y.radius + abs(shift))
        if again is not None and again[0] < radius:
            return Cluster(Disc(y.centre + shift, again[0]), again[1])
    return Cluster(Disc(y.centre, radius), count)


def _pellet_radius(moved: fmpq_mpoly, slack: fmpq) -> tuple[fmpq, int] | None:
    """An r > slack and a power of y that outweighs all others for |y| = r and |x| <= 1 (Pellet's theorem)."""
    rows: dict[int, list[float]] = {}
    at_centre: dict[int, float] = {}
    for (i, j), value in zip(moved.monoms(), moved.coeffs(), strict=True):
        rows.setdefault(int(j), []).append(size := log2_size(value))
        if j and not i:
            at_centre[int(j)] = size
    uppers = {power: log2_sum(row) for power, row in rows.items()}
    for count, size in sorted(at_centre.items()):
        # Over the disc, the coefficient is at least its value at the centre less all that the rest can add.
        kept = 2 * _MARGIN - 2.0 ** min(uppers[count] - size, 2)
        if kept <= 0.01:
            continue
        others = [
            (upper - size - math.log2(kept), power - count)
            for power, upper in uppers.items()
            if power != count
        ]
        least = max([log2_size(slack), *(ratio / -gap for ratio, gap in others if gap < 0)])
        for distance in (least + widening for widening in _WIDENINGS):
            if log2_sum([ratio + gap * distance for ratio, gap in others]) < math.log2(_MARGIN):
                unit = math.floor(distance) - 40
                return round(2.0 ** (distance - unit)) * fmpq(2) ** unit, count
    return None
