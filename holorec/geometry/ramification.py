"""Which root of x - x0 makes the branches of a curve analytic above a singular value x0.

Any multiple of the true ramification index will do, but a smaller one makes quadrature converge faster.
"""

import math

from flint import arb, fmpq, fmpq_mpoly

from holorec.geometry.cells import crossing_polynomial
from holorec.numbers.polynomials import in_variable, terms_of
from holorec.numbers.roots import RealRoot, real_roots
from holorec.precision import working_precision

_TEST_BITS = 512


class _UndecidedError(Exception):
    """A value at a point with two irrational coordinates is neither evidently 0 nor evidently not."""


def ramification(curve: fmpq_mpoly, x: RealRoot, lower: fmpq, upper: fmpq, count: int) -> int:
    """A multiple of the index of each real branch that ends between two heights, of at most `count` there."""
    plain = _any_cycle(count)
    if count <= 2:
        return plain
    heights = real_roots([crossing_polynomial(in_variable(x.polynomial, curve.context(), 0), curve, 1)])
    try:
        indices = [
            _from_newton_polygon(curve, x, y, count) for y in heights if lower <= y.upper and y.lower <= upper
        ]
    except _UndecidedError:
        return plain
    return min(math.lcm(*indices), plain)


def _any_cycle(count: int) -> int:
    return math.lcm(*range(1, count + 1))


def _from_newton_polygon(curve: fmpq_mpoly, x: RealRoot, y: RealRoot, count: int) -> int:
    # For each power of y - y0, the least power of x - x0 that goes with it, until that is 0.
    orders: dict[int, int] = {}
    for power in range(count + 1):
        derivative, order = curve, 0
        while not derivative.is_zero() and _vanishes(derivative, x, y):
            derivative, order = derivative.derivative(0), order + 1
        if not derivative.is_zero():
            orders[power] = order
            if order == 0:
                break
        curve = curve.derivative(1)
    else:
        raise _UndecidedError
    # An edge of slope p/q carries groups of q branches. Groups with one first term may join in a cycle.
    index, corner = 1, min(orders)
    while orders[corner] > 0:
        slopes = {
            power: fmpq(order - orders[corner], power - corner)
            for power, order in orders.items()
            if power > corner
        }
        steepest = min(slopes.values())
        end = max(power for power, slope in slopes.items() if slope == steepest)
        index = math.lcm(index, int(steepest.q) * _any_cycle((end - corner) // int(steepest.q)))
        corner = end
    return index


def _vanishes(polynomial: fmpq_mpoly, x: RealRoot, y: RealRoot) -> bool:
    ring = polynomial.context()
    remainder = polynomial % in_variable(x.polynomial, ring, 0) % in_variable(y.polynomial, ring, 1)
    if remainder.is_zero() or x.rational is not None or y.rational is not None:
        return bool(remainder.is_zero())
    x_ball, y_ball = x.ball(_TEST_BITS), y.ball(_TEST_BITS)
    with working_precision(_TEST_BITS):
        if sum((value * x_ball**i * y_ball**j for (i, j), value in terms_of(remainder)), arb(0)).contains(0):
            raise _UndecidedError
    return False
