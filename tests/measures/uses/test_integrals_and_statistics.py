"""Integrals, means and central moments, where their terms cancel and where they are 0."""

import flint
import numpy as np
import pytest
import sympy
from flint import arb, fmpq

import holorec as hr

DISC = hr.Measure("x^2 + y^2 <= 1")
TRIANGLE = hr.Measure("0 <= y <= x <= 1")


@pytest.fixture(autouse=True)
def _many_bits():
    with flint.ctx.workprec(1500):
        yield


def is_right(ball, value, digits=15):
    return ball.overlaps(arb(value)) and ball.rad() <= abs(arb(value)) / 10**digits


def on_disc(i, j):
    return arb(fmpq(i + 1, 2)).gamma() * arb(fmpq(j + 1, 2)).gamma() / arb(fmpq(i + j + 4, 2)).gamma()


def test_polynomials():
    assert is_right(DISC.integrate("x^6*y^4 + 2*y^10", digits=40), on_disc(6, 4) + 2 * on_disc(0, 10), 40)
    assert TRIANGLE.integrate(sympy.Symbol("x") ** 2 - 1, exact=True) == fmpq(-1, 4)
    assert TRIANGLE.expectation("x", exact=True) == fmpq(2, 3)
    assert is_right(DISC.expectation("x^2", digits=30), fmpq(1, 4), 30) and is_right(
        DISC.integrate(2), 2 * arb.pi()
    )


def test_terms_that_cancel():
    far = hr.Measure("(x - 10^6)^2 + (y - 3)^2 <= 1")
    assert is_right(far.integrate("(x - 10^6)^12"), on_disc(12, 0))
    assert far.integrate("(x - 10^6)^5").is_zero()
    legendre = hr.Measure("-1 <= x <= 1", "exp(x)").integrate(sympy.legendre(30, sympy.Symbol("x")))
    assert is_right(legendre, (2 * arb.pi()).sqrt() * arb(1).bessel_i(fmpq(61, 2)))


def test_integrals_that_are_zero():
    assert DISC.integrate("x + y^3").is_zero() and DISC.integrate(0).is_zero()
    assert TRIANGLE.integrate("x - 2y").is_zero()
    arcsine = hr.Measure("-1 <= x <= 1", "1/sqrt(1 - x^2)")
    for ball in (
        DISC.integrate("x^2 + y^2 - 1/2"),
        arcsine.integrate(sympy.chebyshevt(104, sympy.Symbol("x"))),
    ):
        assert ball.contains(0) and ball.rad() < 1e-30
    ball = DISC.integrate("x^20000*y^2 - x^2*y^20000")
    assert ball.contains(0) and ball.rad() < on_disc(20000, 2) / 10**30


def test_high_monomials_need_no_table():
    assert is_right(DISC.integrate("3*x^100000*y^50000/2"), 3 * on_disc(100000, 50000) / 2)
    assert is_right(DISC.integrate("1 - x^3000"), arb.pi() - on_disc(3000, 0))


def test_other_integrands():
    assert is_right(DISC.integrate("cos(x)", digits=25), 2 * arb.pi() * arb(1).bessel_j(1), 25)
    assert hr.Measure("-1 <= x <= 2").integrate("abs(x)", exact=True) == fmpq(5, 2)
    pieces = hr.Measure("-1 <= x <= 1", {"x < 0": 1, "x > 0": hr.DFinite("Dx - 1", [1])})
    assert is_right(pieces.integrate("exp(-x)"), arb(1).exp())
    right = hr.Measure("1 <= x^2 <= 4", containing=1.5)
    assert is_right(right.integrate("1/x"), arb(2).log())


def test_a_normal_cut_far_in_its_tail():
    mu = hr.Measure("0 <= x <= 1000", "exp(-(x - 10^6)^2/2)")
    assert mu.covariance()[0, 0].str(15, radius=False) == "1.00200300399898e-12"
    edge = arb(999000)
    hazard = arb(2).sqrt() / (edge * edge / 2).hypgeom_u(0.5, 0.5)
    assert is_right(mu.mean(digits=40)[0], 10**6 - hazard, 40)
    assert is_right(mu.covariance(digits=40)[0][0], 1 + edge * hazard - hazard**2, 40)


def test_statistics():
    assert TRIANGLE.mean(exact=True) == [fmpq(2, 3), fmpq(1, 3)]
    assert (36 * TRIANGLE.covariance(exact=True)).tolist() == [[2, 1], [1, 2]]
    assert TRIANGLE.normalized_moments(3, exact=True)[2, 1] == fmpq(1, 5)
    exponential = hr.Measure("x >= 7", "exp(-x/2)")
    assert all(map(arb.contains, exponential.central_moments(4).values(), [1, 0, 4, 16, 144]))
    assert all(map(arb.contains, exponential.central_moments(4, standardized=True).values(), [1, 0, 1, 2, 9]))
    assert [list(exponential.central_moments(k).values()) for k in (0, 1)] == [[1], [1, 0]]


def test_central_moments_ignore_a_translation():
    table = hr.Measure("(x - 10^9)^2 + (y + 1/3)^2 <= 1").central_moments(6, digits=20)
    for (i, j), ball in table.items():
        if i % 2 or j % 2:
            assert ball.contains(0) and ball.rad() <= 1e-40 / 2 ** (i + j)
        else:
            assert is_right(ball, on_disc(i, j) / arb.pi(), 20)


def test_a_gaussian_in_space():
    covariance = [[2, 1, 0], [1, 3, -1], [0, -1, 1]]
    mu = hr.Measure("-oo < x < oo", hr.gaussian([10**5, -2, 0], covariance), variables="x, y, z")
    assert all(map(arb.contains, mu.mean(), [10**5, -2, 0]))
    np.testing.assert_allclose(mu.covariance().astype(float), covariance, rtol=1e-15, atol=1e-29)


def test_a_signed_density_whose_variance_is_zero():
    kernel = hr.Measure("-oo < x < oo", "(3 - (x - 5)^2)*exp(-(x - 5)^2/2)")
    assert kernel.covariance()[0, 0].contains(0) and kernel.covariance()[0, 0].rad() < 1e-30
    with pytest.raises(hr.InputError, match="variance of x is not positive"):
        kernel.central_moments(3, standardized=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DISC.integrate("z"), "unknown variable 'z' in an integrand"),
        (lambda: DISC.integrate("x < 0"), "belongs in the region"),
        (lambda: DISC.integrate("tan(x)"), "not holonomic"),
        (lambda: DISC.integrate("x", exact=True), "known to be rational"),
        (lambda: TRIANGLE.central_moments(2, exact=True, standardized=True), "square roots"),
        (lambda: hr.Measure("-1 <= x <= 1", "x").mean(), "mass is 0"),
        (lambda: hr.Measure("x^2 <= -1").covariance(), "no covariance"),
        (lambda: hr.Measure("-oo < x < oo", "1/(1 + x^2)").mean(), "diverges"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(hr.InputError, match=message):
        call()
