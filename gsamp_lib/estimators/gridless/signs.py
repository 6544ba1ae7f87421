"""Quick looks at an outcome, which spare the runs that could not beat it."""

from typing import Any

import numpy as np
from scipy.special import gammainccinv

from gsamp_lib.estimators.ep.linear import CALM
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.priors.multipath.dense import Sharing
from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.profiles import CLOSE_PORTS, FILLED, MOST_CORRELATED
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.problem import energy
from gsamp_lib.estimators.samples.directions import effective_rank, noise_edge
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

SHORT_PILOTS = 12  # so few symbols do not show the modes that `fit_shared_covariance` needs
FEW_DIRECTIONS = 5.0  # effective spatial directions in Y, below which users count as alike
FEW_USERS = 8  # so few do not crowd each other, and it is quick to learn their profiles
MANY_PATHS, WEAK_PATH = 3.5, 30.0  # among users of two or more; and the SNR of a weak one
CORRELATED_BY_CHANCE = 1e-3  # how often white remainders pass for correlated ones

CROWDED, LEFT_OVER = 0.6, 0.02  # users a symbol; and τ, as a share of the power of Y
FEWEST_WEAK = 2  # directions of noise alone; an idle pilot may miss a single one by chance
IN_SUBSPACE = 0.2  # of the energy that an idle user's pilot has in those
CLEAN_PATH = 100.0  # the SNR of a path too strong to be the last that is seen of a cluster


def found_paths(outcome: Outcome, length: float) -> bool:
    """Whether a run settled on fewer users than symbols, and explained most by paths alone."""
    if outcome.model.geometry.cells.max() < 1:  # under one direction wide, any channel is a path
        return False
    levels = outcome.beliefs.level[outcome.beliefs.activity > 0.5]
    return outcome.converged and 0 < levels.size < length and bool(np.median(levels) == 1)


def are_clean(outcome: Outcome) -> bool:
    """Whether every user has strong paths that leave only noise."""
    found = outcome.beliefs.of(outcome.beliefs.found_or_likeliest()).trimmed()
    return bool(
        found.order.all() and found.level.max() == 1 and found.weakest_path().min() > CLEAN_PATH
    )


def has_low_rank(Y: Array, outcome: Outcome) -> bool:
    """Whether Y fills few spatial directions, and that is not because a few users have paths."""
    few = np.sum(outcome.beliefs.activity > 0.5) <= FEW_USERS and found_paths(outcome, len(Y))
    return not few and effective_rank(Y) <= min(FEW_DIRECTIONS, min(Y.shape) / 2)


def other_users_shown(outcome: Outcome, observation: Observation) -> Array | None:
    """MUSIC: the users whose pilots lie in the strong part of Y, if they are not those found.

    That needs more samples in a row than symbols, and fewer strong users.
    """
    (G, N), Y, beliefs = observation.Y.shape, observation.Y, outcome.beliefs
    if not observation.shared or min(N, observation.n_users) <= G:
        return None
    powers, directions = np.linalg.eigh(Y @ Y.conj().T)
    noise_var = min(outcome.noise_var, powers[0] / (np.sqrt(N) - np.sqrt(G)) ** 2)
    edge = CALM * noise_var * noise_edge(observation)
    if (n_weak := np.sum(powers < edge)) < FEWEST_WEAK:
        return None
    outside = energy(observation.A.T @ directions[:, :n_weak].conj())
    users = np.argsort(outside)[: G - n_weak]
    users, found = users[outside[users] < IN_SUBSPACE * n_weak / G], beliefs.activity > 0.5
    others = np.setdiff1d(np.flatnonzero(found), users)
    wrong = not found[users].all() or np.any(energy(beliefs.mean[others]) * outside[others] > edge)
    return users if wrong and users.size == G - n_weak else None


def may_be_diffuse_crowd(outcome: Outcome, observation: Observation) -> bool:
    """Whether paths do not explain Y, and the users found either crowd it or leave much of it."""
    beliefs, G = outcome.beliefs, observation.length
    if not observation.n_users > G > SHORT_PILOTS:
        return False
    if found_paths(outcome, np.inf) and not outcome.model.dense and not _fills_the_modes(outcome):
        return False
    interference = beliefs.cavity_var[beliefs.found_or_likeliest()].min()
    return bool(np.sum(beliefs.activity > 0.5) > CROWDED * G or interference > LEFT_OVER)


def profiles_to_try(outcome: Outcome, max_paths: int) -> list[Sharing]:
    """The kinds of dense multipath that there is some sign of."""
    geometry = outcome.model.geometry
    n_ports, n_tones = geometry.response.size, geometry.n_tones
    found = outcome.beliefs.of(outcome.beliefs.found_or_likeliest()).trimmed()
    # A few users on subcarriers are quick to try, and may be too weak to give any sign.
    few = n_tones > 1 and found.order.size <= FEW_USERS
    if max(n_ports, n_tones) > MOST_CORRELATED or not (few or found.activity.max() > 0.5):
        return []
    # Clusters are fitted by many paths, which run on down to the noise.
    several = found.order[found.order > 1]
    many = several.sum() > MANY_PATHS * several.size and np.median(found.weakest_path()) < WEAK_PATH
    # In a short row a remainder shows only above the noise, and may be paths that were ruled out.
    remains = n_tones > 1 or (found.level.max() > 1 and not 0 < max_paths == found.order.min())
    clustered = few or many or (remains and _is_correlated(geometry, found))
    filled = _fills_the_modes(outcome)
    lone = found.order.size == 1
    signs: dict[Sharing, Any] = {
        "shared": (clustered or filled) and not lone,
        "own": clustered or (filled and lone),
        "paths": many and n_tones == 1,
    }
    return [sharing for sharing, sign in signs.items() if sign]


def _fills_the_modes(outcome: Outcome) -> bool:
    """On close ports, plane waves reach few modes, and a few paths may fill them."""
    model, beliefs, users = outcome.model, outcome.beliefs, outcome.beliefs.found_or_likeliest()
    reached = np.prod(np.ptp(model.geometry.slopes[: model.n_axes], axis=1) / np.pi + 1)
    reach, used = reached / model.geometry.response.size, beliefs.var / beliefs.cavity_var
    return bool(reach < CLOSE_PORTS and np.median(used[users]) > FILLED * reach)


def _is_correlated(geometry: Geometry, found: PathBeliefs) -> bool:
    """Whether neighbouring samples of what the paths leave are too alike for chance."""
    left = found.cavity_mean - found.specular(geometry)
    left /= np.sqrt(energy(left) + 1e-300)[:, None]
    size, absorbed = left.shape[1], geometry.occam * found.order / left.shape[1]
    left = left.reshape(len(left), -1, geometry.n_tones)[:, np.lexsort(geometry.port_slopes)]
    for samples in (left, left.mT):
        correlation = np.abs(np.sum(samples[:, 1:] * samples[:, :-1].conj(), axis=(1, 2)))
        excess = size * np.sum(np.maximum(correlation - absorbed, 0) ** 2)
        if excess > gammainccinv(len(left), CORRELATED_BY_CHANCE):
            return True
    return False
