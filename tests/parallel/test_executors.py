import multiprocessing
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from math import prod

import pytest
from executor_checks import DISC, Counting, check_basis, check_batch, long_ideal
from flint import fmpq, fmpz

import holorec as hr
from holorec.algebra.engine import Order, Ring, groebner_basis
from holorec.precision import working_precision


def process_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("forkserver"))


@pytest.fixture(scope="module", params=[ThreadPoolExecutor, process_pool])
def pool(request):
    with request.param() as executor:
        yield executor


def test_a_batch_without_an_executor():
    check_batch(None)
    assert hr.moments_many(iter([]), 3) == []
    assert hr.moments_many(["0 <= x <= 1"], 3, exact=True)[0][3] == fmpq(1, 4)


def test_a_batch(pool):
    counting = Counting(pool)
    check_batch(counting)
    assert counting.count == 12


@pytest.mark.parametrize("proof", [True, False])
def test_the_primes_of_a_basis(pool, proof):
    counting = Counting(pool)
    check_basis(counting, proof)
    assert counting.count > 8


def test_modules_and_rational_coefficients(pool):
    vectors = [["Dx^2 - 10^40*x", "x"], ["3^90*x*Dx", "Dx - 7"]]
    module, again = (hr.WeylAlgebra("x").submodule(vectors) for _ in range(2))
    assert module.groebner_basis(executor=pool) == again.groebner_basis()
    algebra = hr.ShiftAlgebra("i, j", rational=True)
    ideal, again = (
        algebra.ideal(["Si*Sj - Si - Sj - 1", "(i + 1)*Si - (j + 1)*Sj - i + j"]) for _ in range(2)
    )
    assert ideal.groebner_basis(executor=pool) == again.groebner_basis()


@pytest.mark.parametrize("check", [check_batch, check_basis])
def test_a_worker_dies_midway(check, tmp_path):
    with process_pool() as executor, pytest.warns(hr.HolorecWarning, match="lost a worker"):
        check(Counting(executor, tmp_path / "died"))
    assert (tmp_path / "died").exists()


@pytest.mark.parametrize("unlucky", [slice(1), slice(1, 9), slice(9, 17), slice(12, 41), slice(None)])
def test_unlucky_primes_on_workers_do_not_fool_the_proof(pool, unlucky):
    primes = tuple(n for n in range(2**31 - 1, 2**31 - 1500, -2) if fmpz(n).is_prime())[:60]
    bad, (x, dx) = prod(primes[unlucky]), ((0, (1, 0)), (0, (0, 1)))
    for generator in ({x: bad, dx: 1}, {x: 1, dx: bad}, {x: 1, dx: bad + 1}):
        basis = groebner_basis(Ring(2, ((0, 1),)), Order(), [generator], executor=pool, _first_primes=primes)
        assert basis == [{x: 1, dx: fmpq(generator[dx], generator[x])}]


def test_memory_may_run_out_at_any_point():
    refusals, ideal = 0, hr.WeylAlgebra("x").ideal(["x*Dx - 3^200", "x^2*Dx^2 - 3^200*(3^200 - 1)"])
    with ThreadPoolExecutor(1) as executor:
        for limit in range(1, 10**7, 211):
            try:
                basis = ideal.groebner_basis(memory_limit=limit, executor=executor)
                break
            except hr.MemoryLimitError:
                refusals += 1
    assert refusals > 50 and list(basis) == ideal.generators[:1]


class Idle(Executor):
    """Never starts a task. It may cancel each."""

    def __init__(self, cancels=False):
        self.cancels, self.futures = cancels, []

    def submit(self, *_):
        self.futures.append(Future())
        if self.cancels:
            self.futures[-1].cancel()
        return self.futures[-1]


def test_a_timeout_cancels_the_tasks():
    idle = Idle()
    with pytest.raises(hr.TimeLimitError):
        hr.WeylAlgebra("x").ideal(["3*Dx - x"]).groebner_basis(executor=idle, timeout=1)
    assert idle.futures and all(future.cancelled() for future in idle.futures)


def test_cancelled_tasks_are_errors():
    [result] = hr.moments_many([DISC], 2, executor=Idle(cancels=True))
    assert "lost this task" in str(result)
    with pytest.raises(hr.HolorecError, match="lost this task"):
        long_ideal().groebner_basis(executor=Idle(cancels=True))


@pytest.mark.parametrize("damage", [lambda parcel: parcel[:-40], lambda parcel: b"x" + parcel[1:]])
def test_a_trace_that_is_cut_or_of_another_layout_is_refused(damage):
    class Damaging(ThreadPoolExecutor):
        def submit(self, wrapper, function, task, *rest):
            return super().submit(wrapper, function, (damage(task[0]), *task[1:]), *rest)

    with Damaging(1) as executor, pytest.raises(hr.HolorecError, match="same holorec"):
        long_ideal().groebner_basis(executor=executor)


def test_what_is_wrong_for_the_whole_batch_is_raised():
    with ThreadPoolExecutor(1) as closed:
        pass
    for call, message in [
        (lambda: hr.moments_many(DISC, 2), "list of measures"),
        (lambda: hr.moments_many([DISC], -1), "degree"),
        (lambda: hr.moments_many([DISC], 2, digits=0), "digits"),
        (lambda: hr.moments_many([DISC], 2, digit=3), "digit"),
        (lambda: hr.moments_many([DISC], 2, executor=4), "Executor"),
        (lambda: hr.moments_many([DISC], 2, executor=closed), "takes no tasks"),
        (lambda: long_ideal().groebner_basis(executor=ThreadPoolExecutor), "Executor"),
    ]:
        with pytest.raises(hr.InputError, match=message):
            call()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_while_another_thread_holds_the_precision():
    holding, release = threading.Event(), threading.Event()

    def hold():
        with working_precision(53):
            holding.set()
            release.wait()

    threading.Thread(target=hold).start()
    holding.wait()
    child = multiprocessing.get_context("fork").Process(target=hr.moments_many, args=([DISC], 2))
    child.start()
    release.set()
    child.join(60)
    child.kill()
    assert child.exitcode == 0
