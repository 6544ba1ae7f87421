"""Whether a prior's three answers belong to one distribution, by finite differences.

For any true posterior in complex Gaussian noise, and with Wirtinger's derivatives,

    mean_n = τ_n ∂ ln B / ∂ r_n*   and   var_n = τ_n ∂ mean_n / ∂ r_n.

These are Tweedie's formulas, written for the Bayes factor B.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.estimators.priors.protocol import OwnPrior, as_prior, checked_posterior
from gsamp_lib.model import checks
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array

STEP = 0.01  # of the noise's deviation: large enough for a network in single precision
TOLERANCE = 0.02  # well above the error of such a difference, and below any that matters
MOST_ROWS, MOST_ENTRIES = 40, 256


@dataclass(frozen=True, eq=False)
class PriorCheck:
    """How far a prior is from an exact one, for each row that was tried.

    Attributes
    ----------
    variance_gaps : ndarray
        Between its variance and τ times its mean's derivative, as a share of the larger.
    mean_gaps : ndarray
        Between its mean and τ times its log Bayes factor's, in posterior standard deviations.
    """

    variance_gaps: Array
    mean_gaps: Array

    @property
    def passed(self) -> bool:
        """Whether every gap is below 0.02."""
        return bool(max(self.variance_gaps.max(), self.mean_gaps.max()) < TOLERANCE)

    def __repr__(self) -> str:
        variance, mean = (
            f"{np.median(gaps):.3f} (at most {gaps.max():.3f})"
            for gaps in (self.variance_gaps, self.mean_gaps)
        )
        verdict = "Passed" if self.passed else "Not passed"
        return f"{verdict}: the variance is off by {variance}, and the mean by {mean}."


def check_prior(prior: Any, channels: ArrayLike, tau: ArrayLike, seed: int = 0) -> PriorCheck:
    """Test that a prior's mean, variance and Bayes factor agree with each other.

    The loop trusts the variance to say how much noise the mean has followed, and the Bayes factor
    to say who is active. The test does not show whether the prior suits the channels.

    Parameters
    ----------
    prior : OwnPrior
    channels : (M, N_o) or (M, N_o, F) array_like
        Typical rows of X. Noise is added to the first 40, and row m is given as that of user m.
    tau : float or (N,) array_like
        The variance of that noise. Try several; inf marks an entry that was not heard.
    seed : int
    """
    rows = np.atleast_2d(checks.finite_array("channels", channels))[:MOST_ROWS]
    rows, taus = rows.reshape(len(rows), -1), np.ravel(np.asarray(tau, float))
    if taus.size not in (1, rows.shape[1]) or not (np.all(taus > 0) and np.isfinite(taus).any()):
        raise ValueError(f"tau: expected one positive variance or {rows.shape[1]}, got {tau!r:.60}")
    if callable(prior) and not hasattr(prior, "posterior"):
        raise ValueError("prior: expected an object with a method posterior, got a function")
    prior, rng = as_prior(prior, None), np.random.default_rng(checks.integer("seed", seed, 0))
    taus = np.broadcast_to(taus, rows.shape[1])
    heard = np.flatnonzero(np.isfinite(taus))
    noisy = np.zeros(rows.shape, complex)
    noisy[:, heard] = rows[:, heard] + np.sqrt(taus[heard]) * complex_normal(
        rng, len(rows), heard.size
    )
    entries = rng.permutation(heard)[:MOST_ENTRIES]
    gaps = [_gaps(prior, row, taus, user, entries) for user, row in enumerate(noisy)]
    return PriorCheck(*np.transpose(gaps))


def _gaps(
    prior: OwnPrior, row: Array, tau: Array, user: int, entries: Array
) -> tuple[float, float]:
    mean, var, _ = checked_posterior(prior, row, tau, user)
    slopes, pulls = np.zeros((2, entries.size), complex)
    for i, n in enumerate(entries):
        for turn in (1, -1, 1j, -1j):
            moved, step = row.copy(), STEP * np.sqrt(tau[n])
            moved[n] += turn * step
            there, _, factor = checked_posterior(prior, moved, tau, user)
            slopes[i] += there[n] / (4 * step * turn)
            pulls[i] += factor * turn / (4 * step)
    # Both are compared in units of each entry's noise.
    stated = np.broadcast_to(var, row.shape)[entries] / tau[entries]
    misfit = (mean[entries] - tau[entries] * pulls) / np.sqrt(tau[entries])
    shown = np.full(entries.size, slopes.mean()) if var.size == 1 else slopes
    stated = np.full(entries.size, stated.mean()) if var.size == 1 else stated
    larger = np.maximum(np.maximum(stated, np.abs(shown)), STEP**2)
    return (
        float(np.linalg.norm(stated - shown) / np.linalg.norm(larger)),
        float(np.linalg.norm(misfit) / np.sqrt(larger.sum())),
    )
