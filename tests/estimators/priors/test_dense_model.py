"""The parts of the dense model, against matrices over all samples and finite differences."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsamp_lib as gs
from gsamp_lib.estimators.ep.cavity import Cavity
from gsamp_lib.estimators.ep.evidence import gaussian_part
from gsamp_lib.estimators.priors.multipath.denoiser.users import denoise_users
from gsamp_lib.estimators.priors.multipath.geometry import make_geometry
from gsamp_lib.estimators.priors.multipath.likelihood import likelihood
from gsamp_lib.estimators.priors.multipath.odds import Odds
from gsamp_lib.estimators.priors.multipath.profiles import make_factors
from gsamp_lib.estimators.priors.multipath.state import Modes, PathBeliefs
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.sampling import Sampling

SAMPLING = Sampling(gs.LinearArray([0, 0.3, 0.9, 1.2]), frequencies_hz=tuple(1e6 * np.arange(5)))
GEOMETRY = make_geometry(SAMPLING, (0.0, np.pi), None, (0.0, 1e-6))
FACTORS = make_factors(GEOMETRY, 1, np.array(SAMPLING.alias_periods), white=True)
SIZES = np.cumsum([factor.n_parameters for factor in FACTORS])


def covariances(parameters):
    for factor, own in zip(FACTORS, np.split(parameters, SIZES)[:2], strict=True):
        *powers, white = factor.profile(own)
        yield (factor.waves * powers) @ factor.waves.conj().T + white * np.eye(len(factor.waves))


def log_density(row, covariance):
    return -np.linalg.slogdet(covariance)[1] - (row.conj() @ np.linalg.solve(covariance, row)).real


def test_the_likelihood_and_its_slope_are_those_of_the_whole_covariance():
    rng = np.random.default_rng(0)
    rows, unknowns = complex_normal(rng, 1, 2, 3, 4, 5), 0.5 * rng.normal(size=SIZES[1] + 2)

    def whole(values):
        dense, total = np.kron(*covariances(values)), 0.0
        for own, power in zip(rows[0].reshape(2, 3, 20), np.exp(values[-2:]), strict=True):
            total += log_density(own[0], np.eye(20) + power * dense + own[1:].T @ own[1:].conj())
        return total

    height, slope, information = likelihood(FACTORS, unknowns[None], rows)
    nudges = 1e-5 * np.eye(unknowns.size)
    assert height[0] == pytest.approx(whole(unknowns))
    differences = [(whole(unknowns + d) - whole(unknowns - d)) / 2e-5 for d in nudges]
    np.testing.assert_allclose(slope[0], differences, rtol=1e-3, atol=1e-3)
    assert np.linalg.eigvalsh(information[0]).min() > -1e-5


@given(st.lists(st.floats(-20, 20), min_size=int(SIZES[1]), max_size=int(SIZES[1])))
def test_any_profile_gives_a_covariance_of_unit_power(parameters):
    for covariance in covariances(np.array(parameters)):
        np.testing.assert_allclose(covariance.diagonal(), 1, atol=1e-9)
        assert np.linalg.eigvalsh(covariance).min() > -1e-9


def test_the_denoiser_is_the_wiener_filter_of_the_whole_covariance():
    rng = np.random.default_rng(1)
    both = list(covariances(rng.normal(size=SIZES[1])))
    (ports, into_ports), (tones, into_tones) = map(np.linalg.eigh, both)
    modes = Modes.of(into_ports.conj().T, into_tones.conj().T, np.outer(ports, tones), 0.0)
    row, beliefs = 3 * complex_normal(rng, 20), PathBeliefs.with_room(1, 20, 0, 2)
    beliefs.extrinsic[0], cavity = row, Cavity.alone(np.arange(1), np.ones(1), 20)
    denoise_users(GEOMETRY, [modes], cavity, beliefs, Odds(np.zeros((1, 2))), 100.0)
    dense = (beliefs.level[0] - 1) * modes.variances.mean() * np.kron(*both)
    wiener = dense @ np.linalg.inv(dense + np.eye(20))
    np.testing.assert_allclose(beliefs.mean[0], wiener @ row, atol=1e-9)
    assert beliefs.var[0] == pytest.approx(wiener.trace().real / 20)


def test_the_log_evidence_is_exact_for_gaussian_rows():
    rng, powers, noise_var = np.random.default_rng(2), np.array([0.5, 1.0, 2.0]), 0.3
    Y, A = complex_normal(rng, 4, 2), complex_normal(rng, 4, 3)
    covariance = noise_var * np.eye(4) + (A * powers) @ A.conj().T
    precision = np.einsum("gk,gk->k", A.conj(), np.linalg.solve(covariance, A)).real
    rows = A.conj().T @ np.linalg.solve(covariance, Y) / precision[:, None]
    tau = 1 / precision - powers
    kept, score = powers * precision, rows * precision[:, None]
    marginals = 2 * np.log(1 - kept) - precision * np.sum(abs(rows) ** 2, axis=1)
    found = gaussian_part(
        Observation(Y, A), noise_var, kept[:, None] * rows, kept * tau, score, tau, 2
    )
    assert found + marginals.sum() == pytest.approx(sum(log_density(y, covariance) for y in Y.T))
