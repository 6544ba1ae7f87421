"""Drawing a random scene from a scenario's settings."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from gsamp_lib.model.array import LinearArray
from gsamp_lib.model.between import Scattered
from gsamp_lib.model.calibration import Calibration
from gsamp_lib.model.channels import (
    complex_normal,
    jakes_kernel,
    noise_variance,
    path_gains,
    path_loss,
)
from gsamp_lib.model.checks import Array
from gsamp_lib.model.dense import DenseMultipath, exponential_kernel, laplacian_kernel, root
from gsamp_lib.model.impairments import impaired
from gsamp_lib.model.own import Source, own_channels, own_pilots
from gsamp_lib.model.path_set import PathSet
from gsamp_lib.model.pilots import make_pilots
from gsamp_lib.model.planar import AnyArray, array_at
from gsamp_lib.model.sampling import Sampling
from gsamp_lib.model.scene import Scene, true_channels
from gsamp_lib.model.schedule import heard_ports, masked
from gsamp_lib.model.settings import Settings

_SPREAD_RANGE = (0.5, 1.5)  # of a user's delay spread over the setting, so that users differ


def draw_scene(settings: Settings, seed: int) -> Scene:
    """See `Scenario.draw`."""
    streams = np.random.default_rng(seed).spawn(11)
    user_rng, pilot_rng, port_rng, diffuse_rng, noise_rng, geometry_rng, spread_rng = streams[:7]
    schedule_rng, between_rng, idle_rng, receiver_rng = streams[7:]
    active = np.sort(user_rng.choice(settings.n_users, settings.n_active, replace=False))
    angles, gains, distances_m = _paths(settings, user_rng)
    power = (np.abs(gains) ** 2).sum(axis=1, keepdims=True)
    fading = _fading(settings, active, power, distances_m, idle_rng)
    gains = gains * np.sqrt(1 - settings.diffuse_fraction)

    array = _array(settings, port_rng)
    sampling = Sampling(array, settings.carrier_hz is not None, settings.frequencies_hz)
    more, options = _beyond_the_line(settings, sampling, geometry_rng, angles, distances_m)
    errors = _port_errors(settings, array, port_rng)
    ports = array.positions + errors.displacements
    paths = SimpleNamespace(angles=angles, gains=gains, **more)
    parameters, n_tones = dict(settings.parameters), len(settings.frequencies_hz or [0])
    if source := settings.own_channels:
        rows = own_channels(source, parameters, user_rng, settings.n_active, sampling)
        power = np.sum(np.abs(rows.reshape(len(rows), -1)) ** 2, axis=1, keepdims=True) / n_tones
        rows, fading[:] = rows * np.sqrt(1 - settings.diffuse_fraction), power.mean()
    else:
        rows = true_channels(sampling, paths, ports)
    # From here a user's samples are (N_o, F), with one subcarrier if there are none.
    rows = rows.reshape(settings.n_active, settings.n_ports, -1)
    energy = settings.diffuse_fraction * power[:, 0]
    if settings.diffuse_fraction:
        spatial = _spatial_factor(settings, sampling, paths, ports)
        white = complex_normal(diffuse_rng, *rows.shape)
        more["dense"], diffuse = _dense(settings, paths, energy, spatial, white, spread_rng)
        rows += diffuse
        kernels = (
            partial(_between_ports, settings, sampling, paths, ports),
            partial(_between_tones, more["dense"]),
        )
        places = sampling.places(), np.c_[list(settings.frequencies_hz or [0.0])]
        seed = int(between_rng.integers(2**53))
        more["scattered"] = Scattered(diffuse, energy / settings.n_ports, places, kernels, seed)
    rows = (rows * errors.gains[:, None]).reshape(settings.n_active, -1)

    G, K = settings.pilot_length, settings.n_users
    X, loudness = np.zeros((K, *sampling.shape), complex), 1.0
    if isinstance(settings.pilots, Source):
        A = own_pilots(settings.pilots, parameters, pilot_rng, G, K)
        loudness = float(np.linalg.norm(A) ** 2 / K)
    else:
        A = make_pilots(pilot_rng, G, K, settings.pilots)
    if settings.repeat_pilots:
        A = A[np.arange(G) % settings.dwell]
        A /= np.linalg.norm(A, axis=0) / np.sqrt(loudness)
    X[active] = rows.reshape(-1, *sampling.shape)
    noise_var = noise_variance(settings.snr_db, loudness * power.mean(), G, settings.n_ports)
    Y = A[:, active] @ rows + np.sqrt(noise_var) * complex_normal(noise_rng, G, rows.shape[1])
    perfect = not (settings.position_error or settings.gain_error_db or settings.phase_error_deg)
    more |= {"calibration": None if perfect else errors, "options": options}
    more["fading"] = fading * n_tones
    if settings.diffuse_kernel == "jakes":
        more["jakes_energy"] = energy
    switches = settings.n_chains is not None or not isinstance(settings.schedule, str)
    chains = heard_ports(settings, schedule_rng) if switches else None
    added, more["corrections"] = impaired(settings, sampling, A, X, noise_var, chains, receiver_rng)
    Y = (Y.reshape(G, settings.n_ports, -1) + added).reshape(G, *sampling.shape)
    Y = Y if chains is None else masked(Y, chains)
    return Scene(Y, A, X, array, noise_var, active, angles, gains, **more)


def _paths(settings: Settings, rng: np.random.Generator) -> tuple[Array, Array, Array | None]:
    """Angles, gains, and the users' distances if the model has them."""
    count, distances = settings.n_active, None
    if settings.own_channels:
        return np.zeros((count, 0)), np.zeros((count, 0), complex), None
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


def _fading(
    settings: Settings,
    active: Array,
    power: Array,
    distances: Array | None,
    rng: np.random.Generator,
) -> Array:
    """The mean `power` of each user. Idle users are drawn as the active ones were."""
    if distances is None:
        pool = settings.channels.power if isinstance(settings.channels, PathSet) else np.ones(1)
        fading = rng.choice(pool[pool > 0], settings.n_users)
        fading[active] = power[:, 0]
        return fading
    everyone = rng.uniform(*settings.distance_range_m, settings.n_users)
    everyone[active] = distances[:, 0]
    return path_loss(everyone, settings.path_loss_exponent)


def _beyond_the_line(
    settings: Settings,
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


def _spatial_factor(
    settings: Settings, sampling: Sampling, paths: SimpleNamespace, ports: Array
) -> Array | None:
    """The dense part's correlation between ports: each user's, one for all, or None if white."""
    if settings.angle_spread_deg is None:
        return jakes_kernel(ports, ports) if settings.diffuse_kernel == "jakes" else None
    spread = np.deg2rad(settings.angle_spread_deg)
    if sampling.planar:
        along_x = laplacian_kernel(ports[:, 0], paths.angles[:, 0], spread)
        return along_x * laplacian_kernel(ports[:, 1], paths.angles_y[:, 0], spread)
    offsets = ports - sampling.array.positions.mean()
    distances = paths.distances[:, 0] if sampling.near else None
    return laplacian_kernel(offsets, paths.angles[:, 0], spread, distances)


def _between_ports(
    settings: Settings, sampling: Sampling, paths: SimpleNamespace, ports: Array, places: Array
) -> Array | None:
    """That factor over `places`, of which the first stand for the `ports` where they really are."""
    others = places[len(ports) :].reshape(-1, *ports.shape[1:])
    return _spatial_factor(settings, sampling, paths, np.concatenate([ports, others]))


def _between_tones(dense: DenseMultipath, places: Array) -> Array | None:
    if dense.mean_delay_s is None or dense.delay_spread_s is None:
        return None
    starts = dense.mean_delay_s - dense.delay_spread_s
    return exponential_kernel(places[:, 0], starts, dense.delay_spread_s)


def _dense(
    settings: Settings,
    paths: SimpleNamespace,
    energy: Array,
    spatial: Array | None,
    white: Array,
    rng: np.random.Generator,
) -> tuple[DenseMultipath, Array]:
    """The dense part's statistics, and the samples `white` (K_a, N_o, F) coloured by them."""
    count, n_ports, n_tones = white.shape
    samples = white if spatial is None else root(spatial) @ white
    spectral, means, spreads = np.eye(n_tones), None, None
    if settings.delay_spread_s is not None:
        starts = paths.delays_s[:, 0]
        spreads = settings.delay_spread_s * rng.uniform(*_SPREAD_RANGE, size=(count,))
        means = starts + spreads
        spectral = exponential_kernel(np.array(settings.frequencies_hz), starts, spreads)
        samples = samples @ root(spectral).mT
    factors = np.eye(n_ports) if spatial is None else spatial, spectral
    spatial, spectral = (np.broadcast_to(f, (count, *f.shape[-2:])) for f in factors)
    dense = DenseMultipath(energy, spatial, spectral, means, spreads)
    return dense, np.sqrt(energy / n_ports)[:, None, None] * samples


def _array(settings: Settings, rng: np.random.Generator) -> AnyArray:
    if settings.positions is not None:
        return array_at(settings.positions)
    if settings.random_ports_from is None:
        return LinearArray.uniform(settings.n_ports, settings.aperture)
    candidates = np.linspace(0, settings.aperture, settings.random_ports_from)
    return LinearArray(np.sort(rng.choice(candidates, settings.n_ports, replace=False)))


def _port_errors(settings: Settings, array: AnyArray, rng: np.random.Generator) -> Calibration:
    displacements = settings.position_error * rng.standard_normal(array.positions.shape)
    level, phase = rng.standard_normal((2, array.n_ports))
    gains = 10 ** (settings.gain_error_db * level / 20)
    gains = gains * np.exp(1j * np.deg2rad(settings.phase_error_deg) * phase)
    return Calibration(gains, displacements)
