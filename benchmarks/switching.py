"""Captures whose columns have their own pilots: switched ports, masks and sounding signals."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.case import Case, line, squared_error
from benchmarks.clock import peak_bytes, time_ratio
from benchmarks.report import Table, Tables, above, against, mean
from benchmarks.store import UNTOLD, Job, Store
from gsamp_lib.estimators import sbar, sbar_schedule
from gsamp_lib.experiments.scores import Scores, channel_scores
from gsamp_lib.experiments.scores.metrics import Ratio
from gsamp_lib.experiments.scores.paper import as_nmse, scene_bounds
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array

TRIALS, SBAR_TRIALS = 20, 100
ANTENNA = gs.Scenario(n_ports=256, pilots="qpsk")
ONE_CHAIN = {"n_chains": 1, "pilot_length": 200, "n_users": 200, "n_active": 10}
# The settings, and the SNR in dB at which Bound II is about -27 dB.
SWITCHED: dict[str, tuple[dict[str, Any], float]] = {
    "16 chains, dwell 5, 50 of 1000 users": ({"n_chains": 16, "dwell": 5}, 2),
    "4 chains, dwell 5, 20 of 1000 users": ({"n_chains": 4, "dwell": 5, "n_active": 20}, 9),
    "1 chain, dwell 1, 10 of 200 users": (ONE_CHAIN, 12),
    "1 chain, dwell 4, 10 of 200 users": (ONE_CHAIN | {"dwell": 4}, 12),
}
TONES = np.arange(139)
SOUNDINGS = {  # the users, those active, and the symbols
    "Zadoff-Chu roots of their own": (12, 5, 1),
    "16-QAM symbols of their own": (4, 4, 1),
    "Cyclic shifts": (4, 4, 1),
    "Cyclic shifts, combs and cover codes": (16, 16, 2),
}
FLUID = gs.LinearArray.uniform(256, 10)


def calibrated_scores(scene: gs.Scene, result: gs.Result) -> Scores:
    """With `error_var` over the squared error, at the ports that were heard and at the others."""
    heard, errors = ~np.ma.getmaskarray(scene.Y).all(axis=0), np.abs(result.channels - scene.X) ** 2
    ratios = {
        name: Ratio(np.asarray(result.error_var)[:, some].sum(), errors[:, some].sum())
        for name, some in (("heard", heard), ("unheard", ~heard))
    }
    return channel_scores(scene, result) | ratios | {"noted": bool(result.notes)}


def bounds(scene: gs.Scene) -> dict[str, Scores]:
    both = scene_bounds(scene)
    return {"bound-1": as_nmse(scene, both.unstructured), "bound-2": as_nmse(scene, both.joint)}


def bound_two(scene: gs.Scene) -> dict[str, Scores]:
    return {"bound-2": as_nmse(scene, scene_bounds(scene).joint)}


def switched_ports(store: Store) -> Tables:
    cases = {
        f"{name}, {snr + more:g} dB": settings | {"snr_db": snr + more}
        for name, (settings, snr) in SWITCHED.items()
        for more in (0, 10)
    }
    options = {"trials": TRIALS, "score": calibrated_scores, "bounds": bound_two} | UNTOLD
    results = store.sweep(ANTENNA, "gridless", {"case": cases}, **options)
    gaps = (against(gap, 1.2) for gap in above(results).sel(curve="gridless").values)
    noted = results["noted"].sum(["estimator", "trial"]).astype(int).values
    shares = [mean(results, name).sel(curve="gridless").values for name in ("heard", "unheard")]
    yield Table(
        "How close is a switched antenna to its bound?",
        "The chains visit 256 ports on 31.5 wavelengths at random, for 100 QPSK symbols, or "
        "200 with one chain. `gridless` is told nothing, and its error covers every port "
        f"({TRIALS} trials). The first figure's limit is 1.2 dB. The last two divide `error_var` "
        "by the real squared error, at the ports that were heard and at any that never were.",
        ["Scene", "dB above Bound II", "Trials with a note", "Heard", "Never heard"],
        [
            (name, gap, count, heard, unheard if np.isfinite(unheard) else "")
            for name, gap, count, heard, unheard in zip(cases, gaps, noted, *shares, strict=True)
        ],
    )


def masked_scene(seed: int, share: float) -> gs.Scene:
    scene = line(16).draw(seed)
    mask = np.random.default_rng(seed).random(scene.Y.shape) < share
    return replace(scene, Y=np.ma.masked_array(scene.Y, mask))


def masks(store: Store) -> Tables:
    shares, options = (0, 0.02, 0.05, 0.1), {"score": channel_scores, "bounds": bounds}
    pairs = {"gridless": "bound-2", "somp-ls": "bound-1"}
    results = store.sweep(masked_scene, list(pairs), {"share": shares}, trials=TRIALS, **options)
    gaps = {name: above(results, bound).sel(curve=name).values for name, bound in pairs.items()}
    yield Table(
        "What does a mask cost?",
        "Samples of Table II's scene are masked at random, on ports half a wavelength apart. Each "
        "cell is how much more, in dB, the mask costs a method than it costs that method's bound: "
        f"Bound II for `gridless`, and Bound I for SOMP+LS ({TRIALS} trials). The limit is 0.3.",
        ["Method", *(f"{100 * share:g} % masked" for share in shares[1:])],
        [(f"`{name}`", *(against(v, 0.3) for v in own[1:] - own[0])) for name, own in gaps.items()],
    )


def sounding_scene(seed: int, pilots: str) -> gs.Scene:
    (n_users, n_active, length), rng = SOUNDINGS[pilots], np.random.default_rng(seed)
    sizes: dict[str, Any] = {"n_users": n_users, "n_active": n_active, "pilot_length": length}
    scene = line(4, **sizes, snr_db=20, frequencies_hz=60e3 * TONES, max_delay_s=5e-7).draw(seed)
    users = np.arange(n_users)[:, None]
    roots = np.exp(-1j * np.pi * (users + 1) * TONES * (TONES + 1) / TONES.size)
    if "roots" in pilots:
        A = roots[None]
    elif "QAM" in pilots:
        A = rng.choice([-3, -1, 1, 3], (1, *roots.shape, 2)) @ [1, 1j] / np.sqrt(10)
    else:
        comb = length  # two combs go with the two symbols of a cover code
        A = (
            roots[0]
            * np.exp(0.5j * np.pi * users * (TONES // comb))
            * (TONES % comb == users // 4 % 2)
        )
        A = A * (-1.0) ** (np.arange(length)[:, None, None] * (users // 8))
    noise = np.sqrt(scene.noise_var) * complex_normal(rng, *scene.Y.shape)
    return replace(scene, A=A, Y=np.einsum("gkf,knf->gnf", A, scene.X) + noise)


def dft_window(scene: gs.Scene) -> Scores:
    """Each user's matched filter, cut to the window of taps that turns out best."""
    pilots, truth = scene.A[:, scene.active], scene.X[scene.active]
    energies = np.mean(np.sum(np.abs(pilots) ** 2, axis=0), axis=1)[:, None, None]
    taps = np.fft.ifft(np.einsum("gkf,gnf->knf", pilots.conj(), scene.Y) / energies)
    windows = (
        (early + TONES) % TONES.size < early + late for early in range(9) for late in range(4, 14)
    )
    error = min(np.linalg.norm(np.fft.fft(taps * window) - truth) ** 2 for window in windows)
    return as_nmse(scene, float(error))


def joint_lmmse(scene: gs.Scene) -> Scores:
    """All the users at once, port by port, for a flat profile over the true window of delays."""
    pilots, truth = scene.A[:, scene.active], scene.X[scene.active]
    tones = np.array(scene.options["frequencies_hz"])
    lags = np.subtract.outer(tones, tones) * scene.options["max_delay_s"]
    kernel, powers = np.exp(-1j * np.pi * lags) * np.sinc(lags), np.mean(abs(truth) ** 2, (1, 2))
    across = np.einsum("k,ef,gkf->kegf", powers, kernel, pilots.conj())  # E[x y^H]
    size = len(pilots) * tones.size
    covariance = np.einsum("hke,kegf->hegf", pilots, across).reshape(size, size)
    samples = scene.Y.swapaxes(1, 2).reshape(size, -1)
    weights = np.linalg.solve(covariance + scene.noise_var * np.eye(size), samples)
    found = across.reshape(len(truth), -1, size) @ weights
    return as_nmse(scene, float(np.linalg.norm(found.mT - truth) ** 2))


def textbook(scene: gs.Scene) -> dict[str, Scores]:
    return bound_two(scene) | {"lmmse": joint_lmmse(scene), "dft": dft_window(scene)}


def soundings(store: Store) -> Tables:
    options = {"trials": TRIALS, "score": channel_scores, "bounds": textbook} | UNTOLD
    gaps = above(store.sweep(sounding_scene, "gridless", {"pilots": SOUNDINGS}, **options))
    yield Table(
        "Can each user have pilots of its own on the subcarriers?",
        "The pilots are SRS-like: they are built as 5G's sounding reference signals are, but not "
        f"to the standard's sizes. There are 4 ports and {TONES.size} subcarriers, at 20 dB, and "
        "`gridless` is told only the window of delays. The joint LMMSE estimates all users "
        "together, and is told that window, the users, their powers and the noise. The DFT window "
        "takes one user at a time, is told the users, and is given its best taps. "
        f"Each cell is in dB above Bound II ({TRIALS} trials). The limit is 1.",
        ["Pilots", "Users active", "Symbols", "`gridless`", "Joint LMMSE", "DFT window"],
        [
            (name, f"{active} of {users}", length, against(ours, 1), *others)
            for (name, (users, active, length)), (ours, *others) in zip(
                SOUNDINGS.items(), gaps.sel(curve=["gridless", "lmmse", "dft"]).values, strict=True
            )
        ],
    )


def clustered_scene(seed: int, slots: int, known_noise: bool) -> Case:
    """Nine clusters of a hundred rays, each 5° wide, as in S-BAR's paper."""
    rng, ports = np.random.default_rng(seed), sbar_schedule(FLUID, slots, 4)
    angles = rng.uniform(-np.pi, np.pi, (9, 1)) + np.radians(rng.uniform(-2.5, 2.5, (9, 100)))
    waves = np.exp(-2j * np.pi * np.outer(np.cos(angles), FLUID.positions))
    X, mask = complex_normal(rng, 1, 900) @ waves / 30, np.ones((slots, 256), bool)
    mask[np.arange(slots)[:, None], ports] = False
    Y: Array = np.ma.masked_array(X + 0.1 * complex_normal(rng, slots, 256), mask)
    return Case(Y, np.ones((slots, 1)), X, FLUID, 0.01)


def against_sbar(store: Store) -> Tables:
    axes: dict[str, Any] = {"known_noise": (True, False), "slots": (2, 3, 4, 5, 6, 7, 8, 10)}
    options = {"trials": SBAR_TRIALS, "score": squared_error, "bounds": None}
    results = store.sweep(clustered_scene, ["gridless", sbar], axes, **options)
    nmse = db(mean(results, "squared_error") * 0.01 / 256).transpose(..., "slots")
    yield Table(
        "Does it beat S-BAR on S-BAR's own scene?",
        "One user has 9 clusters of 100 rays, on 256 ports over 10 wavelengths, at 20 dB. In each "
        "slot, four chains sound the ports that S-BAR chooses. Each cell is the NMSE in dB over "
        f"all ports, so lower is better ({SBAR_TRIALS} trials).",
        ["Noise", "Method", *(f"{slots} slots" for slots in axes["slots"])],
        [
            (noise, method, *row)
            for noise, rows in zip(("told", "learned"), nmse.values, strict=True)
            for method, row in zip(("`gridless`", "S-BAR"), rows, strict=True)
        ],
        digits=1,
    )


def solver(scenario: gs.Scenario, seed: int = 0) -> Job:
    scene = scenario.draw(seed)
    return partial(gs.estimate, scene.Y, scene.A, scene.array)


def costs(settings: dict[str, Any], snr_db: float) -> tuple[float, float]:
    switched = ANTENNA.replace(**settings, snr_db=snr_db + 10)
    whole = switched.replace(n_chains=None, dwell=1)
    slower = time_ratio([(solver(switched, seed), solver(whole, seed)) for seed in range(3)], 1)
    larger = switched.replace(n_users=4 * switched.n_users)
    return slower, peak_bytes(solver(larger)) / peak_bytes(solver(switched))


def times(store: Store) -> Tables:
    measured = store.measure({name: partial(costs, *both) for name, both in SWITCHED.items()})
    yield Table(
        "What does switching cost in time and memory?",
        "The time is over that of the same scene with every port heard, and its limit is 3. The "
        "memory is that with four times as many users, which is four times the input, over that of "
        "the scene itself. Its limit is 4.",
        ["Scene", "Time", "Memory"],
        [(name, against(slower, 3), against(more, 4)) for name, (slower, more) in measured.items()],
    )


PARTS = (switched_ports, masks, soundings, against_sbar, times)
