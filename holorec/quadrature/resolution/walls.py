"""A frame in balls, for 0 <= t <= 1, and the graphs over t that bound the parts of a region in it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import arb, arb_poly, ctx, fmpq, fmpq_mpoly

from holorec.holonomic.analytic.equations import norm_of
from holorec.quadrature.branch_bounds import Disc
from holorec.quadrature.resolution.frames import Pulled, Substitution

# Of the Taylor polynomial that a branch is compared with.
_TUBE_DEGREE = 3


class Rows(NamedTuple):
    """t^powers[0] w^powers[1] times the sum of rows[j](t) w^j."""

    powers: tuple[int, int]
    rows: list[arb_poly]

    def at(self, t: arb) -> arb_poly:
        """The sum."""
        return arb_poly([row(t) for row in self.rows])

    def around(self, disc: Disc, line: arb_poly) -> list[arb_poly]:
        """The sum in powers of w - line. Here and in the line, the disc is the unit disc."""
        move = arb_poly([disc.centre, disc.radius])
        rows = [row(move) for row in self.rows]
        for first in range(len(rows) - 1):
            for j in range(len(rows) - 2, first - 1, -1):
                rows[j] += rows[j + 1] * line
        return rows


class Chart:
    """At t = 1, x has moved by `length` from the start of the frame."""

    def __init__(self, frame: Substitution, length: Callable[[], arb]) -> None:
        self.frame, self._length = frame, length
        self._known: dict[tuple[int, int], tuple[object, Rows]] = {}

    @property
    def unit(self) -> arb:
        """The frame's own t, at t = 1."""
        return self._length().root(self.frame.ramification)

    def rows(self, polynomial: fmpq_mpoly) -> Rows:
        if (key := (id(polynomial), ctx.prec)) not in self._known:
            self._known[key] = polynomial, self._scaled(self.frame.pulled(polynomial))
        return self._known[key][1]

    def _scaled(self, pulled: Pulled) -> Rows:
        unit, (width, height) = self.unit, map(max, zip(*pulled.terms, strict=True))
        rows = [[arb(0)] * (width + 1) for _ in range(height + 1)]
        for (i, j), value in pulled.terms.items():
            rows[j][i] = self.frame.field.enclosure(value) * unit ** (i + pulled.powers[0])
        return Rows(pulled.powers, list(map(arb_poly, rows)))

    @property
    def jacobian(self) -> tuple[tuple[int, int], arb]:
        """The powers of t and w in the element of area, and its factor."""
        ((powers, _),) = self.frame.jacobian.terms.items()
        assert powers == (0, 0)
        powers, (row,) = self._scaled(self.frame.jacobian)
        return powers, abs(row[0]) * self.unit

    def avoids(self, curves: Sequence[fmpq_mpoly], w: arb) -> bool:
        """Whether it is shown that no curve reaches this height."""
        return all(
            _has_no_root(sum((row * w**j for j, row in enumerate(rows) if j), rows[0]), 4)
            for _, rows in map(self.rows, curves)
        )


def _has_no_root(polynomial: arb_poly, halvings: int) -> bool:
    """Between 0 and 1."""
    value, *others = polynomial(arb_poly([0.5, 0.5])).coeffs() or [arb(0)]
    return abs(value) > norm_of(others) or (
        halvings > 0 and all(_has_no_root(polynomial(arb_poly([k, 0.5])), halvings - 1) for k in (0, 0.5))
    )


class Tube(NamedTuple):
    """On a disc, taken as the unit disc, a wall is analytic and within `radius` of `line`."""

    line: arb_poly
    radius: arb
    slope: arb = arb(1)  # a lower bound of the size of its curve's derivative in w, throughout the tube


def tube_around(curve: Rows, disc: Disc, height: arb) -> Tube | None:
    """For the branch that has this height above the centre. By Rouche's theorem no other enters the tube."""
    line = arb_poly([height.mid()])
    for degree in range(1, _TUBE_DEGREE + 1):
        rows = curve.around(disc, line)
        line = arb_poly([*(line[k] for k in range(degree)), (-rows[0][degree] / rows[1][0]).mid()])
    rows = curve.around(disc, line)
    sizes, slope = [norm_of(row.coeffs()) for row in rows], abs(rows[1][0])
    radius = (3 * sizes[0] / slope + 2 * height.rad()).abs_upper()
    change = norm_of(rows[1].coeffs()[1:]) + sum(
        j * sizes[j] * radius ** (j - 1) for j in range(2, len(rows))
    )
    return Tube(line, radius, (slope - change).lower()) if change < 0.6 * slope else None


class BandWall(ABC):
    curve: fmpq_mpoly | None = None
    is_singular: bool  # whether the density may be

    @abstractmethod
    def height(self, t: arb) -> arb: ...

    @abstractmethod
    def tube(self, disc: Disc) -> Tube | None: ...


class Level(BandWall):
    def __init__(self, height: Callable[[], arb], is_singular: bool = False) -> None:
        self._height, self.is_singular = height, is_singular
        self._known: dict[int, arb] = {}

    def height(self, t: arb) -> arb:
        if ctx.prec not in self._known:
            self._known[ctx.prec] = self._height()
        return self._known[ctx.prec]

    def tube(self, disc: Disc) -> Tube:
        return Tube(arb_poly([self.height(arb(0))]), arb(0))


class Graph(BandWall):
    """The branch of a curve in a tube. The tube's disc holds all t at which it is used."""

    def __init__(self, chart: Chart, curve: fmpq_mpoly, disc: Disc, tube: Tube, is_singular: bool) -> None:
        self._chart, self.curve, self._disc, self._tube = chart, curve, disc, tube
        self.is_singular = is_singular
        self._tubes: dict[tuple[fmpq, fmpq], Tube | None] = {disc: tube}

    def height(self, t: arb) -> arb:
        line, radius, least_slope = self._tube
        centre, curve = line((t - self._disc.centre) / self._disc.radius), self._chart.rows(self.curve).at(t)
        w, slope = centre.mid(), curve.derivative()
        for _ in range(ctx.prec.bit_length() + 8):
            if (residual := curve(w)).contains(0):
                break
            w = (w - residual / slope(w)).mid()
        if abs(w - centre) <= radius:
            return w + arb(0, (curve(w) / least_slope).abs_upper())
        return centre + arb(0, radius)

    def tube(self, disc: Disc) -> Tube | None:
        if disc not in self._tubes:
            self._tubes[disc] = tube_around(self._chart.rows(self.curve), disc, self.height(arb(disc.centre)))
        return self._tubes[disc]
