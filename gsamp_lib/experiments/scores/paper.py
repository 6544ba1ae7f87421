"""What a sweep records of each result and of each scene."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gsamp_lib.bounds import Bounds, cramer_rao, oracle_least_squares, scalar_angle_bound
from gsamp_lib.estimators import Result
from gsamp_lib.experiments.scores.metrics import Ratio, activity_error, angle_nmse, channel_nmse
from gsamp_lib.model import Scene

Scores = dict[str, float | Ratio]
Scorer = Callable[[Scene, Result], Scores]
Bounder = Callable[[Scene], dict[str, Scores]]


def channel_scores(scene: Scene, result: Result) -> Scores:
    """`paper_scores` without the angles."""
    likely = np.flatnonzero(result.activity > 0.5)
    return {
        "ade": activity_error(scene, result),
        "nmse": channel_nmse(scene, result),
        "nmse_all": channel_nmse(scene, result, detected_only=False),
        "misses": np.setdiff1d(scene.active, likely).size,
        "false_alarms": np.setdiff1d(likely, scene.active).size,
        "n_iter": result.n_iter,
        "converged": result.converged,
    }


def paper_scores(scene: Scene, result: Result) -> Scores:
    """The default scores of a sweep.

    ``ade``, ``nmse`` and ``aoa_nmse`` follow Section IV. ``nmse_all`` covers the whole of X, and
    ``aoa_nmse_alias`` forgives aliases. ``misses`` and ``false_alarms`` count the errors of the
    rule "activity above one half", which needs no K_a. ``n_iter`` and ``converged`` are the
    result's own. On a surface ``aoa_nmse`` is of the angles from the x axis, and
    ``aoa_nmse_alias`` is left out.
    """
    scores = channel_scores(scene, result)
    if result.paths is not None and scene.angles.size:
        scores |= angle_scores(scene, result)
    return scores


def angle_scores(scene: Scene, result: Result) -> Scores:
    """The angle scores of `paper_scores`."""
    scores: Scores = {"aoa_nmse": angle_nmse(scene, result)}
    if not scene.sampling.planar:
        scores["aoa_nmse_alias"] = angle_nmse(scene, result, modulo_aliasing=True)
    return scores


def scene_bounds(scene: Scene, **faults: Any) -> Bounds:
    """`cramer_rao` in the scene's geometry, on an ideal receiver unless `faults` are given."""
    pilots, options = scene.A[:, scene.active], scene.path_options | faults
    if np.ma.is_masked(scene.Y):
        options["observed"] = ~np.ma.getmaskarray(scene.Y)
    return cramer_rao(pilots, scene.array, scene.angles, scene.gains, scene.noise_var, **options)


def as_nmse(scene: Scene, error: float) -> Scores:
    """A squared error of the active users' channels, as ``nmse`` and ``nmse_all``."""
    return dict.fromkeys(("nmse", "nmse_all"), Ratio(error, float(np.linalg.norm(scene.X) ** 2)))


def paper_bounds(scene: Scene) -> dict[str, Scores]:
    """The default bounds of a sweep: Bounds I to III as NMSE, and (73) as AoA NMSE.

    They are those of an ideal receiver, whatever faults the scene's has. (73) is left out
    unless the scene is a narrowband line in the far field. A researcher's own channels name no
    paths, and get Bound I alone.
    """
    if not scene.angles.size:
        return {"bound-1": as_nmse(scene, _unstructured(scene))}
    bounds = scene_bounds(scene)
    scores = {
        "bound-1": as_nmse(scene, bounds.unstructured),
        "bound-2": as_nmse(scene, bounds.joint),
        "bound-3": as_nmse(scene, bounds.known_angles),
    }
    if scene.path_options:
        return scores
    present = scene.gains != 0
    variance = scalar_angle_bound(scene.array, scene.angles, scene.gains, scene.noise_var)
    ratio = Ratio(variance[present].sum(), (scene.angles[present] ** 2).sum())
    return scores | {"aoa-bound": dict.fromkeys(("aoa_nmse", "aoa_nmse_alias"), ratio)}


def _unstructured(scene: Scene) -> float:
    """Bound I, which does not depend on the paths that it is given."""
    shape = scene.active.size, 1
    anywhere: dict[str, Any] = dict.fromkeys(("angles", *scene.sampling.names[1:]), np.ones(shape))
    return scene_bounds(replace(scene, **anywhere, gains=np.ones(shape))).unstructured


def least_squares_reference(scene: Scene) -> dict[str, Scores]:
    """The error of least squares on the true support, which needs no model of the channel."""
    truth = scene.X[scene.active]
    error = oracle_least_squares(scene.Y, scene.A[:, scene.active], scene.array) - truth
    ratio = Ratio(float(np.linalg.norm(error) ** 2), float(np.linalg.norm(truth) ** 2))
    return {"oracle-ls": dict.fromkeys(("nmse", "nmse_all"), ratio)}
