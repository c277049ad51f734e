"""Bases of ideals and submodules, and what is computed from them."""

import itertools
import math
import pickle
import random

import pytest
from operator_samples import ALGEBRAS, combination, random_operator

import holorec as hr

D = hr.WeylAlgebra("x, y")
SINC = ["Dx + Dy", "(x-y)*Dy^2 - 2*Dy + x - y"]
APPELL_F1 = [
    "x*(1-x)*Dx^2 + y*(1-x)*Dx*Dy + (1/5 - 11/6*x)*Dx - 1/3*y*Dy - 1/6",
    "y*(1-y)*Dy^2 + x*(1-y)*Dx*Dy + (1/5 - 23/14*y)*Dy - 1/7*x*Dx - 1/14",
    "(x-y)*Dx*Dy - 1/7*Dx + 1/3*Dy",
]
every_algebra = pytest.mark.parametrize("algebra", ALGEBRAS.values(), ids=ALGEBRAS)


def proper_generators(rng, algebra):
    """Two left multiples of one operator, so that they do not generate the whole algebra."""
    derivative = algebra(("D" + algebra.derivatives[0]) if algebra.derivatives else "S" + algebra.shifts[0])
    common = derivative + algebra.generators[0] + (algebra("r") if algebra.algebraic else 1)
    return [(random_operator(rng, algebra, 2, 1) * factor + 1) * common for factor in (derivative, common)]


def test_the_documented_example():
    ideal = D.ideal(SINC)
    basis = ideal.groebner_basis()
    assert (ideal.algebra, ideal.generators) == (D, list(map(D, SINC)))
    assert list(basis) == ideal.generators
    assert basis.leading_exponents == [(0, 0, 1, 0), (1, 0, 0, 2)]
    assert D("Dy*x") * D(SINC[1]) in ideal
    assert "Dx" not in ideal
    assert basis.reduce("Dx + x") == ideal.reduce("Dx + x") == D("x - Dy")
    assert (ideal.rank(), ideal.dimension(), ideal.is_holonomic()) == (2, 2, True)
    assert ideal.change_algebra(D.replace(rational=True)).groebner_basis().staircase == [(0, 0), (0, 1)]


@every_algebra
def test_cofactors_syzygies_and_division(algebra):
    rng = random.Random(11)
    generators = proper_generators(rng, algebra)
    ideal = algebra.ideal(generators)
    basis = ideal.groebner_basis()
    assert 1 not in ideal
    assert algebra.ideal(basis) == ideal
    for element in basis:
        assert element.terms()[0][1] == 1
        assert combination(ideal.cofactors(element), generators) == element
    assert len(ideal.syzygies()) > 0
    for relation in ideal.syzygies():
        assert any(relation)
        assert combination(relation, generators) == 0
    operator = random_operator(rng, algebra)
    member = combination([random_operator(rng, algebra, 2, 2) for _ in generators], generators)
    quotients, remainder = basis.divide(operator + member)
    assert combination(quotients, basis) + remainder == operator + member
    assert remainder == basis.reduce(operator) == basis.reduce(remainder)
    copy = pickle.loads(pickle.dumps(basis))
    assert (copy, copy.reduce(operator + member), hash(copy)) == (basis, remainder, hash(basis))
    assert [element.terms() for element in copy] == [element.terms() for element in basis]
    assert pickle.loads(pickle.dumps(ideal)) == ideal


def test_syzygies_are_complete():
    ring = hr.OreAlgebra(parameters="x, y")
    tangent_fields = ring.ideal(["2*x", "2*y", "x^2 + y^2 - 1"]).syzygies()
    assert tangent_fields == ring.submodule(
        [["y", "-x", 0], ["x^2 - 1", "x*y", "-2*x"], ["x*y", "y^2 - 1", "-2*y"]]
    )
    assert D.ideal(["Dx", "Dy", 0]).syzygies() == D.submodule([["Dy", "-Dx", 0], [0, 0, 1]])
    assert ["Dx^2", "-x*Dx - 2"] in D.ideal(["x", "Dx"]).syzygies()


@pytest.mark.parametrize("name", ["weyl", "rational", "algebraic", "rational-algebraic"])
@pytest.mark.parametrize("position_first", [False, True])
def test_submodules(name, position_first):
    algebra, rng = ALGEBRAS[name], random.Random(12)
    scalar = "r" if algebra.algebraic else 2
    module = algebra.submodule([["Dx", -1], ["-x", algebra("Dx") * scalar]])
    basis = module.groebner_basis(position_first=position_first)
    member = combination([random_operator(rng, algebra, 2, 2) for _ in range(2)], module.generators)
    assert member in module
    assert basis.reduce(member) == (0, 0)
    assert [1, 0] not in basis
    assert combination(module.cofactors(member), module.generators) == member
    assert algebra.submodule(basis) == module
    assert (module + module).components == 2
    if position_first:
        assert basis[0][0] == 0


def test_module_offsets_choose_the_lead():
    module = D.submodule([["Dx", 1]])
    assert module.groebner_basis(weights={"Dx": 1}).leading_exponents == [(0, (0, 0, 1, 0))]
    assert module.groebner_basis(weights={"Dx": 1}, offsets=[0, 2]).leading_exponents == [(1, (0, 0, 0, 0))]
    airy = hr.WeylAlgebra("x", rational=True).submodule([["Dx", -1], ["-x", "Dx"]])
    assert (airy.groebner_basis().staircase, airy.rank(), airy.is_holonomic()) == (
        [(1, (0,)), (0, (0,))],
        2,
        True,
    )


def test_terms_come_largest_first():
    algebra = hr.WeylAlgebra("x")
    ideal = algebra.ideal(["2*x^3 + 4*Dx + x*Dx"])
    assert [p for p, _ in ideal.groebner_basis()[0].terms()] == [{"x": 3}, {"x": 1, "Dx": 1}, {"Dx": 1}]
    (element,) = ideal.groebner_basis("Dx, x", order="lex")
    assert element.terms() == [({"x": 1, "Dx": 1}, 1), ({"Dx": 1}, 4), ({"x": 3}, 2)]
    assert list(ideal.groebner_basis(weights=[[0, 0.5]])) == [element]
    field = hr.ShiftAlgebra("i, j", rational=True)
    (element,) = field.ideal(["Si^2 + i*Sj"]).groebner_basis("Sj, Si", order="lex")
    assert element.terms() == [({"Sj": 1}, 1), ({"Si": 2}, field("1/i"))]


def test_elimination_finds_the_bernstein_sato_polynomial():
    algebra = hr.WeylAlgebra("x, y", "s")
    cusp = algebra.ideal(["3*y^2*Dx - 2*x*Dy", "3*x*Dx + 2*y*Dy - 6*s", "x^2 + y^3"])
    assert cusp.eliminate("x, y, Dx, Dy").generators == [algebra("(s + 1)*(s + 5/6)*(s + 7/6)")]
    field = D.replace(rational=True)
    assert field.ideal(SINC).eliminate("Dy") == field.ideal(["(x-y)*Dx^2 + 2*Dx + x - y"])


def test_sums_intersections_and_inclusion():
    first, second = D.ideal("Dx - 1", "Dy"), D.ideal("Dx + 1", "Dy")
    both = first.intersection(second)
    assert both == D.ideal(["Dx^2 - 1", "Dy"]) != first
    assert both <= first
    assert not both >= first
    assert list((first + second).groebner_basis()) == [1]


def test_weights_minus_w_w():
    algebra = hr.WeylAlgebra("x")
    gauss = algebra.ideal(["x*(1 - x)*Dx^2 + (1/5 - 2*x)*Dx - 1/4"])
    assert gauss.initial_ideal([-1, 1]) == algebra.ideal(["x*Dx^2 + 1/5*Dx"])
    # The initial ideal of a regular holonomic system has the system's rank; its generators' forms do not.
    weights = [-1, -2, 1, 2]
    assert D.ideal(APPELL_F1).initial_ideal(weights).rank() == 3
    homogeneous = D.ideal(APPELL_F1).homogenize()
    basis = homogeneous.groebner_basis(weights=[[*weights, 0]])
    assert basis == homogeneous.groebner_basis(weights=[[1] * 5, [*weights, 0]])
    assert homogeneous.algebra.ideal(basis).dehomogenize() == D.ideal(APPELL_F1)


@pytest.mark.parametrize(
    ("algebra", "generators", "rank", "dimension", "holonomic"),
    [
        (D, APPELL_F1, 3, 2, True),
        (D, ["x", "y"], 0, 2, True),
        (D, ["Dx"], math.inf, 3, False),
        (D, [], math.inf, 4, False),
        (D, ["x", "Dx"], 0, -1, True),
        (D, ["(x^3 - y^2)*Dx + 3*x^2", "(x^3 - y^2)*Dy - 2*y"], 1, 3, False),
        (D.replace(rational=True), ["(x^3 - y^2)*Dx + 3*x^2", "(x^3 - y^2)*Dy - 2*y"], 1, 0, True),
        (D.replace(rational=True), ["Dx"], math.inf, 1, False),
        (D.replace(homogenized=True), ["Dx - h", "Dy^2 - h^2"], 2, 2, True),
        (D.replace(algebraic="r^2 + 1"), ["Dx - r", "Dy^2 + 1", "Dx*Dy + 1"], 1, 2, True),
        (hr.WeylAlgebra("x", "a, b"), ["a*x*Dx^2 - b^4"], 2, 1, True),
        (hr.WeylAlgebra("x", "a"), ["a*Dx", "a^2*x"], 0, -1, True),
        (hr.ShiftAlgebra("i, j"), ["Si - 2", "(j + 1)*Sj - 1"], 1, 2, True),
        (hr.ShiftAlgebra("i, j", rational=True), ["Si - 2", "(j + 1)*Sj - 1"], 1, 0, True),
        (hr.ShiftAlgebra("i, j"), ["Si*Sj - Si - Sj - 1"], math.inf, 3, False),
    ],
)
def test_rank_and_dimension(algebra, generators, rank, dimension, holonomic):
    ideal = algebra.ideal(generators)
    assert (ideal.rank(), ideal.dimension(), ideal.is_holonomic()) == (rank, dimension, holonomic)


def test_staircases_of_monomial_ideals():
    rng, ring = random.Random(13), hr.OreAlgebra(parameters="a, b, c")
    for _ in range(10):
        leads = [(5, 0, 0), (0, 4, 0), (0, 0, 5), *(tuple(rng.choices(range(5), k=3)) for _ in range(4))]
        basis = ring.ideal([f"a^{a}*b^{b}*c^{c}" for a, b, c in leads]).groebner_basis()
        box = itertools.product(range(5), repeat=3)
        under = [m for m in box if not any(all(map(int.__le__, lead, m)) for lead in leads)]
        assert sorted(basis.staircase) == under
    assert D.ideal(["Dx^10000", "Dy^10000"]).rank() == 10**8


def test_an_unproven_basis_says_so():
    ideal = D.ideal(APPELL_F1)
    guess = ideal.groebner_basis(proof=False)
    assert not guess.proven
    assert "proven=False" in repr(guess)
    assert not pickle.loads(pickle.dumps(guess)).proven
    assert ideal.groebner_basis().proven
    assert ideal.groebner_basis() == guess
