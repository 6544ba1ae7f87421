"""Moving a given number of paths to fit a row, by damped Gauss-Newton steps."""

import math

import numpy as np

from gsamp_lib.estimators.gridless.constants import (
    DAMPING_DOWN,
    DAMPING_UP,
    FIRST_DAMPING,
    LEAST_DAMPING,
    SETTLED_NATS,
)
from gsamp_lib.estimators.gridless.denoiser.evidence import strength
from gsamp_lib.estimators.gridless.denoiser.fits import Fits, copy_fit, power_of
from gsamp_lib.estimators.gridless.model.geometry import Geometry
from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import beyond_quadratic

_beyond = inner_kernel(beyond_quadratic)


@inner_kernel
def _turn(phase: float) -> complex:
    return complex(math.cos(phase), math.sin(phase))


@inner_kernel
def evaluate(geometry: Geometry, fits: Fits, row: Array, slot: int, count: int) -> None:
    """Fill in the waves, residual and misfit of the model in `slot`."""
    slopes, n_tones, atoms = geometry.slopes, fits.tones.size, fits.atoms
    last = len(slopes) - 1
    for i in range(count):
        turn, wave = _turn(geometry.step * fits.frequencies[slot, i, 0]), 0j
        for port in range(geometry.response.size):
            if port == 0 or geometry.step == 0:
                phase = 0.0
                for d in range(last + (n_tones == 1)):
                    phase += slopes[d, port * n_tones] * fits.frequencies[slot, i, d]
                if geometry.offsets.size:
                    cosine, bend = fits.frequencies[slot, i, 0], fits.frequencies[slot, i, 1]
                    way = _beyond(geometry.offsets[port], cosine, bend, 0.5 / geometry.high[1])
                    phase -= 2 * math.pi * way
                wave = _turn(phase)
            else:
                wave *= turn
            value = wave * geometry.response[port]
            atoms[0, i, port], atoms[1, i, port] = value.real, value.imag
        if n_tones > 1:
            for tone in range(n_tones):
                fits.tones[tone] = _turn(slopes[last, tone] * fits.frequencies[slot, i, last])
            for port in range(geometry.response.size - 1, -1, -1):  # spread out in place
                wave = complex(atoms[0, i, port], atoms[1, i, port])
                for tone in range(n_tones):
                    value, at = wave * fits.tones[tone], np.uint64(port * n_tones + tone)
                    atoms[0, i, at], atoms[1, i, at] = value.real, value.imag
    for n in range(row.size):
        fits.residual[slot, n] = row[n]
    for i in range(count):
        gain = fits.gains[slot, i]
        for n in range(row.size):
            fits.residual[slot, n] -= gain * complex(atoms[0, i, n], atoms[1, i, n])
    misfit = 0.0
    for n in range(row.size):
        misfit += power_of(fits.residual[slot, n])
    fits.misfit[slot] = misfit


@inner_kernel
def _normal_equations(
    geometry: Geometry, fits: Fits, slot: int, count: int, level: float, gains_only: np.bool_
) -> None:
    """The lower triangle of the Gauss-Newton system in (Re gain, Im gain, frequencies) per path."""
    normal, atoms, slopes = fits.normal, fits.atoms, geometry.slopes
    n_dims, size = slopes.shape
    side = (2 + n_dims) * count
    for i in range(count):
        gain, a = fits.gains[slot, i], (2 + n_dims) * i
        for j in range(i + 1):
            other, b = fits.gains[slot, j], (2 + n_dims) * j
            for d in range(n_dims):
                for e in range(d + 1):
                    re0 = im0 = re1 = im1 = re2 = im2 = 0.0
                    for n in range(size):
                        re = atoms[0, i, n] * atoms[0, j, n] + atoms[1, i, n] * atoms[1, j, n]
                        im = atoms[0, i, n] * atoms[1, j, n] - atoms[1, i, n] * atoms[0, j, n]
                        slope, square = slopes[d, n], slopes[d, n] * slopes[e, n]
                        re0, im0 = re0 + re, im0 + im
                        re1, im1 = re1 + slope * re, im1 + slope * im
                        re2, im2 = re2 + square * re, im2 + square * im
                    right = 1j * other * complex(re1, im1)
                    left = -1j * gain.conjugate() * complex(re1, im1)
                    both = (gain.conjugate() * other * complex(re2, im2)).real
                    normal[a, b], normal[a, b + 1], normal[a, b + 2 + d] = re0, -im0, right.real
                    normal[a + 1, b], normal[a + 1, b + 1] = im0, re0
                    normal[a + 1, b + 2 + d] = right.imag
                    normal[a + 2 + d, b], normal[a + 2 + d, b + 1] = left.real, -left.imag
                    normal[a + 2 + d, b + 2 + e] = normal[a + 2 + e, b + 2 + d] = both
        ridge = geometry.occam * level / (level + power_of(gain))
        normal[a, a] += ridge
        normal[a + 1, a + 1] += ridge
        for d in range(n_dims):
            match = tilt = 0j
            for n in range(size):
                product = complex(atoms[0, i, n], -atoms[1, i, n]) * fits.residual[slot, n]
                match += product
                tilt += complex(slopes[d, n] * product.real, slopes[d, n] * product.imag)
            normal[side, a] = match.real - ridge * gain.real
            normal[side, a + 1] = match.imag - ridge * gain.imag
            pull = normal[side, a + 2 + d] = (gain.conjugate() * tilt).imag
            low, high, now = geometry.low[d], geometry.high[d], fits.frequencies[slot, i, d]
            normal[a + 2 + d, a + 2 + d] += level * (max(geometry.cells[d], 1) / (high - low)) ** 2
            at_end = now >= high if pull > 0 else now <= low
            if gains_only or (at_end and not geometry.periodic[d]):
                normal[a + 2 + d, a + 2 + d] *= 1e20  # held in place


@inner_kernel
def _solve(normal: Array, size: int, damping: float) -> float:
    """Solve in place by Cholesky. The step is left in row `size`; returns the expected gain."""
    for i in range(size + 1):
        for j in range(min(i + 1, size)):
            value = normal[i, j]
            for k in range(j):
                value -= normal[i, k] * normal[j, k]
            if i == j:
                normal[i, i] = 1 / math.sqrt(max(value, 0.0) + damping * normal[i, i])
            else:
                normal[i, j] = value * normal[j, j]
    expected = 0.0
    for i in range(size):
        expected += normal[size, i] ** 2
    for i in range(size - 1, -1, -1):
        normal[size, i] *= normal[i, i]
        for k in range(i):
            normal[size, k] -= normal[i, k] * normal[size, i]
    return expected


@inner_kernel
def _step(geometry: Geometry, fits: Fits, row: Array, source: int, target: int, count: int) -> None:
    """Put in `target` the model of `source`, moved by the step just solved for."""
    n_dims = len(geometry.slopes)
    normal, side = fits.normal, (2 + n_dims) * count
    for i in range(count):
        a = (2 + n_dims) * i
        fits.gains[target, i] = fits.gains[source, i] + complex(
            normal[side, a], normal[side, a + 1]
        )
        for d in range(n_dims):
            moved = fits.frequencies[source, i, d] + normal[side, a + 2 + d]
            if not geometry.periodic[d]:
                moved = min(max(moved, geometry.low[d]), geometry.high[d])
            fits.frequencies[target, i, d] = moved
    evaluate(geometry, fits, row, target, count)


@inner_kernel
def refine(geometry: Geometry, fits: Fits, row: Array, slot: int, count: int, steps: int) -> None:
    """Move all paths of `slot` together, by Levenberg-Marquardt steps, to raise its evidence."""
    trial, damping = len(fits.misfit) - 1, LEAST_DAMPING
    unknowns = (2 + len(geometry.slopes)) * count
    evaluate(geometry, fits, row, slot, count)
    for _ in range(steps):
        level = max(fits.misfit[slot] / row.size, 1.0)
        _normal_equations(geometry, fits, slot, count, level, np.False_)
        if not _solve(fits.normal, unknowns, damping) > SETTLED_NATS * level:
            break
        cost = fits.misfit[slot] / level + strength(geometry, fits, slot, count, level)
        _step(geometry, fits, row, slot, trial, count)
        if (
            count > 1
            and not fits.misfit[trial] / level + strength(geometry, fits, trial, count, level)
            < cost
        ):
            # Close paths lie in a curved valley. Refitting the gains returns to its floor.
            _normal_equations(geometry, fits, trial, count, level, np.True_)
            _solve(fits.normal, unknowns, LEAST_DAMPING)
            _step(geometry, fits, row, trial, trial, count)
        if fits.misfit[trial] / level + strength(geometry, fits, trial, count, level) < cost:
            copy_fit(fits, trial, slot, count)
            damping = max(damping / DAMPING_DOWN, LEAST_DAMPING)
        else:
            damping = max(
                damping * DAMPING_UP, FIRST_DAMPING / (1 + math.sqrt(fits.misfit[0] / level))
            )
            evaluate(geometry, fits, row, slot, count)
