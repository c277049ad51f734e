"""The operator and the jumps by linear algebra alone, after Batenkov.

If L of order r annihilates every piece, then L times (x - jump)^r for each jump, and likewise for both ends
of the interval, annihilates the whole signal. The jumps are the common roots of its coefficients.
"""

import functools
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly

from holorec.inverse import dense
from holorec.inverse.data import Data, Floats
from holorec.inverse.equations import Ansatz, EquationTerm, MomentEquations, degree_for
from holorec.inverse.kernels import null_vectors
from holorec.inverse.noisy import BalancedEquations
from holorec.inverse.signals.models import SignalModel
from holorec.numbers.roots import RealRoot, real_roots
from holorec.precision import from_float


class Algebraic(NamedTuple):
    operator: list[fmpq_poly]  # of the pieces, from order 0
    breaks: Floats  # the jumps in t
    roots: list[RealRoot] | None = None  # the jumps in x, if the operator is exact
    multiplicities: list[int] | None = None
    whole: list[fmpq_poly] | None = None  # the exact operator of the whole signal


def _ansatz(model: SignalModel, degrees: list[int]) -> tuple[Ansatz, list[tuple[int, int]]]:
    """The ansatz, and for each unknown its order and its power."""
    ends = fmpq_poly([model.interval[0] * model.interval[1], -sum(model.interval), 1]) ** model.order
    unknowns = [(step, power) for step, degree in enumerate(degrees) for power in range(degree + 1)]
    terms = [
        EquationTerm(column, value, (power + k,), (step,))
        for column, (step, power) in enumerate(unknowns)
        for k, value in enumerate(ends.coeffs())
        if value
    ]
    return [terms], unknowns


def _degrees(model: SignalModel, jumps: int) -> list[int]:
    return [degree + jumps * model.order if degree >= 0 else -1 for degree in model.degrees]


def degree_needed(model: SignalModel, jumps: int) -> int:
    ansatz, unknowns = _ansatz(model, _degrees(model, jumps))
    return degree_for(ansatz, 1, len(unknowns) - 1)


def solve(model: SignalModel, jumps: int, data: Data) -> Algebraic | None:
    """The operator and at most so many jumps. Unless they are exact, they are only a first guess."""
    ansatz, unknowns = _ansatz(model, _degrees(model, jumps))
    least = degree_for(ansatz, 1, len(unknowns) - 1)
    if data.degree < least:
        return None
    equations = MomentEquations(ansatz, len(unknowns), data, min(data.degree, 2 * least + 24))
    vectors = null_vectors(equations, data) if data.is_precise else []
    entries = (
        vectors[0].entries if vectors else list(map(from_float, BalancedEquations(equations, data).solution))
    )
    whole = [fmpq_poly(0)] * (model.order + 1)
    for (step, power), value in zip(unknowns, entries, strict=True):
        whole[step] += value * fmpq_poly([0, 1]) ** power
    while whole[-1] == 0:
        whole.pop()
    return (
        _decode_exactly(model, whole)
        if vectors and vectors[0].errors is None
        else _decode(model, whole, jumps)
    )


def _decode_exactly(model: SignalModel, whole: list[fmpq_poly]) -> Algebraic:
    lower, upper = map(RealRoot.of, model.interval)
    common = functools.reduce(fmpq_poly.gcd, whole)
    found = sorted(
        (root, power)
        for factor, power in common.factor()[1]
        for root in real_roots([factor])
        if lower < root < upper
    )
    for root, _ in found:
        root.narrow(model.radius / 2**70)
    breaks = dense.to_floats([model.t_of_x(root.lower) for root, _ in found])
    roots, multiplicities = [root for root, _ in found], [int(power) for _, power in found]
    return Algebraic([part // common for part in whole], breaks, roots, multiplicities, whole)


def _decode(model: SignalModel, whole: list[fmpq_poly], jumps: int) -> Algebraic | None:
    """A root of multiplicity r falls apart into r roots, whose mean is far more accurate than they are."""
    x = fmpq_poly([model.centre, model.radius])
    local = [part(x) for part in whole]
    largest = max(abs(value) for part in local for value in part.coeffs())
    parts = [dense.to_floats((part / largest).coeffs())[::-1] for part in local]
    roots = np.roots(parts[-1])
    # The roots of the leading coefficient that the others share best are the jumps.
    others = sum(
        (np.abs(np.polyval(part, roots)) / np.abs(part).max() for part in parts[:-1] if len(part)), 0
    )
    roots = roots[np.argsort(others + 1e-9 * np.abs(roots.imag) + (np.abs(roots.real) > 1))]
    count = min(jumps, len(roots) // model.order)
    breaks = np.sort(roots[: count * model.order].real).reshape(count, model.order).mean(axis=1)
    if (np.abs(breaks) >= 1).any():
        return None
    common = fmpq_poly(1)
    for place in breaks:
        common *= fmpq_poly([-x(from_float(place)), fmpq(1)]) ** model.order
    return Algebraic([part // common for part in whole], breaks)
