"""Files that people have changed, and files that are damaged or foreign."""

import contextlib
import json
import random
import warnings
from pathlib import Path

import numpy as np
import pytest
from flint import arb, fmpq

from holorec import HolorecError, HolorecWarning, InputError, UnsupportedError, read_moments

SAVED = Path(__file__).parent / "version1"
CLEAN = (SAVED / "balls.csv").read_text()
HEADER, *ROWS = CLEAN.splitlines()


@pytest.fixture
def read(tmp_path):
    def read_content(content, extension="csv"):
        path = tmp_path / f"m.{extension}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_moments(path)

    return read_content


def each_line(change):
    return "\n".join(map(change, CLEAN.splitlines()))


VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "code page": ("Moments généraux\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "# " + CLEAN.replace(",", "   "),
    "padding": CLEAN.replace(",", " , "),
    "quotes": each_line(
        lambda line: ",".join(f'"{cell}"' for cell in line.replace(".", ";").split(","))
    ).replace(";", ","),
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n# a comment\n"),
    "titles": "Moment value\n2026, first run\nname,value\n\n" + CLEAN,
    "shuffled": "\n".join([HEADER, *ROWS[::-1]]),
    "joined files": CLEAN + CLEAN,
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "row numbers": "\n".join([f",{HEADER}", *(f"{k},{row}" for k, row in enumerate(ROWS))]),
    "remarks": "\n".join([f"{HEADER},my notes", *(f"{row},checked" for row in ROWS)]),
    "reversed columns": each_line(lambda line: ",".join(line.split(",")[:1:-1] + line.split(",")[:2])),
    "capitals": CLEAN.replace("value", "Value").replace("e-", "E-"),
    "float indices": CLEAN.replace("\n1,", "\n1.000e+00,").replace(",1\n", ",1.0\n"),
    "other exponents": CLEAN.replace("e-", "D−").replace("e+", "*^"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_csv_variants_give_the_same_table(read, name):
    assert read(VARIANTS[name]) == read(CLEAN)


def test_without_radii_a_decimal_is_right_to_its_last_digit(read):
    table = read("k,value\n0,1.250\n1,-3e20\n2,7\n3,1/3\n4,0")
    assert float(table[0].mid()) == 1.25
    assert float(table[0].rad()) == pytest.approx(0.001)
    assert float(table[1].rad()) == pytest.approx(1e20)
    assert table[2] == 7
    assert table[3].rel_accuracy_bits() > 64
    assert table[3].overlaps(arb(1) / 3)
    assert table[4].is_zero()
    assert list(read("k,value\n0,7\n1,-2/6").values()) == [7, fmpq(-1, 3)]


@pytest.mark.parametrize(
    ("value", "radius", "inside", "outside"),
    [
        ("0.5", "1e-100", fmpq(1, 2) + fmpq(10) ** -100, fmpq(1, 2) + fmpq(10) ** -15),
        ("1e-50000", "2", 2, 3),
        ("5", "1e-50000", 5, fmpq(501, 100)),
        ("-1/3", "1e-40", fmpq(-1, 3) - fmpq(10) ** -40, fmpq(-1, 3) - fmpq(10) ** -39),
    ],
    ids=range(4),
)
def test_radii_typed_by_hand(read, value, radius, inside, outside):
    ball = read(f"k,value,radius\n0,{value},{radius}")[0]
    midpoint, size = (m * fmpq(2) ** int(e) for m, e in (ball.mid().man_exp(), ball.rad().man_exp()))
    assert abs(midpoint - inside) <= size < abs(midpoint - outside)


@pytest.mark.parametrize("style", ["{!r}", "{:.15g}", "{:.2E}", "{:.3f}"])
def test_digits_lost_in_a_spreadsheet_widen_the_radii(read, style):
    rows = [row.split(",") for row in ROWS[:3]]
    rounded = [f"{i},{j},{style.format(float(value))},{radius},1" for i, j, value, radius, _ in rows]
    with pytest.warns(HolorecWarning, match="line 2: the value has lost digits"):
        table = read("\n".join([HEADER, *rounded]))
    original = read(CLEAN)
    assert all(ball.contains(original[index]) for index, ball in table.items())
    assert table[1, 0].is_zero()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("name,age\nAda,36", "no header"),
        ("x,value", "no values"),
        ("value,radius\n1,1", "line 1: .*at least one variable"),
        ("x,x,value\n0,0,1", "line 1: .*twice"),
        ("x,value,value\n0,1,1", "line 1: .*two columns"),
        ("x,value\n0,1\n2,1", r"\(1,\) is missing: .*line 3"),
        ("x,y,value\n0,0,1\n99999999999999999,0,1", r"\(1, 0\) is missing, and"),
        ("x,value\n0,1\n\n0,2", r"line 4: the index \(0,\) has another value in line 2"),
        ("x,value\n0,1\n-1,2", "line 3: the column 'x'"),
        ("x,value\n0,1\n1.5,2", "line 3: the column 'x'"),
        ("x,value\n0,1\n#N/A,2", "line 3: the column 'x'"),
        ("x,value,error\n0,1.5,0.1", "line 2: the column 'error'"),
        ("x,value\n0,nan", "line 2: 'nan' is not a number"),
        ("x,value\n0,1/0", "line 2: '1/0' is not a number"),
        ("x,value\n0,03-Jan", "line 2: '03-Jan' is not a number"),
        ("x,value\n0,1,5", "line 2: .*decimal comma"),
        ("x;value\n0;1,5\n1;2.5", "line 3: .*decimal mark"),
        ("x;value\n0;1.234\n1;2.500", "line 2: .*thousands"),
        ('x,value\n0,7\n1,"1,234"', "line 3: .*thousands"),
        ("x,value,radius\n0,1,-1", "line 2: the radius"),
        ("x,value,modulus\n0,1,7\n1,1,5", "line 3: the modulus"),
        ("x,value,modulus\n0,9,7", "line 2: .*modulo 7"),
    ],
)
def test_csv_errors(read, content, words):
    with pytest.raises(InputError, match=f"m.csv: .*{words}"):
        read(content)


def test_a_later_cell_settles_the_decimal_mark(read):
    assert read("x\tvalue\n0\t1,234\n1\t0,5").to_numpy().tolist() == [1.234, 0.5]


def changed_json(**fields):
    return json.dumps(json.loads((SAVED / "rationals.json").read_text()) | fields)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("[1, 2]", "not a table"),
        ("[" * 100_000, "not a table"),
        ("1" * 5000, "not a table"),
        ('{\n"format": ', "line 2.*cut short"),
        ('{"degree": 1, "degree": 2}', "twice"),
        (changed_json(degree=3), r"\(3,\) is missing"),
        (changed_json(degree=1), "entry 3: .*beyond"),
        (changed_json(variables=["=n"]), "cannot name"),
        (changed_json(kind="complex"), "kind"),
        (changed_json(kind="ball"), "entry 1: .*hexadecimal"),
        (changed_json(kind="residue"), "modulus"),
        (changed_json(entries=[[0, "1"], [1, 0.5]]), "entry 2"),
        (changed_json(entries=None), "entries"),
    ],
    ids=range(13),
)
def test_json_errors(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content, "json")


def test_json_rewritten_by_other_programs(read):
    content = changed_json(degree=2.0, note="mine").encode("utf-16")
    assert read(content, "json") == read_moments(SAVED / "rationals.json")


def changed_npz(folder, **arrays):
    with np.load(SAVED / "rationals.npz") as archive:
        np.savez(folder / "changed.npz", **(dict(archive) | arrays))
    return folder / "changed.npz"


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        ({"format": np.arange(3)}, "not a table"),
        ({"degree": 3}, "has 4 values"),
        ({"values": np.ones(3)}, '"values" was changed'),
        ({"lossless": np.ones(3)}, "missing"),
        ({"variables": np.array([{}])}, "allow_pickle"),
    ],
)
def test_npz_errors(tmp_path, arrays, words):
    with pytest.raises(InputError, match=words):
        read_moments(changed_npz(tmp_path, **arrays))


def test_newer_versions_are_refused(read, tmp_path):
    with pytest.raises(UnsupportedError, match=r"version 3.*reads up to 2"):
        read(changed_json(version=3), "json")
    with pytest.raises(UnsupportedError, match=r"version 2.*upgrade"):
        read(CLEAN.replace(",1\n", ",2\n"))
    with pytest.raises(UnsupportedError, match=r"version 2.*upgrade"):
        read(changed_json(version=2, kind="new"), "json")
    with pytest.raises(UnsupportedError, match=r"version 2.*upgrade"):
        read_moments(changed_npz(tmp_path, version=2))


@pytest.mark.parametrize("name", ["balls.csv", "rationals.csv", "balls.json", "balls.npz"])
def test_a_cut_file_never_gives_a_wrong_value(read, name):
    content, whole = (SAVED / name).read_bytes().rstrip(), read_moments(SAVED / name)
    accepted = set()
    for length in range(0, len(content), 1 + len(content) // 300):
        with contextlib.suppress(InputError):
            table = read(content[:length], name.split(".")[1])
            assert all(str(value) == str(whole[index]) for index, value in table.items())
            accepted.add(table.degree)
    # A CSV file cut right after the last row of some degree is the table of that degree.
    assert accepted == ({0, 1} if name.endswith("csv") else set())


@pytest.mark.parametrize("path", sorted(SAVED.iterdir()), ids=lambda path: path.name)
def test_fuzz_raises_only_holorec_errors(read, path):
    generator, refused = random.Random(path.name), 0
    pieces = [bytes([byte]) for byte in b'\0\xff\n\r ,;."-/e019[]{}#'] + [b"", b"9" * 30, b"value", b"null"]
    for _ in range(60):
        content = bytearray(path.read_bytes())
        for _ in range(generator.randint(1, 3)):
            start = generator.randrange(len(content))
            content[start : start + generator.choice([0, 1, 1, 1, 4])] = generator.choice(pieces)
        try:
            with warnings.catch_warnings(action="ignore", category=HolorecWarning):
                read(bytes(content), path.suffix[1:])
        except HolorecError:
            refused += 1
    assert refused > 15
