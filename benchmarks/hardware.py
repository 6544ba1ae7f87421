"""`gridless` on ports with errors, and in correlated scattering."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

import gsamp_lib as gs
from benchmarks.report import against, section, write
from gsamp_lib.experiments import mean_db, sweep
from gsamp_lib.experiments.scores import calibration_bounds, channel_scores, jakes_reference
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.channels import complex_normal

TRIALS = 50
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


def errors_db(scenario: gs.Scenario, methods: Any, axes: Any, bounds: Any) -> xr.DataArray:
    told: dict[str, Any] = {"known_noise": False, "known_n_active": False, "trials": TRIALS}
    return mean_db(
        sweep(scenario, methods, axes, score=channel_scores, bounds=bounds, **told), "nmse_all"
    )


def self_calibration() -> str:
    axes = {"case": {name: settings for name, (settings, _) in CASES.items()}}
    nmse = errors_db(LINE, {"gridless": "gridless", "trusting": TRUSTING}, axes, calibration_bounds)
    gaps, rows = nmse - nmse.sel(curve="bound-2", drop=True), []
    for name, (_, limit) in CASES.items():
        trusting, ours, bound = gaps.sel(
            case=name, curve=["trusting", "gridless", "bound-ports"]
        ).values
        shown = f"{limit:.1f}" if np.isfinite(limit) else ""
        rows.append((name, trusting, against(ours, limit), shown, bound, ours - bound))
    return section(
        f"**Port errors**: dB above Bound II of the perfect array ({TRIALS} trials). The ports are "
        "32 at half a wavelength unless stated; the paper's, and the random ones, span 31.5 "
        "wavelengths. The last column is against the bound with those errors unknown.",
        ["Standard deviations", "Trusting", "`gridless`", "Limit", "That bound", "Above it"],
        rows,
    )


def lone_user(settings: dict[str, Any], later: int = 20) -> float:
    """Each scene's calibration, on `later` new users one at a time, at the same mean SNR."""
    error = bound = 0.0
    for seed in range(TRIALS):
        first = LINE.replace(**settings).draw(seed)
        learned = gs.estimate(first.Y, first.A, first.array).calibration
        truth, rng = first.calibration, np.random.default_rng(seed)
        assert truth is not None
        for user in range(later):
            scene = LINE.replace(n_users=1, n_active=1).draw(TRIALS + seed * later + user)
            X = truth.gains * scene.channels_at(first.array.positions + truth.displacements)
            Y = scene.A @ X + np.sqrt(scene.noise_var) * complex_normal(rng, *scene.Y.shape)
            found = gs.estimate(Y, scene.A, scene.array, calibration=learned).channels
            error += float(np.linalg.norm(found - X)) ** 2 / scene.noise_var
            bound += gs.cramer_rao(scene.A, scene.array, scene.angles, scene.gains, 1.0).joint
    return db(error / bound)


def reuse() -> str:
    names = list(CASES)[1:4]
    return section(
        f"**A lone user, given an earlier calibration**: dB above its Bound II ({TRIALS} arrays, "
        "20 users each). The limit is 1.",
        ["Standard deviations", "`gridless`"],
        [(name, against(lone_user(CASES[name][0]), 1)) for name in names],
    )


def perfect_ports() -> str:
    arrays = {"32 at half a wavelength": {}, "The paper's 16": WIDE | {"n_ports": 16}}
    arrays |= {"32 random": IRREGULAR, "32 over 5 wavelengths": {"aperture": 5.0}}
    rows = []
    for name, settings in arrays.items():
        scenes = [
            LINE.replace(**settings, snr_db=snr).draw(seed)
            for snr in (-10, 10)
            for seed in range(TRIALS)
        ]
        results = [gs.estimate(scene.Y, scene.A, scene.array) for scene in scenes]
        counts = [
            sum(getattr(r, n) is not None for r in results) for n in ("calibration", "scattering")
        ]
        rows.append((name, *counts))
    return section(
        f"**Perfect ports and clean paths**: in how many of {2 * TRIALS} trials, half at "
        "−10 dB and half at 10, a richer model was chosen. In the rest the answer is that of the "
        "plain one.",
        ["Ports", "Port errors", "Correlated scattering"],
        rows,
    )


def rich_scattering() -> str:
    rich, limits = (
        gs.Scenario(diffuse_fraction=1, diffuse_kernel="jakes"),
        {-10: 1.3, 0: 0.5, 10: 0.5},
    )
    axes: dict[str, Any] = {"n_ports": [16, 32, 64], "aperture": [2.0, 5.0], "snr_db": list(limits)}
    nmse = errors_db(rich, "gridless", axes, jakes_reference)
    gaps = nmse.sel(curve="gridless") - nmse.sel(curve="oracle-lmmse")
    rows = [
        (n, f"{w:g}", *map(against, gaps.sel(n_ports=n, aperture=w).values, limits.values()))
        for n in axes["n_ports"]
        for w in axes["aperture"]
    ]
    return section(
        "**Jakes-correlated Rayleigh channels**: dB above the LMMSE estimate that knows the users, "
        f"their powers and the kernel ({TRIALS} trials). The limits are 1.3, 0.5 and 0.5.",
        ["Ports", "Wavelengths", "−10 dB", "0 dB", "10 dB"],
        rows,
    )


def both_together() -> str:
    methods = {
        "both": "gridless",
        "paths": {"method": "gridless", "scattering": False},
        "scattering": {"method": "gridless", "max_paths": 0},
    }
    axes: dict[str, Any] = {"diffuse_fraction": [0.001, 0.03, 0.3], "snr_db": [-10, 10]}
    nmse = errors_db(
        gs.Scenario(n_ports=32, aperture=3, diffuse_kernel="jakes"), methods, axes, None
    )
    gains = nmse.sel(curve=["paths", "scattering"]) - nmse.sel(curve="both", drop=True)
    rows = [
        (f"{share:g}", f"{snr:g}", *gains.sel(diffuse_fraction=share, snr_db=snr).values)
        for share in axes["diffuse_fraction"]
        for snr in axes["snr_db"]
    ]
    return section(
        "**Paths and Jakes scattering together**, on 32 ports over 3 wavelengths: the gain in dB "
        f"over either model alone ({TRIALS} trials).",
        ["Diffuse share", "SNR (dB)", "Over `scattering=False`", "Over `max_paths=0`"],
        rows,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gs.FitWarning)
    parts = (self_calibration, reuse, perfect_ports, rich_scattering, both_together)
    write("hardware", [part() for part in parts])
