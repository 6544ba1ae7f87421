"""Dense multipath on more subcarriers than a profile can be learned on.

On an even grid its covariance is Toeplitz, so FFTs do the work of the modes. The power delay
profile is read from the periodogram of what the paths leave, and sharpened if it is short.
Conjugate gradients then give the LMMSE estimate. The paths are held as they were found, and the
dense multipath is white across the ports.
"""

from dataclasses import replace

import numpy as np
from scipy.fft import fft, ifft, next_fast_len
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import gammainccinv, gammaln

from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.priors.multipath.learning import CLUSTER_BY_CHANCE
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array
from gsamp_lib.model.lattice import Lattice

FLOOR_QUANTILE = 0.25  # of a spectrum, below which there is taken to be noise alone
LONG_BAND_LOOKS = 24  # ports × resolution cells that are averaged into one power of the profile
LONG_BAND_POWER_NATS = 2.0  # the Occam factor of each such power
LONG_BAND_PASSES = 2  # of predicting the gaps and reading the profile again
LONG_BAND_EARLY = 1 / 16  # of a period: delays this far before the window count as early, not late
LONG_BAND_LEAST_NOISE = 1e-9  # of the profile's peak, which keeps the equations well posed
LONG_BAND_TOL = 1e-2  # of the noise's size: the error at which conjugate gradients stop
MOSTLY_FILLED = 0.7  # of all delays; with more in use, the floor is no measure of the noise

MOST_SHARPENED = 256  # delays in a profile whose likelihood is worked out exactly
SHARP_LOOKS, SHARP_STEPS = 12, 6  # as `LONG_BAND_LOOKS`, for such a profile; and its updates


def with_delay_profiles(last: Outcome, grid: Lattice, noise_hidden: bool) -> Outcome | None:
    """`last`, with a profile for each user whose remainder shows one.

    If `noise_hidden`, the flat floor of the periodogram is taken for the noise.
    """
    beliefs, geometry = last.beliefs.copy(), last.model.geometry
    response, size = geometry.tone_response, next_fast_len(2 * int(grid.indices.max() + 1))
    # Delays are known up to a period. Filters and timing put some energy before the window.
    first = int(np.floor((geometry.low[-1] * grid.step - LONG_BAND_EARLY) * size))
    profiles, ratios = {}, []
    for user in np.flatnonzero(beliefs.activity > 0.5)[:, None]:
        cost, (found, left, excess, floor) = _best_split(last, user, grid.indices, size)
        taken_for_dense = noise_hidden and found.level[0] > 1 and found.order[0] > 0
        if np.mean(excess > 0) > MOSTLY_FILLED or not (excess.any() or taken_for_dense):
            continue
        row, tau = found.cavity_mean, floor if noise_hidden else found.cavity_var[0]
        noise = floor if found.level[0] == 1 else min(tau, floor)
        rest = noise * _solved(left, grid.indices, response, excess, floor).ravel()
        kept = 1 - np.mean(noise / (excess + floor)) + geometry.occam * found.order / row.size
        beliefs.keep_strongest(user, found.order)
        beliefs.mean[user], beliefs.var[user] = found.activity * (row - rest), tau * kept
        beliefs.score[user] = (row - beliefs.mean[user]) / tau
        beliefs.cavity_var[user], beliefs.level[user] = tau, floor / noise
        beliefs.marginal[user] = row.size * np.log(tau) - cost
        ticks = first + np.flatnonzero(np.roll(excess, -first))
        profiles[user.item()] = ticks / (size * grid.step), excess[ticks % size] / size * left.size
        ratios.append(tau / found.cavity_var[0])
    if not profiles:
        return None
    noise_var = last.noise_var * float(np.median(ratios))
    return replace(last, beliefs=beliefs, noise_var=noise_var, delay_profiles=profiles)


def _best_split(
    outcome: Outcome, user: Array, bins: Array, size: int
) -> tuple[float, tuple[PathBeliefs, Array, Array, float]]:
    """The paths to keep, what they leave and its `_profile`. Weak paths may be a cluster's.

    Its cost comes first: minus the log-evidence, which is exact or Whittle's, with the Occam
    factors of the paths and of the profile.
    """
    geometry, everything = outcome.model.geometry, outcome.beliefs.of(user).trimmed()
    splits = []
    for count in {0, min(everything.order[0], 1), everything.order[0]}:
        found = everything.of(np.arange(1))
        found.keep_strongest(np.arange(1), count)
        found = found.of(np.arange(1)).trimmed()
        left = (found.cavity_mean - found.specular(geometry)).reshape(-1, bins.size)
        excess, floor = _profile(left, bins, geometry.tone_response, size)
        cost, looks = left.size * (1 + np.mean(np.log(excess + floor))), LONG_BAND_LOOKS
        filled = left.size * np.mean(excess > 0)
        if 0 < np.count_nonzero(excess) <= MOST_SHARPENED:
            excess, cost = _sharpened(left, bins, geometry.tone_response, excess, floor)
            looks = SHARP_LOOKS
        cost += filled * LONG_BAND_POWER_NATS / looks
        cost += geometry.occam * np.log1p(np.abs(found.gains) ** 2 / floor).sum()
        cost += count * np.log(np.maximum(geometry.cells, 1).prod()) - gammaln(count + 1)
        splits.append((cost, (found, left, excess, floor)))
    return min(splits, key=lambda split: split[0])


def _profile(rows: Array, bins: Array, response: Array, size: int) -> tuple[Array, float]:
    """The `_periodogram`. Gaps in the grid would leak into its floor, so they are predicted."""
    padded = np.zeros((len(rows), size), complex)
    for passes_left in range(LONG_BAND_PASSES * (bins.size <= bins.max()), -1, -1):
        padded[:, bins] = rows
        excess, floor = _periodogram(padded, bins)
        if passes_left:
            padded[:] = 0
            padded[:, bins] = response * _solved(rows, bins, response, excess, floor)
            padded = fft(ifft(padded) * excess)
    return excess, floor


def _sharpened(
    rows: Array, bins: Array, response: Array, excess: Array, floor: float
) -> tuple[Array, float]:
    """A short profile, moved towards its maximum likelihood; and minus the log of that likelihood.

    The periodogram blurs a short profile the most, and its few delays are quick to solve for.
    """
    (used,), size = excess.nonzero(), excess.size
    padded = np.zeros((len(rows) + 1, size), complex)
    padded[:, bins] = np.vstack([rows, response]) * response / floor
    matched = ifft(padded, norm="forward")
    gram, matches = matched[-1, used[:, None] - used], matched[:-1, used].T
    powers, width = excess[used] / size, 2 * int(np.ceil(SHARP_LOOKS / 3 / len(rows))) + 1
    for _ in range(SHARP_STEPS):  # each power times the ratio of what it shows to what it expects
        solved = np.linalg.solve(np.eye(used.size) + gram * powers, np.hstack([matches, gram]))
        shown = energy(solved[:, : len(rows)]) / len(rows)
        ratios = shown / solved[:, len(rows) :].diagonal().real
        around = np.zeros((2, size))
        around[0, used], around[1, used] = ratios, 1
        total, count = uniform_filter1d(around, width, mode="wrap")[:, used]
        powers = powers * np.maximum(total / count, 0)
    sharp = np.zeros(size)
    sharp[used] = powers * size
    inner = np.eye(used.size) + gram * powers
    explained = np.vdot(matches, powers[:, None] * np.linalg.solve(inner, matches)).real
    volume = rows.size * np.log(floor) + len(rows) * np.linalg.slogdet(inner)[1]
    return sharp, float(volume + energy(rows).sum() / floor - explained)


def _periodogram(padded: Array, bins: Array) -> tuple[Array, float]:
    """What stands above the flat floor at each delay, and that floor."""
    (n_ports, size), span = padded.shape, bins.max() + 1
    taper = np.sin(np.pi * np.arange(1, span + 1) / (span + 1))
    tapered = padded[:, :span] * taper / np.linalg.norm(taper[bins])
    powers = np.mean(np.abs(ifft(tapered, size, norm="forward")) ** 2, axis=0)
    cells = int(np.ceil(LONG_BAND_LOOKS / n_ports))
    width = 2 * cells + 1  # there are two delays in a resolution cell
    powers = uniform_filter1d(powers, width, mode="wrap")
    # The taper costs a third of the independent looks.
    looks = n_ports * (cells / 1.5 + 0.5) * bins.size / span
    chance, low = gammainccinv(looks, [CLUSTER_BY_CHANCE / size, 1 - FLOOR_QUANTILE]) / looks
    floor = max(np.quantile(powers, FLOOR_QUANTILE) / low, LONG_BAND_LEAST_NOISE * powers.max())
    cluster = maximum_filter1d(powers > chance * floor, 4 * width, mode="wrap")
    if not cluster.all():
        floor = max(powers[~cluster].mean(), LONG_BAND_LEAST_NOISE * powers.max())
    return cluster * np.maximum(powers - floor, 0), float(floor)


def _solved(rows: Array, bins: Array, response: Array, excess: Array, floor: float) -> Array:
    """The rows times their inverse covariance, whose spectrum is `excess` + `floor`."""

    def filtered(flat: Array, spectrum: Array, gains: Array | float) -> Array:
        padded = np.zeros((len(rows), excess.size), complex)
        padded[:, bins] = flat.reshape(rows.shape) * gains
        return (fft(ifft(padded) * spectrum)[:, bins] * gains).ravel()

    shape = rows.size, rows.size
    covariance = LinearOperator(
        shape, lambda x: filtered(x, excess, response) + floor * x.ravel(), dtype=complex
    )
    inverse = LinearOperator(shape, lambda x: filtered(x, 1 / (excess + floor), 1.0), dtype=complex)
    tolerance = LONG_BAND_TOL * np.sqrt(floor * rows.size)
    score = cg(covariance, rows.ravel(), rtol=0, atol=tolerance, M=inverse, maxiter=rows.shape[1])[
        0
    ]
    return score.reshape(rows.shape)
