import numpy as np
import pytest
from scipy.special import j0

import gsamp_lib as gs
from gsamp_lib.experiments.scores import calibration_bounds, jakes_reference, paper_bounds

SMALL = gs.Scenario(n_users=8, n_active=4, pilot_length=6, n_ports=8, aperture=3.5, n_paths=2)
JAKES = SMALL.replace(diffuse_fraction=1, diffuse_kernel="jakes", aperture=1.5, snr_db=0)


@pytest.mark.parametrize(
    ("errors", "unknown"),
    [
        ({}, ()),
        ({"phase_error_deg": 5}, ("gains",)),
        ({"position_error": 0.02}, ("positions",)),
        ({"gain_error_db": 1, "position_error": 0.02}, ("gains", "positions")),
    ],
)
def test_the_unknown_port_errors_are_those_that_the_scene_has(errors, unknown):
    scene = SMALL.replace(**errors).draw(1)
    known = scene.A[:, scene.active], scene.array, scene.angles, scene.gains, scene.noise_var
    bounds = calibration_bounds(scene)
    assert list(bounds) == ["bound-2", "bound-ports", "oracle-ls"]
    assert bounds["bound-2"] == paper_bounds(scene)["bound-2"]
    assert bounds["bound-2"]["nmse"].error == gs.cramer_rao(*known).joint
    real = gs.cramer_rao(*known, calibration=scene.calibration, unknown=unknown)
    assert bounds["bound-ports"]["nmse"].error == real.joint


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"pilot_length": 3},
        {"gain_error_db": 2, "phase_error_deg": 40, "position_error": 0.05},
        {"frequencies_hz": (0, 1e6, 2e6), "max_delay_s": 1e-7},
        {"positions": gs.PlanarArray.uniform((4, 2), 0.9).positions},
    ],
)
def test_the_jakes_reference_is_the_lmmse_estimate_of_the_whole_problem(changes):
    scene = JAKES.replace(**changes).draw(2)
    errors = scene.calibration or gs.Calibration(np.ones(8))
    ports = (scene.array.positions + errors.moves(scene.array)).reshape(8, -1)
    kernel = j0(2 * np.pi * np.linalg.norm(ports[:, None] - ports, axis=2))
    gains = np.diag(errors.gains)
    prior = np.kron(np.diag(scene.jakes_energy / 8), gains @ kernel @ gains.conj())
    B = np.kron(scene.A[:, scene.active], np.eye(8))
    spread = B @ prior @ B.conj().T + scene.noise_var * np.eye(len(B))
    estimate = prior @ B.conj().T @ np.linalg.solve(spread, scene.Y.reshape(len(B), -1))
    error = np.linalg.norm(estimate.ravel() - scene.X[scene.active].ravel()) ** 2
    assert jakes_reference(scene)["oracle-lmmse"]["nmse"].error == pytest.approx(error)


def test_the_expected_diffuse_energy_is_the_mean_of_many_draws():
    scene = JAKES.replace(n_users=2000, n_active=2000).draw()
    shares = np.linalg.norm(scene.X, axis=1) ** 2 / scene.jakes_energy
    assert shares.mean() == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("changes", [{"diffuse_kernel": "white"}, {"diffuse_fraction": 0.5}])
def test_the_lmmse_is_left_out_where_its_model_is_wrong(changes):
    assert list(jakes_reference(JAKES.replace(**changes).draw())) == ["oracle-ls"]
