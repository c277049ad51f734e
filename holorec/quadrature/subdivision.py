"""The one loop that halves segments, intervals and tiles."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from holorec.errors import LimitError

Piece = TypeVar("Piece")


def subdivide(
    pieces: Sequence[Piece],
    split: Callable[[Piece], Sequence[Piece]],
    limit: int,
    advice: str,
    weight: Callable[[Piece], float] | None = None,
    survey: Callable[[Sequence[Piece]], None] | None = None,
) -> Iterator[Piece]:
    """Replaces each piece by the parts that `split` returns, and yields at once any for which it has none.

    The piece with the largest `weight` goes first. Without that they go in rounds, and `survey` sees each
    round beforehand. More than `limit` pieces are refused with `advice`, which may refer to `{piece}`.
    """
    pending: list[tuple[float, int, Piece]] = []
    added, number, count = list(pieces), 0, len(pieces)
    while added or pending:
        if weight or not pending:
            if survey:
                survey(added)
            for piece in added:
                heapq.heappush(pending, (-weight(piece) if weight else 0, number := number + 1, piece))
            added = []
        piece = heapq.heappop(pending)[2]
        if not (parts := split(piece)):
            yield piece
        elif (count := count + len(parts) - 1) > limit:
            message = f"this needs more than {limit:,} pieces of quadrature, which is the limit"
            raise LimitError(f"{message}; {advice.format(piece=piece)}")
        added += parts
