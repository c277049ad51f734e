"""Non-negative least squares by Lawson and Hanson's method, which here can go on from an earlier solution.

SciPy's has to start anew each time, and transforms all candidates at each step.
"""

import numpy as np
from numpy.typing import NDArray

from holorec.numbers.arrays import Doubles

_STEPS_FOR_A_COLUMN = 12
_SHORTLIST = 12  # of each so many candidates, one is looked at between two passes over all
_STEPS_ON_A_SHORTLIST = 8
_NEGLIGIBLE = 1e-13
_DEPENDENT = 1e-9


def nonnegative_shares(rows: Doubles, target: Doubles, start: Doubles) -> Doubles:
    """The shares >= 0 that bring shares @ rows nearest to the target. The rows have length 1 or 0."""
    chosen = _Chosen(rows, target)
    for number in np.flatnonzero(start).tolist():
        chosen.add(number, start[number])
    chosen.settle()
    is_allowed = np.ones(len(rows), bool)
    for _ in range(_STEPS_FOR_A_COLUMN * len(target) // _STEPS_ON_A_SHORTLIST + 20):
        residual = chosen.residual()
        gains = np.where(is_allowed, rows @ residual, 0)
        if (length := np.linalg.norm(residual)) < _NEGLIGIBLE or not gains.max(
            initial=0
        ) > _DEPENDENT * length:
            break
        shortlist = np.argsort(-gains, kind="stable")[: 1 + len(rows) // _SHORTLIST]
        listed = rows[shortlist]
        for _ in range(_STEPS_ON_A_SHORTLIST):
            best = (found := np.where(is_allowed[shortlist], listed @ residual, 0)).argmax()
            if not found[best] > gains[shortlist[0]] / 4:
                break
            chosen.add(number := shortlist[best], 0)
            chosen.settle()
            # Only rounding keeps a row with a gain from getting a share.
            is_allowed[number] = number in chosen.numbers
            residual = chosen.residual()
    shares = np.zeros(len(rows))
    shares[chosen.numbers] = chosen.shares
    return shares


class _Chosen:
    """Independent rows with their shares. `_basis`, which is `_mixing` times those rows, is orthonormal."""

    def __init__(self, rows: Doubles, target: Doubles) -> None:
        self._rows, self._target = rows, target
        self._basis, self._mixing = np.zeros((2, len(target), len(target)))
        self.numbers: NDArray[np.int64] = np.zeros(0, np.int64)
        self.shares = np.zeros(0)

    def _split(self, vector: Doubles) -> tuple[Doubles, Doubles]:
        """Its coordinates in the basis, and the rest."""
        basis = self._basis[: len(self.numbers)]
        rest = vector - (first := basis @ vector) @ basis
        return first + (second := basis @ rest), rest - second @ basis

    def residual(self) -> Doubles:
        return self._split(self._target)[1]

    def add(self, number: int, share: float) -> None:
        count, (inside, rest) = len(self.numbers), self._split(self._rows[number])
        if count < len(rest) and (length := np.linalg.norm(rest)) > _DEPENDENT:
            self._basis[count], self._mixing[:, count] = rest / length, 0
            self._mixing[count, : count + 1] = np.append(-inside @ self._mixing[:count, :count], 1) / length
            self.numbers, self.shares = np.append(self.numbers, number), np.append(self.shares, share)

    def settle(self) -> None:
        """Moves the shares to the least squares solution, dropping each that reaches 0 on the way."""
        while True:
            count = len(self.numbers)
            best = self._basis[:count] @ self._target @ self._mixing[:count, :count]
            if not len(falling := np.flatnonzero(best <= 0)):
                self.shares = best
                return
            ways = self.shares[falling] / np.maximum(self.shares[falling] - best[falling], 1e-300)
            self.shares = np.maximum(self.shares + ways.min() * (best - self.shares), 0)
            self._drop(falling[ways.argmin()])

    def _drop(self, place: int) -> None:
        """A reflection leaves that row in the last vector of the basis only."""
        last = len(self.numbers) - 1
        normal = self._mixing[: last + 1, place] / np.linalg.norm(self._mixing[: last + 1, place])
        normal[last] += 1 if normal[last] > 0 else -1
        for matrix in self._basis[: last + 1], self._mixing[: last + 1, : last + 1]:
            matrix -= np.outer(normal / abs(normal[last]), normal @ matrix)
        self._mixing[:, place] = self._mixing[:, last]
        self.numbers[place], self.shares[place] = self.numbers[last], self.shares[last]
        self.numbers, self.shares = self.numbers[:last], self.shares[:last]
