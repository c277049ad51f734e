"""Each object is used first, so that its caches are full, and the copy must do the same work."""

import pickle

import pytest
import sympy

import holorec as hr

WEYL = hr.WeylAlgebra("x, y")
SHIFTS = hr.ShiftAlgebra("i, j", rational=True)
SINC = ["Dx + Dy", "(x-y)*Dy^2 - 2*Dy + x - y"]
APERY = "(n+2)^3*a(n+2) = (2n+3)*(17n^2+51n+39)*a(n+1) - (n+1)^3*a(n)"


def moments(measure):
    return measure.variables, measure.moments(4, 20)


def apery(system, **options):
    return system.unroll(40, {0: 1, 1: 5}, **options)


def basis(span):
    return list(span.groebner_basis())


CASES = {
    "measure": (lambda: hr.Measure("x^2 + y^2 <= 1", "exp(x)", variables="y, x"), moments),
    "piece": (lambda: hr.Measure("(x^2 - 1)^2 + y^2 <= 1/2", containing=(1, 0)), moments),
    "sympy": (lambda: hr.Measure(sympy.Symbol("x") ** 2 <= 2, sympy.Symbol("x") + 1), moments),
    "cases": (lambda: hr.Measure("0 <= x <= 2", {"x <= 1": "x", "x > 1": "sin(x)"}), moments),
    "d-finite": (lambda: hr.Measure("0 <= x <= 1", hr.DFinite("Dx - 1", [1])), moments),
    "system": (lambda: hr.RecurrenceSystem(APERY), apery),
    "guessed": (lambda: hr.guess(apery(hr.RecurrenceSystem(APERY))), apery),
    "of moments": (lambda: hr.Measure("x^4 + y^2 <= 1").recurrences(), lambda s: (s.free, s.reduce((6, 2)))),
    "balls": (lambda: hr.Measure("x^2 <= 2").moments(9, 30), lambda table: (table, table.digits)),
    "rationals": (lambda: apery(hr.RecurrenceSystem(APERY)), dict),
    "residues": (lambda: apery(hr.RecurrenceSystem(APERY), modulus=101), dict),
    "algebra": (lambda: SHIFTS, lambda algebra: algebra("Si*i")),
    "operator": (lambda: WEYL("Dx*x/3"), lambda operator: operator**2),
    "quotient": (lambda: SHIFTS("Si/(i + j)"), lambda operator: operator**2),
    "ideal": (lambda: WEYL.ideal(SINC), basis),
    "modular": (lambda: WEYL.replace(modulus=7).ideal(SINC), basis),
    "submodule": (lambda: WEYL.submodule([["Dx", "x"], ["0", "Dx"]]), basis),
    "restriction": (lambda: WEYL.ideal(SINC).restrict(["y"]), basis),
    "basis": (
        lambda: WEYL.ideal(SINC).groebner_basis(order="lex", proof=False),
        lambda basis: (list(basis), basis.proven, basis.reduce("Dx^3*x^2")),
    ),
    "rational basis": (
        lambda: SHIFTS.ideal(["Si - 1/(i + 1)", "Sj^2 - j"]).groebner_basis(),
        lambda basis: (basis.staircase, basis.reduce("Si*Sj^3")),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_copy_does_the_same(name):
    make, use = CASES[name]
    original = make()
    expected = use(original)
    copy = pickle.loads(pickle.dumps(original))
    assert copy is not original and use(copy) == expected
