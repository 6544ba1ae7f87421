"""References for scenes with port errors, and with correlated diffuse energy."""

import numpy as np

from gsamp_lib.experiments.scores.paper import (
    Scores,
    as_nmse,
    least_squares_reference,
    scene_bounds,
)
from gsamp_lib.model import Calibration, Scene
from gsamp_lib.model.channels import jakes_kernel
from gsamp_lib.model.checks import Array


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


def jakes_reference(scene: Scene) -> dict[str, Scores]:
    """References for ``Scenario(diffuse_fraction=1, diffuse_kernel="jakes")``.

    ``oracle-lmmse`` is the error of the joint LMMSE estimate that knows the active users, their
    expected energies, the Jakes kernel and any port errors. It is left out for other scenes, where
    that estimate is not the best. ``oracle-ls`` is `least_squares_reference`.
    """
    if scene.jakes_energy is None or scene.gains.any():
        return least_squares_reference(scene)
    error = np.linalg.norm(_lmmse(scene, scene.jakes_energy) - scene.X[scene.active]) ** 2
    return {"oracle-lmmse": as_nmse(scene, float(error))} | least_squares_reference(scene)


def _lmmse(scene: Scene, energy: Array) -> Array:
    """Each eigenvector of the kernel is a K_a × K_a problem, and one SVD diagonalises them all."""
    n_ports = scene.array.n_ports
    errors = scene.calibration or Calibration(np.ones(n_ports))
    ports = scene.array.positions + errors.moves(scene.array)
    kernel = jakes_kernel(ports, ports) * np.outer(errors.gains, errors.gains.conj())
    values, vectors = np.linalg.eigh(kernel)
    sizes = np.sqrt(energy / n_ports)
    left, singular, right = np.linalg.svd(scene.A[:, scene.active] * sizes, full_matrices=False)
    weights = np.outer(singular, np.maximum(values, 0))
    weights /= weights * singular[:, None] + scene.noise_var
    by_tone = np.moveaxis(scene.Y.reshape(len(scene.Y), n_ports, -1), 2, 0)
    modes = weights * (left.conj().T @ by_tone @ vectors.conj())
    channels = sizes[:, None] * (right.conj().T @ modes @ vectors.T)
    return np.moveaxis(channels, 0, 2).reshape(-1, *scene.Y.shape[1:])
