"""Gaussians on polyhedra and ellipsoids, `gaussian`, and constant factors."""

import itertools
import math
import pickle
from fractions import Fraction

import flint
import numpy as np
import pytest
from flint import acb, arb
from planning import problem_of, rough_table
from scipy.stats import multivariate_normal
from shape_checks import (
    NAMES,
    assert_digits,
    assert_matches,
    ball_rule,
    box,
    cube_rule,
    linear,
    orthant,
    simplex,
    simplex_rule,
    squared_norm,
)

import holorec as hr
from holorec.precision import working_precision


@pytest.fixture(autouse=True)
def _high_precision():
    with flint.ctx.workprec(300):
        yield


def random_normal(size, seed=0):
    chance = np.random.default_rng(seed)
    root = chance.integers(-2, 3, (size, size))
    return chance.integers(-4, 5, size) / 4, (root @ root.T + 2 * np.eye(size)) / 4


def mass(region, density, digits=15, **options):
    measure = hr.Measure(region, density, **options)
    return measure.moment((0,) * len(measure.variables), digits)


def tail(x):
    return (arb(x) / arb(2).sqrt()).erfc() / 2


def ball(size, relation):
    return " + ".join(f"{name}^2" for name in NAMES[:size]) + relation


@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("shape", ["box", "simplex", "ellipsoid"])
def test_against_quadrature(shape, size):
    mean, covariance = random_normal(size, size)
    if shape == "ellipsoid":
        matrix, centre = 2 * np.eye(size, dtype=int) + np.tri(size, dtype=int), np.arange(size) % 2
        region, (points, weights) = f"{squared_norm(matrix, centre)} <= 1", ball_rule(size, 36 - 4 * size)
        points, weights = centre + points @ np.linalg.inv(matrix).T, weights / np.linalg.det(matrix)
    elif shape == "box":
        region, (points, weights) = box(size, 0, 1), cube_rule(size, 11)
    else:
        region, (points, weights) = simplex(size), simplex_rule(size, 11)
    table = hr.Measure(region, hr.gaussian(mean, covariance) * "(1 + a)").moments(2)
    weights = weights * multivariate_normal(mean, covariance).pdf(points) * (1 + points[:, 0])
    assert_matches(table, points, weights, 1e-9)
    assert_digits(table)


@pytest.mark.parametrize("size", [2, 3, 4, 5])
def test_orthants_at_the_mean(size):
    # With all correlations 1/2, this is the chance that one of size + 1 independent variables is the least.
    value = mass(orthant(size), hr.gaussian([0] * size, np.eye(size) + 1), 30)
    assert value.contains(arb(1) / (size + 1)) and value.rad() < 1e-30


@pytest.mark.parametrize(
    ("size", "level", "shared"), [(2, 40, 1), (3, 3000, 1), (4, 25, 2), (3, 5000, 1000), (4, -1, 3)]
)
def test_tails_against_an_integral_over_a_common_factor(size, level, shared):
    """Each variable is shared * t plus a normal of its own."""
    value = mass(orthant(size), hr.gaussian([-level] * size, np.eye(size) + shared**2))

    def integrand(t, _):
        return (-(t**2) / 2).exp() * (((level - shared * t) / arb(2).sqrt()).erfc() / 2) ** size

    # Left of the peak the integrand falls faster than a standard normal, and so it does to the right.
    peak = arb(size * shared * level) / (1 + size * shared**2)
    cuts = [peak + side * arb(14) / 2**k for side in (-1, 1) for k in range(14)[::-side]]
    with flint.ctx.workprec(90):
        height = integrand(acb(peak), False).real.mid()
        nodes = [arb.legendre_p_root(30, k, weight=True) for k in range(30)]
        total = sum(
            w * (b - a) / 2 * integrand(acb((a + b + (b - a) * x) / 2), False).real / height
            for a, b in itertools.pairwise(cuts)
            for x, w in nodes
        )
    assert abs(value / (total * height / (2 * arb.pi()).sqrt()) - 1) < 1e-13


def test_half_spaces_slabs_and_the_whole_space():
    mean, covariance = random_normal(4)
    density, normal = hr.gaussian(mean, covariance), np.array([1, -2, 1, 3])
    centre, deviation = float(normal @ mean), arb(float(normal @ covariance @ normal)).sqrt()
    assert mass(f"{linear(normal)} >= 5000", density).overlaps(tail((5000 - centre) / deviation))
    slab = tail((1 - centre) / deviation) - tail((2 - centre) / deviation)
    assert mass(f"1 <= {linear(normal)} <= 2", density).overlaps(slab)
    table = hr.Measure(ball(4, " >= 0"), density).moments(2)
    assert table[0, 0, 0, 0].contains(1) and table[0, 1, 0, 1].contains(covariance[1, 3] + mean[1] * mean[3])


@pytest.mark.parametrize("region", [" and ".join(simplex(3)), "a >= b and b >= 2*c", ball(3, " <= 2")])
def test_a_region_and_its_complement_add_up(region):
    density = hr.gaussian(*random_normal(3, 5))
    parts = [hr.Measure(text, density).moments(3) for text in (region, f"not ({region})", ball(3, " > -1"))]
    assert all((parts[0][index] + parts[1][index]).overlaps(whole) for index, whole in parts[2].items())


def test_an_affine_map_turns_a_product_into_a_correlated_gaussian():
    matrix, shift = np.array([[1, 1, 0], [0, 1, 2], [1, 1, 1]]), np.array([500, -3, 40])
    rows = np.rint(np.linalg.inv(matrix)).astype(int)
    region = [f"0 <= {linear(row)} <= 1" for row in rows]
    table = hr.Measure(region, hr.gaussian(matrix @ shift, matrix @ matrix.T)).moments(1, 50)
    sides = [hr.Measure("0 <= x <= 1", hr.gaussian(x, 1)).moments(1, 50) for x in shift]
    assert table[0, 0, 0].overlaps(math.prod(side[0] for side in sides))
    assert table[0, 1, 0].overlaps(sides[0][0] * (sides[1][1] * sides[2][0] + 2 * sides[1][0] * sides[2][1]))
    assert_digits(table, 50)


@pytest.mark.parametrize(("radius", "distance"), [(1, 3000), (10**6, 10**6 + 50), (10**4, 10), ("1/1000", 1)])
def test_balls_in_the_tails(radius, distance):
    """In three variables the noncentral chi distribution is elementary."""
    density = hr.gaussian(np.array([2, 3, 6]) * Fraction(distance, 7), np.eye(3))
    r, d = arb(flint.fmpq(radius)), arb(distance)
    bells = ((-((r - d) ** 2) / 2).exp() - (-((r + d) ** 2) / 2).exp()) / (d * (2 * arb.pi()).sqrt())
    inside, outside = (mass(ball(3, f" {sign} ({radius})^2"), density, 30) for sign in "<>")
    assert inside.overlaps(tail(d - r) - tail(d + r) - bells) and inside.rel_accuracy_bits() > 99
    assert outside.overlaps(tail(r - d) + tail(r + d) + bells) and outside.rel_accuracy_bits() > 99


def test_an_ellipsoid_of_the_covariance_in_six_variables():
    matrix = np.tri(6, dtype=int)
    inverse = np.rint(np.linalg.inv(matrix))
    value = mass(f"{squared_norm(matrix, [1] * 6)} <= 4", hr.gaussian([1] * 6, inverse @ inverse.T), 40)
    assert value.overlaps(1 - 5 * arb(-2).exp()) and value.rad() < 1e-40


@pytest.mark.parametrize("seed", range(8))
def test_bounds_hold_where_they_matter(seed):
    """At a few bits, the errors of the series and of the rule are what the radii must cover."""
    size = 2 + seed % 2
    mean, covariance = random_normal(size, seed)
    density = hr.gaussian(mean * 4 ** (seed % 3), covariance)
    for region in (simplex(size), ball(size, " <= 3")):
        measure = hr.Measure(region, density)
        text = str(hr.gaussian(density.mean, density.covariance, variables=measure.variables))
        rough = rough_table(problem_of(region, text), 2, 1, "shape").values()
        fine = measure.moments(2, 50).values()
        assert all(a.contains(b) for a, b in zip(rough, fine, strict=True))


def test_symmetries_give_exact_zeros():
    table = hr.Measure(box(3), hr.gaussian([0, 0, 0], random_normal(3)[1])).moments(3)
    assert all(value.is_zero() == (sum(index) % 2 == 1) for index, value in table.items())
    table = hr.Measure(ball(5, " <= 1"), hr.gaussian([1, 0, 0, 0, 0], np.diag([1, 2, 3, 4, 5]))).moments(3)
    assert all(value.is_zero() == any(k % 2 for k in index[1:]) for index, value in table.items())


@pytest.mark.parametrize("region", ["a + b + c >= 4000", ball(3, " >= 4000^2")])
def test_a_zero_far_in_the_tail_gets_a_tiny_radius(region):
    density = hr.gaussian([0, 0, 0], np.eye(3))
    value = mass(region, density * "(a^2 + b^2 - 2*c^2)")
    assert value.contains(0) and value.rad() < 1e-25 * mass(region, density)


def test_a_mean_that_a_far_tail_moves_off_zero():
    table = hr.Measure("a + b + c <= 10^6", hr.gaussian([0, 0, 0], np.eye(3))).moments(3)
    slope = (-arb(10**12) / 6).exp() / (6 * arb.pi()).sqrt()
    assert table[1, 0, 0].overlaps(-slope)
    assert mass("a + b + c <= 10^6", hr.gaussian([0, 0, 0], np.eye(3)) * "(a^2 - 1)").rad() < 1e-30


def test_known_values_in_the_tails():
    value = mass("x^2 + y^2 <= 100", hr.gaussian([10000, 0], [[1000**2, 0], [0, 3000**2]]))
    assert value.str(15, radius=False) == "3.21855823273096e-27"
    m0, m1, m2 = hr.Measure("0 <= x <= 1000", hr.gaussian(10**6, 1)).moments(2, 50).values()
    assert (m2 / m0 - (m1 / m0) ** 2).str(15, radius=False) == "1.00200300399898e-12"


def test_coordinates_follow_the_variables():
    density = hr.gaussian(np.array([0.0, 1.0]), np.eye(2))
    assert mass("v >= 0 and u < oo", density).overlaps(tail(-1))
    assert mass("v >= 0", density, variables="v, u").contains(0.5)
    assert mass("y >= 0", density).overlaps(tail(-1))
    assert mass("p >= 0", hr.gaussian([0, 1], np.eye(2), variables="q, p")).overlaps(tail(-1))
    assert mass("y >= 0", str(density)).overlaps(tail(-1))
    weighted = pickle.loads(pickle.dumps(hr.Measure("y >= 1", np.float64(4) * density * "x^2")))
    assert weighted.moment((0, 0)).contains(2)
    assert repr(hr.gaussian(0.5, 2)) == "gaussian(['1/2'], [[2]])"
    with pytest.raises(hr.InputError, match="variables="):
        hr.Measure("p >= 0", density)


@pytest.mark.parametrize(
    ("mean", "covariance", "message"),
    [
        ([0, 0], [[1, 2], [2, 1]], "positive definite"),
        ([0, 0], [[1, 1], [1, 1]], "positive definite"),
        (0, -1, "positive definite"),
        ([0, 0], [[1, 0.5], [0.4, 1]], "symmetric"),
        ([0, 0], np.eye(3), "2 by 2"),
        ([0, 0], [1, 1], "2 by 2"),
        (np.eye(2), np.eye(2), "vector"),
        ([], [], "empty"),
        ([0, math.nan], np.eye(2), "finite"),
        (None, 1, "number"),
    ],
)
def test_bad_parameters(mean, covariance, message):
    with pytest.raises(hr.InputError, match=message):
        hr.gaussian(mean, covariance)


def test_rounding_in_a_covariance_is_no_asymmetry():
    density = hr.gaussian([0, 0], [[1, 0.1 + 0.2], [0.3, 1]])
    assert density.covariance[0][1] == density.covariance[1][0]


@pytest.mark.parametrize(
    ("text", "plain", "constant"),
    [
        ("exp(-x^2/2)/sqrt(2*pi)", "exp(-x^2/2)", lambda: 1 / (2 * arb.pi()).sqrt()),
        ("pi*x + pi*y^2", "x + y^2", arb.pi),
        ("x*cos(2)*(exp(1) + 1)", "x", lambda: arb(2).cos() * (arb(1).exp() + 1)),
        ("exp(x - log(3)/2)", "exp(x)", lambda: 1 / arb(3).sqrt()),
    ],
)
def test_constant_factors_take_the_quick_route(text, plain, constant):
    scaled, measure = (hr.Measure("x >= 0 and y >= 0 and x + y <= 1", each) for each in (text, plain))
    assert scaled.methods(40) == measure.methods(40)
    assert str(scaled.recurrences()) == str(measure.recurrences())
    assert_digits(scaled.moments(3, 40), 40)
    for index in [(1, 2), (150, 20)]:
        assert scaled.moment(index, 40).overlaps(constant() * measure.moment(index, 40))
    with pytest.raises(hr.InputError, match="rational"):
        scaled.moments(1, exact=True)


@pytest.mark.parametrize(("edge", "is_symmetric"), [("1/4", True), ("1/4 - 1/10^40", False)])
def test_a_symmetry_that_swaps_cells(edge, is_symmetric):
    measure = hr.Measure(f"x + y/3 + z >= 1/4 or x + y/3 + z <= -({edge})", "exp(-x^2 - y^2 - z^2)")
    moment = measure.moments(1, 30)[1, 0, 0]
    assert moment.is_zero() if is_symmetric else -1e-39 < moment < 0


def test_a_wedge_of_space_with_an_irrational_slope():
    table = hr.Measure("y >= sqrt(2)*x and z >= 0", "exp(-x^2 - y^2 - z^2)").moments(3, 30)
    with working_precision(400):
        assert table[0, 0, 0].contains(arb.pi() ** 1.5 / 4) and table[0, 0, 0].rad() < 1e-30
        assert table[0, 1, 0].contains(arb.pi() / arb(48).sqrt())
        # No symmetry of the axes cancels this one.
        assert table[1, 1, 0].contains(0) and table[1, 1, 0].rad() < 1e-60


@pytest.mark.parametrize("offset", [0, 3, 40])
def test_a_half_plane_with_an_irrational_slope(offset):
    measure = hr.Measure(f"y >= sqrt(2)*x + {offset}", "exp(-x^2 - y^2)")
    assert "rounded coefficients" in measure.explain(6, 40)
    table = measure.moments(6, 40)
    with working_precision(400):
        distance = offset / arb(3).sqrt()
        assert table[0, 0].contains(arb.pi() * distance.erfc() / 2)
        assert table[0, 1].contains((arb.pi() / 3).sqrt() * (-distance * distance).exp() / 2)
