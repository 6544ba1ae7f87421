"""(V5): measuring, in AMP's residual, the noise that a fit of paths will meet."""

import numpy as np

from gsamp_lib.estimators.samples.directions import noise_edge, strongest_direction
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

SHARE = 0.5  # of the excess in that direction; the price of a path is safe against the rest
CALM = 1.5  # an inflation up to this is within the scatter of white noise
STALLED, MOVING = 0.1, 1.0  # the squared change in X, over its expected squared error


class MeasuredNoise:
    """AMP takes its residual as white, but what is left of a strong user has one direction.

    Every idle user would fit a path there, so the variance is raised towards the power in that
    direction. That can hide the very user who causes it, so a run that stalls is allowed less.
    """

    def __init__(self, observation: Observation) -> None:
        self.observation, self.edge = observation, noise_edge(observation)
        self.inflation, self.most = 1.0, np.inf

    def __call__(self, whitened: Array) -> float:
        """By how much to raise the variance, given the residual over its predicted deviation."""
        level = max(np.vdot(whitened, whitened).real / self.observation.n_samples, 1)
        excess = self.edge * (strongest_direction(whitened, self.edge) / level - 1)
        self.inflation = min(1 + SHARE * max(excess, 0) / self.observation.length, self.most)
        return float(level * self.inflation)

    def is_calm(self, progress: float) -> bool:
        """Take note of an iteration's `progress`, and say whether the run may stop."""
        if progress < STALLED:
            self.most = max(self.inflation / 2, CALM)
        elif progress > MOVING:
            self.most = np.inf
        return self.inflation <= CALM
