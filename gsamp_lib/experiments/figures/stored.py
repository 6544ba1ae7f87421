"""The committed trials behind the book's figures and tables, and their recheck by every build.

A trial is outdated when its numbers move, whatever has happened to the text of the code.
``GSAMP_STORED`` says what `figure_sweep` does with them:

- ``use``, the default: take the trials that match and pass the recheck, and compute the rest.
- ``require``: the same, but fail if anything would have to be computed.
- ``trust``: as ``require``, but with no recheck.
- ``refresh``: as ``use``, and store the outcome.
- ``ignore``: compute everything.
"""

import json
import math
import os
import warnings
import zlib
from collections.abc import Collection, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gsamp_lib._files import PathLike, shipped
from gsamp_lib._fingerprint import source_digest
from gsamp_lib.experiments.sweeps.agreement import differing, part_names
from gsamp_lib.experiments.sweeps.checkpoint import CheckpointWarning
from gsamp_lib.experiments.sweeps.dataset import disassemble, failures, plain
from gsamp_lib.experiments.sweeps.driver import run_plan, without_notes
from gsamp_lib.experiments.sweeps.plan import Plan, Trials, check_settings, make_plan
from gsamp_lib.experiments.sweeps.storage import load_results, save_results
from gsamp_lib.experiments.sweeps.trial import Part, Point, merge
from gsamp_lib.model import PathSet, checks

FOLDER = shipped("results", "gsamp_figures/results")
_MODES = ("use", "require", "trust", "refresh", "ignore")


class StaleResultsError(RuntimeError):
    """The stored trials are not what the code computes."""


def stored_mode() -> str:
    """The value of ``GSAMP_STORED``."""
    return checks.choice("GSAMP_STORED", os.environ.get("GSAMP_STORED", "use"), _MODES)


def stored_path(name: str) -> Path:
    """Where the trials of this name are kept."""
    return FOLDER / f"{name}.nc"


def figure_sweep(
    name: str,
    *arguments: Any,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    **options: Any,
) -> xr.Dataset:
    """`sweep`, drawing on the trials stored under `name`.

    One trial of every point is computed again, and a method that differs in any of them loses all
    of its stored trials. The attribute ``recomputed`` counts the trials a point that were computed.
    There is no ``notes`` score, so that a change to the checks behind it outdates no trial.
    `settings` are those that the reader gave. One that an axis would replace is refused.
    """
    plan = make_plan(*arguments, **options)
    check_settings(plan.axes, settings or {})
    return stored_trials(name, plan, workers, scheduler, checkpoint)


def stored_trials(
    name: str,
    plan: Plan,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    columns: Collection[str] = (),
) -> xr.Dataset:
    """The results of `plan`, as `figure_sweep` gets them.

    For a table, `columns` names the axes that run along a row. A build then rechecks one point of
    each row. A refresh still rechecks every point.
    """
    plan = without_notes(plan)
    mode, path = stored_mode(), stored_path(name)
    known: Trials = {}
    if mode != "ignore" and path.exists():
        known = _matching(load_results(path), plan)
    columns = columns if mode == "require" else ()
    stale = [] if mode == "trust" else _recheck(name, plan, known, columns)
    known = {key: record for key, record in known.items() if key[1] not in stale}
    lacking = [
        part
        for part in plan.parts
        for points in [[i for i, point in enumerate(plan.points) if part in point.parts]]
        if any((place, part, seed) not in known for place in points for seed in plan.seeds)
    ]
    if lacking and mode in ("require", "trust"):
        fault = "do not come out the same again" if stale else "are missing, or of other settings"
        raise StaleResultsError(
            f"{name}: the stored trials of {part_names(stale or lacking)} {fault}. "
            "If the change is meant, run `make results`."
        )
    with warnings.catch_warnings():
        if mode == "refresh":  # a page's sweeps share a checkpoint, and each would warn of the last
            warnings.simplefilter("ignore", CheckpointWarning)
        results = run_plan(plan, known, workers, scheduler, checkpoint)
    if mode == "refresh" and (lacking or _index(plan) != load_results(path).attrs["index"]):
        _store(results.assign_attrs(index=_index(plan)), path)
    if mode == "trust":
        return results.assign_attrs(recomputed=0, trusted=1)
    return results.assign_attrs(recomputed=1 if not lacking else 0 if known else len(plan.seeds))


def _recheck(name: str, plan: Plan, known: Trials, columns: Collection[str]) -> list[Part]:
    """The parts that differ in a sample: one of the known trials of every row.

    The library's source seeds the sample. So a build can be repeated, and yet every edit looks at
    other trials, which in time finds a change that moves only a few.
    """
    rng, stale = np.random.default_rng([zlib.crc32(name.encode()), int(source_digest(), 16)]), set()
    chosen = _one_in_each_row(plan, columns, int(rng.integers(len(plan.points))))
    for place, point in enumerate(plan.points):
        parts = {part for part in point.parts if part not in stale and (place, part) in chosen}
        for seed in rng.permutation(plan.seeds).tolist():
            if present := [part for part in parts if (place, part, seed) in known]:
                record = merge(known[place, part, seed] for part in present)
                stale.update(differing(point.only(present), seed, record, seeded=True))
                parts.difference_update(present)
    return [part for part in plan.parts if part in stale]


def _one_in_each_row(plan: Plan, columns: Collection[str], start: int) -> set[tuple[int, Part]]:
    """A point for each part of each row. The columns take turns, so that they are evenly used."""
    along = [list(plan.axes).index(checks.choice("columns", name, plan.axes)) for name in columns]
    places = np.arange(len(plan.points)).reshape([len(axis) for axis in plan.axes.values()])
    width = math.prod(places.shape[axis] for axis in along)
    rows = np.moveaxis(places, along, range(-len(along), 0)).reshape(-1, width).tolist()
    chosen = set()
    for first, part in enumerate(plan.parts, start):
        for turn, row in enumerate(rows, first):
            if present := [place for place in row if part in plan.points[place].parts]:
                chosen.add((present[turn % len(present)], part))
    return chosen


def _matching(results: xr.Dataset, plan: Plan) -> Trials:
    """The stored trials that `plan` asks for, under its own numbering of the points."""
    then, now = json.loads(results.attrs["index"]), json.loads(_index(plan))
    parts: set[Part] = {None} | {
        label
        for label, entry in now["methods"].items()
        if then["methods"].get(label, {}).get("method") == entry["method"]
    }
    places = {
        then["points"].index(p): i for i, p in enumerate(now["points"]) if p in then["points"]
    }
    return {
        (places[place], part, seed): record
        for (place, part, seed), record in disassemble(results).items()
        if place in places and part in parts
    }


def _index(plan: Plan) -> str:
    """What each point and each method stands for, as JSON."""
    methods = {label: {"method": plain(method)} for label, method in plan.methods.items()}
    return json.dumps({"methods": methods, "points": [_describe(point) for point in plan.points]})


def _describe(point: Point) -> dict[str, Any]:
    """A point's settings but for the defaults, so that a new setting outdates nothing.

    A set of paths counts by its size, since its digest may differ on another CPU.
    """
    scenario = {
        field.name: len(value) if isinstance(value, PathSet) else value
        for field in fields(point.scenario)
        if field.compare and (value := getattr(point.scenario, field.name)) != field.default
    }
    unsaid = {"count_notes"} | (set() if point.timed else {"timed"})
    settings = {name: value for name, value in vars(point).items() if name not in unsaid}
    return plain({**settings, "scenario": scenario, "methods": None})


def _store(results: xr.Dataset, path: Path) -> None:
    """Keep the trials in single precision, which is a hundred times finer than the recheck."""
    if failed := failures(results):
        raise StaleResultsError("\n".join([f"{path.stem}: not stored, since", *failed]))
    compact = results.drop_vars("error").astype(np.float32)
    for variable in compact.values():
        variable.encoding = {"zlib": True, "complevel": 9, "shuffle": True}
    path.parent.mkdir(parents=True, exist_ok=True)
    save_results(compact, path, overwrite=True)
