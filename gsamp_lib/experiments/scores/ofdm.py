"""The textbook OFDM estimators as curves of a sweep, each with the window that suits it best."""

from collections.abc import Iterable

import numpy as np

from gsamp_lib.bounds import oracle_least_squares
from gsamp_lib.estimators.baselines.ofdm import dft_truncation, tap_spacing, window_lmmse
from gsamp_lib.experiments.scores.hardware import lmmse_reference
from gsamp_lib.experiments.scores.paper import Scores, as_nmse, scene_bounds
from gsamp_lib.model import Scene
from gsamp_lib.model.checks import Array

# The windows that are tried. Twice as many of each gain less than 0.1 dB.
_CENTRES_PER_TAP = 16
_WIDTHS_PER_OCTAVE = 8
_NARROWEST = 1 / 16  # in taps, apart from the window of no width
_TAIL = 5  # delay spreads past the mean delay, beyond which no window is centred
_MOST_CENTRES = 4096  # limits the memory when the delays span very many taps


def ofdm_references(scene: Scene) -> dict[str, Scores]:
    """References for ``sweep(bounds=...)`` on a scene with subcarriers.

    ``dft-truncation`` and ``window-lmmse`` are `dft_truncation` and `window_lmmse`, applied to
    least squares on the true support. They are told each user's power and error variance. Each
    user also gets a window of its own: the one with the least expected error on its true channel.
    No receiver could choose as well, so the curves flatter these methods. They are left out if the
    active users' pilots are not independent, since least squares then fails.

    The curves of `lmmse_reference` come too, and ``bound-2`` if the scene has no dense multipath.
    """
    if scene.delays_s is None:
        raise ValueError("scene: expected subcarriers, got none; give the Scenario frequencies_hz")
    references = lmmse_reference(scene)
    if scene.dense is None:
        references["bound-2"] = as_nmse(scene, scene_bounds(scene).joint)
    pilots, truth = scene.A[:, scene.active], scene.X[scene.active]
    if np.linalg.matrix_rank(pilots) < len(truth):
        return references

    noisy = oracle_least_squares(scene.Y, pilots, scene.array)
    error_var = scene.noise_var * np.linalg.norm(np.linalg.pinv(pilots), axis=1) ** 2
    levels = error_var[:, None], np.mean(np.abs(truth) ** 2, axis=(1, 2))[:, None]
    tones = np.array(scene.options["frequencies_hz"])
    tap, count = tap_spacing(tones), tones.size
    octaves = np.log2(count / _NARROWEST)
    widths = [0, *np.geomspace(_NARROWEST, count, int(_WIDTHS_PER_OCTAVE * octaves))]
    # A linear estimator's matrix is what it makes of the identity.
    identity = np.broadcast_to(np.eye(count), (len(truth), count, count))
    filters = {
        "dft-truncation": (dft_truncation(identity, tones, _about(n * tap)) for n in range(count)),
        "window-lmmse": (window_lmmse(identity, tones, _about(w * tap), *levels) for w in widths),
    }
    centres = _centres(scene, scene.delays_s, tap)
    shifts = np.exp(-2j * np.pi * np.outer(centres, tones - tones.min()))
    for name, candidates in filters.items():
        estimate = noisy @ _best_filters(candidates, shifts, truth, error_var)
        references[name] = as_nmse(scene, float(np.linalg.norm(estimate - truth) ** 2))
    return references


def _about(width_s: float) -> tuple[float, float]:
    return -width_s / 2, width_s / 2


def _centres(scene: Scene, delays_s: Array, tap: float) -> Array:
    """The delays on which a window may be centred: those of the paths, and a fine grid."""
    latest = delays_s.max()
    if (dense := scene.dense) and dense.delay_spread_s is not None:
        latest = max(latest, np.max(dense.mean_delay_s + _TAIL * dense.delay_spread_s))
    span = min(latest + 2 * tap, scene.sampling.alias_periods[-1])
    count = min(int(_CENTRES_PER_TAP * span / tap) + 1, _MOST_CENTRES)
    return np.concatenate([delays_s.ravel(), np.linspace(0, span, count) - tap])


def _best_filters(filters: Iterable[Array], shifts: Array, truth: Array, error_var: Array) -> Array:
    """Each user's matrix (K_a, F, F) of least expected error, over `filters` and their `shifts`.

    A row h becomes h W. With G = XᴴX for a user's true rows X, the error is the bias
    tr(G (I - W)(I - W)ᴴ) plus the noise that W passes. A shift in delay changes only the bias.
    """
    count, n_ports, n_tones = truth.shape
    grams = truth.conj().mT @ truth
    least, best = np.full(count, np.inf), np.zeros_like(grams)
    for matrices in filters:
        lost = np.eye(n_tones) - matrices
        biases = np.sum(shifts @ (grams * (lost @ lost.conj().mT).mT) * shifts.conj(), axis=2).real
        noise = n_ports * error_var * np.linalg.norm(matrices, axis=(1, 2)) ** 2
        errors, chosen = biases.min(axis=1) + noise, shifts[biases.argmin(axis=1)]
        better = errors < least
        least[better] = errors[better]
        best[better] = (chosen.conj()[:, :, None] * matrices * chosen[:, None])[better]
    return best
