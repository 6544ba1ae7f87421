"""How often a fault ends right or with a note, and how often a clean scene gets one."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.signal

import gsamp_lib as gs
from benchmarks.report import section, write
from gsamp_lib._threads import one_thread
from gsamp_lib.estimators.notes import held_back
from gsamp_lib.model.channels import complex_normal

TRIALS, CLEAN_TRIALS = 10, 20
RIGHT_DB = 3.0  # an answer within this of the same scene's without the fault is right
BASE = gs.Scenario(n_users=200, n_active=12, pilot_length=50, aperture=7.5)
SNRS_DB = (-10, 0, 10, 20, 30)

Fault = Callable[[gs.Scene, np.random.Generator], gs.Scene]


def _added(make: Callable[[np.random.Generator, int, int], np.ndarray]) -> Fault:
    """Add something, at a tenth of the power of Y."""

    def fault(scene: gs.Scene, rng: np.random.Generator) -> gs.Scene:
        extra = make(rng, *scene.Y.shape)
        scale = np.sqrt(0.1) * np.linalg.norm(scene.Y) / np.linalg.norm(extra)
        return replace(scene, Y=scene.Y + scale * extra)

    return fault


def _dead_port(scene: gs.Scene, rng: np.random.Generator) -> gs.Scene:
    X = scene.X * (np.arange(scene.X.shape[1]) != 5)
    return replace(scene, Y=scene.Y - scene.A @ (scene.X - X))


def _shared_pilot(scene: gs.Scene, rng: np.random.Generator) -> gs.Scene:
    A = scene.A.copy()
    A[:, np.setdiff1d(np.arange(A.shape[1]), scene.active)[0]] = A[:, scene.active[0]]
    return replace(scene, A=A)


FAULTS: dict[str, Fault] = {
    "Conjugated pilots": lambda s, rng: replace(s, A=s.A.conj()),
    "Symbols out of order": lambda s, rng: replace(s, Y=np.roll(s.Y, 1, axis=0)),
    "`noise_var` 100 times too small": lambda s, rng: replace(s, noise_var=s.noise_var / 100),
    "`noise_var` 100 times too large": lambda s, rng: replace(s, noise_var=s.noise_var * 100),
    "DC offset": _added(lambda rng, G, N: np.ones((G, N))),
    "One interferer": _added(
        lambda rng, G, N: complex_normal(rng, G, 1) * np.exp(1j * np.arange(N))
    ),
    "Noise correlated in time": _added(
        lambda rng, G, N: scipy.signal.lfilter([1], [1, -0.9], complex_normal(rng, G, N), axis=0)
    ),
    "A burst": _added(lambda rng, G, N: complex_normal(rng, G, N) * (np.arange(G) < 3)[:, None]),
    "A noisy port": _added(lambda rng, G, N: complex_normal(rng, G, N) * (np.arange(N) == 3)),
    "A dead port": _dead_port,
    "Positions in metres": lambda s, rng: replace(
        s, array=gs.LinearArray(s.array.positions * 0.05)
    ),
    "A shared pilot": _shared_pilot,
    "Three users a symbol": lambda s, rng: BASE.replace(n_active=150).draw(int(rng.integers(99))),
    "Y scaled by 1e-6": lambda s, rng: replace(
        s, Y=s.Y * 1e-6, X=s.X * 1e-6, noise_var=s.noise_var * 1e-12
    ),
}
CLEAN = {
    "The scene above": BASE,
    "Table II": gs.Scenario(),
    "Two users": BASE.replace(n_active=2),
    "One user, one symbol": BASE.replace(n_users=1, n_active=1, pilot_length=1),
    "Square orthogonal pilots": BASE.replace(n_users=16, n_active=4, pilot_length=16),
    "Close ports": BASE.replace(aperture=2.0),
    "Rayleigh fading": BASE.replace(diffuse_fraction=1.0),
}


def run(scene: gs.Scene, method: str, told: bool, **options: Any) -> tuple[float, tuple[str, ...]]:
    """The NMSE in decibels, and the notes."""
    noise_var = scene.noise_var if told else None
    with held_back():
        result = gs.estimate(scene.Y, scene.A, scene.array, method, noise_var, **options)
    error = np.linalg.norm(result.channels - scene.X) / np.linalg.norm(scene.X)
    return 20 * np.log10(error), result.notes


def least_squares_db(scene: gs.Scene) -> float:
    """The NMSE of least squares on the true users."""
    error = np.linalg.lstsq(scene.A[:, scene.active], scene.Y)[0] - scene.X[scene.active]
    return 20 * np.log10(np.linalg.norm(error) / np.linalg.norm(scene.X))


def clean_scene(name: str, seed: int) -> gs.Scene:
    """Successive seeds take the SNRs in turn."""
    scene = CLEAN[name].replace(snr_db=SNRS_DB[seed % len(SNRS_DB)]).draw(seed)
    if "orthogonal" not in name:
        return scene
    A = np.fft.fft(np.eye(len(scene.A)), norm="ortho")
    return replace(scene, A=A, Y=scene.Y + (A - scene.A) @ scene.X)


def faults() -> str:
    scenes = [BASE.draw(seed) for seed in range(TRIALS)]
    usual = {m: [run(s, m, i % 2 == 0)[0] for i, s in enumerate(scenes)] for m in gs.METHODS}

    def caught(fault: Fault, method: str) -> int:
        outcomes = (
            run(fault(scene, np.random.default_rng(i)), method, i % 2 == 0)
            for i, scene in enumerate(scenes)
        )
        pairs = zip(outcomes, usual[method], strict=True)
        return sum(bool(notes) or nmse < before + RIGHT_DB for (nmse, notes), before in pairs)

    return section(
        f"**Faulty scenes, of {TRIALS}, that end right or with a note.** Right is within "
        f"{RIGHT_DB:g} dB of the NMSE without the fault. {BASE.n_active} of {BASE.n_users} users "
        f"are active, on {BASE.pilot_length} symbols and {BASE.n_ports} ports half a wavelength "
        f"apart, at {BASE.snr_db:g} dB. Whatever is added has a tenth of the power of $Y$. The "
        "noise variance is given in every other scene.",
        ["Fault", *gs.METHODS],
        [(name, *(caught(fault, m) for m in gs.METHODS)) for name, fault in FAULTS.items()],
    )


def false_alarms() -> str:
    def noted(name: str, method: str) -> str:
        good = poor = 0
        for seed in range(CLEAN_TRIALS):
            scene = clean_scene(name, seed)
            nmse, notes = run(scene, method, seed % 2 == 0)
            if notes and nmse < min(least_squares_db(scene), -RIGHT_DB) + RIGHT_DB:
                good += 1
            elif notes:
                poor += 1
        return f"{good}" + f" (+{poor})" * (poor > 0)

    return section(
        f"**Clean scenes, of {CLEAN_TRIALS}, that get a note**, from {SNRS_DB[0]} to "
        f"{SNRS_DB[-1]} dB. Brackets count those on which the method did fail: its NMSE is above "
        f"0 dB, or {RIGHT_DB:g} dB above that of least squares on the true users.",
        ["Scene", *gs.METHODS],
        [(name, *(noted(name, method) for method in gs.METHODS)) for name in CLEAN],
    )


if __name__ == "__main__":
    with one_thread():
        write("notes", [faults(), false_alarms()])
