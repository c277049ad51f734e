"""Measures of each kind that the soak once found refused, endless or crashing."""

import flint
import pytest
from flint import arb

import holorec as hr


@pytest.fixture(autouse=True)
def enough_precision_to_compare():
    with flint.ctx.workprec(400):
        yield


def test_a_pole_of_the_boundary_very_close_to_the_region():
    tiny = arb(10) ** -30
    area = hr.Measure("1/3 <= x <= 4/3 and 0 <= y <= 1 and (x - 1/3)*y <= 10^-30").moments(0, 20)[0, 0]
    assert area.overlaps(tiny * (1 - tiny.log())) and area.rel_accuracy_bits() > 66


def test_no_series_where_a_nearly_degenerate_curve_makes_the_density_one_dear():
    region = "((x - 1/2)*(y + 1/2) - 10^-30)*(x^2*y - x^2 + y - 2) <= 0 and x^2 + y^2 <= 4"
    measure = hr.Measure(region, "exp(x^3/4 - y)")
    assert measure.methods(0, 20)[0] == "quadrature"
    mass = measure.moments(0, 20)[0, 0]
    limit = hr.Measure(region.replace("10^-30", "0"), "exp(x^3/4 - y)").moments(0, 20)[0, 0]
    assert abs(mass - limit) < 1e-19


@pytest.mark.parametrize("power", [8, 20, 40])
def test_a_solid_whose_formulas_have_long_coefficients(power):
    region = f"z <= 10001 and (1000*x)^2 + (y/10^{power} - 3)^2 + (z - 10000)^2 <= 4"
    table, scale = hr.Measure(region).moments(6, 20), arb(10) ** power
    volume = 9 * arb.pi() * scale / 1000
    assert table[0, 0, 0].overlaps(volume) and table[0, 1, 0].overlaps(3 * scale * volume)


@pytest.mark.parametrize(
    ("region", "takes_series"),
    [
        ("x^2 + y^2 + z^2 <= 4 and x*y - z + 1/2 <= 0 and (x - z/3 + 1/3)^2 + (z - 1)^2 <= 1", False),
        ("x^4 + y^2 + z^2 <= 1", True),
    ],
)
def test_no_series_where_the_layers_of_a_solid_lose_many_bits(region, takes_series):
    measure = hr.Measure(region, "exp(-x^2 - z^2/2 + x*z/3)", variables=["z", "y", "x"])
    assert measure.methods(4, 45)[0] == ("series" if takes_series else "slices")


def test_a_series_where_the_slices_of_the_density_have_no_layers():
    assert hr.Measure("(x-5)^4 + y^2 + z^2 <= 1", "exp(x*y/9)").methods(100, 30) == ["series", "slices"]
