"""`gridless` on channels with dense multipath, beside the textbook estimators."""

import time
import warnings
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.report import against, section, write
from gsamp_lib.estimators import window_lmmse
from gsamp_lib.experiments import mean_db, sweep
from gsamp_lib.experiments.scores import channel_scores, lmmse_reference
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array

TRIALS, LONE_TRIALS = 12, 4
CLUSTERS = gs.Scenario(
    n_users=80,
    n_active=12,
    pilot_length=32,
    n_ports=8,
    aperture=3.5,
    n_paths=1,
    frequencies_hz=625e3 * np.arange(24),
    max_delay_s=6e-7,
    diffuse_fraction=0.5,
    delay_spread_s=6e-8,
    angle_spread_deg=10,
)
CASES: dict[str, dict[str, Any]] = {
    "Half the power, 60 ns, 10°": {},
    "White across the ports": {"angle_spread_deg": None},
    "20 ns": {"delay_spread_s": 2e-8},
    "2 % of the power, 5°": {"diffuse_fraction": 0.02, "angle_spread_deg": 5},
    "5 % of the power, white, three paths": {
        "diffuse_fraction": 0.05,
        "angle_spread_deg": None,
        "n_paths": 3,
    },
    "−10 dB SNR": {"snr_db": -10},
}
# The ports, the subcarriers 200 kHz apart, where each cluster starts, and their delay spread.
LONE: dict[str, tuple[Any, int, tuple[float, ...], float]] = {
    "64 × 100, a line": (gs.LinearArray(np.arange(64) / 2), 100, (-1e-8,), 3e-8),
    "64 × 100, a surface": (gs.PlanarArray.uniform(), 100, (-1e-8,), 3e-8),
    "3 × 56": (gs.LinearArray(np.arange(3) / 2), 56, (-1e-8,), 3e-8),
    "4 × 600": (gs.LinearArray(np.arange(4) / 2), 600, (-1e-8,), 3e-8),
    "16 × 48, two clusters": (gs.LinearArray(np.arange(16) / 2), 48, (2e-7, 1.8e-6), 7e-8),
}
RAYS = 200  # in each cluster


def several_users() -> str:
    untold: dict[str, Any] = {"known_noise": False, "known_n_active": False, "trials": TRIALS}
    methods = {"gridless": "gridless", "white": {"method": "gridless", "scattering": False}}
    results = sweep(
        CLUSTERS, methods, {"case": CASES}, score=channel_scores, bounds=lmmse_reference, **untold
    )
    nmse = mean_db(results, "nmse_all")
    gaps = (nmse - nmse.sel(curve="oracle-lmmse", drop=True)).sel(
        curve=["gridless", "white", "oracle-ls"]
    )
    rows = [
        (name, against(ours, 1.5), *rest)
        for name in CASES
        for ours, *rest in [gaps.sel(case=name).values]
    ]
    return section(
        "**Users with a path and a cluster each**: dB above the LMMSE estimate that is told the "
        f"users, the noise and every covariance ({TRIALS} trials). 12 of 80 users are active, on "
        "32 symbols, 8 ports and 24 subcarriers, at 10 dB. The first row gives the cluster's "
        "share, delay spread and angle spread, and the others say what differs. The limit is 1.5.",
        ["Cluster", "`gridless`", "With `scattering=False`", "Least squares"],
        rows,
    )


def lone_scene(rng: np.random.Generator, name: str, snr_db: float) -> tuple[Array, Array, Array]:
    """The noisy channel, the true one and the subcarriers. Ports fade independently."""
    array, n_tones, starts, spread = LONE[name]
    delays = np.repeat(starts, RAYS) + rng.exponential(spread, RAYS * len(starts))
    tones = 2e5 * np.arange(n_tones)
    H = complex_normal(rng, array.n_ports, delays.size) @ np.exp(
        -2j * np.pi * np.outer(delays, tones)
    )
    H /= np.sqrt(np.mean(np.abs(H) ** 2))
    return H + 10 ** (-snr_db / 20) * complex_normal(rng, *H.shape), H, tones


def lone_user(name: str, snr_db: float) -> tuple[float, float, float]:
    """The gains over least squares of `gridless` and of the best window, and the longest time."""
    (array, _, starts, spread), rng = LONE[name], np.random.default_rng(0)
    scenes = [
        lone_scene(rng, name, snr_db) for _ in range(LONE_TRIALS * (1 if array.n_ports > 3 else 20))
    ]
    noisy, true, tones = (np.array(part) for part in zip(*scenes, strict=True))
    found, times = [], []
    for Y in noisy:
        start = time.perf_counter()
        found.append(gs.estimate(Y, None, array, frequencies_hz=tones[0]).channels[0])
        times.append(time.perf_counter() - start)
    windows = [
        window_lmmse(
            noisy, tones[0], (starts[0] + early, starts[-1] + late), 10 ** (-snr_db / 10), 1.0
        )
        for early in spread * np.array([-0.5, 0, 0.3])
        for late in spread * np.arange(1, 10)
    ]
    ours, *theirs = (
        db(np.sum(abs(noisy - true) ** 2) / np.sum(abs(x - true) ** 2)) for x in (found, *windows)
    )
    return ours, max(theirs), max(times)


def lone_users() -> str:
    rows = []
    for name in LONE:
        ours, window, times = zip(*(lone_user(name, snr) for snr in (-10, 0, 10, 20)), strict=True)
        cells = (f"{a:.1f} / {b:.1f}" for a, b in zip(ours, window, strict=True))
        rows.append((name, *cells, against(max(times), 2, 1)))
    return section(
        "**One user, told nothing**: the gain in dB over least squares of `gridless` / of the "
        "delay-window LMMSE, which is told the noise and given the best window. The channel is an "
        f"exponential cluster of delays, white across the ports ({LONE_TRIALS} trials, or "
        f"{20 * LONE_TRIALS} on 3 ports). The SNR is per sample. The limit on the time is 2 s.",
        ["Ports × subcarriers", "−10 dB", "0 dB", "10 dB", "20 dB", "Longest (s)"],
        rows,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gs.FitWarning)
    gs.estimate([1, 1j], None, gs.LinearArray([0, 0.5]))  # loads the kernel before any is timed
    write("dense", [lone_users(), several_users()])
