"""Random ideals and modules, too large for the plain algorithm, against Singular."""

import random
import subprocess

import pytest
from peers import SINGULAR, Problem, singular_ring

import holorec as hr

SLOW_IN_SINGULAR = {1, 3, 9, 14, 19, 24, 26, 28}
ALGEBRAS = [
    {"derivatives": ["x", "y"], "shifts": []},
    {"derivatives": [], "shifts": ["m", "n"]},
    {"derivatives": ["x"], "shifts": ["n"]},
    {"derivatives": ["x"], "shifts": [], "parameters": ["a", "b"]},
    {"derivatives": [], "shifts": [], "parameters": ["a", "b", "c", "d"]},
]


def random_operator(rng, algebra, degree):
    terms = []
    for _ in range(rng.randint(2, 3)):
        factors = rng.choices(algebra.names, k=degree if algebra.homogenized else rng.randint(1, degree))
        terms.append(f"({rng.choice([-7, -2, -1, 1, 3, 4])})*{'*'.join(factors)}")
    return algebra("+".join(terms))


def singular_text(element):
    entries = element if isinstance(element, tuple) else (element,)
    return f"[{','.join(map(str, entries))}]"


def comparison(seed):
    """A script that prints whether Singular's reduced basis is the same as ours, and its size."""
    rng = random.Random(seed)
    arguments, rank = rng.choice(ALGEBRAS), rng.choice([1, 1, 2])
    algebra = hr.OreAlgebra(**arguments, homogenized=rng.random() < 0.4, modulus=rng.choice([None, 5, 32003]))
    names = [name for name in algebra.names if name != "h"]
    names = rng.sample(names, len(names)) + ["h"] * algebra.homogenized
    weights = [[0 if name == "h" else rng.randint(1, 2) for name in names]] * (rng.random() < 0.5)
    vectors = [
        tuple(random_operator(rng, algebra, 2) for _ in range(rank)) for _ in range(2 if rank == 1 else 3)
    ]
    if rank == 1:
        vectors[0] = (random_operator(rng, algebra, 3),)
    basis = algebra.submodule(vectors).groebner_basis(names, weights or None)
    problem = Problem(
        arguments["derivatives"],
        arguments["shifts"],
        algebra.homogenized,
        algebra.modulus,
        names,
        weights,
        [],
    )
    return f"""
        {singular_ring(problem)}
        module Input = {",".join(map(singular_text, vectors))};
        module Ours = {",".join(map(singular_text, basis))};
        option(redSB); option(redTail);
        module Theirs = simplify(std(slimgb(Input)), 3);
        "compared", {seed}, size(Theirs) == size(Ours) && size(Ours + Theirs) == size(Ours), size(Ours);
    """


@pytest.mark.skipif(not SINGULAR.is_installed(), reason="Singular is not installed")
def test_random_bases_agree_with_singular():
    seeds = [seed for seed in range(40) if seed not in SLOW_IN_SINGULAR]
    script = "option(noredefine);" + "".join(map(comparison, seeds)) + "quit;"
    run = subprocess.run(SINGULAR.command, input=script, capture_output=True, text=True, timeout=120)
    lines = [line.split() for line in run.stdout.splitlines()]
    assert [line[:3] for line in lines] == [["compared", str(seed), "1"] for seed in seeds], run.stdout
    assert sum(int(line[3]) >= 5 for line in lines) >= 10
