"""What the rest of the package needs to know about a region, in any number of variables."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable
from typing import ClassVar, Literal, TypeVar

from flint import fmpq_mpoly

from holorec.errors import InputError
from holorec.numbers.polynomials import Box, Point

Cell = TypeVar("Cell", bound=Hashable)


class Domain(ABC):
    """A region up to a set of measure zero, as a union of open cells."""

    size: int
    # Methods ask for this, so that they need not load the geometry of other kinds.
    kind: ClassVar[Literal["line", "plane", "solid", "polyhedra", "ellipsoid"]]

    @property
    @abstractmethod
    def is_empty(self) -> bool: ...

    @property
    @abstractmethod
    def box(self) -> Box | None:
        """A tight box around a region that is not empty, or None if it is unbounded."""

    @property
    @abstractmethod
    def boundary(self) -> list[fmpq_mpoly]:
        """The monic irreducible polynomials that part the inside from the outside somewhere."""

    @abstractmethod
    def samples(self) -> list[Point]:
        """Points off the boundary curves, at least one in each part into which those cut the region."""

    @abstractmethod
    def outlying_points(self) -> list[Point]:
        """Inner points near the rim of each cell, where moments of high degree have their weight."""

    @abstractmethod
    def touches(self, point: Point) -> bool:
        """Whether the point lies in the closure of the region."""

    def known_fields(self) -> list[list[fmpq_mpoly]]:
        """Vector fields that are tangent to the boundary, where the shape suggests good ones."""
        return []

    def is_kept_by(self, move: Callable[[Point], Point]) -> bool:
        """For an isometry that keeps the boundary. It moves whole parts, so one point of each tells."""
        return all(self.touches(move(point)) for point in self.samples())


def pieces_around(
    points: Point | list[Point],
    touching: Callable[[Point], Collection[Cell]],
    links: Iterable[tuple[Cell, Cell]],
) -> set[Cell]:
    """The union of the pieces around one point or a list of them."""
    links = list(links)
    points = points if isinstance(points, list) else [points]
    return {cell for point in points for cell in piece_around(touching(point), links, point)}


def piece_around(start: Collection[Cell], links: Iterable[tuple[Cell, Cell]], point: Point) -> set[Cell]:
    """The cells that links connect to `start`, the cells of the region that touch the point."""
    shown = ", ".join(map(str, point))
    if not start:
        raise InputError(f"containing=({shown}) is not in the region; give a point inside the piece to keep")
    linked: dict[Cell, list[Cell]] = {}
    for first, second in links:
        linked.setdefault(first, []).append(second)
        linked.setdefault(second, []).append(first)
    pending = [next(iter(start))]
    piece = set(pending)
    while pending:
        found = [cell for cell in linked.get(pending.pop(), []) if cell not in piece]
        piece.update(found)
        pending += found
    if not piece.issuperset(start):
        raise InputError(f"several pieces meet at containing=({shown}); give a point inside the one to keep")
    return piece
