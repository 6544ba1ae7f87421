"""What is known of each user, and the message that it sends back to the linear step."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from gsamp_lib.estimators.ep.rows import zero_rows
from gsamp_lib.model.checks import Array

MAX_DIVERGENCE = 0.9  # the share of its input that a denoiser is taken to keep, at most
NEGLIGIBLE = 0.002  # a user whose message variance is below this share of τ joins the background,
NEGLIGIBLE_UNKNOWNS = 0.125  # unless its row, being long, then has more unknowns than this


@dataclass(frozen=True)
class Beliefs:
    """An entry or a row for each of the K users. A run updates the arrays in place.

    Those of shape (K, N_o) may be `SparseRows`, so only some users' rows are ever asked for. The
    users that have a message are the *working set*, and the others are the *background*.
    """

    activity: Array  # (K,) probability of being active
    evidence: Array  # (K,) log Bayes factor of active against idle
    marginal: Array  # (K,) that less the energy of the row over τ, which would swamp it
    mean: Array  # (K, N_o) posterior mean
    var: Array  # (K,) posterior variance per entry
    cavity_var: Array  # (K,) variance τ of the noisy row that the denoiser saw
    score: Array  # (K, N_o) that row minus `mean`, over τ
    extrinsic: Array  # (K, N_o) mean of the message to the linear step
    extrinsic_var: Array  # (K,) its variance; 0 for a user in the background

    @classmethod
    def empty(cls, n_users: int, size: int, **more: Array) -> Self:
        """Nobody is active yet. `more` holds the fields that a prior adds."""
        numbers = ("activity", "evidence", "marginal", "var", "extrinsic_var")
        fields = {name: np.zeros(n_users) for name in numbers}
        fields |= {name: zero_rows(n_users, size) for name in ("mean", "score", "extrinsic")}
        return cls(**fields, cavity_var=np.ones(n_users), **more)

    def __iter__(self) -> Iterator[Array]:
        return iter(vars(self).values())

    @property
    def degrees_of_freedom(self) -> float:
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

    def found_or_likeliest(self) -> Array:
        """The users more likely active than not, or else the likeliest one."""
        found = np.flatnonzero(self.activity > 0.5)
        return found if found.size else np.array([self.evidence.argmax()])

    def of(self, users: Array) -> Self:
        """A copy for some users alone."""
        return type(self)(*(values[users] for values in self))

    def copy(self) -> Self:
        """For all of them."""
        return type(self)(*(values.copy() for values in self))

    def put(self, users: Array, some: Self) -> None:
        """Take over what `some` holds of `users`."""
        for values, own in zip(self, some, strict=True):
            values[users] = own

    def forget(self, users: Array) -> None:
        """Take `users` for idle."""
        self.activity[users] = self.var[users] = self.mean[users] = 0


def extrinsic_variance(var: Array, cavity_var: Array) -> Array:
    """(G11). The divergence is the share of its input that the denoiser kept."""
    divergence = np.minimum(var / cavity_var, MAX_DIVERGENCE)
    return cavity_var * divergence / (1 - divergence)


def negligible(size: int) -> float:
    """The share of τ below which a message's variance puts its user in the background."""
    return min(NEGLIGIBLE, NEGLIGIBLE_UNKNOWNS / size)


def send(beliefs: Beliefs, users: Array) -> None:
    """Turn posteriors into extrinsic messages, without what the linear step knows: (G11)."""
    cavity_var = beliefs.cavity_var[users]
    var = extrinsic_variance(beliefs.var[users], cavity_var)
    working = var > negligible(beliefs.mean.shape[1]) * cavity_var
    beliefs.extrinsic_var[users], beliefs.extrinsic[users[~working]] = working * var, 0
    users = users[working]
    beliefs.extrinsic[users] = beliefs.mean[users] - var[working, None] * beliefs.score[users]
