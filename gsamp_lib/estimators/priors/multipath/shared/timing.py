"""The delay that a packet adds to all of its paths, since each is timed by itself."""

from functools import lru_cache

import numpy as np
from scipy.special import logsumexp

from gsamp_lib.estimators.priors.multipath.geometry import Geometry
from gsamp_lib.estimators.priors.multipath.shared.likelihood import Posterior
from gsamp_lib.model.checks import Array

GRID_STEP = 0.4  # radians rms over the band; the main lobe is about 1.8 either way
LARGEST_TABLE = 2**22  # subcarriers × shifts, which limits the largest shift on a long band
NEWTON_STEPS = 5
TIMING_NATS = 6.0  # the log prior odds against packets that differ in their timing


def phases(geometry: Geometry, shifts: Array) -> Array:
    """(..., F) that take these shifts out of the rows."""
    return np.exp(-1j * shifts[..., None] * geometry.slopes[-1, : geometry.n_tones])


class Timing:
    """One user's log-likelihood in each frame, as a function of that frame's shift."""

    def __init__(self, geometry: Geometry, posterior: Posterior, user: int) -> None:
        self.geometry, F = geometry, geometry.n_tones
        rows = posterior.rows.values[user, :, 0] * posterior.weights[user]
        factors = posterior.factors[user].conj().reshape(-1, rows.shape[1] // F, F)
        self.by_tone = np.einsum("tpf,rpf->trf", rows.reshape(len(rows), -1, F), factors)
        self.weighted = posterior.covariance[user] @ self.by_tone
        self.step = GRID_STEP / geometry.spreads[-1]
        slopes = geometry.slopes[-1, :F]
        reach = np.pi / np.median(np.diff(np.sort(slopes)))  # half the period of the delays
        self.grid, table = _grid(slopes.tobytes(), self.step, reach)
        self.scanned = np.zeros((len(rows), self.grid.size))
        for plain, weighted in zip(*(v.swapaxes(0, 1) for v in self._both), strict=True):
            self.scanned += ((plain @ table).conj() * (weighted @ table)).real

    @property
    def _both(self) -> tuple[Array, Array]:
        return self.by_tone, self.weighted

    def at(self, shifts: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood, its slope, and minus its curvature."""
        rates = -1j * self.geometry.slopes[-1, : self.geometry.n_tones]
        kernel = phases(self.geometry, shifts)[..., None] * rates[:, None] ** np.arange(3)
        plain, weighted = (v @ kernel for v in self._both)
        products = (plain.conj().mT @ weighted).real
        return (
            products[:, 0, 0],
            2 * products[:, 0, 1],
            -2 * (products[:, 1, 1] + products[:, 0, 2]),
        )

    def likeliest(self, spread: float) -> tuple[Array, Array, Array]:
        """Under a Gaussian prior: the shifts, their log-likelihoods and their information."""
        shifts = self.grid[np.argmax(self.scanned - (self.grid / spread) ** 2 / 2, axis=1)]
        for _ in range(NEWTON_STEPS):
            _, slope, information = self.at(shifts)
            step = (slope - shifts / spread**2) / (np.abs(information) + 1 / spread**2)
            shifts = shifts + step.clip(-self.step, self.step)
        value, _, information = self.at(shifts)
        return shifts, value, information.clip(0)

    def learned(self, activity: Array) -> tuple[Array, float]:
        """The shifts and their spread; or zeros, if one timing for all frames is as good."""
        spreads = np.geomspace(self.step, self.grid[-1], 2 + int(np.log(self.grid.size)))
        priors = (-((self.grid / spread) ** 2) / 2 for spread in spreads)
        fits = [activity @ logsumexp(self.scanned + p - logsumexp(p), axis=1) for p in priors]
        shifts, values, information = self.likeliest(spreads[np.argmax(fits)])
        weights = activity / (activity.sum() + 1e-300)
        spread = np.sqrt(weights @ (shifts - (middle := weights @ shifts)) ** 2) + 1e-300
        steady = max(activity @ self.at(0 * shifts + shift)[0] for shift in (0, middle))
        lead = activity @ (values - occam(shifts - middle, spread, information)) - steady
        return (shifts, float(spread)) if lead > TIMING_NATS else (0 * shifts, 0.0)


def occam(shifts: Array, spread: float, information: Array) -> Array:
    """What each shift costs, in nats."""
    return (np.log1p(spread**2 * information) + (shifts / spread) ** 2) / 2


@lru_cache(maxsize=2)
def _grid(slopes: bytes, step: float, reach: float) -> tuple[Array, Array]:
    rates = np.frombuffer(slopes)
    half = max(min(int(reach / step), LARGEST_TABLE // (2 * rates.size)), 1)
    grid = step * np.arange(-half, half + 1)
    return grid, np.exp(-1j * np.outer(rates, grid))
