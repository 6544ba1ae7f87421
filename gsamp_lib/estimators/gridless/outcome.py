"""Where a run ended. Nothing changes an outcome once it has been made."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from gsamp_lib.estimators.ep.evidence import log_evidence
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

FILLS_ROW = 0.8  # dense multipath that keeps this share of a row counts as white

DelayProfile = tuple[Array, Array]  # delays, and the energy at each


@dataclass(frozen=True)
class Outcome:
    """The model as it was learned, and the posterior under it."""

    model: MultipathPrior
    beliefs: PathBeliefs
    noise_var: float
    converged: bool
    activity: Array  # (K,) as it is to be reported
    delay_profiles: Mapping[int, DelayProfile] = field(default_factory=dict)  # on a long band
    own_evidence: float | None = None  # of a Gaussian fit, which seeks no paths and is no run

    @property
    def n_white(self) -> int:
        """How many users have dense multipath that is white, or fills their rows as if it were."""
        beliefs = self.beliefs
        white = (beliefs.var > FILLS_ROW * beliefs.cavity_var) | (self.model.dense is None)
        return int(np.sum((beliefs.activity > 0.5) & (beliefs.level > 1) & white))

    @property
    def ran_out(self) -> Array:
        """The users who have as many paths as there was room for."""
        beliefs = self.beliefs
        return np.flatnonzero((beliefs.activity > 0.5) & (beliefs.order == beliefs.gains.shape[1]))

    def log_evidence(self, observation: Observation) -> float:
        """ln p(Y), less the model's Occam factor."""
        if self.own_evidence is not None:
            return self.own_evidence
        return log_evidence(observation, self.beliefs, self.noise_var) - self.model.cost
