"""Moments in closed form, and measures of distance, for the tests of the inverse problems."""

import functools
import itertools
import math
from fractions import Fraction

import flint
import numpy as np
import sympy

import holorec as hr

x, y, z = sympy.symbols("x y z")
RING = (x**2 + y**2 - 1) * (x**2 + y**2 - 9) * (x**2 + (y - 2) ** 2 - 1) * ((x - 2) ** 2 + y**2 - 1)
LOBES = (x**2 - sympy.Rational(9, 10)) ** 2 + (y**2 - sympy.Rational(11, 10)) ** 2 - 1
GAUSSIAN = -(x**2) + x * y - y**2 / 2


@functools.cache
def ring_moments():
    return hr.Measure(RING <= 0).moments(29, digits=60)


@functools.cache
def lobe_moments():
    return hr.Measure(LOBES <= 0, sympy.exp(GAUSSIAN)).moments(18, digits=60)


def to_float(number):
    """python-flint 0.8 has no float() for its rationals."""
    return int(number.p) / int(number.q) if isinstance(number, flint.fmpq) else float(number)


def indices(size, degree):
    return [index for index in itertools.product(range(degree + 1), repeat=size) if sum(index) <= degree]


def rounded(moments, digits):
    return {index: float(f"{float(value):.{digits - 1}e}") for index, value in moments.items()}


def ball_moment(index):
    """Of the unit ball, divided by its volume."""
    if any(power % 2 for power in index):
        return Fraction(0)
    above = math.prod(math.prod(range(1, power, 2)) for power in index)
    return Fraction(above, math.prod(range(len(index) + 2, len(index) + sum(index) + 1, 2)))


def ellipsoid_moments(centre, radii, degree):
    """Of the uniform probability measure."""
    return {
        index: sum(
            ball_moment(powers)
            * math.prod(
                math.comb(n, k) * r**k * c ** (n - k)
                for n, k, r, c in zip(index, powers, radii, centre, strict=True)
            )
            for powers in itertools.product(*(range(0, n + 1, 2) for n in index))
        )
        for index in indices(len(centre), degree)
    }


def piecewise_moments(ends, pieces, count):
    """Of polynomials, given by their coefficients, between the ends."""
    return [
        sum(
            value * (Fraction(b) ** (k + j + 1) - Fraction(a) ** (k + j + 1)) / (k + j + 1)
            for (a, b), piece in zip(itertools.pairwise(ends), pieces, strict=True)
            for j, value in enumerate(piece)
        )
        for k in range(count)
    ]


def is_multiple(first, second):
    return sympy.cancel(first / second).is_Rational


def distance(first, second):
    """Between the unit vectors of coefficients."""
    terms = [sympy.Poly(polynomial, x, y, z).as_dict() for polynomial in (first, second)]
    keys = list(terms[0].keys() | terms[1].keys())
    a, b = (np.array([float(part.get(key, 0)) for key in keys]) for part in terms)
    a, b = a / np.linalg.norm(a), b / np.linalg.norm(b)
    return min(np.linalg.norm(a - b), np.linalg.norm(a + b))
