"""The Monte Carlo driver."""

import itertools
import os
import warnings
from collections.abc import Mapping
from contextlib import closing
from dataclasses import fields
from typing import Any

import numpy as np
import xarray as xr
from tqdm import tqdm

from gsamp_lib._files import PathLike
from gsamp_lib.experiments.scores import Bounder, Scorer, paper_bounds, paper_scores
from gsamp_lib.experiments.sweeps.backends import run_tasks
from gsamp_lib.experiments.sweeps.checkpoint import Checkpoint
from gsamp_lib.experiments.sweeps.dataset import assemble, failures, provenance
from gsamp_lib.experiments.sweeps.fingerprint import fingerprint
from gsamp_lib.experiments.sweeps.methods import resolve_methods
from gsamp_lib.experiments.sweeps.trial import Point, Record, trial_seed
from gsamp_lib.model import Scenario, checks

_SETTINGS = [field.name for field in fields(Scenario)]
Axis = dict[Any, dict[str, Any]]  # each label's changes to the settings and options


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
        ``noise_var`` and ``n_active`` if it accepts them, and returns the (K, N_o) channels or a
        `Result`.
    axes : mapping
        From a setting of `Scenario`, or an option of the methods, to its values. An axis of any
        name may instead map labels to several changes: ``{"ports": {"wide": {"aperture": 60}}}``.
    trials, seed : int
        Trial t has the same seed at every point, whatever `trials` is.
    known_noise, known_n_active : bool
        Tell the methods the noise variance and K_a, as the paper does.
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
        A file that keeps finished trials. Those with the same settings and code are reused.
    progress : bool
        Show a progress bar, unless ``GSAMP_PROGRESS`` is 0.

    Returns
    -------
    xarray.Dataset
        Each score over ``(*axes, estimator, trial)``, and ``<score>_bound`` over
        ``(*axes, bound, trial)``. A ratio has its denominator in ``<name>_weight``. ``error`` holds
        the message of a failed trial, and ``scenario.draw(seed)`` repeats its scene.

    Warns
    -----
    TrialFailedWarning
        If a method raised. Its mean at that point is then NaN.
    """
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario: expected a Scenario, got {type(scenario).__name__}")
    seed = checks.integer("seed", seed, 0)
    seeds = [trial_seed(seed, trial) for trial in range(checks.integer("trials", trials))]
    resolved, skip = resolve_methods(methods, extra_methods), skip or {}
    grid = {name: _axis(name, values) for name, values in (axes or {}).items()}

    points = []
    for labels in itertools.product(*grid.values()):
        at = dict(zip(grid, labels, strict=True))
        changes = {k: v for name, label in at.items() for k, v in grid[name][label].items()}
        options = {name: changes.pop(name) for name in list(changes) if name not in _SETTINGS}
        running = {
            label: method
            for label, method in resolved.items()
            if label not in skip or not skip[label].items() <= at.items()
        }
        for label, method in running.items():
            try:
                method.check(options)
            except ValueError as error:
                hint = f"; an axis may also be one of {', '.join(_SETTINGS)}" if options else ""
                raise ValueError(f"{label}: {error}{hint}") from None
        flags = (known_noise, known_n_active, history)
        points.append(Point(scenario.replace(**changes), running, options, score, bounds, *flags))

    progress = progress and os.environ.get("GSAMP_PROGRESS") != "0"
    with closing(Checkpoint(checkpoint, " ".join(grid))) as store:
        records = _run(points, seeds, store, workers, scheduler, progress)
    results = assemble(records, {name: list(axis) for name, axis in grid.items()}, resolved, seeds)
    told = {"known_noise": known_noise, "known_n_active": known_n_active}
    settings = {"scenario": scenario, "methods": resolved, "axes": grid, "skip": skip, **told}
    results.attrs = provenance(settings | {"trials": trials, "score": score}, seed)
    if failed := failures(results):
        warnings.warn("\n".join(failed), TrialFailedWarning, stacklevel=2)
    return results


def _axis(name: str, values: Any) -> Axis:
    if name in ("method", "estimator", "bound", "trial", "iteration", "seed"):
        raise ValueError(f"axes: expected a setting or an option, got the reserved name {name!r}")
    if isinstance(values, Mapping):
        axis = {label: dict(changes) for label, changes in values.items()}
    else:
        listed = np.atleast_1d(np.asarray(values, object)).tolist()
        if not all(np.isscalar(value) for value in listed) or len(set(listed)) < len(listed):
            raise ValueError(
                f"{name}: expected distinct single values, or a mapping from labels to changes, "
                f"got {listed!r:.80}"
            )
        axis = {value: {name: value} for value in listed}
    if not axis:
        raise ValueError(f"{name}: expected at least one value, got none")
    return axis


def _run(
    points: list[Point],
    seeds: list[int],
    store: Checkpoint,
    workers: int | None,
    scheduler: str | None,
    progress: bool,
) -> list[list[Record]]:
    """The records by point and trial, computing those that `store` lacks."""
    keys = [fingerprint(p) if store.path is not None else str(i) for i, p in enumerate(points)]
    done = store.load(keys)
    by_key = dict(zip(keys, points, strict=True))
    todo = [(key, seed) for seed in seeds for key in by_key if (key, seed) not in done]
    total = len(by_key) * len(seeds)
    finished = run_tasks([(by_key[key], seed) for key, seed in todo], workers, scheduler)
    bar = tqdm(total=total, initial=total - len(todo), unit="trial", disable=not progress)
    with closing(finished), bar:
        for index, record in finished:
            done[todo[index]] = record
            if not record["errors"]:  # a failure may have been passing, so it is tried again
                store.store(*todo[index], record)
            bar.update()
    return [[done[key, seed] for seed in seeds] for key in keys]
