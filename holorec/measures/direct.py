"""Integrators that run recurrences of their own, so that none need be derived for them."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mpoly

from holorec import _core
from holorec.measures.effort import Effort
from holorec.measures.integrals.integrator import Integrator
from holorec.measures.polynomials import Point
from holorec.recurrences.indexing import index_rows
from holorec.recurrences.plan import require_table


class DirectIntegrator(Integrator):
    """`balls` and `rationals` cost about the same for each index at or below those asked for."""

    @abstractmethod
    def handles(self, exponent: fmpq_mpoly) -> bool:
        """If not, `balls` refuses, and `seconds` is infinite."""

    @abstractmethod
    def heavy_points(self, exponent: fmpq_mpoly) -> list[Point]:
        """Inner points at which the exponent is near its largest value."""


class DirectWeight:
    """As `Weight`, for a direct integrator."""

    def __init__(self, integrator: DirectIntegrator, exponent: fmpq_mpoly) -> None:
        self._integrator, self._exponent, self._size = integrator, exponent, integrator.domain.size

    def table(self, degree: int, bits: int, stored_bits: int, effort: Effort) -> _core.Balls:
        require_table(self._size, degree, 200 + 16 * self._size + bits // 4)
        return self._integrator.balls(self._exponent, index_rows(self._size, degree), bits, effort)

    def exact_table(self, degree: int, effort: Effort) -> Sequence[fmpq]:
        require_table(self._size, degree, 300 + 24 * self._size + degree)
        rows: np.ndarray = index_rows(self._size, degree)
        return self._integrator.rationals(self._exponent, list(map(tuple, rows.tolist())))

    def guessed_loss(self, degree: int) -> int:
        return 0
