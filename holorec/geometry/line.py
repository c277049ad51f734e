"""Regions on the line: unions of intervals with algebraic ends."""

from flint import fmpq, fmpq_mpoly

from holorec.caching import cached_property
from holorec.geometry.domain import Domain, pieces_around
from holorec.geometry.region import Region
from holorec.numbers.polynomials import Box, Point, univariate
from holorec.numbers.roots import (
    RealRoot,
    gaps,
    inner_interval,
    number_between,
    outer_interval,
    real_roots,
    samples_between,
)

Interval = tuple[RealRoot | None, RealRoot | None]


class LineDomain(Domain):
    """`intervals` are ascending and do not touch; None stands for an infinite end."""

    size, kind = 1, "line"

    def __init__(self, region: Region, containing: Point | list[Point] | None = None) -> None:
        self._factors = region.factors
        roots = real_roots(univariate(factor, 0) for factor in region.factors)
        cells = gaps(roots)
        samples = [(sample,) for sample in samples_between(roots)]
        inside = {k for k, sample in enumerate(samples) if region.holds(region.signs_at(sample))}
        if containing is not None:
            links = [
                (k, k + 1) for k in inside if k + 1 in inside and region.holds_between(*samples[k : k + 2])
            ]
            inside = pieces_around(
                containing, lambda at: [k for k in inside if _touches(cells[k], at[0])], links
            )
        self._samples = [samples[k] for k in sorted(inside)]
        starts = [cells[k][0] for k in sorted(inside) if k - 1 not in inside]
        ends = [cells[k][1] for k in sorted(inside) if k + 1 not in inside]
        self.intervals: list[Interval] = list(zip(starts, ends, strict=True))

    @property
    def is_empty(self) -> bool:
        return not self.intervals

    @cached_property
    def box(self) -> Box | None:
        left, right = self.intervals[0][0], self.intervals[-1][1]
        return None if left is None or right is None else (outer_interval(left, right),)

    @cached_property
    def boundary(self) -> list[fmpq_mpoly]:
        ends = [end.polynomial for interval in self.intervals for end in interval if end is not None]
        return [factor for factor in self._factors if univariate(factor, 0).numer() in ends]

    def samples(self) -> list[Point]:
        """An interval can hold conjugates of its ends, so one point of it would not do."""
        return list(self._samples)

    def outlying_points(self) -> list[Point]:
        points: list[Point] = []
        for left, right in self.intervals:
            middle = RealRoot.of(sample := number_between(left, right))
            points.append((sample,))
            ends = [inner_interval(left, middle)[0]] if left else []
            ends += [inner_interval(middle, right)[1]] if right else []
            points += [(end + (sample - end) / 4**k,) for end in ends for k in range(1, 8)]
            sides = [side for side, end in ((-1, left), (1, right)) if end is None]
            points += [(sample + side * fmpq(2) ** k,) for side in sides for k in range(-4, 24)]
        return points

    def touches(self, point: Point) -> bool:
        return any(_touches(interval, point[0]) for interval in self.intervals)


def _touches(interval: Interval, value: fmpq) -> bool:
    left, right = interval
    number = RealRoot.of(value)
    return (left is None or not number < left) and (right is None or not right < number)
