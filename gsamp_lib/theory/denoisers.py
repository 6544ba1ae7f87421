"""Each method's denoiser by itself, for rows in white noise with no pilots."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit

from gsamp_lib.estimators.ep.activity import SURE, log_odds_of
from gsamp_lib.estimators.ep.cavity import Cavity
from gsamp_lib.estimators.ep.loop import Loop
from gsamp_lib.estimators.gridless.proposals import FULL_ROUNDS, choose
from gsamp_lib.estimators.gridless.runs import Runs
from gsamp_lib.estimators.priors.multipath.odds import learn_odds
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior, first_model
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.priors.protocol import as_prior, checked_posterior
from gsamp_lib.estimators.priors.white import row_posterior
from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model import Scenario
from gsamp_lib.model.checks import Array
from gsamp_lib.theory.users import Sample

PASSES = 2  # of gridless's denoiser at each τ, which goes on from the prior that it has learned
SPARE_PATHS = 3  # beyond those that a user has
TOGETHER = 50  # rows from which gridless learns a profile of dense multipath

# From the noisy rows of a `Sample`, active and then idle, and their τ; to estimates.
Denoiser = Callable[[Array, float], Array]


def own_denoiser(given: Any, scenario: Scenario, sample: Sample) -> Denoiser:
    """That of the reader's prior, in the units of X."""
    prior, scale = as_prior(given, sample.scene.array), np.sqrt(sample.power)
    log_odds = log_odds_of(scenario.n_active, scenario.n_users)
    weights = np.ones((1, sample.rows.shape[1])) if sample.weights is None else sample.weights
    stretches = np.divide(sample.power, weights, np.full(weights.shape, np.inf), where=weights > 0)

    def denoise(rows: Array, tau: float) -> Array:
        for i, row in enumerate(rows):
            own = tau * stretches[i % len(stretches)]
            mean, _, factor = checked_posterior(prior, scale * row, own, i % scenario.n_users)
            row[:] = expit(factor + log_odds) * mean / scale
        return rows

    return denoise


def _gridless(scenario: Scenario, sample: Sample) -> Denoiser:
    """Its own, which is told how many users are active, since a run learns that."""
    scene, (count, size) = sample.scene, sample.rows.shape
    problem = Problem.checked(scene.Y, scene.A, scene.array, None, None, None, **scene.options)
    model, everyone = first_model(problem, (0.0, np.pi)), np.arange(2 * count)
    room = min(scene.gains.shape[1] + SPARE_PATHS, model.max_paths)
    log_odds, unseen = (log_odds_of(n, scenario.n_users) for n in (scenario.n_active, 0))
    beliefs = PathBeliefs.with_room(everyone.size, size, room, len(model.stated.slopes))

    def denoise(rows: Array, tau: float) -> Array:
        cavity = Cavity.alone(everyone, np.full(everyone.size, tau), size, sample.weights)
        for _ in range(PASSES):
            counts = beliefs.chances[beliefs.activity > SURE].sum(axis=0)
            odds = learn_odds(beliefs, counts * scenario.n_active / count)
            beliefs.extrinsic[everyone] = rows
            prior = replace(model, odds=odds._replace(weak_log_odds=unseen))
            prior.denoise(cavity, beliefs, log_odds)
        means = beliefs.mean[everyone]
        for some in np.array_split(np.arange(count), -(-count // TOGETHER)) * (not sample.plain):
            weights = None if sample.weights is None else sample.weights[some]
            means[some] = _with_best_model(model, rows[some], tau, weights, log_odds)
        return means

    return denoise


def _with_best_model(
    model: MultipathPrior, rows: Array, tau: float, weights: Array | None, log_odds: float
) -> Array:
    """Active users' rows, on orthogonal pilots, under the model that the evidence chooses."""
    scale, pilots = np.sqrt(np.mean(np.abs(rows) ** 2)), np.eye(len(rows), dtype=complex)
    if weights is not None:
        rows, pilots = rows * np.sqrt(weights), pilots * np.sqrt(weights).T[:, None]
    seen, loop = Observation(rows / scale, pilots), Loop(FULL_ROUNDS, 0.02, lambda *_: None)
    beliefs = choose(Runs(seen, tau / scale**2, model, loop, False, True))[1].beliefs
    activity = expit(beliefs.evidence + log_odds) / np.maximum(beliefs.activity, 1e-300)
    return scale * activity[:, None] * beliefs.mean[np.arange(len(rows))]


def _mmv_amp(scenario: Scenario, sample: Sample) -> Denoiser:
    """Liu and Yu's, told each user's fading."""
    if not sample.plain or sample.chains < scenario.n_ports:
        raise ValueError(
            "scenario: expected, for mmv-amp, channels that fill most directions and ports that "
            "hear every symbol. Otherwise the interference is not white, as its recursion assumes; "
            "use gridless or a prior, or run a sweep"
        )
    fading, (count, size) = np.asarray(sample.scene.fading), sample.rows.shape
    powers = np.resize(fading / fading.mean() / size, count)
    active = max(round(2 * count * scenario.n_active / scenario.n_users), 1)

    def denoise(rows: Array, tau: float) -> Array:
        noise = np.full(2 * count, tau)
        found = row_posterior(energy(rows), noise, size, np.tile(powers, 2), active)
        return found.gain[:, None] * rows

    return denoise


DENOISERS = {"gridless": _gridless, "mmv-amp": _mmv_amp}
