"""The strongest users' noisy rows as a problem of their own, on which a model is quick to try."""

from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.proposals import MOSTLY_SEEN, choose
from gsamp_lib.estimators.gridless.runs import RICHER_MODEL_NATS, Runs
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array


def strongest(outcome: Outcome, count: int | None = None) -> PathBeliefs:
    """The beliefs of the users found, or of that many, by falling evidence."""
    users = np.flatnonzero(outcome.beliefs.activity > 0.5)
    return outcome.beliefs.of(users[np.argsort(-outcome.beliefs.evidence[users])][:count]).trimmed()


def unit_noise_rows(found: PathBeliefs) -> Array:
    """Their noisy rows, over the root of τ."""
    return found.cavity_mean / np.sqrt(found.cavity_var)[:, None]


def heard_evenly(runs: Runs) -> bool:
    """Whether a row's entries have about the same noise, as `alone` takes them to."""
    return runs.observation.length > MOSTLY_SEEN * len(runs.observation.Y)


def alone(runs: Runs, rows: Array) -> Runs:
    """For `rows` in unit noise, on ideal ports."""
    scale = float(np.mean(np.abs(rows) ** 2))
    seen = Observation(rows / np.sqrt(scale), np.eye(len(rows), dtype=complex))
    loop = replace(runs.loop, report=lambda *_: None)
    return Runs(seen, 1 / scale, runs.model, loop, False, runs.scattering)


def beats(other: Runs, stated: Runs) -> bool:
    """Whether its model has clearly more evidence."""
    new, old = (runs.criterion(outcome) for runs, outcome in map(choose, (other, stated)))
    return new > old + RICHER_MODEL_NATS
