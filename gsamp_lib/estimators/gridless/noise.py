"""Learning the noise when the users leave no part of Y to it.

White noise looks the same as white dense multipath of equal power in every user. Where the pilots
found span all of Y, a run that seeks the noise from below may settle on the second account, and
keep everything. So the search is made again from above: the noise starts as all that the paths
leave, and falls only as far as some users prove to have more than the others.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax

from gsamp_lib.estimators.ep.linear import CALM
from gsamp_lib.estimators.ep.reduction import ENOUGH_SAMPLES
from gsamp_lib.estimators.gridless.long_band import FLOOR_QUANTILE
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.interpolation import NOISE_RATIOS, isotropic_fits
from gsamp_lib.estimators.priors.multipath.geometry import spectra
from gsamp_lib.estimators.priors.multipath.profiles import MOST_CORRELATED
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.problem import NOISE_FLOOR, energy
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.channels import jakes_kernel
from gsamp_lib.model.checks import Array

DENSE_PENALTY = 1.0  # nats a sample against white dense multipath, where it could be the noise
SATURATED = 0.5  # more users than this per pilot symbol may have taken the noise with them
HIDDEN_PATHS = 0.6  # the start allows for paths that were missed: this share of what is left
HEADROOM = 3.0  # the noise is at most this many times what the users found leave outside them
NOISE_RUNS, NOISE_SETTLED = 8, 0.05  # runs at most, and the relative change that ends them
MOSTLY_DIFFUSE = 0.5  # diffuse users per pilot symbol beyond which the noise is in doubt

TROUGH_SCATTER = 8.0  # over √N: four standard errors in the log of `FLOOR_QUANTILE`
MISSED_PATH_NATS = 12.0  # a peak this far above ln(samples) is not made by noise
UNREACHED = 0.1  # a mode with less than this share of the mean power is all but out of reach
UNSURE = (
    "These data cannot tell diffuse channels from noise, so the weakest part of them was taken "
    "for noise. Give noise_var if any user may have diffuse energy."
)


def hides_the_noise(beliefs: PathBeliefs, observation: Observation) -> bool:
    """Whether diffuse users may have taken the noise, having few dimensions of Y outside them."""
    found, length = beliefs.activity > 0.5, observation.length
    # Where each column has its own pilots, a few paths take far less than a dimension of each.
    taken = found.sum() if observation.shared else beliefs.degrees_of_freedom
    crowded = (
        taken > SATURATED * length and (length - taken) * beliefs.mean.shape[1] < ENOUGH_SAMPLES
    )
    return bool(crowded and np.any(beliefs.level[found] > 1))


def from_above(
    observation: Observation,
    outcome: Outcome,
    run: Callable[[float, float], Outcome],
) -> Outcome:
    """Alternate a `run`, given a noise and a dense penalty, with the noise it leaves."""
    beliefs, n_ports, geometry = outcome.beliefs, observation.Y.shape[1], outcome.model.geometry
    size = observation.n_samples
    users = np.flatnonzero(beliefs.evidence > 0)
    found = beliefs.of(users).trimmed()
    rows = found.specular(geometry)
    ceiling = HEADROOM * _outside(observation.of(np.flatnonzero(beliefs.activity > 0.5)))
    ceiling = min(_flat_part(observation.Y) * observation.Y.size / size, ceiling)
    left = _left(observation.residual(users, rows), size - geometry.occam * found.order.sum())
    noise_var = min(HIDDEN_PATHS * left, ceiling)
    for _ in range(NOISE_RUNS):
        beliefs, told = run(noise_var, DENSE_PENALTY * n_ports).beliefs, noise_var
        users, rows = beliefs.estimate()
        taken = _firm_unknowns(beliefs, geometry.occam)
        noise_var = min(_left(observation.residual(users, rows), size - taken), ceiling)
        if abs(np.log(noise_var / told)) < NOISE_SETTLED:
            break
    return run(noise_var, 0.0)


def beyond_the_waves(
    Y: Array, places: Array, outcome: Outcome, evidence: Callable[[], float]
) -> float | None:
    """The noise as the modes that no wave reaches show it, if that is less than `outcome` found.

    A rich channel on few samples leaves weak paths that pass for noise, and the evidence can hardly
    tell. On ports closer than half a wavelength, isotropic scattering holds any such channel, and
    its fit measures the noise. That is of use unless it is far behind the outcome's `evidence`.
    """
    if outcome.beliefs.found_or_likeliest().size < len(Y) or len(places) > MOST_CORRELATED:
        return None
    powers, modes = np.linalg.eigh(jakes_kernel(places, places))
    if powers[0] > UNREACHED:
        return None
    likelihoods, levels = isotropic_fits(powers, energy((Y @ modes).T) / len(Y))
    if len(Y) * likelihoods.max() < evidence() - DENSE_PENALTY * Y.size:
        return None
    noise_var = float(np.exp(softmax(len(Y) * likelihoods) @ np.log(levels * NOISE_RATIOS)))
    return noise_var if noise_var < outcome.noise_var else None


def between_the_paths(outcome: Outcome, observation: Observation) -> float | None:
    """The noise as the troughs of a spectrum show it, if it hides paths that were not allowed.

    Told that, a run keeps those paths as white dense multipath.
    """
    beliefs, users, size = outcome.beliefs, outcome.ran_out, observation.Y.shape[1]
    own_noise = np.sum(beliefs.activity > 0.5) >= observation.length
    if (
        not (users.size and own_noise)
        or outcome.delay_profiles
        or outcome.model.max_paths >= size // 2
    ):
        return None
    found, geometry = beliefs.of(users), outcome.model.geometry
    left = np.sqrt(found.cavity_var)[:, None] * found.score
    levels = [np.quantile(part**2, [FLOOR_QUANTILE, 1], axis=0) for part in spectra(geometry, left)]
    (trough, peak), power = np.hstack(levels), energy(left) / size + 1e-300
    share = trough / -np.log1p(-FLOOR_QUANTILE) / power  # of what is left, that is noise
    hidden = (share * max(2, np.exp(TROUGH_SCATTER / np.sqrt(size))) < 1) & (found.level == 1)
    hidden |= peak > np.log(size) + MISSED_PATH_NATS
    # Sidelobes fill the troughs, so the square errs towards least squares.
    return max(outcome.noise_var * share[hidden].min() ** 2, NOISE_FLOOR) if hidden.any() else None


def is_unsure(outcome: Outcome, length: float) -> bool:
    """Whether the outcome of `from_above` is what diffuse users and less noise would give too.

    That is so if nobody stands out, or if diffuse users fill much of Y. Otherwise the users of a
    few paths, or the idle ones, vouch for the noise.
    """
    found = outcome.activity > 0.5
    return not found.any() or outcome.n_white >= MOSTLY_DIFFUSE * length


def _firm_unknowns(beliefs: PathBeliefs, occam: float) -> float:
    """What the estimate has taken, but for paths in doubt.

    Counting those would raise the noise, which would put more paths in doubt.
    """
    taken = np.minimum(beliefs.var / beliefs.cavity_var, 1) * beliefs.mean.shape[1]
    return float(np.where(beliefs.level > 1, taken, np.minimum(taken, occam * beliefs.order)).sum())


def _outside(observation: Observation) -> float:
    """The variance of Y outside the span of its pilots; inf if there is no outside."""
    if observation.n_users >= observation.mask.sum(axis=0).max():
        return np.inf
    rows, _, taken = observation.least_squares()
    return _left(observation.Y - observation.forward(rows), observation.n_samples - taken)


def _flat_part(Y: Array) -> float:
    """The variance of Y without its strong directions. Users at the same angles are among those."""
    values, (few, many) = np.linalg.svd(Y, compute_uv=False) ** 2, sorted(Y.shape)
    for taken in range(few):
        level = values[taken:].sum() / ((few - taken) * (many - taken))
        if values[taken] < CALM * level * (np.sqrt(few - taken) + np.sqrt(many - taken)) ** 2:
            break
    return max(float(level), NOISE_FLOOR)


def _left(residual: Array, free: float) -> float:
    return max(float(energy(residual).sum() / max(free, 1.0)), NOISE_FLOOR)
