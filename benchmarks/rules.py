"""Times Gauss rules and cubature rules beside plain methods that prove nothing.

The rivals are given their moments for free, in closed form or from holorec, and are told the precision that
they need. Times are CPU times, the least of several runs; holorec's start from the text of the measure.
The rival's grid of candidates is not refined, so it can miss a rule; its error shows that.

    OPENBLAS_NUM_THREADS=1 python benchmarks/rules.py [--nodes 500] [--digits 30] [--repeat 3]
"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr
from numpy.polynomial.chebyshev import chebvander
from scipy import linalg, optimize, special
from timing import best_of, print_header, print_row

import holorec as hr

# The region, the density, moment k, the bits that Chebyshev's algorithm loses for a node, and SciPy's rule.
WEIGHTS = [
    ("-1 <= x <= 1", "1", lambda k: mpfr(2 - 2 * (k % 2)) / (k + 1), 2.6, special.roots_legendre),
    ("0 <= x <= 1", "log(x)^2", lambda k: mpfr(2) / (k + 1) ** 3, 5.1, None),
    ("x >= 0", "exp(-x^4)", lambda k: gmpy2.gamma(mpfr(k + 1) / 4) / 4, 4.5, None),
]
CUT_CELL = "0 <= x <= 1 and 0 <= y <= 1 and x^2 + y^2 >= 1/2", lambda x, y: x * x + y * y > 0.5
REGIONS = [
    ("cut cell", *CUT_CELL, 4),
    ("cut cell", *CUT_CELL, 20),
    ("triangle", "0 <= y <= x <= 1", lambda x, y: y < x, 16),
    ("thin ring", "1 <= x^2 + y^2 <= 1.001", lambda x, y: abs(x * x + y * y - 1.0005) < 0.0005, 12),
    ("ball", "x^2 + y^2 + z^2 <= 1", lambda x, y, z: x * x + y * y + z * z < 1, 10),
]


def plain_gauss(moments: list[mpfr], bits: int) -> tuple[np.ndarray, np.ndarray]:
    """Chebyshev's algorithm in MPFR, eigenvalues in doubles, and Newton's method on the recurrence."""
    row, before = np.array(moments), np.zeros(len(moments) + 2, object)
    alpha, beta, norm, ratio = [], [], 1, 0
    while len(row):
        alpha.append(row[1] / row[0] - ratio)
        beta.append(row[0] / norm)
        norm, ratio = row[0], row[1] / row[0]
        row, before = row[2:] - row[1:-1] * alpha[-1] - before[2 : len(row)] * beta[-1], row
    with gmpy2.context(precision=bits + 20):
        guesses = linalg.eigvalsh_tridiagonal(np.array(alpha, float), np.array(beta[1:], float) ** 0.5)
        nodes = np.array(list(map(mpfr, guesses)))
        # The last pass gives the weights at nodes that are already right.
        for _ in range(max(math.ceil(math.log2(bits / 40)), 0) + 1):
            value, lower, slope, lower_slope = 1, 0, 0, 0
            for a, b in zip(alpha, beta, strict=True):
                shifted, b = nodes - (+a), +b
                slope, lower_slope = value + shifted * slope - lower_slope * b, slope
                value, lower = shifted * value - lower * b, value
            nodes = nodes - value / slope
        return nodes, norm / (lower * slope)


def gauss_rows(count: int, digits: int, repeat: int) -> None:
    print_header(
        "Weight",
        "holorec, s",
        "MPFR, s",
        "Times faster",
        "MPFR's right digits",
        "SciPy, s",
        "Its right digits",
    )
    bits = math.ceil(digits * math.log2(10))
    for region, density, moment, loss, classical in WEIGHTS:
        ours, rule = best_of(repeat, partial(our_rule, region, density, "gauss_rule", count, digits))
        with gmpy2.context(precision=math.ceil(loss * count) + bits + 20):
            plain, rival = best_of(repeat, partial(plain_gauss, list(map(moment, range(2 * count))), bits))
            true = np.array([mpfr(weight.str(digits + 5, radius=False)) for weight in rule.weights])
            cells = [f"{ours:.2f}", f"{plain:.2f}", f"{plain / ours:.1f}", right_digits(rival[1], true)]
            if classical:
                seconds, rival = best_of(repeat, partial(classical, count))
                cells += [f"{seconds:.3f}", right_digits(rival[1], true)]
        print_row(f"`{density}` on `{region}`", *[*cells, "", ""][:6])


def our_rule(region: str, density: str, method: str, *arguments: int) -> Any:
    return getattr(hr.Measure(region, density), method)(*arguments, threads=1, progress=False)


def right_digits(found: np.ndarray, true: np.ndarray) -> str:
    return f"{-float(gmpy2.log10(max(abs(found / true - 1)))):.0f}"


def plain_cubature(table: hr.Table, is_inside: Callable[..., Any]) -> tuple[np.ndarray, np.ndarray]:
    """SciPy's non-negative least squares on a Chebyshev grid, in the Chebyshev basis of the box."""
    box, indices = (
        np.array([[int(end.p) / int(end.q) for end in side] for side in table.box]),
        np.array(list(table)),
    )
    side, points = table.degree + 1, np.zeros((0, len(box)))
    while len(points) < 8 * len(table):
        side += 1 + side // 8
        grid = np.stack(np.meshgrid(*[np.cos(np.pi * (np.arange(side) + 0.5) / side)] * len(box)), -1)
        points = box.mean(axis=1) + grid * np.ptp(box, axis=1) / 2
        inside = is_inside(*np.moveaxis(points, -1, 0))
        points, grid = points[inside], grid[inside]
    matrix = math.prod(chebvander(u, table.degree)[:, k] for u, k in zip(grid.T, indices.T, strict=True))
    weights = optimize.nnls(matrix.T, [float(value) for value in table.values()], maxiter=10**6)[0]
    return points[weights > 0], weights[weights > 0]


def worst_error(nodes: np.ndarray, weights: np.ndarray, table: hr.Table) -> float:
    """Of a monomial, over the sum of the sizes of its terms."""
    terms = (weights * (nodes**index).prod(axis=1) for index in table)
    return max(
        abs(math.fsum(t) - float(m)) / abs(t).sum() for t, m in zip(terms, table.values(), strict=True)
    )


def cubature_rows(repeat: int) -> None:
    print_header(
        "Region", "Degree", "Nodes", "holorec, s", "Its error", "SciPy's `nnls` on a grid, s", "Its error"
    )
    for name, region, is_inside, degree in REGIONS:
        ours, rule = best_of(repeat, partial(our_rule, region, "1", "cubature", degree))
        mu = hr.Measure(region)
        plain, rival = best_of(
            repeat, partial(plain_cubature, mu.moments(degree, 20, basis="chebyshev"), is_inside)
        )
        errors = [worst_error(*found, mu.moments(degree, 20)) for found in (rule, rival)]
        cells = f"{ours:.2f}", f"{errors[0]:.0e}", f"{plain:.3f}", f"{errors[1]:.0e}"
        print_row(name, degree, len(rule.weights), *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for option, default in (("--nodes", 500), ("--digits", 30), ("--repeat", 3)):
        parser.add_argument(option, type=int, default=default)
    options = parser.parse_args()
    gauss_rows(options.nodes, options.digits, options.repeat)
    print()
    cubature_rows(options.repeat)


if __name__ == "__main__":
    main()
