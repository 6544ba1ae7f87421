"""The metrics of Section IV."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from gsamp_lib.estimators import Result
from gsamp_lib.model import Scene


class Ratio(NamedTuple):
    """An error and the energy that normalises it. Over trials, each is summed before dividing."""

    error: float
    energy: float

    def __float__(self) -> float:
        return self.error / self.energy if self.energy else np.nan


def activity_error(scene: Scene, result: Result) -> float:
    """ADE: the share of the active users that were not declared active."""
    return 1 - np.intersect1d(scene.active, result.active).size / scene.active.size


def channel_nmse(scene: Scene, result: Result, detected_only: bool = True) -> Ratio:
    """Channel NMSE over the correctly detected users, as in the paper, or over the whole of X."""
    rows = np.intersect1d(scene.active, result.active) if detected_only else slice(None)
    error = result.channels[rows] - scene.X[rows]
    return Ratio(float(np.linalg.norm(error) ** 2), float(np.linalg.norm(scene.X[rows]) ** 2))


def angle_nmse(scene: Scene, result: Result, modulo_aliasing: bool = False) -> Ratio:
    """AoA NMSE over the correctly detected users.

    A user's L_s strongest estimates, padded with zeros, are paired with its true angles by optimal
    assignment. With `modulo_aliasing`, an estimate counts as whichever of its aliases is nearest.
    """
    if result.paths is None:
        raise ValueError(f"result: expected paths, got none from {result.method!r}")
    period = scene.array.alias_period if modulo_aliasing else np.inf
    error = energy = 0.0
    for user, angles, gains in zip(scene.active, scene.angles, scene.gains, strict=True):
        if user not in result.paths:
            continue
        true, paths = angles[gains != 0], result.paths[user]
        found = paths.angles[np.argsort(-np.abs(paths.gains), kind="stable")][: true.size, None]
        cost = np.tile(true**2, (true.size, 1))
        cost[: found.size] = (found - true) ** 2
        if period <= 2:
            turns = (np.cos(true) - np.cos(found)) / period
            for shift in (np.floor(turns), np.ceil(turns)):
                cosines = np.cos(found) + period * shift
                distance = np.where(np.abs(cosines) <= 1, np.arccos(cosines.clip(-1, 1)) - true, 4)
                cost[: found.size] = np.minimum(cost[: found.size], distance**2)
        error += cost[linear_sum_assignment(cost)].sum()
        energy += true @ true
    return Ratio(float(error), float(energy))
