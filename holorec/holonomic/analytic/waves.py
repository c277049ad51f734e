"""Cosines and sines of a phase that has a pole at s = 0, and their integrals."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from flint import acb, arb, fmpq

from holorec.holonomic.analytic.expressions import Add, Expression, Mul, Polynomial, add, multiply, scaled_key

# The sum of c / s^p over the pairs (p, c), with the highest p first.
Poles = tuple[tuple[int, arb], ...]


def joined_poles(poles: Iterable[tuple[int, arb]]) -> Poles:
    totals: dict[int, arb] = {}
    for order, value in poles:
        totals[order] = totals.get(order, 0) + value
    return tuple(
        (order, totals[order]) for order in sorted(totals, reverse=True) if not totals[order].is_zero()
    )


class Wave(NamedTuple):
    """Its phase is a sum of rational multiples of named phases, so that equal ones cancel exactly."""

    multiples: tuple[tuple[str, fmpq], ...]
    named: dict[str, Poles]
    is_sine: bool

    @property
    def phase(self) -> Poles:
        return joined_poles((p, c * factor) for name, factor in self.multiples for p, c in self.named[name])

    def times(self, other: "Wave") -> "Iterator[tuple[fmpq, Wave | None]]":
        """The product as a sum of waves with factors. None stands for 1."""
        for side in (1, -1):
            totals = dict(self.multiples)
            for name, factor in other.multiples:
                totals[name] = totals.get(name, 0) + side * factor
            multiples = sorted((name, factor) for name, factor in totals.items() if factor)
            turn = -1 if multiples and multiples[0][1] < 0 else 1
            is_sine = self.is_sine != other.is_sine
            wave = Wave(tuple((name, turn * k) for name, k in multiples), self.named | other.named, is_sine)
            sign = (-side if self.is_sine else side) if other.is_sine else 1
            if wave.phase or not is_sine:
                yield fmpq(sign * (turn if is_sine else 1), 2), wave if wave.phase else None


def phase_key(argument: Expression) -> tuple[fmpq, str]:
    """Arguments with the same text have poles that are in the ratio of their numbers."""
    return scaled_key(_without_constants(argument))


def _without_constants(node: Expression) -> Expression:
    if isinstance(node, Polynomial):
        return Polynomial(node.value - node.value(0))
    if isinstance(node, Add):
        return add(*(_without_constants(part) for part in node.parts if part.varies))
    if isinstance(node, Mul) and sum(part.varies for part in node.parts) == 1:
        return multiply(*(_without_constants(part) if part.varies else part for part in node.parts))
    return node


def power_log_integral(rate: fmpq | arb, logs: int) -> arb:
    """The integral of t^(rate - 1) log(t / 2)^logs from 0 to 1."""
    total = inverse = arb(1 / rate)
    for k in range(1, logs + 1):
        total = ((-arb.const_log2()) ** k - k * total) * inverse
    return total


def wave_integral(series: list[arb], rate: fmpq | arb, logs: int, wave: Wave) -> arb:
    """That of t^(rate - 1) log(t / 2)^logs series(t) times the wave at s = t / 2, from 0 to 1.

    Integration by parts gives a primitive exp(i phase) t^(rate + p) g, with g a polynomial in t and the
    logarithm. Its derivative differs from the integrand by a few terms of high order, which are bounded.
    """
    phase, count = wave.phase, len(series)
    order = phase[0][0]
    slopes = [(order - p, acb(0, -p * c * 2**p)) for p, c in phase]
    total, error, higher = acb(0), arb(0), [acb(0)] * count
    for power in range(logs, -1, -1):
        g: list[acb] = []
        for n in range(count + order):
            rest = acb(series[n] if power == logs and n < count else 0)
            rest -= sum(slope * g[n - j] for j, slope in slopes[1:] if 0 <= n - j < count)
            if n >= order:
                rest -= arb(rate + n) * g[n - order] + (power + 1) * higher[n - order]
            if n < count:
                g.append(rest / slopes[0][1])
            else:
                error += abs(rest) * abs(power_log_integral(rate + n, power))
        total, higher = total + sum(g) * (-arb.const_log2()) ** power, g
    total *= acb(0, sum(c * 2**p for p, c in phase)).exp()
    return (total.imag if wave.is_sine else total.real) + arb(0, error.abs_upper())
