"""`timeout` and `memory_limit` for a whole call.

A watching thread interrupts the call as Ctrl-C would: between two steps of Python, or at the next poll of
the C code. So a method needs no checks of its own, as long as none of its calls into FLINT is long.
"""

import ctypes
import inspect
import itertools
import math
import numbers
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from holorec import resources
from holorec.errors import HolorecError, InputError, MemoryLimitError, TimeLimitError

_WATCH_SECONDS = 0.02
# An interruption inside these would be lost, leave a module half loaded, or keep a lock.
_DELICATE = {"importlib", "logging", "threading", "tqdm", "weakref", "_weakrefset"}


class _Interruption(BaseException):
    """No handler of errors can mistake it for one of its own."""


def read_limits(timeout: Any, memory_limit: Any) -> tuple[float | None, int | None]:
    """The checked arguments, with None for one that is too large to matter."""
    for name, value, unit in (("timeout", timeout, "seconds"), ("memory_limit", memory_limit, "bytes")):
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if value is not None and not (is_number and value > 0):
            raise InputError(f"{name}={value!r} is not allowed; give a positive number of {unit}, or None")
    return (
        None if timeout is None or timeout > 1e12 else float(timeout),
        None if memory_limit is None or memory_limit > 2**62 else int(memory_limit) or 1,
    )


@contextmanager
def limited(timeout: Any, memory_limit: Any) -> Iterator[None]:
    """Stops the block after so many seconds, or once the process has grown by so many bytes."""
    timeout, memory_limit = read_limits(timeout, memory_limit)
    if timeout is None and memory_limit is None:
        yield
        return
    watcher = _Watcher(timeout, memory_limit)
    with resources.memory_allowed(memory_limit):
        try:
            watcher.start()
            yield
        except _Interruption as interruption:
            if watcher.error is None:  # it is that of an outer block
                raise
            traceback.clear_frames(interruption.__traceback__)  # they hold the memory of the stopped work
            raise watcher.error from None
        finally:
            watcher.dismiss()


class _Watcher(threading.Thread):
    def __init__(self, timeout: float | None, memory_limit: int | None) -> None:
        super().__init__(name="holorec limits", daemon=True)
        self._timeout, self._memory_limit = timeout or math.inf, memory_limit or math.inf
        self._deadline = time.monotonic() + self._timeout
        self._most_resident = resources.resident_memory() + self._memory_limit
        self._caller, self._dismissed, self._turn = threading.get_ident(), threading.Event(), threading.Lock()
        # The block is in the first frame that belongs to no context manager.
        self._outside = len(list(itertools.dropwhile(_is_managing, _frames(sys._getframe(1)))))
        self.error: HolorecError | None = None

    def run(self) -> None:
        pause = min(self._timeout, _WATCH_SECONDS)
        while not self._dismissed.wait(pause):
            error = self._excess()
            with self._turn:
                if error is not None and not self._dismissed.is_set() and self._may_interrupt():
                    self.error = error
                    _raise_in(self._caller, _Interruption)
            # After an interruption it keeps watching, since one that lands in a finaliser is lost.
            pause = _WATCH_SECONDS if error is None else 0.001 if self.error is None else 0.2

    def _excess(self) -> HolorecError | None:
        if time.monotonic() >= self._deadline:
            return TimeLimitError(
                f"the computation reached its timeout of {self._timeout:g} s; allow more, or ask for less"
            )
        if self._memory_limit < math.inf and resources.resident_memory() > self._most_resident:
            return MemoryLimitError(
                f"the computation reached its memory limit of {self._memory_limit:,} bytes; raise "
                "memory_limit, or ask for less"
            )
        return None

    def _may_interrupt(self) -> bool:
        inside = _frames(sys._current_frames().get(self._caller))[: -self._outside]
        if any(_package_of(frame) == "contextlib" for frame in inside[:2]):  # a block begins or ends
            return False
        return not any(_package_of(frame) in _DELICATE or frame.f_globals is globals() for frame in inside)

    def dismiss(self) -> None:
        with self._turn:
            self._dismissed.set()
        if self.is_alive():
            self.join()


def _frames(frame: FrameType | None) -> list[FrameType]:
    """From this one outward."""
    found = []
    while frame is not None:
        found.append(frame)
        frame = frame.f_back
    return found


def _package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).split(".")[0]


def _is_managing(frame: FrameType) -> bool:
    return bool(frame.f_code.co_flags & inspect.CO_GENERATOR) or _package_of(frame) == "contextlib"


def _raise_in(thread: int, kind: type[BaseException]) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(kind))
