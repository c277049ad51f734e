"""Bad input, and stopping at a limit."""

import signal

import pytest
import sympy

import holorec as hr

D = hr.WeylAlgebra("x, y")
FIELD = D.replace(rational=True)
HOMOGENIZED = D.replace(homogenized=True)
S = hr.ShiftAlgebra("n", "a", rational=True)
IDEAL = D.ideal(["Dx + y", "Dy + x"])

REFUSALS = [
    (lambda: hr.OreAlgebra(), "needs a generator"),
    (lambda: hr.WeylAlgebra("x, x"), "twice"),
    (lambda: hr.WeylAlgebra("x, 2y"), "cannot name"),
    (lambda: hr.WeylAlgebra("x, Dx"), "called Dx; rename"),
    (lambda: hr.OreAlgebra("x", "x"), "called x; rename"),
    (lambda: hr.WeylAlgebra("h", homogenized=True), "called h; rename"),
    (lambda: hr.WeylAlgebra("x", rational="yes"), "True or False"),
    (lambda: hr.WeylAlgebra("x", modulus=15), "composite; give a prime"),
    (lambda: hr.WeylAlgebra("x", modulus=1), "a prime"),
    (lambda: hr.WeylAlgebra("x", modulus=2**89 - 1), r"limit is 2\^63"),
    (lambda: hr.WeylAlgebra("x", algebraic="r^2 - 4"), "irreducible"),
    (lambda: hr.WeylAlgebra("x", algebraic="r^2 - s"), "one name"),
    (lambda: hr.WeylAlgebra("x", algebraic="r^2 - 2", modulus=7), "leave out"),
    (lambda: D.replace(colour=1), "choose from"),
    (lambda: D("z*Dx"), "unknown variable"),
    (lambda: D("__import__('os')"), None),
    (lambda: D("sin(x)*Dx"), "sin"),
    (lambda: D("1/x"), "rational=True"),
    (lambda: FIELD("1/Dx"), "no inverse"),
    (lambda: FIELD("x") / 0, "division by zero"),
    (lambda: D.replace(modulus=7)("x/7"), "another prime"),
    (lambda: D("x") ** 0.5, "integer exponent"),
    (lambda: D("x + Dx") ** 10**6, "smaller"),
    (lambda: D("x") ** 10**30, "smaller power"),
    (lambda: D(2) ** 10**12, "smaller"),
    (lambda: D("Dx") ** 10**6 * D("x") ** 10**6, "smaller"),
    (lambda: D("x") + S("n"), "different algebras"),
    (lambda: D("x") * FIELD("x"), "different algebras"),
    (lambda: D("x") * [1, 2], None),
    (lambda: D(S("n")), "no generator"),
    (lambda: D(D.replace(modulus=7)("x")), "same modulus"),
    (lambda: hr.OreAlgebra(parameters="Dx")(D("Dx")), "different things"),
    (lambda: D.from_terms([({"z": 1}, 1)]), "no generator"),
    (lambda: D.from_terms([({"x": -1}, 1)]), "non-negative"),
    (lambda: D.from_terms([1]), "no term"),
    (lambda: D("Dx")("Dy"), r"write L\*M"),
    (lambda: D("Dx")(D("Dy")), r"write L\*M"),
    (lambda: D("Dx")("x < 1"), "condition"),
    (lambda: D("Dx")(sympy.Symbol("x") + sympy.Symbol("x", real=True)), "one symbol"),
    (lambda: D("Dx")([1, 2]), "to_recurrence"),
    (lambda: S("a*Sn")([1, 2]), "substitute"),
    (lambda: S("1/(n - 1)*Sn")([1, 2, 3]), "pole"),
    (lambda: S("Sn")([[1, 2], [3, 4]]), "one axis"),
    (lambda: S("Sn")([1, None]), "one number"),
    (lambda: S("Sn")({0.5: 1}), "no index"),
    (lambda: S("Sn").concomitant(), "differential operators"),
    (lambda: S("Sn").fourier(), "with derivatives"),
    (lambda: S("1/a").substitute(a=0), "vanishes"),
    (lambda: S("a").substitute(a="n"), "parameters only"),
    (lambda: S("a").substitute(n=1), "choose from: a"),
    (lambda: FIELD("1/x").fourier(), "numerator"),
    (lambda: FIELD("1/x").to_recurrence(), "numerator"),
    (lambda: D("x").to_recurrence("i"), "one name for each"),
    (lambda: D("x").to_recurrence(kind="other"), "choose"),
    (lambda: D("x").dehomogenize(), "no h"),
    (lambda: D("Dx").gcrd("Dy"), "one derivative or shift"),
    (lambda: divmod(D("Dx"), "x*Dx"), "rational=True"),
    (lambda: D("Dx") % 0, "division by zero"),
    (lambda: D.ideal([S("Sn")]), "different algebras"),
    (lambda: D.ideal([["Dx", "x"]]), "submodule"),
    (lambda: S("Sn") in IDEAL, "different algebras"),
    (lambda: IDEAL + FIELD.ideal(["Dx"]), "change_algebra"),
    (lambda: IDEAL + D.submodule([["Dx"]]), "two ideals"),
    (lambda: IDEAL.cofactors("Dx"), "only a member"),
    (lambda: IDEAL.eliminate("z"), "choose from"),
    (lambda: IDEAL.initial_ideal([0, 0, 1, 1]), "opposite weights"),
    (lambda: IDEAL.groebner_basis().staircase, "infinitely many"),
    (lambda: IDEAL.groebner_basis().reduce(S("n")), "different algebras"),
    (lambda: FIELD.ideal(["Dx^9999", "Dy^9999"]).groebner_basis().staircase, r"use rank\(\)"),
    (lambda: IDEAL.groebner_basis("x, y, Dx"), "add Dy"),
    (lambda: IDEAL.groebner_basis("x, y, Dx, Dy", blocks=["x"]), "either"),
    (lambda: IDEAL.groebner_basis(order="grlex"), "choose"),
    (lambda: IDEAL.groebner_basis(weights=[[1, 2]]), "one number for each"),
    (lambda: IDEAL.groebner_basis(weights=3), "list of rows"),
    (lambda: IDEAL.groebner_basis(weights=[[-1, 0, 1, 0]]), "no well-order.*homogenized=True"),
    (lambda: IDEAL.groebner_basis(weights=[[-1, 0, 0, 0]]), "no well-order"),
    (lambda: HOMOGENIZED.ideal(["Dx + 1"]).groebner_basis(weights={"x": -1, "Dx": 1}), "not homogeneous"),
    (lambda: HOMOGENIZED.ideal(["Dx"]).groebner_basis("h, x, y, Dx, Dy"), r"h\^2 above x\*Dx"),
    (lambda: hr.ShiftAlgebra("n", homogenized=True).ideal("Sn").groebner_basis("h, n, Sn"), r"h\*Sn above"),
    (lambda: FIELD.ideal(["Dx"]).groebner_basis(weights={"Dx": -1}), "no well-order"),
    (lambda: FIELD.ideal(["Dx"]).groebner_basis(weights={"x": 1}), "rational=False"),
    (lambda: IDEAL.groebner_basis(timeout=-1), "positive number of seconds"),
    (lambda: IDEAL.groebner_basis(memory_limit="1GB"), "number of bytes"),
    (lambda: IDEAL.groebner_basis(threads=0), "positive integer"),
    (lambda: D.submodule([["Dx", 1], ["Dy"]]), "list of 2 operators"),
    (lambda: D.submodule(["Dx"]), "list of operators"),
    (lambda: D.submodule([["Dx", 1]]).groebner_basis(weights={"x": 1}, offsets=[1]), "2 numbers"),
    (lambda: hr.moment_recurrences("x^2 - 1", []), "needs operators"),
    (lambda: hr.moment_recurrences("x^2 - 1", ["x"]), "as Dx"),
    (lambda: hr.moment_recurrences("x^2 - 1", ["Dx", "x"]), "annihilates no density"),
    (lambda: hr.moment_recurrences("3", ["Dx"]), "depends on x"),
    (lambda: hr.moment_recurrences("1/x", ["Dx"]), "must be a polynomial"),
    (lambda: hr.moment_recurrences("x^2 <= 1", ["Dx"]), "not a comparison"),
    (lambda: hr.moment_recurrences("x + y", ["Dx", "Dy"], variables="x"), "add it"),
    (lambda: hr.moment_recurrences("n", [S("Sn")]), "WeylAlgebra"),
]


@pytest.mark.parametrize(("call", "message"), REFUSALS)
def test_refusal(call, message):
    with pytest.raises(hr.HolorecError, match=message) as caught:
        call()
    assert isinstance(caught.value, ValueError)


def test_finite_rank_alone_does_not_make_recurrences_holonomic():
    field = hr.ShiftAlgebra("n, k", rational=True)
    ideal = field.ideal(["(Sn - 1)*(n^2 + k^2)", "(Sk - 1)*(n^2 + k^2)"])  # of 1/(n^2 + k^2)
    assert ideal.rank() == 1
    with pytest.raises(hr.UnsupportedError, match="does not decide"):
        ideal.is_holonomic()


def hopeless(rational):
    algebra = hr.OreAlgebra("x, y", "n", rational=rational)
    common = algebra("Dx*Dy*Sn + x*n + y^2*Sn + 1")
    factors = [
        "Dx^5*Sn + (x + n)^4*Dy^3 + y",
        "x*Dy^4*Dx + (y - n)^5*Sn^3 + x^2*Dx^2",
        "Sn^5*n + x*y*Dx^3*Dy^2 + 7",
    ]
    return algebra.ideal([factor * common for factor in factors])


@pytest.mark.parametrize("rational", [False, True])
@pytest.mark.parametrize("method", ["groebner_basis", "syzygies", "rank", "is_holonomic"])
def test_timeout(rational, method):
    with pytest.raises(hr.TimeLimitError, match=r"timeout of 0\.05 s"):
        getattr(hopeless(rational), method)(timeout=0.05)


@pytest.mark.parametrize("rational", [False, True])
def test_memory_limit(rational):
    with pytest.raises(hr.MemoryLimitError):
        hopeless(rational).groebner_basis(memory_limit=300_000, timeout=60)


@pytest.mark.parametrize("rational", [False, True])
def test_keyboard_interrupt(rational):
    ideal = hopeless(rational)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.1)
            ideal.groebner_basis(timeout=60)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert len(ideal.algebra.ideal(["Dx", "Dy"]).groebner_basis()) == 2
