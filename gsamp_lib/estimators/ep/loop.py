"""The rounds of expectation propagation: the linear step and the denoiser, until X settles."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gsamp_lib.estimators.ep.activity import learned_log_odds, log_odds_of
from gsamp_lib.estimators.ep.beliefs import Beliefs, send
from gsamp_lib.estimators.ep.linear import CALM, STALLED, LinearStep
from gsamp_lib.estimators.ep.prior import RowPrior
from gsamp_lib.estimators.ep.shortlist import shortlist
from gsamp_lib.estimators.problem import energy

RESCAN = 1.3  # every user is looked at again when τ has fallen by this factor
DIVERGED = 1e12  # times the energy of Y, in that of X


class Run(NamedTuple):
    """The prior as it was learned, and the posterior under it."""

    prior: Any
    beliefs: Any
    noise_var: float
    converged: bool


@dataclass(frozen=True)
class Loop:
    """When to stop, and whom to tell of each round."""

    max_iter: int
    tol: float
    report: Callable[[Beliefs, float, float], None]  # given the beliefs, the change and the noise

    def run(self, prior: RowPrior, linear: LinearStep, beliefs: Beliefs) -> Run:
        """Start from the messages in `beliefs`. If it does not converge, the best round counts."""
        (G, N), K = linear.observation.Y.shape, linear.observation.n_users
        fresh = not beliefs.activity.any()
        log_odds = log_odds_of(min(G, K) / 2, K) if fresh else learned_log_odds(beliefs)
        best, least_deviance = None, np.inf
        scanned_at, everyone = np.inf, False
        linear.update(beliefs, calibrate=False)
        for done in range(self.max_iter):
            linear.inflate_for(prior)
            users = np.arange(K) if everyone else np.flatnonzero(beliefs.extrinsic_var)
            if (tau := linear.idle_tau * linear.inflation) < scanned_at / RESCAN or not users.size:
                users, scanned_at = shortlist(linear, prior, beliefs), tau
            before = beliefs.mean[users]
            weighted = prior.takes_weights(users, linear.in_modes)
            prior.denoise(
                linear.cavity(beliefs, users, weighted), beliefs, log_odds
            )  # (R1) to (R5)

            after, error = beliefs.mean[users], N * beliefs.var.sum() + linear.noise_var
            if not energy(after).sum() < DIVERGED * linear.observation.n_samples:
                break
            change = float(energy(after - before).sum() / error)
            self.report(beliefs, change, linear.noise_var)
            last_odds, log_odds = log_odds, learned_log_odds(beliefs)
            steady = linear.inflation <= CALM and log_odds > last_odds - 1
            everyone = change <= self.tol and done > 0 and steady
            if everyone and (prior.screens or users.size == K):  # or else one round for everyone
                return Run(prior, beliefs, linear.noise_var, True)
            if change < STALLED and not steady and prior.is_outgrown(beliefs):
                return Run(prior, beliefs, linear.noise_var, False)  # others would take its rest

            send(beliefs, users)  # (R6)
            linear.prepare(beliefs, change)
            linear.update(beliefs, calibrate=True)
            if linear.deviance < least_deviance:
                kept, least_deviance = np.flatnonzero(beliefs.var), linear.deviance
                best = prior, kept, beliefs.of(kept), beliefs.evidence.copy(), linear.noise_var
            prior = prior.learned(beliefs)
        if best is None:
            return Run(prior, beliefs, linear.noise_var, False)
        prior, kept, own, evidence, noise_var = best
        beliefs = prior.nobody(K, N)
        beliefs.put(kept, own)
        beliefs.evidence[:] = evidence
        return Run(prior, beliefs, noise_var, False)
