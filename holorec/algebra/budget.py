"""The time and memory that one request may use, across all the bases that it needs."""

import math
import numbers
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from holorec.errors import InputError, MemoryLimitError, TimeLimitError
from holorec.executors import read_executor
from holorec.stopping import read_limits


class Budget:
    """`timeout` is in seconds of wall-clock time from now, `memory_limit` in bytes."""

    def __init__(
        self,
        timeout: float | None = None,
        memory_limit: float | None = None,
        threads: int | None = None,
        executor: Any = None,
    ) -> None:
        self.timeout, self.memory_limit = read_limits(timeout, memory_limit)
        if threads is not None and (
            isinstance(threads, bool) or not isinstance(threads, numbers.Integral) or threads < 1
        ):
            raise InputError(f"threads={threads!r} is not allowed; give a positive integer, or None")
        self.threads = None if threads is None else int(threads)
        self.executor = read_executor(executor)
        self.start = time.monotonic()

    def restart(self, timeout: float | None, memory_limit: float | None) -> None:
        """New limits, for a later request to an object that keeps its budget."""
        vars(self).update(vars(Budget(timeout, memory_limit, self.threads, self.executor)))

    @contextmanager
    def turn(self, seconds: float) -> Iterator[None]:
        """Abandons the block, without an error, if it takes longer than this."""
        timeout = self.timeout
        self.timeout = min(time.monotonic() - self.start + seconds, math.inf if timeout is None else timeout)
        try:
            with suppress(TimeLimitError):
                yield
        finally:
            self.timeout = timeout
        self.seconds_left()

    def seconds_left(self) -> float | None:
        """Raises if there are none."""
        if self.timeout is None:
            return None
        left = self.timeout - (time.monotonic() - self.start)
        if left <= 0:
            raise self.expired()
        return left

    def expired(self) -> TimeLimitError:
        return TimeLimitError(
            f"the computation reached its timeout of {self.timeout:g} s; "
            "allow more time, or try another order or a prime modulus"
        )

    def check(self, size: int) -> None:
        """Raises if the time is up, or if `size` bytes are too many."""
        self.seconds_left()
        if self.memory_limit is not None and size > self.memory_limit:
            raise MemoryLimitError(
                f"the computation reached its memory limit of {self.memory_limit} bytes; "
                "raise memory_limit, or try another order or a prime modulus"
            )
