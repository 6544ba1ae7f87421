"""Whether a run that found more users than pilot symbols could really tell them apart."""

import numpy as np
from scipy.spatial import KDTree

from gsamp_lib.estimators.ep.overload import OVERLOADED, not_unique
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.runs import Runs
from gsamp_lib.estimators.gridless.signs import SHORT_PILOTS
from gsamp_lib.estimators.priors.multipath.denoiser.search import MAIN_LOBE
from gsamp_lib.estimators.priors.multipath.geometry import wrapped

PILED_UP = 0.8  # nor are the gains of this many paths a symbol from one direction
DROWNED = 20.0  # τ over the noise, which the users that were not found have raised
BARELY_FOUND, BARELY_FOUND_SHARE = 20.0, 0.2  # nats of evidence, and the share of users below that

MOSTLY_SOUGHT = 0.25  # of the users, whose paths were not remembered
MOSTLY_FOUND = 0.8  # of the users that the caller says are there


def overload_notes(runs: Runs, outcome: Outcome, n_active: int | None) -> list[str]:
    """One note if it could not."""
    observation, noise_told = runs.observation, runs.noise_var is not None
    if observation.n_users <= max(observation.length, 1):
        return []
    users, length = np.flatnonzero(outcome.beliefs.activity > 0.5), observation.length
    heard = observation.n_samples / observation.mask.any(axis=0).sum()  # by a column that is at all
    fewest = heard if observation.shared or heard > SHORT_PILOTS else 1
    if n_active and n_active >= length and users.size < MOSTLY_FOUND * n_active:
        return [
            f"There are more users than can be separated: n_active is {n_active}, and only "
            f"{users.size} stand out with {length:.4g} pilot symbols, so the others are guesses. "
            "Use longer pilots, or hear more ports."
        ]
    if users.size < fewest:
        return []
    found, geometry = outcome.beliefs.of(users), outcome.model.geometry
    sought = np.mean(found.sought) > MOSTLY_SOUGHT  # angles that are known cannot be confused
    places = wrapped(geometry, found.frequencies, found.gains)[0][(found.gains != 0) & sought]
    places = places * geometry.spreads
    piles = KDTree(places).query_ball_point(places, MAIN_LOBE / 2, return_length=True)
    if (taken := outcome.beliefs.degrees_of_freedom / length) > OVERLOADED:
        sign = f"their channels took {taken:.2f} unknowns a sample"
    elif (excess := np.median(found.cavity_var) / outcome.noise_var) > DROWNED:
        sign = f"each still sees {excess:.0f} times the noise"
    elif piles.max(initial=0) > PILED_UP * (observation.A.size / observation.n_users):
        sign = f"{piles.max()} of their paths come from one direction"
    elif not noise_told and np.mean(found.evidence < BARELY_FOUND) >= BARELY_FOUND_SHARE:
        sign = "many barely stand out from a noise that may be further users"
    else:
        return []
    return [not_unique(observation, users.size, sign)]
