"""Monte Carlo sweeps, their metrics, and saved results. Plots are in `experiments.plots`."""

from typing import TYPE_CHECKING, Any

from gsamp_lib._lazy import load_name

if TYPE_CHECKING:
    from gsamp_lib.experiments.scores import paper_bounds, paper_scores
    from gsamp_lib.experiments.scores.detection import detection_scores
    from gsamp_lib.experiments.scores.metrics import activity_error, angle_nmse, channel_nmse
    from gsamp_lib.experiments.scores.ports import PortScores
    from gsamp_lib.experiments.scores.summary import mean_db, summarize, summary_table
    from gsamp_lib.experiments.sweeps.driver import TrialFailedWarning, sweep
    from gsamp_lib.experiments.sweeps.storage import load_results, save_results

__all__ = [
    "PortScores",
    "TrialFailedWarning",
    "activity_error",
    "angle_nmse",
    "channel_nmse",
    "detection_scores",
    "load_results",
    "mean_db",
    "paper_bounds",
    "paper_scores",
    "save_results",
    "summarize",
    "summary_table",
    "sweep",
]

# Loaded on first use, so that a worker process never imports xarray.
_HOMES = {
    "sweeps.driver": ("TrialFailedWarning", "sweep"),
    "scores.metrics": ("activity_error", "angle_nmse", "channel_nmse"),
    "scores.detection": ("detection_scores",),
    "scores.ports": ("PortScores",),
    "scores": ("paper_bounds", "paper_scores"),
    "sweeps.storage": ("load_results", "save_results"),
    "scores.summary": ("mean_db", "summarize", "summary_table"),
}


def __getattr__(name: str) -> Any:
    return load_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
