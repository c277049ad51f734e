"""The limb arithmetic of the unroller, on random formulas and against the same unrolling in rationals."""

import hashlib
import os
import random
import subprocess
import sys

import flint
import pytest
from flint import arb, fmpq

from holorec.precision import end_points
from holorec.recurrences.indexing import indices_up_to
from holorec.recurrences.plan import Numbers, Plan
from holorec.recurrences.relation import Relation, index_ring


def random_plan(rng, size, coefficient_bits, is_positive=False):
    """With `is_positive`, each entry grows with every seed."""
    ring, depth = index_ring(size), rng.randint(1, [40, 7, 4][size - 1] // rng.choice([1, 3]))
    powers = list(indices_up_to(size, rng.choice([0, 1, 1, 2])))

    def coefficient(least):
        bound = 2 ** rng.choice([coefficient_bits, coefficient_bits, 2])
        return ring.from_dict({power: rng.randint(least * bound + 1, bound) for power in powers})

    terms = {shift: -coefficient(is_positive - 1) for shift in indices_up_to(size, depth - 1)}
    terms[(0,) * (size - 1) + (depth,)] = coefficient(0)
    return Plan(size, [Relation.primitive(terms, ring.constant(rng.choice([0, 0, 1])))], [])


@pytest.mark.parametrize("coefficient_bits", [3, 20, 27, 40, 50, 58, 63, 64, 127, 200, 400])
def test_balls_hold_the_rationals(coefficient_bits):
    rng, accurate, count = random.Random(coefficient_bits), 0, 0
    for _ in range(25):
        size, bits = rng.choice([1, 2, 2, 3]), rng.choice([16, 64, 130, 700, 7000])
        plan, degree = random_plan(rng, size, coefficient_bits), {1: 50, 2: 10, 3: 6}[size]
        spread, denominator = rng.choice([0, 0, 40, 100, 500]), rng.choice([1, 3])
        seeds = {
            index: fmpq(rng.randint(-9, 9), denominator) * fmpq(2) ** rng.randint(-spread, spread)
            for index in plan.seeds(degree)
        }
        numbers = Numbers(bits=bits, stored_bits=rng.choice([2, 53, 64, 65, 116, 128, 129, bits]))
        exact, balls = plan.table(degree, seeds, Numbers()), plan.table(degree, seeds, numbers)
        for value, ball in zip(exact, balls, strict=True):
            lower, upper = end_points(ball)
            assert lower <= value <= upper
            if value and bits >= 700:
                count += 1
                accurate += ball.rel_accuracy_bits() >= min(numbers.stored_bits, 500) - 3
    assert accurate > 0.97 * count > 0


@pytest.mark.parametrize("coefficient_bits", [3, 20, 27, 40, 50, 58, 100])
def test_radii_are_just_wide_enough_for_the_worst_seeds(coefficient_bits):
    rng = random.Random(coefficient_bits)
    for _ in range(12):
        size, bits = rng.choice([1, 2, 3]), rng.choice([100, 300, 900])
        plan, degree = random_plan(rng, size, coefficient_bits, is_positive=True), [50, 10, 6][size - 1]
        with flint.ctx.workprec(bits):
            seeds = {
                index: arb(arb(rng.randint(-999, 999)) / 7, 2.0 ** rng.randint(20 - bits, 90 - bits))
                for index in plan.seeds(degree)
            }
        balls = plan.table(degree, seeds, Numbers(bits=bits + 200, stored_bits=bits + 400))
        least, most = (
            plan.table(degree, {index: end_points(seed)[end] for index, seed in seeds.items()}, Numbers())
            for end in (0, 1)
        )
        for (lower, upper), low, high in zip(map(end_points, balls), least, most, strict=True):
            assert lower <= low <= high <= upper
            assert upper - lower <= (high - low) * fmpq(101, 100) or low == high


def digest_of_random_tables():
    rng, digest = random.Random(1), hashlib.sha256()
    for coefficient_bits in range(2, 64, 2):
        size, bits = rng.choice([1, 2, 3]), rng.choice([64, 200, 700])
        plan, degree = random_plan(rng, size, coefficient_bits), [80, 20, 8][size - 1]
        seeds = {index: fmpq(rng.randint(-3, 3), 3) for index in plan.seeds(degree)}
        table = plan.table(degree, seeds, Numbers(bits=bits, stored_bits=bits))
        digest.update(repr(list(map(end_points, table))).encode())
    return digest.hexdigest()


def test_plain_c_gives_the_same_balls_as_vector_instructions():
    environment = os.environ | {"HOLOREC_PORTABLE": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    script = f"import {__name__} as tests; print(tests.digest_of_random_tables())"
    run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert run.stdout.strip() == digest_of_random_tables(), run.stderr


def test_long_layers_are_the_same_on_any_number_of_threads():
    plan = random_plan(random.Random(5), 2, 20)
    with flint.ctx.workprec(400):
        seeds = {index: arb(sum(index) + 2).log() for index in plan.seeds(150)}
    one, three = (plan.table(150, seeds, Numbers(bits=400, stored_bits=400), threads) for threads in (1, 3))
    assert list(map(end_points, one)) == list(map(end_points, three))
