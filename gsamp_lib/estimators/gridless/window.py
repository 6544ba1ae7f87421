"""A wider window of delays, for a channel that does not lie within the caller's."""

from dataclasses import replace

import numpy as np
from scipy.special import gammainccinv

from gsamp_lib.estimators.ep.reduction import Reduced
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.proposals import choose
from gsamp_lib.estimators.gridless.report.paths import describe
from gsamp_lib.estimators.gridless.runs import Runs
from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.estimators.priors.multipath.geometry import make_geometry, spectra
from gsamp_lib.estimators.priors.multipath.prior import first_model
from gsamp_lib.estimators.priors.multipath.scan import SearchTooLarge
from gsamp_lib.estimators.problem import Problem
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


def wider_window(
    problem: Problem, reduced: Reduced, runs: Runs, best: Outcome, angle_range: tuple[float, float]
) -> tuple[Problem, Outcome, list[str]]:
    """The last proposal: all delays, if there is a sign of energy outside the caller's window.

    Returns the problem with the window to report, the best outcome, and a note if it is wider.
    """
    window = problem.delay_window
    if window is None or (wide := _widest(problem, window)) is None:
        return problem, best, []
    cell, other = (
        1 / np.ptp(problem.sampling.frequencies_hz or ()),
        replace(problem, delay_window=wide),
    )
    active = reduced.users[best.activity > 0.5]
    users = describe(problem, reduced, best, active)
    try:
        if not (
            _is_pressed(users, window, cell) or _peaks_outside(problem, active, users, window, wide)
        ):
            return problem, best, []
        model = first_model(other, angle_range, runs.model.max_paths)
    except SearchTooLarge:
        note = (
            f"Some delays may lie outside the window from {window[0]:.3g} to {window[1]:.3g} s, "
            "and a search of all delays would be too large. Check min_delay_s and max_delay_s."
        )
        return problem, best, [note]
    _, outcome = choose(replace(runs, model=model, noise_hidden=False, by_covariance=None))
    users = describe(other, reduced, outcome, reduced.users[outcome.activity > 0.5])
    outside = np.concatenate([[], *(_outside(*user, window, cell) for user in users)])
    if not outside.size:
        return problem, best, []
    note = (
        f"Some delays lie outside the window from {window[0]:.3g} to {window[1]:.3g} s, at "
        f"{outside.min():.3g} to {outside.max():.3g} s, so it was widened. Set min_delay_s and "
        "max_delay_s to take them in; or check the timing, and that frequencies are in hertz. "
        "If other users send cyclic shifts of the same pilot, give all of their pilots in A."
    )
    # A profile of dense multipath may leave the window, so the first outcome can still win.
    return other, max(outcome, best, key=runs.criterion), [note]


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
