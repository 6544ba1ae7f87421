"""How often a fault in an OFDM capture is named, and how often a clean capture is blamed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.case import ONE_SYMBOL, Case
from benchmarks.report import Table, Tables, against, decibels, mean
from benchmarks.store import BY_SNR, UNTOLD, Store
from gsamp_lib.experiments.scores import Scores
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.checks import Array

TRIALS, CLEAN_TRIALS = 20, 100
SNRS_DB, CLEAN_SNRS_DB = (10, 20, 30), (-5, 10, 25, 40)
SPACING_HZ, LATEST_S = 312.5e3, 1.2e-6
BANDS = (np.arange(-32, 32), np.r_[-26:0, 1:27], np.r_[-58:-1, 2:59])

# From the channel, the noise and the bins' numbers, to the capture.
Fault = Callable[[Array, Array, Array], Array]


def guards(bins: Array) -> Array:
    return np.abs(bins) > 0.82 * bins.max()


FAULTS: dict[str, tuple[Fault, str]] = {
    "Bins in FFT order": (lambda H, Z, _: np.fft.ifftshift(H + Z, 1), "FFT order"),
    "The same, with guard bins of zeros": (
        lambda H, Z, bins: np.fft.ifftshift((H + Z) * ~guards(bins), 1),
        "FFT order",
    ),
    "The upper half turned by 90°": (lambda H, Z, bins: (H + Z) * 1j ** (bins > 0), "phase steps"),
    "Guard bins of loud rubbish": (
        lambda H, Z, bins: np.where(guards(bins), 10 * Z / Z.std(), H + Z),
        "no channel in",
    ),
    "Guard bins of noise alone": (lambda H, Z, bins: H * ~guards(bins) + Z, "no channel in"),
    "A spike in one bin": (lambda H, Z, bins: H + Z + 3 * (bins == 2), "no channel in"),
    "Timing 400 ns late": (
        lambda H, Z, bins: H * np.exp(2j * np.pi * SPACING_HZ * bins * 4e-7) + Z,
        "min_delay_s",
    ),
}
TURNING, TURN = "8 users, each turning by up to 0.02 rad a symbol", 0.02
CAUSES = {name: words for name, (_, words) in FAULTS.items()} | {TURNING: "carrier offsets"}
CLEAN: dict[str, Fault] = {
    "Every bin": lambda H, Z, _: H + Z,
    "Guard bins of zeros": lambda H, Z, bins: (H + Z) * ~guards(bins),
}
STEADY = "8 users"


def wideband(seed: int, fault: Fault, snr_db: float) -> Case:
    rng = np.random.default_rng(seed)
    n_ports, n_paths = rng.choice([1, 2, 4, 8]), rng.choice([1, 2, 4, 60])
    array, bins = gs.LinearArray(np.arange(n_ports) / 2), BANDS[seed % len(BANDS)]
    delays = np.minimum(rng.uniform(0, 1e-7) + rng.exponential(8e-8, n_paths), LATEST_S)
    H = array.steering(rng.uniform(0, np.pi, n_paths)).T * complex_normal(rng, n_paths)
    H = H @ np.exp(-2j * np.pi * np.outer(delays, SPACING_HZ * bins))
    H /= np.sqrt(np.mean(np.abs(H) ** 2))
    noise_var = 10 ** (-snr_db / 10)
    Y = fault(H, np.sqrt(noise_var) * complex_normal(rng, *H.shape), bins)
    options = {"frequencies_hz": SPACING_HZ * bins, "max_delay_s": LATEST_S}
    return Case(Y[None], ONE_SYMBOL, H[None], array, noise_var, options)


def narrowband(seed: int, turn: float, snr_db: float) -> Case:
    scenario = gs.Scenario(n_users=200, n_active=8, pilot_length=64, aperture=7.5, snr_db=snr_db)
    scene, turns = scenario.draw(seed), np.random.default_rng(seed).uniform(-turn, turn, 200)
    Y = scene.Y + (scene.A * np.expm1(1j * np.outer(np.arange(64), turns))) @ scene.X
    return Case(Y, scene.A, scene.X, scene.array, scene.noise_var)


def capture(seed: int, kind: str, snr_db: float) -> Case:
    """Its truth holds the words that would name its fault, or any fault if it is clean."""
    if kind in (TURNING, STEADY):
        case = narrowband(seed, TURN * (kind == TURNING), snr_db)
    else:
        case = wideband(seed, CLEAN.get(kind) or FAULTS[kind][0], snr_db)
    causes = [CAUSES[kind]] if kind in CAUSES else [*CAUSES.values(), "hertz"]
    return replace(case, truth={"causes": causes})


def blame(case: Case, result: gs.Result) -> Scores:
    said = [*result.notes, *(result.corrections.describe() if result.corrections else ())]
    named = any(words in one for words in case.truth["causes"] for one in said)
    return case.squared_error(result.channels) | {"named": named}


def percent_named(store: Store, kinds: Any, snrs_db: Any, trials: int) -> Array:
    axes, options = {"kind": kinds, "snr_db": snrs_db}, {"score": blame, "bounds": None} | UNTOLD
    results = store.sweep(capture, "gridless", axes, trials=trials, **options, **BY_SNR)
    return 100 * mean(results, "named").values[..., 0]


def named(store: Store) -> Tables:
    shares = percent_named(store, CAUSES, SNRS_DB, TRIALS)
    yield Table(
        "How often is a fault in an OFDM capture named?",
        f"Each cell is the percentage of {TRIALS} captures in which `gridless` names the cause, in "
        "a note or a correction. A capture has 1 to 8 ports, 52 to 114 subcarriers and 1 to 60 "
        "paths, but the last row is narrowband.",
        ["Fault", *decibels(SNRS_DB)],
        [(name, *row) for name, row in zip(CAUSES, shares, strict=True)],
        digits=0,
    )


def blamed(store: Store) -> Tables:
    kinds = [*CLEAN, STEADY]
    shares = percent_named(store, kinds, CLEAN_SNRS_DB, CLEAN_TRIALS).round(6)
    yield Table(
        "How often is a clean capture blamed?",
        f"Each cell is the percentage of {CLEAN_TRIALS} captures with no fault that get any of "
        "those. The most that we allow ourselves is 2.",
        ["Capture", *decibels(CLEAN_SNRS_DB)],
        [(name, *(against(v, 2, 0) for v in row)) for name, row in zip(kinds, shares, strict=True)],
    )


PARTS = (named, blamed)
