"""Small conversions between FLINT's polynomial types, and bounds of a polynomial on a box."""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz_poly

from holorec import _core
from holorec.long_calls import interruptibly
from holorec.numbers import costs
from holorec.numbers.exact import common_denominator
from holorec.numbers.roots import factors_of

Point = tuple[fmpq, ...]
Box = tuple[tuple[fmpq, fmpq], ...]

_MOST_PIECES = 1024


def ring_of(size: int) -> fmpq_mpoly_ctx:
    """The ring in which all geometry is done; the user's names play no part in it."""
    return fmpq_mpoly_ctx.get(("x", size), "degrevlex")


def terms_of(polynomial: fmpq_mpoly) -> list[tuple[tuple[int, ...], fmpq]]:
    return [(tuple(map(int, exponents)), value) for exponents, value in polynomial.terms()]


def total_degree(polynomial: fmpq_mpoly) -> int:
    """The total degree, with 0 for the zero polynomial."""
    return max(int(polynomial.total_degree()), 0)


def monic(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    return polynomial / polynomial.leading_coefficient()


def distinct(polynomials: Iterable[fmpq_mpoly]) -> list[fmpq_mpoly]:
    """The polynomials made monic, without repeats."""
    found: list[fmpq_mpoly] = []
    for polynomial in map(monic, polynomials):
        if polynomial not in found:
            found.append(polynomial)
    return found


def univariate(polynomial: fmpq_mpoly, axis: int) -> fmpq_poly:
    """A polynomial in which only one variable occurs."""
    coefficients = [fmpq(0)] * (int(polynomial.degrees()[axis]) + 1)
    for exponents, value in polynomial.terms():
        coefficients[exponents[axis]] = value
    return fmpq_poly(coefficients)


def in_variable(polynomial: fmpz_poly | fmpq_poly, ring: fmpq_mpoly_ctx, axis: int) -> fmpq_mpoly:
    """The inverse of `univariate`."""
    return sum((value * ring.gen(axis) ** k for k, value in enumerate(polynomial.coeffs())), ring.constant(0))


def along(curve: fmpq_mpoly, axis: int, other: fmpq) -> fmpq_poly:
    """A polynomial in two variables, on the line along `axis` where the other coordinate is `other`."""
    return univariate(curve.subs({1 - axis: other}), axis)


def compiled_curve(curve: fmpq_mpoly) -> _core.Curve:
    """A positive multiple of a polynomial in two variables."""
    values = curve.coeffs()
    scale = common_denominator(values)
    integers = [(value * scale).p for value in values]
    return _core.Curve(list(zip(curve.monoms(), integers, strict=True)), *curve.degrees())


def coefficients_in(curve: fmpq_mpoly, axis: int) -> list[fmpq_poly]:
    """For each power of the variable `axis`, its coefficient as a polynomial in the other one."""
    degrees = [max(int(degree), 0) for degree in curve.degrees()]
    rows = [[fmpq(0)] * (degrees[1 - axis] + 1) for _ in range(degrees[axis] + 1)]
    for exponents, value in curve.terms():
        rows[exponents[axis]][exponents[1 - axis]] = value
    return [fmpq_poly(row) for row in rows]


def factorization(polynomial: fmpq_mpoly) -> list[tuple[fmpq_mpoly, int]]:
    """The monic irreducible factors with their powers."""
    if polynomial.total_degree() == 1:
        return [(monic(polynomial), 1)]
    # FLINT can take minutes over an irreducible curve of high degree, where one line shows it at once.
    if len(polynomial.degrees()) == 2 and polynomial.degrees()[1] > 0:
        rows = coefficients_in(polynomial, 1)
        for x in (1009, 10007) if functools.reduce(fmpq_poly.gcd, rows).degree() == 0 else ():
            factors = factors_of(fmpq_poly([row(x) for row in rows]))
            if factors and factors[0].degree() == len(rows) - 1:
                return [(monic(polynomial), 1)]
    return [(monic(factor), int(power)) for factor, power in unit_and_factors(polynomial)[1]]


def unit_and_factors(polynomial: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """FLINT's factorization, as it is."""
    return interruptibly(costs.multivariate_factoring_seconds(polynomial), polynomial.factor)


def resultant(first: fmpq_mpoly, second: fmpq_mpoly, axis: int) -> fmpq_mpoly:
    return interruptibly(costs.resultant_seconds(first, second, axis), lambda: first.resultant(second, axis))


def discriminant(polynomial: fmpq_mpoly, axis: int) -> fmpq_mpoly:
    seconds = costs.resultant_seconds(polynomial, polynomial, axis)
    return interruptibly(seconds, lambda: polynomial.discriminant(axis))


def irreducible_parts(polynomials: Iterable[fmpq_mpoly]) -> list[fmpq_mpoly]:
    """The monic irreducible factors of them all, without repeats."""
    return distinct(
        factor for each in polynomials if not each.is_constant() for factor, _ in factorization(each)
    )


def recentred(polynomial: fmpq_mpoly, centre: Sequence[fmpq], scales: Sequence[fmpq | int]) -> fmpq_mpoly:
    """The polynomial at centre + scales * x."""
    variables = polynomial.context().gens()
    return polynomial.compose(*(c + s * x for c, s, x in zip(centre, scales, variables, strict=True)))


def range_on(polynomial: fmpq_mpoly, box: Box, cuts: int = 1) -> tuple[fmpq, fmpq]:
    """A lower and an upper bound on the box. They get tighter as each side is cut into more pieces."""
    while cuts > 1 and cuts ** len(box) > _MOST_PIECES:
        cuts -= 1
    radii = [(upper - lower) / (2 * cuts) for lower, upper in box]
    bounds = []
    for piece in itertools.product(range(cuts), repeat=len(box)):
        centre = [side[0] + (2 * k + 1) * radius for side, k, radius in zip(box, piece, radii, strict=True)]
        lower = upper = fmpq(0)
        for exponents, value in recentred(polynomial, centre, radii).terms():
            if not any(exponents):
                lower, upper = lower + value, upper + value
            elif any(exponent % 2 for exponent in exponents):
                lower, upper = lower - abs(value), upper + abs(value)
            else:
                lower, upper = lower + min(value, 0), upper + max(value, 0)
        bounds += [lower, upper]
    return min(bounds), max(bounds)


def extents(box: Box) -> list[fmpq]:
    """The largest absolute value of each coordinate."""
    return [max(abs(lower), abs(upper)) for lower, upper in box]


def absolute_size(polynomial: fmpq_mpoly, box: Box) -> fmpq:
    """The sum of the largest sizes of its terms on the box."""
    reach = extents(box)
    sizes = (abs(value) * math.prod(map(pow, reach, power)) for power, value in terms_of(polynomial))
    return sum(sizes, fmpq(0))


def point_near(exponent: fmpq_mpoly, peak: Point, inner: Point) -> Point:
    """A point between a peak on the boundary and an inner point, where the exponent is at most 1 lower."""
    step, least = fmpq(1, 4), exponent(*peak) - 1
    while exponent(*(point := tuple(x + step * (y - x) for x, y in zip(peak, inner, strict=True)))) < least:
        step /= 4
    return point
