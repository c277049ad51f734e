"""The result of recovering a signal."""

from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from holorec.algebra import Operator, WeylAlgebra
from holorec.caching import cached_property
from holorec.inverse import dense
from holorec.inverse.data import Data
from holorec.inverse.rationals import simplest_near
from holorec.inverse.signals.algebraic import Algebraic
from holorec.inverse.signals.fitting import SignalFitter, State
from holorec.inverse.signals.models import PolynomialModel, SinusoidModel
from holorec.numbers.arrays import real_array
from holorec.precision import from_float
from holorec.recurrences.encoding import nearest_double


class Signal:
    """A piecewise function on an interval. Call it on an array of points; outside the interval it is 0.

    `jumps` are the places where one piece ends and the next begins, and `jump_errors` estimates of their
    errors. `residual` is the part of the signal, as far as the moments see it, that the fit leaves over.
    """

    def __init__(self, data: Data, fitter: SignalFitter, state: State, exact: Algebraic | None) -> None:
        self._data, self._model, self._state, self._exact = data, fitter.model, state, exact
        self._weights = state.weights * fitter.spectrum.scale
        centre, radius = nearest_double(self._model.centre), nearest_double(self._model.radius)
        self.variable = data.variables[0]
        self.interval = nearest_double(self._model.interval[0]), nearest_double(self._model.interval[1])
        self.exact = exact is not None
        self.jumps = centre + radius * state.breaks
        if exact is not None and exact.roots is not None:
            self.jumps = dense.to_floats([root.lower for root in exact.roots])
        # Coefficients that the rounding of the moments swamps do not count.
        errors = fitter.errors
        self.residual = float(
            np.linalg.norm(fitter.misfit(state) / errors) / np.linalg.norm(fitter.spectrum.values / errors)
        )
        self._errors = np.zeros(len(state.shape) + len(state.breaks))
        if exact is None and len(self._errors):
            _, values, vectors = np.linalg.svd(fitter.jacobian(state), full_matrices=False)
            # The scale of an operator is a parameter that changes nothing.
            kept = values > 1e-9 * values[0] if len(state.shape) > 1 else values >= 0
            self._errors = 2 * np.linalg.norm(vectors[kept].T / np.maximum(values[kept], 1e-30), axis=1)
        self.jump_errors = radius * np.minimum(self._errors[len(state.shape) :], 2)

    def __call__(self, points: Any) -> Any:
        x = real_array(points, "the points")
        t = np.clip(
            (x.ravel() - nearest_double(self._model.centre)) / nearest_double(self._model.radius), -1, 1
        )
        weights = self._weights[np.searchsorted(self.jumps, x.ravel(), side="right")]
        values = (self._model.basis(self._state.shape, t) * weights).sum(axis=1).reshape(x.shape)
        return np.where((x < self.interval[0]) | (x > self.interval[1]), 0.0, values)[()]

    @cached_property
    def exact_jumps(self) -> list[Any] | None:
        """The jumps as SymPy numbers, if the moments determine them exactly."""
        import sympy

        if self._exact is None or self._exact.roots is None:
            return None
        symbol = sympy.Symbol(self.variable)
        polynomials = [
            sympy.Poly(list(map(int, root.polynomial.coeffs()[::-1])), symbol) for root in self._exact.roots
        ]
        return [
            min((abs(float(root) - place), root) for root in polynomial.real_roots())[1]
            for polynomial, place in zip(polynomials, self.jumps, strict=True)
        ]

    @cached_property
    def multiplicities(self) -> list[int]:
        """For each jump, the operator's order less that of the first derivative that jumps."""
        if self._exact is not None and self._exact.multiplicities is not None:
            return self._exact.multiplicities
        return [self._multiplicity(k) for k in range(len(self.jumps))]

    def _multiplicity(self, k: int) -> int:
        """Neighbouring pieces count as touching if they cross within the uncertainty of the jump."""
        state, order = self._state, self._model.order
        reach = 0.02
        t = np.clip(state.breaks[k] + reach * np.cos(np.linspace(0, np.pi, 25)), -1, 1)
        change = self._model.basis(state.shape, t) @ (state.weights[k + 1] - state.weights[k])
        taylor = np.abs(np.polynomial.polynomial.polyfit((t - state.breaks[k]) / reach, change, order + 5))
        doubt = max(min(2 * self._errors[len(state.shape) + k], 0.1), 1e-6) / reach
        sizes = taylor[:order] * doubt ** np.arange(order)
        return order - int(np.argmax(sizes))

    @property
    def frequency(self) -> float | None:
        """The angular frequency of sinusoid pieces; None for other models."""
        return (
            self._state.shape[0] / nearest_double(self._model.radius)
            if isinstance(self._model, SinusoidModel)
            else None
        )

    @cached_property
    def operator(self) -> Operator:
        """An operator that annihilates every piece. Its leading polynomial is monic."""
        if self._exact is not None:
            return self._to_operator(self._exact.operator, None)
        return self._to_operator(self._coefficients, 1e-12)

    @cached_property
    def annihilator(self) -> Operator:
        """`operator` times each (x - jump)^multiplicity, which annihilates the signal across its jumps."""
        if self._exact is not None and self._exact.whole is not None:
            return self._to_operator(self._exact.whole, None)
        factor = fmpq_poly(1)
        for place, power in zip(self.jumps, self.multiplicities, strict=True):
            factor *= fmpq_poly([-from_float(place), 1]) ** power
        return self._to_operator([factor * part for part in self._coefficients], 1e-12)

    @property
    def _coefficients(self) -> list[fmpq_poly]:
        return self._model.operator(self._state.shape, self._state.weights[0])

    def _to_operator(self, parts: list[fmpq_poly], error: float | None) -> Operator:
        leading = next(part for part in reversed(parts) if part != 0)
        values = [
            ({self.variable: power, f"D{self.variable}": step}, value / leading.coeffs()[-1])
            for step, part in enumerate(parts)
            for power, value in enumerate(part.coeffs())
        ]
        if error:
            # Shorter fractions that change no term by more than this part of the largest.
            extent = max(map(abs, self.interval))
            units = [
                extent ** powers[self.variable]
                / nearest_double(self._model.radius) ** powers[f"D{self.variable}"]
                for powers, _ in values
            ]
            error *= max(
                abs(nearest_double(value)) * unit for (_, value), unit in zip(values, units, strict=True)
            )
            values = [
                (powers, simplest_near(v, error / unit))
                for (powers, v), unit in zip(values, units, strict=True)
            ]
        return WeylAlgebra(self.variable).from_terms(values)

    @cached_property
    def pieces(self) -> list[Any]:
        """From left to right, SymPy expressions; for the model "d-finite", NumPy Legendre series."""
        exact = self._exact_polynomials()
        if exact is not None:
            return [dense.to_sympy(row, [self.variable]) for row in exact]
        return [self._model.expression(self._state.shape, row, self.variable) for row in self._weights]

    def _exact_polynomials(self) -> list[list[fmpq]] | None:
        roots = self._exact.roots if self._exact is not None else None
        if roots is None or not isinstance(self._model, PolynomialModel) or not self._data.is_exact:
            return None
        if len(places := [root.rational for root in roots if root.rational is not None]) < len(roots):
            return None
        ends, order = [self._model.interval[0], *places, self._model.interval[1]], self._model.order
        count = order * (len(ends) - 1)
        if count > len(self._data.values):
            return None
        matrix = fmpq_mat(
            [
                [(b**n - a**n) / n for a, b in pairwise(ends) for n in range(k + 1, k + order + 1)]
                for k in range(min(2 * count, len(self._data.values)))
            ]
        )
        target = fmpq_mat(matrix.nrows(), 1, self._data.values[: matrix.nrows()])
        solution = (matrix.transpose() * matrix).solve(matrix.transpose() * target).entries()
        return [solution[k : k + order] for k in range(0, count, order)]

    def plot(self, samples: tuple[Any, Any] | None = None, *, path: Any = None) -> Any:
        """A Matplotlib figure of the signal, over the samples (points, values) if given. `path` saves it."""
        from holorec.plots.inverse import plot_signal

        return plot_signal(
            self, [self.interval[0], *self.jumps, self.interval[1]], self.variable, samples, path
        )

    def __repr__(self) -> str:
        jumps = f"{len(self.jumps)} jump{'s' * (len(self.jumps) != 1)}"
        accuracy = "exact operator" if self.exact else f"residual {self.residual:.1e}"
        return f"<Signal on [{self.interval[0]:g}, {self.interval[1]:g}]: {jumps}, {accuracy}>"
