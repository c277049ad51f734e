"""Dirac masses from their moments."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from inverse_cases import indices, rounded

import holorec as hr


def moments_of(atoms, degree):
    size = len(next(iter(atoms)))
    return {i: sum(w * math.prod(map(pow, at, i)) for at, w in atoms.items()) for i in indices(size, degree)}


def random_atoms(size, count):
    generator = random.Random(size)
    points = sorted({tuple(Fraction(generator.randint(-7, 7), 7) for _ in range(size)) for _ in range(count)})
    return {point: Fraction(generator.choice([-3, 2, 4, 5]), 3) for point in points}


@pytest.mark.parametrize(("size", "count", "degree"), [(1, 14, 28), (2, 7, 8), (3, 5, 6)])
def test_exact_moments_give_exact_atoms(size, count, degree):
    truth = random_atoms(size, count)
    atoms = hr.recover_atoms(moments_of(truth, degree))
    assert atoms.exact_points == [point if size > 1 else point[0] for point in truth]
    assert atoms.exact_weights == list(truth.values())


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("digits", [7, 16])
def test_rounded_moments_give_atoms_within_their_estimates(size, digits):
    truth = random_atoms(size, 4)
    atoms = hr.recover_atoms(rounded(moments_of(truth, 9), digits))
    found = atoms.points.reshape(-1, size)
    for point, weight in truth.items():
        k = np.argmin(np.linalg.norm(found - np.array(point, float), axis=1))
        assert np.abs(found[k] - np.array(point, float)).max() <= 3 * atoms.point_errors.max() < 1e-3
        assert abs(atoms.weights[k] - weight) <= 3 * atoms.weight_errors[k]
    assert len(atoms) == len(truth)


def test_irrational_atoms_of_exact_moments():
    atoms = hr.recover_atoms([2, 0, 4, 0, 8])
    assert atoms.points == pytest.approx([-math.sqrt(2), math.sqrt(2)], rel=1e-15)
    assert atoms.exact_points is None


def test_the_condition_is_the_norm_of_the_inverse_jacobian():
    points, k = np.array([0.2, 0.3, 3]), np.arange(6)[:, None]
    jacobian = np.hstack([points**k, k * points ** (k - 1.0)])
    atoms = hr.recover_atoms((points**k).sum(axis=1), count=3)
    assert atoms.condition == pytest.approx(np.linalg.norm(np.linalg.inv(jacobian), np.inf), rel=1e-6)


def test_undeclared_noise_is_measured():
    generator = np.random.default_rng(0)
    truth = random_atoms(2, 4)
    noisy = {i: float(m) * (1 + 1e-7 * generator.normal()) for i, m in moments_of(truth, 8).items()}
    with pytest.warns(hr.HolorecWarning, match="digits"):
        assert sorted(hr.recover_atoms(noisy).weights) == pytest.approx(sorted(truth.values()), rel=1e-4)


def test_without_spare_moments_any_measure_has_atoms():
    with pytest.warns(hr.HolorecWarning, match="left over"):
        atoms = hr.recover_atoms([2, 0, Fraction(2, 3), 0, Fraction(2, 5), 0])
    assert atoms.points == pytest.approx(np.polynomial.legendre.leggauss(3)[0])


@pytest.mark.parametrize(
    ("moments", "count", "words"),
    [
        ([Fraction(1, k + 1) for k in range(9)], None, "no sum"),
        ([1 / (k + 1) for k in range(40)], None, "a density"),
        ([2, 0, -2, 0, 2], None, "real atoms"),
        ([2.0, 0, -2, 0, 2], None, "real atoms"),
        ([3, 5, 9, 17, 33], 1, "raise count"),
        ([3, 5, 9], 2, "too few .* degree 3"),
        ([1], None, "too few"),
    ],
)
def test_refusals(moments, count, words):
    with pytest.raises(hr.RecoveryError, match=words):
        hr.recover_atoms(moments, count)


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize("moments", [[0, 1, 0, 0, 0, 0, 0], [Fraction(k + 1, 3**k) for k in range(9)]])
def test_the_derivative_of_a_mass_is_no_sum_of_atoms(moments, digits):
    with pytest.raises(hr.RecoveryError, match="no sum"):
        hr.recover_atoms(moments, digits=digits)
