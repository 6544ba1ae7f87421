"""Time and memory, as ratios within one run."""

import os
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any
from unittest import mock

import numpy as np

import gsamp_lib as gs
from benchmarks.clock import peak_bytes, peak_gigabytes, seconds, time_ratio
from benchmarks.report import Table, Tables, against, at_least
from benchmarks.store import Job, Store
from gsamp_lib.experiments import sweep

SCENES, GROWN_SCENES, SWEPT_SCENES = 15, 5, 40
GROWTHS: dict[str, dict[str, Any]] = {
    "10,000 users": {"n_users": 10_000},
    "160 ports": {"n_ports": 160},
}


def solver(scene: gs.Scene, method: str = "gridless") -> Job:
    told = scene.noise_var, scene.active.size
    return partial(gs.estimate, scene.Y, scene.A, scene.array, method, *told)


def plain_somp(scene: gs.Scene) -> None:
    """The yardstick: SOMP as one would write it in NumPy, with lstsq at each step."""
    adjoint, residual, chosen = scene.A.conj().T, scene.Y, []
    for _ in scene.active:
        chosen.append(np.argmax(np.linalg.norm(adjoint @ residual, axis=1)))
        residual = scene.Y - scene.A[:, chosen] @ np.linalg.lstsq(scene.A[:, chosen], scene.Y)[0]


def products(scene: gs.Scene) -> Job:
    """A X and A^H S, as many times as Algorithm 2 iterates on this scene."""
    count, adjoint = solver(scene, "gs-em-amp")().n_iter, np.ascontiguousarray(scene.A.conj().T)

    def job() -> None:
        for _ in range(count):
            adjoint @ (scene.A @ scene.X)

    return job


def bounds(scene: gs.Scene) -> Job:
    truth = scene.array, scene.angles, scene.gains, scene.noise_var
    return partial(gs.cramer_rao, scene.A[:, scene.active], *truth)


def on_table_two(
    first: Callable[[gs.Scene], Job], second: Callable[[gs.Scene], Job], repeats: int = 3
) -> float:
    scenes = map(gs.Scenario().draw, range(SCENES))
    return time_ratio([(first(scene), second(scene)) for scene in scenes], repeats)


def longer_pilots() -> float:
    long, short = (gs.Scenario(n_users=1, n_active=1, pilot_length=G).draw() for G in (8000, 2000))
    return time_ratio([(solver(long), solver(short))])


def ten_times_the_symbols() -> float:
    long, short = (gs.Scenario(n_active=20, pilot_length=G).draw() for G in (1000, 100))
    return time_ratio([(solver(long), solver(short))])


def rich_channel(n_tones: int) -> Job:
    band: dict[str, Any] = {"frequencies_hz": 30e3 * np.arange(n_tones), "max_delay_s": 3e-7}
    one = gs.Scenario(n_users=1, n_active=1, pilot_length=1, n_ports=2, aperture=0.5, n_paths=60)
    scene = one.replace(**band, rician_factor=0, snr_db=20).draw()
    return partial(gs.estimate, scene.Y, None, scene.array, frequencies_hz=band["frequencies_hz"])


def fewer_tones(few: int, many: int) -> float:
    return time_ratio([(rich_channel(few), rich_channel(many))])


def one_scene(store: Store) -> Tables:
    limited: dict[str, tuple[Job, float]] = {
        "`gridless` over a plain NumPy SOMP+LS": (
            partial(on_table_two, solver, lambda scene: partial(plain_somp, scene)),
            0.65,
        ),
        "An iteration of Algorithm 2, set-up included, over its two matrix products": (
            partial(on_table_two, partial(solver, method="gs-em-amp"), products),
            3,
        ),
        "All three bounds over `gridless`": (partial(on_table_two, bounds, solver), 1),
        "`gridless` on one user, 8,000 symbols over 2,000": (longer_pilots, 4),
        "`gridless` on 1,000 users, 1,000 symbols over 100": (ten_times_the_symbols, 15),
        "`gridless` on 60 paths, 512 subcarriers over 600": (partial(fewer_tones, 512, 600), 1.2),
        "`gridless` on 60 paths, 256 subcarriers over 300": (
            partial(fewer_tones, 256, 300),
            np.inf,
        ),
    }
    for method in gs.METHODS[1:]:
        job = partial(on_table_two, partial(solver, method=method), solver, 1)
        limited[f"`{method}` over `gridless`"] = job, np.inf
    measured = store.measure({name: job for name, (job, _) in limited.items()})
    yield Table(
        "How fast is each method?",
        f"Each row is one running time over another ({SCENES} scenes).",
        ["Ratio", "Limit", "Measured"],
        [
            (name, f"{limit:g}" if limit < np.inf else "", against(measured[name], limit))
            for name, (_, limit) in limited.items()
        ],
    )


def growth(method: str, change: dict[str, Any]) -> tuple[float, float, float]:
    """Time, iterations and memory, each over that on Table II."""
    grown, base = gs.Scenario(**change), gs.Scenario()
    pairs = [
        (solver(grown.draw(seed), method), solver(base.draw(seed), method))
        for seed in range(GROWN_SCENES)
    ]
    iterations = float(np.median([large().n_iter / small().n_iter for large, small in pairs]))
    return time_ratio(pairs, 1), iterations, peak_bytes(pairs[0][0]) / peak_bytes(pairs[0][1])


def scaling(store: Store) -> Tables:
    rows = {
        f"`{method}`, {words}": partial(growth, method, change)
        for method in ("gridless", "gs-em-amp", "em-amp")
        for words, change in GROWTHS.items()
    }
    yield Table(
        "What does ten times the size cost?",
        f"Each cell is a ratio to the scene of Table II ({GROWN_SCENES} scenes), and the limit is "
        "12. Memory is the peak that tracemalloc sees. More users make a harder problem on as "
        "many symbols, so a method may also take more iterations.",
        ["Method and size", "Time", "Iterations", "Memory"],
        [
            (name, against(slower, 12, 1), iterations, against(larger, 12, 1))
            for name, (slower, iterations, larger) in store.measure(rows).items()
        ],
        digits=1,
    )


def wideband(n_tones: int) -> Job:
    band: dict[str, Any] = {"frequencies_hz": 30e3 * np.arange(n_tones), "max_delay_s": 2e-6}
    scene = (
        gs.Scenario(n_users=1, n_active=1, pilot_length=1, n_ports=4, aperture=1.5)
        .replace(**band)
        .draw()
    )
    return partial(gs.estimate, scene.Y, None, scene.array, frequencies_hz=band["frequencies_hz"])


def more_tones(many: int, few: int) -> tuple[float, float, float]:
    pair = wideband(many), wideband(few)
    return time_ratio([pair]), peak_bytes(pair[0]) / peak_bytes(pair[1]), seconds(pair[0])


def subcarriers(store: Store) -> Tables:
    limits_s = {(3276, 328): 2, (32760, 3276): np.inf}
    measured = store.measure({f"{a} over {b}": partial(more_tones, a, b) for a, b in limits_s})
    yield Table(
        "What do ten times the subcarriers cost?",
        "One user has three paths on 4 ports, and every delay is searched. The limits are 15 times "
        "the time, 10 times the memory, and 2 s for 3276 subcarriers.",
        ["Subcarriers", "Time", "Memory", "Seconds for the larger"],
        [
            (name, against(slower, 15, 1), against(larger, 10, 1), against(taken, limit, 1))
            for (name, (slower, larger, taken)), limit in zip(
                measured.items(), limits_s.values(), strict=True
            )
        ],
    )


def large_scene(method: str) -> tuple[float, float]:
    scene = gs.Scenario(n_users=10_000, pilot_length=400, n_ports=64, n_active=200).draw()
    gigabytes, result = peak_gigabytes(solver(scene, method))
    error = np.linalg.norm(result.channels - scene.X) / np.linalg.norm(scene.X)
    return gigabytes, 20 * np.log10(error)


def memory(store: Store) -> Tables:
    rows = {f"`{method}`": partial(large_scene, method) for method in ("gridless", "gs-em-amp")}
    yield Table(
        "How much memory does a large scene take?",
        "200 of 10,000 users are active, on 400 symbols and 64 ports. The limit is 1 GB.",
        ["Method", "Peak of the whole process (GB)", "NMSE (dB)"],
        [
            (name, against(gigabytes, 1), nmse)
            for name, (gigabytes, nmse) in store.measure(rows, processes=1).items()
        ],
        digits=1,
    )


def first_estimate() -> float:
    return seconds(solver(gs.Scenario().draw()))


def cold_start() -> float:
    with (
        tempfile.TemporaryDirectory() as empty,
        mock.patch.dict(os.environ, NUMBA_CACHE_DIR=empty),
        ProcessPoolExecutor(1, get_context("spawn")) as fresh,
    ):
        return fresh.submit(first_estimate).result()


def gain_of_two_workers() -> float:
    run = partial(sweep, gs.Scenario(), gs.METHODS, trials=SWEPT_SCENES, progress=False)
    one, two = partial(run, workers=1), partial(run, workers=2)
    return float(np.median([seconds(one) / seconds(two) for _ in range(3)]))


def waiting(store: Store) -> Tables:
    first, workers = "Seconds for the first estimate", "Speed of two workers over one"
    measured = store.measure({first: cold_start, workers: gain_of_two_workers}, gs.METHODS)
    yield Table(
        "How long is the first wait, and do workers help?",
        "The first estimate of `gridless` after an install waits for Numba to compile it. The "
        f"workers run a sweep of every method over {SWEPT_SCENES} scenes, their start included.",
        ["Measure", "Aim", "Measured"],
        [
            (first, "at most 10", against(measured[first], 10, 1)),
            (workers, "at least 1.7", at_least(measured[workers], 1.7)),
        ],
    )


PARTS = (one_scene, scaling, subcarriers, memory, waiting)
