"""Scoring the channel at ports that were not sounded."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.estimators import AliasingWarning, Result, jakes_interpolate
from gsamp_lib.experiments.scores.paper import Scores, scene_bounds
from gsamp_lib.model import Scene, checks
from gsamp_lib.model.checks import Array


class PortScores:
    """Scores for ``sweep(score=..., bounds=...)`` over all of `candidates`, per active user.

    ``port_nmse`` is the mean of the users' NMSEs and ``port_nmse_median`` their median.
    ``port_loss_db`` is the mean power lost by using the port that looks best instead of the one
    that is. A result without paths is extended by `jakes_interpolate`.

    On a surface `candidates` has two columns. With subcarriers, errors and powers are summed over
    the sounded ones.
    """

    def __init__(self, candidates: ArrayLike) -> None:
        places = checks.finite_array("candidates", candidates, real=True)
        if places.ndim == 2 and 1 not in places.shape:
            self.candidates = checks.surface_points("candidates", places)
        else:
            self.candidates = checks.finite_array("candidates", places, 1, real=True)

    def __call__(self, scene: Scene, result: Result) -> Scores:
        """The scores of one result."""
        truth = scene.channels_at(self.candidates)[scene.active]
        found = self._extend(scene, result)[scene.active]
        loss = _loss_db(truth, _amplitudes(found).argmax(axis=1))
        return _nmse(np.abs(found - truth) ** 2, truth) | {"port_loss_db": loss}

    def bounds(self, scene: Scene) -> dict[str, Scores]:
        """The loss of always using the first candidate, and Bound II unless the ports alias."""
        truth = scene.channels_at(self.candidates)[scene.active]
        fixed: Scores = {"port_loss_db": _loss_db(truth, np.zeros(len(truth), int))}
        if scene.array.is_ambiguous():  # a local bound says nothing then
            return {"fixed-port": fixed}
        return {
            "bound-2": _nmse(scene_bounds(scene).joint_at(self.candidates), truth),
            "fixed-port": fixed,
        }

    def _extend(self, scene: Scene, result: Result) -> Array:
        if result.paths is not None:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", AliasingWarning)  # the score shows what it costs
                return result.channels_at(self.candidates)
        error_var = np.zeros(len(result.channels))
        inverse = np.linalg.pinv(scene.A[:, result.active])
        error_var[result.active] = result.noise_var * np.linalg.norm(inverse, axis=1) ** 2
        tones = result.channels.reshape(len(error_var), scene.array.n_ports, -1).transpose(2, 0, 1)
        found = [jakes_interpolate(rows, scene.array, self.candidates, error_var) for rows in tones]
        return np.stack(found, axis=-1) if result.channels.ndim == 3 else found[0]


def _nmse(squared_error: Array, truth: Array) -> Scores:
    squared_error, truth = (part.reshape(len(part), -1) for part in (squared_error, truth))
    per_user = squared_error.sum(axis=1) / np.linalg.norm(truth, axis=1) ** 2
    return {"port_nmse": float(per_user.mean()), "port_nmse_median": float(np.median(per_user))}


def _amplitudes(channels: Array) -> Array:
    return np.abs(channels) if channels.ndim == 2 else np.linalg.norm(channels, axis=2)


def _loss_db(truth: Array, chosen: Array) -> float:
    gains = _amplitudes(truth)
    return float(np.mean(20 * np.log10(gains.max(axis=1) / gains[np.arange(len(gains)), chosen])))
