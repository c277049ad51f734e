"""Calls into FLINT or NumPy that may be too long for Ctrl-C or a timeout to wait for.

Nothing can interrupt such a call, so it runs in a forked child, which can be killed.
"""

import copyreg
import ctypes
import gc
import itertools
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import IO, Any, TypeVar

import flint

from holorec import _core, resources
from holorec.errors import MemoryLimitError

Result = TypeVar("Result")

# An estimate can be three times too low, and the call is still over within two seconds.
_LONG_SECONDS = 0.6
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.002, 0.02
_PR_SET_PDEATHSIG = 1
_is_child = False


def is_long(seconds: float) -> bool:
    return seconds >= _LONG_SECONDS and not _is_child


def interruptibly(seconds: float, call: Callable[[], Result]) -> Result:
    """The result of `call`, in which one step that cannot be interrupted may take about so many seconds.

    The result and any error must pickle. Whatever else the call changes, such as a cache, may be lost.
    """
    if not is_long(seconds) or (outcome := _from_child(call)) is None:
        return call()
    result: Result
    result, error = outcome
    if error is not None:
        raise error
    return result


def _from_child(call: Callable[[], Any]) -> tuple[Any, Exception | None] | None:
    """The result and the error, or None if no child could do the work."""
    forked: list[int] = []
    parent, size = os.getpid(), _private_memory(os.getpid())
    with ExitStack() as stack:
        try:
            try:
                answer = stack.enter_context(_scratch_file())
                _fork(forked)
            except (OSError, RuntimeError) as error:  # no files or processes are left, or none are allowed
                if isinstance(error, TimeoutError):  # it came from a signal handler
                    raise
                return None
            if forked == [0]:
                _serve(call, answer, parent)
            code = _wait(forked[0], size)
        finally:
            if forked == [0]:
                os._exit(1)
            if forked and _exit_code(forked[0]) is None:
                os.kill(forked[0], signal.SIGKILL)
                _exit_code(forked[0], 0)
        # The system kills a process that takes too much, and FLINT aborts where an allocation fails.
        if code in (-signal.SIGKILL, -signal.SIGABRT):
            raise MemoryLimitError("the computation ran out of memory; ask for less, or allow it more")
        answer.seek(0)
        return pickle.load(answer) if answer.read(1) == b"\1" else None


def _scratch_file() -> IO[bytes]:
    if sys.platform == "linux" and hasattr(os, "memfd_create"):
        return open(os.memfd_create("holorec"), "w+b")
    import tempfile

    return tempfile.TemporaryFile()


def _fork(forked: list[int]) -> None:
    """Appends the id within the call that forks, so that no interruption can come between the two."""
    threads, flint.ctx.threads = flint.ctx.threads, 1  # a child would wait for threads that it lacks
    try:
        forked.extend(itertools.starmap(os.fork, [()]))
    finally:
        if forked != [0]:
            flint.ctx.threads = threads


def _serve(call: Callable[[], Any], answer: IO[bytes], parent: int) -> None:
    """In the child. The first byte of the answer is set once the rest is complete."""
    global _is_child
    _is_child = True
    gc.freeze()  # collecting would copy the pages of the parent, and run its finalisers
    handled = [number for number in signal.valid_signals() if callable(signal.getsignal(number))]
    signal.pthread_sigmask(signal.SIG_BLOCK, handled)  # the handlers are the parent's business
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != parent:
        return
    try:
        outcome: tuple[Any, Exception | None] = call(), None
    except Exception as error:
        outcome = None, error
    answer.write(b"\0")
    pickler = pickle.Pickler(answer, pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = copyreg.dispatch_table | _QUICK_REDUCERS
    pickler.dump(outcome)
    answer.seek(0)
    answer.write(b"\1")
    answer.flush()
    os._exit(0)


def _reduce_ball(ball: flint.arb) -> Any:
    """As text, balls would take as long to hand over as to multiply."""
    image = _core.ball_image(ball)
    return copyreg.dispatch_table[flint.arb](ball) if image is None else (_core.ball_of_image, (image,))


# Rationals would otherwise be brought to lowest terms again, which is a long call of its own.
_QUICK_REDUCERS: dict[type, Callable[[Any], Any]] = {
    flint.arb: _reduce_ball,
    flint.fmpq: lambda value: (_core.reduced_rational, (value.p, value.q)),
    flint.fmpz_mat: lambda matrix: (flint.fmpz_mat, (matrix.nrows(), matrix.ncols(), matrix.entries())),
}


def _wait(child: int, size: int) -> int:
    """Its exit code. What it takes beyond the `size` that it started with counts toward the memory limit."""
    pause = _SHORTEST_PAUSE
    while (code := _exit_code(child)) is None:
        resources.require_memory(_private_memory(child) - size, "this computation", "ask for less")
        time.sleep(pause := min(1.03 * pause, _LONGEST_PAUSE))
    return code


def _exit_code(child: int, options: int = os.WNOHANG) -> int | None:
    """None while it runs. Otherwise it is reaped."""
    try:
        done, status = os.waitpid(child, options)
    except ChildProcessError:  # it has been reaped already, perhaps since SIGCHLD is ignored
        return 0
    return os.waitstatus_to_exitcode(status) if done else None


def _private_memory(process: int) -> int:
    """Its resident bytes, less those of files. They are known only on Linux."""
    with suppress(FileNotFoundError, ProcessLookupError), open(f"/proc/{process}/statm", "rb") as pages:
        _, resident, shared, *_ = map(int, pages.read().split())
        return (resident - shared) * os.sysconf("SC_PAGE_SIZE")
    return 0
