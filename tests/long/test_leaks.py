"""Repeated jobs leave nothing behind, by the counts of malloc and of Python's own allocator.

`make leaks` runs this, with malloc's cache turned off.
"""

import ctypes
import gc
import sys
from itertools import pairwise
from pathlib import Path

import flint
import pytest

sys.path.append(str(Path(__file__).parents[1] / "reliability"))

from everyday_jobs import JOBS

QUICK = {"cut cell", "exact", "basis", "refusal"}


class MallocCounts(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in "a b c d mapped f g in_use i j".split()]  # noqa: SIM905


def memory_in_use():
    """Bytes from malloc, and blocks from Python."""
    flint.ctx.cleanup()
    sys._clear_type_cache()
    gc.collect()
    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = MallocCounts
    counts = mallinfo2()
    return counts.in_use + counts.mapped, sys.getallocatedblocks()


def leaks(job, repeats):
    """A leak shows in every stretch of the repeats, while a cache or a pool grows only in some."""
    stretch, marks = repeats // 5, [memory_in_use()]
    for _ in range(5):
        for _ in range(stretch):
            job()
        marks.append(memory_in_use())
    size, blocks = (min(b - a for a, b in pairwise(row)) / stretch for row in zip(*marks, strict=True))
    return size >= 32 or blocks >= 0.9


@pytest.mark.parametrize("name", JOBS)
def test_a_job_leaks_nothing(name):
    make, use = JOBS[name]
    assert not leaks(lambda: use(make(), 0), 1000 if name in QUICK else 100)


def test_the_smallest_leaks_would_show():
    kept = []
    assert leaks(lambda: ctypes.CDLL(None).malloc(40), 1000)
    assert leaks(lambda: kept.append(object()), 1000)
