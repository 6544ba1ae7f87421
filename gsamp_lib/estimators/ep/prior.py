"""What the loop asks of a prior on a row, and how it denoises the users with any such prior."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import expit

from gsamp_lib.estimators.ep.beliefs import Beliefs, negligible
from gsamp_lib.estimators.ep.cavity import Cavity
from gsamp_lib.estimators.ep.evidence import for_weights
from gsamp_lib.estimators.ep.rows import zero_rows
from gsamp_lib.estimators.problem import energy
from gsamp_lib.model.checks import Array

CANCELLED = 0.01  # a user this likely to be active is subtracted before the next is looked at
LEAST_LOG_ODDS = -200.0  # so that an activity, and with it a variance, never rounds to zero


@dataclass(frozen=True)
class WeightedBeliefs(Beliefs):
    """They also keep the `Cavity.weights`, so that each noisy row can be had again."""

    weights: Array  # (K, N_o)


class RowPrior(ABC):
    """Only `posterior` is needed. The rest lets a prior learn, or do the same work faster."""

    screens: ClassVar[bool] = False  # its `promise` is so good that no user need be examined anyway

    @abstractmethod
    def posterior(self, row: Array, tau: Array, user: int) -> tuple[Array, Array | float, float]:
        """An active user's mean and variance, and the log Bayes factor of active against idle.

        `row` is its row of X plus noise of the variances `tau`, which are inf where it is unheard.
        """

    def denoise(self, cavity: Cavity, beliefs: Any, log_odds: Any) -> None:
        """Update the beliefs of the users in `cavity`, and its residual, one user at a time.

        Each sees what those before it have left, so a strong user's interference is gone before
        an idle one can mistake it for its own. All at once, correlated pilots would diverge.
        `log_odds` are those of being active: one number, or one for each.
        """
        own = beliefs.of(cavity.users)
        own.cavity_var[:], own.weights[:] = cavity.var, cavity.weights
        precisions = own.weights.real / cavity.var[:, None]
        taus = np.divide(1, precisions, np.full(precisions.shape, np.inf), where=precisions > 0)
        rows, variances = own.extrinsic.copy(), np.zeros(taus.shape)
        odds = np.broadcast_to(log_odds, len(rows))
        for k, user in enumerate(cavity.users.tolist()):
            rows[k] += cavity.matched(k)  # (R1)
            own.mean[k], variances[k], own.evidence[k] = self.posterior(rows[k], taus[k], user)
            own.activity[k] = expit(max(own.evidence[k] + odds[k], LEAST_LOG_ODDS))  # (R5)
            if own.activity[k] > CANCELLED or own.extrinsic_var[k]:
                mean = own.activity[k] * own.mean[k]
                message = mean - own.extrinsic_var[k] * precisions[k] * (rows[k] - mean)  # (R6)
                cavity.cancel(k, message - own.extrinsic[k])
        own.mean[:], variances = spike_and_slab(own.activity, own.mean, variances)
        own.var[:] = np.mean(variances * own.weights.real, axis=1)
        least = 2 * negligible(taus.shape[1]) * own.activity * cavity.var
        own.var[:] = np.maximum(own.var, least)  # a row that is known exactly still needs a message
        own.score[:] = precisions * (rows - own.mean)
        misfit = np.sum(precisions * np.abs(rows) ** 2, axis=1)
        own.marginal[:] = own.evidence - misfit + for_weights(own, cavity.weights, cavity.basis)
        beliefs.put(cavity.users, own)

    def nobody(self, n_users: int, size: int) -> Any:
        """The beliefs to start from."""
        return WeightedBeliefs.empty(n_users, size, weights=zero_rows(n_users, size))

    def learned(self, beliefs: Any) -> Self:
        """The prior for the next round."""
        return self

    def is_outgrown(self, beliefs: Any) -> bool:
        """Whether a user needs more than this run can give, so that the caller must start anew."""
        return False

    def promise(self, rows: Array, tau: float) -> tuple[Array, Array]:
        """A quick guess at the log Bayes factor of `rows`, which are over the root of their `tau`.

        Also which of them are hopeless. Without more to go by, it looks at their energy.
        """
        ratio = np.maximum(energy(rows) / rows.shape[1], 1)
        return rows.shape[1] * (ratio - 1 - np.log(ratio)), np.zeros(len(rows), bool)

    def expected(self) -> Array:
        """The users to examine whatever their `promise`."""
        return np.zeros(0, int)

    def strongest_match(self, residual: Array) -> float:
        """How far the residual exceeds noise along the row that every user would fit best."""
        return 1.0

    def takes_weights(self, users: Array, in_modes: bool) -> Array:
        """Whether each of `users` can have a noise variance for each entry of its row.

        If `in_modes`, the variances are not those of the ports, but of modes that mix them.
        """
        return np.full(users.size, not in_modes)


def spike_and_slab(activity: Array, means: Array, variances: Array) -> tuple[Array, Array]:
    """(G10): the moments of rows that have these if they are active, and are zero otherwise."""
    active = activity[:, None]
    return active * means, active * (variances + (1 - active) * np.abs(means) ** 2)
