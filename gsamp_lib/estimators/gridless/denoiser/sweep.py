"""One pass of the denoiser over the users, each seeing what those before it have left."""

import math

import numpy as np

from gsamp_lib.estimators.gridless.constants import CANCELLED, SURE
from gsamp_lib.estimators.gridless.denoiser.evidence import average, best_order
from gsamp_lib.estimators.gridless.denoiser.fits import Fits, power_of, scratch_slot
from gsamp_lib.estimators.gridless.denoiser.search import search
from gsamp_lib.estimators.gridless.model.geometry import Geometry
from gsamp_lib.estimators.gridless.state import Beliefs, Prior, Cavity
from gsamp_lib.estimators.jit import inner_kernel, kernel
from gsamp_lib.model.checks import Array


@inner_kernel
def _match(pilot: Array, residual: Array, port: int) -> complex:
    """The pilot's inner product with one port of the residual."""
    re = im = 0.0
    for i in range(pilot.size):
        z = residual[port, i]
        re += pilot[i].real * z.real + pilot[i].imag * z.imag
        im += pilot[i].real * z.imag - pilot[i].imag * z.real
    return complex(re, im)


@kernel
def sweep(
    geometry: Geometry,
    fits: Fits,
    cavity: Cavity,
    belief: Beliefs,
    prior: Prior,
    order: Array,
    damping: float,
) -> Array:
    """Denoise the rows of `cavity` one after another, updating `belief` and the residual in place.

    Each user sees what the users before it have left, so a strong user's interference is gone
    before an idle one can mistake it for a path. Returns how often each model was chosen, in the
    layout of ``prior.models``.
    """
    size, residual = cavity.residual.shape[0], cavity.residual
    scratch = scratch_slot(fits)
    row, rejected = np.empty(size, np.complex128), np.empty(size, np.complex128)
    weights, tally = np.empty_like(prior.models), np.zeros_like(prior.models)
    for k in order:
        user, pilot, scale = cavity.users[k], cavity.pilots[k], math.sqrt(cavity.var[k])
        total = 0.0
        for n in range(size):
            seen = belief.extrinsic[user, n] + _match(pilot, residual, n) * (
                1 / cavity.precision[k]
            )
            row[n] = seen * (1 / scale)
            total += power_of(row[n])
        count = belief.order[user] if belief.evidence[user] > 0 else 0
        for i in range(count):
            for d in range(len(geometry.slopes)):
                fits.frequencies[scratch, i, d] = belief.frequencies[user, i, d]
            fits.gains[scratch, i] = belief.gains[user, i] * (1 / scale)
        search(geometry, fits, row, count, prior)
        evidence, variance = average(geometry, fits, weights, rejected)

        power = 0.0
        for n in range(size):
            power += power_of(row[n] - rejected[n])
        weak = power * cavity.var[k] < prior.weak_energy
        log_odds = evidence + total + (prior.weak_log_odds if weak else prior.log_odds)
        active = 1 / (1 + math.exp(-max(log_odds, -200.0)))
        belief.evidence[user], belief.activity[user] = evidence + total, active
        belief.var[user] = active * (variance + (1 - active) * power / size) * cavity.var[k]
        belief.cavity_var[user] = cavity.var[k]
        for n in range(size):
            mean = active * (row[n] - rejected[n])
            belief.mean[user, n] = mean * scale
            belief.score[user, n] = (row[n] - mean) * (1 / scale)
            if active > CANCELLED or belief.extrinsic_var[user] > 0:
                message = belief.mean[user, n] - belief.extrinsic_var[user] * belief.score[user, n]
                step = damping * (message - belief.extrinsic[user, n])
                for i in range(pilot.size):
                    residual[n, i] -= pilot[i] * step

        best = best_order(fits)
        belief.order[user] = best
        for i in range(best):
            for d in range(len(geometry.slopes)):
                belief.frequencies[user, i, d] = fits.frequencies[best, i, d]
            belief.gains[user, i] = fits.gains[best, i] * scale
        belief.level[user] = (
            fits.level[best] if fits.evidence[best, 1] > fits.evidence[best, 0] else 1.0
        )
        if active > SURE:
            for count in range(len(tally)):
                tally[count, 0] += weights[count, 0]
                tally[count, 1] += weights[count, 1]
    return tally
