"""How strong a fit's dense multipath is, and how the paths stand against it.

In unit noise, a mode of the residual has the variance 1 + (level - 1) × its entry in
`Modes.variances`. White dense multipath has entries of 1, and every mode then has that level.
"""

import math

from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.estimators.priors.multipath.denoiser.fits import Fits, power_of
from gsamp_lib.estimators.priors.multipath.state import Modes
from gsamp_lib.model.checks import Array

FEWEST_FREE = 0.5  # samples left to the residual when the paths would use them all
LEVEL_STEPS, LEVEL_SETTLED = 10, 0.02  # at most, and the relative change that ends them


@inner_kernel
def set_level(modes: Modes, fits: Fits, level: float) -> None:
    """Fill in each mode's precision."""
    precision, variances = fits.precision, modes.variances
    for n in range(precision.size):
        precision[n] = 1 / (1 + (level - 1) * variances[n])


@inner_kernel
def inner(fits: Fits, left: Array, right: Array) -> complex:
    """An inner product, weighted by the precisions last set."""
    total, precision = 0j, fits.precision
    for n in range(precision.size):
        total += precision[n] * (left[n].conjugate() * right[n])
    return total


@inner_kernel
def log_precision(modes: Modes, fits: Fits) -> float:
    """The sum of the logs of the precisions last set."""
    total, distinct = 0.0, fits.precision.size if modes.ports.size + modes.response.size else 1
    for n in range(distinct):
        total += math.log(fits.precision[n])
    return total * fits.precision.size / distinct


@inner_kernel
def likeliest_level(modes: Modes, fits: Fits, slot: int, absorbed: float) -> tuple[float, float]:
    """The level that the residual suggests, which may be below 1, and how many samples show it.

    The paths have taken `absorbed` samples' worth of the dense part. The precisions are left set.
    """
    precision, variances, residual = fits.precision, modes.variances, fits.residual[slot]
    ratio, level, free = 1.0, fits.level[slot], 1.0
    set_level(modes, fits, level)
    for _ in range(LEVEL_STEPS):  # MacKay's fixed-point update; one step is exact if it is white
        seen = expected = free = 0.0
        for n in range(precision.size):
            share = level * variances[n] * precision[n]
            seen += share * precision[n] * power_of(residual[n])
            expected += share
            free += share * share
        ratio = max(level * seen / max(expected - absorbed, FEWEST_FREE), 1e-9)
        before, level = level, max(ratio, 1.0)
        set_level(modes, fits, level)
        if abs(level / before - 1) < LEVEL_SETTLED:
            break
    return ratio, max(free - absorbed, FEWEST_FREE)


@inner_kernel
def against_level(modes: Modes, fits: Fits, slot: int, order: int) -> tuple[float, float, float]:
    """Three sums over the paths last evaluated, at the precisions last set.

    They are of ln(1 + the path's SNR), of the share of its error that is noise, and of the share
    that is dense multipath, over level - 1.
    """
    precision, variances = fits.precision, modes.variances
    strength = of_noise = of_dense = 0.0
    for path in range(order):
        wave = fits.waves[path]
        weight = noise = dense = 0.0
        for n in range(precision.size):
            part = precision[n] * power_of(wave[n])
            weight += part
            noise += part * precision[n]
            dense += part * precision[n] * variances[n]
        strength += math.log(1 + power_of(fits.gains[slot, path]) * weight)
        of_noise += noise / weight
        of_dense += dense / weight
    return strength, of_noise, of_dense


@inner_kernel
def penalised_misfit(modes: Modes, fits: Fits, slot: int, order: int, occam: float) -> float:
    """The whitened misfit, and the part of the Occam factor that grows with the paths' SNR."""
    precision, residual = fits.precision, fits.residual[slot]
    total = occam * against_level(modes, fits, slot, order)[0]
    for n in range(precision.size):
        total += precision[n] * power_of(residual[n])
    return total
