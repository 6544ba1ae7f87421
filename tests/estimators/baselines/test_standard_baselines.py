"""The covariance detector and MMV-AMP, beside something independent, and beside gridless."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit, logit
from scipy.stats import gamma

import gsamp_lib as gs
from gsamp_lib.estimators.baselines.powers import coordinate_descent
from gsamp_lib.estimators.priors.white import row_posterior
from gsamp_lib.experiments.scores import jakes_reference

pytestmark = pytest.mark.filterwarnings("ignore::gsamp_lib.FitWarning")

RAYLEIGH = gs.Scenario(diffuse_fraction=1)
BASELINES = ["covariance-ml", "mmv-amp"]


def nmse_db(scene, result):
    return 20 * np.log10(np.linalg.norm(result.channels - scene.X) / np.linalg.norm(scene.X))


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("n_ports", [4, 24])
def test_coordinate_descent_ends_where_a_general_optimiser_does(n_ports, limited):
    sizes = {"n_users": 16, "n_active": 4, "pilot_length": 8, "n_ports": n_ports}
    scene = RAYLEIGH.replace(**sizes, path_loss_exponent=0).draw(0)
    Y, A, noise, limit = scene.Y, scene.A, scene.noise_var, 0.8 / n_ports if limited else np.inf

    def deviance(powers):
        covariance = (A * powers) @ A.conj().T + noise * np.eye(8)
        misfit = np.vdot(Y, np.linalg.solve(covariance, Y)).real
        return n_ports * np.linalg.slogdet(covariance)[1] + misfit

    best = minimize(deviance, np.full(16, 0.01), bounds=[(0, limit)] * 16, tol=1e-12)
    *_, fit = islice(coordinate_descent(Y, A, noise, np.full(16, limit)), 100)
    assert fit.deviance == pytest.approx(best.fun, abs=1e-3)
    assert fit.powers == pytest.approx(best.x, abs=1e-3)


def test_the_slope_of_the_denoiser_is_its_finite_difference():
    energies, ones = np.linspace(5, 60, 12), np.ones(12)
    low, high = (row_posterior(energies + step, ones, 8, 3 * ones, 4) for step in (0, 1e-6))
    assert low.slope == pytest.approx((high.gain - low.gain) / 1e-6, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("told", [True, False])
def test_mmv_amp_ends_where_its_state_evolution_does(told):
    """Liu and Yu's scalar recursion, by quadrature over the energy of a noisy row."""
    K, K_a, G, N = 2000, 100, 300, 4
    sizes = {"n_users": K, "n_active": K_a, "pilot_length": G, "n_ports": N}
    scenes = [RAYLEIGH.replace(**sizes, path_loss_exponent=0, snr_db=-8).draw(i) for i in range(4)]
    power, noise, unit = 1 / N, scenes[0].noise_var, gamma.ppf((np.arange(10**5) + 0.5) / 1e5, N)
    tau = noise + K_a * power / G
    for _ in range(60):
        kept = power / (power + tau)
        energies = unit * (power + tau)  # of an active row, over which the error is an average
        active = expit(logit(K_a / K) + kept * energies / tau + N * np.log(1 - kept))
        error = kept * tau + np.mean((1 - active) * kept**2 * energies) / N
        tau = noise + K_a * error / G
    results = [
        gs.estimate(s.Y, s.A, s.array, "mmv-amp", s.noise_var, fading=s.fading if told else None)
        for s in scenes
    ]
    found = np.mean([nmse_db(*both) for both in zip(scenes, results, strict=True)])
    assert found == pytest.approx(10 * np.log10(error / power), abs=0.5)
    assert np.mean([r.history["tau"][-1] for r in results]) == pytest.approx(tau, rel=0.1)


@pytest.mark.parametrize("method", BASELINES)
def test_told_only_the_noise_they_find_the_users_and_match_least_squares(method):
    for scene in map(RAYLEIGH.draw, range(3)):
        result = gs.estimate(scene.Y, scene.A, scene.array, method, scene.noise_var)
        plain = np.linalg.lstsq(scene.A[:, scene.active], scene.Y)[0] - scene.X[scene.active]
        assert np.array_equal(result.active, scene.active) and not result.notes
        assert np.linalg.norm(result.channels - scene.X) < 1.06 * np.linalg.norm(plain)


@pytest.mark.parametrize("method", BASELINES)
@pytest.mark.parametrize("fading", [np.ones(7), np.zeros(1000), np.full(1000, 1j)])
def test_a_wrong_fading_is_refused(method, fading):
    scene = RAYLEIGH.draw(0)
    with pytest.raises(ValueError, match="fading: expected a positive energy"):
        gs.estimate(scene.Y, scene.A, scene.array, method, fading=fading)


@pytest.mark.parametrize(
    "settings",
    [
        {"n_active": 30},
        {"n_active": 45},
        {"n_active": 30, "diffuse_kernel": "jakes", "aperture": 5},
    ],
)
def test_gridless_is_not_behind_the_covariance_detector_in_a_crowd(settings):
    def scores(scene, method):
        told = scene.noise_var, scene.active.size
        result = gs.estimate(scene.Y, scene.A, scene.array, method, *told)
        return np.isin(scene.active, result.active, invert=True).mean(), nmse_db(scene, result)

    scenario = RAYLEIGH.replace(n_users=200, pilot_length=20, n_ports=48, **settings)
    scenes = list(map(scenario.draw, range(6)))
    behind = [np.subtract(scores(s, "gridless"), scores(s, "covariance-ml")) for s in scenes]
    missed, error_db = np.mean(behind, axis=0)
    assert missed <= 0.03 and error_db <= 0.3


@pytest.mark.parametrize("seed", range(2))
def test_the_detector_does_not_displace_a_learned_profile_of_the_same_users(seed):
    jakes = {"diffuse_kernel": "jakes", "aperture": 5, "n_ports": 64}
    scene = RAYLEIGH.replace(**jakes, n_active=35, pilot_length=50).draw(seed)
    result = gs.estimate(scene.Y, scene.A, scene.array)
    oracle = float(jakes_reference(scene)["oracle-lmmse"]["nmse"])
    assert nmse_db(scene, result) < 10 * np.log10(oracle) + 0.4


@pytest.mark.parametrize(
    "settings", [{"snr_db": 60}, {"n_active": 25, "pilot_length": 50, "n_ports": 32}]
)
def test_mmv_amp_learns_no_users_from_a_residual_of_low_rank(settings):
    for scene in map(gs.Scenario(**settings).draw, range(3)):
        result = gs.estimate(scene.Y, scene.A, scene.array, "mmv-amp", scene.noise_var)
        error = np.linalg.pinv(scene.A[:, scene.active]) @ scene.Y - scene.X[scene.active]
        least_squares_db = 20 * np.log10(np.linalg.norm(error) / np.linalg.norm(scene.X))
        assert nmse_db(scene, result) < least_squares_db + 1


def test_undamped_mmv_amp_is_the_recursion_with_the_whole_jacobian():
    """Liu and Yu's recursion written out, with each Jacobian by finite differences."""
    K, K_a, G, N = 40, 6, 16, 3
    scene = RAYLEIGH.replace(n_users=K, n_active=K_a, pilot_length=G, n_ports=N, snr_db=0).draw(0)
    A, powers = scene.A, scene.fading[:, None] / N

    def denoise(rows, tau):
        kept, energies = powers / (powers + tau), np.sum(abs(rows) ** 2, axis=1, keepdims=True)
        return expit(logit(K_a / K) + kept * energies / tau + N * np.log(1 - kept)) * kept * rows

    X, residual, expected = np.zeros((K, N)), scene.Y, []
    for _ in range(4):
        rows, tau = X + A.conj().T @ residual, np.mean(abs(residual) ** 2)
        X, step = denoise(rows, tau), 1e-7 * np.sqrt(tau)
        jacobian = [  # the mean over the two directions of a step is Wirtinger's derivative
            sum(
                (denoise(rows + h * unit, tau) - X).sum(axis=0) / (2 * h) for h in (step, 1j * step)
            )
            for unit in np.eye(N)
        ]
        residual = scene.Y - A @ X + residual @ jacobian / G
        expected.append(X)

    found, told = [], {"n_active": K_a, "fading": scene.fading, "damping": 0, "tol": 0}
    watch = {"max_iter": 4, "callback": lambda _, channels: found.append(channels.copy())}
    gs.estimate(scene.Y, A, scene.array, "mmv-amp", **told, **watch)
    np.testing.assert_allclose(found, expected, atol=1e-5 * abs(X).max())
