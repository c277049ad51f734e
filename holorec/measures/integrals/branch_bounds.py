"""Where a branch of a curve can be when x is complex, and how it ramifies at a singular point."""

import math

from flint import acb, acb_poly, arb, fmpq, fmpq_mpoly

from holorec.measures.polynomials import coefficients_in, recentred
from holorec.precision import end_points, log2_size, working_precision

_RADIUS_FACTORS = (1.125, 1.5, 2.125, 3.0, 6.0)
# With up to this many roots meeting, their least common multiple is a cheap enough ramification index.
_LARGEST_PLAIN_CLUSTER = 4
_MOST_TRACKING_STEPS = 4000


def cluster_around(curve: fmpq_mpoly, x: fmpq, radius: fmpq, y: fmpq, slack: fmpq) -> tuple[fmpq, int] | None:
    """A distance r > slack and the number of roots within r of y, the same above the whole disc about x.

    No root lies at the distance r itself (Pellet's theorem). So a branch that comes within `slack` of y
    anywhere above the disc stays within r of it, however it is continued there.
    """
    rows = coefficients_in(recentred(curve, (x, y), (radius, 1)), 1)
    with working_precision(53):
        sizes = [[abs(arb(value)) for value in row.coeffs()] or [arb(0)] for row in rows]
        uppers = [sum(row[1:], row[0]) for row in sizes]
        for count in range(1, len(rows)):
            lower = 2 * sizes[count][0] - uppers[count]
            distance = _pellet_radius(uppers, count, lower, arb(slack))
            if distance is not None:
                return end_points(distance)[1], count
    return None


def _pellet_radius(uppers: list[arb], count: int, lower: arb, least: arb) -> arb | None:
    """A radius above `least` at which the term of degree `count` outweighs all others together."""
    if not lower > 0:
        return None
    estimate = least.abs_upper()
    for k in range(count):
        if not uppers[k].is_zero():
            estimate = estimate.max((uppers[k] / lower).abs_upper().root(count - k).abs_upper())
    for factor in _RADIUS_FACTORS:
        radius = (estimate * factor).abs_upper()
        if (
            sum((upper * radius ** (k - count) for k, upper in enumerate(uppers) if k != count), arb(0))
            < lower
        ):
            return radius
    return None


def ramification(curve: fmpq_mpoly, origin: arb, start: fmpq, height: arb, cluster: int, bits: int) -> int:
    """An e for which the branch through (start, height) is analytic in (x - origin)^(1/e).

    The branch is one of at most `cluster` that meet at the origin, and the circle about the origin
    through `start` encloses no other singular point.
    """
    if cluster > _LARGEST_PLAIN_CLUSTER:
        with working_precision(bits):
            half_turns = _half_turns_until_real(curve, origin, arb(start) - origin, height, cluster)
        if half_turns is not None:
            return half_turns
    return math.lcm(*range(1, cluster + 1))


def _half_turns_until_real(curve: fmpq_mpoly, origin: arb, span: arb, height: arb, most: int) -> int | None:
    """Follows a real branch around the origin. If it is real after k half turns, k turns bring it back."""
    rows = [acb_poly(row) for row in coefficients_in(curve, 1)]
    known, angle, step = acb(height), fmpq(0), fmpq(1, 8)
    for _ in range(_MOST_TRACKING_STEPS):
        step = min(step, angle.floor() + 1 - angle)
        start, end = (origin + span * acb(turn).exp_pi_i() for turn in (angle, angle + step))
        guess = _newton(rows, end, known.mid())
        distance = _isolating_radius(rows, start, abs(span) * arb.pi() * step, known, known.mid())
        error = _isolating_radius(rows, end, arb(0), guess, guess)
        if distance is None or error is None or not abs(guess - known.mid()) + error < distance:
            step /= 2
            continue
        known, angle, step = guess + acb(arb(0, error), arb(0, error)), angle + step, step * fmpq(3, 2)
        step = fmpq((step * 2**60).ceil(), 2**60)
        # A disc on the real axis that holds just one root of a real polynomial holds a real one.
        if angle.q == 1 and _isolating_radius(rows, end, arb(0), known, acb(guess.real)) is not None:
            return int(angle.p)
        if angle > most:
            break
    return None


def _newton(rows: list[acb_poly], x: acb, y: acb) -> acb:
    polynomial = acb_poly([row(x) for row in rows])
    derivative = polynomial.derivative()
    for _ in range(12):
        y = (y - polynomial(y) / derivative(y)).mid()
    return y


def _isolating_radius(rows: list[acb_poly], x: acb, radius: arb, held: acb, centre: acb) -> arb | None:
    """The radius of a disc about `centre` that holds `held`, and just one root above a whole disc of x."""
    moved = [row(acb_poly([x, radius])) for row in rows]
    for low in range(len(moved) - 1):
        for k in range(len(moved) - 2, low - 1, -1):
            moved[k] += moved[k + 1] * centre
    sizes = [[abs(value) for value in row.coeffs()] or [arb(0)] for row in moved]
    uppers = [sum(row[1:], row[0]) for row in sizes]
    least = abs(held - centre) + arb(2) ** math.floor(max(log2_size(abs(centre)), -(2**20)) - 40)
    return _pellet_radius(uppers, 1, 2 * sizes[1][0] - uppers[1], least) if centre.is_finite() else None
