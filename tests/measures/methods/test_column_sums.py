"""The sums that fill the layers of a solid, against exact rational arithmetic."""

import random

import numpy as np
import pytest
from flint import arb, fmpq

from holorec import _core
from holorec.precision import balls_of, end_points, working_precision


@pytest.mark.parametrize("width", [3, 63, 64, 127, 128, 200, 700])
@pytest.mark.parametrize("terms", range(7))
def test_columns_hold_their_exact_sums(terms, width):
    draw = random.Random(1000 * terms + width)
    length, given, filled, bits = 3, 6, 4, draw.choice([40, 130, 600])
    spread = draw.choice([0, 30, 400])
    exact = [
        fmpq(draw.randint(-99, 99), 7) * fmpq(2) ** draw.randint(-spread, spread)
        for _ in range(given * length)
    ]
    sizes, steps = list(map(abs, exact)), []
    with working_precision(bits):
        table = balls_of([*map(arb, exact), *[arb(0)] * (filled * length)])
    for place in range(given, given + filled):
        sources = draw.sample(range(place), terms)
        divisor, *weights = (draw.choice([-1, 1]) * draw.randint(1, 2**width) for _ in range(terms + 1))
        steps.append(
            ((0, place), length, [(0, 0, source - place) for source in sources], [divisor, *weights])
        )
        for k in range(length):
            pairs = [
                (fmpq(w, divisor), length * source + k) for w, source in zip(weights, sources, strict=True)
            ]
            exact.append(sum((factor * exact[at] for factor, at in pairs), fmpq(0)))
            sizes.append(sum((abs(factor) * sizes[at] for factor, at in pairs), fmpq(0)))

    _core.fill_columns(table, length * np.arange(given + filled)[None], steps, bits, bits)

    for ball, value, size in zip(table, exact, sizes, strict=True):
        lower, upper = end_points(ball)
        assert lower <= value <= upper and upper - lower <= size / 2 ** (bits - 12)
