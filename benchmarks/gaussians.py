"""Times the table of the case gaussian-box against SciPy's nquad, and then other Gaussians and polytopes.

The target is a ratio of at least 20. nquad is timed on a sample of the moments, and its time scaled to the
table. It keeps its default tolerance, which is its quickest setting that reaches about 15 digits here.
Times are CPU times, the least of several runs, from the text of the measure to the table.

    python benchmarks/gaussians.py [--degree 20] [--digits 15] [--sample 40] [--repeat 3]
"""

import argparse
import itertools
import json
import math
import random
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import nquad
from timing import best_of, print_header, print_row

import holorec as hr

NAMES = "abcdefgh"


def table_of(region: Any, density: Any, degree: int, digits: int | None) -> hr.Table:
    return hr.Measure(region, density).moments(degree, digits, exact=not digits, threads=1, progress=False)


def by_nquad(index: tuple[int, ...]) -> float:
    i, j, k = index

    def integrand(x: float, y: float, z: float) -> float:
        return x**i * y**j * z**k * math.exp(-x * x - y * y - z * z + x * y + y * z / 2)

    return nquad(integrand, [(-1, 0.5), (0, 1), (-0.5, 1)])[0]


def compare(options: argparse.Namespace) -> None:
    cases = json.loads((Path(__file__).parents[1] / "tests" / "cases" / "moments-space.json").read_text())
    (case,) = (case for case in cases if case["name"] == "gaussian-box")
    job = partial(table_of, case["region"], case["density"], options.degree, options.digits)
    ours, table = best_of(options.repeat, job)
    sample = random.Random(0).sample(list(table), min(options.sample, len(table)))
    seconds, values = best_of(options.repeat, lambda: list(map(by_nquad, sample)))
    theirs = seconds * len(table) / len(sample)
    error = max(abs(value / float(table[index]) - 1) for index, value in zip(sample, values, strict=True))
    print_header(
        "Case", "Moments", "holorec, s", "nquad, s", "Times faster", "Largest relative error of nquad"
    )
    cells = f"{len(table):,}", f"{ours:.2f}", f"{theirs:.1f}", f"{theirs / ours:.0f}", f"{error:.0e}"
    print_row("gaussian-box", *cells)


def other_cases() -> list[tuple[str, Any, Any, int, int | None]]:
    def normal(size: int, mean: float = 0.3) -> hr.Gaussian:
        axes = np.arange(size)
        return hr.gaussian(mean * (-1) ** axes + axes / 8, 0.5 ** abs(axes - axes[:, None]))

    def ellipsoid(size: int) -> str:
        return (
            " + ".join(f"({x} + {y}/3 - 1/5)^2" for x, y in itertools.pairwise(NAMES[:size] + "a")) + " <= 2"
        )

    box, orthant = [f"-1 <= {x} <= 1" for x in NAMES], [f"{x} >= 0" for x in NAMES]
    signs = itertools.product("+-", repeat=6)
    cross = [" ".join(map("".join, zip(row, NAMES, strict=False))) + " <= 1" for row in signs]
    return [
        ("Gaussian on a box, 4 variables", box[:4], normal(4), 4, 15),
        ("The same, 50 digits", box[:4], normal(4), 4, 50),
        (
            "Gaussian on an orthant, 4 variables, mean 1000 deviations off",
            orthant[:4],
            normal(4, 1000),
            4,
            15,
        ),
        ("Gaussian on an ellipsoid, 6 variables", ellipsoid(6), normal(6), 4, 15),
        ("The same, mean 1000 deviations off", ellipsoid(6), normal(6, 1000), 4, 15),
        ("Ellipsoid, 8 variables", ellipsoid(8), 1, 10, 30),
        ("Cube cut by a plane, 8 variables, exact", [*box, " + ".join(NAMES) + " <= 1"], 1, 4, None),
        ("Cross-polytope, 6 variables, exact", cross, 1, 10, None),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for option, default in (("--degree", 20), ("--digits", 15), ("--sample", 40), ("--repeat", 3)):
        parser.add_argument(option, type=int, default=default)
    options = parser.parse_args()
    compare(options)
    print()
    print_header("Measure", "Degree", "Moments", "CPU seconds")
    for name, *task in other_cases():
        seconds, table = best_of(options.repeat, partial(table_of, *task))
        print_row(name, table.degree, f"{len(table):,}", f"{seconds:.2f}")


if __name__ == "__main__":
    main()
