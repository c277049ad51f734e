"""Showing the planner's choice."""

from collections.abc import Iterator

from holorec.measures.offers import Choice
from holorec.measures.planner import Planner
from holorec.measures.problem import Problem, Request

# The most that is spent on finding out whether a method that was passed over could do the job.
_PATIENCE_SECONDS = 0.25
_MOST_PARTS = 6


def alternatives(planner: Planner, problem: Problem, request: Request) -> tuple[Choice, list[Choice]]:
    """The choice that would run, and the choice within each name: that of the former first, then by time."""
    if not (chosen := planner.plan(problem, request)):
        raise planner.error(chosen)
    forced, copy = [], Problem(problem.domain, problem.density, problem.outline)
    for name in planner.names:
        choice = planner.choose(problem, request._replace(method=name))
        # What is prepared for a method lowers its estimate, so this is done on a copy, and changes no choice.
        if choice and any(offer.prepare for offer in choice.offers()):
            prepared = planner.plan(copy, choice.request, _PATIENCE_SECONDS)
            choice = choice if prepared else prepared
        forced.append(choice)
    return chosen, sorted(forced, key=lambda each: (each.request.method != chosen.bids[0].name, each.seconds))


def explain(planner: Planner, problem: Problem, request: Request) -> str:
    chosen, (_, *others) = alternatives(planner, problem, request)
    passed = (
        f"  {each.request.method}: {_shown(each.seconds) if each else planner.reason(each)}"
        for each in others
    )
    return "\n".join([*_tree(chosen, ""), "Passed over:", *passed])


def _tree(choice: Choice, indent: str) -> Iterator[str]:
    best, *others = choice.bids
    yield f"{indent}{best.name}: {best.offer.what}, for {choice.request}; {_shown(best.seconds)}"
    rivals = {bid.name: bid.seconds for bid in reversed(others) if bid.name not in (best.name, "")}
    for name, seconds in reversed(rivals.items()) if indent else ():
        yield f"{indent}  (passed over: {name}, {_shown(seconds)})"
    for part in best.offer.parts[:_MOST_PARTS]:
        yield from _tree(part, indent + "  ")
    if len(best.offer.parts) > _MOST_PARTS:
        yield f"{indent}  and {len(best.offer.parts) - _MOST_PARTS:,} more parts"


def _shown(seconds: float) -> str:
    return f"about {float(f'{seconds:.2g}'):g} s"
