"""A delay for each port's radio chain, which no path could explain.

Every port hears a user at the same delays, but for its own. So the delays are found at one port,
and each other port is shifted until they fit it too. Gauss-Newton steps then refine the shifts.
"""

from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.gridless.alone import alone, strongest, unit_noise_rows
from gsamp_lib.estimators.gridless.fitted import Fitted
from gsamp_lib.estimators.gridless.runs import RICHER_MODEL_NATS
from gsamp_lib.estimators.priors.multipath.geometry import waves
from gsamp_lib.estimators.priors.multipath.ports import absorbing_basis
from gsamp_lib.estimators.priors.multipath.prior import first_model
from gsamp_lib.estimators.problem import Problem
from gsamp_lib.model import LinearArray
from gsamp_lib.model.checks import Array

SAMPLED_USERS = 6
FEWEST_TONES = 12
REACH, PER_CELL = 8, 8  # resolution cells that are searched either way, and shifts in each
PORT_NATS = 5.0  # the Occam factor of one port's delay
REFINEMENTS, SETTLED_NATS = 3, 1.0  # runs at most, and the expected gain that is worth one
COMMON_DELAY = 1e-6  # of the most information: what is left on a delay that all ports share


def chain_delays(first: Fitted, best: Fitted) -> Fitted | None:
    """If the users' rows show any. The earliest chain is taken to have none."""
    problem, n_ports = best.problem, best.problem.array.n_ports
    tones = np.array(problem.sampling.frequencies_hz or ())
    if not best.runs.calibrate or n_ports < 2 or tones.size < FEWEST_TONES:
        return None
    cost = RICHER_MODEL_NATS + PORT_NATS * (n_ports - 1)
    delays, gain = _by_one_port(best, tones)
    if gain < cost:
        return None
    # A delay turns no phase at the carrier. That is the middle subcarrier, or else the frequency 0.
    stated = np.sort(problem.observed.whole.frequencies_hz or ())
    middle = stated[stated.size // 2]
    carriers = {middle} | ({0.0} if abs(middle) < np.ptp(stated) else set())

    def run(delays: Array, carrier: float) -> Fitted:
        return first.instead(undelayed(problem, delays - delays.min(), carrier), cost)

    tried = {at: run(delays, at) for at in sorted(carriers)}
    carrier, other = max(tried.items(), key=lambda pair: pair[1].criterion())
    for _ in range(REFINEMENTS):
        step, gain = _refinement(other, tones - carrier)
        if gain < SETTLED_NATS:
            break
        again = run(delays + step, carrier)
        if again.criterion() < other.criterion():
            break
        other, delays = again, delays + step
    return other.chosen() if other.criterion() > first.criterion() else None


def undelayed(problem: Problem, delays: Array, carrier: float) -> Problem:
    """With those delays taken out of Y."""
    problem = replace(problem, port_delays=(delays, carrier))
    return replace(problem, Y=problem.Y * problem.delay_response.conj())


def _by_one_port(best: Fitted, tones: Array) -> tuple[Array, float]:
    """Each port's delay against that of the strongest port, and the nats that they would gain."""
    problem, found = best.problem, strongest(best.outcome, SAMPLED_USERS)
    rows = unit_noise_rows(found).reshape(-1, problem.array.n_ports, tones.size)
    if not rows.size:
        return np.zeros(0), 0.0
    sampling, port = (
        replace(problem.sampling, array=LinearArray([0]), near=False),
        np.sum(abs(rows) ** 2, (0, 2)).argmax(),
    )
    lone = replace(problem, sampling=sampling, calibration=None, min_distance=None, colour=None)
    model = first_model(lone, (0, np.pi))
    paths = replace(alone(best.runs, rows[:, port]), model=model).first().beliefs
    shifts = np.linspace(-REACH, REACH, 2 * REACH * PER_CELL + 1) / np.ptp(tones)
    undo, fits = (
        np.exp(2j * np.pi * np.outer(tones - tones.mean(), shifts)),
        np.zeros((rows.shape[1], shifts.size)),
    )
    for own, frequencies, order in zip(rows, paths.frequencies, paths.order, strict=True):
        basis = np.linalg.qr(waves(model.geometry, frequencies[:order]).T)[0]
        fits += np.sum(np.abs((own[:, None] * basis.T.conj()) @ undo) ** 2, axis=1)
    peaks = fits[:, 1:-1].argmax(axis=1) + 1
    before, top, after = (fits[np.arange(len(fits)), peaks + side] for side in (-1, 0, 1))
    between = ((after - before) / (2 * np.maximum(2 * top - before - after, 1e-300))).clip(
        -0.5, 0.5
    )
    top = top + (after - before) * between / 4  # of the parabola through the three
    levels = np.maximum((np.sum(np.abs(rows) ** 2, axis=(0, 2)) - top) / rows[:, 0].size, 1)
    gains = (top - fits[:, shifts.size // 2]) / levels
    return shifts[peaks] + between * (shifts[1] - shifts[0]), float(gains.sum())


def _refinement(fitted: Fitted, tones: Array) -> tuple[Array, float]:
    """A step in each port's delay, the paths being unknown too, and the nats it should gain."""
    found, geometry = strongest(fitted.outcome), fitted.outcome.model.geometry
    paths = found.gains[..., None] * waves(geometry, found.frequencies)
    shape = len(paths), fitted.problem.array.n_ports, 2 * tones.size
    weights, fit = np.sqrt(2 / (found.cavity_var * found.level))[:, None], paths.sum(axis=1)
    slopes = -2j * np.pi * np.tile(tones, shape[1]) * fit
    slopes, left = (
        (weights * v).view(float).reshape(shape) for v in (slopes, found.cavity_mean - fit)
    )
    basis = absorbing_basis(geometry, paths)
    absorbed = np.einsum("kmnt,knt->kmn", basis.reshape(*basis.shape[:2], *shape[1:]), slopes)
    information = np.diag(np.sum(slopes**2, axis=(0, 2))) - np.einsum(
        "kmn,kmp->np", absorbed, absorbed
    )
    scores = np.sum(slopes * left, axis=(0, 2))
    step = np.linalg.pinv(information, COMMON_DELAY, hermitian=True) @ scores
    return step, float(step @ scores) / 2
