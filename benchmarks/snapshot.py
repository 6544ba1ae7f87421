"""One snapshot: `gridless` against root-MUSIC and ESPRIT, which are told the number of paths."""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

import gsamp_lib as gs
from benchmarks.case import ONE_SYMBOL, Case, half_wavelength
from benchmarks.report import Table, Tables, decibels
from benchmarks.store import Store
from gsamp_lib.estimators import esprit, root_music
from gsamp_lib.experiments.scores import Scores
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.checks import Array

TRIALS = 500
SNRS_DB = (0, 5, 10, 20, 30)
SPAN = 0.9  # cosines are drawn within this, clear of the wrap at endfire
APART, CLOSE = 2.0, 0.5  # in beamwidths, each 2 / N_o in cosine
LOST = 0.5  # beamwidths of error beyond which a path counts as lost
MEDIAN_OF_NORMAL = 0.6745  # the median of |x| for a standard normal x
METHODS = ("`gridless`", "`gridless`, told the noise", "root-MUSIC", "ESPRIT")
# The ports, the paths, and whether those are close together.
SCENES = {
    f"{n_ports} ports, {n_paths}{' close' * close} paths": (n_ports, n_paths, close)
    for close in (False, True)
    for n_ports in (16, 64)
    for n_paths in ((2,) if close else (2, 3))
}


def waves(cosines: Array, n_ports: int) -> Array:
    return np.exp(-1j * np.pi * np.outer(np.arange(n_ports), cosines))


def draw_cosines(rng: np.random.Generator, n_ports: int, n_paths: int, close: bool) -> Array:
    width = 2 / n_ports
    if close:
        return rng.uniform(-SPAN, SPAN - CLOSE * width) + np.array([0, CLOSE * width])
    while True:
        cosines = np.sort(rng.uniform(-SPAN, SPAN, n_paths))
        if np.diff(cosines).min() >= APART * width:
            return cosines


def draw(seed: int, n_ports: int, n_paths: int, close: bool, snr_db: float) -> Case:
    """Paths of equal strength, at an SNR per port."""
    rng, noise_var = np.random.default_rng(seed), 10 ** (-snr_db / 10)
    cosines = draw_cosines(rng, n_ports, n_paths, close)
    gains = np.exp(2j * np.pi * rng.random(n_paths)) / np.sqrt(n_paths)
    channel = waves(cosines, n_ports) @ gains
    h = channel + rng.normal(size=(n_ports, 2)) @ [1, 1j] * np.sqrt(noise_var / 2)
    truth = {"cosines": cosines, "gains": gains}
    return Case(h[None], ONE_SYMBOL, channel[None], half_wavelength(n_ports), noise_var, {}, truth)


def named_scene(seed: int, scene: str, snr_db: float, known_noise: bool) -> Case:
    return draw(seed, *SCENES[scene], snr_db)


def cosine_crb(cosines: Array, gains: Array, n_ports: int, noise_var: float) -> Array:
    """The least standard deviation of each cosine, with the gains unknown."""
    basis = waves(cosines, n_ports)
    slopes = -1j * np.pi * np.arange(n_ports)[:, None] * basis * gains
    slopes -= basis @ np.linalg.lstsq(basis, slopes, rcond=None)[0]
    return np.sqrt(np.diag(np.linalg.inv(2 / noise_var * (slopes.conj().T @ slopes).real)))


def judged(case: Case, found: Array, fitted: Array) -> Scores:
    """The channel's error over Bound II, the share of paths lost, and each cosine's error over its
    CRB, which is infinite for a path that was left out."""
    cosines, n_ports = case.truth["cosines"], case.array.n_ports
    errors, gaps = np.full(cosines.size, np.inf), abs((cosines[:, None] - found + 1) % 2 - 1)
    true, matched = linear_sum_assignment(gaps)
    errors[true] = gaps[true, matched]
    bound = (
        1.5 * cosines.size * case.noise_var
    )  # three real unknowns a path, half the variance each
    sizes = errors / cosine_crb(cosines, case.truth["gains"], n_ports, case.noise_var)
    return {
        "channel": np.sum(abs(fitted - case.X[0]) ** 2) / bound,
        "lost": np.mean(errors > LOST * 2 / n_ports),
        **{f"angle_{path}": size for path, size in enumerate(sizes)},
    }


def our_scores(case: Case, result: gs.Result) -> Scores:
    paths = (result.paths or {}).get(0)
    strongest = paths.angles[: case.truth["cosines"].size] if paths else np.zeros(0)
    return judged(case, np.cos(strongest), result.channels[0])


def rivals(case: Case) -> dict[str, Scores]:
    """They are told the number of paths, so they stand where a sweep's bounds do."""
    h, scores = case.Y[0], {}
    subarrays = {root_music: round(0.4 * h.size) + 1, esprit: round(2 * h.size / 3)}
    for name, (rival, subarray) in zip(METHODS[2:], subarrays.items(), strict=True):
        cosines = np.cos(rival(h, case.array, case.truth["cosines"].size, subarray))
        basis = waves(cosines, h.size)
        scores[name] = judged(case, cosines, basis @ np.linalg.lstsq(basis, h, rcond=None)[0])
    return scores


def rows(figures: Array) -> list[tuple[str, ...]]:
    """From figures by method, scene and SNR. Ours are marked where they are behind a rival."""
    figures = figures.round(1)
    behind = figures > figures[2:].min(axis=0)
    behind[2:] = False

    def cell(value: float, worse: bool) -> str:
        text = f"{value:z.1f}" if np.isfinite(value) else "none"
        return text + " (behind)" * bool(worse)

    return [
        ("" if i else scene, method, *map(cell, figures[i, j], behind[i, j]))
        for j, scene in enumerate(SCENES)
        for i, method in enumerate(METHODS)
    ]


def against_subspace_methods(store: Store) -> Tables:
    axes: dict[str, Any] = {"known_noise": (False, True), "scene": SCENES, "snr_db": SNRS_DB}
    options = {"trials": TRIALS, "score": our_scores, "bounds": rivals}
    results = store.sweep(named_scene, "gridless", axes, **options)

    def trials(score: str) -> Array:
        """By method, scene, SNR and trial."""
        theirs = results[f"{score}_bound"].isel(known_noise=0).transpose("bound", ...)
        return np.concatenate([results[score].isel(estimator=0), theirs], dtype=float)

    channel, header = db(trials("channel").mean(axis=3)), ["Scene", "Method", *decibels(SNRS_DB)]
    behind = channel[0] - channel[2:].min(axis=0)
    close = np.array([is_close for *_, is_close in SCENES.values()])
    yield Table(
        "How good is the channel?",
        f"The paths are equally strong, and at least {APART:g} beamwidths apart, or {CLOSE:g} if "
        "they are *close*. The ports are half a wavelength apart, and the SNR is per port "
        f"({TRIALS} trials). Each cell is the error in dB above Bound II, and is marked where "
        "`gridless` is behind the better rival. Not told the noise, it is at most "
        f"{behind[~close].max():.1f} dB behind when the paths are apart. With a close pair it "
        f"leads by {-behind[close].max():.1f} to {-behind[close].min():.1f} dB.",
        header,
        rows(channel),
    )
    angles = np.concatenate([trials(f"angle_{path}") for path in range(3)], axis=3)
    yield Table(
        "How good are the angles?",
        "Each cell is the median error of a path's direction cosine, in dB above what its "
        "Cramér-Rao bound allows, on the same scenes. *None* means that half of the paths or more "
        "were not reported. `gridless` leaves out a path that is too doubtful, where its rivals "
        "must name one.",
        header,
        rows(2 * db(np.nanmedian(angles, axis=3) / MEDIAN_OF_NORMAL)),
    )
    yield Table(
        "How many paths are lost?",
        "Each cell is the percentage of the paths that are not reported, or are more than "
        f"{LOST:g} beamwidths off, on the same scenes.",
        header,
        rows(100 * trials("lost").mean(axis=3)),
    )


PARTS = (against_subspace_methods,)
