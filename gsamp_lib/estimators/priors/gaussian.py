"""Gaussian priors on a row, and mixtures of them. Their posteriors are exact."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.estimators.priors.mixture_fit import fit_mixture
from gsamp_lib.model import checks
from gsamp_lib.model.channels import jakes_kernel
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray

_ROUNDING = 1e-6  # of a covariance's largest eigenvalue: how far from a covariance it may be
_NO_POWER = 1e-13  # and below which a direction is left out


class MixturePrior:
    """A row is drawn from one of several complex Gaussians, each of mean zero.

    Parameters
    ----------
    covariances : (C, N, N) array_like
        E[x x^H] in each component, in the units of X squared.
    weights : (C,) array_like, optional
        How likely each is; equal by default.
    power : float or (K,) array_like
        A factor on every covariance, or one for each user, such as its large-scale fading.
    """

    def __init__(
        self, covariances: ArrayLike, weights: ArrayLike | None = None, power: ArrayLike = 1.0
    ) -> None:
        self.covariances = checks.finite_array("covariances", covariances, 3)
        count, size, width = self.covariances.shape
        if size != width:
            raise ValueError(f"covariance: expected a square matrix, got {size} × {width}")
        values, vectors = np.linalg.eigh(self.covariances)
        skew = np.abs(self.covariances - self.covariances.conj().mT).max(axis=(1, 2))
        if np.any(np.maximum(skew, -values[:, 0]) >= _ROUNDING * values[:, -1]):
            raise ValueError(
                "covariance: expected a Hermitian matrix with some power and no negative eigenvalue"
            )
        kept = np.any(values > _NO_POWER * values[:, -1:], axis=0)
        self._values, self._vectors = values[:, kept].clip(0), vectors[..., kept].copy()
        self._adjoints, self._shares = self._vectors.conj().mT.copy(), np.abs(self._vectors) ** 2
        self.weights = _positive("weights", np.ones(count) if weights is None else weights)
        if self.weights.shape != (count,):
            raise ValueError(
                f"weights: expected {count}, one a covariance; got {self.weights.size}"
            )
        self.weights, self.power = self.weights / self.weights.sum(), _positive("power", power)

    @classmethod
    def fit(cls, channels: ArrayLike, n_components: int = 16, seed: int = 0) -> "MixturePrior":
        """The mixture under which your own channels are likeliest, by EM.

        Parameters
        ----------
        channels : (M, N_o) or (M, N_o, F) array_like
            A row for each example, on the scale of X. Give many times N of them a component.
        n_components : int
            Any that ends up with no example is dropped.
        seed : int
            Of the start, since EM finds only a local maximum.
        """
        rows = checks.finite_array("channels", channels)
        if rows.ndim not in (2, 3) or not rows.any():
            raise ValueError(
                f"channels: expected a row for each example, not all zero; got shape {rows.shape}"
            )
        rows = rows.reshape(len(rows), -1)
        rows = rows[rows.any(axis=1)]  # idle users are no examples
        count = checks.integer("n_components", n_components, 1, len(rows))
        rng = np.random.default_rng(checks.integer("seed", seed, 0))
        return MixturePrior(*fit_mixture(rows, count, rng))

    def posterior(self, row: Array, tau: Array, user: int) -> tuple[Array, Array, float]:
        """Each component's Wiener filter, averaged by their evidence. See `OwnPrior`."""
        if row.size != (size := self._vectors.shape[1]):
            raise ValueError(
                f"prior: expected a covariance of {row.size} × {row.size}, for the ports times any "
                f"subcarriers; got {size} × {size}"
            )
        if 1 < self.power.size <= user:
            raise ValueError(f"power: expected one for each user, got only {self.power.size}")
        values = self._values * self.power[user % self.power.size]
        if tau.min() == tau.max():  # the eigenvectors stay as they are
            pull, left = self._adjoints @ (row / tau), values / (1 + values / tau[0])
            factors = np.sum(left * np.abs(pull) ** 2 - np.log1p(values / tau[0]), axis=1)
            means, variances = _times(self._vectors, left * pull), _times(self._shares, left)
        else:
            roots = self._vectors * np.sqrt(values)[:, None]
            information = (roots.conj().mT / tau) @ roots + np.eye(values.shape[1])
            lower = np.linalg.cholesky(information)
            spread = np.linalg.solve(lower, roots.conj().mT)  # the root of the posterior covariance
            pull, volumes = spread @ (row / tau), np.log(np.einsum("cii->ci", lower).real)
            factors = np.sum(np.abs(pull) ** 2 - 2 * volumes, axis=1)
            means, variances = (
                np.einsum("cr,crn->cn", pull, spread.conj()),
                np.sum(np.abs(spread) ** 2, axis=1),
            )
        chances = self.weights * np.exp(factors - factors.max())
        factor, chances = factors.max() + np.log(chances.sum()), chances / chances.sum()
        mean = chances @ means
        return mean, chances @ (variances + np.abs(means - mean) ** 2), float(factor)


class GaussianPrior(MixturePrior):
    """A row is complex Gaussian, with mean zero.

    Parameters
    ----------
    covariance : (N, N) array_like
        E[x x^H], in the units of X squared.
    power : float or (K,) array_like
        A factor on it, or one for each user, such as its large-scale fading.
    """

    def __init__(self, covariance: ArrayLike, power: ArrayLike = 1.0) -> None:
        super().__init__(checks.finite_array("covariance", covariance, 2)[None], None, power)

    @classmethod
    def jakes(cls, array: AnyArray, power: ArrayLike = 1.0) -> Self:
        """For rich scattering: the correlation J_0(2π d), and this `power` at each port."""
        return cls(jakes_kernel(array.positions, array.positions), power)


def _positive(name: str, given: ArrayLike) -> Array:
    values = checks.finite_array(name, np.atleast_1d(given), 1, real=True)
    checks.number(name, values.min(), 0, strict=True)
    return values


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
