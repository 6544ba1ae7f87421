"""Channels given as path gains and angles: measured, ray-traced or made by another model."""

import os
import zipfile
from dataclasses import dataclass
from importlib.resources import as_file, files
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.model import checks
from gsamp_lib.model.checks import Array


@dataclass(frozen=True, eq=False)
class PathSet:
    """A population of users for ``Scenario(channels=...)`` to draw from.

    Parameters
    ----------
    gains : (users, L) array_like
        Complex path gains. Pad with zeros where a user has fewer than L paths.
    angles : (users, L) array_like
        Radians from the array axis.
    """

    gains: Array
    angles: Array

    def __post_init__(self) -> None:
        gains = checks.finite_array("gains", self.gains, 2)
        angles = checks.radians("angles", self.angles, 2)
        if angles.shape != gains.shape:
            raise ValueError(
                f"angles: expected the shape of gains, {gains.shape}, got {angles.shape}"
            )
        if not gains.any():
            raise ValueError("gains: expected at least one path, got all zeros")
        object.__setattr__(self, "gains", gains)
        object.__setattr__(self, "angles", angles)

    def __len__(self) -> int:
        return len(self.gains)

    @property
    def power(self) -> Array:
        """Each user's total path power."""
        return (np.abs(self.gains) ** 2).sum(axis=1)

    def within_db(self, range_db: float) -> "PathSet":
        """The users whose power is within `range_db` of the strongest."""
        floor = self.power.max() * 10 ** (-checks.number("range_db", range_db, 0) / 10)
        keep = self.power >= floor
        return PathSet(self.gains[keep], self.angles[keep])

    @classmethod
    def munich(cls, site: str = "a") -> "PathSet":
        """300 users round one of two base stations, ``"a"`` or ``"b"``, in Sionna RT's Munich.

        The scene is © OpenStreetMap contributors, ODbL. ``data/README.md`` says how they were made.
        """
        name = f"munich_{checks.choice('site', site, ('a', 'b'))}.npz"
        with as_file(files("gsamp_lib.model") / "data" / name) as path:
            return cls.load(path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "PathSet":
        """Read an .npz file with the arrays ``gain`` and ``cos_angle``, each (users, L).

        As in `save`, ``.npz`` is added to a name that lacks it, unless only the bare name exists.
        """
        name = os.fspath(path)
        if not name.endswith(".npz") and os.path.isfile(f"{name}.npz"):
            path = f"{name}.npz"
        with open(path, "rb") as file:
            if not zipfile.is_zipfile(file):
                raise ValueError(f"{path}: expected an .npz archive, got another kind of file")
        with np.load(path, allow_pickle=False) as stored:
            if not {"gain", "cos_angle"} <= set(stored):
                raise ValueError(f"{path}: expected gain and cos_angle, got {', '.join(stored)}")
            checks.integer("format_version", stored.get("format_version", np.array(1)).item(), 1, 1)
            cosines = checks.finite_array("cos_angle", stored["cos_angle"], 2, real=True)
            checks.number("cos_angle", np.abs(cosines).max(), 0, 1 + 1e-6)
            return cls(stored["gain"], np.arccos(cosines.clip(-1, 1)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file that `load` reads, adding ``.npz`` to a name that lacks it."""
        np.savez_compressed(path, format_version=1, gain=self.gains, cos_angle=np.cos(self.angles))

    @classmethod
    def from_sionna(
        cls,
        paths: Any,
        axis: ArrayLike = (0.0, 1.0, 0.0),
        array_at: str = "transmitter",
        max_paths: int | None = None,
    ) -> "PathSet":
        """Convert the ``Paths`` of Sionna RT, traced between single-antenna devices.

        Parameters
        ----------
        paths : sionna.rt.Paths
        axis : (3,) array_like
            The direction, in the scene's coordinates, in which port positions increase.
        array_at : {"transmitter", "receiver"}
            The end that holds the array. It must be one device; those at the other end are users.
        max_paths : int, optional
            Keep only this many of each user's strongest paths.

        Notes
        -----
        A port moved towards a wave's source leads in phase, while the paper's steering vector (3)
        lags with position. The angle returned is therefore measured from ``-axis``.
        """
        at_tx = checks.choice("array_at", array_at, ("transmitter", "receiver")) == "transmitter"
        direction = checks.finite_array("axis", axis, 1, real=True)
        if direction.size != 3 or not direction.any():
            raise ValueError(f"axis: expected a non-zero 3-vector, got {axis!r}")
        # Baseband gains, which carry the phase of each path's delay.
        response = np.asarray(paths.cir(normalize_delays=False, out_type="numpy")[0])
        n_rx, rx_antennas, n_tx, tx_antennas, n_paths = response.shape[:5]
        if (rx_antennas, tx_antennas, n_tx if at_tx else n_rx) != (1, 1, 1):
            raise ValueError(
                f"paths: expected one {array_at} and one antenna per device, got {n_rx} receivers "
                f"with {rx_antennas} antennas and {n_tx} transmitters with {tx_antennas}"
            )
        shape = (n_rx * n_tx, n_paths)
        gains = response[..., 0].reshape(shape)
        pair = (paths.theta_t, paths.phi_t) if at_tx else (paths.theta_r, paths.phi_r)
        zenith, azimuth = (np.asarray(angle, dtype=float).reshape(shape) for angle in pair)
        rays = np.stack(
            [np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)], -1
        )
        cosines = np.where(gains != 0, -rays @ direction / np.linalg.norm(direction), 0)
        keep = n_paths if max_paths is None else checks.integer("max_paths", max_paths)
        order = np.argsort(-np.abs(gains), axis=1, kind="stable")[:, :keep]
        return cls(
            np.take_along_axis(gains, order, 1),
            np.arccos(np.clip(np.take_along_axis(cosines, order, 1), -1, 1)),
        )
