"""The picture of a Christoffel function."""

import math
from typing import Any

import numpy as np
from flint import fmpq
from matplotlib.figure import Figure

from holorec.errors import UnsupportedError
from holorec.formats import check_writable
from holorec.geometry.domain import Domain
from holorec.measures.uses.candidates import rational_point
from holorec.measures.uses.evaluation import Evaluator
from holorec.measures.uses.orthogonal import OrthogonalPolynomials
from holorec.numbers.arrays import Doubles
from holorec.numbers.polynomials import Box, recentred, terms_of
from holorec.plots.measures import COLOUR, PICTURE_EXTENSIONS, saved
from holorec.precision import clipped_float
from holorec.recurrences.families import read_box

_POINTS = 160
_MARGIN = 0.12
_DECADES = 8  # the most that a colour scale shows
_LABEL = "Christoffel function"


def plot_christoffel(
    basis: OrthogonalPolynomials, domain: Domain, frame: Evaluator, box: Any, path: Any
) -> Figure:
    if domain.size > 2:
        raise UnsupportedError(
            "only one or two variables can be drawn; evaluate christoffel() on a slice instead"
        )
    if path is not None:
        check_writable(path, PICTURE_EXTENSIONS)
    window = _window(domain, frame, basis.degree) if box is None else read_box(box, basis.variables)
    figure = Figure(figsize=(5.8, 4.6), layout="constrained")
    panel = figure.subplots()
    panel.set(title=f"{_LABEL} of degree {basis.degree}", xlabel=basis.variables[0])
    (_draw_line if domain.size == 1 else _draw_plane)(panel, basis, domain, window)
    return saved(figure, path)


def _window(domain: Domain, frame: Evaluator, degree: int) -> Box:
    """Around the part of the region that has weight."""
    lower, upper = 1.2 * frame.extent(degree + 1)
    lower, upper = np.minimum(lower, -3), np.maximum(upper, 3)
    corners = frame.points(
        np.stack(np.meshgrid(*zip(lower, upper, strict=True)), -1).reshape(-1, domain.size)
    )
    lower, upper = corners.min(axis=0), corners.max(axis=0)
    if domain.box is not None:
        ends = np.array([[clipped_float(end) for end in side] for side in domain.box])
        lower, upper = np.maximum(lower, ends[:, 0]), np.minimum(upper, ends[:, 1])
    margin = _MARGIN * (upper - lower)
    return tuple(zip(rational_point(lower - margin), rational_point(upper + margin), strict=True))


def _along(side: tuple[fmpq, fmpq], count: int) -> Doubles:
    return np.linspace(clipped_float(side[0]), clipped_float(side[1]), count)


def _draw_line(panel: Any, basis: OrthogonalPolynomials, domain: Domain, window: Box) -> None:
    xs = _along(window[0], 6 * _POINTS)
    values, inside = basis.christoffel(xs), [domain.touches(rational_point(x)) for x in xs[:, None]]
    panel.fill_between(
        xs, 0, 1, where=inside, color="0.92", transform=panel.get_xaxis_transform(), label="region"
    )
    panel.semilogy(xs, values, color=COLOUR)
    lowest = max(values.min(), min(values.max() / 10**_DECADES, values[inside].min(initial=math.inf)))
    panel.set(xlim=xs[[0, -1]], ylim=(lowest / 2 or None, 2 * values.max()), ylabel=_LABEL)
    panel.legend(loc="best")


def _draw_plane(panel: Any, basis: OrthogonalPolynomials, domain: Domain, window: Box) -> None:
    xs, ys = np.meshgrid(*(_along(side, _POINTS) for side in window))
    sizes = np.log10(np.maximum(basis.christoffel(xs, ys), 1e-307))
    levels = np.linspace(max(sizes.min(), sizes.max() - _DECADES) - 1e-9, sizes.max(), 41)
    image = panel.contourf(xs, ys, sizes, levels, extend="min")
    panel.figure.colorbar(image, ax=panel, label=f"log10 of the {_LABEL}", format="%.1f")
    _draw_boundary(panel, domain, window, xs, ys)
    panel.set_ylabel(basis.variables[1])
    if 1 / 8 < np.ptp(xs) / np.ptp(ys) < 8:
        panel.set_aspect("equal")


def _draw_boundary(panel: Any, domain: Domain, window: Box, xs: Doubles, ys: Doubles) -> None:
    """The stretches of each curve that have the region on one side only."""
    corner, sides = [lower for lower, _ in window], [upper - lower for lower, upper in window]
    across, up = np.meshgrid(*[np.linspace(0, 1, _POINTS)] * 2)
    scale = np.array([np.ptp(xs), np.ptp(ys)])
    for curve in domain.boundary:
        local = recentred(curve, corner, sides)
        local /= max(map(abs, local.coeffs()))
        values = sum(clipped_float(value) * across**i * up**j for (i, j), value in terms_of(local))
        if not np.min(values) < 0 < np.max(values):
            continue
        contour = panel.contour(xs, ys, values, [0])
        contour.remove()
        for line in (line for line in contour.allsegs[0] if len(line) > 2):
            normals = (np.gradient(line, axis=0) / scale)[:, ::-1] * [1, -1]
            normals *= scale / (_POINTS * 4 * np.maximum(np.hypot(*normals.T), 1e-300)[:, None])
            left, right = ([domain.touches(rational_point(x)) for x in line + s * normals] for s in (1, -1))
            panel.plot(*np.where(np.not_equal(left, right), line.T, np.nan), color="white", linewidth=1.2)
