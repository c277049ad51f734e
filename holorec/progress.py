"""A progress bar for long work, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from holorec.syntax import to_flag

DELAY_SECONDS = 1.0


def _someone_is_watching() -> bool:
    stream = sys.stderr
    if type(stream).__module__.startswith("ipykernel"):
        return True
    try:
        return stream.isatty()
    except (AttributeError, ValueError):  # absent or closed
        return False


@contextmanager
def progress_bar(
    total: int, description: str, enabled: bool | None = None
) -> Iterator[Callable[[int], None]]:
    """Yield `update(done)`, which reports how many of `total` steps are finished.

    With `enabled=None` the bar appears only in a terminal or notebook, once the work has lasted a second.
    """
    enabled = None if enabled is None else to_flag(enabled, "progress", "True, False or None")
    wanted = _someone_is_watching() if enabled is None else enabled and sys.stderr is not None
    show_from = time.monotonic() + (0 if enabled else DELAY_SECONDS)
    bar: Any = None

    def update(done: int) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(done - bar.n)
        elif wanted and time.monotonic() >= show_from:
            from tqdm import tqdm

            bar = tqdm(total=total, initial=done, desc=description, file=sys.stderr, leave=bool(enabled))

    try:
        if enabled:
            update(0)
        yield update
    finally:
        if bar is not None:
            bar.close()
