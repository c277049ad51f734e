"""Fitting balls: least squares with the radii as the noise, then simple fractions near the solution."""

import math
from collections.abc import Iterator, Sequence

from flint import arb, arb_mat, fmpq, fmpz_mat

from holorec.precision import log2_size, midpoint, nearest_fraction, working_precision
from holorec.recurrences.guessing.ansatz import Fitter, Unknown, relation_of, shifts_of
from holorec.recurrences.guessing.data import KnownValues
from holorec.recurrences.indexing import Index, added
from holorec.recurrences.relation import Relation

# A fraction is believed if a number taken at random would come that near to one so simple this rarely.
_CHANCE = fmpq(1, 2**12)
_NOISE_BITS = 64


class BallFitter(Fitter):
    def __init__(self, data: KnownValues) -> None:
        super().__init__(data)
        # The mantissa and the exponent of each midpoint, and the exponent of a bound on its noise.
        self._parts: dict[Index, tuple[int, int, int] | None] = dict.fromkeys(data.values)
        for index, ball in data.values.items():
            if not ball.is_zero():
                mantissa, exponent = map(int, ball.mid().man_exp())
                noise = math.ceil(max(log2_size(ball.rad()), log2_size(ball) - data.bits))
                self._parts[index] = mantissa, exponent, noise

    def dependencies(self, columns: Sequence[Unknown], bases: Sequence[Index]) -> list[list[Unknown]]:
        """Only those with simple fractions as weights: smooth data come close to many others."""
        return [
            [*(columns[j] for j, ball in weights.items() if not ball.contains(0)), columns[k]]
            for k, weights in self._sweep(columns, bases)
            if _simple_fractions(weights) is not None
        ]

    def nullity(self, columns: Sequence[Unknown], bases: Sequence[Index]) -> int:
        return len(self._sweep(columns, bases))

    def solve(self, columns: Sequence[Unknown], bases: Sequence[Index]) -> Relation | None:
        found = self._sweep(columns, bases)
        if [k for k, _ in found] != [len(columns) - 1] or (weights := _simple_fractions(found[0][1])) is None:
            return None
        return relation_of(columns, [*weights, -1])

    def _sweep(self, columns: Sequence[Unknown], bases: Sequence[Index]) -> list[tuple[int, dict[int, arb]]]:
        """The columns that earlier ones give to within the noise, with the weights of those."""
        rows, radii = zip(*self._integer_rows(columns, bases), strict=True)
        matrix, size, found = fmpz_mat(rows), len(columns), []
        gram = (matrix.transpose() * matrix).tolist()
        # Gram and Schmidt's process on the normal equations, which square the condition.
        with working_precision(2 * self.data.bits + 128):
            noise = [
                arb(sum(radius**2 for radius in column)).sqrt().mid() for column in zip(*radii, strict=True)
            ]
            # The combinations of columns that are orthogonal and of length 1, as rows and as columns.
            across, down = arb_mat(size, size), arb_mat(size, size)
            variances: dict[int, arb] = {}
            for k in range(size):
                parts = (across * arb_mat(size, 1, gram[k])).mid()
                left_over = (gram[k][k] - (parts.transpose() * parts)[0, 0]).mid()
                weights = (down * parts).mid().entries()
                level = 2 * (noise[k] + sum(abs(weights[j]) * noise[j] for j in variances)).mid()
                if not left_over > level**2:
                    found.append((k, {j: arb(weights[j], level * v.sqrt()) for j, v in variances.items()}))
                    continue
                weights[k], variances[k], length = arb(-1), arb(0), left_over.sqrt()
                for j in variances:
                    across[k, j] = down[j, k] = entry = (weights[j] / length).mid()
                    variances[j] += entry**2
        return found

    def _integer_rows(
        self, columns: Sequence[Unknown], bases: Sequence[Index]
    ) -> Iterator[tuple[list[int], list[int]]]:
        """Midpoints and radii. All equations are scaled to the same noise, so the sharp ones count most."""
        shifts, powers = shifts_of(columns), {power for _, power in columns}
        degree, farthest = max(map(sum, powers)), max(map(max, bases)) + 1
        for base in bases:
            parts = {shift: self._parts[added(base, shift)] for shift in shifts}
            spread = degree * math.log2(farthest / (max(base) + 1))
            unit = max((part[2] for part in parts.values() if part), default=0) - _NOISE_BITS - round(spread)
            middles = {s: _scaled(part[0], part[1] - unit) if part else 0 for s, part in parts.items()}
            radii = {s: _scaled(1, part[2] - unit) + 1 if part else 0 for s, part in parts.items()}
            monomials = {power: math.prod(map(pow, base, power)) for power in powers}
            yield (
                [middles[shift] * monomials[power] for shift, power in columns],
                [radii[shift] * monomials[power] for shift, power in columns],
            )


def _scaled(mantissa: int, exponent: int) -> int:
    return mantissa << exponent if exponent >= 0 else mantissa >> -exponent


def _simple_fractions(balls: dict[int, arb]) -> list[fmpq] | None:
    fractions, denominator = {}, 1
    # The sharpest come first, since each reveals a part of the common denominator.
    for j in sorted(balls, key=lambda j: log2_size(balls[j].rad())):
        fraction = _simple_fraction(midpoint(balls[j]) * denominator, midpoint(balls[j].rad()) * denominator)
        if fraction is None:
            return None
        fractions[j] = fraction / denominator
        denominator *= int(fraction.q)
    return [fractions[j] for j in balls]


def _simple_fraction(centre: fmpq, radius: fmpq) -> fmpq | None:
    if radius == 0:
        return centre
    largest = int((_CHANCE / radius).floor().isqrt())
    if largest < 1:
        return None
    fraction = nearest_fraction(centre, largest)
    return fraction if abs(fraction - centre) <= radius else None
