"""How close `gridless` comes to the bounds, and where it stops."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

import gsamp_lib as gs
from benchmarks.case import Case, any_user, line, unwatched
from benchmarks.report import Table, Tables, above, against, decibels, mean
from benchmarks.store import UNTOLD, Store
from gsamp_lib.experiments.scores import Scores, channel_scores, least_squares_reference
from gsamp_lib.experiments.scores.metrics import Ratio, channel_nmse
from gsamp_lib.experiments.scores.paper import scene_bounds
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model import PILOT_KINDS, make_pilots
from gsamp_lib.model.channels import complex_normal

TRIALS, SAFETY_TRIALS = 50, 1000
LIMITS_DB = {-10: 1.4, 0: 0.8, 10: 0.4, 30: 0.4}
LOST = 10.0  # standard errors
SCORED: dict[str, Any] = {"trials": TRIALS, "score": channel_scores}
EITHER = (True, False)


def gap(results: xr.Dataset, reference: str = "bound-2") -> xr.DataArray:
    return above(results, reference).sel(curve="gridless", drop=True)


def sized(seed: int, snr_db: float, n_ports: int, known_noise: bool) -> gs.Scene:
    return gs.Scenario(snr_db=snr_db, n_ports=n_ports).draw(seed)


def distance_to_bound(store: Store) -> Tables:
    axes: dict[str, Any] = {"known_noise": EITHER, "snr_db": LIMITS_DB, "n_ports": (16, 32, 64)}
    told, learned = gap(store.sweep(sized, "gridless", axes, known_n_active=False, **SCORED)).values
    yield Table(
        "How close is it to Bound II?",
        "Each cell is the error over all of $X$, in dB above Bound II, when `gridless` is told the "
        f"noise variance but not $K_a$ ({TRIALS} trials). The last column is the most that the "
        "error grows, on any of the three arrays, when it must learn the noise too. Its limit is "
        "0.3 dB.",
        ["SNR (dB)", "Limit (dB)", *(f"{n} ports" for n in axes["n_ports"]), "Noise learned"],
        [
            (snr, limit, *(against(value, limit) for value in known), against(extra.max(), 0.3))
            for (snr, limit), known, extra in zip(
                LIMITS_DB.items(), told, learned - told, strict=True
            )
        ],
    )


def detection(store: Store) -> Tables:
    snrs = [-20, -15, -10, -5, 0, 10, 30]
    results = store.sweep(gs.Scenario(), gs.METHODS, {"snr_db": snrs}, bounds=None, **SCORED)
    ade, misses, alarms = (mean(results, score) for score in ("ade", "misses", "false_alarms"))
    rival = ade.drop_sel(curve="gridless").min("curve")
    ours = [values.sel(curve="gridless").values for values in (ade, misses, alarms)]
    yield Table(
        "Does it find the active users?",
        "The activity detection error, ADE, is the share of the active users that are not among a "
        "method's $K_a$ likeliest. The last two columns count the users in a trial that `gridless` "
        f"gets wrong if it declares all those of activity above one half ({TRIALS} trials).",
        ["SNR (dB)", "ADE", "ADE of the best other method", "Misses", "False alarms"],
        [
            (snr, against(error, best, 4), f"{best:.4f}", missed, false)
            for snr, best, error, missed, false in zip(snrs, rival.values, *ours, strict=True)
        ],
    )


def load(store: Store) -> Tables:
    loads, methods = [110, 150, 200, 250, 300, 400, 600], ["gridless", "gs-em-amp"]
    results = store.sweep(gs.Scenario(n_ports=32), methods, {"n_active": loads}, **SCORED)
    yield Table(
        "How many users can it separate?",
        "Here more users are active than there are pilot symbols, on 32 ports. Each cell is in dB "
        f"above Bound II ({TRIALS} trials).",
        ["Active users", "`gridless`", "Algorithm 2"],
        zip(loads, *above(results).sel(curve=methods).values.T, strict=True),
    )


def half_wavelength_scene(seed: int, n_ports: int) -> gs.Scene:
    return line(n_ports).draw(seed)


def angle_scores(scene: gs.Scene, result: gs.Result) -> Scores:
    """Squared angle errors over their CRBs, for users whose paths are two beamwidths apart."""
    ratios, bounds = [], scene_bounds(scene).angle_variance
    for user, angles, variance in zip(scene.active, scene.angles, bounds, strict=True):
        if np.diff(np.sort(np.cos(angles))).min() > 4 / scene.array.n_ports:
            paths = (result.paths or {}).get(user)
            errors = np.abs(paths.angles[:, None] - angles) if paths else np.zeros((0, angles.size))
            ratios += list(errors.min(axis=0, initial=np.inf) ** 2 / variance)
    found = np.array(ratios) < LOST**2
    total = Ratio(np.sum(ratios, where=found), found.sum())
    return {"angle_error": total, "paths": found.size, "lost": int(np.sum(~found))}


def angle_error(store: Store) -> Tables:
    sizes, options = (16, 64), {"score": angle_scores, "bounds": None, "known_n_active": False}
    results = store.sweep(
        half_wavelength_scene, "gridless", {"n_ports": sizes}, trials=TRIALS, **options
    )
    counts = (results[name].sum(["trial", "estimator"]).astype(int) for name in ("paths", "lost"))
    gaps = (against(value, 1) for value in db(mean(results, "angle_error")).values[:, 0])
    yield Table(
        "How good are its angles?",
        "The ports are half a wavelength apart, and only users whose paths are two beamwidths "
        f"apart or more count ({TRIALS} trials). A path with no estimate within {LOST:g} standard "
        "errors is lost, and is left out of the mean. The last column's limit is 1 dB.",
        ["Ports", "Paths", "Lost", "dB above the angle's Cramér-Rao bound"],
        zip(sizes, *counts, gaps, strict=True),
    )


UNEVEN_PILOTS = "Pilots: norms up to 40 dB apart, 30 dB SNR"
HARD: dict[str, dict[str, Any]] = {
    **{f"Pilots: {kind}": {"pilots": kind} for kind in PILOT_KINDS[1:]},
    UNEVEN_PILOTS: {"snr_db": 30},
    "Users' powers up to 40 dB apart, 30 dB SNR": {"distance_range_m": (1, 100), "snr_db": 30},
    **{f"Ports {d} wavelengths apart": {"aperture": 15 * d} for d in (0.1, 0.05, 0.01)},
    "All paths within 10°": {"angle_range_deg": (80, 90)},
}


def hard_scene(seed: int, case: str) -> gs.Scene:
    scene = gs.Scenario(**HARD[case]).draw(seed)
    if case != UNEVEN_PILOTS:
        return scene
    A = scene.A * 10 ** np.random.default_rng(seed).uniform(-1, 1, len(scene.X))
    return replace(scene, A=A, Y=scene.Y + (A - scene.A) @ scene.X)


def hard_settings(store: Store) -> Tables:
    results = store.sweep(hard_scene, "gridless", {"case": HARD}, known_n_active=False, **SCORED)
    yield Table(
        "Does it need Table II's settings?",
        f"Each row changes what it names ({TRIALS} trials). An error can lie below Bound II, which "
        "holds for unbiased estimators, where the ports are too close to resolve the paths.",
        ["Setting", "dB above Bound II"],
        zip(HARD, gap(results).values, strict=True),
    )


def without_the_model(store: Store) -> Tables:
    snrs, options = [-10, 10, 30], {"bounds": least_squares_reference, "known_n_active": False}
    results = store.sweep(
        gs.Scenario(diffuse_fraction=1), "gridless", {"snr_db": snrs}, **options, **SCORED
    )
    yield Table(
        "What if the channel has no paths?",
        "Every port now fades independently, so geometry cannot help. Each cell is in dB above "
        f"least squares on the true users ({TRIALS} trials). The limit is 0.5 dB.",
        ["Channels", *decibels(snrs)],
        [("Rayleigh fading", *(against(value, 0.5) for value in gap(results, "oracle-ls").values))],
    )


def noise_alone(seed: int, known_noise: bool) -> Case:
    rng = np.random.default_rng(seed)
    A, Y = make_pilots(rng, 100, 1000), complex_normal(rng, 100, 16)
    return Case(Y, A, np.zeros((1000, 16)), gs.LinearArray.uniform(), 1.0)


def random_setting(seed: int, known_noise: bool, known_n_active: bool) -> gs.Scene:
    rng = np.random.default_rng([seed, known_noise, known_n_active])
    K, G, N = (int(np.exp(rng.uniform(0, np.log(top)))) for top in (1001, 151, 65))
    return gs.Scenario(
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
    ).draw(seed)


def not_finite(scene: gs.Scene, result: gs.Result) -> Scores:
    paths = [v for p in (result.paths or {}).values() for v in vars(p).values() if v is not None]
    values: list[Any] = [result.channels, result.activity, result.noise_var, *paths]
    failed = not all(np.isfinite(value).all() for value in values)
    return {"not_finite": failed, "nmse_all": channel_nmse(scene, result, detected_only=False)}


def safety(store: Store) -> Tables:
    method = {"gridless": unwatched}
    options: dict[str, Any] = {"score": any_user, "bounds": None}
    found = store.sweep(
        noise_alone, method, {"known_noise": EITHER}, "_noise", trials=SAFETY_TRIALS, **options
    )["found"]
    told, learned = found.sum(["trial", "estimator"]).astype(int).values
    axes, options = dict.fromkeys(UNTOLD, EITHER), {"score": not_finite, "bounds": None}
    results = store.sweep(random_setting, gs.METHODS, axes, trials=SAFETY_TRIALS // 4, **options)
    yield Table(
        "Does it ever fail outright?",
        f"Each row counts the trials, of {SAFETY_TRIALS:,}, in which the event happened. The last "
        "draws the sizes, the ports and the pilots at random, with an SNR from −30 to 80 dB.",
        ["Event", "Trials"],
        [
            ("Noise alone gives an active user, with the noise variance told", told),
            ("The same, with it learned", learned),
            (
                "Any method returns NaN or infinity",
                int(results["not_finite"].any("estimator").sum()),
            ),
        ],
    )


PARTS = (distance_to_bound, detection, load, angle_error, hard_settings, without_the_model, safety)
