"""Expectation propagation: rounds of the linear step and the denoiser, until X settles."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gsamp_lib.estimators.gridless.constants import (
    CALM,
    LEAST_STEP,
    LISTED,
    LISTED_UNKNOWNS,
    MAX_DIVERGENCE,
    RELAPSE_NATS,
    RESCAN,
    RESCAN_EVERY,
    SLOW,
    SLOWER,
    STEADY_NATS,
    UNSETTLED,
)
from gsamp_lib.estimators.gridless.denoiser.fits import make_fits
from gsamp_lib.estimators.gridless.denoiser.sweep import sweep
from gsamp_lib.estimators.gridless.linear.shortlist import shortlist
from gsamp_lib.estimators.gridless.linear.step import LinearStep
from gsamp_lib.estimators.gridless.model.parts import Model
from gsamp_lib.estimators.gridless.model.prior import learn_prior
from gsamp_lib.estimators.gridless.state import Beliefs, Prior
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array


@dataclass(frozen=True)
class Outcome:
    """Where a run ended or, if it did not converge, its best round."""

    model: Model
    beliefs: Beliefs
    noise_var: float
    converged: bool
    cut_short: bool = False  # by `max_iter`


@dataclass(frozen=True)
class Rounds:
    """The rounds of one estimate, whose history runs on if it has to start again."""

    max_iter: int
    tol: float
    report: Callable[[Array, float, float], None]  # given the channels, the change and the noise

    def run(
        self,
        model: Model,
        linear: LinearStep,
        beliefs: Beliefs,
        crowding: float = 1.0,
        diffuse_charge: float = 0.0,
        prior: Prior | None = None,
    ) -> Outcome:
        """Start from the messages in `beliefs`. For `crowding`, see `send`.

        `diffuse_charge` is taken from the log prior of every model with diffuse energy.
        """
        (G, K), N, limit = linear.pilots.shape, linear.Y.shape[1], beliefs.gains.shape[1]
        fits = make_fits(model.geometry, limit)
        prior = prior or learn_prior(beliefs, np.zeros((limit + 1, 2)), min(G, K) / 2)
        changes: list[float] = []
        best, least_deviance = Outcome(model, beliefs, linear.noise_var, False), np.inf
        step, scanned_at = 1.0, np.inf
        linear.update(beliefs, calibrate=False)
        linear.beware_of_waves(model.geometry)
        while len(changes) < self.max_iter:
            users, level = np.flatnonzero(beliefs.extrinsic_var), linear.level * linear.inflation
            due = (len(changes) + 1) % RESCAN_EVERY == 0 and changes[-1] > UNSETTLED * self.tol
            if level < scanned_at / RESCAN or due or users.size == 0:
                users, scanned_at = shortlist(linear, model.geometry, beliefs), level
            cavity, strength = linear.cavity(beliefs, users)
            before = beliefs.mean[users]
            order = np.argsort(-strength.astype(np.float32), kind="stable")
            charged = prior._replace(models=prior.models - [0, diffuse_charge])
            tally = sweep(model.geometry, fits, cavity, beliefs, charged, order, step)
            error = N * beliefs.var.sum() + linear.noise_var
            changes.append(float(energy(beliefs.mean[users] - before).sum() / error))
            self.report(beliefs.mean, changes[-1], linear.noise_var)
            log_odds, prior = prior.log_odds, learn_prior(beliefs, tally)
            steady = linear.inflation <= CALM and prior.log_odds > log_odds - 1
            if changes[-1] <= self.tol and len(changes) > 1 and steady:
                relapsed = linear.deviance >= least_deviance + RELAPSE_NATS
                return best if relapsed else Outcome(model, beliefs, linear.noise_var, True)

            send(beliefs, users, crowding, step)
            deviance = linear.deviance
            linear.prepare(beliefs, changes[-1])
            linear.update(beliefs, calibrate=True)
            linear.beware_of_waves(model.geometry)
            if linear.deviance < least_deviance:
                best = Outcome(model, beliefs.snapshot(), linear.noise_var, False)
                least_deviance = linear.deviance
            slow = len(changes) > 2 and changes[-1] > SLOW * changes[-2]
            if slow and linear.deviance > deviance - STEADY_NATS:
                step = max(SLOWER * step, LEAST_STEP)
            model = model.relearned(beliefs)
        return replace(best, cut_short=True)


def send(beliefs: Beliefs, users: Array, crowding: float, step: float) -> None:
    """Turn posteriors into extrinsic messages, which leave out what the linear step knows.

    The divergence is the share of its input that the denoiser kept. It is counted over the spatial
    directions in use, which are 1 / `crowding` of all.
    """
    noise = beliefs.cavity_var[users]
    divergence = np.minimum(crowding * beliefs.var[users] / noise, MAX_DIVERGENCE)
    var = noise * divergence / (1 - divergence)
    damped = beliefs.extrinsic_var[users] + step * (var - beliefs.extrinsic_var[users])
    listed = damped > min(LISTED, LISTED_UNKNOWNS / beliefs.mean.shape[1]) * noise
    beliefs.extrinsic_var[users] = np.where(listed, damped, 0)
    beliefs.extrinsic[users[~listed]] = 0
    users = users[listed]
    mean = beliefs.mean[users] - var[listed, None] * beliefs.score[users]
    beliefs.extrinsic[users] += step * (mean - beliefs.extrinsic[users])
