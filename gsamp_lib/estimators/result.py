"""What an estimator returns."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.estimators.interpolation import Scattering, coinciding, port_weights, tone_weights
from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.model import Calibration
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling

_DEAD = 0.01  # a port with less than this share of the mean gain² is not amplified any further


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
    return Paths(**vars(NO_PATHS) | more)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The outcome of `estimate`.

    Attributes
    ----------
    channels : (K, N_o) complex ndarray, or (K, N_o, F) with subcarriers
        The estimate of X, as the ports received it. A row outside `active` is small but need not
        be zero.
    activity : (K,) ndarray
        How likely each user is to be active, in [0, 1].
    active : ndarray
        Sorted indices from 0; exactly `n_active` of them when that was given.
    paths : dict of int to Paths, or None
        The paths of each user in `active`. None from a method that has no geometry.
    converged : bool
        If False, the other fields describe the best iterate.
    n_iter : int
    noise_var : float
        As given, or as learned.
    method : str
    array : LinearArray or PlanarArray
    ambiguous : bool
        Whether the ports or subcarriers leave the paths ambiguous within the range searched.
    history : dict of str to (n_iter,) ndarray
        Per iteration, ``change`` (the stopping statistic) and ``noise_var``.
    notes : tuple of str
        Why not to trust this result, and what to check. Usually empty. Each was also raised as a
        `FitWarning`.
    calibration : Calibration or None
        The port errors that were learned or given. None if the ports were taken as ideal.
    scattering : Scattering or None
        The correlation of dense multipath between ports, if ``gridless`` found any: the mean over
        the users who have some.
    multipath : dict of int to Multipath, or None
        The dense share, mean delay and delay spread of each user in `active`, from ``gridless``.
    min_distance, frequencies_hz, max_delay_s
        As given to `estimate`.
    """

    channels: Array = field(repr=False)
    activity: Array = field(repr=False)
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
    scattering: Scattering | None = field(default=None, repr=False)
    multipath: dict[int, Multipath] | None = field(default=None, repr=False)
    min_distance: float | None = field(default=None, repr=False)
    frequencies_hz: Array | None = field(default=None, repr=False)
    max_delay_s: float | None = field(default=None, repr=False)

    @property
    def sampling(self) -> Sampling:
        """The geometry, as coordinates."""
        return Sampling.checked(self.array, self.min_distance is not None, self.frequencies_hz)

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
            If another path fits the samples as well and would change the answer.
        """
        if self.paths is None:
            raise ValueError(
                f"method: expected a geometric method for channels_at, got {self.method!r}; "
                "gsamp_lib.estimators.jakes_interpolate extends any estimate without paths"
            )
        sampling, errors = (
            self.sampling,
            self.calibration or Calibration(np.ones(self.array.n_ports)),
        )
        where, wanted = sampling.places(positions), sampling.coordinates(positions, frequencies_hz)
        if self.ambiguous and not _aliases_agree(sampling, where, wanted, self.max_delay_s):
            warnings.warn(
                "the sounded ports alias: several angles fit them equally and give different "
                "channels at these positions; sound irregular ports (see choose_ports)"
                + " and closer subcarriers"
                * (wanted.ndim == 3),
                AliasingWarning,
                stacklevel=2,
            )
        ports = self.array.positions + errors.moves(self.array)
        gains = errors.gains[:, None]
        remainder = self.channels.reshape(len(self.channels), len(ports), -1)
        remainder = remainder - gains * self._specular(sampling.coordinates(ports))
        groups = self._by_profile()
        if self.frequencies_hz is not None and self.max_delay_s is not None:
            sounded, tones = np.ravel(self.frequencies_hz), wanted[0, :, -1]
            across = np.zeros((*remainder.shape[:2], tones.size), complex)
            for users, _, delays in groups:
                across[users] = remainder[users] @ tone_weights(
                    sounded, tones, self.max_delay_s, delays
                )
            remainder = across

        found = self._specular(wanted)
        undone = gains.conj() / np.maximum(abs(gains) ** 2, _DEAD * np.mean(abs(gains) ** 2))
        for users, scattering, _ in groups:
            weights = undone * port_weights(sampling.places(ports), where, scattering)
            found[users] += weights.T @ remainder[users]
        columns, own = coinciding(where, sampling.places())
        if own.size:
            at_ports = self._specular(sampling.coordinates(ports[own], frequencies_hz))
            found[:, columns] = gains[own] * at_ports + remainder[:, own]
        return found.reshape(len(found), *wanted.shape[:-1])

    def _by_profile(self) -> list[tuple[Array, Scattering | None, tuple[Array, Array] | None]]:
        """Each user that has its own directions or delays, with them; then all the others."""
        groups, others = [], np.ones(len(self.channels), bool)
        for user, own in (self.multipath or {}).items():
            delays = None if own.delays_s is None else (own.delays_s, np.asarray(own.delay_powers))
            if own.scattering or delays:
                groups.append((np.array([user]), own.scattering, delays))
                others[user] = False
        return [*groups, (np.flatnonzero(others), self.scattering, None)]

    def _specular(self, coordinates: Array) -> Array:
        """Every user's paths at these samples, with an axis for subcarriers in any case."""
        sampling, rows = (
            self.sampling,
            np.zeros((len(self.channels), *coordinates.shape[:-1]), complex),
        )
        for user, paths in (self.paths or {}).items():
            if paths.angles.size:
                rows[user] = sampling.channels(
                    sampling.frequencies(paths), paths.gains, coordinates, self.min_distance
                )
        return rows.reshape(len(rows), len(coordinates), -1)


def _aliases_agree(
    sampling: Sampling, where: Array, wanted: Array, max_delay: float | None
) -> bool:
    """Whether the samples `wanted`, at the positions `where`, lie on the sounded lattice."""
    ports = sampling.places()
    periods = np.array(sampling.alias_periods[: ports.shape[1]])
    agree = np.unique(coinciding(where, ports)[0]).size == len(where)
    if not agree and (periods <= 2).any():
        agree = _whole((where - ports[0])[:, periods <= 2] * periods[periods <= 2])
    agree = agree or not sampling.array.is_ambiguous()
    if sampling.frequencies_hz and max_delay and sampling.delays_alias(max_delay):
        offsets = wanted[0, :, -1] - sampling.frequencies_hz[0]
        return agree and _whole(offsets * sampling.alias_periods[-1])
    return agree


def _whole(turns: Array) -> bool:
    return bool(np.abs(turns - turns.round()).max() < 1e-6)
