"""Reflections and rotations of a measure, and the moments that they make zero."""

import itertools
import operator
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq, fmpq_mpoly
from numpy.typing import NDArray

from holorec.geometry.domain import Domain
from holorec.measures.densities.density import Density
from holorec.measures.problem import Problem
from holorec.numbers.polynomials import Point, irreducible_parts, monic
from holorec.precision import midpoint, nearest_fraction, working_precision

_LARGEST_DENOMINATOR = 2**80


class Symmetry(NamedTuple):
    """Coordinate k becomes signs[k] * x[axes[k]] + offsets[k]. The density gains the factor `parity`."""

    axes: tuple[int, ...]
    signs: tuple[int, ...]
    offsets: tuple[fmpq, ...]
    parity: int = 1

    def apply(self, point: Sequence[fmpq]) -> tuple[fmpq, ...]:
        return tuple(s * point[k] + c for k, s, c in zip(self.axes, self.signs, self.offsets, strict=True))

    def cancels(self, rows: NDArray[np.int64]) -> NDArray[np.bool_]:
        """For each index, whether the map turns x^a times the density into its negative."""
        flips = rows @ (np.array(self.signs) < 0) + (self.parity < 0)
        moved = [k for k, offset in enumerate(self.offsets) if offset != 0]
        return (flips % 2 == 1) & (rows == rows[:, self.axes]).all(axis=1) & ~rows[:, moved].any(axis=1)


def symmetries(problem: Problem, centre: Sequence[arb] | None = None) -> list[Symmetry]:
    """The proven symmetries among the signed permutations about a centre, by default the origin.

    A centre given as balls only suggests the maps to try. Beyond three variables, those that permute are
    only the reflections.
    """
    found: list[Symmetry] = []
    flips: dict[tuple[int, ...], Symmetry] = {}  # those that keep the axes; their products need no proof
    for each in _candidates(problem.size, centre):
        keeps_axes = each.axes == tuple(range(problem.size))
        if not (keeps_axes and each.signs in flips) and (parity := _parity(problem, each.apply)):
            each = each._replace(parity=parity)
            if keeps_axes:
                products = [each, *(_product(each, other) for other in flips.values())]
                flips.update((product.signs, product) for product in products)
            else:
                found.append(each)
    return [*flips.values(), *found]


def _product(first: Symmetry, second: Symmetry) -> Symmetry:
    """Of two maps that keep the axes."""
    signs = tuple(map(operator.mul, first.signs, second.signs))
    return Symmetry(first.axes, signs, first.apply(second.offsets), first.parity * second.parity)


def has_odd_mirror(problem: Problem) -> bool:
    """Whether the reflection in a line on which the density vanishes makes its mass 0, at whatever slope."""
    density = problem.density
    polynomials = [density.factor] if density.is_exponential else problem.piecewise.cases.polynomials()
    factors = irreducible_parts(polynomials)
    return any(_parity(problem, partial(reflect, line)) < 0 for line in factors if line.total_degree() == 1)


def _parity(problem: Problem, move: Callable[[Sequence[Any]], Point]) -> int:
    parity = parity_under(problem.domain, problem.density, move)
    return parity if problem.density.is_exponential or not parity else problem.piecewise.cases.parity(move)


def reflect(line: fmpq_mpoly, point: Sequence[Any]) -> Point:
    origin = [0] * len(point)
    normal = [line.derivative(k)(*origin) for k in range(len(point))]
    distance = (sum(map(operator.mul, normal, point)) + line(*origin)) / sum(entry**2 for entry in normal)
    return tuple(x - 2 * distance * entry for x, entry in zip(point, normal, strict=True))


def parity_under(domain: Domain, density: Density, move: Callable[[Sequence[Any]], Point]) -> int:
    """1 or -1 if an isometry keeps the region and multiplies factor * exp(exponent) by that, else 0."""
    images = move(density.factor.context().gens())
    factor = density.factor.compose(*images)
    if density.exponent.compose(*images) != density.exponent or factor not in (
        density.factor,
        -density.factor,
    ):
        return 0
    keeps_boundary = all(monic(curve.compose(*images)) in domain.boundary for curve in domain.boundary)
    if keeps_boundary and domain.is_kept_by(move):
        return 1 if factor == density.factor else -1
    return 0


def _candidates(size: int, centre: Sequence[arb] | None) -> Iterator[Symmetry]:
    identity = tuple(range(size)), (1,) * size
    for axes, signs in _signed_permutations(size):
        linear = Symmetry(axes, signs, (fmpq(0),) * size)
        if centre is None and (axes, signs) != identity:
            yield linear
        elif centre is not None:
            with working_precision(max(ball.bits() for ball in centre) + 64):
                moves = [ball - image for ball, image in zip(centre, linear.apply(centre), strict=True)]
            if any(offsets := tuple(map(_simple_number_near, moves))):
                yield linear._replace(offsets=offsets)


def _signed_permutations(size: int) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
    orders = itertools.permutations(range(size)) if size <= 3 else [tuple(range(size))]
    yield from itertools.product(orders, itertools.product((1, -1), repeat=size))
    for pair in itertools.combinations(range(size), 2) if size > 3 else ():
        axes = tuple(sum(pair) - k if k in pair else k for k in range(size))
        for sign in (1, -1):
            yield axes, tuple(sign if k in pair else 1 for k in range(size))


def _simple_number_near(ball: arb) -> fmpq:
    if ball.contains(0) or not ball.is_finite():
        return fmpq(0)
    return nearest_fraction(midpoint(ball), _LARGEST_DENOMINATOR)
