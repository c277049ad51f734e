"""Which of the pieces between the recovered curves carry the measure.

The pieces come from an exact decomposition. Their moments are found by quadrature in double precision,
and a least-squares fit to the given moments then shows which of them belong to the region.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_poly

from holorec.geometry.cells import Cell, Decomposition, singular_polynomials
from holorec.inverse import dense
from holorec.inverse.data import Data, Floats
from holorec.inverse.factors import centre_and_spread
from holorec.inverse.rationals import rounded
from holorec.numbers.exact import sign_of
from holorec.numbers.polynomials import Point, coefficients_in, recentred, ring_of, univariate
from holorec.numbers.roots import RealRoot, gaps, number_between, real_roots
from holorec.precision import from_float
from holorec.recurrences.indexing import count_up_to

_WINDOW = 48  # standard deviations on each side of the mean, outside which there is taken to be no mass
_DEGREE = 10  # of the moments that are compared
_NODES = 48
_NECK = 0.1  # in standard deviations: critical points as close as this may be a corner torn by noise

_gauss = functools.cache(np.polynomial.legendre.leggauss)


class Patch(NamedTuple):
    """A cell in standard coordinates: the points between two graphs, or an interval with `x` alone."""

    x: Floats
    weights: Floats
    lower: Floats | None = None
    upper: Floats | None = None


class Piece(NamedTuple):
    point: Point
    sign: int  # of the product of the curves
    patches: list[Patch]


class Selection(NamedTuple):
    cuts: list[fmpq_mpoly]  # lines that were needed besides the curves
    chosen: list[Piece]
    others: list[Piece]
    log_constant: float  # of the size of the density's constant factor
    centre: Floats
    spread: Floats


def select(curves: list[fmpq_mpoly], exponent: fmpq_mpoly, data: Data, tolerance: float) -> Selection | None:
    """The pieces on which a multiple of exp(exponent) has these moments, if there are such."""
    centre, spread = centre_and_spread(data)
    frame = list(map(from_float, centre)), list(map(from_float, spread))
    local = dense.to_floats(dense.to_rationals(recentred(exponent, *frame)))
    for cuts in _cuts(curves, spread):
        pieces = list((_line_pieces if data.size == 1 else _plane_pieces)(curves, cuts, *frame))
        integrals = [_integrals(piece, local, centre, spread, data) for piece in pieces]
        usable = {k: found for k, found in enumerate(integrals) if found is not None}
        weighed = _weigh(usable, [piece.sign for piece in pieces], data, tolerance) if usable else None
        if weighed is not None:
            numbers, log_constant = weighed
            others = [piece for k, piece in enumerate(pieces) if k not in numbers]
            log_constant += data.mass_shift * math.log(2) - float(np.log(spread).sum())
            return Selection(cuts, [pieces[k] for k in numbers], others, log_constant, centre, spread)
    return None


def _cuts(curves: list[fmpq_mpoly], spread: Floats) -> Iterator[list[fmpq_mpoly]]:
    """At first no lines; then those through the necks by which a piece may leak at a singular point."""
    yield []
    lines = []
    for axis in range(2) if len(spread) == 2 else ():
        for curve in curves:
            polynomials = [part.numer() for part in singular_polynomials(curve, axis) if part.degree() > 0]
            roots = [complex(root) for part in polynomials for root, _ in part.complex_roots()]
            near = [root for root in roots if abs(root.imag) < _NECK * spread[axis]]
            clusters = [[other for other in near if abs(other - z) < 2 * _NECK * spread[axis]] for z in near]
            places = {float(np.mean(cluster).real) for cluster in clusters if len(cluster) > 1}
            lines += [ring_of(2).gen(axis) - rounded(place, 1e-12 * spread[axis]) for place in sorted(places)]
    if lines:
        yield [line for k, line in enumerate(lines) if line not in curves and line not in lines[:k]]


def _rule(lower: float, upper: float) -> tuple[Floats, Floats]:
    """Nodes that crowd at the ends, where arcs turn. A long interval is cut up, finest near the mean."""
    lower, upper = np.clip([lower, upper], -_WINDOW, _WINDOW)
    marks = [mark for mark in (-16, -5, 0, 5, 16) if lower + 2 < mark < upper - 2 and upper - lower > 12]
    ends = np.array([lower, *marks, upper])
    nodes, weights = _gauss(_NODES)
    angles, lengths = np.pi / 2 * nodes, np.diff(ends)[:, None] / 2
    places = ends[:-1, None] + lengths * (1 + np.sin(angles))
    return places.ravel(), (lengths * np.pi / 2 * weights * np.cos(angles)).ravel()


def _span(left: RealRoot | None, right: RealRoot | None, centre: fmpq, spread: fmpq) -> tuple[Floats, Floats]:
    ends = []
    for end, infinite in ((left, -math.inf), (right, math.inf)):
        if end is not None:
            end.narrow(spread / 2**50)
        ends.append(infinite if end is None else dense.to_floats([(end.lower - centre) / spread])[0])
    return _rule(*ends)


def _sign_at(curves: Sequence[fmpq_mpoly], point: Point) -> int:
    return math.prod(sign_of(curve(*point)) for curve in curves)


def _line_pieces(
    curves: list[fmpq_mpoly], _: list[fmpq_mpoly], centre: list[fmpq], spread: list[fmpq]
) -> Iterator[Piece]:
    for left, right in gaps(real_roots(univariate(curve, 0) for curve in curves)):
        point = (number_between(left, right),)
        yield Piece(point, _sign_at(curves, point), [Patch(*_span(left, right, centre[0], spread[0]))])


def _plane_pieces(
    curves: list[fmpq_mpoly], cuts: list[fmpq_mpoly], centre: list[fmpq], spread: list[fmpq]
) -> Iterator[Piece]:
    factors = curves + cuts
    plane = Decomposition(factors)
    signs = {cell: [sign_of(factor(*plane.sample(cell))) for factor in factors] for cell in plane.cells()}
    groups = {cell: [cell] for cell in signs}
    for critical in plane.critical:
        for left, right, _ in plane.crossings(critical):
            if signs[left] == signs[right] and groups[left] is not groups[right]:
                groups.update(dict.fromkeys(merged := groups[left] + groups[right], merged))
    local = [coefficients_in(recentred(factor, centre, spread), 1) for factor in factors]
    patches = {}
    for number, column in enumerate(plane.columns):
        x, weights = _span(column.left, column.right, centre[0], spread[0])
        counts = {arc.curve: arc.count for arc in column.arcs}
        heights = {curve: _heights(local[curve], x, count) for curve, count in counts.items()}
        rim = np.full(len(x), float(_WINDOW))
        graphs = [-rim, *(np.clip(heights[arc.curve][arc.number], -rim, rim) for arc in column.arcs), rim]
        for level in range(len(graphs) - 1):
            patches[Cell(number, level)] = Patch(x, weights, graphs[level], graphs[level + 1])
    for cells in {id(group): group for group in groups.values()}.values():
        point = min(map(plane.sample, cells), key=lambda at: at[0].height_bits() + at[1].height_bits())
        yield Piece(point, _sign_at(curves, point), [patches[cell] for cell in cells])


def _heights(rows: Sequence[fmpq_poly], x: Floats, count: int) -> Floats:
    """The `count` real branches of a curve above each x, ascending."""
    largest = max(abs(value) for row in rows for value in row.coeffs())
    values = np.array([np.polyval(dense.to_floats((row / largest).coeffs())[::-1], x) for row in rows[::-1]])
    found = np.full((count, len(x)), np.inf)
    for k, coefficients in enumerate(values.T):
        roots = np.roots(coefficients)
        real = np.sort(roots[np.argsort(np.abs(roots.imag))[:count]].real)
        found[: len(real), k] = real
    return found


def _integrals(
    piece: Piece, exponent: Floats, centre: Floats, spread: Floats, data: Data
) -> tuple[Floats, float] | None:
    """The moments of a piece as numbers m and h that stand for m * exp(h); None if they diverge."""
    points, weights = map(np.concatenate, zip(*map(_nodes, piece.patches), strict=True))
    points, weights = points[weights > 0], weights[weights > 0]
    if not len(weights):
        return None
    logs = dense.evaluate(exponent, points) + np.log(weights)
    weights = np.exp(logs - logs.max())
    if weights[np.abs(points).max(axis=1) > 0.95 * _WINDOW].sum() > 1e-9:
        return None
    points = np.ldexp(centre + spread * points[weights > 1e-30], -data.shifts)
    return weights[weights > 1e-30] @ dense.monomial_values(points, min(data.degree, _DEGREE)), logs.max()


def _nodes(patch: Patch) -> tuple[Floats, Floats]:
    if patch.lower is None or patch.upper is None:
        return patch.x[:, None], patch.weights
    lengths = (patch.upper - patch.lower)[:, None] / 2
    nodes, weights = _gauss(_NODES // 2) if lengths.max() < 4 else _rule(-_WINDOW, _WINDOW)
    if lengths.max() >= 4:
        nodes, weights = nodes / _WINDOW, weights / _WINDOW
    y = patch.lower[:, None] + lengths * (1 + nodes)
    points = np.column_stack([np.repeat(patch.x, len(nodes)), y.ravel()])
    return points, (patch.weights[:, None] * lengths * weights).ravel()


def _weigh(
    integrals: dict[int, tuple[Floats, float]], signs: list[int], data: Data, tolerance: float
) -> tuple[list[int], float] | None:
    from scipy.optimize import nnls

    count = count_up_to(data.size, min(data.degree, _DEGREE))
    target = data.floats[:count] / data.sizes[:count] * np.sign(data.floats[0])
    matrix = np.column_stack([moments / data.sizes[:count] for moments, _ in integrals.values()])
    norms = np.linalg.norm(matrix, axis=0)
    matrix, logs = matrix / norms, np.array([height for _, height in integrals.values()]) + np.log(norms)
    weights = nnls(matrix, target, maxiter=100 * len(norms))[0]
    main = int(np.argmax(weights * matrix[0]))
    if weights[main] == 0:
        return None
    expected = weights[main] * np.exp(np.minimum(logs - logs[main], 200))
    numbers = np.array(list(integrals))
    alike = np.array(signs)[numbers] == signs[numbers[main]]
    # Most regions are where the boundary has one sign. That decides for pieces too light to be weighed.
    weighed = np.where(expected < tolerance, alike, weights > expected / 2)
    best = None
    for chosen in (alike, weighed):
        total = matrix[:, chosen] @ expected[chosen]
        misfit = np.abs(total * target[0] / total[0] - target).max() if chosen.any() else math.inf
        if misfit <= tolerance and (best is None or misfit < best[0] / 2):
            best = (
                misfit,
                numbers[chosen].tolist(),
                math.log(weights[main] * target[0] / total[0]) - logs[main],
            )
    return None if best is None else best[1:]
