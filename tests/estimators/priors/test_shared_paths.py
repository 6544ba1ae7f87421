"""The likelihood of shared paths, against the Gaussian density written out."""

from dataclasses import replace

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.estimators.priors.multipath.geometry import make_geometry, waves
from gsamp_lib.estimators.priors.multipath.shared.likelihood import Likelihood, SharedPaths
from gsamp_lib.estimators.priors.multipath.shared.rows import Rows
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.sampling import Sampling

RNG = np.random.default_rng(0)
GEOMETRY = make_geometry(Sampling(gs.PlanarArray(RNG.random((6, 2)))), (0, np.pi))
VALUES, PLACES = complex_normal(RNG, 1, 9, 6), RNG.uniform(-0.6, 0.6, (1, 2, 2))
INDEPENDENT = SharedPaths.independent(PLACES, np.array([[3.0, 2.0]]), np.array([[0.2]]))
COHERENT = replace(INDEPENDENT, root=complex_normal(RNG, 1, 2, 1), coherent=True)
EVEN, MASKED = np.full((1, 9, 1), 0.5), np.where(RNG.random((1, 9, 6)) < 0.3, np.inf, 0.5)


def covariance(paths):
    factors = paths.root[0].T @ waves(GEOMETRY, paths.frequencies[0])
    return factors.T @ factors.conj() + (0.5 + paths.dense[0, 0]) * np.eye(6)


def density(paths, taus):
    total = 0
    for row, heard in zip(VALUES[0], np.broadcast_to(taus[0] < np.inf, (9, 6)), strict=True):
        C = covariance(paths)[np.ix_(heard, heard)]
        total -= np.vdot(row[heard], np.linalg.solve(C, row[heard])).real + np.linalg.slogdet(C)[1]
    return total


def moved(paths, step):
    changes = np.diag(step[4:]) if not paths.coherent else (step[4:6] + 1j * step[6:])[:, None]
    frequencies = paths.frequencies + step[:4].reshape(2, 2).T
    return replace(paths, frequencies=frequencies, root=paths.root + changes)


@pytest.mark.parametrize("taus", [EVEN, MASKED], ids=["even", "masked"])
@pytest.mark.parametrize("paths", [INDEPENDENT, COHERENT], ids=["independent", "coherent"])
def test_the_density_its_gradient_and_its_information(paths, taus):
    now = Likelihood(GEOMETRY, Rows.each(VALUES, taus).pooled(np.ones((1, 9))), paths)
    assert now.likelihoods.sum() == pytest.approx(density(paths, taus))
    (gradient,), (information,) = now.scoring()
    pairs = [(moved(paths, step), moved(paths, -step)) for step in 1e-6 * np.eye(gradient.size)]
    slopes = [(density(up, taus) - density(down, taus)) / 2e-6 for up, down in pairs]
    assert gradient == pytest.approx(slopes, abs=1e-5)
    if taus is EVEN:
        changes = [(covariance(up) - covariance(down)) / 2e-6 for up, down in pairs]
        white = np.linalg.solve(covariance(paths), changes)
        assert np.allclose(information, 9 * np.einsum("aij,bji->ab", white, white).real, atol=1e-4)
