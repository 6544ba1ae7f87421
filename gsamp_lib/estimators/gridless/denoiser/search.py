"""Finding the paths of a row: adding peaks of the residual, and dropping paths not needed."""

import math
from typing import Any

import numpy as np

from gsamp_lib.estimators.gridless.constants import (
    BETTER_NATS,
    DROPPABLE,
    EXCESS_SIGMAS,
    FEWEST_FREE,
    LEAST_SHRINKAGE,
    LOOKAHEAD,
    MAIN_LOBE,
    MAX_STEPS,
    NOISE_PEAK,
    RESTART_PATHS,
    RESTART_SNR,
    RESTARTS,
)
from gsamp_lib.estimators.gridless.denoiser.evidence import best_order, score, weigh
from gsamp_lib.estimators.gridless.denoiser.fits import ZERO, Fits, copy_fit, power_of, scratch_slot
from gsamp_lib.estimators.gridless.denoiser.fitting import evaluate, refine
from gsamp_lib.estimators.gridless.model.geometry import Geometry
from gsamp_lib.estimators.gridless.state import Prior
from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.model.checks import Array

_MAX_STEPS: Any = np.int64(MAX_STEPS)  # as for ZERO


@inner_kernel
def _scan(geometry: Geometry, fits: Fits, slot: int, rank: int) -> int:
    """Correlate the residual with every scan point; return its `rank`-th highest peak, from 0."""
    out, size, adjoint = fits.spectrum, len(geometry.points), geometry.adjoint
    (n_delays, n_tones), (_, n_ports, n_beams) = geometry.tone_adjoint.shape, adjoint.shape
    for i in range(size):
        out[0, i] = out[1, i] = 0.0
    for delay in range(n_delays):
        start = np.uint64(delay * n_beams)  # an unsigned index lets the loop vectorise
        for port in range(n_ports):
            value = 0j
            for tone in range(n_tones):
                sample = fits.residual[slot, np.uint64(port * n_tones + tone)]
                value += geometry.tone_adjoint[delay, tone] * sample
            re, im = value.real, value.imag
            for i in range(n_beams):
                out[0, start + np.uint64(i)] += adjoint[0, port, i] * re - adjoint[1, port, i] * im
                out[1, start + np.uint64(i)] += adjoint[0, port, i] * im + adjoint[1, port, i] * re
    best = 0
    for taken in range(rank + 1):
        if taken:
            for i in range(size):
                gap = 0.0
                for d in range(len(geometry.slopes)):
                    gap += (
                        (geometry.points[i, d] - geometry.points[best, d]) * geometry.spreads[d]
                    ) ** 2
                if gap < MAIN_LOBE**2:
                    out[0, i] = out[1, i] = 0.0
        height = -1.0
        for i in range(size):
            power = out[0, i] * out[0, i] + out[1, i] * out[1, i]
            if power > height * (1 + 1e-9):
                best, height = i, power
    return best


@inner_kernel
def _offer(
    geometry: Geometry, fits: Fits, row: Array, count: int, steps: int, prior: Prior
) -> bool:
    """Refine the scratch model, and keep it if it is the best so far with `count` paths."""
    scratch = scratch_slot(fits)
    refine(geometry, fits, row, scratch, count, steps)
    weigh(geometry, fits, scratch, count, prior)
    better = score(fits, scratch) > score(fits, count) + BETTER_NATS
    if better:
        copy_fit(fits, scratch, count, count)
    return better


@inner_kernel
def _add_path(
    geometry: Geometry, fits: Fits, row: Array, count: int, rank: int, prior: Prior
) -> bool:
    """Offer the scratch model of `count` paths plus a peak of its residual."""
    scratch = scratch_slot(fits)
    peak = _scan(geometry, fits, scratch, rank)
    gain = complex(fits.spectrum[0, peak], fits.spectrum[1, peak])
    cells = 1.0
    for d in range(len(geometry.slopes)):
        fits.frequencies[scratch, count, d] = geometry.points[peak, d]
        cells *= max(geometry.cells[d], 1.0)
    fits.gains[scratch, count] = gain * max(
        1 - geometry.occam / (power_of(gain) + 1e-9), LEAST_SHRINKAGE
    )
    weak = power_of(gain) < math.log(cells) + NOISE_PEAK
    return _offer(geometry, fits, row, count + 1, ZERO if weak else _MAX_STEPS, prior)


@inner_kernel
def _drop_path(geometry: Geometry, fits: Fits, row: Array, count: int, prior: Prior) -> bool:
    """Offer the model of `count` paths without its least needed one, if that might do."""
    scratch = scratch_slot(fits)
    copy_fit(fits, count, scratch, count)
    evaluate(geometry, fits, row, scratch, count)
    atoms = fits.atoms
    weakest, heir, share, least = 0, 0, 0j, np.inf
    for i in range(count):
        nearest, overlap = i, 0j
        for j in range(count):
            if j != i:
                inner = 0j
                for n in range(row.size):
                    inner += complex(atoms[0, j, n], -atoms[1, j, n]) * complex(
                        atoms[0, i, n], atoms[1, i, n]
                    )
                if power_of(inner) > power_of(overlap):
                    nearest, overlap = j, inner
        # A close neighbour takes over much of a path, by its gain and again by moving.
        cost = power_of(fits.gains[scratch, i]) * (1 - power_of(overlap)) ** 2
        if cost < least:
            weakest, heir, share, least = i, nearest, overlap, cost
    if least > DROPPABLE * max(fits.misfit[count] / row.size, 1.0):
        return False
    fits.gains[scratch, heir] += share * fits.gains[scratch, weakest]
    for d in range(len(geometry.slopes)):
        fits.frequencies[scratch, weakest, d] = fits.frequencies[scratch, count - 1, d]
    fits.gains[scratch, weakest] = fits.gains[scratch, count - 1]
    return _offer(geometry, fits, row, count - 1, _MAX_STEPS, prior)


@inner_kernel
def _unexplained(geometry: Geometry, fits: Fits, count: int) -> bool:
    """Whether the residual is clearly more than noise."""
    free = max(fits.residual.shape[1] - geometry.occam * count, FEWEST_FREE)
    return fits.misfit[count] > free + EXCESS_SIGMAS * math.sqrt(free)


@inner_kernel
def _climb(geometry: Geometry, fits: Fits, row: Array, count: int, prior: Prior) -> None:
    """From the model of `count` paths, add paths while they help, then drop while that does."""
    scratch, limit = scratch_slot(fits), fits.gains.shape[1]
    top = count
    while count < limit:
        copy_fit(fits, count, scratch, count)
        _add_path(geometry, fits, row, count, ZERO, prior)
        count += 1
        if score(fits, count) > score(fits, top):
            top = count
        elif count - top > LOOKAHEAD or not _unexplained(geometry, fits, count):
            break
    while top > 1 and _drop_path(geometry, fits, row, top, prior):
        if score(fits, top - 1) < score(fits, top):
            break
        top -= 1


@inner_kernel
def search(geometry: Geometry, fits: Fits, row: Array, count: int, prior: Prior) -> None:
    """Fill `fits` with fits of `row`, starting from the `count` paths in the scratch slot."""
    scratch, limit = scratch_slot(fits), fits.gains.shape[1]
    for slot in range(limit + 1):
        fits.evidence[slot, 0] = fits.evidence[slot, 1] = -np.inf
    evaluate(geometry, fits, row, ZERO, ZERO)
    weigh(geometry, fits, ZERO, ZERO, prior)
    if count:
        _offer(geometry, fits, row, count, _MAX_STEPS, prior)
    _climb(geometry, fits, row, count, prior)
    if not geometry.sparse or limit < 2:
        return
    # Sidelobes of several paths can add up to the highest peak: try the runners-up too.
    for attempt in range(RESTARTS):
        best = best_order(fits)
        if fits.misfit[0] < RESTART_SNR * row.size or (
            best < RESTART_PATHS and not _unexplained(geometry, fits, best)
        ):
            break
        copy_fit(fits, ZERO, scratch, ZERO)
        for depth in range(min(RESTART_PATHS, limit)):
            rank = attempt // 2 + 1 if depth == attempt % 2 else 0
            _add_path(geometry, fits, row, depth, rank, prior)
        if best_order(fits) != best:
            _climb(geometry, fits, row, best_order(fits), prior)
