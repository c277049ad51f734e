"""The kinds of pieces. Each is the solution space of one operator, with a few parameters for its shape.

Everything numerical is on t in [-1, 1]. The operators and the expressions are in the user's variable.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly
from numpy.polynomial import Legendre, Polynomial, legendre

from holorec.inverse import dense
from holorec.inverse.data import Floats
from holorec.inverse.signals.spectrum import Spectrum, gauss_rule, legendre_values
from holorec.precision import from_float
from holorec.recurrences.encoding import nearest_double

_SERIES_TERMS = 56  # of the solutions of a general operator


class SignalModel(ABC):
    order: int  # of the operator
    degrees: list[int]  # of its coefficients, from that of order 0; -1 for one that is 0
    dimension: int  # of the functions on one piece
    shape_size = 0
    extra_nodes = 32  # for quadrature, beyond what the test polynomials need

    def __init__(self, interval: tuple[fmpq, fmpq]) -> None:
        self.interval = interval
        self.centre, self.radius = (interval[0] + interval[1]) / 2, (interval[1] - interval[0]) / 2
        self.t_of_x = fmpq_poly([-self.centre, 1]) / self.radius

    @abstractmethod
    def basis(self, shape: Floats, t: Floats) -> Floats:
        """The functions along a new last axis."""

    @abstractmethod
    def operator(self, shape: Floats, weights: Floats) -> list[fmpq_poly]:
        """The coefficients of an operator in x that annihilates the piece with these weights."""

    @abstractmethod
    def expression(self, shape: Floats, weights: Floats, name: str) -> Any: ...

    def starts(self, spectrum: Spectrum) -> list[Floats]:
        """Shapes from which to search."""
        return [np.zeros(0)]

    def shape_of(self, operator: Sequence[fmpq_poly]) -> Floats | None:
        """The shape that an operator of the pieces stands for, if it can be read off."""
        return np.zeros(0)

    def allows(self, shape: Floats) -> bool:
        return True

    def in_x(self, coefficients: Floats) -> fmpq_poly:
        """A Legendre series in t."""
        return fmpq_poly(list(map(from_float, legendre.leg2poly(coefficients).tolist())))(self.t_of_x)

    def _sympy(self, polynomial: fmpq_poly, name: str) -> Any:
        return dense.to_sympy(polynomial.coeffs(), [name], 15)


class PolynomialModel(SignalModel):
    def __init__(self, interval: tuple[fmpq, fmpq], degree: int) -> None:
        super().__init__(interval)
        self.order = self.dimension = degree + 1
        self.degrees, self.extra_nodes = [-1] * self.order + [0], degree + 1

    def basis(self, shape: Floats, t: Floats) -> Floats:
        return legendre.legvander(t, self.order - 1)

    def operator(self, shape: Floats, weights: Floats) -> list[fmpq_poly]:
        return [fmpq_poly(0)] * self.order + [fmpq_poly(1)]

    def expression(self, shape: Floats, weights: Floats, name: str) -> Any:
        return self._sympy(self.in_x(weights), name)


class SinusoidModel(SignalModel):
    """The shape is the frequency in t, which all pieces share."""

    order, dimension, shape_size, extra_nodes = 2, 2, 1, 72

    def __init__(self, interval: tuple[fmpq, fmpq]) -> None:
        super().__init__(interval)
        self.degrees = [0, -1, 0]

    def basis(self, shape: Floats, t: Floats) -> Floats:
        return np.stack([np.cos(shape[0] * t), np.sin(shape[0] * t)], axis=-1)

    def starts(self, spectrum: Spectrum) -> list[Floats]:
        # So many coefficients cannot see a higher frequency.
        return [np.array([frequency]) for frequency in np.arange(0.5, min(spectrum.count, 100), 0.75)]

    def shape_of(self, operator: Sequence[fmpq_poly]) -> Floats | None:
        square = nearest_double(operator[0][0] / operator[-1][0] * self.radius**2) if operator[-1][0] else 0
        return np.array([math.sqrt(square)]) if square > 0 else None

    def allows(self, shape: Floats) -> bool:
        return bool(0 < shape[0] < 130)

    def operator(self, shape: Floats, weights: Floats) -> list[fmpq_poly]:
        return [fmpq_poly([(from_float(shape[0]) / self.radius) ** 2]), fmpq_poly(0), fmpq_poly(1)]

    def expression(self, shape: Floats, weights: Floats, name: str) -> Any:
        import sympy

        frequency = shape[0] / nearest_double(self.radius)
        phase = math.remainder(math.atan2(*weights) - frequency * nearest_double(self.centre), 2 * math.pi)
        return math.hypot(*weights) * sympy.sin(float(frequency) * sympy.Symbol(name) + phase)


class RationalModel(SignalModel):
    """The shape holds the Legendre coefficients of the denominator, whose mean is 1."""

    order, extra_nodes = 1, 160

    def __init__(self, interval: tuple[fmpq, fmpq], numerator: int, denominator: int) -> None:
        super().__init__(interval)
        self.dimension, self.shape_size = numerator + 1, denominator
        self.degrees = [numerator + denominator - 1, numerator + denominator]

    def basis(self, shape: Floats, t: Floats) -> Floats:
        return legendre.legvander(t, self.dimension - 1) / legendre.legval(t, np.r_[1, shape])[..., None]

    def allows(self, shape: Floats) -> bool:
        """No pole may be so near the interval that quadrature misses it."""
        roots = legendre.legroots(np.trim_zeros(np.r_[1, shape], "b"))
        return bool((np.abs(roots - 1) + np.abs(roots + 1) > 2.0005).all())

    def starts(self, spectrum: Spectrum) -> list[Floats]:
        size, starts = self.shape_size, [np.zeros(self.shape_size)]
        count = len(spectrum.series)
        t, weights = gauss_rule(count + size + 1)
        tests = legendre_values(t, count)
        signal, denominators = tests @ spectrum.series, legendre.legvander(t, size)
        # The denominator times the signal has no terms beyond the degree of the numerator.
        products = (tests.T * weights * signal) @ denominators
        for end in {count - size, *(self.dimension + k * size for k in (1, 2, 4))} if size else ():
            rows = products[self.dimension : min(end, count - size)]
            starts.append(np.linalg.lstsq(rows[:, 1:], -rows[:, 0], rcond=None)[0])
        for place in np.linspace(-0.9, 0.9, 5) if size > 1 else ():
            bump = legendre.poly2leg([place**2 + 0.1, -2 * place, 1])
            starts.append(np.pad(bump[1:] / bump[0], (0, size - 2)))
        starts += [np.pad([slope], (0, size - 1)) for slope in (-0.8, 0.8) if size]
        return list(filter(self.allows, starts))

    def shape_of(self, operator: Sequence[fmpq_poly]) -> Floats | None:
        return None

    def operator(self, shape: Floats, weights: Floats) -> list[fmpq_poly]:
        above, below = self.in_x(weights), self.in_x(np.r_[1, shape])
        return [above * below.derivative() - above.derivative() * below, above * below]

    def expression(self, shape: Floats, weights: Floats, name: str) -> Any:
        return self._sympy(self.in_x(weights), name) / self._sympy(self.in_x(np.r_[1, shape]), name)


class GeneralModel(SignalModel):
    """The shape holds the coefficients of the operator in t. Its solutions are found as Legendre series."""

    def __init__(self, interval: tuple[fmpq, fmpq], degrees: list[int]) -> None:
        super().__init__(interval)
        self.degrees, self.order, self.dimension = degrees, len(degrees) - 1, len(degrees) - 1
        self.shape_size = sum(degree + 1 for degree in degrees)
        t, weights = gauss_rule(_SERIES_TERMS + max(degrees) + 1)
        series = np.diag(np.sqrt(2 * np.arange(_SERIES_TERMS) + 1))
        self._terms = np.array(
            [
                (np.sqrt(weights) * t**power)[:, None] * legendre.legval(t, legendre.legder(series, step)).T
                for step, degree in enumerate(degrees)
                for power in range(degree + 1)
            ]
        )
        self._last: tuple[bytes, Floats] = b"", np.zeros(0)

    def _series(self, shape: Floats) -> Floats:
        """The series that the operator comes nearest to annihilating, as columns."""
        if self._last[0] != shape.tobytes():
            # Without this, derivatives would magnify the rounding of the high terms.
            damping = (1 + np.arange(_SERIES_TERMS) / 8) ** -float(self.order)
            matrix = np.tensordot(shape, self._terms, 1) * damping
            vectors = np.linalg.svd(matrix, full_matrices=False)[2][-self.order :].T
            self._last = shape.tobytes(), np.linalg.qr(vectors * damping[:, None])[0]
        return self._last[1]

    def basis(self, shape: Floats, t: Floats) -> Floats:
        return legendre_values(t, _SERIES_TERMS) @ self._series(shape)

    def starts(self, spectrum: Spectrum) -> list[Floats]:
        """Operators with constant coefficients, for a range of rates and frequencies."""
        operators = [Polynomial([-rate, 1]) for rate in (0.1, -1, 1, -3, 3)]
        if self.order > 1:
            operators += [Polynomial([w * w, 0, 1]) for w in np.arange(1, min(spectrum.count, 24), 1.5)]
        starts = []
        for operator in operators:
            constants = np.pad(operator.coef, (self.order - operator.degree(), 0))
            parts = [np.r_[c, np.zeros(d)] for c, d in zip(constants, self.degrees, strict=True) if d >= 0]
            starts.append(np.concatenate(parts) / np.linalg.norm(constants))
        return starts

    def shape_of(self, operator: Sequence[fmpq_poly]) -> Floats | None:
        x = fmpq_poly([self.centre, self.radius])
        parts = [part(x) / self.radius**step for step, part in enumerate(operator)]
        if len(parts) != len(self.degrees) or any(
            p.degree() > d for p, d in zip(parts, self.degrees, strict=True)
        ):
            return None
        values = [
            part[k] for part, degree in zip(parts, self.degrees, strict=True) for k in range(degree + 1)
        ]
        return dense.to_floats([value / max(map(abs, values)) for value in values])

    def operator(self, shape: Floats, weights: Floats) -> list[fmpq_poly]:
        parts = np.split(shape, np.cumsum(np.add(self.degrees, 1))[:-1])
        return [
            fmpq_poly(list(map(from_float, part)))(self.t_of_x) * self.radius**step
            for step, part in enumerate(parts)
        ]

    def expression(self, shape: Floats, weights: Floats, name: str) -> Any:
        series = self._series(shape) @ weights * np.sqrt(2 * np.arange(_SERIES_TERMS) + 1)
        return Legendre(series, domain=list(map(nearest_double, self.interval)), symbol=name)
