"""The special functions of the language: their equations, their values, and bounds for large arguments."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from flint import acb, arb, arb_poly, ctx, fmpq, fmpq_poly

from holorec.holonomic.analytic.equations import (
    Equation,
    ExponentFamily,
    Point,
    Singularity,
    falling_factorial,
)
from holorec.holonomic.analytic.expressions import Expression, scaled_key
from holorec.holonomic.analytic.special import ArbFunction, Growth, Oscillation
from holorec.holonomic.analytic.values import NotReal, constant
from holorec.precision import working_precision


def error_function(name: str) -> ArbFunction:
    """erf, erfc or erfi."""
    rate = 1 if name == "erfi" else -1

    def slope(z: arb) -> arb:
        return (-2 if name == "erfc" else 2) * (rate * z * z).exp() / arb.pi().sqrt()

    def growth(side: int, least: arb) -> Growth:
        limit = {"erf": side, "erfc": 1 - side, "erfi": 0}[name]
        return Growth(arb(1), fmpq(rate), fmpq(2), limit=limit)

    equation, formulas = Equation([[], [0, -2 * rate], [1]]), [getattr(arb, name), slope]
    return ArbFunction(name, equation, formulas, parity=-(name != "erfc"), growth=growth)


def airy(name: str) -> ArbFunction:
    """airyai, airybi, airyaiprime or airybiprime."""
    position, is_derivative = 2 * ("bi" in name), name.endswith("prime")

    def formula(order: int, z: arb) -> arb:
        value, slope = z.airy()[position : position + 2]
        return [value, slope, z * value, value + z * slope, z * z * value + 2 * slope][order + is_derivative]

    def growth(side: int, least: arb) -> Growth:
        rate = fmpq(2 * (position - 1), 3) if side > 0 else fmpq(0)
        return Growth(arb(1), rate, fmpq(3, 2), int(is_derivative))

    def oscillation(side: int) -> Oscillation | None:
        order, power = arb(1 + is_derivative) / 3, fmpq(1 if is_derivative else -1, 4)
        shift = fmpq(1 - position + 2 * is_derivative, 4)
        return (
            Oscillation(order, arb.pi().rsqrt(), power, shift, fmpq(2, 3), fmpq(3, 2)) if side < 0 else None
        )

    # A derivative's equation of order 2 would be singular at 0, unlike w'''' = z w'' + 3 w'.
    equation = Equation([[], [-3], [0, -1], [], [1]] if is_derivative else [[0, -1], [], [1]])
    formulas = [partial(formula, order) for order in range(equation.order)]
    return ArbFunction(name, equation, formulas, growth=growth, oscillation=oscillation)


class _IrrationalBesselEquation(Equation):
    """For an order that is no multiple of 1/2. Its coefficients are balls at the current precision."""

    def __init__(self, order: Callable[[], arb], sign: int) -> None:
        self.order, self._bessel_order, self._sign = 2, order, sign
        self.singular_factors = [fmpq_poly([0, 1])]
        self.exponents = [Point(lambda: acb(order())), Point(lambda: -acb(order()))]
        self._singularity = Singularity(
            2, [ExponentFamily(exponent, 0, {0: 1}) for exponent in self.exponents]
        )

    @property
    def coefficients(self) -> list[arb_poly]:  # type: ignore[override]
        return list(map(arb_poly, [[-(self._bessel_order() ** 2), 0, self._sign], [0, 1], [0, 0, 1]]))

    def reciprocal(self) -> None:
        return None

    def exponents_at(self, point: Point) -> Singularity:
        return self._singularity


def bessel(kind: str, order: fmpq | Expression) -> ArbFunction:
    """The kind is j, y, i or k. For j and i, the order is no negative integer."""
    method, sign = getattr(acb, f"bessel_{kind}"), 1 if kind in "jy" else -1
    is_entire = kind in "ji" and isinstance(order, fmpq) and order.q == 1
    parity = 1 - 2 * int(order.p % 2) if is_entire and isinstance(order, fmpq) else 0

    def nu() -> arb:
        return arb(order) if isinstance(order, fmpq) else constant(order)

    def value(z: arb, step: int = 0) -> arb:
        if z < 0 and not is_entire:
            raise NotReal
        # Arb turns to slow quadrature where the series of K loses half the bits. More bits are quicker.
        cancelled = 6 * int(z.mid().floor().unique_fmpz()) if kind == "k" and 1 < z <= ctx.prec // 2 else 0
        with working_precision(ctx.prec + cancelled):
            return method(acb(z), nu() + step).real

    def slope(z: arb) -> arb:
        return nu() * value(z) / z + (1 if kind == "i" else -1) * value(z, 1)

    def growth(side: int, least: arb) -> Growth:
        if side < 0 and not is_entire:
            raise NotReal

        def size(other: str) -> arb:
            return abs(bessel(other, abs(order) if isinstance(order, fmpq) else order).derivatives(least)[0])

        # Both J^2 + Y^2 and exp(z) K fall as z grows, and I changes by at most K with the sign of its order.
        if kind in "jy":
            return Growth(size("j") + size("y"))
        return Growth(size("k") * least.exp(), fmpq(-1)) if kind == "k" else Growth(1 + size("k"), fmpq(1))

    def oscillation(side: int) -> Oscillation | None:
        if kind in "ik" or (side < 0 and not is_entire):
            return None
        factor = (2 / arb.pi()).sqrt() * (parity if side < 0 else 1)
        return Oscillation(nu(), factor, fmpq(-1, 2), nu() / 2 + fmpq(1 if kind == "j" else 3, 4))

    if isinstance(order, fmpq):
        equation, exponent = Equation([[-(order**2), 0, sign], [0, 1], [0, 0, 1]]), order
    else:
        equation = _IrrationalBesselEquation(nu, sign)
        exponent = equation.exponents[0]
    return ArbFunction(
        f"bessel{kind}({order if isinstance(order, fmpq) else scaled_key(order)}, .)",
        equation,
        [value, slope],
        parity=parity,
        growth=growth,
        oscillation=oscillation,
        leading=(exponent, lambda: (nu() + 1).rgamma() / 2 ** nu()) if kind in "ji" else None,
    )


def hypergeometric(upper: Sequence[fmpq], lower: Sequence[fmpq]) -> ArbFunction:
    """For a series that converges and does not end."""

    def product(shifts: Sequence[fmpq]) -> fmpq_poly:
        return math.prod((fmpq_poly([shift, 1]) for shift in shifts), start=fmpq_poly([1]))

    # The equation is left(z D) = z right(z D), and z^i D^i is a falling factorial of z D.
    left, right = product([fmpq(0), *(b - 1 for b in lower)]), product(upper)
    coefficients: list[fmpq_poly] = []
    for i in range(left.degree(), -1, -1):
        coefficients.insert(0, fmpq_poly([0] * i + [left[i], -right[i]]))
        left, right = left - left[i] * falling_factorial(i), right - right[i] * falling_factorial(i)

    def derivative(count: int, z: arb) -> arb:
        if len(upper) > len(lower) and z > 1:
            raise NotReal
        factor = math.prod((product(upper)(k) / product(lower)(k) for k in range(count)), start=fmpq(1))
        return factor * z.hypgeom([arb(a + count) for a in upper], [arb(b + count) for b in lower])

    def growth(side: int, least: arb) -> Growth:
        # From term `far` on, the ratio of two terms is at most 17/16 z / (n + 1)^gap.
        gap, slack = len(lower) + 1 - len(upper), fmpq(17, 16)
        far = int(max([fmpq(1), *map(abs, [*upper, *lower])]).ceil()) * (1 + 40 * (len(lower) + 1))
        term, largest = arb(1), arb(1)
        for n in range(far):
            term *= abs(product(upper)(n) / product(lower)(n)) * fmpq(n + 1) ** (gap - 1) / slack
            largest = largest.max(term)
        return Growth(largest, gap * slack, fmpq(1, gap))

    formulas = [partial(derivative, count) for count in range(len(lower) + 1)]
    return ArbFunction(
        f"hyper({upper}, {lower}, .)",
        Equation(coefficients),
        formulas,
        growth=growth,
        leading=(fmpq(0), lambda: arb(1)),
    )
