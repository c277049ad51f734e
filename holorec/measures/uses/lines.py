"""Where a line meets a surface."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly

from holorec.numbers.polynomials import ring_of, univariate
from holorec.numbers.roots import complex_roots
from holorec.precision import clipped_float, midpoint

_LINE = ring_of(1)


def crossings(surface: fmpq_mpoly, origin: Sequence[fmpq], direction: Sequence[fmpq]) -> list[float]:
    """The t for which origin + t * direction is on it. Exact arithmetic keeps close ones apart."""
    line = [x + v * _LINE.gen(0) for x, v in zip(origin, direction, strict=True)]
    polynomial = univariate(surface.compose(*line, ctx=_LINE), 0)
    if polynomial.degree() < 2:
        return [clipped_float(-polynomial[0] / polynomial[1])] if polynomial.degree() == 1 else []
    return [
        clipped_float(midpoint(root.real))
        for root in complex_roots(polynomial.numer(), 53)
        if root.imag.is_zero()
    ]
