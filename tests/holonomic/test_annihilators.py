"""Every annihilator is applied to its function, by numerical differentiation."""

import mpmath
import pytest
import sympy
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
    assert ideal.is_holonomic()


@pytest.mark.parametrize("text", FAMILIES)
def test_parameters(text):
    ideal = hr.annihilator(text, "x")
    assert_annihilates(ideal.generators, text)


def test_the_slides_ideals():
    algebra = hr.WeylAlgebra("x, y")
    assert hr.annihilator("exp(x^2 + y^2)") == algebra.ideal(["Dx - 2*x", "Dy - 2*y"])
    assert hr.annihilator("sin(x-y)/(x-y)") == algebra.ideal(["Dx + Dy", "(x-y)*Dy^2 - 2*Dy + x - y"])


@pytest.mark.parametrize(
    ("text", "rank"),
    [
        ("sin(x)^2 + cos(x)^2 + x", 1),
        ("sin(2*x) - 2*sin(x)*cos(x)", 0),
        ("besselj(0, x) + x*besselj(1, x)", 2),
        ("besselk(0, x)^2", 3),
        ("sqrt(x) + cbrt(x)", 2),
        ("diff(erf(x), x)", 1),
    ],
)
def test_identities_keep_the_rank_low(text, rank):
    assert hr.annihilator(text).rank() == rank


def test_no_branch_of_a_root_is_assumed():
    text = "sqrt(x*y) - sqrt(x)*sqrt(y) + sqrt(x^2) - x + abs(y)"
    point = {"x": mpmath.mpf(-0.75), "y": mpmath.mpf(-0.5)}
    assert_annihilates(hr.annihilator(text).generators, text, point)


def test_sympy_input_with_a_derivative():
    x = sympy.Symbol("x", positive=True)
    assert hr.annihilator(sympy.Derivative(sympy.exp(x**2), x)) == hr.annihilator("x*exp(x^2)")


def test_closure_properties_of_ideals():
    functions = {"f": hr.WeylAlgebra("z").ideal("Dz^2 - z"), "g": hr.annihilator("exp(u)*sqrt(u + v)")}
    ideal = hr.annihilator("diff(f(x*y), x) + x*g(y^2, sqrt(x))", functions=functions)
    for airy in ("airyaiprime", "airybiprime"):
        assert_annihilates(ideal.generators, f"y*{airy}(x*y) + x*exp(y^2)*sqrt(y^2 + sqrt(x))")
    product = hr.annihilator("f(x)*f(x)", functions=functions)
    assert product.generators == [product.algebra("Dx^3 - 4*x*Dx - 2")]


def test_implicit_algebraic_functions():
    catalan = hr.annihilator("exp(w)/(1 + w)", roots={"w": "x*w^2 - w + 1"})
    for sign in "+-":
        w = f"((1 {sign} sqrt(1 - 4*x))/(2*x))"
        assert_annihilates(catalan.generators, f"exp({w})/(1 + {w})")
    cubic = hr.annihilator("w", roots={"w": "w^3 + x*w + y"})
    root = "cbrt(sqrt(y^2/4 + x^3/27) - y/2)"
    assert_annihilates(cubic.generators, f"{root} - x/(3*{root})")
    assert cubic.rank() == 2


@pytest.mark.parametrize(
    ("variables", "generators", "closure"),
    [
        ("x", ["x*Dx - 3"], ["x*Dx - 3", "Dx^4"]),
        ("x", ["(x^2 + 1)*Dx - 2*x"], ["(x^2 + 1)*Dx - 2*x", "x*Dx^2 - Dx"]),
        ("x", ["x^2*(Dx - 1)"], ["Dx - 1"]),
        ("x, y", ["x*Dx - 2", "y*Dy - 1"], ["x*Dx - 2", "y*Dy - 1", "Dx^3", "Dy^2"]),
        # Not holonomic as given.
        (
            "x, y",
            ["(x^3 - y^2)*Dx + 3*x^2", "(x^3 - y^2)*Dy - 2*y"],
            ["2*x*Dx + 3*y*Dy + 6", "2*y*Dx + 3*x^2*Dy"],
        ),
    ],
)
@pytest.mark.parametrize("rational", [False, True])
def test_weyl_closure(variables, generators, closure, rational):
    ideal = hr.WeylAlgebra(variables, rational=rational).ideal(generators)
    assert ideal.weyl_closure() == hr.WeylAlgebra(variables).ideal(closure)


def test_weyl_closure_at_an_apparent_singularity():
    text = "(x^2 + y^3 + 1)*exp(x*y)"
    ideal = hr.annihilator(text)
    closure = ideal.weyl_closure()
    assert_annihilates(closure.generators, text)
    third = ideal.algebra("(Dx - y)^3")
    assert third in closure
    assert third not in ideal


def test_weyl_closure_with_a_parameter():
    algebra = hr.WeylAlgebra("x", parameters="a")
    closure = algebra.ideal("(x - a)*Dx - 2").weyl_closure()
    assert closure == algebra.ideal("(x - a)*Dx - 2", "Dx^3")


def test_order_of_the_variables():
    text = "x*log(x^2 + y^3)*exp(y)"
    forward, backward = hr.annihilator(text, "x, y"), hr.annihilator(text, "y, x")
    assert backward.change_algebra(forward.algebra) == forward


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x + tan(x)", r"^tan\(x\) is not holonomic"),
        ("x*exp(exp(x))", r"^exp\(exp\(x\)\) is not holonomic"),
        ("1/log(x) + 1", r"^1/log\(x\) is not holonomic"),
        ("x^x", r"^x\^x is not holonomic"),
        ("sqrt(sin(x))", "not holonomic"),
        ("besselj(x, y)", "depends on a variable"),
        ("gamma(x)", "not holonomic"),
        ("sin(pi*x)", "write a parameter"),
        ("1/(x + pi)", "write a parameter"),
        ("1/(sqrt(x^2) - x)", "singular"),
        ("x/(x - x)", "singular"),
        ("x*log(0)", "undefined"),
        ("hyper([1], [-2], x)", "lower parameter"),
        ("hyper([1, 1], [], x)", "diverges"),
        ("sign(x)", "not analytic"),
        ("x < 1", "not a condition"),
        ("x + oo", "finite"),
        ("f(x)", "unknown function"),
        ("diff(x, 2)", "write diff"),
        ("3", "no variable"),
        ("x^100000", "exponent"),
        ("(x + y + z)^900", "too large"),
        ("x*((9^9999)^9999)^9999", "too large"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(hr.InputError, match=message):
        hr.annihilator(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"functions": {"f": hr.WeylAlgebra("u, v").ideal("Du")}}, "rank is infinite"),
        ({"functions": {"f": hr.WeylAlgebra("u, v").ideal("Du", "(u - v)*Dv")}, "roots": 1}, "roots must"),
        ({"functions": {"f": hr.annihilator("1/(u - v)")}}, "use restrict"),
        ({"functions": {"sin": hr.annihilator("u")}}, "function already"),
        ({"functions": {"f": "Dx"}}, "to ideals"),
        ({"roots": {"w": "w^2 - x^2"}}, "irreducible"),
    ],
)
def test_refusals_of_definitions(options, message):
    with pytest.raises(hr.InputError, match=message):
        hr.annihilator("f(x, x)", **options)


def test_limits_of_time_and_memory():
    text = " + ".join(f"besselj(0, x^{k} + y*z^{k})*log(x + {k}*y)" for k in range(1, 6))
    with pytest.raises(hr.TimeLimitError):
        hr.annihilator(text, timeout=0.05)
    with pytest.raises(hr.MemoryLimitError):
        hr.annihilator(text, memory_limit=1000)
