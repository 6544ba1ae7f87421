"""The Gaussian priors and their check, beside the textbook formulas."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import j0, logsumexp

import gsamp_lib as gs
from gsamp_lib.model.channels import complex_normal


def covariances(rng, count, size, rank):
    roots = complex_normal(rng, count, size, rank)
    return roots @ roots.conj().mT


def wiener(covariance, row, tau):
    heard = np.isfinite(tau)
    total = covariance[np.ix_(heard, heard)] + np.diag(tau[heard])
    gain, r = covariance[:, heard] @ np.linalg.inv(total), row[heard]
    factor = np.sum(abs(r) ** 2 / tau[heard] + np.log(tau[heard])) - np.linalg.slogdet(total)[1]
    factor -= np.vdot(r, np.linalg.solve(total, r)).real
    return gain @ r, np.diag(covariance - gain @ covariance[heard]).real, factor


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(1, 6), st.sampled_from(["even", "uneven", "holes"]))
def test_a_mixture_is_the_average_of_its_wiener_filters(seed, rank, kind):
    rng = np.random.default_rng(seed)
    each, weights, row = (
        covariances(rng, 3, 5, rank),
        np.array([0.2, 0.3, 0.5]),
        complex_normal(rng, 5),
    )
    tau = np.full(5, 0.3) if kind == "even" else rng.uniform(0.1, 2, 5)
    tau[: 2 * (kind == "holes")] = np.inf
    means, variances, factors = map(
        np.array, zip(*(wiener(2 * c, row, tau) for c in each), strict=True)
    )
    total = logsumexp(factors, b=weights)
    chances = weights * np.exp(factors - total)
    mean, var, factor = gs.MixturePrior(each, 10 * weights, power=[1, 2]).posterior(row, tau, 1)
    np.testing.assert_allclose(mean, chances @ means, atol=1e-9)
    np.testing.assert_allclose(
        var, chances @ (variances + abs(means) ** 2) - abs(mean) ** 2, atol=1e-9
    )
    assert factor == pytest.approx(total)


def test_the_jakes_prior_has_bessels_correlation():
    prior = gs.GaussianPrior.jakes(gs.LinearArray([0, 0.2]), 3.0)
    mean, var, _ = prior.posterior(np.array([1.0, 0]), np.array([1e-9, np.inf]), 0)
    assert (mean[1], var[1]) == pytest.approx((j0(0.4 * np.pi), 3 - 3 * j0(0.4 * np.pi) ** 2))


def test_a_fit_finds_the_components():
    rng = np.random.default_rng(0)
    roots = complex_normal(rng, 3, 8, 2) * np.array([1e-4, 1e-4, 1e-3])[:, None, None]
    rows = (roots[rng.choice(3, 6000, p=[0.2, 0.3, 0.5])] @ complex_normal(rng, 6000, 2, 1))[..., 0]
    fitted = gs.MixturePrior.fit(np.vstack([rows, 0 * rows[:9]]), 6)
    for true, share in zip(roots @ roots.conj().mT, [0.2, 0.3, 0.5], strict=True):
        inside = np.linalg.pinv(true, rtol=1e-9) @ true
        own = (
            np.einsum("ij,cji->c", inside, fitted.covariances).real
            > 0.99 * np.einsum("cii->c", fitted.covariances).real
        )
        assert fitted.weights[own].sum() == pytest.approx(share, abs=0.03)
        found = np.average(fitted.covariances[own], 0, fitted.weights[own])
        assert np.linalg.norm(found - true) < 0.1 * np.linalg.norm(true)


@pytest.mark.parametrize("count", [1, 3, 20])
def test_a_fit_to_very_few_examples_still_gives_a_posterior(count):
    rows = complex_normal(np.random.default_rng(0), count, 4, 3)
    assert gs.check_prior(gs.MixturePrior.fit(rows, count), rows[:2], 0.1).passed


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: gs.GaussianPrior([[1, 2], [2, 1]]), "no negative eigenvalue"),
        (lambda: gs.GaussianPrior([[1, 1], [0, 1]]), "Hermitian"),
        (lambda: gs.GaussianPrior(np.zeros((2, 2))), "some power"),
        (lambda: gs.GaussianPrior(np.ones((2, 3))), "square"),
        (lambda: gs.GaussianPrior(np.eye(2), -1), "power"),
        (lambda: gs.MixturePrior([np.eye(2)], [1, 2]), "weights"),
        (lambda: gs.MixturePrior.fit(np.ones((3, 2))), "n_components"),
        (lambda: gs.MixturePrior.fit(np.ones(30)), "a row for each"),
        (lambda: gs.check_prior(gs.GaussianPrior(np.eye(2)), np.ones((3, 2)), 0), "tau"),
        (lambda: gs.check_prior(gs.GaussianPrior(np.eye(2)), np.ones((3, 4)), 1), "4 × 4"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(ValueError, match=words):
        make()


class Altered:
    def __init__(self, prior, mean=1, var=1, factor=1, one_variance=False):
        self.prior, self.factors, self.one_variance = prior, (mean, var, factor), one_variance

    def posterior(self, row, tau, user):
        answer = self.prior.posterior(row, tau, user)
        mean, var, factor = (a * b for a, b in zip(answer, self.factors, strict=True))
        return mean, var.mean() if self.one_variance else var, factor


@pytest.mark.parametrize("tau", [1e-3, 3.0, [np.inf, 1, 0.1, 2]])
def test_the_check_passes_exact_priors_and_tells_each_fault_apart(tau):
    rng = np.random.default_rng(0)
    each = covariances(rng, 3, 4, 2)
    prior, rows = gs.MixturePrior(each), (each @ complex_normal(rng, 3, 4, 1))[..., 0]
    assert gs.check_prior(prior, rows, tau).passed
    assert np.size(tau) > 1 or gs.check_prior(Altered(prior, one_variance=True), rows, tau).passed
    wide, halved = (
        gs.check_prior(Altered(prior, **k), rows, tau) for k in ({"var": 2}, {"factor": 0.5})
    )
    assert wide.variance_gaps == pytest.approx(0.5, abs=0.01) and wide.mean_gaps.max() < 0.02
    assert halved.mean_gaps.min() > 0.1 and halved.variance_gaps.max() < 0.02
    assert "Not passed" in repr(wide)
