"""Moments on the line: cutting it where the density may be singular, and halving the pieces."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from holorec import _core, limits
from holorec.effort import Effort
from holorec.errors import InputError
from holorec.geometry.line import Interval
from holorec.holonomic.analytic.expressions import Expression
from holorec.holonomic.analytic.zeros import critical_polynomials
from holorec.numbers.polynomials import Point, univariate
from holorec.numbers.roots import RealRoot, inner_interval, real_roots
from holorec.precision import log2_size
from holorec.quadrature.exponential import check_logarithm
from holorec.quadrature.line.ends import EndPiece
from holorec.quadrature.line.pieces import Inner, LinePiece, Sizes, Totals, has_unknown_breaks
from holorec.quadrature.refusals import seems_zero
from holorec.quadrature.rules import add_errors
from holorec.quadrature.subdivision import subdivide

# If this many pieces show no value other than 0, more would not either.
_MOST_EMPTY_PIECES = 150
_ADVICE = (
    "take a shorter region or a density that oscillates less, and simplify any argument of abs, sign, min "
    "or max whose terms cancel"
)


class Stretch(NamedTuple):
    """An interval, and the density on it."""

    left: RealRoot | None
    right: RealRoot | None
    expression: Expression


def cut(interval: Interval, points: Sequence[RealRoot]) -> list[Interval]:
    """The parts between ascending points."""
    left, right = interval
    inside = [
        point for point in points if (left is None or left < point) and (right is None or point < right)
    ]
    return list(zip([left, *inside], [*inside, right], strict=True))


def split_at_singularities(interval: Interval, expression: Expression) -> list[Stretch]:
    points = real_roots(univariate(polynomial, 0) for polynomial in critical_polynomials(expression))
    return [Stretch(left, right, expression) for left, right in cut(interval, points)]


class LineQuadrature:
    """Refuses a density that has a pole, is not real, or has no finite mass."""

    def __init__(self, stretches: Sequence[Stretch]) -> None:
        def split(piece: LinePiece) -> Sequence[LinePiece]:
            if piece.has_bound and isinstance(piece, EndPiece):
                piece.check_convergence(0, 0)
            return () if piece.has_bound else _halves(piece)

        first = [piece for stretch in stretches for piece in _first_pieces(stretch)][::-1]
        # The deepest go first, so that a pole is met soon.
        self._pieces = list(subdivide(first, split, limits.MAX_DENSITY_PIECES, _ADVICE, lambda p: p.depth))

    @property
    def has_all_moments(self) -> bool:
        return all(piece.has_all_moments for piece in self._pieces if isinstance(piece, EndPiece))

    def has_moment(self, power: int | fmpq) -> bool:
        """Whether the density decays quickly enough for this power of |x|."""
        return all(piece.has_moment(power) for piece in self._pieces if isinstance(piece, EndPiece))

    def moments(self, first: int, count: int, bits: int, effort: Effort) -> _core.Balls:
        """True balls for consecutive moments, accurate to about `bits` unless the integrals cancel."""
        powers = np.arange(first, first + count)
        pieces, reference = self._refined(powers, bits + 8)
        totals = Totals(powers, reference, bits + 8)
        for number, piece in enumerate(pieces):
            piece.add_moments(totals, piece.sizes(powers)[0])
            effort.report((number + 1) / len(pieces))
        add_errors(totals.sums, totals.errors, 10.0 * powers)
        return totals.sums

    def guessed_sizes(self, degree: int) -> Sizes:
        """Of the integrals of |x^k f|."""
        return self._refined(np.arange(degree + 1), 96)[1]

    def bulk(self) -> list[fmpq]:
        """Ascending points that span most of the mass."""
        zero = np.zeros(1, np.int64)
        pieces, reference = self._refined(zero, 12)
        inner = [piece for piece in pieces if isinstance(piece, Inner)]
        heavy = [piece for piece in inner if piece.sizes(zero)[1] > reference - 8] or inner
        return sorted(end for piece in heavy for end in (piece.lower, piece.upper))

    def heaviest(self, powers: NDArray[np.int64]) -> list[tuple[Point, Point]]:
        """The centres and lengths of the pieces that weigh most for some of the ascending powers."""
        inner = [piece for piece in self._refined(powers, 12)[0] if isinstance(piece, Inner)]
        sizes = np.array([piece.sizes(powers[:: 1 + len(powers) // 1000])[1] for piece in inner])
        chosen = [inner[k] for k in np.unique(np.argsort(-sizes, axis=0)[:2])]
        return [(((piece.lower + piece.upper) / 2,), (piece.upper - piece.lower,)) for piece in chosen]

    def _refined(self, powers: NDArray[np.int64], bits: int) -> tuple[list[LinePiece], Sizes]:
        """Pieces that are short enough, and a guess at the integral of each |x^k f|."""
        reference = np.full(len(powers), -np.inf)

        def survey(pieces: Sequence[LinePiece]) -> None:
            for piece in pieces:
                np.maximum(reference, piece.sizes(powers)[1], out=reference)
            if reference[0] == -np.inf and len(pieces) > _MOST_EMPTY_PIECES:
                raise seems_zero()

        def split(piece: LinePiece) -> Sequence[LinePiece]:
            return () if piece.is_short_enough(powers, reference, bits) else _halves(piece)

        done = list(subdivide(self._pieces, split, limits.MAX_DENSITY_PIECES, _ADVICE, survey=survey))
        check_logarithm(float(np.abs(reference).max()))
        return done, reference


def _halves(piece: LinePiece) -> tuple[LinePiece, LinePiece]:
    if piece.depth >= limits.MAX_HALVINGS:
        raise InputError(
            f"the density cannot be bounded near {piece.place}: it has a pole or another singularity at a "
            "point that is not known exactly; keep the region away from it. At a break of abs, "
            "sign, min or max, fewer digits may do"
        )
    return piece.halves


def _power_of_two_below(length: fmpq) -> fmpq:
    return fmpq(2) ** math.floor(log2_size(length))


def _first_pieces(stretch: Stretch) -> Iterator[LinePiece]:
    left, right, expression = stretch
    if left is not None and right is not None:
        lower, upper = inner_interval(left, right)
        near = far = _power_of_two_below((upper - lower) / 4)
    else:
        near = fmpq(1, 2)
        far = 4 * _power_of_two_below(
            1 + sum(abs(end.lower) for end in (left, right) if end is not None) + near
        )
    first = EndPiece(expression, left, -1, far) if left is None else EndPiece(expression, left, 1, near)
    last = EndPiece(expression, right, 1, far) if right is None else EndPiece(expression, right, -1, near)
    yield Inner(expression, first.inner, last.inner)
    critical = [univariate(polynomial, 0) for polynomial in critical_polynomials(expression)]
    for piece, point in ((first, left), (last, right)):
        # Whether a sign changes exactly at an end cannot be told, as for sin(pi x) at 1.
        end = point.rational if point and has_unknown_breaks(expression) else None
        if end is not None and all(polynomial(end) for polynomial in critical):
            yield Inner(expression, min(end, piece.inner), max(end, piece.inner))
        else:
            yield piece
