"""Where a branch of a curve can be when x is complex."""

import math
from typing import NamedTuple

from flint import fmpq

from holorec import _core
from holorec.precision import log2_size, short_number_between


class Disc(NamedTuple):
    centre: fmpq
    radius: fmpq

    @property
    def reach(self) -> fmpq:
        return abs(self.centre) + self.radius


class Cluster(NamedTuple):
    disc: Disc
    size: int  # the number of roots in it


def cluster_around(curve: _core.Curve, x: Disc, y: Disc) -> Cluster | None:
    """A disc that contains `y`, and the same number of roots above every point of `x`.

    No root lies on its rim. So a branch that enters `y` anywhere above `x` stays inside on every path.
    """
    log_x_radius = log2_size(x.radius)
    count, log_radius, mean = curve.cluster(x.centre, log_x_radius, y.centre, log2_size(y.radius))
    if not count:
        return None
    radius = _power_of_two(log_radius)
    if count > 2:
        # About the mean of the roots the disc can be `count` times smaller.
        shift = short_number_between(mean - radius / 2**12, mean + radius / 2**12)
        slack = log2_size(y.radius + abs(shift))
        second_count, second_log_radius, _ = curve.cluster(x.centre, log_x_radius, y.centre + shift, slack)
        if second_count and second_log_radius < log_radius:
            return Cluster(Disc(y.centre + shift, _power_of_two(second_log_radius)), second_count)
    return Cluster(Disc(y.centre, radius), count)


def _power_of_two(exponent: float) -> fmpq:
    """To 40 bits, which the margin of Pellet's test covers."""
    unit = math.floor(exponent) - 40
    mantissa = round(2.0 ** (exponent - unit))
    return fmpq(mantissa << unit) if unit >= 0 else fmpq(mantissa, 1 << -unit)
