import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.bounds import oracle_estimate, oracle_least_squares, oracle_mmse


def test_oracle_estimators_meet_their_bounds():
    rng = np.random.default_rng(0)
    scene = gs.Scenario(n_users=10, n_active=4, pilot_length=6, n_ports=8).draw()
    known = scene.A[:, scene.active], scene.array, scene.angles
    root = rng.normal(size=(12, 12, 2)) @ [1, 1j] / 5
    covariance, mean = root @ root.conj().T, np.full((4, 3), 1 - 2j)
    errors = []
    for _ in range(1500):
        gains = mean + (root @ (rng.normal(size=(12, 2)) @ [1, 1j]) / np.sqrt(2)).reshape(4, 3)
        X = scene.array.channels(scene.angles, gains)
        Y = known[0] @ X + rng.normal(size=(6, 8, 2)) @ [1, 1j] / 2
        estimates = (
            oracle_least_squares(Y, *known[:2]),
            oracle_least_squares(Y, *known),
            oracle_estimate(Y, *known, covariance, 0.5, mean),
        )
        errors.append([np.sum(abs(estimate - X) ** 2) for estimate in estimates])
    bounds = gs.cramer_rao(*known, gains, 0.5)
    limits = bounds.unstructured, bounds.known_angles, oracle_mmse(*known, covariance, 0.5)
    np.testing.assert_allclose(np.mean(errors, axis=0), limits, rtol=0.03)


@pytest.mark.parametrize(("prior", "total"), [([[2, 0]], 2), (1.5, 3)])
def test_coincident_paths_are_one_wiener_filter(prior, total):
    mmse = oracle_mmse([[1]], gs.LinearArray.uniform(), [[1, 1]], prior, 0.5)
    assert mmse == pytest.approx(total * 0.5 / (total + 0.5))


def test_a_negative_prior_is_refused():
    with pytest.raises(ValueError, match="gain_var"):
        oracle_mmse([[1]], gs.LinearArray.uniform(), [[1]], -1, 0.5)
