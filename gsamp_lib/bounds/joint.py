"""Bound II, and the bound on any function of one user's paths.

The Fisher information (66) is badly conditioned when two paths nearly coincide, though the channel
itself is then no harder to estimate. So each user's Jacobian (75) is orthonormalised first, and the
information is formed in those coordinates. Directions that do not move the channel drop out, which
is the paper's "identifiable subspace".
"""

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.bounds.grams import Grams
from gsamp_lib.bounds.inverse import RANK, Inverse
from gsamp_lib.bounds.offsets import UnknownOffsets
from gsamp_lib.bounds.port_errors import PortErrors
from gsamp_lib.bounds.slopes import Slopes
from gsamp_lib.model.checks import Array

_LEAK = 1e-10  # a quantity with more of its energy in unobservable directions is unbounded
_BATCH = 2048  # samples whose Jacobian is held at once: 20 MB for 50 users of three paths


class Joint:
    """The bound (67), (76) on any linear function of one user's gains and frequencies.

    `user_noise` is the noise variance over each pilot's energy.
    """

    def __init__(
        self,
        grams: Grams,
        slopes: Slopes,
        user_noise: Array,
        unknown: tuple[str, ...],
        offsets: UnknownOffsets | None = None,
    ) -> None:
        self.slopes, self.unknown = slopes, unknown
        self.user_noise = user_noise / 2  # per real part
        jacobian = slopes.by_paths().view(float)  # (75)
        left, values, right = np.linalg.svd(jacobian, full_matrices=False)
        kept = values > RANK * values[:, :1]
        self.observed = left * kept[:, None]
        self.to_basis = self.observed / np.where(kept, values, 1)[:, None]
        basis = np.ascontiguousarray(right).view(complex)
        information = grams.between(basis, basis).real.copy()  # (65)
        if offsets:
            information -= offsets.lost(basis, np.sum(slopes.gains[..., None] * slopes.received, 1))
        if unknown:
            heard = slopes.by_ports(unknown) / np.sqrt(user_noise)[:, None, None]
            ports = PortErrors(heard, basis * kept[..., None])
            information = ports.bordered(information, grams)

        inverse = Inverse(information, kept)  # (67)
        self.channel_error = inverse.trace(self.user_noise)  # (76), (77)
        root, self.null = (
            part[: kept.size].reshape(*kept.shape, part.shape[1])
            for part in (inverse.root, inverse.null)
        )
        self.drift = np.zeros((*kept.shape, 0))  # of the paths, under errors that X does not show
        if unknown:
            self.channel_error += ports.channel_error(inverse.root[kept.size :], self.user_noise)
            # The paths' own share of a coordinate is what the port errors did not put there.
            from_ports = ports.imitated @ ports.seen
            root = root - from_ports @ inverse.root[kept.size :]
            self.null = self.null - from_ports @ inverse.null[kept.size :]
            reach = np.linalg.norm(ports.imitated, axis=(1, 2), keepdims=True)
            self.drift = ports.imitated @ ports.unseen / np.where(reach > 0, reach, 1)
        self.covariance = root @ root.mT

    def path_variance(self, mixture: Array, rate: Array) -> Array:
        """The bound on a quantity that each path has, shape (K_a, L).

        A unit of it changes the path's frequencies, summed with the weights `mixture`
        (K_a, L, D), by `rate` (K_a, L).
        """
        n_users, n_paths, n_axes = mixture.shape
        gradients = np.zeros((n_users, n_paths, 2 + n_axes, n_paths))
        gradients[:, :, 2:] = (mixture / self.slopes.lengths)[..., None] * np.eye(n_paths)[:, None]
        squared = (2 * np.pi * self.slopes.sizes * rate) ** 2
        variance = self._variance(gradients.reshape(n_users, n_paths, -1))
        return np.divide(variance, squared, out=np.full(rate.shape, np.inf), where=squared > 0)

    def at(self, positions: ArrayLike, frequencies_hz: ArrayLike | None = None) -> Array:
        """See `Bounds.joint_at`."""
        if self.unknown:
            raise ValueError(
                f"unknown: expected none for joint_at, got {self.unknown}; with unknown port "
                "errors the data do not determine what an ideal port would receive"
            )
        coordinates = self.slopes.sampling.coordinates(positions, frequencies_hz)
        samples, parts = coordinates.reshape(-1, coordinates.shape[-1]), []
        for start in range(0, len(samples), _BATCH):
            slopes = self.slopes.by_paths_at(samples[start : start + _BATCH]).mT
            parts.append(self._variance(slopes.real.copy()) + self._variance(slopes.imag.copy()))
        return np.hstack(parts).reshape(-1, *coordinates.shape[:-1])

    def _variance(self, gradients: Array) -> Array:
        """The bound on each of m functions per user, from gradients (K_a, m, (2 + D) L)."""
        weights = gradients @ self.to_basis
        variance = np.sum((weights @ self.covariance) * weights, axis=2)
        unseen = gradients - gradients @ self.observed @ self.observed.mT
        unbounded = _energy(unseen) + _energy(weights @ self.drift) > _LEAK * _energy(gradients)
        unbounded |= _energy(weights @ self.null) > _LEAK * _energy(weights)
        return np.where(unbounded, np.inf, variance * self.user_noise[:, None])


def _energy(vectors: Array) -> Array:
    return np.sum(vectors**2, axis=2)
