"""Horner's rule with its approximations, and the methods that approximate a density or a region."""

import pytest
from bound_checks import (
    assert_all_hold,
    assert_at_most,
    assert_holds,
    expression,
    integral,
    polynomial,
    region,
)
from flint import arb, fmpq

from holorec.effort import Effort
from holorec.geometry.kinds import Outline
from holorec.measures.densities.chebyshev import Chebyshev
from holorec.measures.densities.density import Density
from holorec.measures.densities.factors import Factor
from holorec.measures.densities.taylor import Approximant, Taylor
from holorec.measures.horner import Chain
from holorec.measures.planner import Planner
from holorec.measures.problem import Problem, Request
from holorec.precision import balls_of

X = polynomial("x", "x")


def on_interval(factors, lower, upper, bits, factor=X**0):
    """The first two moments, from exact ones of the density 1."""
    chain = Chain(factor, factors, ((fmpq(lower), fmpq(upper)),), bits)
    plain = [arb(fmpq(upper**k - lower**k, k)) for k in range(1, chain.extra_degree + 3)]
    return chain.apply(balls_of(plain), 1, Effort())


@pytest.mark.parametrize("bits", [0, 10, 30])
def test_the_taylor_polynomial_at_the_end_of_its_range(bits):
    """There its error is above the first term that it leaves out."""
    taylor = Taylor(X, ((fmpq(-1), fmpq(1)),))
    part = taylor.approximant(bits)
    at_end = sum(taylor.variable(1) ** k / arb.fac_ui(k) for k in range(part.order + 1))
    assert_at_most(abs(arb(taylor.variable(1)).exp() - at_end), part.error)


@pytest.mark.parametrize("bits", [0, 10])
@pytest.mark.parametrize("text", ["cos(3x)", "1/(x + 2)", "5 + x/1000"])
def test_a_chebyshev_interpolant(text, bits):
    function = {"cos(3x)": lambda x: (3 * x).cos(), "1/(x + 2)": lambda x: 1 / (x + 2)}.get(
        text, lambda x: 5 + x / 1000
    )
    chebyshev = Chebyshev(Factor(expression(text), X), fmpq(-1), fmpq(1), ((fmpq(-1), fmpq(1)),))
    part = chebyshev.approximant(bits)
    for x in (fmpq(k, 16) for k in range(-16, 17)):
        true = function(arb(x)) / part.unit
        value = sum(weight * chebyshev.variable(x) ** k for k, weight in enumerate([*part.weights, 1]))
        assert_at_most(abs(true - value), part.error)
        assert_at_most(abs(true), part.size)


class Rough:
    """x + shift, for the function x + shift + error. The error is as large as it may be, everywhere."""

    has_long_weights, variable = True, X

    def __init__(self, shift, error):
        self._part = Approximant(1, [fmpq(shift).p], arb(1), arb(error), arb(1001 + shift + error), 200)

    def order(self, bits):
        return 1

    def approximant(self, bits):
        return self._part


@pytest.mark.parametrize("errors", [(1, 0), (0, 1)])
@pytest.mark.parametrize("scale", [1, 10**6])
def test_two_factors_with_errors(errors, scale):
    balls = on_interval([Rough(3, errors[0]), Rough(5, errors[1])], 1000, 1001, 100, scale * X**0)
    truths = [
        integral(lambda x, k=k: scale * x**k * (x + 3 + errors[0]) * (x + 5 + errors[1]), 1000, 1001)
        for k in (0, 1)
    ]
    assert_all_hold(balls, truths)


def solved(text, exponent, request):
    outline = Outline(region(text))
    return Planner().solve(
        Problem(outline.domain(), Density.exp(polynomial(exponent)), outline), request, Effort()
    )


def test_a_far_moment_by_splitting_with_a_short_series():
    request = Request.at([(20_000, 0)], 8, method="recurrences")
    (ball,) = solved("0 <= x <= 1 and 0 <= y <= 1", "x", request)
    assert_holds(ball, arb(1).hypgeom_1f1(20_001, 20_002) / 20_001)


def test_a_half_plane_with_a_rounded_slope():
    (ball,) = solved("y >= sqrt(2)*x + 1", "-x^2 - y^2", Request(2, 0, 100, method="shape"))
    assert_holds(ball, arb.pi() * (1 / arb(3).sqrt()).erfc() / 2)
