"""Comparisons with true values. Only their failures count as noticing that a term was dropped."""

from flint import acb, arb, fmpq

from holorec import syntax
from holorec.geometry.region import Region, read_polynomial
from holorec.holonomic.analytic.reading import ExpressionReader
from holorec.precision import end_points


class Missed(AssertionError):
    """A true value lies outside its ball, or above its bound."""


def assert_holds(ball, truth):
    """The truth is rational, or a ball far narrower than any error that is of interest."""
    assert ball.is_finite() and acb(truth).is_finite()
    if isinstance(truth, int | fmpq) and isinstance(ball, arb):
        lower, upper = end_points(ball)
        is_inside = lower <= truth <= upper
    else:
        assert acb(truth).rad() < (1 + abs(truth)) * arb(2) ** -300
        is_inside = acb(ball).overlaps(acb(truth))
    if not is_inside:
        raise Missed(f"{ball.str(20, more=True)} misses by {abs(ball.mid() - truth).str(5)}")


def assert_all_hold(balls, truths):
    for ball, truth in zip(balls, truths, strict=True):
        assert_holds(ball, truth)


def assert_at_most(size, bound):
    assert arb(size).is_finite() and arb(bound).is_finite()
    if arb(size) > arb(bound):
        raise Missed(f"{arb(size).str(12)} is above the bound {arb(bound).str(12)}")


def expression(text, variables="x"):
    return ExpressionReader(tuple(variables), "a density").read(syntax.parse(text))


def polynomial(text, variables="xy"):
    return read_polynomial(syntax.parse(text), tuple(variables), "a polynomial")


def region(text, variables="xy"):
    return Region(syntax.parse(text), tuple(variables))


def integral(function, lower, upper):
    """By FLINT's own quadrature, for a function that is meromorphic."""
    return acb.integral(lambda x, _: function(x), lower, upper).real


def on_circle(count=8):
    return [acb(fmpq(2 * k, count)).exp_pi_i() for k in range(count)]
