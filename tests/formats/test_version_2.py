"""Files of format 2. They must open in every later release: never regenerate them."""

from pathlib import Path

import pytest

from gsamp_lib.experiments import load_results
from gsamp_lib.io import load_result

HERE = Path(__file__).parent / "version_2"


def test_sweep_with_escapes():
    results = load_results(HERE / "sweep.nc")
    assert results.attrs["seed"] == 2**127
    assert results["K/G"].values.tolist() == [(80, 40), None]
    assert results["bits/s"].squeeze().values.tolist() == [[40, 40], [100, 100]]


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".nc"])
def test_estimate(suffix):
    result = load_result(HERE / f"estimate{suffix}")
    assert result.notes == ("Check this.", "And that, too.")
    assert result.paths[1].maybe_two.tolist() == [True, False]
    assert result.paths[1].mirrored.tolist() == [False, True]


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".nc"])
def test_an_older_estimate_has_no_notes_or_marks(suffix):
    result = load_result(HERE.with_name("version_1") / f"estimate{suffix}")
    assert (result.notes, result.paths[7].maybe_two, result.paths[7].mirrored) == ((), None, None)
