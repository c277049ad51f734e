"""Gauss rules and three-term recurrences, against closed forms, Arb's own Legendre roots, and SciPy."""

import math

import flint
import numpy as np
import pytest
from flint import arb, fmpq
from scipy import special

import holorec as hr
from holorec.measures.uses import three_term
from holorec.measures.uses.gauss import gauss_rule
from holorec.measures.uses.source import Source


@pytest.fixture(autouse=True)
def _many_bits():
    with flint.ctx.workprec(600):
        yield


def has_digits(balls, digits):
    return all(ball.is_zero() or ball.rad() <= abs(ball) / 10**digits for ball in balls)


def power_sums(nodes, weights):
    for _ in range(2 * len(nodes)):
        yield sum(weights)
        weights = [weight * node for node, weight in zip(nodes, weights, strict=True)]


@pytest.mark.parametrize("count", [1, 2, 3, 8, 33, 120])
def test_legendre_balls_contain_arbs_own(count):
    nodes, weights = hr.Measure("-1 <= x <= 1").gauss_rule(count, digits=40)
    for k in range(count):
        node, weight = arb.legendre_p_root(count, count - 1 - k, weight=True)
        assert nodes[k].contains(node) and weights[k].contains(weight)
    assert has_digits(nodes + weights, 40)
    assert nodes[count // 2].is_zero() == (count % 2 == 1)


@pytest.mark.parametrize(
    ("region", "density", "rival"),
    [
        ("-oo < x < oo", "exp(-x^2)", special.roots_hermite),
        ("x >= 0", "exp(-x)", special.roots_laguerre),
        ("x >= 0", "x^(3/2)*exp(-x)", lambda n: special.roots_genlaguerre(n, 1.5)),
        ("-1 <= x <= 1", "1/sqrt(1 - x^2)", special.roots_chebyt),
        ("-1 <= x <= 1", "(1 - x)^(-1/2)*(1 + x)^(1/3)", lambda n: special.roots_jacobi(n, -0.5, 1 / 3)),
    ],
)
def test_classical_rules_agree_with_scipy(region, density, rival):
    ours = hr.Measure(region, density).gauss_rule(31)
    np.testing.assert_allclose(np.array(ours, dtype=float), rival(31), rtol=1e-11, atol=1e-300)


@pytest.mark.parametrize(
    ("region", "density", "end", "moment"),
    [
        ("0 <= x <= 1", "log(x)^2", 1, lambda k: arb(2) / (k + 1) ** 3),
        ("x >= 0", "exp(-x^4)", math.inf, lambda k: (arb(k + 1) / 4).gamma() / 4),
    ],
)
def test_two_hundred_nodes(region, density, end, moment):
    nodes, weights = hr.Measure(region, density).gauss_rule(200, digits=20)
    assert nodes[0] > 0 and nodes[-1] < end and all(weight > 0 for weight in weights)
    assert has_digits(nodes + weights, 20)
    for k in (0, 1, 77, 399):
        assert sum(w * x**k for x, w in zip(nodes, weights, strict=True)).contains(moment(k))


@pytest.mark.parametrize(
    ("region", "count"),
    [
        ("10^9 <= x <= 10^9 + 1", 12),
        ("0 <= x <= 1e-400", 9),
        ("0 <= x <= 1e-25 or 1 <= x <= 1 + 1e-25", 7),  # too crowded for doubles
        ("1 <= x^2 <= 4", 15),
        ("-3 <= x <= -2 or 0 <= x <= 1/1000 or 5 <= x <= 9", 34),
    ],
)
def test_awkward_regions(region, count):
    mu = hr.Measure(region)
    nodes, weights = mu.gauss_rule(count, digits=60)
    exact = mu.moments(2 * count - 1, exact=True)
    assert has_digits(nodes + weights, 60)
    assert all(total.contains(arb(exact[k])) for k, total in enumerate(power_sums(nodes, weights)))


def test_a_node_that_is_zero_by_accident():
    nodes, _ = hr.Measure("(x + 1)^2 <= 3").gauss_rule(2, digits=20)
    assert nodes[0].contains(-2) and nodes[1].contains(0) and nodes[1].rad() < 2e-40


@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_hold_for_moments_at_the_edge_of_their_balls(seed, monkeypatch):
    """Without guard bits the perturbation bound makes up most of each radius, so a wrong one shows."""
    random, real = np.random.default_rng(seed), hr.Measure("0 <= x <= 1")._source(1, False)

    def table(degree, digits):
        error = arb(10) ** -digits
        return [
            arb((1 + error * int(random.choice([-1, 1]))) / (k + 1), error * 1.001 / (k + 1))
            for k in range(degree + 1)
        ]

    monkeypatch.setattr(three_term, "GUARD_BITS", 1)
    monkeypatch.setattr("holorec.measures.uses.gauss.rounded", lambda balls, target: balls)
    nodes, weights = gauss_rule(Source(**{**vars(real), "table": table}), 10, 5)
    for k in range(10):
        with flint.ctx.workprec(600):
            node, weight = arb.legendre_p_root(10, 9 - k, weight=True)
            assert nodes[k].contains((node + 1) / 2) and weights[k].contains(weight / 2)


def test_three_term_recurrences():
    laguerre = hr.Measure("x >= 0", "exp(-x)")
    expected = [2 * k + 1 for k in range(40)], [1] + [k * k for k in range(1, 40)]
    assert laguerre.three_term_recurrence(40, exact=True) == expected
    alpha, beta = laguerre.three_term_recurrence(40, digits=30)
    assert all(map(arb.contains, alpha + beta, expected[0] + expected[1])) and has_digits(alpha + beta, 30)
    alpha, beta = hr.Measure("-oo < x < oo", "exp(-x^2)").three_term_recurrence(9)
    assert all(ball.is_zero() for ball in alpha) and beta[0].contains(arb.pi().sqrt()) and beta[8].contains(4)
    assert hr.Measure("1 <= x <= 2").three_term_recurrence(1, exact=True) == ([fmpq(3, 2)], [1])


@pytest.mark.parametrize(
    ("region", "density"),
    [
        ("-1 <= x <= 1", "x"),
        ("-1 <= x <= 1", "-pi"),
        ("-1 <= x <= 1", "x + 0.9999"),
        ("-1 <= x <= 1", "((x - 1/3)^2 - 1e-60)*sqrt(1 - x^2)"),
        ("0 <= x <= 10", "cos(x) + 0.99999999"),
        ("0 <= x <= 1.0001", "-log(x)"),
        ("-oo < x < oo", "exp(-x^2)*cos(x/100)"),
        ("0 <= x <= 2.41", "besselj(0, x)"),
        ("0 <= x <= 2", {"x < 1.999": 1, "x > 1.999": "-1e-9"}),
    ],
)
def test_a_weight_that_changes_sign(region, density):
    with pytest.raises(hr.InputError, match=r"does not change sign.*negative at x = "):
        hr.Measure(region, density).gauss_rule(2)


@pytest.mark.parametrize("density", ["1 + cos(x)", "x - sin(x)", "(x - 1)^2*x", "abs(x - 2)", "sin(x)^2"])
def test_a_weight_may_touch_zero(density):
    assert all(weight > 0 for weight in hr.Measure("0 <= x <= 4", density).gauss_rule(3).weights)


def test_a_sign_change_that_only_the_moments_show(monkeypatch):
    monkeypatch.setattr(three_term, "SignCheck", lambda *arguments: None)
    for exact in (False, True):
        with pytest.raises(hr.InputError, match="no positive integral"):
            hr.Measure("-1 <= x <= 1", "x + 0.9").three_term_recurrence(12, exact=exact)


def test_refusals():
    heavy = hr.Measure("-oo < x < oo", "1/(1 + x^2)^5")
    assert len(heavy.gauss_rule(4).nodes) == 4
    with pytest.raises(hr.InputError, match=r"up to degree 9.*beyond degree 8"):
        heavy.gauss_rule(5)
    with pytest.raises(hr.UnsupportedError, match="use cubature"):
        hr.Measure("x^2 + y^2 <= 1").gauss_rule(3)
    with pytest.raises(hr.InputError, match="region is empty"):
        hr.Measure("x^2 <= -1").gauss_rule(3)
    for count in (0, 2.5, "3", 10**6):
        with pytest.raises(hr.InputError):
            heavy.gauss_rule(count)


def test_a_long_recurrence_of_odd_length():
    alpha, beta = hr.Measure("x >= 0", "exp(-x)").three_term_recurrence(131)
    assert all(ball.contains(2 * k + 1) for k, ball in enumerate(alpha))
    assert all(ball.contains(max(k * k, 1)) and ball.rad() < 1e-10 for k, ball in enumerate(beta))
