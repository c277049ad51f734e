"""Restriction and integration ideals against Singular's results, the papers, and the functions themselves."""

import json
import pickle
import random
from pathlib import Path

import pytest
import sympy
from holonomic_checks import assert_annihilates, expression

import holorec as hr
from holorec.holonomic import presentations
from holorec.holonomic.modules import RestrictionModule
from holorec.holonomic.spaces import Space

CASES = json.loads((Path(__file__).parents[1] / "cases" / "dmodules.json").read_text())
METHODS = ["d-module", "elimination", "normal-forms", "cramer"]
PLANE = hr.WeylAlgebra("x, y")
SINC = ["Dx + Dy", "(x-y)*Dy^2 - 2*Dy + x - y"]
RADIAL = ["y*Dx - x*Dy", "-y*Dy^2 + Dy - 4*y^3"]
s = sympy.Symbol("s")


def assert_certified(result):
    algebra = result.source.algebra
    for operator in result.generators:
        parts = result.certificate(operator)
        if isinstance(result, hr.Restriction):
            terms = [(algebra(y) - result.point[y]) * q for y, q in zip(result.variables, parts, strict=True)]
            assert algebra(operator) + sum(terms) in result.source
        else:
            terms = [algebra(f"D{t}") * p for t, p in zip(result.variables, parts[1:], strict=True)]
            assert algebra(operator) == parts[0] + sum(terms)
            assert parts[0] in result.source


@pytest.mark.parametrize("case", CASES[:-1], ids=lambda case: case["name"])
def test_reference_cases(case):
    ideal = hr.WeylAlgebra(case["variables"]).ideal(case["generators"])
    result = getattr(ideal, case["operation"])(case["eliminate"])
    assert result == result.algebra.ideal(case["result"])
    if case["peer_seconds"]["singular"] < 1:
        assert_certified(result)
        backward = ideal.change_algebra(hr.WeylAlgebra(case["variables"][::-1]))
        other = getattr(backward, case["operation"])(case["eliminate"][::-1])
        assert other.change_algebra(result.algebra) == result


@pytest.mark.parametrize("seed", range(6))
def test_division_agrees_with_the_b_function(seed, monkeypatch):
    generator = random.Random(seed)
    a, b, c = (generator.randint(1, 3) for _ in range(3))
    text = (
        [
            f"(t + {a}*x)*exp(-t^4 + {b}*x*t^2 + t)",
            f"exp(-t^3 + {a}*x*t)*sin({b}*t + x)",
            f"exp(-t^2 - u^3 + x*t*u + {c}*u)*(1 + t)",
            f"exp(-t^2)*(1 + {a}*x + t^2)^(1/{b + 1})",
        ]
    )[seed % 4]
    ideal, names = hr.annihilator(text), ["t", "u"] if "u" in text else ["t"]
    quick = ideal.integrate(names)
    assert_certified(quick)
    monkeypatch.setattr(presentations, "_monic_system", lambda *_: None)
    assert ideal.integrate(names) == quick


@pytest.mark.parametrize("fault", ["incomplete", "no member"])
def test_a_wrong_modular_result_is_caught(fault, monkeypatch):
    basis, faults = Space.basis, []

    def faulty(self, elements, proof=True):
        found = basis(self, elements, proof)
        if not proof:
            faults.append(fault)
            if fault == "incomplete":
                del found[1]
            else:
                found[0][list(found[0])[-1]] += 1
        return found

    monkeypatch.setattr(Space, "basis", faulty)
    case = next(case for case in CASES if case["name"] == "exp(-t^4-x*t^3)")
    result = hr.WeylAlgebra(case["variables"]).ideal(case["generators"]).integrate("t")
    assert faults
    assert result == result.algebra.ideal(case["result"])


def test_a_wrong_certificate_is_caught(monkeypatch):
    monkeypatch.setattr(RestrictionModule, "parts", lambda *_: [{}])
    result = PLANE.ideal(SINC).restrict("y")
    with pytest.raises(hr.HolorecError, match="failed its check"):
        result.certificate(result.generators[0])


@pytest.mark.parametrize("method", METHODS)
def test_zhangs_first_example(method):
    result = PLANE.ideal(SINC).restrict(["y"], method=method)
    assert result.generators == [hr.WeylAlgebra("x")("x*Dx^2 + 2*Dx + x")]
    assert_certified(result)
    assert "not proven" in result.caveat
    if method == "normal-forms":
        assert str(result.certificate(result.generators[0])[0]) == "-2/(x - y)*Dy"


@pytest.mark.parametrize("names", ["x, y", "y, x"])
def test_zhangs_second_example(names):
    ideal = hr.WeylAlgebra(names).ideal(RADIAL)
    with pytest.raises(hr.InputError, match=r"pole.*cramer"):
        ideal.restrict("y", method="normal-forms")
    for method in ("elimination", "cramer"):
        result = ideal.restrict("y", method=method)
        assert result.generators == [result.algebra("x*Dx^2 - Dx + 4*x^3")]
        assert_certified(result)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("besselj(0, x*y)*exp(y)", {"y": "2/3"}),
        ("sqrt(1 + x*y + z)*sin(x + z)", {"z": 1, "y": "-1/2"}),
        ("exp(x*y + z^2)*log(x + y + z)", {"y": 2}),
    ],
)
def test_restriction_at_rational_points(text, point, method):
    result = hr.annihilator(text).restrict(point, method=method)
    values = {sympy.Symbol(name): expression(value) for name, value in point.items()}
    assert_annihilates(result.generators, expression(text).subs(values))
    assert result.is_holonomic() if method == "d-module" else result.rank() < 10
    assert_certified(result)


@pytest.mark.parametrize("method", ["d-module", "elimination", "cramer"])
def test_an_equation_that_vanishes_on_the_subspace(method):
    result = hr.annihilator("y*exp(x) + z*exp(2*x)*x").restrict(["y", "z"], method=method)
    assert result.generators
    assert_certified(result)


def test_restriction_with_rational_coefficients_and_parameters():
    result = PLANE.replace(rational=True).ideal(SINC).restrict("y", at=1)
    assert result == result.algebra.ideal("(x - 1)*Dx^2 + 2*Dx + x - 1")
    result = hr.annihilator("(x + y)^a*exp(b*x*y)", "x, y").restrict("y", at=2)
    assert_annihilates(result.generators, "(x + 2)^a*exp(2*b*x)")
    assert result.rank() == 1
    assert_certified(result)


def test_b_functions():
    line = hr.WeylAlgebra("x")
    irrational = line.ideal("x*Dx*((x*Dx)^2 - x*Dx - 1) + x")
    assert irrational.b_function([1]) == s * (s**2 - s - 1)
    assert irrational.b_function([-1, 1]) == irrational.b_function({"x": 1})
    assert line.ideal("x*Dx - 3 + x").b_function(["1/2"]) == s - sympy.Rational(3, 2)
    assert line.ideal("Dx - 1").b_function([-1]) == 1
    a, b, c = sympy.symbols("a b c")
    gauss = hr.WeylAlgebra("x", "a, b, c").ideal("x*(1 - x)*Dx^2 + (c - (a + b + 1)*x)*Dx - a*b")
    assert gauss.b_function([1]) == s * (s + c - 1)
    assert gauss.b_function([-1]) == (s - a) * (s - b)
    # The Bernstein-Sato polynomial of the cusp, (s + 1)(s + 5/6)(s + 7/6), at -s - 1.
    cusp = hr.WeylAlgebra("t, x, y").ideal("t - x^2 - y^3", "Dx + 2*x*Dt", "Dy + 3*y^2*Dt")
    assert sympy.expand(cusp.b_function({"t": 1})) == s**3 - s / 36


def test_roots_that_are_irrational_or_not_integers():
    irrational = PLANE.ideal("y*Dy*((y*Dy)^2 - y*Dy - 1) + y", "Dx - 1").restrict("y")
    assert irrational == irrational.algebra.ideal("Dx - 1")
    none = PLANE.ideal("2*y*Dy - 1", "Dx - 1").restrict("y")
    assert none.generators == [1]
    assert_certified(none)


def test_integration_with_parameters_only_left():
    ideal = hr.annihilator("t^a*exp(-t)", "t")
    assert ideal.integrate("t").generators == []
    assert hr.annihilator("(t + a)*exp(-t)", "t").integrate("t").generators == [1]


def test_results_behave_as_ideals():
    result = PLANE.ideal(RADIAL).restrict("y")
    assert type(result + result) is hr.Ideal
    assert pickle.loads(pickle.dumps(result)) == result
    member = result.algebra("x*Dx + 3") * result.generators[0]
    assert PLANE(member) + PLANE("y") * result.certificate(member)[0] in PLANE.ideal(RADIAL)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PLANE.ideal("Dx + Dy").restrict("y"), "not holonomic"),
        (lambda: PLANE.ideal("Dx + Dy").restrict("y", method="cramer"), "not holonomic"),
        (lambda: PLANE.ideal("Dx + y^2").integrate("y"), "not holonomic"),
        (lambda: PLANE.ideal([]).b_function([1, 0]), "not holonomic"),
        (lambda: PLANE.ideal("Dx").weyl_closure(), "not holonomic"),
        (lambda: PLANE.ideal(SINC).restrict("z"), "choose from"),
        (lambda: PLANE.ideal(SINC).restrict("x, y"), "leave at least one"),
        (lambda: PLANE.ideal(SINC).integrate([]), "at least one"),
        (lambda: PLANE.ideal(SINC).restrict("y", at=[1, 2]), "one rational number"),
        (lambda: PLANE.ideal(SINC).restrict({"y": 1}, at=1), "twice"),
        (lambda: PLANE.ideal(SINC).restrict("y", method="fast"), "unknown"),
        (lambda: PLANE.ideal(SINC).restrict("y").certificate("Dx"), "only a member"),
        (lambda: PLANE.ideal(SINC).restrict("y", method="cramer").certificate("Dx"), "generators only"),
        (lambda: PLANE.ideal(SINC).b_function([0, 0]), "not all of them 0"),
        (lambda: hr.WeylAlgebra("x", "s").ideal("Dx").b_function([1]), "symbol="),
        (lambda: PLANE.replace(modulus=7).ideal(SINC).restrict("y"), "over Q"),
        (lambda: PLANE.ideal("y*Dy - 10^9", "Dx").restrict("y"), "more than"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(hr.InputError, match=message):
        call()


def test_limits_of_time_and_memory():
    ideal = hr.annihilator("exp(-t^9 - u^8 - x*t^5*u^2 - y*t*u^5 - t*u)")
    with pytest.raises(hr.TimeLimitError):
        ideal.integrate("t, u", timeout=0.1)
    with pytest.raises(hr.MemoryLimitError):
        ideal.integrate("t, u", memory_limit=10_000)
