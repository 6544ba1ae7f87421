import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gsamp_lib as gs
from benchmarks.accuracy import random_setting
from gsamp_lib.estimators.result import ERROR_NAMES
from gsamp_lib.experiments.scores.summary import db

FEW = gs.Scenario(n_users=200, n_active=20, pilot_length=40, n_ports=16, aperture=7.5)
TONES = {"frequencies_hz": 3.5e9 + 4e5 * np.arange(8), "max_delay_s": 1e-6}
GRID = gs.PlanarArray.uniform((6, 4), (2.5, 1.5)).positions + np.array([3, -1])
GEOMETRIES = {
    "surface": FEW.replace(positions=GRID),
    "scattered": FEW.replace(positions=np.random.default_rng(0).uniform(0, 7.5, (32, 2))),
    "near": FEW.replace(n_ports=64, aperture=31.5, carrier_hz=10e9),
    "wideband": FEW.replace(**TONES),
    "wideband surface": FEW.replace(positions=GRID, **TONES),
}
VARIANCES = {
    "angles": "angle_variance",
    "angles_y": "angle_y_variance",
    "distances": "distance_variance",
    "delays_s": "delay_variance",
}
every_geometry = pytest.mark.parametrize("scenario", GEOMETRIES.values(), ids=GEOMETRIES)


def solve(scene, *method, **options):
    return gs.estimate(scene.Y, scene.A, scene.array, *method, **scene.options | options)


def bounds(scene):
    truth = scene.array, scene.angles, scene.gains, scene.noise_var
    return gs.cramer_rao(scene.A[:, scene.active], *truth, **scene.path_options)


@every_geometry
def test_reaches_bound_two_without_a_note(scenario):
    error = bound = 0
    for scene in map(scenario.draw, range(12)):
        result = solve(scene)
        assert (result.notes, result.calibration, result.ambiguous) == ((), None, False)
        error += np.linalg.norm(result.channels - scene.X) ** 2 / scene.noise_var
        bound += bounds(scene).joint / scene.noise_var
    assert abs(db(error / bound)) < 0.5


@every_geometry
def test_every_parameter_meets_its_crb_and_its_standard_error(scenario):
    scores, stated = [], []
    for scene in map(scenario.replace(n_paths=1, snr_db=15).draw, range(6)):
        paths, limits = solve(scene).paths, bounds(scene)
        for i, user in enumerate(scene.active):
            names = scene.sampling.names
            crb = np.sqrt([getattr(limits, VARIANCES[name])[i, 0] for name in names])
            errors = [getattr(paths[user], name)[0] - getattr(scene, name)[i, 0] for name in names]
            scores.append(errors / crb)
            stated.append([getattr(paths[user], ERROR_NAMES[name])[0] for name in names] / crb)
    np.testing.assert_allclose(np.std(scores, axis=0), 1, atol=0.22)
    np.testing.assert_allclose(np.median(stated, axis=0), 1, atol=0.1)


@every_geometry
def test_reaches_unsounded_samples(scenario):
    scene = scenario.replace(snr_db=20).draw()
    result, where = solve(scene), scene.array.positions[:5] + 0.21
    tones = {"frequencies_hz": [3.5e9 + 1e5, 3.5e9 + 3e6]} if scene.delays_s is not None else {}
    truth = scene.channels_at(where, **tones)
    assert np.linalg.norm(result.channels_at(where, **tones) - truth) < 0.03 * np.linalg.norm(truth)
    np.testing.assert_allclose(
        result.channels_at(scene.array.positions), result.channels, atol=1e-12
    )


@every_geometry
def test_port_errors_are_learned(scenario):
    scene = scenario.replace(gain_error_db=1, phase_error_deg=10).draw()
    result = solve(scene)
    assert np.std(np.log(abs(result.calibration.gains / scene.calibration.gains))) < 0.03
    assert np.linalg.norm(result.channels - scene.X) ** 2 < 2.2 * bounds(scene).joint


@every_geometry
@pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
def test_other_methods_run_or_refuse(scenario):
    scene = scenario.draw()
    found = solve(scene, "somp-ls", scene.noise_var, 20).channels[scene.active]
    expected = np.linalg.lstsq(scene.A[:, scene.active], scene.Y.reshape(40, -1))[0]
    np.testing.assert_allclose(found, expected.reshape(found.shape), atol=1e-10)
    for method in ("em-amp", "amp-geographic"):
        assert solve(scene, method).channels.shape == scene.X.shape
    for method in ("gs-em-amp", "angle-codebook", "amp-angular"):
        with pytest.raises(ValueError, match="one angle on a line"):
            solve(scene, method)


@settings(max_examples=20, deadline=None)
@given(st.floats(-0.7, 0.7), st.floats(-0.7, 0.7), st.floats(0, 1e-6))
def test_one_clean_wave_is_recovered(u, v, delay):
    f, (x, y) = TONES["frequencies_hz"], GRID.T
    h = 2j * np.exp(-2j * np.pi * ((x * u + y * v)[:, None] + f * delay)) / np.sqrt(24)
    paths = gs.estimate(h, None, gs.PlanarArray(GRID), noise_var=1e-14, **TONES).paths[0]
    found = np.cos(paths.angles), np.cos(paths.angles_y), paths.delays_s * 1e6, paths.gains
    np.testing.assert_allclose(np.ravel(found), [u, v, delay * 1e6, 2j], atol=1e-3)


def test_a_near_source_is_placed_exactly():
    array = gs.LinearArray.uniform(64, 31.5)
    way = np.hypot(array.positions - 15.75 + 150 * np.cos(1.0), 150 * np.sin(1.0))
    result = gs.estimate(np.exp(-2j * np.pi * way), None, array, noise_var=1e-9, min_distance=120)
    np.testing.assert_allclose(
        [result.paths[0].angles, result.paths[0].distances], [[1], [150]], 1e-5
    )
    beyond = np.exp(-2j * np.pi * np.hypot(24.25 + 150 * np.cos(1.0), 150 * np.sin(1.0)))
    np.testing.assert_allclose(result.channels_at([40]), [[beyond]], atol=1e-3)


def test_thousands_of_samples_a_user_reach_the_bound():
    tones = {"frequencies_hz": 1e5 * np.arange(128), "max_delay_s": 3e-7}
    scene = FEW.replace(n_ports=32, aperture=15.5, **tones).draw()
    assert np.linalg.norm(solve(scene).channels - scene.X) ** 2 < 1.3 * bounds(scene).joint


def test_a_plane_wave_is_far_away():
    array = gs.LinearArray.uniform(64, 31.5)
    paths = gs.estimate(array.steering(1.0), None, array, noise_var=1e-8, min_distance=300).paths[0]
    assert paths.distances[0] > 1e6 and paths.angles[0] == pytest.approx(1, abs=1e-5)


def test_delays_beyond_the_subcarrier_spacing_are_ambiguous():
    scene = GEOMETRIES["wideband"].replace(max_delay_s=6e-6).draw()
    result = solve(scene)
    assert result.ambiguous
    assert np.linalg.norm(result.channels - scene.X) ** 2 < 1.5 * bounds(scene).joint
    result.channels_at([0.2], [3.5e9 - 4e5])
    with pytest.warns(gs.AliasingWarning):
        result.channels_at([0.2], [3.5e9 + 1e5])


def test_beam_squint_gets_a_note():
    scene = FEW.replace(frequencies_hz=3.5e9 + 2e7 * np.arange(8), max_delay_s=2e-8).draw()
    with pytest.warns(gs.FitWarning, match="beam squint"):
        solve(scene)


@pytest.mark.parametrize(
    ("unit", "latest"), [(1e-6, 5e-7), (1, 5e-8), (-1, 5e-7)], ids=["megahertz", "short", "sign"]
)
def test_delays_outside_the_range_get_a_note(unit, latest):
    tones = 1e6 * np.arange(16)
    scene = FEW.replace(frequencies_hz=tones, max_delay_s=5e-7).draw()
    with pytest.warns(gs.FitWarning, match="outside the window from 0"):
        gs.estimate(scene.Y, scene.A, scene.array, frequencies_hz=unit * tones, max_delay_s=latest)


def test_a_surface_in_metres_gets_a_note():
    scene = GEOMETRIES["surface"].draw()
    with pytest.warns(gs.FitWarning, match="do not look like wavelengths"):
        gs.estimate(scene.Y, scene.A, gs.PlanarArray(GRID * 0.05))


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("near", {"min_distance": 20}, "at least 109.6 wavelengths"),
        ("surface", {"min_distance": 500}, "LinearArray in the near field"),
        ("surface", {"max_delay_s": 1e-6}, "frequencies_hz: expected"),
        ("wideband", {"frequencies_hz": None, "max_delay_s": None}, "give frequencies_hz"),
        ("wideband", {"frequencies_hz": [1, 2, 3]}, r"\(G, N_o, F\)"),
        ("wideband", {"max_delay_s": -1}, "max_delay_s"),
    ],
)
def test_limits_are_checked(name, change, words):
    with pytest.raises(ValueError, match=words):
        solve(GEOMETRIES[name].draw(), **change)


@pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
@pytest.mark.parametrize("seed", [475198663225467, 6767553819654047])
def test_plane_waves_on_a_tiny_aperture_are_not_taken_for_near_sources(seed):
    scene = random_setting(seed, False, False)
    assert scene.array.aperture < 0.2
    assert gs.estimate(scene.Y, scene.A, scene.array).min_distance is None


@pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
def test_late_chains_are_sought_in_coloured_noise_too():
    # Packets that are passed as symbols look like an interferer, and show no common timing.
    tones, array = np.r_[-28:0, 1:29] * 312.5e3, gs.LinearArray.uniform(3, 1)
    turns = np.array([[1], [0.6j]]) * np.exp(-2j * np.pi * np.outer([60e-9, 160e-9], tones))
    H = np.sqrt(3) * array.steering(np.radians([60, 110])).T @ turns
    for seed in range(8):
        rng = np.random.default_rng(seed)
        late = rng.random((50, 1)) - np.outer(rng.uniform(-50e-9, 50e-9, 50), tones)
        Y = H * np.exp(2j * np.pi * late)[:, None] + rng.normal(size=(50, 3, 56, 2)) @ [0.22, 0.22j]
        result = gs.estimate(Y, np.ones((50, 1)), array, frequencies_hz=tones)
        assert np.isfinite(result.channels).all()
