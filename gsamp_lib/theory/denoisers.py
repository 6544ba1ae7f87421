"""The error that a method's denoiser leaves of rows in white noise, measured on a sample."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.ep.activity import SURE, log_odds_of
from gsamp_lib.estimators.ep.cavity import Cavity
from gsamp_lib.estimators.ep.evidence import MAX_ACTIVITY
from gsamp_lib.estimators.priors.multipath.odds import learn_odds
from gsamp_lib.estimators.priors.multipath.prior import first_model
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.priors.white import row_posterior
from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.estimators.samples.directions import effective_rank
from gsamp_lib.model import Scenario, Scene
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array
from gsamp_lib.theory.users import sample_users

ACTIVE_ROWS = 1000  # and as many idle ones, which are weighted to stand for all
ROW_SNRS_DB = np.append(np.arange(0, 30, 1.5), [30, 34, 38, 44, 50, 60])  # a row's energy over τ
PASSES = 2  # of gridless's denoiser at each, which goes on from the prior that it has learned
SPARE_PATHS = 3  # beyond those that a user has
WHITE_ENOUGH = 0.5  # of the directions, that the users' channels must fill between them

Denoiser = Callable[[Array, float], Array]  # from noisy rows and τ, to estimates


class ErrorCurve(NamedTuple):
    """mse(τ): the squared error over all of X, for each active user, whose mean energy is 1."""

    taus: Array  # rising
    errors: Array

    def __call__(self, tau: Array | float) -> Array:
        """Between the points by interpolation, and below them in proportion to τ."""
        logs = np.log(self.taus), np.log(self.errors / self.taus)
        share = np.exp(np.interp(np.log(tau), *logs))
        return np.minimum(share * tau, max(self.errors[-1], 1))


def error_curve(scenario: Scenario, method: str, seed: int) -> ErrorCurve:
    """It depends on the channels and on the share of the users that is active, and on no more."""
    rest = scenario.replace(pilot_length=1, snr_db=0, pilots="gaussian")
    return _measured(rest, method, seed)


@lru_cache(maxsize=32)
@one_thread()
def _measured(scenario: Scenario, method: str, seed: int) -> ErrorCurve:
    scene = sample_users(scenario, ACTIVE_ROWS, seed)
    count, power = len(scene.X), float(np.linalg.norm(scene.X) ** 2 / len(scene.X))
    rows = scene.X.reshape(count, -1) / np.sqrt(power)
    if (filled := effective_rank(rows / np.sqrt(energy(rows))[:, None])) < WHITE_ENOUGH * min(
        rows.shape[1], count / 4
    ):
        raise ValueError(
            f"scenario: expected channels that fill most of the {rows.shape[1]} directions, got "
            f"about {filled:.0f}, as on close ports or in a narrow sector. Their interference is "
            "not white, which state evolution assumes; use large_system_bounds, or run a sweep"
        )
    truth, share = np.vstack([rows, 0 * rows]), scenario.n_active / scenario.n_users
    weights = np.repeat([1, 1 / share - 1], count) / count
    noise, taus = (
        complex_normal(np.random.default_rng(seed), *truth.shape),
        10 ** (-ROW_SNRS_DB / 10),
    )
    denoise = DENOISERS[method](scenario, scene)
    errors = [weights @ energy(denoise(truth + tau**0.5 * noise, tau) - truth) for tau in taus]
    return ErrorCurve(taus[::-1], np.array(errors[::-1]))


def _gridless(scenario: Scenario, scene: Scene) -> Denoiser:
    """Its own, which is told how many users are active, since a run learns that."""
    problem = Problem.checked(scene.Y, scene.A, scene.array, None, None, None, **scene.options)
    model, size = first_model(problem, (0.0, np.pi)), scene.X[0].size
    limit, everyone = (
        min(scene.gains.shape[1] + SPARE_PATHS, size // 2),
        np.arange(2 * len(scene.X)),
    )
    log_odds = logit(min(scenario.n_active / scenario.n_users, MAX_ACTIVITY))
    beliefs = PathBeliefs.with_room(everyone.size, size, limit, len(model.stated.slopes))

    def denoise(rows: Array, tau: float) -> Array:
        for _ in range(PASSES):
            counts = beliefs.chances[beliefs.activity > SURE].sum(axis=0)
            odds = learn_odds(beliefs, counts * scenario.n_active / len(scene.X))
            prior = replace(
                model, odds=odds._replace(weak_log_odds=log_odds_of(0, scenario.n_users))
            )
            beliefs.extrinsic[everyone] = rows
            prior.denoise(
                Cavity.alone(everyone, np.full(everyone.size, tau), size), beliefs, log_odds
            )
        return beliefs.mean[everyone]

    return denoise


def _mmv_amp(scenario: Scenario, scene: Scene) -> Denoiser:
    """Liu and Yu's, told each user's fading."""
    assert scene.fading is not None
    powers, count = (
        np.tile(scene.fading / scene.fading.mean() / scene.X[0].size, 2),
        2 * len(scene.X),
    )
    active = max(round(count * scenario.n_active / scenario.n_users), 1)

    def denoise(rows: Array, tau: float) -> Array:
        found = row_posterior(energy(rows), np.full(count, tau), rows.shape[1], powers, active)
        return found.gain[:, None] * rows

    return denoise


DENOISERS = {"gridless": _gridless, "mmv-amp": _mmv_amp}
