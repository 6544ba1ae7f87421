"""A first guess at port errors too large for any path to have been found through them.

Each user is taken as one plane wave and a remainder. The guess starts from ideal ports, and from
the phases of each of a few strong users, and the best is kept.
"""

from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.ep.activity import SURE
from gsamp_lib.estimators.priors.multipath.geometry import Geometry, wrapped
from gsamp_lib.estimators.priors.multipath.ports import LearnedPorts
from gsamp_lib.estimators.priors.multipath.scan import MAX_SCAN, grid, scan_axes
from gsamp_lib.estimators.priors.multipath.state import PathBeliefs
from gsamp_lib.estimators.problem import NOISE_FLOOR, energy
from gsamp_lib.estimators.samples.directions import effective_rank
from gsamp_lib.model.checks import Array

FEWEST_SOURCES, FEWEST_KINDS = 4, 2.0  # users, and the effective rank of their channels
SUSPECT_SIGMAS = 4.0  # by which the ports' scores must exceed chance to be worth a run
BUSY = 0.4  # a user that spends this share of its row on unknowns may be hiding large errors
REFERENCES, START_PASSES = 6, 4  # users tried as the phase reference, and passes from each
START_GAIN = 5.0  # nats a port by which such a start must beat ideal ports
COHERENT = 0.6  # the mean phasor of the gains, below which their phases could be anything

NO_REFERENCE = (
    "The ports' phases could be anything, so the users cannot show which way the array points: "
    "every direction cosine may be off by one common shift. The channels are not affected. For "
    "true angles, fix the shift with one source at a known angle."
)


def guess_port_errors(geometry: Geometry, n_axes: int, beliefs: PathBeliefs) -> LearnedPorts | None:
    """Where to start, if enough users point to port errors."""
    found = beliefs.of(np.flatnonzero(beliefs.activity > SURE)).trimmed()
    if found.var.size < FEWEST_SOURCES or geometry.response.size <= len(geometry.port_slopes) + 1:
        return None
    frequencies, gains = wrapped(geometry, found.frequencies, found.gains)
    found, ideal = (
        replace(found, frequencies=frequencies, gains=gains),
        LearnedPorts.ideal(geometry, n_axes),
    )
    taken = np.median(found.var / found.cavity_var) * geometry.n_tones
    if (taken > BUSY or np.median(found.level) > 1) and (
        guess := _large_errors(ideal, geometry, found)
    ):
        return guess
    if found.order.any() and ideal.suspicion(geometry, found) > SUSPECT_SIGMAS:
        return ideal.updated(geometry, found)
    return None


def are_unlike(geometry: Geometry, beliefs: PathBeliefs) -> bool:
    """Whether the users' paths differ. Port errors could turn any one channel into a plane wave."""
    found = beliefs.of(np.flatnonzero((beliefs.activity > SURE) & (beliefs.order > 0))).trimmed()
    if len(found.gains) < FEWEST_SOURCES:
        return False
    rows = found.specular(geometry)
    return effective_rank(rows / np.sqrt(energy(rows))[:, None]) >= FEWEST_KINDS


def _large_errors(
    ideal: LearnedPorts, geometry: Geometry, found: PathBeliefs
) -> LearnedPorts | None:
    """Gains under which the users look far more like plane waves, if there are any."""
    slopes, n_axes, n_ports = geometry.port_slopes, ideal.moves.shape[1], ideal.gains.size
    rows = found.cavity_mean
    if geometry.n_tones > 1:  # each user at its strongest delay
        vectors, values, _ = np.linalg.svd(
            rows.reshape(len(rows), n_ports, -1), full_matrices=False
        )
        rows = vectors[..., 0] * values[:, :1]
    # Against a user's phases, the others' cosines are differences, which span twice the range.
    low, high, periodic = (a[:n_axes] for a in (geometry.low, geometry.high, geometry.periodic))
    reach = np.where(periodic, 0.5, 1.0) * (high - low) + np.abs(low + high) / 2 * ~periodic
    points = grid(scan_axes(slopes[:n_axes], -reach, reach, periodic))
    if len(points) * n_ports > MAX_SCAN:
        return None
    table = np.exp(-1j * points @ slopes[:n_axes])

    evenness = np.abs(rows).sum(axis=1) ** 2 / energy(rows)  # a plane wave has one modulus
    references = rows[np.argsort(-evenness, kind="stable")[:REFERENCES]]
    stated = _one_wave_each(rows, table, ideal.gains)[0]
    fits = []
    for gains in (ideal.gains, *np.exp(1j * np.angle(references))):
        for _ in range(START_PASSES):
            support, peaks, gains = _one_wave_each(rows, table, gains)
        fits.append((support, peaks, gains))
    support, peaks, gains = max(fits, key=lambda fit: fit[0])
    if support < stated + START_GAIN * n_ports:
        return None

    # Any slope of the phases fits as well. Take the least, or else the one that centres the users.
    phasors = np.exp(1j * np.angle(gains))
    coherence = np.abs(table @ phasors) / n_ports
    anchored = bool(coherence.max() > COHERENT)
    if anchored:
        gains = gains * table[coherence.argmax()]
        gains *= np.exp(-1j * np.angle(gains.sum()))
        basis = np.column_stack([np.ones(n_ports), slopes.T])
        gains *= np.exp(-1j * basis @ np.linalg.lstsq(basis, np.angle(gains))[0])
    else:
        periods = np.where(periodic, high - low, 4 * reach)
        middles = [_middle(*pair) for pair in zip(points[peaks].T, periods, strict=True)]
        gains = gains * np.exp(1j * (middles - (low + high) / 2) @ slopes[:n_axes])
    return replace(ideal, gains=gains, anchored=anchored)


def _one_wave_each(rows: Array, table: Array, gains: Array) -> tuple[float, Array, Array]:
    """The log-likelihood under `gains`, each user's scan point, and the gains that those give."""
    n_ports = gains.size
    matches = (rows * gains.conj()) @ table.T / n_ports
    peaks = np.argmax(matches.real**2 + matches.imag**2, axis=1)
    fitted = matches[np.arange(len(rows)), peaks, None] * table[peaks].conj()
    misfits = energy(rows - fitted * gains) + NOISE_FLOOR * energy(rows)
    better = (1 / misfits) @ (rows * fitted.conj())
    better /= np.sqrt(np.mean(np.abs(better) ** 2)) + 1e-300
    return float(-n_ports * np.log(misfits).sum()), peaks, better


def _middle(values: Array, period: float) -> float:
    """The middle of the shortest stretch that holds all `values`, on a circle."""
    ordered = np.sort(values)
    gaps = np.diff(ordered, append=ordered[0] + period)
    return float(ordered[gaps.argmax()] - (period - gaps.max()) / 2)
