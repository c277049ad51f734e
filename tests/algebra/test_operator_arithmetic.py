"""Products, printing and storing of operators."""

import pickle
import random
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import fmpq
from operator_samples import ALGEBRAS, random_operator, random_polynomial

import holorec as hr

every_algebra = pytest.mark.parametrize("algebra", ALGEBRAS.values(), ids=ALGEBRAS)
D = hr.WeylAlgebra("x, y")


def test_commutation_rules():
    algebra = hr.OreAlgebra(derivatives=["x", "y"], shifts=["n"], parameters=["a"])
    assert algebra.names == ("x", "y", "Dx", "Dy", "n", "Sn", "a")
    x, y, dx, _, n, sn, a = algebra.generators
    assert (dx * x - x * dx, dx * y - y * dx, sn * n, dx * a) == (1, 0, (n + 1) * sn, a * dx)
    assert algebra("Dx*x").terms() == [({"x": 1, "Dx": 1}, fmpq(1)), ({}, fmpq(1))]
    assert str(ALGEBRAS["homogenized"]("Dx*x + Sn*n")) == "x*Dx + (n + h)*Sn + h^2"
    assert str(ALGEBRAS["rational"]("Dx/x + Sn/n")) == "1/x*Dx + 1/(n + 1)*Sn - 1/x^2"


@every_algebra
def test_ring_axioms(algebra):
    rng = random.Random(1)
    for _ in range(12):
        a, b, c = (random_operator(rng, algebra) for _ in range(3))
        assert (a * b) * c == a * (b * c), (a, b, c)
        assert a * (b - c) == a * b - a * c
        assert (a + b) * c == a * c + b * c
        assert (a**3, a**0, a - a) == (a * a * a, 1, 0)


@pytest.mark.parametrize("name", ["weyl", "shift", "mixed", "homogenized", "rational"])
def test_product_is_composition_on_sympy_functions(name):
    algebra, rng = ALGEBRAS[name], random.Random(2)
    function = sympy.Function("f")(*sympy.symbols(algebra.derivatives + algebra.shifts))
    for _ in range(3):
        a, b = (random_operator(rng, algebra, 3) for _ in range(2))
        difference = (a * b)(function) - a(b(function))
        assert sympy.expand(sympy.numer(sympy.together(difference))) == 0, (a, b)


@pytest.mark.parametrize("prime", [2, 3, 5, 32003])
def test_product_modulo_a_prime_is_the_reduced_product(prime):
    exact, rng = ALGEBRAS["mixed"], random.Random(prime)
    modular = exact.replace(modulus=prime)
    for _ in range(10):
        a, b = (random_operator(rng, exact, 4, 12) for _ in range(2))
        assert modular(a) * modular(b) == modular(a * b)
    assert modular(f"Dx^{prime % 100}*x") == modular(
        f"x*Dx^{prime % 100} + {prime % 100}*Dx^{prime % 100 - 1}"
    )


@pytest.mark.parametrize("relation", ["r^2 - 2", "3*r^3 - r + 1", "r^5 - r - 1"])
def test_inverse_with_an_algebraic_number(relation):
    algebra, rng = hr.WeylAlgebra("x, y", rational=True, algebraic=relation), random.Random(3)
    assert algebra(relation) == 0
    for _ in range(8):
        value = random_polynomial(rng, algebra, ["x", "y", "r", "r"], 4, 4)
        assert value * (1 / value) == 1
    assert hr.WeylAlgebra("x", algebraic="r^2 - 2")("Dx/(1 + r)").terms() == [
        ({"Dx": 1, "r": 1}, 1),
        ({"Dx": 1}, -1),
    ]


@every_algebra
def test_round_trips(algebra):
    rng = random.Random(4)
    for _ in range(6):
        operator = random_operator(rng, algebra) * random_operator(rng, algebra, 2)
        copies = [
            algebra(str(operator)),
            algebra(operator.to_sympy()),
            algebra.from_terms(operator.terms()),
            algebra.from_terms(operator.coefficients()),
            pickle.loads(pickle.dumps(operator)),
            1 / operator.denominator * operator.numerator,
        ]
        assert copies == [operator] * len(copies)
        assert {hash(copy) for copy in copies} == {hash(operator)}


def test_text_and_latex():
    operator = D("(x-y)*Dy^2 - 2*Dy + x - y")
    assert str(operator) == "(x - y)*Dy^2 - 2*Dy + x - y"
    assert operator._repr_latex_() == r"$\left(x - y\right) \partial_{y}^{2} - 2 \partial_{y} + x - y$"
    recurrence = hr.ShiftAlgebra("n1", "alpha", rational=True)("-(alpha/2)/(n1 + 1)*Sn1 + 2/3")
    assert str(recurrence) == "-alpha/(2*n1 + 2)*Sn1 + 2/3"
    assert recurrence.to_latex() == r"-\frac{\alpha}{2 n_{1} + 2} S_{n_{1}} + \frac{2}{3}"
    assert str(D(0)) == "0"


def test_numbers_and_sympy_mix_in():
    dx, x = D("Dx"), sympy.Symbol("x")
    for half in (0.5, Fraction(1, 2), Decimal("0.5"), np.float32(0.5), fmpq(1, 2), sympy.Rational(1, 2)):
        assert half * dx == dx * half == dx / 2
        assert D("1/2") == half
    assert hash(D(3)) == hash(3)
    assert (x * dx, dx * x) == (D("x*Dx"), D("x*Dx + 1"))
    # Commuting symbols have no order, so variables stand on the left.
    assert D(sympy.Symbol("Dx") * (x + 1)) == D("(x + 1)*Dx")
    assert D(sympy.prod(sympy.symbols("Dx x", commutative=False))) == D("x*Dx + 1")


def test_order_and_degree():
    operator = D("x^3*y*Dx^2*Dy + y^2*Dy^2")
    assert (operator.order(), operator.order("x"), operator.order("Dy")) == (3, 2, 2)
    assert (operator.degree(), operator.degree("y"), D(0).order()) == (4, 2, -1)


def test_operators_carry_over_by_name():
    assert hr.OreAlgebra(["x", "y"]) == D
    assert str(hr.WeylAlgebra("x", rational=True, modulus=7)(ALGEBRAS["rational"]("x/(7*x + 1)"))) == "x"
    swapped = hr.WeylAlgebra("y, x")
    assert swapped(D("x*Dy^2")) == swapped("x*Dy^2") != D("x*Dy^2")
    assert hr.WeylAlgebra("y")(D("y*Dy")).terms() == [({"y": 1, "Dy": 1}, 1)]


def test_sympy_is_imported_only_when_needed():
    program = "import sys, holorec; str(holorec.WeylAlgebra('x')('Dx*x')); print('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\n"
