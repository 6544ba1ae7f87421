"""Ports given as x, y, z."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import gsamp_lib as gs
from gsamp_lib.io import load_result, save_result
from gsamp_lib.model.planar import array_at

GRID = gs.PlanarArray.uniform(4, 1.5).positions
FLAT, WALL = np.insert(GRID, 2, 7.0, axis=1), np.insert(GRID, 1, -2.0, axis=1)
TILTED = Rotation.from_euler("xz", [50, 20], degrees=True).apply(FLAT)


@pytest.mark.parametrize(
    ("points", "axes"),
    [
        (FLAT, [0, 1]),
        (WALL, [0, 2]),
        (WALL[:, [1, 0, 2]], [1, 2]),
        (FLAT[::4], [0]),
        (WALL[:4], [2]),
    ],
)
def test_the_callers_own_axes_are_kept_where_they_can_be(points, axes):
    array = array_at(points)
    np.testing.assert_allclose(array.frame.axes, np.eye(3)[axes], atol=1e-12)
    np.testing.assert_allclose(array.positions, points[:, axes].squeeze(), atol=1e-12)


@given(st.integers(0, 2**32), st.sampled_from([4, 16]))
def test_distances_survive_any_turn_and_rounding(seed, count):
    points = Rotation.random(rng=seed).apply(FLAT[:count]).round(3)
    places = array_at(points).positions.reshape(count, -1)
    assert places.shape[1] == 1 + (count > 4)
    apart = [np.linalg.norm(p[:, None] - p, axis=2) for p in (points, places)]
    np.testing.assert_allclose(*apart, atol=1e-3)


@pytest.mark.parametrize("points", [FLAT, WALL, TILTED])
@pytest.mark.parametrize("suffix", [".npz", ".mat", ".nc"])
def test_azimuth_and_elevation_are_in_the_callers_frame(points, suffix, tmp_path):
    azimuth, elevation = 2.0, 1.0
    d = [
        np.cos(elevation) * np.cos(azimuth),
        np.cos(elevation) * np.sin(azimuth),
        np.sin(elevation),
    ]
    h = np.exp(-2j * np.pi * points @ d)
    save_result(
        gs.estimate(h, None, gs.PlanarArray(points), noise_var=1e-6), tmp_path / f"r{suffix}"
    )
    result = load_result(tmp_path / f"r{suffix}")
    paths = result.paths[0]
    np.testing.assert_allclose([paths.azimuths, paths.elevations], [[2], [1]], atol=1e-3)
    between = (points[:3] + points[5]) / 2
    np.testing.assert_allclose(
        result.channels_at(between)[0], np.exp(-2j * np.pi * between @ d), atol=1e-3
    )
    with pytest.raises(ValueError, match="off it"):
        result.channels_at(between + result.array.frame.normal)


def test_a_volume_is_refused():
    with pytest.raises(ValueError, match="fill a volume"):
        array_at(np.vstack([FLAT, FLAT + 0.5]))
    with pytest.raises(ValueError, match="needs PlanarArray"):
        gs.LinearArray(FLAT)
