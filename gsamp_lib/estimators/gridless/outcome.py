"""Where a run ended, and the one criterion by which runs are compared: the log-evidence of Y."""

from dataclasses import dataclass

import numpy as np

from gsamp_lib.estimators.ep.covariance import covariance_of
from gsamp_lib.estimators.priors.multipath.odds import MAX_ACTIVITY, UNSEEN_USERS
from gsamp_lib.estimators.priors.multipath.prior import Model
from gsamp_lib.estimators.priors.multipath.state import Beliefs, extrinsic_variance
from gsamp_lib.estimators.problem import energy
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

FILLS_ROW = 0.8  # dense multipath that keeps this share of a row counts as white


@dataclass(frozen=True)
class Outcome:
    """The model as it was learned, and the posterior under it."""

    model: Model
    beliefs: Beliefs
    noise_var: float
    converged: bool

    @property
    def n_white(self) -> int:
        """How many users have dense multipath that is white, or fills their rows as if it were."""
        beliefs = self.beliefs
        fills = beliefs.var > FILLS_ROW * beliefs.cavity_var
        return int(
            np.sum(
                (beliefs.activity > 0.5)
                & (beliefs.level > 1)
                & (fills | (self.model.dense is None))
            )
        )

    def log_evidence(self, observation: Observation) -> float:
        """ln p(Y), as expectation propagation approximates it, less the model's Occam factor."""
        users = np.flatnonzero(self.beliefs.var)
        found = self.beliefs.of(users)
        moments = found.mean, found.var, found.score, found.cavity_var
        gaussian = gaussian_part(
            observation.of(users), self.noise_var, *moments, observation.Y.shape[1]
        )
        return gaussian + prior_part(self.beliefs) - self.model.cost


def gaussian_part(
    observation: Observation,
    noise_var: float,
    mean: Array,
    var: Array,
    score: Array,
    cavity_var: Array,
    size: int,
) -> float:
    """The log-density of Y if every row were its extrinsic message, less each message's evidence.

    `prior_part` puts each user's true evidence in the place of its message's. A row has `size`
    entries, of which any that are not given are zero.
    """
    spread = extrinsic_variance(var, cavity_var)
    covariance = covariance_of(observation)
    covariance.factorise(np.arange(spread.size), spread, 0.0, noise_var)
    left = covariance.whiten(observation.Y - observation.forward(mean - spread[:, None] * score))
    density = -covariance.log_determinant() * size / mean.shape[1] - energy(left).sum()
    messages = (cavity_var + spread) * energy(score) + size * np.log1p(spread / cavity_var)
    return float(density + messages.sum())


def prior_part(beliefs: Beliefs) -> float:
    """The log of each user's evidence, averaged over its being active or idle, and summed."""
    share = min((beliefs.activity.sum() + UNSEEN_USERS) / beliefs.activity.size, MAX_ACTIVITY)
    seen, idle = beliefs.var > 0, np.log1p(-share)
    sites = beliefs.marginal[seen] + np.logaddexp(idle - beliefs.evidence[seen], np.log(share))
    return float(sites.sum() + idle * np.sum(~seen))
