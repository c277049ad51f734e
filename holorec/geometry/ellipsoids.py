"""The inside or the outside of an ellipsoid."""

from flint import fmpq, fmpq_mat, fmpq_mpoly

from holorec.caching import cached_property
from holorec.geometry.domain import Domain, pieces_around
from holorec.geometry.region import Region
from holorec.numbers.polynomials import Box, Point
from holorec.numbers.quadratic import Bell, Quadratic, column, inner, rough_root


def is_ellipsoid(factor: fmpq_mpoly) -> bool:
    """Whether the factor is negative just inside one."""
    return (bell := Bell.of(-factor)) is not None and bell.peak > 0


class EllipsoidDomain(Domain):
    """The ellipsoid is (x - centre) . form (x - centre) <= 1, and `shape` is the inverse of `form`.

    `sides` has -1 if the inside belongs to the region, and 1 if the outside does.
    """

    kind = "ellipsoid"

    def __init__(self, region: Region, containing: Point | list[Point] | None = None) -> None:
        (self._factor,) = region.factors
        quadratic = Quadratic.of(self._factor)
        self.centre = quadratic.centre()
        self.form = quadratic.hessian / (-2 * quadratic.at(self.centre))
        self.shape, self.size = self.form.inv(), self.centre.nrows()
        self.sides = {side for side in (-1, 1) if region.holds([side])}
        if containing is not None:
            links = [(-1, 1)] if len(self.sides) == 2 and region.holds([0]) else []
            self.sides = pieces_around(containing, self._sides_touching, links)

    def _sides_touching(self, point: Point) -> list[int]:
        return [side for side in self.sides if side * self._factor(*point) >= 0]

    def toward(self, direction: fmpq_mat, fraction: fmpq) -> Point:
        """The point that is just under this fraction of the way from the centre to the surface."""
        step = direction * (fraction / rough_root(inner(direction, self.form * direction)))
        return tuple((self.centre + step).entries())

    def exit(self, start: fmpq_mat, step: fmpq_mat) -> fmpq_mat | None:
        """A point barely beyond the last where a line meets the surface, if it does."""
        offset = start - self.centre
        bend, slope = inner(step, self.form * step), inner(step, self.form * offset)
        square = slope**2 + bend * (1 - inner(offset, self.form * offset))
        return start + step * ((rough_root(square, 128) - slope) / bend) if square >= 0 else None

    @property
    def is_empty(self) -> bool:
        return not self.sides

    @cached_property
    def reach(self) -> list[fmpq]:
        """For each axis, a little over half the width of the ellipsoid."""
        return [rough_root(self.shape[k, k]) for k in range(self.size)]

    @cached_property
    def box(self) -> Box | None:
        if 1 in self.sides:
            return None
        return tuple((x - r, x + r) for x, r in zip(self.centre.entries(), self.reach, strict=True))

    @property
    def boundary(self) -> list[fmpq_mpoly]:
        return [self._factor] if len(self.sides) == 1 else []

    def known_fields(self) -> list[list[fmpq_mpoly]]:
        offsets = [x - c for x, c in zip(self._factor.context().gens(), self.centre.entries(), strict=True)]
        axes = range(self.size)
        return [[self.shape[i, j] - offsets[i] * offsets[j] for j in axes] for i in axes]

    def samples(self) -> list[Point]:
        return [self.toward(column(self.reach), fmpq(1 + side)) for side in sorted(self.sides)]

    def outlying_points(self) -> list[Point]:
        directions = [*map(column, self.shape.tolist()), column(self.reach)]
        return self.samples() + [
            self.toward(direction * sign, 1 + fmpq(side, 8))
            for direction in directions
            for sign in (-1, 1)
            for side in self.sides
        ]

    def touches(self, point: Point) -> bool:
        return bool(self._sides_touching(point))
