"""Measures of each kind that the soak once found refused or endless."""

import flint
import pytest
from flint import arb

import holorec as hr


@pytest.fixture(autouse=True)
def enough_precision_to_compare():
    with flint.ctx.workprec(400):
        yield


def test_a_pole_of_the_boundary_very_close_to_the_region():
    tiny = arb(10) ** -30
    area = hr.Measure("1/3 <= x <= 4/3 and 0 <= y <= 1 and (x - 1/3)*y <= 10^-30").moments(0, 20)[0, 0]
    assert area.overlaps(tiny * (1 - tiny.log())) and area.rel_accuracy_bits() > 66
