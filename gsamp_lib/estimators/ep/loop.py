"""Expectation propagation: rounds of the linear step and the denoiser, until X settles."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gsamp_lib.estimators.ep.linear import CALM, LinearStep
from gsamp_lib.estimators.ep.shortlist import shortlist
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.priors.multipath.denoiser.users import sweep
from gsamp_lib.estimators.priors.multipath.odds import learn_prior
from gsamp_lib.estimators.priors.multipath.prior import Model
from gsamp_lib.estimators.priors.multipath.state import Beliefs, Prior, extrinsic_variance
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array

LISTED = 0.002  # a user whose message variance is below this share of τ joins the background
LISTED_UNKNOWNS = 0.125  # unless its row, being long, then has more unknowns than this
RESCAN = 1.3  # every user is examined again when τ has fallen by this factor

DIVERGED = 1e12  # times the energy of Y, in that of X


@dataclass(frozen=True)
class Rounds:
    """The rounds of one estimate, whose history runs on if it has to start again."""

    max_iter: int
    tol: float
    report: Callable[[Beliefs, float, float], None]  # given the beliefs, the change and the noise

    def run(
        self,
        model: Model,
        linear: LinearStep,
        beliefs: Beliefs,
        prior: Prior | None = None,
        dense_penalty: float = 0.0,
    ) -> Outcome:
        """Start from the messages in `beliefs`. If it does not converge, the best round counts.

        `dense_penalty` is taken from the log prior of every model with dense multipath.
        """
        (G, N), (K, limit) = linear.observation.Y.shape, beliefs.gains.shape
        prior = prior or learn_prior(beliefs, np.zeros((limit + 1, 2)), min(G, K) / 2)
        changes: list[float] = []
        best, least_deviance = (model, lambda: beliefs, linear.noise_var), np.inf
        scanned_at = np.inf
        linear.update(beliefs, calibrate=False)
        while len(changes) < self.max_iter:
            linear.inflate_for_waves(model.geometry)
            users, level = np.flatnonzero(beliefs.extrinsic_var), linear.level * linear.inflation
            if level < scanned_at / RESCAN or users.size == 0:
                users, scanned_at = shortlist(linear, model.geometry, beliefs, prior), level
            cavity, modes = linear.cavity(beliefs, users, model.modes(users))
            before = beliefs.mean[users]
            penalised = prior._replace(models=prior.models - [0, dense_penalty])
            tally = sweep(model.geometry, modes, cavity, beliefs, penalised)
            error = N * beliefs.var.sum() + linear.noise_var
            changes.append(float(energy(beliefs.mean[users] - before).sum() / error))
            if not energy(beliefs.mean[users]).sum() < DIVERGED * linear.observation.n_samples:
                break
            self.report(beliefs, changes[-1], linear.noise_var)
            log_odds, prior = prior.log_odds, model.prior(beliefs, tally)
            steady = linear.inflation <= CALM and prior.log_odds > log_odds - 1
            if changes[-1] <= self.tol and len(changes) > 1 and steady:
                return Outcome(model, beliefs, linear.noise_var, True)

            send(beliefs, users)
            linear.prepare(beliefs, changes[-1])
            linear.update(beliefs, calibrate=True)
            if linear.deviance < least_deviance:
                best = model, beliefs.snapshot(), linear.noise_var
                least_deviance = linear.deviance
            model = model.relearned(beliefs, beliefs.found_or_likeliest())
        return Outcome(best[0], best[1](), best[2], False)


def send(beliefs: Beliefs, users: Array) -> None:
    """Turn posteriors into extrinsic messages, without what the linear step knows: (G11)."""
    cavity_var = beliefs.cavity_var[users]
    var = extrinsic_variance(beliefs.var[users], cavity_var)
    listed = var > min(LISTED, LISTED_UNKNOWNS / beliefs.mean.shape[1]) * cavity_var
    beliefs.extrinsic_var[users], beliefs.extrinsic[users[~listed]] = listed * var, 0
    users = users[listed]
    beliefs.extrinsic[users] = beliefs.mean[users] - var[listed, None] * beliefs.score[users]
