"""Gauss-Legendre rules on [0, 1], and their errors.

A function bounded by M in the ellipse rho gives the rule with n nodes on [-1, 1] an error of at most
64/15 M rho^(2 - 2n) / (rho^2 - 1).
See Trefethen, "Approximation Theory and Approximation Practice", Theorem 19.3.
"""

import functools
import math

import numpy as np
from flint import arb
from numpy.typing import NDArray

from holorec import _core
from holorec.long_calls import interruptibly, is_long

# The largest Bernstein ellipse of an interval inside the disc of twice its radius, rounded down.
RHO_OF_DISC = 3.73
# Small rules are kept, since every small job asks for the same few.
_LARGEST_KEPT = 2**19  # nodes times bits
_kept_rule = functools.lru_cache(maxsize=64)(_core.NodeRule.on_unit_interval)
forget = _kept_rule.cache_clear


def is_kept(nodes: int, bits: int) -> bool:
    return nodes * bits <= _LARGEST_KEPT


def unit_rule(nodes: int, bits: int) -> _core.NodeRule:
    if is_kept(nodes, bits):
        return _kept_rule(nodes, bits)

    def compute() -> tuple[list[arb], list[arb]]:
        rule = _core.NodeRule.on_unit_interval(nodes, bits)
        return list(rule.nodes), list(rule.weights)

    # The C code can be stopped only between two nodes.
    if is_long(seconds := 3 * (bits / 330_000) ** 1.7):
        return rule_of(*interruptibly(seconds, compute), bits)
    return _core.NodeRule.on_unit_interval(nodes, bits)


def rule_of(nodes: list[arb], weights: list[arb], bits: int) -> _core.NodeRule:
    rule = _core.NodeRule(len(nodes), bits)
    for k, (node, weight) in enumerate(zip(nodes, weights, strict=True)):
        rule.nodes[k], rule.weights[k] = node, weight
    return rule


def error_factor(rho: float, nodes: int) -> float:
    """log2 of the error on [0, 1] for a function bounded by 1; no nodes leave the whole integral."""
    return math.log2(32 / 15 / (rho**2 - 1)) - 2 * (nodes - 1) * math.log2(rho) if nodes else 0.0


def add_errors(sums: _core.Balls, errors: NDArray[np.float64], sizes: NDArray[np.floating] | float) -> None:
    """Widens the sums by 2^errors, with a margin for the rounding of logarithms as large as `sizes`."""
    sums.widen(errors + 1 + 1e-12 * (np.abs(np.where(errors == -np.inf, 0, errors)) + sizes))
