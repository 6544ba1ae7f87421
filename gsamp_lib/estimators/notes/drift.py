"""Channels that do not stand still while they are sounded: carrier offsets, and Doppler shifts.

`offsets` has the test for many small offsets under shared pilots. These tests take any pilots and
mask, and offsets so large that their user is lost.
"""

import numpy as np
from scipy.fft import fft, next_fast_len
from scipy.special import betainccinv

from gsamp_lib.estimators.notes.split import FALSE_ALARM, Split
from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.model.checks import Array

_EXPLAINED = 0.1  # the least share of what is left that a drift must explain, beyond chance
_OVERSAMPLING = 4  # offsets tried in each resolution cell, and directions in each beamwidth
_LARGEST_SCAN = 2**25  # users × offsets × directions
_ALIAS = 0.9  # of the highest peak: what a grid of that density leaves of an equal one
_ROUNDING = 1e-10


def turning(problem: Problem, users: Array, rows: Array, residual: Array) -> float:
    """The largest turn a symbol, in radians, if turning `users` explains the residual; or 0."""
    seen, total = problem.observation, energy(residual).sum()
    symbols, columns = seen.mask.nonzero()
    if not 0 < 4 * users.size < symbols.size or total < _ROUNDING * symbols.size:
        return 0.0
    matrices, times = seen.A[..., users], problem.observed.symbols[symbols]
    pilots = matrices[symbols] if matrices.ndim == 2 else matrices[seen.sources[columns], symbols]
    slopes = 1j * (times - times.mean())[:, None] * pilots * rows.T[columns]
    pull = (residual[symbols, columns].conj() @ slopes).real
    turns = np.linalg.lstsq((slopes.conj().T @ slopes).real, pull, rcond=_ROUNDING)[0]
    chance = betainccinv(users.size / 2, symbols.size - users.size / 2, FALSE_ALARM)
    return float(np.abs(turns).max()) * bool(turns @ pull / total > chance + _EXPLAINED)


def lost_turn(problem: Problem, active: Array, channels: Array, residual: Array) -> float:
    """The turn a symbol at which some user's pilot fits far better than it does unturned; or 0."""
    seen, times = problem.observation, problem.observed.symbols - problem.observed.symbols[0]
    size, lengths = next_fast_len(_OVERSAMPLING * int(times[-1] + 1)), seen.mask.sum(axis=0)
    # A column that is heard once fits any turn. Only a plane wave across the columns can show it.
    by_wave = np.median(lengths) < 2
    if times.size < 2 or (by_wave and len(problem.sampling.names) > 1):
        return 0.0
    beams = None
    if by_wave:
        grid = np.linspace(-1, 1, int(2 * _OVERSAMPLING * problem.array.aperture) + 2)
        beams = np.exp(2j * np.pi * np.outer(problem.array.positions, grid))
    width = lengths.size if beams is None else beams.shape[1]
    users = np.union1d(active, np.arange(seen.n_users)[: _LARGEST_SCAN // (size * width)])
    unknowns = 1 if by_wave else np.count_nonzero(lengths)
    if seen.n_samples <= unknowns or size * width > _LARGEST_SCAN:
        return 0.0
    tries = users.size * size * (width if by_wave else 1)
    best, turn, spread = 0.0, 0.0, np.zeros((size, width), complex)
    for user in users:
        pilot = (
            seen.A[:, user, None] if seen.A.ndim == 2 else seen.A[seen.sources, :, user].T
        ) * seen.mask
        own = residual + pilot * channels[user]
        matched, powers = pilot.conj() * own, np.abs(pilot) ** 2
        spread[times] = matched if beams is None else matched @ beams
        spectrum = np.abs(fft(spread, axis=0)) ** 2
        if beams is None:
            fits = spectrum @ (1 / (powers.sum(axis=0) + 1e-300))
        else:
            fits = spectrum.max(axis=1) / powers.sum()
        left = energy(own).sum() - fits[0]
        if left > _ROUNDING * seen.n_samples and (share := (fits.max() - fits[0]) / left) > best:
            # Ports that are heard in turn confuse some offsets. The least is the likeliest.
            peaks = (fits > _ALIAS * fits.max()) & (
                fits >= np.maximum(np.roll(fits, 1), np.roll(fits, -1))
            )
            best, turn = share, 2 * np.pi * np.abs(np.fft.fftfreq(size)[peaks]).min()
    chance = betainccinv(unknowns, seen.n_samples - unknowns, FALSE_ALARM / tries)
    return float(turn) * bool(best > chance + _EXPLAINED * (1 - chance))


def doppler_note(problem: Problem, parts: Split) -> str | None:
    """What the pilots leave of Y runs smoothly across the subcarriers, as noise would not."""
    tones = problem.sampling.frequencies_hz
    if tones is None or not parts.free or not len(parts.rows) or parts.noise_var < _ROUNDING:
        return None
    left = parts.remainder.reshape(-1, len(tones))[:, np.argsort(tones)]
    size = parts.free * parts.remainder.shape[1]
    correlation = abs(np.vdot(left[:, :-1], left[:, 1:])) / (size * parts.noise_var)
    unseen = (1 + parts.n_faint) * parts.threshold / size * (problem.A.shape[1] > len(parts.rows))
    if correlation < np.sqrt(-np.log(FALSE_ALARM) / size) + 2 * _EXPLAINED + unseen:
        return None
    return (
        "The channel seems to change from symbol to symbol: what a steady one leaves of Y is as "
        "smooth across the subcarriers as a channel is. Suspect a Doppler shift or an offset, "
        "or else a sender who is not in A. Estimate symbols that lie far apart by themselves."
    )
