"""How often a fault ends right or with a note, and how often a clean scene gets one."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.signal

import gsamp_lib as gs
from benchmarks.report import Table, Tables
from benchmarks.store import Store
from gsamp_lib.experiments.scores import Scores, least_squares_reference
from gsamp_lib.experiments.scores.metrics import channel_nmse
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.channels import complex_normal

TRIALS, CLEAN_TRIALS = 5, 10  # with the noise told, and as many again without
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
NO_FAULT = "None"
METHODS = [f"`{method}`" for method in gs.METHODS]


def faulty_scene(seed: int, fault: str, known_noise: bool) -> gs.Scene:
    scene = BASE.draw(seed + known_noise)
    return scene if fault == NO_FAULT else FAULTS[fault](scene, np.random.default_rng(seed))


def clean_scene(seed: int, scene: str, known_noise: bool) -> gs.Scene:
    """The seed also picks the SNR."""
    seed += known_noise
    drawn = CLEAN[scene].replace(snr_db=SNRS_DB[seed % len(SNRS_DB)]).draw(seed)
    if "orthogonal" not in scene:
        return drawn
    A = np.fft.fft(np.eye(len(drawn.A)), norm="ortho")
    return replace(drawn, A=A, Y=drawn.Y + (A - drawn.A) @ drawn.X)


def outcome(scene: gs.Scene, result: gs.Result) -> Scores:
    error = channel_nmse(scene, result, detected_only=False)
    return {"nmse_all": error, "noted": bool(result.notes or result.corrections)}


def faults(store: Store) -> Tables:
    axes = {"fault": [NO_FAULT, *FAULTS], "known_noise": (True, False)}
    options: dict[str, Any] = {"score": outcome, "bounds": None, "known_n_active": False}
    results = store.sweep(faulty_scene, gs.METHODS, axes, trials=TRIALS, **options)
    error = db(results["nmse_all"])
    silent = (error >= error.sel(fault=NO_FAULT, drop=True) + RIGHT_DB) & (results["noted"] == 0)
    counts = silent.sum(["known_noise", "trial"])
    yield Table(
        "How often does a fault do silent harm?",
        f"Each cell counts the scenes, of {2 * TRIALS}, in which the fault cost {RIGHT_DB:g} dB or "
        "more and the result carried neither a note nor a correction. "
        "A method that ignores the positions is not harmed "
        f"when they are wrong. {BASE.n_active} of {BASE.n_users} users are active, on "
        f"{BASE.pilot_length} symbols and {BASE.n_ports} ports half a wavelength apart, at "
        f"{BASE.snr_db:g} dB. Whatever is added has a tenth of the power of $Y$. The noise "
        "variance is told in half of the scenes.",
        ["Fault", *METHODS],
        [(name, *counts.sel(fault=name).values) for name in FAULTS],
    )


def false_alarms(store: Store) -> Tables:
    axes: dict[str, Any] = {"scene": CLEAN, "known_noise": (True, False)}
    options = {"score": outcome, "bounds": least_squares_reference, "known_n_active": False}
    results = store.sweep(clean_scene, gs.METHODS, axes, trials=CLEAN_TRIALS, **options)
    least_squares = db(results["nmse_all_bound"].isel(bound=0, drop=True))
    sound = db(results["nmse_all"]) < (least_squares + RIGHT_DB).clip(max=0)
    false, true = ((results["noted"] * v).sum(["known_noise", "trial"]) for v in (sound, ~sound))
    yield Table(
        "How often does a sound estimate get a note?",
        f"Each cell counts the scenes with no fault, of {2 * CLEAN_TRIALS}, in which a sound "
        f"estimate got a note. The SNR is from {SNRS_DB[0]} to {SNRS_DB[-1]} dB. In brackets are "
        "the further notes that were deserved, because the NMSE was above 0 dB, or "
        f"{RIGHT_DB:g} dB above that of least squares on the true users.",
        ["Scene", *METHODS],
        [
            (name, *(f"{a:.0f}" + f" ({b:.0f})" * bool(b) for a, b in zip(*row, strict=True)))
            for name, *row in zip(CLEAN, false.values, true.values, strict=True)
        ],
    )


PARTS = (faults, false_alarms)
