"""The Monte Carlo driver."""

import os
import warnings
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

import xarray as xr
from tqdm import tqdm

from gsamp_lib._files import PathLike
from gsamp_lib.experiments.scores import Bounder, Scorer, paper_bounds, paper_scores
from gsamp_lib.experiments.sweeps.backends import run_tasks
from gsamp_lib.experiments.sweeps.checkpoint import Checkpoint
from gsamp_lib.experiments.sweeps.dataset import assemble, check_names, failures
from gsamp_lib.experiments.sweeps.plan import Plan, Trials, make_plan, overridden
from gsamp_lib.experiments.sweeps.resume import resume
from gsamp_lib.experiments.sweeps.trial import Part, Point, part_of
from gsamp_lib.model import Scenario
from gsamp_lib.model.unused import changed, warn_unused

NO_PATHS = (
    "Bounds II and III, and the scores of angles, are left out: they rest on each user's paths, "
    "and your own channels name none. Bound I holds for any channel. Other bounds silence this."
)


class TrialFailedWarning(UserWarning):
    """A method raised on some trials."""


def sweep(
    scenario: Scenario,
    methods: Any,
    axes: Mapping[str, Any] | None = None,
    *,
    trials: int = 20,
    seed: int = 0,
    extra_methods: Any = (),
    known_noise: bool = True,
    known_n_active: bool = True,
    score: Scorer = paper_scores,
    bounds: Bounder | None = paper_bounds,
    known_fading: bool = False,
    timed: bool = False,
    history: bool = False,
    skip: Mapping[str, Mapping[str, Any]] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Run every method on the same random scenes, at every combination of the axes.

    Parameters
    ----------
    scenario : Scenario
    methods, extra_methods : list, or mapping from label to method
        A method is a name, a callable, ``"module:function"``, ``"file.py:function"``, or
        ``{"method": ..., option: value}``. A callable is called as ``f(Y, A, array)``, with
        ``noise_var``, ``n_active`` and the scene's `options` if it accepts them. It returns the
        channels, in the shape of X; or those and a score for each user; or a `Result`. An option of
        the method overrides the scene's: ``min_distance=None`` takes spherical waves as plane.
    axes : mapping
        From a setting of `Scenario`, a parameter of its functions, or an option of the methods, to
        its values. An axis of any name may instead map labels to several changes:
        ``{"ports": {"wide": {"aperture": 60}}}``.
    trials, seed : int
        Trial t has the same seed at every point, whatever `trials` is.
    known_noise, known_n_active : bool
        Tell the methods the noise variance and K_a, as the paper does.
    known_fading : bool
        Tell every user's large-scale fading, ``scene.fading``, to each method that has a parameter
        ``fading``. Its label then ends in ", told the fading".
    timed : bool
        Also record each method's running time, as ``seconds``, on one thread.
    score, bounds : callable
        What to record of each result, and of each scene; see `paper_scores` and `paper_bounds`.
    history : bool
        Also record ``nmse_history``, the NMSE over all of X after each iteration.
    skip : mapping
        From a method's label to the axis values at which it is not run.
    workers : int, optional
        Local processes: one per core by default, or ``GSAMP_WORKERS``.
    scheduler : str, optional
        The address of a Dask scheduler to use instead.
    checkpoint : path, optional
        A file that keeps finished trials. A method's trials are reused if its settings and code
        are the same, and one of them at each point comes out the same again.
    progress : bool
        Show a progress bar, unless ``GSAMP_PROGRESS`` is 0.

    Returns
    -------
    xarray.Dataset
        Each score over ``(*axes, estimator, trial)``, and ``<score>_bound`` over
        ``(*axes, bound, trial)``. A ratio has its denominator in ``<name>_weight``. ``error`` holds
        the message of a failed trial, and ``scenario.draw(seed)`` repeats its scene.
        ``diverged`` is 1 where a run's last iterate has ten times the error of its best. A callable
        has that score only with `history`. ``notes`` counts a result's notes, which raise no
        `FitWarning` here.

    Warns
    -----
    TrialFailedWarning
        If a method raised. Its mean at that point is then NaN.
    UserWarning
        If the default `bounds` leave out those that do not describe the scenario's channels; or if
        a setting or an option has no effect at any point, as when an axis replaces it.
    """
    plan = make_plan(
        scenario,
        methods,
        axes,
        trials=trials,
        seed=seed,
        extra_methods=extra_methods,
        known_noise=known_noise,
        known_n_active=known_n_active,
        score=score,
        bounds=bounds,
        known_fading=known_fading,
        timed=timed,
        history=history,
        skip=skip,
    )
    given = changed(scenario)
    replaced = {name: f"the axis {by} sets it" for name, by in overridden(plan.axes, given).items()}
    warn_unused(given, replaced, stacklevel=2)
    if bounds is paper_bounds and any(point.scenario.own_channels for point in plan.points):
        warnings.warn(NO_PATHS, stacklevel=2)
    if "notes" in plan.axes:  # the name is taken
        plan = without_notes(plan)
    return run_plan(plan, {}, workers, scheduler, checkpoint, progress)


def without_notes(plan: Plan) -> Plan:
    """`plan`, with no ``notes`` among its scores."""
    return replace(plan, points=[replace(point, count_notes=False) for point in plan.points])


def run_plan(
    plan: Plan,
    known: Trials,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """The results of `plan`, computing the trials that are neither `known` nor in `checkpoint`."""
    with closing(Checkpoint(checkpoint, " ".join(plan.axes))) as store:
        stored, keys = resume(store, plan)
        done = stored | known
        reduced: dict[tuple[int, tuple[Part, ...]], Point] = {}
        todo = []
        for seed in plan.seeds:
            for place, point in enumerate(plan.points):
                if parts := tuple(p for p in point.parts if (place, p, seed) not in done):
                    todo.append(
                        (place, reduced.setdefault((place, parts), point.only(parts)), seed)
                    )

        total = len(plan.points) * len(plan.seeds)
        silent = not progress or os.environ.get("GSAMP_PROGRESS") == "0"
        finished = run_tasks([(point, seed) for _, point, seed in todo], workers, scheduler)
        bar = tqdm(total=total, initial=total - len(todo), unit="trial", disable=silent)
        with closing(finished), bar:
            for index, record in finished:
                check_names(plan, record)
                place, point, seed = todo[index]
                pieces = {part: part_of(record, part) for part in point.parts}
                done |= {(place, part, seed): piece for part, piece in pieces.items()}
                if keys:  # a failure may have been passing, so it is not kept
                    kept = {keys[place, k]: v for k, v in pieces.items() if not v["errors"]}
                    store.store(seed, kept)
                bar.update()
    results = assemble(plan, done)
    if failed := failures(results):
        warnings.warn("\n".join(failed), TrialFailedWarning, stacklevel=3)
    return results
