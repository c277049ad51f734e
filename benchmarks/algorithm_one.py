"""Times Algorithm 1 on the reference cases, and on Example 3 against Singular's slimgb.

Singular has no shift algebra over rational functions, so it gets the same two recurrences with polynomial
coefficients (the case small-shift). Times are CPU times, the
least of several runs, and holorec's include parsing and the conversion of the basis to operators.

    python benchmarks/algorithm_one.py [--repeat 5]
"""

import argparse
import json
import sys
import time
from pathlib import Path

from peers import SINGULAR, Problem
from timing import print_header, print_row

import holorec as hr

CASES = Path(__file__).parents[1] / "tests" / "cases"
EXAMPLE_3 = "four-circles"


def load(name: str) -> dict[str, dict]:
    return {case["name"]: case for case in json.loads((CASES / name).read_text())}


def holorec_seconds(case: dict) -> float:
    names = [name for name in "xyz" if name in case["boundary"]]
    algebra = hr.WeylAlgebra(names)
    operators = [f"D{name} - ({algebra(f'D{name}')(algebra(case['exponent']))})" for name in names]
    start = time.process_time()
    basis = hr.moment_recurrences(case["boundary"], operators)
    counts = len(list(basis)), len(basis.staircase)
    seconds = time.process_time() - start
    if counts != (case["size"], case["staircase"]):
        sys.exit(f"{case['name']}: wrong size and staircase {counts}")
    return seconds


def singular_seconds() -> float:
    case = load("groebner.json")["small-shift"]
    problem = Problem(
        derivatives=[],
        shifts=case["algebra"]["shifts"],
        homogenized=False,
        modulus=None,
        variables=case["variables"],
        weights=case["weights"],
        generators=case["generators"],
    )
    return SINGULAR.time(problem, cap=60).seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeat", type=int, default=5, help="runs of each case")
    repeat = parser.parse_args().repeat
    cases = load("recurrences.json")

    print_header("Case", "Basis", "Staircase", "holorec (s)", "ore_algebra (s), recorded on another run")
    for name, case in cases.items():
        seconds = min(holorec_seconds(case) for _ in range(repeat))
        recorded = case["peer_seconds"]["ore_algebra"]
        print_row(name, case["size"], case["staircase"], f"{seconds:.3f}", recorded)

    if not SINGULAR.is_installed():
        print("\nSingular is not installed, so Example 3 was not compared with it.")
        return
    # The two take turns, so that a change in the machine's load falls on both.
    runs = [(holorec_seconds(cases[EXAMPLE_3]), singular_seconds()) for _ in range(repeat)]
    ours, theirs = map(min, zip(*runs, strict=True))
    print(f"\nOn Example 3 ({EXAMPLE_3}) holorec takes {ours:.3f} s, and Singular's `slimgb` {theirs:.3f} s.")


if __name__ == "__main__":
    main()
