"""One pass of the denoiser over the users, each seeing what those before it have left."""

import math
from itertools import groupby
from typing import Any

import numpy as np

from gsamp_lib.estimators.ep.rows import SparseRows
from gsamp_lib.estimators.jit import by_reference, inner_kernel, kernel
from gsamp_lib.estimators.priors.multipath.denoiser.evidence import average, best_order
from gsamp_lib.estimators.priors.multipath.denoiser.fits import (
    ZERO,
    Fits,
    copy,
    make_fits,
    misfit,
    power_of,
    scratch_slot,
)
from gsamp_lib.estimators.priors.multipath.denoiser.search import search
from gsamp_lib.estimators.priors.multipath.denoiser.waves import rotate, weigh_samples
from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.odds import SURE
from gsamp_lib.estimators.priors.multipath.state import (
    Beliefs,
    Cavity,
    Modes,
    Prior,
    extrinsic_variance,
)
from gsamp_lib.model.checks import Array

CANCELLED = 0.01  # a user this likely to be active is subtracted before the next is looked at


def sweep(
    geometry: Geometry, modes: list[Modes], cavity: Cavity, beliefs: Beliefs, prior: Prior
) -> Array:
    """Denoise the rows of `cavity` in turn, updating `beliefs` and the residual in place.

    Each user sees what the users before it have left, so a strong user's interference is gone
    before an idle one can mistake it for a path. `modes` holds those of each user. Returns how
    often each model was chosen, in the layout of ``prior.models``.
    """
    if isinstance(beliefs.mean, SparseRows):  # the kernel needs arrays
        some, places = beliefs.of(cavity.users), np.arange(cavity.users.size)
        tally = sweep(geometry, modes, cavity._replace(users=places), some, prior)
        beliefs.put(cavity.users, some)
        return tally
    fits, tally = make_fits(geometry, beliefs.gains.shape[1]), np.zeros_like(prior.models)
    weights, stop = np.zeros_like(tally), 0
    # A call is slow to start, so neighbours share one if their modes differ only by their weights.
    for shared, group in groupby(modes, lambda own: None if own.response.size else id(own)):
        run = list(group)
        start, stop = stop, stop + len(run)
        weighted = np.array([(own.variances, own.response) for own in run if not shared], ndmin=3)
        model = geometry, run[0], weighted, fits
        _sweep(*model, cavity, beliefs, prior, start, stop, weights, tally)
    if uneven := [k for k, own in enumerate(modes) if own.response.size]:
        weights = np.array([modes[k].response for k in uneven]) ** 2
        _even_out(geometry, beliefs, cavity.users[uneven], weights)
    return tally


def _even_out(geometry: Geometry, beliefs: Beliefs, users: Array, weights: Array) -> None:
    """Restate beliefs from samples of unequal precision as if all had been heard with their mean.

    A sample that was not heard gets the paths, and `marginal` the difference that the weights make
    to a message's evidence. No later step then needs to know of them.
    """
    found, unheard = beliefs.of(users).trimmed(), weights == 0
    if unheard.any():
        paths = found.activity[:, None] * found.specular(geometry)
        beliefs.mean[users] = np.where(unheard, paths, found.mean)
    share = (extrinsic_variance(found.var, found.cavity_var) / found.cavity_var)[:, None]
    misfits = found.cavity_var[:, None] * np.abs(found.score) ** 2 * (1 / (weights + unheard) - 1)
    beliefs.marginal[users] += np.sum(misfits + np.log1p(share * weights) - np.log1p(share), axis=1)


def denoise_alone(
    geometry: Geometry, modes: list[Modes], beliefs: Beliefs, users: Array, prior: Prior
) -> Array:
    """`sweep`, on the rows that `users` last saw. It overwrites their messages."""
    users = np.ascontiguousarray(users)  # a strided array would compile the kernel again
    # With no pilots and no residual, a user sees its own message and nothing else.
    beliefs.extrinsic[users] = beliefs.of(users).cavity_mean
    nothing = np.zeros((users.size, 1), complex), np.zeros(1, complex)
    nowhere = np.zeros(beliefs.mean.shape[1] + 1, np.int64)
    cavity = Cavity(
        users, *nothing, np.ones((users.size, 1)), beliefs.cavity_var[users], nowhere, nowhere
    )
    return sweep(geometry, modes, cavity, beliefs, prior)


@kernel
def _sweep(
    geometry: Geometry,
    modes: Modes,
    weighted: Array,
    fits: Fits,
    cavity: Cavity,
    beliefs: Beliefs,
    prior: Prior,
    start: int,
    stop: int,
    weights: Array,
    tally: Array,
) -> None:
    for k in range(start, stop):
        if weighted.size:
            own = weighted[k - start]
            modes = Modes(modes.ports, modes.tones, own[0], modes.cost, own[1])
        model = by_reference(geometry), by_reference(modes), by_reference(fits)
        _denoise(
            *model, by_reference(cavity), by_reference(beliefs), by_reference(prior), k, weights
        )
        if beliefs.activity[cavity.users[k]] > SURE:
            for order in range(len(tally)):
                for dense in range(2):
                    tally[order, dense] += weights[order, dense]


@inner_kernel
def _copy_paths(source: Any, at: int, target: Any, to: int, order: int, scale: float) -> None:
    """From a user of the beliefs to a slot of the fits, or back."""
    for path in range(order):
        frequencies = source.frequencies[at, path]
        copy(frequencies, target.frequencies[to, path], frequencies.size)
        target.gains[to, path] = scale * source.gains[at, path]
    target.level[to] = source.level[at]


@inner_kernel
def _column(cavity: Cavity, k: int, n: int) -> tuple[Array, Array]:
    """The k-th user's whitened pilot from where column n's begins, and that column's residual."""
    residual = cavity.residual[cavity.starts[n] : cavity.starts[n + 1]]
    return cavity.pilots[k][cavity.offsets[n] :], residual


@inner_kernel
def _denoise(
    geometry: Geometry,
    modes: Modes,
    fits: Fits,
    cavity: Cavity,
    beliefs: Beliefs,
    prior: Prior,
    k: int,
    weights: Array,
) -> None:
    user, tau = cavity.users[k], cavity.var[k]
    row, noise, extrinsic = fits.residual[0], fits.spare[3], beliefs.extrinsic[user]
    scale, size = math.sqrt(tau), row.size
    for n in range(size):  # (G3), in unit noise
        match, (pilot, residual) = 0j, _column(cavity, k, n)
        for i in range(residual.size):
            match += pilot[i].conjugate() * residual[i]
        precision = cavity.precision[k, n if modes.response.size else 0]
        row[n] = (extrinsic[n] + match * (1 / precision)) * (1 / scale)
    weigh_samples(modes, row)
    rotate(modes, fits, row, ZERO)

    order = beliefs.order[user] if beliefs.evidence[user] > 0 else ZERO
    _copy_paths(beliefs, user, fits, scratch_slot(fits), order, 1 / scale)
    fits.level[0] = beliefs.level[user]
    search(geometry, modes, fits, order, prior)
    marginal, variance = average(geometry, modes, fits, weights, noise)  # (G8)
    evidence, beliefs.marginal[user] = marginal + misfit(fits, ZERO), marginal
    best = beliefs.order[user] = best_order(fits)
    _copy_paths(fits, best, beliefs, user, best, scale)
    if fits.evidence[best, 1] <= fits.evidence[best, 0]:
        beliefs.level[user] = 1.0

    power = 0.0
    for n in range(size):
        power += power_of(row[n] - noise[n])
    log_odds = prior.weak_log_odds if power * tau < prior.weak_energy else prior.log_odds
    active = 1 / (1 + math.exp(-max(evidence + log_odds, -200.0)))  # (G9)
    beliefs.evidence[user], beliefs.activity[user], beliefs.cavity_var[user] = evidence, active, tau
    beliefs.var[user] = active * (variance + (1 - active) * power / size) * tau  # (G10)
    rotate(modes, fits, row, ZERO + 1)
    rotate(modes, fits, noise, ZERO + 1)
    for n in range(size):
        mean = active * (row[n] - noise[n])
        score = (row[n] - mean) * (1 / scale)
        if modes.response.size:
            root = modes.response[n]
            mean, score = mean * (1 / root if root else 0.0), score * root
        beliefs.mean[user, n], beliefs.score[user, n] = mean * scale, score
        if active > CANCELLED or beliefs.extrinsic_var[user] > 0:
            step = mean * scale - beliefs.extrinsic_var[user] * score - extrinsic[n]
            pilot, residual = _column(cavity, k, n)
            for i in range(residual.size):
                residual[i] -= pilot[i] * step
