"""Which kind of domain describes a region."""

from collections.abc import Callable
from typing import NamedTuple

from holorec import limits
from holorec.errors import LimitError, UnsupportedError
from holorec.geometry.domain import Domain, piece_around
from holorec.geometry.line import LineDomain
from holorec.geometry.plane import PlaneDomain
from holorec.geometry.region import Region
from holorec.numbers.polynomials import Point

_ADVICE = "put in numbers for parameters, and write a product as x*y, not xy"


class Outline(NamedTuple):
    """A region, and the points whose pieces of it are kept."""

    region: Region
    containing: Point | list[Point] | None = None

    def check(self) -> None:
        """Refuses what is evidently wrong, without any geometry."""
        region, size = self.region, len(self.region.variables)
        if size > limits.MAX_MEASURE_VARIABLES:
            raise LimitError(
                f"this measure has {size} variables, and at most {limits.MAX_MEASURE_VARIABLES} are "
                f"supported; {_ADVICE}"
            )
        if size > 3 and self._special_kind() is None:
            raise UnsupportedError(
                f"this measure has the variables {', '.join(region.variables)}. Beyond three, the supported "
                "regions are polyhedra (linear inequalities, joined in any way) and the inside or outside of "
                f"one ellipsoid, with rational coefficients; {_ADVICE}"
            )
        for point in [self.containing] if isinstance(self.containing, tuple) else self.containing or []:
            if all(signs := region.signs_at(point)) and not region.holds(signs):
                piece_around([], [], point)

    def domain(self) -> Domain:
        if (size := len(self.region.variables)) <= 2:
            return LineDomain(*self) if size == 1 else PlaneDomain(*self)
        if (special := self.special_domain()) is not None:
            return special
        from holorec.geometry.solids.domain import SpaceDomain

        return SpaceDomain(*self)

    def special_domain(self) -> Domain | None:
        """The region as convex polyhedra, or as the inside or outside of an ellipsoid, else None."""
        kind = self._special_kind()
        return None if kind is None else kind(*self)

    def _special_kind(self) -> Callable[..., Domain] | None:
        from holorec.geometry.ellipsoids import EllipsoidDomain, is_ellipsoid
        from holorec.geometry.polyhedra.domain import PolyhedralDomain, is_polyhedral

        factors = self.region.factors
        if self.region.is_rational and is_polyhedral(factors):
            return PolyhedralDomain
        is_one = self.region.is_rational and len(factors) == 1 and is_ellipsoid(factors[0])
        return EllipsoidDomain if is_one else None
