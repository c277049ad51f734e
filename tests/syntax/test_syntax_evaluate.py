"""Evaluation of trees in rings."""

import contextlib
import random

import pytest
import sympy
from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx, nmod

from holorec import HolorecError, InputError, LimitError, UnsupportedError
from holorec.syntax import Semantics, fold, parse, to_constant, to_polynomial, to_sympy

CONTEXT = fmpq_mpoly_ctx.get(("x", "y", "z"))
x, y, z = CONTEXT.gens()


def polynomial(source):
    return to_polynomial(parse(source), CONTEXT, "a boundary")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(x^2-9/10)^2 - 0.1y", (x**2 - fmpq(9, 10)) ** 2 - y / 10),
        ("y(1-x)^2", y * (1 - x) ** 2),
        ("x^(6/3)/2^-2", 4 * x**2),
        ("(-1)^(10^30 + 1) + x^0 + 0^5", 0 * x),
        ("1" + "0" * 5000, CONTEXT.constant(10**5000)),
        ("(x+y+z)^40*(x-y)^40", (x + y + z) ** 40 * (x - y) ** 40),
    ],
    ids=range(6),
)
def test_polynomials(text, expected):
    assert polynomial(text) == expected


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("1/x", InputError, "division by a non-constant is not allowed in a boundary"),
        ("x⁻¹", InputError, "negative power"),
        ("x^0.5", InputError, "fractional power"),
        ("2^x", InputError, "variable exponent"),
        ("x/(1-1)", InputError, "division by zero"),
        ("0^-1", InputError, "division by zero"),
        ("pi*x", InputError, "rational"),
        ("xy", InputError, r"unknown variable 'xy'.*x, y, z.*x\*y"),
        ("sin(x)", UnsupportedError, "sin is not allowed in a boundary"),
        ("f(x)", InputError, "unknown function 'f'"),
        ("Sin(x)", InputError, "did you mean sin"),
        ("x < 1", InputError, "not a comparison"),
        ("x^(10^9)", LimitError, "10,000"),
        ("x^9000*y^9000", LimitError, "10,000"),
        ("9^9^9", LimitError, "1,000,000 digits"),
        ("2^(10^5000)", LimitError, "1,000,000 digits"),
        ("(x+y+z)^900", LimitError, "200,000 terms"),
        ("(x+1e9000*y+z)^100", LimitError, "steps"),
    ],
)
def test_refusals(text, kind, words):
    with pytest.raises(kind, match=words):
        polynomial(text)


def random_text(generator, depth):
    """Text that Python and the parser must read alike, once each number is made exact."""
    if depth == 0:
        return generator.choice(["x", "y", "z", "(N2)", "(N7)"])
    left, right = random_text(generator, depth - 1), random_text(generator, generator.randrange(depth))
    forms = ["{} + {}", "{} - {}", "{}*{}", "-{}*-{}", "({})*{}", "({} - {})**2", "{}/(N3)**2*{}"]
    return generator.choice(forms).format(left, right)


def test_precedence_agrees_with_python():
    generator = random.Random(1)
    scope = {"x": x, "y": y, "z": z} | {f"N{k}": fmpq(k) for k in (2, 3, 7)}
    for _ in range(80):
        text = random_text(generator, 4)
        expected = eval(text, scope) + 0 * x
        assert polynomial(text.replace("N", "")) == expected, text
        assert polynomial(expected) == expected, text


# Two matrices that do not commute stand in for an operator and its variable.
X, D = fmpq_mat([[1, 2], [3, 4]]), fmpq_mat([[0, 1], [1, 1]])
MATRICES = Semantics(
    "an operator",
    lambda number: number * X**0,
    {"x": X, "Dx": D},
    divide=lambda left, right: left * right.inv(),
    operators={"Dx": "x"},
)


def test_factors_keep_their_order():
    assert fold(parse("Dx*x^5 - 2x Dx/x*Dx^-2"), MATRICES) == D * X**5 - 2 * X * D * X.inv() * D.inv() ** 2
    assert fold(parse("Dx(x+1)"), MATRICES) == D * X + D


def test_commuting_sympy_symbols_put_variables_first():
    a, b = sympy.symbols("x Dx")
    assert fold(parse(a * b**2), MATRICES) == X * D**2
    with pytest.raises(InputError, match="lost the order"):
        fold(parse((a + b) * (a - b)), MATRICES)
    a, b = sympy.symbols("x Dx", commutative=False)
    assert fold(parse(b * a), MATRICES) == D * X


def test_operators_that_swell_are_refused():
    with pytest.raises(LimitError):
        fold(parse("(x + Dx)^2000"), MATRICES)


def test_calls_go_to_the_ring():
    ring = Semantics(
        "a recurrence", fmpq, {"n": fmpq(5)}, call=lambda call: to_constant(call.arguments[0]) ** 2
    )
    assert fold(parse("n(n+1)a(3) - a(2)"), ring) == 30 * 9 - 4


def test_errors_of_the_ring_get_a_place():
    def refuse(left, right):
        raise UnsupportedError("not linear")

    with pytest.raises(UnsupportedError, match=r"not linear\n    1 \+ n\*n\n        \^\^\^$"):
        fold(parse("1 + n*n"), Semantics("a recurrence", fmpq, {"n": fmpq(5)}, multiply=refuse))
    modular = Semantics("an operator", lambda number: nmod(number.p, 7) / nmod(number.q, 7), {})
    with pytest.raises(InputError, match="division by zero"):
        fold(parse("1/7"), modular)


PIECES = [
    *("x", "y", "x", "e", "2", "0", "10", ".5", "1e3", "9e99", "pi", "oo", "²", "⁻¹", " ", "\n", "é", "\0"),
    *("+", "-", "*", "/", "^", "(", ")", "(", ")", "[", "]", ",", "<", ">=", "=", " and ", "|", "~"),
    *("exp(", "x(", "max(", "hyper(", "piecewise(", "besselj(0,", "gamma("),
]


def test_fuzz_raises_only_holorec_errors():
    generator = random.Random(2)
    parsed = 0
    for _ in range(3000):
        text = "".join(generator.choices(PIECES, k=generator.randint(1, 7)))
        text += ")" * (text.count("(") - text.count(")"))
        for consumer in (polynomial, lambda text: to_sympy(parse(text))):
            with contextlib.suppress(HolorecError):
                consumer(text)
                parsed += 1
    assert parsed > 250
