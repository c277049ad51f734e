"""Cutting the range of t into slabs on which the recurrence of `slabs.py` damps errors.

Radii grow as if no terms cancelled. So each slab gets a basis in which the matrices are balanced, and have
no large entries that cancel. Floats choose that basis; nothing that is proven depends on it.
"""

import math

import numpy as np
from flint import arb, arb_mat, arb_poly, fmpq
from numpy.typing import NDArray

from holorec import _core, limits
from holorec.errors import LimitError
from holorec.measures.methods.slices.slabs import Slab
from holorec.measures.methods.slices.system import CLEARANCE, SliceSystem, Window
from holorec.numbers.roots import RealRoot, irreducible_factors, number_between, simple_roots
from holorec.precision import from_float, log2_size, short_number_between, working_precision

_PLANNING_BITS = 48
# Errors may grow like this power of the number of terms, beside the damping.
_MOST_GROWTH = 48
_MOST_ROUNDS = 40
# Each costs a slab as many bits again, so with more another direction is quicker.
_MOST_RESONANCES = 6

Floats = NDArray[np.float64]


class Cover:
    def __init__(self, system: SliceSystem) -> None:
        self._system, self._count = system, 0
        self.is_degenerate = False  # whether a slab has too many resonances
        self._bits = 128  # what the last expansion needed

    def at_poles(self, lower: fmpq, upper: fmpq) -> list[tuple[Window, fmpq, fmpq]]:
        """A window and two ends around each pole in the range, ascending. They do not overlap."""
        factors = irreducible_factors([self._system.denominator])
        roots = (root for factor in factors for root in simple_roots(factor))
        poles = sorted(root for root in roots if lower <= root.upper and root.lower <= upper)
        cuts = [lower - 1, *map(number_between, poles, poles[1:]), upper + 1]
        found = []
        for pole, left, right in zip(poles, cuts, cuts[1:], strict=False):
            radius = max(pole.upper - left, right - pole.lower)
            window = Window(pole, short_number_between(radius * fmpq(5, 4), radius * fmpq(3, 2)))
            while (excess := self._excess(window)) > 1:
                window = Window(pole, _shrunk(window.radius, excess))
            found.append((window, left, right))
        return found

    def slab_at(self, window: Window, left: fmpq, right: fmpq, near: Slab | None) -> Slab:
        """About a pole, as far as it may reach toward these ends."""
        pole, radius = window
        while True:
            pole.narrow(radius / 64)
            lower = max(short_number_between(pole.upper - radius, pole.upper - radius * fmpq(7, 8)), left)
            upper = min(short_number_between(pole.lower + radius * fmpq(7, 8), pole.lower + radius), right)
            near = self._balanced(Window(pole, radius), lower, upper, near)
            if near.growth < _MOST_GROWTH:
                near.resonances = self._resonances(near)
                return near
            radius = _shrunk(radius, math.sqrt(2 * near.growth / _MOST_GROWTH))

    def between(self, lower: fmpq, upper: fmpq, near: Slab) -> list[Slab]:
        """For an interval without poles, beside a slab."""
        slabs, length = [], 5 * near.window.radius
        while lower < upper:
            end = min(short_number_between(lower + length * fmpq(7, 8), lower + length), upper)
            window = Window(RealRoot.of((lower + end) / 2), (end - lower) / 2)
            if (excess := self._excess(window)) > 1:
                length = (end - lower) / from_float(min(excess, 1.3))
                continue
            near = self._balanced(window, lower, end, near)
            if near.growth < _MOST_GROWTH:
                slabs.append(near)
                lower, length = end, (end - lower) * (4 if near.growth < _MOST_GROWTH / 8 else fmpq(3, 2))
            else:
                length = (end - lower) / 2
        return slabs

    def _excess(self, window: Window) -> float:
        """At most 1 if the window has the clearance, and else about the factor by which it is too wide."""
        bits = self._bits
        while True:
            with working_precision(bits):
                sizes = arb_poly([0, *map(abs, self._system.leading(window)[0][1:])])
                total = sizes(arb(CLEARANCE))
                if total < 1:
                    return 1.0
                if total.rel_accuracy_bits() > 8:
                    roots = (log2_size(size) / j for j, size in enumerate(sizes.coeffs()) if j)
                    return max(2 ** min(max(roots), 900) * float(CLEARANCE.p) / float(CLEARANCE.q), 1.1)
            bits *= 2

    def _balanced(self, window: Window, lower: fmpq, upper: fmpq, near: Slab | None) -> Slab:
        """`near` has a basis to start from."""
        system, size = self._system, self._system.size
        self._count += 1
        if self._count > limits.MAX_SLABS:
            raise LimitError(
                f"this measure needs more than {limits.MAX_SLABS:,} slabs, which is the limit; a linear "
                "change of variables that widens narrow features may help"
            )
        change = arb_mat(size, size) ** 0 if near is None else near.change
        for _ in range(_MOST_ROUNDS):
            leading, matrices, exponent, guard = self._floats(window, change)
            step, matrices = _balance(matrices, exponent)
            with working_precision(self._bits):
                change = (arb_mat(step.tolist()) * change).mid()
            # Floats follow only a mild change. After a strong one they are taken anew.
            if (strength := np.linalg.cond(step)) < 1e4:
                break
        guard += 2 * math.ceil(math.log2(strength)) + exponent
        return Slab(system, window, lower, upper, change, guard, leading, np.ldexp(matrices, exponent))

    def _floats(self, window: Window, change: arb_mat) -> tuple[Floats, Floats, int, int]:
        """The terms of d, those of a over 2^e, that e, and the bits that computing them loses."""
        size = self._system.size
        while True:
            with working_precision(self._bits):
                leading, entries = self._system.expand(window, change)
            largest, error = (part.max() for part in entries.exponents())
            if (error := error + math.log2(len(entries))) + _PLANNING_BITS < 0:
                break
            self._bits += 64 + self._bits // 2
        if exponent := int(max(largest - 250, 0)):
            entries.scale(arb((1, -exponent)), self._bits)
        matrices = _core.midpoint_floats(entries).reshape(size, -1, size).transpose(1, 0, 2)
        guard = math.ceil(max(self._bits + error, 0))
        return np.array(list(map(float, leading))), np.ascontiguousarray(matrices), exponent, guard

    def _resonances(self, slab: Slab) -> dict[int, int]:
        """Those of `Slab`. A matrix that is nearly singular counts too."""
        least = np.linalg.eigvals(slab.matrices[0]).real.min()
        # Floats blur an exponent with logarithms, but not by this much.
        if least > -0.75:
            return {}
        with working_precision(512 + slab.guard):
            residue = self._system.residue(self._system.expand(slab.window, slab.change)[1])

            def size(shift: fmpq) -> float:
                inverse = (residue + residue**0 * shift).inv(nonstop=True)
                return max(map(log2_size, inverse.entries()))

            steps = range(1, math.ceil(-least) + 2)
            orders = {k: (size(k + fmpq(1, 2**40)) - size(k + fmpq(1, 2**32))) / 8 for k in steps}
        if not sum(orders.values()) < _MOST_RESONANCES + 0.5:
            self.is_degenerate = True
            return {}
        return {k: round(order) for k, order in orders.items() if order > 0.5}


def _shrunk(radius: fmpq, excess: float) -> fmpq:
    radius /= from_float(excess)
    return short_number_between(radius * fmpq(15, 16), radius)


def _balance(matrices: Floats, exponent: int) -> tuple[Floats, Floats]:
    """A matrix S that makes the sum of the squares of all S M / S smaller, and those products.

    The true matrices are 2^exponent times larger. Nothing is done about entries that are small already.
    """
    size = matrices.shape[1]
    total, norm = np.eye(size), np.square(matrices).sum()
    for _ in range(4 * _MOST_ROUNDS):
        if norm <= 4.0**-exponent:
            break
        floor = max(norm * 1e-9, 4.0**-exponent) * np.eye(size)
        rows = np.tensordot(matrices, matrices, ((0, 2), (0, 2))) + floor
        columns = np.tensordot(matrices, matrices, ((0, 1), (0, 1))) + floor
        # At the least sum these two are equal. The step goes half of the way to that.
        root, inverse_root = _power(rows / norm, 0.5), _power(rows / norm, -0.5)
        metric = inverse_root @ _power(root @ (columns / norm) @ root, 0.5) @ inverse_root
        step = _power(metric, 0.35)
        moved = step @ matrices @ np.linalg.inv(step)
        if not (smaller := np.square(moved).sum()) < 0.97 * norm - 4.0**-exponent:
            break
        total, matrices, norm = step @ total, moved, smaller
        if np.linalg.cond(total) > 1e6:
            break
    return total, matrices


def _power(matrix: Floats, power: float) -> Floats:
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return np.asarray((vectors * np.maximum(values, values[-1] * 1e-18) ** power) @ vectors.T)
