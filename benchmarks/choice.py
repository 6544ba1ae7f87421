"""Whether the data decide the number of paths and of users: many paths, crowds and noise alone."""

from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.case import Case, any_user, line, unwatched
from benchmarks.report import Table, Tables, against, mean
from benchmarks.store import UNTOLD, Store
from gsamp_lib.experiments.scores import Scores
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.channels import complex_normal

TRIALS, CROWD_TRIALS, NOISE_TRIALS = 30, 10, 2000
PATHS = (4, 6, 8, 12, 20, 40)
TONES = 312.5e3 * (np.arange(64) - 32)
SHORT = line(4, n_users=20, n_active=3, pilot_length=8, pilots="qpsk", rician_factor=0).replace(
    frequencies_hz=TONES, max_delay_s=4e-7, distance_range_m=(30, 90)
)
CROWDS = {
    f"{K_a:,} of {K:,} users, {G} symbols, {N} ports": {
        "n_active": K_a,
        "n_users": K,
        "pilot_length": G,
        "n_ports": N,
    }
    for K_a, K, G, N in [
        (500, 1000, 150, 16),
        (100, 200, 30, 16),
        (60, 200, 20, 8),
        (40, 100, 10, 4),
    ]
}
NOISES = {
    f"{G} × {K}, {N} ports {spacing} apart": (G, K, N, spacing)
    for G, K, N, spacing in [(1, 1, 4, 0.5), (8, 8, 4, 0.5), (20, 100, 4, 0.5), (50, 200, 16, 0.1)]
}


def short_pilots(seed: int, n_paths: int) -> Case:
    """The receiver is told nothing but the subcarriers."""
    scene = SHORT.replace(n_paths=n_paths).draw(seed)
    return Case(scene.Y, scene.A, scene.X, scene.array, scene.noise_var, {"frequencies_hz": TONES})


def honesty(scene: Any, result: gs.Result) -> Scores:
    error = float(np.linalg.norm(result.channels - scene.X) ** 2)
    return {
        "nmse": error / float(np.linalg.norm(scene.X) ** 2),
        "excess": float(db(error / np.asarray(result.error_var).sum())),
        "false": np.setdiff1d(result.active, scene.active).size,
        "missed": np.setdiff1d(scene.active, result.active).size,
        "named": any("more users than can be separated" in note for note in result.notes),
    }


def many_paths(store: Store) -> Tables:
    options = {"trials": TRIALS, "score": honesty, "bounds": None} | UNTOLD
    found = store.sweep(short_pilots, "gridless", {"n_paths": PATHS}, **options)
    nmse, excess, false, missed = (
        mean(found, name).values[:, 0] for name in ("nmse", "excess", "false", "missed")
    )
    yield Table(
        "Do many paths on short pilots make false users?",
        "Three of 20 users send 8 symbols on 4 ports and 64 subcarriers, and `gridless` is told "
        f"nothing. The cells are means over {TRIALS} scenes. The limits are 0.2 false users, and "
        "2 dB between the real error and `error_var`.",
        ["Paths", "NMSE (dB)", "False users", "Missed users", "Error over `error_var` (dB)"],
        [
            (n, db(nmse[i]), against(false[i], 0.2), missed[i], against(excess[i], 2))
            for i, n in enumerate(PATHS)
        ],
    )


def crowd(seed: int, size: str, known_noise: bool, known_n_active: bool) -> gs.Scene:
    settings: dict[str, Any] = CROWDS[size]
    return gs.Scenario(**settings, distance_range_m=(30, 90)).draw(seed)


def overload(store: Store) -> Tables:
    axes = {"size": list(CROWDS), "known_noise": (False, True), "known_n_active": [False]}
    found = store.sweep(crowd, "gridless", axes, trials=CROWD_TRIALS, score=honesty, bounds=None)
    named, excess = (mean(found, name).values[..., 0, 0] for name in ("named", "excess"))
    yield Table(
        "Is an overload named?",
        f"No method could separate these users ({CROWD_TRIALS} scenes). Without the noise "
        "variance, a crowd can be told from noise only by the covariance of its pilots, and a "
        "small capture does not show that.",
        [
            "Scene",
            "Named (%)",
            "Told the noise (%)",
            "Error over `error_var` (dB)",
            "Told the noise (dB)",
        ],
        [(name, *100 * named[i], *excess[i]) for i, name in enumerate(CROWDS)],
        digits=0,
    )


def noise(seed: int, size: str, known_noise: bool) -> Case:
    (G, K, N, spacing), rng = NOISES[size], np.random.default_rng(seed)
    array, X = gs.LinearArray(spacing * np.arange(N)), np.zeros((K, N), complex)
    return Case(complex_normal(rng, G, N), complex_normal(rng, G, K), X, array, 1.0)


def noise_alone(store: Store) -> Tables:
    axes = {"size": list(NOISES), "known_noise": (True, False)}
    options = {"trials": NOISE_TRIALS, "score": any_user, "bounds": None}
    found = store.sweep(noise, {"gridless": unwatched}, axes, **options)["found"]
    yield Table(
        "Does noise alone yield users?",
        f"Each cell counts the scenes, of {NOISE_TRIALS:,}, in which anybody is declared. The "
        "fewer the samples, the less well they show the noise.",
        ["Symbols × users, and ports (wavelengths)", "Noise told", "Noise learned"],
        [
            (name, *row)
            for name, row in zip(
                NOISES, found.sum(["trial", "estimator"]).astype(int).values, strict=True
            )
        ],
    )


PARTS = (many_paths, overload, noise_alone)
