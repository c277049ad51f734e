"""What the machine offers: processors and memory."""

import os
import resource
from pathlib import Path

from holorec import limits
from holorec.errors import LimitError
from holorec.syntax import to_count

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def thread_count(threads: object) -> int:
    """The `threads` argument as a number; None stands for all processors that the process may use."""
    if threads is None:
        threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(to_count(threads, "threads", minimum=1), limits.MAX_THREADS)


def available_memory() -> int:
    """Bytes that one job may use. FLINT aborts where an allocation fails, so this leaves it room."""
    total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for path in _CONTAINER_LIMITS:
        try:
            total = min(total, int(Path(path).read_text()))
        except (OSError, ValueError):  # no such limit
            continue
    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return total * 3 // 4 if cap == resource.RLIM_INFINITY else min(total * 3 // 4, cap // 2)


def require_memory(estimate: float, what: str, way_out: str) -> None:
    """Refuses a job that is estimated to take more bytes than there are."""
    if estimate > 2**26 and estimate > (available := available_memory()):
        raise LimitError(
            f"{what} would take about {_size(estimate)} of memory, "
            f"and {_size(available)} can be used; {way_out}"
        )


def _size(size: float) -> str:
    gigabytes = min(size, 1e300) / 1e9
    return f"{gigabytes:,.1f} GB" if gigabytes < 1e9 else f"{gigabytes:.1e} GB"
