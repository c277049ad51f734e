"""Numbers that are read from text or floats, roots, and ranges of polynomials."""

import pytest
from bound_checks import assert_at_most, assert_holds, polynomial
from flint import arb, fmpq, fmpq_poly

import holorec as hr
from holorec.formats.decimals import Numeral, enclose, enclose_fraction, read_numeral, rounding_radii
from holorec.numbers.number_fields import NumberField
from holorec.numbers.polynomials import range_on
from holorec.numbers.roots import real_roots
from holorec.precision import working_precision
from holorec.recurrences.guessing.data import KnownValues


def exactly(numeral):
    return numeral.mantissa * fmpq(10) ** numeral.exponent


@pytest.mark.parametrize(
    ("value", "radii"),
    [
        (Numeral(15, -1), [Numeral(2, 0)]),
        (Numeral(15, -1), [Numeral(2, 0), Numeral(3, -4)]),
        (Numeral(15, -1), [Numeral(3, -4)]),
        (Numeral(15, -1), [Numeral(3, 10_100)]),
        (Numeral(10**10_100), [Numeral(3, 10_100)]),
        (Numeral(1), [Numeral(10**10_100), Numeral(3, 10_100)]),
    ],
    ids=["coarse", "both", "fine", "huge", "huge value", "two huge"],
)
def test_a_decimal_with_radii(value, radii):
    assert_holds(enclose(value, radii), exactly(value) + sum(map(exactly, radii)))


def test_a_fraction_as_a_decimal():
    assert_holds(enclose_fraction(Numeral(1, 0, 3), [], 5), fmpq(1, 3))


@pytest.mark.parametrize("text", ["0.333", f"{1 / 3:.25f}"])
def test_a_decimal_that_went_through_a_double(text):
    value = read_numeral(text)
    assert_holds(enclose(value, rounding_radii(value)), fmpq(1, 3))


def loaded(text, folder):
    (folder / "table.csv").write_text(text)
    return hr.read_moments(folder / "table.csv")


def test_a_csv_file_with_rounded_values(tmp_path):
    assert_holds(loaded("x,value\n0,0.333\n1,0.25\n", tmp_path)[0], fmpq(1, 3))


def test_a_csv_file_with_radii(tmp_path):
    assert_holds(loaded("x,value,radius\n0,0.3,0.04\n1,0.25,0.01\n", tmp_path)[0], fmpq(1, 3))


def test_a_csv_file_that_a_spreadsheet_has_shortened(tmp_path):
    hr.Measure("0 <= x <= 1", "x^2").moments(1, digits=30).save(tmp_path / "saved.csv")
    header, first, *others = (tmp_path / "saved.csv").read_text().splitlines(keepends=True)
    shortened = first.replace(max(first.split(","), key=len), "0.333333333")
    with pytest.warns(hr.HolorecWarning, match="spreadsheet"):
        table = loaded("".join([header, shortened, *others]), tmp_path)
    assert_holds(table[0], fmpq(1, 3))


@pytest.mark.parametrize("text", ["x", "-x", "x^2", "-x^2"])
def test_the_range_of_a_polynomial(text):
    function = polynomial(text, "x")
    lower, upper = range_on(function, ((fmpq(-1), fmpq(1)),))
    for x in (-1, 0, 1):
        assert_at_most(function(fmpq(x)), upper)
        assert_at_most(lower, function(fmpq(x)))


def test_real_roots_over_a_number_field():
    field = NumberField(real_roots([fmpq_poly([-2, 0, 1])])[1])
    with working_precision(200):
        (ball,) = field.real_balls([fmpq_poly([0, -1]), fmpq_poly(), fmpq_poly(), fmpq_poly([1])])
    assert_holds(ball, arb(2).root(6))


def test_a_refined_real_root():
    assert_holds(real_roots([fmpq_poly([-2, 0, 0, 1])])[0].ball(200), arb(2).root(3))


def test_floats_to_guess_from():
    assert_holds(KnownValues([1 / 3], None).values[0,], fmpq(1, 3))
