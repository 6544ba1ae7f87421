import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import j0

import gsamp_lib as gs

SMALL = gs.Scenario(n_users=20, n_active=4, pilot_length=12)
SURFACE = gs.PlanarArray.uniform((4, 3), (1.5, 1.0))
TONES = 3.5e9 + 1e5 * np.arange(5)


def test_a_surface_has_the_phases_of_a_plane_wave():
    scene = SMALL.replace(positions=SURFACE.positions).draw()
    u, v = np.cos(scene.angles), np.cos(scene.angles_y)
    x, y = SURFACE.positions.T
    waves = np.exp(-2j * np.pi * (u[..., None] * x + v[..., None] * y)) / np.sqrt(12)
    np.testing.assert_allclose(scene.X[scene.active], np.sum(scene.gains[..., None] * waves, 1))
    assert np.all(u**2 + v**2 <= 1) and scene.array == SURFACE


def test_spherical_waves_follow_the_distance_to_the_source():
    scene = SMALL.replace(carrier_hz=1e9, n_paths=1).draw()
    p = scene.array.positions - 15.75
    r, theta = scene.distances, scene.angles
    way = np.hypot(p + r * np.cos(theta), r * np.sin(theta)) - r + 15.75 * np.cos(theta)
    expected = scene.gains * np.exp(-2j * np.pi * way) / 4
    np.testing.assert_allclose(scene.X[scene.active], expected, atol=1e-12)
    np.testing.assert_allclose(abs(scene.gains), 1 / (r * 0.299792458))


def test_a_delay_turns_the_phase_across_subcarriers():
    scene = SMALL.replace(frequencies_hz=TONES, max_delay_s=1e-6, n_paths=1, snr_db=200).draw()
    rows = scene.X[scene.active]
    turn = np.exp(-2j * np.pi * 1e5 * scene.delays_s)[..., None]
    np.testing.assert_allclose(rows[..., 1:], rows[..., :-1] * turn, rtol=1e-9)
    np.testing.assert_allclose(scene.Y, np.einsum("gk,knf->gnf", scene.A, scene.X), atol=1e-10)
    np.testing.assert_allclose(
        scene.channels_at(scene.array.positions, TONES[2]), scene.X[..., 2:3]
    )


def test_port_errors_act_on_the_channel_and_leave_the_rest_of_the_scene():
    errors = {"gain_error_db": 1, "phase_error_deg": 10, "position_error": 0.02}
    ideal, real = (SMALL.replace(n_ports=2000, **more).draw() for more in ({}, errors))
    truth = real.calibration
    expected = ideal.channels_at(ideal.array.positions + truth.displacements) * truth.gains
    np.testing.assert_allclose(real.X, expected)
    np.testing.assert_allclose(real.Y - real.A @ real.X, ideal.Y - ideal.A @ ideal.X, atol=1e-15)
    spreads = 20 * np.log10(abs(truth.gains)), np.angle(truth.gains, deg=True), truth.displacements
    np.testing.assert_allclose(np.std(spreads, axis=1), [1, 10, 0.02], rtol=0.06)
    assert ideal.calibration is None


def test_jakes_channels_have_the_bessel_correlation():
    rich = {"diffuse_fraction": 1, "diffuse_kernel": "jakes", "distance_range_m": (1, 1)}
    scene = gs.Scenario(n_users=4000, n_active=4000, pilot_length=1, aperture=2, **rich).draw()
    p = scene.array.positions
    measured = 16 * scene.X.T @ scene.X.conj() / 4000
    np.testing.assert_allclose(measured, j0(2 * np.pi * (p[:, None] - p)), atol=0.07)


@given(st.integers(2, 5), st.integers(2, 5), st.sampled_from([0.3, 0.5, 0.7, 1.0]))
def test_a_grid_aliases_beyond_half_a_wavelength(n_x, n_y, spacing):
    array = gs.PlanarArray.uniform((n_x, n_y), (spacing * (n_x - 1), spacing * (n_y - 1)))
    assert array.is_ambiguous() == (spacing > 0.5)
    np.testing.assert_allclose(array.alias_periods, 1 / spacing)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: gs.PlanarArray([[0, 0], [1, 1], [2, 2]]), "on one line"),
        (lambda: gs.PlanarArray(SURFACE.positions.T), "transposed"),
        (lambda: gs.PlanarArray([[0, 0], [1, 0], [0, 1], [0, 1]]), "repeated"),
        (lambda: gs.Scenario(frequencies_hz=TONES), "both or neither"),
        (lambda: gs.Scenario(frequencies_hz=[1, 1], max_delay_s=1), "distinct"),
        (lambda: gs.Scenario(positions=SURFACE.positions, carrier_hz=1e9), "near field"),
        (lambda: gs.Scenario(diffuse_kernel="jake"), "did you mean"),
        (lambda: gs.Calibration([1, 1, 1], [0, 0]), "displacements"),
    ],
)
def test_bad_geometry_is_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()
