import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.estimators import dft_truncation, window_lmmse
from gsamp_lib.experiments import mean_db, sweep
from gsamp_lib.experiments.scores import ofdm_references

TONES = 3.5e9 + 1e6 * np.arange(12)
CLEAN = gs.Scenario(
    n_users=8,
    n_active=3,
    pilot_length=6,
    n_ports=16,
    aperture=7.5,
    n_paths=1,
    frequencies_hz=TONES,
    max_delay_s=4e-7,
)
DENSE = CLEAN.replace(diffuse_fraction=0.5, delay_spread_s=5e-8, angle_spread_deg=10)


def errors(scene):
    return {name: scores["nmse"].error for name, scores in ofdm_references(scene).items()}


@pytest.mark.parametrize("name", ["dft-truncation", "window-lmmse"])
def test_a_lone_path_leaves_one_subcarriers_share_of_the_noise(name):
    found = [errors(CLEAN.replace(snr_db=40).draw(seed)) for seed in range(12)]
    share = sum(e[name] for e in found) / sum(e["oracle-ls"] for e in found)
    assert share == pytest.approx(1 / 12, rel=0.12)


@pytest.mark.parametrize("snr_db", [-10, 20])
def test_no_window_that_the_users_share_does_better(snr_db):
    scene = DENSE.replace(snr_db=snr_db).draw(1)
    pilots, truth = scene.A[:, scene.active], scene.X[scene.active]
    noisy = np.tensordot(np.linalg.pinv(pilots), scene.Y, 1)
    error_var = scene.noise_var * np.linalg.inv(pilots.conj().T @ pilots).diagonal().real[:, None]
    found = errors(scene)
    for first in np.linspace(-2e-7, 3e-7, 6):
        for width in np.linspace(1e-7, 1e-6, 6):
            given = noisy, TONES, (first, first + width)
            assert found["dft-truncation"] < np.sum(abs(dft_truncation(*given) - truth) ** 2) * 1.01
            assert found["window-lmmse"] < np.sum(abs(window_lmmse(*given, error_var) - truth) ** 2)


def test_in_a_sweep_they_lie_between_least_squares_and_the_oracle():
    axes = {"diffuse_fraction": [0, 0.5]}
    nmse = mean_db(sweep(DENSE, "somp-ls", axes, trials=3, bounds=ofdm_references), "nmse")
    order = ["oracle-lmmse", "window-lmmse", "dft-truncation", "oracle-ls"]
    assert (nmse.sel(curve=order, diffuse_fraction=0.5).diff("curve") > 0).all()
    assert np.isfinite(nmse.sel(curve="bound-2")).values.tolist() == [True, False]


def test_scenes_that_they_do_not_fit():
    assert list(errors(DENSE.replace(pilot_length=2).draw())) == ["oracle-lmmse", "oracle-ls"]
    with pytest.raises(ValueError, match="scene: expected subcarriers, got none"):
        ofdm_references(gs.Scenario().draw())
