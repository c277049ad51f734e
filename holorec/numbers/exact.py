"""Small steps of exact arithmetic that python-flint lacks."""

from collections.abc import Iterable
from typing import Any

from flint import fmpq, fmpq_mat, fmpz, nmod_mat

from holorec.errors import InputError
from holorec.syntax import describe


def common_denominator(coefficients: Iterable[Any]) -> fmpz:
    common = fmpz(1)
    for denominator in {coefficient.denominator for coefficient in coefficients}:
        common = common.lcm(denominator)
    return common


def common_factor(parts: Iterable[Any]) -> Any:
    """Of integers or polynomials."""
    common = None
    for part in parts:
        common = part if common is None else common.gcd(part)
        if common == 1:
            break
    return common


def common_multiple(polynomials: Iterable[Any], one: Any) -> Any:
    """The least one."""
    multiple = one
    for polynomial in polynomials:
        if polynomial != multiple and not polynomial.is_one():
            multiple = multiple * (polynomial // multiple.gcd(polynomial))
    return multiple


def residue_of(value: fmpq, modulus: int) -> int:
    if value.q % modulus == 0:
        raise InputError(
            f"{describe(value)} has no value modulo {modulus}; clear the denominator, or use another prime"
        )
    return int(value.p) * pow(int(value.q), -1, modulus) % modulus


def pivots_of(echelon: nmod_mat | fmpq_mat, rank: int) -> list[int]:
    """The first independent columns."""
    found, column = [], 0
    for row in range(rank):
        while echelon[row, column] == 0:
            column += 1
        found.append(column)
    return found


def sign_of(value: fmpq) -> int:
    numerator = value.p  # rationals are far slower to compare
    return (numerator > 0) - (numerator < 0)
