"""Bounds I to III for independent pilots, by a matrix fixed point."""

from dataclasses import dataclass

import numpy as np

from gsamp_lib._threads import one_thread
from gsamp_lib.model import Scenario, Scene
from gsamp_lib.model.checks import Array
from gsamp_lib.theory.users import check_covered, sample_users

USERS, FEWEST_USERS = 1000, 200  # over whom the mean is taken: fewer where rows are long
WORK = 2**22  # users × (real numbers in a row)², beyond which they are fewer
MOST_SAMPLES = 1024  # in a row; the fixed point is a matrix of twice that size
SETTLED, MOST_STEPS = 1e-4, 2000  # what is left to go, as a share of the error; and steps at most
UNBOUNDED = 1e6  # times the error without interference
_RANK = 1e-8  # of a user's largest singular value


@dataclass(frozen=True)
class LargeSystemBounds:
    """Bounds I, II and III, each as an NMSE and not in decibels. Too many users make one inf.

    Attributes
    ----------
    unstructured, joint, known_angles : float
        As in `Bounds`.
    """

    unstructured: float
    joint: float
    known_angles: float


def counting_bound(unknowns: float, samples: int, G: float, K_a: float, snr: float) -> float:
    """(L2): the NMSE for that many complex `unknowns` in each row of that many `samples`."""
    spare = G * samples - unknowns * K_a
    return unknowns / (snr * spare) if spare > 0 else np.inf


@one_thread()
def large_system_bounds(scenario: Scenario, seed: int = 0) -> LargeSystemBounds:
    """What `cramer_rao` gives on average over a scenario's scenes, with no pilots drawn.

    Parameters
    ----------
    scenario : Scenario
        With pilots of independent symbols, ideal ports that hear every symbol, and paths alone.
    seed : int
        Of the sample of channels over which the mean is taken.

    Raises
    ------
    ValueError
        For a scenario that the theory does not cover.

    Notes
    -----
    Let T be an orthonormal real basis of the ways in which a user's unknowns move its row. In units
    of the noise, the interference that a user meets has the covariance

    .. math:: \\Sigma = I + (K_a / G)\\, E[T (T^T \\Sigma^{-1} T)^{-1} T^T],

    and the NMSE is tr(Σ - I) / (2 N_o K_a SNR). The derivation is heuristic. It is for large G,
    and understates the mean where a finite system comes close to having too many users.
    """
    check_covered(
        scenario,
        own_channels="channels of your own name no paths",
        n_chains="these bounds have every port hear every symbol",
        diffuse_fraction="Bounds II and III are for paths alone",
    )
    size = scenario.n_ports * len(scenario.frequencies_hz or [0])
    if size > MOST_SAMPLES:
        raise ValueError(f"scenario: expected at most {MOST_SAMPLES} samples a user, got {size}")
    count = int(np.clip(WORK / (2 * size) ** 2, FEWEST_USERS, USERS))
    G, K_a, snr = scenario.pilot_length, scenario.n_active, 10 ** (scenario.snr_db / 10)
    joint, known = (
        np.trace(interference(bases, K_a / G) - np.eye(2 * size)) / (2 * size * K_a * snr)
        for bases in tangents(sample_users(scenario, count, seed))
    )
    return LargeSystemBounds(counting_bound(size, size, G, K_a, snr), float(joint), float(known))


def tangents(scene: Scene) -> tuple[Array, Array]:
    """Each user's T as rows, with whole paths unknown and with gains alone. Spare rows are 0."""
    coordinates = scene.sampling.coordinates().reshape(-1, len(scene.sampling.names))
    coordinates = (coordinates - coordinates.mean(axis=0)).T
    waves = np.exp(-2j * np.pi * scene.sampling.frequencies(scene) @ coordinates)
    paths = waves * np.sign(scene.gains)[..., None]
    turning = [1j * paths * axis / (np.abs(axis).max() + 1e-300) for axis in coordinates]
    return _basis([waves, 1j * waves, *turning]), _basis([waves, 1j * waves])


def interference(bases: Array, load: float) -> Array:
    """Σ of (L3), by plain iteration from I, for `load` active users a symbol; or inf."""
    n_users, rank, size = bases.shape
    flat, spare = bases.reshape(-1, size), np.eye(rank) * np.all(bases == 0, axis=2, keepdims=True)
    covariance, step = np.eye(size), 0.0
    for _ in range(MOST_STEPS if load * np.sum(flat**2) < n_users * size else 0):
        information = (flat @ np.linalg.inv(covariance)).reshape(bases.shape) @ bases.mT + spare
        errors = flat.T @ (np.linalg.inv(information) @ bases).reshape(flat.shape)
        before, covariance = covariance, np.eye(size) + load / n_users * errors
        last, step, total = step, np.trace(covariance - before), np.trace(covariance) - size
        if total > UNBOUNDED * load * rank:
            break
        if step < last and step * step <= SETTLED * total * (last - step):  # the geometric tail
            return covariance
    return np.diag(np.full(size, np.inf))


def _basis(moves: list[Array]) -> Array:
    _, values, rows = np.linalg.svd(np.concatenate(moves, axis=1).view(float), full_matrices=False)
    return rows * (values > _RANK * values[:, :1])[..., None]
