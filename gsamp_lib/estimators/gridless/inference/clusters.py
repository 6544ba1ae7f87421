"""A second opinion on users whose paths run on down into the noise, as in a city.

Such paths come in clusters, and a list of them misses the weak members. Here a row is Gaussian
instead, with a smooth angular spectrum of its own that sparse Bayesian learning finds. The two
estimates err in different ways, and Stein's unbiased estimate of the risk says how to mix them.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gsamp_lib.estimators.gridless.constants import (
    CLUSTER_FLOOR,
    CLUSTER_STEPS,
    LEAST_MIX,
    MANY_PATHS,
    MOST_CLUSTERED,
    MOST_MIX,
    PROBE,
    PROBED_USERS,
    SURE,
)
from gsamp_lib.estimators.gridless.inference.trial import denoise_alone
from gsamp_lib.estimators.gridless.model.geometry import Geometry
from gsamp_lib.estimators.gridless.model.prior import learn_prior
from gsamp_lib.estimators.gridless.state import Beliefs
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array


def blend_clusters(geometry: Geometry, beliefs: Beliefs) -> None:
    """Move `beliefs.mean` towards that estimate, if users have many paths. On a line only."""
    n_dims, size = geometry.slopes.shape
    users = np.flatnonzero((beliefs.activity > SURE) & (beliefs.order > 1))
    if n_dims > 1 or size > MOST_CLUSTERED or len(geometry.modes) or users.size < PROBED_USERS:
        return
    if beliefs.order[users].mean() < MANY_PATHS:
        return
    found, tally = beliefs.of(users), np.zeros((beliefs.gains.shape[1] + 1, 2))
    np.add.at(tally, (found.order, (found.level > 1).astype(int)), 1)
    prior, scale = learn_prior(beliefs, tally), np.sqrt(found.cavity_var)[:, None]

    # Stein's formula needs how much more of the noise one estimate keeps: nudge the rows to see.
    probe, differences = complex_normal(np.random.default_rng(0), users.size, size), []
    for side in (PROBE, -PROBE):
        nudged, rows = beliefs.of(users), found.cavity_mean + side * scale * probe
        denoise_alone(geometry, nudged, np.arange(users.size), rows, prior)
        pairs = zip(rows / scale, nudged.mean / scale, strict=True)
        differences.append(np.array([_smooth(geometry, *pair) - pair[1] for pair in pairs]))
    kept = np.vdot(probe, differences[0] - differences[1]).real / (2 * PROBE)
    towards = (differences[0] + differences[1]) / 2
    gain = np.vdot(towards, found.score * scale).real - kept
    mix = min(gain / (np.vdot(towards, towards).real + 1e-300), MOST_MIX)
    if mix > LEAST_MIX:
        beliefs.mean[users] += mix * towards * scale
        beliefs.score[users] -= mix * towards / scale


def _smooth(geometry: Geometry, row: Array, start: Array) -> Array:
    """The posterior mean of a row in unit noise, learning its spectrum from that of `start`."""
    adjoint = geometry.adjoint[0] + 1j * geometry.adjoint[1]
    edges = "wrap" if geometry.periodic[0] else "nearest"
    spectrum = (np.abs(start @ adjoint) ** 2 + 1) * row.size / adjoint.shape[1] / 2
    for _ in range(CLUSTER_STEPS):
        inverse = np.linalg.inv((adjoint.conj() * spectrum) @ adjoint.T + np.eye(row.size))
        rejected = inverse @ row
        expected = np.sum(adjoint * (inverse @ adjoint.conj()), axis=0).real
        spectrum *= np.abs(rejected @ adjoint) ** 2 / expected  # MacKay's update
        spectrum = np.exp(gaussian_filter1d(np.log(spectrum + CLUSTER_FLOOR), 1, mode=edges))
    return row - rejected
