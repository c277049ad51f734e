"""Tables of degree 10 of squares cut by a conic, from text, beside SciPy's nested quad. Prints Markdown."""

import itertools
import math
from functools import partial

import numpy as np
from scipy.integrate import quad
from timing import print_header, print_row, side_by_side

import holorec as hr

DEGREE = 10
TOLERANCES = {"epsabs": 0, "epsrel": 1e-13}  # about the tightest that QUADPACK accepts
# A conic is a x^2 + b xy + c y^2 + d x + e y + f <= 0, with c > 0. A cell is its lower corner and its side.
UNIT_SQUARE = [(0, 0, 1)]
GRID = [(i / 4, j / 4, 1 / 4) for i in range(-4, 4) for j in range(-4, 4)]
CASES = [
    ("Unit square, quarter of a circle", (1, 0, 1, 0, 0, -0.8), UNIT_SQUARE),
    ("Unit square less a corner, circle", (1, 0, 1, 0, 0, -1.5), UNIT_SQUARE),
    ("Unit square, one arc across, ellipse", (1, 0.5, 3, -1, 2, -2), UNIT_SQUARE),
    ("Unit square, hyperbola", (-1, 0.5, 1, 0.2, 0.1, -0.3), UNIT_SQUARE),
    ("Each cut cell of an 8 by 8 grid, ellipse", (2, 1, 3, -0.3, 0.4, -1.4), GRID),
]


def by_holorec(conic, cell):
    x, y, side = cell
    text = "({})*x^2 + ({})*x*y + ({})*y^2 + ({})*x + ({})*y + ({}) <= 0".format(*conic)
    return hr.Measure(f"{x} <= x <= {x + side} and {y} <= y <= {y + side} and {text}").moments(DEGREE, 15)


def slice_limits(conic, cell):
    a, b, c, d, e, f = conic
    bottom, top = cell[1], cell[1] + cell[2]

    def limits(x):
        middle = -(b * x + e) / (2 * c)
        half = math.sqrt(max(middle * middle - ((a * x + d) * x + f) / c, 0))
        return max(middle - half, bottom), min(middle + half, top)

    return limits


def smooth_pieces(conic, cell):
    """The ranges of x between break points, on which the slices are not empty."""
    (a, b, c, d, e, f), (left, bottom, side), limits = conic, cell, slice_limits(conic, cell)
    equations = [(a, b * y + d, (c * y + e) * y + f) for y in (bottom, bottom + side)]
    equations.append((b * b - 4 * a * c, 2 * b * e - 4 * c * d, e * e - 4 * c * f))
    roots = [float(root.real) for each in equations for root in np.roots(each) if not root.imag]
    points = sorted({left, left + side, *(root for root in roots if left < root < left + side)})
    return [ends for ends in itertools.pairwise(points) if np.less(*limits(sum(ends) / 2))]


def by_nested_quad(limits, pieces):
    def moment(i, j):
        def slice_integral(x):
            return x**i * quad(lambda y: y**j, *limits(x), **TOLERANCES)[0]

        return sum(quad(slice_integral, *ends, **TOLERANCES)[0] for ends in pieces)

    return {(i, j): moment(i, j) for i in range(DEGREE + 1) for j in range(DEGREE + 1 - i)}


def compare(conic, cell):
    """Both times and the rival's error, or None for a cell that the conic does not cut."""
    rival = partial(by_nested_quad, slice_limits(conic, cell), smooth_pieces(conic, cell))
    if not 1e-9 < rival()[0, 0] / cell[2] ** 2 < 1 - 1e-9:
        return None
    (ours, table), (theirs, values) = side_by_side(5, partial(by_holorec, conic, cell), rival)
    return ours, theirs, max(abs(value / float(table[index]) - 1) for index, value in values.items())


if __name__ == "__main__":
    titles = "holorec (ms)", "Nested `quad` (ms)", "Times faster", "On the worst cell", "Rival's error"
    print_header("Cut cells, degree 10", "Cells", *titles)
    for name, conic, cells in CASES:
        ours, theirs, errors = np.array([each for cell in cells if (each := compare(conic, cell))]).T
        times = [f"{1000 * column.mean():.1f}" for column in (ours, theirs)]
        ratios = f"{theirs.sum() / ours.sum():.2f}", f"{min(theirs / ours):.2f}"
        print_row(name, len(ours), *times, *ratios, f"{errors.max():.0e}")
