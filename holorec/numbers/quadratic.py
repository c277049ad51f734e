"""Polynomials of degree at most 2, as rational matrices."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mat, fmpq_mpoly

from holorec.numbers.polynomials import terms_of
from holorec.precision import log2_size


def column(entries: Sequence[fmpq | int]) -> fmpq_mat:
    return fmpq_mat(len(entries), 1, list(entries))


def inner(left: fmpq_mat, right: fmpq_mat) -> fmpq:
    """Of two columns."""
    return (left.transpose() * right)[0, 0]


def entry_balls(matrix: fmpq_mat) -> list[arb]:
    return [arb(entry) for entry in matrix.entries()]


def is_positive_definite(matrix: fmpq_mat) -> bool:
    """For a symmetric matrix, whose eigenvalues are real. So Descartes' rule of signs decides."""
    return all(value > 0 for value in (-matrix).charpoly().coeffs())


def rough_root(square: fmpq, bits: int = 20) -> fmpq:
    """The square root, rounded up to about this many bits."""
    if not square:
        return square
    unit = fmpq(2) ** (math.floor(log2_size(square) / 2) - bits)
    return (math.isqrt(int((square / unit**2).ceil()) - 1) + 1) * unit


class Quadratic(NamedTuple):
    """level + slope . x + x . hessian x / 2."""

    level: fmpq
    slope: fmpq_mat
    hessian: fmpq_mat

    @staticmethod
    def of(polynomial: fmpq_mpoly) -> "Quadratic":
        size = int(polynomial.context().nvars())
        level, slope, hessian = fmpq(0), fmpq_mat(size, 1), fmpq_mat(size, size)
        for power, value in terms_of(polynomial):
            match [axis for axis, count in enumerate(power) for _ in range(count)]:
                case []:
                    level = value
                case [axis]:
                    slope[axis, 0] = value
                case axes:
                    first, second = axes
                    hessian[first, second] += value
                    hessian[second, first] += value
        return Quadratic(level, slope, hessian)

    def at(self, point: fmpq_mat) -> fmpq:
        return self.level + inner(self.slope + self.hessian * point / 2, point)

    def centre(self) -> fmpq_mat:
        """Where the gradient vanishes, for a Hessian that has an inverse."""
        return self.hessian.solve(-self.slope)


class Bell(NamedTuple):
    """exp(peak - (x - mean) . covariance^-1 (x - mean) / 2)."""

    peak: fmpq
    mean: fmpq_mat
    covariance: fmpq_mat

    @staticmethod
    def of(exponent: fmpq_mpoly) -> "Bell | None":
        """None unless exp(exponent) is a Gaussian."""
        if exponent.total_degree() != 2:
            return None
        quadratic = Quadratic.of(exponent)
        if not is_positive_definite(-quadratic.hessian):
            return None
        mean = quadratic.centre()
        return Bell(quadratic.at(mean), mean, -quadratic.hessian.inv())

    def volume(self) -> arb:
        """Its integral over the whole space, without the factor exp(peak)."""
        return ((2 * arb.pi()) ** self.mean.nrows() * self.covariance.det()).sqrt()
