"""Teaches `pickle` those of python-flint's types that holorec takes, returns or keeps in its results."""

import copyreg
from collections.abc import Callable
from typing import Any

import flint

from holorec import _core


def _reduce_ball(ball: flint.arb) -> tuple[Any, ...]:
    if ball.is_finite():
        return _restore_ball, (_core.ball_text(ball),)
    return flint.arb, (float(ball.mid()), float(ball.rad()))


def _restore_ball(text: str) -> flint.arb:
    return _core.ball_of_text(text)


def _reduce_coefficients(polynomial: Any) -> tuple[Any, ...]:
    return type(polynomial), (polynomial.coeffs(),)


def _reduce_terms(polynomial: Any) -> tuple[Any, ...]:
    ring = polynomial.context()
    return _restore_terms, (type(ring), ring.names(), ring.ordering().value, polynomial.to_dict())


def _restore_terms(rings: Any, names: tuple[str, ...], ordering: str, terms: dict[Any, Any]) -> Any:
    return rings.get(names, ordering).from_dict(terms)


def _reduce_matrix(matrix: Any) -> tuple[Any, ...]:
    return type(matrix), (matrix.nrows(), matrix.ncols(), matrix.entries())


_REDUCERS: dict[type, Callable[[Any], tuple[Any, ...]]] = {
    flint.arb: _reduce_ball,
    flint.acb: lambda ball: (flint.acb, (ball.real, ball.imag)),
    flint.nmod: lambda residue: (flint.nmod, (int(residue), residue.modulus())),
    **dict.fromkeys([flint.fmpz_poly, flint.fmpq_poly], _reduce_coefficients),
    **dict.fromkeys([flint.fmpz_mpoly, flint.fmpq_mpoly], _reduce_terms),
    **dict.fromkeys([flint.fmpq_mat, flint.arb_mat, flint.acb_mat], _reduce_matrix),
}


def register() -> None:
    """Leaves a type alone if another library has taught it already."""
    for kind, reducer in _REDUCERS.items():
        if kind not in copyreg.dispatch_table:
            copyreg.pickle(kind, reducer)
