"""References for scenes with port errors, and with correlated diffuse energy."""

from dataclasses import replace
from typing import Any

import numpy as np

from gsamp_lib.bounds.lmmse import oracle_lmmse
from gsamp_lib.experiments.scores.paper import (
    Scores,
    as_nmse,
    least_squares_reference,
    scene_bounds,
)
from gsamp_lib.model import Corrections, Scene


def calibration_bounds(scene: Scene) -> dict[str, Scores]:
    """Bounds for ``sweep(bounds=...)`` on ports with errors, and `least_squares_reference`.

    ``bound-2`` is Bound II of the perfect array. ``bound-ports`` is that of the real one, for a
    receiver that must estimate the kinds of error that the scene has: gains, positions, or both.
    """
    perfect = real = scene_bounds(scene)
    if (errors := scene.calibration) is not None:
        has = {"gains": (errors.gains != 1).any(), "positions": errors.displacements.any()}
        unknown = [kind for kind, present in has.items() if present]
        real = scene_bounds(scene, calibration=errors, unknown=unknown)
    bounds = {"bound-2": as_nmse(scene, perfect.joint), "bound-ports": as_nmse(scene, real.joint)}
    return bounds | least_squares_reference(scene)


def receiver_bounds(scene: Scene) -> dict[str, Scores]:
    """Bounds for ``sweep(bounds=...)`` on a receiver that is not ideal.

    ``bound-2`` is Bound II of the ideal one. ``bound-receiver`` has the scene's own noise, in each
    symbol and across the ports, and unknown offsets of the scene's spread. It is told the rest.
    """
    truth, options = scene.corrections or Corrections(), dict[str, Any]()
    factors = np.ones((len(scene.A), 1), complex)
    if truth.offsets is not None:
        times = np.arange(len(scene.A)) - (len(scene.A) - 1) / 2
        factors = np.exp(2j * np.pi * np.outer(times, truth.offsets))
        options = {"unknown": "offsets", "offset_std": np.sqrt(np.mean(truth.offsets**2))}
    if truth.symbol_noise is not None:
        factors = factors / np.sqrt(truth.symbol_noise)[:, None]
    arrived = replace(scene, A=scene.A * factors)
    real = scene_bounds(arrived, noise_covariance=truth.noise_covariance, **options)
    bounds = {"bound-2": scene_bounds(scene), "bound-receiver": real}
    return {name: as_nmse(scene, own.joint) for name, own in bounds.items()}


def lmmse_reference(scene: Scene) -> dict[str, Scores]:
    """References for ``sweep(bounds=...)`` on channels with dense multipath.

    ``oracle-lmmse`` is the error of the joint LMMSE estimate that is told the active users, the
    noise, any port errors, and every user's covariance. That is the covariance of its dense part,
    plus ``|gain|² u uᴴ`` for the wave u of each true path. ``oracle-ls`` is the error of least
    squares on the true support.
    """
    error = np.linalg.norm(oracle_lmmse(scene) - scene.X[scene.active]) ** 2
    return {"oracle-lmmse": as_nmse(scene, float(error))} | least_squares_reference(scene)


def jakes_reference(scene: Scene) -> dict[str, Scores]:
    """References for ``Scenario(diffuse_fraction=1, diffuse_kernel="jakes")``.

    They are those of `lmmse_reference`, whose estimate is the best there is for such a scene.
    ``oracle-lmmse`` is left out for other scenes.
    """
    if scene.jakes_energy is None or scene.gains.any():
        return least_squares_reference(scene)
    return lmmse_reference(scene)
