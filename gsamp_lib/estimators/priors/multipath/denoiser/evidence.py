"""How well each fit is supported, by Laplace's method, and their weighted average."""

import math

import numpy as np

from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.estimators.priors.multipath.denoiser.fits import ZERO, Fits, misfit, power_of
from gsamp_lib.estimators.priors.multipath.denoiser.level import (
    against_level,
    likeliest_level,
    log_precision,
    penalised_misfit,
    set_level,
)
from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.odds import Odds
from gsamp_lib.estimators.priors.multipath.state import Modes
from gsamp_lib.model.checks import Array

LEAST_SPAN = 100.0  # a power's prior spans at least this ratio, however weak the row
SCALE_SHARE = 0.5  # of that span that a power pays for, since its own prior is broad as well
NEGLIGIBLE_NATS = 15.0  # a fit this far below the best has no weight


@inner_kernel
def _choices(geometry: Geometry, fits: Fits, slot: int, order: int, exponent: float) -> float:
    """The part of the Occam factor that pays for each path's direction and its scale.

    A path lies some nats below the whole row, and that depth has an exponential prior.
    """
    energy, total = misfit(fits, ZERO) + 1, 0.0
    deepest = math.log(energy + LEAST_SPAN)
    span = -math.expm1(-exponent * deepest) / exponent if exponent else deepest
    for path in range(order):
        power, cells = 1 + power_of(fits.gains[slot, path]), SCALE_SHARE * span
        for d in range(geometry.cells.size):  # a range narrower than the error offers no choice
            cells *= max(geometry.cells[d], 1 / math.sqrt(power))
        total += math.log(cells) + exponent * math.log(max(energy / power, 1.0))
    return total


@inner_kernel
def weigh(geometry: Geometry, modes: Modes, fits: Fits, slot: int, order: int, odds: Odds) -> None:
    """The log-evidence of the fit last evaluated, without and with dense multipath."""
    choices, occam = _choices(geometry, fits, slot, order, odds.exponent), geometry.occam
    set_level(modes, fits, 1.0)
    specular = -penalised_misfit(modes, fits, slot, order, occam) - choices
    fits.evidence[slot, 0] = specular + odds.models[order, 0] if order else -np.inf

    set_level(modes, fits, fits.level[slot])
    absorbed = occam * fits.level[slot] * against_level(modes, fits, slot, order)[2]
    ratio, free = likeliest_level(modes, fits, slot, absorbed)
    dense = -penalised_misfit(modes, fits, slot, order, occam) - choices - modes.cost
    dense += log_precision(modes, fits)
    # The log of the level is roughly Gaussian about its estimate, and cut off below the noise.
    z = math.sqrt(free) * (math.log(ratio) if ratio > 1 else ratio - 1)
    z = max(z, -25.0)  # its tail probability would underflow
    above = 0.5 * math.erfc(-z / math.sqrt(2.0))
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    width = above / (density if z < 0 else 1 / math.sqrt(2 * math.pi)) / math.sqrt(free)
    span = SCALE_SHARE * math.log(misfit(fits, ZERO) + LEAST_SPAN)
    fits.evidence[slot, 1] = dense + math.log(width / span) + odds.models[order, 1]
    fits.level[slot] = math.exp((z + density / above) / math.sqrt(free))
    set_level(modes, fits, fits.level[slot])
    fits.noise_kept[slot] = occam * against_level(modes, fits, slot, order)[1]


@inner_kernel
def support(fits: Fits, slot: int) -> float:
    """The log-evidence of the better of a slot's two models."""
    return max(fits.evidence[slot, 0], fits.evidence[slot, 1])


@inner_kernel
def best_order(fits: Fits) -> int:
    """The number of paths with the most evidence."""
    best = ZERO
    for order in range(1, fits.gains.shape[1] + 1):
        if support(fits, order) > support(fits, best):
            best = order
    return best


@inner_kernel
def average(
    geometry: Geometry, modes: Modes, fits: Fits, weights: Array, noise: Array
) -> tuple[float, float]:
    """Average the models by their evidence, into their `weights` and the row's expected `noise`.

    Returns the total log-evidence and the posterior variance.
    """
    size, precision = fits.precision.size, fits.precision
    top, norm, variance = support(fits, best_order(fits)), 0.0, 0.0
    for order in range(len(weights)):
        for dense in range(2):
            norm += math.exp(fits.evidence[order, dense] - top)
    for n in range(size):
        noise[n] = 0
    for order in range(len(weights)):
        for dense in range(2):
            gap, residual = fits.evidence[order, dense] - top, fits.residual[order]
            weight = weights[order, dense] = math.exp(gap) / norm if gap > -NEGLIGIBLE_NATS else 0.0
            if weight > 0:
                set_level(modes, fits, fits.level[order] if dense else 1.0)
                moment = min(fits.noise_kept[order] if dense else geometry.occam * order, size)
                for n in range(size):  # Wiener: a mode's precision is the share that is noise
                    moment += 1 - precision[n] + power_of(precision[n] * residual[n])
                    noise[n] += weight * precision[n] * residual[n]
                variance += weight * moment
    for n in range(size):
        variance -= power_of(noise[n])
    return top + math.log(norm), max(variance, 0.0) / size
