"""The table class."""

import copy
import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq, nmod

from holorec import HolorecWarning, InputError, LimitError, Table, UnsupportedError
from holorec.recurrences.indexing import count_up_to, indices_up_to


def counting_table(variables, degree):
    return Table(variables, degree, [fmpq(k) for k in range(count_up_to(len(variables), degree))])


@pytest.mark.parametrize("variables", [["x"], ["x", "y"], ["x", "y", "z"]])
def test_table_is_a_mapping_in_graded_order(variables):
    table = counting_table(variables, 4)
    indices = list(indices_up_to(len(variables), 4))
    assert (table.variables, table.degree, table.digits) == (tuple(variables), 4, None)
    assert list(table) == list(table.keys()) == indices
    assert [table[index] for index in indices] == list(table.values()) == list(range(len(table)))
    assert dict(table.items()) == dict(table)
    assert len(table.items()) == len(indices)


def test_kinds_of_index():
    line, plane = counting_table(["x"], 3), counting_table(["x", "y"], 2)
    assert line[2] == line[(2,)] == line[np.int8(2)] == 2
    assert plane[1, 1] == plane[[1, 1]] == plane[np.array([1, 1])] == plane[np.uint64(1), 1] == 4
    assert 3 in line
    assert (0, 2) in plane


@pytest.mark.parametrize(
    "key", [(2, 1), (-1, 1), 1, (), (0, 0, 0), (1.0, 0), "xy", None, slice(1), (10**5000, 0)], ids=range(10)
)
def test_bad_indices(key):
    table = counting_table(["x", "y"], 2)
    with pytest.raises(InputError, match=r"^(an|the) index") as caught:
        table[key]
    assert isinstance(caught.value, KeyError)
    assert isinstance(caught.value, IndexError)
    assert key not in table


def test_a_lazy_sequence_is_not_copied():
    class Squares:
        made = 0

        def __len__(self):
            return 10**9 + 1

        def __getitem__(self, position):
            self.made += 1
            return fmpq(position**2)

    squares = Squares()
    table = Table("n", 10**9, squares)
    assert table[10**8] == 10**16
    assert repr(table) == "<Table in n up to degree 1000000000: 1,000,000,001 rationals>"
    assert squares.made < 10
    with pytest.raises(LimitError, match="MiB"):
        table.to_numpy()


@pytest.mark.parametrize(
    ("variables", "values"),
    [
        ("x", [fmpq(1)]),
        ("x", [1, 2]),
        ("x", [fmpq(1), arb(1)]),
        ("x", [nmod(1, 5), nmod(1, 7)]),
        ("x", {0: fmpq(1), 1: fmpq(1)}),
        ("x", None),
        ("", [fmpq(1)]),
        ("=x", [fmpq(1), fmpq(1)]),
    ],
)
def test_bad_construction(variables, values):
    with pytest.raises(InputError):
        Table(variables, 1, values)


def test_equality_compares_midpoints_and_radii():
    def table(midpoint, radius, variable="x"):
        return Table(variable, 0, [arb(midpoint, radius)])

    assert table(1, 0.5) == table(1, 0.5)
    assert table(1, 0.5) != table(1, 0.25)
    assert table(1, 0.5) != table(2, 0.5)
    assert table(1, 0.5) != table(1, 0.5, "y")
    assert table(1, 0) != Table("x", 0, [fmpq(1)])


@pytest.mark.parametrize(
    "values",
    [
        [arb(0), arb(1) / 3, arb(-7) ** -99999],
        [fmpq(0), fmpq(-1, 3), fmpq(7**6000)],
        [nmod(3, 2**61 - 1)] * 3,
    ],
    ids=["balls", "rationals", "residues"],
)
def test_pickling(values):
    table = Table("x, y", 1, values, digits=12)
    for restored in (pickle.loads(pickle.dumps(table)), copy.deepcopy(table)):
        assert restored == table
        assert restored.digits == 12


def test_to_numpy_pads_with_nan():
    expected = [[0, 2, 5], [1, 4, math.nan], [3, math.nan, math.nan]]
    np.testing.assert_array_equal(counting_table(["x", "y"], 2).to_numpy(), np.array(expected), strict=True)


def test_to_numpy_rounds_to_nearest():
    generator = random.Random(4)
    pairs = [(generator.getrandbits(200) - 2**199, generator.randint(-1100, 800)) for _ in range(300)]
    expected = [float(mantissa * Fraction(2) ** exponent) for mantissa, exponent in pairs]
    for values in ([arb(pair) for pair in pairs], [m * fmpq(2) ** e for m, e in pairs]):
        assert Table("x", 299, values).to_numpy().tolist() == expected


@pytest.mark.parametrize("kind", [arb, fmpq])
def test_to_numpy_overflow_and_underflow(kind):
    with pytest.raises(LimitError, match=r"\(0, 1\) overflows"):
        Table("x, y", 1, [kind(1), kind(1), -(kind(10) ** 400)]).to_numpy()
    with pytest.warns(HolorecWarning, match=r"2 in all, the first at \(1,\)") as caught:
        array = Table("x", 2, [kind(0), kind(10) ** -400, kind(10) ** -500]).to_numpy()
    assert len(caught) == 1
    assert array.tolist() == [0, 0, 0]


def test_a_ball_around_zero_does_not_underflow():
    assert Table("x", 0, [arb((1, -2000), (1, -1000))]).to_numpy().tolist() == [0]


def test_residues_have_no_doubles():
    with pytest.raises(UnsupportedError):
        Table("x", 0, [nmod(1, 5)]).to_numpy()
