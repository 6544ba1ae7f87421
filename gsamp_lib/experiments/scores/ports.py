"""Scoring the channel at ports that were not sounded."""

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.estimators import Result, jakes_interpolate
from gsamp_lib.estimators.prediction.channels import predict
from gsamp_lib.experiments.scores.paper import Scores, scene_bounds
from gsamp_lib.model import Scene, checks
from gsamp_lib.model.checks import Array

DATA_SNR_DB = 10.0
_ROUNDING = 1e-9  # one path is equally strong at every port, and is never in outage


class PortScores:
    """Scores for ``sweep(score=..., bounds=...)`` over all of `candidates`, per active user.

    ``port_nmse`` is the mean of the users' NMSEs and ``port_nmse_median`` their median.
    ``port_loss_db`` is the mean power lost by using the port that looks best instead of the one
    that is. ``port_rate`` is the mean of log2(1 + SNR) at that port, in bit/s/Hz, if each user's
    data would arrive at `snr_db` on average over the candidates. ``port_outage`` is the share of
    users whose rate there is below that of the average SNR. A result without paths is extended by
    `jakes_interpolate`.

    On a surface `candidates` has two columns. With subcarriers, errors and powers are summed over
    the sounded ones.
    """

    def __init__(self, candidates: ArrayLike, snr_db: float = DATA_SNR_DB) -> None:
        self.snr_db = checks.number("snr_db", snr_db, -300, 300)
        places = checks.finite_array("candidates", candidates, real=True)
        if places.ndim == 2 and 1 not in places.shape:
            self.candidates = checks.surface_points("candidates", places)
        else:
            self.candidates = checks.finite_array("candidates", places, 1, real=True)

    def __call__(self, scene: Scene, result: Result) -> Scores:
        """The scores of one result."""
        truth = scene.channels_at(self.candidates)[scene.active]
        found = self._extend(scene, result)[scene.active]
        return _nmse(np.abs(found - truth) ** 2, truth) | selection_scores(
            truth, found, self.snr_db
        )

    def bounds(self, scene: Scene) -> dict[str, Scores]:
        """The scores of always using the first candidate, and Bound II unless the ports alias."""
        truth = scene.channels_at(self.candidates)[scene.active]
        fixed = selection_scores(truth, 0 * truth, self.snr_db)
        if scene.array.is_ambiguous():  # a local bound says nothing then
            return {"fixed-port": fixed}
        return {
            "bound-2": _nmse(scene_bounds(scene).joint_at(self.candidates), truth),
            "fixed-port": fixed,
        }

    def _extend(self, scene: Scene, result: Result) -> Array:
        if result.paths is not None:
            # Without the warnings of `channels_at`: the score shows what they would warn of.
            at = (
                result.sampling.places(self.candidates),
                result.sampling.coordinates(self.candidates),
            )
            return predict(result, *at)
        error_var = np.zeros(len(result.channels))
        inverse = np.linalg.pinv(scene.A[:, result.active])
        error_var[result.active] = result.noise_var * np.linalg.norm(inverse, axis=1) ** 2
        if np.ma.is_masked(scene.Y) and result.error_var is not None:
            error_var = np.median(result.error_var.reshape(len(error_var), -1), axis=1)
        tones = result.channels.reshape(len(error_var), scene.array.n_ports, -1).transpose(2, 0, 1)
        found = [jakes_interpolate(rows, scene.array, self.candidates, error_var) for rows in tones]
        return np.stack(found, axis=-1) if result.channels.ndim == 3 else found[0]


def _nmse(squared_error: Array, truth: Array) -> Scores:
    squared_error, truth = (part.reshape(len(part), -1) for part in (squared_error, truth))
    per_user = squared_error.sum(axis=1) / np.linalg.norm(truth, axis=1) ** 2
    return {"port_nmse": float(per_user.mean()), "port_nmse_median": float(np.median(per_user))}


def _amplitudes(channels: Array) -> Array:
    return np.abs(channels) if channels.ndim == 2 else np.linalg.norm(channels, axis=2)


def selection_scores(truth: Array, found: Array, snr_db: float = DATA_SNR_DB) -> Scores:
    """Of the port that looks best in each row of `found`, as `PortScores` describes them."""
    powers = _amplitudes(truth) ** 2
    chosen = powers[np.arange(len(powers)), _amplitudes(found).argmax(axis=1)]
    gains = chosen / powers.mean(axis=1)
    return {
        "port_loss_db": float(np.mean(10 * np.log10(powers.max(axis=1) / chosen))),
        "port_rate": float(np.mean(np.log2(1 + 10 ** (snr_db / 10) * gains))),
        "port_outage": float(np.mean(gains < 1 - _ROUNDING)),
    }
