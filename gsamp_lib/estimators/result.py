"""What an estimator returns."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.estimators.interpolation import Scattering, coinciding
from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.estimators.prediction.channels import aliases_differ, predict
from gsamp_lib.estimators.prediction.error import expected_error, nearly_aliased
from gsamp_lib.model import Calibration
from gsamp_lib.model.checks import Array
from gsamp_lib.model.corrections import Corrections
from gsamp_lib.model.sampling import Sampling

_NO_BASIS = 0.3  # of a channel's power: an expected error that is often more than the power itself
_FAR_WORSE = 4.0  # times the error at the sounded samples, which the caller can see
_MOST_JUDGED = 256  # of the samples asked for


class AliasingWarning(UserWarning):
    """The sounded ports cannot tell apart angles that give different answers elsewhere."""


@dataclass(frozen=True, eq=False)
class Paths:
    """One user's paths, strongest first.

    Attributes
    ----------
    angles : (L,) ndarray
        Radians from the array axis, or from the x axis of a surface.
    gains : (L,) complex ndarray
        The weights of the unit-norm steering vectors, as in (40).
    angle_std, gain_std : (L,) ndarray or None
        Standard errors, from ``gridless`` alone. They describe the peak that was found and say
        nothing of its aliases.
    maybe_two, mirrored : (L,) bool ndarray or None
        Marks, from ``gridless`` alone: the path may be two that are too close to separate, or its
        mirror image at the other endfire fits as well. Its `angle_std` is widened to allow for it.
    angles_y, angle_y_std : (L,) ndarray or None
        On a surface, radians from the y axis.
    distances, distance_std : (L,) ndarray or None
        In the near field, wavelengths from the ports' centre; inf for a plane wave.
    delays_s, delay_std_s : (L,) ndarray or None
        With subcarriers. The gains then take their phase at a frequency of 0, as well.
    azimuths, elevations : (L,) ndarray or None
        On a surface, the same directions in the frame of its positions; see `PlanarArray`.
    """

    angles: Array
    gains: Array
    angle_std: Array | None = None
    gain_std: Array | None = None
    maybe_two: Array | None = None
    mirrored: Array | None = None
    angles_y: Array | None = None
    angle_y_std: Array | None = None
    distances: Array | None = None
    distance_std: Array | None = None
    delays_s: Array | None = None
    delay_std_s: Array | None = None
    azimuths: Array | None = None
    elevations: Array | None = None

    def strongest_first(self) -> "Paths":
        """Sorted by the size of their gains."""
        order = (-abs(self.gains)).argsort(kind="stable")
        return Paths(**{name: own[order] for name, own in vars(self).items() if own is not None})


NO_PATHS = Paths(
    np.zeros(0),
    np.zeros(0, complex),
    np.zeros(0),
    np.zeros(0),
    np.zeros(0, bool),
    np.zeros(0, bool),
)


ERROR_NAMES = {
    "angles": "angle_std",
    "angles_y": "angle_y_std",
    "distances": "distance_std",
    "delays_s": "delay_std_s",
}


def no_paths(sampling: Sampling) -> Paths:
    """`NO_PATHS`, with the fields that this geometry has."""
    more = {key: np.zeros(0) for name in sampling.names for key in (name, ERROR_NAMES[name])}
    more |= {name: np.zeros(0) for name in ("azimuths", "elevations") * sampling.planar}
    return Paths(**vars(NO_PATHS) | more)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The outcome of `estimate`.

    Attributes
    ----------
    channels : (K, N_o) complex ndarray, or (K, N_o, F) with subcarriers
        The estimate of X, as the ports received it, with a prediction wherever Y was not observed.
        A row outside `active` is small but need not be zero.
    error_var : ndarray in the shape of `channels`, or None
        The expected squared error of each entry, observed or not. That of ``gridless`` is tested
        against its real error. The other methods give their own model's, which is too small where
        that model is wrong. None in a file from before it was stored.
    activity : (K,) ndarray
        How likely each user is to be active, in [0, 1].
    score : (K,) ndarray or None
        Higher for a user who is more likely active. Unlike `activity`, it keeps the users' order
        even where they are all but certain to be idle. None in a file from before it was stored.
    active : ndarray
        Sorted indices from 0; exactly `n_active` of them when that was given.
    paths : dict of int to Paths, or None
        The paths of each user in `active`. None from a method that has no geometry.
    converged : bool
        If False, the other fields describe the best iterate.
    n_iter : int
    noise_var : float
        As given, or as learned. It is the white part, if `corrections` has more.
    method : str
    array : LinearArray or PlanarArray
    ambiguous : bool
        Whether the ports or subcarriers leave the paths ambiguous within the range searched.
    history : dict of str to (n_iter,) ndarray
        Per iteration, ``change`` (the stopping statistic) and ``noise_var``. ``gridless`` and
        ``mmv-amp`` add ``tau``, the variance of the noise in a noisy row, for pilots of unit norm.
    notes : tuple of str
        Why not to trust this result, and what to check. Usually empty. Each was also raised as a
        `FitWarning`.
    calibration : Calibration or None
        The port errors that were learned or given. None if the ports were taken as ideal.
    corrections : Corrections or None
        What the receiver was found to have done to Y, and was allowed for. None if nothing was.
    scattering : Scattering or None
        The correlation of dense multipath between ports, if ``gridless`` found any: the mean over
        the users who have some.
    multipath : dict of int to Multipath, or None
        The dense share, mean delay and delay spread of each user in `active`, from ``gridless``.
    min_distance : float or None
        As given; or the nearest that was allowed, if ``gridless`` found that the waves bend.
    frequencies_hz : (F,) ndarray or None
        As given.
    min_delay_s, max_delay_s : float or None
        The window in which delays were sought. A note says so if it is not the one asked for.
    """

    channels: Array = field(repr=False)
    error_var: Array | None = field(default=None, repr=False)
    activity: Array = field(repr=False)
    score: Array | None = field(default=None, repr=False)
    active: Array
    paths: dict[int, Paths] | None = field(repr=False)
    converged: bool
    n_iter: int
    noise_var: float
    method: str
    array: Any = field(repr=False)
    ambiguous: bool = False
    history: dict[str, Array] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    calibration: Calibration | None = field(default=None, repr=False)
    corrections: Corrections | None = field(default=None, repr=False)
    scattering: Scattering | None = field(default=None, repr=False)
    multipath: dict[int, Multipath] | None = field(default=None, repr=False)
    min_distance: float | None = field(default=None, repr=False)
    frequencies_hz: Array | None = field(default=None, repr=False)
    min_delay_s: float | None = field(default=None, repr=False)
    max_delay_s: float | None = field(default=None, repr=False)

    @property
    def sampling(self) -> Sampling:
        """The geometry, as coordinates."""
        near = self.min_distance is not None
        return Sampling.checked(self.array, near, self.frequencies_hz).unrounded()

    def channels_at(self, positions: ArrayLike, frequencies_hz: ArrayLike | None = None) -> Array:
        """The channels at any positions, shape (K, len(positions)), on the scale of `channels`.

        The paths are evaluated there. What they leave of `channels` is interpolated, with the
        directions and delays in each user's `multipath` if there are any. At a sounded port the
        answer is `channels` itself, with that port's errors; anywhere else it is what an ideal port
        would receive.

        With subcarriers there is a third axis, for `frequencies_hz` or else the sounded ones.

        Warns
        -----
        AliasingWarning
            If another path fits the samples as well and would change the answer, or if the samples
            say so little of these positions that the answer may be no better than zero.
        """
        if self.paths is None:
            raise ValueError(
                f"method: expected a geometric method for channels_at, got {self.method!r}; "
                "gsamp_lib.estimators.jakes_interpolate extends any estimate without paths"
            )
        where, wanted = (
            self.sampling.places(positions),
            self.sampling.coordinates(positions, frequencies_hz),
        )
        if aliases_differ(self, where, wanted):
            warnings.warn(
                "the sounded ports alias: several angles fit them equally and give different "
                "channels at these positions; sound irregular ports (see choose_ports)"
                + " and closer subcarriers"
                * (wanted.ndim == 3),
                AliasingWarning,
                stacklevel=2,
            )
        elif unsupported := self._unsupported(wanted):
            warnings.warn(
                f"the sounded samples say little of these positions for user {unsupported[0]}"
                + f" and {len(unsupported) - 1} more" * (len(unsupported) > 1)
                + ": the answer may be no better than zero; sound more ports, or others (see "
                "choose_ports)",
                AliasingWarning,
                stacklevel=2,
            )
        if frequencies_hz is not None:  # the sounded ones may have been given rounded
            columns, own = coinciding(wanted[0, :, -1:], np.c_[self.frequencies_hz])
            wanted[:, columns, -1] = np.array(self.sampling.frequencies_hz)[own]
        return predict(self, where, wanted)

    def _unsupported(self, wanted: Array) -> list[int]:
        """The users who are known at the sounded samples, but hardly at those `wanted`."""
        if self.error_var is None:
            return []
        heard, wanted = (c.reshape(-1, c.shape[-1]) for c in (self.sampling.coordinates(), wanted))
        wanted, users = np.delete(wanted, coinciding(wanted, heard)[0], axis=0), []
        wanted = wanted[:: len(wanted) // _MOST_JUDGED + 1]
        for user in self.active.tolist() if len(wanted) else ():
            precisions = 1 / (self.error_var[user].ravel() + 1e-300)
            variance, power = 1 / precisions.mean(), np.mean(np.abs(self.channels[user]) ** 2)
            errors = expected_error(self, user, variance, heard, precisions * variance, wanted)
            limit = max(_NO_BASIS * power, _FAR_WORSE * self.error_var[user].mean())
            if errors.mean() > limit or nearly_aliased(self, user):
                users.append(user)
        return users
