"""The waves of a fit's paths, in the modes that decorrelate a user's dense multipath.

A wave is a factor for the ports times one for the subcarriers, and so are the modes. Each factor is
rotated by itself, and no matrix over ports × subcarriers is ever formed.
"""

import math

import numpy as np

from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.estimators.priors.multipath.denoiser.fits import ZERO, Fits, copy
from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.state import Modes
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import beyond_quadratic

_beyond = inner_kernel(beyond_quadratic)


@inner_kernel
def multiply(matrix: Array, source: Array, target: Array, n_rows: int) -> None:
    """target = matrix @ source.T, for a `source` of `n_rows` rows. Both are flattened."""
    height, width = matrix.shape
    for i in range(height):
        for row in range(n_rows):
            total, start = 0j, np.uint64(row * width)  # an unsigned index lets the loop vectorise
            for j in range(width):
                total += matrix[i, j] * source[start + np.uint64(j)]
            target[i * n_rows + row] = total


@inner_kernel
def rotate(modes: Modes, fits: Fits, row: Array, back: int) -> None:
    """Take `row` into the modes, in place, or `back` out of them."""
    ports, tones = modes.ports[back], modes.tones[back]
    if ports.size:
        multiply(tones, row, fits.spare[0], len(ports))
        multiply(ports, fits.spare[0], row, len(tones))


@inner_kernel
def mix(basis: Array, fits: Fits, row: Array, back: int) -> None:
    """Take `row` into the modes of the noise, in place, or `back` to the ports."""
    matrix, mixed = basis[back], fits.spare[0]
    if matrix.size:
        n_tones = row.size // len(matrix)
        for i in range(len(matrix)):
            for tone in range(n_tones):
                total = 0j
                for port in range(len(matrix)):
                    total += matrix[i, port] * row[port * n_tones + tone]
                mixed[i * n_tones + tone] = total
        copy(mixed, row, row.size)


@inner_kernel
def weigh_samples(modes: Modes, row: Array) -> None:
    """Scale `row` in place, so that samples of unequal precision have equal noise."""
    for n in range(modes.response.size):
        row[n] *= modes.response[n]


@inner_kernel
def _turn(phase: float) -> complex:
    return complex(math.cos(phase), math.sin(phase))


@inner_kernel
def _factors(geometry: Geometry, fits: Fits, frequencies: Array, path: int) -> None:
    """Fill in the two factors of a path's wave."""
    ports, tones, slopes = fits.port_waves[path], fits.tone_waves[path], geometry.slopes
    n_spatial = len(slopes) - (tones.size > 1)
    turn, wave = _turn(geometry.step * frequencies[0]), 0j
    for port in range(ports.size):
        if port == 0 or geometry.step == 0:
            phase = 0.0
            for d in range(n_spatial):
                phase += slopes[d, port * tones.size] * frequencies[d]
            if geometry.offsets.size:
                nearest = 0.5 / geometry.high[1]
                way = _beyond(geometry.offsets[port], frequencies[0], frequencies[1], nearest)
                phase -= 2 * math.pi * way
            wave = _turn(phase)
        else:
            wave *= turn
        ports[port] = wave * geometry.response[port]
    if tones.size > 1:
        for tone in range(tones.size):
            wave = _turn(slopes[n_spatial, tone] * frequencies[n_spatial])
            tones[tone] = wave * geometry.tone_response[tone]


@inner_kernel
def product(geometry: Geometry, modes: Modes, fits: Fits, path: int, d: int, out: Array) -> None:
    """A path's wave in the modes. If d ≥ 0, each sample is first multiplied by its d-th slope."""
    ports, tones, slopes = fits.spare[0], fits.spare[1], geometry.slopes
    n_ports, n_tones = fits.port_waves.shape[1], fits.tone_waves.shape[1]
    if n_tones == 1 and not modes.ports.size + modes.basis.size:  # the usual case, in one pass
        wave = fits.port_waves[path]
        for n in range(n_ports):
            out[n] = wave[n] * slopes[d, n] if d >= 0 else wave[n]
        weigh_samples(modes, out)
        return
    copy(fits.port_waves[path], ports, n_ports)
    copy(fits.tone_waves[path], tones, n_tones)
    if d >= 0:
        along_tones = n_tones > 1 and d == len(slopes) - 1
        factor, size, stride = (tones, n_tones, 1) if along_tones else (ports, n_ports, n_tones)
        for n in range(size):
            factor[n] *= slopes[d, n * stride]
    if modes.basis.size:
        multiply(modes.basis[0], ports, out, ZERO + 1)
        copy(out, ports, n_ports)
    if modes.ports.size:
        multiply(modes.ports[0], ports, out, ZERO + 1)
        multiply(modes.tones[0], tones, ports, ZERO + 1)
        ports, tones = tones, ports
        copy(out, ports, n_ports)
    for port in range(n_ports):
        start, value = np.uint64(port * n_tones), ports[port]
        for tone in range(n_tones):
            out[start + np.uint64(tone)] = value * tones[tone]
    weigh_samples(modes, out)


@inner_kernel
def make_wave(geometry: Geometry, modes: Modes, fits: Fits, slot: int, path: int) -> None:
    """Fill in the wave of one path of the fit in `slot`."""
    _factors(geometry, fits, fits.frequencies[slot, path], path)
    product(geometry, modes, fits, path, ZERO - 1, fits.waves[path])


@inner_kernel
def evaluate(geometry: Geometry, modes: Modes, fits: Fits, slot: int, order: int) -> None:
    """Fill in the waves and the residual of the fit in `slot`."""
    residual = fits.residual[slot]
    copy(fits.residual[0], residual, residual.size)
    for path in range(order):
        wave, gain = fits.waves[path], fits.gains[slot, path]
        make_wave(geometry, modes, fits, slot, path)
        for n in range(residual.size):
            residual[n] -= gain * wave[n]
