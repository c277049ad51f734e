"""Densities on the line, against closed forms and Arb's own quadrature."""

import pickle
import random

import flint
import pytest
from density_checks import assert_agrees, assert_recurrences_hold, enough_precision_to_compare  # noqa: F401
from flint import acb, arb, fmpq
from planning import names_in, problem_of, rough_table

import holorec as hr

UNIT, HALF, BOTH, LINE = "0 <= x <= 1", "x >= 0", "-1 <= x <= 1", "-oo < x < oo"


def gamma(p, q=1):
    return arb.gamma_fmpq(fmpq(p, q))


def beta(a, b):
    return arb(a).gamma() * arb(b).gamma() / arb(a + b).gamma()


def bessel_k_squared(k):
    return arb(2) ** (k - 2) * gamma(k + 1, 2) ** 4 / gamma(k + 1)


def bessel_k_moment(k, order):
    return arb(2) ** (k - 1) * ((k + 1 + order) / 2).gamma() * ((k + 1 - order) / 2).gamma()


def flat_sine_moment(k):
    return arb(-0.25).hypgeom([arb(k + 1) / 24], [arb(1.5), arb(k + 25) / 24]) / (k + 1)


def kinked_moment(k):
    root = arb(2).sqrt()
    return 2 * root ** (k + 2) / (k + 1) / (k + 2) + arb(2) ** (k + 1) * (arb(2) / (k + 2) - root / (k + 1))


CLOSED_FORMS = [
    (UNIT, "log(x)^3 / sqrt(x)", lambda k: -6 / arb(k + 0.5) ** 4),
    (UNIT, "x^(-9/10) * (1-x)^(-2/3)", lambda k: beta(k + fmpq(1, 10), fmpq(1, 3))),
    (UNIT, "x^sqrt(2) / pi", lambda k: 1 / (k + 1 + arb(2).sqrt()) / arb.pi()),
    (UNIT, "log(x) / (1 - x)", lambda k: -arb(2).zeta(k + 1)),
    (UNIT, "x^5000 * log(x)", lambda k: -1 / arb(k + 5001) ** 2),
    (UNIT, "sin(x^12) / x^12", flat_sine_moment),
    (UNIT, "acos(x)", lambda k: beta(fmpq(k + 2, 2), fmpq(1, 2)) / (2 * k + 2)),
    (UNIT, "hyper([1/2, 1/2], [1], 1 - x)", lambda k: (gamma(k + 1) / gamma(2 * k + 3, 2)) ** 2),
    ("x^2 <= 2", "1 / sqrt(2 - x^2)", lambda k: 2 ** (k // 2) * beta(fmpq(k + 1, 2), fmpq(1, 2))),
    ("0 <= x <= 2", "abs(x - sqrt(2))", kinked_moment),
    ("0 <= x <= 2", "piecewise((1, x < sqrt(2)), 0)", lambda k: arb(2).sqrt() ** (k + 1) / (k + 1)),
    ("0 <= x <= sqrt(2)", "1 / sqrt(sqrt(2) - x)", lambda k: 2 ** (arb(2 * k + 1) / 4) * beta(k + 1, 0.5)),
    (
        "0 <= x <= 2",
        "max(0, 2^(1/6) - cbrt(x))^(1/2)",
        lambda k: 3 * 2 ** (arb(6 * k + 7) / 12) * beta(3 * k + 3, 1.5),
    ),
    (BOTH, "log(abs(x)) / abs(x)^(1/2)", lambda k: -2 / arb(k + 0.5) ** 2),
    (HALF, "exp(-sqrt(x))", lambda k: 2 * gamma(2 * k + 2)),
    (HALF, "exp(-x - 1/x) / x", lambda k: 2 * arb(2).bessel_k(k)),
    (HALF, "1 - erf(x)", lambda k: gamma(k + 2, 2) / (k + 1) / arb.pi().sqrt()),
    (HALF, "airyai(x)", lambda k: gamma(k + 1) / gamma(k + 3, 3) / 3 ** (arb(k + 3) / 3)),
    ("x <= 0", "besselk(1/3, -x)", lambda k: arb(2) ** (k - 1) * gamma(3 * k + 2, 6) * gamma(3 * k + 4, 6)),
    (HALF, "exp(-x) * hyper([], [2], x)", lambda k: gamma(k + 1) * arb(1).hypgeom_1f1(k + 1, 2)),
    (UNIT, "x^(-9/10) + exp(-1/x)", lambda k: 1 / arb(k + fmpq(1, 10)) + arb(1).expint(k + 2)),
    ("1/3 <= x <= 1", hr.DFinite("Dx^2", [0, 1]), lambda k: (1 - arb(3) ** (-k - 2)) / (k + 2)),
    (HALF, hr.DFinite("Dx^2 - 1", [1, -1], decays=True), lambda k: gamma(k + 1)),
    (UNIT, "sign(x - pi/4)", lambda k: (1 - 2 * (arb.pi() / 4) ** (k + 1)) / (k + 1)),
    (UNIT, "max(x, pi/4)", lambda k: (1 + (arb.pi() / 4) ** (k + 2) / (k + 1)) / (k + 2)),
    (HALF, "besselk(pi/4, x)", lambda k: bessel_k_moment(k, arb.pi() / 4)),
    (LINE, "exp(-abs(x))", lambda k: 2 * gamma(k + 1)),
    (LINE, hr.DFinite("Dx + 2x", [1]), lambda k: gamma(k + 1, 2)),
    (UNIT, hr.DFinite("x^2*Dx^2 + 2x*Dx + 1/4", {("-1/2", 1): 1}), lambda k: -1 / arb(k + 0.5) ** 2),
]


@pytest.mark.parametrize(("region", "density", "moment"), CLOSED_FORMS, ids=lambda part: str(part)[:24])
def test_closed_forms(region, density, moment):
    measure = hr.Measure(region, density)
    table = measure.moments(12, digits=20)
    for k in (0, 2, 12):
        assert_agrees(table[k], moment(k), 20)
    # At a few bits, the bounds on what is left out are most of each radius.
    rough = rough_table(problem_of(region, density), 2, 3, "quadrature")
    assert rough[0].contains(moment(0)) and rough[2].contains(moment(2))


@pytest.mark.parametrize(
    ("region", "density", "degree", "moment"),
    [
        (LINE, "sinc(pi*x)^4", 2, lambda: 1 / (2 * arb.pi() ** 2)),
        (LINE, "sinc(x/3) * sinc(x/5) * cos(x/100 + 1)", 0, lambda: 3 * arb.pi() * arb(1).cos()),
        (HALF, "sin(x)^2 * log(x) / x^2", 0, lambda: arb.pi() / 2 * (1 - arb.const_euler() - arb(2).log())),
        (HALF, "sin(x^2) / x^2", 0, lambda: (arb.pi() / 2).sqrt()),
        (HALF, "bessely(0, x) / (1 + x^2)", 0, lambda: -arb(1).bessel_k(0)),
        ("x <= 0", "besselj(1, x) * x^2 / (1 + x^2)^(5/2)", 0, lambda: -arb(-1).exp() / 3),
        (HALF, "besselj(sqrt(2), x) / x^2", 0, lambda: arb(1)),
        (UNIT, "sin(1/x)", 0, lambda: arb(1).sin() - arb(1).ci()),
        (UNIT, "abs(sin(2*pi*x))", 1, lambda: 1 / arb.pi()),
    ],
)
def test_oscillation(region, density, degree, moment):
    measure = hr.Measure(region, density)
    assert_agrees(measure.moments(degree, digits=15)[degree], moment(), 15)
    assert rough_table(problem_of(region, density), degree, 3, "quadrature")[degree].contains(moment())


def test_the_waves_of_airy_functions():
    # The integrand is the derivative of (Ai + 2 Bi) / x^4.
    density = "(airyaiprime(x) + 2airybiprime(x)) / x^4 - 4(airyai(x) + 2airybi(x)) / x^5"
    ai, _, bi, _ = arb(-1).airy()
    assert_agrees(hr.Measure("x <= -1", density).moments(0)[0], ai + 2 * bi, 15)


def test_random_products_against_arb():
    generator = random.Random(7)
    factors = [
        ("sin({})", acb.sin),
        ("erf({})", acb.erf),
        ("besselj(2, {})", lambda z: z.bessel_j(2)),
        ("besseli(1, {})", lambda z: z.bessel_i(1)),
        ("airybiprime({})", lambda z: z.airy()[3]),
        ("cosh({})", acb.cosh),
        ("hyper([1/3], [3/2], {})", lambda z: z.hypgeom_1f1(fmpq(1, 3), fmpq(3, 2))),
    ]
    for (first, f), (second, g) in zip(factors, [*factors[1:], factors[0]], strict=True):
        a, b, c = (generator.randint(1, 3) for _ in range(3))
        density = f"{first.format(f'{a}*x - 1')} * {second.format(f'x^2/{b}')} / ({c} + x^2)"

        def integrand(x, _, f=f, g=g, a=a, b=b, c=c):
            return x**3 * f(a * x - 1) * g(x * x / b) / (c + x * x)

        with flint.ctx.workprec(90):
            expected = acb.integral(integrand, -1, 2).real
        assert_agrees(hr.Measure("-1 <= x <= 2", density).moments(3)[3], expected, 15)


def test_high_degrees_and_many_digits():
    jacobi = hr.Measure(UNIT, "x^(-1/2) * (1-x)^(1/3)")
    assert_agrees(jacobi.moments(3000, digits=30)[3000], beta(fmpq(6001, 2), fmpq(4, 3)), 30)
    assert_agrees(jacobi.moment(10**9, digits=20), beta(10**9 + fmpq(1, 2), fmpq(4, 3)), 20)
    table = hr.Measure(UNIT, "log(x)^2").moments(400, digits=300)
    with flint.ctx.workprec(1200):
        assert_agrees(table[400], 2 / arb(401) ** 3, 300)


def test_many_digits_of_a_composition():
    moment = hr.Measure(UNIT, "besselj(0, x^2)").moments(1, digits=100)[1]
    assert_agrees(moment, arb(-0.25).hypgeom([0.5], [1, 1.5]) / 2, 100)


def test_a_high_degree_through_the_recurrence():
    measure = hr.Measure(HALF, "besselk(0, x)^2")
    table = measure.moments(1000, digits=20)
    assert names_in(measure.explain(1000, 20)) == ["recurrences", "quadrature"]
    assert_agrees(table[999], bessel_k_squared(999), 20)


def test_the_recurrence_of_bessel_moments():
    measure = hr.Measure(HALF, "besselk(0, x)^2")
    (operator,) = measure.recurrences().operators
    assert operator == operator.algebra("4*(i + 2)*Si^2 - (i + 1)^3")


@pytest.mark.parametrize(
    ("region", "density"),
    [
        (UNIT, "log(x)^2"),
        ("0 <= x <= 2", "sqrt(2) * cos(x) / sqrt(x)"),
        ("x^2 <= 3", "exp(-1/(3 - x^2))"),
        (BOTH, "piecewise((sin(x), x < 0), (x^2, x < 1/2), exp(x))"),
        (BOTH, "sign(x - 1/3) * exp(x)"),
        (BOTH, {"x < 0": hr.DFinite("Dx - 1", [1]), "x < 1/2": hr.DFinite("Dx^2 + 4", ["sqrt(2)", 0])}),
    ],
)
def test_recurrences_hold_from_the_first_index(region, density):
    assert_recurrences_hold(hr.Measure(region, density))


def test_pieces_from_equations_add_up():
    pieces = {"x < 0": hr.DFinite("Dx - 1", [1]), "x > 1/2": hr.DFinite("Dx^2 + 1", [0, 1])}
    mass = pickle.loads(pickle.dumps(hr.Measure(BOTH, pieces))).moments(0, digits=25)[0]
    assert_agrees(mass, 1 - arb(-1).exp() + arb(0.5).cos() - arb(1).cos(), 25)


def test_a_piecewise_polynomial_has_exact_moments():
    table = hr.Measure(LINE, "max(0, 1 - abs(x))").moments(4, exact=True)
    assert list(table.values()) == [1, 0, fmpq(1, 6), 0, fmpq(1, 15)]
    with pytest.raises(hr.InputError, match="rational"):
        hr.Measure(UNIT, "log(x)").moments(1, exact=True)


@pytest.mark.parametrize("density", ["(1 + x^2)^(-3)", hr.DFinite("(1 + x^2)*Dx + 6x", [1])])
def test_heavy_tails_have_only_some_moments(density):
    measure = hr.Measure(LINE, density)
    assert_agrees(measure.moments(4)[4], 3 * arb.pi() / 8, 15)
    with pytest.raises(hr.InputError, match="diverges for every moment beyond degree 4"):
        measure.moments(5)
    with pytest.raises(hr.InputError, match="finitely many"):
        measure.recurrences()


@pytest.mark.parametrize(
    ("region", "density", "zeros"),
    [
        (BOTH, "asinh(x) * besselj(0, x)", [0, 2, 4]),
        (BOTH, "piecewise((exp(x), x < 0), exp(-x))", [1, 3]),
        (BOTH, hr.DFinite("x*Dx^2 + Dx + x", {0: 1}), [1, 3]),
        ("0 <= x <= 2", "sin(x - 1)", [0]),
        (BOTH, "sin(x) + 10^-30", []),
    ],
)
def test_symmetry_zeros_are_exact(region, density, zeros):
    table = hr.Measure(region, density).moments(4)
    assert [k for k in range(5) if table[k].is_zero()] == zeros
    assert all(table[k].is_zero() or table[k].rel_accuracy_bits() > 49 for k in range(5))


def test_a_zero_that_no_symmetry_shows():
    moment = hr.Measure(UNIT, "log(x) + 1").moments(1, digits=20)[0]
    assert moment.contains(0) and moment.rad() < 1e-40 * 2 / arb(1).exp()


@pytest.mark.parametrize(
    ("region", "density", "message"),
    [
        (BOTH, "1/x", "pole"),
        (UNIT, "besselk(1, x)", "diverges"),
        ("0 <= x <= 4", "1/(x - pi)", "pole"),
        (BOTH, "log(x)", "not real"),
        ("0 <= x <= 2", "asin(x)", "not real"),
        (BOTH, "besselj(1/2, x)", "not real"),
        (UNIT, "sqrt(-2) * x", "real number"),
        (HALF, "1/(1 + x)", "diverges"),
        (HALF, "cosh(x)", "diverges"),
        (HALF, "sin(x)/x", "absolute value diverges"),
        (HALF, "besseli(0, x) * besselk(0, x) / (1 + x^2)", "may diverge"),
        (HALF, hr.DFinite("Dx^2 - 1", [1, -0.9999], decays=True), "does not decay"),
        (HALF, hr.DFinite("Dx^2 + 1", [1, 0], decays=True), "no solution that decays"),
        (UNIT, "exp(exp(x))", "not holonomic"),
        (UNIT, "x^x", "not holonomic"),
        (UNIT, "abs(tan(x))", "not holonomic"),
        (UNIT, "piecewise((1, x < 1/2))", "no case covers"),
        (HALF, hr.DFinite("Dx^2 - 1", [1, -1]), "cannot prove"),
        ("2 <= x <= 3", hr.DFinite("(1 - x)*Dx - 1", [1]), "lies between"),
        (BOTH, hr.DFinite("2x*Dx - 1", {"1/2": 1}), "not real"),
        (UNIT, hr.DFinite("Dx - 1", [1j]), "real initial values"),
        (UNIT, hr.DFinite("Dx - 1", [arb(1, 1e-6)]), "too wide"),
    ],
)
def test_refusals(region, density, message):
    with pytest.raises(hr.InputError, match=message):
        hr.Measure(region, density).moments(1)


def test_plot_shows_the_density():
    axes = hr.Measure(HALF, "sqrt(x) * exp(-x)").plot().axes[0]
    outline = axes.collections[0].get_paths()[0].vertices
    assert abs(outline[outline[:, 1].argmax(), 0] - 0.5) < 0.1
