"""What text means, and how the parser refuses the rest."""

import pickle

import pytest
import sympy
from flint import fmpq

from holorec import InputError, LimitError
from holorec.limits import MAX_NESTING, MAX_TEXT_LENGTH
from holorec.syntax import (
    And,
    Call,
    Comparison,
    Name,
    Number,
    Sum,
    error_at,
    names,
    parse,
    to_sympy,
    walk,
)

x, y, e = sympy.symbols("x y e")
half = sympy.Rational(1, 2)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("-x^2", -(x**2)),
        ("-2^2", -4),
        ("2^-1", half),
        ("2^3^2", 512),
        ("x**-2*y", y / x**2),
        ("x^1/2", x / 2),
        ("1/2*x", x / 2),
        ("1/(2x)", 1 / (2 * x)),
        ("2x/3", 2 * x / 3),
        ("x/2/y", x / (2 * y)),
        ("x - y - 1", x - y - 1),
        ("x*-y + +1", 1 - x * y),
        ("2x^2", 2 * x**2),
        ("x^2y", x**2 * y),
        ("x y", x * y),
        ("2e3", 2000),
        ("2e", 2 * e),
        ("2 e", 2 * e),
        ("2e - 3", 2 * e - 3),
        ("1e-3x", x / 1000),
        ("2exp(x)", 2 * sympy.exp(x)),
        (".5 + 1. + 0.1", sympy.Rational(16, 10)),
        ("x(x+1)", x * (x + 1)),
        ("x(x+1)^2", x * (x + 1) ** 2),
        ("(x(x+1))^2", x**2 * (x + 1) ** 2),
        ("1/(x(x+1))", 1 / (x * (x + 1))),
        ("x^2(x+1)", x**2 * (x + 1)),
        ("(x+1)(x-1)", (x + 1) * (x - 1)),
        ("gamma*gamma(x)", sympy.Symbol("gamma") * sympy.gamma(x)),
        ("pi(x+y)", sympy.pi * (x + y)),
        ("x²y − x⁻¹·y¹⁰", x**2 * y - y**10 / x),
        ("-sin(x)^2", -(sympy.sin(x) ** 2)),
        ("ln(x) + Abs(y)", sympy.log(x) + abs(y)),
        ("hyper([1, 1/2], [], x)", sympy.hyper([1, half], [], x)),
        ("hyper((1,), (2,), x)", sympy.hyper([1], [2], x)),
        ("piecewise((x, x < 1), 2)", sympy.Piecewise((x, x < 1), (2, True))),
        ("x>0 & y>0", (x > 0) & (y > 0)),
        ("not x < 1", x >= 1),
        ("~x < 1 and y < 1", (x >= 1) & (y < 1)),
        ("x < 0 or x > 1 and y > 0", (x < 0) | ((x > 1) & (y > 0))),
        ("0 ≤ x < y ≥ -oo", (x >= 0).reversed & (x < y) & (y >= -sympy.oo)),
        ("x = 1 | x == 2 | y != 3", sympy.Eq(x, 1) | sympy.Eq(x, 2) | sympy.Ne(y, 3)),
    ],
)
def test_meaning(text, meaning):
    assert to_sympy(parse(text)) == meaning


@pytest.mark.parametrize(
    ("text", "words", "marked"),
    [
        ("y + 1/2x", "ambiguous", "1/2x"),
        ("1/(x+1)(x-1)", "ambiguous", "1/(x+1)(x-1)"),
        ("1/x(x+1)^2", "ambiguous", "1/x(x+1)^2"),
        ("2^x(x+1)", "ambiguous", "2^x(x+1)"),
        ("x²^3", "ambiguous", "^"),
        ("2e+3f", "ambiguous", "2e+3"),
        ("1_000", "underscores", "1"),
        ("sin x", r"sin\(x\)", "sin"),
        ("-sin^2(x)", r"sin\(x\)\^2", "sin^2"),
        ("x 2", "operator", "2"),
        ("1.2.3", "operator", ".3"),
        ("x + * y", "expected a number", "*"),
        ("2*(x + 1", "never closed", "("),
        ("x + 1)", "no bracket", ")"),
        ("x =< 1", "<=", "=<"),
        ("x > 0, y > 0", "'and'", ","),
        ("(0,5)*x", "point", "(0,5)"),
        ("|x| < 1", "abs", "|"),
        ("x > 0 and y", "comparison", "y"),
        ("(x < 1) + 2", "as a number", "(x < 1)"),
        ("θ < 1", "ASCII", "θ"),
        ("x > 0 and\n\ty $ 1", "unexpected", "$"),
        ("1 + foo(x)", "unknown function 'foo'.*besselj", "foo(x)"),
        ("besselj(x)", "takes 2", "besselj(x)"),
        ("exp(0,5)", "takes 1", "exp(0,5)"),
        ("x + 1/0", "undefined", "1/0"),
        ("assoc_laguerre(y,pi,oo)", "SymPy cannot", "assoc_laguerre(y,pi,oo)"),
        ("x + " * 500 + "? + y" * 500, "unexpected", "?"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_point_at_the_place(text, words, marked):
    with pytest.raises(InputError, match=words) as caught:
        to_sympy(parse(text))
    *_, line, carets = str(caught.value).split("\n")
    assert line[carets.index("^") : len(carets)] == marked
    assert len(line) < 140


@pytest.mark.parametrize(
    "source",
    [
        "(" * 10_000 + "x" + ")" * 10_000,
        "-" * 10_000 + "x",
        "x^" * 10_000 + "2",
        "not " * 10_000 + "x < 1",
        "x" + "/2" * 1000,
        "x" * (MAX_TEXT_LENGTH + 1),
        "1e999999999",
        "1e-" + "9" * 5000,
        "9^9^9",
        "x^(10^9)",
        "((2x)^9000)^9000",
        "2^(x + 10^9)",
        "exp(10^9*log(2))",
        "legendre(10^6, x)",
    ],
    ids=lambda text: text[:12],
)
def test_limits_are_stated(source):
    with pytest.raises(LimitError, match="limit"):
        to_sympy(parse(source))


def test_nesting_up_to_the_limit_works():
    tree = parse("1+x*(" * MAX_NESTING + "1" + ")" * MAX_NESTING)
    assert pickle.loads(pickle.dumps(tree)) == tree
    assert to_sympy(tree).subs(x, 1) == MAX_NESTING + 1


def test_long_flat_sum():
    tree = parse(" + ".join(["x"] * 10_000))
    assert tree == Sum((Name("x"),) * 10_000)


def test_lists_and_chains_mean_and():
    zero, one = Number(fmpq(0)), Number(fmpq(1))
    expected = And((Comparison(zero, "<=", Name("x")), Comparison(Name("x"), "<=", one)))
    assert parse("0 <= x <= 1") == parse(["0 <= x", x <= 1]) == parse(("0<=x", "x<=1")) == expected
    assert hash(parse("0 <= x <= 1")) == hash(expected)


def test_calls_are_left_to_the_consumer():
    tree = parse("d(i, j+1) = e*pi")
    assert tree.left == Call("d", (Name("i"), Sum((Name("j"), Number(fmpq(1))))))
    assert names(tree) == ("e", "i", "j")


@pytest.mark.parametrize(
    "expression",
    [
        x**2 / 3 - sympy.sqrt(y) * sympy.pi + sympy.E,
        sympy.besselk(0, x) ** 2 * sympy.exp(-x / y) + sympy.Max(x, y),
        sympy.hyper([1, 2], [3], x),
        sympy.Piecewise((x, x < 1), (2, True)),
        ~((x < 1) & (y > -sympy.oo)) | sympy.Eq(x, y),
        sympy.true,
        sympy.false,
        sympy.Integer(10) ** 5000 * x,
    ],
    ids=lambda expression: type(expression).__name__,
)
def test_sympy_round_trip(expression):
    assert to_sympy(parse(expression)) == expression


def test_sympy_floats_and_polys():
    assert to_sympy(parse(0.1 * x)) == x / 10
    assert to_sympy(parse(sympy.Poly(x**2 + 1))) == x**2 + 1


def test_errors_show_the_sympy_part():
    call = next(node for node in walk(parse(1 + sympy.sin(x * y))) if isinstance(node, Call))
    assert str(error_at(call, "bad")) == "bad\n    in sin(x*y)"


@pytest.mark.parametrize(
    "source",
    [
        *("", " ", [], None, True, b"x", {"x"}, 1j, ["x", "y"]),
        *(sympy.I * x, sympy.nan, sympy.Integral(x, x), sympy.Symbol("x'"), sympy.Symbol("pi")),
        sympy.Matrix([x]),
    ],
    ids=repr,
)
def test_other_sources_are_refused(source):
    with pytest.raises(InputError):
        parse(source)


def test_a_list_that_contains_itself_is_refused():
    region = ["x < 1"]
    region.append(region)
    with pytest.raises(LimitError):
        parse(region)
