"""The standard errors of fitted paths, widened where curvature alone would understate them."""

import numpy as np

from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.priors.multipath.geometry import Geometry, waves
from gsamp_lib.estimators.priors.multipath.state import Modes, PathBeliefs
from gsamp_lib.estimators.problem import energy
from gsamp_lib.estimators.samples.colour import turned
from gsamp_lib.model.checks import Array

SPLIT_CHI2 = 11.3  # noise alone passes it for one path in a hundred (three degrees of freedom)
SURE_SPLIT_CHI2 = 21.1  # and this for one in ten thousand
BEAMWIDTH = 2.0  # in cosine, times the spread of the ports' slopes
VALLEY, MAX_VALLEY = 20.0, 6.0  # how fast and how far a close pair's errors widen, set for coverage
REAL_NEIGHBOUR = 20.0  # in noise variances; a weaker one may be noise, and widens nothing
FOUND_SNR = 8.0  # about where a path begins to be found
MOST_DIRECTIONS = 512

_RIDGE = 1e-13  # keeps the information of coincident paths invertible


def error_variances(outcome: Outcome) -> Array:
    """Each user's mean squared error in an entry: its posterior variance, and a little more.

    The posterior takes learned port errors as known. They took about one complex unknown a port, to
    which each user gave noise in proportion to its SNR.
    """
    beliefs, ports = outcome.beliefs, outcome.model.ports
    if ports is None:
        return beliefs.var
    users, rows = beliefs.estimate()
    snrs, unknowns = (
        energy(rows) / beliefs.cavity_var[users],
        ports.gains.size + np.count_nonzero(ports.moves) / 2,
    )
    variances = beliefs.var.copy()
    variances[users] += unknowns * energy(rows) / (snrs.sum() * rows.shape[1] + 1e-300)
    return variances


def hidden_paths(outcome: Outcome) -> tuple[Array, float]:
    """The users found, and each one's squared error in an entry from paths that the colour hides.

    A path could have come from any direction of the scan, with the energy of any that was found.
    """
    users, heard = np.flatnonzero(outcome.activity > 0.5), outcome.model.geometry.heard
    found, heard = outcome.beliefs.of(users), heard[:: heard.size // MOST_DIRECTIONS + 1]
    snrs, energies = (v[found.gains != 0] for v in (found.path_snrs(), np.abs(found.gains) ** 2))
    hidden = (np.outer(snrs, heard) < FOUND_SNR).mean(axis=1) * (snrs > FOUND_SNR)
    return users, float(hidden @ energies / max(users.size, 1) / found.mean.shape[1])


def uncertainty(
    geometry: Geometry, modes: list[Modes], centre: Array, found: PathBeliefs
) -> tuple[Array, Array, Array]:
    """The errors of the gains (n, L) and frequencies (n, L, D), and which paths may be two.

    All users of `found` have L paths. `centre` holds the mean coordinates.
    """
    noise = (found.cavity_var * found.level)[:, None]

    def whitened(rows: Array) -> Array:
        if not any(own.ports.size + own.response.size for own in modes):
            return rows
        return np.array(
            [own.whiten(*pair) for own, *pair in zip(modes, rows, found.level, strict=True)]
        )

    unit = waves(geometry, found.frequencies)
    paths = found.gains[..., None] * unit
    turning = [1j * slopes * paths for slopes in geometry.slopes]
    jacobian, norms = _unit(whitened(np.concatenate([unit, 1j * unit, *turning], 1)))
    inverse = np.linalg.inv(jacobian @ jacobian.mT + _RIDGE * np.eye(jacobian.shape[1]))
    covariance = noise[..., None] * inverse / (2 * norms[:, None] * norms[..., None])
    shape = (2 + centre.size, paths.shape[1])
    own = np.einsum("kalbl->klab", covariance.reshape(len(paths), *shape, *shape))  # path by path

    # Gains are reported with their phase at the origin, so their errors are taken there too.
    rates = np.ones((*found.gains.shape, shape[0]), complex)
    rates[..., 1], rates[..., 2:] = 1j, 2j * np.pi * centre * found.gains[..., None]
    gain_std = np.sqrt(np.abs(np.einsum("kla,klab,klb->kl", rates.conj(), own, rates)))

    curved = np.sqrt(np.abs(np.einsum("klaa->kla", own)[..., 2:]))
    errors = _crowded(geometry, found, curved)
    left = found.cavity_mean - paths.sum(axis=1)
    for row, one in zip(left, modes, strict=True):  # a row holds each misfit times its weight
        if one.response.size:
            weights = np.where(one.response > 0, one.response**2, np.inf)
            row[:] = turned(one.basis, turned(one.basis, row) / weights, back=True)
    left = whitened(left)
    shapes = (whitened(paths[:, :, None] * np.stack([s, s**2, 1j * s**2])) for s in geometry.slopes)
    widths = np.stack([_width(shape, left, jacobian, inverse, noise) for shape in shapes], -1)
    errors = np.hypot(errors, widths)
    wider = np.max(errors / (curved + 1e-300), axis=-1)  # a gain is as much in doubt as its path
    return gain_std * wider, errors, widths.sum(axis=-1) > 0


def _width(shapes: Array, left: Array, jacobian: Array, inverse: Array, noise: Array) -> Array:
    """The width, along one frequency, of a path that may be two; 0 for the others.

    Two close paths act as one whose wave is multiplied by 1 + a s + b s², where s is the sample's
    slope. Moving the one path gives an imaginary a. A real a, or any b, is the sign of two.
    `shapes` holds those three changes to each path.
    """
    signs, norms = _unit(shapes)  # (users, L, 3, 2 N)
    flat = signs.reshape(len(signs), -1, signs.shape[-1])
    signs -= (flat @ jacobian.mT @ inverse @ jacobian).reshape(signs.shape)
    seen = signs @ left.view(float)[:, None, :, None]
    weights = np.linalg.solve(signs @ signs.mT + np.sqrt(_RIDGE) * np.eye(3), seen)
    chi2 = 2 * (seen * weights).sum(axis=(2, 3)) / noise
    a, *b = np.moveaxis(weights[..., 0] / norms, 2, 0)
    # The root of a b that noise made would be huge, so b counts only when it is beyond doubt.
    width = np.maximum(abs(a), (chi2 > SURE_SPLIT_CHI2) * np.sqrt(2 * np.hypot(*b)))
    return (chi2 > SPLIT_CHI2) * width


def _crowded(geometry: Geometry, found: PathBeliefs, errors: Array) -> Array:
    """Widen the errors of paths within a beamwidth of each other.

    Such a pair lies in a curved valley of the likelihood, and the curvature at its floor
    understates the error, the more so the less of their gap the errors leave.
    """
    places = found.frequencies * geometry.spreads
    blurs = np.linalg.norm(errors * geometry.spreads, axis=-1)
    gaps = np.linalg.norm(places[:, :, None] - places[:, None], axis=-1) + _RIDGE
    near = (gaps < BEAMWIDTH) & ~np.eye(places.shape[1], dtype=bool)
    near &= (np.abs(found.gains) ** 2 > REAL_NEIGHBOUR * (found.cavity_var * found.level)[:, None])[
        :, None
    ]
    doubt = np.max(near * (blurs[:, :, None] + blurs[:, None]) / gaps, axis=2, initial=0)
    return errors * np.minimum(1 + VALLEY * doubt, MAX_VALLEY)[..., None]


def _unit(vectors: Array) -> tuple[Array, Array]:
    """Complex vectors as real ones of unit norm, and the norms that they had."""
    real = np.ascontiguousarray(vectors).view(float)
    norms = np.sqrt(np.einsum("...n,...n->...", real, real)) + 1e-100
    return real / norms[..., None], norms
