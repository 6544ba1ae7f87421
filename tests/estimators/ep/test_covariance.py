"""The factorised covariances, beside the matrix that they stand for."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gsamp_lib as gs
from gsamp_lib.estimators.ep import covariance
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model import make_pilots
from gsamp_lib.model.channels import complex_normal


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.integers(0, 12), st.floats(-6, 1))
def test_both_factorisations_give_the_inverse(seed, n_users, log_noise):
    rng, noise = np.random.default_rng(seed), 10**log_noise
    Y, A, users = complex_normal(rng, 9, 3), complex_normal(rng, 9, 14), np.arange(n_users)
    variances = rng.random(n_users)
    inverse = np.linalg.inv((A[:, users] * variances) @ A[:, users].conj().T + noise * np.eye(9))
    precisions = np.einsum("gk,gh,hk->k", A.conj(), inverse, A).real
    for kind in (covariance.LowRankCovariance, covariance.SharedCovariance):
        found = kind(Observation(Y, A))
        found.factorise(users, variances, 0.0, noise)
        np.testing.assert_allclose(found.back(found.whiten(Y)), inverse @ Y, rtol=1e-6)
        np.testing.assert_allclose(found.whitened_pilots(np.arange(14))[1][:, 0], precisions, 1e-6)
        assert found.trace() == pytest.approx(3 * np.trace(inverse).real)
        assert found.log_determinant() == pytest.approx(-3 * np.linalg.slogdet(inverse)[1])
    np.testing.assert_allclose(found.rough_precisions(2.0), 2 * precisions, rtol=1e-3)


@pytest.mark.parametrize(("kind", "white"), [("gaussian", True), ("correlated", False)])
def test_only_independent_pilots_get_a_white_background(kind, white):
    seen = Observation(np.ones((300, 2)), make_pilots(np.random.default_rng(0), 300, 600, kind))
    assert (covariance.low_rank_covariance(seen) is not None) == white


@pytest.mark.parametrize(("n_active", "snr_db"), [(20, -12), (20, 30), (200, 10)])
def test_long_pilots_lose_nothing_by_it(monkeypatch, n_active, snr_db):
    scenario = gs.Scenario(n_users=600, n_active=n_active, pilot_length=300, snr_db=snr_db)

    def error():
        found = ((s, gs.estimate(s.Y, s.A, s.array)) for s in map(scenario.draw, range(3)))
        return sum(np.linalg.norm(result.channels - s.X) ** 2 for s, result in found)

    quick = error()
    monkeypatch.setattr(covariance, "LONG_PILOTS", 10**6)
    assert abs(10 * np.log10(quick / error())) < 0.15
