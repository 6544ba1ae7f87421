"""The likelihood of a profile of dense multipath, with its slope and its curvature.

Given its paths' frequencies, a row is Gaussian: unit noise, plus dense multipath, plus a term of
rank one for each path. In the modes the first two are diagonal, and Woodbury's identity adds the
third. Write P for the inverse of that covariance, and dC for its slope along one unknown. The
log-likelihood of the row r has the slope (P r)ᴴ dC (P r) - tr(P dC). For its curvature we take the
average information, (dC P r)ᴴ P (dC P r), which needs no trace.
"""

import numpy as np

from gsamp_lib.estimators.priors.multipath.profiles import Factors
from gsamp_lib.model.checks import Array

_NUDGE = 1e-5  # of a parameter, for the slope of a profile


def likelihood(factors: Factors, unknowns: Array, rows: Array) -> tuple[Array, Array, Array]:
    """Each group's log-likelihood, its slope and its average information.

    `rows` has the shape (groups, users, 1 + L, N_o, F): each noisy row, and then its paths.
    """
    *parts, log_powers = np.split(unknowns, np.cumsum([f.n_parameters for f in factors]), axis=1)
    values, rotations, beams, changes = [], [], [], []
    for factor, part in zip(factors, parts, strict=True):
        nudges = _NUDGE * np.eye(factor.n_parameters + 1, factor.n_parameters, -1)
        profiles = factor.profile(part[:, None] + nudges)
        eigenvalues, rotation = factor.modes(profiles[:, 0])
        values.append(eigenvalues[:, None, :, None])
        rotations.append(rotation)
        used = factor.in_use(profiles[:, 0])
        beams.append(rotation @ factor.waves[:, used])
        changes.append((profiles[:, 1:] - profiles[:, :1])[..., np.append(used, -1)] / _NUDGE)
    powers = np.exp(log_powers[..., None, None])
    dense = powers * values[0] * values[1].mT  # each mode's variance: (groups, users, N_o, F)
    precision, (n_groups, n_users) = 1 / (1 + dense), log_powers.shape

    # Woodbury: P = precision - Σ taken takenᴴ, over the paths.
    rotated = rotations[0][:, None, None] @ rows @ rotations[1][:, None, None].mT
    row, paths = np.split(rotated.reshape(*rows.shape[:3], -1), [1], axis=2)
    weights = precision.reshape(n_groups, n_users, 1, -1)
    root = np.linalg.cholesky(np.eye(paths.shape[2]) + (paths * weights) @ paths.conj().mT)
    taken = np.linalg.inv(root) @ (paths * weights)
    score = row * weights - (row @ taken.conj().mT) @ taken
    height = np.sum(np.log(weights) - (row.conj() * score).real, axis=(1, 2, 3))
    height -= 2 * np.log(np.einsum("guii->gui", root).real).sum(axis=(1, 2))
    scores = np.concatenate([score, taken], axis=2).reshape(rows.shape)

    of_ports = _along(beams[0], changes[0], powers * values[1], scores.mT, precision.mT)
    of_tones = _along(beams[1], changes[1], powers * values[0], scores, precision)
    of_powers = np.sum(dense * (np.sum(np.abs(scores) ** 2, axis=2) - precision), axis=(2, 3))
    effects = [of_ports[1].mT, of_tones[1], dense[:, :, None] * scores[:, :, :1]]
    effect = np.concatenate(effects, axis=2).reshape(n_groups, n_users, -1, weights.shape[3])
    explained = effect @ taken.conj().mT
    each = ((effect * weights) @ effect.conj().mT - explained @ explained.conj().mT).real

    # A user's power touches only that user's row.
    information = np.block(
        [
            [each[..., :-1, :-1].sum(axis=1), each[:, :, -1, :-1].mT],
            [each[:, :, -1, :-1], each[:, :, -1, -1:] * np.eye(n_users)],
        ]
    )
    return height, np.hstack([of_ports[0], of_tones[0], of_powers]), information


def _along(
    beams: Array, changes: Array, other: Array, scores: Array, precision: Array
) -> tuple[Array, Array]:
    """The slope along each parameter of the factor on the last axis, and its dC P r.

    That factor moves by beams diag(change) beamsᴴ, and its white share by the change's last entry.
    `other` is the rest of the covariance: a user's power times the other factor's eigenvalues.
    """
    n_groups, size = beams.shape[:2]
    scaled = (scores * np.sqrt(other)[:, :, None]).reshape(n_groups, -1, size)
    moment = scaled.mT @ scaled.conj()
    np.einsum("gii->gi", moment)[...] -= np.sum(other * precision, axis=(1, 2))
    by_point = np.einsum("gis,gis->gs", beams.conj(), moment @ beams)
    slopes = changes @ np.column_stack([by_point, np.einsum("gii->g", moment)]).real[..., None]

    score = (other * scores[:, :, 0]).reshape(n_groups, 1, -1, size)
    # The curvature only scales the steps, so single precision will do.
    rough, waves, change = score.astype("c8"), beams[:, None].astype("c8"), changes.astype("f4")
    effects = (rough @ waves.conj() * change[:, :, None, :-1]) @ waves.mT
    effects = effects + changes[..., -1:, None] * score
    return slopes[..., 0], effects.reshape(*changes.shape[:2], *precision.shape[1:]).swapaxes(1, 2)
