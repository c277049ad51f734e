"""Analytic continuation along a polygon."""

import itertools
from collections.abc import Sequence

from flint import acb, acb_mat, acb_poly, arb, ctx, fmpq

from holorec import limits
from holorec.errors import InputError, LimitError
from holorec.holonomic.analytic.equations import Equation, Point, Singularity
from holorec.holonomic.analytic.frames import LocalEquation


def transition(equation: Equation, path: Sequence[Point]) -> acb_mat:
    """From the coordinates of a solution at the first point to those at the last. See `Frame.matrix`."""
    if any(equation.singularity(point) for point in path[1:-1]):
        raise InputError("only the ends of a path may be singular points; lead it around the others")
    size = equation.order
    matrices = [acb_mat([[int(i == j) for j in range(size)] for i in range(size)])]
    for start, end in itertools.pairwise(path):
        if not is_same(start, end):
            matrices += _segment(equation, start, end)
    # Multiplying in pairs keeps the balls from growing with every rotation.
    while len(matrices) > 1:
        pairs = [later * earlier for earlier, later in zip(matrices[::2], matrices[1::2], strict=False)]
        matrices = pairs + matrices[2 * len(pairs) :]
    return matrices[0]


def is_same(first: Point, second: Point) -> bool:
    if first.minimal is None or second.minimal is None:
        return first is second
    if first.rational is not None:
        return first.rational == second.rational
    if not (first.minimal % second.minimal).is_zero():
        return False
    # The derivative has no zero on a convex set around both, so the polynomial has only one there.
    hull = first.ball().union(second.ball())
    slope = acb_poly(first.minimal.derivative())(hull)
    return not slope.contains(0)


def _segment(equation: Equation, start: Point, end: Point) -> list[acb_mat]:
    origin, target = start.ball(), end.ball()
    span, done, goal = target - origin, fmpq(0), fmpq(1)
    frames, last = [], None
    if span.contains(0):
        if equation.singularity(start) or equation.singularity(end):
            raise _blocked(origin)
        drift, size = arb(0, equation.drift(origin.union(target), abs(span))), equation.order
        return [acb_mat([[acb(drift + (i == j), drift) for j in range(size)] for i in range(size)])]
    if singularity := equation.singularity(start):
        frame, done = longest_frame(equation, origin, span, fmpq(1, 2), singularity)
        frames.append(frame)
    if singularity := equation.singularity(end):
        last, length = longest_frame(equation, target, -span, fmpq(1, 2), singularity)
        goal -= length
    length = goal - done
    while done < goal:
        if len(frames) > limits.MAX_PATH_STEPS:
            raise LimitError(f"this path needs more than {limits.MAX_PATH_STEPS:,} steps; take a shorter one")
        frame, length = longest_frame(equation, origin + span * done, span, min(2 * length, goal - done))
        frames.append(frame)
        done += length
    matrices = [frame.matrix() for frame in frames]
    if last is not None:
        matrices.append(last.matrix().inv(nonstop=True))
    return matrices


def longest_frame(
    equation: Equation, centre: acb, span: acb, length: fmpq, singularity: Singularity | None = None
) -> tuple[LocalEquation, fmpq]:
    """A quick frame whose step is a part of `span`, and that part, which is at most `length`."""
    shortest = fmpq(1, 2 ** (ctx.prec - 16))
    while length > shortest:
        frame = LocalEquation(equation, centre, span * length, singularity)
        if frame.is_quick:
            return frame, length
        length = fmpq(1, 2 ** int(((1 / length).floor()).bit_length()))
    raise _blocked(centre)


def _blocked(centre: acb) -> InputError:
    return InputError(
        f"the path meets a singular point of the equation near {centre.str(8, radius=False)}; lead it around "
        "with via=, or end it at that point, given exactly or as one of singular_points"
    )
