"""Calls into FLINT that take many seconds do not hold up a timeout or Ctrl-C."""

import gc
import itertools
import os
import random
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import flint
import pytest
from flint import arb

import holorec as hr
from holorec import long_calls
from holorec.long_calls import interruptibly
from holorec.precision import working_precision
from holorec.stopping import limited

LONG = 100.0  # an estimate that calls for a child
LATEST = 3.0  # seconds; the promise is two, but the machine may be busy
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def dense_region(names, degree, largest=3):
    draw = random.Random(1)
    terms = [
        "*".join([f"({draw.randint(-largest, largest)})", *map("{}^{}".format, names, powers)])
        for powers in itertools.product(range(degree + 1), repeat=len(names))
        if 0 < sum(powers) <= degree
    ]
    terms += [f"{40 * largest}*{name}^{degree}" for name in names]
    return f"{' + '.join(terms)} <= {20 * largest}"


# Each is inside one call of many seconds when it is stopped.
JOBS = {
    "sextic solid": lambda: hr.Measure(dense_region("xyz", 6)).moments(2),
    "curve of degree 30": lambda: hr.Measure(dense_region("xy", 30, 1000)).moments(2),
    "close roots": lambda: hr.Measure("x^4 + y^4 + x*y + x <= 1 + 1/10^300").moments(2),
}


@pytest.fixture
def children(monkeypatch):
    """The ids of the children of a test. In the end each must have been reaped."""
    found, fork = [], os.fork

    def recorded():
        found.append(fork())
        return found[-1]

    monkeypatch.setattr(os, "fork", recorded)
    yield found
    for child in found:
        with pytest.raises(ChildProcessError):
            os.waitpid(child, os.WNOHANG)


@pytest.mark.parametrize("job", JOBS)
def test_a_timeout_stops_the_geometry(job, children):
    start = time.monotonic()
    with pytest.raises(hr.TimeLimitError), limited(1, None):
        JOBS[job]()
    assert time.monotonic() - start < 1 + LATEST


@pytest.mark.parametrize("job", JOBS)
def test_ctrl_c_stops_the_geometry(job, children):
    gc.collect()  # Python drops a Ctrl-C that lands in a finaliser, such as those that other tests leave
    timer = threading.Timer(1, signal.pthread_kill, [threading.main_thread().ident, signal.SIGINT])
    handler, start = signal.signal(signal.SIGINT, signal.default_int_handler), time.monotonic()
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            JOBS[job]()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)
    assert time.monotonic() - start < 1 + LATEST


def test_a_timeout_stops_the_plane_at_the_most_digits(children):
    start = time.monotonic()
    with pytest.raises(hr.TimeLimitError), limited(1, None):
        hr.Measure("x^4 + y^4 + x*y + x <= 1", "exp(x*y)").moments(2, 100_000)
    assert time.monotonic() - start < 1 + LATEST


def small_results():
    disc, line = hr.Measure("x^4 + y^4 + x*y + x <= 1"), hr.Measure("0 <= x <= 1", "sqrt(x) * sin(x)")
    results = [
        *disc.moments(3, basis="legendre").values(),
        *disc.orthogonal_polynomials(2).coefficients.ravel(),
        *map(arb, disc.cubature(2).weights.tolist()),
        *itertools.chain(*hr.Measure("0 <= x <= 1", "exp(x)").gauss_rule(3)),
        line.moment(1, 10),
    ]
    return [(ball.mid().man_exp(), ball.rad().man_exp()) for ball in results]


def test_small_jobs_need_no_child_and_children_give_the_same_results(children, monkeypatch):
    expected = small_results()
    assert children == []
    monkeypatch.setattr(long_calls, "_LONG_SECONDS", 1e-6)
    assert small_results() == expected
    assert children


def test_balls_come_back_unchanged(children):
    def balls():
        found = [arb(0), arb(0, 1), arb(3) ** (2**70), arb(1, arb(2) ** -(2**70))]
        for bits in (2, 64, 65, 128, 129, 192, 193, 5000):
            with working_precision(bits):
                found += [arb.pi(), -arb(2).sqrt().mid()]
        return found

    for got, expected in zip(interruptibly(LONG, balls), balls(), strict=True):
        assert (got.mid().man_exp(), got.rad().man_exp()) == (
            expected.mid().man_exp(),
            expected.rad().man_exp(),
        )
    infinite, undefined = interruptibly(LONG, lambda: (arb.pos_inf(), arb.nan()))
    assert infinite > 0 and not infinite.is_finite() and undefined.is_nan()


def test_exact_far_moments_come_back_unchanged(children, monkeypatch):
    monkeypatch.setattr(long_calls, "_LONG_SECONDS", 1e-9)
    moment = hr.Measure("x >= 0", "exp(-6*x)").moment(30_000, exact=True)
    assert moment == flint.fmpq(flint.fmpz.fac_ui(30_000), flint.fmpz(6) ** 30_001)


def test_an_error_of_the_child_is_raised(children):
    with pytest.raises(hr.InputError, match="inequality"):
        interruptibly(LONG, lambda: hr.Measure("x + 1").moments(0))
    assert len(children) == 1


def test_a_child_starts_no_others(children):
    child, inner = interruptibly(LONG, lambda: (os.getpid(), interruptibly(LONG, os.getpid)))
    assert [child] == [inner] == children


def test_the_call_runs_here_if_fork_fails(monkeypatch):
    def fail():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", fail)
    assert interruptibly(LONG, os.getpid) == os.getpid()


def test_the_call_runs_here_if_its_result_does_not_pickle(children):
    assert interruptibly(LONG, lambda: (os.getpid(), lambda: None))[0] == os.getpid()


def test_a_child_that_the_system_kills_is_out_of_memory(children):
    parent = os.getpid()
    with pytest.raises(hr.MemoryLimitError):
        interruptibly(LONG, lambda: os.getpid() == parent or os.kill(os.getpid(), signal.SIGKILL))


def test_sigchld_may_be_ignored(children):
    handler = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert [interruptibly(LONG, os.getpid)] == children
    finally:
        signal.signal(signal.SIGCHLD, handler)


def test_flint_may_have_threads(children, monkeypatch):
    monkeypatch.setattr(flint.ctx, "threads", 2)
    matrix = flint.fmpz_mat(120, 120, [3**200 + k for k in range(120**2)])
    with limited(20, None):
        assert interruptibly(LONG, lambda: (matrix * matrix)[0, 0]) == (matrix * matrix)[0, 0]
    assert flint.ctx.threads == 2


@on_linux
def test_a_child_counts_toward_the_memory_limit(children):
    with pytest.raises(hr.MemoryLimitError), limited(20, 30_000_000):
        interruptibly(LONG, lambda: (b"x" * 100_000_000, time.sleep(30)))


@on_linux
def test_a_child_does_not_outlive_a_killed_parent():
    script = (
        "import os, time; from holorec.long_calls import interruptibly; "
        "interruptibly(100, lambda: (print(os.getpid(), flush=True), time.sleep(30)))"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        status = Path(f"/proc/{int(parent.stdout.readline())}/status")
        parent.kill()
    deadline = time.monotonic() + 10
    with suppress(FileNotFoundError, ProcessLookupError):
        while "zombie" not in status.read_text():
            assert time.monotonic() < deadline
            time.sleep(0.01)
