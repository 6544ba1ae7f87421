"""From a result on the observed samples to one on all of the caller's."""

from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.prediction.channels import fill_holes, ports_alias, predict
from gsamp_lib.estimators.prediction.error import expected_error
from gsamp_lib.estimators.problem import Problem, Solution
from gsamp_lib.estimators.result import Paths, Result
from gsamp_lib.estimators.samples.observed import Observed
from gsamp_lib.model import Calibration
from gsamp_lib.model.checks import Array

ALIASED_PORTS = (
    "The observed ports alias: several angles fit them equally and would differ at the "
    "masked ports, so the channels there may be wrong. Narrow angle_range."
)


def completed(
    result: Result, problem: Problem, solution: Solution, given: Calibration | bool | None
) -> Result:
    """With what was not observed predicted, and the expected errors.

    `given` is the caller's calibration.
    """
    result = _with_errors(result, problem, solution, given)
    assert result.error_var is not None
    if solution.known_errors:
        users, known = solution.known_errors
        result.error_var[users] *= ~problem.observed.heard
        result.error_var[users] += _as_the_callers(problem, users, known)
    for users, added in solution.added_errors:
        result.error_var[users] += _as_the_callers(problem, users, added)
    return result


def _as_the_callers(problem: Problem, users: Array, errors: Array) -> Array | float:
    if not users.size:
        return 0.0
    response = 1.0 if problem.tone_response is None else problem.tone_response
    errors = np.broadcast_to(errors, (users.size, problem.Y.shape[1]))
    errors = errors.reshape(-1, *problem.sampling.shape) * (problem.x_scale / response) ** 2
    return problem.observed.padded(errors).real


def _with_errors(
    result: Result, problem: Problem, solution: Solution, given: Calibration | bool | None
) -> Result:
    if solution.whole:
        channels, errors = (v.reshape(-1, *problem.observed.whole.shape) for v in solution.whole)
        return replace(
            result, channels=channels, error_var=errors, array=problem.observed.whole.array
        )
    error_var = np.broadcast_to(solution.error_var, (len(result.channels), problem.Y.shape[1]))
    users = np.flatnonzero(
        error_var[:, 0] + error_var[:, -1] + result.channels.reshape(error_var.shape).any(axis=1)
    )
    observed, errors = problem.observed, np.zeros((len(error_var), *problem.observed.whole.shape))
    scaled = error_var[users].clip(0) * problem.x_scale * problem.x_scale
    if observed.complete and problem.observation.shared and problem.tone_response is None:
        errors[users] = scaled.reshape(-1, *errors.shape[1:])
        return replace(result, error_var=errors)
    errors[users] = scaled.mean(axis=1).reshape(-1, *[1] * (errors.ndim - 1))
    heard, wanted = (
        result.sampling.coordinates(*at).reshape(-1, len(result.sampling.names))
        for at in ((), (observed.whole.array.positions, observed.whole.frequencies_hz))
    )
    energies = problem.observation.of(result.active).energies()
    if problem.tone_response is not None:
        energies *= np.resize(problem.tone_response**2, energies.shape[1])
    for user, own in zip(result.active.tolist(), energies, strict=True):
        if not own.any():
            continue
        variance = error_var[user].mean(where=own > 0) * problem.x_scale * problem.x_scale
        if result.paths is None and result.frequencies_hz is not None:
            fill_holes(result, user, own.reshape(problem.sampling.shape) > 0)
        weights, basis = own / own.mean(), problem.observation.basis
        errors[user].flat = expected_error(result, user, variance, heard, weights, wanted, basis)
    return _extended(replace(result, error_var=errors), observed, given)


def _extended(result: Result, observed: Observed, given: Calibration | bool | None) -> Result:
    """To the ports and subcarriers that are missing altogether."""
    if observed.complete:
        return result
    whole, errors, notes = observed.whole, result.calibration, result.notes
    missing = np.setdiff1d(np.arange(whole.array.n_ports), observed.ports)
    positions = whole.array.positions.copy()
    if errors is not None:
        errors = given if isinstance(given, Calibration) else _padded(errors, observed)
        positions[missing] += errors.moves(whole.array)[missing]
    wanted = result.sampling.coordinates(positions, whole.frequencies_hz)
    channels = predict(result, whole.places(positions), wanted)
    if errors is not None and missing.size:
        response = errors.gains[:, None] * errors.delay_response(whole.frequencies_hz)
        channels[:, missing] *= response[missing].reshape(channels[0, missing].shape)
    if result.ambiguous and ports_alias(result.sampling, whole.places()):
        notes += (ALIASED_PORTS,)
    scale = np.sqrt(whole.array.n_ports / observed.ports.size)  # steering vectors have unit norm
    centres = result.array.positions.mean(), whole.array.positions.mean()
    return replace(
        result,
        channels=channels,
        paths=result.paths and {k: _restated(p, scale, *centres) for k, p in result.paths.items()},
        array=whole.array,
        notes=notes,
        calibration=errors,
    )


def _padded(errors: Calibration, observed: Observed) -> Calibration:
    """A port that was not observed is taken as ideal."""
    n_ports = observed.whole.array.n_ports
    gains, moves = np.ones(n_ports, complex), np.zeros((n_ports, *errors.displacements.shape[1:]))
    gains[observed.ports], moves[observed.ports] = errors.gains, errors.displacements
    delays = np.bincount(observed.ports, errors.delays_s, n_ports)
    return replace(errors, gains=gains, displacements=moves, delays_s=delays)


def _restated(paths: Paths, scale: float, old: float, new: float) -> Paths:
    """With gains `scale` times as large, and spheres measured from the `new` centre."""
    spread = None if paths.gain_std is None else paths.gain_std * scale
    paths = replace(paths, gains=paths.gains * scale, gain_std=spread)
    if paths.distances is None:
        return paths
    shift, cosines, inverse = new - old, np.cos(paths.angles), 1 / paths.distances
    ratio = np.sqrt(1 + shift * inverse * (2 * cosines + shift * inverse))
    turned = (cosines + shift * inverse) / ratio
    further = shift * (2 * cosines + shift * inverse) / (ratio + 1)
    return replace(
        paths,
        angles=np.arccos(turned.clip(-1, 1)),
        distances=paths.distances * ratio,
        gains=paths.gains * np.exp(-2j * np.pi * (old * cosines - new * turned + further)),
    )
