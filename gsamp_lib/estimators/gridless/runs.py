"""The ways to start a run of expectation propagation, and the criterion that judges its outcome."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsamp_lib.estimators.ep.linear import LinearStep
from gsamp_lib.estimators.ep.loop import Rounds, send
from gsamp_lib.estimators.gridless.noise import DENSE_PENALTY
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.shared_covariance import fit_bands
from gsamp_lib.estimators.gridless.signs import SHORT_PILOTS
from gsamp_lib.estimators.priors.multipath.denoiser.users import denoise_alone
from gsamp_lib.estimators.priors.multipath.prior import Model
from gsamp_lib.estimators.priors.multipath.state import Beliefs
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
    model: Model
    rounds: Rounds
    max_paths: int
    calibrate: bool
    scattering: bool
    noise_hidden: bool = False  # the users found leave no part of Y to the noise alone
    alike: Array | None = None  # Y with any gaps filled in, if `may_be_alike` after the first run

    @cached_property
    def by_bands(self) -> Outcome:
        """The fit for users who are alike."""
        assert self.alike is not None
        return fit_bands(self.alike, self.observation.A, self.noise_var, self.model, self.nobody)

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

    def nobody(self) -> Beliefs:
        """Beliefs to start from."""
        n_dims, size = self.model.stated.slopes.shape
        return Beliefs.empty(self.observation.n_users, size, self.first_order, n_dims)

    def afresh(self, model: Model, noise_var: float | None, dense_penalty: float = 0.0) -> Outcome:
        """A run that starts with nobody."""
        linear = LinearStep(self.observation, noise_var)
        return self.rounds.run(model, linear, self.nobody(), dense_penalty=dense_penalty)

    def refitted(
        self, last: Outcome, model: Model, users: Array, kept: Array | int, limit: int
    ) -> Outcome:
        """`last`, with the rows of `users` denoised again under `model`, which may learn from them.

        Each starts from its `kept` strongest paths, and may end with `limit`.
        """
        beliefs = last.beliefs.widened(limit)
        beliefs.keep_strongest(users, kept)
        model = model.relearned(beliefs, users) if model.dense else model
        tally = np.zeros((limit + 1, 2))
        if model.dense:  # the prior expects the rows to be as they start
            np.add.at(tally[:, 1], beliefs.order[users], 1)
        prior = model.prior(beliefs, tally)
        denoise_alone(model.geometry, model.modes(users), beliefs, users, prior)
        return Outcome(model, beliefs, last.noise_var, False)

    def resumed(self, start: Outcome) -> Outcome:
        """A run from the users of `start`, whose beliefs it takes over."""
        beliefs, users = start.beliefs, start.beliefs.found_or_likeliest()
        beliefs.extrinsic[np.arange(beliefs.var.size)], beliefs.extrinsic_var[:] = 0, 0
        send(beliefs, users)
        tally = np.zeros((beliefs.gains.shape[1] + 1, 2))
        np.add.at(tally, (beliefs.order[users], (beliefs.level[users] > 1).astype(int)), 1)
        model, linear = start.model.relearned(beliefs, users), self.linear_at(start.noise_var)
        rounds = replace(self.rounds, tol=self.rounds.tol * (DENSE_TOL if model.dense else 1))
        return rounds.run(model, linear, beliefs, model.prior(beliefs, tally))

    def linear_at(self, noise_var: float) -> LinearStep:
        """A linear step for a run that already knows its users, and about this much noise."""
        linear = LinearStep(self.observation, self.noise_var)
        linear.noise_var, linear.background = noise_var, 0.0
        return linear
