"""The values of a table as text without loss, as doubles, and as gmpy2's numbers.

Saved files and pickles hold this text, so its meaning must never change. A ball is its midpoint and its
radius as hexadecimal floats, "-0x1a3p-7 0x3p-120"; a rational is "-5/3" or "7"; a residue is "7".
"""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from flint import arb, fmpq, fmpz, nmod

from holorec._core import ball_of_text, ball_text
from holorec.errors import InputError, LimitError
from holorec.syntax import describe

Value: TypeAlias = arb | fmpq | nmod

KINDS: dict[type, str] = {arb: "ball", fmpq: "rational", nmod: "residue"}

_RATIONAL = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")
_RESIDUE = re.compile(r"[0-9]{1,20}")


def encoder(kind: str) -> Callable[[Value], str]:
    """What gives the text of a finite value of this kind."""
    return ball_text if kind == "ball" else str


def decoder(kind: object, modulus: object) -> Callable[[str], Value]:
    """The inverse of `encoder`."""
    if kind == "ball":
        return _decode_ball
    if kind == "rational":
        return _decode_rational
    if kind != "residue":
        raise InputError(f"the kind of values must be ball, rational or residue, not {describe(kind)}")
    if type(modulus) is not int or not 1 <= modulus < 2**64:
        raise InputError(f"the modulus must be a positive integer below 2^64, not {describe(modulus)}")
    return partial(_decode_residue, modulus)


def _decode_ball(text: str) -> arb:
    if (ball := ball_of_text(text)) is None:
        raise InputError(f"{describe(text)} is not a midpoint and a radius in hexadecimal")
    return ball


def _decode_rational(text: str) -> fmpq:
    match = _RATIONAL.fullmatch(text)
    if match is None:
        raise InputError(f"{describe(text)} is not an integer or a fraction")
    return fmpq(fmpz(match[1]), fmpz(match[2] or 1))


def _decode_residue(modulus: int, text: str) -> nmod:
    if not _RESIDUE.fullmatch(text) or int(text) >= modulus:
        raise InputError(f"{describe(text)} is not a residue modulo {modulus}")
    return nmod(int(text), modulus)


def is_identical(left: Value, right: Value) -> bool:
    """For two values of one kind. Balls must have equal midpoints and radii."""
    if isinstance(left, arb):
        return left.mid() == right.mid() and left.rad() == right.rad()
    return left == right


def nearest_double(value: arb | fmpq) -> float:
    """The double nearest to a rational or to a ball's midpoint; an infinity on overflow."""
    if isinstance(value, arb):
        return float(value)
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def to_gmpy2(value: Value) -> Any:
    """Through Python's integers, since gmpy2 has a GMP of its own and must not see FLINT's memory."""
    import gmpy2

    if not isinstance(value, arb):
        return gmpy2.mpq(int(value.p), int(value.q)) if isinstance(value, fmpq) else gmpy2.mpz(int(value))
    mantissa, exponent = map(int, value.mid().man_exp())
    context = gmpy2.context(precision=max(mantissa.bit_length(), 53))
    if not context.emin < exponent + mantissa.bit_length() < context.emax:
        raise LimitError("a value is beyond the exponent range of gmpy2; read it as table[index]")
    number = gmpy2.mpfr(mantissa, context.precision)
    return context.mul_2exp(number, exponent) if exponent >= 0 else context.div_2exp(number, -exponent)
