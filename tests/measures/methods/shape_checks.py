"""Regions as text, and product quadrature in doubles to check their moments."""

import itertools
import math

import numpy as np

NAMES = "abcdefgh"


def linear(coefficients):
    return " + ".join(f"({value})*{name}" for value, name in zip(coefficients, NAMES, strict=False))


def box(size, lower=-1, upper=1):
    return [f"{lower} <= {name} <= {upper}" for name in NAMES[:size]]


def orthant(size):
    return [f"{name} >= 0" for name in NAMES[:size]]


def simplex(size):
    return [*orthant(size), f"{linear([1] * size)} <= 1"]


def cross_polytope(size):
    return [f"{linear(signs)} <= 1" for signs in itertools.product((1, -1), repeat=size)]


def squared_norm(matrix, centre):
    """|matrix (x - centre)|^2."""
    return " + ".join(f"({linear(row)} - ({np.dot(row, centre)}))^2" for row in matrix)


def cube_rule(size, count):
    """On [0, 1]^size."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    grid = np.indices([count] * size).reshape(size, -1).T
    return (nodes[grid] + 1) / 2, (weights[grid] / 2).prod(axis=1)


def simplex_rule(size, count):
    points, weights = cube_rule(size, count)
    left = np.ones(len(points))
    for axis in range(size):
        weights, points[:, axis] = weights * left, points[:, axis] * left
        left = left - points[:, axis]
    return points, weights


def ball_rule(size, count):
    cube, weights = cube_rule(size, count)
    points, left = np.zeros_like(cube), cube[:, 0]
    weights = weights * left ** (size - 1)
    for axis in range(1, size):
        span = math.pi * (1 + (axis == size - 1))
        angle = span * cube[:, axis]
        weights = weights * span * np.sin(angle) ** (size - 1 - axis)
        points[:, axis - 1], left = left * np.cos(angle), left * np.sin(angle)
    points[:, -1] = left
    return points, weights


def assert_matches(table, points, weights, tolerance=1e-10):
    for index, value in table.items():
        terms = math.prod((points[:, axis] ** k for axis, k in enumerate(index) if k), start=weights)
        assert abs(float(value.mid()) - terms.sum()) <= tolerance * np.abs(terms).sum(), index


def assert_digits(table, digits=15):
    for index, value in table.items():
        assert value.is_zero() or value.rel_accuracy_bits() >= digits * math.log2(10), index
