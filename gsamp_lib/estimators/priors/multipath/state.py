"""What the multipath prior keeps of each user, and the modes of its dense multipath."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from gsamp_lib.estimators.ep.beliefs import Beliefs
from gsamp_lib.estimators.priors.multipath.geometry import Geometry, waves
from gsamp_lib.estimators.samples.colour import NO_BASIS, turned
from gsamp_lib.model.checks import Array


@dataclass(frozen=True)
class PathBeliefs(Beliefs):
    """With each user's likeliest fit, from which its next search starts."""

    order: Array  # (K,) paths in that fit
    frequencies: Array  # (K, L_max, D)
    gains: Array  # (K, L_max), with phases taken at the array's centre
    level: Array  # (K,) noise plus dense multipath in that fit, over τ
    chances: Array  # (K, L_max + 1, 2) of L paths, without and with dense multipath

    @classmethod
    def with_room(cls, n_users: int, size: int, max_paths: int, n_dims: int = 1) -> Self:
        """`empty`, with places for that many paths."""
        return cls.empty(
            n_users,
            size,
            order=np.zeros(n_users, np.int64),
            frequencies=np.zeros((n_users, max_paths, n_dims)),
            gains=np.zeros((n_users, max_paths), complex),
            level=np.ones(n_users),
            chances=np.zeros((n_users, max_paths + 1, 2)),
        )

    def of(self, users: Array) -> Self:
        """With zero gains in the places of paths that they lack."""
        some = super().of(users)
        some.gains[np.arange(some.gains.shape[1]) >= some.order[:, None]] = 0
        return some

    def forget(self, users: Array) -> None:
        """And their paths."""
        super().forget(users)
        self.order[users] = 0

    @property
    def sought(self) -> Array:
        """(K,) whether its paths were searched for, and not remembered."""
        return self.chances.sum(axis=(1, 2)) > 0

    def path_snrs(self) -> Array:
        """(K, L_max) each path's power over that of the noise and dense multipath; 0 if absent."""
        present = np.arange(self.gains.shape[1]) < self.order[:, None]
        return present * np.abs(self.gains) ** 2 / (self.cavity_var * self.level)[:, None]

    def weakest_path(self) -> Array:
        """(K,) the least of those for each user; inf if it has no path."""
        snrs = self.path_snrs()
        return snrs.min(axis=1, where=snrs > 0, initial=np.inf)

    def keep_strongest(self, users: Array, counts: Array | int) -> None:
        """Forget all but that many paths of each of `users`."""
        strongest = users[:, None], np.argsort(-self.of(users).path_snrs(), axis=1, kind="stable")
        self.gains[users], self.frequencies[users] = (
            self.gains[strongest],
            self.frequencies[strongest],
        )
        self.order[users] = np.minimum(self.order[users], counts)

    def specular(self, geometry: Geometry) -> Array:
        """The sum of each user's paths. The beliefs must come from `of`."""
        return np.einsum("kl,kln->kn", self.gains, waves(geometry, self.frequencies))

    def trimmed(self) -> Self:
        """Without the places for paths that nobody uses."""
        most = self.order.max(initial=0)
        return replace(self, frequencies=self.frequencies[:, :most], gains=self.gains[:, :most])

    def widened(self, max_paths: int) -> Self:
        """A copy with places for that many paths, if it has fewer."""
        more = (0, max(max_paths - self.gains.shape[1], 0))
        return replace(
            self.copy(),
            frequencies=np.pad(self.frequencies, ((0, 0), more, (0, 0))),
            gains=np.pad(self.gains, ((0, 0), more)),
            chances=np.pad(self.chances, ((0, 0), more, (0, 0))),
        )


class Modes(NamedTuple):
    """The eigenvectors and eigenvalues of one user's dense multipath."""

    ports: Array  # (2, N_o, N_o) into the ports' modes, and back; (2, 0, 0) if all is white
    tones: Array  # (2, F, F) likewise
    variances: Array  # (N,) of the products of those modes, over their energy-weighted mean
    cost: float  # the Occam factor of learning them for this user alone, in nats
    response: Array  # (N,) the root of each sample's relative precision; empty if it is even
    basis: Array = NO_BASIS  # the noise's modes, if `response` is theirs and not the ports'

    @classmethod
    def white(cls, size: int) -> "Modes":
        """Every sample is a mode."""
        none = np.zeros((2, 0, 0), complex)
        return cls(none, none, np.ones(size), 0.0, np.zeros(0))

    @classmethod
    def of(cls, ports: Array, tones: Array, variances: Array, cost: float) -> "Modes":
        """From the rotations into the modes, and eigenvalues on any scale."""
        ports, tones = (np.array([m, m.conj().T], complex, order="C") for m in (ports, tones))
        scale = variances.sum() / np.sum(variances**2)
        return cls(ports, tones, scale * variances.ravel(), float(cost), np.zeros(0))

    def weighted(self, weights: Array, basis: Array = NO_BASIS) -> "Modes":
        """For samples whose precisions have these proportions, of mean 1, and may be zero.

        A profile's modes are a product over ports and subcarriers, and cannot take them.
        """
        if self.ports.size:
            return self
        variances = weights * (weights.size / (weights @ weights))
        return Modes(self.ports, self.tones, variances, self.cost, np.sqrt(weights), basis)

    def whiten(self, rows: Array, level: float) -> Array:
        """`rows` (..., N) in the modes, scaled so that each has the variance `level`."""
        if self.response.size:
            rows = turned(self.basis, rows)
            return rows * self.response * np.sqrt(level / (1 + (level - 1) * self.variances))
        if not self.ports.size:
            return rows
        ports, tones = self.ports[0], self.tones[0]
        rotated = ports @ rows.reshape(-1, len(ports), len(tones)) @ tones.T
        return rotated.reshape(rows.shape) * np.sqrt(level / (1 + (level - 1) * self.variances))
