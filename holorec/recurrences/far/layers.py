"""One term by unrolling every layer up to it, keeping only the last few."""

from collections.abc import Mapping

from holorec.recurrences.encoding import Value
from holorec.recurrences.far.products import count_text
from holorec.recurrences.indexing import Index, count_up_to, rank_of
from holorec.recurrences.plan import Numbers
from holorec.recurrences.solved import SolvedSystem
from holorec.resources import require_memory, require_time, thread_count

_WAY_OUT = "no shorter path leads to this term, so ask for a nearer index"
_TRIAL_ENTRIES = 20_000


def require_layers(solved: SolvedSystem, degree: int, entry_bits: float) -> None:
    """Refuses what cannot finish, if the last entries have this size."""
    formulas, entries = solved.plan.formulas, count_up_to(solved.size, degree)
    what = f"unrolling {count_text(entries)} entries up to degree {count_text(degree)}"
    depth = max((-sum(offset) for formula in formulas for offset in formula.terms), default=0) + 2
    layer = min(count_up_to(solved.size - 1, degree), 10**200)
    require_memory(depth * layer * (16 + entry_bits / 8), what, _WAY_OUT)
    terms = 1 + min((len(formula.terms) for formula in formulas), default=0)
    seconds = 1e-7 + 3e-11 * entry_bits if entry_bits else 2e-8
    require_time(min(entries, 10**200) * terms * seconds, what, _WAY_OUT)


def require_unrolling(
    solved: SolvedSystem, degree: int, seeds: Mapping[Index, Value], numbers: Numbers
) -> None:
    require_layers(
        solved, degree, _exact_bits(solved, degree, seeds) if numbers == Numbers() else numbers.bits
    )


def unrolled_entry(
    solved: SolvedSystem,
    index: Index,
    seeds: Mapping[Index, Value],
    given: Mapping[Index, Value],
    numbers: Numbers,
) -> Value:
    """With the checks of a table. All indices are inner ones."""
    degree = sum(index)
    require_unrolling(solved, degree, seeds, numbers)
    unroller = solved.start(degree, seeds, numbers, thread_count(None))
    wanted: dict[int, list[Index]] = {degree: []}
    for other in given.keys() - seeds.keys():
        wanted.setdefault(sum(other), []).append(other)
    for total in sorted(wanted):
        output, before = (
            numbers.vector(count_up_to(solved.size - 1, total)),
            count_up_to(solved.size, total - 1),
        )
        solved.advance(unroller, total - 1, None)
        solved.advance(unroller, total, output)
        for other in wanted[total]:
            solved.compare(other, given[other], output[rank_of(other) - before], numbers)
    return output[rank_of(index) - before]


def _exact_bits(solved: SolvedSystem, degree: int, seeds: Mapping[Index, Value]) -> float:
    """Roughly the size of the last entries, from a short run."""
    short = 2
    while 8 * short <= degree and count_up_to(solved.size, 2 * short) <= _TRIAL_ENTRIES and short < 1000:
        short *= 2
    return solved.plan.exact_bits(seeds, short, degree)
