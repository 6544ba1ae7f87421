"""`gridless` on surfaces, in the near field and with subcarriers."""

from functools import partial
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.case import line
from benchmarks.clock import peak_gigabytes, time_ratio
from benchmarks.report import Table, Tables, above, against, mean
from benchmarks.store import UNTOLD, Store
from gsamp_lib.experiments import PortScores, mean_db
from gsamp_lib.experiments.scores import Scores, channel_scores
from gsamp_lib.experiments.scores.metrics import Ratio
from gsamp_lib.experiments.scores.paper import scene_bounds
from gsamp_lib.experiments.scores.summary import db

TRIALS, TIMED_SCENES = 50, 5
APART = 2.0  # beamwidths, over all coordinates together, that make paths well separated
LOST = 10.0  # standard errors
VARIANCES = {
    "angles": "angle_variance",
    "angles_y": "angle_y_variance",
    "distances": "distance_variance",
    "delays_s": "delay_variance",
}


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


def geometry_scene(seed: int, geometry: str, snr_db: float) -> gs.Scene:
    return GEOMETRIES[geometry][0].replace(snr_db=snr_db).draw(seed)


def squared_scores(scene: gs.Scene, result: gs.Result) -> list[Any]:
    """Each well separated path's squared errors over their CRBs, a column for each parameter."""
    sampling, found, bounds = scene.sampling, result.paths or {}, scene_bounds(scene)
    beams = np.ptp(sampling.coordinates().reshape(-1, len(sampling.names)), axis=0)
    scores = []
    for i, (user, true) in enumerate(
        zip(scene.active, sampling.frequencies(scene) * beams, strict=True)
    ):
        if np.sort(np.linalg.norm(true[:, None] - true, axis=2), axis=1)[:, 1].min() < APART:
            continue
        if user not in found or not found[user].angles.size:
            scores += [np.full(len(sampling.names), np.inf)] * len(true)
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


def geometry_scores(scene: gs.Scene, result: gs.Result) -> Scores:
    names = scene.sampling.names
    squares = np.reshape(squared_scores(scene, result), (-1, len(names)))
    kept = squares.max(axis=1) < LOST**2
    totals = zip(names, squares[kept].sum(axis=0), strict=True)
    parameters: Scores = {name: Ratio(total, kept.sum()) for name, total in totals}
    return channel_scores(scene, result) | parameters | {"paths": kept.size, "lost": np.sum(~kept)}


def distance_to_bounds(store: Store) -> Tables:
    axes: dict[str, Any] = {"geometry": GEOMETRIES, "snr_db": (10, 0)}
    results = store.sweep(
        geometry_scene, "gridless", axes, trials=TRIALS, score=geometry_scores, **UNTOLD
    )
    gaps = above(results).sel(curve="gridless").values
    yield Table(
        "Does it reach each geometry's bound?",
        f"Each cell is in dB above that geometry's own Bound II ({TRIALS} trials). At 0 dB the "
        "limit is 1 more. Delays reach 0.5 µs, on subcarriers 1.92 MHz apart.",
        ["Geometry", "Limit", "10 dB", "0 dB"],
        [
            (name, f"{limit:.1f}", against(high, limit), against(low, limit + 1))
            for (name, (_, limit)), (high, low) in zip(GEOMETRIES.items(), gaps, strict=True)
        ],
    )
    results = results.sel(snr_db=10)
    counts = (results[name].sum(["trial", "estimator"]).astype(int) for name in ("paths", "lost"))
    columns = (
        ["" if np.isnan(gap) else against(gap, 1) for gap in db(mean(results, name)).values[:, 0]]
        for name in VARIANCES
    )
    yield Table(
        "How good are the paths' parameters?",
        "The last four columns are in dB above each parameter's Cramér-Rao bound, on the same "
        f"scenes at 10 dB, and their limit is 1. Only users whose paths are {APART:g} beamwidths "
        f"apart or more count. A path that is {LOST:g} standard errors off is lost, and is left "
        "out of the mean.",
        ["Geometry", "Paths", "Lost", "Angle", "Second angle", "1 / distance", "Delay"],
        zip(GEOMETRIES, *counts, *columns, strict=True),
    )


def unsounded(store: Store) -> Tables:
    candidates = gs.PlanarArray.uniform(32, 7.5).positions
    scenario = gs.Scenario(positions=gs.choose_ports(candidates, 32).positions)
    scores = PortScores(candidates)
    results = store.sweep(
        scenario, "gridless", trials=TRIALS, score=scores, bounds=scores.bounds, **UNTOLD
    )
    ours, bound = mean_db(results, "port_nmse_median").sel(curve=["gridless", "bound-2"]).values
    yield Table(
        "Does it predict the unsounded ports of a surface?",
        "A surface of 7.5 × 7.5 wavelengths has 32 × 32 ports, and is sounded at the 32 that "
        "`choose_ports` chose. Each cell is the median user's NMSE over all the ports, in dB "
        f"({TRIALS} trials).",
        ["Limit", "`gridless`", "Bound II"],
        [("−28", against(ours, -28, 1), bound)],
        digits=1,
    )


def solve(scene: gs.Scene) -> gs.Result:
    return gs.estimate(scene.Y, scene.A, scene.array, **scene.options)


def time_over_a_line(scenario: gs.Scenario) -> float:
    plain = line(int(np.prod(scenario.draw().X.shape[1:])))
    pairs = [
        (partial(solve, scenario.draw(seed)), partial(solve, plain.draw(seed)))
        for seed in range(TIMED_SCENES)
    ]
    return time_ratio(pairs, 1)


def times(store: Store) -> Tables:
    rows = {name: partial(time_over_a_line, scenario) for name, (scenario, _) in GEOMETRIES.items()}
    yield Table(
        "What does a geometry cost in time?",
        "Each cell is the running time over that on a line of ports with as many samples "
        f"({TIMED_SCENES} scenes). The limit is 10.",
        ["Geometry", "Time"],
        [(name, against(ratio, 10, 1)) for name, ratio in store.measure(rows).items()],
    )


def large_scene() -> tuple[float, float]:
    scene = line(64, **band(64, 0.48e6)).draw()
    gigabytes, result = peak_gigabytes(partial(solve, scene))
    error = np.linalg.norm(result.channels - scene.X) ** 2
    return gigabytes, db(error / scene_bounds(scene).joint)


def memory(store: Store) -> Tables:
    measured = store.measure({"64 ports × 64 subcarriers": large_scene}, processes=1)
    yield Table(
        "How much memory does a large geometry take?",
        "This is one scene with 1,000 users. The limit is 2 GB.",
        ["Geometry", "Peak of the whole process (GB)", "dB above Bound II"],
        [(name, against(gigabytes, 2), gap) for name, (gigabytes, gap) in measured.items()],
    )


PARTS = (distance_to_bounds, unsounded, times, memory)
