"""Every annihilator is applied to its function, by numerical differentiation."""

import pytest
from holonomic_checks import assert_annihilates

import holorec as hr

ONE_VARIABLE = [
    "x^3 - 2*x",
    "(x + 1)/(x^2 + 3)",
    "sqrt(1 + sqrt(x))",
    "1/(1 + sqrt(x) + cbrt(x))",
    "sqrt(x^2) + x",
    "x^(2/7)*exp(1/x)*log(x)",
    "log(x)^2 + log(1 + sqrt(x))",
    "sin(x)^3 + cos(2*x)",
    "sin(sqrt(2)*x + pi/5)",
    "sinh(x)*cos(x) + cosh(x^2)",
    "sinc(x)*pi + gamma(1/3)",
    "sin(log(x)) + exp(atan(x))",
    "sqrt(pi*x*exp(x))",
    "asin(x) + sqrt(1 - x^2)",
    "acos(x)*x + asin(x)",
    "asinh(x) + atanh(x)",
    "acosh(1 + x) + sqrt(x)*sqrt(x + 2)",
    "acot(x) + acoth(1 + x) + 1/x",
    "asec(2 + x) + acsc(2 + x)*x",
    "asech(x)*x + acsch(x)",
    "sqrt(pi)*erf(x) + exp(-x^2) + erfc(x)",
    "erfi(sqrt(x))",
    "airyai(x) + x*airyaiprime(x)",
    "airybi(-x)*airybiprime(-x)",
    *(f"bessel{k}(2, x) + x*bessel{k}(-1, x) + bessel{k}(0, x)/x" for k in "jyik"),
    "besselj(-5/3, x^2) + besselj(4/3, x^2)",
    "besselk(0, x)^2",
    "hyper([1/3, 1/2], [5/4], x^2)",
    "hyper([1/3], [1/2, 3], x) + hyper([-2, 1/2, 3], [], x)",
    "legendre(3, sin(x)) + hermite(4, x)",
    "assoc_legendre(3, 1, x) + jacobi(2, 1/2, 1/3, x)",
    "legendre(1/3, x) * chebyshevt(1/5, x)",
]
SEVERAL_VARIABLES = [
    "sin(x - y)/(x - y)",
    "sin(x^2 + y^2)",
    "1/(x^3 - y^2)",
    "log(x^2 + y^2)*exp(x)",
    "besselj(0, sqrt(x^2 + y^2))",
    "atan(y/x) + erf(x*y)",
    "exp(x*y)/sqrt(1 + x^2 + z^2)",
    "airyai(x + y^2)*sqrt(x)",
]
FAMILIES = [
    "x^n*(1 - x)^(a + 1/2) + x^(n + 1)",
    "besselj(n, a*x)",
    "hyper([n, a], [a + 1/2], x)",
    "cos(n*acos(x))",
    *(f"{name}(n, x)" for name in ("legendre", "chebyshevt", "chebyshevu", "hermite", "laguerre")),
    *(f"{name}(n, a, x)" for name in ("gegenbauer", "assoc_laguerre", "assoc_legendre")),
    "jacobi(n, a, 1/3, x)",
    "gegenbauer(3, a, x)",
]


@pytest.mark.parametrize("text", ONE_VARIABLE + SEVERAL_VARIABLES)
def test_generators_annihilate_the_function(text):
    ideal = hr.annihilator(text)
    assert_annihilates(ideal.generators, text)


@pytest.mark.parametrize("text", FAMILIES)
def test_parameters(text):
    ideal = hr.annihilator(text, "x")
    assert_annihilates(ideal.generators, text)
