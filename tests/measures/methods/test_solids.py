"""Regions in three variables, against closed forms, the plane, and each other."""

import json
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from flint import arb, fmpq
from planning import problem_of, rough_table

import holorec as hr
from holorec.measures.methods.slices.frame import Direction
from holorec.measures.methods.slices.slicing import Slicings

CASES = {
    c["name"]: c for c in json.loads((Path(__file__).parents[2] / "cases/moments-space.json").read_text())
}
TORUS = CASES["torus"]["region"]
CUBE = "0 <= x <= 1 and 0 <= y <= 1 and 0 <= z <= 1"
TWO_BALLS = "x^2 + y^2 + z^2 <= 1 or (x - 3)^2 + y^2 + (z - 1)^2 <= 1/4"


def volume(region, digits=20, **options):
    return hr.Measure(region, **options).moments(0, digits)[0, 0, 0]


@pytest.mark.parametrize(
    "name", ["fermat-quartic", "torus", "two-cylinders", "cube-cut-by-ball", "lopsided-quartic"]
)
def test_reference_solid(name):
    expected = {tuple(map(int, key.split(","))): text for key, text in CASES[name]["moments"].items()}
    digits = 19 if name == "lopsided-quartic" else 38
    table = hr.Measure(CASES[name]["region"]).moments(max(map(sum, expected)), digits)
    for index, text in expected.items():
        assert table[index].overlaps(arb(text) * arb(1, 10.0**-digits)), index
        assert table[index].rad() <= 10.0**-digits * abs(table[index].mid())


def test_hundreds_of_digits():
    with hr.precision.working_precision(1100):
        ball = volume(TORUS, 300)
        assert ball.contains(4 * arb.pi() ** 2) and ball.rel_accuracy_bits() > 996


@pytest.mark.parametrize(
    ("region", "value"),
    [
        ("x^2 + y^2 <= 1 and x^2 + z^2 <= 1 and y^2 + z^2 <= 1", lambda: 8 * (2 - arb(2).sqrt())),
        ("x^2 + y^2 + z^2 <= 4 and (x - 1)^2 + y^2 <= 1", lambda: 16 * (arb.pi() - fmpq(4, 3)) / 3),
        ("x^2 + y^2 <= z^2 and 0 <= z <= 1", lambda: arb.pi() / 3),
        ("(x^2 + y^2 + z^2)^2 <= 4(x^2 + y^2)", lambda: 2 * arb.pi() ** 2),
        ("x^2 y^2 + y^2 z^2 + x^2 z^2 <= x*y*z and x^2 + y^2 + z^2 <= 1", lambda: arb(1) / 6),
        ("x^2 + y^2 + z^2 - 2x*y*z <= 1 and x^2 <= 1 and y^2 <= 1 and z^2 <= 1", lambda: arb.pi() ** 2 / 2),
        (f"{CUBE} and z <= x*y", lambda: arb(1) / 4),
        ("x^2 + y^2 + z^2 <= 1 and x >= 1/sqrt(2)", lambda: arb.pi() * (8 - 5 * arb(2).sqrt()) / 12),
        ("x^2 + y^2 + z^2 <= 1 and (x - 1/2)^2 + y^2 + z^2 >= 1/4", lambda: arb.pi() * 7 / 6),
        ("(x - 10^9)^2 + 10^40 y^2 <= z/10^12 <= 1", lambda: arb.pi() / 2 / 10**8),
    ],
)
def test_singular_and_degenerate_solids(region, value):
    assert volume(region).contains(value())


def sliced(region, direction, degree, bits):
    problem = problem_of(region)
    problem.kept(Slicings).directions = [direction]
    return rough_table(problem, degree, bits)


def test_a_slanted_direction_where_every_axis_fails():
    region, direction = "(x - 3)^2 + (y + 2)^2 <= z - 5 <= 1", Direction((2, 0, 1), (fmpq(1, 2), fmpq(-1, 3)))
    expected = hr.Measure(region).moments(5)
    for index, value in sliced(region, direction, 5, 70).items():
        assert value.overlaps(expected[index]) and value.rel_accuracy_bits() > 50


@pytest.mark.parametrize(
    ("density", "across", "along"),
    [
        (1, 1, 1),
        ("x*exp(z - x^2 + y)", "x*exp(y - x^2)", "exp(z)"),
        ("exp(-90z - 40y)", "exp(-40y)", "exp(-90z)"),
    ],
)
def test_a_product_against_its_factors(density, across, along):
    base, height = "x^4 + x*y + (y - 2)^2 <= 3", "1/2 <= z <= 2"
    table = hr.Measure(f"{base} and {height}", density).moments(12, 20)
    plane, line = hr.Measure(base, across).moments(12, 25), hr.Measure(height, along).moments(12, 25)
    assert all(value.overlaps(plane[i, j] * line[k]) for (i, j, k), value in table.items())


def test_a_prism_whose_slices_never_change():
    base = "x^2 + x + z^2 <= 3/4 and x >= 0 and z >= 0"
    assert volume(f"{base} and 0 <= y <= 2").overlaps(2 * hr.Measure(base).moments(0)[0, 0])


@pytest.mark.parametrize("axis", [0, 2])
def test_a_saddle_whose_slices_run_off_to_infinity(axis):
    direction = Direction((axis, (axis + 1) % 3, (axis + 2) % 3))
    for (a, b, c), value in sliced(f"{CUBE} and z <= x*y and z <= 1/2", direction, 9, 100).items():
        # The integral of z^c (1 - z^m) / m is part(m), and a slice's moment is a difference quotient of that.
        def part(m, c=c):
            return (arb(2) ** -(c + 1) / (c + 1) - arb(2) ** -(c + m + 1) / (c + m + 1)) / m

        step = arb(2) ** -200
        assert value.overlaps((part(a + 1 + step) - part(b + 1)) / (b - a - step) * arb(1, 1e-40))
        assert value.rel_accuracy_bits() > 83


@pytest.mark.parametrize("seed", range(1))
def test_parts_add_up(seed):
    a, b, c, d = (random.Random(seed).sample(range(-4, 5), 4)[k] for k in range(4))
    whole, cut = "x^2 + 2y^2 + z^2 + x*z + y <= 2", f"({a})*x^2 + ({b})*y*z + ({c})*z + x - ({d})/4"
    tables = [
        hr.Measure(region).moments(3)
        for region in (whole, f"{whole} and {cut} <= 0", f"{whole} and {cut} >= 0")
    ]
    assert all(value.overlaps(tables[1][index] + tables[2][index]) for index, value in tables[0].items())


def test_an_affine_map():
    u, v, w = "(x + y/2 - 1)", "(2y - z)", "(z + x/3 + 2)"
    table = hr.Measure(f"({u}^2 + {v}^2 + {w}^2 + 3)^2 <= 16({u}^2 + {v}^2)").moments(1)
    assert table[0, 0, 0].contains(4 * arb.pi() ** 2 * 6 / 11)
    assert (table[1, 0, 0] + table[0, 1, 0] / 2).overlaps(table[0, 0, 0])


def test_layers_agree_with_the_recurrences():
    measure = hr.Measure("x^2 + y^2 + z^2 <= 4 and (x - 1)^2 + y^2 <= 1 and z >= -1")
    table, system = measure.moments(14, 25), measure.recurrences()
    for index in [(14, 0, 0), (2, 6, 6), (0, 0, 14), (5, 2, 7)]:
        assert table[index].overlaps(
            sum(table[free] * weight for free, weight in system.reduce(index).items())
        )
    assert table[3, 5, 2] == 0


def test_a_surface_that_bounds_nothing_keeps_the_symmetry():
    table = hr.Measure(f"{TORUS} and x + y + z <= 100 and x != 1/3").moments(3)
    assert table[1, 2, 0] == 0 and table[0, 0, 0].contains(4 * arb.pi() ** 2)


@pytest.mark.parametrize(
    ("region", "point", "times_pi"),
    [
        (TWO_BALLS, (3, 0, 1), fmpq(1, 6)),
        (TWO_BALLS, [(3, 0, 1), (0, 0, 0)], fmpq(3, 2)),
        ("x^2 + y^2 <= z^2 and -2 <= z <= 1", (0, 0, -1), fmpq(8, 3)),
        ("x^2 + y^2 + z^2 <= 1 and x != 0", (0.5, 0, 0), fmpq(2, 3)),
        ("x^2 + y^2 + z^2 <= 1 and (x >= 0 or x <= 0)", (0.5, 0, 0), fmpq(4, 3)),
        ("x^2 + y^2 + z^2 <= 1 and x*y*z >= 0", (0.1, 0.1, 0.1), fmpq(1, 6)),
        ("(x^2 + y^2 + z^2 - 1)*(x^2 + y^2 + z^2 - 4) >= 0", (0, 0, 0), fmpq(4, 3)),
    ],
)
def test_pieces(region, point, times_pi):
    assert volume(region, containing=point).contains(arb.pi() * times_pi)


def test_one_moment_and_a_pickle():
    measure = pickle.loads(pickle.dumps(hr.Measure(TORUS)))
    assert measure.moment((0, 0, 2), 25).contains(arb.pi() ** 2)


def test_a_far_moment_against_dirichlet():
    index = (4000, 2000, 4002)
    gammas = [arb.gamma_fmpq(fmpq(k + 1, 4)) / 2 for k in index]
    expected = gammas[0] * gammas[1] * gammas[2] / arb.gamma_fmpq(fmpq(sum(index) + 7, 4))
    assert hr.Measure(CASES["fermat-quartic"]["region"]).moment(index, 25).contains(expected)


def test_an_empty_solid():
    with pytest.warns(hr.HolorecWarning, match="empty"):
        assert volume("x^4 + y^2 + z^2 <= 0") == 0


@pytest.mark.parametrize(
    ("region", "options", "message"),
    [
        ("x^2 + y^2 <= z", {}, "unbounded"),
        ("x*(y^2 + z^2) <= 1 and 0 <= x <= 1", {}, "unbounded"),
        ("x^2 + y^2 <= z", {"density": "exp(-z)"}, "unbounded"),
        ("x^20 + y^20 + z^20 + x*y*z + z <= 1 and x^2 + y^2 + z^19 <= y", {}, "limit"),
        (TWO_BALLS, {"containing": (2, 0, 0)}, "not in the region"),
        (TWO_BALLS, {"containing": (1, 0, 0)}, "lies on a surface"),
        ("x^4 + y^4 + z^4 + w^4 <= 1", {}, "supported regions"),
    ],
)
def test_refusals(region, options, message):
    with pytest.raises(hr.HolorecError, match=message):
        hr.Measure(region, **options).moments(0)


def test_threads_share_one_solid():
    measure = hr.Measure("x^2 + y^2 <= z <= 1 + x/2")
    with ThreadPoolExecutor(4) as pool:
        *others, last = pool.map(measure.moments, (0, 9, 1, 12))
    assert all(value.overlaps(last[index]) for table in others for index, value in table.items())


def test_a_gaussian_on_a_cone_far_from_the_origin():
    cone, density = "{x}^2 + y^2 <= {z}^2 and 0 <= {z} <= 1", "{x} * exp(-{x}^2 - y^2 - {z}^2)"
    near, far = (
        hr.Measure(cone.format(**names), density.format(**names)).moments(3)
        for names in ({"x": "x", "z": "z"}, {"x": "(x - 10000)", "z": "(z + 7)"})
    )
    assert far[1, 0, 1].overlaps(near[1, 0, 1] - 7 * near[1, 0, 0]) and far[0, 0, 0] == 0
    assert far[2, 0, 0].overlaps(20000 * near[1, 0, 0]) and near[1, 0, 0] > 0


def test_a_steep_exponent_along_the_slicing_axis():
    mass = hr.Measure("x^2 + y^2 <= z^2 and 0 <= z <= 1", "exp(-300z)").moments(0)[0, 0, 0]
    assert mass.contains(arb.pi() * arb(300).gamma_lower(3) / 300**3)
