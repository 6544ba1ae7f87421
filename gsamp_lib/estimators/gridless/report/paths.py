"""Turning a user's fitted frequencies into angles, distances and delays, with errors and marks."""

from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.ep.reduction import Reduced
from gsamp_lib.estimators.gridless.outcome import Outcome
from gsamp_lib.estimators.gridless.report.multipath import user_multipath
from gsamp_lib.estimators.gridless.report.uncertainty import uncertainty
from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.estimators.priors.multipath.geometry import Geometry, wrapped
from gsamp_lib.estimators.priors.multipath.state import Modes, PathBeliefs
from gsamp_lib.estimators.problem import Problem
from gsamp_lib.estimators.result import ERROR_NAMES, Paths, no_paths
from gsamp_lib.model import Calibration
from gsamp_lib.model.calibration import UNKNOWN_PHASE
from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling

MIRROR_SIGMAS = 2.0  # a mirror image this near to the range fits as well

# A circular error is within 1.73 standard errors in 95 % of cases, and one of phase alone in 1.96.
ALONG_A_LINE = 1.96 / 1.73


def calibration_of(problem: Problem, outcome: Outcome) -> Calibration | None:
    """The port errors that were learned, or else given."""
    if isinstance(problem.calibration, Calibration):
        return problem.calibration
    ports = outcome.model.ports.calibration(problem.array) if outcome.model.ports else None
    if problem.port_delays is None:
        return ports
    delays, carrier = problem.port_delays  # a calibration's turn no phase at the frequency 0
    ports = ports or Calibration(np.ones(delays.size), np.zeros(problem.array.positions.shape))
    return replace(
        ports, gains=ports.gains * np.exp(2j * np.pi * delays * carrier), delays_s=delays
    )


def describe(
    problem: Problem, reduced: Reduced, outcome: Outcome, users: Array
) -> list[tuple[Paths, Multipath]]:
    """The paths and the dense multipath of the problem's `users`, for the caller."""
    own = np.isin(users, reduced.users)  # the others' pilots stand under another user's name
    places, seen, model = (
        np.searchsorted(reduced.users, users[own]),
        reduced.observation,
        outcome.model,
    )
    found, modes = outcome.beliefs.of(places), model.modes(places)
    if not seen.shared:
        energies = seen.of(places).energies()
        modes = [one.weighted(w, seen.basis) for one, w in zip(modes, energies, strict=True)]
    profiles, calibration = outcome.delay_profiles, calibration_of(problem, outcome)
    multipath, starts = user_multipath(model, places, found, profiles, problem.window_given)
    norms = reduced.norms[places]
    paths = user_paths(problem, model.geometry, modes, calibration, found, norms, starts)
    both, neither = zip(paths, multipath, strict=True), (no_paths(problem.sampling), Multipath(0.0))
    return [next(both) if has_own else neither for has_own in own]


def user_paths(
    problem: Problem,
    geometry: Geometry,
    modes: list[Modes],
    calibration: Calibration | None,
    found: PathBeliefs,
    norms: Array,
    starts: Array,
) -> list[Paths]:
    """The likeliest paths of each user in `found`, strongest first and in the caller's units.

    `norms` holds the norms that the pilots had, and `starts` where each user's alias periods start.
    """
    sampling = problem.sampling
    paths: dict[int, Paths] = {}
    centre = sampling.coordinates().reshape(-1, len(geometry.slopes)).mean(axis=0)
    size = 1.0 if calibration is None else np.sqrt(np.mean(np.abs(calibration.gains) ** 2))
    scales = norms[:, None] / problem.x_scale * size * geometry.scale
    for count in np.unique(found.order):
        group = np.flatnonzero(found.order == count)
        some = found.of(group).trimmed()
        some.keep_strongest(np.arange(group.size), count)
        gain_std, errors, maybe_two = uncertainty(geometry, [modes[k] for k in group], centre, some)
        frequencies, gains = wrapped(geometry, some.frequencies, some.gains, starts[group, None])
        gains = gains * np.exp(2j * np.pi * frequencies @ centre)  # phase at the origin
        if calibration is not None:
            shifts, factors = unidentified(geometry, calibration, frequencies, centre)
            errors, gain_std = np.hypot(errors, shifts), np.hypot(gain_std, factors * abs(gains))
        columns = {"gains": gains / scales[group], "gain_std": gain_std / scales[group]}
        columns |= {"maybe_two": maybe_two} | placed(sampling, geometry, frequencies, errors)
        paths |= {
            int(k): Paths(**{n: v[i] for n, v in columns.items()}) for i, k in enumerate(group)
        }
    return [paths[user] for user in range(len(norms))]


def placed(
    sampling: Sampling, geometry: Geometry, frequencies: Array, errors: Array
) -> dict[str, Array]:
    """The fields of `Paths` that follow from these frequencies (..., D) and their errors."""
    columns = {"mirrored": np.zeros(frequencies.shape[:-1], bool)}
    for d, name in enumerate(sampling.names):
        values, spread = frequencies[..., d], errors[..., d]
        if name.startswith("angles"):
            mirrored = _has_mirror(geometry, d, sampling.alias_periods[d], values, spread)
            values, spread = _angles(values, spread, mirrored)
            columns["mirrored"] |= mirrored
        elif name == "distances":
            values, spread = _distances(columns["angles"], columns["angle_std"], values, spread)
        columns |= {name: values, ERROR_NAMES[name]: spread}
    return columns


def _angles(cosines: Array, spread: Array, mirrored: Array) -> tuple[Array, Array]:
    angles = np.arccos(cosines.clip(-1, 1))
    # Near endfire an error e in the cosine moves the angle by sqrt(2 e), not by e / sin(angle).
    errors = np.minimum(spread / np.maximum(np.sin(angles), np.sqrt(spread / 2)), np.pi)
    farthest = np.maximum(angles, np.pi - angles)  # which the 95 % interval must then reach
    return angles, np.maximum(errors, mirrored * farthest / 1.95)


def _distances(angles: Array, angle_std: Array, bends: Array, spread: Array) -> tuple[Array, Array]:
    """From the frequency sin²(angle) / (2 distance). A wave that does not bend is from afar."""
    sines = np.maximum(np.sin(angles), 1e-8)
    with np.errstate(divide="ignore"):
        distances = sines**2 / (2 * bends)
        return distances, distances * np.hypot(
            spread / bends, 2 * np.cos(angles) / sines * angle_std
        )


def unidentified(
    geometry: Geometry, calibration: Calibration, frequencies: Array, centre: Array
) -> tuple[Array, Array]:
    """The errors of each frequency and, as a share, of each gain, that no user could have shown.

    Port errors look just like other paths in their mean, which is another gain, and in their
    least-squares slope along the array. That is another frequency, and turns the origin's phase.
    """
    errors, slopes = np.zeros(frequencies.shape), geometry.port_slopes
    lengths = np.linalg.norm(slopes, axis=1) + 1e-300
    n_axes = calibration.displacements.size // calibration.gains.size
    reach = np.linalg.norm(frequencies[..., :n_axes], axis=-1, keepdims=True)
    phases = np.hypot(calibration.phase_spread, 2 * np.pi * calibration.position_spread * reach)
    errors[..., : len(slopes)] = phases / lengths
    if calibration.phase_spread == UNKNOWN_PHASE:
        errors[..., : len(slopes)] = (geometry.high - geometry.low)[: len(slopes)] / 2
    sizes = np.abs(calibration.gains)
    amplitudes = sizes.std() / sizes.mean() * (calibration.phase_spread > 0)  # if they were learned
    turns = np.sum((2 * np.pi * centre * errors) ** 2, axis=-1)
    return errors, ALONG_A_LINE * np.sqrt(
        (amplitudes**2 + phases[..., 0] ** 2) / sizes.size + turns
    )


def _has_mirror(geometry: Geometry, d: int, period: float, cosines: Array, spread: Array) -> Array:
    """Whether a path's alias lies within its own error of the far end of the range.

    Half-wavelength ports cannot tell one endfire from the other. Wider ones alias everywhere, which
    is `Result.ambiguous`, and is not marked path by path.
    """
    if period < 2 - 1e-9 or geometry.high[d] - geometry.low[d] < 1:
        return np.zeros(cosines.shape, bool)
    alias = cosines - np.copysign(period, cosines)
    outside = np.maximum(geometry.low[d] - alias, alias - geometry.high[d])
    return outside < MIRROR_SIGMAS * spread
