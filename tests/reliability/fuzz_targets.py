"""What the fuzzers try. Each target takes any bytes, and may raise nothing but a HolorecError."""

import io
import tempfile
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import holorec as hr
from holorec import syntax

SAMPLES = sorted((Path(__file__).parents[1] / "formats").glob("version*/*"))
ALGEBRAS = [
    hr.OreAlgebra(derivatives="x, y", shifts="n", parameters="a"),
    hr.OreAlgebra(derivatives="x", shifts="n", rational=True, modulus=7),
]
EXPRESSIONS = [
    "(x^2-9/10)^2 + (y^2-1.1)^2 <= 1 and not (x >= 0 | y != 2e-3)",
    "0 ≤ x² − 2·y < pi & ~(x = oo)",
    "exp(-x**2 + x*y)*besselj(0, sqrt(x))/gamma(1/3)",
    "piecewise((x, x < 1), (hyper([1, 2], [3], x), x > 1)) + max(0, abs(x), legendre(3, x))",
    "(x - y)*Dy^2 - 2Dy + 3(a + 1)*Sn*n",
    "Dx*(1/x) + Sn^2/(n + 1)^-2",
    "(n+2)^3*a(n+2) = (2n+3)*a(n+1) - a(n)/2 + n",
    "d(i+1,j+1) = d(i,j+1) + d(i-1,j); d[i, j] = 0",
]


def parser(data):
    text = data.decode(errors="surrogateescape")
    with suppress(hr.HolorecError):
        syntax.to_sympy(syntax.parse(text))
    with suppress(hr.HolorecError):
        syntax.to_rational(text)
    for algebra in ALGEBRAS:
        with suppress(hr.HolorecError):
            operator = algebra(text)
            assert algebra(str(operator)) == operator
    with suppress(hr.HolorecError):
        hr.RecurrenceSystem(text)


def _read(data, extension):
    """What can be read can also be saved without loss."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", hr.HolorecWarning)
        source, copy = Path(folder, f"source{extension}"), Path(folder, "copy.json")
        source.write_bytes(data)
        with suppress(hr.HolorecError):
            table = hr.read_moments(source)
            table.save(copy)
            assert hr.read_moments(copy) == table


def csv(data):
    _read(data, ".csv")


def json(data):
    _read(data, ".json")


def npz(data):
    """Checksums would stop nearly every change to an archive, so its members may come as plain bytes too."""
    if not data.startswith(b"PK"):
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            members = dict(part.partition(b"=")[::2] for part in data.split(b"<member>"))
            for name, content in members.items():
                if name.isalpha() and len(name) < 99:
                    archive.writestr(f"{name.decode()}.npy", content)
        data = stream.getvalue()
    _read(data, ".npz")


def seeds(target):
    if target is parser:
        return [text.encode() for text in EXPRESSIONS]
    paths = [path for path in SAMPLES if path.suffix == f".{target.__name__}"]
    found = [path.read_bytes() for path in paths]
    if target is csv:
        found += [
            b"Moments\r\ni;j;value\r\n0;0;1,5\r\n1;0;2/3\r\n0;1;-1D-3\r\n",
            b"1 0.5\n0.25 *\n",
            b"1\n1/2\n",
        ]
    if target is npz:
        for path in paths:
            with zipfile.ZipFile(path) as archive:
                parts = [name[:-4].encode() + b"=" + archive.read(name) for name in archive.namelist()]
            found.append(b"<member>".join(parts))
    return found


TARGETS = {target.__name__: target for target in (parser, csv, json, npz)}
