"""When the window of delays does not suit the channel or the subcarriers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import gammainccinv

from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.estimators.priors.multipath.geometry import make_geometry, spectra
from gsamp_lib.estimators.priors.multipath.scan import SearchTooLarge
from gsamp_lib.estimators.problem import Problem, Solution
from gsamp_lib.estimators.result import Paths
from gsamp_lib.estimators.samples.delay_aliases import Window, delay_period
from gsamp_lib.model import LinearArray
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling

_Users = list[tuple[Paths, Multipath]]

_FINEST = 4.5  # a lattice finer than the usual spacing by more has aliases in all but name
_BY_CHANCE = 1e-2  # that noise alone prompts a second look, which costs only time
_SIDELOBE = 3e-3  # of a peak's power: above Hann's sidelobes
_CERTAIN = 5.0  # standard errors by which a path must exist, and lie outside
_BLURRED = 2.0  # resolution cells by which a learned profile may overrun the true one
_DENSE_SHARE = 0.05  # of a user's energy, as dense multipath beyond that


def widened_if_needed(solver: Callable[[Problem], Solution], problem: Problem) -> Solution:
    """Solve; and if energy proves to lie outside the window, keep the answer from a wider one."""
    first, window, callback = solver(problem), problem.delay_window, problem.callback
    if window is None or (wide := _widest(problem, window)) is None:
        return first
    cell = 1 / np.ptp(problem.sampling.frequencies_hz or ())
    active = first.active(problem.n_active)
    users = first.describe(active) if first.describe else []
    try:
        if not (
            _is_pressed(users, window, cell) or _peaks_outside(problem, active, users, window, wide)
        ):
            return first
        later = callback and (lambda step, rows: callback(len(first.changes) + step, rows))
        second = solver(replace(problem, delay_window=wide, callback=later))
    except SearchTooLarge:
        note = (
            f"Some delays may lie outside the window from {window[0]:.3g} to {window[1]:.3g} s, "
            "and a search of all delays would be too large. Check min_delay_s and max_delay_s."
        )
        return replace(first, notes=(note, *first.notes))
    users = second.describe(second.active(problem.n_active)) if second.describe else []
    chosen, outside = (
        first,
        np.concatenate([[], *(_outside(*user, window, cell) for user in users)]),
    )
    if outside.size:
        note = (
            f"Some delays lie outside the window from {window[0]:.3g} to {window[1]:.3g} s, at "
            f"{outside.min():.3g} to {outside.max():.3g} s, so it was widened. Set min_delay_s and "
            "max_delay_s to take them in; or check the timing, and that frequencies are in hertz. "
            "If other users send cyclic shifts of the same pilot, give all of their pilots in A."
        )
        chosen = replace(second, delay_window=wide, notes=(note, *second.notes))
    return replace(
        chosen,
        changes=first.changes + second.changes,
        taus=first.taus + second.taus,
        noise_vars=first.noise_vars + second.noise_vars,
    )


def _widest(problem: Problem, window: Window) -> Window | None:
    """About all the delays that the subcarriers tell apart, round `window`; None if no more."""
    period, spacings = (
        delay_period(problem),
        np.diff(np.sort(problem.sampling.frequencies_hz or ())),
    )
    reach, middle = 1 / np.median(spacings), sum(window) / 2
    width = period if period < _FINEST * reach else reach
    return (middle - width / 2, middle + width / 2) if width > 1.001 * np.ptp(window) else None


def _is_pressed(users: _Users, window: Window, cell: float) -> bool:
    """Whether a path has stopped at an end of the window, and more was needed to fit it."""
    for paths, own in users:
        for end in window:
            gaps = np.abs(np.asarray(paths.delays_s) - end) / cell
            if np.any(gaps < 1e-3) and (own.dense_share or np.sum(gaps < _BLURRED) > 1):
                return True
    return False


def _peaks_outside(
    problem: Problem, active: Array, users: _Users, window: Window, wide: Window
) -> bool:
    """Whether what the paths leave of Y has a peak at a delay outside the window."""
    sampling = problem.sampling
    tones, coordinates = np.array(sampling.frequencies_hz), sampling.coordinates()
    response = 1.0 if problem.tone_response is None else problem.tone_response
    found = np.zeros((active.size, *sampling.shape), complex)
    for row, (paths, _) in zip(found, users, strict=True):
        row[:] = sampling.channels(sampling.frequencies(paths), paths.gains, coordinates)
    found = (found * (response / problem.x_scale)).reshape(active.size, problem.Y.shape[1])
    left = problem.observation.residual(active, found)
    if problem.A.ndim == 3:  # each user's pilots would move its delays
        left = problem.observation.of(active if active.size else np.arange(1)).adjoint(left)
    taper = np.sin(np.pi * (np.argsort(np.argsort(tones)) + 1) / (tones.size + 1)) ** 2
    one_port = Sampling(LinearArray([0]), False, sampling.frequencies_hz)
    geometry, rows = make_geometry(one_port, (0, np.pi), None, wide), left.reshape(-1, tones.size)
    powers = sum(np.sum(part**2, axis=1) for part in spectra(geometry, rows * taper))
    step = len(geometry.port_scan.points)
    powers, delays = np.asarray(powers)[::step], geometry.points[::step, -1]
    chance = gammainccinv(len(rows), [_BY_CHANCE / powers.size, 0.75])
    least = max(np.quantile(powers, 0.25) * chance[0] / chance[1], _SIDELOBE * powers.max())
    peaks = (powers > least) & (powers >= np.roll(powers, 1)) & (powers >= np.roll(powers, -1))
    return bool(np.any(peaks & ((delays < window[0]) | (delays > window[1]))))


def _outside(paths: Paths, own: Multipath, window: Window, cell: float) -> Array:
    """The delays outside the window at which a user certainly has energy."""

    def beyond(delays: Array) -> Array:
        return np.maximum(window[0] - delays, delays - window[1])

    delays, errors, spreads = map(np.asarray, (paths.delays_s, paths.delay_std_s, paths.gain_std))
    found = delays[(beyond(delays) > _CERTAIN * errors) & (abs(paths.gains) > _CERTAIN * spreads)]
    if own.delays_s is None or own.delay_powers is None:
        return found
    powers = own.dense_share * own.delay_powers * (beyond(own.delays_s) > _BLURRED * cell)
    if powers.sum() < _DENSE_SHARE:
        return found
    return np.append(found, own.delays_s[powers > _DENSE_SHARE * powers.max()])
