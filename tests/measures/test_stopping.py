"""timeout and memory_limit. Each job would take minutes, so the margins allow for a loaded machine."""

import inspect
import itertools
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import flint
import pytest

import holorec as hr
from holorec.stopping import limited

QUARTIC = "x^2 + x*y + 2y^2 + x^4 <= 3"
POWERS = [power for power in itertools.product(range(7), repeat=3) if sum(power) <= 6]
SEXTIC = " + ".join(f"({k * k % 7 - 3})*x^{a}*y^{b}*z^{c}" for k, (a, b, c) in enumerate(POWERS))
SEXTIC += " + 40*(x^6 + y^6 + z^6) <= 5"
TYPICAL = json.loads((Path(__file__).parents[1] / "cases" / "typical.json").read_text())
JOBS = {
    "moments": (QUARTIC, 1, (4, 20_000)),
    "moment": (QUARTIC, "exp(x)", ((10**9, 10**9),)),
    "explain": (SEXTIC, 1, (4,)),
    "methods": (SEXTIC, 1, (4,)),
    "recurrences": (TYPICAL[0]["region"], 1, ()),
    "integrate": (QUARTIC, 1, ("(x + y)^2", 20_000)),
    "expectation": (QUARTIC, 1, ("x", 20_000)),
    "mean": (QUARTIC, 1, (20_000,)),
    "covariance": (QUARTIC, 1, (20_000,)),
    "normalized_moments": (QUARTIC, 1, (2, 20_000)),
    "central_moments": (QUARTIC, 1, (2, 20_000)),
    "gauss_rule": ("0 <= x <= 1", "sqrt(x)*log(2 + x)", (4000, 100)),
    "three_term_recurrence": ("0 <= x <= 1", "sqrt(x)*log(2 + x)", (4000, 100)),
    "cubature": (QUARTIC, 1, (60,)),
    "orthogonal_polynomials": (QUARTIC, 1, (60, 300)),
}


def test_every_method_of_a_measure_takes_both_limits():
    calls = {name: call for name, call in inspect.getmembers(hr.Measure, callable) if name[0] != "_"}
    assert set(calls) == {*JOBS, "plot"}
    assert all(
        {"timeout", "memory_limit"} <= set(inspect.signature(call).parameters) for call in calls.values()
    )


@pytest.mark.parametrize("name", JOBS)
def test_a_timeout_stops_the_call(name):
    region, density, arguments = JOBS[name]
    measure, threads, start = hr.Measure(region, density), threading.active_count(), time.monotonic()
    with pytest.raises(hr.TimeLimitError, match=r"timeout of 0\.2 s"):
        getattr(measure, name)(*arguments, timeout=0.2)
    assert time.monotonic() - start < 20 and flint.ctx.prec == 500 and threading.active_count() <= threads


def test_a_measure_is_right_after_a_stop_at_any_point():
    measure, expected = hr.Measure(QUARTIC, "x*exp(y)"), hr.Measure(QUARTIC, "x*exp(y)").moments(30, 40)
    for milliseconds in range(1, 60, 4):
        with pytest.raises(hr.TimeLimitError):
            measure.moments(600, 3000, timeout=milliseconds / 1000)
    assert measure.moments(30, 40, timeout=1000, memory_limit=1e10) == expected and flint.ctx.prec == 500


def test_a_timeout_in_one_thread_leaves_the_others_alone():
    with ThreadPoolExecutor(2) as pool:
        stopped = pool.submit(hr.Measure(QUARTIC).moments, 4, 20_000, timeout=0.1)
        other = pool.submit(hr.Measure(QUARTIC, "exp(x)").moments, 150, 30)
    assert isinstance(stopped.exception(), hr.TimeLimitError) and other.result()[0, 0] > 0


def test_a_table_beyond_the_memory_limit_is_refused_at_once():
    with pytest.raises(hr.MemoryLimitError, match="beyond the memory limit of 50,000,000 bytes"):
        hr.Measure(QUARTIC).moments(3000, memory_limit=5e7)


def test_growth_that_no_estimate_covers_is_stopped():
    blocks = []
    with pytest.raises(hr.MemoryLimitError, match="reached its memory limit"), limited(None, 3e7):
        while len(blocks) < 100:
            blocks.append(b"x" * 2**25)
            time.sleep(0.1)


@pytest.mark.parametrize("value", [0, -1, "1", True, float("nan")])
@pytest.mark.parametrize("name", ["timeout", "memory_limit"])
def test_bad_limits(name, value):
    with pytest.raises(hr.InputError, match=f"{name}=.* is not allowed"):
        hr.Measure(QUARTIC).moments(2, **{name: value})


def test_the_constructor_leaves_the_geometry_to_the_first_call():
    assert hr.Measure(SEXTIC).variables == ("x", "y", "z")
    divergent = hr.Measure("x >= 0")
    with pytest.raises(hr.InputError, match="diverges"):
        divergent.moments(0)
    for arguments, options in [
        (("x^2 <= 1", "tan(x)"), {}),
        (("x^2 <= 1",), {"containing": 2}),
        (("x =",), {}),
    ]:
        with pytest.raises(hr.InputError):
            hr.Measure(*arguments, **options)


def test_the_limit_holds_for_each_measure_of_a_batch():
    slow, quick = hr.moments_many([QUARTIC, "0 <= x <= 1"], 2, 20_000, timeout=1)
    assert isinstance(slow, hr.TimeLimitError) and quick[1].contains(0.5)
