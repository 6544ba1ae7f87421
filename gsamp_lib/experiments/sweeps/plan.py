"""What a sweep is to compute, checked before anything runs."""

import itertools
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsamp_lib.experiments.scores import Bounder, Scorer, paper_bounds, paper_scores
from gsamp_lib.experiments.sweeps.methods import Method, resolve_methods, told_the_fading
from gsamp_lib.experiments.sweeps.trial import Part, Point, Record, trial_seed
from gsamp_lib.model import Scenario, checks
from gsamp_lib.model.unused import UnusedSettingWarning, unused, warn_unused

_RESERVED = ("method", "estimator", "bound", "trial", "iteration", "seed", "error")
Axis = dict[Any, dict[str, Any]]  # each label's changes to the settings and options
Trials = dict[tuple[int, Part, int], Record]  # by the point's place, the part and the seed


@dataclass(frozen=True)
class Plan:
    """A point for every combination of the axes, the last axis varying fastest."""

    axes: dict[str, Axis]
    methods: dict[str, Method]
    points: list[Point]
    seed: int
    seeds: list[int]
    settings: dict[str, Any]

    @property
    def parts(self) -> list[Part]:
        """Everything that is computed at some point."""
        return list(dict.fromkeys(part for point in self.points for part in point.parts))


def make_plan(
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
) -> Plan:
    """The plan for these arguments of `sweep`."""
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario: expected a Scenario, got {type(scenario).__name__}")
    seed, trials = checks.integer("seed", seed, 0), checks.integer("trials", trials)
    resolved, skip = resolve_methods(methods, extra_methods), skip or {}
    resolved = told_the_fading(resolved) if known_fading else resolved
    grid = {name: _axis(name, values) for name, values in (axes or {}).items()}

    _warn_of_replaced(grid, resolved)

    points = []
    for labels in itertools.product(*grid.values()):
        at = dict(zip(grid, labels, strict=True))
        changes = {k: v for name, label in at.items() for k, v in grid[name][label].items()}
        names = scenario.setting_names(changes)
        options = {name: changes.pop(name) for name in list(changes) if name not in names}
        running = {
            label: method
            for label, method in resolved.items()
            if label not in skip or not skip[label].items() <= at.items()
        }
        for label, method in running.items():
            try:
                method.check(options)
            except ValueError as error:
                hint = f"; an axis may also be one of {', '.join(names)}" if options else ""
                raise ValueError(f"{label}: {error}{hint}") from None
        parts = scenario.replace(**changes), running, options, score, bounds
        points.append(Point(*parts, known_noise, known_n_active, history, timed=timed))

    reasons = [unused(point.scenario) for point in points]
    everywhere = {k: why for k, why in reasons[0].items() if all(k in own for own in reasons)}
    warn_unused(vars(points[0].scenario), everywhere, stacklevel=3)

    told = {"known_noise": known_noise, "known_n_active": known_n_active}
    settings = {"scenario": scenario, "methods": resolved, "axes": grid, "skip": skip, **told}
    seeds = [trial_seed(seed, trial) for trial in range(trials)]
    return Plan(grid, resolved, points, seed, seeds, settings | {"trials": trials, "score": score})


def overridden(axes: Mapping[str, Axis], given: Mapping[str, Any]) -> dict[str, str]:
    """Each `given` value that an axis replaces by another at every point, and that axis."""
    return {
        name: axis
        for axis, changes in axes.items()
        for name, value in given.items()
        if all(name in own and not np.array_equal(own[name], value) for own in changes.values())
    }


def check_settings(axes: Mapping[str, Axis], settings: Mapping[str, Any]) -> None:
    """Refuse a figure's `settings`, if one of its axes would replace any."""
    for (axis, changes), (name, value) in itertools.product(axes.items(), settings.items()):
        values = [own[name] for own in changes.values() if name in own]
        if len(values) == len(changes) and not all(np.array_equal(v, value) for v in values):
            raise ValueError(
                f"settings: expected no {name}, since this figure's axis {axis} sets it; change "
                "the figure's own parameter for that axis instead"
            )


def _warn_of_replaced(axes: Mapping[str, Axis], methods: Mapping[str, Method]) -> None:
    """Warn of a value that an axis always replaces: another axis's, or a method's option."""
    owners = {name: f"the method {label}" for label, one in methods.items() for name in one.options}
    for axis, changes in axes.items():
        for name in owners.keys() & set.intersection(*map(set, changes.values())):
            message = f"{name} of {owners[name]} has no effect, since the axis {axis} sets it"
            warnings.warn(message, UnusedSettingWarning, stacklevel=4)
        owners |= {name: f"the axis {axis}" for own in changes.values() for name in own}


def _axis(name: str, values: Any) -> Axis:
    if not isinstance(name, str) or name in _RESERVED:
        raise ValueError(
            f"axes: expected names other than the reserved {', '.join(_RESERVED)}; got {name!r}"
        )
    if isinstance(values, Mapping):
        axis = {label: dict(changes) for label, changes in values.items()}
    else:
        listed = np.atleast_1d(np.asarray(values, object).squeeze()).tolist()
        if not all(np.isscalar(value) for value in listed) or len(set(listed)) < len(listed):
            raise ValueError(
                f"{name}: expected distinct single values, or a mapping from labels to changes, "
                f"got {listed!r:.80}"
            )
        axis = {value: {name: value} for value in listed}
    if not axis:
        raise ValueError(f"{name}: expected at least one value, got none")
    return axis
