"""How well each fit is supported, by Laplace's method, and their weighted average."""

import math

import numpy as np

from gsamp_lib.estimators.gridless.constants import (
    FAINTEST_SPAN,
    FEWEST_FREE,
    NEGLIGIBLE_NATS,
    OCCAM,
    SCALE_SHARE,
)
from gsamp_lib.estimators.gridless.fits import ZERO, Fits, power_of
from gsamp_lib.estimators.gridless.geometry import Geometry
from gsamp_lib.estimators.gridless.state import Prior
from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.model.checks import Array


@inner_kernel
def _choices(geometry: Geometry, fits: Fits, slot: int, count: int, tilt: float) -> float:
    """The part of the Occam factor that pays for each path's direction and its scale.

    A path lies some nats below the whole row, and that depth has an exponential prior.
    """
    energy = fits.misfit[0] + 1
    deepest = math.log(energy + FAINTEST_SPAN)
    span = -math.expm1(-tilt * deepest) / tilt if abs(tilt) > 1e-9 else deepest
    total = count * math.log(geometry.cells * SCALE_SHARE * span)
    for i in range(count):
        total += tilt * math.log(max(energy / (1 + power_of(fits.gains[slot, i])), 1.0))
    return total


@inner_kernel
def strength(fits: Fits, slot: int, count: int, level: float) -> float:
    """The part of the Occam factor that grows with the paths' strength."""
    total = 0.0
    for i in range(count):
        total += math.log(1 + power_of(fits.gains[slot, i]) / level)
    return OCCAM * total


@inner_kernel
def weigh(geometry: Geometry, fits: Fits, slot: int, count: int, prior: Prior) -> None:
    """The log evidence of `slot`, by Laplace's method, without and with diffuse energy."""
    size, misfit = fits.residual.shape[1], fits.misfit[slot]
    choices = _choices(geometry, fits, slot, count, prior.tilt)
    span = SCALE_SHARE * math.log(fits.misfit[0] + FAINTEST_SPAN)
    specular = -misfit - strength(fits, slot, count, 1.0) - choices
    fits.evidence[slot, 0] = specular + prior.models[count, 0] if count else -np.inf
    # The log of the level is roughly Gaussian about its estimate, and cut off below the noise.
    free = max(size - OCCAM * count, FEWEST_FREE)
    ratio = max(misfit / free, 1e-9)
    z = math.sqrt(free) * (math.log(ratio) if ratio > 1 else ratio - 1)
    z = max(z, -25.0)  # its tail probability would underflow
    above = 0.5 * math.erfc(-z / math.sqrt(2))
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    fits.level[slot] = math.exp((z + density / above) / math.sqrt(free))
    peak = max(ratio, 1.0)
    width = above / (density if z < 0 else 1 / math.sqrt(2 * math.pi)) / math.sqrt(free)
    diffuse = -size * math.log(peak) - misfit / peak - strength(fits, slot, count, peak) - choices
    fits.evidence[slot, 1] = diffuse + math.log(width / span) + prior.models[count, 1]


@inner_kernel
def score(fits: Fits, slot: int) -> float:
    """The log evidence of the better of a slot's two models."""
    return max(fits.evidence[slot, 0], fits.evidence[slot, 1])


@inner_kernel
def best_count(fits: Fits) -> int:
    """The number of paths with the most evidence."""
    best = ZERO
    for count in range(1, fits.gains.shape[1] + 1):
        if score(fits, count) > score(fits, best):
            best = count
    return best


@inner_kernel
def average(fits: Fits, weights: Array, rejected: Array) -> tuple[float, float]:
    """Average the models by their evidence. Returns the total log evidence and the variance."""
    size = rejected.size
    top, norm, variance = score(fits, best_count(fits)), 0.0, 0.0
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
                fitted = min(OCCAM * count, size)
                variance += weight * (size - cut * (size - fitted) + cut * cut * fits.misfit[count])
                for n in range(size):
                    rejected[n] += weight * cut * fits.residual[count, n]
    for n in range(size):
        variance -= power_of(rejected[n])
    return top + math.log(norm), max(variance, 0.0) / size
