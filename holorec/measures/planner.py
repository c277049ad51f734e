"""The one place that chooses among the methods. docs/architecture.md shows how to add one."""

import functools
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from holorec import syntax
from holorec.effort import Effort
from holorec.errors import HolorecError, InputError, UnsupportedError
from holorec.measures import methods
from holorec.measures.convergence import check_convergence
from holorec.measures.offers import Bid, Choice, Offer, Refusal
from holorec.measures.problem import Problem, Request
from holorec.resources import fits_in_memory, memory_error

NOT_RATIONAL = (
    "exact=True needs moments that are known to be rational: a polynomial density on intervals "
    "with rational ends, on a polytope, or on a region bounded by lines and graphs of polynomials that meet "
    "at rational points; use digits= instead"
)
_MOST_SHORT_PREPARATIONS = 4


class Planner:
    """A method is a module with `NAME`, `NEEDS`, `LEAST_SECONDS` and `offer`.

    One whose name is None is a step without needs: it recasts a job, and leaves a forced name to its parts.
    """

    def __init__(self, modules: Iterable[Any] | None = None) -> None:
        modules = methods.modules() if modules is None else modules
        self.modules = sorted(modules, key=lambda module: (module.LEAST_SECONDS, module.__name__))
        self.names = sorted({module.NAME for module in self.modules} - {None})
        self._allowed = functools.cache(self._modules_for)

    def _modules_for(self, method: str | None, without: frozenset[str]) -> list[tuple[str, Any]]:
        """With the name of the file of each."""
        pairs = ((module.__name__.rpartition(".")[2], module) for module in self.modules)
        return [
            (file, module)
            for file, module in pairs
            if without.isdisjoint((file, module.NAME)) and (method is None or module.NAME in (None, method))
        ]

    def read_method(self, method: Any) -> str | None:
        """The checked `method` argument."""
        if method is None or (isinstance(method, str) and method in self.names):
            return method
        raise InputError(
            f"method must be one of {', '.join(map(repr, self.names))} or None, not {syntax.describe(method)}"
        )

    def choose(self, problem: Problem, request: Request) -> Choice:
        """Collects the offers as they stand. Methods call this for their subproblems."""
        problem.kept(check_convergence)
        choice, least = Choice(self, problem, request, [], []), math.inf
        # No method need plan for a table that could not even be kept.
        if refusal := _shortage(request, 16 * min(request.length, 10**200)):
            return choice._replace(refusals=[refusal])
        for file, module in self._allowed(request.method, request.without):
            if least < module.LEAST_SECONDS:
                break
            if (answer := module.offer(problem, request, self)) is None:
                continue
            if isinstance(answer, Offer):
                answer = _shortage(request, answer.memory, answer.what) or answer
            if isinstance(answer, Refusal):
                choice.refusals.append(answer)
                continue
            seconds = answer.seconds + sum(part.seconds for part in answer.parts)
            name = module.NAME or next((part.bids[0].name for part in answer.parts), "")
            choice.bids.append(Bid(seconds, file, name, answer))
            least = min(least, seconds)
        choice.bids.sort(key=lambda bid: bid.seconds)
        return choice

    def plan(self, problem: Problem, request: Request, patience: float = math.inf) -> Choice:
        """The choice once its offers are prepared. One that needs more than `patience` is left as it is."""
        capped = 0
        while (choice := self.choose(problem, request)) and capped < _MOST_SHORT_PREPARATIONS:
            if (found := next(_preparations(choice, math.inf), None)) is None:
                break
            offer, slack = found
            capped += patience < slack
            assert offer.prepare is not None
            _logged(f"preparing {offer.what}", request, offer.prepare, min(slack, patience))
        return choice

    def solve(self, problem: Problem, request: Request, effort: Effort) -> Any:
        return self.run(self.plan(problem, request), effort)

    def run(self, choice: Choice, effort: Effort) -> Any:
        """Runs the cheapest offer, and the next one whenever one gives up."""
        while choice:
            (_, file, name, offer), *others = choice.bids
            # Only a firm offer that does without this method could take over.
            settled = (
                bid.seconds for bid in others if not any(b.file == file or b.offer.prepare for b in bid.all())
            )
            effort = Effort(effort.threads, effort.report, next(settled, math.inf))
            result = _logged(f"{name}: {offer.what}", choice.request, offer.run, effort)
            if not isinstance(result, Refusal):
                return result
            without = choice.request.without | {file}
            choice = self.plan(choice.problem, choice.request._replace(without=without))
            choice.refusals.append(result)
        raise self.error(choice)

    def error(self, choice: Choice) -> HolorecError:
        """Why nothing was offered."""
        request = choice.request
        mass = Request(request.size, 0, request.bits, method=request.method)
        if request.degree and not (least := self.choose(choice.problem, mass)):  # its size is not the cause
            return self.error(least)
        if request.method is not None:
            if not (free := self.choose(choice.problem, request._replace(method=None))):
                return self.error(free)
            if choice.refusal is None or choice.refusal.kind is UnsupportedError:
                return UnsupportedError(
                    f'method="{request.method}" cannot do this job: {self.reason(choice)}. Leave it out, or '
                    "take one of those that `methods` lists"
                )
        if choice.refusal is not None:
            return choice.refusal.kind(choice.refusal.reason)
        if request.is_exact:
            return InputError(NOT_RATIONAL)
        return UnsupportedError("no method takes this density on this region; split it into simpler parts")

    def reason(self, choice: Choice) -> str:
        """Why the forced method made no offer."""
        needs = dict.fromkeys(module.NEEDS for module in self.modules if choice.request.method == module.NAME)
        return f"it needs {'; or '.join(needs)}" if choice.refusal is None else choice.refusal.reason


def _shortage(request: Request, memory: float, what: str = "the table") -> Refusal | None:
    """The only place where the free memory bears on a choice."""
    if fits_in_memory(memory):
        return None
    error = memory_error(memory, f"{what}, for {request},", "ask for a lower degree, or for single entries")
    return Refusal(str(error), type(error))


def _preparations(choice: Choice, slack: float) -> Iterator[tuple[Offer, float]]:
    """Each may take as long as the next offer would need, at its own level or above."""
    best, *others = choice.bids
    slack = min(slack, others[0].seconds) if others else slack
    if best.offer.prepare is not None:
        yield best.offer, slack
    for part in best.offer.parts:
        yield from _preparations(part, slack)


def _logged(what: str, request: Request, work: Callable[[Any], Any], argument: Any) -> Any:
    start, result = time.perf_counter(), work(argument)
    # Nobody listens unless the module is loaded, and loading it takes longer than a small table.
    if (logging := sys.modules.get("logging")) is not None:
        outcome = f" and gave up: {result.reason}" if isinstance(result, Refusal) else ""
        seconds = time.perf_counter() - start
        logging.getLogger("holorec").debug("%s, for %s, took %.3g s%s", what, request, seconds, outcome)
    return result
