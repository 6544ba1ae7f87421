"""Moving a given number of paths to fit a row, by damped Gauss-Newton steps."""

import math

import numpy as np

from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.estimators.priors.multipath.denoiser.fits import (
    ZERO,
    Fits,
    copy_fit,
    misfit,
    power_of,
)
from gsamp_lib.estimators.priors.multipath.denoiser.level import likeliest_level, penalised_misfit
from gsamp_lib.estimators.priors.multipath.denoiser.waves import evaluate, product
from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.state import Modes
from gsamp_lib.model.checks import Array

SETTLED_NATS = 0.01  # a refinement stops when it expects to gain less than this
LEAST_DAMPING, FIRST_DAMPING = 1e-13, 1e-3  # Levenberg-Marquardt's, before and after a bad step
DAMPING_DOWN, DAMPING_UP = 10.0, 30.0  # its factors after a good step and a bad one


@inner_kernel
def _whiten(precision: Array, source: Array, factor: complex, target: Array) -> None:
    for n in range(precision.size):
        value, root = factor * source[n], math.sqrt(precision[n])
        target[n] = complex(root * value.real, root * value.imag)


@inner_kernel
def _linearise(geometry: Geometry, modes: Modes, fits: Fits, slot: int, order: int) -> None:
    """The lower triangle of the Gauss-Newton system in (Re gain, Im gain, frequencies) per path."""
    jacobian, precision, width = fits.jacobian, fits.precision, 2 + len(geometry.slopes)
    for path in range(order):
        _whiten(precision, fits.waves[path], 1 + 0j, jacobian[width * path])
        _whiten(precision, fits.waves[path], 1j, jacobian[width * path + 1])
        for d in range(width - 2):
            product(geometry, modes, fits, path, d, fits.spare[2])
            turning = 1j * fits.gains[slot, path]
            _whiten(precision, fits.spare[2], turning, jacobian[width * path + 2 + d])
    _whiten(precision, fits.residual[slot], 1 + 0j, jacobian[width * order])
    real, normal = fits.real_jacobian, fits.normal
    for a in range(width * order + 1):
        for b in range(a + 1):
            total = 0.0
            for n in range(real.shape[1]):
                total += real[a, n] * real[b, n]
            normal[a, b] = total


@inner_kernel
def _add_priors(geometry: Geometry, fits: Fits, slot: int, order: int, hold: np.bool_) -> None:
    """Shrink weak gains, and steady their frequencies. `hold` keeps all frequencies in place."""
    normal, width = fits.normal, 2 + len(geometry.slopes)
    right = normal[width * order]
    for path in range(order):
        gain, a = fits.gains[slot, path], width * path
        ridge = geometry.occam / (1 / normal[a, a] + power_of(gain))
        for part in range(2):
            normal[a + part, a + part] += ridge
            right[a + part] -= ridge * (gain.imag if part else gain.real)
        for d in range(width - 2):
            low, high, now = geometry.low[d], geometry.high[d], fits.frequencies[slot, path, d]
            steadied = max(geometry.cells[d], 1.0) / (high - low)
            curvature = normal[a + 2 + d, a + 2 + d] + steadied * steadied
            at_end = now >= high if right[a + 2 + d] > 0 else now <= low
            held = hold or (at_end and not geometry.periodic[d])
            normal[a + 2 + d, a + 2 + d] = 1e20 * curvature if held else curvature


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
    expected, step = 0.0, normal[size]
    for i in range(size - 1, -1, -1):
        expected += step[i] * step[i]
        step[i] *= normal[i, i]
        for k in range(i):
            step[k] -= normal[i, k] * step[i]
    return expected


@inner_kernel
def _step(geometry: Geometry, fits: Fits, source: int, target: int, order: int) -> None:
    """Put in `target` the paths of `source`, moved by the step just solved for."""
    width = 2 + len(geometry.slopes)
    step = fits.normal[width * order]
    for path in range(order):
        a = width * path
        fits.gains[target, path] = fits.gains[source, path] + complex(step[a], step[a + 1])
        for d in range(width - 2):
            moved = fits.frequencies[source, path, d] + step[a + 2 + d]
            if not geometry.periodic[d]:
                moved = min(max(moved, geometry.low[d]), geometry.high[d])
            fits.frequencies[target, path, d] = moved


@inner_kernel
def refine(geometry: Geometry, modes: Modes, fits: Fits, slot: int, order: int, steps: int) -> None:
    """Move all paths of `slot` together, by Levenberg-Marquardt steps, to raise its evidence."""
    trial, damping, occam = fits.level.size - 1, LEAST_DAMPING, geometry.occam
    unknowns = (2 + len(geometry.slopes)) * order
    evaluate(geometry, modes, fits, slot, order)
    for _ in range(steps):
        level = fits.level[slot] = max(likeliest_level(modes, fits, slot, 0.0)[0], 1.0)
        cost = penalised_misfit(modes, fits, slot, order, occam)
        _linearise(geometry, modes, fits, slot, order)
        _add_priors(geometry, fits, slot, order, np.False_)
        if not _solve(fits.normal, unknowns, damping) > SETTLED_NATS:
            break
        _step(geometry, fits, slot, trial, order)
        evaluate(geometry, modes, fits, trial, order)
        if order > 1 and not penalised_misfit(modes, fits, trial, order, occam) < cost:
            # Close paths lie in a curved valley. Refitting the gains returns to its floor.
            _linearise(geometry, modes, fits, trial, order)
            _add_priors(geometry, fits, trial, order, np.True_)
            _solve(fits.normal, unknowns, LEAST_DAMPING)
            _step(geometry, fits, trial, trial, order)
            evaluate(geometry, modes, fits, trial, order)
        if penalised_misfit(modes, fits, trial, order, occam) < cost:
            fits.level[trial] = level
            copy_fit(fits, trial, slot, order)
            damping = max(damping / DAMPING_DOWN, LEAST_DAMPING)
        else:
            first = FIRST_DAMPING / (1 + math.sqrt(misfit(fits, ZERO) / level))
            damping = max(damping * DAMPING_UP, first)
            evaluate(geometry, modes, fits, slot, order)
