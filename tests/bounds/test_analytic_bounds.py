"""Taylor models, solutions of differential equations, and expansions at singular points."""

import pytest
from bound_checks import assert_all_hold, assert_at_most, assert_holds, expression, on_circle
from flint import acb, acb_poly, arb, fmpq

from holorec import DFinite
from holorec.holonomic.analytic import catalogue
from holorec.holonomic.analytic.continued import Continued
from holorec.holonomic.analytic.equations import Equation, Point
from holorec.holonomic.analytic.expressions import Apply
from holorec.holonomic.analytic.frames import LocalEquation
from holorec.holonomic.analytic.germs import Expander, GermTerm
from holorec.holonomic.analytic.models import Model, recentred_model, short_above
from holorec.holonomic.analytic.paths import transition
from holorec.holonomic.analytic.special import SIGN
from holorec.holonomic.analytic.tabulated import _series_of
from holorec.holonomic.analytic.values import real_power
from holorec.holonomic.analytic.waves import Wave, wave_integral
from holorec.precision import working_precision

EXPONENTIAL = Equation([[-1], [1]])
BLUR = 2**-10


def assert_models(model, function):
    for t in on_circle():
        assert_at_most(abs(function(t) - acb_poly(model.series[: model.order])(t)), model.tail)
        assert_at_most(abs(function(t)), model.norm)


def polynomial_model(coefficients, order):
    return Model.of(coefficients, order, order), acb_poly(coefficients)


def geometric_model(count):
    """Of 1 / (1 - t / 2)."""
    return Model.of([fmpq(1, 2**k) for k in range(count)], count, count, arb(2) ** (1 - count))


def test_a_model_of_a_series():
    assert_models(*polynomial_model([1, 2, 3], 2))
    assert_models(geometric_model(3), lambda t: 1 / (1 - t / 2))


@pytest.mark.parametrize("orders", [(1, 1), (2, 2), (2, 3), (3, 2)])
def test_sums_and_products_of_models(orders):
    (first, f), (second, g) = map(polynomial_model, ([1, 2, 3, 4], [2, 1, 1, 3]), orders)
    assert_models(first + second, f + g)
    assert_models(first * second, f * g)


def test_scaled_and_shifted_models():
    model, f = polynomial_model([1, 2, 3, 4], 3)
    assert_models(model.scaled(-5), f * -5)
    assert_models(model.raised(2), lambda t: f(t) * t**2)
    assert_models(model.lowered(1), lambda t: (f(t) - 1) / t)


@pytest.mark.parametrize("name", ["exp", "sin", "cos", "log", "atan"])
def test_elementary_functions_of_models(name):
    model, f = polynomial_model([1, fmpq(1, 4), 0, fmpq(1, 3)], 2)
    assert_models(model.call(name), lambda t: getattr(f(t), name)())


@pytest.mark.parametrize("exponent", [fmpq(-1), fmpq(1, 2)])
def test_powers_of_models(exponent):
    model, f = polynomial_model([1, fmpq(1, 4), 0, fmpq(1, 3)], 2)
    assert_models(model.power(exponent), lambda t: f(t) ** exponent)


def test_a_model_inside_another():
    inner, _ = polynomial_model([0, 1], 3)
    assert_models(inner.inside(geometric_model(3), arb(1)), lambda t: 1 / (1 - t / 2))


def test_a_short_number_is_rounded_up():
    assert_at_most(1001, short_above(arb(1001)))


def test_a_recentred_model():
    quarter = arb(0.25)
    model = recentred_model(geometric_model(3), quarter, quarter, 2, 2)
    assert_all_hold(model.series, [fmpq(8, 7), fmpq(8, 49)])


@pytest.mark.parametrize(("count", "order"), [(2, 2), (30, 1)])
def test_the_tail_of_a_recentred_model(count, order):
    quarter = arb(0.25)
    model = recentred_model(geometric_model(count), quarter, quarter, order, order)
    assert_at_most(fmpq(4, 3) - sum([fmpq(8, 7), fmpq(8, 49)][:order]), model.tail)


def test_a_tabulated_series():
    assert_holds(_series_of(geometric_model(3))(arb(0.125)), fmpq(16, 15))


@pytest.mark.parametrize("exponent", [fmpq(2), fmpq(1, 2)])
def test_a_power_of_a_ball_around_zero(exponent):
    assert_holds(real_power(arb(0, 4), exponent), arb(4) ** exponent)


@pytest.mark.parametrize("step", [acb(1), acb(0.5, 0.5)])
def test_a_step_whose_first_terms_are_exact(step):
    small = fmpq(1, 2**80)
    with working_precision(64):
        matrix = LocalEquation(Equation([[0] * 30 + [-31 * small], [1]]), acb(0), step).matrix()
    assert_holds(matrix[0, 0], (step**31 * small).exp())


@pytest.mark.parametrize(("rate", "count"), [(1, 4), (2, 4), (200, 151)])
def test_the_rest_of_a_series_solution(rate, count):
    frame = LocalEquation(EXPONENTIAL, acb(0), acb(rate))
    (row,), tail = frame.series(frame.families[0], frame.taylor_start([acb(1)]), count)
    assert_at_most(arb(rate).exp() - sum(row).real, tail)


def test_a_model_of_a_special_function():
    model = catalogue.error_function("erf").model(arb(1), arb(0.25), 8, 8)
    assert_models(model, lambda t: (1 + t / 4).erf())


def test_a_special_function_at_its_singular_point():
    function = catalogue.bessel("i", fmpq(0))
    (term,) = function.local_terms(function.equation.singular_points[0], 1, arb(0.5), 8, 8)
    assert_models(term.model, lambda t: (t / 2).bessel_i(0))


def test_a_path_between_balls_that_overlap():
    start, end = Point.of(fmpq(0)), Point(lambda: acb(arb(0, BLUR), arb(0, BLUR)))
    assert_holds(transition(EXPONENTIAL, [start, end])[0, 0], acb(BLUR, BLUR).exp())


@pytest.mark.parametrize("rate", [0, 20])
def test_how_far_derivatives_drift(rate):
    """For the solution of y'' = rate y' that has the value 0 and the slope 1 at 0."""
    step = arb(BLUR)
    moved = max(step, (rate * step).expm1())
    assert_at_most(moved, Equation([[], [-rate], [1]]).drift(acb(arb(0, BLUR)), step))


def test_a_special_function_of_a_ball():
    assert_holds(catalogue.error_function("erf").derivatives(arb(1, BLUR))[0], arb(1 + BLUR).erf())


def test_a_continued_solution_of_a_ball():
    with working_precision(64):
        ball = Continued("f", DFinite("Dx - 1", [1])).value(arb(1, BLUR))
    assert_holds(ball, arb(1 + BLUR).exp())


def assert_grows_within(function, truth, least=1):
    with working_precision(64):
        factor, rate, degree, power, limit = function.growth(1, arb(least))
    for z in (arb(least) + fmpq(k, 4) for k in range(20)):
        assert_at_most(abs(truth(z) - limit), factor * z**power * (rate * z**degree).exp())


@pytest.mark.parametrize("name", ["erf", "erfc", "erfi"])
def test_the_growth_of_error_functions(name):
    assert_grows_within(catalogue.error_function(name), getattr(arb, name))


@pytest.mark.parametrize("position", range(4))
def test_the_growth_of_airy_functions(position):
    name = ["airyai", "airyaiprime", "airybi", "airybiprime"][position]
    assert_grows_within(catalogue.airy(name), lambda z: z.airy()[position])


@pytest.mark.parametrize("kind", "jyik")
@pytest.mark.parametrize(("order", "least"), [(fmpq(0), 1), (fmpq(0), 5), (fmpq(-9, 2), 1)])
def test_the_growth_of_bessel_functions(kind, order, least):
    truth = getattr(arb, f"bessel_{kind}")
    assert_grows_within(catalogue.bessel(kind, order), lambda z: truth(z, order), least)


def test_the_growth_of_a_hypergeometric_function():
    function = catalogue.hypergeometric([fmpq(5)], [fmpq(1)])
    assert_grows_within(function, lambda z: z.hypgeom_1f1(5, 1))


def test_the_decay_of_a_continued_solution():
    assert_grows_within(Continued("f", DFinite("Dx + 1", [1])), lambda z: (-z).exp())


def test_an_integral_by_parts():
    """The integral of cos(20 / t) from 0 to 1."""
    wave = Wave((("phase", fmpq(1)),), {"phase": ((1, arb(10)),)}, is_sine=False)
    truth = arb(20).cos() - 20 * (arb.pi() / 2 - arb(20).si())
    assert_holds(wave_integral([arb(1), arb(0), arb(0)], fmpq(1), 0, wave), truth)


def term_value(term, s):
    model = term.model
    rest = arb(0, 2 * model.norm * s ** len(model.series) if model.series else model.norm)
    value = (acb_poly(model.series)(s).real + rest) * s ** arb(term.power) * s.log() ** term.logs
    if term.wave:
        phase = sum(c / s**p for p, c in term.wave.phase)
        value *= phase.sin() if term.wave.is_sine else phase.cos()
    return value * arb(sum(c / s**p for p, c in term.poles)).exp()


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("besselj(0, x)", lambda x: x.bessel_j(0)),
        ("erfc(x)", arb.erfc),
    ],
)
def test_germs_at_infinity(text, truth):
    """At x = 32 / s."""
    count, order = 140, 10
    x = GermTerm(fmpq(-1), 0, Model.of([32], count, order))
    germ = Expander(lambda _: x, count, order).germ(expression(text))
    for s in (arb(fmpq(k, 32)) for k in range(8, 17)):
        assert_holds(sum((term_value(term, s) for term in germ), arb(0)), truth(32 / s))


def test_the_germ_of_a_sign_that_keeps_changing():
    x = GermTerm(fmpq(-1), 0, Model.of([4], 10, 10))
    germ = Expander(lambda _: x, 10, 10).germ(Apply(SIGN, expression("sin(x)")))
    assert_at_most(1, sum(term.model.norm for term in germ))
