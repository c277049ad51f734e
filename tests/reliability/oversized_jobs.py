"""Jobs that must be refused. As a script, this tries one group under caps on memory and time.

It prints a line of JSON for each job, so that a job that kills the process shows as the first one missing.
"""

import json
import resource
import sys
import tempfile

import numpy as np
from flint import arb

import holorec as hr
from holorec import limits
from holorec.algebra import engine

DISC, UNIT = "x^2 + y^2 <= 1", "0 <= x <= 1"
MEMORY_ROOM, CPU_SECONDS = 200 * 2**20, 60


def weyl(text):
    return hr.WeylAlgebra("x, y, z, t")(text)


def names(count):
    return [f"a{k}" for k in range(count)]


def nested_sympy(depth):
    import sympy

    expression = sympy.Symbol("x")
    for _ in range(depth):
        expression = sympy.Pow(sympy.Add(expression, 1, evaluate=False), 2, evaluate=False)
    return expression


def staircase(side):
    return hr.OreAlgebra(parameters="a, b").ideal([f"a^{side}", f"b^{side}"]).groebner_basis().staircase


def engine_basis(component=0, exponent=1):
    return engine.groebner_basis(engine.Ring(1), engine.Order(), [{(component, (exponent,)): 1}])


def read_zeros(extension):
    with tempfile.NamedTemporaryFile(suffix=extension) as file:
        if extension == ".npz":
            np.savez_compressed(file, lossless=np.zeros(25_000_000, np.uint8))
        else:
            file.truncate(10**8)
        file.flush()
        hr.read_moments(file.name)


def unit_moments(degree):
    return [f"1/{k + 1}" for k in range(degree + 1)]


# The name of a limit, a job beyond it, and words of the refusal.
LIMITS = [
    ("MAX_TEXT_LENGTH", lambda: weyl("x+" * 10**6 + "1"), "characters"),
    ("MAX_NESTING", lambda: weyl("(" * 10**4 + "x" + ")" * 10**4), "nested"),
    ("MAX_EXPRESSION_DEPTH", lambda: weyl(nested_sympy(80)), "nested"),
    ("MAX_NUMBER_DIGITS", lambda: weyl("9^9^9^9"), "digits"),
    ("MAX_EXPRESSION_DEGREE", lambda: hr.Measure("x^(10^12) <= 1"), "degree"),
    ("MAX_EXPRESSION_TERMS", lambda: weyl("(x + y + z + t + 1)^500"), "terms"),
    ("MAX_EXPANSION_WORK", lambda: weyl("(10^99*x + 1)^9000"), "multiply out"),
    ("MAX_FUNCTION_ORDER", lambda: hr.annihilator("legendre(10^6, x)"), "200"),
    ("MAX_TABLE_VARIABLES", lambda: hr.Table(names(33), 0, []), "variables"),
    ("MAX_ARRAY_BYTES", lambda: hr.Table(names(30), 1, [weyl(1).terms()[0][1]] * 31).to_numpy(), "array"),
    ("MAX_OPERATOR_EXPONENT", lambda: weyl("x") ** 10**30, "exponent"),
    ("MAX_OPERATOR_BYTES", lambda: weyl("x + Dx + y + Dy") ** 10**4, "bytes"),
    ("MAX_ENGINE_GENERATORS", lambda: hr.WeylAlgebra(names(501)), "generators"),
    ("MAX_ENGINE_COMPONENTS", lambda: engine_basis(component=10**9), "components"),
    ("MAX_ENGINE_EXPONENT", lambda: engine_basis(exponent=2**31), "exponent"),
    (
        "MAX_ENGINE_WEIGHT",
        lambda: hr.WeylAlgebra("x").ideal(["x"]).groebner_basis(None, [[2**63, 1]]),
        "weight",
    ),
    (
        "MAX_ENGINE_MODULUS",
        lambda: hr.RecurrenceSystem("a(n+1) = a(n)").unroll(3, {0: 1}, modulus=2**89 - 1),
        "63",
    ),
    ("MAX_STAIRCASE_SIZE", lambda: staircase(10**4), "too many"),
    ("MAX_BOUNDARY_DEGREE", lambda: hr.Measure("x^102 + y^102 <= 1"), "degree"),
    ("MAX_BOUNDARY_FACTORS", lambda: hr.Measure([f"x + {k}*y <= {k}^2" for k in range(300)]), "curves"),
    ("MAX_SPECIAL_POINTS", lambda: hr.Measure("(x + y + 1)^40 + (x - 2y)^40 + x*y <= 1").moments(0), "900"),
    ("MAX_FIELD_DEGREE", lambda: hr.Measure("0 <= x <= 2^(1/1001)"), "degree"),
    ("MAX_DENSITY_DEGREE", lambda: hr.Measure(DISC, "exp(x^300)").moments(0), "200"),
    ("MAX_MEASURE_VARIABLES", lambda: hr.Measure([f"0 <= {name} <= 1" for name in names(40)]), "variables"),
    ("MAX_GAUSS_NODES", lambda: hr.Measure(UNIT).gauss_rule(10**9), "5,000"),
    ("MAX_BASIS_SIZE", lambda: hr.Measure(DISC).orthogonal_polynomials(10**4), "2,000"),
    ("MAX_DIGITS", lambda: hr.Measure(UNIT).moments(0, 10**9), "digits"),
    ("MAX_INDICES", lambda: hr.RecurrenceSystem(f"f({', '.join(names(17))}) = 0"), "indices"),
    ("MAX_SHIFT", lambda: hr.RecurrenceSystem("a(n + 10^9) = a(n)"), "shift"),
    ("MAX_MOMENT_DEGREE", lambda: hr.Measure(DISC).moment((10**13, 0)), "degree"),
    (
        "MAX_FAR_SECONDS",
        lambda: hr.RecurrenceSystem("a(n+1) = (n+2)*a(n)").term(10**15, {0: 1}, digits=9),
        "would take",
    ),
    ("MAX_GUESS_TERMS", lambda: hr.guess(range(10**12)), "entries"),
    ("MAX_GUESS_UNKNOWNS", lambda: hr.guess(range(20000), order=100, degree=100), "5,000"),
    (
        "MAX_FUNCTION_TERMS",
        lambda: hr.annihilator("*".join(f"(1 + exp({2**k}*x))" for k in range(20))),
        "2000",
    ),
    ("MAX_ROOT_DEGREE", lambda: hr.annihilator("1/(1 + x^(1/101))"), "64"),
    (
        "MAX_MODULE_GENERATORS",
        lambda: hr.WeylAlgebra("x, y").ideal(["x*Dx - 10^6", "Dy"]).restrict(["x"]),
        "20000",
    ),
    ("MAX_PLANE_MOMENT_DEGREE", lambda: hr.Measure(DISC, "1/(2 + x)").moment((10**4, 0)), "3,000"),
    ("MAX_INVERSE_DEGREE", lambda: hr.moments_of_samples([0, 1], [0, 1], degree=10**9), "300"),
    ("MAX_INVERSE_UNKNOWNS", lambda: hr.recover_exp_poly(hr.Measure(DISC).moments(9), 10**4, 10**4), "1,500"),
    ("MAX_SIGNAL_JUMPS", lambda: hr.recover_signal(unit_moments(9), (0, 1), jumps=10**9), "40"),
    ("MAX_SIGNAL_DEGREE", lambda: hr.recover_signal(unit_moments(9), (0, 1), jumps=0, degree=10**9), "20"),
]
FIBONACCI = "a(n+2) = a(n+1) + a(n)"
LIMITS += [
    (
        "MAX_NUMBER_DIGITS, of a moment",
        lambda: hr.recover_atoms([arb((k, 10**13)) for k in range(9)]),
        "digits",
    ),
    ("MAX_SHIFT, backwards", lambda: hr.RecurrenceSystem("n^3000*a(n - 10^900000) = a(n)"), "shift"),
    ("MAX_FAR_SECONDS, to reduce", lambda: hr.RecurrenceSystem(FIBONACCI).reduce(10**30), "would take"),
    ("MAX_GUESS_TERMS, initial", lambda: hr.RecurrenceSystem(FIBONACCI).unroll(5, range(10**12)), "entries"),
    ("MAX_OPERATOR_BYTES, transformed", lambda: (weyl("Dx") ** 10**6).to_recurrence(), "bytes"),
    ("MAX_ALGEBRAIC_DEGREE", lambda: hr.WeylAlgebra("x", algebraic="r^9000 - 2"), "400"),
    ("MAX_ENGINE_COMPONENTS, empty", lambda: hr.WeylAlgebra("x").submodule([], 10**9), "components"),
    ("MAX_TABLE_VARIABLES, in a dict", lambda: hr.recover_atoms({(0,) * 5000: 1}), "32"),
]

DELANNOY = "d(i+1,j+1) = 10^500*d(i,j+1) + d(i+1,j) + d(i,j)"
MEMORY = [
    ("entries", lambda: hr.Measure(DISC).moments(10**5), "memory"),
    ("digits", lambda: hr.Measure(DISC).moments(150, 10**5), "memory"),
    ("fractions", lambda: hr.Measure("0 <= y <= x <= 1/7").moments(2000, exact=True), "memory"),
    ("one fraction", lambda: hr.Measure("0 <= x <= 1/3").moment(10**9, exact=True), "memory"),
    ("density", lambda: hr.Measure(UNIT, "sin(x)").moments(20000, 20000), "memory"),
    ("factorials", lambda: hr.RecurrenceSystem("a(n+1) = (n+1)*a(n)").unroll(10**5, {0: 1}), "memory"),
    ("far term", lambda: hr.RecurrenceSystem("a(n+1) = 2*a(n)").term(10**10, {0: 1}), "memory"),
    ("operator", lambda: weyl("x + 1") ** 10**5, "memory"),
    ("expression", lambda: weyl("(10^30*x + 1)^4000"), "memory"),
    ("file", lambda: read_zeros(".csv"), "memory"),
    ("archive", lambda: read_zeros(".npz"), "memory"),
    ("staircase", lambda: staircase(3000), "memory"),
    (
        "unforeseen growth",
        lambda: hr.RecurrenceSystem(DELANNOY).unroll(250, lambda _: 1, threads=64),
        "memory",
    ),
]
GROUPS = {"limits": LIMITS, "memory": MEMORY}
assert all(hasattr(limits, name.partition(",")[0]) for name, _, _ in LIMITS)


def main(group, kind):
    hr.Measure(DISC).moments(2)
    if group == "limits":
        nested_sympy(1)
        hr.moments_of_samples([0, 1], [0, 1], degree=1)
    with open("/proc/self/statm") as pages:
        used = int(pages.read().split()[5 if kind == "RLIMIT_DATA" else 0]) * resource.getpagesize()
    room = MEMORY_ROOM * (4 if group == "limits" else 1)
    resource.setrlimit(getattr(resource, kind), (used + room,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS,) * 2)
    for name, job, _ in GROUPS[group]:
        try:
            job()
            outcome = "no refusal"
        except Exception as error:
            outcome = f"{type(error).__name__}: {error}"[:1000]
        print(json.dumps([name, outcome]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
