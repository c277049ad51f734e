"""Running tasks on the caller's `concurrent.futures.Executor`."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

from holorec.errors import HolorecError, HolorecWarning, InputError, MemoryLimitError
from holorec.syntax import describe

_POLL_SECONDS = 0.05


def read_executor(executor: Any) -> Any:
    """The checked `executor` argument. A Dask client stands for its executor."""
    if isinstance(executor, type) or not (executor is None or callable(getattr(executor, "submit", None))):
        raise InputError(
            f"executor={describe(executor)} is not allowed; give a concurrent.futures.Executor, "
            "such as ProcessPoolExecutor(), or None"
        )
    return executor.get_executor() if hasattr(executor, "get_executor") else executor


class Workers:
    """An executor, for which this thread stands in if there is none, or once it is broken."""

    def __init__(self, executor: Any) -> None:
        self._executor = read_executor(executor)

    def run(
        self,
        function: Callable[..., Any],
        tasks: Sequence[tuple[Any, ...]],
        poll: Callable[[int], object] | None = None,
    ) -> list[Any]:
        """`function(*task)` for each task, with a `HolorecError` in the place of each that fails.

        `poll` is called now and then with the number of finished tasks. What it raises cancels the others.
        """
        poll = poll or (lambda done: None)
        results = {} if self._executor is None else self._gather(function, tasks, poll)
        for position, task in enumerate(tasks):
            if position not in results:
                results[position] = _outcome(function, *task)
                poll(len(results))
        return [results[position] for position in range(len(tasks))]

    def _gather(
        self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]], poll: Callable[[int], object]
    ) -> dict[int, Any]:
        """The results by position, but for those that went down with the executor."""
        from concurrent.futures import BrokenExecutor, wait

        pending: dict[Any, int] = {}
        results: dict[int, Any] = {}
        try:
            for position, task in enumerate(tasks):
                try:
                    pending[self._executor.submit(_outcome, function, *task)] = position
                except BrokenExecutor:
                    break
                except RuntimeError as error:
                    raise InputError(
                        f"the executor takes no tasks ({error}); give one that is running"
                    ) from None
            while pending:
                wait(pending, _POLL_SECONDS)
                # `wait` does not report a future that was cancelled while it stood in a queue.
                for future in [future for future in pending if future.done()]:
                    position = pending.pop(future)
                    try:
                        results[position] = future.result()
                    except BrokenExecutor:
                        continue
                    except Exception as error:
                        results[position] = HolorecError(
                            f"the executor lost this task ({error!r}); run it again"
                        )
                poll(len(results))
        finally:
            for future in pending:
                future.cancel()
        if len(results) < len(tasks):
            self._executor = None
            warnings.warn(
                "the executor lost a worker and broke, so the rest runs in this process", HolorecWarning, 4
            )
        return results


def _outcome(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except HolorecError as error:
        # Its frames would keep the memory of the failed job alive.
        return error.with_traceback(None)
    except MemoryError:
        return MemoryLimitError("the computation ran out of memory; ask for less, or use fewer workers")
    except Exception as error:
        failure = HolorecError(f"the task failed with {error!r}; run it alone to see where")
        failure.__cause__ = error
        return failure
