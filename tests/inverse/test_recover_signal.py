"""Piecewise signals from exact, rounded and noisy moments."""

import functools
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from inverse_cases import piecewise_moments, x

import holorec as hr

D = hr.WeylAlgebra("x")
POINTS = np.linspace(0, 1, 1001)
ENDS = [0, Fraction(1, 4), Fraction(1, 2), Fraction(4, 5), 1]
LINES = [[0, 1], [Fraction(1, 2), -1], [2, 1], [-1, Fraction(1, 3)]]  # the first two meet in a kink
BROKEN = piecewise_moments(ENDS, LINES, 24)


@functools.cache
def wave_moments():
    with mpmath.workdps(40):
        pieces = (lambda t: mpmath.sin(7 * t), [0, 0.375]), (lambda t: 2 * mpmath.cos(7 * t), [0.375, 1])
        return [
            sum(
                mpmath.quad(lambda t, f=f, k=k: t**k * f(t), ends, method="gauss-legendre")
                for f, ends in pieces
            )
            for k in range(20)
        ]


def test_example_3_1_an_exponential_from_three_moments():
    table = hr.Measure("0 <= x <= 1", "3*exp(2*x)").moments(2, digits=40)
    for moments in (table, table.to_numpy()):
        signal = hr.recover_signal(moments, jumps=0, model="d-finite", order=1, degree=0)
        assert signal.operator == D("Dx - 2")
        assert signal(POINTS) == pytest.approx(3 * np.exp(2 * POINTS), rel=1e-11)


@pytest.mark.parametrize("n", [5, 8])
def test_example_3_2_a_legendre_polynomial(n):
    coefficients = [Fraction(str(value)) for value in sympy.Poly(sympy.legendre(n, x)).all_coeffs()[::-1]]
    moments = piecewise_moments([-1, 1], [coefficients], n + 16)
    signal = hr.recover_signal(moments, (-1, 1), 0, "d-finite", [0, 1, 2])
    assert signal.operator == D(f"(x^2 - 1)*Dx^2 + 2*x*Dx - {n * (n + 1)}")
    assert signal(POINTS) == pytest.approx(np.polynomial.Legendre.basis(n)(POINTS), abs=1e-11)


def test_example_3_3_steps_from_the_fewest_moments():
    signal = hr.recover_signal(piecewise_moments(ENDS, [[1], [-2], [3], [0]], 7), jumps=3, degree=0)
    assert (signal.exact_jumps, signal.pieces) == (ENDS[1:-1], [1, -2, 3, 0])


@pytest.mark.parametrize("jumps", [3, 4, None])
def test_lines_with_a_kink(jumps):
    signal = hr.recover_signal(BROKEN, (0, 1), jumps, "polynomial", 1)
    assert (signal.exact_jumps, signal.multiplicities) == (ENDS[1:-1], [1, 2, 2])
    assert signal.pieces == [a + b * x for a, b in LINES]
    assert signal.annihilator == D("(x - 1/4)*(x - 1/2)^2*(x - 4/5)^2") * signal.operator
    rounded = hr.recover_signal(np.array(BROKEN, float), (0, 1), jumps, "polynomial", 1)
    assert rounded.jumps == pytest.approx(signal.jumps, abs=1e-4)
    assert rounded.multiplicities == [1, 2, 2]
    assert rounded([-1, 0.1, 0.9, 2]) == pytest.approx([0, 0.1, -0.7, 0])


def test_an_algebraic_jump():
    signal = hr.recover_signal(hr.Measure("x >= -1 and x^3 <= 2").moments(8, 40), (-1, 2), 1)
    assert signal.jumps == pytest.approx([2 ** (1 / 3)], rel=1e-12)


@pytest.mark.parametrize("options", [{"model": "sinusoid"}, {"model": "d-finite", "order": 2}])
def test_sinusoid_pieces(options):
    truth = np.where(POINTS < 0.375, np.sin(7 * POINTS), 2 * np.cos(7 * POINTS))
    exact = hr.recover_signal(wave_moments(), jumps=1, **options)
    assert (exact.operator, exact.exact_jumps) == (D("Dx^2 + 49"), [Fraction(3, 8)])
    for signal in (exact, hr.recover_signal(list(map(float, wave_moments())), jumps=1, **options)):
        assert np.delete(signal(POINTS) - truth, 375) == pytest.approx(0, abs=1e-9)
        last = signal.pieces[1]
        assert float(last(0.5) if callable(last) else last.subs(x, 0.5)) == pytest.approx(2 * np.cos(3.5))


def test_a_rational_function():
    with mpmath.workdps(40):
        moments = [mpmath.quad(lambda t, k=k: t**k * (t - 1) / (t * t + 1), [0, 2]) for k in range(14)]
    signal = hr.recover_signal(moments, (0, 2), model="rational", degree=(1, 2))
    assert signal.operator == D("(x - 1)*(x^2 + 1)*Dx + x^2 - 2*x - 1")
    assert float(signal.pieces[0].subs(x, 1.5)) == pytest.approx(0.5 / 3.25)


def steps(levels):
    return np.array(levels)[(POINTS**1.2 * len(levels) * 0.999).astype(int)]


@pytest.mark.parametrize(
    ("clean", "decibels", "options", "paper"),
    [
        (steps([0.2, 1, -0.5, 0.4, -1, 0.3]), 15, {"jumps": 5}, 0.043),
        (steps([0.2, 1, -0.5, 0.4]), 20, {}, 0.043),
        (steps([0, 1, -1, 0.5]) + steps([1, -1, 2, -1]) * POINTS, 30, {"jumps": 3, "degree": 1}, 0.067),
        (np.sin(17 * POINTS + steps([0, 2, 5, 1])), 25, {"jumps": 3, "model": "sinusoid"}, 0.068),
        (np.exp(POINTS) * steps([1, -0.3]), 25, {"jumps": 1, "model": "d-finite"}, 0.068),
        ((POINTS**2 - 0.3) / (1 + 9 * POINTS**4), 25, {"model": "rational", "degree": (2, 4)}, 0.07),
        (steps([0, 1, 0.3, -1, 0.5, 0, -0.6, 1, 0.2, 0.8, -0.4]), 50, {"jumps": 10}, 0.01),
    ],
    ids=range(7),
)
def test_noisy_samples_are_fitted_ten_times_better_than_published(clean, decibels, options, paper):
    noise = np.sqrt(np.mean(clean**2) / 10 ** (decibels / 10)) * np.random.default_rng(1).normal(size=1001)
    signal = hr.recover_signal(hr.moments_of_samples(POINTS, clean + noise, 40), **options)
    assert np.mean((signal(POINTS) - clean) ** 2) < paper / 10


def test_samples_without_noise():
    signal = hr.recover_signal(hr.moments_of_samples(POINTS, POINTS > 0.4, 30))
    assert signal.jumps == pytest.approx([0.4005], abs=1e-5)
    signal = hr.recover_signal(
        hr.moments_of_samples(POINTS, 1 / (1 + POINTS), 30), model="rational", degree=(0, 1)
    )
    assert signal(POINTS) == pytest.approx(1 / (1 + POINTS), abs=1e-6)


def test_moments_of_samples_are_those_of_the_broken_line():
    table = hr.moments_of_samples([-1, 0, 2], [3, 1, 5], 30)
    exact = piecewise_moments([-1, 0, 2], [[1, -2], [1, 2]], 31)
    assert table.to_numpy().tolist() == list(map(float, exact))
    assert hr.moments_of_samples((0, 2), [0, 1, 2], 1).to_numpy() == pytest.approx([2, 8 / 3])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: hr.recover_signal(BROKEN, jumps=1, degree=1), "no signal"),
        (lambda: hr.recover_signal(np.array(BROKEN, float), jumps=1, degree=1), "no signal"),
        (lambda: hr.recover_signal(BROKEN[:9], jumps=3, degree=1), "too few .* 11 moments"),
        (lambda: hr.recover_signal(BROKEN, (1, 0)), "ascend"),
        (lambda: hr.recover_signal(BROKEN, 1), "a pair"),
        (lambda: hr.recover_signal(BROKEN, model="spline"), "one of polynomial"),
        (lambda: hr.recover_signal(BROKEN, model="rational"), "numerator"),
        (lambda: hr.recover_signal(BROKEN, jumps=-1), "jumps"),
        (lambda: hr.recover_signal(np.ones((4, 4))), "one variable"),
        (lambda: hr.moments_of_samples([0, 1, 1], [1, 2, 3]), "point 2"),
        (lambda: hr.moments_of_samples([0, 1, 2], [1, np.nan, 3]), "sample 1"),
        (lambda: hr.moments_of_samples([0, 1, 2], [1, 2]), "same length"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(hr.InputError, match=words):
        call()
