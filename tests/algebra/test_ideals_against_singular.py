"""The public interface against Singular: its stored reference bases, and live on seeded random input."""

import json
import math
import random
import shutil
import subprocess
from pathlib import Path

import pytest
from operator_samples import random_polynomial

import holorec as hr
from holorec.algebra import rational_solver
from holorec.algebra.fraction_free import Reducer

CASES = json.loads((Path(__file__).parents[1] / "cases" / "groebner.json").read_text())
needs_singular = pytest.mark.skipif(not shutil.which("Singular"), reason="Singular is not installed")


@pytest.mark.parametrize("case", [c for c in CASES if c["name"].startswith("small")], ids=lambda c: c["name"])
def test_reference_basis(case):
    names, prime = case["variables"], 2**61 - 1
    basis = hr.OreAlgebra(**case["algebra"]).ideal(case["generators"]).groebner_basis(names, case["weights"])
    leads = [[element.terms()[0][0].get(name, 0) for name in names] for element in basis]
    assert sorted(leads) == sorted(map(list, basis.leading_exponents)) == case["leading_exponents"]
    assert basis.algebra(str(basis[0])) == basis.algebra.from_terms(basis[0].terms()) == basis[0]
    checksum = 0
    for element in basis:
        for powers, coefficient in element.terms():
            term = int(coefficient.p) * pow(int(coefficient.q), -1, prime)
            for name, power in powers.items():
                term *= (names.index(name) + 2) ** power
            checksum += term
    assert checksum % prime == case["checksum"]


def singular(algebra, ordering, commands):
    """The lines that Singular prints for the commands, in the same algebra."""
    names = algebra.names
    field = "(0,r)" if algebra.algebraic else algebra.modulus or 0
    script = [f"ring Base = {field},({','.join(names)}),{ordering};"]
    script += [f"minpoly = {algebra.algebraic};"] if algebra.algebraic else []
    script += [f"matrix Rules[{len(names)}][{len(names)}];"]
    rules = [(x, f"D{x}", "1") for x in algebra.derivatives] + [(n, f"S{n}", f"S{n}") for n in algebra.shifts]
    script += [f"Rules[{names.index(v) + 1},{names.index(o) + 1}] = {rest};" for v, o, rest in rules]
    script += ["def Algebra = nc_algebra(1, Rules); setring Algebra;"]
    script += ["short = 0; option(redSB); option(redTail);", commands, "quit;"]
    command = ["Singular", "--quiet", "--no-rc"]
    return subprocess.run(command, input="\n".join(script), text=True, capture_output=True, timeout=60).stdout


def listed(operators):
    # Singular would read x^2/3 as a power with a fraction, so each number goes in brackets.
    return ",".join(
        "+".join(
            "*".join([f"({c})", *(f"{n}^{e}" for n, e in powers.items())]) for powers, c in entry.terms()
        )
        or "0"
        for entry in operators
    )


def random_generators(rng, algebra):
    """Left multiples of two commuting operators, so that they do not generate the whole algebra."""
    names = algebra.names + (("r",) if algebra.algebraic else ())
    first, second = algebra("x*Dx + x^2 - 2"), algebra("Sn - n")

    def factor():
        return random_polynomial(rng, algebra, names, 2, 1)

    return [factor() * first, factor() * second, factor() * first + factor() * second]


ORDERS = [
    ({}, "dp"),
    ({"order": "lex"}, "lp"),
    ({"order": "deglex"}, "Dp"),
    ({"blocks": ["x, Dx", "n, Sn"]}, "(dp(2),dp(2))"),
    ({"blocks": ["x", "Dx, n, Sn"], "order": "deglex"}, "(Dp(1),Dp(3))"),
    ({"weights": [[0, 1, 0, 3]]}, "(a(0,1,0,3),dp)"),
]
FIELDS = [{}, {"modulus": 32003}, {"algebraic": "r^2 - r + 3"}]


@needs_singular
@pytest.mark.parametrize("field", FIELDS, ids=str)
@pytest.mark.parametrize(("arguments", "ordering"), ORDERS, ids=[ordering for _, ordering in ORDERS])
def test_random_ideals(field, arguments, ordering):
    algebra, rng = hr.OreAlgebra("x", "n", **field), random.Random(ordering)
    problems = [
        (random_generators(rng, algebra), random_polynomial(rng, algebra, algebra.names, 4, 5))
        for _ in range(3)
    ]
    commands = "ideal G;" + "".join(
        f"G = std(ideal({listed(generators)})); string(simplify(G, 1)); string(reduce({listed([extra])}, G));"
        for generators, extra in problems
    )
    lines = singular(algebra, ordering, commands).splitlines()
    for (generators, extra), expected, remainder in zip(problems, lines[::2], lines[1::2], strict=True):
        basis = algebra.ideal(generators).groebner_basis(**arguments)
        assert set(basis) == set(map(algebra, expected.split(","))), generators
        assert basis.reduce(extra) == algebra(remainder)


@needs_singular
@pytest.mark.parametrize(
    ("field", "position_first", "ordering"),
    [*((f, False, "(dp,c)") for f in FIELDS), (FIELDS[1], True, "(c,dp)")],
)
def test_random_syzygy_modules(field, position_first, ordering):
    algebra = hr.OreAlgebra("x", "n", **field)
    generators = random_generators(random.Random(14), algebra)
    commands = f"module M = simplify(std(syz(ideal({listed(generators)}))), 1); string(transpose(matrix(M)));"
    entries = list(map(algebra, singular(algebra, ordering, commands).split(",")))
    basis = algebra.ideal(generators).syzygies().groebner_basis(position_first=position_first)
    assert set(basis) == set(zip(entries[::3], entries[1::3], entries[2::3], strict=True))


@needs_singular
def test_rational_bases_of_random_ideals():
    """A basis for an order that compares the variables last is one over their rational functions too."""
    algebra, rng = hr.OreAlgebra("x", "n"), random.Random(15)
    field = algebra.replace(rational=True)
    for _ in range(4):
        generators = random_generators(rng, algebra)[1:]
        commands = f"string(std(ideal({listed(generators)})));"
        expected = list(map(field, singular(algebra, "(a(0,1,0,1),a(0,1,0,0),dp)", commands).split(",")))
        basis = field.ideal(map(field, generators)).groebner_basis()
        assert all(element in basis for element in expected)
        leads = [(p.get("Dx", 0), p.get("Sn", 0)) for p in (e.coefficients()[0][0] for e in expected)]
        assert set(basis.leading_exponents) <= set(leads)


@pytest.mark.parametrize("field", FIELDS, ids=str)
def test_both_routes_for_rational_coefficients_agree(field, monkeypatch):
    algebra = hr.OreAlgebra("x", "n", rational=True, **field)
    generators = random_generators(random.Random(16), algebra)[1:]
    monkeypatch.setattr(rational_solver, "_SHORTEST_ENGINE_TURN", 60)

    def results(first_turn):
        monkeypatch.setattr(rational_solver, "_FIRST_TURN_SECONDS", first_turn)
        ideal = algebra.ideal(generators)
        return ideal.groebner_basis(), ideal.groebner_basis(order="lex"), ideal.syzygies().generators

    expected, depths, complete = results(math.inf), [], Reducer.complete

    def recording(self, rows, depth=0):
        complete(self, rows, depth)
        depths.append(depth)

    monkeypatch.setattr(Reducer, "complete", recording)
    assert results(0) == expected
    assert depths == [1, 1, 2]  # each time it was the engine's basis that got completed
