"""The notes on the chosen outcome."""

from gsamp_lib.estimators.gridless.noise import UNSURE, is_unsure
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.port_starts import NO_REFERENCE
from gsamp_lib.estimators.gridless.report.overload import overload_notes
from gsamp_lib.estimators.gridless.runs import Runs
from gsamp_lib.estimators.gridless.shared_covariance import TOO_SIMILAR, GaussianFit, is_undecided
from gsamp_lib.estimators.gridless.signs import found_paths
from gsamp_lib.model import Calibration
from gsamp_lib.model.calibration import UNKNOWN_PHASE


def doubts(
    runs: Runs, outcome: Outcome, calibration: Calibration | None, n_active: int | None
) -> list[str]:
    """Those that only this method can have."""
    G, K, notes = runs.observation.length, runs.observation.n_users, []
    if runs.noise_hidden and not isinstance(outcome, GaussianFit) and is_unsure(outcome, G):
        notes.append(UNSURE)
    explained = found_paths(outcome, G) or (outcome.model.dense is not None and outcome.converged)
    explained &= not isinstance(outcome, GaussianFit)
    if runs.low_rank is not None and not explained and is_undecided(runs.by_covariance.beliefs):
        notes.append(TOO_SIMILAR)
    if max(G, 1) < K:
        notes += overload_notes(outcome, runs.observation, runs.noise_var is not None, n_active)
    if calibration and calibration.phase_spread == UNKNOWN_PHASE:
        notes.append(NO_REFERENCE)
    return notes
