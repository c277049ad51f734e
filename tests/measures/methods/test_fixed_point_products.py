"""The fixed-point products behind the slabs of a solid, against exact rational arithmetic."""

import random

import pytest
from flint import arb, fmpq, fmpq_mat

from holorec import _core
from holorec.precision import balls_of, end_points, working_precision


def product(left, right, inner, columns, bits):
    return list(_core.multiply_matrices(balls_of(left), balls_of(right), inner, columns, bits))


def holds(ball, value):
    lower, upper = end_points(ball)
    return lower <= value <= upper


@pytest.mark.parametrize("seed", range(60))
def test_products_hold_the_corners_of_their_operands(seed):
    draw = random.Random(seed)
    rows, inner, columns, bits = (
        draw.randint(1, 4),
        draw.randint(1, 9),
        draw.randint(1, 4),
        draw.randint(2, 500),
    )
    spread, accuracy = draw.choice([0, 40, 600]), draw.choice([0, 30, 200, 1500])

    def ball():
        length, exponent = draw.choice([0, 1, 58, 64, 65, 400]), draw.randint(-spread, spread)
        mantissa = draw.choice([-1, 1]) * draw.choice([draw.getrandbits(length), 2**length - 1])
        return arb((mantissa, exponent - length), (draw.choice([0, 1, 5]), exponent - accuracy))

    with working_precision(500):
        left, right = ([ball() for _ in range(count * inner)] for count in (rows, 2 * columns))
    found = product(left, right, inner, columns, bits)
    for _ in range(8):
        a, b = ([draw.choice(end_points(each)) for each in side] for side in (left, right))
        halves = b[: len(b) // 2], b[len(b) // 2 :]
        exact = [
            x
            for half in halves
            for x in (fmpq_mat(rows, inner, a) * fmpq_mat(inner, columns, half)).entries()
        ]
        assert len(found) == len(exact) and all(map(holds, found, exact))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("bits", [*range(40, 100, 7), 1200])
def test_long_sums_of_the_largest_digits(sign, bits):
    with working_precision(1500):
        left, right = arb((sign * (2**1500 - 1), -1500)), arb((2**1500 - 1, -1490))
    (total,) = product([left] * 3001, [right] * 3001, 3001, 1, bits)
    assert holds(total, sign * 3001 * fmpq(2**1500 - 1) ** 2 / 2**2990)
    assert total.rel_accuracy_bits() >= bits - 3


def test_small_entries_keep_their_digits_beside_large_ones():
    third = arb(1) / 3
    (total,) = product([arb(1), third / 2**45], [third / 2**45, arb(2) ** -45], 2, 1, 100)
    assert total.rel_accuracy_bits() >= 97


def test_zeros_and_extreme_balls():
    assert product([arb(0), arb(2)], [arb(3), arb(0)], 2, 1, 53)[0] == 0
    tiny, huge = arb((1, -(10**30))), arb((1, 10**30))
    assert product([tiny], [arb(3)], 1, 1, 53)[0].contains(3 * tiny)
    for ball in (huge, arb("nan"), arb("inf"), arb(0, "inf")):
        assert not product([ball], [arb(1)], 1, 1, 53)[0].is_finite()


def test_shapes_that_do_not_fit():
    with pytest.raises(ValueError, match="do not fit"):
        product([arb(1)] * 3, [arb(1)] * 4, 2, 2, 53)
