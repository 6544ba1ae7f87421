"""The ways to start a run of expectation propagation, and the criterion that judges its outcome."""

from dataclasses import dataclass, replace

import numpy as np

from gsamp_lib.estimators.ep.activity import declared_activity, lead_over_noise, learned_log_odds
from gsamp_lib.estimators.ep.beliefs import send
from gsamp_lib.estimators.ep.cavity import Cavity
from gsamp_lib.estimators.ep.evidence import noise_evidence
from gsamp_lib.estimators.ep.linear import LinearStep
from gsamp_lib.estimators.ep.loop import Loop
from gsamp_lib.estimators.gridless.noise import DENSE_PENALTY, hides_the_noise
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.signs import SHORT_PILOTS
from gsamp_lib.estimators.gridless.two_groups import settle_activity
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.problem import energy
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

RICHER_MODEL_NATS = 10.0  # the log prior odds against port errors, and against a learned profile
WIDEBAND_DENSE_NATS = 1.5  # with subcarriers the odds favour a profile: real channels have one
USUAL_PATHS = 32  # a user has room for these at first; with subcarriers, for
FIRST_PATHS = 5  # these, since dense multipath would pass for a great many, which are slow to find
DENSE_TOL = 0.1  # of `tol`, with a profile: the weakest users then emerge in small steps


@dataclass(frozen=True)
class Runs:
    """A reduced problem with pilots of unit norm. The last two fields come from its first run."""

    observation: Observation
    noise_var: float | None
    model: MultipathPrior
    loop: Loop
    calibrate: bool
    scattering: bool
    noise_hidden: bool = False  # the users found leave no part of Y to the noise alone
    by_covariance: Outcome | None = None  # the fit for users whose channels are much the same

    def criterion(self, outcome: Outcome) -> float:
        """The log-evidence of Y under an outcome's model, plus that model's log prior."""
        prior = self._log_prior(outcome.model, bool(outcome.delay_profiles))
        if self.noise_hidden:  # what looks just like noise is more likely to be noise
            prior -= DENSE_PENALTY * self.observation.Y.shape[1] * outcome.n_white
        return outcome.log_evidence(self.observation) + prior

    def _log_prior(self, model: MultipathPrior, delay_profiles: bool = False) -> float:
        prior = -RICHER_MODEL_NATS * (model.ports is not None)
        if model.dense is not None or delay_profiles:
            prior += WIDEBAND_DENSE_NATS if model.stated.n_tones > 1 else -RICHER_MODEL_NATS
        return prior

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
        """Beliefs to start from."""
        n_dims, size = self.model.stated.slopes.shape
        room = FIRST_PATHS if self.model.stated.n_tones > 1 else USUAL_PATHS
        room = min(room, self.model.max_paths)
        return PathBeliefs.with_room(self.observation.n_users, size, room, n_dims)

    def first(self) -> Outcome:
        """With ideal ports and white dense multipath."""
        return self.afresh(self.model, self.noise_var, self.first_penalty)

    def afresh(
        self, model: MultipathPrior, noise_var: float | None, dense_penalty: float = 0.0
    ) -> Outcome:
        """A run that starts with nobody."""
        beliefs = self.nobody()
        model = replace(model.expecting(beliefs), dense_penalty=dense_penalty)
        return self._run(model, LinearStep(self.observation, noise_var), beliefs)

    def started(self, users: Array, rows: Array, noise_var: float) -> Outcome:
        """A run that expects `users`, with the power of these `rows`."""
        beliefs = self.nobody()
        beliefs.extrinsic_var[users] = energy(rows) / rows.shape[1]
        return self._run(self.model.expecting(beliefs), self._linear_at(noise_var), beliefs)

    def refitted(
        self, last: Outcome, model: MultipathPrior, users: Array, kept: Array | int, room: int = 0
    ) -> Outcome:
        """`last`, with the rows of `users` denoised again under `model`, which may learn from them.

        Each starts from its `kept` strongest paths, and has `room` if that is more than it had.
        """
        beliefs = last.beliefs.widened(min(room, model.max_paths))
        beliefs.keep_strongest(users, kept)
        model = model.relearned(beliefs, users) if model.dense else model
        counts = np.zeros(beliefs.chances.shape[1:])
        if model.dense:  # the prior expects the rows to be as they start
            np.add.at(counts[:, 1], beliefs.order[users], 1)
        model = replace(model.expecting(beliefs, counts), dense_penalty=0.0)
        beliefs.extrinsic[users] = beliefs.of(users).cavity_mean
        cavity = Cavity.alone(users, beliefs.cavity_var[users], beliefs.mean.shape[1])
        model.denoise(cavity, beliefs, learned_log_odds(beliefs))
        return Outcome(model, beliefs, last.noise_var, False, beliefs.activity)

    def resumed(self, start: Outcome) -> Outcome:
        """A run from the users of `start`."""
        (beliefs, linear), users = self.taken_up(start), start.beliefs.found_or_likeliest()
        counts = np.zeros(beliefs.chances.shape[1:])
        np.add.at(counts, (beliefs.order[users], (beliefs.level[users] > 1).astype(int)), 1)
        model = start.model.relearned(beliefs, users).expecting(beliefs, counts)
        model = replace(model, dense_penalty=0.0)
        return self._run(model, linear, beliefs)

    def taken_up(self, start: Outcome) -> tuple[PathBeliefs, LinearStep]:
        """A copy of its beliefs, with messages from the users that it found; and a linear step."""
        beliefs = start.beliefs.copy()
        beliefs.extrinsic[np.arange(beliefs.var.size)], beliefs.extrinsic_var[:] = 0, 0
        send(beliefs, start.beliefs.found_or_likeliest())
        return beliefs, self._linear_at(start.noise_var)

    def _linear_at(self, noise_var: float) -> LinearStep:
        """A linear step for a run that already knows its users, and about this much noise."""
        linear = LinearStep(self.observation, self.noise_var)
        linear.noise_var, linear.background = noise_var, 0.0
        return linear

    def _run(self, model: MultipathPrior, linear: LinearStep, beliefs: PathBeliefs) -> Outcome:
        """The loop, and a last step that learns the prior on the activity from all the users."""
        loop = replace(self.loop, tol=self.loop.tol * (DENSE_TOL if model.dense else 1))
        model, beliefs, noise_var, converged = loop.run(model, linear, beliefs)
        seen, learned = self.observation, self.noise_var is None
        in_doubt = self.noise_hidden or (learned and hides_the_noise(beliefs, seen))
        lead = lead_over_noise(seen, beliefs, noise_var, learned)
        lead += self._log_prior(model) - model.cost
        # Unless the run shows somebody, weak users must also pay for the noise that they lowered.
        owed = (
            None if lead > 0 else learned * (noise_evidence(seen) - noise_evidence(seen, noise_var))
        )
        if in_doubt or (activity := settle_activity(beliefs, owed, bool(seen.colour))) is None:
            activity = declared_activity(beliefs, lead)
        return Outcome(model, beliefs, noise_var, converged, activity)
