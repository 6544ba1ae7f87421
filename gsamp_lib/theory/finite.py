"""Sizes that a finite system meets, found by trying it: no formula for the margin held widely."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gsamp_lib.estimators import estimate
from gsamp_lib.estimators.dispatch import method_options
from gsamp_lib.estimators.notes.warning import held_back, unchecked
from gsamp_lib.model import Scenario
from gsamp_lib.model.unused import already_warned
from gsamp_lib.theory.users import chains_of

IN_A_ROW = (
    40  # scenes that must meet the target. Where one in ten fails, that has a chance of 1.5 %
)
SMALL_STEP, LARGE_STEP = 1.03, 1.1  # in the size after a failure; and if the first scene failed
MOST_ACTIVE, MOST_USERS = 200, 20_000  # in a system that is tried
AMPLE, FEWEST_AMPLE, MOST_AMPLE = (
    20,
    200,
    1000,
)  # symbols an active user; and in all, at least and most


def first_safe(
    size: int,
    at: Callable[[int], Scenario],
    last: int,
    meets: Callable[[Scenario, int], bool],
    seed: int,
) -> int | None:
    """The first size, going from `size` to `last`, at which `IN_A_ROW` new scenes meet a target."""
    rng, passed, rising = np.random.default_rng([seed, size]), 0, last > size
    while passed < IN_A_ROW:
        if meets(stand_in(at(size)), int(rng.integers(2**53))):
            passed += 1
            continue
        step, passed = SMALL_STEP if passed else LARGE_STEP, 0
        size = math.ceil(size * step) if rising else math.floor(size / step)
        if size > last if rising else size < last:
            return None
    return size


def stand_in(scenario: Scenario) -> Scenario:
    """The scenario, or a smaller one with the same noise in a row, which needs more margin."""
    G, K_a, shrink = (
        scenario.pilot_length,
        scenario.n_active,
        max(scenario.n_active / MOST_ACTIVE, 1),
    )
    K_a, K = round(K_a / shrink), min(round(scenario.n_users / shrink), MOST_USERS)
    ample = np.clip(AMPLE * K_a, FEWEST_AMPLE, MOST_AMPLE) * scenario.n_ports / chains_of(scenario)
    length = max(int(min(G / shrink, ample)), 1)
    snr_db = scenario.snr_db + 10 * np.log10(G / length)  # (78)
    return scenario.replace(n_users=K, n_active=K_a, pilot_length=length, snr_db=snr_db)


@held_back()
@unchecked()
@already_warned()
def scene_error(scenario: Scenario, seed: int, method: str, prior: Any) -> float:
    """The NMSE over all of X. Half of the scenes are told the noise, and none the users' number."""
    scene = scenario.draw(seed)
    options: dict[str, Any] = {**scene.options, "noise_var": scene.noise_var if seed % 2 else None}
    if "fading" in method_options(method):
        options |= {"fading": scene.fading, "noise_var": scene.noise_var}
    found = estimate(scene.Y, scene.A, scene.array, method, prior=prior, **options).channels
    return float(np.linalg.norm(found - scene.X) / np.linalg.norm(scene.X)) ** 2
