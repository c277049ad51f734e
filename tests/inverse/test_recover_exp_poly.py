"""Boundaries and exponents from exact, precise and noisy moments."""

import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from inverse_cases import (
    GAUSSIAN,
    LOBES,
    RING,
    distance,
    ellipsoid_moments,
    indices,
    is_multiple,
    lobe_moments,
    ring_moments,
    rounded,
    x,
    y,
    z,
)

import holorec as hr

DISC = ellipsoid_moments((0, 0), (1, 1), 8)


def assert_round_trip(fit, moments, tolerance):
    for index, value in fit.measure.moments(3, digits=10).items():
        assert float(value) == pytest.approx(float(moments[index]), rel=tolerance, abs=tolerance)


@pytest.mark.parametrize("degrees", [(4, 2), (None, None), (6, 3)])
def test_example_4_is_exact(degrees):
    fit = hr.recover_exp_poly(lobe_moments(), *degrees)
    assert (fit.boundary, fit.exponent) == (sympy.expand(LOBES), GAUSSIAN)
    assert fit.exact
    assert fit.residual < 1e-55 < 1e40 < fit.gap
    assert fit.sufficient_degree == 18


def test_example_3_is_exact_and_has_its_cells():
    fit = hr.recover_exp_poly(ring_moments(), 8, 0)
    assert (fit.boundary, fit.exponent, fit.constant) == (sympy.expand(RING), 0, 1)
    assert_round_trip(fit, ring_moments(), 1e-9)


@pytest.mark.parametrize("seed", range(2))
def test_random_round_trips_in_one_and_two_variables(seed):
    def number():
        return sympy.Rational(generator.randint(-9, 9), generator.randint(10, 30))

    generator = random.Random(seed)
    for boundary, exponent, degree in (
        ((x - 1 - number()) * (x + 1 + number()), number() * x + x**2 / 3 - x**3, 14),
        (x**2 + number() * x * y + 2 * y**2 + number() * x - 1, number() * y + number() * x * y - x**2, 10),
    ):
        fit = hr.recover_exp_poly(hr.Measure(boundary <= 0, 7 * sympy.exp(exponent) / 3).moments(degree, 60))
        assert is_multiple(fit.boundary, boundary)
        assert (fit.exponent, fit.constant) == (sympy.expand(exponent), sympy.Rational(7, 3))


@pytest.mark.parametrize("size", [3, 4])
def test_random_ellipsoids(size):
    generator = random.Random(size)
    centre, radii = ([Fraction(generator.randint(1, 9), 7) for _ in range(size)] for _ in range(2))
    fit = hr.recover_exp_poly(ellipsoid_moments(centre, radii, 6))
    volume = math.pi ** (size / 2) / math.gamma(size / 2 + 1) * math.prod(radii)
    assert float(fit.constant) == pytest.approx(1 / volume, rel=1e-10)
    symbols = sympy.symbols(fit.variables)
    assert is_multiple(
        fit.boundary, sum(((s - c) / r) ** 2 for s, c, r in zip(symbols, centre, radii, strict=True)) - 1
    )


def test_an_exponent_in_three_variables():
    moments = {
        (i, j, k): Fraction(math.prod(map(math.factorial, (i, j, k))), 2**j * 3**k)
        for i, j, k in indices(3, 8)
    }
    fit = hr.recover_exp_poly(moments)
    assert (fit.boundary, fit.exponent) == (x * y * z, -x - 2 * y - 3 * z)
    assert (fit.constant, fit.constant_error) == (6, 0)
    assert distance(hr.recover_exp_poly(rounded(moments, 9), 3, 1).boundary, x * y * z) < 1e-6


@pytest.mark.parametrize(
    ("region", "density", "containing"),
    [
        ("x >= 0 and y >= 0 and x + y <= 1", "3", None),
        ("x^2 < 1 and y^2 < 1 and x*y > 0", "1", None),
        ("y^2 <= x^2*(x + 1) and x <= 0", "1", None),
        ("x*(x - 1)*(x - 2)*(x - 4) <= 0", "-exp(x)", None),
        ("x >= 1", "exp(-x^2)", None),
        ("(x^2 - 1)^2 + y^2 <= 1/2", "1", (1, 0)),
    ],
)
@pytest.mark.parametrize("as_floats", [False, True])
def test_the_measure_has_the_right_pieces(region, density, containing, as_floats):
    table = hr.Measure(region, density, containing=containing).moments(16, digits=50)
    fit = hr.recover_exp_poly(table.to_numpy() if as_floats else table)
    assert fit.exact != as_floats
    assert_round_trip(pickle.loads(pickle.dumps(fit)), table, 1e-6)


def test_pieces_with_different_constants_have_no_measure():
    moments = [Fraction(1 + 2 * (3 ** (k + 1) - 2 ** (k + 1)), k + 1) for k in range(12)]
    fit = hr.recover_exp_poly(moments)
    assert fit.boundary == sympy.expand(x * (x - 1) * (x - 2) * (x - 3))
    with pytest.raises(hr.RecoveryError, match="from piece to piece"):
        fit.measure.moments(1)


def test_an_irrational_boundary_is_not_made_rational():
    fit = hr.recover_exp_poly(hr.Measure("0 <= x and x^3 <= 2").moments(8, digits=50))
    assert not fit.exact
    assert abs(fit.boundary.coeff(x, 1) + sympy.cbrt(2)).evalf(60) < 1e-45


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_units_do_not_matter(scale):
    fit = hr.recover_exp_poly({index: float(value) * scale ** sum(index) for index, value in DISC.items()})
    assert float(fit.boundary.subs({x: 0, y: 0})) == pytest.approx(-(scale**2), rel=1e-12)
    assert float(fit.constant) == pytest.approx(1 / math.pi / scale**2, rel=1e-9)


@pytest.mark.parametrize(("digits", "target"), [(8, 1e-6), (5, 1e-3), (4, 1e-2)])
def test_example_4_from_rounded_moments(digits, target):
    fit = hr.recover_exp_poly(rounded(lobe_moments(), digits), 4, 2)
    error = distance(fit.boundary, LOBES)
    assert error <= min(target, fit.error) and fit.error < 30 * error
    assert distance(fit.exponent, GAUSSIAN) < 10 * target
    if digits == 5:
        assert_round_trip(fit, lobe_moments(), 1e-3)


def test_example_3_from_five_digits_keeps_its_circles():
    fit = hr.recover_exp_poly(rounded(ring_moments(), 5), 8, 0)
    assert distance(fit.boundary, RING) < 1e-3
    # Where the circles touch, noise would tear an irreducible curve wide open.
    for point in (1, 3):
        roots = np.roots([float(value) for value in sympy.Poly(fit.boundary.subs(y, 0), x).all_coeffs()])
        assert np.abs(roots[np.abs(roots.imag) < 1e-6] - point).min() < 0.01


def test_the_refinement_beats_the_linear_fit():
    moments = rounded(lobe_moments(), 6)
    linear, refined = (hr.recover_exp_poly(moments, 4, 2, refine=refine) for refine in (False, True))
    assert distance(refined.boundary, LOBES) < distance(linear.boundary, LOBES) < linear.error


def errors_and_estimates(fits, boundary, exponent):
    """A row for each fit, and a column for each coefficient that is not fixed."""
    rows = []
    for fit in fits:
        rows.append([])
        pairs = [(fit.boundary - boundary, fit.boundary_errors)]
        pairs += [] if fit.exponent is None else [(fit.exponent - exponent, fit.exponent_errors)]
        for difference, estimates in pairs:
            errors = sympy.Poly(difference, *sympy.symbols(fit.variables)).as_dict()
            assert all(estimates[powers] for powers in errors if errors[powers])
            rows[-1] += [(abs(float(errors.get(powers, 0))), e) for powers, e in estimates.items() if e]
    return np.moveaxis(np.array(rows), 2, 0)


@pytest.mark.parametrize(
    ("recover", "count", "most"),
    [
        (lambda moments: hr.recover_exp_poly(moments, 2, 2, digits=6), 10, 4),
        (lambda moments: hr.recover_exp_poly(moments, 2, 2, digits=6, refine=False), 10, 50),
        (lambda moments: hr.recover_support(moments, ["Dx - 1/2 + 2x", "Dy + 1/3"], 2, digits=6), 5, 100),
    ],
    ids=["refined", "linear", "support"],
)
def test_the_estimates_of_each_coefficient_follow_its_spread(recover, count, most):
    boundary, exponent = x**2 + x * y / 2 + 2 * y**2 - x / 3 + y / 5 - 1, x / 2 - y / 3 - x**2
    exact = hr.Measure(boundary <= 0, sympy.exp(exponent)).moments(9).to_numpy()
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, (12, *exact.shape))
    fits = map(recover, exact + noise * 10 ** (np.floor(np.log10(abs(exact))) - 5))
    errors, estimates = errors_and_estimates(fits, boundary, exponent)
    ratios = np.median(estimates, axis=0) / np.sqrt(np.mean(errors**2, axis=0))
    assert len(ratios) == count and ratios.min() > 1.2 and ratios.max() < most
    assert np.mean(errors < estimates) > 0.9


@pytest.mark.parametrize("unit", [1, 1000])
def test_the_estimate_of_the_constant_holds_off_the_origin(unit):
    table = hr.Measure("2 <= x <= 3", "exp(x - x^2/3)").moments(10, 20)
    moments = rounded({(k,): float(value) * unit ** (k + 1) for (k,), value in table.items()}, 12)
    fit = hr.recover_exp_poly(moments, 2, 2, digits=12)
    assert abs(fit.constant - 1) < fit.constant_error < 1e-3


def test_the_estimates_cover_long_coefficients():
    boundary, exponent = (x + 1) * (x - sympy.sqrt(2)), x / 2 - x**2
    fit = hr.recover_exp_poly(hr.Measure("-1 <= x <= sqrt(2)", sympy.exp(exponent)).moments(12, 30), 2, 2)
    for k in range(2):
        error = abs(sympy.expand(boundary).coeff(x, k).evalf(80) - sympy.Rational(fit.boundary.coeff(x, k)))
        assert error < fit.boundary_errors[k,] < 1e-20
    assert fit.exponent == exponent and not any(fit.exponent_errors.values())


def test_noise_that_is_not_declared_is_measured():
    exact = lobe_moments().to_numpy()
    noisy = exact * (1 + 1e-7 * np.random.default_rng(0).normal(size=exact.shape))
    with pytest.warns(hr.HolorecWarning, match="about 7 digits"):
        fit = hr.recover_exp_poly(noisy, 5, 2)
    assert distance(fit.boundary, LOBES) < 3 * fit.error < 1e-5
    with pytest.raises(hr.RecoveryError, match="lower digits="):
        hr.recover_exp_poly(noisy, 4, 2, digits=12)


@pytest.mark.parametrize("degrees", [(3, 2), (4, 1), (2, 0)])
def test_degrees_that_are_too_low_fit_nothing(degrees):
    for moments in (lobe_moments(), lobe_moments().to_numpy(), rounded(lobe_moments(), 6)):
        with pytest.raises(hr.RecoveryError, match="no boundary of degree"):
            hr.recover_exp_poly(moments, *degrees)


def test_other_measures_are_refused():
    polynomial = hr.Measure("x^2 + y^2 <= 1", "1 - x^2 - y^2").moments(10, digits=40)
    for moments in (polynomial, [2**k + 1 for k in range(14)], np.random.default_rng(0).random((9, 9))):
        with pytest.raises(hr.RecoveryError, match="no boundary"):
            hr.recover_exp_poly(moments)


def test_a_model_that_only_approximates_is_not_taken_for_a_noisy_one():
    with pytest.raises(hr.RecoveryError, match="no boundary"):
        hr.recover_exp_poly(hr.Measure("x^2 + y^2 <= 1", "2 + x").moments(10).to_numpy())


def test_moments_of_pixels():
    grid = np.linspace(-1.5, 1.5, 1200)
    inside, powers = (
        grid[:, None] ** 2 + grid[:, None] * grid + 2 * grid**2 < 1,
        np.vander(grid, 9, increasing=True),
    )
    with pytest.warns(hr.HolorecWarning, match="digits"):
        fit = hr.recover_exp_poly(powers.T @ inside @ powers, 2, 0)
    assert distance(fit.boundary, x**2 + x * y + 2 * y**2 - 1) < 1e-3


def test_one_digit_determines_nothing():
    with pytest.raises(hr.RecoveryError, match="several"):
        hr.recover_exp_poly(rounded({i: lobe_moments()[i] for i in indices(2, 13)}, 1), 4, 2, digits=1)


def test_a_fit_without_spare_moments_says_so():
    with pytest.warns(hr.HolorecWarning, match="left over"):
        assert hr.recover_exp_poly([2, 2, Fraction(8, 3)], 2, 0).boundary == x**2 - 2 * x


@pytest.mark.parametrize(
    ("moments", "options", "words"),
    [
        (DISC, {"boundary_degree": 4, "exponent_degree": 2}, "too few .* degree 11, and degree 18"),
        ([1, 2], {}, "too few"),
        ({**DISC, (2, 1): math.nan}, {}, r"\(2, 1\).*NaN"),
        (np.full((9, 9), np.nan), {}, r"\(0, 0\).*NaN"),
        (np.zeros((9, 9)), {}, "all moments are zero"),
        ({**DISC, (1, 1, 1): 0}, {}, "differ in length"),
        ({index: DISC[index] for index in DISC if index != (3, 2)}, {}, r"\(3, 2\) is missing"),
        ({**DISC, (-1, 0): 1}, {}, "non-negative"),
        ({**DISC, (1, 0): 1j}, {}, "real number"),
        ({}, {}, "no moments"),
        ([np.ones((2, 2)), np.ones((2, 3))], {}, "differ in shape"),
        ([[1, [2]], [3]], {}, "cannot be used"),
        ([Fraction(10 ** (200 * k), k + 1) for k in range(9)], {"digits": 40}, "rescale"),
        (DISC, {"refine": np.ones(2)}, "True, False or None"),
        ("m.csv", {}, "read_moments"),
        (None, {}, "a table, a dict or an array"),
        (DISC, {"boundary_degree": -1}, "boundary_degree"),
        (DISC, {"boundary_degree": 0, "exponent_degree": 0}, "must be positive"),
        (DISC, {"boundary_degree": 10**6}, "limit"),
        (DISC, {"digits": 0}, "digits"),
        (DISC, {"variables": "u"}, "1 variables"),
    ],
)
def test_bad_input(moments, options, words):
    with pytest.raises(hr.InputError, match=words):
        hr.recover_exp_poly(moments, **options)


def test_a_solid_comes_back_as_a_measure():
    table = hr.Measure("x^2 + y^2 <= z <= 1", "3").moments(8, digits=30)
    fit = hr.recover_exp_poly(table, 3, 0)
    assert fit.constant == 3 and not any(fit.exponent_errors.values())
    assert fit.measure.moments(2)[2, 0, 0].overlaps(table[2, 0, 0])


def test_the_constant_where_no_measure_is_supported():
    def moment(index):
        halves = math.prod(math.gamma((k + 1) / 4) / 2 for k in index)
        return 0.0 if any(k % 2 for k in index) else 5 * halves / math.gamma(2 + sum(index) / 4)

    fit = hr.recover_exp_poly({index: moment(index) for index in indices(4, 8)}, 4, 0)
    assert abs(fit.constant - 5) < 5 * fit.constant_error < 0.5


def test_masses_on_points_or_curves_are_not_silently_taken_for_a_region():
    with pytest.raises(hr.RecoveryError, match="recover_atoms"):
        hr.recover_exp_poly([1 + 2.0**k for k in range(14)])
    disc = hr.Measure("x^2 + y^2 <= 1").moments(16)
    circle = {index: float(value) * (sum(index) + 2) for index, value in disc.items()}
    for moments in ([1 / (k + 1) + 0.5**k for k in range(16)], circle):
        with pytest.warns(hr.HolorecWarning, match="repeated factor"):
            hr.recover_exp_poly(moments)


def test_a_thin_ring_whose_lower_degrees_have_solutions_without_a_boundary():
    table = hr.Measure("1 <= x^2 + y^2 <= 1.001").moments(16)
    fit = hr.recover_exp_poly({index: float(f"{float(value):.7e}") for index, value in table.items()})
    assert distance(fit.boundary, (x**2 + y**2 - 1) * (x**2 + y**2 - 1.001)) < 1e-6
