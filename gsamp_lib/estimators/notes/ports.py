"""Whether the users' channels suit the ports: none is dead, and the units and ranges fit."""

from functools import lru_cache

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from gsamp_lib.estimators.notes.split import FALSE_ALARM, Split
from gsamp_lib.estimators.problem import Problem, energy
from gsamp_lib.model.channels import isotropic_kernel
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray, array_at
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
_FINEST_HZ = 1.0  # audio has bins this fine, and radios' are below it in MHz
_WIDEST_MHZ = 500.0  # the widest usual radio channel
_UNRESOLVED = 1e-3  # resolution cells in a window of delays, if its units differ from the band's
_MOST_PORTS = 256  # enough to judge the units by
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
        gram = unit.conj().T @ unit if count > N else unit @ unit.conj().T
        overlap = (energy(gram).sum() - count**2 / N) / (1 - 1 / N)
        independent = count**2 / max(overlap, count) - _FADES
        limit = gammaincinv(independent, FALSE_ALARM / N) / independent
        dead |= energy(unit.T) * N / count < min(limit, _DEAD)
    if not dead.any():
        return None
    ports = problem.observed.ports[dead]
    named = ", ".join(map(str, ports[:8])) + ", ..." * (ports.size > 8)
    subject = f"Port {named} looks" if ports.size == 1 else f"Ports {named} look"
    return (
        f"{subject} dead (counting from 0): almost no signal arrives there. Check the wiring, or "
        "leave such a port out by masking it."
    )


def units_note(array: AnyArray, parts: Split) -> str | None:
    """Find plane waves that turn faster from port to port than any angle allows."""
    rows, (some, patch) = _middle_tone(parts.rows, array.n_ports), central_ports(array)
    if not _turn_too_fast(patch, rows[:, some], parts.row_noise):
        return None
    return (
        f"The positions do not look like wavelengths: the channels vary faster than any wave can "
        f"across {array.aperture:.3g} wavelengths. Check their units, and divide metres by the "
        "wavelength."
    )


def hertz_note(problem: Problem) -> str | None:
    """Subcarriers too close for any radio, or for the delays that are sought."""
    tones, window = problem.observed.whole.frequencies_hz, problem.delay_window
    if tones is None or window is None:
        return None
    band, spacing = np.ptp(tones), np.diff(np.sort(tones)).min()
    # A window that the caller chose shows whether the units agree. The default one shows nothing.
    too_fine = spacing < _FINEST_HZ and spacing * np.ptp(window) > 0.99
    if band > _WIDEST_MHZ or not (too_fine or band * np.ptp(window) < _UNRESOLVED):
        return None
    return (
        f"The frequencies do not look like hertz: the subcarriers are {spacing:.3g} apart. If that "
        "is in MHz or GHz, the delays are in µs or ns and not in seconds. Check their units."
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


def central_ports(array: AnyArray) -> tuple[Array | slice, AnyArray]:
    """Of a large array, the ports nearest its centre; and those as an array."""
    if array.n_ports <= _MOST_PORTS:
        return slice(None), array
    places = array.positions.reshape(array.n_ports, -1)
    some = np.sort(np.abs(places - places.mean(axis=0)).max(axis=1).argsort()[:_MOST_PORTS])
    return some, array_at(array.positions[some])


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
    values, vectors = np.linalg.eigh(isotropic_kernel(array.positions))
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
