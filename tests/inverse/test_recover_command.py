"""`holorec recover`, and the pictures."""

import numpy as np
import pytest
from inverse_cases import ellipsoid_moments, lobe_moments, rounded, to_float

import holorec as hr
from holorec.cli import main


def test_recover_from_a_saved_table(tmp_path, capsys):
    lobe_moments().save(tmp_path / "m.csv")
    assert (
        main(["recover", str(tmp_path / "m.csv"), "--constant", "--plot", str(tmp_path / "shape.png")]) == 0
    )
    assert capsys.readouterr().out.splitlines()[:3] == [
        "boundary: x**4 - 9*x**2/5 + y**4 - 11*y**2/5 + 51/50",
        "exponent: -x**2 + x*y - y**2/2",
        "constant: 1",
    ]
    assert (tmp_path / "shape.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("style", ["{:.7g}", "{:.6e}", "{:.7f}", "{!r}"])
def test_recover_from_a_plain_file(tmp_path, capsys, style):
    rows = [f"{i} {j} {style.format(value)}" for (i, j), value in rounded(lobe_moments(), 17).items()]
    (tmp_path / "m.txt").write_text("\n".join(rows))
    assert main(["recover", str(tmp_path / "m.txt"), "--boundary-degree", "4", "--exponent-degree", "2"]) == 0
    boundary = capsys.readouterr().out.splitlines()[0].removeprefix("boundary: ")
    (constant,) = (value for powers, value in hr.WeylAlgebra("x, y")(boundary).terms() if not powers)
    assert to_float(constant) == pytest.approx(1.02, abs=1e-4)
    assert main(["recover", str(tmp_path / "m.txt"), "--boundary-degree", "2", "--exponent-degree", "0"]) == 2
    assert "no boundary of degree 2" in capsys.readouterr().err


def test_the_drawn_curve_is_the_boundary():
    panel = hr.recover_exp_poly(ellipsoid_moments((3, 0), (2, 1), 6)).plot().axes[0]
    a, b = panel.collections[-1].get_paths()[0].vertices.T
    assert (a - 3) ** 2 / 4 + b**2 == pytest.approx(1, abs=1e-3)
    assert np.ptp(a) == pytest.approx(4, abs=0.01)


def test_other_pictures():
    assert len(hr.recover_exp_poly(ellipsoid_moments((0, 0, 1), (1, 2, 3), 4)).plot().axes) == 3
    lines = hr.recover_exp_poly(ellipsoid_moments((2,), (1,), 6)).plot().axes[0].lines
    assert [line.get_xdata()[0] for line in lines] == pytest.approx([1, 3], abs=0.01)
    signal = hr.recover_signal(["3/2", "7/8", "5/8", "31/64"], jumps=1)
    assert [line.get_ydata()[9] for line in signal.plot().axes[0].lines[:2]] == pytest.approx([1, 2])
    assert hr.recover_atoms([3, 5, 9, 17, 33]).plot().axes[0].lines[0].get_xdata() == pytest.approx([1, 2])
    with pytest.raises(hr.InputError, match="path="):
        signal.plot("signal.png")
