"""Algebras of every kind, and seeded random operators in them."""

import random

from flint import fmpq

import holorec as hr

ALGEBRAS = {
    "weyl": hr.WeylAlgebra("x, y"),
    "shift": hr.ShiftAlgebra("i, j"),
    "mixed": hr.OreAlgebra("x", "n", "a"),
    "homogenized": hr.OreAlgebra("x", "n", homogenized=True),
    "rational": hr.OreAlgebra("x", "n", rational=True),
    "rational-homogenized": hr.OreAlgebra("x", "n", rational=True, homogenized=True),
    "prime": hr.OreAlgebra("x", "n", modulus=2**61 - 1),
    "tiny-prime": hr.OreAlgebra("x", "n", modulus=2),
    "rational-prime": hr.OreAlgebra("x", "n", rational=True, modulus=3),
    "algebraic": hr.OreAlgebra("x", "n", algebraic="r^3 - r - 1"),
    "rational-algebraic": hr.WeylAlgebra("x", rational=True, algebraic="2*r^2 + 1"),
}


def random_polynomial(rng: random.Random, algebra, names, terms, degree):
    def term():
        chosen = rng.choices(names, k=rng.randint(0, degree))
        coefficient = fmpq(rng.choice([-3, -2, -1, 1, 2, 5]), rng.choice([1, 1, 7]))
        return {name: chosen.count(name) for name in chosen}, coefficient

    while not (result := algebra.from_terms([term() for _ in range(terms)])):
        pass
    return result


def random_operator(rng: random.Random, algebra, terms=4, degree=3):
    """A nonzero operator, with a denominator where the algebra allows one."""
    root = ("r",) if algebra.algebraic else ()
    operator = random_polynomial(rng, algebra, algebra.names + root, terms, degree)
    if algebra.rational:
        variables = algebra.derivatives + algebra.shifts + algebra.parameters + root
        return 1 / random_polynomial(rng, algebra, variables, 2, 1) * operator
    return operator


def combination(factors, generators):
    """The sum of factor * generator, for operators or vectors of them."""
    pairs = list(zip(factors, generators, strict=True))
    if isinstance(pairs[0][1], tuple):
        return tuple(sum(c * vector[k] for c, vector in pairs) for k in range(len(pairs[0][1])))
    return sum(c * generator for c, generator in pairs)
