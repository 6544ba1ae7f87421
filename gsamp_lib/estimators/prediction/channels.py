"""A result's channels at samples that were not sounded."""

from typing import Any

import numpy as np

from gsamp_lib.estimators.interpolation import Scattering, across_tones, coinciding, port_weights
from gsamp_lib.model import Calibration
from gsamp_lib.model.checks import Array

_DEAD = 0.01  # a port with less than this share of the mean gain² is not amplified any further


def predict(result: Any, where: Array, wanted: Array) -> Array:
    """`Result.channels_at`, for the positions `where`, whose samples have coordinates `wanted`."""
    sampling, n_users = result.sampling, len(result.channels)
    errors = result.calibration or Calibration(np.ones(result.array.n_ports))
    ports, gains = result.array.positions + errors.moves(result.array), errors.gains[:, None]
    tones = wanted[0, :, -1] if wanted.ndim == 3 else None
    columns, own = coinciding(where, sampling.places())
    others = np.setdiff1d(np.arange(len(where)), columns)
    undone = gains.conj() / np.maximum(abs(gains) ** 2, _DEAD * np.mean(abs(gains) ** 2))
    found = np.zeros((n_users, len(where), 1 if tones is None else tones.size), complex)
    for users, scattering, delays in _by_profile(result):
        remainder = result.channels[users].reshape(users.size, len(ports), -1)
        remainder = remainder * errors.delay_response(sampling.frequencies_hz).conj()
        remainder = remainder - gains * specular(result, users, sampling.coordinates(ports))
        if tones is not None:
            sounded, window = np.array(sampling.frequencies_hz), _window(result)
            remainder = across_tones(remainder, sounded, tones, window, delays)
        rows = specular(result, users, wanted)
        if others.size:
            weights = undone * port_weights(sampling.places(ports), where[others], scattering)
            rows[:, others] += weights.T @ remainder
        if own.size:
            at_ports = specular(result, users, sampling.coordinates(ports[own], tones))
            rows[:, columns] = gains[own] * at_ports + remainder[:, own]
            rows[:, columns] *= errors.delay_response(tones)[own]
        found[users] = rows
    return found.reshape(n_users, *wanted.shape[:-1])


def fill_holes(result: Any, user: int, heard: Array) -> None:
    """Interpolate, in place, a user's channel on the subcarriers that each port has not `heard`."""
    tones = np.array(result.sampling.frequencies_hz)
    for row, own in zip(result.channels[user], heard, strict=True):
        if 1 < own.sum() < own.size:
            row[:] = across_tones(row[own], tones[own], tones, _window(result))


def aliases_differ(result: Any, where: Array, wanted: Array) -> bool:
    """Whether paths that fit the sounded samples equally would differ at those `wanted`."""
    if not result.ambiguous:
        return False
    sampling = result.sampling
    if sampling.frequencies_hz and sampling.delays_alias(np.ptp(_window(result))):
        offsets = wanted[0, :, -1] - sampling.frequencies_hz[0]
        if not _whole(offsets * sampling.alias_periods[-1]):
            return True
    return ports_alias(sampling, where)


def ports_alias(sampling: Any, where: Array) -> bool:
    """Whether directions that the ports cannot tell apart would differ at the positions `where`."""
    ports = sampling.places()
    periods = np.array(sampling.alias_periods[: ports.shape[1]])
    agree = coinciding(where, ports)[0].size == len(where)
    if not agree and (periods <= 2).any():
        agree = _whole((where - ports[0])[:, periods <= 2] * periods[periods <= 2])
    return not agree and sampling.array.is_ambiguous()


def _window(result: Any) -> tuple[float, float]:
    return result.min_delay_s or 0.0, result.max_delay_s or 0.0


def _by_profile(result: Any) -> list[tuple[Array, Scattering | None, tuple[Array, Array] | None]]:
    """Each user that has its own directions or delays, with them; then all others but zeros."""
    groups, others = [], result.channels.reshape(len(result.channels), -1).any(axis=1)
    others[list(result.paths or {})] = True
    for user, own in (result.multipath or {}).items():
        delays = None if own.delays_s is None else (own.delays_s, np.asarray(own.delay_powers))
        if own.scattering or delays:
            groups.append((np.array([user]), own.scattering, delays))
            others[user] = False
    return groups + [(np.flatnonzero(others), result.scattering, None)] * bool(others.any())


def specular(result: Any, users: Array, coordinates: Array) -> Array:
    """The paths of `users` at these samples, with an axis for subcarriers in any case."""
    sampling, rows = result.sampling, np.zeros((users.size, *coordinates.shape[:-1]), complex)
    for place, user in enumerate(users.tolist()):
        if (paths := (result.paths or {}).get(user)) and paths.angles.size:
            frequencies = sampling.frequencies(paths)
            rows[place] = sampling.channels(
                frequencies, paths.gains, coordinates, result.min_distance
            )
    return rows.reshape(len(rows), len(coordinates), -1)


def _whole(turns: Array) -> bool:
    return bool(np.abs(turns - turns.round()).max() < 1e-6)
