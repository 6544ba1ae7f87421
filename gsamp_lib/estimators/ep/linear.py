"""The linear step: an LMMSE estimate that leaves each user a noisy copy of its own row."""

from collections.abc import Iterator

import numpy as np

from gsamp_lib.estimators.ep.beliefs import Beliefs
from gsamp_lib.estimators.ep.cavity import Cavity
from gsamp_lib.estimators.ep.covariance import covariance_of, low_rank_covariance
from gsamp_lib.estimators.ep.prior import RowPrior
from gsamp_lib.estimators.ep.rows import LARGEST_STATE
from gsamp_lib.estimators.problem import NOISE_FLOOR, energy
from gsamp_lib.estimators.samples.colour import turned
from gsamp_lib.estimators.samples.directions import noise_edge, strongest_direction
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.model.checks import Array

FIRST_NOISE = 0.01  # of the power of Y, when the noise is learned from below
MORE_NOISE, CLEARLY_NATS = (0.03, 0.1, 0.3, 0.7), 3.0  # other starts; and by what they must win
CALM = 1.25  # an inflation up to this is within the scatter of white noise
FALLING, STALLED = 3.0, 0.1  # squared change in X over its estimated squared error
LEAST_NOISE_SHARE = 0.1  # of the floor, the rest being the background; short pilots need it
CALIBRATIONS, CALIBRATED = 3, 0.03  # tries at the floor, and the relative change that ends them
LOW_RANK = 0.25  # users a symbol, up to which a `LowRankCovariance` is quicker
WHITENED_ANEW = 0.1  # the change in the working set at which the matched filter is whitened anew

LEAST_PRECISION = 1e-9  # of its mean precision: a user is not heard in a column with less


class LinearStep:
    """Whitens Y against the noise, the working set's uncertainty and a background of the others.

    Attributes
    ----------
    observation : Observation
        Its pilots have unit energy, on average over the columns.
    noise_var : float
        Given, or learned from the residual.
    background : float
        The power per sample of the users outside the working set. It is adjusted until the whitened
        residual has unit variance, which keeps τ honest while users are still missing.
    idle_tau : float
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
        self.observation, self._full = observation, covariance_of(observation)
        self._low_rank = low_rank_covariance(observation)
        self.learn_noise = noise_var is None
        self.noise_var = FIRST_NOISE if noise_var is None else noise_var
        self.background = max(1 - self.noise_var, FIRST_NOISE * self.noise_var)
        # One user's variance per unit of background.
        self.share = observation.length / observation.n_users
        self.idle_tau = self.deviance = self.max_inflation = np.inf
        self.inflation, self._edge = 1.0, noise_edge(observation)
        self._precisions, self._whitened_at = np.ones(observation.n_users, np.float32), 0

    def update(self, beliefs: Beliefs, calibrate: bool) -> None:
        """Take in the users' messages."""
        working = np.flatnonzero(beliefs.extrinsic_var)
        few = working.size <= LOW_RANK * self.observation.length
        covariance = self.covariance = (self._low_rank if few else None) or self._full
        residual = self.observation.residual(working, beliefs.extrinsic[working])
        for attempts_left in range(CALIBRATIONS if calibrate else 0, -1, -1):
            variances = np.maximum(beliefs.extrinsic_var[working] - self._idle_var, 0)
            covariance.factorise(working, variances, self.background, self.noise_var)
            self.residual = covariance.whiten(residual)
            self.score, trace = covariance.back(self.residual), covariance.trace()  # C^-1 R
            shown = energy(self.score * self.observation.strengths**0.5).sum()
            if not attempts_left or not self._rescale_floor(shown / trace):
                break
        size = self.observation.n_samples
        self.idle_tau = size / trace
        if calibrate:
            wanted = strongest_direction(self.residual, self._edge)
            self.inflation = max(min(wanted, self.max_inflation), 1.0)
        self.deviance = (covariance.log_determinant() + energy(self.residual).sum()) / size

    def find_first_noise(self, nobody: Beliefs) -> None:
        """Start from the share of noise that suits Y best, and not from below.

        Correlated pilots leave directions that no user fills, and noise there would pass for users.
        """
        best, least = self.noise_var, np.inf
        for share in (FIRST_NOISE, *MORE_NOISE) * self.learn_noise:
            self.noise_var, self.background = share, 1 - share
            self.update(nobody, calibrate=False)
            if (deviance := self.deviance * self.observation.n_samples) > least - CLEARLY_NATS:
                self.noise_var, self.background = best, 1 - best
                return
            best, least = share, deviance

    def inflate_for(self, prior: RowPrior) -> None:
        """With more samples than symbols, raise `inflation` for what suits the prior best.

        White noise then has strong directions too, among which that one would not stand out.
        """
        seen = self.observation
        if min(seen.n_users, seen.Y.shape[1]) > len(seen.Y):
            at_ports = turned(seen.basis, self.residual, back=True)
            wanted = prior.strongest_match(at_ports) * (seen.Y.size / seen.n_samples)
            self.inflation = max(min(wanted, self.max_inflation), self.inflation)

    def cavity(self, beliefs: Beliefs, users: Array, weighted: Array) -> Cavity:
        """What `users` see, (G3) and (G4), the strongest first.

        Where columns have their own pilots, each entry has its own precision. For a user who
        is not `weighted`, their mean stands for every column.
        """
        seen, (whitened, precision) = self.observation, self.covariance.whitened_pilots(users)
        own = np.maximum(beliefs.extrinsic_var[users], self._idle_var)[:, None]
        least = np.maximum(self.noise_var, 1e-8 * own)
        if not seen.shared:
            even = ~weighted
            precision[even] = precision[even].mean(axis=1, keepdims=True)
            heard = precision > LEAST_PRECISION * precision.mean(axis=1, keepdims=True)
            precision[~heard], energies = np.inf, seen.of(users).energies()
            energies[even] = 1
            least = np.maximum(self.noise_var / np.maximum(energies, LEAST_PRECISION), 1e-8 * own)
        noise = np.maximum(1 / precision - own, least)
        match = turned(seen.basis, seen.of(users).adjoint(self.score))
        rows = turned(seen.basis, beliefs.extrinsic[users]) + match / precision
        weights = np.ones(noise.shape)
        if not seen.shared:
            weights = heard / noise
            noise = 1 / weights.mean(axis=1, keepdims=True)
            weights *= noise
            rows *= np.sqrt(weights)
        noise = noise[:, 0] * self.inflation
        order = np.argsort(-(energy(rows) / noise).astype(np.float32), kind="stable")
        residual = self.residual.T.ravel() if seen.seen is None else self.residual.T[seen.seen.T]
        ordered = users[order], whitened[order], residual, precision[order], noise[order]
        return Cavity(*ordered, weights[order], *self.covariance.layout, seen.basis)

    def matched_filter(self, n_working: int) -> Iterator[Array]:
        """About what every user's row would be if it were idle, over its noise: (some, N_o).

        Whitening every pilot is the costly part. It gives only their relative precisions, which
        change little until the size of the working set does.
        """
        if abs(n_working - self._whitened_at) > WHITENED_ANEW * n_working:
            self._precisions = self.covariance.rough_precisions(self.idle_tau) + 1e-30
            self._whitened_at = n_working
        score = (self.score * np.sqrt(self.idle_tau)).astype(np.complex64)
        step = max(LARGEST_STATE // score.shape[1], 1)
        for start in range(0, self._precisions.size, step):
            some = slice(start, start + step)
            rows = self.covariance.rough_match(some, score)
            yield rows * (1 / np.sqrt(self._precisions[some]))[:, None]

    def prepare(self, beliefs: Beliefs, change: float) -> None:
        """Set where the next calibration starts, given how much the last round changed X."""
        length = self.observation.length
        outside = beliefs.var[beliefs.extrinsic_var == 0].sum() / length
        falling = change > FALLING
        if falling and np.count_nonzero(beliefs.extrinsic_var) < length:
            # The working set's pilots leave a null space, which shows the floor at once from below.
            self.background = outside
        else:
            self.background = outside if self.learn_noise else max(outside, self.background / 2)
        if falling:
            self.max_inflation = np.inf
        elif change < STALLED:  # what stands out now is users that inflation itself is hiding
            self.max_inflation = max(self.inflation / 2, CALM)

    @property
    def in_modes(self) -> bool:
        """Whether the columns are the noise's modes, and not the ports."""
        return bool(self.observation.basis.size)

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
