"""The linear step: an LMMSE estimate that leaves each user a noisy copy of its own row."""

from collections.abc import Iterator

import numpy as np

from gsamp_lib.estimators.ep.covariance import covariance_of
from gsamp_lib.estimators.ep.rows import LARGEST_STATE
from gsamp_lib.estimators.priors.multipath.geometry import Geometry, spectra
from gsamp_lib.estimators.priors.multipath.state import Beliefs, Cavity, Modes
from gsamp_lib.estimators.problem import NOISE_FLOOR, energy
from gsamp_lib.estimators.samples.directions import noise_edge, strongest_direction
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

FIRST_NOISE = 0.01  # of the power of Y, when the noise is learned from below
CALM = 1.25  # an inflation up to this is within the scatter of white noise
FALLING, STALLED = 3.0, 0.1  # squared change in X over its estimated squared error
LEAST_NOISE_SHARE = 0.1  # of the floor, the rest being unlisted users; short pilots need it
CALIBRATIONS, CALIBRATED = 3, 0.03  # tries at the floor, and the relative change that ends them
RELISTED = 0.1  # the change in the number listed at which the matched filter is whitened anew

UNHEARD = 1e-9  # of its mean precision: a user is not heard in a column with less


def strongest_wave(geometry: Geometry, residual: Array) -> float:
    """Likewise of its strongest wave."""
    powers = sum(np.sum(part**2, axis=1) for part in spectra(geometry, residual))
    return float(
        np.max(powers) / (np.sqrt(len(residual)) + np.sqrt(np.log(len(geometry.points)))) ** 2
    )


def takes_weights(modes: Modes) -> bool:
    """Whether the denoiser can give each sample its own precision: see `Modes.weighted`."""
    return not modes.ports.size


class LinearStep:
    """Whitens Y against the noise, the listed users' uncertainty and a background of the others.

    Attributes
    ----------
    observation : Observation
        Its pilots have unit energy, on average over the columns.
    noise_var : float
        Given, or learned from the residual.
    background : float
        The power per sample of the users that are not listed. It is adjusted until the whitened
        residual has unit variance, which keeps τ honest while users are still missing.
    level : float
        The harmonic mean of the covariance's eigenvalues: about the τ of an idle user.
    inflation : float
        How far the residual's strongest spatial direction exceeds what white noise would give. τ is
        raised by it. Otherwise every user would fit a path there, and more than G such paths hide
        an error that the data can never reveal.
    deviance : float
        The negative log-likelihood per sample of Y under the current messages.
    """

    _precisions: Array

    def __init__(self, observation: Observation, noise_var: float | None) -> None:
        self.observation, self.covariance = observation, covariance_of(observation)
        self.learn_noise = noise_var is None
        self.noise_var = FIRST_NOISE if noise_var is None else noise_var
        self.background = max(1 - self.noise_var, FIRST_NOISE * self.noise_var)
        # One user's variance per unit of background.
        self.share = observation.length / observation.n_users
        self.level = self.deviance = self.max_inflation = np.inf
        self.inflation, self._edge = 1.0, noise_edge(observation)
        self._precisions, self._whitened_at = np.ones(observation.n_users, np.float32), 0

    def update(self, beliefs: Beliefs, calibrate: bool) -> None:
        """Take in the users' messages."""
        listed, covariance = np.flatnonzero(beliefs.extrinsic_var), self.covariance
        residual = self.observation.residual(listed, beliefs.extrinsic[listed])
        for attempts_left in range(CALIBRATIONS if calibrate else 0, -1, -1):
            variances = np.maximum(beliefs.extrinsic_var[listed] - self._idle_var, 0)
            covariance.factorise(listed, variances, self.background, self.noise_var)
            self.residual = covariance.whiten(residual)
            self.score, trace = covariance.back(self.residual), covariance.trace()  # C^-1 R
            if not attempts_left or not self._rescale_floor(energy(self.score).sum() / trace):
                break
        size = self.observation.n_samples
        self.level = size / trace
        if calibrate:
            wanted = strongest_direction(self.residual, self._edge)
            self.inflation = max(min(wanted, self.max_inflation), 1.0)
        self.deviance = (covariance.log_determinant() + energy(self.residual).sum()) / size

    def inflate_for_waves(self, geometry: Geometry) -> None:
        """With more samples than symbols, raise `inflation` for the residual's strongest wave.

        White noise then has strong directions too, among which that wave would not stand out.
        """
        seen = self.observation
        if min(seen.n_users, seen.Y.shape[1]) > len(seen.Y):
            wanted = strongest_wave(geometry, self.residual) * (seen.Y.size / seen.n_samples)
            self.inflation = max(min(wanted, self.max_inflation), self.inflation)

    def cavity(
        self, beliefs: Beliefs, users: Array, modes: list[Modes]
    ) -> tuple[Cavity, list[Modes]]:
        """What `users` see, (G3) and (G4), the strongest first; and their `modes` in that order.

        Where columns have their own pilots, each entry has its own precision, and those `modes`
        that can take them do. For the others, the mean precision stands for every column.
        """
        seen, (whitened, precision) = self.observation, self.covariance.whitened_pilots(users)
        own = np.maximum(beliefs.extrinsic_var[users], self._idle_var)[:, None]
        least = np.maximum(self.noise_var, 1e-8 * own)
        if not seen.shared:
            even = [not takes_weights(one) for one in modes]
            precision[even] = precision[even].mean(axis=1, keepdims=True)
            heard = precision > UNHEARD * precision.mean(axis=1, keepdims=True)
            precision[~heard], energies = np.inf, seen.of(users).energies()
            energies[even] = 1
            least = np.maximum(self.noise_var / np.maximum(energies, UNHEARD), 1e-8 * own)
        noise = np.maximum(1 / precision - own, least)
        rows = beliefs.extrinsic[users] + seen.of(users).adjoint(self.score) / precision
        if not seen.shared:
            weights = heard / noise
            noise = 1 / weights.mean(axis=1, keepdims=True)
            modes = [one.weighted(w) for one, w in zip(modes, weights * noise, strict=True)]
            rows *= np.sqrt(weights * noise)
        noise = noise[:, 0] * self.inflation
        order = np.argsort(-(energy(rows) / noise).astype(np.float32), kind="stable")
        residual = self.residual.T.ravel() if seen.seen is None else self.residual.T[seen.seen.T]
        ordered = users[order], whitened[order], residual, precision[order], noise[order]
        return Cavity(*ordered, *self.covariance.layout), [modes[k] for k in order]

    def matched_filter(self, n_listed: int) -> Iterator[Array]:
        """About what every user's row would be if it were idle, over its noise: (some, N_o).

        Whitening every pilot is the costly part. It gives only their relative precisions, which
        change little until the number of users listed does.
        """
        if abs(n_listed - self._whitened_at) > RELISTED * n_listed:
            self._precisions = self.covariance.rough_precisions(self.level) + 1e-30
            self._whitened_at = n_listed
        score = (self.score * np.sqrt(self.level)).astype(np.complex64)
        step = max(LARGEST_STATE // score.shape[1], 1)
        for start in range(0, self._precisions.size, step):
            some = slice(start, start + step)
            rows = self.covariance.rough_match(some, score)
            yield rows * (1 / np.sqrt(self._precisions[some]))[:, None]

    def prepare(self, beliefs: Beliefs, change: float) -> None:
        """Set where the next calibration starts, given how much the last round changed X."""
        length = self.observation.length
        unlisted = beliefs.var[beliefs.extrinsic_var == 0].sum() / length
        falling = change > FALLING
        if falling and np.count_nonzero(beliefs.extrinsic_var) < length:
            # The listed pilots leave a null space, which shows the floor at once from below.
            self.background = unlisted
        else:
            self.background = unlisted if self.learn_noise else max(unlisted, self.background / 2)
        if falling:
            self.max_inflation = np.inf
        elif change < STALLED:  # what stands out now is users that inflation itself is hiding
            self.max_inflation = max(self.inflation / 2, CALM)

    @property
    def _idle_var(self) -> float:
        return self.background * self.share

    def _rescale_floor(self, excess: float) -> bool:
        """Scale noise plus background by `excess`; say whether that is worth a new factor."""
        before = self.noise_var + self.background
        floor, noise_var = before * excess, self.noise_var
        if self.learn_noise:
            noise_var = max(floor - self.background, LEAST_NOISE_SHARE * floor, NOISE_FLOOR)
        background = max(floor - noise_var, 0.0)
        if abs(np.log((noise_var + background) / before)) < CALIBRATED:
            return False
        self.noise_var, self.background = noise_var, background
        return True
