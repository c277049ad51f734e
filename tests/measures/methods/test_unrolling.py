"""Deriving the recurrences: counted work, and never the clock, decides whether that goes on."""

import logging
import re

from planning import problem_of

import holorec as hr
from holorec.measures.relations.derivation import Derivation

REGION = "x^4 + x^3*y + 2*y^4 - x*y + y <= 3"


def finds_recurrences(microseconds):
    return Derivation(problem_of(REGION)).attempt(microseconds / 1e6) is not None


def test_the_search_for_recurrences_ends_at_the_same_step():
    lower, upper = 0, 2**18
    while upper - lower > 1:
        middle = (lower + upper) // 2
        lower, upper = (lower, middle) if finds_recurrences(middle) else (middle, upper)
    assert 500 < upper < 2**18
    for _ in range(3):
        assert finds_recurrences(upper) and not finds_recurrences(lower)


def test_seeds_that_follow_from_others_are_not_integrated(caplog):
    measure = hr.Measure(REGION)
    with caplog.at_level(logging.DEBUG, "holorec"):
        related = measure.moments(30, 900, method="recurrences")
    integrated = re.findall(r"quadrature: .* for (\d+) moments", caplog.text)
    assert integrated == [str(len(measure.recurrences().free))]
    assert int(integrated[0]) < len(Derivation(problem_of(REGION)).attempt(10).seeds(30))
    assert all(
        ball.overlaps(related[index]) for index, ball in measure.moments(30, method="quadrature").items()
    )


def test_the_system_is_the_same_after_a_table_has_derived_its_basis():
    fresh, measure = hr.Measure(REGION, 3).recurrences(), hr.Measure(REGION, 3)
    measure.moments(20, method="recurrences")
    assert (str(measure.recurrences()), measure.recurrences().free) == (str(fresh), fresh.free)
