"""Pictures of a measure and of the sizes of its moments."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, fmpq
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.path import Path as Outline
from numpy.typing import NDArray

from holorec.errors import InputError, UnsupportedError
from holorec.formats import atomic_write, check_writable
from holorec.geometry.line import LineDomain
from holorec.geometry.plane import PlaneDomain
from holorec.measures.problem import Problem
from holorec.numbers.polynomials import Box, recentred, terms_of, univariate
from holorec.numbers.roots import inner_interval, real_roots
from holorec.precision import clipped_float, log2_size
from holorec.recurrences.indexing import index_rows
from holorec.recurrences.table import Table

PICTURE_EXTENSIONS = (".png", ".svg", ".pdf")
_POINTS = 400
# A holonomic density is evaluated in balls, one point at a time.
_SAMPLED_POINTS = 72
COLOUR = "#2a6f97"


class _Canvas:
    """Drawing coordinates: the user's own, except along an axis whose range floats cannot resolve."""

    def __init__(self, box: Box, variables: Sequence[str]) -> None:
        self.origins, self.units, self.labels = [], [], []
        for (lower, upper), name in zip(box, variables, strict=True):
            size = log2_size(upper - lower)
            is_plain = abs(size) < 300 and log2_size(lower) - size < 24
            self.origins.append(fmpq(0) if is_plain else lower)
            self.units.append(fmpq(1) if is_plain else upper - lower)
            scaled = (
                f"({name} - {arb(lower).str(8, radius=False)}) / {arb(upper - lower).str(3, radius=False)}"
            )
            self.labels.append(name if is_plain else scaled)
        self.box = box

    def place(self, axis: int, value: fmpq) -> float:
        return clipped_float((value - self.origins[axis]) / self.units[axis])

    def range(self, axis: int) -> tuple[float, float]:
        return self.place(axis, self.box[axis][0]), self.place(axis, self.box[axis][1])

    def density(self, problem: Problem, fractions: Sequence[NDArray[np.float64]]) -> tuple[Any, ...]:
        """The polynomial factor up to scale and the exponent up to a constant, at fractions of the box."""
        corner, sides = [lower for lower, _ in self.box], [upper - lower for lower, upper in self.box]
        if not (density := problem.density).is_exponential:
            return _sampled(problem, corner, sides, fractions)
        factor, exponent = (recentred(part, corner, sides) for part in (density.factor, density.exponent))
        factor /= max(map(abs, factor.coeffs()), default=1)
        exponent -= exponent(*[0] * len(corner))
        return tuple(
            sum(
                (
                    clipped_float(value) * math.prod(map(pow, fractions, power))
                    for power, value in terms_of(part)
                ),
                0 * fractions[0],
            )
            for part in (factor, exponent)
        )


def _sampled(
    problem: Problem, corner: list[fmpq], sides: list[fmpq], fractions: Sequence[NDArray[np.float64]]
) -> tuple[Any, ...]:
    """The sign and the logarithm of the size. The sign is 0 where the density has no value."""
    signs, logarithms = np.zeros(fractions[0].shape), np.full(fractions[0].shape, -1e300)
    for position in np.ndindex(signs.shape):
        # The outermost points move in a little, since a density may be infinite on the boundary.
        steps = [fmpq(round(2**20 * (0.001 + 0.998 * float(part[position]))), 2**20) for part in fractions]
        value = problem.piecewise.value(
            tuple(c + s * t for c, s, t in zip(corner, sides, steps, strict=True))
        )
        if value.is_finite() and value != 0:
            signs[position], logarithms[position] = 1 if value > 0 else -1, log2_size(value) * math.log(2)
    return signs, logarithms


def plot_measure(problem: Problem, variables: Sequence[str], table: Any, path: Any) -> Figure:
    domain = problem.domain
    if table is not None and not (
        isinstance(table, Table) and len(table.variables) == domain.size and table.modulus is None
    ):
        raise InputError("table must be a table of this measure's moments; to save the picture, pass path=")
    if domain.size > 2:
        raise UnsupportedError(
            f"a measure in {domain.size} variables cannot be drawn; pictures need one or two, so put in "
            "numbers for the others to draw a slice"
        )
    if path is not None:
        check_writable(path, PICTURE_EXTENSIONS)
    figure = Figure(figsize=(5.2 if table is None else 10.4, 4.4), layout="constrained")
    panels = figure.subplots(1, 1 if table is None else 2, squeeze=False)[0]
    panels[0].set_title("The region is empty" if domain.is_empty else "Region and density")
    if isinstance(domain, LineDomain) and not domain.is_empty:
        _draw_line(panels[0], domain, problem, variables)
    elif isinstance(domain, PlaneDomain) and not domain.is_empty and domain.box is not None:
        _draw_plane(panels[0], domain, problem, _Canvas(domain.box, variables))
    elif not domain.is_empty:
        raise UnsupportedError("an unbounded plane region cannot be drawn; add inequalities that bound it")
    if table is not None:
        _draw_sizes(panels[1], table)
    return saved(figure, path)


def _relative_density(parts: Sequence[Any], inside: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Scaled to a largest size of 1 inside the region."""
    factor, exponent = parts
    highest = exponent[inside].max() if inside.any() else exponent.max()
    values = factor * np.exp(np.minimum(exponent - highest, 1))
    return values / (np.abs(values[inside]).max(initial=0) or 1)


def _draw_line(panel: Any, domain: LineDomain, problem: Problem, variables: Sequence[str]) -> None:
    is_sampled, box = not problem.density.is_exponential, domain.box or _window(domain, problem)
    frame, fractions = (
        _Canvas(box, variables),
        np.linspace(0, 1, 4 * (_SAMPLED_POINTS if is_sampled else _POINTS)),
    )
    (lower, upper), (left, right) = frame.box[0], frame.range(0)
    inside = np.array(
        [
            domain.touches((lower + (upper - lower) * fmpq(k, len(fractions) - 1),))
            for k in range(len(fractions))
        ]
    )
    values = _relative_density(frame.density(problem, [fractions]), inside)
    panel.fill_between(left + (right - left) * fractions, values, where=inside, color=COLOUR, alpha=0.7)
    panel.axhline(0, color="black", linewidth=0.6)
    panel.set(xlabel=frame.labels[0], ylabel="density, relative to its largest size")


def _window(domain: LineDomain, problem: Problem) -> Box:
    """An interval that shows the finite ends of an unbounded region and the weight of its density."""
    if problem.density.is_exponential:
        exponent = univariate(problem.density.exponent, 0)
        marks = [end.lower for interval in domain.intervals for end in interval if end is not None]
        marks += [root.lower for root in real_roots([exponent.derivative()]) if domain.touches((root.lower,))]
        level = max(map(exponent, marks), default=0) - 10
        marks += [root.lower for root in real_roots([exponent - level]) if domain.touches((root.lower,))]
    else:
        marks = [end.lower for *ends, _ in problem.piecewise.stretches for end in ends if end]
        marks += [] if problem.is_zero else problem.piecewise.quadrature.bulk()
    return ((min(marks), max(marks)) if len(set(marks)) > 1 else (fmpq(-1), fmpq(1)),)


def _draw_plane(panel: Any, domain: PlaneDomain, problem: Problem, frame: _Canvas) -> None:
    outlines = []
    count = max(16, 160 // len(domain.strips))
    for strip in domain.strips:
        lower, upper = inner_interval(strip.left, strip.right)
        # Arcs may be steep at the ends of a strip, so the points crowd there.
        steps = [
            fmpq(max(1, min(2**20 - 1, round(2**20 * math.sin(math.pi / 2 * k / count) ** 2))), 2**20)
            for k in range(count + 1)
        ]
        xs = [lower + (upper - lower) * step for step in steps]
        arcs = [[(frame.place(0, x), _height(domain, arc, x, frame)) for x in xs] for arc in strip.arcs]
        outlines += [
            np.array(below + above[::-1] + below[:1])
            for below, above in zip(arcs[::2], arcs[1::2], strict=True)
        ]
        for arc in arcs:
            panel.plot(*zip(*arc, strict=True), color="black", linewidth=0.9)
    shape = Outline.make_compound_path(*(Outline(points, closed=True) for points in outlines))
    (left, right), (bottom, top) = frame.range(0), frame.range(1)
    density = problem.density
    if density.is_exponential and density.factor.is_constant() and density.exponent.is_constant():
        for outline in outlines:
            panel.add_patch(Polygon(outline, color=COLOUR, linewidth=0.3))
    else:
        points = _POINTS if density.is_exponential else _SAMPLED_POINTS
        across, up = np.meshgrid(*[np.linspace(0, 1, points)] * 2)
        places = np.column_stack(
            [(left + (right - left) * across).ravel(), (bottom + (top - bottom) * up).ravel()]
        )
        values = _relative_density(
            frame.density(problem, [across, up]), shape.contains_points(places).reshape(up.shape)
        )
        is_signed = values.min() < 0
        style = {"cmap": "RdBu_r", "vmin": -1} if is_signed else {"cmap": "viridis", "vmin": 0}
        image = panel.imshow(
            values, extent=(left, right, bottom, top), origin="lower", aspect="auto", vmax=1, **style
        )
        image.set_clip_path(shape, panel.transData)
        panel.figure.colorbar(image, ax=panel, label="density, relative to its largest size")
    margins = (right - left) / 20, (top - bottom) / 20
    panel.set(xlim=(left - margins[0], right + margins[0]), ylim=(bottom - margins[1], top + margins[1]))
    panel.set(xlabel=frame.labels[0], ylabel=frame.labels[1])
    if 1 / 8 < margins[0] / margins[1] < 8:
        panel.set_aspect("equal")


def _height(domain: PlaneDomain, arc: Any, x: fmpq, frame: _Canvas) -> float:
    root = domain.height(arc, x)
    root.narrow((frame.box[1][1] - frame.box[1][0]) / 2**16)
    return frame.place(1, root.lower)


def _draw_sizes(panel: Any, table: Table) -> None:
    # A ball is != 0 only if it does not contain 0.
    sizes = np.array([log2_size(value) if value != 0 else np.nan for value in table.values()]) * math.log10(2)
    panel.set_title("Sizes of the moments (zeros left out)")
    panel.set_xlabel(f"power of {table.variables[0]}")
    if len(table.variables) == 1:
        panel.plot(sizes, ".", color=COLOUR, markersize=3 if len(sizes) > 100 else 6)
        panel.set_ylabel("log10 |moment|")
        return
    rows, grid = index_rows(2, table.degree), np.full((table.degree + 1,) * 2, np.nan)
    grid[rows[:, 1], rows[:, 0]] = sizes
    # Single zeros of a large table are finer than a pixel, so each block shows its largest moment.
    block = 1 if table.degree <= 120 else 2 * math.ceil(table.degree / 400)
    grid = np.pad(grid, (0, -len(grid) % block), constant_values=np.nan)
    blocks = np.fmax.reduce(grid.reshape(len(grid) // block, block, -1, block), axis=(1, 3))
    image = panel.imshow(blocks, origin="lower", extent=(-0.5, len(grid) - 0.5) * 2, interpolation="nearest")
    panel.set_ylabel(f"power of {table.variables[1]}")
    panel.figure.colorbar(image, ax=panel, label="log10 |moment|")


def saved(figure: Figure, path: Any) -> Figure:
    """The figure, after writing it to the path if there is one."""
    if path is not None:
        destination = check_writable(path, PICTURE_EXTENSIONS)
        with atomic_write(destination) as stream:
            figure.savefig(stream, format=destination.suffix[1:].lower(), dpi=130)
    return figure
