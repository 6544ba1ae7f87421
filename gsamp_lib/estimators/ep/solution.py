"""From the loop's beliefs to a method's answer, for any prior."""

from dataclasses import dataclass, field

import numpy as np

from gsamp_lib.estimators.ep.beliefs import Beliefs
from gsamp_lib.estimators.ep.overload import CROWD, unresolved_power
from gsamp_lib.estimators.ep.reduction import Reduced
from gsamp_lib.estimators.problem import Problem, Solution
from gsamp_lib.model.checks import Array


@dataclass(frozen=True)
class Record:
    """The rounds of one estimate, whose history runs on through all of its runs."""

    problem: Problem
    reduced: Reduced
    rounds: list[tuple[float, float, float]] = field(default_factory=list)

    def __call__(self, beliefs: Beliefs, change: float, noise_var: float) -> None:
        """Add a round, and tell the caller."""
        tau = float(beliefs.cavity_var[beliefs.found_or_likeliest()].mean())
        self.rounds.append((change, noise_var, tau))
        if self.problem.callback is not None:
            self.problem.report(len(self.rounds), self.reduced.channels(beliefs))

    def solution(
        self,
        beliefs: Beliefs,
        activity: Array,
        errors: Array,
        noise_var: float,
        converged: bool,
        overloaded: bool = False,
    ) -> Solution:
        """Users too many to be found get a note, and their power joins the idle ones' `errors`.

        If the run is known to be `overloaded`, so does any part of τ that no error accounts for.
        """
        reduced, seen, idle = self.reduced, self.reduced.observation, beliefs.activity <= 0.5
        lost = unresolved_power(seen, beliefs, reduced.noise_var)
        tau = np.median(beliefs.cavity_var[beliefs.found_or_likeliest()])
        missing = max(
            lost * seen.length, overloaded * ((tau - noise_var) * seen.length - errors.sum())
        )
        errors = errors + idle * (missing / max(idle.sum(), 1))
        changes, noise_vars, taus = np.reshape(self.rounds, (-1, 3)).T.tolist()
        return Solution(
            reduced.channels(beliefs),
            reduced.for_all(activity),
            noise_var,
            converged,
            changes,
            noise_vars,
            reduced.for_all(beliefs.evidence, -np.inf),
            reduced.for_all(errors / reduced.norms**2)[:, None],
            taus=taus,
            notes=(CROWD.format(np.sum(activity > 0.5), lost),) if lost else (),
        )
