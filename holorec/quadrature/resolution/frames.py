"""Exact coordinates (t, w) beside a vertical line, in which the curves come apart at t = 0.

This is the method of Newton and Puiseux. Where branches meet at w = c, with |w - c| of the order t^m or
less, the part |w - c| <= K t^m gets coordinates of its own. So do the two corners beside it, which no
branch enters.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from holorec.caching import cached_property
from holorec.numbers.number_fields import Coefficients, NumberField, Root
from holorec.numbers.polynomials import in_variable, terms_of
from holorec.numbers.roots import RealRoot
from holorec.precision import log2_size, until_decided, working_precision

_RING = fmpq_mpoly_ctx.get(("generator", "t", "w"), "lex")
_GENERATOR, _T, _W = _RING.gens()

# The precision of geometry and of bounds.
BITS = 256


class Pulled(NamedTuple):
    """t^powers[0] w^powers[1] times the sum of terms[i, j] t^i w^j. Only in a corner is w taken out."""

    powers: tuple[int, int]
    terms: dict[tuple[int, int], fmpq_poly]

    @property
    def at_start(self) -> Coefficients:
        """The sum at t = 0."""
        degree = max(j for i, j in self.terms if not i)
        return [self.terms.get((0, j), fmpq_poly()) for j in range(degree + 1)]


class Substitution:
    """x and y as polynomials in t and w. Outside corners, x moves by t^ramification and y is linear in w."""

    def __init__(
        self, field: NumberField, images: Sequence[fmpq_mpoly], ramification: int = 1, is_corner: bool = False
    ) -> None:
        self.field, self.ramification, self.is_corner = field, ramification, is_corner
        self._modulus = in_variable(field.modulus, _RING, 0)
        self._images = [image % self._modulus for image in images]
        self._known: dict[object, Pulled] = {}

    @staticmethod
    def beside(x: RealRoot, side: int) -> "Substitution":
        return Substitution(NumberField(x), [_GENERATOR + side * _T, _W])

    def pulled(self, polynomial: fmpq_mpoly) -> Pulled:
        if (key := tuple(polynomial.terms())) not in self._known:
            self._known[key] = self._split(polynomial.compose(*self._images, ctx=_RING))
        return self._known[key]

    @cached_property
    def jacobian(self) -> Pulled:
        """It is a monomial."""
        x, y = self._images
        return self._split(x.derivative(1) * y.derivative(2) - x.derivative(2) * y.derivative(1))

    def _split(self, image: fmpq_mpoly) -> Pulled:
        terms = terms_of(image % self._modulus)
        m, n = (min(powers[axis] for powers, _ in terms) for axis in (1, 2))
        n *= self.is_corner
        found: dict[tuple[int, int], list[fmpq]] = {}
        for (k, i, j), value in terms:
            found.setdefault((i - m, j - n), [fmpq(0)] * self.field.modulus.degree())[k] = value
        return Pulled((m, n), {key: fmpq_poly(values) for key, values in found.items()})

    def centred(self, root: Root) -> "Substitution":
        generator, centre = (in_variable(part, _RING, 0) for part in (root.earlier_generator, root.value))
        images = [image.compose(generator, _T, centre + _W) for image in self._images]
        return Substitution(root.field, images, self.ramification)

    def blown_up(self, slope: fmpq) -> "Substitution":
        images = [image.compose(_GENERATOR, _T**slope.q, _T**slope.p * _W) for image in self._images]
        return Substitution(self.field, images, self.ramification * int(slope.q))

    def corner(self, slope: fmpq, height: fmpq) -> "Substitution":
        """For 0 <= w <= 1, the part between the line height * t^slope and the axis t = 0."""
        moves = _GENERATOR, (_T * _W) ** slope.q, height * _T**slope.p
        images = [image.compose(*moves) for image in self._images]
        return Substitution(self.field, images, self.ramification * int(slope.q), is_corner=True)


class Branch(NamedTuple):
    """One that meets no other at t = 0."""

    curve: fmpq_mpoly
    start: arb


class BranchCluster:
    """Branches that meet at t = 0. In the frame `inner` they have |w| < reach for small t."""

    def __init__(self, frame: Substitution, curves: Sequence[fmpq_mpoly], root: Root) -> None:
        self.root, self._frame, self._curves = root, frame.centred(root), curves
        self.slope = min(slope for curve in curves for slope in _slopes(self._frame.pulled(curve)))
        self.inner = self._frame.blown_up(self.slope)
        with working_precision(64):
            sizes = [
                (log2_size(root.field.enclosure(value)) - log2_size(root.field.enclosure(row[-1])))
                / (len(row) - 1 - j)
                for row in (self.inner.pulled(curve).at_start for curve in curves)
                for j, value in enumerate(row[:-1])
                if value
            ]
        # By Fujiwara's bound, each root is less than twice the largest of these.
        self.reach = fmpq(9, 4) * round(8 * 2 ** (max(sizes) % 1) + 0.5) / 8 * fmpq(2) ** int(max(sizes) // 1)

    @property
    def start(self) -> arb:
        return self.root.field.enclosure(self.root.value)

    @cached_property
    def marks(self) -> "list[Branch | BranchCluster]":
        return marks_of(self.inner, self._curves)

    @cached_property
    def corners(self) -> dict[int, Substitution]:
        return {side: self._frame.corner(self.slope, side * self.reach) for side in (-1, 1)}


def _slopes(curve: Pulled) -> Iterator[fmpq]:
    """The least of these is that of the first edge of the Newton polygon."""
    count = min(j for i, j in curve.terms if not i)
    return (fmpq(i, count - j) for i, j in curve.terms if j < count)


def marks_of(frame: Substitution, curves: Sequence[fmpq_mpoly]) -> list[Branch | BranchCluster]:
    """Where the curves meet t = 0, ascending."""
    field, rows = frame.field, [frame.pulled(curve).at_start for curve in curves]
    shared = [*map(field.repeated_part, rows), *itertools.starmap(field.gcd, itertools.combinations(rows, 2))]
    repeated = functools.reduce(field.product, shared)
    repeated = field.divided(repeated, field.repeated_part(repeated))[0]
    clusters = [BranchCluster(frame, curves, root) for root in field.real_roots(repeated)]
    simple = [field.without(row, repeated) for row in rows]

    def attempt(bits: int) -> list[Branch | BranchCluster] | None:
        with working_precision(bits):
            found = [field.real_balls(row) for row in simple]
            marks: list[Branch | BranchCluster] = [*clusters]
            marks += [
                Branch(curve, w) for curve, roots in zip(curves, found, strict=True) for w in roots or []
            ]
            marks.sort(key=lambda mark: mark.start.mid())
            are_apart = None not in found and all(a.start < b.start for a, b in itertools.pairwise(marks))
        return marks if are_apart else None

    return until_decided(attempt, BITS)
