"""A scenario's receiver does what its settings say, and leaves the rest of the scene alone."""

import numpy as np
import pytest

import gsamp_lib as gs

BASE = gs.Scenario(n_users=30, n_active=3, pilot_length=40, n_ports=6, aperture=1.0)
EVERY = {"carrier_offset": 0.3, "phase_noise": 0.1, "dc_offset_db": 3, "interferer_db": 3}
EVERY |= {"ambient_noise_db": 3, "noisy_port_db": 3, "burst_db": 3}


@pytest.mark.parametrize("name", EVERY)
def test_only_y_changes(name):
    clean, scene = BASE.draw(1), BASE.replace(**{name: EVERY[name]}).draw(1)
    assert clean.corrections is None and len(scene.corrections.describe()) == 1
    assert np.array_equal(scene.X, clean.X) and np.array_equal(scene.A, clean.A)
    assert scene.noise_var == clean.noise_var and not np.allclose(scene.Y, clean.Y, atol=0)


@pytest.mark.parametrize("n_chains", [None, 2])
def test_phases_and_the_dc_offset_follow_their_equation(n_chains):
    base = BASE.replace(n_chains=n_chains)
    clean, scene = (
        base.draw(),
        base.replace(carrier_offset=0.3, phase_noise=0.1, dc_offset_db=10).draw(),
    )
    truth = scene.corrections
    turns = 2 * np.pi * np.outer(np.arange(40) - 19.5, truth.offsets) + truth.phases[:, None]
    constant = truth.dc_offset[truth.dc_chains] if n_chains else truth.dc_offset
    added = scene.A * (np.exp(1j * turns) - 1) @ scene.X + constant
    assert np.ma.allclose(scene.Y, clean.Y + added, atol=1e-15)
    assert 0.25 < 40 * abs(truth.offsets).max() <= 0.3
    np.testing.assert_allclose(abs(truth.dc_offset) ** 2, 10 * scene.noise_var)


@pytest.mark.parametrize(
    ("name", "power"), [("interferer_db", 10), ("ambient_noise_db", 10), ("noisy_port_db", 10 / 6)]
)
def test_the_noise_has_the_covariance_that_is_stated(name, power):
    scene = BASE.replace(pilot_length=20000, **{name: 10}).draw()
    noise, stated = scene.Y - scene.A @ scene.X, scene.corrections.noise_covariance
    np.testing.assert_allclose(noise.T @ noise.conj() / 20000, stated, atol=0.4 * scene.noise_var)
    assert np.trace(stated) / 6 == pytest.approx((1 + power) * scene.noise_var)


@pytest.mark.parametrize(
    "changes", [{"carrier_offset": -1}, {"burst_db": "loud"}, {"dc_offset_db": np.nan}]
)
def test_a_bad_level_is_refused(changes):
    with pytest.raises(ValueError, match=next(iter(changes))):
        BASE.replace(**changes)


@pytest.mark.parametrize("changes", [{"interferer_db": 0}, {"carrier_offset": 0.1}])
@pytest.mark.parametrize("predict", [gs.state_evolution, gs.large_system_bounds])
def test_the_theory_refuses_such_a_receiver(predict, changes):
    with pytest.raises(ValueError, match="no such receiver"):
        predict(BASE.replace(**changes))
