"""Seeded random regions, against identities that moments must satisfy."""

import itertools
import math
import random

import numpy as np
import pytest
from flint import acb, arb, fmpq, fmpq_mpoly_ctx
from scipy.integrate import quad

import holorec as hr

SEEDS = range(8)
RING = fmpq_mpoly_ctx.get(("x", "y"), "lex")
X, Y = RING.gens()


def fraction(generator, size=2):
    return fmpq(generator.randint(-4 * size, 4 * size), 4)


def random_oval(generator):
    """A polynomial that is negative on a bounded set with an interior."""
    u, v = X - fraction(generator, 1), Y - fraction(generator, 1)
    if generator.random() < 0.6:
        return (
            generator.randint(1, 3) * u**2
            + fraction(generator, 1) * u * v
            + generator.randint(1, 3) * v**2
            - 2
        )
    return (
        u**4
        + 2 * v**4
        + fraction(generator) * u * v**2
        + fraction(generator) * u * v
        + fraction(generator) * u**2
        - 1
    )


def random_region(generator):
    """Two polynomials, and a template that combines them into a region that is not empty."""
    return [random_oval(generator), random_oval(generator)], generator.choice(
        ["({0} <= 0 or {1} <= 0)", "({0} <= 0 and not {1} <= -1/2)", "({0})*({1}) <= 0", "({0} <= 0)"]
    )


def random_density(generator):
    factor = generator.choice([RING.constant(1), X - fraction(generator) * Y + 1, X**2 + 1])
    exponent = generator.choice([0, 1]) * (
        fraction(generator, 1) * X * Y - Y**2 / 2 + fraction(generator) * X
    )
    return factor, exponent


def measure_of(curves, template, factor, exponent, extra="1 > 0"):
    return hr.Measure(
        f"{template.format(*curves)} and {extra}", f"({factor})*exp({exponent})", variables="x, y"
    )


@pytest.mark.filterwarnings("ignore:the region is empty")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_region_cut_by_a_line_is_the_sum_of_its_parts(seed):
    generator = random.Random(seed)
    parts = (*random_region(generator), *random_density(generator))
    line = fraction(generator) * X + fraction(generator) * Y + X / 3 + fraction(generator, 1) / 2
    whole, left, right = (
        measure_of(*parts, extra).moments(12, digits=20) for extra in ("1 > 0", f"{line} <= 0", f"{line} > 0")
    )
    for index, value in whole.items():
        assert value.overlaps(left[index] + right[index]), index


@pytest.mark.parametrize("seed", SEEDS)
def test_an_affine_map_moves_the_moments(seed):
    generator = random.Random(100 + seed)
    (curves, template), density = random_region(generator), random_density(generator)
    a, b, c = fraction(generator) or 1, fraction(generator, 1), fraction(generator, 1)
    determinant = fmpq(generator.choice([-2, 1, 3]), 2)
    images = a * X + b * Y + fraction(generator), c * X + (determinant + b * c) / a * Y + fraction(generator)
    table = measure_of(curves, template, *density).moments(5, digits=20)
    moved = [part.compose(*images) for part in (*curves, *density)]
    pulled_back = measure_of(moved[:2], template, *moved[2:]).moments(5, digits=20)
    for (i, j), value in table.items():
        terms = (images[0] ** i * images[1] ** j).terms()
        total = sum(number * pulled_back[int(p), int(q)] for (p, q), number in terms)
        assert value.overlaps(abs(determinant) * total), (i, j)


@pytest.mark.parametrize("seed", SEEDS)
def test_balls_of_two_precisions_and_two_methods_overlap(seed):
    generator = random.Random(200 + seed)
    parts = (*random_region(generator), *random_density(generator))
    first, *others = measure_of(*parts).methods(24)
    rough = measure_of(*parts).moments(24, digits=3, method=generator.choice(others))
    fine = measure_of(*parts).moments(24, digits=40, method=first)
    for index, value in fine.items():
        assert rough[index].overlaps(value), index
        assert value.contains(0) or value.rad() <= arb(10) ** -40 * abs(value.mid())


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize("seed", range(4))
def test_low_moments_agree_with_plain_quadrature(seed):
    generator = random.Random(300 + seed)
    curves = [random_oval(generator), random_oval(generator)]
    slope = generator.randint(-4, 4) / 4
    grids = [np.zeros((5, 5)) for _ in curves]
    for grid, curve in zip(grids, curves, strict=True):
        for (i, j), number in curve.terms():
            grid[int(j), int(i)] = int(number.p) / int(number.q)

    def slice_integral(x):
        rows = [np.polynomial.Polynomial(grid @ x ** np.arange(5)).trim() for grid in grids]
        ends = sorted(root.real for row in rows for root in row.roots() if abs(root.imag) < 1e-9)
        inside = [pair for pair in itertools.pairwise(ends) if any(row(sum(pair) / 2) < 0 for row in rows)]
        return x**2 * sum(quad(lambda y: y**2 * math.exp(slope * x * y), *pair)[0] for pair in inside)

    expected = quad(slice_integral, -4, 4, points=np.linspace(-3, 3, 13), limit=300, epsabs=0, epsrel=1e-6)[0]
    table = hr.Measure(f"{curves[0]} <= 0 or {curves[1]} <= 0", f"exp({slope}*x*y)").moments(4)
    assert float(table[2, 2]) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_line_against_arb_integration(seed):
    generator = random.Random(400 + seed)
    coefficients = [fraction(generator) for _ in range(generator.randint(2, 5))]
    exponent = " + ".join(f"({number})*x^{k}" for k, number in enumerate(coefficients))
    table = hr.Measure("(x^2 - 2)*(x - 1/3)*(x + 3) <= 0", f"(x + 2)*exp({exponent})").moments(150, digits=25)
    root = arb(2).sqrt()
    for k in (0, 7, 150):

        def integrand(x, analytic, k=k):
            return x**k * (x + 2) * sum(number * x**n for n, number in enumerate(coefficients)).exp()

        pieces = [
            acb.integral(integrand, *ends, rel_tol=2.0**-100) for ends in ((-3, -root), (fmpq(1, 3), root))
        ]
        assert table[k].overlaps(sum(pieces).real)
        assert sum(pieces).real.rel_accuracy_bits() > 80


@pytest.mark.parametrize("region", ["(x - 1)^2 + x*y + 2y^2 <= 3 and y <= x", "0 <= x <= 3"])
def test_the_number_of_threads_changes_nothing(region):
    tables = [hr.Measure(region, "exp(x/3)").moments(160, threads=threads) for threads in (1, 2, 5)]
    assert tables[0] == tables[1] == tables[2]


def test_an_exponential_density_far_from_the_origin():
    region, density = "{x}^3 + 4{x}^2 + 5{x} + 2 <= y^2 and {x}^2 + y^2 <= 4", "exp({x}^3/4 - y)"
    near, far = (
        hr.Measure(region.format(x=x), density.format(x=x)).moments(40, 30) for x in ("x", "(x - 10000)")
    )
    assert far[0, 40].overlaps(near[0, 40])
    assert far[1, 39].overlaps(near[1, 39] + 10000 * near[0, 39])


def test_a_curve_that_is_almost_a_line():
    square, density = "1 <= x <= 5 and 1 <= y <= 5", "exp(-(x - 3)^2 - y/2)"
    curved = hr.Measure(f"{square} and x - 4 <= (x - y)^2/10^30", density).moments(60, 30)
    straight = hr.Measure(f"{square} and x <= 4", density).moments(60, 30)
    assert 0 < curved[30, 30] / straight[30, 30] - 1 + arb(10) ** -29 < arb(10) ** -25
