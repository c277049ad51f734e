import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest
from everyday_jobs import JOBS
from flint import acb, arb

ODD_CONTEXT = {"prec": 11, "cap": 3, "pretty": False, "threads": 1}


def agree(left, right):
    """Which way a measure takes may depend on what it has computed before, and with that the last bits."""
    if isinstance(left, arb | acb):
        return left.overlaps(right) and (left.contains(0) or left.rel_accuracy_bits() >= 33)
    return left == right


@pytest.fixture
def eager_switching():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.parametrize("name", JOBS)
def test_threads_share_an_object_and_leave_the_context_alone(name, monkeypatch, eager_switching):
    make, use = JOBS[name]
    expected = [use(make(), k) for k in range(4)]
    for setting, value in ODD_CONTEXT.items():
        monkeypatch.setattr(flint.ctx, setting, value)
    shared = make()
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(use, [shared] * 4, range(4)))
    assert {setting: getattr(flint.ctx, setting) for setting in ODD_CONTEXT} == ODD_CONTEXT
    for results, alone in zip(found, expected, strict=True):
        assert len(results) == len(alone) and all(map(agree, results, alone))
