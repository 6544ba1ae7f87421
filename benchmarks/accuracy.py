"""How close `gridless` comes to the bounds, and where it stops."""

import warnings
from typing import Any

import joblib
import numpy as np
import xarray as xr

import gsamp_lib as gs
from benchmarks.report import against, section, write
from gsamp_lib.experiments import mean_db, summarize, sweep
from gsamp_lib.experiments.scores import channel_scores, least_squares_reference
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model import PILOT_KINDS, make_pilots
from gsamp_lib.model.channels import complex_normal

TRIALS = 50
LIMITS_DB = {-10: 1.4, 0: 0.8, 10: 0.4, 30: 0.4}


def run(methods: Any, axes: dict[str, Any], trials: int = TRIALS, **options: Any) -> xr.Dataset:
    return sweep(gs.Scenario(), methods, axes, trials=trials, score=channel_scores, **options)


def above(results: xr.Dataset, reference: str = "bound-2", curve: str = "gridless") -> xr.DataArray:
    nmse = mean_db(results, "nmse_all")
    return nmse.sel(curve=curve, drop=True) - nmse.sel(curve=reference, drop=True)


def distance_to_bound() -> str:
    axes: dict[str, Any] = {"snr_db": list(LIMITS_DB), "n_ports": [16, 32, 64]}
    known, learned = (
        above(run("gridless", axes, known_noise=told, known_n_active=False))
        for told in (True, False)
    )
    rows = [
        (
            snr,
            limit,
            *(against(gap, limit) for gap in known.sel(snr_db=snr).values),
            against(extra, 0.3),
        )
        for (snr, limit), extra in zip(
            LIMITS_DB.items(), (learned - known).max("n_ports").values, strict=True
        )
    ]
    return section(
        f"**Decibels above Bound II**, over all of $X$, with $K_a$ not given ({TRIALS} trials).",
        ["SNR (dB)", "Limit", "$N_o$ = 16", "32", "64", "Most added by unknown noise"],
        rows,
    )


def detection() -> str:
    results = run(gs.METHODS, {"snr_db": [-20, -15, -10, -5, 0, 10, 30]}, bounds=None)
    ade, misses, alarms = (summarize(results, m)["mean"] for m in ("ade", "misses", "false_alarms"))
    rival = ade.drop_sel(curve="gridless").min("curve")
    ours = [values.sel(curve="gridless").values for values in (ade, misses, alarms)]
    rows = [
        (snr, against(error, best, 4), f"{best:.4f}", missed, false)
        for snr, best, error, missed, false in zip(
            results["snr_db"].values, rival.values, *ours, strict=True
        )
    ]
    return section(
        f"**Detection** ({TRIALS} trials). ADE uses $K_a$ for the ranking. Misses and false alarms "
        "are users per trial when $K_a$ is not used.",
        ["SNR (dB)", "ADE", "Best other method", "Misses", "False alarms"],
        rows,
    )


def load() -> str:
    loads = [110, 150, 200, 250, 300, 400, 600]
    results = run(["gridless", "gs-em-amp"], {"n_ports": 32, "n_active": loads}).squeeze("n_ports")
    columns = above(results).values, above(results, curve="gs-em-amp").values
    return section(
        f"**More users than pilot symbols**: dB above Bound II at $N_o$ = 32 ({TRIALS} trials).",
        ["$K_a$", "`gridless`", "Algorithm 2"],
        zip(loads, *columns, strict=True),
    )


def hard_settings() -> str:
    cases: dict[str, dict[str, Any]] = {
        f"Pilots: {kind}": {"pilots": kind} for kind in PILOT_KINDS[1:]
    }
    cases["Users' powers up to 40 dB apart, 30 dB SNR"] = {
        "distance_range_m": (1, 100),
        "snr_db": 30,
    }
    cases |= {f"Ports {d} wavelengths apart": {"aperture": 15 * d} for d in (0.1, 0.05, 0.01)}
    cases["All paths within 10°"] = {"angle_range_deg": (80, 90)}
    gaps = above(run("gridless", {"case": cases}, known_n_active=False)).values
    rows = [*zip(cases, gaps, strict=True), ("Pilots: norms up to 40 dB apart", unnormalised())]
    return section(f"**Other settings** ({TRIALS} trials).", ["Setting", "dB above Bound II"], rows)


def unnormalised() -> float:
    rng, error, bound = np.random.default_rng(0), 0.0, 0.0
    for scene in map(gs.Scenario(snr_db=30).draw, range(TRIALS)):
        A = scene.A * 10 ** rng.uniform(-1, 1, 1000)
        result = gs.estimate(
            scene.Y + (A - scene.A) @ scene.X, A, scene.array, noise_var=scene.noise_var
        )
        truth = scene.array, scene.angles, scene.gains, scene.noise_var
        error += float(np.linalg.norm(result.channels - scene.X) ** 2) / scene.noise_var
        bound += gs.cramer_rao(A[:, scene.active], *truth).joint / scene.noise_var
    return db(error / bound)


def without_the_model() -> str:
    axes = {"diffuse_fraction": 1, "snr_db": [-10, 10, 30]}
    results = run("gridless", axes, bounds=least_squares_reference, known_n_active=False)
    return section(
        f"**No geometry**: dB above least squares on the true support ({TRIALS} trials).",
        ["Channels", "−10 dB", "10 dB", "30 dB"],
        [
            (
                "Rayleigh fading",
                *(against(gap, 0.5) for gap in above(results, "oracle-ls").values[0]),
            )
        ],
    )


def angle_error() -> str:
    """Squared angle error over its CRB, for users whose paths are two beamwidths apart or more."""
    rows = []
    for n_ports in (16, 64):
        ratios = []
        for scene in map(
            gs.Scenario(n_ports=n_ports, aperture=(n_ports - 1) / 2).draw, range(TRIALS)
        ):
            result = gs.estimate(scene.Y, scene.A, scene.array, noise_var=scene.noise_var)
            truth = scene.array, scene.angles, scene.gains, scene.noise_var
            bound = gs.cramer_rao(scene.A[:, scene.active], *truth).angle_variance
            for user, angles, variance in zip(scene.active, scene.angles, bound, strict=True):
                if np.diff(np.sort(np.cos(angles))).min() > 4 / n_ports:
                    error = np.abs(result.paths[user].angles[:, None] - angles).min(axis=0)  # type: ignore[index]
                    ratios.append(error**2 / variance)
        found = np.array(ratios) < 100
        rows.append(
            (n_ports, found.size, (~found).sum(), against(db(np.mean(ratios, where=found)), 1))
        )
    return section(
        f"**Angles** on half-wavelength ports ({TRIALS} trials), for users whose paths are two "
        "beamwidths apart or more. A path with no estimate within ten standard errors counts as "
        "lost, and is left out of the mean.",
        ["$N_o$", "Paths", "Lost", "dB above the angle CRB"],
        rows,
    )


def noise_finds_a_user(seed: int, known: bool) -> bool:
    rng = np.random.default_rng(seed)
    A, Y = make_pilots(rng, 100, 1000), complex_normal(rng, 100, 16)
    return (
        gs.estimate(Y, A, gs.LinearArray.uniform(), noise_var=1 if known else None).active.size > 0
    )


def random_setting_is_not_finite(seed: int) -> bool:
    rng = np.random.default_rng(seed)
    K, G, N = (int(np.exp(rng.uniform(0, np.log(top)))) for top in (1001, 151, 65))
    scenario = gs.Scenario(
        n_users=K,
        pilot_length=G,
        n_ports=N,
        n_active=int(rng.integers(1, min(K, 2 * G) + 1)),
        aperture=float(np.exp(rng.uniform(-3, 4))),
        snr_db=rng.uniform(-30, 80),
        n_paths=int(rng.integers(1, 8)),
        pilots=str(rng.choice(PILOT_KINDS)),
        diffuse_fraction=rng.choice([0, 0, 0.1, 1]),
        random_ports_from=256 if rng.random() < 0.5 else None,
    )
    scene = scenario.draw(seed)
    noise_var = scene.noise_var if rng.random() < 0.5 else None
    n_active = scenario.n_active if rng.random() < 0.5 else None
    for method in gs.METHODS:
        result = gs.estimate(scene.Y, scene.A, scene.array, method, noise_var, n_active)
        paths = [
            v for p in (result.paths or {}).values() for v in vars(p).values() if v is not None
        ]
        values: list[Any] = [result.channels, result.activity, result.noise_var, *paths]
        if not all(np.isfinite(value).all() for value in values):
            return True
    return False


def safety() -> str:
    def count(function: Any, *arguments: Any) -> int:
        return sum(
            joblib.Parallel(-1)(joblib.delayed(function)(s, *arguments) for s in range(1000))
        )

    rows = [
        ("Noise alone gives an active user, noise variance known", count(noise_finds_a_user, True)),
        ("The same, learned", count(noise_finds_a_user, False)),
        (
            "Any method returns NaN or inf: random sizes, ports and pilots, −30 to 80 dB",
            count(random_setting_is_not_finite),
        ),
    ]
    return section("**Failures** in 1,000 seeded trials.", ["Event", "Trials"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", gs.FitWarning)
    parts = (
        distance_to_bound,
        detection,
        load,
        angle_error,
        hard_settings,
        without_the_model,
        safety,
    )
    write("accuracy", [part() for part in parts])
