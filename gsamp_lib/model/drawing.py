"""Drawing a random scene from a scenario's settings."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from scipy.constants import speed_of_light

from gsamp_lib.model.array import LinearArray
from gsamp_lib.model.between import Scattered
from gsamp_lib.model.calibration import Calibration
from gsamp_lib.model.channels import (
    complex_normal,
    noise_variance,
    path_gains,
    path_loss,
)
from gsamp_lib.model.checks import Array
from gsamp_lib.model.diffuse import between_ports, between_tones, draw_dense, spatial_factor
from gsamp_lib.model.impairments import impaired
from gsamp_lib.model.own import Source, own_channels, own_pilots
from gsamp_lib.model.path_set import PathSet
from gsamp_lib.model.pilots import make_pilots
from gsamp_lib.model.planar import AnyArray, array_at
from gsamp_lib.model.sampling import Sampling
from gsamp_lib.model.scene import Scene, true_channels
from gsamp_lib.model.schedule import heard_ports, masked
from gsamp_lib.model.settings import Settings

# The order of the random streams fixes each seed's scene, so a new one goes last.
_STREAMS = (
    *("users", "pilots", "ports", "diffuse", "noise", "geometry", "spread"),
    *("schedule", "between", "idle", "receiver", "frames"),
)


class _Users(NamedTuple):
    """Who is active, and their paths."""

    active: Array
    paths: dict[str, Array]  # `Scene`'s attributes, with the gains before any diffuse part
    power: Array  # (K_a, 1) the mean energy of a row

    def of(self, some: Array) -> "_Users":
        paths = {name: values[some] for name, values in self.paths.items()}
        return _Users(self.active[some], paths, self.power[some])


class _Station(NamedTuple):
    """What stays the same from frame to frame."""

    sampling: Sampling
    errors: Calibration
    options: dict[str, Any]
    fading: Array
    A: Array
    mean_power: float | None = None  # that sets the noise; by default, of the active users


def draw_scene(settings: Settings, seed: int) -> Scene:
    """See `Scenario.draw`."""
    rng = dict(zip(_STREAMS, np.random.default_rng(seed).spawn(len(_STREAMS)), strict=True))
    chosen = rng["users"].choice(settings.n_users, settings.n_active, replace=False)
    active = np.sort(chosen)  # (37)
    array = _array(settings, rng["ports"])
    sampling = Sampling(array, settings.carrier_hz is not None, settings.frequencies_hz)
    users, distances_m, options = _users(settings, sampling, active, rng["users"], rng["geometry"])
    fading = _fading(settings, active, users.power, distances_m, rng["idle"])
    errors, A = _port_errors(settings, array, rng["ports"]), _pilots(settings, rng["pilots"])
    station = _Station(sampling, errors, options, fading, A)
    scene = _frame(settings, station, users, rng)
    if settings.n_frames == 1:
        return scene
    return replace(scene, earlier=_earlier(settings, station, users, rng["frames"]))


def _earlier(
    settings: Settings, station: _Station, last: _Users, rng: np.random.Generator
) -> tuple[Scene, ...]:
    """More frames leave the later ones as they were."""
    count, others = settings.n_active, np.setdiff1d(np.arange(settings.n_users), last.active)
    senders = np.r_[last.active, rng.permutation(others)][: settings.n_senders or count]
    drawn = _users(settings, station.sampling, senders, rng, rng)[0]
    stayed = rng.permutation(count)[round(settings.moved_fraction * count) :]
    for name, values in drawn.paths.items():
        values[stayed] = last.paths[name][stayed]
    drawn.power[stayed] = last.power[stayed]
    station = station._replace(mean_power=float(last.power.mean()))
    if length := settings.earlier_pilot_length:
        settings = settings.replace(pilot_length=length)
        station = station._replace(A=_pilots(settings, rng))
    frames = []
    for own in rng.spawn(settings.n_frames - 1):
        picked = own.permutation(senders.size)[:count]
        users = drawn.of(picked[np.argsort(senders[picked])])
        paths = users.paths
        paths["gains"] = np.abs(paths["gains"]) * complex_normal(own, *paths["gains"].shape)
        if "delays_s" in paths:
            paths["delays_s"] += settings.timing_spread_s * own.standard_normal((count, 1))
        frames.append(_frame(settings, station, users, dict.fromkeys(_STREAMS, own)))
    return tuple(frames[::-1])


def _users(
    settings: Settings,
    sampling: Sampling,
    active: Array,
    rng: np.random.Generator,
    geometry_rng: np.random.Generator,
) -> tuple[_Users, Array | None, dict[str, Any]]:
    """With their distances in metres, and what the receiver knows of their paths."""
    angles, gains, distances_m = _paths(settings, active.size, rng)
    more, options = _beyond_the_line(settings, sampling, geometry_rng, angles, distances_m)
    power = (np.abs(gains) ** 2).sum(axis=1, keepdims=True)
    return _Users(active, {"angles": angles, "gains": gains, **more}, power), distances_m, options


def _pilots(settings: Settings, rng: np.random.Generator) -> Array:
    G, K = settings.pilot_length, settings.n_users
    if isinstance(settings.pilots, Source):
        A = own_pilots(settings.pilots, dict(settings.parameters), rng, G, K)
    else:
        A = make_pilots(rng, G, K, settings.pilots)
    if not settings.repeat_pilots:
        return A
    repeated = A[np.arange(G) % settings.dwell]
    return repeated / (np.linalg.norm(repeated, axis=0) / np.sqrt(_loudness(settings, A)))


def _loudness(settings: Settings, A: Array) -> float:
    """The pilots' mean energy."""
    return (
        float(np.linalg.norm(A) ** 2 / A.shape[1]) if isinstance(settings.pilots, Source) else 1.0
    )


def _frame(
    settings: Settings, station: _Station, users: _Users, rng: dict[str, np.random.Generator]
) -> Scene:
    (sampling, errors, options, fading, A, mean_power), (active, _, power) = station, users
    more: dict[str, Any] = dict(users.paths)
    more["gains"] = more["gains"] * np.sqrt(1 - settings.diffuse_fraction)
    ports, paths = sampling.array.positions + errors.displacements, SimpleNamespace(**more)
    parameters, n_tones = dict(settings.parameters), len(settings.frequencies_hz or [0])
    if source := settings.own_channels:
        rows = own_channels(source, parameters, rng["users"], settings.n_active, sampling)
        power = np.sum(np.abs(rows.reshape(len(rows), -1)) ** 2, axis=1, keepdims=True) / n_tones
        rows, fading[:] = rows * np.sqrt(1 - settings.diffuse_fraction), power.mean()
    else:
        rows = true_channels(sampling, paths, ports)
    # From here a user's samples are (N_o, F), with one subcarrier if there are none.
    rows = rows.reshape(settings.n_active, settings.n_ports, -1)
    energy = settings.diffuse_fraction * power[:, 0]
    if settings.diffuse_fraction:
        spatial = spatial_factor(settings, sampling, paths, ports)
        white = complex_normal(rng["diffuse"], *rows.shape)
        more["dense"], diffuse = draw_dense(settings, paths, energy, spatial, white, rng["spread"])
        rows += diffuse
        kernels = (
            partial(between_ports, settings, sampling, paths, ports),
            partial(between_tones, more["dense"]),
        )
        places = sampling.places(), np.c_[list(settings.frequencies_hz or [0.0])]
        seed = int(rng["between"].integers(2**53))
        more["scattered"] = Scattered(diffuse, energy / settings.n_ports, places, kernels, seed)
    rows = (rows * errors.gains[:, None]).reshape(settings.n_active, -1)

    G, X = settings.pilot_length, np.zeros((settings.n_users, *sampling.shape), complex)
    X[active] = rows.reshape(-1, *sampling.shape)
    received = _loudness(settings, A) * (mean_power or power.mean())
    noise_var = noise_variance(settings.snr_db, received, G, settings.n_ports)
    noise = np.sqrt(noise_var) * complex_normal(rng["noise"], G, rows.shape[1])
    Y = A[:, active] @ rows + noise  # (1), (2)
    perfect = not (settings.position_error or settings.gain_error_db or settings.phase_error_deg)
    more |= {"calibration": None if perfect else errors, "options": options}
    more["fading"] = fading * n_tones
    if settings.diffuse_kernel == "jakes":
        more["jakes_energy"] = energy
    switches = settings.n_chains is not None or not isinstance(settings.schedule, str)
    chains = heard_ports(settings, rng["schedule"]) if switches else None
    faults = impaired(settings, sampling, A, X, noise_var, chains, rng["receiver"])
    added, more["corrections"] = faults
    Y = (Y.reshape(G, settings.n_ports, -1) + added).reshape(G, *sampling.shape)
    Y = Y if chains is None else masked(Y, chains)
    return Scene(Y, A, X, sampling.array, noise_var, active, **more)


def _paths(
    settings: Settings, count: int, rng: np.random.Generator
) -> tuple[Array, Array, Array | None]:
    """Angles, gains, and the users' distances if the model has them."""
    distances = None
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
