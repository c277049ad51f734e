"""Compares seeded random measures with independent quadrature, and counts what goes wrong.

A table must agree with quadrature in doubles, and its balls must overlap those of a second table
with more digits and with the variables in the opposite order. Each measure runs in a process of its own.
"""

import argparse
import multiprocessing.connection
import resource
import signal
import sys
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator

import flint
from flint import arb
from soak_measures import Case, draw_case
from soak_quadrature import reference_moments, units

import holorec as hr

_MEMORY = 4 * 2**30


def find_miss(case: Case) -> str | None:
    region, density = case.texts()
    table = hr.Measure(region, density, variables=case.variables).moments(case.degree, case.digits, threads=1)
    mirror = hr.Measure(region, density, variables=case.variables[::-1])
    for index, value in mirror.moments(min(case.degree, 4), case.digits + 15, threads=1).items():
        if not value.overlaps(table[index[::-1]]):
            return f"at {index[::-1]}, {table[index[::-1]]} and {value} do not overlap"
    everything = list(table)
    indices = everything[: case.size + 1] + everything[:: -max(len(everything) // 7, 1)]
    for index, expected, error in zip(indices, *reference_moments(case, indices), strict=True):
        with flint.ctx.workprec(300):
            value = table[index]
            for exponent, unit, power in zip(index, units(case), case.powers, strict=True):
                value /= arb(unit) ** exponent * arb(10) ** (power * (exponent + 1))
            if not value.overlaps(arb(float(expected), float(error))):
                return f"at {index}, {value} misses {expected} +/- {error:.1e}"
    return None


def judge(seed: int, seconds: int, sender) -> None:
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 5))
    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    warnings.simplefilter("ignore", hr.HolorecWarning)
    try:
        miss = find_miss(draw_case(seed))
        outcome = ("missed", miss) if miss else ("agreed", "")
    except hr.HolorecError as error:
        outcome = "refused", str(error)
    except Exception:
        outcome = "crashed", traceback.format_exc()
    sender.send((*outcome, time.process_time()))


def run_apart(seeds: list[int], seconds: int, jobs: int) -> Iterator[tuple[int, str, str, float]]:
    """Each seed with its outcome, the details and the CPU time, as they finish."""
    context, waiting, running = multiprocessing.get_context("fork"), seeds[::-1], {}
    while waiting or running:
        while waiting and len(running) < jobs:
            receiver, sender = context.Pipe(duplex=False)
            process = context.Process(target=judge, args=(waiting[-1], seconds, sender))
            process.start()
            sender.close()
            running[receiver] = waiting.pop(), process
        for receiver in multiprocessing.connection.wait(running):
            seed, process = running.pop(receiver)
            try:
                result = receiver.recv()
            except EOFError:
                process.join()
                is_late = process.exitcode == -signal.SIGXCPU
                result = ("timed out", "", seconds) if is_late else ("crashed", f"exit {process.exitcode}", 0)
            process.join()
            yield seed, *result


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=600, help="how many seeds")
    parser.add_argument("--variables", type=int, nargs="+", default=[1, 2, 3], help="skip other measures")
    parser.add_argument("--seconds", type=int, default=120, help="of CPU time for one measure")
    parser.add_argument("--jobs", type=int, default=2, help="measures at once")
    parser.add_argument("--verbose", action="store_true", help="print each measure")
    options = parser.parse_args()
    cases = {seed: draw_case(seed) for seed in range(options.first, options.first + options.count)}
    seeds = [seed for seed, case in cases.items() if case.size in options.variables]
    for density in ("exp(x)", "sin(x)"):  # loads the library once, and not in every process
        hr.Measure("x^2 + y^2 <= 1", density).moments(2, threads=1)
    counts: Counter[tuple[int, str]] = Counter()
    for seed, outcome, details, seconds in run_apart(seeds, options.seconds, options.jobs):
        case = cases[seed]
        counts[case.size, outcome] += 1
        if outcome != "agreed" or options.verbose:
            job = f"{case.texts()} to degree {case.degree}, {case.digits} digits"
            print(f"seed {seed} {outcome} in {seconds:.1f} s: {job}. {details}", flush=True)
    outcomes = ("agreed", "missed", "refused", "timed out", "crashed")
    print("| Variables |", " | ".join(map(str.capitalize, outcomes)), "|\n" + "|---" * 6 + "|")
    for size in options.variables:
        print(f"| {size} |", " | ".join(str(counts[size, outcome]) for outcome in outcomes), "|")
    return any(outcome != "agreed" for _, outcome in counts)


if __name__ == "__main__":
    sys.exit(main())
