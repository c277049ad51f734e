"""Checks the arguments of a computation and hands it to the compiled engine."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from flint import fmpq

from holorec import _core, executors, limits, resources
from holorec.algebra.engine.rings import Element, Order, Ring
from holorec.errors import InputError, LimitError, TimeLimitError
from holorec.numbers.exact import residue_of

# Each task carries the whole trace, so a large round is not cut into single replays.
_MOST_TASKS_A_ROUND = 64
_POLLS_PER_SECOND = 60_000


class WorkLimit(float):
    """A `timeout` that is counted in the engine's own steps, of which it takes roughly so many seconds.

    On one thread it ends at the same step in every run, whatever the load of the machine.
    """


def groebner_basis(
    ring: Ring,
    order: Order,
    generators: Iterable[Element],
    *,
    proof: bool = True,
    threads: int | None = None,
    timeout: float | None = None,
    memory_limit: int | None = None,
    executor: Any = None,
    _first_primes: tuple[int, ...] = (),
) -> list[Element]:
    """The reduced, monic left basis, ascending by leading term. Each element lists its largest term first.

    Over the rationals, `proof=False` allows a result that is only checked modulo random primes. `timeout` is
    in seconds and `memory_limit` in bytes. `executor` replays the trace at further primes.
    Tests force unlucky primes through `_first_primes`.
    """
    most_polls = -1
    if isinstance(timeout, WorkLimit):
        most_polls = 1 + int(min(max(timeout, 0), 1e12) * _POLLS_PER_SECOND)
        timeout = None
    poll = _deadline_poll(timeout)
    nonzero = [element for element in _convert(ring, generators) if element]
    engine = _engine(ring, order, nonzero, threads, memory_limit, _first_primes)
    delegate = (
        None
        if executor is None
        else partial(_replay_on, executors.Workers(executor), memory_limit, timeout, poll)
    )
    return engine.groebner_basis(nonzero, proof, poll, delegate, most_polls)[::-1]


def _replay_on(
    workers: executors.Workers,
    memory_limit: int | None,
    timeout: float | None,
    poll: Callable[[int], None] | None,
    task: tuple[bytes, int, int],
    primes: list[list[int]],
) -> list[bytes]:
    share = -(-len(primes) // _MOST_TASKS_A_ROUND)
    shares = [(task, primes[k : k + share], memory_limit, timeout) for k in range(0, len(primes), share)]
    images = []
    for result in workers.run(_replay, shares, poll):
        if isinstance(result, Exception):
            raise result
        images += result
    return images


def _replay(
    task: tuple[bytes, int, int], primes: list[list[int]], memory_limit: int | None, timeout: float | None
) -> list[bytes]:
    return _core.replay_trace(task, primes, _usable_memory(memory_limit), _deadline_poll(timeout))


def _usable_memory(memory_limit: int | None) -> int:
    available = resources.available_memory()
    return available if memory_limit is None else int(min(memory_limit, available))


def normal_forms(
    ring: Ring,
    order: Order,
    basis: Iterable[Element],
    elements: Iterable[Element],
    *,
    timeout: float | None = None,
    memory_limit: int | None = None,
) -> list[Element]:
    """The exact remainder of each of `elements` on left division by `basis`, largest term first."""
    poll = _deadline_poll(timeout)
    divisors = [element for element in _convert(ring, basis) if element]
    dividends = _convert(ring, elements)
    engine = _engine(ring, order, divisors + dividends, None, memory_limit, ())
    return engine.normal_forms(divisors, dividends, poll)


def _convert(ring: Ring, elements: Iterable[Element]) -> list[Element]:
    """Copies with nonzero `fmpq` coefficients, which are residues if the ring has a modulus."""
    copies = []
    for element in elements:
        terms = {term: value if type(value) is fmpq else fmpq(value) for term, value in element.items()}
        if ring.modulus is not None:
            terms = {term: fmpq(residue_of(value, ring.modulus)) for term, value in terms.items()}
        copies.append({term: value for term, value in terms.items() if value})
    return copies


def _count_components(ring: Ring, order: Order, elements: list[Element]) -> int:
    """The rank of the module, after a check of every term."""
    terms = set().union(*elements)
    rank = 1 + max((component for component, _ in terms), default=0)
    for component, exponents in terms:
        if component < 0 or len(exponents) != ring.size or min(exponents, default=0) < 0:
            raise InputError(
                f"{(component, exponents)} is not a component and {ring.size} exponents, all >= 0"
            )
        if max(exponents, default=0) > limits.MAX_ENGINE_EXPONENT:
            raise LimitError("an exponent is too large; use exponents below 2^31")
    if rank > limits.MAX_ENGINE_COMPONENTS:
        raise LimitError(f"a module can have at most {limits.MAX_ENGINE_COMPONENTS} components")
    if order.offsets and len(order.offsets[0]) < rank:
        raise InputError(f"each row of `offsets` needs a number for each of the {rank} components")
    return rank


def _check_commutation(ring: Ring, order: Order) -> None:
    """The engine relies on the leading term of a product being the product of the leading terms."""
    for lost in (*ring.weyl_pairs, *((n,) for n, _ in ring.shift_pairs)):
        gained = () if ring.homogenizer is None else (ring.homogenizer,) * len(lost)
        margins = [sum(row[k] for k in lost) - sum(row[k] for k in gained) for row in order.weights]
        margins.append(gained[0] - max(lost) if gained else 1)
        if next(filter(None, margins)) < 0:
            raise InputError(
                f"in this order, a commutation with generator {lost[0]} adds a larger term; "
                "give that generator more weight, and put the homogenizer last"
            )


def _engine(
    ring: Ring,
    order: Order,
    elements: list[Element],
    threads: int | None,
    memory_limit: int | None,
    first_primes: tuple[int, ...],
) -> _core.GroebnerEngine:
    if any(len(row) != ring.size for row in order.weights):
        raise InputError(f"each row of weights needs a number for each of the {ring.size} generators")
    _check_commutation(ring, order)
    if memory_limit is not None and not memory_limit > 0:
        raise InputError("`memory_limit` must be a positive number of bytes, or None")
    return _core.GroebnerEngine(
        size=ring.size,
        pairs=[(x, dx, False) for x, dx in ring.weyl_pairs] + [(n, sn, True) for n, sn in ring.shift_pairs],
        homogenizer=-1 if ring.homogenizer is None else ring.homogenizer,
        modulus=ring.modulus or 0,
        components=_count_components(ring, order, elements),
        weights=tuple(order.weights),
        offsets=tuple(order.offsets),
        threads=resources.thread_count(threads),
        memory_limit=_usable_memory(memory_limit),
        first_primes=first_primes,
    )


def _deadline_poll(timeout: float | None) -> Callable[[int], None] | None:
    if timeout is None:
        return None
    if not timeout >= 0:
        raise InputError("`timeout` must be a number of seconds that is not negative, or None")
    deadline = time.monotonic() + timeout

    def poll(_done: int) -> None:
        if time.monotonic() >= deadline:
            raise TimeLimitError(
                f"the computation did not finish in {timeout:g} s; allow it a longer `timeout`"
            )

    return poll
