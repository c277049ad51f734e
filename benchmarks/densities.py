"""Times tables of holonomic densities against that of the density 1 on the dense quartic.

The target for the cases in the plane is a ratio of at most 20. Each run is a fresh process with one thread.
Times are CPU times, the least of several runs, from the text of the measure to the table.

    python benchmarks/densities.py [--degree 300] [--digits 30] [--repeat 3]
"""

import argparse
import json
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from timing import print_header, print_row

import holorec as hr

BASELINE = "dense-quartic"
NAMES = [
    "disc-sine",
    "ellipse-rational",
    "disc-bessel",
    "lorentzian",
    "log-squared",
    "jacobi",
    "bessel-k0-squared",
]


def run(region: str, density: str, degree: int, digits: int) -> tuple[float, float]:
    """The seconds, and the peak memory in megabytes."""
    hr.Measure(region, density).moments(0, threads=1)  # loads the modules
    start = time.process_time()
    hr.Measure(region, density).moments(degree, digits, threads=1, progress=False)
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for option, default in (("--degree", 300), ("--digits", 30), ("--repeat", 3)):
        parser.add_argument(option, type=int, default=default)
    parser.add_argument("names", nargs="*", default=NAMES)
    options = parser.parse_args()
    files = (Path(__file__).parents[1] / "tests" / "cases").glob("moments-*.json")
    cases = {case["name"]: case for path in files for case in json.loads(path.read_text())}
    print_header("Case", "Density", "CPU seconds", f"Ratio to {BASELINE}", "Peak MB")
    times = {}
    for name in [BASELINE, *options.names]:
        task = cases[name]["region"], cases[name]["density"], options.degree, options.digits
        results = []
        for _ in range(options.repeat):
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                results.append(process.submit(run, *task).result())
        times[name], megabytes = min(results)
        ratio = times[name] / times[BASELINE]
        print_row(name, f"`{task[1]}`", f"{times[name]:.2f}", f"{ratio:.1f}", f"{megabytes:.0f}")


if __name__ == "__main__":
    main()
