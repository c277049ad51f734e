"""The system D Z' = A Z of the slices, and its expansion about a point.

With t = centre + radius * s it reads s d(s) Z' = a(s) Z, where d(0) = 1. That fits an ordinary centre and a
simple pole alike. Both sides are multiplied by a polynomial that makes the next terms of d vanish.
"""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, ctx, fmpq, fmpq_poly

from holorec import _core
from holorec.holonomic.analytic.equations import valuation
from holorec.measures.methods.slices.forms import ONE
from holorec.measures.methods.slices.lattice import RegularBasis
from holorec.numbers.exact import common_multiple
from holorec.numbers.roots import RealRoot, irreducible_factors
from holorec.precision import balls_of, working_precision
from holorec.recurrences.indexing import Index

# Where a series is used, the terms of d after the first add up to less than 1 at this |s|.
CLEARANCE = fmpq(7, 4)


class Window(NamedTuple):
    centre: RealRoot  # a pole, or a rational point that is none
    radius: fmpq


class SliceSystem:
    """Its methods work at the current precision."""

    def __init__(
        self, lattice: RegularBasis, breaks: Sequence[fmpq_poly], sizes: Mapping[Index, fmpq]
    ) -> None:
        """Z may jump at the roots of `breaks`. `sizes` bound the moments in which the basis is written."""
        self._basis, self._sizes, self.size = list(lattice.basis.values()), sizes, len(lattice.basis)
        forms = list(lattice.derivatives.values())
        poles = map(fmpq_poly, irreducible_factors([*breaks, *(form.denominator for form in self._basis)]))
        self.denominator = common_multiple([*(form.denominator for form in forms), *poles], ONE)
        rows = [
            [form.numerators.get(key, fmpq_poly()) * cofactor for key in lattice.basis]
            for form in forms
            for cofactor in [self.denominator // form.denominator]
        ]
        self._length = max(each.degree() for row in rows for each in [self.denominator, *row]) + 1
        self._entries = [each[power] for row in rows for power in range(self._length) for each in row]
        self._table = 0, _core.Balls(0)  # a precision, and the entries as balls
        self._cancelled = 12 + self._length // 2
        self.width = self._length + self._cancelled + 1  # the number of terms of d and of a

    def is_pole(self, point: RealRoot) -> bool:
        return bool((self.denominator % fmpq_poly(point.polynomial)).is_zero())

    def _line(self, window: Window) -> arb_poly:
        return arb_poly([window.centre.ball(ctx.prec), window.radius])

    def leading(self, window: Window) -> tuple[list[arb], arb_poly]:
        """The terms of d, and the polynomial by which D was multiplied."""
        first, *others = arb_poly(self.denominator)(self._line(window)).coeffs()[
            self.is_pole(window.centre) :
        ]
        plain, inverse, reached = arb_poly([1, *(value / first for value in others)]), arb_poly([1]), 1
        while reached <= self._cancelled:
            reached = min(2 * reached, self._cancelled + 1)
            inverse = arb_poly((inverse * (2 - plain * inverse)).coeffs()[:reached])
        product = plain * inverse
        later = [product[j] for j in range(reached, self.width)]
        return [arb(1), *[arb(0)] * self._cancelled, *later], inverse * (1 / first)

    def expand(self, window: Window, change: arb_mat) -> tuple[list[arb], _core.Balls]:
        """The terms of d, and those of a for the unknown `change` * Z: by row, then power, then column."""
        size, length, bits = self.size, self._length, ctx.prec
        known_bits, table = self._table
        if known_bits < bits:
            with working_precision(2 * bits):
                self._table = _, table = 2 * bits, balls_of(map(arb, self._entries))
        table = _core.multiply_matrices(table, balls_of(change.inv(nonstop=True).entries()), size, size, bits)
        table = _core.multiply_matrices(balls_of(change.entries()), table, size, length * size, bits)
        leading, factor = self.leading(window)
        line, power, columns = self._line(window), factor * window.radius, []
        lead, zeros = [] if self.is_pole(window.centre) else [arb(0)], [arb(0)] * self.width
        for _ in range(length):
            columns.append([*lead, *power.coeffs(), *zeros][: self.width])
            power *= line
        shift = balls_of(itertools.chain.from_iterable(zip(*columns, strict=True)))
        return leading, _core.multiply_matrices(shift, table, length, size, bits)

    def residue(self, matrices: _core.Balls) -> arb_mat:
        """The first term of a."""
        starts = range(0, len(matrices), self.width * self.size)
        return arb_mat([[matrices[start + column] for column in range(self.size)] for start in starts])

    def bounds(self, window: Window) -> tuple[list[arb], int]:
        """Numbers C and a power q with |Z| <= C / |s|^q for real |s| <= 1, in a window with the clearance."""
        line, bounds, orders = self._line(window), [], [0]
        for numerators, denominator in self._basis:
            orders.append(order := valuation(denominator, fmpq_poly(window.centre.polynomial)))
            # Its other roots are roots of d, and so lie beyond the clearance.
            least = abs(arb_poly(denominator)(line)[order]) * (1 - 1 / CLEARANCE) ** (
                denominator.degree() - order
            )
            tops = (
                sum(map(abs, arb_poly(top)(line).coeffs())) * self._sizes[key]
                for key, top in numerators.items()
            )
            bounds.append((sum(tops) / least).abs_upper())
        return bounds, max(orders)

    def values(self, position: fmpq, moments: Mapping[Index, arb]) -> arb_mat:
        """Z, from the moments of a slice."""
        return arb_mat(
            [
                [sum(moments[key] * top(position) for key, top in numerators.items()) / denominator(position)]
                for numerators, denominator in self._basis
            ]
        )
