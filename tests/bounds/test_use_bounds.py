"""Three-term recurrences, Gauss rules, orthogonal polynomials and cubature."""

import math
import random

import numpy as np
import pytest
from bound_checks import Missed, assert_all_hold, assert_at_most, assert_holds, region
from flint import arb, arb_mat, arb_poly, fmpq, fmpq_mat, fmpq_poly

from holorec import syntax
from holorec.geometry.line import LineDomain
from holorec.measures.uses.cubature import Cubature, _is_exact
from holorec.measures.uses.gauss import _Roots
from holorec.measures.uses.gram import Orthonormaliser
from holorec.measures.uses.orthogonal import _enclosure
from holorec.measures.uses.source import Source
from holorec.measures.uses.three_term import Nearby, ThreeTerm, _nearby
from holorec.precision import working_precision

SMALL = fmpq(1, 2**20)


def in_balls(terms):
    return ThreeTerm(*(list(map(arb, part)) for part in terms))


def moments_of(terms):
    """Exactly, from the powers of the tridiagonal matrix."""
    count = len(terms.alpha)
    matrix = fmpq_mat(count, count)
    for k in range(count):
        matrix[k, k] = terms.alpha[k]
        if k:
            matrix[k, k - 1], matrix[k - 1, k] = terms.beta[k], 1
    return [terms.beta[0] * (matrix**k)[0, 0] for k in range(2 * count)]


def polynomials_of(terms):
    found = [fmpq_poly(), fmpq_poly([1])]
    for alpha, beta in zip(*terms, strict=True):
        found.append(fmpq_poly([-alpha, 1]) * found[-1] - beta * found[-2])
    return found[1:]


def christoffel(terms, x):
    values = [arb_poly(polynomial)(x) for polynomial in polynomials_of(terms)[:-1]]
    return 1 / sum(value * value / math.prod(terms.beta[: k + 1]) for k, value in enumerate(values))


def true_rule(terms):
    nodes = sorted((root.real for root, _ in polynomials_of(terms)[-1].complex_roots()), key=float)
    return nodes, [christoffel(terms, node) for node in nodes]


@pytest.mark.parametrize("moment", range(4))
@pytest.mark.parametrize("centre", [0, 100])
def test_a_recurrence_from_slightly_other_moments(centre, moment):
    terms = ThreeTerm([fmpq(0), fmpq(centre)], [fmpq(1), fmpq(1)])
    moments = moments_of(terms)
    moments[moment] += SMALL
    mass, first, second, third = moments
    mean = first / mass
    norm = second - mean * first
    later = (third - 2 * mean * second + mean**2 * first) / norm
    alpha, beta = _nearby(in_balls(terms), arb(0), list(map(arb, moments)))[0].enclosure()
    assert_all_hold(alpha + beta, [mean, later, mass, norm / mass])


def rule_near(terms, stretch=0, drift=0):
    """Its nodes are no better than doubles make them."""
    nearby = Nearby(in_balls(terms), arb(0), arb(stretch), arb(drift), is_symmetric=False)
    return _Roots(nearby, 4).rule()[0]


def random_terms(seed):
    """Some betas are so small that the last two polynomials nearly share a root."""
    draw = random.Random(seed)
    count = draw.randint(2, 4)
    alpha = [fmpq(draw.randint(-99, 99), 2 ** draw.randint(0, 8)) for _ in range(count)]
    return ThreeTerm(alpha, [fmpq(draw.randint(1, 99), 2 ** draw.randint(0, 16)) for _ in range(count)])


def test_gauss_rules_from_rough_nodes():
    for terms in map(random_terms, range(60)):
        for balls, truths in zip(rule_near(terms), true_rule(terms), strict=True):
            assert_all_hold(balls, truths)


def test_gauss_weights_of_a_heavier_measure():
    terms = random_terms(0)
    weights = [weight * (1 + SMALL) for weight in true_rule(terms)[1]]
    assert_all_hold(rule_near(terms, stretch=SMALL).weights, weights)


@pytest.mark.parametrize("coupling", [fmpq(1), fmpq(1, 2**30)])
def test_gauss_rules_whose_nodes_drift(coupling):
    terms = ThreeTerm([fmpq(0), fmpq(1)], [fmpq(1), coupling])
    rule = rule_near(terms, drift=SMALL)
    for side in (-1, 1):
        nodes = [node + side * SMALL for node in true_rule(terms)[0]]
        assert_all_hold(rule.nodes, nodes)
        assert_all_hold(rule.weights, [christoffel(terms, node) for node in nodes])


def basis_on_unit_interval(degree):
    def table(top, digits):
        with working_precision(4 * digits + 16):
            return [arb(fmpq(1, k + 1)) for k in range(top + 1)]

    source = Source(
        variables=("x",),
        domain=LineDomain(region("0 <= x <= 1", "x")),
        density=syntax.parse("1"),
        functions={},
        is_zero=False,
        is_rational=lambda: False,
        table=table,
        moment=lambda index, digits: table(*index, digits)[-1],
        times=None,
    )
    return Orthonormaliser(source, degree, "a basis", is_proven=True).solve(lambda basis: (basis, 0), 8)


@pytest.mark.parametrize("degree", [3, 40])
def test_how_far_a_basis_is_from_orthonormal(degree):
    basis, count = basis_on_unit_interval(degree), degree + 1
    with working_precision(1000):
        (line,) = basis.coordinates()
        primitives = [(line**k).integral() for k in range(2 * count)]
        gram = arb_mat([[primitives[i + j](arb(1)) for j in range(count)] for i in range(count)])
        rows = arb_mat(basis.coefficients.tolist()).mid()
        errors = rows * gram * rows.transpose() / basis.mass - 1
        assert_at_most(max(map(abs, errors.entries())), basis.stretch)


def test_the_coefficients_of_orthonormal_polynomials():
    coefficients = _enclosure(basis_on_unit_interval(3))
    for n, row in enumerate(coefficients):
        legendre = fmpq_poly.legendre_p(n)(fmpq_poly([-1, 2]))
        for ball, value in zip(row, legendre.coeffs(), strict=False):
            assert_holds(ball, value * arb(2 * n + 1).sqrt())


def test_a_cubature_rule_that_is_slightly_off_is_refused():
    moments = [arb(1), arb(0.5)]
    assert _is_exact(Cubature(np.array([[0.5]]), np.array([1.0])), moments, 1, 1)
    if _is_exact(Cubature(np.array([[0.5]]), np.array([1 + 2.0**-51])), moments, 1, 1):
        raise Missed("a weight that is off by two roundings has passed")
