"""What a method answers to the planner, and what the planner makes of the answers."""

import functools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

from flint import arb

from holorec import _core
from holorec.effort import Effort
from holorec.errors import HolorecError, InputError, LimitError, MemoryLimitError, UnsupportedError
from holorec.measures.problem import Problem, Request
from holorec.numbers.polynomials import Point

_MOST_SPECIFIC_FIRST = (InputError, MemoryLimitError, LimitError, UnsupportedError)


class Refusal(NamedTuple):
    """Why a method cannot do a job of its kind. If no other can either, it is raised as this `kind`."""

    reason: str
    kind: type[HolorecError] = UnsupportedError


class Offer(NamedTuple):
    """`run` returns the balls or rationals that were asked for, or a `Refusal` if it gives up.

    An offer must be cheap to make. Where a good estimate takes work, it gives a low one and a way to
    `prepare`. The planner calls that with the seconds that may be spent, and then asks for a new offer.
    """

    what: str
    seconds: float  # roughly, and without those of the parts
    run: Callable[[Effort], Any]
    parts: Sequence["Choice"] = ()  # the subproblems that it runs
    memory: float = 0  # roughly, in bytes
    prepare: Callable[[float], object] | None = None
    heavy_points: Callable[[], list[Point]] = list  # inner points where the density is near its largest
    has_all_moments: bool = True


# None stands for a problem of another kind.
Answer: TypeAlias = Offer | Refusal | None


class Bid(NamedTuple):
    seconds: float  # with those of the parts
    file: str
    name: str  # that of the method, or for a step that of its first part
    offer: Offer

    def all(self) -> Iterator["Bid"]:
        """Itself, and those that it would run."""
        yield self
        for part in self.offer.parts:
            yield from part.bids[0].all()


class Asker(Protocol):
    """The planner, as a method sees it."""

    def choose(self, problem: Problem, request: Request) -> "Choice":
        """For a part of an offer. This is cheap."""

    def plan(self, problem: Problem, request: Request) -> "Choice":
        """The same, once its offers are prepared."""

    def solve(self, problem: Problem, request: Request, effort: Effort) -> Any:
        """For a subproblem that arises only while an offer runs."""

    def run(self, choice: "Choice", effort: Effort) -> Any: ...


class Choice(NamedTuple):
    """The bids for one request, the cheapest first. It is false if there is none."""

    planner: Asker
    problem: Problem
    request: Request
    bids: list[Bid]
    refusals: list[Refusal]

    def __bool__(self) -> bool:
        return bool(self.bids)

    @property
    def seconds(self) -> float:
        return self.bids[0].seconds if self.bids else math.inf

    @property
    def refusal(self) -> Refusal | None:
        """The most specific one."""
        return min(self.refusals, key=lambda each: _MOST_SPECIFIC_FIRST.index(each.kind), default=None)

    def offers(self) -> Iterator[Offer]:
        """All that would run."""
        return (bid.offer for bid in self.bids[0].all())

    @property
    def has_all_moments(self) -> bool:
        return bool(self.bids) and all(offer.has_all_moments for offer in self.offers())

    def heavy_points(self) -> list[Point]:
        """Those that its offers know, by falling exponent."""
        size = self.problem.size
        points = [point for offer in self.offers() for point in offer.heavy_points() if len(point) == size]
        return sorted(points, key=lambda point: -self.problem.density.exponent(*point))

    def run(self, effort: Effort) -> Any:
        return self.planner.run(self, effort)


def pending(what: str, seconds: float, prepare: Callable[[float], object]) -> Offer:
    """An offer that can only be prepared."""
    return Offer(what, seconds, lambda effort: Refusal(f"{what} was not prepared"), prepare=prepare)


def summed(what: str, parts: Sequence[Choice]) -> Answer:
    """The offer to add up the answers to one request for several problems."""
    for part in parts:
        if not part:
            return part.refusal
    request = parts[0].request

    def run(effort: Effort) -> Any:
        answers = map(Choice.run, parts, effort.shares(len(parts)))
        if request.is_exact:
            return functools.reduce(lambda total, more: list(map(operator.add, total, more)), answers)
        return total_of(answers, request.bits + 16)

    return Offer(what, (len(parts) - 1) * request.length * 5e-8, run, parts)


def total_of(tables: Iterator[_core.Balls], bits: int) -> _core.Balls:
    """The sum, which takes the place of the first."""
    total = next(tables)
    for table in tables:
        total.add_multiple(table, arb(1), bits)
    return total


def product_seconds(bits: float) -> float:
    """Roughly the time of one multiplication of balls. Such estimates only choose between methods."""
    return 3e-8 + 3e-9 * (bits / 64) ** 1.65
