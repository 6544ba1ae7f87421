"""The method itself: its options, and the way from a problem to a solution."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.ep.solution import Record
from gsamp_lib.estimators.gridless.chain_delays import chain_delays, undelayed
from gsamp_lib.estimators.gridless.fitted import Fitted, Options
from gsamp_lib.estimators.gridless.near import spherical_waves
from gsamp_lib.estimators.gridless.recall import recalled
from gsamp_lib.estimators.gridless.report.assumptions import assumption_notes
from gsamp_lib.estimators.gridless.report.doubts import doubts
from gsamp_lib.estimators.gridless.report.multipath import mean_scattering
from gsamp_lib.estimators.gridless.report.overload import overload_notes
from gsamp_lib.estimators.gridless.report.paths import calibration_of, describe
from gsamp_lib.estimators.gridless.report.uncertainty import error_variances, hidden_paths
from gsamp_lib.estimators.gridless.window import wider_window
from gsamp_lib.estimators.priors.multipath.memory import Memory
from gsamp_lib.estimators.priors.multipath.remembered import Remembered
from gsamp_lib.estimators.problem import Draft, Problem, Solution, Stage
from gsamp_lib.estimators.receiver.choice import Attempt, best_attempt, reported
from gsamp_lib.model import Calibration


@one_thread()
def gridless(
    problem: Problem,
    *,
    angle_range: ArrayLike = (0.0, np.pi),
    max_paths: int | None = None,
    max_iter: int = 50,
    tol: float = 0.02,
    scattering: bool = True,
    memory: Memory | None = None,
) -> Solution:
    """``gridless``: continuous angles, with users, paths and dense multipath chosen by evidence.

    Parameters
    ----------
    angle_range : pair of float
        The angles, in radians, that paths can come from; on a surface, from the x axis.
    max_paths : int, optional
        The most paths per user. The data decide how many it has, so the default limit is only
        there for the running time: half of its N samples, or 4096 / √N if that is less, but at
        least 32. Energy beyond them is kept as dense multipath.
    max_iter : int
        The most rounds of a run. A hard case may take several runs, and `n_iter` counts them all.
        Below the default, a run that uses them up is the last.
    tol : float
        Stop when the squared change in X is this fraction of its estimated squared error.
    scattering : bool
        Learn the directions and delays of dense multipath, if the evidence asks for it. False
        takes it as white.
    memory : Memory, optional
        Where ``prior=frames.prior`` arrives.
    """
    options = Options.checked(problem, angle_range, max_paths, max_iter, tol, scattering)
    return reported(attempted(problem, options, memory))


@dataclass(frozen=True)
class Report:
    """The fit that was chosen, which is described only if its receiver is chosen too."""

    fitted: Fitted

    def __call__(self) -> Solution:
        """The description."""
        return _solution(self.fitted)


def attempted(problem: Problem, options: Options, memory: Memory | None = None) -> Attempt:
    """The whole choice. Its `report` is a `Report`."""
    if isinstance(given := problem.calibration, Calibration) and given.delays_s.any():
        problem = undelayed(problem, given.delays_s, 0.0) if problem.delay_window else problem
    record = Record.of(problem)

    def draft(corrected: Problem) -> Draft:
        first = Fitted.first(options, record.continued(corrected))

        def finish() -> tuple[Stage, Report]:
            best = first.chosen()
            for propose in (chain_delays, spherical_waves) * corrected.corrects:
                if (other := propose(first, best)) and other.criterion() > best.criterion():
                    best = other
            if memory is not None:
                best = max(best, recalled(best, memory), key=Fitted.criterion)
            return best.stage(corrected), Report(best)

        return Draft(first.stage(corrected), finish)

    return best_attempt(draft, problem)


def _solution(best: Fitted) -> Solution:
    """The report, which changes nothing but the window of delays."""
    runs, reduced, angle_range = best.runs, best.record.reduced, best.options.angle_range
    problem, outcome, notes = wider_window(best.problem, reduced, runs, best.outcome, angle_range)
    errors, calibration = error_variances(outcome), calibration_of(problem, outcome)
    overload = overload_notes(runs, outcome, problem.n_active)
    ending = outcome.noise_var, outcome.converged, bool(overload)
    solution = best.record.solution(outcome.beliefs, outcome.activity, errors, *ending)
    notes += overload or solution.notes
    notes += doubts(runs, outcome, calibration)
    notes += assumption_notes(problem, runs, outcome, angle_range)
    if problem.colour is not None:
        users, error = hidden_paths(outcome)
        solution.added_errors.append(
            (reduced.users[users], error / reduced.norms[users, None] ** 2)
        )
    elif isinstance(outcome.model, Remembered) and not reduced.observation.shared:
        users, errors = outcome.model.entry_errors(outcome.beliefs, reduced.observation)
        solution.known_errors = reduced.users[users], errors / reduced.norms[users, None] ** 2
    return replace(
        solution,
        angle_range=angle_range,
        delay_window=problem.delay_window,
        notes=tuple(notes),
        calibration=calibration,
        scattering=mean_scattering(outcome),
        describe=partial(describe, problem, reduced, outcome),
    )
