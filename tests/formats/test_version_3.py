"""Files of format 3. They must open in every later release: never regenerate them."""

from pathlib import Path

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.io import load_result

HERE = Path(__file__).parent / "version_3"
pytestmark = pytest.mark.parametrize("suffix", [".npz", ".mat", ".nc"])


def test_a_surface_with_subcarriers(suffix):
    result = load_result(HERE / f"surface{suffix}")
    assert result.array == gs.PlanarArray([[0, 0], [0.5, 0], [0, 0.5]])
    np.testing.assert_array_equal(result.channels, np.arange(12).reshape(2, 3, 2) * (1 + 1j))
    assert (result.frequencies_hz.tolist(), result.max_delay_s) == ([28e9, 28.001e9], 5e-7)
    paths, errors = result.paths[1], result.calibration
    assert (paths.angles_y.tolist(), paths.angle_y_std.tolist()) == ([1.5, 1.25], [0.03, 0.04])
    assert (paths.delays_s.tolist(), paths.delay_std_s.tolist()) == ([1e-7, 2e-7], [1e-9, 2e-9])
    assert errors.gains.tolist() == [1, 1j, -1]
    assert errors.displacements.tolist() == [[0, 0.01], [0.02, 0], [0, 0]]
    assert (errors.phase_spread, errors.position_spread) == (0.25, 0.125)
    assert result.scattering.cosines.tolist() == [[0, 0.5], [0.5, 0]]
    assert result.scattering.powers.tolist() == [0.25, 0.5]


def test_the_near_field(suffix):
    result = load_result(HERE / f"near{suffix}")
    assert (result.min_distance, result.calibration, result.scattering) == (300, None, None)
    assert result.paths[1].distances.tolist() == [400, np.inf]
    assert result.paths[1].distance_std.tolist() == [5, np.inf]
