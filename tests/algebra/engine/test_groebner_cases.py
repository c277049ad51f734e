"""The reference ideals, on every path through the engine."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from groebner_cases import CASES, ideal_of, matches_reference, order_of

SLOW_TO_PROVE = {"five-circles", "oaku-8-9"}


def basis_of(name, modulus=None, **options):
    return ideal_of(name, modulus).groebner_basis(**order_of(name), **options)


@pytest.mark.parametrize("name", CASES)
def test_reference_basis(name):
    assert matches_reference(name, basis_of(name, proof=name not in SLOW_TO_PROVE))


@pytest.mark.parametrize("modulus", [32003, 2**31 - 1, 2**61 - 1])
@pytest.mark.parametrize("name", ["small-shift", "small-homogenized", "small-elimination"])
def test_a_basis_modulo_a_prime_is_the_image_of_the_rational_one(name, modulus):
    rational, modular = basis_of(name, proof=False), basis_of(name, modulus)
    assert matches_reference(name, rational)
    assert list(modular) == [modular.algebra(element) for element in rational]


@pytest.mark.parametrize(
    ("name", "modulus", "proof"),
    [
        ("lauricella-fc-4", 32003, True),
        ("lauricella-fc-4", None, True),
        ("five-circles", None, False),
        ("torus-gaussian", 2**61 - 1, True),
    ],
)
def test_the_number_of_threads_changes_nothing(name, modulus, proof):
    alone, shared = (basis_of(name, modulus, proof=proof, threads=threads) for threads in (1, 3))
    assert alone._elements == shared._elements


def test_python_threads_may_compute_at_once():
    names = ["small-shift", "small-homogenized", "small-elimination"] * 3
    with ThreadPoolExecutor(4) as pool:
        bases = list(pool.map(basis_of, names))
    assert all(map(matches_reference, names, bases))


KERNEL_SCRIPT = """
from groebner_cases import *
from holorec import _core
for name in ("small-shift", "quintic-surface"):
    for modulus in (None, 32003):
        assert matches_reference(name, ideal_of(name, modulus).groebner_basis(**order_of(name)))
print(_core.groebner_kernel())
"""


@pytest.mark.parametrize(
    ("variable", "kernels"), [("HOLOREC_PORTABLE", {"portable"}), ("HOLOREC_NO_AVX512", {"avx2", "portable"})]
)
def test_narrower_kernels_give_the_same_bases(variable, kernels):
    environment = os.environ | {variable: "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    run = subprocess.run(
        [sys.executable, "-c", KERNEL_SCRIPT], env=environment, capture_output=True, text=True
    )
    assert run.stdout.strip() in kernels, run.stderr
