"""Real algebraic numbers, as roots of irreducible polynomials."""

import functools
import math
from collections.abc import Iterable, Sequence

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly, fmpz, fmpz_poly

from holorec import _core, limits
from holorec.caching import cached_property
from holorec.errors import LimitError
from holorec.long_calls import interruptibly, is_long
from holorec.numbers import costs
from holorec.precision import (
    end_points,
    short_number_between,
    until_decided,
    working_precision,
)

_FIRST_BITS = 64


def factors_of(polynomial: fmpq_poly | fmpz_poly) -> list[fmpz_poly]:
    """The distinct irreducible factors, primitive and with a positive leading coefficient."""
    whole = polynomial.numer() if isinstance(polynomial, fmpq_poly) else polynomial
    return [factor for factor, _ in interruptibly(costs.factoring_seconds(whole), whole.factor)[1]]


def irreducible_factors(polynomials: Iterable[fmpq_poly | fmpz_poly]) -> list[fmpz_poly]:
    """Those of them all, without repeats."""
    found: dict[tuple[int, ...], fmpz_poly] = {}
    for polynomial in polynomials:
        if polynomial.degree() > 0:
            for factor in factors_of(polynomial):
                found.setdefault(tuple(map(int, factor.coeffs())), factor)
    return list(found.values())


def complex_roots(polynomial: fmpz_poly, bits: int) -> list[acb]:
    """All roots of a squarefree polynomial in disjoint balls: first the real ones, ascending."""
    if polynomial.degree() > limits.MAX_ALGEBRAIC_DEGREE:
        raise LimitError(
            f"the special points of this region have algebraic degree {polynomial.degree()}; the limit is "
            f"{limits.MAX_ALGEBRAIC_DEGREE}, so use boundaries of lower degree"
        )
    if polynomial.degree() == 2:
        with working_precision(bits + 8):
            roots = _quadratic_roots(*polynomial.coeffs())
        if not roots[0].overlaps(roots[1]):
            return roots
    with working_precision(bits):
        return isolated_roots(polynomial)


def isolated_roots(polynomial: fmpz_poly) -> list[acb]:
    """At the current precision, and for any degree."""
    seconds = costs.roots_seconds(polynomial.degree(), max(ctx.prec, polynomial.height_bits() // 4))
    if not is_long(seconds) and _may_be_crowded(polynomial):
        seconds = math.inf
    return [root for root, _ in interruptibly(seconds, polynomial.complex_roots)]


def _may_be_crowded(polynomial: fmpz_poly) -> bool:
    """Large coefficients allow very close roots, for which FLINT's time has no useful bound."""
    if polynomial.height_bits() < (400 if polynomial.degree() > 8 else 1200):
        return False
    try:
        with working_precision(_FIRST_BITS):
            acb_poly(polynomial).roots(maxprec=4 * _FIRST_BITS)
    except ValueError:  # a few bits do not tell them apart
        return True
    return False


def _quadratic_roots(c: fmpz, b: fmpz, a: fmpz) -> list[acb]:
    """By the formulas that do not cancel."""
    discriminant = b * b - 4 * a * c
    root = arb(abs(discriminant)).sqrt()
    if discriminant < 0:
        return [acb(-b, sign * root) / (2 * a) for sign in (1, -1)]
    far = (root - b if b < 0 else -root - b) / 2
    return [acb(value) for value in sorted([far / a, c / far])]


@functools.total_ordering
class RealRoot:
    """The real root of an irreducible polynomial that has `number` real roots below it."""

    lower: fmpq
    upper: fmpq

    def __init__(self, polynomial: fmpz_poly, number: int = 0, ball: arb | None = None) -> None:
        self.polynomial, self.number, self._ball = polynomial, number, ball
        self.rational = fmpq(-polynomial[0], polynomial[1]) if polynomial.degree() == 1 else None
        self.lower, self.upper = (self.rational, self.rational) if ball is None else end_points(ball)

    @staticmethod
    def of(value: fmpq) -> "RealRoot":
        root = RealRoot.__new__(RealRoot)
        root.number, root._ball, root.rational, root.lower, root.upper = 0, None, value, value, value
        return root

    @cached_property
    def polynomial(self) -> fmpz_poly:
        return fmpz_poly([-self.lower.p, self.lower.q])

    def ball(self, bits: int) -> arb:
        """A ball with at least this relative accuracy."""
        if self._ball is None:
            with working_precision(bits + 2):
                return arb(self.rational)
        ball, guard = self._ball, _FIRST_BITS
        while (accuracy := ball.rel_accuracy_bits()) < bits:
            with working_precision(min(2 * accuracy, bits) + guard):
                image = ball.mid() - self.polynomial(ball.mid()) / self.polynomial.derivative()(ball)
            if image.rel_accuracy_bits() >= min(bits, accuracy + 8):
                ball = image
            else:
                guard *= 2
                ball = complex_roots(self.polynomial, accuracy + guard)[self.number].real
        self._ball = ball
        return ball

    def narrow(self, width: fmpq | None = None) -> None:
        """Brings `lower` and `upper` within `width`, or else much closer than they are."""
        width = (self.upper - self.lower) / 2**32 if width is None else width

        def attempt(bits: int) -> fmpq | None:
            with working_precision(bits + 8):
                lower, upper = end_points(+self.ball(bits))
            self.lower, self.upper = max(lower, self.lower), min(upper, self.upper)
            return None if self.upper - self.lower > width else width

        if self.upper - self.lower > width:
            until_decided(attempt, 2 * _FIRST_BITS)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RealRoot):
            return False
        if self.rational is not None and other.rational is not None:
            return bool(self.rational == other.rational)
        return self.number == other.number and self.polynomial == other.polynomial

    def __hash__(self) -> int:
        return hash((self.number, *self.polynomial.coeffs()))

    def __lt__(self, other: "RealRoot") -> bool:
        while not self.upper < other.lower:
            if other.upper < self.lower or self == other:
                return False
            self.narrow()
            other.narrow()
        return True


def real_roots(polynomials: Iterable[fmpq_poly | fmpz_poly]) -> list[RealRoot]:
    """The distinct real roots of all the polynomials, ascending."""
    return sorted(root for factor in irreducible_factors(polynomials) for root in simple_roots(factor))


def simple_roots(polynomial: fmpz_poly) -> list[RealRoot]:
    """The real roots of a squarefree polynomial, ascending. Equality needs an irreducible one."""
    if polynomial.degree() == 1:
        return [RealRoot(polynomial)]
    is_allowed = 0 < polynomial.degree() <= limits.MAX_ALGEBRAIC_DEGREE
    seconds = costs.counting_seconds(polynomial)
    real = interruptibly(seconds, lambda: _core.real_roots(polynomial.coeffs())) if is_allowed else None
    if real is None:
        real = [root.real for root in complex_roots(polynomial, _FIRST_BITS) if root.imag.is_zero()]
    return [RealRoot(polynomial, number, ball) for number, ball in enumerate(real)]


def inner_interval(left: RealRoot, right: RealRoot) -> tuple[fmpq, fmpq]:
    """Rational ends that lie between the two numbers, and much nearer to them than to each other."""
    if left.rational is not None and right.rational is not None:
        return left.rational, right.rational
    while (left.upper - left.lower + right.upper - right.lower) * 2**20 > right.lower - left.upper:
        left.narrow()
        right.narrow()
    return left.upper, right.lower


def number_between(left: RealRoot | None, right: RealRoot | None) -> fmpq:
    """A short rational strictly between two numbers. None stands for infinity."""
    if left is not None and right is not None:
        return short_number_between(*inner_interval(left, right))
    if left is not None:
        return fmpq(left.upper.floor() + 1)
    return fmpq(0) if right is None else fmpq(right.lower.ceil() - 1)


def gaps(roots: Sequence[RealRoot]) -> list[tuple[RealRoot | None, RealRoot | None]]:
    """The open intervals into which ascending numbers cut the line."""
    return list(zip([None, *roots], [*roots, None], strict=True))


def samples_between(roots: Sequence[RealRoot]) -> list[fmpq]:
    """One rational in each gap."""
    return [number_between(left, right) for left, right in gaps(roots)]


def neighbours(centre: RealRoot, obstacles: Sequence[RealRoot]) -> tuple[fmpq, fmpq]:
    """Rationals on both sides of `centre`, with none of the obstacles between them but `centre` itself."""
    below = max((root for root in obstacles if root < centre), default=None)
    above = min((root for root in obstacles if centre < root), default=None)
    return number_between(below, centre), number_between(centre, above)


def outer_interval(left: RealRoot, right: RealRoot) -> tuple[fmpq, fmpq]:
    """Short rational ends just outside the two numbers."""
    lower, upper = inner_interval(left, right)
    margin = (upper - lower) / 2**12
    return (
        short_number_between(left.lower - margin, left.lower) if left.rational is None else left.rational,
        short_number_between(right.upper, right.upper + margin) if right.rational is None else right.rational,
    )
