"""Moments of a solid of low degree in y and z, as sums over slabs."""

import itertools
import math
from collections.abc import Callable, Mapping

from flint import arb, arb_mat, fmpq, fmpq_poly

from holorec.measures.methods.slices.cover import Cover
from holorec.measures.methods.slices.equations import SliceForms
from holorec.measures.methods.slices.frame import Frame
from holorec.measures.methods.slices.lattice import RegularBasis
from holorec.measures.methods.slices.slabs import Slab, SlabPlan
from holorec.measures.methods.slices.system import SliceSystem
from holorec.numbers.polynomials import extents
from holorec.numbers.roots import real_roots
from holorec.precision import log2_size, working_precision
from holorec.recurrences.indexing import Index


class Stack:
    """The slabs that cover the region. If it `is_degenerate`, another direction of slicing is needed."""

    def __init__(self, frame: Frame, equations: SliceForms) -> None:
        lower, upper = frame.box[0]

        def matters(factor: fmpq_poly) -> bool:
            return any(lower <= root.upper and root.lower <= upper for root in real_roots([factor]))

        self._frame, self._lattice = frame, RegularBasis(equations, matters)
        self.slabs: list[Slab] = []
        self.is_degenerate = self._lattice.is_degenerate or not self._cover(lower, upper)

    def _cover(self, lower: fmpq, upper: fmpq) -> bool:
        frame = self._frame
        self._keys = list(self._lattice.basis)
        self.system = SliceSystem(
            self._lattice, frame.faces, {key: frame.slice_bound(key) for key in self._keys}
        )
        cover = Cover(self.system)
        # Z is 0 beyond the region, and so up to the first pole and after the last.
        poles = cover.at_poles(lower, upper)
        filled = [False, *(not frame.slice_at(cut).domain.is_empty for _, _, cut in poles[:-1]), False]
        for pole, (before, after) in zip(poles, itertools.pairwise(filled), strict=True):
            if before or after:
                slab = cover.slab_at(*pole, self.slabs[-1] if self.slabs else None)
                if cover.is_degenerate:
                    return False
                if before:
                    self.slabs += cover.between(self.slabs[-1].upper, slab.lower, self.slabs[-1])
                self.slabs.append(slab)
        return True

    def columns(
        self, lengths: Mapping[Index, int], bits: int, report: Callable[[float], object]
    ) -> dict[Index, list[arb]]:
        """For each exponent of y and z, the integrals of t^a times that moment of the slice."""
        forms, size, zero = [self._lattice.moments[index] for index in lengths], self.system.size, fmpq_poly()
        terms, longest = (
            max(len(top) for form in forms for top in form.numerators.values()),
            max(lengths.values()),
        )
        count, reach = longest + terms - 1, extents(self._frame.box)[0]
        bounds = map(self._frame.slice_bound, lengths)
        pairs = [(tops, log2_size(bound)) for (tops, _), bound in zip(forms, bounds, strict=True)]
        gains = [
            max(_log_bound(tops.get(key, zero), reach) - bound for tops, bound in pairs) for key in self._keys
        ]
        plans = [
            slab.plan(count, bits + math.ceil(count * _overhang(slab, reach)), gains) for slab in self.slabs
        ]
        integrals, precision = self._integrals(count, plans, report)
        rows = [[tops.get(key, zero)[j] for j in range(terms) for key in self._keys] for tops, _ in forms]
        windows = [integrals[a * size : (a + terms) * size] for a in range(longest)]
        with working_precision(precision):
            table = arb_mat(rows) * arb_mat(windows).transpose()
            # |s|^e differs from 1 by at most e |log|s||, whose integral is 2 e.
            if tilt := sum(
                2 * slab.window.radius * plan.tilt for slab, plan in zip(self.slabs, plans, strict=True)
            ):
                errors = arb_mat([[arb(0, 1) * tilt * self._frame.slice_bound(index)] for index in lengths])
                table += errors * arb_mat([[arb(reach) ** a for a in range(longest)]])
        return {index: row[: lengths[index]] for index, row in zip(lengths, table.tolist(), strict=True)}

    def _integrals(
        self, count: int, plans: list[SlabPlan], report: Callable[[float], object]
    ) -> tuple[list[arb], int]:
        """Those of t^k Z for one k after another, and a precision that holds them."""
        needs: dict[fmpq, int] = {}
        for slab, plan in zip(self.slabs, plans, strict=True):
            needs |= {end: max(needs.get(end, 0), plan.bits) for end in (slab.lower, slab.upper)}
        values, total, precision = {}, arb_mat(count, self.system.size), max(needs.values())
        for number, (slab, plan) in enumerate(zip(self.slabs, plans, strict=True)):
            for end in (slab.lower, slab.upper):
                if end not in values:
                    moments = self._frame.slice_moments(end, self._keys, needs[end])
                    with working_precision(needs[end]):
                        values[end] = self.system.values(end, moments)
            part = slab.integrals((values[slab.lower], values[slab.upper]), count, plan)
            with working_precision(precision):
                total += part
            report((number + 1) / len(self.slabs))
        return total.entries(), precision


def _log_bound(polynomial: fmpq_poly, reach: fmpq) -> float:
    """log2 of the sum of the sizes of its terms."""
    return log2_size(fmpq_poly(list(map(abs, polynomial.coeffs())))(reach))


def _overhang(slab: Slab, reach: fmpq) -> float:
    """log2 of how far its window sticks out of the box. High powers of t are larger there."""
    return max(log2_size((abs(slab.window.centre.upper) + slab.window.radius) / reach), 0)
