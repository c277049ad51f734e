"""The main job, from text to table, beside quadrature. Prints Markdown. Run it on an idle machine."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from functools import partial

import flint
import numpy as np
from quadrature_rivals import (
    boundary_points,
    boundary_quadrature,
    boundary_quadrature_in_doubles,
    fixed_point_sums,
    two_lobes_by_nested_quad,
)
from timing import QUARTIC, QUARTIC_TEXT, print_header, print_row, side_by_side, timed

import holorec as hr
from holorec.quadrature import rules

LOBES, GAUSSIAN = "(x^2-9/10)^2 + (y^2-11/10)^2 <= 1", "exp(-x^2 + x*y - y^2/2)"


def table_of(region, density, degree, digits):
    rules.forget()  # so that no run gains from the one before
    return hr.Measure(region, density).moments(degree, digits, threads=1, progress=False)


def around(ours, rival):
    """Runs a slow rival once, between runs of ours. Returns our median time and table, and its result."""
    before, result, after = [timed(ours) for _ in range(2)], rival(), timed(ours)
    return sorted([*before, after], key=lambda run: run[0])[1], result


def report(job, rival, ours, theirs, error):
    error = error if isinstance(error, str) else f"{error:.0e}"
    print_row(job, rival, f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.3g}", error)


def high_degrees():
    # The nodes are about the fewest that give the rival 30 digits.
    for degree, nodes in ((500, 800), (1000, 1100)):
        (ours, table), (theirs, moment) = around(
            partial(table_of, QUARTIC_TEXT, 1, degree, 30),
            partial(timed, partial(boundary_quadrature, QUARTIC, degree, nodes)),
        )
        with flint.ctx.workprec(200):
            last = [(i, degree - i) for i in range(0, degree + 1, 50)]
            error = max(float(abs(moment(*index) / table[index].mid() - 1)) for index in last)
        report(
            f"Dense quartic, degree {degree}, 30 digits", "boundary quadrature in Arb", ours, theirs, error
        )


def many_digits(degree=300, digits=1000, nodes=7100, bits=3400, samples=(150, 450)):
    """The rival would take minutes. Its sums are timed on two samples of its nodes, and extended linearly."""

    def rival():
        with flint.ctx.workprec(bits):
            finding, points = timed(lambda: list(boundary_points(QUARTIC, nodes)))
            sampled = [points[:: nodes // count][:count] for count in samples]
            fewer, more = (timed(partial(fixed_point_sums, each, degree))[0] for each in sampled)
        return finding + more + (more - fewer) * (nodes - samples[1]) / (samples[1] - samples[0]), points

    (ours, table), (theirs, points) = around(partial(table_of, QUARTIC_TEXT, 1, degree, digits), rival)
    with flint.ctx.workprec(bits):
        half = degree // 2
        moment = sum(weight * (x * y) ** half for x, y, weight in points) / (2 * half + 2)
        error = round(float(abs(moment / table[half, half].mid() - 1).mid().log_base(10)))
    job = f"Dense quartic, degree {degree}, {digits} digits"
    report(job, "boundary quadrature in FLINT, sampled", ours, theirs, f"1e{error}")


def low_degrees():
    job, name = partial(table_of, LOBES, GAUSSIAN, 20, 15), "Two lobes, Gaussian, degree 20, 15 digits"
    (ours, table), (theirs, array) = around(job, partial(timed, partial(two_lobes_by_nested_quad, 20, False)))
    report(name, "SciPy's nested `quad`", ours, theirs, distance(array, table))
    (ours, table), (theirs, array) = side_by_side(7, job, partial(two_lobes_by_nested_quad, 20, True))
    report(name, "the same, with symmetry and a substitution", ours, theirs, distance(array, table))

    (ours, table), (theirs, array) = side_by_side(
        10,
        partial(table_of, QUARTIC_TEXT, 1, 20, 15),
        partial(boundary_quadrature_in_doubles, QUARTIC, 20, 200),
    )
    name = "Dense quartic, degree 20, 15 digits"
    report(name, "boundary quadrature in NumPy", ours, theirs, distance(array, table))


def distance(array, table):
    exact = table.to_numpy()
    return np.nanmax(np.abs(array - exact) / np.where(exact == 0, 1, np.abs(exact)))


if __name__ == "__main__":
    print_header("Job", "Rival", "holorec (s)", "Rival (s)", "Times faster", "Rival's error")
    high_degrees()
    many_digits()
    low_degrees()
