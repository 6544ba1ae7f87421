"""Whether the users' channels suit the ports: none is dead, and positions are in wavelengths."""

from functools import lru_cache

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from gsamp_lib.estimators.notes.split import FALSE_ALARM, Split
from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.model import LinearArray
from gsamp_lib.model.checks import Array

_SILENT = 1e-20  # of the mean port's energy: no sample at all, not even noise
_DEAD = 0.4  # a port that hears more than this share of the mean is merely weak
_FADES = 0.3  # paths of equal power cancel more often than Rayleigh fading does: users to discount
_REACHED = 1e-3  # of the largest eigenvalue: the directions that plane waves reach
_STRAY = 0.2  # the share of a channel outside them that port errors would not explain
_OVERSAMPLING = 4  # spatial frequencies tried in each beamwidth
_WIDEST = 4.0  # the widest true mean spacing that is tried, in wavelengths
_MOST_ROWS = 32  # users enough to judge the units by


def dead_port_note(problem: Problem, parts: Split) -> str | None:
    """Name the ports at which every user is far weaker than fading would make them all."""
    received = energy(problem.Y.T)
    dead = received < _SILENT * received.mean()
    (count, N), rows = parts.rows.shape, parts.rows
    if count > 1 and N > 1:
        unit = rows / np.sqrt(energy(rows))[:, None]
        # Users with the same channel fade together. Independent ones overlap by 1 / N by chance.
        overlap = (energy(unit.conj().T @ unit).sum() - count**2 / N) / (1 - 1 / N)
        independent = count**2 / max(overlap, count) - _FADES
        limit = gammaincinv(independent, FALSE_ALARM / N) / independent
        dead |= energy(unit.T) * N / count < min(limit, _DEAD)
    if not dead.any():
        return None
    ports = np.flatnonzero(dead)
    named = ", ".join(map(str, ports[:8])) + ", ..." * (ports.size > 8)
    subject = f"Port {named} looks" if ports.size == 1 else f"Ports {named} look"
    return (
        f"{subject} dead (counting from 0): almost no signal arrives there. Check the wiring, or "
        "leave such a port out of both Y and the array."
    )


def units_note(array: LinearArray, parts: Split) -> str | None:
    """Find plane waves that turn faster from port to port than any angle allows."""
    if not len(parts.rows) or (geometry := _unreachable(array)) is None:
        return None
    outside, waves = geometry
    size, rows = outside.shape[1], parts.rows[:_MOST_ROWS]
    stray = rows @ outside
    found, noise = energy(stray), parts.row_noise[:_MOST_ROWS]
    suspect = (found > _STRAY * energy(rows)) & (found > noise * gammainccinv(size, FALSE_ALARM))
    if not suspect.any():
        return None
    # Fading that is independent from port to port is unreachable too, but has no peak.
    peak = (abs(stray[suspect] @ waves) ** 2).max(axis=1) / found[suspect]
    log_chance = np.log(waves.shape[1]) + (size - 1) * np.log(np.maximum(1 - peak, 1e-12))
    if np.maximum(-log_chance, 0).sum() < gammainccinv(peak.size, FALSE_ALARM) - peak.size:
        return None
    return (
        f"The positions do not look like wavelengths: the channels vary faster than any wave can "
        f"across {array.aperture:.3g} wavelengths. Check their units, and divide metres by the "
        "wavelength."
    )


@lru_cache(maxsize=8)
def _unreachable(array: LinearArray) -> tuple[Array, Array] | None:
    """A basis of what no steering vector reaches, and in it the waves of a stretched array."""
    N, positions = array.n_ports, array.positions - array.positions.min()
    if N < 4 or not 1e-100 < array.aperture < (N - 2) / 2:
        return None
    values, vectors = np.linalg.eigh(np.sinc(2 * (positions[:, None] - positions)))
    outside = vectors[:, values < _REACHED * values[-1]]
    if outside.shape[1] < 2:
        return None
    evenly = np.allclose(np.diff(np.sort(positions)) * (N - 1) / array.aperture, 1)
    reach = (N - 1) * (0.5 if evenly else _WIDEST)  # in turns across the aperture
    turns = np.arange(-reach, reach, 1 / _OVERSAMPLING)
    waves = outside.T @ np.exp(2j * np.pi * np.outer(positions / array.aperture, turns))
    return outside, waves / np.maximum(np.linalg.norm(waves, axis=0), 1e-12)
