import csv
import io
import json
import math
import shlex
import subprocess
import sys

import matplotlib.image
import numpy as np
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


def as_json(capsys, *words):
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_every_example_in_the_help_runs_as_text_and_as_json(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit):
        main(["--help"])
    examples = [
        shlex.split(line)[1:] for line in capsys.readouterr().out.split("examples:")[1].split("\n")[1:-3]
    ]
    assert len({words[0] for words in examples}) == 8
    for words in examples:
        assert main(words) == 0 and any(capsys.readouterr())
        assert as_json(capsys, *(words[:-2] if "--plot" in words else words))


def test_moments_as_json_serve_other_programs_and_read_back(capsys, tmp_path):
    document = as_json(capsys, "moments", DISC, "--degree", "2", "--digits", "20")
    assert [moment["index"] for moment in document["moments"]][3:] == [[2, 0], [1, 1], [0, 2]]
    assert document["moments"][0]["value"].startswith("3.1415926535897932384")
    assert 0 < float(document["moments"][0]["radius"]) < 1e-19
    (tmp_path / "m.json").write_text(json.dumps(document))
    assert hr.read_moments(tmp_path / "m.json") == hr.Measure(DISC).moments(2, 20)
    document = as_json(capsys, "moments", "-1 <= x <= 1", "--degree", "2", "--exact", "--basis", "chebyshev")
    assert [moment["value"] for moment in document["moments"]] == ["2", "0", "-2/3"]


def test_integrals_and_gauss_rules(capsys):
    assert as_json(capsys, "integrate", "0 <= y <= x <= 1", "-x*y", "--exact") == {"value": "-1/8"}
    assert float(as_json(capsys, "integrate", DISC, "x^2 + y^2")["value"]) == pytest.approx(
        math.pi / 2, 1e-15
    )
    rule = as_json(capsys, "gauss", "-1<=x<=1", "--nodes", "5")
    found = [[float(ball["value"]) for ball in rule[part]] for part in ("nodes", "weights")]
    assert found == pytest.approx(np.array(np.polynomial.legendre.leggauss(5)), abs=1e-15)


def test_groebner_bases(capsys, monkeypatch):
    result = as_json(capsys, "groebner", "x*Dx - 1", "-Dx^3", "a*Sn")
    algebra = hr.OreAlgebra(**result["algebra"])
    assert algebra == hr.OreAlgebra("x", "n", "a") and result["proven"]
    assert set(map(algebra, result["basis"])) == set(map(algebra, ["x*Dx - 1", "Dx^2", "a*Sn"]))
    result = as_json(capsys, "groebner", "2*Dx + x^2", "--weights", "0, 1", "--modulus", "7")
    assert result["leading_exponents"] == [[0, 1]] and result["algebra"]["modulus"] == 7
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("# note\r\nx*Dx - 1\r\n".encode("utf-16"))))
    assert main(["groebner", "-", "--rational", "--no-proof"]) == 0
    assert capsys.readouterr().out.splitlines()[1:] == ["Dx - 1/x", "# not proven"]


def test_equations_of_integrals(capsys):
    """The integral of exp(-t^2 + x*t) over the line is a multiple of exp(x^2/4)."""
    weyl = hr.WeylAlgebra("x")
    result = as_json(capsys, "integration-ideal", "Dt + 2t - x", "Dx - t", "--over", "t")
    assert weyl.ideal(result["generators"]) == weyl.ideal(["2Dx - x"])
    result = as_json(capsys, "integral-equations", "exp(-t^2 + x*t)", "--over", "t", "-oo", "oo")
    assert result == {"equations": [{"operator": "2*Dx - x", "right_hand_side": "0"}], "conditions": "True"}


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
        ["recurrences", "x >= 0", "--json"],
        ["integrate", DISC, "z"],
        ["gauss", DISC, "--nodes", "3"],
        ["groebner", "Dx +"],
        ["groebner", "Dx", "--weights", "1, a"],
        ["groebner", "Dx*y", "--derivatives", "x"],
        ["groebner", "Dx", "--timeout", "nan"],
        ["integration-ideal", "Dx", "--over", "t"],
        ["integral-equations", "exp(x*t)", "--over", "t", "0", "1", "--over", "t", "0", "2"],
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


def test_a_file_may_start_with_a_minus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["moments", "-1 <= x <= 1", "--degree", "0", "--output", "-m.csv"]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["-m.csv"]


def test_a_closed_output_is_an_error(monkeypatch):
    monkeypatch.setattr("sys.stdout", None)
    assert main(["moments", "-1 <= x <= 1", "--degree", "0"]) == 2


def test_explain_method_and_limits(capsys):
    words = ["moments", "x^4 + y^4 <= 1", "--degree", "200"]
    assert main([*words, "--explain"]) == 0 and capsys.readouterr().out.startswith("recurrences: ")
    shown = as_json(capsys, *words, "--explain", "--method", "quadrature")
    assert shown["methods"] == ["recurrences", "quadrature"] and shown["explanation"].startswith(
        "quadrature: "
    )
    for more, message in [
        (["--method", "slices"], "cannot do this job"),
        (["--digits", "20000", "--timeout", "0.1"], "timeout of 0.1 s"),
        (["--memory-limit", "1e5"], "memory limit"),
    ]:
        assert main([*words, *more]) == 2 and message in capsys.readouterr().err


def test_verbose_tells_what_ran():
    words = ["moments", "x^4 + y^4 <= 1", "--degree", "9", "--method", "recurrences", "--verbose"]
    finished = subprocess.run(
        [sys.executable, "-m", "holorec", *words], capture_output=True, text=True, check=True
    )
    assert finished.stderr.splitlines()[-1].startswith("recurrences: unrolling")
