"""Turning a user's fitted cosines into angles and gains, with standard errors and marks."""

import numpy as np

from gsamp_lib.estimators.gridless.constants import (
    BEAMWIDTH,
    MAX_VALLEY,
    MIRROR_SIGMAS,
    REAL_NEIGHBOUR,
    SPLIT_CHI2,
    SURE_SPLIT_CHI2,
    VALLEY,
)
from gsamp_lib.estimators.gridless.geometry import Geometry
from gsamp_lib.estimators.gridless.state import Beliefs
from gsamp_lib.estimators.result import Paths
from gsamp_lib.model import LinearArray
from gsamp_lib.model.checks import Array

_RIDGE = 1e-13  # keeps the information of coincident paths invertible


def user_paths(
    array: LinearArray, geometry: Geometry, beliefs: Beliefs, norms: Array, users: Array
) -> list[Paths]:
    """The likeliest paths of each of `users`. `norms` holds the norms that the pilots had."""
    paths: dict[int, Paths] = {}
    for count in np.unique(beliefs.counts[users]):
        group = users[beliefs.counts[users] == count]
        cosines, gains = beliefs.cosines[group, :count], beliefs.gains[group, :count]
        noise = (beliefs.noise * beliefs.level)[group, None]
        rows = beliefs.mean[group] + beliefs.noise[group, None] * beliefs.pull[group]
        gain_var, cosine_var, width = _uncertainty(array, geometry, rows, cosines, gains, noise)

        gains = gains * np.exp(2j * np.pi * array.positions.mean() * cosines)  # phase at position 0
        if geometry.periodic:
            wrapped = geometry.low + (cosines - geometry.low) % (geometry.high - geometry.low)
            gains = gains * np.exp(2j * np.pi * array.positions[0] * (wrapped - cosines))
            cosines = wrapped
        angles = np.arccos(cosines.clip(-1, 1))
        errors = _crowded(geometry, cosines, np.abs(gains) ** 2 / noise, np.sqrt(cosine_var))
        spread = np.hypot(errors, width)
        # Near endfire an error e in the cosine moves the angle by sqrt(2 e), not by e / sin(angle).
        angle_std = np.minimum(spread / np.maximum(np.sin(angles), np.sqrt(spread / 2)), np.pi)
        mirrored = _has_mirror(array, geometry, cosines, spread)
        farthest = np.maximum(angles, np.pi - angles)  # which the 95 % interval must then reach
        angle_std = np.maximum(angle_std, mirrored * farthest / 1.95)
        scale = norms[group, None]
        columns = (angles, gains / scale, angle_std, np.sqrt(gain_var) / scale, width > 0, mirrored)
        paths |= {user: Paths(*row) for user, *row in zip(group, *columns, strict=True)}
    return [paths[user] for user in users]


def _uncertainty(
    array: LinearArray, geometry: Geometry, rows: Array, cosines: Array, gains: Array, noise: Array
) -> tuple[Array, Array, Array]:
    """The variances of each gain and cosine, and the width in cosine of a path that may be two.

    Two close paths act as one whose wave is multiplied by 1 + a s + b s², where s is the port's
    slope. Moving the one path gives an imaginary a. A real a, or any b, is the sign of two.
    """
    slopes = geometry.slopes
    waves = np.exp(1j * cosines[..., None] * slopes) / np.sqrt(slopes.size)
    paths = gains[..., None] * waves
    # Gains are reported with their phase at position 0, so their errors are taken there too.
    turning = -2j * np.pi * array.positions * paths
    jacobian, norms = _unit(np.concatenate([waves, 1j * waves, turning], 1))
    inverse = np.linalg.inv(jacobian @ jacobian.mT + _RIDGE * np.eye(jacobian.shape[1]))
    variances = noise * np.abs(np.einsum("kii->ki", inverse)) / (2 * norms**2)
    real, imaginary, cosine = np.split(variances, 3, axis=1)

    shapes = np.stack([slopes, slopes**2, 1j * slopes**2])
    signs, norms = _unit(paths[:, :, None] * shapes)  # (users, L, 3, 2 N_o)
    signs -= signs @ (jacobian.mT @ inverse)[:, None] @ jacobian[:, None]
    seen = signs @ np.ascontiguousarray(rows - paths.sum(axis=1)).view(float)[:, None, :, None]
    weights = np.linalg.solve(signs @ signs.mT + np.sqrt(_RIDGE) * np.eye(3), seen)
    chi2 = 2 * (seen * weights).sum(axis=(2, 3)) / noise
    a, *b = np.moveaxis(weights[..., 0] / norms, 2, 0)
    # The root of a b that noise made would be huge, so b counts only when it is beyond doubt.
    width = np.maximum(abs(a), (chi2 > SURE_SPLIT_CHI2) * np.sqrt(2 * np.hypot(*b)))
    return real + imaginary, cosine, (chi2 > SPLIT_CHI2) * width


def _crowded(geometry: Geometry, cosines: Array, snr: Array, errors: Array) -> Array:
    """Widen the errors of paths within a beamwidth of each other.

    Such a pair lies in a curved valley of the likelihood, and the curvature at its floor
    understates the error, the more so the less of their gap the errors leave.
    """
    gaps = np.abs(cosines[:, :, None] - cosines[:, None]) + _RIDGE
    near = (gaps * geometry.slopes.std() < BEAMWIDTH) & ~np.eye(cosines.shape[1], dtype=bool)
    near &= (snr > REAL_NEIGHBOUR)[:, None]
    doubt = np.max(near * (errors[:, :, None] + errors[:, None]) / gaps, axis=2, initial=0)
    return errors * np.minimum(1 + VALLEY * doubt, MAX_VALLEY)


def _unit(vectors: Array) -> tuple[Array, Array]:
    """Complex vectors as real ones of unit norm, and the norms that they had."""
    real = np.ascontiguousarray(vectors).view(float)
    norms = np.linalg.norm(real, axis=-1) + 1e-100
    return real / norms[..., None], norms


def _has_mirror(array: LinearArray, geometry: Geometry, cosines: Array, spread: Array) -> Array:
    """Whether a path's alias lies within its own error of the far end of the range.

    Half-wavelength ports cannot tell one endfire from the other. Wider ones alias everywhere, which
    is `Result.ambiguous`, and is not marked path by path.
    """
    if array.alias_period < 2 - 1e-9 or geometry.high - geometry.low < 1:
        return np.zeros(cosines.shape, bool)
    alias = cosines - np.copysign(array.alias_period, cosines)
    outside = np.maximum(geometry.low - alias, alias - geometry.high)
    return outside < MIRROR_SIGMAS * spread
