"""The settings of a simulation, and the random scenes drawn from them."""

import math
import warnings
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.model import checks
from gsamp_lib.model.array import LinearArray
from gsamp_lib.model.channels import complex_normal, noise_variance, path_gains, path_loss
from gsamp_lib.model.checks import Array
from gsamp_lib.model.path_set import PathSet
from gsamp_lib.model.pilots import PILOT_KINDS, make_pilots

_SAME_APERTURE = 1e-4  # relative; an aperture copied from a five-digit display still agrees


class _DefaultInt(int):
    """A default that can be told from the same number given by the caller."""


class _DefaultFloat(float):
    """Likewise."""


_TABLE_II_PORTS, _TABLE_II_APERTURE = _DefaultInt(16), _DefaultFloat(31.5)


@dataclass(frozen=True, eq=False)
class Scene:
    """One draw of Y = A X + Z, equations (1) and (2), with the truth behind it.

    Attributes
    ----------
    Y, A, X : ndarray
        Received samples (G, N_o), pilots (G, K) and channels (K, N_o).
    array : LinearArray
        The ports as the receiver believes them to be.
    noise_var : float
    active : (K_a,) ndarray
        The set (37), sorted.
    angles, gains : (K_a, L) ndarray
        The paths of the active users. The gains (39) include the path loss.
    """

    Y: Array
    A: Array
    X: Array
    array: LinearArray
    noise_var: float
    active: Array
    angles: Array
    gains: Array

    def channels_at(self, positions: ArrayLike) -> Array:
        """The true paths of every user at `positions`, shape (K, P), without diffuse energy."""
        rows = self.array.channels(self.angles, self.gains, positions)
        channels = np.zeros((len(self.X), rows.shape[1]), complex)
        channels[self.active] = rows
        return channels


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The settings of a simulation. The defaults are Table II's.

    Parameters
    ----------
    n_users, n_active, pilot_length, n_ports : int
        K, K_a, G and N_o.
    aperture : float
        W in wavelengths, (M - 1) / 2.
    snr_db : float
        The received SNR (78). It sets the noise variance of each scene.
    n_paths : int
        L_s.
    rician_factor : float
        K_r; 0 gives channels with no line of sight.
    silent_los : bool
        With K_r = 0, keep the line-of-sight path at its amplitude of zero, as the text after (4)
        can be read. That leaves L_s - 1 paths that carry power.
    angle_range_deg, distance_range_m : pair of float
        Angles and distances are uniform over these.
    path_loss_exponent : float
        f(d) = d^-exponent.
    on_grid : bool
        Round the true angles to whole degrees, the grid that Algorithm 2 searches.
    pilots : str
        One of `PILOT_KINDS`.
    positions : sequence of float, optional
        Port positions, in place of `n_ports` and `aperture`. If either is given too and
        disagrees, the positions win, with a warning.
    random_ports_from : int, optional
        Draw each scene's `n_ports` at random from this many evenly spaced candidates.
    channels : PathSet, optional
        Draw the active users' paths from this set, in place of the paper's channel model.
    diffuse_fraction : float
        The share of each user's power that is independent from port to port. 1 is Rayleigh fading.
    position_error : float
        Standard deviation, in wavelengths, of port displacements that the receiver is not told of.
    """

    n_users: int = 1000
    n_active: int = 50
    pilot_length: int = 100
    n_ports: int = _TABLE_II_PORTS
    aperture: float = _TABLE_II_APERTURE
    snr_db: float = 10.0
    n_paths: int = 3
    rician_factor: float = 3.0
    angle_range_deg: tuple[float, float] = (30.0, 150.0)
    distance_range_m: tuple[float, float] = (20.0, 100.0)
    path_loss_exponent: float = 2.0
    on_grid: bool = False
    pilots: str = "gaussian"
    positions: tuple[float, ...] | None = None
    random_ports_from: int | None = None
    channels: PathSet | None = None
    diffuse_fraction: float = 0.0
    position_error: float = 0.0
    silent_los: bool = False

    def __post_init__(self) -> None:
        clean: dict[str, Any] = {
            name: checks.integer(name, getattr(self, name))
            for name in ("n_users", "pilot_length", "n_ports", "n_paths")
        }
        for name in ("aperture", "rician_factor", "path_loss_exponent", "position_error"):
            clean[name] = checks.number(name, getattr(self, name), 0)
        clean["n_active"] = checks.integer("n_active", self.n_active, 1, clean["n_users"])
        clean["snr_db"] = checks.number("snr_db", self.snr_db, -300, 300)
        clean["diffuse_fraction"] = checks.number("diffuse_fraction", self.diffuse_fraction, 0, 1)
        clean["angle_range_deg"] = checks.interval(
            "angle_range_deg", self.angle_range_deg, 0, 180, checks.broadside_hint("90")
        )
        clean["distance_range_m"] = checks.interval("distance_range_m", self.distance_range_m, 1e-9)
        checks.choice("pilots", self.pilots, PILOT_KINDS)
        for name in ("on_grid", "silent_los"):
            clean[name] = checks.flag(name, getattr(self, name))
        if self.silent_los and clean["rician_factor"] == 0:
            checks.integer("n_paths with silent_los", clean["n_paths"], 2)
        if self.positions is None:
            LinearArray.uniform(self.n_ports, self.aperture)
        else:
            array = LinearArray(self.positions)
            for name, actual in (("n_ports", array.n_ports), ("aperture", array.aperture)):
                given = not isinstance(getattr(self, name), _DefaultInt | _DefaultFloat)
                if given and not math.isclose(clean[name], actual, rel_tol=_SAME_APERTURE):
                    warnings.warn(
                        f"{name}={clean[name]:g} is ignored: the positions give {actual:g}",
                        stacklevel=3,
                    )
                clean[name] = actual
            clean["positions"] = tuple(array.positions.tolist())
        if self.random_ports_from is not None:
            clean["random_ports_from"] = checks.integer(
                "random_ports_from", self.random_ports_from, clean["n_ports"]
            )
            if self.positions is not None:
                raise ValueError("positions: expected None with random_ports_from, got both")
        if self.channels is not None:
            if not isinstance(self.channels, PathSet):
                raise ValueError(
                    f"channels: expected a PathSet, got {type(self.channels).__name__}"
                )
            checks.integer("n_active", self.n_active, 1, len(np.flatnonzero(self.channels.power)))
        for name, value in clean.items():
            object.__setattr__(self, name, value)

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some settings changed."""
        for name in changes:
            checks.choice("setting", name, [field.name for field in fields(self)])
        if changes.get("positions", self.positions) is not None:
            for name in changes.keys() & {"n_ports", "aperture"}:
                raise ValueError(f"{name}: expected no change while positions are given, got one")
            changes |= {"n_ports": _TABLE_II_PORTS, "aperture": _TABLE_II_APERTURE}  # not given
        return replace(self, **changes)

    def draw(self, seed: int = 0) -> Scene:
        """The scene of this seed.

        Users, pilots, ports and noise have separate streams, so changing one setting, such as the
        SNR or G, leaves the rest of the scene as it was.
        """
        streams = np.random.default_rng(checks.integer("seed", seed, 0)).spawn(5)
        user_rng, pilot_rng, port_rng, diffuse_rng, noise_rng = streams
        active = np.sort(user_rng.choice(self.n_users, self.n_active, replace=False))
        angles, gains = self._paths(user_rng)
        power = (np.abs(gains) ** 2).sum(axis=1, keepdims=True)
        gains = gains * np.sqrt(1 - self.diffuse_fraction)

        array = self._array(port_rng)
        true_ports = array.positions + self.position_error * port_rng.standard_normal(self.n_ports)
        diffuse = complex_normal(diffuse_rng, self.n_active, self.n_ports)
        X = np.zeros((self.n_users, self.n_ports), complex)
        X[active] = array.channels(angles, gains, true_ports)
        X[active] += np.sqrt(self.diffuse_fraction * power / self.n_ports) * diffuse

        A = make_pilots(pilot_rng, self.pilot_length, self.n_users, self.pilots)
        noise_var = noise_variance(self.snr_db, power.mean(), self.pilot_length, self.n_ports)
        Z = np.sqrt(noise_var) * complex_normal(noise_rng, self.pilot_length, self.n_ports)
        return Scene(A[:, active] @ X[active] + Z, A, X, array, noise_var, active, angles, gains)

    def _paths(self, rng: np.random.Generator) -> tuple[Array, Array]:
        if self.channels is not None:
            users = rng.choice(np.flatnonzero(self.channels.power), self.n_active, replace=False)
            angles, gains = self.channels.angles[users], self.channels.gains[users]
        else:
            distances = rng.uniform(*self.distance_range_m, (self.n_active, 1))
            angles = np.deg2rad(rng.uniform(*self.angle_range_deg, (self.n_active, self.n_paths)))
            gains = path_gains(
                rng, self.n_active, self.n_paths, self.rician_factor, self.silent_los
            )
            gains *= np.sqrt(path_loss(distances, self.path_loss_exponent))  # (39)
        return np.deg2rad(np.rad2deg(angles).round()) if self.on_grid else angles, gains

    def _array(self, rng: np.random.Generator) -> LinearArray:
        if self.positions is not None:
            return LinearArray(self.positions)
        if self.random_ports_from is None:
            return LinearArray.uniform(self.n_ports, self.aperture)
        candidates = np.linspace(0, self.aperture, self.random_ports_from)
        return LinearArray(np.sort(rng.choice(candidates, self.n_ports, replace=False)))
