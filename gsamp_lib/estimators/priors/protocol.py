"""A prior of the reader's own: what it must offer, and the checks on each of its answers."""

import math
from typing import Any, Protocol

import numpy as np

from gsamp_lib._loading import load
from gsamp_lib.model.checks import Array

ROUNDING = 1e-6  # of the noise and the variance: what a variance may have below 0, or imaginary
NEVER = -1e300  # stands for a log Bayes factor of -inf


class OwnPrior(Protocol):
    """A prior on an active user's row of X. Any object with this method is one.

    It may also have a method ``learned(rows, taus, users)``. After each round that is given the
    noisy rows of the users found so far, and returns the prior for the next round.
    """

    def posterior(self, row: Array, tau: Array, user: int) -> tuple[Array, Array | float, float]:
        """What a noisy row says of the true one, if its user is active.

        Parameters
        ----------
        row : (N,) complex ndarray
            The user's row of X plus complex Gaussian noise, in the units of X. With subcarriers it
            is flat, in the order of ``X[user].ravel()``.
        tau : (N,) ndarray
            The variance of the noise in each entry. An unheard one has inf, and a `row` of 0.
        user : int
            Its column of A.

        Returns
        -------
        mean : (N,) complex ndarray
        var : float or (N,) ndarray
        log_bayes_factor : float
            The log of the density of `row` for an active user, over that for an idle one.
        """
        ...


def as_prior(given: Any, array: Any) -> OwnPrior:
    """From a prior, its class, a function of the array, or ``file.py:name`` for any of those."""
    prior = load(given, "prior") if isinstance(given, str) else given
    if isinstance(prior, type):
        try:
            prior = prior()
        except TypeError as error:
            raise ValueError(f"prior: expected an object, got a class ({error})") from error
    elif callable(prior) and not hasattr(prior, "posterior"):
        prior = prior(array)
    if not callable(getattr(prior, "posterior", None)):
        raise ValueError(
            "prior: expected an object with a method posterior(row, tau, user), got "
            f"{type(prior).__name__}; for a covariance, give gs.GaussianPrior(covariance)"
        )
    return prior


def checked_posterior(
    prior: OwnPrior, row: Array, tau: Array, user: int
) -> tuple[Array, Array, float]:
    """`OwnPrior.posterior`, or an error that names the prior and its fault."""

    def fault(expected: str, got: str) -> ValueError:
        name = f"{type(prior).__name__}.posterior"
        hint = "; tau is inf where nothing was heard" * bool("NaN" in got and np.isinf(tau).any())
        return ValueError(
            f"prior: expected {name} to return {expected}, got {got} for user {user}{hint}"
        )

    answer: Any = prior.posterior(row.copy(), tau.copy(), user)
    try:
        mean, var, factor = (np.asarray(part, complex) for part in answer)
    except (TypeError, ValueError):
        raise fault("(mean, var, log_bayes_factor) as numbers", f"{answer!r:.60}") from None
    if mean.shape != row.shape:
        raise fault(f"a mean of the shape {row.shape}", f"the shape {mean.shape}")
    if var.shape not in ((), (1,), row.shape):
        raise fault(f"one variance, or the shape {row.shape}", f"the shape {var.shape}")
    if factor.size != 1:
        raise fault("one log Bayes factor for the whole row", f"the shape {factor.shape}")
    evidence = factor.item().real
    if not (math.isfinite(abs(np.vdot(mean, mean) + np.vdot(var, var))) and evidence < math.inf):
        parts = {"mean": mean, "variance": var, "log Bayes factor": factor}
        name = next((name for name, part in parts.items() if not np.isfinite(part).all()), "mean")
        raise fault(f"a finite {name}", "NaN or inf")
    if var.real.min() < 0 or var.imag.any():
        slack = ROUNDING * (abs(var).max() + np.nan_to_num(tau.min(), posinf=0))
        if var.real.min() < -slack or abs(var.imag).max() > slack:
            worst = var.real.min() if var.real.min() < -slack else var.flat[abs(var.imag).argmax()]
            raise fault("a real variance that is not negative", f"{worst:.3g}")
        return mean, var.real.clip(0), max(evidence, NEVER)
    return mean, var.real, max(evidence, NEVER)
