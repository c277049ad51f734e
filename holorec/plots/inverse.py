"""Pictures of what has been recovered from moments: boundaries, densities, signals and atoms."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import fmpq_mpoly
from matplotlib.figure import Figure

from holorec.errors import InputError
from holorec.inverse import dense
from holorec.inverse.data import Data, Floats
from holorec.inverse.factors import centre_and_spread
from holorec.inverse.pieces import Selection
from holorec.numbers.polynomials import recentred
from holorec.plots.measures import COLOUR, saved
from holorec.precision import from_float

_POINTS = 401
_REACH = 2.8  # standard deviations shown on each side of the mean, unless the region is known
_SHADE, _LEVELS = "#cfe3ee", "#c8553d"


def plot_fit(
    curves: list[fmpq_mpoly], exponent: fmpq_mpoly, selection: Selection | None, data: Data, path: Any
) -> Figure:
    centre, spread = centre_and_spread(data)
    frame = list(map(from_float, centre)), list(map(from_float, spread))
    levels, *local = (recentred(polynomial, *frame) for polynomial in (exponent, *curves))
    # Each component is drawn by itself, since a grid cannot resolve the points where two of them touch.
    parts = [levels - levels(*[0] * data.size), *(curve / max(map(abs, curve.coeffs())) for curve in local)]
    vectors = [dense.to_floats(dense.to_rationals(part)) for part in parts]
    planes = list(itertools.combinations(range(min(data.size, 3)), min(data.size, 2)))
    figure = Figure(figsize=(4.6 * len(planes), 4.4), layout="constrained")
    for panel, axes in zip(figure.subplots(1, len(planes), squeeze=False)[0], planes, strict=True):
        ranges = _ranges(selection, len(axes))
        grids = np.meshgrid(*(np.linspace(*ends, _POINTS) for ends in ranges))
        points = np.zeros((grids[0].size, data.size))
        points[:, axes] = np.column_stack([grid.ravel() for grid in grids])
        values = [dense.evaluate(vector, points).reshape(grids[0].shape) for vector in vectors]
        places = [centre[axis] + spread[axis] * grid for axis, grid in zip(axes, grids, strict=True)]
        (_draw_line if data.size == 1 else _draw_plane)(panel, places, values[1:], values[0], selection)
        panel.set_xlabel(data.variables[axes[0]])
        panel.set_ylabel(
            data.variables[axes[1]] if data.size > 1 else "density, relative to its largest size"
        )
        panel.set_title("Recovered boundary" if data.size < 3 else "Section through the mean")
    return saved(figure, path)


def _ranges(selection: Selection | None, size: int) -> list[tuple[float, float]]:
    """In standard coordinates."""
    if selection is None:
        return [(-_REACH, _REACH)] * size
    patches = [patch for piece in selection.chosen for patch in piece.patches]
    sides = [np.concatenate([patch.x for patch in patches])]
    if size > 1:
        sides.append(np.concatenate([part for patch in patches for part in patch[2:] if part is not None]))
    ends = [np.clip([side.min(), side.max()], -8, 8) for side in sides]
    return [(lower - (upper - lower) / 10, upper + (upper - lower) / 10) for lower, upper in ends]


def _draw_line(
    panel: Any, places: list[Floats], curves: list[Floats], exponent: Floats, selection: Selection | None
) -> None:
    (x,) = places
    for crossing in sorted(at for curve in curves for at in x[1:][np.diff(np.signbit(curve))]):
        panel.axvline(crossing, color=COLOUR)
    if selection is not None:
        local, inside = (x - selection.centre[0]) / selection.spread[0], np.zeros(len(x), bool)
        for piece in selection.chosen:
            inside |= (local >= piece.patches[0].x[0]) & (local <= piece.patches[0].x[-1])
        density = np.exp(np.minimum(exponent - exponent[inside].max(initial=-np.inf), 0))
        panel.fill_between(x, density, where=inside, facecolor=_SHADE, edgecolor=_LEVELS)


def _draw_plane(
    panel: Any, places: list[Floats], curves: list[Floats], exponent: Floats, selection: Selection | None
) -> None:
    for patch in (patch for piece in selection.chosen for patch in piece.patches) if selection else ():
        assert selection is not None
        (a, b), (width, height) = selection.centre, selection.spread
        panel.fill_between(
            a + width * patch.x, b + height * patch.lower, b + height * patch.upper, color=_SHADE
        )
    if np.ptp(exponent) > 0:
        levels = np.unique(np.quantile(exponent, np.linspace(0.3, 0.98, 7)))
        panel.contour(*places, exponent, levels, colors=_LEVELS, linewidths=0.7, linestyles="dashed")
    for curve in curves:
        if curve.min() < 0 < curve.max():
            panel.contour(*places, curve, [0], colors=COLOUR, linewidths=1.6)
    panel.set(xlim=(places[0].min(), places[0].max()), ylim=(places[1].min(), places[1].max()))
    if 1 / 8 < np.ptp(places[0]) / np.ptp(places[1]) < 8:
        panel.set_aspect("equal")


def plot_signal(
    signal: Callable[[Any], Any], ends: Sequence[float], variable: str, samples: Any, path: Any
) -> Figure:
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    panel = figure.subplots()
    if samples is not None:
        if (
            not isinstance(samples, tuple | list)
            or len(samples) != 2
            or np.shape(samples[0]) != np.shape(samples[1])
        ):
            raise InputError("samples must be a pair (points, values); to save the picture, pass path=")
        panel.plot(*samples, ".", color="0.7", markersize=2)
    for lower, upper in itertools.pairwise(ends):
        x = lower + (upper - lower) * np.linspace(1e-6, 1 - 1e-6, _POINTS)
        panel.plot(x, signal(x), color=COLOUR)
    for jump in ends[1:-1]:
        panel.axvline(jump, color=_LEVELS, linewidth=0.7, linestyle="dashed")
    panel.set(xlabel=variable, title="Recovered signal")
    return saved(figure, path)


def plot_atoms(points: Floats, weights: Floats, variables: Sequence[str], path: Any) -> Figure:
    figure = Figure(figsize=(5.2, 4.4), layout="constrained")
    panel = figure.subplots()
    if len(variables) == 1:
        panel.stem(points[:, 0], weights)
    else:
        sizes = 10 + 200 * np.abs(weights) / np.abs(weights).max()
        panel.scatter(points[:, 0], points[:, 1], sizes, np.where(weights > 0, COLOUR, _LEVELS))
    panel.set(xlabel=variables[0], ylabel=[*variables, "weight"][1], title="Recovered atoms")
    return saved(figure, path)
