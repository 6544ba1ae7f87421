"""Dense multipath alone, with a power for each user that the covariance detector finds.

With more diffuse users than symbols, none stands out until the others are accounted for, so
expectation propagation cannot begin. The likelihood of all the powers together has no such trouble.
The users share one spatial covariance: white, or else with the modes of isotropic scattering.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np
from scipy.special import expit

from gsamp_lib.estimators.baselines.powers import coordinate_descent
from gsamp_lib.estimators.gridless.noise import UNREACHED
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.shared_covariance import gaussian_fit
from gsamp_lib.estimators.priors.multipath.prior import MultipathPrior
from gsamp_lib.estimators.priors.multipath.profiles import MOST_CORRELATED
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.problem import NOISE_FLOOR, energy
from gsamp_lib.model.channels import jakes_kernel
from gsamp_lib.model.checks import Array

PASSES = 12  # of coordinate descent over all users
STRONG_MODE = 2.0  # times the noise: a mode with less is left out
CLEAR_MODE = 0.1  # of the strongest mode, or of 200 noises: weaker ones would blur the detection
MARGIN = 0.6  # nats a symbol against this fit. Where the two are close, a full run estimates better


def fit_crowd(
    Y: Array,
    pilots: Array,
    noise_var: float | None,
    model: MultipathPrior,
    nobody: Callable[[], PathBeliefs],
) -> Outcome:
    """The posterior under that model. It needs K > G."""
    G, fits = len(Y), [_fit(Y, pilots, noise_var, model, nobody(), None)]
    if model.stated.n_tones == 1 and Y.shape[1] <= MOST_CORRELATED:
        reached, modes = np.linalg.eigh(jakes_kernel(model.places, model.places))
        powers, beyond = energy((Y @ modes).T) / G, reached < UNREACHED
        if beyond.any():
            noise = noise_var or max(float(np.median(powers[beyond])), NOISE_FLOOR)
            if (strong := powers > STRONG_MODE * noise).any():
                fits.append(_fit(Y, pilots, noise, model, nobody(), modes.T[strong]))
    return max(fits, key=lambda fit: fit.own_evidence or 0.0)


def _fit(
    Y: Array,
    pilots: Array,
    noise_var: float | None,
    model: MultipathPrior,
    beliefs: PathBeliefs,
    modes: Array | None,
) -> Outcome:
    (G, N), data = Y.shape, Y if modes is None else Y @ modes.conj().T
    size, scales, even_noise = data.shape[1], np.ones(data.shape[1]), noise_var
    clear = np.ones(size, bool)
    if modes is not None and noise_var:  # the detector wants columns of one power
        scales = energy(data.T) / G - noise_var
        clear = scales > CLEAR_MODE * min(scales.max(), STRONG_MODE * noise_var / CLEAR_MODE**2)
        even_noise = noise_var * float(np.mean(1 / scales[clear]))
    even = (data / np.sqrt(scales))[:, clear]
    *_, fit = islice(coordinate_descent(even, pilots, even_noise), PASSES)
    noise, log_odds = noise_var or fit.noise_var, fit.log_odds()
    activity = expit(log_odds)

    # Given the powers, each mode is Gaussian, and all have the same eigenvectors.
    values, vectors = np.linalg.eigh((pilots * fit.powers) @ pilots.conj().T)
    variances, rotated = np.outer(values.clip(0), scales) + noise, vectors.conj().T @ data
    rows = fit.powers[:, None] * scales * (pilots.conj().T @ (vectors @ (rotated / variances)))
    evidence = -np.sum(np.log(variances) + np.abs(rotated) ** 2 / variances)
    if modes is not None:
        evidence -= G * (N - size) * np.log(noise) + (energy(Y).sum() - energy(data).sum()) / noise
        evidence -= size * np.log(G)  # each mode's power was learned
    # Each user's likeliest power gives way to the average over its prior.
    ratios, share = np.maximum(fit.ratios, 1), activity.mean()
    averaged = np.log1p(-share + 1e-12) + np.logaddexp(0, log_odds)
    evidence += np.sum(averaged - clear.sum() * (ratios - 1 - np.log(ratios)))

    users = np.flatnonzero(fit.powers > 0)
    rows = rows[users]
    beliefs.mean[users] = rows if modes is None else rows @ modes
    beliefs.activity[:], beliefs.cavity_var[:] = activity, fit.noises * scales.sum() / N
    beliefs.var[:] = fit.errors(np.ones(activity.size)) * scales.sum() / N
    beliefs.evidence[:] = log_odds - np.log(share + 1e-300)
    return gaussian_fit(model, beliefs, float(noise), True, float(evidence - MARGIN * G))
