"""Notes and the marks on paths, in files and in the printed summary."""

from dataclasses import replace

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.io import load_result, save_result
from gsamp_lib.io.report import summary

MARKS = np.array([True, False]), np.array([False, True])
RESULT = gs.Result(
    channels=np.ones((3, 4), complex),
    activity=np.array([0.0, 1, 0]),
    active=np.array([1]),
    paths={1: gs.Paths(np.deg2rad([80, 2]), np.array([1, 0.1j]), None, None, *MARKS)},
    converged=True,
    n_iter=0,
    noise_var=0.5,
    method="gridless",
    array=gs.LinearArray.uniform(4, 1.5),
    notes=("Check this.", "And that, too."),
)


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".nc"])
@pytest.mark.parametrize("count", [0, 1, 2])
def test_round_trip(tmp_path, suffix, count):
    save_result(replace(RESULT, notes=RESULT.notes[:count]), tmp_path / f"r{suffix}")
    loaded = load_result(tmp_path / f"r{suffix}")
    assert loaded.notes == RESULT.notes[:count]
    marks = loaded.paths[1].maybe_two, loaded.paths[1].mirrored
    np.testing.assert_array_equal(marks, MARKS, strict=True)


def test_summary():
    assert summary(RESULT, 0, "learned").splitlines()[-3:] == [
        "  user 1: 80.0 deg (0.0 dB; may be two), 2.0 deg (-20.0 dB; or its mirror)",
        "note: Check this.",
        "note: And that, too.",
    ]
