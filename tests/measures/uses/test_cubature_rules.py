"""Cubature rules, against closed forms and plain tests of membership."""

import math

import numpy as np
import pytest
from scipy.optimize import nnls

import holorec as hr
from holorec.measures.uses import cubature
from holorec.measures.uses.nonnegative import nonnegative_shares
from holorec.recurrences.indexing import indices_up_to


def checked_rule(mu, degree, is_inside):
    nodes, weights = mu.cubature(degree)
    size = len(mu.variables)
    assert nodes.shape == (len(weights), size) and len(weights) <= math.comb(degree + size, size)
    assert (weights > 0).all() and is_inside(*nodes.T).all()
    for index, moment in mu.moments(degree, digits=20).items():
        terms = weights * (nodes**index).prod(axis=1)
        assert abs(math.fsum(terms) - float(moment)) <= 4e-15 * abs(terms).sum(), index
    return nodes, weights


@pytest.mark.parametrize("degree", [0, 1, 2, 9])
def test_a_triangle(degree):
    nodes, weights = checked_rule(
        hr.Measure("0 <= y <= x <= 1"), degree, lambda x, y: (y > 0) & (y < x) & (x < 1)
    )
    for i, j in indices_up_to(2, degree):
        assert weights @ (nodes ** (i, j)).prod(axis=1) == pytest.approx(
            1 / (j + 1) / (i + j + 2), rel=4e-15, abs=0
        )


@pytest.mark.parametrize(
    ("region", "density", "degree", "is_inside"),
    [
        ("1 <= x^2 + y^2 <= 1.0001", 1, 8, lambda x, y: abs(x * x + y * y - 1.00005) < 0.00005),
        ("0 <= x <= 1 and 0 <= y - x <= 1e-9", 1, 4, lambda x, y: (abs(y - x - 5e-10) < 5e-10) & (x > 0)),
        (
            "x^2 + y^2 <= 1 or (x - 9)^2 + y^2 <= 1e-6",
            1,
            6,
            lambda x, y: (np.hypot(x, y) < 1) | (np.hypot(x - 9, y) < 1e-3),
        ),
        ("x^2 + y^2 <= 1e-40 and x >= 0", 1, 5, lambda x, y: (np.hypot(x, y) < 1e-20) & (x > 0)),
        ("0 <= x <= 1 and 0 <= y <= 1", "exp(-1000x)", 6, lambda x, y: (x > 0) & (abs(y - 0.5) < 0.5)),
        ("x^2 + y^2 <= 1", "(1 - x^2 - y^2)^(-9/10)", 6, lambda x, y: np.hypot(x, y) < 1),
        ("x >= 0 and y >= 0", "exp(-x^2 + x*y - y^2)", 7, lambda x, y: (x > 0) & (y > 0)),
        ("-oo < x < oo and -oo < y < oo", "exp(-x^2 - y^2)", 12, lambda x, y: np.isfinite(x + y)),
        ("x^2 + y^2 + z^2 <= 1", "exp(z)", 4, lambda x, y, z: x * x + y * y + z * z < 1),
        ("1 <= x^2 <= 4", 1, 8, lambda x: abs(abs(x) - 1.5) < 0.5),
        ("x >= 0", "exp(-x)", 15, lambda x: x > 0),
    ],
)
def test_awkward_measures(region, density, degree, is_inside):
    checked_rule(hr.Measure(region, density), degree, is_inside)


def test_a_far_region_is_exact_on_its_own_scale():
    nodes, weights = hr.Measure("(x - 10^8)^2 + y^2 <= 1").cubature(6)
    assert weights @ (nodes[:, 0] - 1e8) ** 6 == pytest.approx(5 * math.pi / 64, rel=2e-15, abs=0)


def test_one_piece_and_the_same_rule_each_time():
    lobe = hr.Measure("(x^2 + y^2)^2 <= x^2 - y^2", containing=(0.5, 0))
    rule = checked_rule(lobe, 3, lambda x, y: (x > 0) & ((x * x + y * y) ** 2 < x * x - y * y))
    assert all(map(np.array_equal, rule, lobe.cubature(3)))


@pytest.mark.parametrize("seed", range(3))
def test_nonnegative_least_squares_against_scipy(seed):
    random = np.random.default_rng(seed)
    rows, target = random.standard_normal((90, 25)) + 0.3, random.standard_normal(25)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    early = np.pad(nonnegative_shares(rows[:40], target, np.zeros(40)), (0, 50))
    for start in np.zeros(90), early:
        shares = nonnegative_shares(rows, target, start)
        assert shares.min() >= 0 and np.count_nonzero(shares) <= 25
        assert np.linalg.norm(shares @ rows - target) == pytest.approx(nnls(rows.T, target)[1], abs=1e-10)


def test_a_rule_that_is_not_exact_is_never_returned(monkeypatch):
    monkeypatch.setattr(cubature, "_as_doubles", lambda weights: weights.astype(float) * (1 + 1e-15))
    monkeypatch.setattr(cubature, "_MOST_ROUNDS", 2)
    with pytest.raises(hr.HolorecError, match="no cubature rule of degree 2 was found"):
        hr.Measure("0 <= y <= x <= 1").cubature(2)


@pytest.mark.parametrize(
    ("region", "density", "degree", "message"),
    [
        ("x^2 + y^2 <= 1", "x + 0.9999999", 2, "density is negative at"),
        ("x^2 + y^2 <= 1", "cos(1.6x)", 2, "density is negative at"),
        ("x^2 + y^2 + z^2 <= 1", "z + 0.99", 1, "density is negative at"),
        ("0 <= z <= y <= x <= 1", "2.97 - x - y - z", 1, "density is negative at"),
        ("x^2 + y^2 <= -1", 1, 2, "region is empty"),
        ("0 <= x - 1 <= 1e-20 and 0 <= y <= 1", 1, 2, "cannot resolve this measure along x"),
        ("0 <= y <= x <= 1", "exp(-1000)", 2, "beyond the range of doubles"),
        ("0 <= y <= x <= 1", 1, 500, "lower degree"),
        ("0 <= y <= x <= 1", 1, -1, "non-negative integer"),
    ],
)
def test_refusals(region, density, degree, message):
    with pytest.raises(hr.InputError, match=message):
        hr.Measure(region, density).cubature(degree)
