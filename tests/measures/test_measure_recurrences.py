import pytest
from flint import arb, fmpq
from planning import problem_of, rough_moments

import holorec as hr

QUARTIC = "x^4 + x^3*y + 2*x^2*y^2 - x*y^3 + 3*y^4 + x^3 - 2*x*y^2 + y^3 - x^2 + x*y + 2*x - y <= 5"
LOBES, GAUSSIAN = "(x^2-9/10)^2 + (y^2-11/10)^2 <= 1", "exp(-x^2 + x*y - y^2/2)"
CIRCLES = "1 <= x^2+y^2 <= 9 and x^2+(y-2)^2 >= 1 and (x-2)^2+y^2 >= 1 and x >= 0 and y >= 0"
TRIANGLE = "y <= 3 and 2x + y >= 3 and 2y - x >= 1"
MEASURES = [
    ("x^2 + y^2 <= 1", 1, 1),
    (TRIANGLE, 1, 1),
    (QUARTIC, 1, 9),
    (LOBES, GAUSSIAN, 17),
    (CIRCLES, 1, 7),
    ("(x^2+y^2-1)^3 <= x^2*y^3", 1, 9),
    ("x^2 + y^2 <= 1 and x + y <= 5 and x*y <= 7", 1, 1),  # curves that bound nothing stay out
    ("x^2 + y^2 <= 1", "(x - 2y + 1)^2 * exp(x)", 7),
    ("x >= 0", "x*exp(-x^3)", 3),
]


def apply(operator, table, index, names):
    total = arb(0)
    for powers, number in operator.terms():
        for name, entry in zip(names, index, strict=True):
            number *= entry ** powers.get(name, 0)
        shifted = [entry + powers.get(f"S{name}", 0) for name, entry in zip(names, index, strict=True)]
        total += number * table[tuple(shifted)]
    return total


@pytest.mark.parametrize(("region", "density", "most_free"), MEASURES)
def test_recurrences_hold_at_every_index_and_leave_few_moments_free(region, density, most_free):
    measure = hr.Measure(region, density)
    system, table = measure.recurrences(), measure.moments(18, digits=40)
    assert 0 < len(system.free) <= most_free
    for operator in system.operators:
        for index in table:
            if sum(index) <= 4:
                residual = apply(operator, table, index, system.indices)
                assert residual.contains(0) and residual.rad() < 1e-10, (operator, index)

    unrolled = system.unroll(18, initial={index: table[index] for index in system.free})
    assert unrolled.variables == measure.variables
    for index, value in table.items():
        assert unrolled[index].overlaps(value) and unrolled[index].rad() < 1e-15, index

    target = (10, 6) if len(system.indices) == 2 else (16,)
    combination = system.reduce(target)
    assert set(combination) <= set(system.free)
    assert sum(number * table[index] for index, number in combination.items()).overlaps(table[target])


def test_first_example_of_brehard_joldes_lasserre():
    system = hr.Measure("-1 <= x <= 1", "exp(-x^2)").recurrences()
    # The paper has i m(i-1) - (i+4) m(i+1) + 2 m(i+3) = 0, which at i = 0 ties m(3) to m(1).
    assert system.operators == [hr.ShiftAlgebra("i")("(i + 1) - (i + 5)*Si^2 + 2*Si^4")]
    assert system.free == [(0,), (1,), (2,)]
    assert system.reduce(3) == {(1,): 2}


def test_exact_in_gives_exact_out():
    triangle = hr.Measure(TRIANGLE)
    assert triangle.recurrences().unroll(40, initial={(0, 0): 5}) == triangle.moments(40, exact=True)
    assert hr.Measure("x^2 + y^2 <= 1").recurrences().reduce((2, 2)) == {(0, 0): fmpq(1, 24)}


def test_values_that_break_a_relation_among_low_moments_are_refused():
    with pytest.raises(hr.InputError, match="contradict"):
        hr.Measure(TRIANGLE).recurrences().unroll(10, initial={(0, 0): 5, (1, 0): 1})


@pytest.mark.parametrize(
    "region",
    [
        "x*y >= 1 and x + y <= 3 and x >= 0",
        "x^2 <= y <= x + 2",
        "y^2 <= x^2*(1 - x) and x >= 0",
        "x^2 <= 1 and y^2*(1 + x^2) <= 1",
    ],
)
def test_vanishing_leading_coefficients_on_whole_lines(region):
    measure = hr.Measure(region)
    table = measure.moments(200, digits=20, method="recurrences")
    indices = [(100, 100), (101, 98), (0, 200), (200, 0), (50, 100)]
    integrated = rough_moments(problem_of(region), indices, 300, "quadrature")
    for index, value in zip(indices, integrated, strict=True):
        assert table[index].overlaps(value), index
        assert table[index] == 0 or value.rel_accuracy_bits() > 60
