"""Seeded random measures, many of them degenerate. Each is drawn in a box, then moved and stretched."""

import random
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from scipy import special

BOX = 2
_JOINS = {"and": np.logical_and, "or": np.logical_or, "and not": lambda a, b: a & ~b}

# X is the first variable and Y the last.
_EXPONENTIALS = {
    "1": lambda x, y: 1 + 0 * x,
    "X*Y - 1/2": lambda x, y: x * y - 0.5,
    "exp(-X^2 - Y^2/2 + X*Y/3)": lambda x, y: np.exp(-x * x - y * y / 2 + x * y / 3),
    "(1 + Y)*exp(X^3/4 - Y)": lambda x, y: (1 + y) * np.exp(x**3 / 4 - y),
}
_OTHERS = {
    "sin(X + 2*Y)": lambda x, y: np.sin(x + 2 * y),
    "1/(9 + X*Y)": lambda x, y: 1 / (9 + x * y),
    "sqrt(7 + X)*log(8 - Y)": lambda x, y: np.sqrt(7 + x) * np.log(8 - y),
    "besselj(0, X - Y/3)": lambda x, y: special.j0(x - y / 3),
}


@dataclass
class Case:
    size: int
    polynomials: list[fmpq_mpoly]  # in the box's coordinates u; each stands for "is at most 0"
    joins: list[str]  # between the first of them, from left to right; the others are joined by "and"
    factors: list[str]  # positive multipliers of the polynomials
    density_text: str
    density: Callable
    offsets: list[int]  # x = 10^power * (u + offset)
    powers: list[int]
    degree: int
    digits: int

    @property
    def variables(self) -> list[str]:
        return list("xyz"[: self.size])

    def holds(self, truths: list[np.ndarray]) -> np.ndarray:
        result = truths[0]
        for join, truth in zip(self._all_joins(), truths[1:], strict=True):
            result = _JOINS[join](result, truth)
        return result

    def _all_joins(self) -> list[str]:
        return self.joins + ["and"] * (len(self.polynomials) - 1 - len(self.joins))

    def texts(self) -> tuple[str, str]:
        """The region and the density, as a user would give them."""
        names = [
            f"({name}{f'/10^({power})' * bool(power)}{f' - {offset}' * bool(offset)})"
            if power or offset
            else name
            for name, power, offset in zip(self.variables, self.powers, self.offsets, strict=True)
        ]
        moved = str.maketrans(dict(zip("xyz", names, strict=False)))
        conditions = [
            f"{factor}({str(polynomial).translate(moved)}) <= 0"
            for factor, polynomial in zip(self.factors, self.polynomials, strict=True)
        ]
        region = conditions[0]
        for join, condition in zip(self._all_joins(), conditions[1:], strict=True):
            region = f"({region} {join} {condition})"
        return region, self.density_text.replace("X", names[0]).replace("Y", names[-1])


def draw_case(seed: int) -> Case:
    draw = random.Random(seed)
    size = [1, 2, 2, 2, 3, 2, 1, 2, 2, 2][seed % 10]
    generators = fmpq_mpoly_ctx.get(tuple("xyz"[:size]), "lex").gens()
    shapes = [_shape(draw, generators) for _ in range(draw.randint(1, 2 if size == 3 else 3))]
    if size < 3 and draw.random() < 0.3:
        shapes[-1] = _degenerate(draw, shapes[0], _shape(draw, generators))
    polynomials = shapes + _container(draw, generators)
    densities = _OTHERS if draw.random() < (0.4, 0.1, 0)[size - 1] else _EXPONENTIALS
    density = "1" if size > 1 and draw.random() < 0.3 else draw.choice(list(densities))
    is_extreme = draw.random() < 0.3
    return Case(
        size,
        polynomials,
        [draw.choice(list(_JOINS)) for _ in shapes[1:]],
        [draw.choice(["", "10^60*", "10^-45*"]) * is_extreme for _ in polynomials],
        density,
        (_EXPONENTIALS | _OTHERS)[density],
        [draw.choice([0, 0, 3, 10**4]) * is_extreme for _ in generators],
        [draw.choice([0, -30, -3, 8, 40]) * is_extreme for _ in generators],
        draw.choice([(4, 60, 200), (4, 12, 60), (2, 6, 12)][size - 1]) if densities is _EXPONENTIALS else 8,
        draw.choice([4, 15, 30]),
    )


def _fraction(draw: random.Random, largest: int = 2) -> fmpq:
    return fmpq(draw.randint(-largest, largest), draw.choice([1, 1, 2, 3]))


def _shape(draw: random.Random, generators: tuple) -> fmpq_mpoly:
    """Coarse coefficients make shapes touch and pass through each other's singular points."""
    moved = [generator - _fraction(draw, 1) for generator in generators]
    draw.shuffle(moved)
    if len(moved) > 1 and draw.random() < 0.3:
        moved[0] += _fraction(draw, 1) * moved[1]
    c, tiny = _fraction(draw), fmpq(draw.choice([-1, 1]), 10 ** draw.choice([4, 12, 30]))
    return draw.choice([-1, 1, 1]) * draw.choice(
        [_points, _curves, _surfaces][len(moved) - 1](*moved, c, tiny)
    )


def _points(u, c, tiny):
    return [
        u,
        u**2 - 2,
        u**3 - u - c,
        u**2 - tiny,
        u**2 * (u - c),
        u**5 - 3 * u**2 + 1,
        (u**2 - 1) ** 2 - tiny,
    ]


def _curves(u, v, c, tiny):
    circle = u**2 + v**2
    smooth = [u, c * u + v, circle - 1, circle - 2, u * v - c, v - u**2, u**2 - 2 * v**2 - c, u**2 - 2]
    smooth += [v * (1 + u**2) - 1, u * v**2 - 1, u**4 + v**4 + c * u * v - 1]
    singular = [v**2 - u**3, v**2 - u**2 * (u + 1), circle**2 - u**2 + v**2, u**3 + v**3 - 3 * u * v]
    singular += [v**3 - u**4, (v - u**2) ** 2 - u**5, v**2 - u**4 + u**6, circle, v**2 - u**2 * (u - 1)]
    nearly = [u * v - tiny, circle - 1 + tiny, v - tiny * u**2, v**2 - u**3 + tiny, tiny * u**2 + v**2 - 1]
    return smooth + singular + nearly


def _surfaces(u, v, w, c, tiny):
    tube = u**2 + v**2
    return [
        u,
        u + v + c * w,
        tube + w**2 - 1,
        tube + 2 * w**2 - 2,
        tube - 1,
        tube - w,
        tube - w**2,
        u * v - w,
    ]


def _degenerate(draw: random.Random, first: fmpq_mpoly, other: fmpq_mpoly) -> fmpq_mpoly:
    """A repeated, reducible, shared or tangent curve."""
    line = first.context().gens()[0] - _fraction(draw, 1)
    return draw.choice([first**2 * other, first * other, -first, other**3, -(other**2), first + line**2])


def _container(draw: random.Random, generators: tuple) -> list[fmpq_mpoly]:
    ball = sum(generator**2 for generator in generators) - BOX**2
    box = [side for generator in generators for side in (generator - BOX, -generator - BOX)]
    cell = [side for generator in generators for side in (generator - 1, -generator)]
    return draw.choice([[ball], [ball], box, cell, [ball, -generators[0]]])
