"""The probability of each face of a polyhedron under the Gaussian conditioned on its plane.

Let u(t) be that probability when all standard deviations are divided by t. The divergence theorem gives

    u'(t) = sum over the facets of h phi(h t) u_facet(t),

where h is the signed distance of the facet's plane and phi the normal density. At t = oo, u is the solid
angle of the face at its mean. Integrating down from there adds no term that is exponentially larger than the
result, however far the polyhedron is. docs/gaussians.md derives the bounds.
"""

import math
import operator
import random
from collections.abc import Mapping
from dataclasses import dataclass

from flint import arb

from holorec import _core
from holorec.effort import Effort
from holorec.geometry.polyhedra.faces import Face
from holorec.measures.methods.gaussian_faces.conditioned import FaceGaussian, Link, slices_of
from holorec.numbers.quadratic import column, inner, rough_root
from holorec.precision import clipped_float, log2_size, working_precision

# The circles on which series are bounded, as powers of 2 times the radius of their panel.
_CIRCLES = (1, 2, 4, 8)
# Over one panel the exponent of phi changes by at most this much for each bit of accuracy.
_PANEL_VARIATION = 0.4


def face_masses(slices: Mapping[Face, FaceGaussian], bits: int, effort: Effort) -> dict[Face, arb]:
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

    def at_mean(self, each: FaceGaussian) -> arb:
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

    def _add_cone(self, each: FaceGaussian, apex: Face) -> None:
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
class _FacetFlow:
    """h phi(h t) u_facet(t). Its integral beyond t is at most exp(-decay t^2) / 2."""

    facet: Face
    square: arb  # h^2
    height: arb  # h / sqrt(2 pi)
    decay: arb
    end: arb  # beyond it, the term may be left out
    is_on: bool = False


class _Descent:
    """Follows piecewise polynomials from t = oo down to `start`, and adds up how far they miss the equations.

    `needs` are the bits after the point that each face should have. A limit of None stands for a face so far
    off that any probability will do.
    """

    def __init__(
        self,
        slices: Mapping[Face, FaceGaussian],
        limits: Mapping[Face, arb | None],
        needs: Mapping[Face, float],
        bits: int,
        start: int,
    ) -> None:
        self._needs, self._start, self._variation = needs, arb(start), _PANEL_VARIATION * (bits + 32)
        distance = min(each.distance for each in slices.values())
        # The terms of a series are larger than its values, and each dimension of the faces loses that anew.
        levels = len({face.dimension for face in slices}) - 1
        self._precision = bits + levels * bits // 8 + 16 + math.ceil(log2_size(1 + distance))
        self._values = {face: limit or arb(0) for face, limit in limits.items()}
        self._errors = {face: arb(int(limit is None)) for face, limit in limits.items()}
        with working_precision(self._precision):
            self._terms = {
                face: [self._term(each, link) for link in each.links if link.gap and limits[face] is not None]
                for face, each in slices.items()
            }

    def _term(self, each: FaceGaussian, link: Link) -> _FacetFlow:
        square, decay = link.gap**2 / link.variance, arb((link.facet.distance - each.depth) / 2)
        height = link.gap / (2 * arb.pi() * link.variance).sqrt()
        end = ((self._needs[each.face] + 4) * arb.const_log2() / decay).sqrt().mid()
        return _FacetFlow(link.facet.face, arb(square), height, decay, end)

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
        """In the variable x, with t = centre + radius x."""
        centre, radius = (upper + lower) / 2, (upper - lower) / 2
        across, along, squared = -centre * radius, -centre * centre / 2, -radius * radius
        circles = [arb(2**k) for k in _CIRCLES]
        growths = [-(across + squared * circle / 2) * circle for circle in circles]
        series: dict[Face, _core.Balls] = {}
        sizes: dict[Face, list[arb]] = {}  # on each circle, a bound on the sum of the sizes of its terms
        for face, terms in self._terms.items():
            products, slopes = [], [arb(0)] * len(circles)
            for term in terms:
                if term.end <= lower:
                    continue
                if not term.is_on:
                    term.is_on = True
                    self._errors[face] += (-term.decay * upper * upper).exp() / 2
                first = term.height * radius * (term.square * along).exp()
                bounds = [
                    abs(first) * size * (term.square * growth).exp()
                    for size, growth in zip(sizes[term.facet], growths, strict=True)
                ]
                length, remainder = _length(bounds, self._needs[face] + 6)
                self._errors[face] += 2 * remainder
                slopes = list(map(operator.add, slopes, bounds))
                bell = first, term.square * across, term.square * squared
                products.append((bell, series[term.facet], length))
            series[face], self._values[face] = _core.cross_panel(
                products, self._values[face], self._precision
            )
            middle = abs(series[face][0])
            sizes[face] = [middle + slope * circle for slope, circle in zip(slopes, circles, strict=True)]


def _length(sizes: list[arb], bits: float) -> tuple[int, arb]:
    """The fewest terms that leave out at most 2^-bits on the panel, and a bound on that rest."""
    bounds = [size.abs_upper() for size in sizes]
    logarithms = [int(scale) + digits.bit_length() for digits, scale in map(arb.man_exp, bounds)]
    length, number = min((max(math.ceil((logarithms[n] + bits) / k), 1), n) for n, k in enumerate(_CIRCLES))
    return length, bounds[number] * arb((1, -_CIRCLES[number] * length))
