"""Frames that share their paths: the distance to the limit, memory, and the running time."""

from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import joblib
import numpy as np

import gsamp_lib as gs
from benchmarks.clock import peak_bytes, seconds, time_ratio
from benchmarks.report import Table, Tables, above, against, decibels
from benchmarks.sources import SOURCES, draw
from benchmarks.store import BY_SNR, UNTOLD, Store
from gsamp_lib.estimators import root_music
from gsamp_lib.estimators.frames import joint
from gsamp_lib.estimators.notes.warning import held_back
from gsamp_lib.estimators.priors.multipath.shared import learning, search
from gsamp_lib.experiments import summarize
from gsamp_lib.experiments.scores import channel_scores, lmmse_reference
from gsamp_lib.experiments.scores.summary import db

TRIALS, MEMORY_TRIALS = 20, 60
LIMITS_DB = {-15: 1.4, 0: 0.7, 10: 0.7}
KINDS = {
    f"{name}, {ports} ports": settings | {"n_ports": ports}
    for name, settings in {
        "8 frames": {"n_frames": 8},
        "Half of 16 frames": {"n_frames": 16, "n_senders": 100},
    }.items()
    for ports in (16, 32)
}
SHORT = gs.Scenario(
    n_users=150, n_active=15, pilot_length=8, aperture=7.5, n_frames=9, earlier_pilot_length=40
)
MEMORIES: dict[str, dict[str, Any]] = {
    "The same users": {},
    "The same users, after one frame": {"n_frames": 2},
    "Any of the 150, after 40 frames": {"n_frames": 41, "n_senders": 150},
    "A fifth have moved": {"moved_fraction": 0.2},
    "All have moved": {"moved_fraction": 1},
    "All have moved, on 20 symbols": {"moved_fraction": 1, "pilot_length": 20},
}


def to_the_limit(store: Store) -> Tables:
    options: dict[str, Any] = {"trials": TRIALS, "score": channel_scores} | UNTOLD | BY_SNR
    axes = {"kind": KINDS, "snr_db": list(LIMITS_DB)}
    methods = ["gridless", "gridless-frames"]
    results = store.sweep(gs.Scenario(), methods, axes, bounds=lmmse_reference, **options)
    gaps = above(results, "oracle-lmmse")
    yield Table(
        "How near is the estimate that knows the paths?",
        "Each frame has Table II's load, and nothing is told. A cell is the last frame's error in "
        "dB above the LMMSE estimate that knows the users, their angles and their powers: a frame "
        f"at a time / all frames together ({TRIALS} trials). The limit for the second is "
        f"{LIMITS_DB[0]} dB, or {LIMITS_DB[-15]} dB in the first column.",
        ["Scene", *decibels(LIMITS_DB)],
        [
            (
                kind,
                *(
                    f"{alone:.1f} / {against(together, limit, 1)}"
                    for snr_db, limit in LIMITS_DB.items()
                    for alone, together in [
                        gaps.sel(kind=kind, snr_db=snr_db, curve=methods).values
                    ]
                ),
            )
            for kind in KINDS
        ],
    )


def memory(store: Store) -> Tables:
    options: dict[str, Any] = {"trials": MEMORY_TRIALS, "score": channel_scores} | UNTOLD
    methods = ["gridless", "gridless-memory"]
    results = store.sweep(
        SHORT, methods, {"case": MEMORIES}, bounds=None, columns=["case"], **options
    )
    medians = db(summarize(results, "nmse_all")["median"])
    yield Table(
        "What does memory give on short pilots?",
        "15 of 150 users send 8 symbols to 16 ports, at 10 dB, and nothing is told. The memory is "
        "of 8 earlier frames of 40 symbols, unless the row says otherwise. A cell is the median "
        f"NMSE in dB ({MEMORY_TRIALS} trials).",
        ["Users", "Without memory", "With it"],
        [(case, *medians.sel(case=case, curve=methods).values) for case in MEMORIES],
        digits=1,
    )


def _together(scene: gs.Scene) -> gs.Frames:
    return gs.estimate_frames([f.Y for f in scene.frames], scene.A, scene.array, **scene.options)


def _in_turn(scene: gs.Scene) -> list[gs.Result]:
    return [gs.estimate(f.Y, f.A, scene.array, **scene.options) for f in scene.frames]


def _time(**settings: Any) -> float:
    scenes = map(gs.Scenario(**settings).draw, range(3))
    return time_ratio([(partial(_together, s), partial(_in_turn, s)) for s in scenes], 1)


def _memory_growth() -> float:
    few, many = (partial(_together, gs.Scenario(n_frames=count).draw(0)) for count in (4, 32))
    few()
    return peak_bytes(many) / peak_bytes(few)


def _snapshots() -> list[float]:
    case = draw(0, "Two, 10° apart, at 5 dB", 10_000)
    ours = partial(gs.estimate_frames, case.Y, None, case.array)
    return [time_ratio([(ours, partial(root_music, case.Y, case.array, 2))]), seconds(ours)]


def times(store: Store) -> Tables:
    ratios = {
        "8 frames at 10 dB": partial(_time, n_frames=8),
        "8 frames at −15 dB": partial(_time, n_frames=8, snr_db=-15),
        "2 frames at 10 dB": partial(_time, n_frames=2),
        "32 frames at 10 dB": partial(_time, n_frames=32),
    }
    measured = store.measure({**ratios, "memory": _memory_growth, "snapshots": _snapshots})
    ratio, taken = measured["snapshots"]
    yield Table(
        "How long do frames take?",
        "A cell is the time for frames of Table II, over that for the same frames one at a time. "
        f"The limit is 3. Eight times the frames take {against(measured['memory'], 8, 1)} times "
        f"the memory. Ten thousand snapshots on 8 ports take {against(taken, 0.5)} s, against a "
        f"limit of 0.5 s; that is {ratio:.0f} times as long as root-MUSIC.",
        ["Frames", "Ratio"],
        [(name, against(measured[name], 3, 1)) for name in ratios],
    )


def _pilot_error(seed: int, **settings: Any) -> float:
    scene = SHORT.replace(earlier_pilot_length=None, **settings).draw(seed)
    return float(np.sum(abs(_together(scene).channels - [f.X for f in scene.frames]) ** 2))


def _memory_error(seed: int) -> float:
    before, scene = (SHORT.replace(n_frames=2, snr_db=snr).draw(seed) for snr in (10, 30))
    prior = _together(before.earlier[0]).prior
    found = gs.estimate(scene.Y, scene.A, scene.array, prior=prior)
    return float(np.sum(abs(found.channels - scene.X) ** 2))


def _blind_error(seed: int, sources: str, count: int) -> float:
    case = draw(seed, sources, count)
    found = gs.estimate_frames(case.Y, None, case.array)
    return float(np.sum(abs(found.channels[:, 0] - case.truth["channels"]) ** 2))


def _same(geometry: Any, rows: Any, start: Any, *_: Any) -> Any:
    return start


_BAND: dict[str, Any] = {
    "frequencies_hz": 1e6 * np.arange(24),
    "max_delay_s": 1e-6,
    "n_ports": 4,
    "aperture": 1.5,
}
# What is switched off, by what, and where that shows.
MECHANISMS: dict[str, tuple[Any, str, Any, str, Callable[[int], float]]] = {
    "Remembered angles stay uncertain": (
        *(learning, "standard_errors", lambda geometry, rows, paths: 0 * paths.frequencies),
        *("A frame at 10 dB, recalled at 30 dB", _memory_error),
    ),
    "Seek users in all frames at once": (
        *(joint, "MOST_NEW", 0, "32 frames at −20 dB"),
        partial(_pilot_error, pilot_length=40, n_frames=32, snr_db=-20),
    ),
    "Learn each packet's timing": (
        *(learning, "ALIGNMENTS", 0, "Timing of 30 ns rms"),
        partial(_pilot_error, pilot_length=16, n_active=4, timing_spread_s=3e-8, **_BAND),
    ),
    "Allow correlated gains": (
        *(search, "_correlated", _same, "Two coherent sources"),
        partial(_blind_error, sources="Two coherent, 10° apart, at 5 dB", count=100),
    ),
    "Add paths past a fall in the evidence": (
        *(search, "_looked_ahead", _same, "Five sources in 10 snapshots"),
        partial(_blind_error, sources=next(s for s in SOURCES if s.startswith("Five")), count=10),
    ),
}
ABLATED_SCENES = 10


@held_back()
def _loss(mechanism: str) -> float:
    module, name, other, _, error = MECHANISMS[mechanism]
    with mock.patch.object(module, name, other):
        without = sum(map(error, range(ABLATED_SCENES)))
    return round(float(db(without / sum(map(error, range(ABLATED_SCENES))))), 2)


def mechanisms(store: Store) -> Tables:
    jobs = {name: partial(_loss, name) for name in MECHANISMS}
    losses = store.measure(jobs, processes=joblib.cpu_count())
    yield Table(
        "What is each mechanism worth?",
        f"A cell is the rise in the channels' error without it ({ABLATED_SCENES} scenes).",
        ["Mechanism", "Scene", "Loss (dB)"],
        [(name, MECHANISMS[name][3], loss) for name, loss in losses.items()],
    )


PARTS = (to_the_limit, memory, times, mechanisms)
