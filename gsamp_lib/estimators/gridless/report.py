"""Turning a user's fitted cosines into angles and gains with standard errors."""

import numpy as np

from gsamp_lib.estimators.gridless.geometry import Geometry
from gsamp_lib.estimators.gridless.state import Beliefs
from gsamp_lib.estimators.result import Paths
from gsamp_lib.model import LinearArray
from gsamp_lib.model.checks import Array


def user_paths(
    array: LinearArray, geometry: Geometry, beliefs: Beliefs, norms: Array, users: Array
) -> list[Paths]:
    """The likeliest paths of each of `users`. `norms` holds the norms that the pilots had."""
    paths: dict[int, Paths] = {}
    for count in np.unique(beliefs.counts[users]):
        group = users[beliefs.counts[users] == count]
        cosines, gains = beliefs.cosines[group, :count], beliefs.gains[group, :count]
        gains = gains * np.exp(2j * np.pi * array.positions.mean() * cosines)  # phase at position 0
        if geometry.periodic:
            wrapped = geometry.low + (cosines - geometry.low) % (geometry.high - geometry.low)
            gains = gains * np.exp(2j * np.pi * array.positions[0] * (wrapped - cosines))
            cosines = wrapped
        angles = np.arccos(cosines.clip(-1, 1))
        noise = (beliefs.noise * beliefs.level)[group, None]
        real, imaginary, cosine = np.split(noise * _variances(array, cosines, gains), 3, axis=1)
        # Near endfire an error e in the cosine moves the angle by sqrt(2 e), not by e / sin(angle).
        spread = np.sqrt(cosine)
        angle_std = np.minimum(spread / np.maximum(np.sin(angles), np.sqrt(spread / 2)), np.pi)
        scale = norms[group, None]
        columns = (angles, gains / scale, angle_std, np.sqrt(real + imaginary) / scale)
        paths |= {user: Paths(*row) for user, *row in zip(group, *columns, strict=True)}
    return [paths[user] for user in users]


def _variances(array: LinearArray, cosines: Array, gains: Array) -> Array:
    """The diagonal of each row's inverse Fisher information in unit noise, shape (n, 3 L)."""
    slopes = -2j * np.pi * array.positions
    waves = np.exp(cosines[..., None] * slopes) / np.sqrt(array.n_ports)
    jacobian = np.concatenate([waves, 1j * waves, gains[..., None] * slopes * waves], 1).view(float)
    scale = np.linalg.norm(jacobian, axis=2) + 1e-100
    jacobian /= scale[..., None]
    inverse = np.linalg.inv(jacobian @ jacobian.mT + 1e-13 * np.eye(scale.shape[1]))
    return np.abs(np.einsum("kii->ki", inverse)) / (2 * scale**2)
