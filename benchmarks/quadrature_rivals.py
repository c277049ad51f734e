"""Tables of moments without recurrences, as well as we know how. No method here bounds its error."""

import math

import flint
import numpy as np
from flint import arb, arb_mat, arb_poly
from numpy.polynomial.polynomial import polyder, polyval
from scipy.integrate import quad


def boundary_points(terms, nodes):
    """(x, y, weight) at equally spaced polar angles, for a region g <= 0 that is star-shaped about 0."""
    degree = max(i + j for i, j in terms)
    radius = arb(1)
    for k in range(nodes):
        sine, cosine = (2 * arb(k + 0.5) / nodes).sin_cos_pi()
        coefficients = [arb(0)] * (degree + 1)
        for (i, j), value in terms.items():
            coefficients[i + j] += value * cosine**i * sine**j
        along_ray = arb_poly(coefficients)
        slope = along_ray.derivative()
        for _ in range(5 + math.ceil(math.log2(flint.ctx.prec / 128)) + 10 * (k == 0)):
            radius = (radius - along_ray(radius) / slope(radius)).mid()
        yield (radius * cosine).mid(), (radius * sine).mid(), (radius**2 * 2 * arb.pi() / nodes).mid()


def _powers(start, bases, count):
    rows = [start]
    for _ in range(count - 1):
        rows.append([value * base for value, base in zip(rows[-1], bases, strict=True)])
    return rows


def boundary_quadrature(terms, degree, nodes, bits=128, strips=4):
    """The trapezoid rule in the polar angle, as matrix products that cover the triangle of indices.

    Returns a function from (i, j) to the moment. Its division by i + j + 2 is left out of the timed part.
    """
    with flint.ctx.workprec(bits):
        xs, ys, weights = zip(*boundary_points(terms, nodes), strict=True)
        left, right = _powers(list(weights), xs, degree + 1), _powers([arb(1)] * nodes, ys, degree + 1)
        height = degree // strips + 1
        blocks = [
            arb_mat(left[first : first + height]).mid()
            * arb_mat(right[: degree + 1 - first]).mid().transpose()
            for first in range(0, degree + 1, height)
        ]

    def moment(i, j):
        with flint.ctx.workprec(bits):
            return blocks[i // height][i % height, j].mid() / (i + j + 2)

    return moment


def fixed_point_sums(points, degree):
    """The sums of weight x^i y^j, as one product of integer matrices.

    At a thousand digits that beats arb_mat, and the whole square beats strips: most of the time goes into
    reducing the powers modulo many primes.
    """
    bits = flint.ctx.prec
    xs, ys, weights = (
        [(value * 2**bits).mid().floor().unique_fmpz() for value in row] for row in zip(*points, strict=True)
    )
    left, right = [weights], [[flint.fmpz(1) << bits] * len(points)]
    for rows, bases in ((left, xs), (right, ys)):
        for _ in range(degree):
            rows.append([value * base >> bits for value, base in zip(rows[-1], bases, strict=True)])
    return flint.fmpz_mat(left) * flint.fmpz_mat(right).transpose()


def two_lobes_by_nested_quad(degree, by_hand):
    """The two lobes with their Gaussian, given the exact limits of each slice.

    `by_hand` adds what a mathematician can: the point symmetry, which leaves a quarter of the integrals, and
    a substitution that removes the square roots at both ends.
    """
    exp, sqrt, end = math.exp, math.sqrt, math.sqrt(1.9)
    tolerances = {"epsabs": 0, "epsrel": 1e-13}  # about the tightest that QUADPACK accepts

    def upper_lobe(i, j, sign):
        def slice_integral(x):
            root, slope = sqrt(max(1 - (x * x - 0.9) ** 2, 0)), sign * x
            limits = sqrt(1.1 - root), sqrt(1.1 + root)
            return (
                x**i
                * exp(-x * x)
                * quad(lambda y: y**j * exp(slope * y - y * y / 2), *limits, **tolerances)[0]
            )

        if not by_hand:
            return quad(slice_integral, -end, end, limit=200, **tolerances)[0]
        half_turn = -math.pi / 2, math.pi / 2
        return quad(
            lambda t: slice_integral(end * math.sin(t)) * end * math.cos(t), *half_turn, **tolerances
        )[0]

    table = np.zeros((degree + 1, degree + 1))
    for i in range(degree + 1):
        for j in range(degree + 1 - i):
            if not by_hand:
                table[i, j] = upper_lobe(i, j, 1) + (-1) ** j * upper_lobe(i, j, -1)
            elif (i + j) % 2 == 0:
                table[i, j] = 2 * upper_lobe(i, j, 1)
    return table


def boundary_quadrature_in_doubles(terms, degree, nodes):
    """The same rule in NumPy, where it is very fast."""
    angles = 2 * np.pi * (np.arange(nodes) + 0.5) / nodes
    cosine, sine = np.cos(angles), np.sin(angles)
    along_rays = np.zeros((max(i + j for i, j in terms) + 1, nodes))
    for (i, j), value in terms.items():
        along_rays[i + j] += value * cosine**i * sine**j
    slopes, radius = polyder(along_rays), np.full(nodes, 2.5)
    for _ in range(10):
        radius -= polyval(radius, along_rays, tensor=False) / polyval(radius, slopes, tensor=False)
    powers = np.arange(degree + 1)[:, None]
    sums = ((radius * cosine) ** powers * radius**2) @ ((radius * sine) ** powers).T
    return sums * (2 * np.pi / nodes) / (powers + powers.T + 2)
