"""The ways to name a method in a sweep, and one way to call them all."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gsamp_lib._loading import load, load_function
from gsamp_lib.estimators import METHODS, Frames, Result, estimate, estimate_frames
from gsamp_lib.estimators.dispatch import check_options, method_options
from gsamp_lib.estimators.notes import held_back
from gsamp_lib.estimators.problem import Callback, Solution, energy
from gsamp_lib.model import Scene, checks

TOLD_FADING = ", told the fading"
VARIANTS: dict[str, dict[str, Any]] = {
    "em-amp-per-column": {"method": "em-amp", "per_column": True},
    "jakes-gp": {"method": "somp-ls"},  # `PortScores` does the interpolation
    "gridless-frames": {"method": "gridless", "frames": "all"},
    "gridless-memory": {"method": "gridless", "frames": "earlier"},
}


@dataclass(frozen=True)
class Method:
    """A built-in method's name or a researcher's callable, with its options, such as a prior."""

    solver: str | Callable[..., Any]
    options: dict[str, Any] = field(default_factory=dict)

    def check(self, options: dict[str, Any]) -> None:
        """Refuse an option that this method does not take."""
        names = {**self.options, **options}
        if isinstance(self.solver, str):
            if "frames" in names:
                checks.choice("frames", names.pop("frames"), ("all", "earlier"))
                checks.choice("method, with frames", self.solver, METHODS[:1])
            check_options(self.solver, names)
        elif (valid := _keywords(self.solver)) is not None:
            for name in names:
                checks.choice("option", name, valid)

    @property
    def takes_fading(self) -> bool:
        """Whether it asks for each user's large-scale fading, by a parameter of that name."""
        if isinstance(self.solver, str):
            return "fading" in method_options(self.solver)
        return "fading" in inspect.signature(self.solver).parameters

    def run(
        self,
        scene: Scene,
        told: dict[str, Any],
        options: dict[str, Any],
        callback: Callback | None,
    ) -> Result:
        """Estimate from the scene's Y, A and ports, and from what the method is `told`.

        The scene's geometry is offered too, unless an option of the same name replaces it.
        """
        options = {**self.options, **options}
        if options.get("fading") is True:
            options["fading"] = scene.fading
        offered = {name: value for name, value in scene.options.items() if name not in options}
        offered |= told if callback is None else {**told, "callback": callback}
        if isinstance(self.solver, str) and (used := options.pop("frames", None)):
            return _with_frames(scene, used, offered | options | {"callback": None})
        if isinstance(self.solver, str):
            return estimate(scene.Y, scene.A, scene.array, self.solver, **offered, **options)
        valid = _keywords(self.solver)
        offered = {name: value for name, value in offered.items() if valid is None or name in valid}
        if "earlier" in (valid or ()):
            offered["earlier"] = [(frame.Y.copy(), frame.A.copy()) for frame in scene.earlier]
        answer = self.solver(scene.Y.copy(), scene.A.copy(), scene.array, **offered, **options)
        return _as_result(answer, scene, told)


def _with_frames(scene: Scene, used: str, options: dict[str, Any]) -> Result:
    """The last frame, estimated with all the others, or with the memory of the earlier ones."""

    def jointly(frames: Sequence[Scene]) -> Frames:
        own: dict[str, Any] = options | {"noise_var": options["noise_var"] and frames[0].noise_var}
        Y, A = [frame.Y for frame in frames], frames[0].A
        return estimate_frames(Y, A, scene.array, **own)

    if used == "all":
        return jointly(scene.frames)[-1]
    with held_back():
        memory = jointly(scene.earlier).prior if scene.earlier else None
    return estimate(scene.Y, scene.A, scene.array, prior=memory, **options)


def resolve_methods(*groups: Any) -> dict[str, Method]:
    """Label and resolve every method of each group: one method, a list, or a mapping by label."""
    resolved: dict[str, Method] = {}
    for group in groups:
        if isinstance(group, Mapping):
            pairs = list(group.items())
        else:
            listed = isinstance(group, Sequence) and not isinstance(group, str)
            pairs = [(_label(spec), spec) for spec in (group if listed else [group])]
        for label, spec in pairs:
            if label in resolved:
                raise ValueError(
                    f"methods: expected distinct labels, got {label!r} twice; "
                    "pass a mapping from label to method"
                )
            resolved[str(label)] = _resolve(spec)
    return resolved


def told_the_fading(methods: dict[str, Method]) -> dict[str, Method]:
    """Those that ask for it are told each scene's `fading`, and their labels say so."""
    return dict(
        (label + TOLD_FADING, replace(method, options=method.options | {"fading": True}))
        if method.takes_fading
        else (label, method)
        for label, method in methods.items()
    )


def _label(spec: Any) -> str:
    if isinstance(spec, Mapping):
        return _label(spec.get("prior") or spec.get("method"))
    if isinstance(spec, str):
        return spec.rpartition(":")[2]
    return getattr(getattr(spec, "func", spec), "__name__", type(spec).__name__)


def _resolve(spec: Any) -> Method:
    if isinstance(spec, Method):
        return spec
    if isinstance(spec, Mapping):
        options = {name: value for name, value in spec.items() if name != "method"}
        if isinstance(options.get("prior"), str):  # loaded here, so that its code is recorded
            options["prior"] = load(options["prior"], "prior")
        base = _resolve(spec.get("method", METHODS[0] if "prior" in spec else None))
        return Method(base.solver, base.options | options)
    if isinstance(spec, str) and ":" in spec:
        found = load(spec, "method")
        spec = found if callable(found) or hasattr(found, "posterior") else load_function(spec)
    if hasattr(spec, "posterior"):
        return Method(METHODS[0], {"prior": spec})
    if callable(spec):
        return Method(spec)
    name = checks.choice("method", spec, (*METHODS, *VARIANTS))
    return _resolve(VARIANTS[name]) if name in VARIANTS else Method(name)


def _keywords(function: Callable[..., Any]) -> list[str] | None:
    """The names that `function` accepts; None if it accepts any."""
    parameters = inspect.signature(function).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return None
    return list(parameters)


def _as_result(answer: Any, scene: Scene, told: dict[str, Any]) -> Result:
    """Check a callable's answer. Bare channels are ranked by their energy, or by scores given."""
    answer, score = (
        answer
        if isinstance(answer, tuple) and len(answer) == 2 and np.ndim(answer[0]) > 1
        else (answer, None)
    )
    given = getattr(answer, "channels", answer)
    channels = checks.finite_array("returned channels", given, scene.X.ndim)
    if channels.shape != scene.X.shape:
        raise ValueError(f"returned channels: expected shape {scene.X.shape}, got {channels.shape}")
    if isinstance(answer, Result):
        return answer
    rows = channels.reshape(len(channels), -1)
    activity = (energy(rows) > 0).astype(float)
    solution = Solution(rows, activity, 0.0)
    if score is not None:
        score = checks.finite_array("returned scores", score, 1).real
        if score.shape != activity.shape:
            raise ValueError(f"returned scores: expected shape {activity.shape}, got {score.shape}")
        solution.rank = score
    return Result(
        channels=channels,
        activity=activity,
        score=energy(rows) if score is None else score,
        active=solution.active(told["n_active"]),
        paths=None,
        converged=True,
        n_iter=1,
        noise_var=told["noise_var"] or 0.0,
        method="callable",
        array=scene.array,
    )
