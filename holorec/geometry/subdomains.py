"""Regions that are cut out by given curves, and come from no text."""

from collections.abc import Callable, Sequence

from flint import fmpq_mpoly

from holorec.geometry.plane import PlaneDomain
from holorec.geometry.region import Region
from holorec.numbers.polynomials import Point


class SignRegion(Region):
    """A region given by monic irreducible polynomials and a condition on their signs."""

    def __init__(self, factors: Sequence[fmpq_mpoly], holds: Callable[[Sequence[int]], bool]) -> None:
        self.factors, self.holds = list(factors), holds


class Subdomain(PlaneDomain):
    """The cells that some curves cut out of the plane, and whose sample points are wanted."""

    def __init__(self, curves: Sequence[fmpq_mpoly], is_wanted: Callable[[Point], bool]) -> None:
        super().__init__(SignRegion(curves, lambda signs: True))
        self._inside = {cell for cell in self._inside if is_wanted(self._plane.sample(cell))}
        self._is_whole = False
