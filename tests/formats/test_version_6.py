"""Files of format 6. They must open in every later release: never regenerate them."""

from pathlib import Path

import pytest

from gsamp_lib.io import load_result

HERE = Path(__file__).parent / "version_6"
pytestmark = pytest.mark.parametrize("suffix", [".npz", ".mat", ".nc"])


def test_the_corrections_and_the_ports_delays(suffix):
    result = load_result(HERE / f"receiver{suffix}")
    assert {name: value.tolist() for name, value in vars(result.corrections).items()} == {
        "offsets": [0.125, 0],
        "offset_std": [0.5, 0],
        "phases": [-0.25, 0.25],
        "dc_offset": [[0, 1j, 0, 0]],
        "dc_chains": [[0, -1, -1], [-1, 0, -1]],
        "symbol_noise": [1, 8],
        "noise_covariance": [[2, 1j, 0], [-1j, 2, 0], [0, 0, 1]],
        "masked_subcarriers": [0, 3],
    }
    assert result.calibration.delays_s.tolist() == [0, 5e-8, 0]


def test_earlier_files_have_none(suffix):
    assert load_result(HERE.parent / "version_5" / f"error_var{suffix}").corrections is None
