"""Radio chains that are not in step."""

import numpy as np
import pytest

import gsamp_lib as gs

pytestmark = pytest.mark.filterwarnings("error::gsamp_lib.FitWarning")
OFFSETS, DELAYS = 312.5e3 * np.arange(-32, 32), np.array([0, 0, 50e-9, 50e-9])


def late(seed, carrier=0.0, **changes):
    sizes = {"n_users": 20, "n_active": 3, "pilot_length": 16, "n_ports": 4, "aperture": 1.5}
    band = {"frequencies_hz": carrier + OFFSETS, "max_delay_s": 4e-7}
    scene = gs.Scenario(**sizes | changes, **band).draw(seed)
    X = scene.X * np.exp(-2j * np.pi * np.outer(DELAYS, OFFSETS))
    return scene, scene.Y + np.tensordot(scene.A, X - scene.X, 1), X


@pytest.mark.parametrize("carrier", [0.0, 5.18e9])
@pytest.mark.parametrize("changes", [{}, {"n_users": 1, "n_active": 1, "pilot_length": 1}])
def test_the_delays_and_the_paths_are_found(carrier, changes):
    scene, Y, X = late(0, carrier, snr_db=20, **changes)
    clean, result = (gs.estimate(y, scene.A, scene.array, **scene.options) for y in (scene.Y, Y))
    assert clean.calibration is None
    np.testing.assert_allclose(result.calibration.delays_s, DELAYS, atol=1e-9)
    assert [p.angles.size for p in result.paths.values()] == [3] * scene.active.size
    assert np.linalg.norm(result.channels - X) < 1.5 * np.linalg.norm(clean.channels - scene.X)
    np.testing.assert_allclose(
        result.channels_at(scene.array.positions), result.channels, atol=1e-9
    )


def test_they_serve_a_later_capture_and_predict_its_masked_port():
    scene, Y, _ = late(0)
    learned = gs.estimate(Y, scene.A, scene.array, **scene.options).calibration
    scene, Y, X = late(1, snr_db=20, n_paths=1)
    Y = np.ma.array(Y, mask=np.broadcast_to(np.arange(4)[:, None] == 3, Y.shape))
    result = gs.estimate(Y, scene.A, scene.array, calibration=learned, **scene.options)
    assert np.linalg.norm((result.channels - X)[:, 3]) < 0.05 * np.linalg.norm(X[:, 3])


@pytest.mark.parametrize("switch", ["corrections", "calibration"])
def test_either_switch_trusts_the_chains(switch):
    scene, Y, _ = late(0)
    assert not gs.estimate(Y, scene.A, scene.array, **scene.options, **{switch: False}).calibration


def test_delays_that_do_not_fit_the_ports_are_refused():
    with pytest.raises(ValueError, match="delays_s: expected 4"):
        gs.Calibration(np.ones(4), delays_s=[0, 1e-9])
