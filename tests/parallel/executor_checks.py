"""What must hold on every executor. tests/long/ makes the same checks on a Dask cluster."""

import os
import random
from concurrent.futures import Executor
from pathlib import Path

import holorec as hr

DISC = "x^2 + y^2 <= 1"
BATCH = [
    hr.Measure(DISC, "exp(-x^2)"),
    "x^2 +",
    "0 <= y <= x <= 1",
    ("0 <= x <= 1", "sin(x)"),
    hr.Measure("0 <= x <= 1", "exp(10^20*x)"),
    {"region": "(x^2 - 1)^2 + y^2 <= 1/2", "containing": (1, 0)},
    lambda: "no measure, and no pickle either",
    {"regoin": DISC},
    *(f"x^2 + y^2 <= 1 and x <= 1/{k}" for k in range(2, 6)),
]
BAD = [1, 4, 6, 7]


def check_batch(executor):
    results = hr.moments_many(BATCH, 12, digits=20, executor=executor)
    assert [k for k, result in enumerate(results) if isinstance(result, hr.InputError)] == BAD
    assert results[0] == BATCH[0].moments(12, 20)
    assert float(results[2][3, 2]) == 1 / 21
    assert results[3] == hr.Measure(*BATCH[3]).moments(12, 20)
    assert results[5] == hr.Measure(**BATCH[5]).moments(12, 20)
    assert results[8:] == [hr.Measure(region).moments(12, 20) for region in BATCH[8:]]


def long_ideal():
    """Its basis has coefficients of thousands of bits, which take several rounds of primes."""
    draw = random.Random(7)
    a, b, c, d = (draw.randrange(-(2**1500), 2**1500) for _ in range(4))
    algebra = hr.OreAlgebra(derivatives="x", shifts="n")
    return algebra.ideal([f"({a})*(x*Dx - n) + ({b})", f"({c})*Sn + ({d})*x"])


def check_basis(executor, proof=True):
    basis = long_ideal().groebner_basis(proof=proof, executor=executor)
    assert basis == long_ideal().groebner_basis() and basis.proven == proof


class Counting(Executor):
    """Passes tasks on. With a `marker`, the worker that gets the third task dies, leaving that file."""

    def __init__(self, executor, marker=None):
        self.executor, self.marker, self.count = executor, marker, 0

    def submit(self, function, *arguments):
        self.count += 1
        if self.marker and self.count == 3:
            return self.executor.submit(_die_once, str(self.marker), function, *arguments)
        return self.executor.submit(function, *arguments)


def _die_once(marker, function, *arguments):
    if not Path(marker).exists():
        Path(marker).touch()
        os._exit(1)
    return function(*arguments)
