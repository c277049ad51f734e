"""The methods of `Measure` that build on its moments. Each loads its module at its first use."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from holorec import syntax
from holorec.errors import InputError
from holorec.measures.uses.source import Source
from holorec.precision import read_digits
from holorec.recurrences.table import Table

if TYPE_CHECKING:
    from holorec.measures.uses.cubature import Cubature
    from holorec.measures.uses.gauss import GaussRule
    from holorec.measures.uses.orthogonal import OrthogonalPolynomials
    from holorec.measures.uses.three_term import ThreeTerm


class Uses(ABC):
    """The arguments that they share with `moments` mean what they do there."""

    @abstractmethod
    def _computing(
        self, threads: Any, progress: Any, timeout: Any, memory_limit: Any
    ) -> AbstractContextManager[Source]:
        """All that a call computes must happen inside this."""

    def integrate(
        self,
        integrand: Any,
        digits: int | None = None,
        *,
        exact: bool = False,
        threads: int | None = None,
        progress: bool | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> Any:
        """The integral of a polynomial, or of any function that could be a density, as a ball.

        >>> hr.Measure("0 <= x <= 1 and 0 <= y <= x").integrate("x^6*y^4 + 2*y^10", exact=True)
        7/220

        However much its terms cancel, it has the digits that a moment would have.
        """
        from holorec.measures.uses.integrals import integrate

        digits = read_accuracy(digits, exact)
        with self._computing(threads, progress, timeout, memory_limit) as source:
            source.warn_if_empty()
            return integrate(source, integrand, digits)

    def expectation(
        self,
        integrand: Any,
        digits: int | None = None,
        *,
        exact: bool = False,
        threads: int | None = None,
        progress: bool | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> Any:
        """The integral, divided by the mass."""
        from holorec.measures.uses.integrals import expectation

        with self._computing(threads, progress, timeout, memory_limit) as source:
            return expectation(source, integrand, read_accuracy(digits, exact))

    def mean(
        self,
        digits: int | None = None,
        *,
        exact: bool = False,
        threads: int | None = None,
        progress: bool | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> list[Any]:
        """The centre of mass, as a list with a ball for each variable."""
        from holorec.measures.uses.statistics import normalized_moments

        with self._computing(threads, progress, timeout, memory_limit) as source:
            source.require_mass("mean")
            return normalized_moments(source, 1, read_accuracy(digits, exact))[1:]

    def covariance(
        self,
        digits: int | None = None,
        *,
        exact: bool = False,
        threads: int | None = None,
        progress: bool | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> NDArray[np.object_]:
        """The covariance matrix, as a square NumPy array of balls."""
        from holorec.measures.uses.statistics import covariance

        with self._computing(threads, progress, timeout, memory_limit) as source:
            return covariance(source, read_accuracy(digits, exact))

    def normalized_moments(
        self,
        degree: int,
        digits: int | None = None,
        *,
        exact: bool = False,
        threads: int | None = None,
        progress: bool | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> Table:
        """The moments divided by the mass."""
        from holorec.measures.uses.statistics import normalized_moments

        degree, digits = syntax.to_count(degree, "degree"), read_accuracy(digits, exact)
        with self._computing(threads, progress, timeout, memory_limit) as source:
            return Table(source.variables, degree, normalized_moments(source, degree, digits), digits)

    def central_moments(
        self,
        degree: int,
        digits: int | None = None,
        *,
        exact: bool = False,
        standardized: bool = False,
        threads: int | None = None,
        progress: bool | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> Table:
        """The moments about the mean, divided by the mass.

        With `standardized`, each variable is also divided by its standard deviation.
        """
        from holorec.measures.uses.statistics import central_moments

        degree, digits = syntax.to_count(degree, "degree"), read_accuracy(digits, exact)
        with self._computing(threads, progress, timeout, memory_limit) as source:
            values = central_moments(source, degree, digits, _read_flag(standardized, "standardized"))
        return Table(source.variables, degree, values, digits)

    def gauss_rule(
        self,
        count: int,
        digits: int | None = None,
        *,
        threads: int | None = None,
        progress: bool | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> "GaussRule":
        """The `count` ascending nodes and the weights that integrate all polynomials of degree < 2 count.

        >>> nodes, weights = hr.Measure("-1 <= x <= 1", "1/(1 + x^2)").gauss_rule(10)
        >>> nodes[5].str(15, radius=False), weights[5].str(15, radius=False)
        ('0.143390952040484', '0.279541661809899')

        Both are lists of balls with `digits` digits. The density must not be negative.
        """
        from holorec.measures.uses.gauss import gauss_rule

        count, digits = syntax.to_count(count, "the number of nodes", minimum=1), _read_digits(digits)
        with self._computing(threads, progress, timeout, memory_limit) as source:
            return gauss_rule(source, count, digits)

    def three_term_recurrence(
        self,
        count: int,
        digits: int | None = None,
        *,
        exact: bool = False,
        threads: int | None = None,
        progress: bool | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> "ThreeTerm":
        """Lists alpha and beta, of length `count`, for the monic orthogonal polynomials on the line.

        They satisfy p[k+1] = (x - alpha[k]) p[k] - beta[k] p[k-1], and beta[0] is the mass.
        """
        from holorec.measures.uses.three_term import three_term_recurrence

        count, digits = syntax.to_count(count, "count", minimum=1), read_accuracy(digits, exact)
        with self._computing(threads, progress, timeout, memory_limit) as source:
            return three_term_recurrence(source, count, digits)

    def cubature(
        self,
        degree: int,
        *,
        threads: int | None = None,
        progress: bool | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> "Cubature":
        """Nodes in the region and positive weights that integrate all polynomials up to a total degree.

        >>> nodes, weights = hr.Measure("x^2 + y^2 <= 1 and x + y >= 0").cubature(4)
        >>> nodes.shape, round(float(weights @ nodes[:, 0] ** 4), 12)
        ((15, 2), 0.196349540849)

        They are arrays of doubles, one node to a row, checked against the proven moments. There are no more
        nodes than such polynomials. The density must not be negative.
        """
        from holorec.measures.uses.cubature import cubature

        with self._computing(threads, progress, timeout, memory_limit) as source:
            return cubature(source, syntax.to_count(degree, "degree"))

    def orthogonal_polynomials(
        self,
        degree: int,
        digits: int | None = None,
        *,
        threads: int | None = None,
        progress: bool | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> "OrthogonalPolynomials":
        """The orthonormal polynomials up to a total degree, with their Christoffel function."""
        from holorec.measures.uses.orthogonal import OrthogonalPolynomials

        degree, digits = syntax.to_count(degree, "degree"), _read_digits(digits)
        with self._computing(threads, progress, timeout, memory_limit) as source:
            return OrthogonalPolynomials(source, degree, digits, self)


def read_accuracy(digits: Any, exact: Any) -> int | None:
    """The digits, or None for exact results."""
    digits = _read_digits(digits)
    return None if _read_flag(exact, "exact") else digits


def _read_digits(digits: Any) -> int:
    return 15 if digits is None else read_digits(digits)


def _read_flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {syntax.describe(value)}")
    return bool(value)
