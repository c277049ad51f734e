"""Each object is used first, so that its caches are full, and the copy must do the same work."""

import pickle
from pathlib import Path

import pytest
import sympy
from flint import acb, arb, ctx, fmpq, fmpq_mpoly_ctx, nmod

import holorec as hr

RELEASED = Path(__file__).parent / "released"  # pickles that commit 74fcd5b wrote
WEYL = hr.WeylAlgebra("x, y")
SHIFTS = hr.ShiftAlgebra("i, j", rational=True)
SINC = ["Dx + Dy", "(x-y)*Dy^2 - 2*Dy + x - y"]
STEP = [(2 - fmpq(1, 2) ** n) / n for n in range(1, 12)]
APERY = "(n+2)^3*a(n+2) = (2n+3)*(17n^2+51n+39)*a(n+1) - (n+1)^3*a(n)"


def moments(measure):
    return measure.variables, measure.moments(4, 20)


def apery(system, **options):
    return system.unroll(40, {0: 1, 1: 5}, **options)


def basis(span):
    return list(span.groebner_basis())


def pi(bits):
    with ctx.workprec(bits):
        return arb.pi()


def samples():
    return hr.moments_of_samples((0, 1), [1] * 40 + [2] * 61, degree=12)


def signal(found):
    return found.jumps.tolist(), found.pieces, found.annihilator, found.exact_jumps, found(0.9)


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
    "ball in a density": (lambda: hr.Measure("0 <= x <= 1", hr.DFinite("Dx - 1", [pi(200)])), moments),
    "ball as a density": (lambda: hr.Measure("0 <= x <= 1", arb(3) / 4), moments),
    "flint polynomial": (lambda: hr.Measure("x^2 <= 1", fmpq_mpoly_ctx.get(["x"]).gen(0) ** 2 / 3), moments),
    "gaussian": (lambda: hr.gaussian(1, 2) * "x", lambda density: moments(hr.Measure("x >= 0", density))),
    "function": (lambda: hr.DFinite("Dx - 1", [acb(pi(90), 1)]), lambda f: f(1).str(20, more=True)),
    "matrix": (lambda: hr.transition_matrix("Dx^2 + x", [0, 1], 30), lambda matrix: matrix.str(40)),
    "rule": (lambda: hr.Measure("0 <= x <= 1").gauss_rule(3, 30), lambda rule: hr.Table("k", 2, rule[0])),
    "polynomials": (
        lambda: hr.Measure("x^2 + y^4 <= 1").orthogonal_polynomials(2),
        lambda basis: (str(list(basis)), basis.christoffel([[0.1, 0.2]]).tolist()),
    ),
    "equations": (
        lambda: hr.integral_equations("exp(-x*t)", t=(0, "oo")),
        lambda equations: (list(equations), equations.conditions),
    ),
    "guessed balls": (
        lambda: hr.guess(hr.Measure("0 <= x <= 1", "exp(x)").moments(14, 40)),
        lambda system: (system.unroll(20), system.spare_terms),
    ),
    "exact signal": (lambda: hr.recover_signal(STEP, jumps=1), signal),
    "signal of balls": (lambda: hr.recover_signal(samples(), jumps=1), signal),
    "samples": (samples, lambda table: (table, signal(hr.recover_signal(table, jumps=1)))),
    "fit": (
        lambda: hr.recover_exp_poly([2.0, *list(hr.Measure("x^2 <= 1").moments(8).values())[1:]], 2, 0),
        lambda fit: (fit.boundary, fit.boundary_errors, fit.constant, moments(fit.measure)),
    ),
    "fit with operators": (lambda: hr.recover_support(STEP, ["Dx"], 3), lambda fit: fit.operators),
    "atoms": (lambda: hr.recover_atoms([3, 5, 9, 17, 33]), lambda a: (a.exact_points, a.weights.tolist())),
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


def alike(saved, fresh):
    """Equal, but for balls, which another release may round in another way."""
    if isinstance(fresh, hr.Table):
        return list(saved) == list(fresh) and alike(list(saved.values()), list(fresh.values()))
    if isinstance(fresh, tuple | list):
        return len(saved) == len(fresh) and all(map(alike, saved, fresh))
    return saved.overlaps(fresh) if isinstance(fresh, arb) else saved == fresh


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.pickle")), ids=lambda path: path.stem)
def test_what_a_release_has_pickled_still_loads(path):
    make, use = CASES[path.stem.replace("-", " ")]
    assert alike(use(pickle.loads(path.read_bytes())), use(make()))


@pytest.mark.parametrize(
    "number", [pi(300), arb(0), arb(0, "inf"), arb("-inf"), arb("nan"), nmod(5, 7)], ids=str
)
def test_numbers_come_back_without_loss(number):
    with ctx.workprec(8):
        copy = pickle.loads(pickle.dumps(number))
    assert type(copy) is type(number) and copy.repr() == number.repr()


def test_every_error_comes_back():
    with pytest.raises(hr.InputError) as missing:
        hr.RecurrenceSystem(APERY).unroll(5, {0: 1})
    with pytest.raises(hr.InputError) as absent:
        hr.read_moments("no such file.csv")
    for error in (missing.value, absent.value, hr.TimeLimitError("late"), hr.RecoveryError("none")):
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), str(copy), vars(copy)) == (type(error), str(error), vars(error))


def test_a_measure_does_not_follow_later_changes_to_its_arguments():
    conditions, pieces = ["0 <= x <= 2"], {"x <= 1": 1, "x > 1": 3}
    measure = hr.Measure(conditions, pieces)
    conditions.append("x <= 1/2")
    pieces["x > 1"] = 5
    assert pickle.loads(pickle.dumps(measure)).moment(0, exact=True) == 4
