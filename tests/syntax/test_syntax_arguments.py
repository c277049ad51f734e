"""Numbers, counts and names as arguments."""

import random
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import flint
import gmpy2
import mpmath
import numpy as np
import pytest
import sympy
from flint import arb, fmpq

from holorec import InputError, LimitError
from holorec.syntax import name_list, to_count, to_number, to_rational


@pytest.mark.parametrize(
    "number",
    [
        *(-0.1, np.float64(-0.1), np.float32(-0.1), np.float16(-0.1), np.longdouble("-0.1"), np.array(-0.1)),
        *(Fraction(-1, 10), Decimal("-0.10"), "-0.1", " −1/10 ", "-1e-1", fmpq(-1, 10)),
        *(gmpy2.mpq(-1, 10), gmpy2.mpfr("-0.1"), gmpy2.mpfr("-0.1", 300), mpmath.mpf("-0.1")),
        *(sympy.Rational(-1, 10), sympy.Float(-0.1), sympy.Float("-0.1", 50)),
    ],
    ids=repr,
)
def test_a_tenth_in_every_type(number):
    assert to_rational(number) == fmpq(-1, 10)


@pytest.mark.parametrize("kind", [int, Fraction, Decimal, gmpy2.mpz, flint.fmpz, sympy.Integer, arb])
def test_integers_too_long_for_str(kind):
    assert to_rational(kind(7**6000)) == 7**6000


def test_multiprecision_floats_read_as_python_floats_do():
    generator = random.Random(3)
    for _ in range(300):
        value = generator.uniform(-1, 1) * 10.0 ** generator.randint(-300, 300)
        expected = fmpq(*Fraction(repr(value)).as_integer_ratio())
        for kind in (float, mpmath.mpf, gmpy2.mpfr, sympy.Float):
            assert to_rational(kind(value)) == expected, (kind, value)


def test_digits_beyond_mpmaths_current_precision_are_kept():
    with mpmath.workdps(60):
        third = mpmath.mpf(1) / 3
    assert abs(to_rational(third) - fmpq(1, 3)) < fmpq(1, 10**59)


@pytest.mark.parametrize(
    "number",
    [
        *(True, np.True_, None, [1], "x", "nan", "", 1j, np.complex64(1), np.timedelta64(1, "s")),
        *(float("nan"), -np.inf, Decimal("NaN"), mpmath.inf, mpmath.nan, mpmath.mpc(1, 1), gmpy2.mpfr("inf")),
        *(
            sympy.pi,
            sympy.oo,
            sympy.sqrt(2),
            sympy.I,
            arb(1, 0.5),
            arb("nan"),
            flint.acb(1),
            flint.nmod(1, 5),
        ),
        *(Decimal("1e999999999"), mpmath.mpf("1e999999999")),
    ],
    ids=repr,
)
def test_what_is_no_rational_is_refused(number):
    with pytest.raises(InputError):
        to_rational(number)


def test_to_number_keeps_balls():
    ball = arb(1, 0.5)
    assert to_number(ball) is ball
    assert to_number(0.5) == fmpq(1, 2)
    with pytest.raises(InputError, match="finite"):
        to_number(arb("nan"))


def test_counts():
    for kind in (int, np.uint8, gmpy2.mpz, flint.fmpz, sympy.Integer):
        count = to_count(kind(3), "degree")
        assert (type(count), count) == (int, 3)
    for bad in (-1, 2.0, "2", True, None, -(10**5000), np.array([1, 2])):
        with pytest.raises(InputError, match="degree must be a non-negative integer"):
            to_count(bad, "degree")
    with pytest.raises(InputError, match="at least 1"):
        to_count(0, "digits", minimum=1)
    with pytest.raises(LimitError):
        to_count(10**5000, "degree")


def test_name_lists():
    for source in ("y, x1", "y x1", ["y", " x1"], sympy.symbols("y x1"), iter(["y", sympy.Symbol("x1")])):
        assert name_list(source) == ("y", "x1")
    assert name_list(sympy.Symbol("t")) == ("t",)
    assert name_list([]) == ()
    for bad in ("x, x", "x, pi", "and", "1x", ["x y"], [""], [1], 3, None, {"x", "y"}):
        with pytest.raises(InputError):
            name_list(bad)


def test_heavy_libraries_stay_unloaded():
    code = (
        "import sys; from holorec.syntax import parse, to_rational; parse('x < 1'); to_rational(0.1);"
        "print(*{'sympy', 'mpmath', 'gmpy2', 'tqdm', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""
