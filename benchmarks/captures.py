"""How often a fault in an OFDM capture is named, and how often a clean capture is blamed."""

from collections.abc import Callable
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.report import against, section, write
from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.notes import held_back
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
        "do not follow",
    ),
    "Guard bins of noise alone": (lambda H, Z, bins: H * ~guards(bins) + Z, "do not follow"),
    "A spike in one bin": (lambda H, Z, bins: H + Z + 3 * (bins == 2), "do not follow"),
    "Timing 400 ns late": (
        lambda H, Z, bins: H * np.exp(2j * np.pi * SPACING_HZ * bins * 4e-7) + Z,
        "min_delay_s",
    ),
}
CAUSES = {words for _, words in FAULTS.values()} | {"hertz", "frequency offsets"}


def notes(fault: Fault, snr_db: float, seed: int) -> str:
    rng = np.random.default_rng(seed)
    n_ports, n_paths = rng.choice([1, 2, 4, 8]), rng.choice([1, 2, 4, 60])
    array, bins = gs.LinearArray(np.arange(n_ports) / 2), BANDS[seed % len(BANDS)]
    delays = np.minimum(rng.uniform(0, 1e-7) + rng.exponential(8e-8, n_paths), LATEST_S)
    H = array.steering(rng.uniform(0, np.pi, n_paths)).T * complex_normal(rng, n_paths)
    H = H @ np.exp(-2j * np.pi * np.outer(delays, SPACING_HZ * bins))
    H /= np.sqrt(np.mean(np.abs(H) ** 2))
    Y = fault(H, 10 ** (-snr_db / 20) * complex_normal(rng, *H.shape), bins)
    options: dict[str, Any] = {"frequencies_hz": SPACING_HZ * bins, "max_delay_s": LATEST_S}
    return " ".join(gs.estimate(Y, None, array, **options).notes)


def offset_notes(turn: float, snr_db: float, seed: int) -> str:
    scenario = gs.Scenario(n_users=200, n_active=8, pilot_length=64, aperture=7.5, snr_db=snr_db)
    scene, turns = scenario.draw(seed), np.random.default_rng(seed).uniform(-turn, turn, 200)
    Y = scene.Y + (scene.A * np.expm1(1j * np.outer(np.arange(64), turns))) @ scene.X
    return " ".join(gs.estimate(Y, scene.A, scene.array).notes)


def named() -> str:
    def share(found: Callable[..., str], fault: Any, words: str) -> list[float]:
        runs = ([words in found(fault, snr, seed) for seed in range(TRIALS)] for snr in SNRS_DB)
        return [100 * float(np.mean(run)) for run in runs]

    rows = [(name, *share(notes, *fault)) for name, fault in FAULTS.items()]
    name = "8 users, each turning by up to 0.02 rad a symbol"
    rows.append((name, *share(offset_notes, 0.02, "frequency offsets")))
    return section(
        f"**Faulty captures whose note names the cause**, in percent of {TRIALS}. Each has 1 to 8 "
        "ports, 52 to 114 subcarriers and 1 to 60 paths, but the last row is narrowband.",
        ["Fault", *(f"{snr} dB" for snr in SNRS_DB)],
        rows,
        digits=0,
    )


def blamed() -> str:
    def share(found: Callable[..., str], fault: Any) -> list[str]:
        texts = ([found(fault, snr, seed) for seed in range(CLEAN_TRIALS)] for snr in CLEAN_SNRS_DB)
        counts = (sum(any(words in text for words in CAUSES) for text in some) for some in texts)
        return [against(100 * count / CLEAN_TRIALS, 2, 0) for count in counts]

    return section(
        f"**Clean captures that get any of those notes**, in percent of {CLEAN_TRIALS}. The limit "
        "is 2.",
        ["Capture", *(f"{snr} dB" for snr in CLEAN_SNRS_DB)],
        [
            ("Every bin", *share(notes, lambda H, Z, _: H + Z)),
            ("Guard bins of zeros", *share(notes, lambda H, Z, bins: (H + Z) * ~guards(bins))),
            ("8 users", *share(offset_notes, 0.0)),
        ],
    )


if __name__ == "__main__":
    with one_thread(), held_back():
        write("captures", [named(), blamed()])
