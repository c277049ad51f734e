"""Points of a region that may become nodes.

They lie on random lines, between the crossings with the boundary. Lines find what is thin or curved, and need
nothing of a region but its boundary and a test of membership.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from holorec.geometry.domain import Domain
from holorec.measures.uses.evaluation import Evaluator
from holorec.measures.uses.lines import crossings
from holorec.numbers.arrays import Doubles
from holorec.numbers.polynomials import Point
from holorec.precision import clipped_float, from_float

_LEAST_WINDOW = 3.0  # in standard deviations


def rational_point(point: Doubles) -> Point:
    return tuple(map(from_float, point.tolist()))


class Candidates:
    """Chords are cut off at a window around the weight, so the region may be unbounded or mostly empty."""

    def __init__(self, domain: Domain, frame: Evaluator, degree: int) -> None:
        self._domain, self._frame, self._random = domain, frame, np.random.default_rng(1)
        self._on_a_chord = 3 + degree // 5
        lower, upper = 1.15 * frame.extent(degree + 1)
        self._window = np.array([np.minimum(lower, -_LEAST_WINDOW), np.maximum(upper, _LEAST_WINDOW)])
        self._cells = [np.array([clipped_float(x) for x in point]) for point in domain.samples()]
        # Points near the origin of a line are at least 10^-finest of a chord away.
        self._finest = 1 + math.log10(degree + 1)

    def widen(self) -> None:
        """Looks further out and closer in, after a failure."""
        self._window *= 1.05
        self._finest += 0.25

    def draw(self, count: int, origins: Doubles | None = None) -> Doubles:
        """About so many points, on lines through the origins, or else all over the region."""
        found: list[Doubles] = []
        for _ in range(2 * count + 64):
            for points in self._on_a_line(*self._line(found, origins), origins is not None):
                found.extend(points)
            if len(found) >= count:
                break
        return np.array(found).reshape(-1, self._domain.size)

    def _line(self, found: list[Doubles], origins: Doubles | None) -> tuple[Doubles, Doubles]:
        """A point, and a step in the coordinates of the frame."""
        random, frame = self._random, self._frame
        (spread, step), kind = random.standard_normal((2, self._domain.size)), random.random()
        if origins is None:
            known = found if found and kind < 0.85 else self._cells
            return frame.points(spread) if kind < 0.5 else known[random.integers(len(known))], step
        origin = origins[number := random.integers(len(origins))]
        if kind < 0.35:
            # A line that only passes near a point finds other places of a thin region.
            return origin + frame.directions(spread * 10 ** -random.uniform(0.3, self._finest)), step
        if kind < 0.65:
            # One through a neighbour runs along it.
            offsets = (coordinates := frame.coordinates(origins)) - coordinates[number]
            distances = np.linalg.norm(offsets, axis=1)
            other = random.choice(np.argsort(distances, kind="stable")[: 4 * self._domain.size])
            if offsets[other].all():
                step = offsets[other] / distances[other]
        return origin, step

    def _on_a_line(self, origin: Doubles, step: Doubles, is_refining: bool) -> Iterator[Doubles]:
        random = self._random
        direction = self._frame.directions(step)
        # Half of the lines keep nearer to the mean.
        window = self._window * min(random.uniform(0.3, 1.7), 1)
        exits = (window - self._frame.coordinates(origin)) / step
        first, last = exits.min(axis=0).max(), exits.max(axis=0).min()
        if not first < last:
            return
        line = rational_point(origin), rational_point(direction)
        met = (t for surface in self._domain.boundary for t in crossings(surface, *line))
        ends = sorted({first, last, *(t for t in met if first < t < last)})
        for lower, upper in itertools.pairwise(ends):
            if not self._domain.touches(rational_point(origin + (lower + upper) / 2 * direction)):
                continue
            # Nodes crowd towards a boundary, as the roots of Chebyshev polynomials do.
            angles = -np.pi / 2 if lower != first else -0.5, np.pi / 2 if upper != last else 0.5
            shares = (
                np.arange(self._on_a_chord) + random.uniform(0.01, 0.99, self._on_a_chord)
            ) / self._on_a_chord
            left, right = np.sin(angles)
            places = np.sin(angles[0] + (angles[1] - angles[0]) * shares)
            places = lower + (upper - lower) * (places - left) / (right - left)
            if is_refining and lower < 0 < upper:
                near = np.array([lower, upper]) * (1 - 10 ** -random.uniform(0, self._finest, 2))
                close = (upper - lower) * 10 ** -random.uniform(0.5, self._finest, 4) * [1, -1, 1, -1]
                places = np.concatenate([places, near, close[(lower < close) & (close < upper)]])
            yield origin + places[:, None] * direction
