"""One simulated reception, with the truth behind it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.model.array import LinearArray
from gsamp_lib.model.between import Scattered
from gsamp_lib.model.calibration import Calibration
from gsamp_lib.model.checks import Array
from gsamp_lib.model.corrections import Corrections
from gsamp_lib.model.dense import DenseMultipath
from gsamp_lib.model.sampling import Sampling


@dataclass(frozen=True, eq=False)
class Scene:
    """One draw of Y = A X + Z, equations (1) and (2), with the truth behind it.

    Attributes
    ----------
    Y, A, X : ndarray
        Received samples (G, N_o), pilots (G, K) and channels (K, N_o). With subcarriers, Y and X
        have a third axis. If the antenna switches, Y is a masked array.
    array : LinearArray or PlanarArray
        The ports as the receiver believes them to be.
    noise_var : float
    active : (K_a,) ndarray
        The set (37), sorted.
    angles, gains : (K_a, L) ndarray
        The paths of the active users. The gains (39) include the path loss.
    angles_y, distances, delays_s : (K_a, L) ndarray or None
        As in `Paths`, on a surface, with spherical waves, and with subcarriers.
    calibration : Calibration or None
        The ports' true errors.
    corrections : Corrections or None
        What the receiver truly did to Y. `noise_var` is the white part of its noise.
    options : dict
        What `estimate` needs to know of the geometry, if it is not far-field and narrowband:
        ``estimate(scene.Y, scene.A, scene.array, **scene.options)``.
    jakes_energy : (K_a,) ndarray or None
        Each active user's expected diffuse energy on one subcarrier, at ideal ports. None unless
        the diffuse part has the Jakes correlation.
    dense : DenseMultipath or None
        The energy, covariance and delays of each active user's diffuse part, if there is one.
    fading : (K,) ndarray
        Each user's large-scale fading: the mean energy of its row of X, were it active.
        With channels of your own it is the same for all, and `angles` and `gains` are empty.
    earlier : tuple of Scene
        The frames before this one, if the scenario has `n_frames`.
    """

    Y: Array
    A: Array
    X: Array
    array: Any
    noise_var: float
    active: Array
    angles: Array
    gains: Array
    angles_y: Array | None = None
    distances: Array | None = None
    delays_s: Array | None = None
    calibration: Calibration | None = None
    options: dict[str, Any] = field(default_factory=dict)
    jakes_energy: Array | None = None
    dense: DenseMultipath | None = None
    scattered: Scattered | None = field(default=None, repr=False)
    fading: Array | None = field(default=None, repr=False)
    corrections: Corrections | None = None
    earlier: tuple["Scene", ...] = field(default=(), repr=False)

    @property
    def frames(self) -> tuple["Scene", ...]:
        """The earlier frames, and then this one. `estimate_frames` takes a list of their Y."""
        return (*self.earlier, self)

    @property
    def sampling(self) -> Sampling:
        """The geometry, as coordinates."""
        return Sampling(self.array, self.distances is not None, self.options.get("frequencies_hz"))

    @property
    def path_options(self) -> dict[str, Any]:
        """The keywords that `cramer_rao` needs beside the angles and gains."""
        tones = {k: v for k, v in self.options.items() if k == "frequencies_hz"}
        return {name: getattr(self, name) for name in self.sampling.names[1:]} | tones

    def channels_at(
        self, positions: ArrayLike, frequencies_hz: ArrayLike | None = None, *, diffuse: bool = True
    ) -> Array:
        """Every user's true channel at ideal ports, shape (K, P); without `diffuse`, its paths.

        Away from the sounded samples, diffuse energy is drawn given what it is at them. The same
        positions always give the same draw, so ask in one call for all that belong together.
        """
        if not self.angles.size:
            raise ValueError("channels_at: expected a scene of paths, got channels of your own")
        rows = true_channels(self.sampling, self, positions, frequencies_hz)
        if diffuse and self.scattered is not None:
            wanted = self.sampling.coordinates(positions, frequencies_hz)
            tones = wanted[0, :, -1:] if wanted.ndim == 3 else np.zeros((1, 1))
            rows += self.scattered.at(self.sampling.places(positions), tones).reshape(rows.shape)
        channels = np.zeros((len(self.X), *rows.shape[1:]), complex)
        channels[self.active] = rows
        return channels


def true_channels(
    sampling: Sampling, paths: Any, positions: ArrayLike, frequencies_hz: ArrayLike | None = None
) -> Array:
    """The channels of `paths`, which has a `Scene`'s attributes. Spherical waves are exact."""
    coordinates = sampling.coordinates(positions, frequencies_hz)
    if isinstance(sampling.array, LinearArray) and len(sampling.names) == 1:
        return sampling.array.channels(paths.angles, paths.gains, coordinates[:, 0])
    nearest = paths.distances.min() if sampling.near else None
    return sampling.channels(sampling.frequencies(paths), paths.gains, coordinates, nearest)
