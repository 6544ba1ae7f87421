"""Set-ups drawn at random: how often an answer is silently wrong, and how often a note is false."""

from dataclasses import replace
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.case import Case
from benchmarks.report import Table, Tables, against
from benchmarks.store import Store
from gsamp_lib.estimators.dispatch import TRAITS
from gsamp_lib.estimators.samples.observation import Observation
from gsamp_lib.experiments.scores import Scores
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.channels import complex_normal
from gsamp_lib.model.pilots import PILOT_KINDS

TRIALS = 250  # of each method
BEHIND_DB, MOST_SILENT, MOST_FALSE = 3.0, 1.0, 2.0  # the last two in per cent
LINES = ("half a wavelength", "two wavelengths", "close", "irregular")


def random_ports(rng: np.random.Generator, kind: str) -> dict[str, Any]:
    """The settings of a `Scenario` for one kind of geometry."""
    n_ports = int(rng.choice([4, 8, 16, 32]))
    if kind == "surface":
        side = np.arange(rng.integers(3, 6)) / 2
        return {"positions": [(x, y) for x in side for y in side]}
    if kind == "subcarriers":
        n_tones = int(rng.choice([16, 24, 32]))
        band = {"frequencies_hz": 120e3 * (np.arange(n_tones) - n_tones // 2), "max_delay_s": 1e-6}
        return {"n_ports": 4, "aperture": 1.5} | band
    if kind == "irregular":
        return {"positions": np.sort(rng.uniform(0, n_ports / 2, n_ports))}
    spacing = dict(zip(LINES, (0.5, 2.0, 0.2), strict=False))[kind]
    return {"n_ports": n_ports, "aperture": spacing * (n_ports - 1)}


def random_case(seed: int, method: str) -> Case:
    """A set-up that `method` accepts, with at most a quarter as many active users as symbols."""
    rng = np.random.default_rng([seed, gs.METHODS.index(method)])
    on_a_grid = TRAITS[method].paths == "grid"
    kind = rng.choice(LINES if on_a_grid else (*LINES, "surface", "subcarriers"))
    pilots, length = rng.choice([*PILOT_KINDS, "orthogonal"]), int(rng.choice([24, 40, 64]))
    scene = gs.Scenario(
        n_users=length if pilots == "orthogonal" else int(length * rng.choice([0.5, 2, 4])),
        n_active=int(rng.integers(1, length // 4 + 1)),
        pilot_length=length,
        pilots="dft" if pilots == "orthogonal" else pilots,
        n_paths=int(rng.integers(1, 4)),
        rician_factor=rng.choice([0, 3]),
        snr_db=rng.uniform(-5, 30),
        **random_ports(rng, kind),
    ).draw(seed)
    A, X, options = scene.A, scene.X, dict(scene.options)
    if kind == "subcarriers" and rng.random() < 0.5:  # in FFT order
        X = np.fft.ifftshift(X, axes=-1)
        options["frequencies_hz"] = np.fft.ifftshift(options["frequencies_hz"])
    Y = np.tensordot(A, X, 1) + scene.noise_var**0.5 * complex_normal(rng, length, *X.shape[1:])
    if (share := rng.choice([0, 0, 0.02, 0.1])) and method != "covariance-ml":  # it takes no mask
        Y = np.ma.masked_array(Y, rng.random(Y.shape) < share)
    if rng.random() < 0.5:
        options["noise_var"] = scene.noise_var
    return Case(Y, A, X, scene.array, scene.noise_var, options | {"method": method})


def verdict(case: Case, result: gs.Result) -> Scores:
    """How far the answer is behind least squares on the true users, and how many it declares."""
    Y = case.Y.reshape(len(case.Y), -1)
    heard = Observation(np.ma.filled(Y, 0), case.A[:, case.active], ~np.ma.getmaskarray(Y))
    plain = heard.least_squares()[0] - case.X[case.active].reshape(case.active.size, -1)
    behind = db((np.linalg.norm(result.channels - case.X) / np.linalg.norm(plain)) ** 2)
    wrong = behind > BEHIND_DB or result.active.size >= 2 * case.active.size
    return {"behind": float(behind), "wrong": bool(wrong), "noted": bool(result.notes)}


def as_drawn(Y: Any, A: Any, array: Any, drawn: dict[str, Any]) -> gs.Result:
    return gs.estimate(Y, A, array, **drawn)


def swept_case(seed: int, name: str) -> Case:
    case = random_case(seed, name)
    return replace(case, options={"drawn": case.options})


def silent_and_false(store: Store) -> Tables:
    options = {"trials": TRIALS, "score": verdict, "bounds": None}
    results = store.sweep(swept_case, as_drawn, {"name": gs.METHODS}, **options)
    wrong, noted = (results[name].values[:, 0] > 0 for name in ("wrong", "noted"))

    def shares(some: Any) -> tuple[float, ...]:
        bad, said = wrong[some], noted[some]
        return 100 * bad.mean(), 100 * np.mean(bad & ~said), 100 * said[~bad].mean()

    every, silent, false = shares(slice(None))
    yield Table(
        "How often is an ordinary answer wrong, and does it say so?",
        f"Each method gets {TRIALS} set-ups at random: a geometry, a kind of pilots, a mask of up "
        "to 10 %, an order of the subcarriers, an SNR from −5 to 30 dB, and the noise told or not. "
        f"An answer is *wrong* if it is {BEHIND_DB:g} dB behind least squares on the true users, "
        "or declares twice as many users. The scenes are small, and some have correlated pilots, "
        f"which is hard on AMP. Over all methods, the limits are {MOST_SILENT:g} % and "
        f"{MOST_FALSE:g} %.",
        ["Method", "Wrong (%)", "Wrong with no note (%)", "Of the others, with a note (%)"],
        [(f"`{name}`", *shares(i)) for i, name in enumerate(gs.METHODS)]
        + [("All", every, against(silent, MOST_SILENT, 1), against(false, MOST_FALSE, 1))],
        digits=1,
    )


PARTS = (silent_and_false,)
