"""Orthonormal polynomials and the Christoffel function, against classical families and exact Gram-Schmidt."""

import math

import flint
import numpy as np
import pytest
from flint import arb, arb_mat, fmpq, fmpq_mat
from scipy import special

import holorec as hr
from holorec.measures.uses import gram


@pytest.mark.parametrize("degree", [0, 1, 12, 90])
def test_legendre_on_a_shifted_interval(degree):
    basis = hr.Measure("2 <= x <= 4").orthogonal_polynomials(degree, digits=25)
    xs, ks = np.linspace(2, 4, 9), np.arange(degree + 1)
    expected = special.eval_legendre(ks, xs[:, None] - 3) * np.sqrt(ks + 0.5)
    np.testing.assert_allclose(basis(xs), expected, atol=2e-11)
    np.testing.assert_allclose(basis.christoffel(xs), 1 / (expected**2).sum(axis=1), rtol=1e-11)
    with flint.ctx.workprec(900):
        exact = flint.fmpq_poly.legendre_p(degree)(flint.fmpq_poly([-3, 1])).coeffs()
        for (k,), ball in basis[degree].items():
            assert ball.contains(exact[k] * arb(degree + 0.5).sqrt()) and ball.rel_accuracy_bits() >= 83
    assert len(basis[degree]) == len(basis) == degree + 1


@pytest.mark.parametrize("region", ["0 <= y <= x <= 1", "x^2 <= y <= 1", "0 <= z <= y <= x - 50 <= 1"])
def test_coefficients_against_exact_gram_schmidt(region):
    mu = hr.Measure(region)
    basis, moments = mu.orthogonal_polynomials(3, digits=20), mu.moments(6, exact=True).moment_matrix()
    with flint.ctx.workprec(800):
        for k, row in enumerate(basis.coefficients):
            last = fmpq_mat(moments[: k + 1, : k + 1].tolist()).inv().tolist()[k]
            for j, ball in enumerate(row):
                value = (last[j] if j <= k else fmpq(0)) / arb(last[k]).sqrt()
                assert ball.contains(value)
                assert ball.rad() <= max(abs(value) / 10**20, 1e-40 / arb(moments[j, j]).sqrt(), key=arb.mid)


def test_a_symmetry_gives_exact_zeros():
    basis = hr.Measure("x^2 + y^2 <= 1").orthogonal_polynomials(3)
    assert list(basis[1, 2]) == [(1, 0), (3, 0), (1, 2)] and basis[0].keys() == {(0, 0)}
    assert basis.indices[4] == (1, 1) and len(list(basis)) == 10
    # On the rim it is 6 pi / ((n + 1)(n + 2)(2n + 3)).
    np.testing.assert_allclose(basis.christoffel([[0.6, 0.8], [1, 0]]), math.pi / 30, rtol=1e-13)


def test_values_on_a_thin_ring_where_the_recurrence_is_unstable():
    basis = hr.Measure("1 <= x^2 + y^2 <= 1.0001").orthogonal_polynomials(10, digits=60)
    points = np.array([[0.6, 0.80003], [-1.00002, 0.001], [0.3, 0.2]])
    with flint.ctx.workprec(400):
        powers = arb_mat([[arb(x) ** i * arb(y) ** j for x, y in points.tolist()] for i, j in basis.indices])
        expected = np.array((arb_mat(basis.coefficients.tolist()) * powers).tolist(), float).T
    assert (abs(basis(points) - expected).max(axis=1) < 1e-11 * abs(expected).max(axis=1)).all()
    assert np.array_equal(basis(points[:, 0], points[:, 1]), basis(points))


def test_a_sign_change_that_only_the_moments_show(monkeypatch):
    monkeypatch.setattr(gram, "SignCheck", lambda *arguments: None)
    with pytest.raises(hr.InputError, match="no positive integral"):
        hr.Measure("x^2 + y^2 <= 1", "x + y/3 + 0.8").orthogonal_polynomials(6)


def test_bad_points_and_indices():
    basis = hr.Measure("0 <= y <= x <= 1").orthogonal_polynomials(2)
    for points in ([1, 2, 3], [[1, math.nan]], "text", [1j, 0], [1e200, 0]):
        with pytest.raises(hr.InputError):
            basis(points)
    for index in (6, (2, 1), "x"):
        with pytest.raises(hr.InputError, match="no polynomial"):
            basis[index]


def test_pictures():
    with pytest.raises(hr.UnsupportedError, match="slice"):
        hr.Measure("0 <= z <= y <= x <= 1").orthogonal_polynomials(1).plot()
    basis = hr.Measure("x >= 0", "exp(-x)").orthogonal_polynomials(5)
    xs, values = basis.plot().axes[0].lines[0].get_data()
    np.testing.assert_allclose(
        1 / values, (special.eval_laguerre(np.arange(6), xs[:, None]) ** 2).sum(axis=1)
    )


def test_a_polynomial_factor_in_space_does_not_hide_the_sign_of_another():
    with pytest.raises(hr.InputError, match="negative at"):
        hr.Measure("x^2 + y^2 + z^2 <= 1", "(x + 2)*(cos(5*y) + 0.9)").orthogonal_polynomials(1)
