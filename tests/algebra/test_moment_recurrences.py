"""Algorithm 1 of Bréhard, Joldes and Lasserre, against their figures and against true moments."""

import json
import math
from pathlib import Path

import pytest
import sympy
from flint import fmpq

import holorec as hr

CASES = json.loads((Path(__file__).parents[1] / "cases" / "recurrences.json").read_text())


def recurrences_of(case):
    names = [name for name in "xyz" if name in case["boundary"]]
    algebra = hr.WeylAlgebra(names)
    exponent = algebra(case["exponent"])
    return hr.moment_recurrences(case["boundary"], [f"D{v} - ({algebra('D' + v)(exponent)})" for v in names])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_cases(case):
    basis = recurrences_of(case)
    assert (len(basis), len(basis.staircase)) == (case["size"], case["staircase"])
    assert basis.algebra == hr.ShiftAlgebra("ijk"[: len(basis.variables)].replace("", " "), rational=True)
    if case["name"] == "four-circles":
        assert set(basis.staircase) == {(k, m) for k in range(8) for m in range(8 - k)}


def triangle_moment(i, j):
    return fmpq(math.factorial(i) * math.factorial(j), math.factorial(i + j + 2))


def test_recurrences_hold_for_the_triangle():
    boundary = "x*y*(1 - x - y)"
    for recurrence in hr.moment_recurrences(boundary, ["Dx", "Dy"], basis=False):
        assert [recurrence(triangle_moment)(i, j) for i in range(4) for j in range(4)] == [0] * 16
    for element in hr.moment_recurrences(boundary, ["Dx", "Dy"]):
        assert element(triangle_moment)(7, 11) == 0


def test_a_second_order_operator_takes_the_square_of_the_boundary():
    (recurrence,) = hr.moment_recurrences("x*(1 - x)", "Dx^2", indices="n", basis=False)
    assert recurrence([fmpq(3, n + 1) + fmpq(5, n + 2) for n in range(9)]) == [0] * 7


def test_recurrences_are_linear_in_the_coefficients_of_the_boundary():
    boundary, operators = "a*x^2 + b*x*y + c*y^2 + d", ["Dx + 2*x - y", "Dy + y - x"]
    recurrences = hr.moment_recurrences(boundary, operators, basis=False)
    for recurrence in recurrences:
        assert {sum(powers.get(name, 0) for name in "abcd") for powers, _ in recurrence.terms()} == {1}
    special = hr.moment_recurrences("x^2 + x*y + 2*y^2 - 1", operators, basis=False)
    assert [special[0].algebra(r.substitute(a=1, b=1, c=2, d=-1)) for r in recurrences] == special


def test_every_form_of_input():
    x, y = sympy.symbols("x y")
    algebra = hr.WeylAlgebra("x, y")
    expected = hr.moment_recurrences("x^2 + y^2 - 1", ["Dx", "Dy"])
    assert hr.moment_recurrences(x**2 + y**2 - 1, algebra.ideal(["Dx", "Dy"])) == expected
    assert hr.moment_recurrences(algebra("x^2 + y^2 - 1"), [algebra("Dx"), "Dy"]) == expected
    field = algebra.replace(rational=True)
    assert hr.moment_recurrences("x^2 + y^2 - 1", field.ideal(["x*Dx", "Dy"]).groebner_basis()) == expected
    assert hr.moment_recurrences("x^2 + y^2 - r^2", ["Dx", "Dy"]).algebra.parameters == ("r",)
