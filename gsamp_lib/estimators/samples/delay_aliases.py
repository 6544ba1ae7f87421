"""The shift in delay that a comb, a mask or cyclically shifted pilots leave undetermined."""

import numpy as np
from scipy.fft import fft, next_fast_len

from gsamp_lib.estimators.problem import Problem
from gsamp_lib.model.checks import Array

Window = tuple[float, float]

EARLY = 1 / 8  # of a period: receivers time the strongest path, and others may precede it
_OVERSAMPLING = 8  # shifts tried in each resolution cell; the nearest misses 1 % of a peak
_SAME, _DIFFERENT = 0.95, 0.5  # correlations: of an alias, and of what lies beyond a main lobe
_LARGEST_SCAN = 2**22  # pairs of users × shifts. Shifted pilots come in families, so some will do


def comb_window(problem: Problem) -> tuple[Window | None, tuple[str, ...]]:
    """The window to use, and a note if delays in it alias and would differ at the missing bins."""
    if (window := problem.delay_window) is None:
        return None, ()
    period, whole = delay_period(problem), problem.observed.whole.alias_periods[-1]
    if not period < 0.75 * whole or np.ptp(window) < period * (
        1 - 1e-9
    ):  # a comb halves it or more
        return window, ()
    others = "others" if problem.A.ndim == 2 else "users' channels"
    start = window[0] or -EARLY * period
    return (start, start + period), (
        f"The observed subcarriers cannot tell apart delays that differ by {period:.3g} s, and the "
        f"{others} depend on which is right. Delays were taken to lie from {start:.3g} to "
        f"{start + period:.3g} s. Give a narrower window, with min_delay_s and max_delay_s.",
    )


def delay_period(problem: Problem) -> float:
    """The least shift that makes a path look, at every port, like one of its own or another user.

    It is where the pilots' cross-ambiguity function next reaches one.
    """
    sampling, seen = problem.sampling, problem.observation
    if seen.shared or (grid := sampling.tone_lattice) is None:
        return sampling.alias_periods[-1]
    masks = np.unique(seen.mask.reshape(-1, *sampling.shape), axis=1).swapaxes(0, 1)
    pilots = problem.A if problem.A.ndim == 3 else np.linalg.norm(problem.A, axis=1)[:, None, None]
    size = next_fast_len(_OVERSAMPLING * int(grid.indices.max() + 1))
    n_users, least = pilots.shape[1], float(size)
    count = max(_LARGEST_SCAN // (n_users * size * len(masks)), 2)
    for user in np.unique(np.linspace(0, n_users - 1, min(count, n_users)).astype(int)):
        peaks, norms, spread = 0.0, 0.0, np.zeros((n_users, size), complex)
        for mask in masks:
            spread[:, grid.indices] = np.sum(
                (pilots[:, user].conj() * mask)[:, None] * pilots, axis=0
            )
            energies = np.sum(np.abs(pilots) ** 2 * mask[:, None], axis=(0, 2))
            peaks, norms = peaks + np.abs(fft(spread)), norms + np.sqrt(energies * energies[user])
        ambiguity = peaks / (np.asarray(norms)[:, None] + 1e-300)
        least = min(least, _first_alias(ambiguity), _first_alias(np.roll(ambiguity[:, ::-1], 1, 1)))
    return least / (size * grid.step)


def _first_alias(ambiguity: Array) -> float:
    """The first place, in any row, of a peak of one beyond the main lobe."""
    beyond = np.logical_or.accumulate(ambiguity < _DIFFERENT, axis=1)
    peaks = beyond & (ambiguity > _SAME) & (ambiguity >= np.roll(ambiguity, -1, axis=1))
    return float(np.flatnonzero(peaks.any(axis=0)).min(initial=ambiguity.shape[1]))
