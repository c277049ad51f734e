"""Solving the equations in double precision, with the noise of the moments taken into account.

The linear fit is the last singular vector of the balanced matrix. The refinement looks for the operator
that needs the smallest change of the moments, measured in their errors, for all its equations to hold.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from holorec.inverse.data import DOUBLE_ERROR, Data, Floats
from holorec.inverse.equations import MomentEquations

# Parameters to the unknowns and their derivatives. Scaling the unknowns must be within a model's reach.
Model = Callable[[Floats], tuple[Floats, Floats]]
# A unit vector to its residual, the derivative of that, and the number of independent equations.
_Whitener = Callable[[Floats], tuple[Floats, Floats, float]]

ACCURATE = 1e-8  # a linear fit with a smaller error is not refined unless that is asked for
MOST_MOMENTS = 1500  # in a refinement, unless the degrees need more
_NOISE_LEVEL = 4  # a singular value of the balanced matrix up to this may be due to noise
# The equations may be violated by this part of their noise. Lowering it in steps avoids local minima.
SLACKS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
_STEPS = 8


def unconstrained(unknowns: Floats) -> tuple[Floats, Floats]:
    return unknowns, np.eye(len(unknowns))


class Estimate(NamedTuple):
    parameters: Floats
    unknowns: Floats
    spread: Floats  # S with S S' the covariance of the parameters
    metric: Floats  # R such that |R h| is the misfit of unknowns h near these
    squares: float  # the sum of the squared changes of the moments, in units of their errors
    freedom: float  # what that sum would be if the errors were standard deviations
    gap: float
    error: float  # of the balanced unit vector of unknowns

    @property
    def misfit(self) -> float:
        """The typical change of a moment over its error; about 0.3 for rounded numbers."""
        return math.sqrt(self.squares / self.freedom)

    @property
    def fits(self) -> bool:
        return self.squares <= 1.5 * self.freedom + 4


class BalancedEquations:
    """Equations with their rows and columns balanced by the noise."""

    def __init__(self, equations: MomentEquations, data: Data) -> None:
        self.equations, self.data = equations, data
        self.moments, self.errors = data.floats[: equations.length], data.errors[: equations.length]
        self.rows, self.columns = equations.balance(self.errors)
        self.matrix = self._balanced(self.moments)
        triangle = np.linalg.qr(self.matrix, mode="r")
        self._triangle = np.pad(triangle, ((0, equations.width - len(triangle)), (0, 0)))
        _, self.values, self._vectors = np.linalg.svd(self._triangle)
        # Rounding in the decomposition is relative to the largest singular value.
        self.nullity = int((self.values <= _NOISE_LEVEL + 1e-15 * self.values[0]).sum())

    def _balanced(self, moments: Floats) -> Floats:
        return self.equations.matrix(moments) * self.rows[:, None] * self.columns

    def residual(self, unknowns: Floats) -> float:
        scaled = unknowns / self.columns
        size = np.linalg.norm(np.abs(self._balanced(self.data.sizes)) @ np.abs(scaled))
        return float(np.linalg.norm(self.matrix @ scaled) / size) if size else 0.0

    def allows(self, unknowns: Floats) -> bool:
        """Whether these unknowns solve the equations within the noise."""
        scaled = unknowns / self.columns
        return bool(np.linalg.norm(self.matrix @ scaled) <= _NOISE_LEVEL * np.linalg.norm(scaled))

    @property
    def solution(self) -> Floats:
        return self._vectors[-1] * self.columns

    @property
    def metric(self) -> Floats:
        return self._triangle / self.columns

    def linear(self, model: Model, parameters: Floats) -> Estimate:
        """The model's best fit to the balanced equations, as if their errors were independent."""

        def whiten(unit: Floats) -> tuple[Floats, Floats, float]:
            return self._triangle @ unit, self._triangle, 0

        found = self._descend(model, parameters, whiten, rounding=DOUBLE_ERROR * self.values[0])
        # The noise of a column may all lie in one direction, so the error allows for that.
        level = max(math.sqrt(found.squares), 0.3) / 0.3
        return found._replace(
            spread=found.spread * level,
            error=found.error * level,
            freedom=float(_NOISE_LEVEL**2),
        )

    def refine(self, model: Model, parameters: Floats, slacks: Sequence[float] = SLACKS) -> Estimate:
        # The equations cannot be evaluated more accurately than doubles allow.
        least = min(3 * DOUBLE_ERROR * 10 ** min(self.data.digits, 17), 1)
        for slack in sorted({max(slack, least) for slack in slacks}, reverse=True):
            found = self._descend(model, parameters, self._whitener(slack))
            parameters = found.parameters
            # The misfit only grows as the slack falls.
            if found.misfit > 10:
                break
        level = max(found.misfit, 0.3) / 0.3
        return found._replace(spread=found.spread * level, error=found.error * level)

    def _whitener(self, slack: float) -> _Whitener:
        from scipy.linalg import cho_solve, cholesky, lapack

        def whiten(unit: Floats) -> tuple[Floats, Floats, float]:
            effects = self.equations.recurrences(unit * self.columns) * self.rows[:, None] * self.errors
            # After balancing, the noise of a row has about this size.
            weight = slack * math.sqrt(1 / len(effects))
            normal = effects.T @ effects
            normal[np.diag_indices_from(normal)] += weight**2
            factor = cholesky(normal, check_finite=False)

            def stacked(right: Floats) -> tuple[Floats, Floats]:
                changes = cho_solve((factor, False), effects.T @ right, check_finite=False)
                return np.concatenate([(right - effects @ changes) / weight, changes]), changes

            residual, changes = stacked(self.matrix @ unit)
            jacobian, _ = stacked(self._balanced(self.moments - self.errors * changes))
            return residual, jacobian, len(normal) - weight**2 * float((lapack.dtrtri(factor)[0] ** 2).sum())

        return whiten

    def _descend(self, model: Model, parameters: Floats, whiten: _Whitener, rounding: float = 0) -> Estimate:
        """Gauss-Newton steps on the sphere of balanced unknowns."""
        unit, tangents, back = self._chart(model, parameters)
        residual, jacobian, rank = whiten(unit)
        for _ in range(_STEPS):
            if (squares := float(residual @ residual)) <= rounding**2:
                break
            step = np.linalg.lstsq(jacobian @ tangents, -residual, rcond=None)[0]
            if np.sum((jacobian @ (tangents @ step)) ** 2) < 0.004 * squares + rounding**2:
                break
            for length in (1, 0.3, 0.05):
                trial = start = parameters + length * (back @ step)
                chart = self._chart(model, trial)
                # A model curves away from its tangents, which costs dearly where the equations are stiff.
                for _ in range(2):
                    drift = jacobian @ (chart[0] - unit - length * (tangents @ step))
                    if drift @ drift > 0.01 * squares:
                        trial = trial - chart[2] @ np.linalg.lstsq(jacobian @ chart[1], drift, rcond=None)[0]
                        if not np.abs(trial).max() < 1e6 * np.abs(start).max():
                            trial = start
                        chart = self._chart(model, trial)
                state = whiten(chart[0])
                if state[0] @ state[0] < squares:
                    break
            else:
                break
            parameters, (unit, tangents, back), (residual, jacobian, rank) = trial, chart, state
        triangle = np.linalg.qr(jacobian, mode="r")
        _, values, vectors = np.linalg.svd(triangle @ tangents, full_matrices=False)
        values = np.maximum(values, 1e-30)
        squares, freedom = float(residual @ residual), max(rank - len(values), 1.0)
        unknowns = model(parameters)[0]
        return Estimate(
            parameters,
            unknowns,
            spread=0.3 * back @ vectors.T / values,
            metric=triangle / self.columns / np.linalg.norm(unknowns / self.columns),
            squares=squares,
            freedom=freedom,
            gap=float(values.min(initial=math.inf)) / max(math.sqrt(squares), 1e-3),
            error=0.3 * float(np.linalg.norm(1 / values)),
        )

    def _chart(self, model: Model, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """The unit vector, the directions in which the model can turn it, and the parameters that do so."""
        unknowns, derivatives = model(parameters)
        norm = np.linalg.norm(unknowns / self.columns)
        unit, derivatives = unknowns / self.columns / norm, derivatives / self.columns[:, None] / norm
        lengths = np.linalg.norm(derivatives, axis=0)
        lengths[lengths == 0] = 1
        derivatives = (derivatives - np.outer(unit, unit @ derivatives)) / lengths
        left, values, right = np.linalg.svd(derivatives, full_matrices=False)
        kept = values > 1e-11
        return unit, left[:, kept], right[kept].T / values[kept] / lengths[:, None]
