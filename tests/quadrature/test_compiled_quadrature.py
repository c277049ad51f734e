"""The compiled parts of plane quadrature, against Arb's own rules and roots, and exact arithmetic."""

import random

import flint
import pytest
from flint import acb, acb_poly, arb, fmpq, fmpz_poly

from holorec import _core
from holorec.numbers.polynomials import along, compiled_curve, ring_of, terms_of
from holorec.numbers.roots import complex_roots, simple_roots
from holorec.precision import end_points, log2_size, short_number_between
from holorec.quadrature.branch_bounds import Disc, cluster_around


def random_curve(rng, degree):
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    terms = {power: fmpq(rng.randint(-9, 9), rng.randint(1, 4)) for power in powers}
    return ring_of(2).from_dict(terms | {(0, degree): 1})


@pytest.mark.parametrize(
    ("count", "bits"),
    [(1, 64), (2, 10), (2, 64), (7, 100), (30, 128), (64, 700), (400, 64), (300, 1500), (6, 9000)],
)
def test_gauss_rules_hold_the_nodes_and_weights_of_arb(count, bits):
    rule = _core.NodeRule.on_unit_interval(count, bits)
    with flint.ctx.workprec(bits + 100):
        for k in {0, 1 % count, count // 3, count // 2, count - 1}:
            node, weight = arb.legendre_p_root(count, k, weight=True)
            assert rule.nodes[k].contains((node + 1) / 2) and rule.weights[k].contains(weight / 2)
        assert all(weight.rel_accuracy_bits() >= bits - 6 for weight in rule.weights)
        assert all(node.rad() < arb(2) ** (3 - bits) for node in rule.nodes)
        power = 2 * count - 1
        total = sum(weight * node**power for node, weight in zip(rule.nodes, rule.weights, strict=True))
        assert (total * (power + 1)).contains(1)


def test_real_roots_are_those_of_arb():
    rng, x, quick = random.Random(1), fmpz_poly([0, 1]), 0
    samples = [
        x**3 - x,
        x**100 - 3,
        x**7 + 5,
        x**6 - 3 * x**3 - 1,
        x**8 - 5 * x**4 + 1,
        x**2 + 1,
        x**2 - 5 * x,
    ]
    samples += [
        x**9 - 2 * (10**6 * x - 1) ** 2,
        (x - 10**40) ** 2 - 2,
        (10**400 * x**3 - x + 1),
        x**4 + x**2 + 1,
    ]
    for _ in range(300):
        size = 10 ** rng.choice([1, 1, 3, 30])
        samples.append(fmpz_poly([rng.randint(-size, size) for _ in range(rng.randint(2, 9))] + [1]))
    for polynomial in samples:
        with flint.ctx.workprec(400):
            expected = polynomial.complex_roots()
        if len(expected) == polynomial.degree():
            real = [root.real for root, _ in expected if root.imag.is_zero()]
            quick += _core.real_roots(polynomial.coeffs()) is not None
            for root, other in zip(simple_roots(polynomial), real, strict=True):
                assert root.ball(100).overlaps(other), polynomial
                assert root.lower <= end_points(other)[1] and end_points(other)[0] <= root.upper
            found = complex_roots(polynomial, 64)
            assert all(sum(root.overlaps(other) for root in found) == 1 for other, _ in expected)
            assert all(root.real.overlaps(other) for root, other in zip(found, real, strict=False))
    assert quick > 250
    assert _core.real_roots(((x - 1) ** 2 * (x + 3)).coeffs()) is None


def test_a_curve_along_a_line_is_a_positive_multiple():
    rng = random.Random(2)
    for _ in range(40):
        curve, other = random_curve(rng, rng.randint(1, 5)), fmpq(rng.randint(-99, 99), 37)
        for axis in range(2):
            found, expected = compiled_curve(curve).along(axis, other), along(curve, axis, other)
            scale = found[found.degree()] / expected[expected.degree()]
            assert scale > 0 and expected * scale == found


def test_a_cluster_holds_its_count_of_roots_all_over_the_disc():
    rng, sizes = random.Random(3), set()
    for _ in range(150):
        curve = random_curve(rng, rng.randint(1, 5))
        x = Disc(fmpq(rng.randint(-20, 20), 7), fmpq(1, rng.choice([1, 5, 100])))
        for height in simple_roots(along(curve, 1, x.centre + fmpq(1, 1009)).numer()):
            y = Disc(short_number_between(height.lower - fmpq(1, 999), height.upper), fmpq(1, 500))
            cluster = cluster_around(compiled_curve(curve), x, y)
            assert cluster is not None  # the leading coefficient is 1
            (centre, radius), size = cluster
            assert abs(centre - y.centre) + y.radius < radius
            sizes.add(size)
            with flint.ctx.workprec(100):
                point = x.centre + x.radius * acb(rng.uniform(-1, 1)).exp_pi_i()
                fibre = sum(acb_poly([0] * j + [value * point**i]) for (i, j), value in terms_of(curve))
                assert sum(abs(root - centre) < radius for root in fibre.roots(tol=1e-9)) == size
    assert sizes == {1, 2, 3, 4, 5}


def test_short_numbers_and_sizes():
    rng = random.Random(4)
    for _ in range(300):
        lower = fmpq(rng.randint(-(10**30), 10**30), rng.randint(1, 10 ** rng.randint(1, 60)))
        length = fmpq(rng.randint(1, 99), 7) * fmpq(10) ** rng.randint(-500, 500)
        short = short_number_between(lower, lower + length)
        assert length <= 4 * (short - lower) <= 3 * length
        assert int(short.q).bit_count() == 1 and (short.q == 1 or short.q * length <= 16)
        with flint.ctx.workprec(80):
            assert abs(arb(length).log_base(2) - log2_size(-length)) < 1e-11
    assert log2_size(fmpq(0)) == -float("inf")
    assert end_points(arb(3)) == (3, 3)
    lower, upper = end_points(arb(2) ** 80 + arb(0, 1))
    assert lower <= 2**80 - 1 < 2**80 + 1 <= upper and lower + upper == 2**81
