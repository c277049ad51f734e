"""Regions with constants such as sqrt(7), against closed forms."""

import pytest
import sympy
from flint import arb

import holorec as hr
from holorec.precision import working_precision


def test_the_area_between_three_circles():
    region = "(x-4)^2 + y^2 <= 25 and x^2 + (y-3)^2 >= 9 and (x+sqrt(7))^2 + y^2 >= 16"
    assert hr.Measure(region).moments(0)[0, 0].str(15, radius=False) == "61.1621753379247"


@pytest.mark.parametrize(
    ("end", "value"),
    [
        ("sqrt(2)", lambda: arb(2).sqrt()),
        ("sqrt(8) - sqrt(2)", lambda: arb(2).sqrt()),
        ("sqrt(2) + sqrt(3) - sqrt(6)/2", lambda: arb(2).sqrt() + arb(3).sqrt() - arb(6).sqrt() / 2),
        ("sqrt(3 + 2 sqrt(2))", lambda: 1 + arb(2).sqrt()),
        ("1/(cbrt(2) - 1)", lambda: 1 / (arb(2).root(3) - 1)),
        ("5^(-2/3)", lambda: 1 / arb(25).root(3)),
        ("cos(pi/7)", lambda: (arb.pi() / 7).cos()),
        ("tan(pi/5) + sin(-pi/6)", lambda: (arb.pi() / 5).tan() - 0.5),
        ("sqrt(2)^2 + sqrt(0) + cos(0)", lambda: arb(3)),
    ],
)
def test_ends_of_an_interval(end, value):
    table = hr.Measure(f"0 <= x <= {end}").moments(3, digits=40)
    with working_precision(300):
        assert all(table[k].contains(value() ** (k + 1) / (k + 1)) for k in range(4))


def test_a_regular_triangle_and_its_zeros():
    table = hr.Measure("y >= 0 and y <= sqrt(3)*(1 - x) and y <= sqrt(3)*(1 + x)").moments(30, digits=30)
    with working_precision(300):
        assert table[0, 0].contains(arb(3).sqrt())
        assert table[0, 30].contains(2 * arb(3).sqrt() ** 31 / (31 * 32))
    assert table[3, 7] == 0


def test_a_conjugate_is_no_symmetry():
    table = hr.Measure("(x - sqrt(2))^2 + y^2 <= 1").moments(1, digits=30)
    with working_precision(300):
        assert table[1, 0].contains(arb.pi() * arb(2).sqrt())


def test_a_negative_irrational_factor_turns_the_inequality():
    assert hr.Measure("(1 - sqrt(2))*(x^2 - 1) >= 0").moments(0, exact=True)[0] == 2


def test_sympy_constants():
    x = sympy.Symbol("x")
    table = hr.Measure([x >= 0, x <= (1 + sympy.sqrt(5)) / 2]).moments(0, digits=30)
    with working_precision(300):
        assert table[0].contains((1 + arb(5).sqrt()) / 2)


@pytest.mark.parametrize(
    ("cut", "whole"),
    [
        ("x != sqrt(2)", False),
        ("(x - sqrt(2))^2 > 0", False),
        ("(x - sqrt(2))^2 >= 0", True),
        ("x != -sqrt(2)", True),
    ],
)
@pytest.mark.parametrize("height", ["", " and 0 <= y <= 1"])
def test_pieces_part_only_where_the_constant_itself_says(cut, whole, height):
    point = (1, 0.5) if height else 1
    mass = next(iter(hr.Measure(f"0 <= x <= 2 and {cut}{height}", containing=point).moments(0).values()))
    with working_precision(300):
        assert mass.contains(2 if whole else arb(2).sqrt())


@pytest.mark.parametrize(
    ("region", "message"),
    [
        ("0 <= x <= sqrt(-2)", "negative number"),
        ("0 <= x <= cos(1)", "rational multiples of pi"),
        ("0 <= x <= 1/(sqrt(8) - 2 sqrt(2))", "division by zero"),
        ("0 <= x <= tan(pi/2)", "division by zero"),
        ("0 <= sqrt(2)/x <= 1", "not polynomial"),
        ("0 <= x <= 2^(1/1000000)", "algebraic degree"),
        ("0 <= x <= cos(pi/10^30)", "algebraic degree"),
        ("0 <= x <= 2^sqrt(2)", "not polynomial"),
        ("0 <= x <= exp(1)", "exp"),
        ("x^60 <= sqrt(2)", "conjugates"),
    ],
)
def test_refusals(region, message):
    with pytest.raises(hr.InputError, match=message):
        hr.Measure(region)
