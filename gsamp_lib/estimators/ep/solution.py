"""From the loop's beliefs to a method's answer, for any prior."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from gsamp_lib.estimators.ep.beliefs import Beliefs
from gsamp_lib.estimators.ep.overload import CROWD, unresolved_power
from gsamp_lib.estimators.ep.reduction import Reduced
from gsamp_lib.estimators.problem import Problem, Solution, Stage
from gsamp_lib.model.checks import Array


@dataclass(frozen=True)
class Record:
    """The rounds of one estimate, whose history runs on through all of its runs."""

    problem: Problem
    reduced: Reduced
    rounds: list[tuple[float, float, float]] = field(default_factory=list)
    unit: float = 1.0  # the power of this problem's Y, over that of the first

    @classmethod
    def of(cls, problem: Problem) -> "Record":
        """With no rounds yet."""
        return cls(problem, Reduced.of(problem))

    def continued(self, problem: Problem) -> "Record":
        """The same history, for another form of the problem."""
        if problem is self.problem:
            return self
        unit = self.unit * (problem.y_scale / self.problem.y_scale) ** 2
        return Record(problem, Reduced.of(problem), self.rounds, unit)

    def stage(self, beliefs: Beliefs, noise_var: float, criterion: Callable[[], float]) -> Stage:
        """Where a run ended. Its `criterion` is that of the reduced problem."""
        reduced = self.reduced
        return Stage(
            reduced.messages(beliefs), noise_var, cache(lambda: criterion() + reduced.rest)
        )

    def __call__(self, beliefs: Beliefs, change: float, noise_var: float) -> None:
        """Add a round, and tell the caller."""
        tau = float(beliefs.cavity_var[beliefs.found_or_likeliest()].mean())
        self.rounds.append((change, noise_var * self.unit, tau * self.unit))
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
        units = 1, self.unit, self.unit
        changes, noise_vars, taus = (np.reshape(self.rounds, (-1, 3)) / units).T.tolist()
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
            problem=self.problem,
            notes=(CROWD.format(np.sum(activity > 0.5), lost),) if lost else (),
        )
