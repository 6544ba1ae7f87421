"""Where a run ended, and the one criterion by which runs are compared: the log-evidence of Y."""

from dataclasses import dataclass

import numpy as np

from gsamp_lib.estimators.ep.evidence import log_evidence
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.samples.observation import Observation

FILLS_ROW = 0.8  # dense multipath that keeps this share of a row counts as white


@dataclass(frozen=True)
class Outcome:
    """The model as it was learned, and the posterior under it."""

    model: MultipathPrior
    beliefs: PathBeliefs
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
        return log_evidence(observation, self.beliefs, self.noise_var) - self.model.cost
