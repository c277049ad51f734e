"""The probability of each face of a polyhedron under the Gaussian conditioned on its plane.

Let u(t) be that probability when all standard deviations are divided by t. The divergence theorem gives

    u'(t) = sum over the facets of h phi(h t) u_facet(t),

where h is the signed distance of the facet's plane and phi the normal density. At t = oo, u is the solid
angle of the face at its mean. Integrating down from there adds no term that is exponentially larger than the
result, however far the polyhedron is. docs/gaussians.md derives the bounds.
"""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass

from flint import arb, arb_poly, fmpq

from holorec.measures.effort import Effort
from holorec.measures.polyhedra.faces import Face
from holorec.measures.polyhedra.slices import Link, Slice, slices_of
from holorec.measures.quadratic import column, inner, rough_root
from holorec.precision import clipped_float, log2_size, working_precision

# The circles on which series are bounded, as powers of 2 times the radius of their panel.
_CIRCLES = (1, 2, 3, 5, 9)
# Over one panel the exponent of phi changes by at most this much for each bit of accuracy.
_PANEL_VARIATION = 0.25


def face_masses(slices: Mapping[Face, Slice], bits: int, effort: Effort) -> dict[Face, arb]:
    """Times exp(-depth / 2), each has an error of about 2^-bits exp(-distance of the top face / 2)."""
    distance = min(each.distance for each in slices.values())
    needs = {face: bits + clipped_float(distance - each.depth) / math.log(4) for face, each in slices.items()}
    angles = _Angles(bits)
    # Large faces go first, since their angles bring those of their facets along.
    limits = {
        face: angles.at_mean(slices[face]) if needs[face] > 0 else None for face in reversed(list(slices))
    }
    return _Descent(slices, limits, needs, bits, 1).run(effort)


class _Angles:
    """Solid angles, as fractions of the whole."""

    def __init__(self, bits: int) -> None:
        self._bits = bits
        self._known: dict[tuple[Face, Face], arb] = {}

    def at_mean(self, each: Slice) -> arb:
        if each.carrier is None:
            return arb(0)
        codimension = each.face.dimension - each.carrier.dimension
        if codimension < 2:
            return arb(0.5**codimension)
        if codimension == 2:
            first, second = (link for link in each.links if link.gap == 0)
            product = inner(first.wall.normal, second.pull)
            with working_precision(self._bits + 16):
                sine = arb(first.variance * second.variance - product**2).sqrt()
                return arb.atan2(sine, arb(-product)) / (2 * arb.pi())
        if (each.carrier, each.face) not in self._known:
            self._add_cone(each, each.carrier)
        return self._known[each.carrier, each.face]

    def _add_cone(self, each: Slice, apex: Face) -> None:
        """The angle of a cone is its probability at t = 0, for any mean: so take one off all walls."""
        variances = [each.covariance[k, k] for k in range(each.mean.nrows())]
        chance, reach = random.Random(0), 16
        while True:
            push = [chance.randint(-reach, reach) / rough_root(v) if v else 0 for v in variances]
            slices = slices_of(
                each.face, each.mean + each.covariance * column(push), each.covariance, apex.corners
            )
            if all(link.gap for part in slices.values() for link in part.links):
                break
            reach *= 2
        limits = {face: arb(int(part.carrier is not None)) for face, part in slices.items()}
        angles = _Descent(slices, limits, dict.fromkeys(slices, self._bits), self._bits, 0).run(Effort())
        self._known.update(((apex, face), angle) for face, angle in angles.items())


@dataclass
class _Term:
    """h phi(h t) u_facet(t). Its integral beyond t is at most exp(-decay t^2) / 2."""

    facet: Face
    key: fmpq  # h^2
    square: arb
    height: arb  # h / sqrt(2 pi)
    decay: arb
    end: arb  # beyond it, the term may be left out
    is_on: bool = False


class _Kernel:
    """exp(-h^2 t^2 / 2) at t = centre + radius x, as a series in x."""

    def __init__(self, square: arb, centre: arb, radius: arb) -> None:
        self._linear, self._quadratic = -square * centre * radius, -square * radius**2
        self._terms = [arb(0), (-square * centre**2 / 2).exp()]
        with working_precision(53):
            self.bounds = [
                self._terms[1] * (-self._linear * 2**k - self._quadratic * 2 ** (2 * k - 1)).exp()
                for k in _CIRCLES
            ]

    def series(self, length: int) -> arb_poly:
        terms, linear, quadratic = self._terms, self._linear, self._quadratic
        for count in range(len(terms) - 1, length):
            terms.append((linear * terms[-1] + quadratic * terms[-2]) / count)
        return arb_poly(terms[1 : length + 1])


class _Descent:
    """Follows piecewise polynomials from t = oo down to `start`, and adds up how far they miss the equations.

    `needs` are the bits after the point that each face should have. A limit of None stands for a face so far
    off that any probability will do.
    """

    def __init__(
        self,
        slices: Mapping[Face, Slice],
        limits: Mapping[Face, arb | None],
        needs: Mapping[Face, float],
        bits: int,
        start: int,
    ) -> None:
        self._needs, self._start, self._variation = needs, arb(start), _PANEL_VARIATION * (bits + 32)
        distance = min(each.distance for each in slices.values())
        self._precision = bits + bits // 4 + 32 + math.ceil(log2_size(1 + distance))
        self._values = {face: limit or arb(0) for face, limit in limits.items()}
        self._errors = {face: arb(int(limit is None)) for face, limit in limits.items()}
        with working_precision(self._precision):
            self._terms = {
                face: [self._term(each, link) for link in each.links if link.gap and limits[face] is not None]
                for face, each in slices.items()
            }

    def _term(self, each: Slice, link: Link) -> _Term:
        square, decay = link.gap**2 / link.variance, arb((link.facet.distance - each.depth) / 2)
        height = link.gap / (2 * arb.pi() * link.variance).sqrt()
        end = ((self._needs[each.face] + 4) * arb.const_log2() / decay).sqrt().mid()
        return _Term(link.facet.face, square, arb(square), height, decay, end)

    def run(self, effort: Effort) -> dict[Face, arb]:
        with working_precision(self._precision):
            points = self._points()
        for done in range(len(points) - 1):
            effort.report(done / len(points))
            with working_precision(self._precision):
                self._cross(points[done + 1], points[done])
        errors = self._errors
        with working_precision(self._precision):
            for face, terms in self._terms.items():
                for term in terms:
                    if term.is_on:
                        errors[face] += errors[term.facet] * (-term.square * self._start / 2).exp() / 2
                    else:
                        errors[face] += (-term.decay * self._start).exp() / 2
            return {face: value + arb(0, errors[face].abs_upper()) for face, value in self._values.items()}

    def _points(self) -> list[arb]:
        """The ends of the panels, falling. No term that counts on a panel varies much over it."""
        terms = [term for terms in self._terms.values() for term in terms if term.end > self._start]
        points = [max((term.end for term in terms), default=self._start)]
        while points[-1] > self._start:
            squares = ((points[-1] ** 2 - 2 * self._variation / term.square, term.end) for term in terms)
            least = [min(square.sqrt().mid(), end) for square, end in squares if square > 0]
            points.append(max([self._start, *least]))
        return points

    def _cross(self, lower: arb, upper: arb) -> None:
        centre, radius = (upper + lower) / 2, (upper - lower) / 2
        kernels: dict[fmpq, _Kernel] = {}
        series: dict[Face, arb_poly] = {}
        sizes: dict[Face, list[arb]] = {}  # on each circle, a bound on the sum of the sizes of its terms
        for face, terms in self._terms.items():
            active = [term for term in terms if term.end > lower]
            slopes = [arb(0)] * len(_CIRCLES)
            for term in active:
                if not term.is_on:
                    term.is_on = True
                    self._errors[face] += (-term.decay * upper**2).exp() / 2
                if term.key not in kernels:
                    kernels[term.key] = _Kernel(term.square, centre, radius)
                weight, bounds = abs(term.height * radius), kernels[term.key].bounds
                slopes = [
                    s + weight * b * u for s, b, u in zip(slopes, bounds, sizes[term.facet], strict=True)
                ]
            slope = arb_poly()
            if active:
                length, remainder = self._length(slopes, self._needs[face] + 6)
                self._errors[face] += 2 * remainder
                for term in active:
                    factor = series[term.facet].truncate(length) * (term.height * radius)
                    slope += (kernels[term.key].series(length) * factor).truncate(length)
            rise = slope.integral()
            middle = self._values[face] - rise(arb(1))
            series[face], self._values[face] = rise + middle, middle + rise(arb(-1))
            sizes[face] = [abs(middle) + size * 2**k for size, k in zip(slopes, _CIRCLES, strict=True)]

    @staticmethod
    def _length(sizes: list[arb], bits: float) -> tuple[int, arb]:
        """The fewest terms that leave out at most 2^-bits on the panel, and a bound on that rest."""
        length, k, size = min(
            (math.ceil(max((log2_size(size) + bits) / k, 1)), k, number)
            for number, (size, k) in enumerate(zip(sizes, _CIRCLES, strict=True))
        )
        return length, sizes[size].abs_upper() * arb((1, -k * length))
