"""The tables of many measures at once."""

import inspect
import pickle
from collections.abc import Iterable, Mapping
from typing import Any

from holorec import syntax
from holorec.errors import HolorecError, InputError
from holorec.executors import Workers
from holorec.measures.measure import Measure
from holorec.precision import read_digits
from holorec.progress import progress_bar
from holorec.recurrences.table import Table
from holorec.resources import thread_count


def moments_many(
    measures: Iterable[Any],
    degree: int,
    digits: int | None = None,
    *,
    executor: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> list[Table | HolorecError]:
    """The table of each measure, in order. A measure that fails has its `HolorecError` in its place.

    >>> square, bad = hr.moments_many([("0 <= x <= 1", "x^2"), "x >= 0"], 2, exact=True)
    >>> square[2], isinstance(bad, hr.HolorecError)
    (1/5, True)

    An item is a `Measure`, or its arguments: a region, a tuple (region, density), or a dict by name.
    `executor` is a `concurrent.futures.Executor` or a Dask client; with one, `threads` defaults to 1.
    The other arguments are those of `Measure.moments`.
    """
    if isinstance(measures, str | Mapping) or not isinstance(measures, Iterable):
        raise InputError(f"measures must be a list of measures, not {syntax.describe(measures)}")
    # What is wrong for every measure is raised, once.
    options["degree"] = syntax.to_count(degree, "degree")
    options["digits"] = None if digits is None else read_digits(digits)
    options["threads"] = thread_count(threads) if threads is not None else None if executor is None else 1
    options["progress"] = False
    _check_arguments(Measure.moments, None, **options)
    workers = Workers(executor)
    tasks = [(item if executor is None else _Packed(item), options) for item in measures]
    with progress_bar(len(tasks), "measures", progress) as update:
        return workers.run(_table_of, tasks, update)


class _Packed:
    """An item that is unpickled only inside its own task. Unpickling a measure computes its geometry, which
    a scheduler should not do, and an item that cannot be pickled must spoil nothing else."""

    def __init__(self, item: Any) -> None:
        try:
            self.pickled = pickle.dumps(item)
        except Exception as error:
            problem = (
                f"{syntax.describe(item)} cannot be sent to a worker ({error}); give a measure or its text"
            )
            self.pickled = pickle.dumps(InputError(problem))


def _table_of(item: Any, options: dict[str, Any]) -> Table:
    if isinstance(item, _Packed):
        item = pickle.loads(item.pickled)
    if isinstance(item, HolorecError):
        raise item
    if not isinstance(item, Measure):
        arguments = () if isinstance(item, Mapping) else item if isinstance(item, tuple) else (item,)
        keywords = item if isinstance(item, Mapping) else {}
        _check_arguments(Measure, *arguments, **keywords)
        item = Measure(*arguments, **keywords)
    return item.moments(**options)


def _check_arguments(function: Any, /, *arguments: Any, **keywords: Any) -> None:
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError as error:
        raise InputError(f"these are not arguments of {function.__qualname__}: {error}") from None
