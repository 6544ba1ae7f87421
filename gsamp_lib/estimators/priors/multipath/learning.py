"""Learning profiles of dense multipath, by Newton steps on their posterior.

Users come in groups that share a profile: all in one, or one in each. A group's unknowns are the
parameters of both factors, and then the log of each user's power.
"""

import numpy as np
from scipy import ndimage
from scipy.special import gammainccinv

from gsamp_lib.estimators.priors.multipath.likelihood import likelihood
from gsamp_lib.estimators.priors.multipath.profiles import Factor, Factors
from gsamp_lib.model.checks import Array

FIRST_SHARE = 0.3  # those odds at the start: large, so that energy far from the cluster is seen
CLUSTER_BY_CHANCE = 1e-5  # how often noise passes for a cluster at one delay
TAPER_LEAKAGE = 1e-3  # the highest sidelobe of a Hann window
LARGEST_STEP = 2.0  # in a logarithm, or in cells
PROFILE_STEPS, PROFILE_SETTLED = 8, 0.5  # a round, and the expected gain in nats that ends them

_LARGEST_LOG = 25.0  # a parameter this far from its prior mean changes nothing further


def first_guess(factors: Factors, left: Array) -> Array:
    """A cluster of the prior's size, at the peak of each periodogram.

    `left` is what the paths leave of the rows, in unit noise: (groups, users, N_o, F).
    """
    guesses = []
    for factor, samples in zip(factors, (left.mT, left), strict=True):
        spectrum = np.sum(np.abs(samples @ factor.waves.conj()) ** 2, axis=(1, 2))
        peaks = np.argmax(spectrum / len(factor.waves) + factor.preference, axis=1)
        guess = np.tile(factor.prior[0], (len(left), 1))
        guess[:, factor.centres] = np.tile(factor.points[peaks], factor.n_clusters)
        if factor.n_clusters > 1:
            for own, found in zip(guess, separate_clusters(factor, samples), strict=True):
                own[factor.centres][: found.size] = found[: factor.n_clusters]
        guess[:, factor.n_parameters - len(factor.floors) :] = np.log(FIRST_SHARE)
        guesses.append(guess)
    excess, scatter = np.mean(np.abs(left) ** 2, axis=(2, 3)) - 1, left[0, 0].size ** -0.5
    return np.hstack([*guesses, np.log(np.maximum(excess, scatter))])


def separate_clusters(factor: Factor, rows: Array) -> list[Array]:
    """For each group, the peak of each stretch of delays above the noise, the highest first."""
    turns = np.angle(factor.waves[:, 1] / factor.waves[:, 0])  # in proportion to the frequency
    taper = np.cos(np.pi * (turns - turns.mean()) / np.ptp(turns)) ** 2
    spectra = np.sum(np.abs((rows * taper) @ factor.waves.conj()) ** 2, axis=(1, 2))
    samples, found = rows.shape[1] * rows.shape[2], []
    chance = gammainccinv(samples, CLUSTER_BY_CHANCE) / gammainccinv(samples, 0.5)
    for spectrum in spectra:
        floor = max(chance * np.median(spectrum), TAPER_LEAKAGE * spectrum.max())
        order = np.roll(np.arange(spectrum.size), -spectrum.argmin())  # no stretch runs over an end
        labels, count = ndimage.label(spectrum[order] > floor)
        peaks = order[[np.argmax(spectrum[order] * (labels == i + 1)) for i in range(count)]]
        found.append(factor.points[peaks[np.argsort(-spectrum[peaks])], 0])
    return found


def maximise(factors: Factors, start: Array, rows: Array) -> tuple[Array, Array]:
    """Each group's best profile, and its Occam factor by Laplace's method. See `likelihood`."""
    mean, deviation = np.hstack([factor.prior for factor in factors])
    size, unknowns = mean.size, start.shape[1]
    mean = np.pad(mean, (0, unknowns - size))
    weight = np.pad(deviation**-2, (0, unknowns - size), constant_values=LARGEST_STEP**-2)
    pulled = np.arange(unknowns) < size  # the powers and the centres have flat priors
    low, high = mean - _LARGEST_LOG, np.where(pulled, mean + _LARGEST_LOG, np.inf)
    parts = slice(0, factors[0].n_parameters), slice(factors[0].n_parameters, size)
    for factor, part in zip(factors, parts, strict=True):
        pulled[part][factor.centres], wraps = False, np.isfinite(factor.period)
        low[part][factor.centres] = np.where(wraps, -np.inf, factor.points.min(axis=0))
        high[part][factor.centres] = np.where(wraps, np.inf, factor.points.max(axis=0))

    best, heights, costs = start.copy(), np.full(len(rows), -np.inf), np.zeros(len(rows))
    steps, promise, todo = np.zeros_like(start), np.zeros(len(rows)), np.arange(len(rows))
    for _ in range(PROFILE_STEPS):
        trial = np.clip(best[todo] + steps[todo], low, high)
        height, slope, information = likelihood(factors, trial, rows[todo])
        pull = weight * pulled * (trial - mean)
        penalty = np.sum(pull * (trial - mean), axis=1) / 2
        better = height - penalty > heights[todo]
        moved, slope = todo[better], (slope - pull)[better]
        information = information[better] + np.diag(weight)
        best[moved], heights[moved] = trial[better], (height - penalty)[better]
        whole, powers = (np.linalg.slogdet(information[:, at:, at:])[1] for at in (0, size))
        costs[moved] = penalty[better] + (whole - powers) / 2 + np.log(deviation).sum()
        # Each unknown is damped by as much as keeps its own step short.
        damping = np.abs(slope[..., None]) / LARGEST_STEP * np.eye(unknowns)
        step = np.linalg.solve(information + damping, slope[..., None])[..., 0]
        steps[moved] = step.clip(-LARGEST_STEP, LARGEST_STEP)
        promise[moved] = np.sum(slope * steps[moved], axis=1)
        for values in (steps, promise):
            values[todo[~better]] /= 3
        if not (todo := todo[promise[todo] > PROFILE_SETTLED]).size:
            break
    for factor, part in zip(factors, parts, strict=True):
        costs -= factor.preference[np.abs(factor.offsets(best[:, part])).sum(axis=2).argmin(axis=1)]
    return best[:, :size], costs
