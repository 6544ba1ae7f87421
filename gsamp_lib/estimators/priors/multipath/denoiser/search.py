"""Finding the paths of a row: adding peaks of the residual, and dropping paths not needed."""

import math
from typing import Any

import numpy as np

from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.estimators.priors.multipath.denoiser.evidence import best_order, support, weigh
from gsamp_lib.estimators.priors.multipath.denoiser.fits import (
    ZERO,
    Fits,
    copy,
    copy_fit,
    misfit,
    power_of,
    scratch_slot,
)
from gsamp_lib.estimators.priors.multipath.denoiser.fitting import refine
from gsamp_lib.estimators.priors.multipath.denoiser.level import FEWEST_FREE, inner, set_level
from gsamp_lib.estimators.priors.multipath.denoiser.spectrum import over_delays, over_ports
from gsamp_lib.estimators.priors.multipath.denoiser.waves import (
    evaluate,
    make_wave,
    mix,
    rotate,
    weigh_samples,
)
from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.odds import Odds
from gsamp_lib.estimators.priors.multipath.state import Modes

MAX_STEPS = 12
BETTER_NATS = 0.1  # a fit replaces another only by this margin, so that rounding cannot decide
MAIN_LOBE = 1.7  # radians of phase, root mean square, within which scan points are one peak
NOISE_PEAK = 1.5  # a peak within this of ln(cells) is as noise makes them, and is not refined
LEAST_SHRINKAGE = 0.3  # of a new path's gain
LOOKAHEAD = 2  # paths tried beyond the best order while the residual is more than noise
EXCESS_SIGMAS = 3.0  # by which a residual must exceed noise to be more than noise
DROPPABLE = 30.0  # a path whose removal would cost more energy than this is not questioned
RESTARTS, RESTART_PATHS = 8, 4  # on irregular ports: tries from lower peaks, and paths in each
RESTART_SNR = 4.0  # a row weaker than this per port gets none

_MAX_STEPS: Any = np.int64(MAX_STEPS)  # as for ZERO


@inner_kernel
def _scan(geometry: Geometry, modes: Modes, fits: Fits, slot: int, rank: int) -> int:
    """The scan point at the `rank`-th highest peak, from 0, of the whitened residual's spectrum."""
    work, whitened, by_delay = fits.spare[0], fits.spare[1], fits.spare[2]
    for n in range(fits.precision.size):
        whitened[n] = math.sqrt(fits.precision[n]) * fits.residual[slot, n]
    rotate(modes, fits, whitened, ZERO + 1)
    weigh_samples(modes, whitened)
    mix(modes.basis, fits, whitened[: fits.precision.size], ZERO + 1)
    over_delays(geometry.delay_scan, whitened, geometry.port_scan.columns.size, work, by_delay)
    over_ports(geometry.port_scan, by_delay, geometry.delay_scan.size, work, fits.spectrum)
    real, imag = fits.spectrum[0], fits.spectrum[1]
    best, points = 0, geometry.points
    for i in range(real.size if modes.basis.size else 0):  # a whitened wave is not of unit norm
        root = math.sqrt(geometry.heard[i % geometry.heard.size])
        real[i], imag[i] = real[i] / root, imag[i] / root
    for taken in range(rank + 1):
        last, height = best, -1.0
        for i in range(real.size):
            if taken:
                gap = 0.0
                for d in range(points.shape[1]):
                    apart = (points[i, d] - points[last, d]) * geometry.spreads[d]
                    gap += apart * apart
                if gap < MAIN_LOBE * MAIN_LOBE:
                    real[i] = imag[i] = 0.0
            power = real[i] * real[i] + imag[i] * imag[i]
            if power > height * (1 + 1e-9):
                best, height = i, power
    return best


@inner_kernel
def _offer(
    geometry: Geometry, modes: Modes, fits: Fits, order: int, steps: int, odds: Odds
) -> bool:
    """Refine the scratch fit, and keep it if it is the best so far with `order` paths."""
    scratch = scratch_slot(fits)
    refine(geometry, modes, fits, scratch, order, steps)
    weigh(geometry, modes, fits, scratch, order, odds)
    better = support(fits, scratch) > support(fits, order) + BETTER_NATS
    if better:
        copy_fit(fits, scratch, order, order)
    return better


@inner_kernel
def _add_path(
    geometry: Geometry, modes: Modes, fits: Fits, order: int, rank: int, odds: Odds
) -> None:
    """Offer the scratch fit of `order` paths plus a peak of its residual."""
    scratch, cells = scratch_slot(fits), 1.0
    set_level(modes, fits, fits.level[scratch])
    peak = _scan(geometry, modes, fits, scratch, rank)
    for d in range(geometry.cells.size):
        fits.frequencies[scratch, order, d] = geometry.points[peak, d]
        cells *= max(geometry.cells[d], 1.0)
    make_wave(geometry, modes, fits, scratch, order)
    wave = fits.waves[order]
    gain = inner(fits, wave, fits.residual[scratch]) * (1 / inner(fits, wave, wave).real)
    shrinkage = max(1 - geometry.occam / (power_of(gain) + 1e-9), LEAST_SHRINKAGE)
    fits.gains[scratch, order] = shrinkage * gain
    like_noise = power_of(gain) < math.log(cells) + NOISE_PEAK
    _offer(geometry, modes, fits, order + 1, ZERO if like_noise else _MAX_STEPS, odds)


@inner_kernel
def _drop_path(geometry: Geometry, modes: Modes, fits: Fits, order: int, odds: Odds) -> bool:
    """Offer the fit of `order` paths without its least needed one, if that might do."""
    scratch, waves = scratch_slot(fits), fits.waves
    copy_fit(fits, order, scratch, order)
    evaluate(geometry, modes, fits, scratch, order)
    set_level(modes, fits, fits.level[scratch])
    weakest, heir, share, least, gains = 0, 0, 0j, np.inf, fits.gains[scratch]
    for i in range(order):
        own = inner(fits, waves[i], waves[i]).real
        for j in range(order):
            overlap = inner(fits, waves[j], waves[i]) if i != j else 0j
            taken = overlap * (1 / inner(fits, waves[j], waves[j]).real)
            # A close neighbour takes over much of a path, by its gain and again by moving.
            left = 1 - (taken * overlap.conjugate()).real / own
            cost = power_of(gains[i]) * own * left * left
            if cost < least:
                weakest, heir, share, least = i, j, taken, cost
    if least > DROPPABLE:
        return False
    gains[heir] += share * gains[weakest]
    gains[weakest] = gains[order - 1]
    copy(
        fits.frequencies[scratch, order - 1],
        fits.frequencies[scratch, weakest],
        geometry.cells.size,
    )
    return _offer(geometry, modes, fits, order - 1, _MAX_STEPS, odds)


@inner_kernel
def _unexplained(geometry: Geometry, modes: Modes, fits: Fits, order: int) -> bool:
    """Whether the residual is clearly more than noise."""
    size = fits.precision.size
    for n in range(modes.response.size):
        size -= modes.response[n] == 0
    free = max(size - geometry.occam * order, FEWEST_FREE)
    return misfit(fits, order) > free + EXCESS_SIGMAS * math.sqrt(free)


@inner_kernel
def _climb(geometry: Geometry, modes: Modes, fits: Fits, order: int, odds: Odds) -> None:
    """From the fit of `order` paths, add paths while they help, then drop while that does."""
    top = order
    while order < fits.gains.shape[1]:
        copy_fit(fits, order, scratch_slot(fits), order)
        _add_path(geometry, modes, fits, order, ZERO, odds)
        order += 1
        if support(fits, order) > support(fits, top):
            top = order
        elif order - top > LOOKAHEAD or not _unexplained(geometry, modes, fits, order):
            break
    while top > 1 and _drop_path(geometry, modes, fits, top, odds):
        if support(fits, top - 1) < support(fits, top):
            break
        top -= 1


@inner_kernel
def search(geometry: Geometry, modes: Modes, fits: Fits, order: int, odds: Odds) -> None:
    """Fill `fits` with fits of the row in slot 0, from the `order` paths in the scratch slot."""
    scratch, limit = scratch_slot(fits), fits.gains.shape[1]
    for slot in range(limit + 1):
        fits.evidence[slot, 0] = fits.evidence[slot, 1] = -np.inf
    weigh(geometry, modes, fits, ZERO, ZERO, odds)
    if order:
        _offer(geometry, modes, fits, order, _MAX_STEPS, odds)
    _climb(geometry, modes, fits, order, odds)
    if not geometry.sparse or limit < 2 or modes.ports.size:
        return
    # Sidelobes of several paths can add up to the highest peak: try the runners-up too.
    for attempt in range(RESTARTS):
        best = best_order(fits)
        if misfit(fits, ZERO) < RESTART_SNR * fits.precision.size or (
            best < RESTART_PATHS and not _unexplained(geometry, modes, fits, best)
        ):
            break
        copy_fit(fits, ZERO, scratch, ZERO)
        for depth in range(min(RESTART_PATHS, limit)):
            rank = attempt // 2 + 1 if depth == attempt % 2 else 0
            _add_path(geometry, modes, fits, depth, rank, odds)
        if best_order(fits) != best:
            _climb(geometry, modes, fits, best_order(fits), odds)
