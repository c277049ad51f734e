"""Rough seconds of single calls into FLINT and NumPy, to tell which ones `interruptibly` must guard."""

import math

from flint import fmpq_mpoly, fmpz_poly


def multiplication_seconds(bits: float) -> float:
    return 1e-8 + 1e-6 * math.pow(bits / 4000, 1.6)


def matrix_seconds(multiplications: float, bits: float) -> float:
    """Of a product of matrices of balls."""
    return multiplications * multiplication_seconds(bits)


def series_seconds(length: int, bits: float) -> float:
    """Of a product of two polynomials of balls."""
    return min(6e-9 * length * bits, matrix_seconds(length**2, bits))


def decomposition_seconds(size: int) -> float:
    """Of the eigenvalues, or the like, of a matrix of doubles."""
    return 1e-10 * size**3


def roots_seconds(degree: int, bits: int) -> float:
    """If the roots are well apart."""
    return 1e-7 * degree**3 + matrix_seconds(60 * degree**2, bits)


def counting_seconds(polynomial: fmpz_poly) -> float:
    """Of the exact count of real roots, which the compiled code tries only for low degrees."""
    if not 2 < (degree := int(polynomial.degree())) <= 24:
        return 0
    bits = degree * int(polynomial.height_bits())
    return matrix_seconds(4 * degree**2, bits) + 7e-12 * bits**2


def factoring_seconds(polynomial: fmpz_poly) -> float:
    degree = int(polynomial.degree())
    return 2e-8 * degree**3 + 3e-7 * degree * int(polynomial.height_bits())


def inversion_seconds(element: fmpz_poly, modulus: fmpz_poly) -> float:
    degree = int(modulus.degree())
    return 2e-12 * (degree + 4) * (degree * int(element.height_bits() + modulus.height_bits())) ** 2


def multivariate_factoring_seconds(polynomial: fmpq_mpoly) -> float:
    """FLINT's work is that for a dense polynomial, however few the terms."""
    degree, size = max(int(polynomial.total_degree()), 0), sum(power > 0 for power in polynomial.degrees())
    return 5e-7 * math.comb(degree + size, size) * degree ** min(size, 2) * _words(polynomial)


def resultant_seconds(first: fmpq_mpoly, second: fmpq_mpoly, axis: int) -> float:
    """The size of Sylvester's matrix times a bound on the bits of the result."""
    degree = int(first.total_degree() * second.total_degree())
    if degree <= 4:  # a region may have thousands of pairs of lines and conics
        return 0
    ones, others = (list(map(int, part.degrees())) for part in (first, second))
    m, n = ones.pop(axis), others.pop(axis)
    sides = [a * n + b * m + 1 for a, b in zip(ones, others, strict=True)]
    terms = min(math.prod(sides), math.comb(degree + len(sides), len(sides)))
    return 1e-8 * m * n * terms * (n * _height(first) + m * _height(second))


def _height(polynomial: fmpq_mpoly) -> int:
    """About the bits that a factor of it adds to a product."""
    bits = max((value.height_bits() for value in polynomial.coeffs()), default=0)
    return int(bits) + len(polynomial).bit_length() // 2


def _words(polynomial: fmpq_mpoly) -> float:
    return 1 + _height(polynomial) / 64
