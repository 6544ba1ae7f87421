"""Many snapshots without pilots: `estimate_frames` against root-MUSIC and ESPRIT."""

from dataclasses import replace
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.case import Case, half_wavelength
from benchmarks.report import Table, Tables, against, at_least
from benchmarks.snapshot import MEDIAN_OF_NORMAL
from benchmarks.store import UNTOLD, Store
from gsamp_lib.bounds import stochastic_bound
from gsamp_lib.estimators import esprit, root_music
from gsamp_lib.experiments.scores import Scores
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array

TRIALS, N_PORTS, COUNTS = 200, 8, (10, 100, 1000)
SUBARRAYS = (5, 6, 7)  # of a smoothed covariance; the best for each cell is taken
# The angles in degrees, each source's SNR at a port, and whether they carry one signal.
SOURCES = {
    "One, at 0 dB": ((70,), 0, False),
    "Two, 10° apart, at −5 dB": ((70, 80), -5, False),
    "Two, 10° apart, at 5 dB": ((70, 80), 5, False),
    "Three, at 0 dB": ((50, 90, 110), 0, False),
    "Five, at 10 dB": ((50, 70, 90, 110, 130), 10, False),
    "Two coherent, 10° apart, at 5 dB": ((70, 80), 5, True),
    "Three coherent, at 10 dB": ((50, 90, 110), 10, True),
}


def draw(seed: int, sources: str, count: int) -> Case:
    degrees, snr_db, coherent = SOURCES[sources]
    rng, array, angles = np.random.default_rng(seed), half_wavelength(N_PORTS), np.radians(degrees)
    phases = np.exp(2j * np.pi * rng.random(angles.size))
    root = np.sqrt(N_PORTS) * (phases[:, None] if coherent else np.diag(phases))
    X = complex_normal(rng, count, root.shape[1]) @ root.T @ array.steering(angles)
    noise_var = 10 ** (-snr_db / 10)
    Y = X + np.sqrt(noise_var) * complex_normal(rng, *X.shape)
    truth = {"angles": angles, "channels": X, "covariance": root @ root.conj().T}
    return Case(Y, np.ones((count, 1)), X[:1], array, noise_var, {}, truth)


def blind(Y: Array, A: Array, array: gs.LinearArray) -> gs.Result:
    frames = gs.estimate_frames(Y, None, array)
    return replace(frames[0], paths=frames.paths)


def judged(case: Case, found: Array) -> Scores:
    """Each source's error, to the nearest angle found, over what the stochastic bound allows."""
    angles, covariance = case.truth["angles"], case.truth["covariance"]
    errors = np.abs(angles[:, None] - found).min(axis=1, initial=np.pi)
    bound = stochastic_bound(case.array, angles, covariance, case.noise_var, len(case.Y))
    sizes = errors / np.sqrt(bound.diagonal()) / MEDIAN_OF_NORMAL
    resolved = errors.max() < np.diff(angles).min(initial=np.pi / 9) / 2
    return {f"error_{k}": size for k, size in enumerate(sizes)} | {"resolved": float(resolved)}


def our_scores(case: Case, result: gs.Result) -> Scores:
    angles, paths = case.truth["angles"], (result.paths or {}).get(0)
    found = paths.angles[: angles.size] if paths else np.zeros(0)
    scores = judged(case, found) | {"counted": bool(paths and paths.angles.size == angles.size)}
    if paths and found.size:
        errors = np.abs(found[:, None] - angles).min(axis=1)
        scores["covered"] = np.mean(errors < 2 * np.asarray(paths.angle_std)[: found.size])
    return scores


def rivals(case: Case) -> dict[str, Scores]:
    count = case.truth["angles"].size
    coherent = np.linalg.matrix_rank(case.truth["covariance"]) < count
    return {
        f"{rival.__name__} {subarray}": judged(case, rival(case.Y, case.array, count, subarray))
        for rival in (root_music, esprit)
        for subarray in (None, *(SUBARRAYS if coherent else ()))
    }


def against_subspace_methods(store: Store) -> Tables:
    options: dict[str, Any] = {"trials": TRIALS, "score": our_scores, "bounds": rivals} | UNTOLD
    axes: dict[str, Any] = {"sources": SOURCES, "count": COUNTS}
    results = store.sweep(draw, {"ours": blind}, axes, columns=["count"], **options)

    def row(sources: str, count: int) -> tuple[Any, ...]:
        cell, (degrees, _, coherent) = results.sel(sources=sources, count=count), SOURCES[sources]
        names = [f"error_{k}" for k in range(len(degrees))]
        ours = float(cell[names].to_array().median())
        theirs = cell[[f"{name}_bound" for name in names]].to_array().median(["variable", "trial"])
        music, other = (
            theirs.where(theirs["bound"].str.startswith(name)) for name in ("root", "esprit")
        )
        resolved = cell["resolved_bound"].sel(bound=music.idxmin()) > 0
        counted = 100 * float(cell["counted"].where(resolved).mean())
        covered = 100 * float(cell["covered"].mean())  # often a half, which must round one way
        return (
            sources if count == COUNTS[0] else "",
            count,
            ours,
            against(ours / float(music.min()), 0.5 if coherent else 1.1),
            ours / float(other.min()),
            round(100 * float(resolved.mean())),
            *(at_least(round(share, 3), 90, 0) for share in (counted, covered)),
        )

    yield Table(
        "How good are the angles from many snapshots?",
        f"There are {N_PORTS} ports, half a wavelength apart ({TRIALS} trials). `estimate_frames` "
        "is told nothing. Its rivals are told the number of sources, and for coherent ones get the "
        "best smoothing. The first three figures are our median error over that of the stochastic "
        "bound, of root-MUSIC (limit 1.1, or 0.5 if coherent) and of ESPRIT. The others are "
        "percentages: of the scenes that root-MUSIC resolves; of those in which our count is "
        "right; and of our angles that lie within two standard errors. The last two aim for 90.",
        ["Sources", "Snapshots", "Bound", "root-MUSIC", "ESPRIT", "Resolved", "Count", "Covered"],
        [row(sources, count) for sources in SOURCES for count in COUNTS],
    )


PARTS = (against_subspace_methods,)
