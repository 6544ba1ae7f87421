"""The records that pass between the linear step and the denoiser."""

from typing import NamedTuple

import numpy as np

from gsamp_lib.estimators.gridless.model.geometry import Geometry, waves
from gsamp_lib.model.checks import Array


class Beliefs(NamedTuple):
    """What is known of each of the K users. The arrays are updated in place."""

    activity: Array  # (K,) probability of being active
    evidence: Array  # (K,) log Bayes factor of active against idle
    mean: Array  # (K, N_o) posterior mean
    var: Array  # (K,) posterior variance per entry
    cavity_var: Array  # (K,) variance τ of the row that the denoiser saw
    score: Array  # (K, N_o) that row minus `mean`, over τ
    extrinsic: Array  # (K, N_o) mean of the message to the linear step
    extrinsic_var: Array  # (K,) its variance; 0 for a user that is left in the background
    order: Array  # (K,) paths in the likeliest model
    frequencies: Array  # (K, L_max, D)
    gains: Array  # (K, L_max), with phases taken at the array's centre
    level: Array  # (K,) noise plus diffuse energy in that model, over τ

    @classmethod
    def empty(cls, n_users: int, n_ports: int, max_paths: int, n_dims: int = 1) -> "Beliefs":
        """Nobody is active yet."""
        rows, paths = (n_users, n_ports), (n_users, max_paths)
        return cls(
            activity=np.zeros(n_users),
            evidence=np.zeros(n_users),
            mean=np.zeros(rows, complex),
            var=np.zeros(n_users),
            cavity_var=np.ones(n_users),
            score=np.zeros(rows, complex),
            extrinsic=np.zeros(rows, complex),
            extrinsic_var=np.zeros(n_users),
            order=np.zeros(n_users, np.int64),
            frequencies=np.zeros((*paths, n_dims)),
            gains=np.zeros(paths, complex),
            level=np.ones(n_users),
        )

    @property
    def spent(self) -> float:
        """The unknowns that the estimate has taken from the data, in whole rows."""
        return float(np.minimum(self.var / self.cavity_var, 1).sum())

    @property
    def cavity_mean(self) -> Array:
        """The noisy rows that the denoiser saw."""
        return self.mean + self.cavity_var[:, None] * self.score

    def of(self, users: Array) -> "Beliefs":
        """A copy for some users alone, with zero gains in the places of paths that they lack."""
        some = Beliefs(*(values[users] for values in self))
        some.gains[np.arange(some.gains.shape[1]) >= some.order[:, None]] = 0
        return some

    def specular(self, geometry: Geometry) -> Array:
        """The sum of each user's paths. The beliefs must come from `of`."""
        return np.einsum("kl,kln->kn", self.gains, waves(geometry, self.frequencies))

    def trimmed(self) -> "Beliefs":
        """Without the places for paths that nobody uses."""
        most = self.order.max(initial=0)
        return self._replace(frequencies=self.frequencies[:, :most], gains=self.gains[:, :most])

    def snapshot(self) -> "Beliefs":
        """A copy to report from. The messages, which a report does not need, are shared."""
        reported = (name for name in self._fields if name not in ("extrinsic", "extrinsic_var"))
        return self._replace(**{name: getattr(self, name).copy() for name in reported})


class Cavity(NamedTuple):
    """The data as n users see it once everyone else's uncertainty has been whitened."""

    users: Array  # (n,)
    pilots: Array  # (n, G) whitened
    residual: Array  # (N_o, G) whitened
    precision: Array  # (n,) energy of each whitened pilot
    var: Array  # (n,) τ


class Prior(NamedTuple):
    """What the users found so far suggest about the next."""

    models: Array  # (L_max + 1, 2) log prior of L paths, without and with diffuse energy
    log_odds: float  # of being active
    weak_energy: float  # a channel below this is far weaker than the users found
    weak_log_odds: float  # of being active with such a channel
    tilt: float = 0.0  # a path's log power has a density that goes as the power to this
