"""The reference ideals of tests/cases/groebner.json, for the benchmark and the tests."""

import json
from pathlib import Path
from typing import Any

import holorec as hr

CASE_FILE = Path(__file__).resolve().parents[1] / "tests" / "cases" / "groebner.json"
CASES: dict[str, dict[str, Any]] = {case["name"]: case for case in json.loads(CASE_FILE.read_text())}
TIMED = [name for name in CASES if not name.startswith("small-")]
CHECKSUM_PRIME = 2**61 - 1


def ideal_of(name: str, modulus: int | None = None) -> hr.Ideal:
    return hr.OreAlgebra(**CASES[name]["algebra"], modulus=modulus).ideal(CASES[name]["generators"])


def order_of(name: str) -> dict[str, Any]:
    return {"variables": CASES[name]["variables"], "weights": CASES[name]["weights"] or None}


def checksum(basis: hr.GroebnerBasis) -> int:
    """The sum of all elements at k + 2 for the generator at position k, modulo a prime."""
    point = {name: position + 2 for position, name in enumerate(basis.variables)}
    total = 0
    for element in basis:
        for powers, coefficient in element.terms():
            term = int(coefficient.p % CHECKSUM_PRIME)
            term *= pow(int(coefficient.q % CHECKSUM_PRIME), -1, CHECKSUM_PRIME)
            for name, power in powers.items():
                term *= point[name] ** power
            total += term
    return total % CHECKSUM_PRIME


def matches_reference(name: str, basis: hr.GroebnerBasis) -> bool:
    """Compares the leading exponents, and over the rationals the checksum too."""
    if sorted(map(list, basis.leading_exponents)) != CASES[name]["leading_exponents"]:
        return False
    return basis.algebra.modulus is not None or checksum(basis) == CASES[name]["checksum"]
