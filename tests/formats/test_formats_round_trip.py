"""What is saved comes back."""

import csv
import io
import json
import random
from fractions import Fraction
from pathlib import Path

import flint
import numpy as np
import pytest
from flint import arb, fmpq, nmod

from holorec import InputError, Table, read_moments
from holorec.formats import write_csv
from holorec.recurrences.encoding import decoder
from holorec.recurrences.indexing import count_up_to

SAVED = Path(__file__).parent / "version1"
EXTENSIONS = ["json", "csv", "npz"]


def random_ball(generator):
    bits = generator.choice([1, 10, 53, 130, 2500])
    exponent = generator.choice([-bits, -bits + 12, 0, 1600, -332_000, 10**12, -(10**30)])
    midpoint = generator.getrandbits(bits) * generator.choice([-1, 1])
    radius = generator.choice([0, 1, 2**30 - 2, 2**30 - 1, generator.getrandbits(30)])
    shift = generator.choice([-500, -30, -25, 0, bits])
    return arb((midpoint, exponent), (radius, exponent + shift))


def random_fraction(generator):
    bits = generator.choice([1, 1, 60, 60, 15_000])
    return fmpq(generator.getrandbits(bits) - 1, generator.getrandbits(generator.choice([1, bits])) + 1)


def random_table(seed, make, variables="x, y", degree=9):
    generator = random.Random(seed)
    return Table(
        variables, degree, [make(generator) for _ in range(count_up_to(variables.count(",") + 1, degree))], 30
    )


def through(table, path):
    table.save(path)
    return read_moments(str(path))


@pytest.mark.parametrize("extension", ["json", "npz"])
@pytest.mark.parametrize("variables", ["t", "y, x", "a, b, c, d"])
def test_balls_are_identical(tmp_path, extension, variables):
    table = random_table(1, random_ball, variables, 5)
    found = through(table, tmp_path / f"m.{extension}")
    assert (found.variables, found.degree, found.digits) == (table.variables, 5, 30)
    for saved, read in zip(table.values(), found.values(), strict=True):
        assert (read.mid().man_exp(), read.rad().man_exp()) == (saved.mid().man_exp(), saved.rad().man_exp())


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize(
    "make",
    [random_fraction, lambda generator: nmod(generator.getrandbits(64), 2**64 - 59), lambda _: arb(0)],
    ids=["rationals", "residues", "zeros"],
)
def test_exact_values_are_identical(tmp_path, extension, make):
    table = random_table(2, make)
    assert through(table, tmp_path / f"m.{extension.upper()}") == table


def test_csv_balls_contain_those_saved_even_without_their_radii(tmp_path):
    table, path = random_table(3, random_ball, degree=40), tmp_path / "m.csv"
    found = through(table, path)
    path.write_text("\n".join(line.rsplit(",", 2)[0] for line in path.read_text().splitlines()))
    bare = read_moments(path)
    for index, saved in table.items():
        assert found[index].contains(saved), index
        assert bare[index].contains(saved), index
        if saved.is_zero():
            assert found[index].is_zero()
        elif saved.is_exact():
            assert found[index].rel_accuracy_bits() > 100, index
        else:
            assert found[index].rad() < 12 * saved.rad(), index


@pytest.mark.parametrize("radius", [1, 3, 2**29, 2**29 + 1, 2**30 - 1])
def test_radii_of_every_length_stay_exact(radius):
    text = f"-0x5p-3 {radius:#x}p-{10**30}"
    assert decoder("ball", None)(text).rad() == arb((radius, -(10**30)))


def test_csv_text_encloses_the_ball():
    generator = random.Random(5)
    parts = [
        (generator.getrandbits(90) - 2**89, generator.getrandbits(20), generator.randint(-130, 30))
        for _ in range(300)
    ]
    stream = io.StringIO()
    write_csv(Table("k", 299, [arb((m, e), (r, e)) for m, r, e in parts]), stream)
    rows = csv.DictReader(io.StringIO(stream.getvalue()))
    for (midpoint, radius, exponent), row in zip(parts, rows, strict=True):
        scale = Fraction(2) ** exponent
        assert abs(Fraction(row["value"]) - midpoint * scale) + radius * scale <= Fraction(row["radius"])


def test_numbers_longer_than_the_csv_modules_cells(tmp_path):
    table = Table("n", 0, [fmpq(7) ** 200_000 / 3])
    assert through(table, tmp_path / "m.csv") == table


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_variables_may_have_the_names_of_columns(tmp_path, extension):
    table = random_table(4, random_fraction, "radius, Value, version", 1)
    assert through(table, tmp_path / f"m.{extension}") == table


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_flints_precision_plays_no_part(tmp_path, extension, monkeypatch):
    table, path = random_table(6, random_ball), tmp_path / f"m.{extension}"
    expected = through(table, path)
    monkeypatch.setattr(flint.ctx, "prec", 5)
    assert through(table, path) == expected
    assert flint.ctx.prec == 5


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_ball_without_bounds_is_not_saved(tmp_path, extension):
    with pytest.raises(InputError, match=r"\(1,\) is not finite"):
        Table("x", 1, [arb(1), arb("nan")]).save(tmp_path / f"m.{extension}")
    assert not list(tmp_path.iterdir())


def test_other_programs_read_the_files(tmp_path):
    table = Table("x, y", 1, [arb(1) / 3, arb(0), -(arb(10) ** 490)])
    for extension in EXTENSIONS:
        table.save(tmp_path / f"m.{extension}")
    columns = np.genfromtxt(tmp_path / "m.csv", delimiter=",", names=True)
    assert columns["y"].tolist() == [0, 0, 1]
    assert columns["value"].tolist() == pytest.approx([1 / 3, 0, -np.inf])
    with np.load(tmp_path / "m.npz") as archive:
        np.testing.assert_array_equal(archive["moments"], [[1 / 3, -np.inf], [0, np.nan]])
        assert archive["values"].tolist() == [1 / 3, 0, -np.inf]
        assert archive["indices"].tolist() == [[0, 0], [1, 0], [0, 1]]
    *index, ball = json.loads((tmp_path / "m.json").read_text())["entries"][0]
    assert (index, float.fromhex(ball.split()[0])) == ([0, 0], 1 / 3)


# The tables in the folder version1. Those files must open for ever: never write them again.
VERSION_1 = {
    "balls": Table(
        "x, y",
        2,
        [
            arb((3**70, -109), (4, -110)),
            arb(0),
            arb((-(7**40), -120), (1000, -125)),
            arb((5**50, 1500), (6, 1500)),
            arb((0, 0), (2, -200)),
            arb((11**30, -332_000), (12, -332_000)),
        ],
        digits=30,
    ),
    "rationals": Table("n", 2, [fmpq(0), fmpq(-13062161, 27), fmpq(2**70)]),
    "residues": Table("i, j", 1, [nmod(value, 32003) for value in (1, 0, -1)]),
}


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize("name", VERSION_1)
def test_version_1_files_open(name, extension):
    found, expected = read_moments(SAVED / f"{name}.{extension}"), VERSION_1[name]
    if (name, extension) != ("balls", "csv"):
        assert found == expected
        return
    for index, ball in expected.items():
        assert found[index].contains(ball)
        assert found[index].rad() <= 12 * ball.rad()


def test_a_row_gives_the_same_ball_wherever_it_stands(tmp_path):
    """The first row of decimals is read in Python, and later ones by compiled code."""
    table, path = random_table(7, random_ball, degree=12), tmp_path / "m.csv"
    found = through(table, path)
    path.write_text(path.read_text().replace(",", ";").replace(".", ","))
    assert read_moments(path) == found


@pytest.mark.parametrize(
    "text",
    [
        *("", "-", "0x1p0", "0x1p0 ", "0x1p0 -0x1p0", "0xp0 0x0p0", "0x1p 0x0p0", "0x1p- 0x0p0"),
        *("0x1p0 0x0p0 ", "0x1p0 0x0p0\0", "0x1p0 0x0p\ud800", "0x１p0 0x0p0", f"0x1p{'1' * 601} 0x0p0"),
    ],
)
def test_other_text_is_no_ball(text):
    with pytest.raises(InputError, match="hexadecimal"):
        decoder("ball", None)(text)
