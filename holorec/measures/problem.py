"""What is asked of the planner: a problem, and a request for some of its moments."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

import numpy as np
from flint import fmpq, fmpq_mpoly
from numpy.typing import NDArray

from holorec import limits
from holorec.caching import cached_property
from holorec.errors import LimitError
from holorec.geometry.domain import Domain
from holorec.geometry.kinds import Outline
from holorec.measures.densities.density import Density, read_density
from holorec.recurrences.indexing import count_up_to, index_rows

# Most problems need none of what these modules load.
if TYPE_CHECKING:
    from holorec.geometry.polyhedra.domain import PolyhedralDomain
    from holorec.geometry.polyhedra.faces import Faces
    from holorec.measures.densities.piecewise import Piecewise
    from holorec.measures.densities.separation import Separation

Known = TypeVar("Known")

# Beyond this total degree a single moment counts as far.
NEAR_DEGREE = 100
# The seeds of recurrences are integrated directly, and never taken from a table.
NOT_FOR_SEEDS = frozenset(["recurrences", "series", "entries", "parts"])


class Problem:
    """A density on a domain. `outline` is the domain as it was written, if it was."""

    def __init__(self, domain: Domain, density: Density, outline: Outline | None = None) -> None:
        self.domain, self.density, self.outline, self.size = domain, density, outline, domain.size
        self._known: dict[Callable[[Problem], Any], Any] = {}

    def kept(self, find: Callable[["Problem"], Known]) -> Known:
        """`find(problem)`, found only once. Methods keep here what they learn about a problem."""
        if find not in self._known:
            self._known.setdefault(find, find(self))
        found: Known = self._known[find]
        return found

    def knows(self, find: Callable[["Problem"], Any]) -> bool:
        return find in self._known

    @property
    def plain(self) -> "Problem":
        """The density 1 on the same domain."""
        return self.weight if self.weight.density.is_one else self.weight._plain

    @property
    def weight(self) -> "Problem":
        """exp(exponent) on the same domain, or 1 if the exponent is constant."""
        return self if self.density.is_weight else self._weight

    @cached_property
    def _weight(self) -> "Problem":
        exponent = self.density.exponent
        return Problem(self.domain, Density.exp(exponent * int(not exponent.is_constant())), self.outline)

    @cached_property
    def _plain(self) -> "Problem":
        return Problem(self.domain, Density.exp(0 * self.density.exponent), self.outline)

    def with_factor(self, factor: fmpq_mpoly) -> "Problem":
        """The polynomial times exp(exponent). It shares what is known about the weight."""
        other = Problem(self.domain, Density(factor, self.density.exponent), self.outline)
        vars(other)["_weight"] = self.weight
        return self.weight if other.density.is_weight else other

    @cached_property
    def special(self) -> Domain | None:
        """The domain as convex polyhedra or as an ellipsoid, else None."""
        if self.domain.kind in ("polyhedra", "ellipsoid"):
            return self.domain
        return self.outline.special_domain() if self.outline and self.domain.kind == "plane" else None

    @cached_property
    def convex(self) -> "Faces | None":
        """The faces of the domain, if the density is a weight and the domain one convex polyhedron."""
        domain = cast("PolyhedralDomain", self.domain)
        is_convex = self.domain.kind == "polyhedra" and len(domain.cells) == 1 and self.density.is_weight
        return domain.faces[domain.cells[0]] if is_convex else None

    @cached_property
    def piecewise(self) -> "Piecewise":
        from holorec.measures.densities.piecewise import Piecewise

        return Piecewise(self.domain, self.density.wording)

    @cached_property
    def pieces(self) -> list["Problem"]:
        """In several variables, one for each case of the density. It may be the only one itself."""
        if self.density.is_exponential:
            return [self]
        piecewise, found = self.piecewise, []
        for case in piecewise.used:
            density = read_density(self.density.wording._replace(tree=case.tree))
            if (polynomial := case.polynomial) is not None:
                density = Density(polynomial, 0 * polynomial, written=density.written)
            if not piecewise.is_whole:
                found.append(Problem(piecewise.part(case), density))
            else:
                found.append(Problem(self.domain, density, self.outline) if density.is_exponential else self)
        return found

    @property
    def is_one_expression(self) -> bool:
        """Whether it is not 0, lies in several variables, and is its own only piece."""
        return self.size > 1 and self.pieces == [self]

    @cached_property
    def separation(self) -> "Separation":
        """For a density that is one expression."""
        from holorec.measures.densities.separation import Separation

        return Separation(self.domain, self.piecewise.used[0].expression)

    @property
    def is_zero(self) -> bool:
        if self.domain.is_empty or self.density.factor.is_zero():
            return True
        return not (self.density.is_exponential or self.piecewise.used)


class Request(NamedTuple):
    """The moments at some indices, or all up to a total degree, in the graded order.

    Balls that answer it are always true, and have about `bits` of accuracy unless their integrals cancel.
    """

    size: int
    degree: int
    bits: int  # 0 asks for rationals
    indices: NDArray[np.int64] | None = None
    stored_bits: int = 0  # if not 0, the results may be rounded to these
    method: str | None = None  # the name to which the choice is bound
    without: frozenset[str] = frozenset()  # names and files of methods that must not be chosen

    @staticmethod
    def at(indices: Any, bits: int, **options: Any) -> "Request":
        rows = np.array(indices, np.int64)
        return Request(rows.shape[1], int(rows.sum(axis=1).max()), bits, rows, **options)

    @property
    def is_exact(self) -> bool:
        return not self.bits

    @property
    def is_table(self) -> bool:
        return self.indices is None

    @property
    def is_far(self) -> bool:
        """Whether it asks for a single moment of high degree."""
        return self.degree > NEAR_DEGREE and self.length == 1

    @property
    def length(self) -> int:
        return count_up_to(self.size, self.degree) if self.indices is None else len(self.indices)

    @property
    def length_below(self) -> int:
        """How many moments a recurrence must pass to reach these."""
        whole = count_up_to(self.size, self.degree)
        return whole if self.is_table else min(whole, math.prod((self.rows.max(axis=0) + 1).tolist()))

    @property
    def rows(self) -> NDArray[np.int64]:
        return index_rows(self.size, self.degree) if self.indices is None else self.indices

    @property
    def signed_bits(self) -> int:
        """For a density that changes its sign, since some among many moments cancel by chance."""
        return self.bits + self.length.bit_length()

    def guarded(self, bits: int) -> "Request":
        """With so many more bits, for a step that loses them."""
        return self._replace(bits=self.bits and self.bits + bits, stored_bits=0)

    def __str__(self) -> str:
        if self.indices is not None and self.length == 1:
            what = f"the moment ({', '.join(map(str, self.indices[0]))})"
        else:
            what = f"{self.length:,} moments up to degree {self.degree:,}"
        return f"{what} {'as rationals' if self.is_exact else f'to {self.bits:,} bits'}"


def check_moment_degree(degree: int | fmpq) -> None:
    if degree > limits.MAX_MOMENT_DEGREE:
        raise LimitError(f"the total degree of a moment can be at most {limits.MAX_MOMENT_DEGREE:,}")
