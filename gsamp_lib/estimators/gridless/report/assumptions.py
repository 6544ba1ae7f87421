"""Whether the data contradict the calibration that the caller gave. It is used all the same."""

from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.gridless.alone import (
    alone,
    beats,
    heard_evenly,
    strongest,
    unit_noise_rows,
)
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.runs import Runs
from gsamp_lib.estimators.priors.multipath.prior import first_model
from gsamp_lib.estimators.problem import Problem
from gsamp_lib.model import Calibration

SAMPLED_USERS = 12  # whose rows are estimated again
CLEAN_PATHS = 3  # a user of at most so many, and nothing else, shows that the ports are right

WRONG_CALIBRATION = (
    "The data contradict the calibration: the users' channels fit plane waves far better without "
    "it, so their paths may be wrong. Its gains multiply the ideal channel, so check that they are "
    "not the inverse, conjugated or out of date; or leave it out to learn the ports again."
)


def assumption_notes(
    problem: Problem, runs: Runs, outcome: Outcome, angle_range: tuple[float, float]
) -> list[str]:
    """One note if learned ports have clearly more evidence."""
    if not (isinstance(problem.calibration, Calibration) and heard_evenly(runs)):
        return []
    found = strongest(outcome)
    if not found.var.size or (
        np.median(found.level) == 1 and np.median(found.order) <= CLEAN_PATHS
    ):
        return []
    learned = first_model(replace(problem, calibration=None), angle_range, runs.model.max_paths)
    stated = alone(runs, unit_noise_rows(found)[:SAMPLED_USERS])
    return [WRONG_CALIBRATION] * beats(replace(stated, model=learned, calibrate=True), stated)
