"""The accuracy of the inverse problems under noise, beside the published algorithms on the same data.

python benchmarks/inverse.py [--seeds 50] [--only shapes|signals]    the tables in the docs
python benchmarks/inverse.py --speed                                 CPU times and memory
"""

import argparse
import math
import resource
import warnings
from fractions import Fraction

import numpy as np
import sympy
from inverse_plain import algorithm_two_matrix, indices, plain_boundary, plain_signal
from numpy.polynomial import Polynomial, polynomial
from timing import best_of, print_header, print_row, timed

import holorec as hr

RING = "(x^2+y^2-1) * (x^2+y^2-9) * (x^2+(y-2)^2-1) * ((x-2)^2+y^2-1)"
CIRCLES = [(0, 0, 1), (0, 0, 3), (0, 2, 1), (2, 0, 1)]
LOBES = "(x^2-9/10)^2 + (y^2-11/10)^2 - 1"
SHAPES = [  # name, boundary, density, degrees of the moments, the boundary and the exponent, digits
    ("Example 3", RING, "1", 29, 8, 0, (12, 8, 6, 5, 4)),
    ("Example 4", LOBES, "exp(-x^2 + x*y - y^2/2)", 18, 4, 2, (8, 6, 5, 4, 3, 2)),
]
SIGNALS = [  # name, model, jumps, degree, decibels, the paper's figure
    ("Constant pieces, 5 jumps", "polynomial", 5, 0, 15, "0.043"),
    ("Linear pieces, 3 jumps", "polynomial", 3, 1, 30, "0.067"),
    ("Four sinusoid pieces", "sinusoid", 3, None, 25, "0.068"),
    ("Rational, degrees (2, 4)", "rational", 0, (2, 4), 25, "0.07"),
    ("Rational, degrees (3, 1)", "rational", 0, (3, 1), 35, "0.0006"),
    ("Constant pieces, 10 jumps", "polynomial", 10, 0, 50, "failed"),
]
POINTS = np.linspace(0, 1, 1001)


def coefficients(expression, degree):
    terms = sympy.Poly(expression, *sympy.symbols("x y")).as_dict()
    return np.array([float(terms.get(index, 0)) for index in indices(degree)])


def unit_distance(first, second):
    first, second = first / np.linalg.norm(first), second / np.linalg.norm(second)
    return min(np.linalg.norm(first - second), np.linalg.norm(first + second))


def distance_from_circles(vector):
    """An upper bound, along 12 directions, on the distance from points of the circles to the curve."""
    grid = np.zeros((9, 9))
    grid[tuple(np.array(indices(8)).T)] = vector
    steps = np.cos(np.pi * (np.arange(9) + 0.5) / 9)
    directions = np.exp(1j * np.pi * np.arange(12) / 12)[:, None]
    worst = 0.0
    for a, b, radius in CIRCLES:
        for point in a + 1j * b + radius * np.exp(2j * np.pi * np.arange(72) / 72):
            lines = point + directions * steps
            along = polynomial.polyfit(steps, polynomial.polyval2d(lines.real, lines.imag, grid).T, 8)
            roots = np.concatenate([polynomial.polyroots(row) for row in along.T])
            worst = max(worst, np.abs(roots[np.abs(roots.imag) < 1e-5]).min(initial=np.inf))
    return worst


def shape_table():
    print_header("Case", "Digits", "Error", "Its estimate", "Plain algorithm", "Distance", "Plain algorithm")
    for name, boundary, density, degree, boundary_degree, exponent_degree, all_digits in SHAPES:
        exact = hr.Measure(f"{boundary} <= 0", density).moments(degree, digits=30).to_numpy()
        truth = coefficients(hr.WeylAlgebra("x, y")(boundary).to_sympy(), boundary_degree)
        for digits in all_digits:
            moments = np.vectorize(lambda value, digits=digits: float(f"{value:.{digits - 1}e}"))(exact)
            plain = plain_boundary(moments, boundary_degree, exponent_degree)
            cells = ["refused", "", f"{unit_distance(plain, truth):.1e}", "", ""]
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", hr.HolorecWarning)
                try:
                    fit = hr.recover_exp_poly(moments, boundary_degree, exponent_degree, digits)
                    found = coefficients(fit.boundary, boundary_degree)
                    cells[:2] = (
                        f"{unit_distance(found, truth):.1e}",
                        f"{fit.error:.1e}" + ", warns" * bool(caught),
                    )
                    cells[3] = f"{distance_from_circles(found):.1e}" if boundary == RING else ""
                except hr.RecoveryError:
                    pass
            cells[4] = f"{distance_from_circles(plain):.1e}" if boundary == RING else ""
            print_row(name, digits, *cells)


def random_signal(generator, model, jumps, degree):
    """Values at POINTS with a largest size of 1, and the jumps. No piece is under half the mean length."""
    lengths = 0.5 / (jumps + 1) + 0.5 * generator.dirichlet(np.ones(jumps + 1))
    places = np.cumsum(lengths)[:-1]
    piece = np.searchsorted(places, POINTS)
    if model == "polynomial":
        levels = [generator.uniform(-1, 1)]
        while len(levels) <= jumps:
            if abs((level := generator.uniform(-1, 1)) - levels[-1]) > 0.3:
                levels.append(level)
        middles = np.cumsum(lengths) - lengths / 2
        slopes = degree * generator.uniform(-2, 2, jumps + 1)
        values = np.array(levels)[piece] + slopes[piece] * (POINTS - middles[piece])
    elif model == "sinusoid":
        sizes, phases = generator.uniform(0.5, 1, jumps + 1), generator.uniform(0, 2 * np.pi, jumps + 1)
        values = sizes[piece] * np.sin(generator.uniform(10, 25) * POINTS + phases[piece])
    else:
        pairs = generator.uniform(0, 1, degree[1] // 2) + 1j * generator.uniform(0.15, 0.5, degree[1] // 2)
        poles = np.r_[pairs, pairs.conj(), -generator.uniform(0.2, 1, degree[1] % 2)]
        above = Polynomial.fromroots(generator.uniform(-0.2, 1.2, degree[0]))
        values = above(POINTS) / Polynomial.fromroots(poles)(POINTS).real
    return values / np.abs(values).max(), places


def signal_errors(seed, model, jumps, degree, decibels):
    """Mean squared errors from moments_of_samples, from doubles, and of the plain algorithm; and more."""
    generator = np.random.default_rng(seed)
    clean, places = random_signal(generator, model, jumps, degree)
    samples = clean + generator.normal(size=len(clean)) * np.sqrt(np.mean(clean**2) / 10 ** (decibels / 10))
    terms = samples * POINTS ** np.arange(31)[:, None]
    doubles = (terms[:, 1:] + terms[:, :-1]) @ np.diff(POINTS) / 2
    errors, found = [], False
    for moments in (hr.moments_of_samples(POINTS, samples), doubles):
        try:
            signal = hr.recover_signal(moments, (0, 1), jumps, model, degree)
        except hr.RecoveryError:
            errors.append(np.inf)
            continue
        errors.append(np.mean((signal(POINTS) - clean) ** 2))
        if moments is not doubles:
            found = len(signal.jumps) == jumps and np.allclose(signal.jumps, places, rtol=0, atol=0.01)
    plain = plain_signal(doubles, model, jumps, degree, POINTS)
    return *errors, np.inf if plain is None else np.mean((plain - clean) ** 2), found


def signal_table(seeds):
    print_header(
        "Signal", "dB", "Paper", "Median", "Worst", "Jumps within 0.01", "From doubles", "Plain algorithm"
    )
    for name, model, jumps, degree, decibels, published in SIGNALS:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", hr.HolorecWarning)
            rows = np.array([signal_errors(seed, model, jumps, degree, decibels) for seed in range(seeds)])
        ours, doubles, plain, found = rows.T
        cells = [_figure(ours), f"{ours.max():.1e}", f"{found.sum():.0f} of {seeds}" if jumps else ""]
        cells += [_figure(doubles), _figure(plain)]
        print_row(name, decibels, published, *cells)


def _figure(errors):
    median, failures = np.median(errors), int(np.isinf(errors).sum())
    return ", ".join([f"{median:.1e}"] * bool(np.isfinite(median)) + [f"{failures} failed"] * bool(failures))


def quartic_ball_moment(index):
    """Of x^4 + y^4 + z^4 <= 1, by Dirichlet's integral."""
    if any(power % 2 for power in index):
        return 0.0
    parts = [Fraction(power + 1, 4) for power in index]
    return math.prod(map(math.gamma, parts)) / math.gamma(1 + sum(parts)) / 8


def speed():
    moments = hr.Measure(f"{RING} <= 0").moments(29, digits=30).to_numpy()
    matrix = algorithm_two_matrix(moments, 8, 0)
    svd, _ = best_of(15, lambda: np.linalg.svd(matrix, full_matrices=False))
    print_header("Job", "CPU seconds", "Ratio to the SVD")
    print_row(
        f"One thin SVD of Example 3's {matrix.shape[0]} by {matrix.shape[1]} matrix", f"{svd:.4f}", "1.0"
    )
    for name, refine in (("Its linear fit", False), ("Its default fit", None)):
        took, _ = best_of(15, lambda refine=refine: hr.recover_exp_poly(moments, 8, 0, refine=refine))
        print_row(f"{name} from floats", f"{took:.4f}", f"{took / svd:.1f}")
    cube = np.ndindex(19, 19, 19)
    surface = {index: float(f"{quartic_ball_moment(index):.7e}") for index in cube if sum(index) <= 18}
    took, _ = timed(lambda: hr.recover_exp_poly(surface, 4, 2))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print_row(f"A quartic surface from 8 digits, in {peak:.2f} GB", f"{took:.1f}", "")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--only", choices=["shapes", "signals"])
    parser.add_argument("--speed", action="store_true")
    arguments = parser.parse_args()
    if arguments.speed:
        speed()
    if not arguments.speed and arguments.only != "signals":
        shape_table()
    if not arguments.speed and arguments.only != "shapes":
        signal_table(arguments.seeds)
