"""Which runs an estimate makes. Nearly always the first is the only one."""

from dataclasses import dataclass

import numpy as np

from gsamp_lib.estimators.gridless.constants import FULL_ROUNDS, OVERLOADED, USER_COST
from gsamp_lib.estimators.gridless.linear import LinearStep
from gsamp_lib.estimators.gridless.noise import UNSURE, from_above, is_unsure, leaves_no_noise
from gsamp_lib.estimators.gridless.rounds import Outcome, Rounds
from gsamp_lib.estimators.gridless.shared import TOO_ALIKE, fit_shared, is_undecided
from gsamp_lib.estimators.gridless.start import fills_few_directions, prepare_start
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

    def best(self, noise_var: float | None) -> tuple[Outcome, list[str]]:
        """The outcome to report, and any notes on it."""
        (G, K), outcome = self.pilots.shape, self._run(noise_var)
        if outcome.cut_short and self.rounds.max_iter < FULL_ROUNDS:
            return outcome, []
        notes = []
        if K > G and fills_few_directions(self.Y) and not _found_paths(outcome, G):
            shared, restarted = self._as_alike(noise_var)
            outcome = min(outcome, shared, restarted, key=self._prediction_error)
            notes += [TOO_ALIKE] if is_undecided(shared) and not _found_paths(outcome, G) else []
        if noise_var is None and leaves_no_noise(outcome, G):
            outcome = from_above(self.Y, self.pilots, self.rounds.geometry, outcome, self._run)
            notes += [UNSURE] if is_unsure(outcome, G) else []
        found, spent = np.count_nonzero(outcome.beliefs.activity > 0.5), outcome.beliefs.spent
        if K > G and found >= G and spent > OVERLOADED * G:
            notes.append(
                f"There are more users than can be separated: {found} were found with {G} pilot "
                f"symbols, and their channels took {spent / G:.2f} unknowns a sample, so other "
                "answers may fit as well. Use longer pilots or more ports."
            )
        return outcome, notes

    def _empty(self) -> Beliefs:
        return Beliefs.empty(self.pilots.shape[1], self.Y.shape[1], self.max_paths)

    def _run(self, noise_var: float | None, diffuse_charge: float = 0.0) -> Outcome:
        linear, beliefs = LinearStep(self.Y, self.pilots, noise_var), self._empty()
        crowding = prepare_start(linear, beliefs) if fills_few_directions(self.Y) else 1.0
        return self.rounds.run(linear, beliefs, crowding, diffuse_charge)

    def _as_alike(self, noise_var: float | None) -> list[Outcome]:
        """The fit of `fit_shared`, and a run that starts from its users."""
        shared, beliefs = fit_shared(self.Y, self.pilots, noise_var, self._empty()), self._empty()
        linear = LinearStep(self.Y, self.pilots, noise_var)
        linear.noise_var, linear.background = shared.noise_var, 0.0
        power = energy(shared.beliefs.mean) / self.Y.shape[1]
        beliefs.sent_var[:] = (shared.beliefs.activity > 0.5) * power
        return [shared, self.rounds.run(linear, beliefs)]

    def _prediction_error(self, outcome: Outcome) -> float:
        """Generalised cross-validation in nats, plus what it takes to name the users."""
        beliefs = outcome.beliefs
        free = max(1 - beliefs.spent / len(self.Y), 1e-6)
        error = energy(self.Y - self.pilots @ beliefs.mean).sum() / free**2 + NOISE_FLOOR
        return float(
            self.Y.size * np.log(error)
            + USER_COST * beliefs.activity.sum() * np.log(len(beliefs.var))
        )


def _found_paths(outcome: Outcome, length: int) -> bool:
    """Whether a run settled on fewer users than symbols, and explained most by paths alone."""
    levels = outcome.beliefs.level[outcome.beliefs.activity > 0.5]
    return outcome.converged and 0 < levels.size < length and bool(np.median(levels) == 1)
