"""Where a benchmark's numbers come from: the files in ``results/benchmarks``.

Trials are stored and rechecked as the figures' are. Timings and the ablation are only stored.
"""

import itertools
import json
import platform
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import joblib
import xarray as xr
from llvmlite.binding import get_host_cpu_name
from packaging.version import Version

import gsamp_lib as gs
from gsamp_lib._files import atomic_write
from gsamp_lib.estimators.notes import held_back
from gsamp_lib.experiments.figures import stored
from gsamp_lib.experiments.sweeps.dataset import plain
from gsamp_lib.experiments.sweeps.library import versions
from gsamp_lib.experiments.sweeps.plan import Plan, make_plan
from gsamp_lib.experiments.sweeps.storage import load_results

FORMAT_VERSION = 1  # of the JSON files
LAST_RELEASE = "0.2.0"  # no stored timing may be older
BY_SNR: dict[str, Any] = {"columns": ["snr_db"]}
UNTOLD: dict[str, Any] = {"known_noise": False, "known_n_active": False}

Job = Callable[[], Any]


class Store:
    """The stored numbers of one part of a benchmark."""

    def __init__(self, name: str) -> None:
        self.name = f"benchmarks/{name}"
        self.files: list[Path] = []
        self.machine: str | None = None  # where they were measured, if they are not rechecked

    def sweep(
        self,
        scenes: Any,
        methods: Any,
        axes: Any = None,
        suffix: str = "",
        /,
        columns: Any = (),
        **options: Any,
    ) -> xr.Dataset:
        """`figure_sweep`. `scenes` is a `Scenario`, or a function of a seed and the axes' values.

        With a function, the axes ``known_noise`` and ``known_n_active`` say what methods are told.
        `columns` are the axes that run along a row of the table: a build rechecks one cell a row.
        """
        if isinstance(scenes, gs.Scenario):
            plan = make_plan(scenes, methods, axes, **options)
        else:
            plan = _plan_of_function(scenes, methods, axes or {}, options)
        results = stored.stored_trials(self.name + suffix, plan, columns=columns)
        self.files.append(stored.stored_path(self.name + suffix))
        # Tables are rendered from the stored precision, so that they come out the same again.
        return load_results(self.files[-1]) if stored.stored_mode() == "refresh" else results

    def measure(
        self, rows: Mapping[str, Job], settings: Any = None, processes: int = 0
    ) -> dict[str, Any]:
        """Each row's stored value. It is measured only if it is missing or outdated.

        All rows are outdated if `settings` differ, if they are older than the last release, or if
        one is missing and another version measured the rest. So a table is of one version. With
        `processes`, that many rows run at a time, each in a new process.
        """
        path = stored.stored_path(self.name).with_suffix(".json")
        self.files.append(path)
        kept = json.loads(path.read_text("utf-8")) if path.exists() else {"rows": {}}
        version, refreshing = kept.get("version", "0"), stored.stored_mode() == "refresh"
        if too_old := bool(kept["rows"]) and Version(version) < Version(LAST_RELEASE):
            self._require_refresh(f"it measured a version before {LAST_RELEASE}")
        mixed = refreshing and version != gs.__version__ and rows.keys() - kept["rows"].keys()
        if too_old or mixed or kept.get("settings", ...) != plain(settings):
            kept = {"format_version": FORMAT_VERSION, "settings": plain(settings), "rows": {}}
            kept |= {"version": gs.__version__, "machine": _machine()}
        missing = {name: job for name, job in rows.items() if name not in kept["rows"]}
        if wrong := ", ".join(sorted(kept["rows"].keys() ^ rows.keys())):
            self._require_refresh(f"the stored rows are not those of the code ({wrong})")
            _write(path, kept, rows)
        for name, value in _run(missing, processes):
            kept["rows"][name] = plain(value)
            _write(path, kept, rows)  # so that an interrupt loses one row at most
        self.machine = kept["machine"]
        return {name: kept["rows"][name] for name in rows}

    def _require_refresh(self, fault: str) -> None:
        if stored.stored_mode() != "refresh":
            raise stored.StaleResultsError(f"{self.name}: {fault}. Run `make results`.")


@dataclass(frozen=True)
class _Scenes:
    """Stands in for a `Scenario` at one point of a sweep."""

    function: Callable[..., Any] = field(compare=False)  # judged by its numbers, not its name
    labels: dict[str, Any]

    def draw(self, seed: int) -> Any:
        return self.function(seed, **self.labels)


def _plan_of_function(
    function: Callable[..., Any], methods: Any, axes: Mapping[str, Any], options: dict[str, Any]
) -> Plan:
    labelled: Any = {name: {label: {} for label in labels} for name, labels in axes.items()}
    plan = make_plan(gs.Scenario(), methods, labelled, **options)
    points = []
    for point, labels in zip(plan.points, itertools.product(*axes.values()), strict=True):
        at = dict(zip(axes, labels, strict=True))
        told = {name: at[name] for name in UNTOLD if name in at}
        points.append(replace(point, scenario=_Scenes(function, at), **told))  # type: ignore[arg-type]
    return replace(plan, points=points, settings=plan.settings | {"scenario": function})


def _run(jobs: Mapping[str, Job], processes: int) -> Iterator[tuple[str, Any]]:
    if not (processes and jobs):
        yield from ((name, held_back()(job)()) for name, job in jobs.items())
        return
    with ProcessPoolExecutor(processes, get_context("spawn"), max_tasks_per_child=1) as pool:
        running = {name: pool.submit(job) for name, job in jobs.items()}
        yield from ((name, future.result()) for name, future in running.items())


def _write(path: Path, kept: dict[str, Any], rows: Mapping[str, Job]) -> None:
    """JSON with a line for each row, and without the rows that the code no longer has."""
    head = json.dumps({k: v for k, v in kept.items() if k != "rows"}, ensure_ascii=False)
    lines = ",\n".join(
        json.dumps({name: kept["rows"][name]}, ensure_ascii=False)[1:-1]
        for name in rows
        if name in kept["rows"]
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path, overwrite=True) as partial:
        partial.write_text(f'{head[:-1]}, "rows": {{\n{lines}\n}}}}\n', "utf-8")


def _machine() -> str:
    packages = ", ".join(f"{package} {version}" for package, version in versions().items())
    cores = f"{joblib.cpu_count()} cores of {platform.machine()} ({get_host_cpu_name()})"
    return f"{cores}, Python {platform.python_version()}, {packages}"
