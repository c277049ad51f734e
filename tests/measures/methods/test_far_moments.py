"""Single moments against closed forms, reference values and tables."""

import json
import random
from pathlib import Path

import flint
import pytest
from flint import arb, fmpq, fmpz

import holorec as hr
from holorec.precision import working_precision

CASES = Path(__file__).parents[2] / "cases"
DISC = "x^2 + y^2 <= 1"


def assert_tight_around(ball, true, digits):
    assert ball.overlaps(true), (ball, true)
    assert true.rel_accuracy_bits() > digits * 3.33 or true.is_exact()
    assert ball.rad() * 10**digits <= abs(ball.mid())


def disc_moment(i, j):
    with working_precision(400):
        gamma = arb.gamma_fmpq
        return gamma(fmpq(i + 1, 2)) * gamma(fmpq(j + 1, 2)) / gamma(fmpq(i + j + 4, 2))


@pytest.mark.parametrize("index", [(4, 2), (2000, 1000), (0, 30000), (5000, 0), (700, 700), (20006, 314)])
def test_disc_follows_the_gamma_formula(index):
    context = flint.ctx.prec, flint.ctx.cap
    assert_tight_around(hr.Measure(DISC).moment(index, 30), disc_moment(*index), 30)
    assert (flint.ctx.prec, flint.ctx.cap) == context


def far_references():
    for name in ("plane", "line"):
        for case in json.loads((CASES / f"moments-{name}.json").read_text()):
            if case["density"] == "1" or case["density"].startswith("exp("):
                index, value = max(
                    case["moments"].items(), key=lambda item: sum(map(int, item[0].split(",")))
                )
                yield pytest.param(case, tuple(map(int, index.split(","))), value, id=case["name"])


@pytest.mark.parametrize(("case", "index", "value"), list(far_references()))
def test_reference_values(case, index, value):
    ball = hr.Measure(case["region"], case["density"]).moment(index, 20)
    with working_precision(200):
        assert_tight_around(ball, arb(value) * arb(1, 1e-35), 20)


def both_methods(measure, index, digits=20):
    return [measure.moment(index, digits, method=method) for method in ("quadrature", "recurrences")]


@pytest.mark.parametrize("seed", range(4))
def test_both_methods_on_random_regions_against_the_table(seed):
    rng = random.Random(seed)
    a, b, c, d = (f"({rng.randint(-4, 4)}/5)" for _ in range(4))
    region = f"(x - {a})^2 + {b}*x*y + y^2 <= 1" + rng.choice(["", f" and y <= {c}*x + 1/2"])
    measure = hr.Measure(region, ["1", f"x - {d}*y^2 + 3", f"(x - 2)*exp({d}*x*y - y)", "3*exp(1/2)"][seed])
    table, first = measure.moments(150, digits=25), rng.randrange(151)
    for ball in both_methods(measure, (first, 150 - first)):
        assert_tight_around(ball, table[first, 150 - first], 18)


def test_a_path_that_cancels_gets_longer_seeds():
    by_quadrature, by_path = both_methods(hr.Measure("x^2 + y^2 <= 1 and (x - 1)^2 + y^2 <= 1"), (300, 200))
    assert_tight_around(by_path, by_quadrature, 20)


def test_a_steep_exponent_in_y_alone():
    measure = hr.Measure("0 <= x <= 1 and 0 <= y <= 1", "exp(-700*y)")
    with working_precision(100):
        true = (1 - arb(-700).exp()) / (700 * 121)
    assert_tight_around(measure.moment((120, 0)), true, 15)
    assert_tight_around(measure.moment((120, 0), 5, method="quadrature"), true, 5)


def test_dense_quartic_against_its_table():
    measure = hr.Measure(
        "x^4 + x^3*y + 2*x^2*y^2 - x*y^3 + 3*y^4 + x^3 - 2*x*y^2 + y^3 - x^2 + x*y + 2*x - y <= 5"
    )
    table = measure.moments(140, digits=35)
    for index in [(70, 70), (139, 1), (0, 139)]:
        assert_tight_around(measure.moment(index, 30), table[index], 30)
    assert_tight_around(both_methods(measure, (92, 46))[1], table[92, 46], 20)


@pytest.mark.parametrize("density", ["1", "exp(-x^2 + x*y - y^2/2)"])
def test_two_lobes_far_out(density):
    measure = hr.Measure("(x^2-9/10)^2 + (y^2-11/10)^2 <= 1", density)
    ball = measure.moment((100_000, 50_000), digits=30)
    assert ball.rel_accuracy_bits() >= 100
    by_peaks, by_splitting = both_methods(measure, (1000, 500), digits=6)
    assert_tight_around(by_peaks, by_splitting, 5)


@pytest.mark.parametrize("rate", [10, 100])
def test_a_steep_density_factors_on_a_square(rate):
    square = hr.Measure("0 <= x <= 2 and 0 <= y <= 3", f"exp(-x - {rate}*y^2)").moment((3, 120), 10)
    with working_precision(200):
        half = fmpq(121, 2)
        true = arb(2).gamma_lower(4) * arb(9 * rate).gamma_lower(half) / (2 * arb(rate) ** half)
    assert_tight_around(square, true, 10)


def test_the_line():
    with working_precision(300):
        true = arb.gamma_fmpq(fmpq(10**6 + 1, 2)) + arb.gamma_fmpq(fmpq(10**6 + 3, 2))
    assert_tight_around(hr.Measure("x < oo", "(1 + x + x^2)*exp(-x^2)").moment(10**6, 40), true, 40)


def test_zeros():
    assert hr.Measure(DISC).moment((10**9 + 1, 10**9)).is_zero()
    assert hr.Measure("(x-1)^2 + y^2 <= 1", "x - 1").moment((0, 400)).is_zero()
    # No symmetry cancels this one. The integral of the absolute value is more than 1/5000.
    ball = hr.Measure("0 <= x <= 1", "1002*x - 1001").moment(1000, 10)
    assert ball.contains(0) and ball.rad() < 1e-20 / 5000
    ball = hr.Measure("0 <= x <= 1 and 0 <= y <= 1", "1002*x - 1001").moment((1000, 999), 10)
    assert ball.contains(0) and ball.rad() < 1e-23 / 5000
    with pytest.warns(hr.HolorecWarning, match="empty"):
        assert hr.Measure("x^2 + y^2 <= -1").moment((10**6, 3)).is_zero()


@pytest.mark.parametrize(
    ("region", "density"),
    [
        ("0 <= x <= y <= z", "(z - y - 1)*exp(-x - 2*y - z)"),
        ("0 <= x <= 1 and 0 <= y <= 1", "(sqrt(x) - 2/3)*(1 + y)"),
    ],
)
def test_a_mass_that_vanishes_without_a_symmetry(region, density):
    measure = hr.Measure(region, density)
    mass = measure.moment((0,) * len(measure.variables))
    assert mass.contains(0) and 0 < mass.rad() < 1e-32


def test_a_far_exact_moment_needs_no_table():
    moment = hr.Measure("x >= 0", "exp(-x)").moment(50_000, exact=True, memory_limit=2e8)
    assert moment == fmpz.fac_ui(50_000)


def test_a_far_moment_of_a_solid_with_a_factor():
    region, index = "x >= 0 and y >= 0 and z >= 0 and x + y + sqrt(2)*z <= 1", (105, 1801, 2203)
    moment = hr.Measure(region, "z*exp(x*y)").moment(index)
    # Dirichlet's integral, for each term of the series.
    terms = (
        arb.fac_ui(105 + k) * arb.fac_ui(1801 + k) / arb.fac_ui(4113 + 2 * k) / arb.fac_ui(k)
        for k in range(40)
    )
    assert_tight_around(moment, sum(terms) * arb.fac_ui(2204) / arb(2).sqrt() ** 2205, 15)


def test_exact_moments():
    def dirichlet(i, j):
        return fmpq(fmpz.fac_ui(i) * fmpz.fac_ui(j), fmpz.fac_ui(i + j + 2))

    triangle = hr.Measure("x >= 0 and y >= 0 and x + y <= 1", "2 - y")
    for i, j in [(3, 4), (20001, 7777)]:
        assert triangle.moment((i, j), exact=True) == 2 * dirichlet(i, j) - dirichlet(i, j + 1)
    polygon = hr.Measure("x + 2*y <= 3 and y >= x - 1 and 3*x + y >= -2 and y <= 1")
    table = polygon.moments(130, exact=True)
    for index in [(65, 65), (130, 0), (31, 97)]:
        assert polygon.moment(index, exact=True) == table[index]
    assert hr.Measure("x >= 0", "(1 + x)*exp(-x)").moment(5000, exact=True) == 5002 * fmpz.fac_ui(5000)
    assert hr.Measure("0 <= x <= 1/2").moment(999, exact=True) == fmpq(1, 1000 * 2**1000)


def test_refusals():
    lens = hr.Measure("x^2 + y^2 <= 1 and (x-1)^2 + (y-1/2)^2 <= 1")
    with pytest.raises(hr.InputError, match="tuple of 2"):
        lens.moment(5)
    with pytest.raises(hr.InputError, match="rational"):
        lens.moment((500, 5), exact=True)
    with pytest.raises(hr.LimitError, match="at most"):
        lens.moment((10**20, 5))
    with pytest.raises(hr.LimitError, match="would take about"):
        lens.moment((10**9, 10**8), digits=5000)
    with pytest.raises(hr.LimitError, match="would take about"):
        hr.Measure("0 <= x <= 1/3").moment(10**12, exact=True)
