"""What each mechanism of `gridless` is worth: the loss when it alone is switched off."""

import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from typing import Any

import numpy as np

import gsamp_lib as gs
from benchmarks.report import section, write
from benchmarks.scenes import families
from gsamp_lib.estimators.gridless.inference.bands import _groupings
from gsamp_lib.experiments.scores.summary import db
from gsamp_lib.model.checks import Array

NOTICEABLE_DB = 0.1


def nothing(*_: Any) -> None:
    return None


def without(name: str) -> tuple[str, str, Any]:
    """A switch that takes a candidate off the list."""
    listed = import_module("gsamp_lib.estimators.gridless.inference.candidates").CANDIDATES
    return "inference.candidates", "CANDIDATES", tuple(c for c in listed if c.__name__ != name)


def no_profile(kind: str) -> tuple[str, str, Any]:
    """A switch that never tries one kind of profile."""
    signs = import_module("gsamp_lib.estimators.gridless.inference.signs")
    return (
        "inference.dense_starts",
        "profiles_to_try",
        lambda *given: [s for s in signs.profiles_to_try(*given) if s != kind],
    )


def first_grouping(powers: Array, aspect: float) -> list[Array]:
    return _groupings(powers, aspect)[:1]


# For each mechanism: the module, the name in it, and the value that switches the mechanism off.
SWITCHES: dict[str, tuple[str, str, Any]] = {
    "Seeking the noise from above": without("more_noise"),
    "Port errors": without("port_errors"),
    "A start for large port errors": ("calibration.start", "_large_errors", nothing),
    "Dropping port errors again": without("ideal_ports"),
    "The fit by bands": without("bands_alone"),
    "Joining the bands below the widest gap": ("inference.bands", "_groupings", first_grouping),
    "A run from its users": without("start_from_bands"),
    "A shared profile": no_profile("shared"),
    "A profile for each user": no_profile("own"),
    "Clusters round the paths": no_profile("paths"),
    "Several clusters of delays": ("inference.dense_starts", "MOST_CLUSTERS", 1),
    "A start that keeps strong paths": ("inference.dense_starts", "OUTSTANDING", np.inf),
    "The prior on the receiver's timing": ("model.profiles", "TIMING_CELLS", 1e9),
    "A finer tolerance with a profile": ("inference.runs", "DENSE_TOL", 1.0),
    "More paths when the first run out": without("more_paths"),
    "Falling back when all run out": ("solver", "fall_back", lambda *_: []),
    "The profile of a long band": ("solver", "MOST_CORRELATED", np.inf),
    "Variance inflation": ("linear.step", "strongest_direction", lambda _: 1.0),
    "The same for a wave in long rows": ("linear.step", "strongest_wave", lambda *_: 1.0),
    "Lifting it when progress stalls": ("linear.step", "STALLED", 0.0),
    "Reading the noise from the null space": ("linear.step", "FALLING", np.inf),
    "Examining all users again as τ falls": ("inference.rounds", "RESCAN", 1e9),
    "A lower prior for weak users": ("model.prior", "WEAK_SHARE", 0.0),
    "The power law for paths": ("model.prior", "POWER_LAW", 0.0),
    "Relaxing it with many users": ("model.prior", "POWER_LAW_YIELDED", 0.0),
    "Looking beyond the best order": ("denoiser.search", "LOOKAHEAD", 0),
    "Dropping paths": ("denoiser.search", "DROPPABLE", -1.0),
    "Restarts on irregular ports": ("denoiser.search", "RESTARTS", 0),
}


def measure(mechanism: str | None) -> dict[str, Array]:
    """Each family's error, wrong users and time. Kernels keep constants: use a new process."""
    warnings.simplefilter("ignore", gs.FitWarning)
    if mechanism:
        module, name, value = SWITCHES[mechanism]
        owner = import_module(f"gsamp_lib.estimators.gridless.{module}")
        getattr(owner, name)  # a switch that has lost its wire must fail
        setattr(owner, name, value)
    gs.estimate([1, 1j], None, gs.LinearArray([0, 0.5]))  # compiles
    totals = {}
    for family, (draw, count) in families().items():
        totals[family] = np.zeros(3)
        for case in map(draw, range(count)):
            start = time.process_time()
            result = gs.estimate(case.Y, case.A, case.array, **case.options)
            seconds, true = (
                time.process_time() - start,
                np.flatnonzero(case.X.reshape(len(case.X), -1).any(axis=1)),
            )
            error = np.linalg.norm(result.channels - case.X) ** 2 / case.noise_var
            totals[family] += error, np.setxor1d(true, result.active).size, seconds
    return totals


def ablation() -> str:
    with ProcessPoolExecutor(mp_context=get_context("spawn"), max_tasks_per_child=1) as pool:
        whole, *others = (np.array(list(t.values())) for t in pool.map(measure, [None, *SWITCHES]))
    names, rows = list(families()), []
    for mechanism, totals in zip(SWITCHES, others, strict=True):
        losses = db(totals[:, 0] / whole[:, 0])
        counts = f"{np.sum(losses > NOTICEABLE_DB)} / {np.sum(losses < -NOTICEABLE_DB)}"
        wrong, slower = (
            totals[:, 1].sum() - whole[:, 1].sum(),
            totals[:, 2].sum() / whole[:, 2].sum(),
        )
        rows.append(
            (mechanism, losses.max(), names[losses.argmax()], counts, f"{wrong:+z.0f}", slower)
        )
    return section(
        "**Each mechanism switched off alone**, on "
        f"{sum(count for _, count in families().values())} scenes of {len(names)} kinds, from "
        "all the benchmarks. The fourth column counts the kinds that become worse / better by "
        f"more than {NOTICEABLE_DB:g} dB. The fifth is the change in users missed or falsely "
        f"declared, from {whole[:, 1].sum():.0f}. The last is the relative time.",
        ["Without", "Largest loss (dB)", "On", "Worse / better", "Wrong users", "Time"],
        rows,
    )


if __name__ == "__main__":
    write("ablation", [ablation()])
