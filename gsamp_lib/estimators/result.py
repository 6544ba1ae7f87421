"""What an estimator returns."""

import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.estimators.interpolation import extend_remainder
from gsamp_lib.model import LinearArray, checks
from gsamp_lib.model.checks import Array


class AliasingWarning(UserWarning):
    """The sounded ports cannot tell apart angles that give different answers elsewhere."""


@dataclass(frozen=True, eq=False)
class Paths:
    """One user's paths, strongest first.

    Attributes
    ----------
    angles : (L,) ndarray
        Radians from the array axis.
    gains : (L,) complex ndarray
        The weights of the unit-norm steering vectors, as in (40).
    angle_std, gain_std : (L,) ndarray or None
        Standard errors, from ``gridless`` alone. They describe the peak that was found and say
        nothing of its aliases.
    maybe_two, mirrored : (L,) bool ndarray or None
        Marks, from ``gridless`` alone: the path may be two that are too close to separate, or its
        mirror image at the other endfire fits as well. Its `angle_std` is widened to allow for it.
    """

    angles: Array
    gains: Array
    angle_std: Array | None = None
    gain_std: Array | None = None
    maybe_two: Array | None = None
    mirrored: Array | None = None


NO_PATHS = Paths(
    np.zeros(0),
    np.zeros(0, complex),
    np.zeros(0),
    np.zeros(0),
    np.zeros(0, bool),
    np.zeros(0, bool),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The outcome of `estimate`.

    Attributes
    ----------
    channels : (K, N_o) complex ndarray
        The estimate of X. A row outside `active` is small but need not be zero.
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
    array : LinearArray
    ambiguous : bool
        Whether the ports leave the angles ambiguous within the range searched.
    history : dict of str to (n_iter,) ndarray
        Per iteration, ``change`` (the stopping statistic) and ``noise_var``.
    notes : tuple of str
        Why not to trust this result, and what to check. Usually empty. Each was also raised as a
        `FitWarning`.
    """

    channels: Array = field(repr=False)
    activity: Array = field(repr=False)
    active: Array
    paths: dict[int, Paths] | None = field(repr=False)
    converged: bool
    n_iter: int
    noise_var: float
    method: str
    array: LinearArray = field(repr=False)
    ambiguous: bool = False
    history: dict[str, Array] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    def channels_at(self, positions: ArrayLike) -> Array:
        """The channels at any positions, shape (K, len(positions)), on the scale of `channels`.

        The paths are evaluated there. What they leave of `channels` is interpolated over about
        half a wavelength, so at a sounded port the answer is `channels` itself.

        Warns
        -----
        AliasingWarning
            If another angle fits the sounded ports as well and would change the answer.
        """
        if self.paths is None:
            raise ValueError(
                f"method: expected a geometric method for channels_at, got {self.method!r}; "
                "gsamp_lib.estimators.jakes_interpolate extends any estimate without paths"
            )
        where = checks.finite_array("positions", np.atleast_1d(positions), 1, real=True)
        if self.ambiguous and not self._on_lattice(where):
            warnings.warn(
                "the sounded ports alias: several angles fit them equally and give different "
                "channels at these positions; sound irregular ports (see choose_ports)",
                AliasingWarning,
                stacklevel=2,
            )
        remainder = self.channels.copy()
        specular = np.zeros((len(remainder), where.size), complex)
        for user, paths in self.paths.items():
            if paths.angles.size:
                remainder[user] -= self.array.channels(paths.angles, paths.gains)
                specular[user] = self.array.channels(paths.angles, paths.gains, where)
        return specular + extend_remainder(remainder, self.array, where)

    def _on_lattice(self, where: Array) -> bool:
        """Whether all aliases agree at `where`."""
        offsets = where[:, None] - self.array.positions
        if self.array.alias_period > 2:
            return bool((np.abs(offsets).min(axis=1) < 1e-9).all())
        turns = offsets[:, 0] * self.array.alias_period
        return bool(np.abs(turns - turns.round()).max() < 1e-6)
