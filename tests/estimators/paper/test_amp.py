"""The paper's two algorithms, against plain transcriptions of their listings."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import gsamp_lib as gs
from gsamp_lib.experiments import mean_db, sweep

GRID = np.deg2rad(np.arange(30, 151))


def density(x, mean, var):
    return np.exp(-(abs(x - mean) ** 2) / var) / (np.pi * var)


def fit_paths(U, gamma, w, tau):
    """(P4)-(P9) for one user."""
    paths = {}
    for sweep_index in range(3):
        for path in list(paths) if sweep_index else range(3):
            residual = gamma - sum(wave for other, wave in paths.items() if other != path)
            match = U.conj() @ (w * residual)
            peak = np.argmax(abs(match))
            paths[path] = match[peak] / w.mean() * U[peak]
            if sweep_index and abs(match[peak]) ** 2 / w.mean() <= tau:
                del paths[path]
    return sum(paths.values())


def listing(scene, iterations, geometric):
    Y, A, psi = scene.Y, scene.A, scene.noise_var
    (G, K), A2 = A.shape, abs(A) ** 2

    def capacity(a):
        tail = (1 + a**2) * norm.cdf(-a) - a * norm.pdf(a)
        return -(1 - 2 * K / G * tail) / (1 + a**2 - 2 * tail)

    lam = -G / K * minimize_scalar(capacity, bounds=(0.01, 5)).fun
    phi = (np.sum(abs(Y) ** 2, axis=0) - G * psi) / (A2.sum() * lam)
    phi = np.full(scene.X.shape, phi.mean() if geometric else phi)
    mu, x, var, s = 0 * scene.X, 0 * scene.X, lam * phi, 0
    for _ in range(iterations):
        r_var = A2 @ var
        r = A @ x - r_var * s
        z, z_var = (r_var * Y + psi * r) / (r_var + psi), r_var * psi / (r_var + psi)
        s_var, s = (r_var - z_var) / r_var**2, (z - r) / r_var
        q_var = 1 / (A2.T @ s_var)
        q = x + q_var * (A.conj().T @ s)
        nu = 1 / (1 / q_var + 1 / phi)
        gamma, beta = nu * (q / q_var + mu / phi), lam * density(q, mu, q_var + phi)
        pi = beta / (beta + (1 - lam) * density(0, q, q_var))
        var, x = pi * (nu + abs(gamma) ** 2) - abs(pi * gamma) ** 2, pi * gamma
        lam, spread = pi.mean(axis=1, keepdims=True), pi * (abs(mu - gamma) ** 2 + nu)
        if not geometric:
            mu, phi = x.sum(axis=0) / pi.sum(axis=0), spread.sum(axis=0) / pi.sum(axis=0)
            continue
        phi, mu = spread.mean(axis=1, keepdims=True) / lam, 0 * mu
        for k in np.flatnonzero(lam > 0.02):
            tau = phi[k, 0] * np.log(0.85 / 0.15)
            mu[k] = fit_paths(scene.array.steering(GRID), gamma[k], pi[k], tau)
    return x, lam.ravel()


@pytest.mark.parametrize("method", ["em-amp", "gs-em-amp"])
@pytest.mark.parametrize("n_ports", [7, 16])
def test_iterates_equal_the_listing(small, method, n_ports):
    scene, seen = small.replace(snr_db=0, n_ports=n_ports, aperture=31.3).draw(), []
    options = {"max_iter": 8, "tol": 0, "callback": lambda _, X: seen.append(X)}
    gs.estimate(scene.Y, scene.A, scene.array, method, scene.noise_var, **options)
    expected, _ = listing(scene, 8, geometric=method == "gs-em-amp")
    np.testing.assert_allclose(seen[-1], expected, atol=1e-5 * abs(expected).max())


def test_table_ii_scene_against_an_independent_prototype():
    methods = ["somp-ls", "em-amp", "gs-em-amp"]
    nmse = mean_db(sweep(gs.Scenario(), methods, {"on_grid": [True, False]}, trials=6))
    expected = {
        "bound-1": [-27.0, -27.0],
        "bound-2": [-34.8, -34.8],
        "bound-3": [-36.8, -36.8],
        "somp-ls": [-26.8, -26.8],
        "em-amp": [-26.8, -26.8],
        "gs-em-amp": [-31.6, -28.0],
    }
    for curve, values in expected.items():
        np.testing.assert_allclose(nmse.sel(curve=curve), values, atol=0.5, err_msg=curve)


@pytest.mark.parametrize(
    ("method", "option"),
    [("gs-em-amp", "printed_a1"), ("em-amp", "printed_em"), ("em-amp", "per_column")],
)
def test_printed_and_per_column_forms_stall_but_stay_finite(method, option):
    scene = gs.Scenario().draw()
    result = gs.estimate(scene.Y, scene.A, scene.array, method, scene.noise_var, **{option: True})
    assert 0.3 < np.linalg.norm(result.channels - scene.X) / np.linalg.norm(scene.X) < 1.1


def test_max_refined_caps_the_users_with_paths(small):
    scene = small.draw()
    result = gs.estimate(scene.Y, scene.A, scene.array, "gs-em-amp", n_active=6, max_refined=2)
    assert sum(paths.angles.size > 0 for paths in result.paths.values()) == 2


@pytest.mark.parametrize("method", ["em-amp", "gs-em-amp", "amp-geographic"])
def test_the_unsquared_tolerance_stops_on_the_norms(small, method):
    scene, iterates = small.draw(), []
    options = {"tol": 1e-2, "squared_tol": False, "callback": lambda _, X: iterates.append(X)}
    gs.estimate(scene.Y, scene.A, scene.array, method, scene.noise_var, **options)
    changes = np.linalg.norm(np.diff(iterates, axis=0), axis=(1, 2))
    changes /= np.linalg.norm(iterates[1:], axis=(1, 2))
    assert changes[-1] <= 1e-2 < changes[:-1].min()
