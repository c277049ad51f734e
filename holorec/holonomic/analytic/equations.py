"""Ordinary differential equations, their singular points, and the exponents there. All of it is exact."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_mpoly_ctx, fmpq_poly

from holorec.algebra import Operator
from holorec.caching import cached_property
from holorec.errors import InputError, UnsupportedError
from holorec.numbers.polynomials import in_variable, resultant, unit_and_factors
from holorec.numbers.roots import factors_of, isolated_roots
from holorec.precision import until_decided, working_precision


class Point:
    """A complex number, which `ball` encloses at the current precision.

    `minimal` is its minimal polynomial where that is known. `bits` is about the precision that tells it
    from its neighbours.
    """

    def __init__(self, ball: Callable[[], acb], minimal: fmpq_poly | None = None, bits: int = 0) -> None:
        self.ball, self.minimal, self.bits = ball, minimal, bits
        is_rational = minimal is not None and minimal.degree() == 1
        self.rational: fmpq | None = -minimal[0] / minimal[1] if minimal and is_rational else None

    @staticmethod
    def of(real: fmpq, imaginary: fmpq | int = 0) -> "Point":
        minimal = fmpq_poly([real**2 + imaginary**2, -2 * real, 1] if imaginary else [-real, 1])
        return Point(
            partial(acb, real, imaginary), minimal, real.height_bits() + fmpq(imaginary).height_bits()
        )

    def __repr__(self) -> str:
        with working_precision(64):
            return str(self.rational) if self.rational is not None else self.ball().str(15, radius=False)


def roots_of(factor: fmpq_poly) -> list[Point]:
    """The roots of an irreducible polynomial."""
    if factor.degree() == 1:
        return [Point.of(-factor[0] / factor[1])]
    with working_precision(64):
        balls = isolated_roots(factor.numer())
    return [Point(partial(_refined, factor, ball), factor, factor.numer().height_bits()) for ball in balls]


def _refined(factor: fmpq_poly, isolated: acb) -> acb:
    def attempt(bits: int) -> acb | None:
        with working_precision(bits):
            found = [root for root in isolated_roots(factor.numer()) if root.overlaps(isolated)]
        return found[0] if len(found) == 1 else None

    return until_decided(attempt, ctx.prec)


def valuation(polynomial: fmpq_poly, factor: fmpq_poly) -> int:
    """How often an irreducible factor divides a polynomial that is not 0."""
    count = 0
    while (division := divmod(polynomial, factor))[1].is_zero():
        polynomial, count = division[0], count + 1
    return count


def falling_factorial(count: int) -> fmpq_poly:
    return math.prod((fmpq_poly([-k, 1]) for k in range(count)), start=fmpq_poly([1]))


@dataclass(frozen=True)
class ExponentFamily:
    """The exponents root + shift + n, where `offsets` maps each n to its multiplicity. The least n is 0."""

    root: Point
    shift: int
    offsets: dict[int, int]

    @property
    def rational(self) -> fmpq | None:
        return None if self.root.rational is None else self.root.rational + self.shift

    def ball(self) -> acb:
        return self.root.ball() + self.shift


@dataclass(frozen=True)
class Monomial:
    """u^(exponent of the family + offset) log(u)^logs. It stands for the solution that has this term and
    none of the other monomials of its point."""

    family: ExponentFamily
    offset: int
    logs: int

    @property
    def exponent(self) -> fmpq | acb:
        least = self.family.rational
        return (self.family.ball() if least is None else least) + self.offset


@dataclass(frozen=True)
class Singularity:
    """A regular singular point."""

    valuation: int  # of the leading coefficient
    families: list[ExponentFamily]

    @cached_property
    def monomials(self) -> list[Monomial]:
        found = [
            Monomial(family, offset, logs)
            for family in self.families
            for offset, count in family.offsets.items()
            for logs in range(count)
        ]
        with working_precision(64):
            places = [complex(acb(monomial.exponent)) for monomial in found]
        order = sorted(range(len(found)), key=lambda k: (round(places[k].real, 9), places[k].imag))
        return [found[k] for k in order]


class Equation:
    """The sum of coefficients[i] times the i-th derivative is 0."""

    def __init__(self, coefficients: Sequence[Any]) -> None:
        polynomials = [fmpq_poly(coefficient) for coefficient in coefficients]
        common = reduce(fmpq_poly.gcd, polynomials, polynomials[-1])
        self.coefficients = [polynomial // common for polynomial in polynomials]
        self.order = len(polynomials) - 1
        self._singularities: dict[Point, Singularity] = {}

    @staticmethod
    def of(operator: Operator) -> "Equation":
        """For an operator in one derivative."""
        (name,) = operator.algebra.derivatives
        rows = [fmpq_poly() for _ in range(operator.order() + 1)]
        for powers, value in operator.numerator.terms():
            if not powers.keys() <= {name, f"D{name}"}:
                raise InputError(
                    f"the equation may contain only {name} and D{name}; put in numbers for the rest"
                )
            rows[powers.get(f"D{name}", 0)] += fmpq_poly([0] * powers.get(name, 0) + [value])
        return Equation(rows)

    @cached_property
    def singular_factors(self) -> list[fmpq_poly]:
        return list(map(fmpq_poly, factors_of(self.coefficients[-1])))

    @cached_property
    def singular_points(self) -> list[Point]:
        return [point for factor in self.singular_factors for point in roots_of(factor)]

    def drift(self, place: acb, distance: arb) -> arb:
        """How far each derivative can move within a ball, relative to the sum of their sizes (Groenwall)."""
        *lower, leading = (acb_poly(coefficient)(place) for coefficient in self.coefficients)
        return ((1 + norm_of(lower) / abs(leading)) * distance).expm1().abs_upper()

    def reciprocal(self) -> "Equation | None":
        """The equation in 1 / x, if infinity is not an irregular point."""
        top = self.coefficients[-1].degree()
        if any(row.degree() > top - self.order + i for i, row in enumerate(self.coefficients) if row):
            return None
        rows, power = [fmpq_poly()] * (self.order + 1), [fmpq_poly([1])]
        for row in self.coefficients:
            flipped = fmpq_poly([row[top - k] for k in range(top + 1)])
            rows[: len(power)] = [old + flipped * part for old, part in zip(rows, power, strict=False)]
            # Apply -x^2 D once more.
            pairs = zip([*power, fmpq_poly()], [0, *power], strict=True)
            power = [fmpq_poly([0, 0, -1]) * (own.derivative() + lower) for own, lower in pairs]
        return Equation(rows)

    def singularity(self, point: Point) -> Singularity | None:
        """None unless the point is known to be singular."""
        if point.minimal is None or not (self.coefficients[-1] % point.minimal).is_zero():
            return None
        return self.exponents_at(point)

    def exponents_at(self, point: Point) -> Singularity:
        """For an algebraic point, which may also be an ordinary one."""
        assert point.minimal is not None
        if point not in self._singularities:
            self._singularities[point] = self._analyse(point, point.minimal)
        return self._singularities[point]

    def _analyse(self, point: Point, minimal: fmpq_poly) -> Singularity:
        top = valuation(self.coefficients[-1], minimal)
        indicial = []  # pairs of a polynomial in the point and one in the exponent
        for i, coefficient in enumerate(self.coefficients):
            least = top - self.order + i
            if least >= 0:
                quotient, remainder = divmod(coefficient, minimal**least)
                if not remainder.is_zero():
                    raise UnsupportedError(
                        f"{point} is an irregular singular point of the equation, where its series diverge; "
                        "only ordinary and regular singular points are supported"
                    )
                indicial.append((quotient * minimal.derivative() ** least % minimal, falling_factorial(i)))
        return Singularity(top, _families(indicial, point, minimal, self.order))


def _families(
    indicial: list[tuple[fmpq_poly, fmpq_poly]], point: Point, minimal: fmpq_poly, order: int
) -> list[ExponentFamily]:
    ring = fmpq_mpoly_ctx.get(("point", "exponent"), "lex")
    terms = (in_variable(a, ring, 0) * in_variable(b, ring, 1) for a, b in indicial)
    norm = resultant(in_variable(minimal, ring, 0), sum(terms), 0)
    # Factors whose roots differ by integers become equal when the mean of their roots is moved into [0, 1).
    shifts: dict[tuple[fmpq, ...], list[int]] = {}
    for factor, _ in unit_and_factors(norm)[1]:
        degree = int(factor.degrees()[1])
        monic = fmpq_poly([factor[0, k] for k in range(degree + 1)]) / factor[0, degree]
        shift = int((-monic[degree - 1] / degree).floor())
        shifts.setdefault(tuple(monic(fmpq_poly([shift, 1])).coeffs()), []).append(shift)
    candidates = [(root, moves) for key, moves in shifts.items() for root in roots_of(fmpq_poly(list(key)))]

    def multiplicities(bits: int) -> list[dict[int, int]] | None:
        """Balls bound each from above, so the bounds are exact once they add up to the order."""
        with working_precision(bits):
            polynomial = sum(acb_poly(b) * acb_poly(a)(point.ball()) for a, b in indicial)
            counts = [
                {shift: count for shift in moves if (count := _vanishing(polynomial, root.ball() + shift))}
                for root, moves in candidates
            ]
        return counts if sum(sum(found.values()) for found in counts) == order else None

    return [
        ExponentFamily(root, min(found), {shift - min(found): found[shift] for shift in sorted(found)})
        for (root, _), found in zip(candidates, until_decided(multiplicities, 64), strict=True)
        if found
    ]


def _vanishing(polynomial: acb_poly, root: acb) -> int:
    coefficients = polynomial(acb_poly([root, 1])).coeffs()
    return next((k for k, value in enumerate(coefficients) if not value.contains(0)), len(coefficients))


def norm_of(numbers: Sequence[Any]) -> arb:
    """An upper bound of the sum of the absolute values."""
    return sum((number.abs_upper() for number in numbers), arb(0)).abs_upper()
