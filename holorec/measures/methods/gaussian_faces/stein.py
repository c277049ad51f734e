"""Moments of a Gaussian on a convex polyhedron: Stein's identity on each face, from the faces' masses."""

from flint import arb, fmpq

from holorec import _core
from holorec.effort import Effort
from holorec.geometry.polyhedra.faces import Ascent, Face, Faces
from holorec.long_calls import interruptibly
from holorec.measures.lattice import Lattice
from holorec.measures.methods.gaussian_faces.conditioned import slices_of
from holorec.measures.methods.gaussian_faces.masses import face_masses
from holorec.numbers import costs
from holorec.numbers.polynomials import Point, extents
from holorec.numbers.quadratic import Bell, entry_balls, rough_root
from holorec.precision import clipped_float, exponential, log2_size, working_precision
from holorec.quadrature.exponential import check_logarithm


class TruncatedGaussian:
    def __init__(self, faces: Faces, bell: Bell) -> None:
        self._bell, self._box = bell, faces.polyhedron.box
        self._slices = slices_of(faces.whole, bell.mean, bell.covariance)
        self._top = self._slices[faces.whole]
        self.ascent = Ascent(faces.whole, lambda face: [link.facet.face for link in self._slices[face].links])
        self.peak: Point = tuple(self._top.nearest.entries())
        check_logarithm(clipped_float(bell.peak - self._top.distance / 2))  # the exponent at the peak
        self._masses: tuple[int, dict[Face, arb]] = 0, {}

    def loss(self, lattice: Lattice) -> float:
        """Roughly the bits that cancel: the recurrence grows like the moments on the whole space."""
        size, mean = lattice.size, self._bell.mean.entries()
        deviations = [rough_root(self._bell.covariance[k, k]) for k in range(size)]
        reach, steepness = rough_root(fmpq(lattice.degree + 1)), rough_root(1 + self._top.distance)
        typical = [abs(x) + d * reach / steepness for x, d in zip(self.peak, deviations, strict=True)]
        loss = size * log2_size(steepness) + 2 * size
        if self._box is not None:
            typical = list(map(min, typical, extents(self._box)))
            loss += sum(log2_size(1 + d / (b - a)) for d, (a, b) in zip(deviations, self._box, strict=True))
        growth = max((abs(m) + d * reach) / x for m, d, x in zip(mean, deviations, typical, strict=True))
        return loss + lattice.degree * (max(log2_size(growth), 0) + 1)

    def _mass_list(self, bits: int, effort: Effort) -> list[arb]:
        masses = face_masses(self._slices, bits, effort)
        return [masses[face] for face in self._slices]

    def balls(self, lattice: Lattice, bits: int, effort: Effort) -> _core.Balls:
        lattice.require(self.ascent.most_held + 1, bits)
        share = 1 / (1 + lattice.count / (10 * bits))
        if self._masses[0] < bits:
            # One panel takes a product of long series for each facet.
            seconds = 4 * len(self._top.links) * costs.series_seconds(bits // 2, bits)
            found = interruptibly(seconds, lambda: self._mass_list(bits, effort.part(0, share)))
            self._masses = bits, dict(zip(self._slices, found, strict=True))
        masses = self._masses[1]

        def sweep(face: Face, tables: list[_core.Balls]) -> _core.Balls:
            each = self._slices[face]
            weight = exponential(self._bell.peak - each.depth / 2, bits)
            with working_precision(bits):
                mass = masses[face] * weight * self._bell.volume()
                scales = [-1 / (2 * arb.pi() * link.variance).sqrt() for link in each.links]
                flows = [
                    scale * entry
                    for scale, link in zip(scales, each.links, strict=True)
                    for entry in link.pull.entries()
                ]
                mean, covariance = entry_balls(each.mean), entry_balls(each.covariance)
            return lattice.sweeps.gaussian(mass, mean, covariance, tables, flows, bits)

        return self.ascent.run(sweep, effort.part(share, 1))
