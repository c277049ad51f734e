"""Chebyshev and Legendre moments, their files, and moment matrices."""

import pickle
from pathlib import Path

import flint
import numpy as np
import pytest
import sympy
from flint import arb, fmpq

import holorec as hr

TRIANGLE = hr.Measure("0 <= y <= x <= 1")
SAMPLES = Path(__file__).parents[2] / "formats" / "version2"


def sample_table():
    return TRIANGLE.moments(2, exact=True, basis="legendre", box=[(0, 1), ("-1/2", 2)])


@pytest.mark.parametrize(("basis", "family"), [("chebyshev", sympy.chebyshevt), ("legendre", sympy.legendre)])
def test_against_integrals_of_sympys_polynomials(basis, family):
    x, y, z = sympy.symbols("x y z")
    mu, box = hr.Measure("0 <= z <= y <= x <= 1", "1 + x"), {"x": (0, 1), "y": (-1, 3), "z": (0, 0.5)}
    exact, balls = (mu.moments(7, exact=flag, basis=basis, box=box) for flag in (True, False))
    for i, j, k in [(0, 0, 0), (7, 0, 0), (0, 0, 7), (2, 3, 2), (1, 0, 4)]:
        product = family(i, 2 * x - 1) * family(j, (y - 1) / 2) * family(k, 4 * z - 1)
        assert exact[i, j, k] == mu.integrate(product, exact=True)
    with flint.ctx.workprec(300):
        assert all(balls[index].contains(arb(value)) for index, value in exact.items())


def test_a_high_degree_on_a_box_far_away():
    mu = hr.Measure("10 <= x <= 12 and 0 <= y <= 1", "exp(x - 11)")
    table = mu.moments(50, digits=20, basis="legendre")
    assert (table.basis, table.box) == ("legendre", ((10, 12), (0, 1)))
    with flint.ctx.workprec(400):
        for (i, j), ball in table.items():
            value = 0 if j else (2 * arb.pi()).sqrt() * arb(1).bessel_i(fmpq(2 * i + 1, 2))
            assert ball.overlaps(arb(value)) and (ball.rad() <= value / 10**20 or ball.rad() < 2e-40)


def test_chebyshev_moments_on_the_line():
    table = hr.Measure("-1 <= x <= 1").moments(300, basis="chebyshev")
    assert all(table[k].is_zero() for k in range(1, 300, 2))
    np.testing.assert_allclose(table.to_numpy()[::2], 2 / (1 - np.arange(0, 301, 2) ** 2), rtol=1e-15)


@pytest.mark.parametrize("extension", ["json", "npz", "csv"])
def test_files_keep_the_basis(extension, tmp_path):
    path, table = tmp_path / f"m.{extension}", sample_table()
    table.save(path)
    assert hr.read_moments(path) == table == hr.read_moments(SAMPLES / f"legendre.{extension}")
    assert table == pickle.loads(pickle.dumps(table)) != hr.Table("x, y", 2, list(table.values()))
    hr.Measure("0 <= basis <= 1").moments(2, basis="chebyshev").save(path)
    assert (hr.read_moments(path).basis, hr.read_moments(path).box) == ("chebyshev", ((0, 1),))


def test_a_file_that_has_lost_its_basis(tmp_path):
    rows = [line.split(",") for line in (SAMPLES / "legendre.csv").read_text().splitlines()]
    (tmp_path / "m.csv").write_text("\n".join(",".join(row[:-2] + row[-1:]) for row in rows))
    (tmp_path / "m.json").write_text((SAMPLES / "legendre.json").read_text().replace('"basis"', '"other"'))
    for name in "m.csv", "m.json":
        with pytest.raises(hr.InputError, match="basis"):
            hr.read_moments(tmp_path / name)


@pytest.mark.parametrize(
    "use",
    [
        hr.guess,
        hr.recover_exp_poly,
        hr.recover_atoms,
        hr.recover_density,
        lambda table: hr.recover_signal(table, interval=(0, 1)),
        hr.Table.moment_matrix,
        lambda table: hr.Measure("0 <= x <= 1").recurrences().unroll(5, initial=table),
    ],
)
def test_other_bases_are_not_taken_for_monomials(use):
    with pytest.raises(hr.InputError, match="in the chebyshev basis"):
        use(hr.Measure("0 <= x <= 1").moments(20, basis="chebyshev"))


@pytest.mark.parametrize(
    "options",
    [
        {"basis": "hermite"},
        {"box": (0, 1)},
        {"basis": "legendre", "box": (1, 0)},
        {"basis": "legendre", "box": [(0, 1)] * 3},
        {"basis": "legendre", "box": {"x": (0, 1)}},
        {"basis": "legendre", "box": 5},
    ],
)
def test_bad_bases_and_boxes(options):
    with pytest.raises(hr.InputError, match=r"basis|box"):
        TRIANGLE.moments(2, **options)


def test_an_unbounded_region_needs_a_box():
    with pytest.raises(hr.InputError, match="which box"):
        hr.Measure("x >= 0", "exp(-x)").moments(2, basis="chebyshev")


def test_moment_and_localising_matrices():
    table = TRIANGLE.moments(7, exact=True)
    indices = table.matrix_indices(2)
    assert indices == [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    assert table.moment_matrix(2).tolist() == [[table[a + c, b + d] for c, d in indices] for a, b in indices]
    weighted = hr.Measure("0 <= y <= x <= 1", "y*(x - y)/3").moments(4, exact=True).moment_matrix()
    assert table.localizing_matrix("y*(x - y)/3").tolist() == weighted.tolist()
    balls = TRIANGLE.moments(7, digits=40).localizing_matrix("y*(x - y)/3", 2)
    with flint.ctx.workprec(400):
        assert all(
            b.contains(arb(w)) and b.rad() < 1e-40 for b, w in zip(balls.flat, weighted.flat, strict=True)
        )
    doubles = table.moment_matrix(floats=True)
    assert doubles.shape == (10, 10) and doubles[1, 2] == 0.125 and np.linalg.eigvalsh(doubles)[0] > 0
    with pytest.raises(hr.InputError, match="up to degree 8"):
        table.localizing_matrix("x^2", 3)
    with pytest.raises(hr.LimitError, match="float64"):
        hr.Measure("x >= 0", "exp(-x)").moments(200).moment_matrix(floats=True)


def test_swapped_csv_columns_keep_their_sides_of_the_box(tmp_path):
    table = hr.Measure("0 <= y <= 3x <= 3").moments(2, exact=True, basis="legendre", box=[(0, 1), (0, 3)])
    table.save(path := tmp_path / "m.csv")
    rows = [line.split(",") for line in path.read_text().splitlines()]
    path.write_text("".join(",".join([y, x, *rest]) + "\n" for x, y, *rest in rows))
    swapped = hr.read_moments(path)
    assert (swapped.variables, swapped.box, swapped[0, 1]) == (("y", "x"), table.box[::-1], table[1, 0])
