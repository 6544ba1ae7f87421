"""The ways to start a run of expectation propagation, and the criterion that judges its outcome."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsamp_lib.estimators.ep.activity import learned_log_odds
from gsamp_lib.estimators.ep.beliefs import send
from gsamp_lib.estimators.ep.cavity import Cavity
from gsamp_lib.estimators.ep.linear import LinearStep
from gsamp_lib.estimators.ep.loop import Loop
from gsamp_lib.estimators.gridless.noise import DENSE_PENALTY
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.shared_covariance import fit_shared_covariance
from gsamp_lib.estimators.gridless.signs import SHORT_PILOTS
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

RICHER_MODEL_NATS = 10.0  # the log prior odds against port errors, and against a learned profile
WIDEBAND_DENSE_NATS = 1.5  # with subcarriers the odds favour a profile: real channels have one
FIRST_ORDER = 5  # the paths a user that are allowed at first, with subcarriers
DENSE_TOL = 0.1  # of `tol`, with a profile: the weakest users then emerge in small steps


@dataclass
class Runs:
    """A reduced problem with pilots of unit norm, and what has been found out about it."""

    observation: Observation
    noise_var: float | None
    model: MultipathPrior
    loop: Loop
    max_paths: int
    calibrate: bool
    scattering: bool
    noise_hidden: bool = False  # the users found leave no part of Y to the noise alone
    low_rank: Array | None = (
        None  # Y with any gaps filled in, if `has_low_rank` after the first run
    )

    @cached_property
    def by_covariance(self) -> Outcome:
        """The fit for users who are alike."""
        assert self.low_rank is not None
        return fit_shared_covariance(
            self.low_rank, self.observation.A, self.noise_var, self.model, self.nobody
        )

    def criterion(self, outcome: Outcome) -> float:
        """The log-evidence of Y under an outcome's model, plus that model's log prior."""
        model = outcome.model
        prior = -RICHER_MODEL_NATS * (model.ports is not None)
        if model.dense is not None:
            prior += WIDEBAND_DENSE_NATS if model.stated.n_tones > 1 else -RICHER_MODEL_NATS
        if self.noise_hidden:  # what looks just like noise is more likely to be noise
            prior -= DENSE_PENALTY * self.observation.Y.shape[1] * outcome.n_white
        return outcome.log_evidence(self.observation) + prior

    @property
    def first_order(self) -> int:
        """The paths a user that are allowed at first.

        With subcarriers, port errors and dense multipath would pass for a great many paths, which
        are slow to find.
        """
        return min(self.max_paths, FIRST_ORDER) if self.model.stated.n_tones > 1 else self.max_paths

    @property
    def first_penalty(self) -> float:
        """Against white dense multipath in the first run, in nats.

        Where a column has few samples, the first user found could take all the others for that.
        """
        seen = self.observation
        few = (
            not seen.shared and seen.n_users > 1 and seen.length <= min(seen.n_users, SHORT_PILOTS)
        )
        return DENSE_PENALTY * seen.Y.shape[1] * few

    def nobody(self) -> PathBeliefs:
        """PathBeliefs to start from."""
        n_dims, size = self.model.stated.slopes.shape
        return PathBeliefs.with_room(self.observation.n_users, size, self.first_order, n_dims)

    def afresh(
        self, model: MultipathPrior, noise_var: float | None, dense_penalty: float = 0.0
    ) -> Outcome:
        """A run that starts with nobody."""
        beliefs, linear = self.nobody(), LinearStep(self.observation, noise_var)
        model = replace(model.expecting(beliefs), dense_penalty=dense_penalty)
        return Outcome(*self.loop.run(model, linear, beliefs))

    def refitted(
        self, last: Outcome, model: MultipathPrior, users: Array, kept: Array | int, limit: int
    ) -> Outcome:
        """`last`, with the rows of `users` denoised again under `model`, which may learn from them.

        Each starts from its `kept` strongest paths, and may end with `limit`.
        """
        beliefs = last.beliefs.widened(limit)
        beliefs.keep_strongest(users, kept)
        model = model.relearned(beliefs, users) if model.dense else model
        counts = np.zeros((limit + 1, 2))
        if model.dense:  # the prior expects the rows to be as they start
            np.add.at(counts[:, 1], beliefs.order[users], 1)
        model = replace(model.expecting(beliefs, counts), dense_penalty=0.0)
        beliefs.extrinsic[users] = beliefs.of(users).cavity_mean
        cavity = Cavity.alone(users, beliefs.cavity_var[users], beliefs.mean.shape[1])
        model.denoise(cavity, beliefs, learned_log_odds(beliefs))
        return Outcome(model, beliefs, last.noise_var, False)

    def resumed(self, start: Outcome) -> Outcome:
        """A run from the users of `start`, whose beliefs it takes over."""
        beliefs, users = start.beliefs, start.beliefs.found_or_likeliest()
        beliefs.extrinsic[np.arange(beliefs.var.size)], beliefs.extrinsic_var[:] = 0, 0
        send(beliefs, users)
        counts = np.zeros((beliefs.gains.shape[1] + 1, 2))
        np.add.at(counts, (beliefs.order[users], (beliefs.level[users] > 1).astype(int)), 1)
        model = start.model.relearned(beliefs, users).expecting(beliefs, counts)
        model = replace(model, dense_penalty=0.0)
        loop = replace(self.loop, tol=self.loop.tol * (DENSE_TOL if model.dense else 1))
        return Outcome(*loop.run(model, self.linear_at(start.noise_var), beliefs))

    def linear_at(self, noise_var: float) -> LinearStep:
        """A linear step for a run that already knows its users, and about this much noise."""
        linear = LinearStep(self.observation, self.noise_var)
        linear.noise_var, linear.background = noise_var, 0.0
        return linear
