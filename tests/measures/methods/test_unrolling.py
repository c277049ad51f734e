"""The route of a table: counted work, and never the clock, decides it."""

import pytest

import holorec as hr
from holorec.algebra.engine import calls
from holorec.measures.integrator import PlaneIntegrator
from holorec.measures.methods import unrolling as weight

REGION = "x^4 + x^3*y + 2*y^4 - x*y + y <= 3"


def finds_recurrences(polls):
    try:
        hr.Measure(REGION)._solver.plain.plan(polls / calls._POLLS_PER_SECOND)
    except hr.TimeLimitError:
        return False
    return True


def test_the_search_for_recurrences_ends_at_the_same_step(monkeypatch):
    monkeypatch.setattr(calls, "time", None)  # reading the clock would fail
    lower, upper = 0, 4096
    while upper - lower > 1:
        middle = (lower + upper) // 2
        lower, upper = (lower, middle) if finds_recurrences(middle) else (middle, upper)
    assert 10 < upper < 4096
    for _ in range(3):
        assert finds_recurrences(upper) and not finds_recurrences(lower)


def test_quadrature_takes_over_where_the_work_runs_out(monkeypatch):
    unrolled = hr.Measure(REGION).moments(90)
    monkeypatch.setattr(calls, "_POLLS_PER_SECOND", 1)
    monkeypatch.setattr(weight.Weight, "_unroll", lambda *_: pytest.fail("no recurrences were found"))
    integrated = hr.Measure(REGION).moments(90)
    assert all(ball.overlaps(unrolled[index]) for index, ball in integrated.items())


def test_seeds_that_follow_from_others_are_not_integrated(monkeypatch):
    integrated = hr.Measure(REGION).moments(90, 60)
    asked, balls = [], PlaneIntegrator.balls
    monkeypatch.setattr(PlaneIntegrator, "balls", lambda *given: asked.append(len(given[2])) or balls(*given))
    monkeypatch.setattr(weight, "_SECONDS_TO_RELATE_A_SEED", 0)
    measure = hr.Measure(REGION)
    related = measure.moments(90, 60)
    assert asked == [len(measure.recurrences().free)] and asked[0] < len(
        measure._solver.plain.plan().seeds(90)
    )
    assert all(ball.overlaps(integrated[index]) for index, ball in related.items())


def test_the_system_takes_over_what_a_table_has_derived(monkeypatch):
    fresh = hr.Measure(REGION, 3).recurrences()
    expected, measure = (str(fresh), fresh.free), hr.Measure(REGION, 3)
    measure.moments(90)
    monkeypatch.setattr(calls, "_engine", lambda *_: pytest.fail("a basis was computed again"))
    assert (str(measure.recurrences()), measure.recurrences().free) == expected
