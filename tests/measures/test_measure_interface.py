"""Zeros, pieces, bad input, and behaving well inside other programs."""

import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction

import flint
import gmpy2
import pytest
import sympy
from flint import arb

import holorec as hr
from holorec.precision import working_precision

DISC = "x^2 + y^2 <= 1"
LEMNISCATE = "(x^2 + y^2)^2 <= x^2 - y^2"


@pytest.mark.parametrize(
    ("region", "density", "is_zero"),
    [
        ("x^2 + 2y^2 <= 1 and y >= 0", "exp(y - x^2)", lambda i, j: i % 2),
        ("x^2 + x*y + y^2 <= 1", "x*exp(x*y)", lambda i, j: (i + j) % 2 == 0),
        (f"{DISC} and x + y >= 1/3", "x - y", lambda i, j: i == j),
        ("(x - 1/3)^2 + (y - 2)^2 <= 1", "(3x - 1)*exp(y)", lambda i, j: i == 0),
        (f"{DISC} and x + 2y >= 1/3", "(2x - y)*exp(x + 2y)", lambda i, j: i == j == 0),
        ("x^4 + x*(y - 1) + (y - 1)^4 <= 1", 1, lambda i, j: i % 2 and j == 0),
    ],
)
def test_exactly_the_moments_that_a_symmetry_cancels_are_zero(region, density, is_zero):
    for (i, j), value in hr.Measure(region, density).moments(9).items():
        assert value.is_zero() if is_zero(i, j) else not value.contains(0), (i, j)


def test_a_symmetric_boundary_does_not_make_a_symmetric_region():
    assert hr.Measure(LEMNISCATE, containing=(0.5, 0)).moments(1)[1, 0] > 0.2
    assert hr.Measure("(x^2 - 1)*(x^2 - 4) <= 0", containing=-1.5).moments(1)[1].contains(-1.5)


def test_other_zeros_get_twice_the_digits_against_the_absolute_integral():
    value = hr.Measure(DISC, "x^2 + y^2 - 1/2").moments(3, digits=20)[0, 0]
    assert value.contains(0) and value.rad() <= arb(10) ** -40 * arb.pi() / 4
    hermite = hr.Measure("x > -oo", "(4(10^6*(x - 5))^2 - 2)*exp(-10^12*(x - 5)^2)").moments(1, digits=20)
    assert hermite[0].contains(0) and hermite[0].rad() <= arb(10) ** -46


def test_a_tiny_moment_keeps_its_digits():
    value = hr.Measure("-1 <= x <= 1 + 10^-15").moments(1, digits=20)[1]
    assert value.contains(arb(10) ** -15 + arb(10) ** -30 / 2) and value.rad() < arb(10) ** -35


@pytest.mark.parametrize(
    ("region", "point", "area"),
    [
        (f"{DISC} or (x - 3)^2 + y^2 <= 4", (3, 0), lambda: 4 * arb.pi()),  # they touch in a point
        (f"{DISC} or x^2 + (y - 3)^2 <= 1/4", ("0", Fraction(-1)), lambda: arb.pi()),  # from its rim
        ("(x^2 + y^2 - 1)*(x^2 + y^2 - 4)*(x^2 + y^2 - 9) <= 0", (0, 2.5), lambda: 5 * arb.pi()),
        (f"{DISC} and (x >= 0 or x < 0) and (y >= x or y <= x)", (0, 0), lambda: arb.pi()),
        (f"{DISC} and x != 0", (0.5, 0), lambda: arb.pi() / 2),
        (f"{DISC} and y^2 > 0", (0, -0.5), lambda: arb.pi() / 2),
        (LEMNISCATE, (-0.5, 0), lambda: arb(0.5)),
        ("y^2 >= 1 or x^2 + 4y^2 <= 1", (0, 0), lambda: arb.pi() / 2),  # the rest is unbounded
        ("x^2 <= 4 and y^2 <= 4 and (x^2 >= 1 or y <= -1)", (2, 2), lambda: arb(10)),
    ],
)
def test_containing_keeps_one_piece(region, point, area):
    assert hr.Measure(region, containing=point).moments(0)[0, 0].overlaps(area())


def test_variables_fix_the_order_of_the_indices():
    region = "0 <= b <= 1 and 0 <= a <= 3"
    assert hr.Measure(region).moments(1, exact=True)[1, 0] == flint.fmpq(9, 2)
    assert hr.Measure(region, variables="b, a").moments(1, exact=True)[1, 0] == flint.fmpq(3, 2)


def test_sympy_and_lists_mean_what_text_does():
    x, y = sympy.symbols("x y")
    expected = hr.Measure(f"{DISC} and x >= 0", "x*exp(-y)/2").moments(3)
    assert hr.Measure([x**2 + y**2 <= 1, "x ≥ 0"], x / 2 / sympy.exp(y)).moments(3) == expected


@pytest.mark.parametrize("region", ["x^2 + y^2 <= -1", "x^2 + y^2 <= 0", "x <= 0 and x >= 0"])
def test_an_empty_region_gives_zeros_and_a_warning(region):
    for options in ({}, {"exact": True}):
        with pytest.warns(hr.HolorecWarning, match="empty"):
            table = hr.Measure(region).moments(3, **options)
        assert all(value == 0 for value in table.values())


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("x^2 + y^2 <= (1",), {}, r"\^"),
        ((DISC, "foo(x)"), {}, "unknown function"),
        ((DISC, "tan(x)"), {}, "not holonomic"),
        ((DISC, "e^x"), {}, r"exp\("),
        ((DISC, "x/0"), {}, "division by zero"),
        (("sin(x) <= y",), {}, "polynomial"),
        (("1/x <= y",), {}, "polynomial"),
        (("x^2 + y^2 = 1",), {}, "equation"),
        (("x^2 + y^2",), {}, "inequality"),
        (("x >= 0",), {}, "diverges"),
        (("x <= 0", "exp(-x^3)"), {}, "diverges"),
        (("y >= x^2",), {}, "diverge"),
        (("0 <= x <= 1 and 0 <= x*y^2 <= 1",), {}, "unbounded"),
        (("y >= x^2", "exp(y - x^2)"), {}, "diverges"),
        (("w^4 + x^2 + y^2 + z^2 <= 1",), {}, "the supported regions"),
        (("x^(10^9) <= 1",), {}, "limit"),
        (("x^101 + y^2 <= 1",), {}, "limit is 100"),
        (("x^40 + y^40 + x*y + x^39*y <= 1",), {}, "limit"),
        (("(" * 500 + "x" + ")" * 500 + " <= 1",), {}, "limit"),
        (("1 <= 2",), {}, "no variable"),
        ((DISC,), {"variables": "x"}, "unknown variable"),
        ((DISC,), {"containing": (2, 0)}, "not in the region"),
        ((DISC,), {"containing": 0}, "one coordinate for each"),
        ((LEMNISCATE,), {"containing": (0, 0)}, "several pieces"),
    ],
)
def test_bad_measures(arguments, options, message):
    with pytest.raises(hr.InputError, match=message):
        hr.Measure(*arguments, **options).moments(0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degree": -1}, "non-negative"),
        ({"degree": 2.5}, "integer"),
        ({"degree": 10**7}, r"about [\d,.]+ GB"),
        ({"degree": 10**18}, "GB"),
        ({"degree": 2, "digits": 0}, "digits"),
        ({"degree": 2, "digits": 10**9}, "limit"),
        ({"degree": 2, "exact": True}, "rational"),
        ({"degree": 2, "threads": 0}, "threads"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(hr.InputError, match=message):
        hr.Measure(DISC).moments(**options)


def test_a_density_too_small_for_any_exponent_is_refused():
    with pytest.raises(hr.LimitError, match="rescale"):
        hr.Measure("10^12 <= x <= 10^13", "exp(-x^2)").moments(300)


@pytest.mark.parametrize(
    ("density", "degree", "digits"), [(1, 4, 20_000), (1, 4000, 15), ("exp(3x*y - y^2)", 900, 100)]
)
def test_ctrl_c_stops_the_work_and_leaves_the_process_usable(density, degree, digits):
    measure = hr.Measure("x^2 + x*y + 2y^2 + x^4 <= 3", density)
    before = measure.moments(3)
    timer = threading.Timer(0.6, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            measure.moments(degree, digits)
    finally:
        timer.cancel()
    assert flint.ctx.prec == 500
    assert all(value.overlaps(before[index]) for index, value in measure.moments(3).items())


def test_calls_from_several_threads_agree():
    regions = [f"x^2 + x*y + {k}*y^2 <= 2 and x + y >= 1/{k}" for k in range(1, 5)]
    alone = [hr.Measure(region, "exp(x)").moments(30) for region in regions]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda region: hr.Measure(region, "exp(x)").moments(30), regions)) == alone
    assert flint.ctx.prec == 500


def test_the_callers_precision_does_not_matter():
    expected = hr.Measure(f"{DISC} and y <= x^3", "exp(x)").moments(20)
    with flint.ctx.workprec(2):
        table = hr.Measure(f"{DISC} and y <= x^3", "exp(x)").moments(20)
    assert table == expected


def test_progress_bar_can_be_forced(capsys):
    hr.Measure(DISC).moments(50, progress=True)
    assert "100%" in capsys.readouterr().err
    hr.Measure(DISC).moments(50)
    assert capsys.readouterr().err == ""


def test_measures_and_their_systems_pickle():
    measure = hr.Measure(LEMNISCATE, "x", variables="y, x", containing=(0, 0.5))
    assert pickle.loads(pickle.dumps(measure)).moments(4) == measure.moments(4)
    assert pickle.loads(pickle.dumps(measure.recurrences())).operators == measure.recurrences().operators


def test_several_pieces_are_kept_by_a_list_of_points():
    line = hr.Measure("x*(x-1)*(x-2)*(x-3)*(x-4)*(x-6) <= 0", containing=[(0.5,), (5,)])
    assert line.moments(0, exact=True)[0] == 3
    plane = hr.Measure("x^2 < 4 and y^2 < 1 and x*y != 0", containing=[(1, 0.5), (-1, -0.5), (1, -0.5)])
    assert plane.moments(0, exact=True)[0, 0] == 6


def test_gmpy2_numbers_go_in_and_out():
    measure = hr.Measure("0 <= x <= 1/3", gmpy2.mpq(3, 7))
    assert measure.moments(gmpy2.mpz(1), exact=True).to_gmpy2() == {
        (0,): Fraction(1, 7),
        (1,): Fraction(1, 42),
    }
    midpoint = measure.moments(900, digits=40).to_gmpy2()[900,]
    assert abs(gmpy2.mpq(midpoint) * 7 * 901 * 3**900 - 1) < 1e-40
    with pytest.raises(hr.LimitError, match="exponent range"):
        hr.Measure("0 <= x <= 1", "exp(-10^12)").moments(0).to_gmpy2()


def test_a_thread_that_waits_for_the_precision_blocks_no_other_measure():
    waiting, other = hr.Measure(f"{DISC} and y >= x^2"), hr.Measure(f"{DISC} and y <= x^2")
    with ThreadPoolExecutor(1) as pool, working_precision(100):
        blocked = pool.submit(waiting.moments, 2)
        # While that thread waits inside a cached property, this one computes the same property.
        wait([blocked], timeout=0.2)
        assert other.moments(2)[0, 0] > 2
    assert blocked.result()[0, 0] > 1


def test_repr_shows_an_unusual_order_of_the_variables():
    assert repr(hr.Measure("x^2 + y^2 <= 1", variables="y, x")).endswith("variables='y, x')")
