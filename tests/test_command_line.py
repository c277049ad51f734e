import csv
import io
import subprocess
import sys

import matplotlib.image
import pytest
from flint import fmpq

import holorec as hr
from holorec.cli import main

DISC = "x^2 + y^2 <= 1"


def test_moments_go_to_standard_output_as_csv(capsys):
    assert main(["moments", "-1<=x<=1", "--density", "-x^2", "--degree", "2", "--digits", "20"]) == 0
    printed = capsys.readouterr()
    rows = list(csv.DictReader(io.StringIO(printed.out)))
    assert [float(row["value"]) for row in rows] == pytest.approx([-2 / 3, 0, -2 / 5], rel=1e-15)
    assert printed.err == ""


def test_output_and_plot(tmp_path, capsys):
    table, picture = tmp_path / "m.json", tmp_path / "m.png"
    words = ["moments", "0 <= y <= x <= 1", "--degree", "5", "--exact", "--variables", "y, x"]
    assert main([*words, "--output", str(table), "--plot", str(picture)]) == 0
    assert capsys.readouterr().out == ""
    assert hr.read_moments(table)[1, 0] == fmpq(1, 6)
    assert matplotlib.image.imread(picture).std() > 0.1


def test_printed_recurrences_parse_back(capsys):
    assert main(["recurrences", "(x^2 + y^2)^2 <= x^2 - y^2", "--containing", "-1/2, 0"]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if not line.startswith("#")]
    expected = hr.Measure("(x^2 + y^2)^2 <= x^2 - y^2").recurrences().operators
    assert list(map(hr.ShiftAlgebra("i, j"), lines)) == expected


def test_an_empty_region_warns_on_standard_error(capsys):
    assert main(["moments", "x^2 <= -1", "--degree", "0"]) == 0
    assert "warning: the region is empty" in capsys.readouterr().err


@pytest.mark.parametrize(
    "words",
    [
        ["moments", "x^2 +", "--degree", "2"],
        ["moments", DISC, "--degree", "-1"],
        ["moments", DISC, "--degree", "100000", "--digits", "99", "--output", "m.txt"],
        ["moments", DISC, "--degree", "2", "--plot", "no/such/folder/m.png"],
        ["recurrences", "x >= 0"],
    ],
)
def test_bad_input_exits_with_2(words, capsys):
    assert main(words) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.startswith("holorec: error: ")


def test_a_closed_pipe_is_no_traceback():
    command = [sys.executable, "-m", "holorec", "moments", DISC, "--degree", "150"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"x,y,value")
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


@pytest.mark.parametrize(
    ("region", "density"),
    [
        ("x^2 >= 1", "x*exp(-x^2)"),
        ("10^20 <= x <= 10^20 + 1", 1),
        ("1 <= x^2 + y^2 <= 4", "x*exp(y)"),
        ("(x - 10^9)^2 + y^2 <= 10^-700", 1),
    ],
)
def test_pictures_show_the_region(region, density, tmp_path):
    hr.Measure(region, density).plot(path=tmp_path / "region.png")
    colours = matplotlib.image.imread(tmp_path / "region.png")[..., :3]
    assert (colours.max(axis=2) - colours.min(axis=2) > 0.05).mean() > 0.03
