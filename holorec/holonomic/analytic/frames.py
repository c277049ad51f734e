"""Series solutions about one point, with a bound on what is left out. docs/d-finite.md proves it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, arb, ctx, fmpq

from holorec.caching import cached_property
from holorec.holonomic.analytic.equations import (
    Equation,
    ExponentFamily,
    Monomial,
    Point,
    Singularity,
    falling_factorial,
    norm_of,
)

# On a wide disc, the bound on the rest is far too large until the terms have begun to fall.
_MOST_FOR_A_BOUND = 150

Start = Mapping[tuple[int, int], acb]  # (n, k) to the coefficient of s^n log^k / k!


class Series(NamedTuple):
    """The sum of u^exponent rows[k][n] s^n log(u)^k / k!, where u is a multiple of s.

    In each row, the sizes of the later coefficients times (n + order + |exponent| + 1)^(order - 1)
    add up to at most `tail`.
    """

    rows: list[list[acb]]
    tail: arb


class LocalEquation:
    """An equation in the variable s, where x = centre + step * s and |s| <= 1."""

    def __init__(self, equation: Equation, centre: acb, step: acb, singularity: Singularity | None = None):
        self.order, self.step, self.singularity = equation.order, step, singularity
        line, drop = acb_poly([centre, step]), singularity.valuation if singularity else 0
        # columns[i] multiplies s^i times the i-th derivative. What is dropped is exactly 0.
        self._columns = []
        for i, coefficient in enumerate(equation.coefficients):
            values, gap = (
                (acb_poly(coefficient)(line) * step ** (self.order - i)).coeffs(),
                self.order - i - drop,
            )
            self._columns.append(acb_poly([0] * gap + values[max(-gap, 0) :]))
        # Dividing now spares each term a complex division, which would widen its ball.
        scale = 1 / self._columns[-1][0]
        self._columns = [column * scale for column in self._columns]
        leading = self._columns[-1].coeffs() or [acb(0)]
        self._size = leading[0].abs_lower()
        # The leading coefficient is at least this large on the disc.
        self._margin = self._size - norm_of(leading[1:])
        self._jets: dict[tuple[int, int], list[list[acb_poly]]] = {}

    @property
    def converges(self) -> bool:
        """Whether the bounds apply."""
        return bool(16 * self._margin > self._size)

    @property
    def is_quick(self) -> bool:
        """Whether each term gains about a bit, and the terms do not grow much before they fall."""
        if not 16 * self._margin > 7 * self._size:
            return False
        limit = arb(16 + ctx.prec // 8)
        return all(size < limit ** (self.order - i) for i, size in enumerate(self._variations))

    @cached_property
    def _variations(self) -> list[arb]:
        """How far each coefficient of the monic equation moves from its value at the centre."""
        leading = self._columns[-1]
        return [
            norm_of((column - leading * (column[0] / leading[0])).coeffs()[1:]) / self._margin
            for column in self._columns[:-1]
        ]

    @cached_property
    def families(self) -> list[ExponentFamily]:
        if self.singularity:
            return self.singularity.families
        return [ExponentFamily(Point.of(fmpq(0)), 0, dict.fromkeys(range(self.order), 1))]

    def _recurrence(self, family: ExponentFamily, width: int) -> list[list[acb_poly]]:
        """For each j, the factor of term n - j in equation n as a polynomial in n, and its Taylor jet."""
        if (id(family), width) not in self._jets:
            falling = [acb_poly(falling_factorial(i)) for i in range(self.order + 1)]
            jets = []
            for j in range(max(map(len, self._columns))):
                pairs = zip(falling, self._columns, strict=True)
                row = sum((power * column[j] for power, column in pairs), acb_poly())
                jet = [row(acb_poly([family.ball() - j, 1]))]
                for d in range(1, width):
                    jet.append(jet[-1].derivative() * acb(fmpq(1, d)))
                jets.append(jet)
            self._jets[id(family), width] = jets
        return self._jets[id(family), width]

    def series(self, family: ExponentFamily, start: Start, count: int | None = None) -> Series:
        """As many terms as the precision can tell; or at least `count`, and enough for a fair bound."""
        width = sum(family.offsets.values()) if self.singularity else 1
        jets = self._recurrence(family, width + max(family.offsets.values()) * bool(self.singularity))
        lags = [(j, jet) for j, jet in enumerate(jets) if j and len(jet[0])]
        exponent = family.ball()
        distances = [
            (other.ball() + offset - exponent).real.max(arb(0)).abs_upper() + (width > 1)
            for other in self.families
            for offset, multiplicity in other.offsets.items()
            for _ in range(multiplicity)
        ]
        terms: list[list[acb]] = []
        wanted = max(count or 0, 2 * int(max(distances).ceil().unique_fmpz()) + 4)
        peak, zero = arb(0), acb(0)
        while True:
            reached = len(terms)
            for n in range(reached, wanted):
                free = [start.get((n, k), zero) for k in range(family.offsets.get(n, 0))]
                if free and not self.singularity:
                    terms.append(free)
                else:
                    terms.append(_solve(jets[0], n, free, _combination(lags, terms, n)))
            residual = norm_of(
                [value for n in range(wanted, wanted + len(jets)) for value in _combination(lags, terms, n)]
            )
            tail = self._tail(residual, wanted, distances, abs(exponent) + self.order + 1)
            peak += norm_of([value for term in terms[reached:] for value in term])
            goal = peak if count is not None else peak * arb(2) ** -ctx.prec
            if not tail > goal or not peak.is_finite() or (count is not None and wanted > _MOST_FOR_A_BOUND):
                break
            wanted += 8 + wanted // 12
        rows = [[term[k] if k < len(term) else zero for term in terms] for k in range(max(map(len, terms)))]
        return Series(rows, tail)

    def _tail(self, residual: arb, count: int, distances: list[arb], shift: arb) -> arb:
        weight = count + shift
        factor = count * weight ** (self.order - 1) / math.prod(count - distance for distance in distances)
        growth = factor * sum(
            size / weight ** (self.order - 1 - i) for i, size in enumerate(self._variations)
        )
        source = factor * residual / self._margin
        return (
            source / (count - growth) if growth + 1 < count else source * growth.exp() / count
        ).abs_upper()

    def taylor_start(self, derivatives: list[acb]) -> Start:
        return {(n, 0): value * self.step**n / math.factorial(n) for n, value in enumerate(derivatives)}

    def matrix(self, unit: acb | None = None) -> acb_mat:
        """From the coordinates at the centre to the derivatives at s = 1.

        The coordinates are derivatives too, or at a singular point the coefficients of the monomials in
        u = unit * s. By default u is x - centre.
        """
        unit = self.step if unit is None else unit
        family, size = self.families[0], self.order
        if self.singularity:
            starts = [(m.family, monomial_start(m, acb(1), unit)) for m in self.singularity.monomials]
        else:
            starts = [(family, self.taylor_start([acb(n == k) for n in range(size)])) for k in range(size)]
        return acb_mat([self._derivatives(family, start, unit) for family, start in starts]).transpose()

    def _derivatives(self, family: ExponentFamily, start: Start, unit: acb) -> list[acb]:
        rows, tail = self.series(family, start)
        exponent, polynomials = family.ball(), [acb_poly(row) for row in rows]
        logs = [unit.log() ** k / math.factorial(k) if k else acb(1) for k in range(len(rows))]
        is_real = all(
            value.imag.is_zero()
            for value in (exponent, *logs, *start.values(), *(c for p in self._columns for c in p.coeffs()))
        )
        error = arb(0, tail * norm_of(logs))
        factor, values = unit**exponent, []
        for i in range(self.order):
            total = sum(polynomial(acb(1)) * log for polynomial, log in zip(polynomials, logs, strict=True))
            values.append((total + acb(error, 0 if is_real else error)) * factor / self.step**i)
            polynomials = [
                own * (exponent - i) + own.derivative() * acb_poly([0, 1]) + higher
                for own, higher in zip(polynomials, [*polynomials[1:], 0], strict=True)
            ]
        return values


def monomial_start(monomial: Monomial, coefficient: acb, unit: acb) -> Start:
    value = coefficient * unit**monomial.offset * math.factorial(monomial.logs)
    return {(monomial.offset, monomial.logs): value}


def _combination(lags: list[tuple[int, list[acb_poly]]], terms: list[list[acb]], n: int) -> list[acb]:
    """What the known terms contribute to equation n, for each power of the logarithm."""
    totals: list[acb] = []
    index, known = acb(n), len(terms)
    for j, jet in lags:
        if 0 <= n - j < known:
            term = terms[n - j]
            for d in range(len(term)):
                factor = jet[d](index)
                for k, value in enumerate(term[d:]):
                    if k < len(totals):
                        totals[k] += factor * value
                    else:
                        totals.append(factor * value)
    return totals


def _solve(jet: list[acb_poly], n: int, free: list[acb], totals: list[acb]) -> list[acb]:
    """Term n. At a root of the indicial polynomial its first entries are free, and the others move up."""
    index, skipped = acb(n), len(free)
    factors = [polynomial(index) for polynomial in jet[skipped : skipped + len(totals)]]
    solved: list[acb] = []
    for total in reversed(totals):
        for factor, value in zip(factors[1:], solved, strict=False):
            total += factor * value
        solved.insert(0, -total / factors[0])
    term = free + solved
    while term and term[-1].is_zero():
        term.pop()
    return term
