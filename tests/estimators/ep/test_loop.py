"""The loop with any prior, beside the multipath prior's compiled way to do the same."""

import numpy as np
import pytest

import gsamp_lib as gs
from gsamp_lib.estimators.ep.linear import LinearStep
from gsamp_lib.estimators.ep.loop import Loop
from gsamp_lib.estimators.ep.prior import RowPrior
from gsamp_lib.estimators.priors.multipath.prior import first_model
from gsamp_lib.estimators.problem import Problem

SMALL = gs.Scenario(n_users=40, n_active=6, pilot_length=24, aperture=7.5, snr_db=5)
KINDS = [{}, {"pilots": "correlated"}, {"n_chains": 6, "pilot_length": 48}]


class PosteriorAlone(RowPrior):
    def __init__(self, prior):
        self.prior = prior

    def posterior(self, row, tau, user):
        return self.prior.posterior(row, tau, user)


def prepared(changes, seed):
    scene = SMALL.replace(**changes).draw(seed)
    problem = Problem.checked(scene.Y, scene.A, scene.array, scene.noise_var, None, None)
    compiled = first_model(problem, (0, np.pi))
    return scene, problem, (compiled, PosteriorAlone(compiled))


@pytest.mark.parametrize("changes", KINDS)
def test_the_compiled_pass_equals_the_generic_one(changes):
    _, problem, priors = prepared(changes, 0)
    found, residuals = [], []
    for prior in priors:
        beliefs, linear = prior.nobody(40, 16), LinearStep(problem.observation, problem.noise_var)
        linear.update(beliefs, calibrate=False)
        cavity = linear.cavity(beliefs, np.arange(40), np.ones(40, bool))
        prior.denoise(cavity, beliefs, -2.0)
        found.append(beliefs)
        residuals.append(cavity.residual)
    assert np.sum(found[0].activity > 0.5) > 2
    for name in ("activity", "evidence", "marginal", "mean", "var", "score"):
        compiled, generic = (getattr(beliefs, name) for beliefs in found)
        np.testing.assert_allclose(generic, compiled, rtol=1e-6, atol=1e-6, err_msg=name)
    np.testing.assert_allclose(*residuals, atol=1e-6)


@pytest.mark.parametrize("changes", KINDS)
def test_whole_runs_end_at_the_same_error(changes):
    errors = np.zeros((2, 9))
    for seed in range(9):
        scene, problem, priors = prepared(changes | {"snr_db": 15}, seed)
        for i, prior in enumerate(priors):
            linear = LinearStep(problem.observation, problem.noise_var)
            run = Loop(50, 0.02, lambda *_: None).run(prior, linear, prior.nobody(40, 16))
            errors[i, seed] = np.sum(abs(run.beliefs.mean * problem.x_scale - scene.X) ** 2)
    assert abs(10 * np.log10(np.median(errors[1] / errors[0]))) < 0.5
