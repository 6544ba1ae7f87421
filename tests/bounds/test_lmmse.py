import numpy as np
import pytest
from scipy.linalg import block_diag

import gsamp_lib as gs
from gsamp_lib.bounds.lmmse import oracle_lmmse
from gsamp_lib.experiments.scores import lmmse_reference

DENSE = gs.Scenario(
    n_users=8,
    n_active=4,
    pilot_length=6,
    n_ports=6,
    aperture=2.5,
    n_paths=2,
    diffuse_fraction=0.4,
    frequencies_hz=1e6 * np.array([0, 1, 2, 3, 4.5]),
    max_delay_s=4e-7,
    delay_spread_s=5e-8,
    angle_spread_deg=8,
)


def brute_force(scene):
    """C Bᴴ (B C Bᴴ + ψ I)⁻¹ y, with every matrix written out."""
    errors = scene.calibration or gs.Calibration(np.ones(6))
    ports = (scene.array.positions + errors.moves(scene.array)).reshape(6, -1)
    tones = np.array(scene.options.get("frequencies_hz", [0]))
    gains, blocks = np.repeat(errors.gains, tones.size), []
    for k in range(4):
        block = np.zeros((gains.size, gains.size), complex)
        if (dense := scene.dense) is not None:
            block += dense.energy[k] / 6 * np.kron(dense.spatial[k], dense.spectral[k])
        for path, gain in enumerate(scene.gains[k]):
            extra = ports[:, 0] * np.cos(angle := scene.angles[k, path])
            if scene.angles_y is not None:
                extra += ports[:, 1] * np.cos(scene.angles_y[k, path])
            if scene.distances is not None:
                r, offsets = scene.distances[k, path], ports[:, 0] - scene.array.positions.mean()
                extra = np.hypot(offsets + r * np.cos(angle), r * np.sin(angle)) - r
            delay = 0 if scene.delays_s is None else scene.delays_s[k, path]
            wave = np.exp(-2j * np.pi * np.add.outer(extra, tones * delay)).ravel() / np.sqrt(6)
            block += abs(gain) ** 2 * np.outer(wave, wave.conj())
        blocks.append(block * np.outer(gains, gains.conj()))
    prior, B = block_diag(*blocks), np.kron(scene.A[:, scene.active], np.eye(gains.size))
    spread = B @ prior @ B.conj().T + scene.noise_var * np.eye(len(B))
    return prior @ B.conj().T @ np.linalg.solve(spread, scene.Y.ravel())


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"snr_db": -30},
        {"snr_db": 60},
        {"pilot_length": 2},
        {"pilot_length": 2, "snr_db": 50},
        {"diffuse_fraction": 0},
        {"diffuse_fraction": 0, "pilot_length": 1, "snr_db": 40},
        {"diffuse_fraction": 1},
        {"angle_spread_deg": None, "delay_spread_s": None},
        {"angle_spread_deg": None, "diffuse_kernel": "jakes"},
        {"frequencies_hz": None, "max_delay_s": None, "delay_spread_s": None, "n_paths": 7},
        {"gain_error_db": 2, "phase_error_deg": 40, "position_error": 0.05},
        {"positions": gs.PlanarArray.uniform((3, 2), 0.9).positions},
        {"carrier_hz": 3e8},
    ],
)
def test_it_is_the_lmmse_estimate_of_the_whole_problem(changes):
    scene = DENSE.replace(**changes).draw(1)
    expected = brute_force(scene)
    np.testing.assert_allclose(
        oracle_lmmse(scene).ravel(), expected, atol=1e-7 * abs(expected).max()
    )
    error = np.linalg.norm(expected - scene.X[scene.active].ravel()) ** 2
    assert lmmse_reference(scene)["oracle-lmmse"]["nmse"].error == pytest.approx(error, rel=1e-5)


@pytest.mark.parametrize("fraction", [0, 0.4])
def test_without_noise_it_returns_the_channels(fraction):
    scene = DENSE.replace(snr_db=300, diffuse_fraction=fraction).draw(2)
    np.testing.assert_allclose(oracle_lmmse(scene), scene.X[scene.active], atol=1e-9)
