"""Numerical checks that share nothing with the algebra under test."""

import random

import mpmath
import sympy

from holorec import syntax

MODULES = [
    {
        "airyaiprime": lambda z: mpmath.airyai(z, 1),
        "airybiprime": lambda z: mpmath.airybi(z, 1),
        "assoc_legendre": mpmath.legenp,
        "assoc_laguerre": mpmath.laguerre,
        "laguerre": lambda n, z: mpmath.laguerre(n, 0, z),
    },
    "mpmath",
]


def expression(text):
    return syntax.to_sympy(syntax.parse(text))


def sample_point(names, seed=1):
    generator = random.Random(seed)
    return {name: mpmath.mpf(generator.randint(200, 800)) / 1009 for name in sorted(names)}


def summands(operator, derivative, point):
    """The terms of the operator's action. `derivative` takes the order in each variable."""
    variables, values = operator.algebra.derivatives, {}
    for powers, coefficient in operator.terms():
        orders = tuple(powers.get(f"D{name}", 0) for name in variables)
        if orders not in values:
            values[orders] = derivative(orders)
        monomial = mpmath.fprod(value ** powers.get(name, 0) for name, value in point.items())
        yield mpmath.mpf(int(coefficient.p)) / int(coefficient.q) * monomial * values[orders]


def assert_annihilates(operators, function, point=None):
    function = expression(function) if isinstance(function, str) else function
    assert operators
    algebra = operators[0].algebra
    names = algebra.derivatives + algebra.parameters
    evaluate = sympy.lambdify([sympy.Symbol(name) for name in names], function, MODULES)
    with mpmath.workdps(25):
        point = point or sample_point(names)
        fixed, known = [point[name] for name in algebra.parameters], {}

        def derivative(orders):
            if orders not in known:
                at = [point[name] for name in algebra.derivatives]
                known[orders] = mpmath.diff(lambda *values: evaluate(*values, *fixed), at, orders)
            return known[orders]

        for operator in operators:
            terms = list(summands(operator, derivative, point))
            assert operator
            assert abs(sum(terms)) <= 1e-18 * (sum(map(abs, terms)) + 1e-3), operator
