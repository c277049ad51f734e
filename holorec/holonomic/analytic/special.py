"""Real functions of one variable that are known by their differential equations."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import acb, acb_mat, arb, arb_poly, ctx, fmpq, fmpq_poly

from holorec.caching import cached_property
from holorec.errors import UnsupportedError
from holorec.holonomic.analytic.equations import Equation, Point, Singularity, norm_of
from holorec.holonomic.analytic.expressions import Expression
from holorec.holonomic.analytic.frames import LocalEquation, monomial_start
from holorec.holonomic.analytic.models import Model, recentred_model, short_above
from holorec.holonomic.analytic.paths import longest_frame
from holorec.holonomic.analytic.values import NotAnalytic, NotReal
from holorec.precision import until_decided, working_precision


class LocalTerm(NamedTuple):
    """u^exponent log(u)^logs model(u / radius), where u is the distance from a singular point."""

    exponent: fmpq | arb
    logs: int
    model: Model


class Growth(NamedTuple):
    """A function is within factor * |z|^power * exp(rate * |z|^degree) of `limit`."""

    factor: arb
    rate: fmpq | arb = fmpq(0)
    degree: fmpq = fmpq(1)
    power: int = 0
    limit: int = 0


class Oscillation(NamedTuple):
    """factor |z|^power (P cos(u - shift pi) - Q sin(u - shift pi)) at u = rate |z|^degree, where P and Q are
    Hankel's functions of u for the Bessel functions of this order."""

    order: arb
    factor: arb
    power: fmpq
    shift: fmpq | arb
    rate: fmpq = fmpq(1)
    degree: fmpq = fmpq(1)


class Special(ABC):
    """Functions with the same name are equal."""

    name: str
    parity = 0  # 1 if even, -1 if odd
    singular_factors: Sequence[fmpq_poly] = ()
    definition: Expression | None = None  # of its one call, in other functions

    @abstractmethod
    def value(self, z: arb) -> arb: ...

    @abstractmethod
    def model(self, centre: arb, radius: arb, count: int, order: int) -> Model:
        """Of the function at centre + radius * t. It may raise NotAnalytic."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Special) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)


class _Sign(Special):
    """For a function whose zeros are not known exactly. Next to one, there is only a bound."""

    name, parity = "the sign", -1

    def value(self, z: arb) -> arb:
        return z.sgn()

    def model(self, centre: arb, radius: arb, count: int, order: int) -> Model:
        if not abs(centre) > radius:
            raise NotAnalytic
        return Model.of([centre.sgn()], count, order)


SIGN = _Sign()


class Solution(Special):
    def __init__(self, name: str, equation: Equation, parity: int = 0) -> None:
        self.name, self.equation, self.parity = name, equation, parity
        self.singular_factors = equation.singular_factors
        self._connections: dict[tuple[Point, int], tuple[int, list[acb]]] = {}

    @abstractmethod
    def derivatives(self, z: arb) -> list[arb]:
        """As many as the order of the equation, at an ordinary point."""

    @abstractmethod
    def growth(self, side: int, least: arb) -> Growth:
        """A bound for side * z >= least, which is at least 1, where infinity is an irregular point."""

    def oscillation(self, side: int) -> Oscillation | None:
        """Its form for large side * z, if that is known to be one."""
        return None

    @cached_property
    def at_infinity(self) -> "Solution | None":
        """The function of 1 / z, if infinity is not an irregular point."""
        equation = self.equation.reciprocal()
        return None if equation is None else _Reciprocal(self, equation)

    def known_coefficients(self, point: Point, singularity: Singularity) -> list[acb] | None:
        """Those of the monomials in z - point, where they are known without continuation."""
        return None

    def model(self, centre: arb, radius: arb, count: int, order: int) -> Model:
        frame = LocalEquation(self.equation, acb(centre), acb(radius))
        if not frame.converges:
            raise NotAnalytic
        start = frame.taylor_start([acb(value) for value in self.derivatives(centre)])
        rows, tail = frame.series(frame.families[0], start, count)
        return Model.of([value.real for value in rows[0]], count, order, tail)

    def local_terms(self, point: Point, side: int, radius: arb, count: int, order: int) -> list[LocalTerm]:
        """The expansion on one side of a singular point."""
        singularity = self.equation.exponents_at(point)
        frame = LocalEquation(self.equation, point.ball(), acb(side * radius), singularity)
        if not frame.converges:
            raise NotAnalytic
        known = self.known_coefficients(point, singularity)
        terms = []
        for monomial, value in zip(
            singularity.monomials, known or self._connection(point, singularity, side), strict=True
        ):
            if value.is_zero():
                continue
            family, exponent = monomial.family, monomial.exponent
            if not family.ball().imag.is_zero():
                raise UnsupportedError(
                    f"{self.name} oscillates without end near {point}, which is not supported; "
                    "keep the region away from that point"
                )
            start = monomial_start(monomial, acb(1), acb(radius))
            rows, tail = frame.series(family, start, count + monomial.offset)
            if known and side < 0:
                if len(rows) > 1 or not isinstance(exponent, fmpq) or exponent.q != 1:
                    raise NotReal
                value = -value if exponent.p % 2 else value
            for logs, row in enumerate(rows):
                series = Model.of([entry.real for entry in row[monomial.offset :]], count, order, tail)
                factor = value.real / radius**monomial.offset / math.factorial(logs)
                power = exponent if isinstance(exponent, fmpq) else exponent.real
                terms.append(LocalTerm(power, logs, series.scaled(factor)))
        return terms

    def _connection(self, point: Point, singularity: Singularity, side: int) -> list[acb]:
        if self._connections.get((point, side), (0,))[0] < ctx.prec:
            with working_precision(ctx.prec + 32):
                frame, length = longest_frame(self.equation, point.ball(), acb(side), fmpq(1), singularity)
                jet = acb_mat([[value] for value in self.derivatives(point.ball().real + side * length)])
                found = frame.matrix(acb(length)).solve(jet, nonstop=True).entries()
            self._connections[point, side] = ctx.prec, found
        return self._connections[point, side][1]


class _Reciprocal(Solution):
    def __init__(self, function: Solution, equation: Equation) -> None:
        super().__init__(function.name, equation)
        self._function = function

    def value(self, z: arb) -> arb:
        return self._function.value(1 / z)

    def growth(self, side: int, least: arb) -> Growth:
        raise NotAnalytic

    def derivatives(self, z: arb) -> list[arb]:
        size, jet = self.equation.order, self._function.derivatives(1 / z)
        step = arb_poly([0, *((-1) ** k / z ** (k + 1) for k in range(1, size))])
        series = arb_poly([value / math.factorial(k) for k, value in enumerate(jet)])(step)
        return [series[k] * math.factorial(k) for k in range(size)]


class ArbFunction(Solution):
    """One that Arb evaluates. `formulas` give it and its derivatives."""

    def __init__(
        self,
        name: str,
        equation: Equation,
        formulas: Sequence[Callable[[arb], arb]],
        *,
        parity: int = 0,
        growth: Callable[[int, arb], Growth],
        oscillation: Callable[[int], Oscillation | None] = lambda side: None,
        leading: tuple[fmpq | Point, Callable[[], arb]] | None = None,
    ) -> None:
        """`leading` is the exponent and the coefficient at 0 of a function that has only one monomial."""
        super().__init__(name, equation, parity)
        self._oscillation = oscillation
        self._formulas, self._growth, self._leading = formulas, growth, leading

    def growth(self, side: int, least: arb) -> Growth:
        return self._growth(side, least)

    def oscillation(self, side: int) -> Oscillation | None:
        return self._oscillation(side)

    def known_coefficients(self, point: Point, singularity: Singularity) -> list[acb] | None:
        if self._leading is None or point.rational != 0:
            return None
        exponent, coefficient = self._leading
        keys = [
            (m.family.root if isinstance(exponent, Point) else m.exponent, m.logs)
            for m in singularity.monomials
        ]
        return [acb(coefficient() if key == (exponent, 0) else 0) for key in keys]

    def value(self, z: arb) -> arb:
        direct = self._formulas[0](z)
        if direct.rel_accuracy_bits() > min(ctx.prec, z.rel_accuracy_bits()) - 24 or not z.is_finite():
            return direct
        careful = self.derivatives(z)[0]
        return careful if careful.rad() < direct.rad() or not direct.is_finite() else direct

    def derivatives(self, z: arb) -> list[arb]:
        # Arb's formulas cancel, which only more precision at an exact point can make up for.
        def attempt(bits: int) -> tuple[list[arb], arb] | None:
            with working_precision(bits):
                jet = [formula(z.mid()) for formula in self._formulas]
            size, error = norm_of(jet), norm_of([value.rad() for value in jet])
            return (jet, size) if error < size * arb(2) ** -ctx.prec or bits > 64 * ctx.prec else None

        jet, size = until_decided(attempt, ctx.prec + 16)
        drift = arb(0, 0 if z.is_exact() else size * self.equation.drift(acb(z), z.rad()))
        return [value + drift for value in jet]

    @cached_property
    def _origin(self) -> Point | None:
        """0, if only the equation is singular there."""
        if self._leading is None or isinstance(self._leading[0], Point) or self._leading[0].q != 1:
            return None
        return next((point for point in self.equation.singular_points if point.rational == 0), None)

    def model(self, centre: arb, radius: arb, count: int, order: int) -> Model:
        if self._origin is None or abs(centre) > 3 * radius:
            return super().model(centre, radius, count, order)
        assert self._leading is not None and not isinstance(self._leading[0], Point)
        wide, power = short_above(4 * (abs(centre) + radius)), int(self._leading[0])
        (term,) = self.local_terms(self._origin, 1, wide, ctx.prec // 2 + order + power, order)
        around_origin = term.model.raised(power).scaled(wide**power)
        return recentred_model(around_origin, centre / wide, radius / wide, count, order)
