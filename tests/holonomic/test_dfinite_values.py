"""D-finite functions against Arb's own special functions."""

import pickle
import random

import flint
import numpy as np
import pytest
from density_checks import assert_agrees, enough_precision_to_compare  # noqa: F401
from flint import acb, arb, fmpq

import holorec as hr

AIRY = ["3^(-2/3)/gamma(2/3)", "-3^(-1/3)/gamma(1/3)"]


def test_random_hypergeometric_functions_at_complex_points():
    generator = random.Random(4)
    for _ in range(8):
        a, b, c = (fmpq(generator.randint(1, 30), generator.randint(1, 6)) for _ in range(3))
        z = (
            fmpq(generator.randint(-30, 30), 10),
            fmpq(generator.choice([-1, 1]) * generator.randint(3, 20), 10),
        )
        function = hr.DFinite(f"x*(1-x)*Dx^2 + ({c} - ({a + b + 1})*x)*Dx - {a * b}", {0: 1})
        assert_agrees(function(z, digits=30), acb(*z).hypgeom_2f1(a, b, c), 30)


def test_a_decaying_solution_keeps_its_relative_accuracy():
    value, slope = hr.DFinite("Dx^2 - x", AIRY).derivatives(30, digits=25)
    assert_agrees(value.real, arb(30).airy()[0], 25)
    assert_agrees(slope.real, arb(30).airy()[1], 25)


def test_thousands_of_bits():
    value = hr.DFinite("x*Dx^2 + Dx + x", {0: 1})("pi", digits=1000)
    with flint.ctx.workprec(3600):
        assert_agrees(value.real, arb.pi().bessel_j(0), 1000)


def test_the_path_picks_the_branch():
    logarithm = hr.DFinite("x*Dx^2 + Dx", [0, 1], at=1)
    assert_agrees(logarithm(1, digits=30, via=[1j, -1, -1j]), acb(0, 2 * arb.pi()), 30)
    assert_agrees(logarithm(-2, digits=30, via=[-1j]), acb(arb(2).log(), -arb.pi()), 30)


def test_logarithms_at_the_start():
    k0 = hr.DFinite("x*Dx^2 + Dx - x", {(0, 1): -1, (0, 0): arb(2).log() - arb.const_euler()})
    assert_agrees(k0(3 + 1j, digits=40), acb(3, 1).bessel_k(0), 40)


def test_a_logarithm_that_an_integer_gap_forces():
    z = arb(2)
    k2 = hr.DFinite("x^2*Dx^2 + x*Dx - x^2 - 4", [z.bessel_k(2), -z.bessel_k(1) - z.bessel_k(2)], at=2)
    found = k2.expansion(0, digits=30)
    assert_agrees(found[-2, 0].real, arb(2), 30)
    assert_agrees(found[2, 0].real, (arb(2).log() - arb.const_euler() + fmpq(3, 4)) / 8, 30)


def test_connection_between_singular_points():
    elliptic = hr.DFinite("x*(1-x)*Dx^2 + (1 - 2x)*Dx - 1/4", {0: 1}).expansion(1, digits=40)
    assert_agrees(elliptic[0, 1], acb(-1 / arb.pi()), 40)
    assert_agrees(elliptic[0, 0], acb(arb(16).log() / arb.pi(), 1), 40)
    gauss = hr.DFinite("x*(1-x)*Dx^2 + (2 - 11x/6)*Dx - 1/6", {0: 1})(1, digits=30)
    assert_agrees(gauss.real, (arb(7) / 6).gamma() / (arb(3) / 2).gamma() / (arb(5) / 3).gamma(), 30)


@pytest.mark.parametrize(("square", "order"), [(2, lambda: acb(2).sqrt()), (-1, lambda: acb(0, 1))])
def test_irrational_and_complex_exponents(square, order):
    function = hr.DFinite(f"x^2*Dx^2 + x*Dx + x^2 - ({square})", {complex(order()): 1})
    assert_agrees(function(2, digits=30), acb(2).bessel_j(order()) * 2 ** order() * (order() + 1).gamma(), 30)


def test_an_algebraic_singular_point():
    # The solution ((r - x) / (r + x))^(1 / 2r), for r = sqrt(2), has an irrational exponent at r.
    function, root = hr.DFinite("(x^2 - 2)*Dx - 1", [1]), arb(2).sqrt()
    (coefficient,) = function.expansion(function.singular_points[1], digits=25).values()
    assert_agrees(coefficient, acb(-2 * root) ** (-1 / (2 * root)), 25)


def test_transition_matrix():
    matrix = hr.transition_matrix("Dx^2 + 1", [0, 1j, 2], digits=30)
    sine, cosine = arb(2).sin_cos()
    for entry, expected in zip(matrix.entries(), [cosine, sine, -sine, cosine], strict=True):
        assert_agrees(entry, acb(expected), 30)


def test_zeros_wide_data_and_pickles():
    sine = pickle.loads(pickle.dumps(hr.DFinite("Dx^2 + 1", [0, 1])))
    zero = sine("pi", digits=20)
    assert zero.contains(0) and zero.rad() < 1e-40
    wide = hr.DFinite("Dx - 1", [arb(1, 1e-6)])(1, digits=30).real
    assert wide.contains(arb(1).exp() * arb(1, 0.9e-6)) and wide.rad() < 1e-5
    assert flint.ctx.prec == 400


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: hr.DFinite("x^2", [1]), "one derivative"),
        (lambda: hr.DFinite("Dx - a", [1]), "unknown|only x"),
        (lambda: hr.DFinite("Dx^2", [1]), "order 2"),
        (lambda: hr.DFinite("Dx", np.array(1)), "must be a list"),
        (lambda: hr.DFinite("Dx", [1])(1, via=b"1"), "as a list"),
        (lambda: hr.DFinite("x*Dx - 1", [1]), "singular point"),
        (lambda: hr.DFinite("x*Dx - 1", {2: 1}), "does not fit"),
        (lambda: hr.DFinite("x^2*Dx - 1", {0: 1}), "irregular"),
        (lambda: hr.DFinite("Dx - 1", ["log(-1)"]), "finite real"),
        (lambda: hr.DFinite("(1 - x)*Dx - 1", [1])(2), "meets a singular point"),
        (lambda: hr.DFinite("(1 - x)*Dx - 1", [1])(2, via=[1]), "only the ends"),
        (lambda: hr.DFinite("(1 - x)*Dx - 1", [1])(1), "limit"),
        (lambda: hr.transition_matrix("Dx", [0]), "start and an end"),
    ],
)
def test_refusals(action, message):
    with pytest.raises(hr.InputError, match=message):
        action()
