"""The first solution of an ansatz, in the order of its unknowns, from any kind of data."""

import bisect
from typing import NamedTuple

import numpy as np
from flint import fmpq

from holorec.inverse import dense
from holorec.inverse.data import Data
from holorec.inverse.equations import Ansatz, MomentEquations
from holorec.inverse.kernels import null_vectors
from holorec.inverse.noisy import ACCURATE, MOST_MOMENTS, BalancedEquations, Estimate, unconstrained
from holorec.inverse.rationals import recognise
from holorec.inverse.verdicts import CLEAR_GAP, Quality, warn_of_noise
from holorec.precision import from_float
from holorec.recurrences.indexing import count_up_to


class KernelVector(NamedTuple):
    column: int  # the last unknown that it uses
    entries: list[fmpq]
    errors: list[float] | None  # None if the entries are exact
    quality: Quality
    data: Data  # with the errors under which it was found


def first_solution(ansatz: Ansatz, width: int, data: Data, degree: int) -> KernelVector | None:
    """The solution that ends at the earliest unknown, if the moments up to `degree` allow any."""
    for reading in data.readings():
        if reading.is_precise:
            if vectors := null_vectors(MomentEquations(ansatz, width, reading, degree), reading):
                return KernelVector(*vectors[0], reading)
        elif (found := _noisy_solution(ansatz, width, reading, degree)) is not None:
            return found
    # Floats may be worse than they look. Then only a wide gap shows that a solution is one.
    for digits in range(12, 3, -2) if data.is_unrated else ():
        found = _noisy_solution(ansatz, width, data.with_errors(10.0**-digits * data.sizes), degree)
        if found is not None:
            if found.quality.gap < 10 * CLEAR_GAP:
                break
            warn_of_noise(found.data)
            return found
    return None


def _noisy_solution(ansatz: Ansatz, width: int, data: Data, degree: int) -> KernelVector | None:
    def system_of(count: int) -> BalancedEquations:
        operators = [[term for term in operator if term.column < count] for operator in ansatz]
        return BalancedEquations(MomentEquations(list(filter(None, operators)), count, data, degree), data)

    if not system_of(width).nullity:
        return None
    least = 1 + bisect.bisect_left(range(1, width), True, key=lambda count: system_of(count).nullity > 0)
    for count in range(least, min(width, least + 40) + 1):
        system = system_of(count)
        estimate = system.linear(unconstrained, system.solution)
        if estimate.error > ACCURATE and count_up_to(data.size, degree) <= MOST_MOMENTS:
            estimate = system.refine(unconstrained, system.solution)
        if estimate.fits:
            return _solution(system, estimate, width)
    return None


def _solution(system: BalancedEquations, estimate: Estimate, width: int) -> KernelVector:
    unknowns, data = estimate.unknowns, system.data
    lead = int(np.argmax(np.abs(unknowns / system.columns)))
    spread = (estimate.spread - np.outer(unknowns / unknowns[lead], estimate.spread[lead])) / unknowns[lead]
    values, errors = list(map(from_float, unknowns / unknowns[lead])), 2 * np.linalg.norm(spread, axis=1)
    quality = Quality(system.residual(unknowns), estimate.gap, 2 * estimate.error)
    padding = width - len(values)
    exact = (
        recognise(values, (5 * errors).tolist())
        if estimate.error < ACCURATE and not data.has_floats
        else None
    )
    if exact is not None and system.allows(dense.to_floats(exact)):
        return KernelVector(len(values) - 1, exact + [fmpq(0)] * padding, None, quality, data)
    return KernelVector(
        len(values) - 1, values + [fmpq(0)] * padding, [*errors, *[0.0] * padding], quality, data
    )
