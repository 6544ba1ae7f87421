"""Whether the users' channels suit the ports: none is dead, and the units and ranges fit."""

from functools import lru_cache

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import gammainccinv, gammaincinv

from gsamp_lib.estimators.notes.split import FALSE_ALARM, Split
from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.model.array import LinearArray
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray
from gsamp_lib.model.sampling import Sampling

_SILENT = 1e-20  # of the mean port's energy: no sample at all, not even noise
_DEAD = 0.4  # a port that hears more than this share of the mean is merely weak
_FADES = 0.3  # paths of equal power cancel more often than Rayleigh fading does: users to discount
_REACHED = 1e-3  # of the largest eigenvalue: the directions that plane waves reach
_STRAY = 0.2  # the share of a channel outside them that port errors would not explain
_OVERSAMPLING = 4  # spatial frequencies tried in each beamwidth
_WIDEST = 4.0  # the widest true mean spacing that is tried, in wavelengths
_SQUINT = 0.1  # aperture times fractional bandwidth at which a path's misfit reaches -30 dB
_LOWEST_CARRIER = 1e8  # lower frequencies are taken as offsets from a carrier that is not known
_MOST_ROWS = 32  # users enough to judge the units by


def dead_port_note(problem: Problem, parts: Split) -> str | None:
    """Name the ports at which every user is far weaker than fading would make them all."""
    N = problem.array.n_ports
    received = energy(problem.Y.T).reshape(N, -1).sum(axis=1)
    dead = received < _SILENT * received.mean()
    count, rows = len(parts.rows), _middle_tone(parts.rows, N)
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


def units_note(array: AnyArray, parts: Split) -> str | None:
    """Find plane waves that turn faster from port to port than any angle allows."""
    if not _turn_too_fast(array, _middle_tone(parts.rows, array.n_ports), parts.row_noise):
        return None
    return (
        f"The positions do not look like wavelengths: the channels vary faster than any wave can "
        f"across {array.aperture:.3g} wavelengths. Check their units, and divide metres by the "
        "wavelength."
    )


def delay_note(problem: Problem, parts: Split) -> str | None:
    """Likewise from subcarrier to subcarrier, than any delay in the range allows."""
    sampling, latest = problem.sampling, problem.max_delay_s
    if sampling.frequencies_hz is None or latest is None:
        return None
    # On a line of ports at these positions, the cosines from -1 to 1 stand for those delays.
    places = (np.array(sampling.frequencies_hz) - min(sampling.frequencies_hz)) * latest / 2
    if places.max() > places.size / 2:  # every way of turning is within reach
        return None
    rows = parts.rows.reshape(len(parts.rows), *sampling.shape)[:, sampling.shape[0] // 2]
    if not _turn_too_fast(LinearArray(places), rows * np.exp(2j * np.pi * places), parts.row_noise):
        return None
    return (
        f"Some delays lie outside 0 to max_delay_s, which is {latest:.3g} s, so paths may be "
        "missing. Check that frequencies are in hertz, and the timing offset; or raise max_delay_s."
    )


def squint_note(sampling: Sampling) -> str | None:
    """A band so wide that a wave's phase across the ports changes within it."""
    tones = sampling.frequencies_hz
    if tones is None or min(tones) < _LOWEST_CARRIER:
        return None
    squint = sampling.array.aperture * (max(tones) - min(tones)) / float(np.mean(tones))
    if squint <= _SQUINT:
        return None
    return (
        f"The band is too wide for this aperture: beam squint moves a path by up to {squint:.2g} "
        "beamwidths across it, and the model has none. Expect extra paths; split the band, and "
        "give each part its positions in its own wavelengths."
    )


def reach_kernel(array: AnyArray) -> Array:
    """The correlation between ports when waves come equally from every direction in space."""
    places = array.positions.reshape(array.n_ports, -1)
    return np.sinc(2 * cdist(places, places))


def _turn_too_fast(array: AnyArray, rows: Array, noise: Array) -> bool:
    if not len(rows) or (geometry := _unreachable(array)) is None:
        return False
    outside, waves = geometry
    size, rows, noise = outside.shape[1], rows[:_MOST_ROWS], noise[:_MOST_ROWS]
    stray = rows @ outside
    found = energy(stray)
    suspect = (found > _STRAY * energy(rows)) & (found > noise * gammainccinv(size, FALSE_ALARM))
    if not suspect.any():
        return False
    # Fading that is independent from port to port is unreachable too, but has no peak.
    peak = (abs(stray[suspect] @ waves) ** 2).max(axis=1) / found[suspect]
    log_chance = np.log(waves.shape[1]) + (size - 1) * np.log(np.maximum(1 - peak, 1e-12))
    return bool(
        np.maximum(-log_chance, 0).sum() >= gammainccinv(peak.size, FALSE_ALARM) - peak.size
    )


def _middle_tone(rows: Array, n_ports: int) -> Array:
    tones = rows.shape[1] // n_ports
    return rows[:, tones // 2 :: tones]


@lru_cache(maxsize=8)
def _unreachable(array: AnyArray) -> tuple[Array, Array] | None:
    """A basis of what no steering vector reaches, and in it the waves of a stretched array."""
    N, places = array.n_ports, array.positions.reshape(array.n_ports, -1)
    along = N ** (1 / places.shape[1])  # ports on each axis
    if N < 4 or not 1e-100 < array.aperture < (along - 2) / 2:
        return None
    values, vectors = np.linalg.eigh(reach_kernel(array))
    outside = vectors[:, values < _REACHED * values[-1]]
    if outside.shape[1] < 2:
        return None
    waves = np.ones((N, 1))
    for axis in places.T:
        distinct = np.unique(axis)
        evenly = np.allclose(np.diff(distinct) * (distinct.size - 1) / np.ptp(axis), 1)
        reach = 0.5 * (distinct.size - 1) if evenly else _WIDEST * (along - 1)  # turns across it
        turns = np.arange(-reach, reach, places.shape[1] / _OVERSAMPLING)
        factor = np.exp(2j * np.pi * np.outer((axis - axis.min()) / np.ptp(axis), turns))
        waves = (waves[:, :, None] * factor[:, None]).reshape(N, -1)
    waves = outside.T @ waves
    return outside, waves / np.maximum(np.linalg.norm(waves, axis=0), 1e-12)
