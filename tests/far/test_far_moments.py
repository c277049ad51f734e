"""Single moments against closed forms, reference values and tables."""

import json
from pathlib import Path

import flint
import pytest
from flint import arb, fmpq

import holorec as hr
from holorec.precision import working_precision

CASES = Path(__file__).parent.parent / "cases"
DISC = "x^2 + y^2 <= 1"


def assert_tight_around(ball, true, digits):
    assert ball.overlaps(true), (ball, true)
    assert true.rel_accuracy_bits() > digits * 3.33 or true.is_exact()
    assert ball.rad() * 10**digits <= abs(ball.mid())


def disc_moment(i, j):
    with working_precision(400):
        gamma = arb.gamma_fmpq
        return gamma(fmpq(i + 1, 2)) * gamma(fmpq(j + 1, 2)) / gamma(fmpq(i + j + 4, 2))


@pytest.mark.parametrize("index", [(4, 2), (2000, 1000), (0, 30000), (5000, 0), (700, 700), (20006, 314)])
def test_disc_follows_the_gamma_formula(index):
    context = flint.ctx.prec, flint.ctx.cap
    assert_tight_around(hr.Measure(DISC).moment(index, 30), disc_moment(*index), 30)
    assert (flint.ctx.prec, flint.ctx.cap) == context


def far_references():
    for name in ("plane", "line"):
        for case in json.loads((CASES / f"moments-{name}.json").read_text()):
            if case["density"] == "1" or case["density"].startswith("exp("):
                index, value = max(
                    case["moments"].items(), key=lambda item: sum(map(int, item[0].split(",")))
                )
                yield pytest.param(case, tuple(map(int, index.split(","))), value, id=case["name"])


@pytest.mark.parametrize(("case", "index", "value"), list(far_references()))
def test_reference_values(case, index, value):
    ball = hr.Measure(case["region"], case["density"]).moment(index, 20)
    with working_precision(200):
        assert_tight_around(ball, arb(value) * arb(1, 1e-35), 20)
