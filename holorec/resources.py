"""What the machine offers: processors, time and memory."""

import functools
import os
import resource
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from holorec import limits
from holorec.counts import to_count
from holorec.errors import HolorecError, LimitError, MemoryLimitError

_PAGE = os.sysconf("SC_PAGE_SIZE")
_ALWAYS_THERE = 2**24  # bytes for which nobody needs to ask
_THREAD_ADDRESSES = 2**28  # a thread's stack and malloc arena should be a small part of this
_allowed = ContextVar("allowed", default=sys.maxsize)  # the `memory_limit` of the running call


def thread_count(threads: object) -> int:
    """The `threads` argument as a number; None stands for all processors that the process may use."""
    if threads is None:
        threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = min(to_count(threads, "threads", minimum=1), limits.MAX_THREADS)
    if count > 1 and resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        count = min(count, 1 + _memory_left() // _THREAD_ADDRESSES)
    return count


def available_memory() -> int:
    """Bytes that one job may use. FLINT aborts where an allocation fails, so this leaves it room."""
    return min(_memory_left() * 3 // 4, _allowed.get())


@contextmanager
def memory_allowed(limit: int | None) -> Iterator[None]:
    """Within the block, estimates are also held against this many bytes."""
    token = _allowed.set(min(limit or sys.maxsize, _allowed.get()))
    try:
        yield
    finally:
        _allowed.reset(token)


def require_time(seconds: float, what: str, way_out: str) -> None:
    if seconds > limits.MAX_FAR_SECONDS:
        hours = seconds / 3600
        raise LimitError(
            f"{what} would take about {hours:{',.0f' if hours < 1e6 else '.0e'}} hours; {way_out}"
        )


def fits_in_memory(estimate: float) -> bool:
    return estimate <= min(_ALWAYS_THERE, _allowed.get()) or estimate <= available_memory()


def memory_error(estimate: float, what: str, way_out: str) -> HolorecError:
    need, available = f"{what} would take about {_size(estimate)} of memory", available_memory()
    if available == _allowed.get():
        return MemoryLimitError(f"{need}, beyond the memory limit of {available:,} bytes; {way_out}")
    return LimitError(f"{need}, and {_size(available)} can be used; {way_out}")


def require_memory(estimate: float, what: str, way_out: str) -> None:
    """Refuses a job that is estimated to take more bytes than there are."""
    if not fits_in_memory(estimate):
        raise memory_error(estimate, what, way_out)


def memory_guard() -> Callable[[], None]:
    """A check, for work that no estimate covers, that raises once most of the memory left now is gone."""
    at_first = _memory_left()
    reserve = min(max(at_first // 5, 4 * _ALWAYS_THERE), at_first - _ALWAYS_THERE // 2)

    def check() -> None:
        if _memory_left() < reserve:
            raise MemoryLimitError("the computation ran out of memory; ask for less, or allow it more")

    return check


def step_of_python() -> None:
    """For compiled loops. Python delivers the interruption of a timeout only in code of its own."""


def resident_memory() -> int:
    return _memory_used()[1]


def _memory_used() -> tuple[int, int, int]:
    """The bytes that the process has mapped, those that are resident, and those of its data."""
    try:
        with open("/proc/self/statm", "rb", buffering=0) as pages:
            mapped, resident, _, _, _, data, _ = (int(count) * _PAGE for count in pages.read().split())
    except OSError:  # not Linux
        return 0, 0, 0
    return mapped, resident, data


def _memory_left() -> int:
    """What the process may still take, of the machine's memory and under `ulimit -v` and `ulimit -d`."""
    mapped, resident, data = _memory_used()
    left = _physical_memory() - resident
    for kind, used in ((resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, data)):
        if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            left = min(left, cap - used)
    return max(left, _ALWAYS_THERE)


@functools.cache
def _physical_memory(root: str = "") -> int:
    """The machine's memory, or the least limit of a control group that the process is in."""
    sizes = [os.sysconf("SC_PHYS_PAGES") * _PAGE]
    for path in _limit_files(root):
        with suppress(OSError, ValueError), open(path, "rb") as limit:  # there may be no such limit
            sizes.append(int(limit.read()))
    return min(sizes)


def _limit_files(root: str) -> Iterator[str]:
    """Of both versions of control groups. A container sees its group as the top; a batch job does not."""
    groups = {"": "/", "memory": "/"}
    with suppress(OSError, ValueError), open(f"{root}/proc/self/cgroup") as lines:
        groups |= dict(line.rstrip("\n").split(":", 2)[1:] for line in lines)
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        folders = groups[controller].rstrip("/").split("/")
        for depth in range(len(folders)):
            yield f"{root}/sys/fs/cgroup/{controller}{'/'.join(folders[: depth + 1])}/{name}"


def _size(size: float) -> str:
    gigabytes = min(size, 1e300) / 1e9
    if gigabytes < 1:
        return f"{size / 1e6:.0f} MB"
    return f"{gigabytes:,.1f} GB" if gigabytes < 1e9 else f"{gigabytes:.1e} GB"
