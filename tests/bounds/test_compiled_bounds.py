"""The radii that the C code forms by itself."""

import itertools
import random

import numpy as np
import pytest
from bound_checks import assert_all_hold, assert_holds
from flint import arb, fmpq, fmpz, fmpz_poly

from holorec import _core
from holorec.precision import balls_of, end_points, midpoint, working_precision


def combination(balls, weights, divisor=1, bits=64, stored_bits=2000):
    """By the arithmetic of the unroller."""
    table, count = balls_of([*balls, arb(0)]), len(balls)
    step = (0, count), 1, [(0, 0, k - count) for k in range(count)], [divisor, *weights]
    _core.fill_columns(table, np.arange(count + 1)[None], [step], bits, stored_bits)
    return table[count]


def assert_holds_ends(ball, other, factor=1):
    for end in end_points(other):
        assert_holds(ball, end * factor)


def test_a_sum_carries_the_radii_of_its_terms():
    ball = arb(3, 2**-20)
    assert_holds_ends(combination([ball, ball], [2, 5]), ball, 7)


def test_a_sum_with_long_coefficients_carries_the_radii():
    ball = arb(3, 2**-20)
    assert_holds_ends(combination([ball, ball], [2**70, 5]), ball, 2**70 + 5)


def test_a_midpoint_that_is_too_long_to_load():
    small = fmpq(1, 2**400)
    assert_holds(combination([arb(1 + small), arb(1)], [1, -1]), small)


def test_a_term_far_below_the_others_of_a_sum():
    small = fmpq(1, 2**1000)
    assert_holds(combination([arb(1), arb(1), arb(small)], [1, -1, 1]), small)


def test_a_quotient_is_cut_off():
    assert_holds(combination([arb(1)], [1], divisor=3), fmpq(1, 3))


@pytest.mark.parametrize("stored_bits", [40, 150])
def test_a_ball_is_stored_with_fewer_bits(stored_bits):
    assert_holds(combination([arb(1)], [1], 3, 400, stored_bits), fmpq(1, 3))


def test_a_ball_stored_in_two_limbs_keeps_its_radius():
    ball = arb(fmpq(1, 3), 2**-115)
    assert_holds_ends(combination([ball], [1], bits=400, stored_bits=128), ball)


def fixed_point_product(left, right, bits):
    return _core.multiply_matrices(balls_of(left), balls_of(right), len(left), 1, bits)[0]


def test_a_fixed_point_product_drops_digits():
    draw = random.Random(0)
    left, right = ([draw.getrandbits(400) for _ in range(3)] for _ in range(2))
    product = fixed_point_product(list(map(arb, left)), list(map(arb, right)), 30)
    assert_holds(product, sum(a * b for a, b in zip(left, right, strict=True)))


def test_a_fixed_point_product_carries_the_radii():
    for left, right in itertools.product([arb(3), arb(3, 0.25), arb(0, 1)], repeat=2):
        for factor in end_points(left):
            assert_holds_ends(fixed_point_product([left], [right], 30), right, factor)


@pytest.mark.parametrize("bits", [60, 70, 120, 200])
@pytest.mark.parametrize("count", [4, 10, 20])
def test_legendre_nodes_and_weights(count, bits):
    rule = _core.NodeRule.on_unit_interval(count, bits)
    for k in range(count):
        node, weight = arb.legendre_p_root(count, k, weight=True)
        assert_all_hold([rule.nodes[k], rule.weights[k]], [(node + 1) / 2, weight / 2])


@pytest.mark.parametrize("bits", [64, 100, 128, 200, 280])
def test_branches_that_are_close_together(bits):
    for gap in (2**4, 2**12, 2**20):
        roots = [fmpq(1, 3), fmpq(1, 3) + fmpq(1, 7 * gap), fmpq(9, 5)]
        first, second, third = (fmpz_poly([-root.p, root.q]) for root in roots)
        terms = [((0, j), value) for j, value in enumerate((first * second * third).coeffs())]
        assert_all_hold(_core.NodeRule(1, bits).branches(_core.Curve(terms, 0, 3), 3, [0, 1, 2]), roots)


def test_widening():
    balls = balls_of([arb(1)])
    balls.widen(np.array([-2.5]))
    assert_holds(balls[0], 1 + arb(2) ** -2.5)


def decimal(text):
    digits, _, exponent = text.partition("e")
    whole, _, fraction = digits.partition(".")
    return fmpz(int(whole + fraction)) * fmpq(10) ** (int(exponent or 0) - len(fraction))


def test_written_decimals_hold_the_ball():
    draw = random.Random(0)
    for _ in range(40):
        with working_precision(40):
            ball = arb(draw.random(), draw.random() * 1e-6)
        value, radius = map(decimal, _core.ball_decimals(ball, 5).split(","))
        assert_holds_ends(arb(arb(value), radius), ball)


def test_hexadecimal_text_keeps_the_radius():
    ball = _core.ball_of_text("0x3p0 0x1p-4")
    assert midpoint(ball) == 3
    assert_holds(ball, 3 + fmpq(1, 16))
