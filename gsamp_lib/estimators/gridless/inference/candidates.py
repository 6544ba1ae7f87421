"""Which runs an estimate makes. On ideal ports and clean paths, the first is the only one."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gsamp_lib.estimators.gridless.constants import (
    CREEP,
    FULL_ROUNDS,
    LEAST_FREE,
    SCOUT_PATHS,
    SHORT_PILOTS,
    USER_COST,
)
from gsamp_lib.estimators.gridless.inference.bands import TOO_ALIKE, fit_shared, is_undecided
from gsamp_lib.estimators.gridless.inference.noise import (
    UNSURE,
    from_above,
    is_unsure,
    leaves_no_noise,
)
from gsamp_lib.estimators.gridless.inference.rounds import Outcome, Rounds, send
from gsamp_lib.estimators.gridless.inference.trial import Proposal, try_port_errors, try_scattering
from gsamp_lib.estimators.gridless.linear.start import fills_few_directions, prepare_start
from gsamp_lib.estimators.gridless.linear.step import LinearStep
from gsamp_lib.estimators.gridless.model.parts import Model
from gsamp_lib.estimators.gridless.report.overload import overload_notes
from gsamp_lib.estimators.gridless.state import Beliefs
from gsamp_lib.estimators.problem import NOISE_FLOOR, energy
from gsamp_lib.model.checks import Array


@dataclass(frozen=True)
class Attempts:
    """A reduced problem, with pilots of unit norm."""

    Y: Array
    pilots: Array
    max_paths: int
    rounds: Rounds

    def best(
        self, model: Model, noise_var: float | None, calibrate: bool, scattering: bool
    ) -> tuple[Outcome, list[str]]:
        """The outcome to report, and any notes on it."""
        (G, K), shared = self.pilots.shape, None
        outcome = self._first(model, noise_var, calibrate)
        if outcome.cut_short and self.rounds.max_iter < FULL_ROUNDS:
            return outcome, []
        if K > G > SHORT_PILOTS and fills_few_directions(self.Y) and not _found_paths(outcome, G):
            shared, restarted = self._as_alike(outcome.model, noise_var)
            outcome = min(outcome, restarted, key=self._prediction_error)

        hidden = noise_var is None and leaves_no_noise(outcome, G)
        if hidden and not self._is_beaten(outcome, shared):
            outcome = self._from_above(outcome)
        elif noise_var is None and K > 1 and G <= SHORT_PILOTS:
            again = self._run(outcome.model, outcome.noise_var)
            outcome = min(outcome, again, key=self._prediction_error)
        if calibrate and not outcome.model.ports and (proposal := try_port_errors(outcome)):
            outcome = self._resume(proposal, outcome, noise_var)
            hidden = noise_var is None and leaves_no_noise(outcome, G)
            outcome = self._from_above(outcome) if hidden else outcome
        notes = [UNSURE] if hidden and is_unsure(outcome, G) else []
        if scattering and (proposal := try_scattering(outcome)):
            outcome = self._resume(proposal, outcome, outcome.noise_var if hidden else noise_var)

        if shared and self._is_beaten(outcome, shared):
            outcome, notes = shared, []
        if shared and is_undecided(shared.beliefs) and not _is_sound(outcome, G):
            notes.append(TOO_ALIKE)
        return outcome, notes + (overload_notes(outcome, G, noise_var is not None) if K > G else [])

    def _empty(self, model: Model) -> Beliefs:
        n_dims, size = model.stated.slopes.shape
        return Beliefs.empty(self.pilots.shape[1], size, self.max_paths, n_dims)

    def _run(self, model: Model, noise_var: float | None, diffuse_charge: float = 0.0) -> Outcome:
        linear, beliefs = LinearStep(self.Y, self.pilots, noise_var), self._empty(model)
        crowding = prepare_start(linear, beliefs) if fills_few_directions(self.Y) else 1.0
        return self.rounds.run(model, linear, beliefs, crowding, diffuse_charge)

    def _first(self, model: Model, noise_var: float | None, calibrate: bool) -> Outcome:
        """With subcarriers, port errors pass for many paths, so they are first sought with few."""
        if calibrate and model.stated.n_tones > 1 and self.max_paths > SCOUT_PATHS:
            scout = replace(self, max_paths=SCOUT_PATHS)._run(model, noise_var)
            if scout.beliefs.order.max() < SCOUT_PATHS:
                return scout
            model = proposal.model if (proposal := try_port_errors(scout)) else model
        return self._run(model, noise_var)

    def _from_above(self, outcome: Outcome) -> Outcome:
        return from_above(self.Y, self.pilots, outcome, partial(self._run, outcome.model))

    def _resume(self, proposal: Proposal, last: Outcome, noise_var: float | None) -> Outcome:
        """A run with the proposed model, from the users that it was tried on."""
        beliefs, linear = proposal.beliefs, LinearStep(self.Y, self.pilots, noise_var)
        linear.noise_var, linear.background = last.noise_var, 0.0
        beliefs.extrinsic[:], beliefs.extrinsic_var[:] = 0, 0
        send(beliefs, np.flatnonzero(beliefs.activity > 0.5), 1.0, 1.0)
        rounds = replace(
            self.rounds, tol=self.rounds.tol * (CREEP if proposal.model.spectrum else 1)
        )
        return rounds.run(proposal.model, linear, beliefs, prior=proposal.prior)

    def _as_alike(self, model: Model, noise_var: float | None) -> tuple[Outcome, Outcome]:
        """The fit of `fit_shared`, and a run that starts from its users."""
        alike, beliefs = self._empty(model), self._empty(model)
        shared = Outcome(model, alike, *fit_shared(self.Y, self.pilots, noise_var, alike))
        linear = LinearStep(self.Y, self.pilots, noise_var)
        linear.noise_var, linear.background = shared.noise_var, 0.0
        beliefs.extrinsic_var[:] = (alike.activity > 0.5) * energy(alike.mean) / self.Y.shape[1]
        return shared, self.rounds.run(model, linear, beliefs)

    def _is_beaten(self, outcome: Outcome, shared: Outcome | None) -> bool:
        """The shared fit has no paths, so it is the last resort."""
        if shared is None or _is_sound(outcome, len(self.Y)):
            return False
        return self._prediction_error(shared) < self._prediction_error(outcome)

    def _prediction_error(self, outcome: Outcome) -> float:
        """Generalised cross-validation in nats, plus what it takes to name the users."""
        beliefs = outcome.beliefs
        if (free := 1 - beliefs.spent / len(self.Y)) < LEAST_FREE:
            return np.inf
        error = energy(self.Y - self.pilots @ beliefs.mean).sum() / free**2 + NOISE_FLOOR
        return float(
            self.Y.size * np.log(error)
            + USER_COST * beliefs.activity.sum() * np.log(len(beliefs.var))
        )


def _found_paths(outcome: Outcome, length: int) -> bool:
    """Whether a run settled on fewer users than symbols, and explained most by paths alone."""
    if outcome.model.geometry.cells.max() < 1:  # under one direction wide, any channel is a path
        return False
    levels = outcome.beliefs.level[outcome.beliefs.activity > 0.5]
    return outcome.converged and 0 < levels.size < length and bool(np.median(levels) == 1)


def _is_sound(outcome: Outcome, length: int) -> bool:
    """Whether a run found paths, or settled with scattering that the ports' spacing explains."""
    correlated = outcome.model.spectrum is not None and outcome.converged
    few = bool(np.count_nonzero(outcome.beliefs.activity > 0.5) < length)
    return _found_paths(outcome, length) or (correlated and few)
