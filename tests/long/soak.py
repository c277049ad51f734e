"""Compares seeded random measures with independent quadrature, and counts what goes wrong.

A table must agree with quadrature in doubles, and its balls must overlap those of a second table
with more digits and with the variables in the opposite order. Each measure runs in a process of its own.
"""

import argparse
import multiprocessing
import resource
import signal
import sys
import time
import traceback
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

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


def run_apart(seed: int, seconds: int) -> tuple[str, str, float]:
    context = multiprocessing.get_context("forkserver")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=judge, args=(seed, seconds, sender))
    process.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        process.join()
        is_late = process.exitcode == -signal.SIGXCPU
        return ("timed out", "", seconds) if is_late else ("crashed", f"exit code {process.exitcode}", 0)
    finally:
        process.join()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=600, help="how many seeds")
    parser.add_argument("--variables", type=int, nargs="+", default=[1, 2, 3], help="skip other measures")
    parser.add_argument("--seconds", type=int, default=120, help="of CPU time for one measure")
    parser.add_argument("--jobs", type=int, default=2, help="measures at once")
    parser.add_argument("--verbose", action="store_true", help="print each measure")
    options = parser.parse_args()
    multiprocessing.set_forkserver_preload(["soak_quadrature", "holorec.measures.measure"])
    cases = {seed: draw_case(seed) for seed in range(options.first, options.first + options.count)}
    cases = {seed: case for seed, case in cases.items() if case.size in options.variables}
    counts: Counter[tuple[int, str]] = Counter()
    with ThreadPoolExecutor(options.jobs) as pool:
        results = pool.map(lambda seed: run_apart(seed, options.seconds), cases)
        for (seed, case), (outcome, details, seconds) in zip(cases.items(), results, strict=True):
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
