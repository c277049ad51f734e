"""A real solution that the user gave by initial values, as a function on the real line."""

import math

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, arb_poly, ctx, fmpq, fmpq_poly
from numpy.typing import NDArray

from holorec.errors import InputError, UnsupportedError
from holorec.holonomic.analytic.equations import Point, Singularity, norm_of
from holorec.holonomic.analytic.functions import DFinite, accuracy_of
from holorec.holonomic.analytic.paths import is_same, transition
from holorec.holonomic.analytic.special import Growth, Solution
from holorec.holonomic.analytic.values import NotAnalytic, NotReal
from holorec.precision import midpoint, until_decided, working_precision


class Continued(Solution):
    def __init__(self, name: str, function: DFinite) -> None:
        super().__init__(name, function._equation)
        self.operator, self._decays = function.operator, function._decays
        self._start, self._initial = function._start, function._initial
        self.accuracy = min(map(accuracy_of, [self._start, *self._initial]))  # the bits that the data have
        with working_precision(64):
            if not all(number.ball().imag.is_zero() for number in [self._start, *self._initial]):
                raise InputError("a density must be real, so it needs real initial values at a real point")
        self._singularity = self.equation.singularity(self._start)
        self.parity = self._parity()
        self._guard = 32
        # For each precision and side of the start: points, and the matrices that lead there.
        self._anchors: dict[tuple[int, bool], dict[fmpq, acb_mat]] = {}

    def _parity(self) -> int:
        rows = enumerate(self.equation.coefficients)
        weights = {(i + k) % 2 for i, row in rows for k, value in enumerate(row.coeffs()) if value}
        exponents: list[fmpq | acb | None] = list(map(fmpq, range(len(self._initial))))
        if self._singularity:
            exponents = [None if m.logs else m.exponent for m in self._singularity.monomials]
        if self._start.rational != 0 or len(weights) > 1:
            return 0
        remainders = {
            int(exponent.p) % 2 if isinstance(exponent, fmpq) and exponent.q == 1 else None
            for exponent, value in zip(exponents, self._initial, strict=True)
            if value.rational != 0
        }
        return 1 if remainders == {0} else -1 if remainders == {1} else 0

    @property
    def is_zero(self) -> bool:
        return all(value.rational == 0 for value in self._initial)

    def known_coefficients(self, point: Point, singularity: Singularity) -> list[acb] | None:
        return [value.ball() for value in self._initial] if is_same(point, self._start) else None

    def value(self, z: arb) -> arb:
        if any(point.ball().overlaps(acb(z)) for point in self.equation.singular_points):
            return arb.nan()
        return self.derivatives(z)[0]

    def derivatives(self, z: arb) -> list[arb]:
        wanted = min(ctx.prec, self.accuracy - 16)

        def attempt(guard: int) -> list[arb] | None:
            self._guard = guard
            with working_precision(64 * math.ceil((ctx.prec + guard) / 64)):
                matrix = self._matrix_at(midpoint(z))
                jet = matrix * acb_mat([[value.ball()] for value in self._initial])
                size, error = norm_of(jet.entries()), norm_of([value.rad() for value in jet.entries()])
                if not (error < size * arb(2) ** -int(wanted) or guard > self.accuracy + 256):
                    return None
                if not z.is_exact():
                    jet = transition(self.equation, [Point.of(midpoint(z)), Point(lambda: acb(z))]) * jet
                return [value.real for value in jet.entries()]

        return until_decided(attempt, self._guard)

    def _matrix_at(self, place: fmpq) -> acb_mat:
        start = self._start.ball().real
        anchors = self._anchors.setdefault((ctx.prec, bool(start > place)), {})
        if place in anchors:
            return anchors[place]
        for point in self.equation.singular_points:
            ball = point.ball()
            if ball.imag.is_zero() and (ball.real - start) * (ball.real - place) < 0:
                raise UnsupportedError(
                    f"the singular point {point} of the equation lies between the start and a part of "
                    "the region; give that part a solution of its own, as in {condition: DFinite(...), ...}"
                )
        if not anchors and self._singularity and start > place:
            self._check_real_on_the_left()
        # Continuing only away from the start does not make up for growth twice.
        passed = [anchor for anchor in anchors if (anchor - start) * (place - anchor) > 0]
        nearest = min(passed, key=lambda anchor: abs(anchor - place), default=None)
        matrix = transition(
            self.equation, [self._start if nearest is None else Point.of(nearest), Point.of(place)]
        )
        anchors[place] = matrix if nearest is None else matrix * anchors[nearest]
        return anchors[place]

    def _check_real_on_the_left(self) -> None:
        radius = arb(1)
        while True:
            try:
                self.local_terms(self._start, -1, radius, 2, 2)
            except NotReal:
                raise InputError(
                    f"left of {self._start}, the powers and logarithms of this solution are not real; "
                    "give it on the right, by changing the sign of the variable"
                ) from None
            except NotAnalytic:
                radius /= 16
            else:
                return

    def growth(self, side: int, least: arb) -> Growth:
        """From a quadratic form V of the scaled solution y that falls at least like loss * |y|^2.

        The scale is an exponential that the solution beats. So V tends to 0 and is never negative, which
        bounds the integral of |y|^2, and with it |y|.
        """
        coefficients = [
            row(type(row)([0, side])) * side**i for i, row in enumerate(self.equation.coefficients)
        ]
        *lower, leading = coefficients
        size = len(lower)
        slope = max(
            (fmpq(row.degree() - leading.degree(), size - i) for i, row in enumerate(lower) if row),
            default=fmpq(-1),
        )

        def system(inverse: arb) -> arb_mat:
            """The derivative of the vector of the f^(i) / x^(i slope), over x^slope, at x = 1 / inverse."""

            def small(exponent: fmpq) -> arb:
                if exponent == 0:
                    return arb(1)
                return arb(0) if inverse.is_zero() else arb(0).union(least**-exponent)

            matrix = arb_mat(size, size)
            for i, row in enumerate(lower):
                matrix[i, i] -= i * slope * small(slope + 1)
                if i + 1 < size:
                    matrix[i, i + 1] = 1
                if row:
                    above, below = (arb_poly(part.coeffs()[::-1])(inverse) for part in (row, leading))
                    matrix[size - 1, i] -= (
                        above / below * small((size - i) * slope - row.degree() + leading.degree())
                    )
            return matrix

        limit = np.array(system(arb(0)).tolist(), float) if slope > -1 else np.zeros((1, 1))
        shift = self._decay_rate(limit, coefficients, side)
        # In these coordinates the form is a sum of squares with signs.
        identity, shifted = np.eye(size), limit.T + shift * np.eye(size)
        form = np.linalg.solve(np.kron(shifted, identity) + np.kron(identity, shifted), -identity.ravel())
        weights, axes = np.linalg.eigh(form.reshape(size, size))
        change = arb_mat((np.sqrt(abs(weights))[:, None] * axes.T).tolist())
        back, signs = change.inv(nonstop=True), arb_mat(np.diag(np.sign(weights)).tolist())
        moved = change * system(arb(0).union(1 / least)) * back + arb_mat(identity.tolist()) * arb(shift)
        rows = (signs * moved + moved.transpose() * signs).tolist()
        loss = min((-row[i] - norm_of(row[:i] + row[i + 1 :])).lower() for i, row in enumerate(rows))
        if not loss > 0:
            raise NotAnalytic
        jet = [
            [value / least ** (i * slope) * side**i] for i, value in enumerate(self.derivatives(side * least))
        ]
        start = change * arb_mat(jet)
        if (start.transpose() * signs * start)[0, 0] < 0:
            raise InputError(
                f"this solution does not decay exponentially toward {'+' if side > 0 else '-'}oo, although "
                "decays=True says so; give the initial values exactly, or as text such as 1/gamma(2/3)"
            )
        spread = (1 + 2 * norm_of(moved.entries()) / loss).sqrt()
        rate = -arb(shift) / (slope + 1)
        factor = norm_of(back.tolist()[0]) * norm_of(start.entries()) * spread
        return Growth(factor * (-rate * least ** (slope + 1)).exp(), rate, slope + 1)

    def _decay_rate(self, limit: NDArray[np.float64], coefficients: list[fmpq_poly], side: int) -> float:
        """One that the solution is known to beat, against the power of x in the exponents of the fastest."""
        values, tiny = np.linalg.eigvals(limit), 1e-9 * abs(limit).max()
        place = f"{'+' if side > 0 else '-'}oo"
        if not self._decays and not values.real.max() < -tiny:
            raise UnsupportedError(
                f"not all solutions of the equation decay exponentially toward {place}, and initial values "
                "cannot prove that this one does; if it does, say so with DFinite(..., decays=True), or else "
                "give the density as an expression, or bound the region"
            )
        # Solutions that are slower than the others must behave like powers, or they might decay as well.
        slow = next((i for i, value in enumerate(limit[-1]) if value), len(limit))
        weights = [row.degree() - i for i, row in enumerate(coefficients[: slow + 1]) if row]
        if (
            not (values.real < -tiny).any()
            or (abs(values.real) < tiny).sum() > slow
            or max(weights) > weights[-1]
        ):
            raise UnsupportedError(
                f"toward {place}, the equation has no solution that decays exponentially, or has solutions "
                "of several speeds; give the density as an expression, or bound the region"
            )
        return float(-0.71 * values.real[values.real < -tiny].max())
