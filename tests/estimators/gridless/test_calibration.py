import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.experiments.scores.summary import db

pytestmark = pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")
LINE = gs.Scenario(n_ports=32, aperture=15.5)
ERRORS = {"gain_error_db": 1, "phase_error_deg": 10}
ANY_PHASE = {"gain_error_db": 1, "phase_error_deg": 360}


def above_bound(scenario, trials=3, **options):
    error = bound = 0
    for scene in map(scenario.draw, range(trials)):
        found = gs.estimate(scene.Y, scene.A, scene.array, **scene.options, **options).channels
        truth = scene.array, scene.angles, scene.gains, scene.noise_var
        error += np.linalg.norm(found - scene.X) ** 2 / scene.noise_var
        bounds = gs.cramer_rao(scene.A[:, scene.active], *truth, **scene.path_options)
        bound += bounds.joint / scene.noise_var
    return db(error / bound)


def detrended(values, positions):
    return values - np.polyval(np.polyfit(positions, values, 1), positions)


@pytest.mark.parametrize(
    "settings",
    [
        {"gain_error_db": 0.1, "phase_error_deg": 2},
        ERRORS,
        ERRORS | {"position_error": 0.02},
        ANY_PHASE,
        ANY_PHASE | {"aperture": 31.5},
        ANY_PHASE | {"aperture": 31.5, "random_ports_from": 256},
    ],
    ids=str,
)
def test_port_errors_cost_little_more_than_their_unknowns(settings):
    assert 0.2 < above_bound(LINE.replace(**settings)) < 1.3


def test_trusting_bad_ports_loses_the_gain():
    assert above_bound(LINE.replace(**ERRORS), 1, calibration=False) > 9


@pytest.mark.parametrize("settings", [{}, {"snr_db": -10}, {"diffuse_fraction": 1}], ids=str)
def test_ideal_ports_are_left_alone(settings):
    for scene in map(LINE.replace(**settings).draw, range(4)):
        free, trusting = (
            gs.estimate(scene.Y, scene.A, scene.array, calibration=c) for c in (None, False)
        )
        assert free.calibration is None
        np.testing.assert_array_equal(free.channels, trusting.channels)


def test_the_errors_are_recovered_but_for_their_trends():
    scene = LINE.replace(**ERRORS, position_error=0.02).draw()
    found, truth = gs.estimate(scene.Y, scene.A, scene.array).calibration, scene.calibration
    ratio, p = found.gains / truth.gains, scene.array.positions
    assert np.std(np.log(abs(ratio))) < 0.01 and np.std(detrended(np.angle(ratio), p)) < 0.01
    assert np.std(detrended(found.displacements - truth.displacements, p)) < 0.003
    np.testing.assert_allclose([found.phase_spread, found.position_spread], [0.175, 0.02], rtol=0.4)


def test_standard_errors_allow_for_the_trends():
    scores = []
    for scene in map(LINE.replace(**ERRORS, snr_db=30, n_active=12, n_paths=1).draw, range(25)):
        paths = gs.estimate(scene.Y, scene.A, scene.array).paths[scene.active[0]]
        scores.append((paths.angles[0] - scene.angles[0, 0]) / paths.angle_std[0])
    assert 0.6 < np.std(scores) < 1.5


def test_unknown_phases_get_a_note_and_wide_errors():
    scene = LINE.replace(**ANY_PHASE).draw()
    result = gs.estimate(scene.Y, scene.A, scene.array)
    assert any("common shift" in note for note in result.notes)
    assert min(paths.angle_std.min() for paths in result.paths.values()) > 0.5


def test_a_calibration_serves_a_lone_user_later():
    scene, rng = LINE.replace(**ERRORS).draw(), np.random.default_rng(0)
    learned, errors = gs.estimate(scene.Y, scene.A, scene.array).calibration, []
    for _ in range(60):
        x = scene.calibration.gains * scene.array.channels(
            [0.9, 1.5, 2.2] + rng.random(3) / 4, [1, 0.4, 0.4j]
        )
        y = x + rng.normal(size=(32, 2)) @ [1, 1j] * np.sqrt(0.5e-4)
        result = gs.estimate(y, None, scene.array, noise_var=1e-4, calibration=learned)
        errors.append(np.linalg.norm(result.channels - x) ** 2 / 4.5e-4)
    assert db(np.mean(errors)) < 1 and result.calibration is learned


@pytest.mark.parametrize("method", ["gridless", "gs-em-amp"])
def test_known_errors_give_the_true_paths_and_ideal_ports_elsewhere(method):
    settings = {"n_users": 40, "n_active": 4, "pilot_length": 20, "n_paths": 1, "on_grid": True}
    scene = LINE.replace(**settings, **ANY_PHASE, position_error=0.05, snr_db=30).draw()
    known = gs.Calibration(3j * scene.calibration.gains, scene.calibration.displacements)
    result = gs.estimate(3j * scene.Y, scene.A, scene.array, method, calibration=known)
    np.testing.assert_allclose(result.channels, 3j * scene.X, atol=1e-3)
    for user, angles, gains in zip(scene.active, scene.angles, scene.gains, strict=True):
        np.testing.assert_allclose(result.paths[user].angles[0], angles[0], atol=1e-3)
        np.testing.assert_allclose(result.paths[user].gains[0], gains[0], rtol=0.03)
    np.testing.assert_allclose(
        result.channels_at(scene.array.positions), result.channels, atol=1e-12
    )
    np.testing.assert_allclose(result.channels_at([3.3]), scene.channels_at([3.3]), atol=3e-4)


def test_algorithm_2_can_borrow_a_calibration():
    scenario = LINE.replace(**ERRORS, on_grid=True)
    trusting, cured = (
        above_bound(scenario, 2, method="gs-em-amp", calibration=c) for c in (None, True)
    )
    assert cured < trusting - 1


def test_a_dead_port_is_learned():
    scene = LINE.draw()
    X = scene.X * (np.arange(32) != 5)
    result = gs.estimate(scene.Y + scene.A @ (X - scene.X), scene.A, scene.array)
    assert abs(result.calibration.gains[5]) < 0.02
    assert np.linalg.norm(result.channels - X) ** 2 < 2 * 4.5 * 50 * scene.noise_var


def test_users_from_one_direction_teach_nothing():
    scene = LINE.replace(**ERRORS, n_paths=1, angle_range_deg=(70, 70), n_active=10).draw()
    assert gs.estimate(scene.Y, scene.A, scene.array).calibration is None


@pytest.mark.parametrize("given", [gs.Calibration(np.ones(5)), "auto", np.ones(32)])
def test_a_wrong_calibration_is_refused(given):
    scene = LINE.draw()
    with pytest.raises(ValueError, match="calibration: expected"):
        gs.estimate(scene.Y, scene.A, scene.array, calibration=given)
