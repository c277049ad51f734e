"""A Gaussian conditioned on the plane of each face of a polyhedron, exactly."""

from typing import NamedTuple

from flint import fmpq, fmpq_mat

from holorec.geometry.polyhedra.faces import Face, Wall
from holorec.numbers.quadratic import inner


class Link(NamedTuple):
    """From a face to a facet. In standard deviations, the wall is gap / sqrt(variance) beyond the mean."""

    facet: "FaceGaussian"
    wall: Wall
    gap: fmpq
    variance: fmpq  # of normal . x
    pull: fmpq_mat  # the covariance of x with normal . x


class FaceGaussian:
    """Squared distances are from the mean of the whole Gaussian, and in its metric.

    `depth` is that of the plane of the face, and `distance` that of the face, reached at `nearest`.
    `carrier` is the least face that holds `mean`, or None if that is outside.
    """

    def __init__(
        self,
        face: Face,
        mean: fmpq_mat,
        covariance: fmpq_mat,
        depth: fmpq,
        known: dict[Face, "FaceGaussian"],
        through: int = 0,
    ) -> None:
        """Adds itself to `known`, after its faces. Only those count that have all the corners `through`."""
        self.face, self.mean, self.covariance, self.depth = face, mean, covariance, depth
        self.links: list[Link] = []
        for facet, wall in face.facets():
            if facet.corners & through == through:
                pull, gap = covariance * wall.normal, wall.gap(mean)
                variance = inner(wall.normal, pull)
                if facet not in known:
                    moved, narrowed = pull * (gap / variance), pull * pull.transpose() / variance
                    FaceGaussian(
                        facet, mean + moved, covariance - narrowed, depth + gap**2 / variance, known, through
                    )
                self.links.append(Link(known[facet], wall, gap, variance, pull))
        self.distance: fmpq = depth
        self.nearest: fmpq_mat = mean
        self.carrier: Face | None = None
        if all(link.gap >= 0 for link in self.links):
            self.carrier = next((link.facet.carrier for link in self.links if link.gap == 0), face)
        else:
            closest = min((link.facet for link in self.links), key=lambda facet: facet.distance)
            self.distance, self.nearest = closest.distance, closest.nearest
        known[face] = self


def slices_of(top: Face, mean: fmpq_mat, covariance: fmpq_mat, through: int = 0) -> dict[Face, FaceGaussian]:
    """Each comes after its facets."""
    known: dict[Face, FaceGaussian] = {}
    FaceGaussian(top, mean, covariance, fmpq(0), known, through)
    return known
