"""Drawing a random scene from a scenario's settings."""

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.constants import speed_of_light

from gsamp_lib.model.array import LinearArray
from gsamp_lib.model.calibration import Calibration
from gsamp_lib.model.channels import (
    complex_normal,
    jakes_kernel,
    noise_variance,
    path_gains,
    path_loss,
)
from gsamp_lib.model.checks import Array
from gsamp_lib.model.pilots import make_pilots
from gsamp_lib.model.planar import AnyArray, array_at
from gsamp_lib.model.sampling import Sampling
from gsamp_lib.model.scene import Scene, true_channels

if TYPE_CHECKING:
    from gsamp_lib.model.scenario import Scenario

DIFFUSE_KERNELS = ("white", "jakes")
_ROUNDING = 1e-12  # an eigenvalue of a kernel below this would differ from one CPU to another


def draw_scene(settings: "Scenario", seed: int) -> Scene:
    """See `Scenario.draw`."""
    streams = np.random.default_rng(seed).spawn(6)
    user_rng, pilot_rng, port_rng, diffuse_rng, noise_rng, geometry_rng = streams
    active = np.sort(user_rng.choice(settings.n_users, settings.n_active, replace=False))
    angles, gains, distances_m = _paths(settings, user_rng)
    power = (np.abs(gains) ** 2).sum(axis=1, keepdims=True)
    gains = gains * np.sqrt(1 - settings.diffuse_fraction)

    array = _array(settings, port_rng)
    sampling = Sampling(array, settings.carrier_hz is not None, settings.frequencies_hz)
    more, options = _beyond_the_line(settings, sampling, geometry_rng, angles, distances_m)
    errors = _port_errors(settings, array, port_rng)
    ports = array.positions + errors.displacements
    rows = true_channels(sampling, SimpleNamespace(angles=angles, gains=gains, **more), ports)
    # From here a user's samples are (N_o, F), with one subcarrier if there are none.
    rows = rows.reshape(settings.n_active, settings.n_ports, -1)
    diffuse = complex_normal(diffuse_rng, *rows.shape)
    if settings.diffuse_kernel == "jakes":
        diffuse = _root(jakes_kernel(ports, ports)) @ diffuse
    rows += np.sqrt(settings.diffuse_fraction * power / settings.n_ports)[..., None] * diffuse
    rows = (rows * errors.gains[:, None]).reshape(settings.n_active, -1)

    G, K = settings.pilot_length, settings.n_users
    A, X = make_pilots(pilot_rng, G, K, settings.pilots), np.zeros((K, *sampling.shape), complex)
    X[active] = rows.reshape(-1, *sampling.shape)
    noise_var = noise_variance(settings.snr_db, power.mean(), G, settings.n_ports)
    Y = A[:, active] @ rows + np.sqrt(noise_var) * complex_normal(noise_rng, G, rows.shape[1])
    perfect = not (settings.position_error or settings.gain_error_db or settings.phase_error_deg)
    more |= {"calibration": None if perfect else errors, "options": options}
    if settings.diffuse_kernel == "jakes":
        more["jakes_energy"] = settings.diffuse_fraction * power[:, 0]
    Y = Y.reshape(G, *sampling.shape)
    return Scene(Y, A, X, array, noise_var, active, angles, gains, **more)


def _paths(settings: "Scenario", rng: np.random.Generator) -> tuple[Array, Array, Array | None]:
    """Angles, gains, and the users' distances if the model has them."""
    count, distances = settings.n_active, None
    if settings.channels is not None:
        users = rng.choice(np.flatnonzero(settings.channels.power), count, replace=False)
        angles, gains = settings.channels.angles[users], settings.channels.gains[users]
    else:
        distances = rng.uniform(*settings.distance_range_m, (count, 1))
        angles = np.deg2rad(rng.uniform(*settings.angle_range_deg, (count, settings.n_paths)))
        gains = path_gains(
            rng, count, settings.n_paths, settings.rician_factor, settings.silent_los
        )
        gains *= np.sqrt(path_loss(distances, settings.path_loss_exponent))  # (39)
    return np.deg2rad(np.rad2deg(angles).round()) if settings.on_grid else angles, gains, distances


def _beyond_the_line(
    settings: "Scenario",
    sampling: Sampling,
    rng: np.random.Generator,
    angles: Array,
    users_m: Array | None,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The paths' further parameters, and what the receiver knows of them."""
    turns = np.deg2rad(rng.uniform(*settings.angle_range_deg, angles.shape))
    distances_m = rng.uniform(*settings.distance_range_m, angles.shape)
    lateness = rng.random(angles.shape)
    more: dict[str, Any] = {}
    options: dict[str, Any] = {}
    if sampling.planar:
        more["angles_y"] = np.arccos(np.sin(angles) * np.cos(turns))
    if settings.carrier_hz is not None:
        wavelength = speed_of_light / settings.carrier_hz
        if users_m is not None:
            distances_m[:, :1] = users_m
        more["distances"] = distances_m / wavelength
        options["min_distance"] = settings.distance_range_m[0] / wavelength
    if settings.max_delay_s is not None:
        more["delays_s"] = lateness * settings.max_delay_s
        options |= {"frequencies_hz": settings.frequencies_hz, "max_delay_s": settings.max_delay_s}
    return more, options


def _array(settings: "Scenario", rng: np.random.Generator) -> AnyArray:
    if settings.positions is not None:
        return array_at(settings.positions)
    if settings.random_ports_from is None:
        return LinearArray.uniform(settings.n_ports, settings.aperture)
    candidates = np.linspace(0, settings.aperture, settings.random_ports_from)
    return LinearArray(np.sort(rng.choice(candidates, settings.n_ports, replace=False)))


def _port_errors(settings: "Scenario", array: AnyArray, rng: np.random.Generator) -> Calibration:
    displacements = settings.position_error * rng.standard_normal(array.positions.shape)
    level, phase = rng.standard_normal((2, array.n_ports))
    gains = 10 ** (settings.gain_error_db * level / 20)
    gains = gains * np.exp(1j * np.deg2rad(settings.phase_error_deg) * phase)
    return Calibration(gains, displacements)


def _root(kernel: Array) -> Array:
    """The symmetric square root, which does not depend on the signs of the eigenvectors."""
    values, vectors = np.linalg.eigh(kernel)
    return (vectors * np.sqrt(np.where(values > _ROUNDING, values, 0))) @ vectors.T
