"""Gauss rules with proven nodes and weights. docs/quadrature.md derives the bounds."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly, ctx

from holorec.long_calls import interruptibly
from holorec.measures.uses.accuracy import GUARD_BITS, missing_bits, rounded, target_bits
from holorec.measures.uses.signs import changes_sign
from holorec.measures.uses.source import Source
from holorec.measures.uses.three_term import LineRecurrence, Nearby, transfer
from holorec.numbers import costs
from holorec.precision import log2_lower, log2_size, midpoint, until_accurate, working_precision

_WHAT = "a Gauss rule"
# Evaluating a polynomial near its roots loses about this many bits for each degree.
_EVALUATION_LOSS = 2.5
_MOST_NEWTON_STEPS = 24


class GaussRule(NamedTuple):
    nodes: list[arb]  # ascending
    weights: list[arb]


class _Probe(NamedTuple):
    """The last orthogonal polynomial at an exact point, and the one before it."""

    point: arb
    value: arb
    slope: arb
    before: arb


def gauss_rule(source: Source, count: int, digits: int) -> GaussRule:
    line, target = LineRecurrence(source, count, _WHAT), target_bits(digits)

    def finish(nearby: Nearby) -> tuple[GaussRule, float]:
        def attempt(bits: int) -> tuple[tuple[GaussRule, float], float]:
            with working_precision(bits):
                seconds = costs.series_seconds(count, bits) + costs.decomposition_seconds(count)
                rule, of_moments, of_arithmetic = interruptibly(
                    seconds, lambda: _Roots(nearby, target + 1).rule()
                )
            return (rule, of_moments), of_arithmetic

        return until_accurate(attempt, target + 2 * GUARD_BITS + _EVALUATION_LOSS * count)

    nodes, weights = line.solve(finish, target) if count > 1 else line.terms(target)
    line.signs.check_points([(midpoint(node),) for node in nodes])
    box = source.domain.box
    if box is not None and (nodes[0] < box[0][0] or nodes[-1] > box[0][1]):
        raise changes_sign(_WHAT, "a node lies beyond the ends of the region")
    return GaussRule(rounded(nodes, target), rounded(weights, target))


class _Roots:
    """Points are measured from the centre of the recurrence, about which the polynomials cancel least."""

    def __init__(self, nearby: Nearby, target: int) -> None:
        self._nearby, self._terms, self._target = nearby, nearby.terms, target
        self._count, self._is_symmetric = len(self._terms.alpha), nearby.is_symmetric
        last, _, before, _ = transfer(self._terms)
        parts = (_evaluator(part, self._is_symmetric) for part in (last, last.derivative(), before))
        self._last, self._derivative, self._before = parts
        self._norm = math.prod(self._terms.beta)
        # Of a symmetric rule, only the nodes from this one on are computed.
        self._first = self._count // 2 if self._is_symmetric else 0

    def rule(self) -> tuple[GaussRule, float, float]:
        """With the bits that the moments and the arithmetic lack."""
        guesses = self._eigenvalues() or self._bisected()
        if guesses is None:
            return GaussRule([], []), 0, math.inf
        if self._is_symmetric and self._count % 2:
            guesses[self._first] = arb(0)
        gaps = _gaps(guesses)
        probes = [self._polished(guesses[k], gaps[k]) for k in range(self._first, self._count)]
        # Any polynomial has a root within its degree times the Newton step.
        discs = [arb(probe.point, (self._count * probe.value / probe.slope).abs_upper()) for probe in probes]
        discs = self._completed(discs, -1)
        if not all(left < right for left, right in itertools.pairwise(discs)):
            return GaussRule([], []), 0, math.inf
        gaps = _gaps(discs)[self._first :]
        found = list(map(self._node_and_weight, probes, gaps))
        moved = [self._moved(*entry, gap) for entry, gap in zip(found, gaps, strict=True)]
        nodes, weights = zip(*moved, strict=True)
        rule = GaussRule(self._completed(nodes, -1), self._completed(weights, 1))
        of_arithmetic = self._missing(found, gaps, self._target + 4)
        return rule, 0 if of_arithmetic > 0 else self._missing(moved, gaps, self._target), of_arithmetic

    def _missing(self, entries: Sequence[tuple[arb, ...]], gaps: Sequence[arb], target: int) -> float:
        return max(
            max(missing_bits(node, target, log2_lower(gap)), missing_bits(weight, target))
            for (node, weight, *_), gap in zip(entries, gaps, strict=True)
        )

    def _completed(self, values: Sequence[arb], sign: int) -> list[arb]:
        return [sign * value for value in values[::-1][: self._first]] + list(values)

    def _polished(self, point: arb, gap: arb) -> _Probe:
        """Newton's method, until the step is negligible or lost in the error of the polynomial."""
        length = log2_size(gap)
        negligible = length - self._target - 2 * self._count.bit_length() - 12

        def less(point: arb, step: arb) -> arb:
            """Short points are quicker to evaluate at."""
            correct = 2 * max(length - log2_size(step), 0)
            with working_precision(min(ctx.prec, 32 + round(max(log2_size(point) - length, 0) + correct))):
                return (point - step).mid()

        for left in reversed(range(_MOST_NEWTON_STEPS)):
            value, slope = self._last(point), self._derivative(point)
            step = value / slope
            is_stuck = not left or step.rel_accuracy_bits() < 4 or step.is_zero()
            if is_stuck or log2_size(step) < negligible:
                before = self._before(point)
                # The distance to the root must leave the weight alone, even if p[n-1] has a root near.
                if is_stuck or log2_size(value / gap) < log2_size(before) - self._target - 12:
                    break
            start, point = point, less(point, step)
            if negligible < 2 * log2_size(step) - length < length - 16 and point != start:
                # The parabola through what is known gives the next slope, which saves an evaluation.
                step = (near := self._last(point)) / (2 * (near - value) / (point - start) - slope)
                point = less(point, step) if step.rel_accuracy_bits() >= 4 and not step.is_zero() else point
        return _Probe(point, value, slope, before)

    def _node_and_weight(self, probe: _Probe, gap: arb) -> tuple[arb, arb, arb]:
        """And the residue of p[n-1] / p[n]. Other roots are at least `gap` from the root and the point."""
        pull = arb(0, (probe.value / gap).abs_upper())
        cofactor = probe.slope + self._count * pull
        offset = probe.value / cofactor
        residue = (probe.before + pull) / cofactor
        slope = cofactor * self._spread(offset, gap)
        return self._nearby.centre + probe.point - offset, self._norm / (residue * slope * slope), residue

    def _moved(self, node: arb, weight: arb, residue: arb, gap: arb) -> tuple[arb, arb]:
        """From the nearby measure to the true one. A weight is the Christoffel function at its node."""
        drift = arb(0) if self._is_symmetric and node.is_zero() else self._nearby.drift
        spread, ratio = self._spread(drift, gap), drift / (gap - drift)
        kernel = spread * spread * arb(1, (ratio * ratio / residue).abs_upper())
        return node + arb(0, drift), weight * arb(1, self._nearby.stretch) / kernel

    def _spread(self, step: arb, gap: arb) -> arb:
        """The factor by which the product of the distances to the other roots changes over a step."""
        with working_precision(40):
            return arb(1, (self._count * (step / gap).abs_upper()).expm1().abs_upper())

    def _eigenvalues(self) -> list[arb] | None:
        """Those of the Jacobi matrix in doubles, if that tells them well apart."""
        beside = [beta.sqrt() for beta in self._terms.beta[1:]]
        unit = arb(2) ** round(max(map(log2_size, self._terms.alpha + beside)))
        diagonal, below = (np.array([float(x / unit) for x in part]) for part in (self._terms.alpha, beside))
        values = np.linalg.eigvalsh(np.diag(diagonal) + np.diag(below, -1))
        if np.diff(values).min() < 1e-13 * self._count:
            return None
        return [arb(value) * unit for value in values.tolist()]

    def _bisected(self) -> list[arb] | None:
        """By Sturm's count, for roots that are crowded or of very different sizes."""
        reach = max(map(log2_size, self._terms.alpha + [beta.sqrt() for beta in self._terms.beta[1:]]))
        bound = arb(2) ** math.ceil(reach + 2)
        # Each bracket has its ends, and the number of roots below each.
        brackets = [(-bound, bound, 0, self._count)]
        while crowded := set(self._crowded(brackets)):
            finer = []
            for k, (lower, upper, start, end) in enumerate(brackets):
                if k not in crowded:
                    finer.append(brackets[k])
                    continue
                middle = _between(lower, upper)
                if not lower < middle < upper:
                    return None
                below = min(max(self._roots_below(middle), start), end)
                halves = (lower, middle, start, below), (middle, upper, below, end)
                finer += [half for half in halves if half[2] < half[3]]
            brackets = finer
        return [((lower + upper) / 2).mid() for lower, upper, _, _ in brackets]

    def _crowded(self, brackets: Sequence[tuple[arb, arb, int, int]]) -> Iterator[int]:
        """The brackets from whose middle Newton's method might go to another root."""
        for k, (lower, upper, start, end) in enumerate(brackets):
            margin = 2 * self._count * (upper - lower)
            is_clear = k == 0 or brackets[k - 1][1] < lower - margin
            is_clear &= k == len(brackets) - 1 or brackets[k + 1][0] > upper + margin
            if end - start > 1 or not is_clear:
                yield k

    def _roots_below(self, point: arb) -> int:
        before, last, count = arb(0), arb(1), 0
        is_positive = True
        for alpha, beta in zip(*self._terms, strict=True):
            before, last = last, ((point - alpha) * last - beta * before).mid()
            count += (last > 0) == is_positive
            is_positive = last > 0
        return count


def _evaluator(polynomial: arb_poly, has_parity: bool) -> Callable[[arb], arb]:
    """An even or odd polynomial takes half the steps, and an odd one is exactly 0 at 0."""
    if not has_parity:
        return polynomial
    is_odd = polynomial.degree() % 2
    half = arb_poly(polynomial.coeffs()[is_odd::2])
    return lambda x: half(x * x) * x if is_odd else half(x * x)


def _between(lower: arb, upper: arb) -> arb:
    """The middle, or the geometric one if the ends differ by many orders."""
    if lower * upper > 0 and abs(log2_size(lower) - log2_size(upper)) > 4:
        return lower.sgn() * arb(2) ** round((log2_size(lower) + log2_size(upper)) / 2)
    if lower.is_zero() or upper.is_zero():
        return (lower + upper).mid() / 256
    return ((lower + upper) / 2).mid()


def _gaps(balls: Sequence[arb]) -> list[arb]:
    """For each of some ascending balls, a lower bound of the distance to the others."""
    steps = [(right - left).abs_lower() for left, right in itertools.pairwise(balls)]
    return list(map(min, steps[:1] + steps, steps + steps[-1:]))
