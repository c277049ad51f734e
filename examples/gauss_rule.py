"""A Gauss rule for a weight that no table lists: log(x)^2 / sqrt(1 - x) on (0, 1)."""

import numpy as np

import holorec as hr

mu = hr.Measure("0 <= x <= 1", density="log(x)^2 / sqrt(1 - x)")
rule = mu.gauss_rule(8, digits=25)
for node, weight in zip(*rule, strict=True):
    print(f"{node.str(25, radius=False):30} {weight.str(25, radius=False)}")

nodes, weights = np.array(rule, dtype=float)
print("integral of cos(3x), by the rule:", weights @ np.cos(3 * nodes))
print("                         proven:", mu.integrate("cos(3x)", digits=16).str(16))
