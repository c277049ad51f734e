"""Times Groebner bases of the reference ideals against Singular's slimgb and Macaulay2.

Prints Markdown. All times are CPU times of one run, without start-up and without
reading the input. A peer is stopped once it has used more time than the other needed.
"""

import argparse
import multiprocessing
import resource
import statistics
import sys
import time
from dataclasses import dataclass
from functools import cache

from groebner_cases import CASES, TIMED, ideal_of, matches_reference, order_of
from peers import MACAULAY2, SINGULAR, Problem, Timing
from timing import print_header, print_row

PEERS = {"singular_slimgb": SINGULAR, "macaulay2": MACAULAY2}


@dataclass(frozen=True)
class Mode:
    title: str
    modulus: int | None
    proof: bool


MODES = {
    "modular": Mode("Modulo 32003", 32003, True),
    "unproven": Mode("Over Q, `proof=False`", None, False),
    "proven": Mode("Over Q, `proof=True`", None, True),
}


def time_holorec(name: str, mode: Mode, threads: int) -> tuple[float, float, bool]:
    """CPU seconds, the process's peak memory in MB, and whether the basis is right."""
    ideal = ideal_of(name, mode.modulus)
    start = time.process_time()
    basis = ideal.groebner_basis(**order_of(name), proof=mode.proof, threads=threads)
    list(basis)
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return seconds, megabytes, matches_reference(name, basis)


@cache
def time_peers(name: str, modulus: int | None, cap: float) -> dict[str, Timing | None]:
    case, algebra = CASES[name], CASES[name]["algebra"]
    problem = Problem(
        algebra["derivatives"],
        algebra["shifts"],
        algebra["homogenized"],
        modulus,
        case["variables"],
        case["weights"],
        case["generators"],
    )
    suffix = f"_mod_{modulus}" if modulus else ""
    timings = {}
    # The peer that is expected to win goes first, so that the other can be stopped early.
    for key in sorted(PEERS, key=lambda key: case["peer_seconds"].get(key + suffix, cap)):
        timing = timings[key] = PEERS[key].time(problem, cap) if PEERS[key].is_installed() else None
        if timing and timing.size is not None:
            if timing.size != len(case["leading_exponents"]):
                sys.exit(
                    f"{PEERS[key].name} found {timing.size} elements for {name}: it solved another problem"
                )
            cap = timing.seconds
    return timings


def run_case(name: str, mode: Mode, threads: int, cap: float) -> tuple[str, float | None, float]:
    """The cell of the table, the faster peer's time over ours, and the peak memory."""
    # A process of its own gives each case a cold start and its own peak memory.
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        seconds, megabytes, is_right = pool.apply(time_holorec, (name, mode, threads))
    if not is_right:
        sys.exit(f"the basis of {name} differs from the reference")
    timings = filter(None, time_peers(name, mode.modulus, cap).values())
    best = min(timings, key=lambda timing: timing.seconds, default=None)
    if best is None:
        return f"{seconds:.3f} / no peer", None, megabytes
    return (
        f"{seconds:.3f} / {'over ' * (best.size is None)}{best.seconds:.3f}",
        best.seconds / seconds,
        megabytes,
    )


def report(modes: list[Mode], names: list[str], threads: int, cap: float) -> None:
    print_header("Ideal", *(mode.title for mode in modes))
    rows = []
    for name in names:
        rows.append([run_case(name, mode, threads, cap) for mode in modes])
        print_row(name, *(cell for cell, _, _ in rows[-1]))
    print()
    print_header("Geometric mean", "Times faster", "On the worst ideal", "Peak MB")
    for mode, column in zip(modes, zip(*rows, strict=True), strict=True):
        ratios = [ratio for _, ratio, _ in column if ratio]
        summary = [f"{statistics.geometric_mean(ratios):.1f}", f"{min(ratios):.1f}"] if ratios else ["", ""]
        peak = max(megabytes for _, _, megabytes in column)
        print_row(f"Gröbner bases {mode.title[0].lower()}{mode.title[1:]}", *summary, f"{peak:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=TIMED, metavar="NAME")
    parser.add_argument("--modes", nargs="+", choices=MODES, default=list(MODES))
    parser.add_argument("--threads", type=int, default=1, help="for holorec; the peers use one")
    parser.add_argument("--cap", type=float, default=60, help="the most CPU seconds that a peer gets")
    arguments = parser.parse_args()
    for peer in PEERS.values():
        if not peer.is_installed():
            print(f"{peer.name} is not installed, and is left out.\n")
    report([MODES[mode] for mode in arguments.modes], arguments.cases, arguments.threads, arguments.cap)


if __name__ == "__main__":
    main()
