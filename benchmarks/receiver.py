"""Receivers that are not ideal: what `gridless` recovers, and what that costs a clean scene."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import joblib
import numpy as np

import gsamp_lib as gs
from benchmarks.clock import time_ratio
from benchmarks.report import Table, Tables, against, mean
from benchmarks.scenes import faint_families, families, switched_families
from benchmarks.spoiled import CASES, Spoiled, spoiled_scene
from benchmarks.store import UNTOLD, Store
from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.notes.warning import held_back, unchecked
from gsamp_lib.experiments import mean_db
from gsamp_lib.experiments.scores import Scores, channel_scores, receiver_bounds
from gsamp_lib.experiments.scores.summary import db

TRIALS, TIMED_SCENES = 40, 8


def scores(scene: gs.Scene, result: gs.Result) -> Scores:
    """Guard bins have no channel to estimate, and are left out."""
    used = scene.X.any(axis=0)
    errors = np.abs(result.channels - scene.X)[scene.active] ** 2 * used
    assert result.error_var is not None
    return {
        "nmse_all": channel_scores(scene, replace(result, channels=result.channels * used))[
            "nmse_all"
        ],
        "wrong": np.setxor1d(scene.active, result.active).size,
        "excess": float(errors.sum() / np.sum(result.error_var[scene.active] * used)),
        "noted": bool(result.notes),
    }


def recovered(store: Store) -> Tables:
    options: dict[str, Any] = {"trials": TRIALS, "score": scores, "columns": ["case"]} | UNTOLD
    methods = {"off": {"method": "gridless", "corrections": False}, "on": "gridless"}
    spoiled = store.sweep(
        spoiled_scene, methods, {"case": CASES}, bounds=receiver_bounds, **options
    )
    clean = store.sweep(clean_scene, "gridless", {"case": CASES}, "_clean", bounds=None, **options)
    errors = mean_db(spoiled, "nmse_all")
    losses = errors - mean_db(clean, "nmse_all").sel(curve="gridless", drop=True)
    hidden = errors.sel(curve="bound-receiver") - errors.sel(curve="bound-2")
    wrong, noted = (mean(spoiled, name).sel(curve="on") for name in ("wrong", "noted"))
    excess = spoiled["excess"].sel(estimator="on").median("trial")
    yield Table(
        "What is left of each fault's loss?",
        f"The losses are in dB against the same {TRIALS} scenes on an ideal receiver, with nothing "
        "told. Most have 12 of 200 users on 50 symbols and 16 ports, at 10 dB. Levels are over the "
        "white noise, and offsets in cycles over the pilot. "
        "*Hidden* is the rise in Bound II, for a receiver that is told what kind of fault it has "
        "and its DC offset. The limits are 1 dB more than that, and 0.3 wrong users a scene. The "
        "*ratio* is the median error over `error_var`.",
        ["Fault", "Uncorrected", "Corrected", "Hidden", "Wrong users", "Ratio", "Notes (%)"],
        [
            (
                case,
                float(losses.sel(case=case, curve="off")),
                against(
                    float(losses.sel(case=case, curve="on")), float(hidden.sel(case=case)) + 1, 1
                ),
                float(hidden.sel(case=case)),
                against(float(wrong.sel(case=case)), 0.3),
                float(excess.sel(case=case)),
                round(100 * float(noted.sel(case=case))),
            )
            for case in CASES
        ],
        digits=1,
    )


def clean_scene(seed: int, case: str) -> gs.Scene:
    return CASES[case].clean(seed)


@one_thread()
@held_back()
def on_clean_scenes(kinds: Callable[[], Any]) -> dict[str, tuple[float, int, int]]:
    """Each family's loss in dB from allowing corrections, its corrected scenes, and its scenes."""
    found = {}
    for kind, (draw, count) in kinds().items():
        errors, corrected = np.zeros(2), 0
        for case in map(draw, range(count)):
            both = [
                gs.estimate(case.Y, case.A, case.array, **case.options, corrections=on)
                for on in (False, True)
            ]
            errors += [case.squared_error(one.channels)["squared_error"] for one in both]
            delays = both[1].calibration is not None and both[1].calibration.delays_s.any()
            corrected += bool(
                both[1].corrections or delays or both[1].min_distance != both[0].min_distance
            )
        found[kind] = (
            round(float(db(errors[1] / errors[0])), 3) if errors[0] else 0.0,
            corrected,
            count,
        )
    return found


def clean(store: Store) -> Tables:
    groups = {
        "Fixed ports": families,
        "Switched ports": switched_families,
        "Faint users, and none": faint_families,
    }
    jobs = {name: partial(on_clean_scenes, kinds) for name, kinds in groups.items()}
    measured = store.measure(jobs, processes=joblib.cpu_count())

    def row(name: str) -> tuple[Any, ...]:
        losses, corrected, counts = np.transpose(list(measured[name].values()))
        share = 100 * corrected.sum() / counts.sum()
        return (
            name,
            len(counts),
            round(counts.sum()),
            against(losses.max(), 0.05),
            against(share, 1),
        )

    yield Table(
        "What do clean scenes pay?",
        "These are the ablation's scenes, with `corrections` on and off. The limits are a loss of "
        "0.05 dB on any kind of scene, and a correction in 1 % of the scenes.",
        ["Scenes", "Kinds", "Count", "Largest loss (dB)", "Corrected (%)"],
        [row(name) for name in groups],
    )


def _job(scene: gs.Scene, **options: Any) -> Callable[[], gs.Result]:
    return partial(gs.estimate, scene.Y, scene.A, scene.array, **scene.options, **options)


def over_clean(case: Spoiled) -> float:
    return time_ratio([(_job(case.draw(i)), _job(case.clean(i))) for i in range(TIMED_SCENES)], 1)


def over_off() -> float:
    """With no notes, since the switch moves the search for a fault into those."""
    scenes = map(gs.Scenario().draw, range(3 * TIMED_SCENES))
    with unchecked():
        pairs = [(_job(scene), _job(scene, corrections=False)) for scene in scenes]
        return float(np.mean([time_ratio([pair]) for pair in pairs]))


def times(store: Store) -> Tables:
    table = gs.Scenario()
    cases = {name: case for name, case in CASES.items() if case.is_timed} | {
        "Table II with offsets of 0.3": Spoiled(table, {"carrier_offset": 0.3}),
        "Table II with an interferer at 20 dB": Spoiled(table, {"interferer_db": 20}),
    }
    jobs: dict[str, Any] = {"None, on Table II": over_off}
    measured = store.measure(
        jobs | {name: partial(over_clean, case) for name, case in cases.items()}
    )
    yield Table(
        "How long do corrections take?",
        "The first row is a running time over that with `corrections=False`, and its limit is 1.1. "
        "The others are over that of the same scenes on an ideal receiver, and their limit is 10.",
        ["Fault", "Ratio"],
        [(name, against(ratio, 1.1 if name in jobs else 10)) for name, ratio in measured.items()],
    )


PARTS = (recovered, clean, times)
