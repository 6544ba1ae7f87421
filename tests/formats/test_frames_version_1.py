"""Frames of format 1. They must open in every later release: never regenerate them."""

from pathlib import Path

import pytest

from gsamp_lib.io import load_frames

HERE = Path(__file__).parent / "frames_version_1"


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".nc"])
def test_the_frames_their_shared_paths_and_their_prior(suffix):
    frames = load_frames(HERE / f"three_frames{suffix}")
    assert frames.channels.shape == frames.error_var.shape == (3, 6, 4, 4)
    assert frames.channels[2, 0, 1, 2] == pytest.approx(-0.00422464 + 0.00564647j)
    assert [result.active.tolist() for result in frames] == [[0, 4]] * 3
    assert frames[1].noise_var == pytest.approx(9.90144991e-08)
    assert frames[2].paths[0].gains == pytest.approx([-0.00319579 + 0.01373848j])
    assert frames.paths[4].angles == pytest.approx([2.2264477])
    assert frames.paths[4].delays_s == pytest.approx([3.99163541e-07])
    assert frames.prior.users.tolist() == [0, 4] and frames.prior.rates.tolist() == [0.875] * 2
    assert frames.prior.powers[:, 0] == pytest.approx([8.80899153e-05, 1.12613781e-04])
