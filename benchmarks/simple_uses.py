"""`gridless` away from Table II: few pilots, channels that are alike, and its standard errors."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.case import (
    ONE_SYMBOL,
    Case,
    any_user,
    half_wavelength,
    line,
    squared_error,
    unwatched,
)
from benchmarks.report import Table, Tables, above, against, at_least, decibels, mean
from benchmarks.store import BY_SNR, UNTOLD, Store
from gsamp_lib.estimators.result import ERROR_NAMES
from gsamp_lib.experiments.scores import Scores, channel_scores, least_squares_reference
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model import make_pilots, noise_variance
from gsamp_lib.model.channels import complex_normal

TRIALS, ONE_SYMBOL_TRIALS, NOISE_TRIALS, ALIKE_TRIALS, INTERVAL_TRIALS = 40, 320, 200, 6, 20
_SQUARE = np.fft.fft(np.eye(16))
# The pilots, how many users are active, and whether they share their angles.
PILOTS = {
    "One symbol": (ONE_SYMBOL, 1, False),
    "16 orthogonal pilots, 2 active": (_SQUARE, 2, False),
    "16 orthogonal pilots, all active": (_SQUARE, 16, False),
    "$A = I$, 16 users at the same angles": (np.eye(16), 16, True),
    "8 random symbols, 2 of 16 active": (make_pilots(np.random.default_rng(0), 8, 16), 2, False),
}
SIZES = {
    f"{n_ports} ports, {snr_db} dB": (n_ports, snr_db)
    for n_ports, snr_db in [(16, 0), (16, 10), (16, 30), (64, 0), (64, 30)]
}
ALIKE = {f"{n} ports, own part {own}": (n, own) for n, own in [(16, 0.3), (64, 0.3), (16, 0.1)]}

COVERAGE_TRIALS, TONES = 100, 120e3 * np.arange(-8, 8)


def few_pilots_scene(seed: int, pilots: str, n_ports: int, snr_db: float) -> Case:
    (A, n_active, same), array = PILOTS[pilots], half_wavelength(n_ports)
    rng = np.random.default_rng(seed)
    angles = rng.uniform(30, 150, (1 if same else n_active, 2)) * np.ones((n_active, 1))
    gains = np.exp(2j * np.pi * rng.random(angles.shape)) * [1, 0.7]
    X = np.zeros((A.shape[1], n_ports), complex)
    X[rng.permutation(len(X))[:n_active]] = array.channels(np.deg2rad(angles), gains)
    noise_var = np.mean(np.abs(A @ X) ** 2) / 10 ** (snr_db / 10)
    Y = A @ X + np.sqrt(noise_var) * complex_normal(rng, len(A), n_ports)
    return Case(Y, A, X, array, noise_var)


def told_or_not(seed: int, pilots: str, size: str, known_noise: bool) -> Case:
    return few_pilots_scene(seed, pilots, *SIZES[size])


def noise_alone(seed: int, pilots: str) -> Case:
    A = PILOTS[pilots][0]
    Y = complex_normal(np.random.default_rng(seed), len(A), 16)
    return Case(Y, A, np.zeros((A.shape[1], 16)), half_wavelength(16), 1.0)


def unknown_noise(store: Store) -> Tables:
    run, costs = partial(store.sweep, bounds=None, **UNTOLD), []
    one, *others = PILOTS
    for suffix, pilots, trials, limit in [
        ("_one_symbol", [one], ONE_SYMBOL_TRIALS, 1),
        ("", others, TRIALS, 0.5),
    ]:
        axes = {"known_noise": (True, False), "pilots": pilots, "size": SIZES}
        results = run(told_or_not, "gridless", axes, suffix, trials=trials, score=squared_error)
        told, learned = mean(results, "squared_error").values[..., 0]
        costs += [[against(cost, limit) for cost in row] for row in db(learned / told)]
    method, axes = {"gridless": unwatched}, {"pilots": PILOTS}
    found = run(noise_alone, method, axes, "_noise", trials=NOISE_TRIALS, score=any_user)["found"]
    alarms = found.sum(["trial", "estimator"]).astype(int).values
    yield Table(
        "What does it cost not to know the noise?",
        "With few pilot symbols, little is left over to learn the noise from. Each cell is the "
        "error when `gridless` must learn it, in dB above the error when it is told. A user has "
        f"two paths, and the SNR is per sample ({TRIALS} trials, or {ONE_SYMBOL_TRIALS} with one "
        "symbol). The limit is 0.5 dB, or 1 dB with one symbol. The last column counts the trials, "
        f"of {NOISE_TRIALS} on 16 ports, in which noise alone gives a user.",
        ["Pilots", *SIZES, "False alarms"],
        [(name, *row, count) for name, row, count in zip(PILOTS, costs, alarms, strict=True)],
    )


def alike_scene(seed: int, n_ports: int, own: float, snr_db: float) -> Case:
    rng = np.random.default_rng(seed)
    A, X = make_pilots(rng, 100, 1000), np.zeros((1000, n_ports), complex)
    X[:50] = complex_normal(rng, 50, 1) * complex_normal(rng, n_ports)
    X[:50] += own * complex_normal(rng, 50, n_ports)
    noise_var = noise_variance(snr_db, np.linalg.norm(X) ** 2 / 50, 100, n_ports)
    Y = A @ X + np.sqrt(noise_var) * complex_normal(rng, 100, n_ports)
    return Case(Y, A, X, half_wavelength(n_ports), noise_var)


def alike_case(seed: int, case: str, snr_db: float) -> Case:
    return alike_scene(seed, *ALIKE[case], snr_db)


def alike_channels(store: Store) -> Tables:
    axes: dict[str, Any] = {"case": ALIKE, "snr_db": (-10, 0, 10)}
    options = {"score": channel_scores, "bounds": least_squares_reference} | UNTOLD | BY_SNR
    results = store.sweep(alike_case, "gridless", axes, trials=ALIKE_TRIALS, **options)
    gaps = above(results, "oracle-ls").sel(curve="gridless").values
    yield Table(
        "What if the users' channels are alike?",
        "Every user's channel is a multiple of one diffuse channel, plus a part of its own whose "
        "relative amplitude the row gives. Each cell is in dB above least squares on the true "
        f"users, with the noise not told ({ALIKE_TRIALS} trials). The limit is 0.5 dB.",
        ["Scene", *decibels(axes["snr_db"])],
        [(name, *(against(v, 0.5, 1) for v in row)) for name, row in zip(ALIKE, gaps, strict=True)],
    )


def line_scene(seed: int, n_ports: int, snr_db: float) -> gs.Scene:
    return line(n_ports, snr_db=snr_db).draw(seed)


def coverage(scene: gs.Scene, result: gs.Result) -> Scores:
    covered, found = 0, result.paths or {}
    for user, angles in zip(scene.active, scene.angles, strict=True):
        if (paths := found.get(user)) and paths.angle_std is not None and paths.angles.size:
            gaps = np.abs(angles[:, None] - paths.angles)
            covered += np.sum(gaps.min(axis=1) < 1.96 * paths.angle_std[gaps.argmin(axis=1)])
    return channel_scores(scene, result) | {"covered": covered / scene.angles.size}


def standard_errors(store: Store) -> Tables:
    axes = {"n_ports": (16, 64), "snr_db": (-10, 0, 10, 30)}
    options = {"trials": INTERVAL_TRIALS, "score": coverage, "bounds": None} | UNTOLD
    shares = 100 * mean(store.sweep(line_scene, "gridless", axes, **options), "covered").values
    yield Table(
        "Can its standard errors be trusted?",
        "Each cell is the percentage of all true angles that lie within the 95 % interval of the "
        f"nearest estimate, on ports half a wavelength apart ({INTERVAL_TRIALS} trials). The aim "
        "is 90 %. A path too weak to be found counts against it, which matters at a low SNR.",
        ["Ports", *decibels(axes["snr_db"])],
        [
            (n, *(at_least(share, 90, 1) for share in row))
            for n, row in zip(axes["n_ports"], shares[..., 0], strict=True)
        ],
    )


def covered(scene: gs.Scene, result: gs.Result) -> Scores:
    """The share of the true paths whose nearest estimate has them in each 95 % interval."""
    hits = dict.fromkeys(("angles", "gains", "delays_s")[: 2 + (scene.delays_s is not None)], 0.0)
    for place, user in enumerate(scene.active):
        if not (paths := (result.paths or {}).get(user)) or not paths.angles.size:
            continue
        gaps = {
            name: abs(getattr(scene, name)[place, :, None] - getattr(paths, name)) for name in hits
        }
        apart = gaps["angles"] * scene.array.aperture + gaps.get("delays_s", 0) * np.ptp(TONES)
        nearest = np.arange(len(apart)), apart.argmin(axis=1)
        for name, gap in gaps.items():  # a gain is complex, and 95 % of those lie within 1.73
            reach = 1.73 if name == "gains" else 1.96
            errors = reach * getattr(paths, ERROR_NAMES.get(name, "gain_std"))
            hits[name] += np.sum((gap < errors)[nearest]) / scene.angles.size
    return dict(hits)


def intervals(store: Store) -> Tables:
    band = {"frequencies_hz": TONES, "max_delay_s": 2e-6, "n_ports": 8, "aperture": 3.5}
    axes: dict[str, Any] = {
        "ports": {"Ideal": {}, "Self-calibrated": {"gain_error_db": 1, "phase_error_deg": 10}},
        "samples": {"16 ports": {}, "8 ports × 16 subcarriers": band},
        "snr_db": (10, 20, 30),
    }
    scenario = line(16, n_users=100, n_active=10, pilot_length=40)
    options = {"trials": COVERAGE_TRIALS, "score": covered, "bounds": None} | UNTOLD
    results = store.sweep(scenario, "gridless", axes, **options)
    names = {"angles": "Angles", "gains": "Gains", "delays_s": "Delays"}
    yield Table(
        "Do its 95 % intervals hold for gains and delays, and after self-calibration?",
        "Ten of 100 users are active, with three paths each, on 40 symbols. Each cell is the "
        "percentage of the true paths that lie within the interval of the nearest estimate "
        f"({COVERAGE_TRIALS} trials). Self-calibrated ports have errors of 1 dB and 10°. The aim "
        "is 88 %.",
        ["Ports", "Samples", "Of the", *decibels(axes["snr_db"])],
        [
            (ports, samples, label, *(at_least(100 * share, 88, 1) for share in shares))
            for ports, samples, (name, label) in product(
                axes["ports"], axes["samples"], names.items()
            )
            for shares in [mean(results, name).sel(ports=ports, samples=samples).values[:, 0]]
            if np.isfinite(shares).all()
        ],
        digits=1,
    )


PARTS = (unknown_noise, alike_channels, standard_errors, intervals)
