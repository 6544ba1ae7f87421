"""`gridless` on surfaces, in the near field and with subcarriers."""

import resource
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.report import against, section, write
from benchmarks.speed import time_ratio
from gsamp_lib._threads import one_thread
from gsamp_lib.experiments import PortScores, mean_db, sweep
from gsamp_lib.experiments.scores import channel_scores
from gsamp_lib.experiments.scores.paper import scene_bounds
from gsamp_lib.experiments.scores.summary import db

TRIALS = 50
UNTOLD: dict[str, Any] = {"known_noise": False, "known_n_active": False, "trials": TRIALS}
APART = 2.0  # beamwidths, over all coordinates together, that make paths well separated
LOST = 10.0  # standard errors
VARIANCES = {
    "angles": "angle_variance",
    "angles_y": "angle_y_variance",
    "distances": "distance_variance",
    "delays_s": "delay_variance",
}


def line(n_ports: int, **more: Any) -> gs.Scenario:
    return gs.Scenario(n_ports=n_ports, aperture=(n_ports - 1) / 2, **more)


def band(n_tones: int, spacing_hz: float) -> dict[str, Any]:
    return {"frequencies_hz": 28e9 + spacing_hz * np.arange(n_tones), "max_delay_s": 5e-7}


SCATTERED = np.random.default_rng(0).uniform(0, 7.5, (32, 2))
SMALL_GRID = gs.PlanarArray.uniform(4, 1.5).positions
# Each scenario, and its limit in dB above Bound II at 10 dB.
GEOMETRIES = {
    "8 × 8, half-wavelength": (gs.Scenario(positions=gs.PlanarArray.uniform().positions), 0.5),
    "32 ports scattered over 7.5 × 7.5": (gs.Scenario(positions=SCATTERED), 0.5),
    "16 ports × 16 subcarriers": (line(16, **band(16, 1.92e6)), 0.5),
    "4 × 4 ports × 8 subcarriers": (gs.Scenario(positions=SMALL_GRID, **band(8, 1.92e6)), 0.5),
    "64 ports, spherical waves at 28 GHz": (line(64, carrier_hz=28e9), 1.0),
    "64 ports, spherical waves at 3.5 GHz": (line(64, carrier_hz=3.5e9), 1.0),
}


def solve(scene: gs.Scene) -> gs.Result:
    return gs.estimate(scene.Y, scene.A, scene.array, **scene.options)


def distance_to_bound() -> str:
    rows = []
    for name, (scenario, limit) in GEOMETRIES.items():
        results = sweep(scenario, "gridless", {"snr_db": [10, 0]}, score=channel_scores, **UNTOLD)
        nmse = mean_db(results, "nmse_all")
        high, low = (nmse.sel(curve="gridless") - nmse.sel(curve="bound-2")).values
        size = int(np.prod(scenario.draw().X.shape[1:]))
        pairs = [
            (partial(solve, scenario.draw(seed)), partial(solve, line(size).draw(seed)))
            for seed in range(5)
        ]
        with one_thread():
            slower = against(time_ratio(pairs, 1), 10, 1)  # type: ignore[arg-type]
        rows.append((name, f"{limit:.1f}", against(high, limit), against(low, limit + 1), slower))
    return section(
        f"**Decibels above each geometry's own Bound II** ({TRIALS} trials). At 0 dB the limit "
        "is 1 more. Delays reach 0.5 µs, on subcarriers 1.92 MHz apart. Time is over that of a "
        "half-wavelength line with as many samples (5 scenes), and its limit is 10.",
        ["Geometry", "Limit", "10 dB", "0 dB", "Time"],
        rows,
    )


def squared_scores(scene: gs.Scene) -> list[Any]:
    """Each well separated path's squared errors over their CRBs, a column for each parameter."""
    sampling, found, bounds = scene.sampling, solve(scene).paths or {}, scene_bounds(scene)
    beams = np.ptp(sampling.coordinates().reshape(-1, len(sampling.names)), axis=0)
    scores = []
    for i, (user, true) in enumerate(
        zip(scene.active, sampling.frequencies(scene) * beams, strict=True)
    ):
        if np.sort(np.linalg.norm(true[:, None] - true, axis=2), axis=1)[:, 1].min() < APART:
            continue
        gaps = np.linalg.norm(true[:, None] - sampling.frequencies(found[user]) * beams, axis=2)
        nearest, columns = gaps.argmin(axis=1), []
        for name in sampling.names:
            truth, estimate = getattr(scene, name)[i], getattr(found[user], name)[nearest]
            # A distance is far from linear in what is measured, so its reciprocal is compared.
            error = (
                truth**2 * (1 / estimate - 1 / truth) if name == "distances" else estimate - truth
            )
            columns.append(error**2 / getattr(bounds, VARIANCES[name])[i])
        scores += list(np.transpose(columns))
    return scores


def parameters() -> str:
    rows = []
    for name, (scenario, _) in GEOMETRIES.items():
        scores = np.array(
            [s for seed in range(TRIALS) for s in squared_scores(scenario.draw(seed))]
        )
        kept = scores.max(axis=1) < LOST**2
        gaps = dict(zip(scenario.draw().sampling.names, db(scores[kept].mean(axis=0)), strict=True))
        cells = (against(gaps[key], 1) if key in gaps else "" for key in VARIANCES)
        rows.append((name, kept.size, int(np.sum(~kept)), *cells))
    return section(
        f"**Path parameters**: dB above their CRBs ({TRIALS} trials), for users whose paths are "
        f"{APART:g} beamwidths apart or more. A path {LOST:g} standard errors off counts as "
        "lost, and is left out of the mean. The limit is 1.",
        ["Geometry", "Paths", "Lost", "Angle", "Second angle", "1 / distance", "Delay"],
        rows,
    )


def unsounded() -> str:
    candidates = gs.PlanarArray.uniform(32, 7.5).positions
    scenario, scores = (
        gs.Scenario(positions=gs.choose_ports(candidates, 32).positions),
        PortScores(candidates),
    )
    results = sweep(scenario, "gridless", score=scores, bounds=scores.bounds, **UNTOLD)
    ours, bound = mean_db(results, "port_nmse_median").sel(curve=["gridless", "bound-2"]).values
    return section(
        "**Unsounded ports of a surface**: the median user's NMSE in dB over 32 × 32 candidates on "
        f"7.5 × 7.5 wavelengths, from 32 that `choose_ports` chose ({TRIALS} trials).",
        ["Limit", "`gridless`", "Bound II"],
        [("−28", against(ours, -28, 1), bound)],
        digits=1,
    )


def large_scene() -> tuple[float, float]:
    scene = line(64, **band(64, 0.48e6)).draw()
    error = np.linalg.norm(solve(scene).channels - scene.X) ** 2
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    return peak, db(error / scene_bounds(scene).joint)


def large() -> str:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        gigabytes, gap = fresh.submit(large_scene).result()
    return section(
        "**64 ports × 64 subcarriers**, $K$ = 1000, one scene. The limit is 2 GB.",
        ["Peak of the whole process (GB)", "dB above Bound II"],
        [(against(gigabytes, 2), gap)],
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gs.FitWarning)
    memory = large()  # first, since a child's peak starts from its parent's
    write("geometries", [distance_to_bound(), parameters(), unsounded(), memory])
