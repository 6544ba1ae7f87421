"""The records that pass between the linear step and the denoiser."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gsamp_lib.estimators.ep.rows import zero_rows
from gsamp_lib.estimators.priors.multipath.geometry import Geometry, waves
from gsamp_lib.model.checks import Array

MAX_DIVERGENCE = 0.9  # the share of its input that a denoiser is taken to keep, at most


class Beliefs(NamedTuple):
    """What is known of each of the K users. The arrays are updated in place.

    Those of shape (K, N_o) may be `SparseRows`, so only some users' rows are ever asked for.
    """

    activity: Array  # (K,) probability of being active
    evidence: Array  # (K,) log Bayes factor of active against idle
    marginal: Array  # (K,) that less the energy of the row over τ, which would swamp it
    mean: Array  # (K, N_o) posterior mean
    var: Array  # (K,) posterior variance per entry
    cavity_var: Array  # (K,) variance τ of the row that the denoiser saw
    score: Array  # (K, N_o) that row minus `mean`, over τ
    extrinsic: Array  # (K, N_o) mean of the message to the linear step
    extrinsic_var: Array  # (K,) its variance; 0 for a user that is left in the background
    order: Array  # (K,) paths in the likeliest model
    frequencies: Array  # (K, L_max, D)
    gains: Array  # (K, L_max), with phases taken at the array's centre
    level: Array  # (K,) noise plus dense multipath in that model, over τ

    @classmethod
    def empty(cls, n_users: int, n_ports: int, max_paths: int, n_dims: int = 1) -> "Beliefs":
        """Nobody is active yet."""
        paths = n_users, max_paths
        return cls(
            activity=np.zeros(n_users),
            evidence=np.zeros(n_users),
            marginal=np.zeros(n_users),
            mean=zero_rows(n_users, n_ports),
            var=np.zeros(n_users),
            cavity_var=np.ones(n_users),
            score=zero_rows(n_users, n_ports),
            extrinsic=zero_rows(n_users, n_ports),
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

    def estimate(self) -> tuple[Array, Array]:
        """The users whose posterior mean is not zero, and those means."""
        users = np.flatnonzero(self.var)
        return users, self.mean[users]

    def put(self, users: Array, some: "Beliefs") -> None:
        """Take over what `some` holds of `users`."""
        for values, own in zip(self, some, strict=True):
            values[users] = own

    def found_or_likeliest(self) -> Array:
        """The users more likely active than not, or else the likeliest one."""
        found = np.flatnonzero(self.activity > 0.5)
        return found if found.size else np.array([self.evidence.argmax()])

    def of(self, users: Array) -> "Beliefs":
        """A copy for some users alone, with zero gains in the places of paths that they lack."""
        some = Beliefs(*(values[users] for values in self))
        some.gains[np.arange(some.gains.shape[1]) >= some.order[:, None]] = 0
        return some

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

    def trimmed(self) -> "Beliefs":
        """Without the places for paths that nobody uses."""
        most = self.order.max(initial=0)
        return self._replace(frequencies=self.frequencies[:, :most], gains=self.gains[:, :most])

    def widened(self, max_paths: int) -> "Beliefs":
        """A copy with places for that many paths."""
        more = (0, max_paths - self.gains.shape[1])
        return Beliefs(*(values.copy() for values in self))._replace(
            frequencies=np.pad(self.frequencies, ((0, 0), more, (0, 0))),
            gains=np.pad(self.gains, ((0, 0), more)),
        )

    def snapshot(self) -> Callable[[], "Beliefs"]:
        """A function that gives the beliefs as they are now. It keeps only the users examined."""
        users, evidence = np.flatnonzero(self.var), self.evidence.copy()
        kept = Beliefs(*(values[users] for values in self))

        def restored() -> "Beliefs":
            beliefs = Beliefs.empty(*self.mean.shape, *self.frequencies.shape[1:])
            beliefs.put(users, kept)
            return beliefs._replace(evidence=evidence)

        return restored


class Cavity(NamedTuple):
    """The data as n users see it once everyone else's uncertainty has been whitened."""

    users: Array  # (n,)
    pilots: Array  # (n, G) whitened; with a matrix for each column, all of those end to end
    residual: Array  # whitened, one column after another
    precision: Array  # (n, 1) energy of each whitened pilot; (n, N_o) if it varies with the column
    var: Array  # (n,) τ
    starts: Array  # (N_o + 1,) where each column begins in `residual`
    offsets: Array  # (N_o,) and in a row of `pilots`


class Prior(NamedTuple):
    """What the users found so far suggest about the next."""

    models: Array  # (L_max + 1, 2) log prior of L paths, without and with dense multipath
    log_odds: float  # of being active
    weak_energy: float  # a channel below this is far weaker than the users found
    weak_log_odds: float  # of being active with such a channel
    exponent: float = 0.0  # a path's log power has a density that goes as the power to this


class Modes(NamedTuple):
    """The eigenvectors and eigenvalues of one user's dense multipath."""

    ports: Array  # (2, N_o, N_o) into the ports' modes, and back; (2, 0, 0) if all is white
    tones: Array  # (2, F, F) likewise
    variances: Array  # (N,) of the products of those modes, over their energy-weighted mean
    cost: float  # the Occam factor of learning them for this user alone, in nats
    response: (
        Array  # (N,) the root of each sample's precision, over their mean; empty if it is even
    )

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

    def weighted(self, weights: Array) -> "Modes":
        """For samples whose precisions have these proportions, of mean 1, and may be zero.

        A profile's modes are a product over ports and subcarriers, and cannot take them.
        """
        if self.ports.size:
            return self
        variances = weights * (weights.size / (weights @ weights))
        return Modes(self.ports, self.tones, variances, self.cost, np.sqrt(weights))

    def whiten(self, rows: Array, level: float) -> Array:
        """`rows` (..., N) in the modes, scaled so that each has the variance `level`."""
        if self.response.size:
            return rows * self.response * np.sqrt(level / (1 + (level - 1) * self.variances))
        if not self.ports.size:
            return rows
        ports, tones = self.ports[0], self.tones[0]
        rotated = ports @ rows.reshape(-1, len(ports), len(tones)) @ tones.T
        return rotated.reshape(rows.shape) * np.sqrt(level / (1 + (level - 1) * self.variances))


def extrinsic_variance(var: Array, cavity_var: Array) -> Array:
    """(G11). The divergence is the share of its input that the denoiser kept."""
    divergence = np.minimum(var / cavity_var, MAX_DIVERGENCE)
    return cavity_var * divergence / (1 - divergence)
