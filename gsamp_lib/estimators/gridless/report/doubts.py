"""The notes on the chosen outcome."""

import numpy as np

from gsamp_lib.estimators.gridless.noise import UNSURE, is_unsure
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.port_starts import NO_REFERENCE
from gsamp_lib.estimators.gridless.runs import Runs
from gsamp_lib.estimators.gridless.shared_covariance import TOO_SIMILAR, is_undecided
from gsamp_lib.estimators.gridless.signs import found_paths
from gsamp_lib.model import Calibration
from gsamp_lib.model.calibration import UNKNOWN_PHASE


def doubts(runs: Runs, outcome: Outcome, calibration: Calibration | None) -> list[str]:
    """Those that only this method can have."""
    G, N, model, notes = runs.observation.length, runs.observation.Y.shape[1], outcome.model, []
    explained = False
    if outcome.own_evidence is None:
        explained = found_paths(outcome, G) or (model.dense is not None and outcome.converged)
        notes += [UNSURE] * (runs.noise_hidden and is_unsure(outcome, G))
    if runs.by_covariance and not explained and is_undecided(runs.by_covariance.beliefs):
        notes.append(TOO_SIMILAR)
    if calibration and calibration.phase_spread == UNKNOWN_PHASE:
        notes.append(NO_REFERENCE)
    users = outcome.ran_out[[user not in outcome.delay_profiles for user in outcome.ran_out]]
    count = np.sum(outcome.beliefs.level[users] > 1)
    if count and model.dense is None and 0 < model.max_paths < N // 2:
        notes.append(
            f"The paths ran out: {count} of the users need more than max_paths = "
            f"{model.max_paths}. The rest of such a channel is kept without paths, which gains "
            "little over least squares. Raise max_paths, and give noise_var if you know it."
        )
    return notes
