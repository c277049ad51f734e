"""What the tests of densities share."""

import flint
import pytest
from flint import arb


@pytest.fixture(autouse=True)
def enough_precision_to_compare():
    with flint.ctx.workprec(400):
        yield


def assert_agrees(value, expected, digits):
    """The ball has its digits, and meets a ball that is at least as tight."""
    assert expected.rad() <= arb(10) ** -digits * abs(expected.mid())
    assert value.overlaps(expected), (value, expected)
    assert value.rad() <= arb(10) ** -digits * abs(value.mid())


def assert_recurrences_hold(measure, further=4):
    operators = measure.recurrences().operators
    table = measure.moments(max(operator.order() for operator in operators) + further, digits=12)
    largest = max(abs(float(value)) for value in table.values())
    for operator in operators:
        residuals = operator(table).values()
        assert len(residuals) > further
        assert all(value.contains(0) and value.rad() < largest for value in residuals)
