"""Closed forms for the integrals of x^j exp(p(x)) over an interval, where p is at most quadratic."""

from flint import arb, arb_poly


def closed_form_moments(
    exponent: arb_poly, lower: arb | None, upper: arb | None, degree: int, bits: int
) -> list[arb] | None:
    """The moments up to `degree` at the current precision; None where they would have less than `bits`."""
    if exponent.degree() > 2:
        return None
    constant, linear, square = [*exponent.coeffs(), arb(0), arb(0), arb(0)][:3]
    # rim[j] is the difference of x^j exp(p) between the ends, which is the integral of its derivative.
    rim = [arb(0)] * (degree + 2)
    for end, sign in ((lower, -1), (upper, 1)):
        if end is not None:
            term = sign * exponent(end).exp()
            for j in range(degree + 2):
                rim[j] += term
                term *= end
    moments = [arb(0)]
    if square < 0:
        moments.append(_gaussian_mass(constant, linear, square, lower, upper))
        for j in range(degree):
            moments.append((rim[j] - j * moments[-2] - linear * moments[-1]) / (2 * square))
    elif not square.is_zero():
        return None
    elif linear.is_zero():
        moments += [rim[j + 1] / (j + 1) for j in range(degree + 1)]
    else:
        for j in range(degree + 1):
            moments.append((rim[j] - j * moments[-1]) / linear)
    # Even moments are positive, so only cancellation in the formulas can leave them inaccurate.
    return moments[1:] if all(moment.rel_accuracy_bits() >= bits for moment in moments[1::2]) else None


def _gaussian_mass(constant: arb, linear: arb, square: arb, lower: arb | None, upper: arb | None) -> arb:
    scale, peak = (-square).sqrt(), -linear / (2 * square)
    left, right = (None if end is None else scale * (end - peak) for end in (lower, upper))
    # Tails are differences of small numbers, not of numbers near 2, so the interval is mirrored to the right.
    if right is not None and (left is None or (left + right).mid() < 0):
        left, right = -right, None if left is None else -left
    difference = (2 if left is None else left.erfc()) - (0 if right is None else right.erfc())
    return difference * (constant + linear * peak / 2).exp() * arb.pi().sqrt() / (2 * scale)
