"""Files whose layout has to be told from the numbers."""

import io

import numpy as np
import pytest
from flint import fmpq

from holorec import HolorecWarning, InputError, read_moments

VALUES = {(0, 0): "3.25", (1, 0): "-0.50", (0, 1): "1/3", (2, 0): "1.5e-3", (1, 1): "0", (0, 2): "7.125"}
ROWS = "".join(f"{i},{j},{value}\n" for (i, j), value in VALUES.items())
TRIANGLE = "3.25,1/3,7.125\n-0.50,0\n1.5e-3\n"
SQUARE = "3.25,1/3,7.125\n-0.50,0,nan\n1.5e-3,nan,nan\n"


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        path = tmp_path / "m.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_moments(path)

    return read_content


LAYOUTS = {
    "rows": ROWS,
    "other header": "i,j,moment\n" + ROWS,
    "counters": "i,j,value\n" + ROWS,
    "value first": "moment,i,j\n" + "".join(f"{value},{i},{j}\n" for (i, j), value in VALUES.items()),
    "j before i": "j,i,m\n" + "".join(f"{j},{i},{value}\n" for (i, j), value in VALUES.items()),
    "all reversed": "value,j,i\n" + "".join(f"{value},{j},{i}\n" for (i, j), value in VALUES.items()),
    "remarks": "i,j,moment,note\n" + ROWS.replace("\n", ",checked\n"),
    "empty column": ROWS.replace(",", ",,"),
    "title": "The value of each moment, run 2\n\n" + ROWS,
    "index tuples": "".join(f"{index},{value}\n" for index, value in VALUES.items()),
    "numbered rows": ",i,j,m\n" + "".join(f"{k},{row}\n" for k, row in enumerate(ROWS.split())),
    "triangle": TRIANGLE,
    "square": SQUARE,
    "full square": SQUARE.replace("nan", "9.5"),
    "titled square": "# Moments of the shape\n" + SQUARE,
    "labelled square": ",0,1,2\n" + "".join(f"{k},{row}\n" for k, row in enumerate(SQUARE.split())),
    "box of indices": ROWS + "2,1,5.5\n1,2,5.5\n2,2,5.5\n",
}
SPELLINGS = {
    "commas": lambda text: text,
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n;;\r\n"),
    "tabs": lambda text: text.replace(",", "\t").replace("e-", "D-").encode("utf-16"),
    "spaces": lambda text: (
        text.replace(",", "  ").replace("e-", "*^-").replace("\n", "\r").encode("utf-8-sig")
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_table_of_the_clean_file(read, layout, spelling):
    assert read(SPELLINGS[spelling](LAYOUTS[layout])) == read("x,y,value\n" + ROWS)


@pytest.mark.parametrize(
    "content",
    [
        "2.5\n1.25\n0.75",
        "value\n2.5\n1.25\n0.75",
        "degree 2\n# 0.5\n2.5\n1.25\n0.75",
        "Moments for a = 0.5\n2.5\n1.25\n0.75",
        "2,5\n1,25\n0,075e1",
        "2.5 1.25 0.75",
        "0,2.5\n2,0.75\n1,1.25",
    ],
)
def test_one_variable(read, content):
    assert read(content).to_numpy() == pytest.approx([2.5, 1.25, 0.75])


@pytest.mark.parametrize("value", ["NaN", "-inf", "#DIV/0!", '"1,234.5"', "2.5f", "pi/4", "(.5)"])
@pytest.mark.parametrize("layout", ["{}\n1.25\n0.75", "2.5\n{}\n0.75", TRIANGLE.replace("3.25", "{}")])
def test_a_damaged_value_does_not_shift_the_others(read, layout, value):
    with pytest.raises(InputError, match=r"line [12]: "):
        read(layout.format(value))


@pytest.mark.parametrize("title", ["Table 3.1", "a = 0.5", "about 2.5"])
def test_a_title_that_may_be_a_value_gets_a_warning(read, title):
    with pytest.warns(HolorecWarning, match="line 1: .* read as a title") as caught:
        assert read(f"{title}\n1.25\n0.75").degree == 1
    assert caught[0].filename == __file__


def test_a_leading_zero_may_be_a_heading(read):
    with pytest.warns(HolorecWarning, match="first moment") as caught:
        assert read("0\n2.5\n1.25").degree == 2
    assert caught[0].filename == __file__


def test_what_numpy_writes(read):
    array = read(ROWS).to_numpy()
    for written in (array, np.array([[*index, array[index]] for index in VALUES])):
        stream = io.StringIO()
        np.savetxt(stream, written, header="moments")
        assert read(stream.getvalue()).to_numpy() == pytest.approx(array, nan_ok=True)


def test_names_and_all_digits_are_kept(read):
    table = read(f"u v m\n0 0 0.{'3' * 80}\n1 0 1\n0 1 2")
    assert table.variables == ("u", "v")
    assert table[0, 0].rel_accuracy_bits() > 260
    assert list(read("0 0 0 1/6\n1 0 0 1\n0 1 0 2\n0 0 1 3").values()) == [fmpq(1, 6), 1, 2, 3]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("0,5\n1,7\n3,9", "line 1: the comma may mark decimals, or follow an index"),
        (ROWS.replace("1,1,0\n", ""), r"\(1, 1\) is missing"),
        (ROWS + "1,0,4.5\n", r"line 7: the index \(1, 0\) has another value in line 2"),
        (ROWS.replace("3.25", "3.2S"), "line 1: '3.2S' is not a number"),
        (ROWS.replace("-0.50", "oops"), "line 2: 'oops' is not a number"),
        (ROWS.replace("-0.50", "(0.50)"), r"line 2: '\(0.50\)' is not a number"),
        (SQUARE.replace("3.25", "inf"), "line 1: .* is not a number"),
        (ROWS.replace("-0.50", "nan"), "line 2: 'nan' is not a number"),
        (ROWS.replace("7.125", "7,125"), "line 6: there are 4 cells"),
        (SQUARE.replace("-0.50", "nan"), r"line 2: .* lacks the index \(1, 0\)"),
        ("1.5 2.5 3.5\n4.5 5.5 6.5", "line 1: .*not a square matrix"),
    ],
)
def test_doubt_is_an_error_that_names_the_line(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)
