"""Polytopes and ellipsoids in three and more variables."""

import itertools
import json
import math
import pickle
import random
from pathlib import Path

import flint
import numpy as np
import pytest
from flint import arb, fmpq
from scipy.spatial import ConvexHull, HalfspaceIntersection
from shape_checks import (
    NAMES,
    assert_digits,
    assert_matches,
    ball_rule,
    box,
    cross_polytope,
    linear,
    orthant,
    simplex,
    simplex_rule,
    squared_norm,
)

import holorec as hr

CASES = json.loads((Path(__file__).parents[2] / "cases" / "moments-space.json").read_text())


def exact(region, degree=2, density=1, **options):
    return dict(hr.Measure(region, density, **options).moments(degree, exact=True))


def dirichlet(index):
    return fmpq(math.prod(map(math.factorial, index)), math.factorial(sum(index) + len(index)))


@pytest.mark.parametrize("name", ["ball-6", "gaussian-box", "gaussian-quadrant"])
def test_reference_cases(name):
    (case,) = (case for case in CASES if case["name"] == name)
    measure = hr.Measure(case["region"], case["density"])
    wanted = {tuple(map(int, key.split(","))): text for key, text in case["moments"].items()}
    table = measure.moments(max(map(sum, wanted)), 26)
    with flint.ctx.workprec(200):
        for index, text in wanted.items():
            for value in (table[index], measure.moment(index, 26)):
                assert abs(value / arb(text) - 1) < 1e-24


@pytest.mark.parametrize("size", [3, 5, 8])
def test_simplices(size):
    measure = hr.Measure(simplex(size))
    rationals, balls = measure.moments(4, exact=True), measure.moments(4, 30)
    assert_digits(balls, 30)
    with flint.ctx.workprec(300):
        assert all(rationals[a] == dirichlet(a) and balls[a].contains(dirichlet(a)) for a in rationals)
    far = (300, 7, *[1] * (size - 2))
    assert measure.moment(far, exact=True) == dirichlet(far)


@pytest.mark.parametrize("size", [3, 4, 6])
def test_vertices_on_many_facets(size):
    measure = hr.Measure(cross_polytope(size))
    balls = measure.moments(4)
    for index, value in measure.moments(4, exact=True).items():
        assert value == (0 if any(k % 2 for k in index) else 2**size * dirichlet(index))
        assert balls[index].is_zero() == (value == 0)


@pytest.mark.parametrize("seed", range(6))
def test_random_polytopes_have_the_volume_of_their_hull_and_their_parts_add_up(seed):
    chance, size = random.Random(seed), 3 + seed % 3
    # Small coefficients make repeated, redundant and concurrent planes likely.
    rows = [[chance.randint(-1, 1) for _ in range(size)] for _ in range(8)]
    region = [*box(size), *(f"{linear(row)} <= 1" for row in rows)]
    walls = np.array([*rows, *np.eye(size), *-np.eye(size)])
    walls = np.column_stack([walls, -np.ones(len(walls))])[walls.any(axis=1)]
    hull = ConvexHull(HalfspaceIntersection(walls, np.zeros(size)).intersections)
    whole = exact(region, 2, "1 + a*b")
    assert hr.Measure(region).moment((0,) * size).mid().__float__() == pytest.approx(hull.volume)
    cut = linear([chance.randint(1, 5) for _ in range(size)])
    parts = [exact([*region, f"{cut} {relation} 1/3"], 2, "1 + a*b") for relation in "<>"]
    assert whole == {index: parts[0][index] + parts[1][index] for index in whole}


def test_unions_and_complements_follow_inclusion_and_exclusion():
    first, second = " and ".join(cross_polytope(3)), " and ".join(box(3, "1/5", 2))
    one, other, both = exact(first, 3), exact(second, 3), exact(f"{first} and {second}", 3)
    assert exact(f"({first}) or ({second})", 3) == {a: one[a] + other[a] - both[a] for a in one}
    assert exact(f"{first} and not ({second})", 3) == {a: one[a] - both[a] for a in one}
    assert exact([*box(3), "a*b*c >= 0"], 3)[1, 1, 1] == fmpq(1, 2)


def test_only_true_symmetries_cancel():
    # The boundary planes are symmetric in each axis, and the region in none alone.
    table = hr.Measure([*box(4), "a*b >= 0 or c*d >= 0"]).moments(2)
    assert table[1, 1, 0, 0].contains(1) and table[1, 0, 0, 0].is_zero() and table[1, 0, 1, 0].is_zero()
    shifted = hr.Measure(["0 <= a <= 2/3", *box(8, "-1/3", "1/3")[1:]], "3*a - 1").moments(2)
    assert [index for index, value in shifted.items() if index[0] == 0 and not value.is_zero()] == []
    assert hr.Measure(simplex(5), "(a - b)/3").moment((2, 2, 1, 0, 0)).is_zero()


def test_a_zero_without_symmetry_gets_a_tiny_radius():
    value = hr.Measure(simplex(6), "a - 1/7").moments(1, 20)[(0,) * 6]
    assert value.contains(0) and value.rad() < 1e-45


def test_containing_keeps_a_piece():
    cubes = f"({' and '.join(box(3, 0, 1))}) or ({' and '.join(box(3, 1, 3))})"
    assert [exact(cubes, 0, containing=[x] * 3)[0, 0, 0] for x in (0.5, 2)] == [1, 8]
    assert exact([*box(3), "a != 1/2"], 0, containing=(1, 0, 0))[0, 0, 0] == 2
    assert exact([*box(3), "a != 1/2 or b > 0"], 0, containing=(1, 0, 0))[0, 0, 0] == 8
    for point, message in [((1, 1, 1), "several pieces"), ((5, 0, 0), "not in the region")]:
        with pytest.raises(hr.InputError, match=message):
            hr.Measure(cubes, containing=point).moments(0)


@pytest.mark.parametrize(
    "region",
    [[*simplex(4), "a + b >= 1"], [*box(3), "a <= b <= a"], "a^2+b^2+c^2 <= 0", "a^2+b^2+c^2+d^2 < -1"],
)
def test_empty_and_flat_regions(region):
    with pytest.warns(hr.HolorecWarning, match="empty"):
        assert set(exact(region).values()) == {0}


def test_boxes_are_products_of_their_sides():
    sides = {"0 <= a <= 2": "exp(-a^3)", "b >= -1": "b*exp(-b)", "-oo < c < oo": "exp(c - c^4)/pi"}
    measure = hr.Measure(list(sides), "*".join(sides.values()))
    lines = [hr.Measure(*side) for side in sides.items()]
    for index in [(0, 2, 1), (3, 0, 4), (2000, 1, 300)]:
        assert measure.moment(index).overlaps(math.prod(map(hr.Measure.moment, lines, index)))
    assert exact(orthant(4), 3, "exp(-a-b-c-2*d)")[2, 0, 0, 1] == fmpq(1, 2)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("exp(3*a - 2*b + c/7)", lambda a, b, c: np.exp(3 * a - 2 * b + c / 7)),
        ("sin(a)", lambda a, b, c: np.sin(a)),
        ("exp(a + b)", lambda a, b, c: np.exp(a + b)),
        ("exp(10^-9*a)", lambda a, b, c: np.exp(1e-9 * a)),
        ("c*exp(a*b - c^2)", lambda a, b, c: c * np.exp(a * b - c**2)),
    ],
)
def test_other_densities_on_a_simplex(text, function):
    points, weights = simplex_rule(3, 14)
    table = hr.Measure(simplex(3), text).moments(3)
    assert_matches(table, points, weights * function(*points.T))
    assert_digits(table)


def test_a_linear_exponent_on_a_cone():
    # The gaps between 0, a, b and c are independent, with the rates 3, 2 and 2.
    table = hr.Measure("0 <= a <= b <= c", "exp(-a - 2*c)").moments(1)
    with flint.ctx.workprec(100):
        assert table[0, 0, 0].contains(fmpq(1, 12)) and table[0, 0, 1].contains(fmpq(1, 9))


@pytest.mark.parametrize(("size", "text"), [(3, "1"), (4, "1"), (3, "exp(a*b + c^2 - a)"), (3, "exp(2*b)")])
def test_ellipsoids_are_images_of_the_ball(size, text):
    matrix = np.random.default_rng(size).integers(-1, 2, (size, size)) + 3 * np.eye(size, dtype=int)
    centre = np.arange(size) - 1
    points, weights = ball_rule(size, 24 if size == 3 else 17)
    points = centre + points @ np.linalg.inv(matrix).T
    values = eval(text.replace("^", "**"), {"exp": np.exp, **dict(zip(NAMES, points.T, strict=False))})
    table = hr.Measure(f"{squared_norm(matrix, centre)} <= 1", text).moments(6 - size)
    assert_matches(table, points, weights * values / abs(np.linalg.det(matrix)))


def test_far_moments_of_an_ellipsoid_agree_with_the_table():
    measure = hr.Measure(" + ".join(f"{name}^2/{k + 1}" for k, name in enumerate(NAMES)) + " <= 2")
    table = measure.moments(8)
    for index in [(2, 2, 0, 0, 2, 0, 0, 2), (1, 1, 2, 2, 2, 0, 0, 0)]:
        assert measure.moment(index).overlaps(table[index])
    ball = hr.Measure("a^2 + b^2 + c^2 <= 1")
    assert ball.moment((10**9, 0, 0)).overlaps(4 * arb.pi() / (10**9 + 1) / (10**9 + 3))


@pytest.mark.parametrize(
    ("region", "density"),
    [(cross_polytope(3), "1"), (box(4, 0, 1), "exp(a)"), ("(a-1)^2 + 2*b^2 + c^2 + b*c <= 1", "1")],
)
def test_recurrences_give_the_table_and_measures_pickle(region, density):
    measure = pickle.loads(pickle.dumps(hr.Measure(region, density)))
    table, system = measure.moments(8, 30), measure.recurrences()
    unrolled = system.unroll(8, {index: table[index] for index in system.free_up_to(8)})
    assert len(system.free_up_to(8)) < 20
    assert all(itertools.starmap(arb.overlaps, zip(table.values(), unrolled.values(), strict=True)))


def test_free_moments():
    ellipsoid = f"{squared_norm([[2, 1, 0, 1], [1, 3, 1, 0], [0, 1, 2, 1], [1, 1, 1, 4]], [1, 2, 3, 4])} <= 1"
    assert hr.Measure(ellipsoid).recurrences().free == [(0, 0, 0, 0)]
    # A Gaussian leaves one for each face, and the other seeds follow from those.
    assert len(hr.Measure(orthant(3), "exp(a*b + b*c + a - a^2 - b^2 - c^2)").recurrences().free) == 8


@pytest.mark.parametrize(
    ("region", "density", "kind", "message"),
    [
        (orthant(3), "1", hr.InputError, "diverge"),
        (orthant(3), "exp(-a-b)", hr.InputError, "diverges"),
        ("0 <= a <= b <= c", "exp(a - c)", hr.InputError, "diverges"),
        ("a^2+b^2+c^2+d^2 >= 1", "exp(-a^2)", hr.InputError, "diverges"),
        ("0 <= a <= b <= c", "exp(-c^4)", hr.UnsupportedError, "Gaussian"),
        ("a^4+b^4+c^4+d^4 <= 1", "1", hr.UnsupportedError, "polyhedra"),
        (simplex(6), "exp(1000*a*b*c)", hr.UnsupportedError, "varies too much"),
        (box(3), "exp(-(a - 10^30)^2)", hr.LimitError, "rescale"),
        ([*simplex(8), "0 <= z <= 1"], "1", hr.LimitError, "at most 8"),
    ],
)
def test_refusals(region, density, kind, message):
    with pytest.raises(kind, match=message):
        hr.Measure(region, density).moments(1)


def test_what_is_too_large_or_cannot_be_drawn_is_refused():
    measure = hr.Measure(simplex(8))
    with pytest.raises(hr.LimitError, match="memory"):
        measure.moment((1000,) * 8)
    with pytest.raises(hr.UnsupportedError, match="cannot be drawn"):
        measure.plot()
    with pytest.raises(hr.InputError, match="rational"):
        hr.Measure("a^2 + b^2 + c^2 <= 1").moments(1, exact=True)
