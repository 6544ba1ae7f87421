"""Moving a given number of paths to fit a row, by damped Gauss-Newton steps."""

import math

import numpy as np

from gsamp_lib.estimators.gridless.constants import (
    DAMPING_DOWN,
    DAMPING_UP,
    FIRST_DAMPING,
    LEAST_DAMPING,
    OCCAM,
    SETTLED_NATS,
)
from gsamp_lib.estimators.gridless.evidence import strength
from gsamp_lib.estimators.gridless.fits import Fits, copy_fit, power_of
from gsamp_lib.estimators.gridless.geometry import Geometry
from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.model.checks import Array


@inner_kernel
def evaluate(geometry: Geometry, fits: Fits, row: Array, slot: int, count: int) -> None:
    """Fill in the steering vectors, residual and misfit of the model in `slot`."""
    size = row.size
    scale = 1 / math.sqrt(size)
    for n in range(size):
        fits.residual[slot, n] = row[n]
    for i in range(count):
        cosine, gain = fits.cosines[slot, i], fits.gains[slot, i]
        turn = complex(math.cos(geometry.step * cosine), math.sin(geometry.step * cosine))
        wave = 0j
        for n in range(size):
            if n == 0 or geometry.step == 0:
                phase = geometry.slopes[n] * cosine
                wave = complex(scale * math.cos(phase), scale * math.sin(phase))
            else:
                wave *= turn
            fits.atoms[0, i, n], fits.atoms[1, i, n] = wave.real, wave.imag
            fits.residual[slot, n] -= gain * wave
    misfit = 0.0
    for n in range(size):
        misfit += power_of(fits.residual[slot, n])
    fits.misfit[slot] = misfit


@inner_kernel
def _normal_equations(
    geometry: Geometry, fits: Fits, slot: int, count: int, level: float, gains_only: np.bool_
) -> None:
    """The lower triangle of the Gauss-Newton system in (Re gain, Im gain, cosine) per path."""
    normal, atoms, side = fits.normal, fits.atoms, 3 * count
    for i in range(count):
        gain = fits.gains[slot, i]
        for j in range(i + 1):
            re0 = im0 = re1 = im1 = re2 = im2 = 0.0
            for n in range(geometry.slopes.size):
                re = atoms[0, i, n] * atoms[0, j, n] + atoms[1, i, n] * atoms[1, j, n]
                im = atoms[0, i, n] * atoms[1, j, n] - atoms[1, i, n] * atoms[0, j, n]
                slope = geometry.slopes[n]
                re0, im0 = re0 + re, im0 + im
                re1, im1 = re1 + slope * re, im1 + slope * im
                re2, im2 = re2 + slope * slope * re, im2 + slope * slope * im
            right = 1j * fits.gains[slot, j] * complex(re1, im1)
            left = -1j * gain.conjugate() * complex(re1, im1)
            a, b = 3 * i, 3 * j
            normal[a, b], normal[a, b + 1], normal[a, b + 2] = re0, -im0, right.real
            normal[a + 1, b], normal[a + 1, b + 1], normal[a + 1, b + 2] = im0, re0, right.imag
            normal[a + 2, b], normal[a + 2, b + 1] = left.real, -left.imag
            normal[a + 2, b + 2] = (gain.conjugate() * fits.gains[slot, j] * complex(re2, im2)).real
        match = tilt = 0j
        for n in range(geometry.slopes.size):
            product = complex(atoms[0, i, n], -atoms[1, i, n]) * fits.residual[slot, n]
            match += product
            tilt += complex(geometry.slopes[n] * product.real, geometry.slopes[n] * product.imag)
        ridge = OCCAM * level / (level + power_of(gain))
        normal[3 * i, 3 * i] += ridge
        normal[3 * i + 1, 3 * i + 1] += ridge
        normal[3 * i + 2, 3 * i + 2] += (
            level * geometry.cells**2 / max(geometry.high - geometry.low, 1e-9) ** 2
        )
        normal[side, 3 * i] = match.real - ridge * gain.real
        normal[side, 3 * i + 1] = match.imag - ridge * gain.imag
        pull = normal[side, 3 * i + 2] = (gain.conjugate() * tilt).imag
        at_end = (
            fits.cosines[slot, i] >= geometry.high
            if pull > 0
            else fits.cosines[slot, i] <= geometry.low
        )
        if gains_only or (at_end and not geometry.periodic):
            normal[3 * i + 2, 3 * i + 2] *= 1e20  # held in place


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
    normal, side = fits.normal, 3 * count
    for i in range(count):
        fits.gains[target, i] = fits.gains[source, i] + complex(
            normal[side, 3 * i], normal[side, 3 * i + 1]
        )
        cosine = fits.cosines[source, i] + normal[side, 3 * i + 2]
        fits.cosines[target, i] = (
            cosine if geometry.periodic else min(max(cosine, geometry.low), geometry.high)
        )
    evaluate(geometry, fits, row, target, count)


@inner_kernel
def refine(geometry: Geometry, fits: Fits, row: Array, slot: int, count: int, steps: int) -> None:
    """Move all paths of `slot` together, by Levenberg-Marquardt steps, to raise its evidence."""
    trial, damping = len(fits.misfit) - 1, LEAST_DAMPING
    evaluate(geometry, fits, row, slot, count)
    for _ in range(steps):
        level = max(fits.misfit[slot] / row.size, 1.0)
        _normal_equations(geometry, fits, slot, count, level, np.False_)
        if not _solve(fits.normal, 3 * count, damping) > SETTLED_NATS * level:
            break
        cost = fits.misfit[slot] / level + strength(fits, slot, count, level)
        _step(geometry, fits, row, slot, trial, count)
        if (
            count > 1
            and not fits.misfit[trial] / level + strength(fits, trial, count, level) < cost
        ):
            # Close paths lie in a curved valley. Refitting the gains returns to its floor.
            _normal_equations(geometry, fits, trial, count, level, np.True_)
            _solve(fits.normal, 3 * count, LEAST_DAMPING)
            _step(geometry, fits, row, trial, trial, count)
        if fits.misfit[trial] / level + strength(fits, trial, count, level) < cost:
            copy_fit(fits, trial, slot, count)
            damping = max(damping / DAMPING_DOWN, LEAST_DAMPING)
        else:
            damping = max(
                damping * DAMPING_UP, FIRST_DAMPING / (1 + math.sqrt(fits.misfit[0] / level))
            )
            evaluate(geometry, fits, row, slot, count)
