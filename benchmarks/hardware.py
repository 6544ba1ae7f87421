"""`gridless` on ports with errors, and in correlated scattering."""

from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.case import Case
from benchmarks.report import Table, Tables, above, against, decibels, mean
from benchmarks.store import BY_SNR, UNTOLD, Store
from gsamp_lib.experiments.scores import Scores, calibration_bounds, channel_scores, jakes_reference
from gsamp_lib.experiments.scores.metrics import Ratio
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.channels import complex_normal

TRIALS, LATER_USERS = 50, 20
BLIND: dict[str, Any] = UNTOLD | {"trials": TRIALS, "score": channel_scores, "bounds": None}
LINE = gs.Scenario(n_ports=32, aperture=15.5)
ERRORS = {"gain_error_db": 1.0, "phase_error_deg": 10.0}
ANY_PHASE = ERRORS | {"phase_error_deg": 360.0}
MOVED = ERRORS | {"position_error": 0.02}
WIDE = {"aperture": 31.5}
IRREGULAR = WIDE | {"random_ports_from": 256}
TRUSTING = {"method": "gridless", "calibration": False}
# The settings, and the limit in dB above the perfect array's Bound II.
CASES: dict[str, tuple[dict[str, Any], float]] = {
    "0.1 dB, 2°": ({"gain_error_db": 0.1, "phase_error_deg": 2.0}, 1.0),
    "1 dB, 10°": (ERRORS, 1.0),
    "1 dB, 10°, 0.02 wavelengths": (MOVED, 1.3),
    "1 dB, any phase": (ANY_PHASE, 1.3),
    "The paper's 16 ports: 1 dB, 10°": (ERRORS | WIDE | {"n_ports": 16}, 1.0),
    "The paper's 16 ports: 1 dB, any phase": (ANY_PHASE | WIDE | {"n_ports": 16}, 1.3),
    "The paper's 32 ports: 1 dB, 10°": (ERRORS | WIDE, 1.0),
    "The paper's 32 ports: 1 dB, any phase": (ANY_PHASE | WIDE, 1.3),
    "The paper's 32 ports: 1 dB, 10°, 0.02 wavelengths": (MOVED | WIDE, np.inf),
    "32 random ports: 1 dB, 10°": (ERRORS | IRREGULAR, 1.0),
    "32 random ports: 1 dB, any phase": (ANY_PHASE | IRREGULAR, 1.3),
    "32 random ports: 1 dB, 10°, 0.02 wavelengths": (MOVED | IRREGULAR, 1.3),
}


def self_calibration(store: Store) -> Tables:
    axes = {"case": {name: settings for name, (settings, _) in CASES.items()}}
    methods = {"gridless": "gridless", "trusting": TRUSTING}
    gaps = above(store.sweep(LINE, methods, axes, **BLIND | {"bounds": calibration_bounds}))
    rows = []
    for name, (_, limit) in CASES.items():
        ours, trusting, bound = gaps.sel(case=name, curve=[*methods, "bound-ports"]).values
        shown = f"{limit:.1f}" if np.isfinite(limit) else ""
        rows.append((name, trusting, against(ours, limit), shown, bound))
    yield Table(
        "What do port errors cost?",
        "A row gives the standard deviations of each port's error in gain, in phase and, if there "
        "is a third, in position. There are 32 ports half a wavelength apart, but the paper's "
        "ports and the random ones span 31.5 wavelengths. Each cell is in dB above Bound II of the "
        f"perfect array ({TRIALS} trials). The last column is the bound for an estimator that must "
        "learn those errors.",
        ["Errors", "Ports trusted", "Ports calibrated", "Its limit", "Bound"],
        rows,
    )


def calibrating_scene(seed: int, case: str) -> Case:
    scene = LINE.replace(**CASES[case][0]).draw(seed)
    truth = {"calibration": scene.calibration, "seed": seed}
    return Case(scene.Y, scene.A, scene.X, scene.array, scene.noise_var, {}, truth)


def later_users(first: Case, result: gs.Result) -> Scores:
    """The error over Bound II of new users, one at a time, under the calibration in `result`."""
    truth, rng = first.truth["calibration"], np.random.default_rng(first.truth["seed"])
    error = bound = 0.0
    for seed in rng.integers(2**53, size=LATER_USERS).tolist():
        scene = LINE.replace(n_users=1, n_active=1).draw(seed)
        X = truth.gains * scene.channels_at(first.array.positions + truth.displacements)
        Y = scene.A @ X + np.sqrt(scene.noise_var) * complex_normal(rng, *scene.Y.shape)
        found = gs.estimate(Y, scene.A, scene.array, calibration=result.calibration).channels
        error += float(np.linalg.norm(found - X)) ** 2 / scene.noise_var
        bound += gs.cramer_rao(scene.A, scene.array, scene.angles, scene.gains, 1.0).joint
    return {"excess": Ratio(error, bound)}


def reuse(store: Store) -> Tables:
    names, options = list(CASES)[1:4], BLIND | {"score": later_users}
    results = store.sweep(calibrating_scene, "gridless", {"case": names}, **options)
    gaps = db(mean(results, "excess")).values[:, 0]
    yield Table(
        "Does a calibration serve later users?",
        "One user cannot calibrate an array. Here each is given the calibration from an earlier, "
        f"busy capture ({TRIALS} arrays, {LATER_USERS} users on each). The limit is 1.",
        ["Errors", "dB above the user's Bound II"],
        [(name, against(gap, 1)) for name, gap in zip(names, gaps, strict=True)],
    )


def chosen_model(scene: gs.Scene, result: gs.Result) -> Scores:
    richer = {name: getattr(result, name) is not None for name in ("calibration", "scattering")}
    return channel_scores(scene, result) | richer


def perfect_ports(store: Store) -> Tables:
    arrays = {"32 at half a wavelength": {}, "The paper's 16": WIDE | {"n_ports": 16}}
    arrays |= {"32 random": IRREGULAR, "32 over 5 wavelengths": {"aperture": 5.0}}
    axes = {"case": arrays, "snr_db": [-10, 10]}
    results = store.sweep(LINE, "gridless", axes, **BLIND | {"score": chosen_model})
    counts = results[["calibration", "scattering"]].sum(["snr_db", "estimator", "trial"])
    yield Table(
        "Does it see faults that are not there?",
        "The ports are perfect and the channels are clean paths. Each cell counts the trials, of "
        f"{2 * TRIALS}, in which `gridless` still chose the richer model. Half are at −10 dB and "
        "half at 10 dB.",
        ["Ports", "Port errors", "Correlated scattering"],
        zip(arrays, *counts.astype(int).values(), strict=True),
    )


def rich_scattering(store: Store) -> Tables:
    rich = gs.Scenario(diffuse_fraction=1, diffuse_kernel="jakes")
    limits = {-10: 1.3, 0: 0.5, 10: 0.5}
    axes: dict[str, Any] = {"n_ports": [16, 32, 64], "aperture": [2.0, 5.0], "snr_db": list(limits)}
    results = store.sweep(rich, "gridless", axes, **BLIND | BY_SNR | {"bounds": jakes_reference})
    gaps = above(results, "oracle-lmmse").sel(curve="gridless")
    yield Table(
        "What if waves come from everywhere?",
        "The channels have no paths, and close ports fade together, as in the Jakes model. Each "
        "cell is in dB above the LMMSE estimate that knows the users, their powers and that "
        f"correlation ({TRIALS} trials). The limits are {', '.join(map(str, limits.values()))}.",
        ["Ports", "Wavelengths", *decibels(limits)],
        [
            (n, f"{w:g}", *map(against, gaps.sel(n_ports=n, aperture=w).values, limits.values()))
            for n in axes["n_ports"]
            for w in axes["aperture"]
        ],
    )


def both_together(store: Store) -> Tables:
    methods = {
        "both": "gridless",
        "paths": {"method": "gridless", "scattering": False},
        "scattering": {"method": "gridless", "max_paths": 0},
    }
    axes: dict[str, Any] = {"diffuse_fraction": [0.001, 0.03, 0.3], "snr_db": [-10, 10]}
    scenario = gs.Scenario(n_ports=32, aperture=3, diffuse_kernel="jakes")
    gains = above(store.sweep(scenario, methods, axes, **BLIND), "both").drop_sel(curve="both")
    yield Table(
        "Does it pay to model paths and scattering together?",
        "The channels have both, on 32 ports over 3 wavelengths. Each cell is the gain in dB over "
        "paths alone, which is `scattering=False`, or over scattering alone, which is "
        f"`max_paths=0` ({TRIALS} trials).",
        ["Share of the power that is scattered", "SNR (dB)", "Over paths", "Over scattering"],
        [
            (f"{share:g}", f"{snr:g}", *gains.sel(diffuse_fraction=share, snr_db=snr).values)
            for share in axes["diffuse_fraction"]
            for snr in axes["snr_db"]
        ],
    )


PARTS = (self_calibration, reuse, perfect_ports, rich_scattering, both_together)
