"""The Bernoulli-Gaussian prior, and its posterior: steps (B1)-(B4), (A9) and (A10)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gsamp_lib.estimators.jit import kernel
from gsamp_lib.estimators.problem import PathsOf
from gsamp_lib.model.checks import Array

_CERTAIN = 1e-12  # an activity of exactly 0 or 1 could never change again
_MAX_EXPONENT = 200.0


@dataclass(frozen=True)
class Prior:
    """The Bernoulli-Gaussian prior (5) or (18). Each array is 2-D and broadcasts to (K, N_o)."""

    activity: Array  # λ
    mean: Array  # μ^x
    var: Array  # φ^x
    paths_of: PathsOf | None = None  # the paths behind a structured mean
    error_var: Array | None = None  # the estimate's, if the M-step has overstated (A9)


class Posterior(NamedTuple):
    """The posterior (11) of every entry of X, and its moments (13). All are (K, N_o)."""

    support: Array  # π
    active_mean: Array  # γ
    active_var: Array  # ν
    mean: Array  # x̃
    var: Array  # φ̃
    spread: Array  # U of (24), about the prior mean: what (E3) and (P1) sum
    noisy_mean: Array  # what it is the posterior given: X seen in noise, (A8)
    noisy_var: Array  # and the variance of that noise, (A7)

    @classmethod
    def zeros(cls, shape: tuple[int, ...]) -> "Posterior":
        """Room for a posterior."""
        return cls(*(np.zeros(shape, complex if "mean" in name else float) for name in cls._fields))


def denoise(x_mean: Array, x_var: Array, prior: Prior, out: Posterior | None = None) -> Posterior:
    """The posterior (9)-(13) of X, seen as `x_mean` in noise of variance `x_var`, both (K, N_o)."""
    out = Posterior.zeros(x_mean.shape) if out is None else out
    activity = np.clip(prior.activity, _CERTAIN, 1 - _CERTAIN)
    # The kernel works in place: three of the outputs hold the prior to begin with.
    out.support[:] = (1 - activity) / activity
    out.active_mean[:] = prior.mean
    out.active_var[:] = prior.var
    out.noisy_mean[:], out.noisy_var[:] = x_mean, x_var
    _denoise(*(part.ravel() for part in out))
    return out


@kernel
def _denoise(
    pi: Array,
    gamma: Array,
    nu: Array,
    mean: Array,
    var: Array,
    spread: Array,
    x_mean: Array,
    x_var: Array,
) -> None:
    # The exponential has a loop to itself, so that the other two can vectorise.
    for i in range(x_mean.size):
        prior_mean, prior_var, idle_odds = gamma[i], nu[i], pi[i]  # (5), (18), (19)
        inverse, inverse_total = 1 / x_var[i], 1 / (x_var[i] + prior_var)
        share, offset = prior_var * inverse_total, x_mean[i] - prior_mean
        distance = offset.real**2 + offset.imag**2
        gamma[i] = prior_mean + complex(share * offset.real, share * offset.imag)  # (B1), (12)
        nu[i] = share * x_var[i]  # (B2)
        spread[i] = nu[i] + share * share * distance
        # (B3): the two densities' exponents are subtracted first, so that neither underflows.
        var[i] = distance * inverse_total - (x_mean[i].real ** 2 + x_mean[i].imag ** 2) * inverse
        pi[i] = idle_odds * (1 + prior_var * inverse)
    for i in range(x_mean.size):
        pi[i] *= math.exp(max(min(var[i], _MAX_EXPONENT), -_MAX_EXPONENT))
    for i in range(x_mean.size):
        p = pi[i] = 1 / (1 + pi[i])  # (B4), (9), (10), (11), (22)
        var[i] = p * (nu[i] + (1 - p) * (gamma[i].real ** 2 + gamma[i].imag ** 2))  # (A9)
        mean[i] = complex(p * gamma[i].real, p * gamma[i].imag)  # (A10), (13)
        spread[i] *= p  # (24)
