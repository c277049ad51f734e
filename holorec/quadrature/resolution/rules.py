"""Rules on [0, 1] for functions with a power or a logarithm at 0, and their proven errors.

With s = u / 2, the function is s^a log(s)^k H, where H is at most 1 and analytic in a root of s for
|s| <= 1. So each of its Taylor coefficients is at most 1, and the error of a rule is at most the sum of
its errors on the monomials. Those are computed. The rules are Gauss-Legendre rules in a root of u.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from holorec import _core
from holorec.holonomic.analytic.waves import power_log_integral
from holorec.precision import balls_of, log2_size, working_precision
from holorec.quadrature.resolution.terms import Exponent
from holorec.quadrature.rules import RHO_OF_DISC, error_factor, rule_of, unit_rule


class Axis(NamedTuple):
    """The pairs (a, k) that occur. With none, the function is analytic on the disc |u - 1/2| <= 1."""

    shapes: tuple[tuple[Exponent, int], ...] = ()
    ramification: int = 1

    @property
    def mass(self) -> float:
        """log2 of a bound on the integral."""
        return max((log2_size(_integral(*shape)) for shape in self.shapes), default=0.0)


class RuleChoice(NamedTuple):
    nodes: int
    power: int  # u is this power of the rule's own variable
    error: float  # its log2


def _integral(exponent: Exponent, logs: int) -> arb:
    return power_log_integral(exponent + 1, logs) / 2 ** arb(exponent)


class AxisRules:
    def __init__(self) -> None:
        self._choices: dict[tuple[str, int], RuleChoice] = {}
        self._nodes: dict[tuple[int, int, int], tuple[list[arb], list[arb]]] = {}

    def choice(self, axis: Axis, bits: float) -> RuleChoice:
        """One whose error is `bits` below the mass."""
        if not axis.shapes:
            nodes = max(math.ceil(bits / (2 * math.log2(RHO_OF_DISC)) + 0.4), 2)
            return RuleChoice(nodes, 1, error_factor(RHO_OF_DISC, nodes))
        bits = 8 * max(math.ceil(bits / 8), 1)
        if (key := (str(axis), bits)) not in self._choices:
            with working_precision(bits + 64):
                self._choices[key] = self._search(axis, bits)
        return self._choices[key]

    def nodes(self, choice: RuleChoice, bits: int) -> tuple[list[arb], list[arb]]:
        """And the weights."""
        if (key := (choice.nodes, choice.power, bits)) not in self._nodes:
            rule = unit_rule(choice.nodes, bits).substituted(arb(0), arb(1), choice.power)
            self._nodes[key] = list(rule.nodes), list(rule.weights)
        return self._nodes[key]

    def _search(self, axis: Axis, bits: int) -> RuleChoice:
        # A high power makes any such function smooth enough. A common denominator makes it analytic.
        least = min(float(arb(exponent + 1)) for exponent, _ in axis.shapes)
        power = axis.ramification * math.ceil((bits / 7 + 1) / least / axis.ramification)
        if all(isinstance(exponent, fmpq) and not logs for exponent, logs in axis.shapes):
            power = min(power, math.lcm(axis.ramification, *(int(exponent.q) for exponent, _ in axis.shapes)))
        nodes = math.ceil(bits * math.sqrt(power) / 6.5) + 1
        while True:
            choice = RuleChoice(nodes, power, 0.0)
            error = max(self._error(choice, *shape, axis.ramification, bits) for shape in axis.shapes)
            if error < axis.mass - bits:
                return choice._replace(error=error)
            nodes += 1 + nodes // 10

    def _error(
        self, choice: RuleChoice, exponent: Exponent, logs: int, ramification: int, bits: int
    ) -> float:
        nodes, weights = self.nodes(choice, bits + 64)
        rule = rule_of([(node / 2).root(ramification) for node in nodes], weights, bits + 64)
        count = ramification * (bits + 8 + ramification)
        sums = _core.Balls(count)
        heights = balls_of([(node / 2) ** arb(exponent) * (node / 2).log() ** logs for node in nodes])
        rule.accumulate(sums, np.outer(np.arange(count), [1, 0]), heights)
        errors = (
            abs(value - _integral(exponent + fmpq(k, ramification), logs)) for k, value in enumerate(sums)
        )
        ratio = arb(0.5).root(ramification)
        rest = (abs(sums[0]) + abs(_integral(exponent, logs))) * ratio**count / (1 - ratio)
        return log2_size(sum(errors, rest))
