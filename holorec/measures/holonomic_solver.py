"""Tables of moments for any holonomic density, with the same promise as for exponential ones."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from holorec import _core
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.errors import InputError
from holorec.geometry.domain import Domain
from holorec.holonomic.analytic import expressions
from holorec.holonomic.analytic.values import NotAnalytic, value_at
from holorec.measures.certify.certifier import Tightener
from holorec.measures.certify.sampled_scale import SampledScale
from holorec.measures.certify.scales import Scale
from holorec.measures.certify.symmetry import Symmetry, parity_under, reflect, symmetries
from holorec.measures.densities.cases import Cases
from holorec.measures.densities.density import Density
from holorec.numbers.polynomials import Box, Point, irreducible_parts, ring_of
from holorec.precision import bits_for, working_precision
from holorec.recurrences.indexing import Index, index_rows, rank_of
from holorec.recurrences.plan import require_table
from holorec.recurrences.relation import Relation


class HolonomicSolver(Tightener):
    """For a region that is not empty."""

    def __init__(self, domain: Domain, cases: Cases) -> None:
        self.domain, self._cases, self._ring = domain, cases, ring_of(domain.size)
        self._one = Density(self._ring.constant(1), self._ring.constant(0))

    @property
    @abstractmethod
    def is_zero(self) -> bool: ...

    @property
    @abstractmethod
    def is_rational(self) -> bool:
        """Whether `exact_table` can be used."""

    @abstractmethod
    def exact_table(self, degree: int, effort: Effort) -> Sequence[fmpq]: ...

    @abstractmethod
    def ball(self, index: Index, digits: int, effort: Effort) -> arb: ...

    @abstractmethod
    def relations(self) -> list[Relation]: ...

    @abstractmethod
    def window(self) -> Box | None:
        """A box that shows the measure."""

    @abstractmethod
    def _estimate(self, degree: int, bits: int, effort: Effort) -> _core.Balls: ...

    @abstractmethod
    def _centres(self) -> list[list[arb]]:
        """Guesses at a centre of symmetry."""

    @abstractmethod
    def _heavy_points(self, rows: NDArray[np.int64]) -> list[tuple[Point, Point]]:
        """Inner points, among them some near the weight of each moment, and the room around each."""

    def table(self, degree: int, digits: int, effort: Effort) -> _core.Balls:
        require_table(self.domain.size, degree, 320 + bits_for(digits) // 2)
        rows = index_rows(self.domain.size, degree)
        return self._tightened(lambda bits: self._estimate(degree, bits, effort), rows, digits)

    def rational(self, index: Index, effort: Effort) -> fmpq:
        return self.exact_table(sum(index), effort)[rank_of(index)]

    def _tightened(
        self, estimate: Callable[[int], _core.Balls], rows: NDArray[np.int64], digits: int
    ) -> _core.Balls:
        known = min((function.accuracy for function in self._cases.functions.values()), default=math.inf)
        tried = [0]

        def within_the_data(bits: int) -> _core.Balls:
            if tried[-1] > known + 16:
                raise InputError(
                    f"the initial values are balls too wide for {digits} digits; give them more digits, give "
                    "them exactly or as text, or ask for fewer"
                )
            tried.append(bits)
            return estimate(bits)

        return self.tighten(within_the_data, lambda: rows, digits)

    def value(self, point: Point, radii: Sequence[fmpq] | None = None) -> arb:
        """The density at a point, or on a box that is all in one case of the region. Otherwise NaN."""
        with working_precision(128 + max(x.height_bits() for x in point)):
            balls = [arb(x, radius) for x, radius in zip(point, radii or [0] * len(point), strict=True)]
            curves = [*self.domain.boundary, *self._cases.switches] if radii or self._cases.switches else []
            if any(value_at(expressions.Polynomial(curve), balls).contains(0) for curve in curves):
                return arb.nan()
            # A single case may go on beyond the region, which gives pictures a smooth edge.
            if (radii or curves or self.domain.size == 1) and not self.domain.touches(point):
                return arb.nan()
            try:
                return value_at(self._cases.at(point).expression, balls)
            except NotAnalytic:
                return arb.nan()

    def _proven(self, centre: list[arb] | None) -> list[Symmetry]:
        return [
            symmetry._replace(parity=parity)
            for symmetry in symmetries(self.domain, self._one, centre)
            if (parity := self._cases.parity(symmetry.apply))
        ]

    @cached_property
    def _symmetries_about_origin(self) -> list[Symmetry]:
        return self._proven(None)

    @cached_property
    def _symmetries_about_centroid(self) -> list[Symmetry]:
        return [symmetry for centre in self._centres() for symmetry in self._proven(centre)]

    def _has_odd_mirror(self) -> bool:
        factors = irreducible_parts(self._cases.polynomials())
        mirrors = (partial(reflect, factor) for factor in factors if factor.total_degree() == 1)
        return any(
            parity_under(self.domain, self._one, move) and self._cases.parity(move) < 0 for move in mirrors
        )

    @cached_property
    def _scale(self) -> Scale:
        return SampledScale(self.value, self._heavy_points)
