"""`RowPrior.denoise` for the multipath prior, with the cavity and the posterior in one kernel."""

import math
from collections import namedtuple
from dataclasses import fields
from itertools import groupby
from typing import Any

import numpy as np

from gsamp_lib.estimators.ep.cavity import Cavity
from gsamp_lib.estimators.ep.evidence import for_weights
from gsamp_lib.estimators.ep.prior import CANCELLED, LEAST_LOG_ODDS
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
from gsamp_lib.estimators.priors.multipath.denoiser.waves import mix, rotate, weigh_samples
from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.odds import Odds
from gsamp_lib.estimators.priors.multipath.state import Modes, PathBeliefs
from gsamp_lib.model.checks import Array

# A kernel takes the beliefs' arrays as a named tuple.
_Arrays: Any = namedtuple("_Arrays", [field.name for field in fields(PathBeliefs)])  # type: ignore[misc]


def denoise_users(
    geometry: Geometry,
    modes: list[Modes],
    cavity: Cavity,
    beliefs: PathBeliefs,
    odds: Odds,
    log_odds: float,
) -> None:
    """Each user's search starts from its last fit. `modes` holds those of each user in `cavity`."""
    if isinstance(beliefs.mean, SparseRows):  # the kernel needs arrays
        some, places = beliefs.of(cavity.users), np.arange(cavity.users.size)
        denoise_users(geometry, modes, cavity._replace(users=places), some, odds, log_odds)
        beliefs.put(cavity.users, some)
        return
    if not cavity.even:
        modes = [m.weighted(w, cavity.basis) for m, w in zip(modes, cavity.weights, strict=True)]
    fits, arrays, stop = make_fits(geometry, beliefs.gains.shape[1]), _Arrays(*beliefs), 0
    # A call is slow to start, so neighbours share one if their modes differ only by their weights.
    for shared, group in groupby(modes, lambda own: None if own.response.size else id(own)):
        run = list(group)
        start, stop = stop, stop + len(run)
        weighted = np.array([(own.variances, own.response) for own in run if not shared], ndmin=3)
        model = geometry, run[0], weighted, fits
        _denoise_each(*model, cavity, arrays, odds, float(log_odds), start, stop)
    if uneven := [k for k, own in enumerate(modes) if own.response.size]:
        users, weights = cavity.users[uneven], cavity.weights[uneven]
        found = beliefs.of(users).trimmed()
        if not weights.all():  # a sample that was not heard gets the paths
            paths = found.activity[:, None] * found.specular(geometry)
            beliefs.mean[users] = np.where(weights == 0, paths, found.mean)
        beliefs.marginal[users] += for_weights(found, weights, cavity.basis)


@kernel
def _denoise_each(
    geometry: Geometry,
    modes: Modes,
    weighted: Array,
    fits: Fits,
    cavity: Cavity,
    beliefs: Any,
    odds: Odds,
    log_odds: float,
    start: int,
    stop: int,
) -> None:
    for k in range(start, stop):
        if weighted.size:
            own = weighted[k - start]
            modes = Modes(modes.ports, modes.tones, own[0], modes.cost, own[1], modes.basis)
        model = by_reference(geometry), by_reference(modes), by_reference(fits)
        _denoise(
            *model, by_reference(cavity), by_reference(beliefs), by_reference(odds), log_odds, k
        )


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
    beliefs: Any,
    odds: Odds,
    log_odds: float,
    k: int,
) -> None:
    user, tau = cavity.users[k], cavity.var[k]
    scale, size = math.sqrt(tau), fits.precision.size
    row, noise, extrinsic = fits.residual[0], fits.spare[3][:size], beliefs.extrinsic[user]
    for n in range(size):  # (G3)
        match, (pilot, residual) = 0j, _column(cavity, k, n)
        for i in range(residual.size):
            match += pilot[i].conjugate() * residual[i]
        precision = cavity.precision[k, n if modes.response.size else 0]
        row[n] = match * (1 / precision)
    mix(cavity.basis, fits, row, ZERO + 1)
    for n in range(size):  # in unit noise
        row[n] = (extrinsic[n] + row[n]) * (1 / scale)
    mix(modes.basis, fits, row, ZERO)
    weigh_samples(modes, row)
    rotate(modes, fits, row, ZERO)

    order = beliefs.order[user] if beliefs.evidence[user] > 0 else ZERO
    _copy_paths(beliefs, user, fits, scratch_slot(fits), order, 1 / scale)
    fits.level[0] = beliefs.level[user]
    search(geometry, modes, fits, order, odds)
    marginal, variance = average(geometry, modes, fits, beliefs.chances[user], noise)  # (G8)
    evidence, beliefs.marginal[user] = marginal + misfit(fits, ZERO), marginal
    best = beliefs.order[user] = best_order(fits)
    _copy_paths(fits, best, beliefs, user, best, scale)
    if fits.evidence[best, 1] <= fits.evidence[best, 0]:
        beliefs.level[user] = 1.0

    power = 0.0
    for n in range(size):
        power += power_of(row[n] - noise[n])
    log_odds = odds.weak_log_odds if power * tau < odds.weak_energy else log_odds
    active = 1 / (1 + math.exp(-max(evidence + log_odds, LEAST_LOG_ODDS)))  # (G9)
    beliefs.evidence[user], beliefs.activity[user], beliefs.cavity_var[user] = evidence, active, tau
    beliefs.var[user] = active * (variance + (1 - active) * power / size) * tau  # (G10)
    rotate(modes, fits, row, ZERO + 1)
    rotate(modes, fits, noise, ZERO + 1)
    mean, score = beliefs.mean[user], beliefs.score[user]
    for n in range(size):
        mean[n] = active * (row[n] - noise[n])
        score[n] = (row[n] - mean[n]) * (1 / scale)
        if modes.response.size:
            root = modes.response[n]
            mean[n], score[n] = mean[n] * (1 / root if root else 0.0), score[n] * root
        mean[n] *= scale
    mix(modes.basis, fits, mean, ZERO + 1)
    mix(modes.basis, fits, score, ZERO + 1)
    if active > CANCELLED or beliefs.extrinsic_var[user] > 0:
        for n in range(size):
            row[n] = mean[n] - beliefs.extrinsic_var[user] * score[n] - extrinsic[n]
        mix(cavity.basis, fits, row, ZERO)
        for n in range(size):
            step, (pilot, residual) = row[n], _column(cavity, k, n)
            for i in range(residual.size):
                residual[i] -= pilot[i] * step
