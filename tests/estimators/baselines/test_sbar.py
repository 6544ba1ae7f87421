"""S-BAR against the textbook formulas of a Gaussian process, and `gridless` against S-BAR."""

import warnings

import numpy as np
import pytest
from scipy.special import j0

import gsamp_lib as gs
from benchmarks.switching import clustered_scene
from gsamp_lib.estimators import sbar, sbar_schedule
from gsamp_lib.experiments.scores.switching import sector_kernel
from gsamp_lib.model.channels import complex_normal

ARRAY = gs.LinearArray.uniform(40, 4)
KERNEL = j0(2 * np.pi * np.subtract.outer(ARRAY.positions, ARRAY.positions))


def regression(ports):
    return KERNEL[:, ports] @ np.linalg.inv(
        KERNEL[np.ix_(ports, ports)] + 0.01 * np.eye(len(ports))
    )


def test_each_port_is_the_one_of_greatest_posterior_variance():
    ports = sbar_schedule(ARRAY, 4, 3).ravel()
    for count in range(1, 12):
        variances = np.diag(KERNEL - regression(ports[:count]) @ KERNEL[ports[:count]])
        assert variances[ports[count]] == pytest.approx(np.delete(variances, ports[:count]).max())


def test_the_regression_is_the_posterior_mean_and_orthogonal_users_do_not_mix():
    ports, X = (
        np.sort(sbar_schedule(ARRAY, 10).ravel()),
        complex_normal(np.random.default_rng(0), 2, 40),
    )
    mask, A = ~np.isin(np.arange(40), ports), np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    expected = X[:, ports] @ regression(ports).T
    alone = sbar(np.ma.masked_array(X[0], mask), None, ARRAY, 0.01, 1)
    together = sbar(np.ma.masked_array(A @ X, [mask, mask]), A, ARRAY, 0.01, 1)
    np.testing.assert_allclose([*alone, *together], expected[[0, 0, 1]], atol=1e-10)


def test_told_the_kernel_of_one_wave_it_finds_that_wave_from_one_port():
    wave = np.exp(-2j * np.pi * 0.3 * ARRAY.positions)
    heard = np.ma.masked_array(2j * wave, np.arange(40) % 9 != 4)
    found = sbar(heard, None, ARRAY, 1e-6, 1, np.outer(wave, wave.conj()))
    np.testing.assert_allclose(found[0], 2j * wave, atol=1e-3)


def test_the_sectors_kernel_is_the_correlation_of_the_scenarios_channels():
    sizes = {"n_users": 4000, "n_active": 4000, "pilot_length": 1, "path_loss_exponent": 0}
    scene = gs.Scenario(**sizes, n_ports=8, aperture=2, angle_range_deg=(20, 70)).draw(0)
    measured = scene.X.T @ scene.X.conj() / np.mean(abs(scene.X) ** 2) / 4000
    np.testing.assert_allclose(sector_kernel(scene.array, (20, 70)), measured, atol=0.04)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sbar(np.ones(40), None, ARRAY, kernel=np.eye(4)), "kernel"),
        (lambda: sbar_schedule(ARRAY, 11, 4), "n_slots"),
        (lambda: sbar(np.ones(40), None, ARRAY, powers=[1, 2]), "powers"),
        (lambda: sbar(np.ma.masked_all(40), None, ARRAY), "observed samples"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize(("noise_var", "margin_db"), [(0.01, 0.0), (None, 0.5)])
def test_gridless_keeps_up_on_clustered_channels(noise_var, margin_db):
    errors = np.zeros(2)
    for case in (clustered_scene(seed, 6, True) for seed in range(30)):
        with warnings.catch_warnings(action="ignore"):
            ours = gs.estimate(case.Y, case.A, case.array, noise_var=noise_var, n_active=1).channels
        theirs = sbar(case.Y, case.A, case.array, noise_var)
        errors += [np.sum(np.abs(found - case.X) ** 2) for found in (ours, theirs)]
    assert 10 * np.log10(errors[0] / errors[1]) < margin_db
