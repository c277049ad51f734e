import math
import pickle
import random
from fractions import Fraction

import flint
import pytest
import sympy
from flint import arb, fmpq, nmod

import holorec as hr

APERY = "(n+2)^3*a(n+2) = (2n+3)*(17n^2+51n+39)*a(n+1) - (n+1)^3*a(n)"
DELANNOY = ["d(i+1,j+1) = d(i,j+1) + d(i+1,j) + d(i,j)"]
BINOMIAL = ["(n+1-k)*b(n+1,k) = (n+1)*b(n,k)", "(k+1)*b(n,k+1) = (n-k)*b(n,k)"]


def apery(n):
    return sum((math.comb(n, k) * math.comb(n + k, k)) ** 2 for k in range(n + 1))


def test_apery_numbers_in_three_arithmetics():
    system = hr.RecurrenceSystem(APERY)
    assert system.free == [(0,), (1,)]
    assert system.unroll(300, initial={0: 1, 1: 5})[300] == apery(300)
    assert system.unroll(300, [1, 5], modulus=2**61 - 1)[300] == apery(300)
    assert system.unroll(300, [nmod(1, 1009), 5])[300] == nmod(apery(300), 1009)
    ball = system.unroll(300, [1, 5], digits=40)[300]
    assert ball.contains(apery(300)) and ball.rel_accuracy_bits() > 132
    assert system.unroll(300, [arb(1), arb(5, 1e-20)])[300].contains(apery(300))


def test_delannoy_numbers():
    system = hr.RecurrenceSystem(DELANNOY)
    table = system.unroll(200, initial=lambda index: 1)
    assert table[100, 100] == sum(math.comb(100, k) ** 2 * 2**k for k in range(101))
    assert system.free_up_to(2) == [(0, 0), (1, 0), (0, 1), (2, 0), (0, 2)]
    with pytest.raises(hr.InputError, match="infinitely many"):
        _ = system.free


def test_binomials_pass_their_singular_diagonal():
    system = hr.RecurrenceSystem(BINOMIAL)
    assert system.free == [(0, 0)]
    for (n, k), value in system.unroll(60, {(0, 0): 1}).items():
        assert value == math.comb(n, k)


def test_multinomials_in_four_indices():
    names = "i", "j", "k", "l"
    equations = [
        f"({name}+1)*m({'i,j,k,l'.replace(name, name + '+1')}) = (i+j+k+l+1)*m(i,j,k,l)" for name in names
    ]
    for index, value in hr.RecurrenceSystem(equations).unroll(12, {(0, 0, 0, 0): 1}, threads=3).items():
        assert value * math.prod(map(math.factorial, index)) == math.factorial(sum(index))


def test_the_left_side_is_what_gets_computed():
    system = hr.RecurrenceSystem("u(t+1,x) = u(t,x) + u(t,x+1)")
    assert system.free_up_to(2) == [(0, 0), (0, 1), (0, 2)]
    assert system.unroll(12, lambda index: 3 ** index[1])[5, 2] == 9 * 4**5
    with pytest.warns(hr.HolorecWarning, match="not its left side"):
        hr.RecurrenceSystem("u(t+1,x) = u(t,x+2)").unroll(4, lambda index: 1)


def test_polynomial_right_hand_sides():
    assert hr.RecurrenceSystem("s(n) = s(n-1) + n^2").unroll(100, [0])[100] == 338350
    system = hr.RecurrenceSystem(["a(i+1,j) = a(i,j) + j", "a(i,j+1) = a(i,j) + i"])
    assert system.reduce((3, 4)) == {(0, 0): 1, None: 12}
    assert [str(side) for side in system.right_hand_sides] == ["j", "i"]
    with pytest.raises(hr.InputError, match="contradict each other"):
        hr.RecurrenceSystem(["a(i+1,j) = a(i,j) + j", "a(i,j+1) = a(i,j)"]).unroll(3, {(0, 0): 1})


def test_a_singular_index_asks_for_a_value_or_reports_the_contradiction():
    system = hr.RecurrenceSystem("(n-5)*a(n+1) = a(n)")
    assert system.free == [(6,)]
    assert system.unroll(4, {0: 1})[4] == fmpq(1, 120)
    assert list(system.unroll(8, {6: 2}).values()) == [0] * 6 + [2, 2, 1]
    with pytest.raises(hr.InputError, match=r"a\(6\)") as caught:
        system.unroll(8, {0: 0})
    assert caught.value.missing == [(6,)]
    with pytest.raises(hr.InputError, match="contradict"):
        system.unroll(8, {0: 1, 6: 1})
    assert (10**12 + 1,) in hr.RecurrenceSystem("(n - 10^12)*a(n+1) = (n - 10^12)*a(n)").free


def test_a_pole_claims_nothing():
    system = hr.RecurrenceSystem("a(n+1) = a(n)/(n-2)")
    assert system.free == [(0,), (3,)]
    assert list(system.unroll(4, {0: 2, 3: 7}).values()) == [2, -1, 1, 7, 7]


def test_a_prime_that_divides_a_leading_coefficient_asks_for_a_value():
    system = hr.RecurrenceSystem(APERY)
    with pytest.raises(hr.InputError, match=r"a\(7\) modulo 7"):
        system.unroll(10, [1, 5], modulus=7)
    assert system.unroll(10, {0: 1, 1: 5, 7: apery(7)}, modulus=7)[10] == apery(10)


def test_operators_text_and_sympy_are_the_same_system():
    n, a = sympy.Symbol("n"), sympy.Function("a")
    operator = hr.ShiftAlgebra("n")("(n+2)*Sn - (4n+2)")
    sources = [
        operator,
        operator.algebra.ideal([operator]),
        hr.ShiftAlgebra("n", rational=True)("Sn - (4n+2)/(n+2)"),
        "(n+2)*Sn - (4n+2)",
        "c(n) = 2(2n-1)/(n+1) * c(n-1)",
        sympy.Eq((n + 2) * a(n + 1), (4 * n + 2) * a(n)),
    ]
    for source in sources:
        system = pickle.loads(pickle.dumps(hr.RecurrenceSystem(source)))
        assert system.operators == [operator]
        assert system.unroll(10, [1])[10] == 16796


def test_layers_stream_the_table():
    system = hr.RecurrenceSystem("u(t+1,x) = u(t,x) + x*u(t,x+1)")
    layers = list(system.layers(9, lambda index: index[1] + 1))
    assert [pair for layer in layers for pair in layer.items()] == list(
        system.unroll(9, lambda index: index[1] + 1).items()
    )


def test_digits_survive_cancellation_and_zeros():
    table = hr.RecurrenceSystem("a(n+2) = 10/3*a(n+1) - a(n)").unroll(400, [1, Fraction(1, 3)], digits=10)
    assert table[400].contains(fmpq(1, 3**400)) and table[400].rel_accuracy_bits() > 33
    table = hr.RecurrenceSystem("a(n+2) = a(n+1) - a(n)").unroll(50, [0, Fraction(1, 3)], digits=10)
    assert table[48].contains(0) and table[48].rad() < 1e-20
    with pytest.raises(hr.InputError, match="too wide"):
        hr.RecurrenceSystem(APERY).unroll(10, [arb(1, 1e-5), 5], digits=30)


def random_recurrence(generator, size):
    """Coefficient functions by shift, with an invertible one at a shift of highest degree, and the text."""
    names, bits = "ijk"[:size], generator.choice([3, 60, 64, 200])
    shifts = {tuple(generator.randint(0, 2) for _ in names) for _ in range(4)} - {(2,) * size}
    powers = {shift: [generator.randint(0, 2) for _ in names] for shift in [*shifts, (2,) * size]}
    factors = {
        shift: generator.choice([-1, 1]) * generator.randint(1, 2 ** generator.randint(1, bits))
        for shift in powers
    }
    text = " + ".join(
        f"({factors[shift]})*(1 + {'*'.join(f'{n}^{p}' for n, p in zip(names, power, strict=True))})"
        f"*u({','.join(f'{n}+{s}' for n, s in zip(names, shift, strict=True))})"
        for shift, power in powers.items()
    )
    return text, lambda index: {
        shift: factors[shift] * (1 + math.prod(map(pow, index, powers[shift]))) for shift in powers
    }


@pytest.mark.parametrize("seed", range(30))
def test_random_recurrences_in_all_arithmetics(seed):
    generator = random.Random(seed)
    size = 1 + seed % 3
    text, coefficients = random_recurrence(generator, size)
    degree, system = (60, 30, 12)[size - 1], hr.RecurrenceSystem(text)
    scale = generator.choice([0, 0, 900])
    initial = {
        index: fmpq(generator.randint(-99, 99), generator.randint(1, 9))
        * fmpq(2) ** generator.randint(-scale, scale)
        for index in system.free_up_to(degree)
    }
    exact = system.unroll(degree, initial, threads=2)
    for index in exact:
        if sum(index) + 2 * size <= degree:
            terms = coefficients(index).items()
            assert sum(c * exact[tuple(map(sum, zip(index, s, strict=True)))] for s, c in terms) == 0, (
                text,
                index,
            )
    prime = 2**62 - 57
    residues = system.unroll(degree, initial, modulus=prime)
    with flint.ctx.workprec(generator.choice([10, 53, 300])):
        balls = system.unroll(degree, {index: arb(value) for index, value in initial.items()})
    for index, value in exact.items():
        assert int(residues[index] * value.q - value.p) == 0, (text, index)
        middle, radius = (
            fmpq(2) ** int(e) * m for m, e in (balls[index].mid().man_exp(), balls[index].rad().man_exp())
        )
        assert abs(middle - value) <= radius, (text, index)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("a(n+1) = a(n)^2", "not linear"),
        ("a(n+1)*a(n) = 1", "not linear"),
        ("a(n+1) = 1/a(n)", "not linear"),
        ("a(n+1) = a(n) + b(n)", "one sequence"),
        ("a(n+1) = a(n) + 2^n", "exponent"),
        ("a(n+1) = x*a(n)", "unknown variable"),
        ("a(2n) = a(n)", "whole number"),
        ("a(n+1) <= a(n)", "equation"),
        (["a(n+1) = a(n)", "a(0) = 1"], "initial"),
        ("a(i+1,j) = a(j,i)", "elsewhere"),
        ("a(n+1) = a(n+1)", "no term"),
        ("a(n+10^6) = a(n)", "at most"),
        ([], "at least one"),
        ("n + 1", "terms of a sequence"),
        (hr.WeylAlgebra("x")("Dx - 1"), "shifts"),
        ([hr.ShiftAlgebra("n")("Sn"), hr.ShiftAlgebra("k")("Sk")], "one algebra"),
        (hr.moment_recurrences("x^2 + y^2 - 1", ["Dx", "Dy"]), "divided by polynomials"),
    ],
)
def test_bad_recurrences(source, message):
    with pytest.raises(hr.InputError, match=message):
        hr.RecurrenceSystem(source)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": {0: 1}}, r"a\(1\)"),
        ({"initial": [1, 5, 72]}, "contradicts"),
        ({"initial": {(0, 0): 1}}, "index"),
        ({"initial": [1, float("nan")]}, "nan"),
        ({"initial": 5}, "dict"),
        ({"initial": [1, 5], "modulus": 15}, "composite"),
        ({"initial": [1, Fraction(1, 11)], "modulus": 11}, "no value modulo 11"),
        ({"initial": [1, 5], "modulus": 11, "digits": 5}, "not both"),
        ({"initial": [1, 5], "degree": 10**7}, "GB"),
        ({"initial": [1, 5], "degree": 10**15}, "GB"),
    ],
)
def test_bad_requests_to_unroll(options, message):
    with pytest.raises(hr.InputError, match=message):
        hr.RecurrenceSystem(APERY).unroll(**{"degree": 5, **options})


def test_nothing_is_claimed_where_a_divisor_is_undefined():
    with pytest.raises(hr.InputError, match=r"do not determine a\(4\)"):
        hr.RecurrenceSystem("a(n+1) = a(n) / (1/(n - 3))").unroll(6, [1])
