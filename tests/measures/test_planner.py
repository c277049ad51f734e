"""Seeing and forcing the choice of a method, and the rules by which the planner chooses."""

import json
import logging
import math
from pathlib import Path
from types import SimpleNamespace

import pytest
from flint import arb
from planning import names_in, problem_of

import holorec as hr
from holorec.effort import Effort
from holorec.measures.offers import Offer, Refusal, pending
from holorec.measures.planner import Planner
from holorec.measures.problem import Request

ROOT = Path(__file__).parents[2]
CASES = {
    case["name"]: case
    for name in ("line", "plane", "space")
    for case in json.loads((ROOT / "tests" / "cases" / f"moments-{name}.json").read_text())
}
LOBES = "(x^2-9/10)^2 + (y^2-11/10)^2 <= 1"
TRIANGLE = "x >= 0 and y >= 0 and x + y <= 1"


def logged(caplog, job):
    """The result, and the names of the methods that ran, from the top down."""
    caplog.clear()
    with caplog.at_level(logging.DEBUG, "holorec"):
        result = job()
    ran = [text.split(":")[0] for text in reversed(caplog.messages) if not text.startswith("preparing")]
    return result, list(dict.fromkeys(ran))


@pytest.mark.parametrize("name", CASES)
def test_every_method_on_every_reference_case(name, caplog):
    case = CASES[name]
    expected = {tuple(map(int, key.split(","))): arb(text) for key, text in case["moments"].items()}
    degree = max(total for total in map(sum, expected) if total <= 12 or total == min(map(sum, expected)))
    methods, tables = hr.Measure(case["region"], case["density"]).methods(degree, 12), []
    assert methods
    for method in methods:
        measure = hr.Measure(case["region"], case["density"])
        table, ran = logged(caplog, lambda: measure.moments(degree, 12, method=method))  # noqa: B023
        assert method in ran
        for index in filter(table.__contains__, expected):
            assert table[index].overlaps(expected[index] * arb(1, 1e-20)), (method, index)
            assert table[index].rad() <= 1e-12 * abs(table[index].mid()), (method, index)
        assert all(ball.overlaps(other[index]) for other in tables for index, ball in table.items()), method
        tables.append(table)


@pytest.mark.parametrize(
    ("region", "density", "names"),
    [
        (LOBES, 1, "quadrature recurrences"),
        (LOBES, "x*exp(x*y)", "quadrature recurrences series"),
        (LOBES, "sin(x + y)", "quadrature series"),
        (TRIANGLE, "exp(-x^2 - y^2)", "quadrature recurrences series shape"),
        (TRIANGLE, "sqrt(x*y)", "quadrature shape"),
        (TRIANGLE, "abs(x - y)", "quadrature recurrences shape"),
        ("x^2 + y^2 <= 1", "exp(x^3)", "quadrature recurrences series"),
        ("x >= 0 and y >= x", "exp(-x^2 - y^2)", "quadrature shape"),
        ("0 <= x <= 1", "sin(x)", "quadrature recurrences"),
        ("0 <= x <= 1", "sin(pi*x)", "quadrature"),
        ("x^4 + y^2 + z^2 <= 1", "exp(z)", "series slices"),
        ("x^2 + y^2 + z^2 <= 1", "exp(z)", "series shape"),
    ],
)
def test_what_is_listed_can_be_forced_and_nothing_else(region, density, names):
    listed = hr.Measure(region, density).methods(3, 8)
    assert sorted(listed) == names.split()
    usual = hr.Measure(region, density).moments(3, 8)
    for name in Planner().names:
        if name in listed:
            forced = hr.Measure(region, density).moments(3, 8, method=name)
            assert all(ball.overlaps(usual[index]) for index, ball in forced.items())
        else:
            with pytest.raises(hr.UnsupportedError, match=f'method="{name}" cannot do this job: .'):
                hr.Measure(region, density).moments(3, 8, method=name)


def test_exact_moments_by_each_method():
    measure = hr.Measure(TRIANGLE, "1 + x")
    assert sorted(measure.methods(9, exact=True)) == ["recurrences", "shape"]
    by_recurrences, by_shape = (
        measure.moments(9, exact=True, method=name) for name in ("recurrences", "shape")
    )
    assert by_recurrences == by_shape and by_shape[0, 0] * 3 == 2
    with pytest.raises(hr.InputError, match="rational"):
        hr.Measure(LOBES).moments(2, exact=True, method="quadrature")


@pytest.mark.parametrize("method", ["fast", "", 3, ["quadrature"]])
def test_an_unknown_method_is_told_the_names(method):
    with pytest.raises(hr.InputError, match="one of 'quadrature', 'recurrences'"):
        hr.Measure(LOBES).moments(2, method=method)


@pytest.mark.parametrize(("density", "degree"), [(1, 2), (1, 200), ("(1 + x)*exp(x*y)", 150), ("cos(x)", 20)])
def test_explain_shows_what_then_runs_and_changes_nothing(density, degree, caplog):
    measure = hr.Measure(LOBES, density)
    text, ran = logged(caplog, lambda: measure.explain(degree))
    assert ran == [] and "slices: it needs" in text and "about" in text
    table, ran = logged(caplog, lambda: measure.moments(degree))
    assert ran == names_in(text) and ran[0] == hr.Measure(LOBES, density).methods(degree)[0]
    assert table == hr.Measure(LOBES, density).moments(degree)


def test_explain_with_a_forced_method_and_with_nothing_to_do():
    assert names_in(hr.Measure(LOBES).explain(200, method="quadrature")) == ["quadrature"]
    assert "No method" in hr.Measure("x^2 <= -1").explain(3) and hr.Measure("x^2 <= 1", 0).methods(3) == []


def test_a_basis_that_is_dearer_than_quadrature_is_given_up():
    case = json.loads((ROOT / "tests" / "cases" / "typical.json").read_text())[0]
    assert hr.Measure(case["region"]).methods(case["degree"]) == ["quadrature", "recurrences"]


def test_a_method_that_does_not_fit_in_the_memory_is_passed_over():
    measure = hr.Measure(LOBES, "exp(4*x*y)")
    assert measure.methods(600)[0] == "series"
    assert measure.methods(600, memory_limit=5e7)[0] == "recurrences"
    assert "beyond the memory limit" in measure.explain(600, memory_limit=5e7).split("series:")[1]


def method(name, offer):
    return SimpleNamespace(__name__=name, NAME=name, NEEDS="luck", LEAST_SECONDS=0, offer=offer)


def fixed(name, answer):
    return method(name, lambda *_: answer)


def solve(*methods):
    return Planner(methods).solve(problem_of("0 <= x <= 1"), Request(1, 0, 53), Effort())


def test_the_next_offer_runs_when_the_cheapest_gives_up():
    patience = []
    quitter = fixed("a", Offer("", 1, lambda effort: patience.append(effort.patience) or Refusal("too hard")))
    assert (
        solve(fixed("c", Offer("", 9, lambda _: "c")), quitter, fixed("b", Offer("", 5, lambda _: "b")))
        == "b"
    )
    assert patience == [5]
    with pytest.raises(hr.UnsupportedError, match="too hard"):
        solve(quitter)
    assert patience == [5, math.inf]


def test_an_offer_that_rests_on_a_method_does_not_hurry_it():
    def step(problem, request, planner):
        if not request.degree:
            part = planner.choose(problem, request._replace(degree=1))
            return Offer("", 1, part.run, [part])

    patient = fixed("a", Offer("", 1, lambda effort: effort.patience))
    assert solve(patient, method("b", step), fixed("c", Offer("", 9, lambda _: "c"))) == 9


def test_the_size_of_a_job_does_not_hide_why_none_is_possible():
    with pytest.raises(hr.InputError, match="known to be rational"):
        hr.Measure("x^4 + x*y + y^4 <= 1").moment((10**6, 10**6), exact=True)
    with pytest.raises(hr.UnsupportedError, match="unbounded"):
        hr.Measure("x^2 + y^2 <= z", "exp(-z^3)").moment((900, 900, 900))


def test_pieces_that_cancel_get_more_bits():
    measure = hr.Measure("x^2 + y^2 <= 1 and x >= 0", "sign(x - y)*exp(-x^2 - y^2)")
    table = measure.moments(72, 13, method="series", timeout=60)
    assert table[0, 0].contains(arb.pi() / 4 * (1 - arb(-1).exp()))
    assert all(value.rel_accuracy_bits() > 43 or value.rad() < 1e-30 for value in table.values())


def test_a_solid_far_from_the_origin_is_moved_there():
    measure = hr.Measure("(x - 6)^2 + (y - 3)^2 + z^2 <= 1 and z >= 0", "exp(-(x - 6)^2)")
    assert "about its middle" in measure.explain(2, method="series")
    table, mass = (
        measure.moments(2, method="series"),
        arb.pi() * (arb.pi().sqrt() * arb(1).erf() / 4 + 1 / (2 * arb(1).exp())),
    )
    assert table[0, 0, 0].contains(mass) and table[1, 1, 0].contains(18 * mass)


def test_a_preparation_gets_the_time_of_the_next_offer_above_it():
    granted = []

    def inner(problem, request, planner):
        if request.degree:
            return Offer("", 100, lambda _: "inner") if granted else pending("", 1, granted.append)

    def outer(problem, request, planner):
        if not request.degree:
            part = planner.choose(problem, request._replace(degree=1))
            return Offer("", 1, part.run, [part])

    rival = method(
        "c", lambda problem, request, planner: None if request.degree else Offer("", 7, lambda _: "c")
    )
    assert solve(method("a", inner), method("b", outer), rival) == "c" and granted == [7]


def test_the_most_specific_refusal_is_raised():
    refusals = [None, Refusal("unsupported"), Refusal("too large", hr.LimitError), Refusal("other")]
    with pytest.raises(hr.LimitError, match="too large"):
        solve(*(fixed(str(k), refusal) for k, refusal in enumerate(refusals)))


def test_the_manual_shows_every_method():
    page = (ROOT / "docs" / "methods.md").read_text()
    files = [module.__name__.rpartition(".")[2] for module in Planner().modules]
    assert [name for name in [*files, *Planner().names] if f"`{name}`" not in page] == []
