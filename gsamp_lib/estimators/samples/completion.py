"""From a result on the observed samples to one on all of the caller's."""

from dataclasses import replace

import numpy as np

from gsamp_lib.estimators.prediction import fill_holes, ports_alias, predict
from gsamp_lib.estimators.result import Paths, Result
from gsamp_lib.estimators.samples.observed import Observed
from gsamp_lib.model import Calibration


def completed(result: Result, observed: Observed, given: Calibration | bool | None) -> Result:
    """With the missing ports and subcarriers predicted. `given` is the caller's calibration."""
    if observed.samples is not None:
        fill_holes(result, observed.seen)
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
        channels[:, missing] *= errors.gains[missing].reshape(-1, *[1] * (channels.ndim - 2))
    if result.ambiguous and ports_alias(result.sampling, whole.places()):
        notes += (
            "The observed ports alias: several angles fit them equally and would differ at the "
            "masked ports, so the channels there may be wrong. Narrow angle_range.",
        )
    if observed.n_set_aside and not _is_predictable(result):
        notes += (
            f"{observed.n_set_aside} observed samples were set aside, because others of their "
            "symbol, port or subcarrier are missing. Only the paths are well predicted there.",
        )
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


def _is_predictable(result: Result) -> bool:
    """Whether no user has energy that is white across the subcarriers."""
    users = (result.multipath or {}).values()
    return bool(users) and all(not own.dense_share or own.delays_s is not None for own in users)


def _padded(errors: Calibration, observed: Observed) -> Calibration:
    """A port that was not observed is taken as ideal."""
    n_ports = observed.whole.array.n_ports
    gains, moves = np.ones(n_ports, complex), np.zeros((n_ports, *errors.displacements.shape[1:]))
    gains[observed.ports], moves[observed.ports] = errors.gains, errors.displacements
    return Calibration(gains, moves, errors.phase_spread, errors.position_spread)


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
