"""The equations of definite integrals, against quadrature and closed forms."""

import mpmath
import numpy as np
import pytest
import sympy
from holonomic_checks import MODULES, expression, summands

import holorec as hr

HALF, LINE, UNIT = (0, "oo"), ("-oo", "oo"), (0, 1)
VALUES = {"x": 0.625, "y": 0.375, "a": 0.75, "b": 1.5}
POINT = {name: mpmath.mpf(value) for name, value in VALUES.items()}
EXACT = {sympy.Symbol(name): sympy.Rational(value) for name, value in VALUES.items()}
a, b, t, x = sympy.symbols("a b t x")


def assert_equations(equations, derivative):
    assert equations
    assert equations.conditions.subs(EXACT)
    for operator, value in equations:
        assert not value.has(sympy.Integral, sympy.I)
        terms = [*summands(operator, derivative, POINT), -float(value.subs(EXACT))]
        assert abs(sum(terms)) <= 1e-9 * sum(map(abs, terms)) + 1e-13, (operator, value)


def differentiated(function, equations, orders):
    names = equations[0][0].algebra.derivatives
    return function.diff(*zip(map(sympy.Symbol, names), orders, strict=True)).subs(EXACT)


def nodes(low, high):
    """A rule with infinity cut off where the integrands of the tests have died out."""
    low, high = (float(expression(end).subs(EXACT)) for end in (low, high))
    if np.isinf([low, high]).all():
        return np.linspace(-8, 8, 401), np.full(401, 0.04)
    if np.isinf([low, high]).any():
        cuts = np.clip([low, np.clip(low if np.isinf(low) else high, -4, 4), high], -90, 90)
        return np.concatenate([tanh_sinh(*cuts[:2]), tanh_sinh(*cuts[1:])], axis=1)
    return tanh_sinh(low, high)


def tanh_sinh(low, high):
    steps = np.arange(-74, 75) / 24
    inner = np.pi / 2 * np.sinh(steps)
    weights = (high - low) * np.pi / 96 * np.cosh(steps) / np.cosh(inner) ** 2
    return low + (high - low) / (1 + np.exp(-2 * inner)), weights


def by_quadrature(text, box, equations):
    rules = [nodes(*ends) for ends in box.values()]
    grid = np.meshgrid(*(points for points, _ in rules), indexing="ij", sparse=True)
    weights = np.meshgrid(*(weights for _, weights in rules), indexing="ij", sparse=True)
    function, known = expression(text), {}

    def derivative(orders):
        if orders not in known:
            integrand = differentiated(function, equations, orders)
            values = sympy.lambdify(list(map(sympy.Symbol, box)), integrand, "scipy")(*grid)
            for weight in weights:
                values = values * weight
            known[orders] = float(values.sum())
        return known[orders]

    return derivative


@pytest.mark.parametrize(
    ("text", "box"),
    [
        ("exp(-t^4 - x*t^3)", {"t": HALF}),
        ("exp(-t^4 - x*t^3)", {"t": ("-oo", 1)}),
        ("exp(-t - x*t^3)", {"t": ("a", "b")}),
        ("exp(-t - x*t^3)", {"t": ("oo", 0)}),
        ("exp(-t^2 - x*t - y*t^4)", {"t": HALF}),
        ("exp(-x*t)*sin(t)/t", {"t": HALF}),
        ("exp(-x*t)*besselj(1, t)/t", {"t": HALF}),
        ("exp(-t - x/t)", {"t": HALF}),
        ("log(t)*exp(-x*t)", {"t": HALF}),
        ("t*besselk(1, t)*cos(x*t)", {"t": HALF}),
        ("bessely(0, t)*exp(x*t)", {"t": UNIT}),
        ("t*besselk(1/3, t)*exp(-x*t)", {"t": HALF}),
        ("erfc(t)*exp(x*t)", {"t": HALF}),
        ("airyai(t)*exp(x*t)", {"t": HALF}),
        ("asin(t)*exp(x*t)", {"t": (-1, 1)}),
        ("atanh(t)/(1 + x*t)", {"t": UNIT}),
        ("1/(t - x)", {"t": (2, 1)}),
        ("sin(x*t)", {"t": (0, "pi")}),
        ("exp(-t^2)*sin(x - t)/(x - t)", {"t": LINE}),
        ("exp(-t^4 - u^4 - x*t*u)", {"t": HALF, "u": HALF}),
        ("exp(-t^4 - u^4 - x*t^2*u - t*u)", {"t": LINE, "u": LINE}),
        ("exp(-t^2 - u^2 - x*t*u)", {"t": HALF, "u": (1, "oo")}),
        ("1/(1 - x*t*u)", {"t": UNIT, "u": UNIT}),
        ("sin(x*t + u^2)", {"t": UNIT, "u": (1, 2)}),
        ("sqrt(t)*exp(x*t*u - 2*t)", {"t": HALF, "u": UNIT}),
        ("exp(x*t + y*u + t*u)", {"t": UNIT, "u": UNIT}),
    ],
)
def test_against_quadrature(text, box):
    equations = hr.integral_equations(text, **box)
    assert_equations(equations, by_quadrature(text, box, equations))


@pytest.mark.parametrize(
    ("text", "options", "closed_form"),
    [
        ("cos(x*t)/sqrt(1 - t^2)", {"t": (-1, 1)}, "pi*besselj(0, x)"),
        ("t^(a-1)*(1-t)^(b-1)*exp(x*t)", {"t": UNIT, "variables": "x"}, "hyper([a], [a + b], x)"),
        ("exp(-t)*hyper([1/3], [1/2], x*t)", {"t": HALF}, "hyper([1/3, 1], [1/2], x)"),
        ("exp(-x*t)*hyper([], [3/2], -t)", {"t": HALF}, "hyper([1], [3/2], -1/x)/x"),
        ("1/(t^2 + x)", {"t": LINE}, "pi/sqrt(x)"),
        ("cos(x*t)/(1 + t^2)", {"t": LINE}, "pi*exp(-x)"),
        ("cos(t^3/3 + x*t)", {"t": HALF}, "pi*airyai(x)"),
        ("sin(x*t)*besselj(0, t)/t", {"t": HALF}, "asin(x)"),
        ("atan(x*t)/(t*(1 + t^2))", {"t": HALF}, "pi/2*log(1 + x)"),
        ("abs(t)*exp(x*t)", {"t": (-1, 1)}, "2*(1 + x*sinh(x) - cosh(x))/x^2"),
        ("exp(-t^2)", {"t": (0, "x")}, "sqrt(pi)/2*erf(x)"),
        ("exp(-x*t)", {"t": ("x", "oo")}, "exp(-x^2)/x"),
        ("exp(x*(t + u))", {"t": UNIT, "u": (0, "t")}, "(exp(x) - 1)^2/(2*x^2)"),
    ],
)
def test_against_closed_forms(text, options, closed_form):
    equations, function = hr.integral_equations(text, **options), expression(closed_form)

    def derivative(orders):
        return sympy.lambdify([], differentiated(function, equations, orders), MODULES)()

    assert_equations(equations, derivative)


def test_the_slides():
    third = hr.WeylAlgebra("x")("64*x^2*Dx^3 - (27*x^5 + 128*x)*Dx^2 - (81*x^4 - 128)*Dx - 15*x^3")
    assert hr.integral_equations("exp(-t^4 - x*t^3)", t=HALF)[0] == (third, -32)
    assert hr.integral_equations("exp(-t^4 - x*t^3)", t=(-np.inf, sympy.oo))[0] == (third, 0)
    ((operator, value),) = hr.integral_equations("exp(-t - x*t^3)", {t: (a, b)})
    assert operator == hr.WeylAlgebra("x")("27*x^3*Dx^2 + 54*x^2*Dx + 6*x + 1")
    flux = (9 * t**4 * x**2 - 3 * t**2 * x - 6 * t * x + 1) * sympy.exp(-t - x * t**3)
    assert sympy.expand(value + flux.subs(t, b) - flux.subs(t, a)) == 0


@pytest.mark.parametrize(
    ("text", "box"),
    [("exp(-t^4 - x*t^3)", {"t": HALF}), ("sin(x*t^2)", {"t": (1, "b")}), ("exp(x*t + y*t^2)", {"t": UNIT})],
)
def test_homogeneous_equations(text, box):
    equations = hr.integral_equations(text, homogeneous=True, **box)
    assert all(value == 0 for _, value in equations)
    assert_equations(equations, by_quadrature(text, box, equations))


@pytest.mark.parametrize(
    ("text", "box", "region"),
    [
        ("exp(-t - x*t^3)", {"t": HALF}, sympy.Interval.open(0, sympy.oo)),
        ("exp(-t)*cosh(x*t)", {"t": HALF}, sympy.Interval.open(-1, 1)),
        ("exp(-x*t)*hyper([1/3], [1/2], t)", {"t": HALF}, sympy.Interval.open(1, sympy.oo)),
        ("log(1 - x*t)", {"t": UNIT}, sympy.Interval.open(-sympy.oo, 1)),
        ("exp(-t^2 - u^2 - x*t*u)", {"t": LINE, "u": LINE}, sympy.Interval.open(-2, 2)),
        ("exp(-t^2 - u^2 - x*t*u)", {"t": HALF, "u": HALF}, sympy.Interval.open(-2, sympy.oo)),
    ],
)
def test_conditions_are_stated(text, box, region):
    equations = hr.integral_equations(text, **box)
    assert equations.conditions.as_set() == region
    assert repr(equations).endswith(f"where {equations.conditions}")


def test_the_users_symbols_and_the_order_of_the_limits():
    z, u = sympy.Symbol("z", positive=True), sympy.Symbol("u")
    forward = hr.integral_equations(sympy.exp(z * t * u**2), t=UNIT, u=(0, 2))
    assert forward == hr.integral_equations(sympy.exp(z * t * u**2), u=(0, 2), t=UNIT)
    assert set().union(*(value.free_symbols for _, value in forward)) <= {z}
    assert hr.integral_equations(sympy.exp(z * t), t=UNIT)[0][1].free_symbols == {z}


@pytest.mark.parametrize(
    ("text", "box", "message"),
    [
        ("exp(t^2 + x*t)", {"t": HALF}, "diverges at t = oo"),
        ("exp(-t^3 - x*t)", {"t": LINE}, "diverges at t = -oo"),
        ("exp(-x*t)", {"t": LINE}, "diverges"),
        ("exp(-x*t)/t", {"t": HALF}, "diverges at t = 0"),
        ("exp(x*t)/(2*t - 1)", {"t": UNIT}, "diverges at t = 1/2"),
        ("exp(x*t)/(t^3 + t - 1)", {"t": UNIT}, "singular inside"),
        ("1/(t + x)", {"t": HALF}, "diverges at t = oo"),
        ("sin(x*t)", {"t": HALF}, "diverges"),
        ("sin(x*t)^2/t", {"t": HALF}, "diverges"),
        ("1/(t - x)^2", {"t": LINE}, "may diverge"),
        ("sqrt(t)*exp(x*t)", {"t": (-1, 1)}, "not be real"),
        ("besseli(0, t)*cos(x*t)", {"t": HALF}, "too large"),
        ("exp(x*t)/(t + u)^2", {"t": UNIT, "u": UNIT}, "may diverge"),
        ("exp(x*u)/t", {"t": UNIT, "u": UNIT}, "diverges at t = 0"),
        ("exp(-t^2 - u^2 + 3*t*u + x*t)", {"t": HALF, "u": HALF}, "may diverge"),
        ("exp(-t^2 - u^2 - x*t^2*u)", {"t": LINE, "u": LINE}, "may diverge"),
        ("tan(x*t)", {"t": UNIT}, "not holonomic"),
        ("exp(-t^2)", {"t": UNIT}, "left over"),
        ("exp(x*t)", {}, "needs limits"),
        ("exp(x*t)", {"t": 1}, "no interval"),
        ("exp(x*t)", {"t": (1, 1)}, "equal"),
        ("exp(x*t)", {"t": (0, "sin(1)^2 + cos(1)^2 - 1")}, "cannot be told"),
        ("x*log(1 - t)", {"t": (0, "sin(1)^2 + cos(1)^2")}, "cannot be told"),
        ("exp(x*t)", {"t": (0, "t")}, "itself"),
        ("exp(x*t)", {"t": (0, "sqrt(-1)")}, "not real"),
    ],
)
def test_refusals(text, box, message):
    with pytest.raises(hr.InputError, match=message):
        hr.integral_equations(text, **box)


def test_timeout():
    with pytest.raises(hr.TimeLimitError):
        hr.integral_equations("exp(-t^8 - u^8 - x*t^5*u^2 - y*t*u^5 - t*u)", t=LINE, u=LINE, timeout=0.2)
