"""How well each fit is supported, by Laplace's method, and their weighted average."""

import math

import numpy as np

from gsamp_lib.estimators.gridless.constants import (
    LEAST_SPAN,
    FEWEST_FREE,
    LEVEL_SETTLED,
    LEVEL_STEPS,
    NEGLIGIBLE_NATS,
    PINNING,
    SCALE_SHARE,
)
from gsamp_lib.estimators.gridless.denoiser.fits import ZERO, Fits, power_of
from gsamp_lib.estimators.gridless.model.geometry import Geometry
from gsamp_lib.estimators.gridless.state import Prior
from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.model.checks import Array


@inner_kernel
def _choices(geometry: Geometry, fits: Fits, slot: int, count: int, tilt: float) -> float:
    """The part of the Occam factor that pays for each path's direction and its scale.

    A path lies some nats below the whole row, and that depth has an exponential prior.
    """
    energy = fits.misfit[0] + 1
    deepest = math.log(energy + LEAST_SPAN)
    span = -math.expm1(-tilt * deepest) / tilt if abs(tilt) > 1e-9 else deepest
    total = count * math.log(SCALE_SHARE * span)
    for i in range(count):
        power, cells = 1 + power_of(fits.gains[slot, i]), 1.0
        for d in range(geometry.cells.size):  # a range narrower than the error offers no choice
            cells *= max(geometry.cells[d], 1 / math.sqrt(power))
        total += math.log(cells) + tilt * math.log(max(energy / power, 1.0))
    return total


@inner_kernel
def strength(geometry: Geometry, fits: Fits, slot: int, count: int, level: float) -> float:
    """The part of the Occam factor that grows with the paths' strength."""
    total = 0.0
    for i in range(count):
        total += math.log(1 + power_of(fits.gains[slot, i]) / level)
    return geometry.occam * total


@inner_kernel
def _decorrelate(geometry: Geometry, fits: Fits, slot: int) -> None:
    """Put the residual of `slot` into `fits.modes`."""
    for m in range(len(geometry.modes)):
        value = 0j
        for n in range(fits.modes.size):
            value += geometry.modes[m, n] * fits.residual[slot, n]
        fits.modes[m] = value


@inner_kernel
def _likeliest_level(
    geometry: Geometry, fits: Fits, slot: int, count: int
) -> tuple[float, float, float]:
    """The level of noise plus diffuse energy that the residual suggests, which may be below 1.

    Also how many samples that rests on, and the residual's log-likelihood. A mode of correlated
    energy has the variance 1 + (level - 1) × its entry in `geometry.variances`.
    """
    size, misfit, spent = fits.modes.size, fits.misfit[slot], geometry.occam * count
    if not len(geometry.modes):
        free = max(size - spent, FEWEST_FREE)
        level = max(misfit / free, 1.0)
        return max(misfit / free, 1e-9), free, -size * math.log(level) - misfit / level
    _decorrelate(geometry, fits, slot)
    ratio, free, expected = misfit / size, 1.0, 1.0
    for _ in range(LEVEL_STEPS):  # MacKay's fixed-point update, which is exact for white energy
        level, seen, expected, free = max(ratio, 1.0), 0.0, 0.0, 0.0
        for m in range(size):
            cut = 1 / (1 + (level - 1) * geometry.variances[m])
            share = level * geometry.variances[m] * cut
            seen += share * cut * power_of(fits.modes[m])
            expected, free = expected + share, free + share * share
        ratio = max(level * seen / max(expected - spent, FEWEST_FREE), 1e-9)
        if abs(max(ratio, 1.0) / level - 1) < LEVEL_SETTLED:
            break
    fitted = reach = 0.0
    for m in range(size):
        reach += geometry.variances[m]
        variance = 1 + (max(ratio, 1.0) - 1) * geometry.variances[m]
        fitted -= math.log(variance) + power_of(fits.modes[m]) / variance
    # The weak modes pin a path down more tightly than the level alone would, so it costs more.
    fitted -= PINNING * spent * math.log(expected / reach)
    return ratio, max(free - spent, FEWEST_FREE), fitted


@inner_kernel
def weigh(geometry: Geometry, fits: Fits, slot: int, count: int, prior: Prior) -> None:
    """The log evidence of `slot`, by Laplace's method, without and with diffuse energy."""
    misfit = fits.misfit[slot]
    choices = _choices(geometry, fits, slot, count, prior.tilt)
    span = SCALE_SHARE * math.log(fits.misfit[0] + LEAST_SPAN)
    specular = -misfit - strength(geometry, fits, slot, count, 1.0) - choices
    fits.evidence[slot, 0] = specular + prior.models[count, 0] if count else -np.inf
    # The log of the level is roughly Gaussian about its estimate, and cut off below the noise.
    ratio, free, fitted = _likeliest_level(geometry, fits, slot, count)
    z = math.sqrt(free) * (math.log(ratio) if ratio > 1 else ratio - 1)
    z = max(z, -25.0)  # its tail probability would underflow
    above = 0.5 * math.erfc(-z / math.sqrt(2))
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    fits.level[slot] = math.exp((z + density / above) / math.sqrt(free))
    peak = max(ratio, 1.0)
    width = above / (density if z < 0 else 1 / math.sqrt(2 * math.pi)) / math.sqrt(free)
    diffuse = fitted - strength(geometry, fits, slot, count, peak) - choices
    fits.evidence[slot, 1] = diffuse + math.log(width / span) + prior.models[count, 1]


@inner_kernel
def score(fits: Fits, slot: int) -> float:
    """The log evidence of the better of a slot's two models."""
    return max(fits.evidence[slot, 0], fits.evidence[slot, 1])


@inner_kernel
def best_order(fits: Fits) -> int:
    """The number of paths with the most evidence."""
    best = ZERO
    for count in range(1, fits.gains.shape[1] + 1):
        if score(fits, count) > score(fits, best):
            best = count
    return best


@inner_kernel
def _reject_by_mode(
    geometry: Geometry, fits: Fits, slot: int, weight: float, rejected: Array
) -> float:
    """Add to `rejected` the residual's noise. Returns its posterior second moment."""
    _decorrelate(geometry, fits, slot)
    moment = 0.0
    for m in range(rejected.size):
        cut = 1 / (1 + (fits.level[slot] - 1) * geometry.variances[m])
        moment += 1 - cut + cut * cut * power_of(fits.modes[m])
        value = weight * cut * fits.modes[m]
        for n in range(rejected.size):
            rejected[n] += value * geometry.modes[m, n].conjugate()
    return moment


@inner_kernel
def average(geometry: Geometry, fits: Fits, weights: Array, rejected: Array) -> tuple[float, float]:
    """Average the models by their evidence. Returns the total log evidence and the variance."""
    size = rejected.size
    top, norm, variance = score(fits, best_order(fits)), 0.0, 0.0
    for count in range(len(weights)):
        for kind in range(2):
            gap = fits.evidence[count, kind] - top
            weights[count, kind] = math.exp(gap) if gap > -NEGLIGIBLE_NATS else 0.0
            norm += weights[count, kind]
    for n in range(size):
        rejected[n] = 0
    for count in range(len(weights)):
        for kind in range(2):
            if weights[count, kind] > 0:
                weight = weights[count, kind] = weights[count, kind] / norm
                cut = 1 / fits.level[count] if kind else 1.0  # Wiener: the share that is noise
                variance += weight * cut * min(geometry.occam * count, size)
                if kind and len(geometry.modes):
                    variance += weight * _reject_by_mode(geometry, fits, count, weight, rejected)
                    continue
                variance += weight * (size * (1 - cut) + cut * cut * fits.misfit[count])
                for n in range(size):
                    rejected[n] += weight * cut * fits.residual[count, n]
    for n in range(size):
        variance -= power_of(rejected[n])
    return top + math.log(norm), max(variance, 0.0) / size
