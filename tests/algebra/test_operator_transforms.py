"""Actions, the adjoint, the concomitant, the transforms, and division in one operator."""

import math
import random

import numpy as np
import pytest
import sympy
from flint import arb, fmpq, nmod
from operator_samples import ALGEBRAS, random_operator

import holorec as hr

D = hr.WeylAlgebra("x, y")
x, y, n = sympy.symbols("x y n")


def test_action_agrees_with_sympy_differentiation():
    function = sympy.exp(x * y) * sympy.sin(x)
    expected = x * function.diff(x, 2, y) - 3 * function.diff(y) + y * function
    assert sympy.expand(D("x*Dx^2*Dy - 3*Dy + y")(function) - expected) == 0
    assert D("(x-y)*Dy^2 - 2*Dy + x - y")("sin(x-y)/(x-y)") == 0
    positive = sympy.Symbol("x", positive=True)
    assert D("x*Dx")(positive**3) == 3 * positive**3
    assert D("Dx + y")(2) == 2 * y


def test_action_in_other_algebras():
    assert ALGEBRAS["mixed"]("Sn - x")("x^n") == 0
    assert ALGEBRAS["shift"]("(i + 1 - j)*Si - i - 1")("binomial(i, j)") == 0
    assert hr.WeylAlgebra("x", algebraic="r^2 - 2")("Dx^2 - 2")("exp(r*x)") == 0
    assert hr.WeylAlgebra("x", modulus=5)("Dx")("x^5 + x^7") == 2 * x**6
    field = ALGEBRAS["rational"]
    assert field("Dx*Sn")(field("1/(x + n)")) == field("-1/(x + n + 1)^2")


def test_action_on_sequences():
    recurrence = hr.ShiftAlgebra("n")("Sn^2 - n*Sn")
    values = [k**3 for k in range(6)]
    expected = [values[k + 2] - k * values[k + 1] for k in range(4)]
    assert recurrence(values) == expected
    assert recurrence(dict(enumerate(values))) == dict(enumerate(expected))
    assert recurrence(lambda k: k**3)(3) == expected[3]
    assert recurrence(np.array(values, dtype=float)).tolist() == expected
    assert recurrence([arb(v) / 3 for v in values])[2].overlaps(arb(expected[2]) / 3)
    assert recurrence([0, 1, 8.5, 27]) == [8.5, 18.5]
    assert ALGEBRAS["shift"]("i*Sj")(lambda index: index[1] ** 2)((2, 3)) == 32
    assert recurrence([x, y, 1, x]) == [1, x - 1]
    assert hr.ShiftAlgebra("n", modulus=7)(recurrence)(values) == [nmod(v, 7) for v in expected]
    assert hr.ShiftAlgebra("n", rational=True)("1/(n + 2)*Sn")([0, 1, 1]) == [fmpq(1, 2), fmpq(1, 3)]
    pascal = [[math.comb(i, j) for j in range(4)] for i in range(3)]
    assert ALGEBRAS["shift"]("Si*Sj - Sj - 1")(pascal) == [[0] * 3] * 2
    assert ALGEBRAS["shift"]("i*Sj")({(2, 0): 5, (2, 1): 7}) == {(2, 0): 14}


@pytest.mark.parametrize("algebra", ALGEBRAS.values(), ids=ALGEBRAS)
def test_adjoint_reverses_products(algebra):
    rng = random.Random(5)
    for _ in range(5):
        a, b = (random_operator(rng, algebra) for _ in range(2))
        assert (a * b).adjoint() == b.adjoint() * a.adjoint()
        assert a.adjoint().adjoint() == a


def test_adjoint_of_a_recurrence_sums_by_parts():
    operator = hr.ShiftAlgebra("n")("n^2*Sn^2 + (n - 3)*Sn + 5")
    u, v = (lambda k: k * k + 1 if abs(k) < 5 else 0), (lambda k: k**3 - 2)
    indices = range(-9, 10)
    assert sum(operator(u)(k) * v(-k) for k in indices) == sum(
        u(k) * operator.adjoint()(v)(-k) for k in indices
    )


@pytest.mark.parametrize("algebra", [D, hr.WeylAlgebra("x", rational=True)])
def test_lagrange_identity(algebra):
    rng, variables = random.Random(6), sympy.symbols(algebra.derivatives)
    f, g = (sympy.Function(name)(*variables) for name in "fg")
    for _ in range(2):
        operator = random_operator(rng, algebra, 4, 4)
        divergence = sum(p.diff(v) for p, v in zip(operator.concomitant(), variables, strict=True))
        assert sympy.cancel(g * operator(f) - f * operator.adjoint()(g) - divergence) == 0
    assert algebra("Dx^2").concomitant("x^3", "x")[0] == 2 * x**3


@pytest.mark.parametrize("name", ["weyl", "mixed", "homogenized", "tiny-prime"])
def test_fourier_transform_is_an_automorphism(name):
    algebra, rng = ALGEBRAS[name], random.Random(7)
    assert (algebra("x").fourier(), algebra("Dx").fourier()) == (algebra("-Dx"), algebra("x"))
    for _ in range(5):
        a, b = (random_operator(rng, algebra) for _ in range(2))
        assert (a * b).fourier() == a.fourier() * b.fourier()
        assert (a * b).fourier("x") == a.fourier("x") * b.fourier("x")
        assert a.fourier().fourier(inverse=True) == a


def test_moment_transform_of_example_1():
    # The paper's i*m(i-1) - (i+4)*m(i+1) + 2*m(i+3) = 0, one index up and negated.
    recurrence = hr.WeylAlgebra("x")("(1 - x^2)*(Dx + 2*x)").to_recurrence()
    assert recurrence == -hr.ShiftAlgebra("i")("(i + 1) - (i + 5)*Si^2 + 2*Si^4")


def test_moment_transform_gives_the_moments_of_the_image():
    bump, rng = D("(x*(1 - x)*y*(1 - y))^4"), random.Random(8)

    def moments(density):
        def moment(i, j):
            return sum(c / (p.get("x", 0) + i + 1) / (p.get("y", 0) + j + 1) for p, c in density.terms())

        return moment

    for _ in range(5):
        operator = random_operator(rng, D, 5, 4)
        shift = [max(0, *(p.get(f"D{v}", 0) - p.get(v, 0) for p, _ in operator.terms())) for v in "xy"]
        for i, j in [(0, 0), (3, 1)]:
            expected = moments(operator(bump))(i + shift[0], j + shift[1])
            assert operator.to_recurrence()(moments(bump))(i, j) == expected


def test_recurrence_of_series_coefficients():
    airy = hr.WeylAlgebra("x")("Dx^2 - x").to_recurrence("n", kind="series")
    assert airy == hr.ShiftAlgebra("n")("(n + 3)*(n + 2)*Sn^3 - 1")
    mixed = hr.OreAlgebra("x", "i", "a")("x*Dx - i*Si + a").to_recurrence(kind="series")
    assert mixed == hr.ShiftAlgebra("j, i", "a")("j - i*Si + a")


def test_homogenizing_initial_forms_and_substitution():
    algebra, rng = ALGEBRAS["mixed"], random.Random(9)
    for _ in range(5):
        a, b = (random_operator(rng, algebra) for _ in range(2))
        assert (a * b).homogenize() == a.homogenize() * b.homogenize()
        assert a.homogenize().dehomogenize() == a
        assert (a * b).substitute(a=3) == a.substitute(a=3) * b.substitute({"a": 3})
    assert D("x*Dx^2 + Dx + x").initial_form({"x": -1, "Dx": 1}) == D("x*Dx^2 + Dx")
    field = hr.WeylAlgebra("x", "a, b", rational=True)
    assert field("1/(x - a)*Dx + b").substitute(a="b", b="1/a") == field("1/(x - b)*Dx + 1/a")


ONE_OPERATOR = [
    hr.WeylAlgebra("x", rational=True),
    hr.ShiftAlgebra("n", "a", rational=True),
    hr.ShiftAlgebra("n", rational=True, modulus=101),
    ALGEBRAS["rational-algebraic"],
]


@pytest.mark.parametrize("algebra", ONE_OPERATOR, ids=str)
def test_division_gcrd_and_lclm(algebra):
    rng, generator = random.Random(10), algebra.generators[1]
    for _ in range(3):
        a, b, common = (generator**k + random_operator(rng, algebra, 2, 1).numerator for k in (3, 2, 2))
        a, b = a * common, b * common
        quotient, remainder = divmod(a, b)
        assert quotient * b + remainder == a
        assert remainder.order() < b.order()
        divisor, multiple = a.gcrd(b), a.lclm(b)
        assert (a % divisor, b % divisor, divisor % common, multiple % a, multiple % b) == (0,) * 5
        assert divisor.order() + multiple.order() == a.order() + b.order()
        assert divisor.leading_coefficient() == multiple.leading_coefficient() == 1


def test_gcrd_and_lclm_with_polynomial_coefficients():
    assert D("Dx - 1").lclm("Dx + 1", "Dx") == D("Dx^3 - Dx")
    assert D("2*x*Dx - 1").lclm("Dx - y")("sqrt(x) + exp(x*y)") == 0
    assert D("Dx*(4*x*Dx - 2)").gcrd("x^2*(2*x*Dx - 1)") == D("2*x*Dx - 1")
    assert (D("Dx").gcrd(0), D(0).gcrd(0), D("Dx").lclm(0), D("Dx").gcrd("x")) == (D("Dx"), 0, 0, 1)
    assert divmod(D("Dx^2"), D("Dx - x")) == (D("Dx + x"), D("x^2 + 1"))
