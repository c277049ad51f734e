"""One moment: choosing a method, with the promise that a table gives."""

import operator
from collections.abc import Callable

import numpy as np
from flint import arb, fmpq, fmpq_mpoly
from numpy.typing import NDArray

from holorec import _core, limits
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.errors import MemoryLimitError
from holorec.geometry.line import LineDomain
from holorec.geometry.plane import PlaneDomain
from holorec.measures.certify.scales import Scale
from holorec.measures.densities.density import Density
from holorec.measures.integrator import LineIntegrator, Scope, product_seconds
from holorec.measures.lattice import check_moment_degree
from holorec.measures.methods.splitting.paths import Splitting
from holorec.measures.solver import Solver
from holorec.numbers.polynomials import terms_of, total_degree
from holorec.precision import balls_of, bits_for, log2_size, working_precision
from holorec.quadrature.peaks import PeakQuadrature, peak_seconds
from holorec.quadrature.power_slices import SERIES_VARIATION, variation_in_y
from holorec.recurrences.far.columns import SeedColumns
from holorec.recurrences.far.products import ExactArithmetic
from holorec.recurrences.far.single import Walk
from holorec.recurrences.indexing import Index, added, rank_of
from holorec.resources import require_time

# Up to this total degree a table is as quick as anything else.
_NEAR_DEGREE = 100
# Deriving the steps of a path rarely takes less, so a quicker quadrature is not weighed against it.
_QUICK_SECONDS = 0.2
# In three variables, a path that takes longer than this to find is rarely found at all.
_PATH_SECONDS = 60


class MomentSolver(Solver):
    """Shares the recurrences that `tables` derives."""

    def __init__(self, tables: Solver) -> None:
        super().__init__(tables.integrator, tables.density)
        self.plain, self.weight, self._tables = tables.plain, tables.weight, tables

    def ball(self, index: Index, digits: int, effort: Effort) -> arb:
        is_far = self._is_far(index)
        if not self._is_direct and (not is_far or self._is_table_quicker(sum(index), bits_for(digits))):
            return self._tables.table(sum(index), digits, effort)[rank_of(index)]
        rows = np.array([index], np.int64)
        if is_far and any(symmetry.cancels(rows)[0] for symmetry in self._symmetries_about_origin):
            return arb(0)

        def estimate(bits: int) -> _core.Balls:
            return balls_of([self._integral(self.density.factor, index, bits, effort)])

        return self._with_constant(self.tighten(estimate, lambda: rows, digits), digits)[0]

    @property
    def _is_direct(self) -> bool:
        """Whether the integrator gives a moment from those below its index alone."""
        return self.integrator.scope(self.density.exponent) is Scope.ANY_INDEX

    def rational(self, index: Index, effort: Effort) -> fmpq:
        """For a measure whose integrator has rational moments."""
        moment = None
        is_far = self._is_far(index)
        if self._is_direct:
            indices, weights = _shifted(self.density.factor, index)
            moment = sum(
                map(operator.mul, weights, self.integrator.rationals(self.density.exponent, indices))
            )
        elif is_far and isinstance(self.integrator, LineIntegrator):
            moment = self._line_rational(self.integrator, index[0])
        elif is_far and isinstance(self.domain, PlaneDomain):
            moment = self._splitting.rational(self.density.factor, index, effort)
        return self._tables.exact_table(sum(index), effort)[rank_of(index)] if moment is None else moment

    def _is_far(self, index: Index) -> bool:
        check_moment_degree(sum(index))
        return sum(index) > _NEAR_DEGREE

    def _is_table_quicker(self, degree: int, bits: int) -> bool:
        exponent, box = self.density.exponent, self.domain.box
        if not isinstance(self.domain, LineDomain | PlaneDomain):
            return degree <= 3 * _NEAR_DEGREE // 2 or self.integrator.scope(0 * exponent) is Scope.ANY_INDEX
        if self.domain.size > 1:
            # Where no series spans a slice, each node is an integral of its own, as it is in a table.
            if box is None or variation_in_y(exponent, box) <= SERIES_VARIATION:
                return False
            return self.integrator.seconds(exponent, degree, bits) < peak_seconds(exponent, box, degree, bits)
        if exponent.is_zero():
            return False
        # A high power adds a long series to the exponent, which is dear at many digits.
        return self.integrator.seconds(exponent, degree, bits) < 2 * bits**2 * (2e-7 + product_seconds(bits))

    def _line_rational(self, integrator: LineIntegrator, power: int) -> fmpq:
        exponent = self.density.exponent
        weights = {power + k: value for (k,), value in terms_of(self.density.factor)}
        if exponent.is_zero():
            integrator.check_exact_size(exponent, power, len(weights))
            moments = integrator.rationals(exponent, [(n,) for n in weights])
            return sum(a * b for a, b in zip(weights.values(), moments, strict=True))
        walk, arithmetic = Walk(self.weight.plan()), ExactArithmetic()
        seeds = walk.seeds(max(weights))
        columns = SeedColumns(dict(zip(seeds, integrator.rationals(exponent, seeds), strict=True)), None)
        return sum(
            weights[n] * columns.value(arithmetic.quotients(row, denominator))
            for n, row, _, denominator in walk.visit(weights, columns.rows, arithmetic)
            if n in weights
        )

    def _integral(self, factor: fmpq_mpoly, index: Index, bits: int, effort: Effort) -> arb:
        """A true ball for factor * exp(exponent), which usually has `bits` of accuracy."""
        density = Density(factor, self.density.exponent)
        if self._is_direct:
            indices, weights = _shifted(factor, index)
            moments = self.integrator.balls(density.exponent, np.array(indices, np.int64), bits + 8, effort)
            with working_precision(bits + 32):
                return sum(map(operator.mul, weights, moments))
        if isinstance(self.integrator, LineIntegrator):
            window = self.integrator.window(density.exponent, index[0], total_degree(factor), bits)
            with working_precision(bits + 32):
                return sum(value * window[k] for (k,), value in terms_of(factor))
        if self.domain.size > 2:
            return self._solid_integral(density, index, bits, effort)
        assert self.domain.box is not None
        seconds = peak_seconds(density.exponent, self.domain.box, sum(index), bits)
        if seconds > _QUICK_SECONDS:
            ball = self._splitting.ball(density, index, bits, min(seconds, limits.MAX_FAR_SECONDS), effort)
            if ball is not None:
                return ball
        require_time(seconds, "this moment", "ask for a nearer index or fewer digits")
        return self._peaks.moment(density.factor, density.exponent, index, bits, effort.report)

    def _solid_integral(self, density: Density, index: Index, bits: int, effort: Effort) -> arb:
        """Along a path of the recurrences, or else from the table."""
        seconds = min(self.integrator.seconds(density.exponent, sum(index), bits), _PATH_SECONDS)
        if (ball := self._splitting.ball(density, index, bits, seconds, effort)) is not None:
            return ball
        try:
            return self._estimate(density.factor, sum(index), bits, bits, effort)[rank_of(index)]
        except MemoryLimitError as error:
            raise MemoryLimitError(
                "no quick path of the recurrences leads to this moment, and the table around it is too large "
                "for the memory; ask for a nearer index"
            ) from error

    @cached_property
    def _splitting(self) -> Splitting:
        return Splitting(self.integrator, self.plain)

    @cached_property
    def _peaks(self) -> PeakQuadrature:
        assert isinstance(self.domain, PlaneDomain)
        return PeakQuadrature(self.domain)

    @cached_property
    def _scale(self) -> Scale:
        near = self._tables._scale if self._is_direct else None
        return _FarScale(self.density.factor, self._integral, near)


def _shifted(factor: fmpq_mpoly, index: Index) -> tuple[list[Index], list[fmpq]]:
    """The indices and the coefficients of the factor times x^index."""
    return [added(index, power) for power, _ in terms_of(factor)], factor.coeffs()


class _FarScale(Scale):
    """Boxes inside the region miss the peak of a far moment, so this uses moments that cannot cancel.

    By Hoelder's inequality the integral of |g| is at least that of g^2 to the power 3/2, over the square root
    of that of g^4. Here g is the polynomial factor times the variables whose index is odd.
    """

    def __init__(
        self,
        factor: fmpq_mpoly,
        integral: Callable[[fmpq_mpoly, Index, int, Effort], arb],
        near: Scale | None,
    ) -> None:
        self._factor, self._integral, self._near = factor, integral, near
        self._known: dict[Index, float] = {}

    def lower_bounds(self, rows: NDArray[np.int64]) -> NDArray[np.float64]:
        if self._near is not None and rows.sum(axis=1).max() <= _NEAR_DEGREE:
            return self._near.lower_bounds(rows)
        return np.array([self._lower_bound(tuple(row)) for row in rows.tolist()])

    def _lower_bound(self, index: Index) -> float:
        if index not in self._known:
            second, fourth = self._even_moment(index, 2), self._even_moment(index, 4)
            self._known[index] = 1.5 * second - 0.5 * fourth - 2 - 1e-13 * abs(second)
        return self._known[index]

    def _even_moment(self, index: Index, power: int) -> float:
        even, bits = tuple(entry + entry % 2 * (power - 1) for entry in index), 32
        while (ball := self._integral(self._factor**power, even, bits, Effort())).rel_accuracy_bits() < 4:
            bits *= 3
        return log2_size(ball)
