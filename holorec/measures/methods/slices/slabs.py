"""Integrals of a solution over a short interval, from its values at the two ends.

Integrating s d(s) Z' = a(s) Z by parts shows that the integrals J(k) of s^k Z satisfy

    the sum over j of ((k + 1 + j) d_j + a_j) J(k + j) = [s^(k + 1) d(s) Z(s)] between the ends.

Run backward, this damps errors. So it starts from nothing but a bound on the late J(k), which a bound on Z on
the real interval gives. No exponent or logarithm of a pole is needed.

Where k + 1 + a_0 is singular, that leaves J(k) open. Such a slab integrates s^k |s|^e Z for a tiny e instead,
which puts k + e in the place of k.
"""

import itertools
import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, arb_poly, ctx, fmpq
from numpy.typing import NDArray

from holorec import _core
from holorec.caching import cached_property
from holorec.measures.methods.slices.system import SliceSystem, Window
from holorec.precision import balls_of, log2_size, working_precision

_STRIDE = 8  # steps of a plan between two looks at its weights


class SlabPlan(NamedTuple):
    terms: int  # how many J(k) are computed
    bits: int
    tilt: fmpq  # the exponent e, which is 0 without resonances


@dataclass
class Slab:
    system: SliceSystem
    window: Window
    lower: fmpq
    upper: fmpq
    change: arb_mat  # exact; the recurrence runs on this times Z
    guard: int  # the bits that expanding the system loses
    leading: NDArray[np.float64]  # roughly the d_j
    matrices: NDArray[np.float64]  # roughly the a_j
    # Each k for which k + a_0 is singular, with the power of 1 / e in the inverse of k + e + a_0.
    resonances: dict[int, int] = field(default_factory=dict)

    @cached_property
    def growth(self) -> float:
        """Errors grow about like this power of the number of terms, beside the damping."""
        later = np.abs(self.matrices[1:]).sum(axis=0)
        return float(np.abs(np.linalg.eigvals(later)).max()) if np.isfinite(later).all() else 1e300

    @cached_property
    def _bounds(self) -> tuple[list[arb], int, list[float]]:
        """C and q with |change * Z| <= C / |s|^q, and log2 of what errors like C do to each entry of Z."""
        with working_precision(64 + self.guard):
            bounds, order = self.system.bounds(self.window)
            moved = [
                sum(abs(a) * b for a, b in zip(row, bounds, strict=True)) for row in self.change.tolist()
            ]
            back = [log2_size(sum(map(abs, row))) for row in self.change.inv(nonstop=True).tolist()]
        largest = max(map(log2_size, moved))
        return [arb(bound).abs_upper() for bound in moved], order, [size + largest for size in back]

    def _log_share(self, k: int, top: int) -> float:
        """log2 of the most that s^k counts in a power of t up to `top`, by Chernoff's bound."""
        centre, radius = self.window
        part = 2 ** max(log2_size(radius / (abs(centre.upper) + radius)), -900)
        if k <= top * part:
            return 0
        return k * math.log2(top * part / k) + (k - top * part) * math.log2(math.e)

    def plan(self, count: int, bits: int, gains: Sequence[float]) -> SlabPlan:
        """For errors of 2^-bits in `count` integrals, when each entry of Z is multiplied by 2^gain."""
        width, size, _ = self.matrices.shape
        _, order, sizes = self._bounds
        loss = math.ceil(max(max(map(operator.add, sizes, gains)) + log2_size(self.window.radius), -bits / 2))
        loss += sum(self.resonances.values()) * (bits + 4)
        first = self.matrices[0] + np.eye(size) * bool(self.resonances) / math.pi
        # At step k, the row (step, k * step) times this is what spreads to the later terms.
        diagonal = np.abs(self.leading[1:, None, None]) * np.eye(size)
        constant = np.abs(self.matrices[1:]) + np.arange(1, width)[:, None, None] * diagonal
        spread = np.concatenate([constant, diagonal], axis=1).transpose(1, 0, 2).reshape(2 * size, -1)
        # weights[j] is how much an error in J(k + j) counts, up to the factor 2^shift.
        weights, shift, peak, k = np.zeros((width + _STRIDE, size)), 0.0, 0.0, 0
        flat = weights.reshape(-1)
        while k < max(count, order, *self.resonances) or shift > -bits - loss:
            steps = np.arange(k + 1, k + _STRIDE + 1)[:, None, None]
            inverses = np.abs(np.linalg.inv(first + steps * np.eye(size)))
            for j in range(min(count - k, _STRIDE)):
                weights[j] += 2.0 ** (self._log_share(k + j, count - 1) - shift)
            for j, inverse in enumerate(np.concatenate([inverses, inverses * steps], axis=2)):
                flat[(j + 1) * size : (j + width) * size] += weights[j] @ inverse @ spread
            k, highest = k + _STRIDE, weights.max()
            peak = max(peak, shift + math.log2(max(highest, 1e-100)))
            weights[:width], weights[width:] = weights[_STRIDE:], 0
            if (total := weights.sum()) > 1 or k >= count:
                weights /= (total := max(total, 1e-100))
                shift += math.log2(total)
        tilt = fmpq(bool(self.resonances), 2 ** (bits + 4))
        return SlabPlan(k, bits + loss + math.ceil(peak) + k.bit_length() + 8, tilt)

    def integrals(self, ends: tuple[arb_mat, arb_mat], count: int, plan: SlabPlan) -> arb_mat:
        """Row k has the integral of t^k |s|^e Z, for each k below `count`. `ends` has Z at both ends."""
        system, (centre, radius), (terms, bits, tilt) = self.system, self.window, plan
        size, width = system.size, system.width
        # A resolvent loses as many bits to a resonance as applying it does.
        resonance = max(self.resonances.values(), default=0) * tilt.height_bits()
        with working_precision(bits + self.guard + 4 * size + resonance):
            leading, entries = system.expand(self.window, self.change)
            middle = centre.ball(ctx.prec)
            places = [(end - middle) / radius for end in (self.lower, self.upper)]
            signs = [-1, 1]
            if tilt:
                signs = [sign * abs(place) ** arb(tilt) for sign, place in zip(signs, places, strict=True)]
                for row, (j, value) in itertools.product(range(size), enumerate(leading)):
                    entries[(row * width + j) * size + row] += value * tilt
            pairs = zip(signs, ends, places, strict=True)
            fluxes = [
                value * sign * arb_poly(leading)(place)
                for sign, end, place in pairs
                for value in (self.change * end).entries()
            ]
            line, power, powers = arb_poly([middle, radius]), arb_poly([radius]), []
            for _ in range(count):
                powers.append([power[j] for j in range(count)])
                power *= line
            back = self.change.inv(nonstop=True).transpose()
            inverses = (
                _resolvents(system.residue(entries), terms, self.resonances)
                if system.is_pole(centre)
                else None
            )
        with working_precision(bits):
            found = _core.Balls(size * (terms + width - 1))
            found.widen(np.tile([log2_size(bound) + 1.01 for bound in self._bounds[0]], terms + width - 1))
            _core.solve_backward(
                found,
                balls_of(leading),
                entries,
                inverses,
                balls_of(places),
                balls_of(fluxes),
                bits,
            )
            first = [found[k] for k in range(count * size)]
            return arb_mat(powers) * arb_mat(count, size, first) * back


def _resolvents(matrix: arb_mat, count: int, resonances: Iterable[int]) -> _core.Balls:
    """The entries of the inverses of 1 + matrix, 2 + matrix, and so on. Their adjugates are polynomials."""
    determinant, size = (-matrix).charpoly(), matrix.nrows()
    adjugate = [identity := matrix**0]
    for power in range(size - 1, 0, -1):
        adjugate.append(identity * determinant[power] - matrix * adjugate[-1])
    weights: list[arb] = []
    for k in range(1, count + 1):
        weights += itertools.accumulate([k] * (size - 1), operator.mul, initial=1 / determinant(k))
    entries = balls_of(entry for part in reversed(adjugate) for entry in part.entries())
    inverses = _core.multiply_matrices(balls_of(weights), entries, size, size * size, ctx.prec)
    # Near a multiple root the determinant cancels far more than elimination does.
    for k in resonances:
        for position, entry in enumerate((matrix + identity * k).inv(nonstop=True).entries()):
            inverses[(k - 1) * size * size + position] = entry
    return inverses
