"""Inputs on which the fuzzers once got something other than a HolorecError."""

import numpy as np
import pytest
from fuzz_targets import TARGETS, seeds

import holorec as hr


@pytest.mark.parametrize("name", TARGETS)
def test_the_fuzzers_seeds(name):
    assert seeds(TARGETS[name])
    for seed in seeds(TARGETS[name]):
        TARGETS[name](seed)


def test_a_decimal_comma_without_a_digit_before_it(tmp_path):
    (tmp_path / "m.csv").write_text("1,5\n,25\n")
    assert hr.read_moments(tmp_path / "m.csv").to_numpy().tolist() == [1.5, 0.25]


@pytest.mark.parametrize("order", "<>")
def test_code_points_beyond_unicode(order, tmp_path):
    np.savez(tmp_path / "m.npz", format=np.array([0x7FFF0000], f"{order}u4").view(f"{order}U1"))
    with pytest.raises(hr.InputError, match="not Unicode"):
        hr.read_moments(tmp_path / "m.npz")
